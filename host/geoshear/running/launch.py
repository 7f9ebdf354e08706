"""Giving the board its settings and its steps."""

import time
from dataclasses import replace
from typing import Any

from geoshear.errors import RigError
from geoshear.link.connection import Connection
from geoshear.link.firmware import describe_board
from geoshear.link.line import Line
from geoshear.link.replies import BoardStatus
from geoshear.procedures.board_setup import BoardSetup
from geoshear.remedies import Action, Message
from geoshear.store.stages import PlannedStage
from geoshear_fw import protocol

_SETTLING_TICKS = 4 * protocol.BLOCK  # an HX711 and its median take three blocks
_MOST_POLLS = 100


def refuse_unfit(connection: Connection, setup: BoardSetup) -> None:
    connection.refuse_old_firmware()
    if connection.hello.profile != describe_board(setup.board)["profile"]:
        raise RigError(
            Message(
                f"{setup.rig.origin}: its board is {setup.board.name}, but the controller was flashed with "
                f"{connection.hello.board} or another pin map. Correct `board`, or run ",
                Action.FLASH,
                ".",
            )
        )


def configure(connection: Connection, setup: BoardSetup, run: str = "", **presets: Any) -> BoardSetup:
    """Start the board sampling; nothing moves. Returns the setup with its tick rate and its offsets."""
    refuse_unfit(connection, setup)
    settings = setup.settings()
    settings["config"] |= presets.pop("config", {})
    if height := presets.pop("press", None):
        settings["press"] |= height
    reply = connection.line.ask(protocol.CONFIGURE, run=run, **settings, **presets)
    cycles, clock_hz = reply["period"]
    return replace(setup, tick_hz=clock_hz / cycles, offsets=tuple(reply["offsets"]))


def first_readings(connection: Connection) -> BoardStatus:
    """After `configure`, a status whose means are of that configuration, unless the ADC is silent."""
    status = connection.line.status()
    since = status.tick
    for _ in range(_MOST_POLLS):
        if status.tick - since >= _SETTLING_TICKS or status.fault:
            break
        time.sleep(connection.poll_s / 5)
        status = connection.line.status()
    return status


def send_steps(line: Line, run: str, stages: list[PlannedStage]) -> None:
    for index, stage in enumerate(stages):
        line.ask(protocol.STEP, run=run, index=index, step=stage.step)
