"""Where a sheet's numbers start, what stands above them, and which decimal mark they use."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from geoshear.errors import InputError
from geoshear.importers import cells
from geoshear.importers.source import MAX_COLUMNS, SAMPLE_ROWS, Sheet

Row = list[str]
_SAMPLE_CELLS = 20_000
_OTHER_UNITS = re.compile(r"[-–#]|cycles?|counts?|deg\w*|°.?|[mu]?v(/v)?|kg|\w+/\w+", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """`label` is what stands above the name, such as the specimen that a column belongs to."""

    name: str = ""
    unit: str = ""
    label: str = ""


@dataclass(frozen=True)
class Layout:
    start: int  # the index of the first row of numbers
    width: int
    text_columns: frozenset[int]
    empty_columns: frozenset[int]  # so far as the first rows show
    headings: list[Heading]
    header_rows: list[Row]
    title_rows: list[Row]
    mark: str


def trimmed(row: Row) -> Row:
    row = [cells.tidy(cell) for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


def _kinds(row: Row) -> tuple[frozenset[int], frozenset[int]]:
    """The places that hold numbers, and those that hold words."""
    numbers = frozenset(index for index, cell in enumerate(row) if cells.is_number(cell))
    return numbers, frozenset(
        i for i, cell in enumerate(row) if i not in numbers and not cells.is_missing(cell)
    )


def find_layout(sheet: Sheet, mark: str | None) -> Layout | None:
    """None if the sheet has no row with two numbers."""
    rows: list[Row] = []
    budget = _SAMPLE_CELLS
    for row in map(trimmed, islice(sheet.rows(), SAMPLE_ROWS)):
        if len(row) > MAX_COLUMNS:
            raise InputError(f"{sheet.origin}: has over {MAX_COLUMNS} columns. Put the readings in rows.")
        rows.append(row)
        if (budget := budget - len(row)) < 0 and len(rows) > 60:
            break
    kinds = {index: _kinds(row) for index, row in enumerate(rows) if row and not _comment(row)}
    candidates = [
        index for index, (numbers, _) in kinds.items() if numbers and cells.readings_in(rows[index]) >= 2
    ]
    if not candidates:
        return None
    # Titles come first, so among equally common patterns the later one is the table's.
    usual = Counter(kinds[index][1] for index in reversed(candidates)).most_common(1)[0][0]
    typical = [index for index in candidates if kinds[index][1] == usual]
    numeric = frozenset().union(*(kinds[index][0] for index in typical))

    def is_data(index: int) -> bool:
        numbers, words = kinds[index]
        return len(numbers) > len(words - usual) or (min(numeric) in numbers and len(words - usual) == 1)

    def is_heading(index: int) -> bool:
        return not is_data(index) or min(numeric) in kinds[index][1]

    order = list(kinds)
    following = dict(zip(order, order[1:], strict=False))
    start = next((i for i in typical if i not in following or not is_heading(following[i])), typical[0])
    before = order[: order.index(start)]
    while before and kinds[before[-1]][0]:
        numbers, above_it = kinds[before[-1]][0], before[-2] if len(before) > 1 else None
        # A first row with a bad cell looks like a heading, but for the real one over it.
        under_heading = above_it is not None and not kinds[above_it][0] and numeric <= kinds[above_it][1]
        if not under_heading and (
            is_heading(before[-1]) or not (len(numbers) > 1 or min(numeric) in numbers)
        ):
            break
        start = before.pop()
    width = max(len(rows[index]) for index in typical if index >= start)
    above = [index for index in range(start) if rows[index]]
    header = _header(sheet, [(index, rows[index]) for index in above[-3:]], width)
    if header and max(map(len, header)) < max(numeric) + 1 and sheet.separator == "commas" and not mark:
        raise InputError(
            f"{sheet.origin}, line {start + 1}: has {width} cells under {max(map(len, header))} headings. "
            "If commas are both separator and decimal mark, save it with semicolons; or name every column."
        )
    width = max([width, *map(len, header)])
    return Layout(
        start,
        width,
        usual,
        frozenset(range(width)) - usual - numeric,
        _headings(header, width),
        [rows[index] for index in above[len(above) - len(header) :]],
        [rows[index] for index in above[: len(above) - len(header)]],
        mark or _decimal_mark(sheet, [rows[index] for index in candidates if index >= start]),
    )


def _comment(row: Row) -> bool:
    return row[0].startswith(("#", "//")) and not re.fullmatch(r"#[A-Z/0]+[!?]?", row[0])


def _resplit(line: str, width: int) -> Row:
    """Where spaces part the columns they may part a heading's words too. Only an exact fit is trusted."""
    line = re.sub(r"^\s*(#|\w+:\s)", "", line).strip()
    ways = (r"\t+|\s{2,}", r"(?<=[)\]])\s+", r"\s+(?![(\[\s])", r"\s+")
    return next((row for way in ways if len(row := re.split(way, line)) == width), [])


def _is_units(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    known = [cell for cell in filled if cells.bare_unit(cell) is not None]
    others = [cell for cell in filled if cell not in known and not _OTHER_UNITS.fullmatch(cell)]
    return len(known) > len(others) or (bool(filled) and not others)


def _header(sheet: Sheet, above: list[tuple[int, Row]], width: int) -> list[Row]:
    """Up to three rows: labels, names and units."""
    rows = [_resplit(sheet.lines[index], width) if sheet.lines else row for index, row in above]
    if rows and rows[-1] and rows[-1][0].startswith("#") and len(rows[-1][0]) > 1:
        rows[-1] = [rows[-1][0].lstrip("# "), *rows[-1][1:]]
    header = [rows.pop()] if rows and _is_units(rows[-1]) else []
    if rows and sum(map(bool, rows[-1])) >= 2:
        header.insert(0, rows.pop())
        labels = [index for index, cell in enumerate(rows[-1]) if cell] if rows else []
        # A pair in the first two cells is a title's key and value.
        if len(labels) >= 2 and labels[-1] < width and labels != [0, 1]:
            header.insert(0, rows.pop())
    return header


def _headings(header: list[Row], width: int) -> list[Heading]:
    rows = [row + [""] * (width - len(row)) for row in header]
    unit_row = rows.pop() if rows and _is_units(rows[-1]) else [""] * width
    names = rows.pop() if rows else [""] * width
    labels = rows.pop() if rows else [""] * width
    headings, label = [], ""
    for above, text, below in zip(labels, names, unit_row, strict=True):
        label = above or label  # a merged cell keeps its text in its first column only
        name, unit = (text, "") if cells.bare_unit(below) else cells.name_and_unit(text)
        if not unit and re.search(r"\w", below) or "%" in below:
            unit = cells.bare_unit(below) or below
        headings.append(Heading(name, unit, label))
    return headings


def _decimal_mark(sheet: Sheet, rows: list[Row]) -> str:
    found = cells.evidence(cell for row in rows for cell in row)
    if "." in found and "," in found:
        raise InputError(
            f'{sheet.origin}: mixes decimal marks, as in "{found["."]}" and "{found[","]}". Use only one.'
        )
    if sure := found.keys() - {"?"}:
        return sure.pop()
    if "?" not in found:
        return "."
    # Every mark has three digits after it. The separator decides, unless whole numbers suggest thousands.
    mark = "." if "." in found["?"] else ","
    columns = {
        index for row in rows for index, cell in enumerate(row) if mark in cell and cells.is_number(cell)
    }
    whole = any(
        re.fullmatch(r"-?[1-9]\d*", cell) for row in rows for i, cell in enumerate(row) if i in columns
    )
    usual = "," if sheet.separator == "semicolons" else "."
    if mark == usual and (not whole or sheet.separator == "commas"):
        return mark
    raise InputError(
        f'{sheet.origin}: "{found["?"]}" could have a decimal mark or a thousands separator. Say which mark '
        "is the decimal one, with --decimal point or --decimal comma."
    )
