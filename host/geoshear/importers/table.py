"""A table that has been read, and finding its columns by role.

    table = files.read_table(path, ReadOptions())
    column = table.require("force", r"force|load", "force")
    force_n = table.values(column, "force", "force")

A role ("force") is the word by which options and messages refer to a column. `table.notes` grows to say how
the file was read, and is for showing to the user. A message never proposes a column or a unit: whoever
followed it would be making the guess that was refused here.
"""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats
from geoshear.emulated_label import EMULATED_ROW
from geoshear.errors import InputError
from geoshear.importers import cells, measures
from geoshear.importers.cells import LISTED, listed
from geoshear.importers.headings import name_and_unit, searchable
from geoshear.importers.measures import Measure
from geoshear.remedies import Message, with_options

_CLOCK = re.compile(r"(?:(\d+) days?, )?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)")
_NOT_A_NAME = r"date|time|rate|(?<!stage )(?<!step )type|stress|disp|settle|height|strength|mass"
_DAY_S = 86400
_LONGEST_MM = 1000  # no dial gauge travels so far


@dataclass(frozen=True)
class ReadOptions:
    """What a file does not say for itself. `columns` and `units` are by role.

    A column is named by its heading, or by its number from 1; "none" leaves a role empty. A unit may have
    a factor, as in "0.01 mm". `stage` keeps one stage or load step, by its name or number.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None  # "." or ","
    encoding: str | None = None
    sheet: str | None = None
    stage: str | None = None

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
    noun: str = "column"

    @cached_property
    def kind(self) -> str | None:
        """None if the heading does not tell."""
        return measures.kind_of(self.unit) or ("other" if measures.is_other_unit(self.unit) else None)

    @cached_property
    def readings(self) -> Floats:
        return np.empty(0) if self.numbers is None else self.numbers[np.isfinite(self.numbers)]

    @property
    def changes(self) -> bool:
        """False for a spare channel. A column with words counts, so that it is refused, not passed over."""
        return not len(self.readings) or bool(self.unread) or bool(np.ptp(self.readings))

    def repeats(self, other: "Column") -> bool:
        """Whether it holds the same readings, perhaps in another unit."""
        if not len(self.readings) or len(self.readings) != len(other.readings) or self.kind != other.kind:
            return False
        mine, theirs = measures.measure(self.unit), measures.measure(other.unit)
        if not mine or not theirs or mine == theirs:
            return self.unit == other.unit and np.array_equal(self.readings, other.readings)
        converted = self.readings * mine.size * mine.factor / (theirs.size * theirs.factor)
        return bool(np.abs(converted - other.readings).max() <= 0.005 * np.abs(other.readings).max())

    def __str__(self) -> str:
        heading = f"{self.name} ({self.unit})" if self.unit else self.name
        return f'{self.noun} {self.number} "{heading}"' if heading else f"{self.noun} {self.number}"


def with_ranges(columns: Sequence[Column]) -> str:
    """A list that lets the user tell the columns apart."""
    spans = [
        f" ({c.readings.min():.4g} to {c.readings.max():.4g})" if len(c.readings) else "" for c in columns
    ]
    return listed([f"{column}{span}" for column, span in zip(columns, spans, strict=True)])


@dataclass(frozen=True, eq=False)
class ImportedTable:
    """`lines` gives each row's line in the file. `blocks` gives, by the first row of each stretch of numbers,
    the lines of text above it. `doubts` are the notes that may bear on a result. `taken` gives, by its
    number, the role of each column that has been read.
    """

    origin: str
    columns: list[Column]
    lines: NDArray[np.int64]
    blocks: dict[int, list[str]]
    options: ReadOptions
    notes: list[str]
    sheet: str = ""
    place: str = "line"
    form: str = ""
    doubts: list[str] = field(default_factory=list)
    taken: dict[int, str] = field(default_factory=dict)

    def line(self, row: int | np.integer) -> str:
        return f"{self.place} {self.lines[row]}"

    def at(self, row: int | np.integer) -> str:
        return f"{self.origin}, {self.line(row)}"

    def doubt(self, sentence: str) -> None:
        self.note(sentence)
        self.doubts.append(sentence)

    @cached_property
    def emulated(self) -> bool:
        return any(EMULATED_ROW in map(cells.tidy, set(column.texts or ())) for column in self.columns)

    def note(self, text: str) -> None:
        if (line := Message(f"{self.origin}: ", text)) not in self.notes:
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
        names = {searchable(wanted), searchable(name_and_unit(wanted)[0])}
        found = [column for column in self.columns if str(column.number) == wanted]
        found = found or [column for column in self.columns if searchable(column.name) in names]
        if len(found) > 1 and (unit := name_and_unit(wanted)[1]):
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
        first, copies = next(iter(found), None), all(column.repeats(found[0]) for column in found[1:])
        if len(found) > 1 and not copies:
            raise InputError(
                Message(
                    f"{self.origin}: {role} could be {with_ranges(found)}. ",
                    with_options(f"Say which, with --column {role}=NUMBER."),
                )
            )
        return first

    def require(self, role: str, pattern: str, *kinds: str, without: str = r"(?!)") -> Column:
        if column := self.find(role, pattern, *kinds, without=without):
            return column
        raise self.lacks(role)

    def lacks(self, role: str) -> InputError:
        return InputError(
            Message(
                f"{self.origin}: no heading says which column is {role}. It has "
                f"{with_ranges(self.columns)}. ",
                with_options(f"Name it with --column {role}=NUMBER."),
            )
        )

    def _written_unit(self, column: Column, role: str) -> Measure | None:
        typed, figure = self.options.units.get(role), measures.factor_in(column.unit)[1]
        if typed is None:
            return measures.measure(column.unit)
        given = measures.measure(typed, typed=True)
        if given and given.factor == 1 and figure and not column.kind:  # the heading has only the factor
            return measures.measure(f"{typed} x {figure}")
        return given

    def need_units(self, *wanted: tuple[Column, str, Sequence[str]]) -> None:
        """Refuse, in one message, each column whose unit is not of one of its kinds."""
        problems, options, known, advice = [], [], [], ""
        for column, role, kinds in wanted:
            self.taken[column.number] = role
            found, typed = self._written_unit(column, role), self.options.units.get(role, column.unit)
            if (found and found.kind in kinds) or ("time" in kinds and column.texts):
                continue
            of = " or ".join(kinds)
            problems.append(
                f'{column} is in "{typed}", not a known unit of {of}' if typed else f"{column} has no unit"
            )
            options.append(f"--unit {role}=UNIT")
            known += [unit for kind in kinds for unit in measures.USUAL[kind]]
            if re.search(r"\btons?\b", typed, re.IGNORECASE):
                advice = ' Of the tons, tf is metric and tsf short; the long ton per ft2 is "107.25 kPa".'
            elif "time" not in kinds and (not typed or re.search(measures.DIVISIONS, typed, re.IGNORECASE)):
                advice = ' For divisions of a dial or a proving ring, give the size of one: "NUMBER UNIT".'
        if problems:
            raise InputError(
                Message(
                    f"{self.origin}: {'; '.join(problems)}. ",
                    with_options(f"Give what the laboratory used, with {' '.join(options)}. "),
                    f"Among those known are {', '.join(dict.fromkeys(known))}.{advice}",
                )
            )

    def unit(self, column: Column, role: str, *kinds: str) -> Measure:
        """The column's unit, which must be of one of `kinds`. An option overrules the heading."""
        self.need_units((column, role, kinds))
        found = self._written_unit(column, role)
        assert found
        if found.clear or (found.kind == "length" and found.factor < 1):
            return found
        span = np.ptp(column.readings) * found.size if len(column.readings) else 0
        if found.kind == "length" and span * found.factor > _LONGEST_MM > span / found.factor and span > 50:
            return replace(found, factor=1 / found.factor)
        raise InputError(
            Message(
                f"{self.origin}: the factor of {column} may be the size of one step, or what the figures "
                "were multiplied by. ",
                with_options(f'Give the size of one step, with --unit {role}="NUMBER {found.unit}".'),
            )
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
            f'{self.at(row)}: "{self.words(column)[row][:40]}" in {column} is not a '
            "usable number. Correct or empty the cell; check the decimal mark, and keep units in the heading."
        )

    def values(self, column: Column, role: str, kind: str) -> Floats:
        """In Geoshear's unit of this kind (N, kPa, mm, s or %), with NaN where a cell is empty."""
        if kind == "time" and column.texts:
            self.note(f"{role} is {column}, read as a clock")
            self.taken[column.number] = role
            return self._clock_s(column)
        numbers, unit = self.numbers(column), self.unit(column, role, kind)
        if not any(note.startswith(f"{self.origin}: {role} is") for note in self.notes[LISTED - 2 :]):
            self.note(f"{role} is {column}, in {unit}")
        return numbers * unit.size * unit.factor

    def _clock_s(self, column: Column) -> Floats:
        """Seconds from h:mm:ss, or from ISO dates and times. Day and month in any other order are a guess."""
        seconds = []
        for row, text in enumerate(self.words(column)):
            try:
                if match := _CLOCK.fullmatch(text):
                    parts = [float((part or "0").replace(",", ".")) for part in match.groups()]
                    seconds.append(((parts[0] * 24 + parts[1]) * 60 + parts[2]) * 60 + parts[3])
                else:
                    moment = datetime.datetime.fromisoformat(text)
                    seconds.append(moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp())
            except ValueError:
                raise InputError(
                    f'{self.at(row)}: "{text[:40]}" in {column} is not a time. Write a number, '
                    "h:mm:ss or 2025-01-31 14:05:00."
                ) from None
        # A clock that starts within ten minutes of zero is a stopwatch, not the time of day.
        if seconds[0] <= 600:
            return np.array(seconds)
        midnights = np.cumsum(np.diff(seconds, prepend=0) < -_DAY_S / 2) if max(seconds) < _DAY_S else 0
        return np.array(seconds) + midnights * _DAY_S - seconds[0]

    def words(self, column: Column) -> list[str]:
        """Any column as text, for names."""
        if column.numbers is None:
            tidied = {text: cells.plain_name(text) for text in set(column.texts or [])}
            return list(map(tidied.__getitem__, column.texts or []))
        values, places = np.unique(column.numbers, return_inverse=True)
        spelled = ["" if np.isnan(value) else f"{value:.15g}" for value in values]
        words = [spelled[place] for place in places.tolist()]
        for row, text in column.unread.items():
            words[row] = text
        return words

    def labels(self, role: str, pattern: str) -> list[str]:
        """A column of names, if there is one. A name holds until the next, as in merged cells."""
        found = self.matching(role, pattern)
        if role not in self.options.columns:
            found = [
                c for c in self.matching(role, pattern, without=_NOT_A_NAME) if c.unit in ("", "-", "#", "no")
            ]
            found = [
                c
                for c in found
                if role == "stage" or not re.search(r"\b(stage|step|phase)", searchable(c.name))
            ]
        if not found:
            return []
        self.note(f"{role} is {found[0]}")
        self.taken[found[0].number] = role
        words, last = self.words(found[0]), ""
        return [last := word or last for word in words] if "" in words else words

    def complete(self, *values: Floats) -> NDArray[np.bool_]:
        """The rows that have all of these values. Those that have only some are noted."""
        present = ~np.isnan(values)
        whole = present.all(axis=0)
        if len(partial := self.lines[present.any(axis=0) & ~whole]):
            self.note(f"left out for an empty cell: {self.place} {listed(partial.tolist())}")
        return np.asarray(whole)
