"""Board profiles: a controller's chips and pin map, read from `boards/NAME/board.toml`."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from geoshear import resources
from geoshear.config import reader
from geoshear.config.schema import Section
from geoshear.errors import InputError


class Chip(Section):
    """`driver` names a file in the firmware's `drivers` folder; `options` go to it as they are."""

    driver: str = Field(pattern=r"^[a-z][a-z0-9_]*$")
    spi: Literal[0, 1] | None = None
    pins: dict[str, int]
    options: dict[str, int] = {}


class Adc(Chip):
    """`tick_hz` lists the tick rates that the driver offers, slowest first."""

    channels: int = Field(ge=1, le=8)
    tick_hz: list[float] = Field(min_length=1)


class DrivePins(Section):
    """`run` is high while motion is allowed: it gates the step generator and enables a valve."""

    step: int
    direction: int
    enable: int
    run: int


class SwitchPins(Section):
    """Each switch is normally closed to ground."""

    emergency_stop: int
    forward_limit: int
    reverse_limit: int


class ScalePins(Section):
    a: int
    b: int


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


def board_names() -> list[str]:
    return sorted(path.parent.name for path in resources.BOARDS.glob("*/board.toml"))


def load_board(name: str, beside: Path | None = None) -> Board:
    """A board that ships with Geoshear, or a user's own `.toml` file, found relative to `beside`."""
    if name.endswith(".toml"):
        path = (beside or Path()) / name
    elif name in board_names():
        path = resources.BOARDS / name / "board.toml"
    else:
        raise InputError(f'There is no board "{name}". Use {", ".join(board_names())} or a .toml file.')
    return reader.parse(reader.read_text(path), Board, str(path))
