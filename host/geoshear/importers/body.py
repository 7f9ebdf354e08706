"""The rows of a table, read in one pass. A row that is not plain numbers is accounted for, never lost."""

import math
import re
import sys
from array import array
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter

from geoshear.errors import InputError
from geoshear.importers import cells
from geoshear.importers.layout import Layout, Row, trimmed
from geoshear.importers.source import SPACES, UNEVEN_TABS, Sheet

MAX_CELLS = 30_000_000
_MAX_ODD_ROWS = 200_000
_SWAP = str.maketrans(",.", ".,")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|avg|max(imum)?|min(imum)?|std\.? ?dev)\W*", re.I)


@dataclass
class Body:
    """`numbers` holds the numeric columns row by row. `words` has their unreadable cells, by column and row.

    `blocks` has the first row of each stretch of numbers, with the lines of text that precede it.
    """

    numeric: list[int]
    numbers: "array[float]" = field(default_factory=lambda: array("d"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    texts: dict[int, list[str]] = field(default_factory=dict)
    words: dict[int, dict[int, str]] = field(default_factory=dict)
    blocks: dict[int, list[str]] = field(default_factory=dict)
    skipped: list[int] = field(default_factory=list)
    repeats: int = 0


def _key(row: Row) -> str:
    """What stays the same when a title line comes again with other figures."""
    return re.sub(r"[\d\W]+", "", row[0]).lower()


def read_body(sheet: Sheet, layout: Layout) -> Body:
    spare = sorted(layout.empty_columns)
    quick = sorted(set(range(layout.width)) - layout.text_columns - layout.empty_columns)
    body = Body(quick + spare, texts={index: [] for index in sorted(layout.text_columns)})
    body.blocks[0] = [" ".join(filter(None, row)) for row in layout.title_rows]
    pick = itemgetter(*quick) if len(quick) > 1 else lambda row: [row[quick[0]]]
    blanks = [math.nan] * len(spare)
    comma, width, most_rows = layout.mark == ",", layout.width, MAX_CELLS // layout.width
    texts = list(body.texts.items())
    store, count = body.numbers.fromlist, body.lines.append
    for line, row in enumerate(islice(sheet.rows(), layout.start, None), layout.start + 1):
        if line > most_rows:
            raise InputError(
                f"{sheet.origin}: is over the limit of {MAX_CELLS:,} cells. Split it, or thin it."
            )
        try:
            picked = "\0".join(pick(row)).translate(_SWAP).split("\0") if comma else pick(row)
            values = list(map(float, picked))
            plain = len(row) <= width or not any(row[width:])
            if texts or spare:
                words = [row[index] for index, _ in texts]
                plain = plain and not any(row[index] for index in spare if index < len(row))
                plain = plain and not (words and _SUMMARY.fullmatch(words[0]))
        except (ValueError, IndexError):
            plain = False
        if not plain:
            _odd_row(sheet, layout, body, line, trimmed(row))
            continue
        store(values + blanks if blanks else values)
        count(line)
        if texts:
            for (_, column), word in zip(texts, words, strict=True):
                column.append(sys.intern(word))
    return body


def _odd_row(sheet: Sheet, layout: Layout, body: Body, line: int, row: Row) -> None:
    if not row:
        return
    if any(row == header for header in layout.header_rows):
        body.repeats += row == layout.header_rows[-1]
        body.blocks.setdefault(len(body.lines), [])
        return
    padded = row + [""] * (layout.width - len(row))
    values = [cells.number(padded[index], layout.mark) for index in body.numeric]
    unread = {
        index: padded[index]
        for index, value in zip(body.numeric, values, strict=True)
        if value is None and not cells.is_missing(padded[index])
    }
    numbers = len(values) - values.count(None)
    title = not cells.is_number(row[0]) and (
        row[0].endswith(":")
        or re.match(r"#(?![A-Z/0]+[!?]?$)|//", row[0])
        or _SUMMARY.fullmatch(row[0])
        or (0 in unread and any(_key(row) == _key(known) for known in layout.title_rows))
    )
    wrong_mark = any(map(cells.is_number, unread.values()))
    if title or (numbers < max(len(unread), 1) and not wrong_mark):
        _text_row(sheet, layout, body, line, row)
        return
    shifted = len(row) < layout.width and sheet.separator in (SPACES, UNEVEN_TABS)
    if shifted or any(map(cells.is_number, row[layout.width :])):
        raise InputError(
            f"{sheet.origin}, line {line}: has {len(row)} cells where the table has {layout.width}, so its "
            "columns cannot be told apart. Complete or remove the line."
        )
    for index, word in unread.items():
        body.words.setdefault(index, {})[len(body.lines)] = word
    body.numbers.extend(math.nan if value is None else value for value in values)
    body.lines.append(line)
    for index, column in body.texts.items():
        column.append(padded[index])


def _text_row(sheet: Sheet, layout: Layout, body: Body, line: int, row: Row) -> None:
    """A title, a comment or a footer. Other headings would change what the numbers below them mean."""
    units = [(cells.bare_unit(cell) or cells.name_and_unit(cell)[1]) for cell in row]
    if sum(cells.kind_of(unit) is not None for unit in units) >= 2 and not any(map(cells.is_number, row)):
        raise InputError(
            f"{sheet.origin}, line {line}: starts a table with other headings or units. Give each table a "
            "file or a sheet of its own."
        )
    if len(body.skipped) > _MAX_ODD_ROWS:
        raise InputError(f"{sheet.origin}, line {line}: too many lines are not numbers. Check the file.")
    body.skipped.append(line)
    body.blocks.setdefault(len(body.lines), []).append(" ".join(filter(None, row)))
