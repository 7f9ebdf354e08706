"""Tables that run across the page: a quantity on each line, and a specimen or a reading in each column."""

import re
from collections.abc import Iterator
from itertools import islice, zip_longest

from geoshear.errors import InputError
from geoshear.importers import cells, headings
from geoshear.importers.headings import Row
from geoshear.importers.limits import check_limit
from geoshear.importers.source import SAMPLE_ROWS, SPACES, Batch, Sheet

_SECTION = re.compile(r"\[([^\]]+)\]")
_CHANNEL = re.compile(r"([^=:\t;\"]{1,100}?)\s*[=:]\s*[\"'\[{(]?\s*(.*)")
_NAMING = r"specimen|test|sample|stage|point|series"
_MOST_TITLES = 500


def _turned(
    origin: str, form: str, name: str, titles: list[str], channels: list[Row], separator: str, skipped: int
) -> Sheet:
    """Each channel is a heading and its values. `skipped` is how many cells of a line precede the values."""
    check_limit(origin, len(channels), "columns")
    check_limit(origin, len(channels) * max(map(len, channels)), "cells")

    def batches(start: int) -> Iterator[Batch]:
        yield [], islice(map(list, zip_longest(*channels, fillvalue="")), start, None)

    place = "column" if skipped else "value"
    return Sheet(origin, batches, form, separator, name, titles=tuple(titles), place=place, shift=skipped - 1)


def _values(text: str) -> tuple[Row, str]:
    """The values of a list such as "0,0.5,1", and what parts them."""
    text = text.rstrip("\"']}) \t,;")
    if "\t" in text or ";" in text:
        return re.split(r"[\t;]", text), "semicolons" if ";" in text else "tabs"
    if "," in text and not re.search(r"\d +[-+\d]", text[:200]):
        return text.split(","), "commas"
    return text.split(), SPACES


def channel_sheets(sheet: Sheet) -> list[Sheet]:
    """A sheet for each [section] of a file with lines like `Force="0,86,151"`; none for other files."""

    def channel(line: str) -> tuple[Row, str] | None:
        match = _CHANNEL.fullmatch(line)
        values, separator = _values(match[2]) if match else ([], "")
        first = [cells.tidy(value) for value in values[:50]]
        return ([match[1], *values], separator) if match and cells.readings_in(first) >= 3 else None

    if sheet.lines is None:
        return []
    listing = ordinary = 0  # lines that list a quantity, and rows of readings
    for line in map(cells.tidy, islice(sheet.lines(0), SAMPLE_ROWS)):
        if found := channel(line):
            listing += headings.names_quantity(found[0][0])
        elif not re.search(r"^[;#]|=|:(?!\d\d)", line):
            ordinary += cells.readings_in(re.split(r"[\s,;|\"]+", line[:500])) >= 2
        if ordinary > 2:
            return []
    if listing < max(2, ordinary + 1):
        return []
    sections: list[tuple[str, list[str], list[tuple[Row, str]]]] = [("", [], [])]
    for number, line in enumerate(map(cells.tidy, sheet.lines(0))):
        check_limit(sheet.origin, number, "lines of text among the numbers")
        if match := _SECTION.fullmatch(line):
            sections.append((match[1].strip(), [], []))
        elif found := channel(line):
            if any(found[0][0] == earlier[0] for earlier, _ in sections[-1][2]):
                raise InputError(
                    f'{sheet.origin}, line {number + 1}: gives "{found[0][0]}" again. Put a line such as '
                    "[Test 2] above each further test."
                )
            sections[-1][2].append(found)
            check_limit(sheet.origin, len(sections[-1][2]), "columns")
        elif line and line[0] not in ";#":
            sections[-1][1].append(line[:200].replace('"', " "))
    sheets: list[Sheet] = []
    titles: list[str] = []
    for name, own, lists in sections:
        titles += own
        if len(lists) >= 2:
            origin = f"{sheet.origin}, section [{name}]" if name else sheet.origin
            form = f"{sheet.form.split(',')[0]}, a channel on each line"
            channels = [values for values, _ in lists]
            sheets.append(_turned(origin, form, name, titles[-_MOST_TITLES:], channels, lists[0][1], 0))
            titles = []
    return sheets


def _parted(row: Row, spaced: bool) -> tuple[str, int]:
    """A line's heading, which may take several cells, and the place of the cell after it."""
    first = next(index for index, cell in enumerate(row) if cell)
    if cells.is_number(row[first]):
        return "", first
    end = first + 1
    if spaced:
        end = next((index for index, cell in enumerate(row) if cells.is_number(cell)), len(row))
    elif end < len(row) and headings.bare_unit(row[end]):
        return f"{row[first].rstrip(':= ')} ({headings.bare_unit(row[end])})", end + 1
    return " ".join(row[first:end]).rstrip(":= "), end


def turned_sheet(sheet: Sheet) -> Sheet:
    """The sheet turned on its side, if its headings stand down its left edge; or else as it is."""
    spaced = sheet.separator == SPACES
    lines: list[tuple[str, int, Row]] = []
    quantities: dict[int, str] = {}
    unheaded = 0
    for index, whole in enumerate(sheet.rows()):
        row = cells.trimmed(whole[:60])
        if index == SAMPLE_ROWS or unheaded > 1:
            return sheet
        if not row:
            continue
        name, start = _parted(row, spaced)
        words = {cell for cell in row[start:] if not re.search(r"\d", cell) and headings.names_quantity(cell)}
        if len(words) >= 2 and not spaced:
            return sheet
        if cells.readings_in(row[start:]) >= 2:
            unheaded += not name
            if headings.names_quantity(name):
                quantities[len(lines)] = name
        elif spaced and sum(map(headings.has_unit, row)) >= 2:
            return sheet
        lines.append((name, start, whole))
    if len(set(quantities.values())) < 2 or unheaded > 1:
        return sheet
    left = max(lines[index][1] for index in quantities)
    while not spaced and not any(cells.tidy(lines[index][2][left]) for index in quantities):
        left += 1
    titles, channels = [], []
    for index, (name, start, whole) in enumerate(lines):
        values = cells.trimmed(whole[start if spaced else left :])
        naming = bool(re.match(_NAMING, headings.searchable(name))) and bool(values)
        inside = min(quantities) <= index <= max(quantities)
        if (
            index in quantities
            or naming
            or (inside and values)
            or (name and cells.readings_in(values[:60]) >= 2)
        ):
            channels.append([name, *values])
        else:
            titles.append(" ".join(filter(None, cells.trimmed(whole[:60]))))
    names = [channel[0] for channel in channels]
    if again := [name for name in quantities.values() if names.count(name) > 1]:
        raise InputError(
            f'{sheet.origin}: runs across the page, and has "{again[0]}" on several lines. Give each test a '
            "file or a sheet of its own."
        )
    if spaced and len({len(channel) for channel in channels if channel[0] in quantities.values()}) > 1:
        raise InputError(
            f"{sheet.origin}: runs across the page, in lines of unequal length. Fill each gap with -."
        )
    form = f"{sheet.form}, a quantity on each line"
    return _turned(sheet.origin, form, sheet.name, titles, channels, sheet.separator, left)
