"""What every sheet shares: the Pico, the supplies' terminals, the buffer, and what is connected."""

from dataclasses import dataclass
from typing import Literal

from geoshear.config.board import Board, Wiring
from geoshear.config.chips import Input
from geoshear.config.pins import HEADER
from geoshear.report.wiring.circuit import Circuit, CircuitSheet, Part, Tag, Terminal

# The 74ACT244's eight channels: each input, with its output.
_CHANNELS = [(f"1A{n + 1} (pin {2 + 2 * n})", f"1Y{n + 1} (pin {18 - 2 * n})") for n in range(4)]
_CHANNELS += [(f"2A{n + 1} (pin {11 + 2 * n})", f"2Y{n + 1} (pin {9 - 2 * n})") for n in range(4)]


@dataclass(frozen=True)
class Hookup:
    """One sensor, as far as its wires go."""

    name: str
    kind: Literal["bridge", "potentiometer", "conditioner", "digimatic", "scale"]
    input: Input | None = None  # None for the scale
    excitation_v: float = 0.0
    divider: float = 1.0  # its volts, over those at the input


@dataclass(frozen=True)
class Installation:
    title: str
    board: Board
    sensors: tuple[Hookup, ...]
    valve: bool = False  # in place of the stepper
    regulator: bool = False
    normal_motor: bool = False


class Cabinet(Circuit):
    def __init__(self, installation: Installation) -> None:
        super().__init__(installation.title)
        self.installation = installation
        self.board = installation.board
        model = "Raspberry Pi Pico" + " 2" * (self.board.mcu == "rp2350")
        self.pico = self.part("A", model, note="Not a Pico W")
        self._strip = self.part(
            "X", "Terminal strip", "low voltage", "A row of joined terminals for each tag"
        )
        self._mains = self.part("X", "Covered terminal strip", "mains", "For L, N and PE")
        self.buffer = self.part("U", "74ACT244", "buffer", "5 V outputs from 3.3 V inputs")
        self.spare_channels = list(_CHANNELS)
        self.excitations: set[float] = set()
        self.ground = self.rail("0 V")

    def rail(self, name: str) -> Tag:
        return Tag(Terminal(self._mains if name in ("L", "N", "PE") else self._strip, name), name)

    def excitation(self, volts: float) -> Tag:
        self.excitations.add(volts)
        return self.rail(f"EXC {volts:g} V")

    def gpio(self, part: str, signal: str) -> str:
        return self.pin(self.board.gpios[part][signal])

    @staticmethod
    def pin(name: int | str) -> str:
        return f"{'GP' * isinstance(name, int)}{name} (pin {HEADER.index(name) + 1})"

    def own(self, part: str) -> Wiring:
        """What the board file itself says of a part."""
        return self.board.wiring.get(part, Wiring())

    def terminal(self, part: str, signal: str, usual: str) -> str:
        return self.own(part).terminals.get(signal) or usual

    def module(self, part: str, letter: str, name: str, use: str = "", note: str = "") -> Part:
        return self.part(letter, self.own(part).title or name, use, note)

    def sheet_for(self, part: str, title: str, *notes: str) -> CircuitSheet:
        return self.sheet(title, *(self.own(part).notes or notes))
