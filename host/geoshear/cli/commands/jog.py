"""`geoshear jog`."""

import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from geoshear import units
from geoshear.cli import evaluating as common
from geoshear.cli import rig_options
from geoshear.cli.commands.run import Port
from geoshear.cli.emulation import with_model
from geoshear.errors import InputError

if TYPE_CHECKING:
    from geoshear.api.commissioning import Jogger

_HELP = "Hold right (or f) for forward, left (or b) for back. Up and down: rate. z: zero. q: quit."
_DIRECTIONS = {"right": 1, "f": 1, "left": -1, "b": -1}
_FACTORS = {"up": 2.0, "+": 2.0, "down": 0.5, "-": 0.5}
_HELD_S = 0.15  # a terminal tells of no release, so a key counts as held while it repeats within this
_TURN_S = 0.03
_RATE_MM_MIN = 5.0
_SLOWEST_MM_MIN = 0.01


def steer(
    jogger: "Jogger",
    rate_mm_min: float,
    pressed: Callable[[], list[str]],
    show: Callable[[str], None],
    system: units.System,
) -> None:
    """Follow the keys until q."""
    rig = jogger.sampler.rig
    direction, until_s = 0, 0.0
    while True:
        for key in pressed():
            if key in ("q", "\x1b", "\x03", "\x04"):
                return
            direction, until_s = _DIRECTIONS.get(key, 0), time.monotonic() + _HELD_S
            if key == "z":
                jogger.zero()
            elif key in _FACTORS:
                rate_mm_min = min(
                    max(rate_mm_min * _FACTORS[key], _SLOWEST_MM_MIN), rig.drive.max_speed_mm_min
                )
        readings = jogger.move(direction * rate_mm_min if time.monotonic() < until_s else 0.0)
        line = rig_options.readings_line(readings, rig, system)
        show(f"rate {units.show(rate_mm_min, 'rate', system, 3)}   {line}\n{readings.fault}")
        time.sleep(_TURN_S)


def _by_keyboard(jogger: "Jogger", rate_mm_min: float, system: units.System) -> None:
    from rich.live import Live
    from rich.text import Text

    from geoshear.cli.keyboard import keyboard

    with keyboard() as pressed, Live(auto_refresh=False) as live:
        live.console.print(Text(_HELP))
        steer(jogger, rate_mm_min, pressed, lambda text: live.update(Text(text), refresh=True), system)


@with_model
def jog(
    rig: rig_options.RigHere = None,
    port: Port = None,
    by: Annotated[
        str | None, typer.Option(metavar="LENGTH", help='Move so far and leave: "2 mm", or "-2 mm" for back.')
    ] = None,
    rate: Annotated[str | None, typer.Option("--rate", metavar="RATE", help="By default, 5 mm/min.")] = None,
    normal: Annotated[
        bool, typer.Option("--normal", help="Move the second stepper, with --by. Forward loads the specimen.")
    ] = False,
    system: common.Units = None,
    as_json: common.Json = False,
) -> None:
    """Move the drive while a key is held, or by a distance. It can back off a limit or an overload."""
    from geoshear.api.commissioning import Jogger, open_rig

    distance_mm = None if by is None else rig_options.signed(by, "length", "--by")
    asked_mm_min, shown = common.optional(rate, "rate", "--rate"), common.system(system) or "SI"
    if normal and (distance_mm is None or rate):
        raise InputError('The normal ram moves by a distance, at its own rate: --normal --by "-2 mm".')
    if distance_mm is None and (as_json or not sys.stdin.isatty()):
        raise InputError('Jogging by the keys needs a terminal. In a script give a distance: --by "2 mm".')
    with open_rig(rig, port, realtime=distance_mm is None) as opened, Jogger(*opened) as jogger:
        loaded = opened[1]
        rate_mm_min = asked_mm_min or min(_RATE_MM_MIN, loaded.drive.max_speed_mm_min)
        jogger.check_rate(rate_mm_min)
        if distance_mm is None:
            _by_keyboard(jogger, rate_mm_min, shown)
            return
        if normal:
            jogger.move_ram(distance_mm)
            jogger.sampler.wait(0.5)  # for the cell to show it
        readings = jogger.readings() if normal else jogger.move_by(distance_mm, rate_mm_min)
    if as_json:
        common.print_json(asdict(readings))
    else:
        common.print_lines([rig_options.readings_line(readings, loaded, shown)])


def register(app: typer.Typer) -> None:
    app.command()(jog)
