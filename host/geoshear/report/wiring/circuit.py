"""A circuit as sheets of rows. The diagram, the wire list and the parts list all come from these.

A row is read from left to right, one cell to a column, and a wire joins each cell to the next. So no two
wires cross, whatever the pin map.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

Symbol = Literal["block", "resistor", "capacitor", "diode", "lamp", "switch"]
Cable = Literal["signal", "shielded", "supply", "motor", "mains"]

WIRE_COLUMNS = ("Wire", "From", "To", "Cable", "Sheet")
PART_COLUMNS = ("Count", "Part", "References", "Note")


@dataclass(eq=False)
class Part:
    reference: str
    name: str  # what to buy
    symbol: Symbol = "block"
    use: str = ""  # what this one is for
    note: str = ""

    def takes(self, terminal: str) -> "Pins":
        """A terminal on the block's left side."""
        return Pins(self, terminal, "")

    def gives(self, terminal: str) -> "Pins":
        """A terminal on its right side."""
        return Pins(self, "", terminal)

    def between(self, left: str = "1", right: str = "2") -> "Pins":
        return Pins(self, left, right)


class Terminal(NamedTuple):
    part: Part
    name: str

    def __str__(self) -> str:
        return f"{self.part.reference}: {self.name}"


@dataclass(frozen=True)
class Pins:
    """One row of a block, or a small part in line."""

    part: Part
    left: str
    right: str


@dataclass(frozen=True)
class Tag:
    """A terminal that is drawn elsewhere, such as a supply's on the terminal strip."""

    terminal: Terminal
    label: str


@dataclass(frozen=True)
class Tap:
    """A small part from this wire to a tag."""

    part: Part
    to: Tag


@dataclass(frozen=True)
class Leg:
    """One end of a small part that lies between this row and the next."""

    part: Part
    end: Literal["1", "2"]


Cell = Pins | Tag | Tap | Leg | None


@dataclass(frozen=True)
class Row:
    cells: tuple[Cell, ...]
    cable: Cable
    via: str = ""  # something of the builder's own in its first wire

    def spans(self) -> Iterator[tuple[int, int]]:
        """The first and the last column of each unbroken wire."""
        start = None
        for column, cell in enumerate(self.cells):
            if isinstance(cell, Tag):
                ends, begins = start is not None, start is None
            elif isinstance(cell, Pins):
                ends, begins = bool(cell.left), bool(cell.right)
            else:
                continue
            if ends != (start is not None):
                raise ValueError(f"a wire has a loose end at {cell}")
            if start is not None:
                yield start, column
            start = column if begins else None
        if start is not None:
            raise ValueError(f"a wire has a loose end after {self.cells[start]}")

    def wires(self) -> Iterator[tuple[Terminal, Terminal]]:
        for first, last in self.spans():
            joined = []
            for column, cell in enumerate(self.cells[first : last + 1], first):
                if isinstance(cell, Pins):
                    joined.append(Terminal(cell.part, cell.right if column == first else cell.left))
                elif isinstance(cell, Tag):
                    joined.append(cell.terminal)
                elif cell:
                    joined.append(Terminal(cell.part, cell.end if isinstance(cell, Leg) else "1"))
            yield from pairwise(joined)
        yield from (
            (Terminal(cell.part, "2"), cell.to.terminal) for cell in self.cells if isinstance(cell, Tap)
        )


@dataclass
class CircuitSheet:
    title: str
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, *cells: Cell, cable: Cable = "signal", via: str = "") -> None:
        self.rows.append(Row(cells, cable, via))


class Circuit:
    def __init__(self, title: str) -> None:
        self.title = title
        self.sheets: list[CircuitSheet] = []
        self.parts: list[Part] = []
        self._counts: Counter[str] = Counter()

    def sheet(self, title: str, *notes: str) -> CircuitSheet:
        self.sheets.append(CircuitSheet(title, notes=list(notes)))
        return self.sheets[-1]

    def part(self, letter: str, name: str, use: str = "", note: str = "", symbol: Symbol = "block") -> Part:
        self._counts[letter] += 1
        self.parts.append(Part(f"{letter}{self._counts[letter]}", name, symbol, use, note))
        return self.parts[-1]

    def resistor(self, value: str, note: str = "") -> Part:
        return self.part("R", value, note=note, symbol="resistor")

    def capacitor(self, value: str, note: str = "") -> Part:
        return self.part("C", value, note=note, symbol="capacitor")

    def wire_list(self) -> list[tuple[str, ...]]:
        """Under WIRE_COLUMNS."""
        wires = [
            (
                str(start),
                str(end),
                row.cable + (f", through {row.via}" if row.via and not n else ""),
                sheet.title,
            )
            for sheet in self.sheets
            for row in sheet.rows
            for n, (start, end) in enumerate(row.wires())
        ]
        return [(f"W{number}", *wire) for number, wire in enumerate(wires, 1)]

    def parts_list(self) -> list[tuple[str, ...]]:
        """Under PART_COLUMNS, the larger parts first."""
        alike = defaultdict(list)
        for part in sorted(
            self.parts, key=lambda part: (part.symbol in ("resistor", "capacitor")) * part.symbol
        ):
            name = f"{part.name} {part.symbol}" if part.symbol in ("resistor", "capacitor") else part.name
            alike[name, part.note].append(part.reference + (f" ({part.use})" if part.use else ""))
        return [(str(len(each)), name, ", ".join(each), note) for (name, note), each in alike.items()]
