"""Board profiles: a controller's chips and pin map, read from `boards/NAME/board.toml`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import Field, StrictInt

from geoshear import resources
from geoshear.config import reader
from geoshear.config.pins import chip_mistakes, pin_mistakes
from geoshear.config.schema import Section
from geoshear.errors import InputError


class Chip(Section):
    """`driver` names a file in the firmware's `drivers` folder; `options` go to it as they are."""

    driver: str = Field(pattern=r"^[a-z][a-z0-9_]*$")
    spi: Literal[0, 1] | None = None
    pins: dict[str, StrictInt]
    options: dict[str, int] = {}


class Adc(Chip):
    """`tick_hz` lists the tick rates that the driver offers, slowest first."""

    channels: int = Field(ge=1, le=8)
    tick_hz: list[float] = Field(min_length=1)


class DrivePins(Section):
    """`run` is high while motion is allowed: it gates the step generator and enables a valve."""

    step: StrictInt
    direction: StrictInt
    enable: StrictInt
    run: StrictInt


class SwitchPins(Section):
    """Each switch is normally closed to ground."""

    emergency_stop: StrictInt
    forward_limit: StrictInt
    reverse_limit: StrictInt


class ScalePins(Section):
    a: StrictInt
    b: StrictInt


class Wiring(Section):
    """What the wiring diagram says of one part. `terminals` and `via` go by the signal's key: its name on
    the part ("" if the pin is reserved but not wired), and what lies between the Pico and the part."""

    title: str = ""
    terminals: dict[str, str] = {}
    via: dict[str, str] = {}
    notes: list[str] = []


Part = Literal["adc", "dac", "scale", "drive", "switches"]


class Board(Section):
    format: Literal[1] = 1
    name: str
    title: str
    mcu: Literal["rp2040", "rp2350"]
    adc: Adc
    dac: Chip | None = None  # output A sets the regulator, output B the valve
    scale: ScalePins | None = None
    drive: DrivePins
    switches: SwitchPins
    wiring: dict[Part, Wiring] = {}

    @property
    def chips(self) -> dict[Part, Chip]:
        return {"adc": self.adc, "dac": self.dac} if self.dac else {"adc": self.adc}

    @property
    def gpios(self) -> dict[Part, dict[str, int]]:
        """For each part that is fitted, the GPIO of each of its signals."""
        others: dict[Part, Section | None] = {
            "scale": self.scale,
            "drive": self.drive,
            "switches": self.switches,
        }
        chips = {part: chip.pins for part, chip in self.chips.items()}
        return chips | {part: dict(pins) for part, pins in others.items() if pins}


def _mistakes(board: Board) -> Iterator[str]:
    yield from pin_mistakes(
        {
            f"{part}.pins.{signal}" if part in board.chips else f"{part}.{signal}": gpio
            for part, signals in board.gpios.items()
            for signal, gpio in signals.items()
        }
    )
    for part, chip in board.chips.items():
        yield from chip_mistakes(part, chip.driver, chip.spi, chip.pins)
    if board.dac and board.dac.spi is not None and board.dac.spi == board.adc.spi:
        yield f"dac.spi: the ADC has SPI {board.adc.spi} to itself. Move the DAC to SPI {1 - board.dac.spi}"
    if board.scale and board.scale.b != board.scale.a + 1:
        yield f"scale.b: the counter reads two GPIOs in a row, so b must be a + 1, GP{board.scale.a + 1}"
    rates_hz = board.adc.tick_hz
    if rates_hz[0] <= 0 or rates_hz != sorted(set(rates_hz)):
        yield "adc.tick_hz: list rates above zero, slowest first"
    for part, wiring in board.wiring.items():
        for signal in sorted({*wiring.terminals, *wiring.via} - set(board.gpios.get(part, ()))):
            yield f"wiring.{part}: the pin map has no {part} signal {signal}. Remove it or correct its name"


def board_names() -> list[str]:
    return sorted(path.parent.name for path in resources.BOARDS.glob("*/board.toml"))


def load_board(name: str, beside: Path | None = None) -> Board:
    """A board that ships with Geoshear, or a user's own `.toml` file, found relative to `beside`.

    A pin map that cannot work is refused, with all its mistakes.
    """
    if name.endswith(".toml"):
        path = (beside or Path()) / name
    elif name in board_names():
        path = resources.BOARDS / name / "board.toml"
    else:
        raise InputError(f'There is no board "{name}". Use {", ".join(board_names())} or a .toml file.')
    board = reader.parse(reader.read_text(path), Board, str(path))
    if mistakes := list(_mistakes(board)):
        raise InputError("\n".join(f"{path}: {mistake}." for mistake in mistakes))
    return board
