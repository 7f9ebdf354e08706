"""Bringing a pullout specimen to its seating load, and finding out why if it will not come.

The force is raised a little past the seating load and brought down to it, as a pulse would leave it. A valve
whose null is in doubt first backs away from the specimen, and finds it there.
"""

from ..link.fields import Fields
from ..protocol import DRIVE
from ..runtime.viper import Words
from .pulses import SMOOTHING, Pulses
from .table import Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .valve import Valve

_BUMP = 25  # grains above the seating load
_OVERRUN = 40  # grains beyond that, or beyond the force at the start, at which seating is given up
_GAIN = 5  # grains that count as progress
_PATIENCE_S = 40.0


class Seating:
    """Forces are counts above the seating load. A grain is a 9,000th of the rig's limit."""

    def __init__(
        self,
        config: Fields,
        pulses: Pulses,
        table: Table,
        valve: "Valve | None",
        tick_hz: float,
        grain: float,
    ) -> None:
        self._config, self._pulses, self._table, self._valve = config, pulses, table, valve
        self._tick_hz, self._grain = tick_hz, grain
        self._fine = config.whole("slack") / 50 or 0.005 * config.real("millimetre")  # the least clear travel
        self._top = 3 * config.real("millimetre") / tick_hz
        self.phase = ""  # "nulling", "rising" or "falling", until it is seated

    def ceiling(self, seat: int) -> float:
        return 2 * (seat + _BUMP * self._grain)

    def gain(self, compliance: float) -> float:
        """The highest with which feedback does not overshoot."""
        return 0.25 * compliance / (SMOOTHING + self._table.delay + self._table.lag)

    def begin(self, seat: int, compliance: float, means: Words, slack: float, unknown_flow: float) -> None:
        """`slack` is the travel to be tried without any gain in force."""
        self._seat, self._gain, self._slack = seat, self.gain(compliance), slack
        self._most = max(self._pulses.force(), _BUMP * self._grain) + _OVERRUN * self._grain + seat / 2
        if unknown_flow > 4 * self._fine:
            self._gauge_start = means[self._config.whole("gauge")]
            self._goal = -max(self._pulses.force() + seat, 0) * self._config.real("softest") - 6 * self._fine
            self._calm = 0
            self._enter("nulling", means)
        else:
            self._enter("rising", means)

    def _enter(self, phase: str, means: Words) -> None:
        self.phase = phase
        self._note(means)
        self._pulses.aim(self._grain * (_BUMP + 10 if phase == "rising" else -5))
        self._pulses.steer(
            0.0 if phase == "nulling" else self._gain, self._top * (phase == "rising"), self._top
        )

    def _note(self, means: Words) -> None:
        self._marks = means[:]
        self._force = self._pulses.force()
        self._pulled_at: float | None = None
        self._idle_s = 0.0

    def poll(self, means: Words) -> str:
        """Returns the name of what is wrong, if anything."""
        force = self._pulses.force()
        if self.phase == "rising" and force > _BUMP * self._grain:
            self._enter("falling", means)
        elif self.phase == "falling" and force < 2 * self._grain:
            self.phase = ""
        return "overshoot" if force > self._most else ""

    def watch(self, means: Words, now: int, seconds: float) -> str:
        """With each window. Returns the same as `poll`."""
        self._idle_s += seconds
        force, valve = self._pulses.force(), self._valve
        loose = force < -self._seat / 2
        if valve:
            valve.follow(means, now, 0.25 if self.phase == "nulling" else 0.08)
        if valve and self.phase == "nulling":
            return self._null(valve, means)
        if self.phase == "rising":
            self._pulses.steer(self._gain * (3 if loose else 1), self._top, self._top)
        gained = force - self._force
        if (gained if self.phase == "rising" else abs(gained)) > _GAIN * self._grain:
            self._note(means)
        return "no-force" if force < -self._seat - 100 * self._grain else self._diagnose(means)

    def _null(self, valve: "Valve", means: Words) -> str:
        short = self._goal - valve.travel(means, self._gauge_start)
        self._pulses.steer(0.0, 0.0, 0.0, min(max(short / self._tick_hz, -self._top), self._top))
        self._calm = self._calm + 1 if abs(valve.mismatch) < self._fine and short < 4 * self._fine else 0
        if self._calm > 4:
            self._enter("rising", means)
        return "valve-still" if self._idle_s > _PATIENCE_S else ""

    def _diagnose(self, means: Words) -> str:
        """From what moved while the force did not: the drive, the clamp, and the specimen's front."""
        config, marks = self._config, self._marks
        get = config.whole
        drive = abs(means[DRIVE] - marks[DRIVE])
        clamp = abs(means[get("gauge")] - marks[get("gauge")]) * config.real("gauge_ratio")
        front = abs(means[get("front")] - marks[get("front")]) * config.real("front_ratio")
        travel = clamp if self._valve else drive
        if self._pulled_at is None and front > 2 * self._fine:
            self._pulled_at = travel
        # A cell that shows nothing while the specimen is stretched must not be trusted up to the limit.
        blind = 9000 * self._grain * 0.3 * config.real("compliance")
        if self._pulled_at is not None and travel - self._pulled_at > (0.0 if self._valve else blind):
            if not self._valve or front > blind / 3:
                return "no-force"
        elif travel > (self._slack if self.phase == "rising" else config.real("millimetre")):
            if clamp < travel / 4:
                return "stall"
            return "loose" if self.phase == "rising" else "no-force"
        if (
            self._valve
            and self._idle_s > _PATIENCE_S
            and clamp < 10 * self._fine * self._idle_s / _PATIENCE_S
        ):
            return "valve-still"
        return ""
