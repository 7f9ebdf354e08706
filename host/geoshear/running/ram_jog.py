"""Moving the normal ram by hand. The board moves it only while it is asked, a little at a time."""

import math

from geoshear import units
from geoshear.link.line import Line
from geoshear.link.replies import BoardStatus
from geoshear.procedures.board_setup import BoardSetup
from geoshear_fw import protocol

MOST_RAM_MM = 200.0  # in one move
_SLOW_MM, _SLOW_MM_MIN = 1.0, 3.0  # the last part of a way forward, in which it may meet the plate
_CONTACT = 0.002  # of the rig's limit
_STILL_ASKS = 200


class RamJog:
    """Forward is towards the specimen. Unless it is `loading`, it stops as soon as the load rises."""

    def __init__(
        self, setup: BoardSetup, run: str, status: BoardStatus, distance_mm: float, loading: bool = False
    ) -> None:
        rig, self._cell = setup.rig, setup.sensor("normal")
        assert rig.normal.drive and rig.limits.normal_force_n
        self._setup, self._run, self._step = setup, run, status.step
        self._steps_per_mm = rig.normal.drive.counts_per_mm
        self._steps = round(distance_mm * self._steps_per_mm)
        load_n = float(rig.value(self._cell, status.means[setup.slot(self._cell)]))
        most_n = rig.limits.normal_force_n if loading else load_n + _CONTACT * rig.limits.normal_force_n
        self._most = round(rig.counts(self._cell, min(most_n, rig.limits.normal_force_n)))
        self._start: int | None = None
        self._position = self._still = 0
        self.obstacle = ""  # why it stopped short

    @property
    def moved_mm(self) -> float:
        return (self._position - (self._start or 0)) / self._steps_per_mm

    @property
    def position_mm(self) -> float:
        """By the motor's count since the board was switched on."""
        return self._position / self._steps_per_mm

    def go_on(self, line: Line, status: BoardStatus) -> bool:
        """Returns False once the move is over."""
        if status.step != self._step:
            return False
        position = line.ask(protocol.JOG, run=self._run, ram=0)["ram"]
        self._still = self._still + 1 if position == self._position else 0
        self._position, self._start = position, position if self._start is None else self._start
        if not (rest := self._start + self._steps - position):
            return False
        if 0 < rest < _SLOW_MM * self._steps_per_mm:  # the board covers half of a request in each block
            block_s = protocol.BLOCK / self._setup.tick_hz
            rest = min(rest, math.ceil(2 * block_s * _SLOW_MM_MIN / 60 * self._steps_per_mm))
        reply = line.ask(protocol.JOG, run=self._run, ram=rest, most=self._most)
        if status.emergency_stop:
            self.obstacle = "The emergency stop is open."
        elif reply["switches"] & (1 if rest > 0 else 2):
            way = "forward" if rest > 0 else "reverse"
            self.obstacle = (
                f"The normal ram's {way} limit switch is open. Go the other way, or look for a broken wire."
            )
        elif reply["touching"]:
            self.obstacle = "The normal ram has met a load, and stopped."
        elif self._still > _STILL_ASKS:
            self.obstacle = "The normal ram does not move, since the board is not sampling."
        return not self.obstacle

    def report(self, load_n: float, system: units.System) -> str:
        load = units.show(round(load_n, -1) + 0.0, "force", system, 3)
        return f"{self.obstacle} The normal load is now {load}.".strip()
