"""The rows of a table, read in one pass. A row that is not plain numbers is accounted for, never lost."""

import math
import re
import sys
from array import array
from dataclasses import dataclass, field

import numpy as np

from geoshear.errors import InputError
from geoshear.importers import cells, headings
from geoshear.importers.headings import Row
from geoshear.importers.layout import Layout
from geoshear.importers.limits import check_limit
from geoshear.importers.source import DELIMITERS, SPACES, UNEVEN_TABS, Rows, Sheet

_SWAP = str.maketrans(",.", ".,")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|avg|max(imum)?|min(imum)?|std\.? ?dev)\W*", re.I)


@dataclass
class TableRows:
    """`numbers` holds the numeric columns row by row. `words` has their unreadable cells, by column and row.

    `blocks` has the first row of each stretch of numbers, with the lines of text that precede it.
    `followed` says that another table starts after the last of `lines`.
    """

    numeric: list[int]
    filled: int  # how many of those, from the first, have numbers in the table's first rows
    numbers: "array[float]" = field(default_factory=lambda: array("d"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    texts: dict[int, list[str]] = field(default_factory=dict)
    words: dict[int, dict[int, str]] = field(default_factory=dict)
    blocks: dict[int, list[str]] = field(default_factory=dict)
    skipped: list[int] = field(default_factory=list)
    repeats: int = 0
    followed: bool = False


def _key(row: Row) -> str:
    """What stays the same when a title line comes again with other figures."""
    return re.sub(r"[\d\W]+", "", row[0]).lower()


def read_rows(sheet: Sheet, layout: Layout) -> TableRows:
    spare = sorted(layout.empty_columns)
    filled = sorted(set(range(layout.width)) - layout.text_columns - layout.empty_columns)
    body = TableRows(filled + spare, len(filled), texts={index: [] for index in sorted(layout.text_columns)})
    body.blocks[0] = [*sheet.titles, *(" ".join(filter(None, row)) for row in layout.title_rows)]
    _check_size(sheet, layout, sheet.height)
    line = layout.start
    for lines, rows in sheet.batches(layout.start):
        if lines and _in_bulk(sheet, layout, body, line, lines):
            line += len(lines)
        else:
            line = _row_by_row(sheet, layout, body, line, rows)
        if body.followed:
            break
    return body


def _check_size(sheet: Sheet, layout: Layout, line: int) -> None:
    check_limit(sheet.origin, line * layout.width, "cells", "Split it, or thin it.")


def _in_bulk(sheet: Sheet, layout: Layout, body: TableRows, before: int, lines: list[str]) -> bool:
    """Let numpy read a batch, several times faster. False, with nothing stored, if any row is odd."""
    delimiter, comma = DELIMITERS.get(sheet.separator), layout.mark == ","
    width = len(lines[0].split(delimiter))
    filled = body.numeric[: body.filled]
    if sheet.separator == UNEVEN_TABS or (comma and delimiter == ",") or width <= max([*filled, *body.texts]):
        return False
    text = "".join(lines)
    dtype = [(str(index), float if index in filled else object) for index in range(width)]
    try:
        source = (text.translate(_SWAP) if comma else text).split("\n")
        grid = np.loadtxt(source, dtype, comments=None, delimiter=delimiter, ndmin=1)
    except ValueError:
        return False
    words = {index: grid[str(index)].tolist() for index in range(width) if index not in filled}
    stray = any(any(column) for index, column in words.items() if index not in body.texts)
    names = set(words[min(body.texts)]) if body.texts else ()
    if len(grid) != len(lines) or stray or any(map(_SUMMARY.fullmatch, names)):
        return False
    numbers = np.full((len(grid), len(body.numeric)), np.nan)
    numbers[:, : body.filled] = np.column_stack([grid[str(index)] for index in filled])
    body.numbers.frombytes(numbers.tobytes())
    body.lines.extend(range(before + 1, before + 1 + len(grid)))
    for index, column in body.texts.items():
        spelled = {word: word.translate(_SWAP) if comma else word for word in set(words[index])}
        column.extend(map(spelled.__getitem__, words[index]))
    return True


def _row_by_row(sheet: Sheet, layout: Layout, body: TableRows, before: int, rows: Rows) -> int:
    """Returns the last line's number."""
    filled, spare = body.numeric[: body.filled], body.numeric[body.filled :]
    blanks, line = [math.nan] * len(spare), before
    for line, row in enumerate(rows, before + 1):
        if not row:
            continue
        try:
            picked = [row[index] for index in filled]
            if layout.mark == ",":
                picked = "\0".join(picked).translate(_SWAP).split("\0")
            values, words = list(map(float, picked)), [row[index] for index in body.texts]
            stray = any(row[layout.width :]) or (spare and any(row[i] for i in spare if i < len(row)))
            plain = len(values) == len(filled) and not stray and not (words and _SUMMARY.fullmatch(words[0]))
        except (ValueError, IndexError):
            plain = False
        if not plain:
            _odd_row(sheet, layout, body, line, cells.trimmed(row))
            if body.followed:
                break
            continue
        body.numbers.fromlist(values + blanks)
        body.lines.append(line)
        for column, word in zip(body.texts.values(), words, strict=True):
            column.append(sys.intern(word))
    return line


def _odd_row(sheet: Sheet, layout: Layout, body: TableRows, line: int, row: Row) -> None:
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
            f"{sheet.at(line)}: has {len(row)} cells where the table has {layout.width}, so its "
            "columns cannot be told apart. Complete or remove the line."
        )
    for index, word in unread.items():
        body.words.setdefault(index, {})[len(body.lines)] = word
    body.numbers.extend(math.nan if value is None else value for value in values)
    body.lines.append(line)
    for index, column in body.texts.items():
        column.append(padded[index])


def _text_row(sheet: Sheet, layout: Layout, body: TableRows, line: int, row: Row) -> None:
    """A title, a comment or a footer. Other headings start another table."""
    if body.lines and headings.is_heading_row(row, body.filled, sheet.separator != SPACES):
        body.followed = True
        body.blocks.pop(len(body.lines), None)
        body.skipped = [skipped for skipped in body.skipped if skipped < body.lines[-1]]
        return
    check_limit(sheet.origin, len(body.skipped), "lines of text among the numbers", "Check the file.")
    body.skipped.append(line)
    body.blocks.setdefault(len(body.lines), []).append(" ".join(filter(None, row)))
