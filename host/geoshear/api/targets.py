"""What a `port` argument names: a real board, an emulator to be started, or one that is already served."""

from typing import Any

from geoshear.config.board import Board
from geoshear.config.rig import Rig
from geoshear.emulator import client
from geoshear.emulator.connection import (
    TARGETS,
    EmulatedConnection,
    Emulation,
    flashed_filesystem,
    start_emulator,
)
from geoshear.link.connection import Connection
from geoshear.store.meta import RunMeta

__all__ = [
    "TARGETS",
    "EmulatedConnection",
    "Emulation",
    "connect",
    "ends_with_call",
    "flashed_filesystem",
    "reach",
    "reach_again",
    "start_emulator",
]


def reach(port: str | None, serial_number: str | None = None) -> Connection:
    """A board or an emulator that already exists. With no `port`, a board is found by its USB identity."""
    if port and (description := client.describe(port)):
        connection = EmulatedConnection(port, description, None)
        connection.serial_number = serial_number
        return connection
    return Connection(port, serial_number)


def connect(port: str | Connection | None, rig: Rig, board: Board, **options: Any) -> Connection:
    """`options` go to an emulator that has to be started."""
    if isinstance(port, Connection):
        return port
    if port in TARGETS:
        return start_emulator(port or "", rig, board, **options)
    connection = reach(port)
    if not connection.emulated:
        connection.serial_number = rig.serial_number and rig.serial_number.lower()
    return connection


def reach_again(port: str | Connection | None, meta: RunMeta) -> Connection | None:
    """The board that the series was started on. None if that was an emulator which has since ended."""
    serial_number = meta.board.serial
    if isinstance(port, Connection):
        port.serial_number = serial_number
        port.drop()
        return port
    if port in TARGETS:
        return None
    stored = meta.port if meta.port and "://" in meta.port else None  # a USB port's name may change
    connection = reach(port or stored, serial_number)
    return None if meta.emulated and not connection.emulated and not port else connection


def ends_with_call(connection: Connection, port: str | Connection | None) -> bool:
    """Whether the rig is an emulator that was started for this call, and ends with it."""
    started = isinstance(connection, EmulatedConnection) and connection.process is not None
    return started and connection is not port
