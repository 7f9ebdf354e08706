"""A short move by hand while a test waits at a prompt."""

import math

from geoshear.link.line import Line
from geoshear.link.replies import BoardState, BoardStatus
from geoshear.procedures.board_setup import BoardSetup
from geoshear_fw import protocol

_FASTEST_MM_MIN, _SLOWEST_MM_MIN = 20.0, 3.0
_SLOW_MM = 0.2  # the last part of the way


class PromptJog:
    def __init__(self, setup: BoardSetup, run: str, status: BoardStatus, distance_mm: float) -> None:
        self._setup, self._run = setup, run
        self._step = status.step
        self._sign = math.copysign(1, distance_mm)
        self._start = status.sample[protocol.DRIVE]
        self._distance_mm = distance_mm
        self.moved_mm = 0.0

    def go_on(self, line: Line, status: BoardStatus) -> bool:
        """The board moves only while this is called. Returns False once the move is over."""
        if (status.state, status.step) != (BoardState.PROMPT, self._step):
            return False
        setup = self._setup
        self.moved_mm = (status.sample[protocol.DRIVE] - self._start) / setup.span(None, 1.0)
        left_mm = self._sign * (self._distance_mm - self.moved_mm)
        rate_mm_min = _FASTEST_MM_MIN if left_mm > _SLOW_MM else _SLOWEST_MM_MIN
        line.ask(protocol.JOG, run=self._run, speed=setup.speed(self._sign * rate_mm_min) * (left_mm > 0))
        return left_mm > 0
