"""Board profiles: a controller's chips and pin map, read from `boards/NAME/board.toml`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, StrictInt, model_validator

from geoshear import resources
from geoshear.config import pins, reader
from geoshear.config.chips import OUTPUTS, READERS, Input, Output, Reader, inputs_of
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

    @model_validator(mode="before")
    @classmethod
    def _as_its_driver_offers(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        able = READERS.get(str(given.get("driver")), READERS["hx711"])  # an unknown one is refused later
        return {"channels": able.channels[-1], "tick_hz": list(able.tick_hz or [1])} | given


class DrivePins(Section):
    """`run` is high while motion is allowed: it gates the step generator and enables a valve."""

    step: StrictInt
    direction: StrictInt
    enable: StrictInt
    run: StrictInt


class NormalDrivePins(DrivePins):
    """A second stepper, for the normal load. Forward loads the specimen. Its `run` gates its own steps."""

    forward_limit: StrictInt
    reverse_limit: StrictInt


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


_SECTIONS = ("adc", "dac", "scale", "drive", "normal_drive", "switches")


class Board(Section):
    format: Literal[1] = 1
    name: str
    title: str
    mcu: Literal["rp2040", "rp2350"]
    adc: Adc  # it makes the tick
    chips: dict[str, Chip] = {}  # further ones that read sensors, by names of the builder's choosing
    dac: Chip | None = None  # output A sets the regulator, output B the valve
    scale: ScalePins | None = None
    drive: DrivePins
    normal_drive: NormalDrivePins | None = None
    switches: SwitchPins
    wiring: dict[str, Wiring] = {}

    @property
    def reader(self) -> Reader:
        """What its [adc] can do."""
        return READERS[self.adc.driver]

    @property
    def output(self) -> Output | None:
        return OUTPUTS[self.dac.driver] if self.dac else None

    @property
    def fitted(self) -> dict[str, Chip]:
        """Every chip, by its name."""
        return {"adc": self.adc} | self.chips | ({"dac": self.dac} if self.dac else {})

    @property
    def gpios(self) -> dict[str, dict[str, int]]:
        """For each part that is fitted, the GPIO of each of its signals."""
        others = {part: getattr(self, part) for part in _SECTIONS[2:]}
        chips = {part: chip.pins for part, chip in self.fitted.items()}
        return chips | {part: dict(pins) for part, pins in others.items() if pins}

    @cached_property
    def inputs(self) -> dict[str, Input]:
        return inputs_of(self.for_firmware())

    def input(self, name: str | int) -> Input | None:
        """A number is that input of the [adc], as a rig file's `channel` gives it."""
        if isinstance(name, int):
            return self.inputs.get(f"adc.{name}") or (self.inputs.get("adc") if name == 0 else None)
        return self.inputs.get(name)

    @property
    def machines(self) -> dict[str, int]:
        """The state machine of each chip that needs one, as far as they go."""
        users = [name for name, chip in self.fitted.items() if _instructions(chip)]
        return dict(zip(users, pins.state_machines(self.mcu, bool(self.scale)), strict=False))

    def for_firmware(self) -> dict[str, Any]:
        """What the board is told of itself. Parts that it lacks are left out, so its hash does not change."""
        parts = self.model_dump(include={"name", "mcu", *_SECTIONS})
        if not self.normal_drive:
            del parts["normal_drive"]
        if self.chips:
            parts["chips"] = [
                chip.model_dump() | {"name": name, "machine": self.machines.get(name)}
                for name, chip in self.chips.items()
            ]
        return parts


def _instructions(chip: Chip) -> int:
    return READERS[chip.driver].pio_instructions if chip.driver in READERS else 0


def _key(board: Board, part: str) -> str:
    return f"chips.{part}" if part in board.chips else part


def _driver_mistakes(board: Board) -> Iterator[str]:
    for name in board.chips:
        if name in _SECTIONS or not re.fullmatch(r"[a-z][a-z0-9_]{0,15}", name):
            yield f'chips.{name}: give it another name, of up to 16 small letters and digits, such as "dial1"'
    for part, chip in board.fitted.items():
        known = [name for name, able in READERS.items() if able.tick_hz or part != "adc"]
        if chip.driver not in (known := list(OUTPUTS) if part == "dac" else known):
            remedy = reader.suggest(chip.driver, known)
            yield f'{_key(board, part)}.driver: "{chip.driver}" cannot serve here; {remedy}'


def _chip_mistakes(board: Board, part: str, chip: Chip) -> Iterator[str]:
    key, driver = _key(board, part), (OUTPUTS if part == "dac" else READERS)[chip.driver]
    yield from pins.chip_mistakes(key, chip.driver, driver.pins, chip.spi, chip.pins)
    owner = next(name for name, other in board.fitted.items() if other.spi == chip.spi)
    if chip.spi is not None and owner != part:
        title = "the ADC" if owner == "adc" else owner
        yield f"{key}.spi: {title} has SPI {chip.spi} to itself. Move this chip to SPI {1 - chip.spi}"
    for option, value in chip.options.items():
        if option not in driver.options:
            remedy = reader.suggest(option, list(driver.options)) if driver.options else "remove it"
            yield f"{key}.options.{option}: {chip.driver} has no such option; {remedy}"
        elif not driver.options[option][0] <= value <= driver.options[option][1]:
            yield "{}.options.{}: must be from {} to {}".format(key, option, *driver.options[option])
    if chip.driver == "digimatic" and chip.pins.get("clock", -1) != chip.pins.get("data", -2) + 1:
        yield f"{key}.pins.clock: two GPIOs in a row are read, so clock must be data + 1"
    if part in board.chips and isinstance(driver, Reader):
        faster = driver.multiplexed and board.reader.reading_s > driver.reading_s
        if driver.paces_tick or faster:
            yield f"{key}.driver: the fastest chip makes the tick. Make this one the [adc]"


def _tick_mistakes(board: Board) -> Iterator[str]:
    rates_hz, able = board.adc.tick_hz, board.reader
    if rates_hz[0] <= 0 or rates_hz != sorted(set(rates_hz)):
        yield "adc.tick_hz: list rates above zero, slowest first"
    elif able.multiplexed and tuple(rates_hz) != able.tick_hz:
        yield f"adc.tick_hz: the {able.title} ticks at {able.tick_hz[0]:g} Hz. Remove the line"
    if board.adc.channels not in able.channels:
        yield f"adc.channels: the {able.title} has {' or '.join(map(str, able.channels))}"


def _pio_mistakes(board: Board) -> Iterator[str]:
    # By block, the programs in it. Machines that run the same program share one copy.
    loaded = defaultdict(dict, {0: {"stepper": pins.STEPPER_INSTRUCTIONS}})
    if board.scale:
        loaded[1]["scale"] = pins.SCALE_INSTRUCTIONS
    machines = board.machines
    for part, chip in board.fitted.items():
        if part in machines:
            programs = loaded[machines[part] // 4]
            programs[chip.driver] = _instructions(chip)
            if sum(programs.values()) > pins.PIO_INSTRUCTIONS:
                yield f"{_key(board, part)}: PIO has no room for its program. Use fewer kinds of chip"
        elif _instructions(chip):
            yield (
                f"{_key(board, part)}: no state machine is left for it. This board has {len(machines)} for "
                "HX711s and indicators; a scale takes two more. Remove one, or use a Pico 2"
            )


def _mistakes(board: Board) -> Iterator[str]:
    if unknown := list(_driver_mistakes(board)):
        yield from unknown
        return
    yield from pins.pin_mistakes(
        {
            f"{_key(board, part)}.pins.{signal}" if part in board.fitted else f"{part}.{signal}": gpio
            for part, signals in board.gpios.items()
            for signal, gpio in signals.items()
        }
    )
    for part, chip in board.fitted.items():
        yield from _chip_mistakes(board, part, chip)
    if board.scale and board.scale.b != board.scale.a + 1:
        yield f"scale.b: the counter reads two GPIOs in a row, so b must be a + 1, GP{board.scale.a + 1}"
    yield from _tick_mistakes(board)
    yield from _pio_mistakes(board)
    for part, wiring in board.wiring.items():
        if part not in (*_SECTIONS, *board.chips):
            yield f"wiring.{part}: the pin map has no such part; {reader.suggest(part, list(board.gpios))}"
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
        raise InputError(
            "\n".join(f"{path}: {mistake}{'' if mistake[-1] == '?' else '.'}" for mistake in mistakes)
        )
    return board
