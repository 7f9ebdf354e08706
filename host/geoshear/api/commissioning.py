"""Bringing a rig into service: flashing its board, examining it, and moving it by hand."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from geoshear.api import targets
from geoshear.commissioning.jogging import Jogger, Readings
from geoshear.config.board import Board
from geoshear.config.frame import Frame, load_frame
from geoshear.link.connection import Connection
from geoshear.procedures.compile import board_of

__all__ = ["Jogger", "Readings", "open_rig"]


@contextmanager
def open_rig(rig: str | Path, port: str | Connection | None) -> Iterator[tuple[Connection, Frame, Board]]:
    """What a `Jogger` needs. The connection is closed afterwards, unless it was given as `port`."""
    frame = load_frame(Path(rig))
    board = board_of(frame)
    connection = targets.connect(port, frame, board)
    with nullcontext() if connection is port else connection:
        yield connection, frame, board
