"""Checks that drive, gauges and load cell tell one story: no stall, runaway, ringing or dead sensor.

It runs in the main loop on each window, and needs no true figure of the load train: stretch is accepted up
to that of the softest train, and backlash up to the most. Travel is in drive counts.
"""

from ..link.fields import SPAN, Fields
from ..protocol import DRIVE, FAULTS
from ..recording.windows import Windows
from ..runtime.viper import Words
from .limits import Safety

_TRAVEL = FAULTS.index("travel")
_STALL = FAULTS.index("stall")
_REVERSED = FAULTS.index("reversed")
_JUMP = FAULTS.index("gauge-jump")
_NO_FORCE = FAULTS.index("no-force")
_OSCILLATING = FAULTS.index("oscillating")
_DISAGREE = FAULTS.index("gauges-disagree")
_PERSISTS_S = 0.55  # a slow ADC shows a drop in force this much later than the gauge shows the leap
_RINGS_S = 2.0
_BLIND_S = 8.0  # of travel that the fence allows, should the main loop be held up


class Tracking:
    def __init__(self, windows: Windows, zeros: Words, safety: Safety) -> None:
        self._windows, self._zeros, self._safety = windows, zeros, safety
        self._active = False
        self.stroke = 0.0  # of a pulse

    def configure(self, config: Fields, tick_hz: float) -> None:
        self._config, self._tick_hz = config, tick_hz
        self._cell, self._gauge = config.whole("force"), config.whole("gauge")
        self._ratio = config.whole("gauge_sign") * config.real("gauge_ratio")
        self._limit = (config.whole("force_high") - config.whole("force_low")) / 2
        self._softest, self._slack = config.real("softest"), config.whole("slack")
        self._out = 2 * SPAN

    def force(self, means: Words) -> int:
        return (means[self._cell] - self._zeros[self._cell]) * self._config.whole("force_sign")

    def stop(self) -> None:
        self._active = False

    def begin(self, step: Fields, means: Words, speed: float) -> None:
        """`speed` is in counts a tick, and 0 unless the step moves at a set rate."""
        self._reach = speed * self._tick_hz * _BLIND_S
        self._direction = -1 if speed < 0 else 1
        self._least, self._least_after = step.whole("least_force"), step.whole("least_after")
        self._starts = means[DRIVE], means[self._gauge]
        force = self._strongest = self._last_force = self.force(means)
        self._low = [force, 0.0]  # the least force so far, and the stretch that went with it
        self._high = [force, 0.0]
        self._backlash = self._config.real("backlash")
        self._drive = self._travel = self._leap = self._forgiven = self.stroke = 0.0
        self._apart_s = self._weak_s = self._ringing_s = 0.0
        self._skip = self._active = True  # the next window began before the step
        self._fence(means)

    def _fence(self, means: Words) -> None:
        if self._slack:
            free = self._softest * self._limit + self._slack + self.stroke  # as when a specimen snaps
            behind = 3 * self._slack + self.stroke if self._config.whole("valve") else free
            ends = min(self._reach, 0) - behind, max(self._reach, 0) + free
            self._safety.fence_gauge(*(means[self._gauge] + int(end / self._ratio) for end in ends))

    def _check_travel(self, means: Words) -> None:
        """The tick's limit allows for the stretch at full force. A lighter load has less."""
        out, before = abs(means[DRIVE]), self._out
        self._out = out
        unused = (self._limit - abs(self.force(means))) * self._softest
        if out > max(before, self._config.whole("travel") - unused):
            self._trip(_TRAVEL, DRIVE)

    def poll(self) -> None:
        if not self._config.whole("valve"):
            self._check_travel(self._windows.means)
        if not self._active or self._skip:
            self._skip = False
            return
        windows = self._windows
        means, seconds = windows.means, windows.passed
        force, drive = self.force(means), means[DRIVE] - self._starts[0]
        self._fence(means)
        ringing = not self._reach and windows.swing > 0.015 * self._limit + 3 * abs(force - self._last_force)
        self._ringing_s = self._ringing_s + seconds if ringing else max(self._ringing_s - 3 * seconds, 0.0)
        self._last_force = force
        if self._ringing_s > _RINGS_S:
            self._trip(_OSCILLATING, self._cell)
        elif self._least and self._is_weak(force * self._direction, drive, seconds):
            self._trip(_NO_FORCE, self._cell)
        elif self._slack and not self._config.whole("valve"):
            self._compare(drive, (means[self._gauge] - self._starts[1]) * self._ratio, force, seconds)

    def _is_weak(self, force: int, drive: int, seconds: float) -> bool:
        self._strongest = max(self._strongest * (self._direction > 0), force)
        due = abs(drive) > self._least_after or self._strongest > 10 * self._least
        self._weak_s = self._weak_s + seconds if due and force < self._least else 0.0
        return self._weak_s > _PERSISTS_S - 0.2

    def _stretch(self, gap: float, force: int) -> float:
        """A new extreme of force may explain more of the gap. Between the extremes the train is linear."""
        low, high = self._low, self._high
        if force > high[0]:
            high[:] = force, high[1] + min(max(gap - high[1], 0.0), (force - high[0]) * self._softest)
        elif force < low[0]:
            low[:] = force, low[1] + max(min(gap - low[1], 0.0), (force - low[0]) * self._softest)
        return low[1] + (high[1] - low[1]) * (force - low[0]) / max(high[0] - low[0], 1)

    def _compare(self, drive: float, travel: float, force: int, seconds: float) -> None:
        gap = drive - travel - self._forgiven
        slip = gap - self._stretch(gap, force)
        moved = abs(drive - self._drive)
        forgiven = min(abs(slip), moved / 16)  # for errors of scale
        idle = abs(force) < 0.005 * self._limit
        if idle or force * self._direction < 0.02 * self._limit:
            taken_up = min(abs(slip) - forgiven, self._backlash)
            self._backlash -= taken_up
            forgiven += taken_up
        self._forgiven += forgiven if slip > 0 else -forgiven
        apart = abs(slip) - forgiven > self._slack
        leap = abs(travel - self._travel) - 2 * moved
        self._leap = max(leap, self._leap if self._apart_s else self._leap / 2)
        self._drive, self._travel = drive, travel
        self._apart_s = self._apart_s + seconds if apart else 0.0
        if (
            drive * travel < 0
            and not self.stroke
            and min(abs(drive), abs(travel)) > 0.7 * self._slack > 4 * self._leap
        ):
            self._trip(_REVERSED, self._gauge)
        elif self._apart_s > _PERSISTS_S:
            if self._leap > self._slack / 3:
                self._trip(_JUMP, self._gauge)
            elif (idle or force * drive < 0) and abs(travel) > abs(drive) / 4:
                self._trip(_NO_FORCE, self._cell)
            else:
                self._trip(_STALL, self._gauge)

    def confirm(self, means: Words) -> None:
        """Before the specimen is said to have failed: its gauges must show what a specimen can do."""
        for watch in self._config.watches:
            terms = range(2, len(watch), 2)
            if sum((means[watch[i]] - self._zeros[watch[i]]) * watch[i + 1] >> 5 for i in terms) > watch[1]:
                self._safety.report(_DISAGREE, watch[2], means[watch[2]])

    def _trip(self, fault: int, channel: int) -> None:
        self._active = False
        self._safety.report(fault, channel, self._windows.means[channel])
