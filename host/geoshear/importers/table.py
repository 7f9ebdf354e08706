"""The one reader of tables: CSV, TSV, text and XLSX, as people and machines save them.

    table = read_table(path, ReadOptions())
    column = table.require("force", r"force|load", "force")
    force_n = table.values(column, "force", "force")

A role ("force") is the word by which options and messages refer to a column. `table.notes` grows to say how
the file was read, and is for showing to the user.
"""

import datetime
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from geoshear import units
from geoshear.analysis.arrays import Floats
from geoshear.errors import InputError
from geoshear.importers import cells
from geoshear.importers.body import read_body
from geoshear.importers.layout import Layout, find_layout
from geoshear.importers.source import Sheet, read_bytes, sheets_of
from geoshear.marks import EMULATED_ROW

_CLOCK = re.compile(r"(?:(\d+) days?, )?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)")
_LISTED = 8


@dataclass(frozen=True)
class ReadOptions:
    """What a file does not say for itself. `columns` and `units` are by role.

    A column is named by its heading, or by its number from 1; "none" leaves a role empty.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None  # "." or ","
    encoding: str | None = None
    sheet: str | None = None

    def check_roles(self, roles: Sequence[str]) -> None:
        for role in (*self.columns, *self.units):
            if role not in roles:
                raise InputError(f'"{role}" is not a column that is read here. Use {", ".join(roles)}.')


@dataclass(frozen=True, eq=False)
class Column:
    """`numbers` are as written, with NaN for an empty cell; a column of words has `texts` in their place."""

    number: int
    name: str
    unit: str
    label: str  # from a row above the names, such as a specimen's
    numbers: Floats | None
    texts: list[str] | None
    unread: Mapping[int, str]  # by row, the cells among numbers that are not numbers

    @property
    def kind(self) -> str | None:
        return cells.kind_of(self.unit)

    def __str__(self) -> str:
        heading = f"{self.name} ({self.unit})" if self.unit else self.name
        return f'column {self.number} "{heading}"' if heading else f"column {self.number}"


def searchable(heading: str) -> str:
    """In lower case with spaces between the words, as patterns expect it."""
    heading = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", heading))
    return " ".join(re.sub(r"[_.\-]", " ", heading).lower().split())


def listed(items: Sequence[object]) -> str:
    more = f" and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return ", ".join(map(str, items[:_LISTED])) + more


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` gives each row's line in the file. `blocks` gives, by the first row of each stretch of numbers,
    the lines of text above it."""

    origin: str
    columns: list[Column]
    lines: NDArray[np.int64]
    blocks: dict[int, list[str]]
    options: ReadOptions
    notes: list[str]
    sheet: str = ""

    @cached_property
    def emulated(self) -> bool:
        return any(EMULATED_ROW in map(cells.tidy, set(column.texts or ())) for column in self.columns)

    def note(self, text: str) -> None:
        if (line := f"{self.origin}: {text}") not in self.notes:
            self.notes.append(line)

    def matching(self, role: str, pattern: str, *kinds: str, without: str = r"(?!)") -> list[Column]:
        """The column that the options give this role; or else those whose heading has `pattern` and lacks
        `without`, and whose unit, if it is a known one, is of one of `kinds`."""
        if role in self.options.columns:
            return self._chosen(role)
        taken = [column for other in self.options.columns for column in self._chosen(other)]
        free = [c for c in self.columns if c not in taken and (not kinds or c.kind in (None, *kinds))]
        for heading in (lambda c: c.name, lambda c: f"{c.label} {c.name}"):
            texts = [searchable(heading(column)) for column in free]
            found = [
                c
                for c, t in zip(free, texts, strict=True)
                if re.search(pattern, t) and not re.search(without, t)
            ]
            if found:
                return found
        return []

    def _chosen(self, role: str) -> list[Column]:
        wanted = self.options.columns[role].strip()
        if wanted.lower() == "none":
            return []
        names = {searchable(wanted), searchable(cells.name_and_unit(wanted)[0])}
        found = [column for column in self.columns if str(column.number) == wanted]
        found = found or [column for column in self.columns if searchable(column.name) in names]
        if len(found) > 1 and (unit := cells.name_and_unit(wanted)[1]):
            found = [column for column in found if column.unit.lower() == unit.lower()]
        if not found:
            raise InputError(
                f'{self.origin}: has no column "{wanted}" for {role}. It has {listed(self.columns)}.'
            )
        return found

    def find(self, role: str, pattern: str, *kinds: str, without: str = r"(?!)") -> Column | None:
        """As `matching`, where more than one is ambiguous."""
        return self.only(role, self.matching(role, pattern, *kinds, without=without))

    def only(self, role: str, found: list[Column]) -> Column | None:
        if len(found) > 1:
            raise InputError(
                f"{self.origin}: {role} could be {listed(found)}. Add --column {role}={found[0].number}."
            )
        return found[0] if found else None

    def require(self, role: str, pattern: str, *kinds: str, without: str = r"(?!)") -> Column:
        if column := self.find(role, pattern, *kinds, without=without):
            return column
        raise self.lacks(role)

    def lacks(self, role: str) -> InputError:
        return InputError(
            f"{self.origin}: no heading says which column is {role}. It has {listed(self.columns)}. Name "
            f"it with --column {role}=NUMBER."
        )

    def unit(self, column: Column, role: str, *kinds: str) -> tuple[str, str]:
        """The column's unit and its kind, which must be one of `kinds`. An option overrules the heading."""
        typed = self.options.units.get(role, column.unit)
        for kind in kinds:
            if unit := cells.unit_in(typed, kind):
                return unit, kind
        problem = f'is in "{typed}", not a known unit of {" or ".join(kinds)}' if typed else "has no unit"
        raise InputError(
            f"{self.origin}: {column} {problem}. Give it with an option such as "
            f"--unit {role}={units.unit_of(kinds[0])}."
        )

    def numbers(self, column: Column) -> Floats:
        """As written, with NaN where a cell is empty. A cell that is no number is refused."""
        unread = dict(column.unread)
        if column.numbers is None:
            unread = {next((row for row, text in enumerate(column.texts or []) if text), 0): ""}
        elif len(huge := np.flatnonzero(np.abs(column.numbers) > 1e15)):
            unread[int(huge[0])] = str(column.numbers[huge[0]])
        if column.numbers is not None and not unread:
            return column.numbers
        row = min(unread)
        raise InputError(
            f'{self.origin}, line {self.lines[row]}: "{self.words(column)[row][:40]}" in {column} is not a '
            "usable number. Correct or empty the cell; check the decimal mark, and keep units in the heading."
        )

    def values(self, column: Column, role: str, kind: str) -> Floats:
        """In Geoshear's unit of this kind (N, kPa, mm, s or %), with NaN where a cell is empty."""
        if kind == "time" and column.texts:
            self.note(f"{role} is {column}, read as a clock")
            return self._clock_s(column)
        numbers, (unit, _) = self.numbers(column), self.unit(column, role, kind)
        if not any(note.startswith(f"{self.origin}: {role} is") for note in self.notes[_LISTED - 2 :]):
            self.note(f"{role} is {column}, in {unit}")
        return numbers * units.FACTORS[kind][unit]

    def _clock_s(self, column: Column) -> Floats:
        """Seconds from h:mm:ss, or from ISO dates and times. Day and month in any other order are a guess."""
        seconds = []
        for line, text in zip(self.lines, self.words(column), strict=True):
            try:
                if match := _CLOCK.fullmatch(text):
                    parts = [float((part or "0").replace(",", ".")) for part in match.groups()]
                    seconds.append(float(np.dot(parts, (86400, 3600, 60, 1))))
                else:
                    moment = datetime.datetime.fromisoformat(text)
                    seconds.append(moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp())
            except ValueError:
                raise InputError(
                    f'{self.origin}, line {line}: "{text[:40]}" in {column} is not a time. Write a number, '
                    "h:mm:ss or 2025-01-31 14:05:00."
                ) from None
        # A clock that starts within ten minutes of zero is a stopwatch, not the time of day.
        return np.array(seconds) - (seconds[0] if seconds[0] > 600 else 0)

    def words(self, column: Column) -> list[str]:
        """Any column as text, for names."""
        if column.numbers is None:
            tidied = {text: cells.tidy(text) for text in set(column.texts or [])}
            return list(map(tidied.__getitem__, column.texts or []))
        values, places = np.unique(column.numbers, return_inverse=True)
        spelled = ["" if np.isnan(value) else f"{value:.15g}" for value in values]
        words = [spelled[place] for place in places.tolist()]
        for row, text in column.unread.items():
            words[row] = text
        return words

    def complete(self, *values: Floats) -> NDArray[np.bool_]:
        """The rows that have all of these values. Those that have only some are noted."""
        present = ~np.isnan(values)
        whole = present.all(axis=0)
        if len(partial := self.lines[present.any(axis=0) & ~whole]):
            self.note(f"left out for an empty cell: line {listed(partial.tolist())}")
        return np.asarray(whole)


def _table(sheet: Sheet, layout: Layout, options: ReadOptions) -> Table:
    body = read_body(sheet, layout)
    grid = np.frombuffer(body.numbers).reshape(-1, len(body.numeric))
    columns = []
    for index, heading in enumerate(layout.headings):
        numbers = grid[:, body.numeric.index(index)] if index in body.numeric else None
        unread = body.words.get(index, {})
        if numbers is None or unread or not np.isnan(numbers).all():
            texts = body.texts.get(index)
            columns.append(
                Column(index + 1, heading.name, heading.unit, heading.label, numbers, texts, unread)
            )
    table = Table(
        sheet.origin, columns, np.frombuffer(body.lines, np.int64), body.blocks, options, [], sheet.name
    )
    if not len(grid):
        raise InputError(f"{sheet.origin}: has no row of readings. Check that it is the right file.")
    mark = "point" if layout.mark == "." else "comma"
    repeats = f"; the headings come again {body.repeats} time(s)" * bool(body.repeats)
    table.note(f"{sheet.form}, decimal {mark}; {len(grid)} rows from line {layout.start + 1}{repeats}")
    if table.emulated:
        table.note("its rows are marked as emulated")
    if body.skipped:
        table.note(f"passed over as text: line {listed(body.skipped)}")
    return table


def tables_in(data: bytes, origin: str, options: ReadOptions) -> list[Table]:
    """The table of a text file; or of the chosen sheet, or else of every visible sheet that has numbers."""
    sheets = sheets_of(data, origin, options.encoding)
    if options.sheet and sheets and sheets[0].name:
        names = [sheet.name for sheet in sheets]
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == options.sheet.casefold()]
        if not sheets:
            raise InputError(f'{origin}: has no sheet "{options.sheet}". It has {listed(names)}.')
    layouts = [(sheet, find_layout(sheet, options.decimal)) for sheet in sheets]
    tables = [_table(sheet, layout, options) for sheet, layout in layouts if layout]
    if not tables:
        raise InputError(
            f"{origin}: has no table of numbers near its top. It needs two columns or more, with units in "
            "the headings and not in the cells."
        )
    return tables


def read_table(path: Path, options: ReadOptions | None = None) -> Table:
    """The file's one table."""
    tables = tables_in(read_bytes(path), str(path), options or ReadOptions())
    if len(tables) > 1:
        names = [table.sheet for table in tables]
        raise InputError(f"{path}: has tables on the sheets {listed(names)}. Choose one with --sheet.")
    return tables[0]
