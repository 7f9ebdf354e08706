"""What the lines above a table say of each column: its name, its unit, and the specimen it belongs to."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from geoshear.importers import cells, measures
from geoshear.importers.measures import kind_of

Row = list[str]
MOST_LINES = 6  # of labels, names and units

_BRACKETED = re.compile(r"(.*?)[\s,_/]*[(\[{]\s*(?:in\s+)?([^()\[\]{}]*?)\s*[)\]}]\s*([^()\[\]]*)")
_LONGEST = 300
_NO_MEASURE = re.compile(rf"[-–#]|no\.?|counts?|{measures.DIVISIONS}|\w+/\w+|[x×]\s*[\d.][\d.^-]*", re.I)
# The words of which headings are made. A heading over several lines takes one of each class at most.
_WORDS = {
    "direction": r"horiz\w*|hor|vert\w*|shear\w*|normal|axial|lateral|front|rear|[hv]",
    "criterion": r"peak|residual|post|large|max\w*|ultimate|final|failure",
    "quantity": r"stress\w*|force|load|disp\w*|deform\w*|travel|strain|settle\w*|time|pressure|strength"
    r"|dial|gauge|readings?|sigma|tau|[στ]n?|volt\w*|output|counts|signal|position|movement|height|compression",
    "qualifier": r"elapsed|effective|corrected|applied|reference|proving|ring|total|cell|change|in|at|of",
}
_WORD = re.compile("|".join(f"(?P<{key}>{pattern})" for key, pattern in _WORDS.items()))


@dataclass(frozen=True)
class ColumnHeading:
    """`label` is what stands above the name, such as the specimen that a column belongs to."""

    name: str = ""
    unit: str = ""
    label: str = ""


def searchable(heading: str) -> str:
    """In lower case with spaces between the words, as patterns expect it."""
    heading = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", heading))
    return " ".join(re.sub(r"[_.\-]", " ", heading).lower().split())


def bare_unit(cell: str) -> str | None:
    """The unit, if the cell holds nothing else: in brackets, or one that is known."""
    match = _BRACKETED.fullmatch(cell[:_LONGEST])
    if match and not match[1] and not match[3]:
        return match[2]
    return cell if kind_of(cell) else None


def _split(heading: str) -> tuple[str, str]:
    if match := _BRACKETED.fullmatch(heading):
        if kind_of(match[2]) or not (match[2][:1].isdigit() or match[3]):
            return f"{match[1]} {match[3]}".strip(), match[2]
        return heading, ""
    for split in re.finditer(r"[\s,_/]+(?:in\s+)?", heading):
        name, unit = heading[: split.start()], heading[split.end() :]
        if name and kind_of(unit):
            # "Rate mm/min" is no time, and "at 50 kPa" names a test; but "Gauge 1 mm" has its unit.
            rate = split[0] == "/" and kind_of(re.split(r"[\s,_]", name)[-1]) in ("length", "force", "stress")
            stress = name[-1].isdigit() and kind_of(unit) == "stress"
            return (heading, "") if rate or stress else (name, unit)
    return heading, ""


def name_and_unit(heading: str, unit: str = "") -> tuple[str, str]:
    """Split "Force (kN)", "force_kN", "Force, kN" and the like. In "Shear at 50 kPa" there is no unit.

    `unit` is from a row of units. A factor goes with the unit, wherever it is written.
    """
    name = " ".join(heading[:_LONGEST].split())
    inner, own = _split(name)
    found = measures.measure(own)
    if not unit or (found and found.factor != 1):
        name, unit = inner, own
    elif found and (below := measures.measure(unit)) and found.kind == below.kind:
        name = inner
        if (found.size, below.factor) != (below.size, 1):
            return name, unit if found.size == below.size else f"{own} or {unit}"
    elif (written := measures.measure(unit)) and written.factor != 1:
        return name, unit
    if not kind_of(unit) and measures.factor_in(unit)[1]:  # as in "Dial (mm) (x0.01)"
        (name, base), figure = _split(name), measures.factor_in(unit)[1]
        return name, f"{base} x {figure}".strip()
    if (found := measures.measure(unit)) and found.factor != 1:
        return name, unit
    if (earlier := _split(name)) and (found := measures.measure(earlier[1])) and found.factor != 1:
        return earlier  # as in "Dial, 1 div = 0.01 mm (div)"
    rest, figure = measures.factor_in(name)
    return (rest, f"{unit} x {figure}".strip()) if figure and rest else (name, unit)


def _classes(cell: str) -> list[str | None]:
    """The class of each word, or None for one that is not a heading's."""
    words = re.findall(r"[^\W\d]+|\d+", searchable(name_and_unit(cell)[0]))
    return [match.lastgroup if match else None for match in map(_WORD.fullmatch, words)]


@lru_cache(maxsize=4096)
def has_unit(cell: str) -> bool:
    return kind_of(bare_unit(cell) or name_and_unit(cell)[1]) is not None


@lru_cache(maxsize=4096)
def names_quantity(cell: str) -> bool:
    """Whether it could head a column of readings, as "Peak" or "Weg (mm)" could."""
    if not cell or cells.is_number(cell):
        return False
    classes = _classes(cell)
    return has_unit(cell) or (
        2 * classes.count(None) <= len(classes) and bool({*classes} - {None, "qualifier"})
    )


def is_heading_row(row: Row, width: int, by_words: bool) -> bool:
    """Whether it would start a table. Without `by_words`, only units count: a title's words may be cells."""
    filled = [cell for cell in row if cell]
    if len(filled) < 2 or filled[0].endswith(":") and len(filled) < 3 or any(map(cells.is_number, filled)):
        return False
    filled = [
        re.sub(r"(?<![\d.^/-])\d{2,}(?![\d^*-])", "9", cell) for cell in filled
    ]  # numbered titles are judged once
    if sum(map(has_unit, filled)) >= 2:
        return True
    return by_words and len(filled) >= width and sum(map(names_quantity, filled)) >= 2


def is_units(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    known = [cell for cell in filled if bare_unit(cell) is not None]
    others = [
        c for c in filled if c not in known and not (_NO_MEASURE.fullmatch(c) or measures.is_other_unit(c))
    ]
    return len(known) > len(others) or (bool(filled) and not others)


def _starts_names(row: Row, width: int) -> bool:
    """Whether it holds the first words of the headings below it, and is neither a title nor labels."""
    filled = [cell for cell in row if cell]
    if not filled or len(row) > width or any(cell.endswith(":") or cells.is_number(cell) for cell in filled):
        return False
    known = sum(bool(classes) and None not in classes for classes in map(_classes, filled))
    return (len(filled) > 1 or not row[0]) and (2 * known > len(filled) or known >= 2)


def header_of(above: list[Row], width: int) -> list[Row]:
    """The last of these rows that belong to the header: labels, lines of names, and units."""
    rows = list(above)
    if rows and rows[-1] and rows[-1][0].startswith("#") and len(rows[-1][0]) > 1:
        rows[-1] = [rows[-1][0].lstrip("# "), *rows[-1][1:]]
    header = [rows.pop()] if rows and is_units(rows[-1]) else []
    ends_names = len(rows) > 1 and any(rows[-1]) and _starts_names(rows[-2], width)
    if rows and (sum(map(bool, rows[-1])) >= 2 or ends_names):
        header.insert(0, rows.pop())
        while rows and _starts_names(rows[-1], width):
            header.insert(0, rows.pop())
        labels = [index for index, cell in enumerate(rows[-1]) if cell] if rows else []
        # A pair in the first two cells is a title's key and value.
        if len(labels) >= 2 and labels[-1] < width and labels != [0, 1]:
            header.insert(0, rows.pop())
    return header


def _spread(upper: Row, lower: Row) -> Row:
    """A merged cell has its text in its first column only. It spreads over the names that it completes."""
    spread, last = [], ""
    for above, below in zip(upper, lower, strict=True):
        if not above:
            mine, theirs = set(_classes(last)), set(_classes(below))
            needs_quantity = "quantity" not in mine and "quantity" not in theirs
            above = last if below and not needs_quantity and not (mine & theirs) - {None, "qualifier"} else ""
        spread.append(last := above)
    return spread


def _joined(above: str, below: str) -> str:
    name, unit = name_and_unit(above)
    if cells.is_number(below):
        name = ""  # a bare figure tells one specimen's column from the next
    elif bare_unit(below) is not None:
        return f"{above} ({bare_unit(below)})" if above else below
    return " ".join(filter(None, (name, below, f"({unit})" if unit and not name_and_unit(below)[1] else "")))


def headings_of(header: list[Row], width: int) -> list[ColumnHeading]:
    rows = [row + [""] * (width - len(row)) for row in header]
    unit_row = rows.pop() if rows and is_units(rows[-1]) else [""] * width
    names = rows.pop() if rows else [""] * width
    while rows and _starts_names(rows[-1], width):
        names = list(map(_joined, _spread(rows.pop(), names), names))
    labels = rows.pop() if rows else [""] * width
    headings, label = [], ""
    for above, text, below in zip(labels, names, unit_row, strict=True):
        label = above or label
        name, unit = name_and_unit(text, bare_unit(below) or "")
        if not unit and re.search(r"[\w%]", below):
            unit = below
        elif not bare_unit(below) and (figure := measures.factor_in(below)[1]):
            unit = f"{unit} x {figure}"
        headings.append(ColumnHeading(name, unit, cells.plain_name(label)))
    return headings
