"""Bringing a rig into service: flashing its board, examining it, and moving it by hand."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from geoshear import resources
from geoshear.api import targets
from geoshear.commissioning import calibration_history, examination
from geoshear.commissioning.doctor import Finding
from geoshear.commissioning.jogging import Jogger, Readings
from geoshear.config.board import Board, board_names, load_board
from geoshear.config.rig import Rig, load_rig, parse_rig
from geoshear.errors import InputError
from geoshear.link.connection import Connection
from geoshear.link.firmware import describe_board
from geoshear.link.install import install
from geoshear.link.replies import Hello
from geoshear.procedures.compile import board_of, setup_for
from geoshear.running.operator import Operator, attended

__all__ = ["Finding", "Jogger", "Readings", "examine", "flash", "open_rig"]

_HERE = Path("rig.toml")


def _rig_path(rig: str | Path | None, port: str | Connection | None) -> Path:
    if rig or _HERE.exists():
        return Path(rig or _HERE)
    if port in targets.TARGETS or (port if isinstance(port, Connection) else targets.reach(port)).emulated:
        return resources.REFERENCE_RIGS / "shear.toml"
    raise InputError("There is no rig.toml here. Name the rig file with --rig; `geoshear new` writes one.")


@contextmanager
def open_rig(
    rig: str | Path | None, port: str | Connection | None, **options: Any
) -> Iterator[tuple[Connection, Rig, Board]]:
    """What a `Jogger` needs. The connection is closed afterwards, unless it was given as `port`.

    Without a `rig` it is rig.toml in this folder, or for an emulator the reference shear frame. `options`
    go to an emulator that has to be started.
    """
    loaded = load_rig(_rig_path(rig, port))
    board = board_of(loaded)
    connection = targets.connect(port, loaded, board, **options)
    with nullcontext() if connection is port else connection:
        yield connection, loaded, board


def examine(
    rig: str | Path | None = None,
    port: str | Connection | None = None,
    move: bool = False,
    loads: bool = False,
    operator: Operator | None = None,
) -> list[Finding]:
    """What `geoshear doctor` finds. `move` is the consent to go up to 2 mm forward, and back. With `loads`
    the `operator` is asked to help put a small load on each load sensor."""
    with (
        open_rig(rig, port) as (connection, loaded, board),
        attended(connection, operator, False) if loads else nullcontext(operator or Operator()) as attending,
    ):
        return examination.examine(connection, loaded, board, attending, _clock(connection), move, loads)


def _clock(connection: Connection) -> Callable[[], float]:
    if isinstance(connection, targets.EmulatedConnection):
        return lambda: connection.bench("truth")["time_s"]
    return time.perf_counter


def _stand_in(board: Board) -> Rig:
    """A frame for an emulated board that is flashed without a rig file: one load cell, and weights."""
    text = (resources.REFERENCE_RIGS / "low-cost.toml").read_text(encoding="utf-8")
    return parse_rig(text.partition("[sensors.horizontal]")[0], "low-cost.toml")


def flash(
    board: str | None = None,
    rig: str | Path | None = None,
    port: str | Connection | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> Hello:
    """Install the firmware for a `board` profile, or for a `rig`, whose limits the board then enforces.

    With neither, it is rig.toml in this folder. Returns the new firmware's greeting.
    """
    if board and rig:
        raise InputError("Give --board or --rig, but not both: a rig file names its board.")
    if not (board or rig or _HERE.exists()):
        if port is None:
            Connection().locate()  # a bare board's instructions come first
        raise InputError(
            f"Name the rig file with --rig, or the profile with --board: {', '.join(board_names())}."
        )
    loaded = None if board else load_rig(Path(rig or _HERE))
    profile = board_of(loaded) if loaded else load_board(str(board))
    if port == "chip":
        stand_in = loaded or _stand_in(profile)
        connection: Connection | None = targets.start_emulator(port, stand_in, profile, bare=True)
    elif isinstance(port, Connection) or port == "emulator":
        connection = port if isinstance(port, Connection) else None
    else:
        connection = targets.connect(port, loaded, profile) if loaded else targets.reach(port)
    if connection is None or connection.emulated == "emulator":
        raise InputError("The emulator target runs the firmware's source, and needs no flashing. Try chip.")
    with nullcontext() if connection is port else connection:
        ceilings = (
            setup_for(calibration_history.usable(loaded, connection), profile).ceilings() if loaded else None
        )
        return install(connection, describe_board(profile, ceilings), tell)
