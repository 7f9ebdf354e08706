"""A board's wiring diagram, drawn as SVG from its pin map."""

import re
import textwrap
from itertools import groupby
from xml.etree import ElementTree

from geoshear.config.board import Board, Wiring
from geoshear.config.pins import HEADER

_WIDTH, _MARGIN, _TOP, _PITCH, _LINE = 1040, 20, 110, 26, 19
_ROWS = len(HEADER) // 2
_PICO, _PART_NEAR, _PART_FAR = 95, 255, 500  # distances from the middle of the page
_INK, _FAINT, _RED = "#1f2328", "#6e7781", "#b3261e"
_COLOURS: dict[str, str] = {
    "adc": "#0b62a4",
    "dac": "#7a3e9d",
    "scale": "#0f766e",
    "drive": "#a85400",
    "switches": _RED,
}

# The parts that are wired alike on every board. A board's own [wiring] tables add to these.
_USUAL: dict[str, Wiring] = {
    "drive": Wiring(
        title="Drive",
        terminals={"step": "PUL+", "direction": "DIR+", "enable": "ENA-", "run": "lamp; valve, via 24 V"},
        via=dict.fromkeys(("step", "direction", "enable", "run"), "5 V buffer"),
        notes=[
            "Buffer: 74ACT244 on 5 V, 4.7 kΩ from each input to ground, so a Pico in reset reads low.",
            "DM542T: PUL- and DIR- to ground, ENA+ to 5 V. A low enable then disables the driver.",
            "With the 5 V supply off it is enabled. On a V4.0, move selector S2 from 24 V to 5 V.",
            "Set the driver to full current at standstill (SW4 on): slow shear idles between steps.",
        ],
    ),
    "switches": Wiring(
        title="Switches",
        terminals={
            "emergency_stop": "stop, contact 2",
            "forward_limit": "forward limit",
            "reverse_limit": "reverse limit",
        },
        notes=["Each is normally closed, from its pin to ground: a broken wire stops the drive."],
    ),
    "scale": Wiring(
        title="Scale",
        via=dict.fromkeys("ab", "to 3.3 V"),
        notes=["Shift 5 V signals down with a 74LVC245; RS-422 pairs need a 3.3 V receiver."],
    ),
}
_POWER_NOTES = [
    "Contact 1 of the stop holds the contactor in, so the stop cuts drive power without the firmware.",
    "Feed VSYS from 5 V through a Schottky diode, so a test outlives its USB cable. Join the logic grounds.",
]


class _Sheet:
    def __init__(self) -> None:
        self.root = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg")
        self.root.attrib |= {"font-family": "Arial, Helvetica, sans-serif", "font-size": "13"}
        self.add("rect", width="100%", height="100%", fill="white")

    def add(self, tag: str, **attributes: object) -> ElementTree.Element:
        named = {key.replace("_", "-"): str(value) for key, value in attributes.items()}
        return ElementTree.SubElement(self.root, tag, named)

    def text(self, x: int, y: int, words: str, align: int = -1, fill: str = _INK, **style: object) -> None:
        """`align` is the side of the text that lies at x: -1 its left, 0 its middle, 1 its right."""
        anchor = ("start", "middle", "end")[align + 1]
        element = self.add("text", x=x, y=y + 4, text_anchor=anchor, fill=fill, **style)
        element.text = re.sub(r"[\x00-\x1f]", " ", words)  # XML has no way to hold these

    def box(self, xs: tuple[int, int], ys: tuple[int, int], colour: str, fill: str = "white") -> None:
        width, height = abs(xs[1] - xs[0]), ys[1] - ys[0]
        self.add("rect", x=min(xs), y=ys[0], width=width, height=height, rx=4, fill=fill, stroke=colour)

    def wire(self, colour: str, *points: tuple[int, int]) -> None:
        path = " ".join(f"{x},{y}" for x, y in points)
        self.add("polyline", points=path, fill="none", stroke=colour, stroke_width=2)

    def tag(self, x: int, y: int, half_width: int, words: str, colour: str) -> None:
        self.box((x - half_width, x + half_width), (y - 10, y + 10), colour)
        self.text(x, y, words, 0, colour, font_size=12)


def _wiring(board: Board, part: str) -> Wiring:
    usual, own = _USUAL.get(part, Wiring()), board.wiring.get(part, Wiring())
    return Wiring(
        title=own.title or usual.title or part,
        terminals={signal: signal.upper() for signal in board.gpios[part]} | usual.terminals | own.terminals,
        via=usual.via | own.via,
        notes=own.notes or usual.notes,
    )


def _draw_side(sheet: _Sheet, board: Board, side: int) -> None:
    """One row of the header (-1 left, 1 right) and its parts. Pins count down the left and up the right."""

    def x(distance: int) -> int:
        return _WIDTH // 2 + side * distance

    signals = {gpio: (part, signal) for part, pins in board.gpios.items() for signal, gpio in pins.items()}
    wired = []
    for row in range(_ROWS):
        number = row + 1 if side < 0 else len(HEADER) - row
        pin, y = HEADER[number - 1], _TOP + row * _PITCH
        used = isinstance(pin, int) and pin in signals
        name = f"GP{pin}" if isinstance(pin, int) else pin
        sheet.text(x(_PICO - 28), y, name, side, _INK if used else _FAINT, font_size=12)
        sheet.text(x(_PICO - 14), y, str(number), 0, _FAINT, font_size=10)
        sheet.add("circle", cx=x(_PICO), cy=y, r=4, fill=_INK if used else "white", stroke=_FAINT)
        if isinstance(pin, int) and used:
            wired.append((*signals[pin], y))

    # Neighbouring signals of one part share a box, so that no wires cross whatever the map.
    for part, group in groupby(wired, key=lambda entry: entry[0]):
        entries, wiring, colour = list(group), _wiring(board, part), _COLOURS.get(part, _INK)
        top, bottom = entries[0][2], entries[-1][2]
        sheet.box((x(_PART_NEAR), x(_PART_FAR)), (top - 11, bottom + 11), colour)
        sheet.text(x(_PART_FAR - 8), top, wiring.title, side, colour, font_weight="bold")
        for _, signal, y in entries:
            terminal = wiring.terminals[signal]
            sheet.text(
                x(_PART_NEAR + 8), y, terminal or "reserved, not wired", -side, _INK if terminal else _FAINT
            )
            if terminal:
                sheet.wire(colour, (x(_PICO + 4), y), (x(_PART_NEAR), y))
            if terminal and wiring.via.get(signal):
                sheet.tag(x((_PICO + _PART_NEAR) // 2), y, 45, wiring.via[signal], colour)


def _draw_stop(sheet: _Sheet, board: Board, top: int) -> None:
    """The emergency stop's two circuits, and the drive's supply."""
    sheet.text(_MARGIN, top, "Emergency stop and power", fill=_RED, font_weight="bold")
    load = "stepper driver or valve" if board.dac else "stepper driver"
    chains = [
        ("24 V", "stop, contact 1 (NC)", "contactor coil", "0 V"),
        ("drive supply input", "contactor contacts (NO)", "drive supply", load),
        (f"GP{board.switches.emergency_stop}", "stop, contact 2 (NC)", "Pico GND"),
    ]
    for row, chain in enumerate(chains, 1):
        y, xs = top + 30 * row, [_MARGIN + 85 + 230 * place for place in range(len(chain))]
        sheet.wire(_RED, (xs[0], y), (xs[-1], y))
        for x, words in zip(xs, chain, strict=True):
            sheet.tag(x, y, 85, words, _RED)


def _draw_notes(sheet: _Sheet, notes: list[str], top: int) -> int:
    lines = [line for note in notes for line in textwrap.wrap(note, 140)]
    for row, line in enumerate(lines):
        sheet.text(_MARGIN, top + row * _LINE, line)
    return top + len(lines) * _LINE + 12


def wiring_svg(board: Board) -> str:
    sheet, middle = _Sheet(), _WIDTH // 2
    sheet.text(_MARGIN, 26, board.title, font_size=20, font_weight="bold")
    caution = "Drawn from the pin map. Geoshear has not been tried on a physical board: check every wire."
    sheet.text(_MARGIN, 52, caution, fill=_FAINT)
    bottom = _TOP + _ROWS * _PITCH
    sheet.box((middle - _PICO, middle + _PICO), (_TOP - 22, bottom + 12), _INK, "#eef6ee")
    sheet.tag(middle, _TOP - 24, 24, "USB", _INK)
    sheet.text(middle, bottom - 2, "Pico, from above" if board.mcu == "rp2040" else "Pico 2, from above", 0)
    for side in (-1, 1):
        _draw_side(sheet, board, side)
    _draw_stop(sheet, board, bottom + 40)
    y = _draw_notes(sheet, _POWER_NOTES, bottom + 160)
    for part in board.gpios:
        if (wiring := _wiring(board, part)).notes:
            sheet.text(_MARGIN, y, wiring.title, fill=_COLOURS.get(part, _INK), font_weight="bold")
            y = _draw_notes(sheet, wiring.notes, y + _LINE)
    sheet.root.attrib |= {"width": str(_WIDTH), "height": str(y), "viewBox": f"0 0 {_WIDTH} {y}"}
    ElementTree.indent(sheet.root, "")
    return ElementTree.tostring(sheet.root, "unicode") + "\n"
