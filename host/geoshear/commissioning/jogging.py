"""Moving the drive by hand. The board stops by itself when the requests stop."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from geoshear import units
from geoshear.commissioning.sampler import Sampler
from geoshear.config.board import Board
from geoshear.config.rig import Rig
from geoshear.errors import InputError, RigError
from geoshear.link.connection import Connection
from geoshear.link.line import Refusal
from geoshear.link.replies import BoardState
from geoshear.link.stop_request import StopRequest
from geoshear.remedies import Action, Message
from geoshear.running.ram_jog import MOST_RAM_MM, RamJog
from geoshear.store.run import SATURATED_COUNTS, measured
from geoshear_fw import protocol

_BRAKING_S = 0.5  # the longest that the drive can run on after the last look at it
_CREEP_MM_MIN = 0.1
_BLOCKED = {
    "emergency-stop": "The emergency stop is open. Release it, or look for a broken wire.",
    "forward-limit": "The forward limit switch is open. Move back, or look for a broken wire.",
    "reverse-limit": "The reverse limit switch is open. Move forward, or look for a broken wire.",
    "overload": "The force is at the rig's limit, or the load cell is unplugged. Move the other way.",
    "travel": "The drive or its gauge is at the end of its travel, or the gauge is unplugged. Move the "
    "other way.",
}


@dataclass(frozen=True)
class Readings:
    """`values` are by sensor, in N, kPa or mm. They and `drive_mm` count from the display's zero."""

    time_s: float
    values: dict[str, float]
    counts: dict[str, int]
    saturated: list[str]
    drive_mm: float
    moving: bool
    switches: dict[str, bool]  # True if open
    fault: str  # why the drive stopped or would not start, with the remedy; else ""


class Jogger:
    """A context manager; the connection stays open afterwards. Its methods may be called from any thread.

    `observe` sees every reading, and stops a move by raising.
    """

    def __init__(
        self,
        connection: Connection,
        frame: Rig,
        board: Board,
        observe: Callable[[Readings], None] = lambda _: None,
    ) -> None:
        self.sampler = Sampler(connection, frame, board)
        self._observe = observe
        self._zeros: dict[int, int] = {}
        self._asked_mm_min = 0.0
        self._blocked = ""
        self._lock = threading.RLock()
        self._stop_request = StopRequest(connection.locate())
        self._stop_request.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock, suppress(RigError):  # with the link gone, silence stops it
            self.sampler.connection.line.ask(protocol.STOP, 1.0)

    def readings(self) -> Readings:
        with self._lock:
            self._heed_stop()
            status, rig = self.sampler.poll(), self.sampler.rig
            slots = {name: sensor.slot for name, sensor in rig.sensors.items()}
            counts = {name: status.means[slot] for name, slot in slots.items()}
            drive = status.sample[protocol.DRIVE] - self._zeros.get(protocol.DRIVE, 0)
            shown = counts if self._zeros else {n: self.sampler.unshifted(n, c) for n, c in counts.items()}
            readings = Readings(
                self.sampler.time_s,
                {name: float(measured(rig, name, count, self._zeros)) for name, count in shown.items()},
                counts,
                [n for n, c in counts.items() if slots[n] < protocol.SCALE and abs(c) >= SATURATED_COUNTS],
                drive / rig.drive.counts_per_mm,
                status.state is BoardState.JOGGING,
                {name: bool(status.switches >> bit & 1) for bit, name in enumerate(protocol.SWITCHES)},
                self._blocked or self.sampler.fault,
            )
        self._observe(readings)
        return readings

    def _heed_stop(self) -> None:
        if self._stop_request.pending():
            self._blocked = Message("stopped: ", Action.STOP, " has stopped the drive.")
            self.sampler.connection.line.ask(protocol.STOP)
            self._stop_request.clear()
            raise RigError(self._blocked)

    def zero(self) -> None:
        """For the display alone: the limits and the raw counts stay as they are."""
        with self._lock:
            self._zeros = dict(enumerate(self.sampler.poll().means))

    def move(self, rate_mm_min: float) -> Readings:
        """Forward is positive, and 0 stops. Call it at least every 0.1 s.

        After a fault the drive rests until it is asked afresh: after a 0, or in the other direction. So a
        key that is still held never restarts it.
        """
        self.check_rate(rate_mm_min)
        sampler = self.sampler
        with self._lock:
            afresh = rate_mm_min != 0 and rate_mm_min * self._asked_mm_min <= 0
            self._asked_mm_min = rate_mm_min
            if afresh:
                self._blocked = ""
                if sampler.status.fault:
                    sampler.restart()
            if not self._blocked:
                self._request(rate_mm_min)
        return self.readings()

    def check_rate(self, rate_mm_min: float) -> None:
        top_mm_min = self.sampler.rig.drive.max_speed_mm_min
        if not abs(rate_mm_min) <= top_mm_min * (1 + 1e-9):
            raise InputError(
                f"The rate is beyond the drive's. Ask for {units.show(top_mm_min, 'rate')} or less."
            )

    def _request(self, rate_mm_min: float) -> None:
        sampler = self.sampler
        try:
            sampler.connection.line.ask(protocol.JOG, run="", speed=sampler.setup.speed(rate_mm_min))
        except Refusal as refusal:
            if refusal.cause == "blocked":
                self._blocked = f"{refusal.detail}: {_BLOCKED[refusal.detail]}"
            elif not sampler.poll().fault:
                raise

    def rest(self) -> Readings:
        """Ramp down, and return once the drive stands."""
        while (readings := self.move(0.0)).moving:
            self.sampler.pause()
        return readings

    def move_until(self, rate_mm_min: float, reached: Callable[[Readings], bool]) -> Readings:
        """Returns at rest. A fault or a limit is raised."""
        readings = self.rest()
        if reached(readings):
            return readings
        while not ((readings := self.move(rate_mm_min)).fault or reached(readings)):
            self.sampler.pause()
        readings = self.rest()
        if readings.fault:
            raise RigError(readings.fault)
        return readings

    def move_ram(self, distance_mm: float, loading: bool = False) -> RamJog:
        """Move a second stepper; forward is towards the specimen. Returns at rest.

        Unless it is `loading`, a rise in load stops it. Whatever stopped it short is raised.
        """
        sampler = self.sampler
        if not sampler.rig.normal.drive:
            raise InputError(f"{sampler.rig.origin}: this rig has no second stepper.")
        if not abs(distance_mm) <= MOST_RAM_MM:
            raise InputError(f"The normal ram moves by {units.show(MOST_RAM_MM, 'length')} at most.")
        with self._lock:
            if sampler.poll().fault:
                sampler.restart()
            move = RamJog(sampler.setup, "", sampler.status, distance_mm, loading)
        while True:
            if fault := self.readings().fault:
                raise RigError(fault)
            with self._lock:
                if not move.go_on(sampler.connection.line, sampler.status):
                    break
            sampler.pause()
        if move.obstacle:
            raise RigError(
                f"{move.obstacle} It had moved by {units.show(move.moved_mm, 'length', digits=3)}."
            )
        return move

    def move_by(self, distance_mm: float, rate_mm_min: float) -> Readings:
        """By the drive's own count, slowing down so as not to pass the end. The rate's sign is ignored."""
        self.check_rate(rate_mm_min)
        travel_mm = self.sampler.rig.limits.travel_mm
        if not (rate_mm_min and abs(distance_mm) <= 1.1 * travel_mm):  # a little more, to leave a switch
            travel = units.show(travel_mm, "length")
            raise InputError(f"A move needs a rate above zero, and a distance within the travel of {travel}.")
        end_mm = self.rest().drive_mm + distance_mm
        direction, rate_mm_min = math.copysign(1, distance_mm), abs(rate_mm_min)

        def approach(rate_mm_min: float, short_mm: float) -> Readings:
            return self.move_until(
                direction * rate_mm_min, lambda now: direction * (end_mm - now.drive_mm) <= short_mm
            )

        while rate_mm_min > _CREEP_MM_MIN:
            approach(rate_mm_min, rate_mm_min / 60 * _BRAKING_S)
            rate_mm_min /= 5
        return approach(rate_mm_min, 0.0)
