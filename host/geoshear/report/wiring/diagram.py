"""A circuit's sheets as SVG, drawn with schemdraw."""

import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal
from xml.etree import ElementTree

import schemdraw
from schemdraw import elements

from geoshear.report.wiring.circuit import Cable, Cell, Circuit, CircuitSheet, Leg, Part, Pins, Row, Tag, Tap

CAUTION = "Geoshear has not been tried on a physical board: check every wire. Tags of one name are joined."
COLOURS: dict[Cable, str] = {
    "signal": "#1f2328",
    "shielded": "#0b62a4",
    "supply": "#a85400",
    "motor": "#7a3e9d",
    "mains": "#b3261e",
}
_INK, _FILL, _FONT = "#1f2328", "#f3f5f7", "Arial, Helvetica, sans-serif"
_POINTS = 9
# In schemdraw's units, of 36 points.
_LETTER, _PITCH, _LINE, _GAP, _SMALL, _DROP = 0.145, 0.55, 0.32, 0.7, 1.5, 0.75
_SYMBOLS: dict[str, Callable[[], elements.Element2Term]] = {
    "resistor": elements.ResistorIEC,
    "capacitor": elements.Capacitor,
    "diode": elements.Schottky,
    "lamp": elements.LED,
    "switch": lambda: elements.Button(nc=True),
}
_SVG = "{http://www.w3.org/2000/svg}"


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text)  # XML has no way to hold these


def _literal(text: str) -> str:
    """schemdraw parses a label as XML, and what lies between dollar signs as mathematics."""
    return _printable(text).replace("&", "&amp;").replace("$", "&#36;")


def _heading(part: Part) -> list[str]:
    if part.symbol != "block":
        return [f"{part.reference}: {part.use or part.name}"]
    return textwrap.wrap(f"{part.reference}: {part.name}", 26) + textwrap.wrap(part.use, 26)


def _block(cell: Cell) -> Part | None:
    return cell.part if isinstance(cell, Pins) and cell.part.symbol == "block" else None


def _tag_width(tag: Tag) -> float:
    return _LETTER * len(tag.label) + 0.6


def _width(cell: Cell) -> float:
    if cell is None:
        return 0.0
    if isinstance(cell, Tag):
        return _tag_width(cell)
    heading = _LETTER * max(map(len, _heading(cell.part))) + 0.3
    if isinstance(cell, Tap):
        return max(heading, _SMALL) + 0.2 + _tag_width(cell.to)
    if isinstance(cell, Pins) and _block(cell):
        return max(heading, _LETTER * len(cell.left + cell.right) + 0.7)
    return heading + 0.4 if isinstance(cell, Leg) else max(heading, _SMALL)


@dataclass
class Outline:
    part: Part
    column: int
    first: int  # rows
    last: int


def boxes(sheet: CircuitSheet) -> list[Outline]:
    found: dict[tuple[Part, int], Outline] = {}
    for number, row in enumerate(sheet.rows):
        for column, part in enumerate(map(_block, row.cells)):
            if part:
                found.setdefault((part, column), Outline(part, column, number, number)).last = number
    return list(found.values())


def _levels(sheet: CircuitSheet) -> list[float]:
    """Of each row, with room for what stands above it and what hangs from the one before."""
    levels, y, before, every = [], 0.0, Row((), "signal"), boxes(sheet)
    for number, row in enumerate(sheet.rows):
        above = [_LINE * len(_heading(box.part)) + 0.35 for box in every if box.first == number]
        above += [0.45 for cell in row.cells if isinstance(cell, Pins) and not _block(cell)]
        above += [0.7 for cell in row.cells if isinstance(cell, Leg) and cell.end == "2"]
        hanging = _DROP * any(isinstance(cell, Tap) for cell in before.cells)
        y -= _PITCH + hanging + max(above, default=0.0)
        levels.append(y)
        before = row
    return levels


class _Drawing:
    def __init__(self, sheet: CircuitSheet) -> None:
        self._sheet = sheet
        self._canvas = schemdraw.Drawing(canvas="svg", show=False)
        self._canvas.config(fontsize=_POINTS, font=_FONT, lw=1.1, color=_INK, bgcolor="white", margin=0.3)
        columns = range(max(len(row.cells) for row in sheet.rows))
        self._widths = [
            max(_width(row.cells[n]) for row in sheet.rows if n < len(row.cells)) for n in columns
        ]
        gap = max(_GAP, *(_LETTER * len(row.via) for row in sheet.rows))
        self._lefts = [0.0, *accumulate(width + gap * bool(width) for width in self._widths)]
        self._levels = _levels(sheet)

    def svg(self) -> ElementTree.Element:
        for box in boxes(self._sheet):
            self._box(box)
        for number, row in enumerate(self._sheet.rows):
            self._row(row, number)
        return ElementTree.fromstring(self._canvas.get_imagedata("svg"))

    def _text(
        self, x: float, y: float, text: str, align: Literal["left", "center", "right"] = "left"
    ) -> None:
        if text:
            label = elements.Element().at((x, y)).theta(0)
            words = schemdraw.SegmentText(
                (0, 0), _literal(text), align=(align, "center"), fontsize=_POINTS, font=_FONT
            )
            label.segments.append(words)
            self._canvas.add(label)

    def _line(self, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
        self._canvas.add(elements.Line().endpoints(start, end).color(colour))

    def _box(self, box: Outline) -> None:
        left, heading = self._lefts[box.column], _heading(box.part)
        top, bottom = self._levels[box.first] + 0.25 + _LINE * len(heading), self._levels[box.last] - 0.25
        corners = (0, 0), (self._widths[box.column], top - bottom)
        self._canvas.add(elements.Rect(*corners).at((left, bottom)).theta(0).fill(_FILL))
        for index, line in enumerate(heading):
            self._text(left + self._widths[box.column] / 2, top - 0.22 - _LINE * index, line, "center")

    def _tag(self, x: float, y: float, tag: Tag, colour: str, rightward: bool) -> None:
        """Its point is at x."""
        width = _tag_width(tag)
        self._canvas.add(
            elements.Tag(width=width, height=0.42).at((x, y)).theta(0 if rightward else 180).color(colour)
        )
        self._text(x + (width + 0.15) / 2 * (1 if rightward else -1), y, tag.label, "center")

    def _small(self, part: Part, start: tuple[float, float], end: tuple[float, float]) -> None:
        self._canvas.add(_SYMBOLS[part.symbol]().scale(0.75).endpoints(start, end))

    def _row(self, row: Row, number: int) -> None:
        y, colour = self._levels[number], COLOURS[row.cable]
        for index, (first, last) in enumerate(row.spans()):
            start, end = self._lefts[first] + self._widths[first], self._lefts[last]
            self._line((start, y), (end, y), colour)
            self._text(start + 0.05, y + 0.2, "" if index else row.via)
            for column, x in ((first, start), (last, end)):
                if isinstance(tag := row.cells[column], Tag):
                    self._tag(x, y, tag, colour, column == last)
        for column, cell in enumerate(row.cells):
            left, right = self._lefts[column], self._lefts[column] + self._widths[column]
            if isinstance(cell, Pins) and _block(cell):
                self._text(left + 0.12, y, cell.left)
                self._text(right - 0.12, y, cell.right, "right")
            elif isinstance(cell, Pins):
                self._small(cell.part, (left, y), (right, y))
                self._text(
                    (left + right) / 2,
                    y + (0.75 if cell.part.symbol == "lamp" else 0.42),
                    _heading(cell.part)[0],
                    "center",
                )
            elif isinstance(cell, Tap | Leg):
                self._canvas.add(elements.Dot(radius=0.06).at((left, y)).color(colour))
                self._branch(cell, left, number, colour)

    def _branch(self, cell: Tap | Leg, x: float, number: int, colour: str) -> None:
        y = self._levels[number]
        if isinstance(cell, Tap):
            end = x + _width(cell) - _tag_width(cell.to)
            self._line((x, y), (x, y - _DROP), colour)
            self._small(cell.part, (x, y - _DROP), (end, y - _DROP))
            self._text(x + 0.15, y - 0.27, _heading(cell.part)[0])
            self._tag(end, y - _DROP, cell.to, colour, True)
        elif cell.end == "2":
            self._small(cell.part, (x, self._levels[number - 1]), (x, y))
            self._text(x + 0.35, (self._levels[number - 1] + y) / 2, _heading(cell.part)[0])


def _as_text(root: ElementTree.Element) -> str:
    """Without prefixes, so that it can stand in a page, and with numbers cut to what can be seen."""
    for element in root.iter():
        element.tag = element.tag.removeprefix(_SVG)
        for name in {"d", "points", "x", "y", "cx", "cy"} & set(element.attrib):
            element.set(name, re.sub(r"(\.\d\d)\d+(?![\de])", r"\1", element.attrib[name]))
    root.set("xmlns", _SVG.strip("{}"))
    return ElementTree.tostring(root, "unicode") + "\n"


def sheet_svg(sheet: CircuitSheet) -> str:
    return _as_text(_Drawing(sheet).svg())


def whole_svg(circuit: Circuit, drawn: list[str]) -> str:
    """The sheets one below the other, each with its title and its notes."""
    root = ElementTree.Element("svg", {"font-family": _FONT, "fill": _INK})
    ElementTree.SubElement(root, "rect", width="100%", height="100%", fill="white")
    y, widest = 0.0, 760.0

    def line(text: str, size: int, above: float = 0.0, **style: str) -> ElementTree.Element:
        nonlocal y
        y += above + 1.45 * size
        element = ElementTree.SubElement(root, "text", {"font-size": str(size)} | style, x="20", y=f"{y:.0f}")
        element.text = _printable(text)
        return element

    line(circuit.title, 20, 8)
    line(CAUTION, 11)
    legend = line("Cables: ", 11)
    for cable, colour in COLOURS.items():
        ElementTree.SubElement(legend, "tspan", fill=colour, dx="8").text = cable
    for number, (sheet, text) in enumerate(zip(circuit.sheets, drawn, strict=True), 1):
        line(f"{number}. {sheet.title}", 15, 20)
        inner = ElementTree.fromstring(text)
        width, height = (float(inner.attrib[key].removesuffix("pt")) for key in ("width", "height"))
        inner.attrib |= {"x": "10", "y": f"{y + 4:.0f}", "width": f"{width:.1f}", "height": f"{height:.1f}"}
        root.append(inner)
        y, widest = y + height + 2, max(widest, width + 20)
        for words in (words for note in sheet.notes for words in textwrap.wrap(note, 150)):
            line(words, 10)
    size = f"{widest:.0f}", f"{y + 20:.0f}"
    root.attrib |= {"width": f"{size[0]}pt", "height": f"{size[1]}pt", "viewBox": "0 0 {} {}".format(*size)}
    return _as_text(root)
