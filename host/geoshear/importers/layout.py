"""Where a sheet's numbers start, what stands above them, and which decimal mark they use."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from geoshear.errors import InputError
from geoshear.importers import cells, headings
from geoshear.importers.headings import ColumnHeading, Row
from geoshear.importers.limits import check_limit
from geoshear.importers.source import SAMPLE_ROWS, SPACES, UNEVEN_TABS, Sheet
from geoshear.remedies import Message, with_options

_SAMPLE_CELLS = 20_000


@dataclass(frozen=True)
class Layout:
    start: int  # the index of the first row of numbers
    width: int
    text_columns: frozenset[int]
    empty_columns: frozenset[int]  # so far as the first rows show
    headings: list[ColumnHeading]
    header_rows: list[Row]
    title_rows: list[Row]
    mark: str


def _kinds(row: Row) -> tuple[frozenset[int], frozenset[int]]:
    """The places that hold numbers, and those that hold words."""
    numbers = frozenset(index for index, cell in enumerate(row) if cells.is_number(cell))
    return numbers, frozenset(
        i for i, cell in enumerate(row) if i not in numbers and not cells.is_missing(cell)
    )


def _sample(sheet: Sheet, first: int) -> tuple[list[Row], list[int]]:
    """The first rows of the table that follows row `first`, and how many cells each had before trimming."""
    rows: list[Row] = []
    lengths: list[int] = []
    headed, readings, width, budget = False, 0, 0, _SAMPLE_CELLS
    for whole in islice(sheet.rows(first), SAMPLE_ROWS):
        row = cells.trimmed(whole)
        check_limit(sheet.origin, len(row), "columns", "Put the readings in rows.")
        if (count := cells.readings_in(row)) >= 2:
            readings, width = readings + headed, count
        elif headings.is_heading_row(row, width, sheet.separator != SPACES) and row not in rows:
            if readings >= 3:
                break
            headed, readings = True, 0
        rows.append(row)
        lengths.append(len(whole))
        if (budget := budget - len(row)) < 0 and len(rows) > 60:
            break
    return rows, lengths


def find_layout(sheet: Sheet, mark: str | None, first: int = 0) -> Layout | None:
    """That of the table which follows row `first`. None if no row has two numbers."""
    rows, lengths = _sample(sheet, first)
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
    if start in following and _heads_with_figures(rows, start, following[start], min(numeric)):
        start = following[start]
    body = [index for index in typical if index >= start] or [start]
    width = max(len(rows[index]) for index in body)
    above = [index for index in range(start) if rows[index]]
    header = _header(sheet, first, {index: rows[index] for index in above[-headings.MOST_LINES :]}, width)
    if header:
        written = (
            max(lengths[index] for index in above[-len(header) :]),
            max(lengths[index] for index in body),
        )
        header = _aligned(sheet, first + start + 1, header, [rows[index] for index in body], written, mark)
    width = max([width, *map(len, header)])
    return Layout(
        first + start,
        width,
        usual,
        frozenset(range(width)) - usual - numeric,
        headings.headings_of(header, width),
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


def _heads_with_figures(rows: list[Row], index: int, following: int, left: int) -> bool:
    """Whether a row like "Time, 50, 100, 200" is the header, with a figure over each specimen's column."""
    row, below = rows[index], rows[following]
    if left >= min(len(row), len(below)) or not cells.is_number(below[left]):
        return False
    if row[left]:
        return headings.names_quantity(row[left])
    above = next((earlier for earlier in reversed(rows[:index]) if earlier), [])
    return 2 <= sum(map(headings.names_quantity, above)) == sum(map(bool, above)) < len(row)


def _header(sheet: Sheet, first: int, above: dict[int, Row], width: int) -> list[Row]:
    rows = list(above.values())
    if sheet.lines and above and sheet.separator in (SPACES, UNEVEN_TABS):
        lines = list(islice(sheet.lines(first), max(above) + 1))
        rows = [_resplit(lines[index], width) for index in above]
    return headings.header_of(rows, width)


def _aligned(
    sheet: Sheet, line: int, header: list[Row], body: list[Row], written: tuple[int, int], mark: str | None
) -> list[Row]:
    """The header, if each heading surely stands over its own column. `written` counts empty cells too."""
    named, width = max(map(len, header)), max(map(len, body))
    if named == width + 1 and any(row[0].endswith(":") or row[0] == "#" for row in header) and body[0][0]:
        return [row[1:] if len(row) == named else row for row in header]  # after a key such as "Columns:"
    found = headings.headings_of(header, max(named, width))
    problem = f"{sheet.at(line)}: has {width} cells under {named} headings."
    filled = sorted({index for row in body for index, cell in enumerate(row) if cell})
    headed = [index for index, heading in enumerate(found) if heading.name or heading.unit]
    if written[0] != written[1] and len(filled) == len(headed) and filled != headed:
        if sheet.separator != "tabs":
            raise InputError(f"{problem} Some stand beside their numbers. Put each heading over its column.")
        places = dict(zip(filled, headed, strict=True))  # tabs that only align the text
        padded = [row + [""] * (named - len(row)) for row in header]
        return [[row[places[index]] if index in places else "" for index in range(width)] for row in padded]
    numeric = [index for index in range(width) if any(cells.is_number("".join(r[index:][:1])) for r in body)]
    if named <= max(numeric) and sheet.separator == "commas" and not mark:
        raise InputError(
            f"{problem} If commas are both separator and decimal mark, save it with semicolons; or name "
            "every column."
        )
    firsts = [cells.number(row[0], ".") for row in body]
    counts = all(b is None or a is not None and b == a + 1 for a, b in zip(firsts, firsts[1:], strict=False))
    if named < width and written[0] < width and counts and len(body) > 1 and found[0].unit:
        raise InputError(f"{problem} The first column may only name the rows. Give every column a heading.")
    if named > written[1] and found[-1].unit and not all(found[index].unit for index in numeric):
        raise InputError(f"{problem} Put quotation marks round a heading with a separator, or fill each row.")
    return header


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
        Message(
            f'{sheet.origin}: "{found["?"]}" could have a decimal mark or a thousands separator. ',
            with_options("Say which mark is the decimal one, with --decimal point or --decimal comma."),
        )
    )
