"""Pulses in the tick: each is played from a table of speeds, and at rest the force is held gently.

Feedback fast enough to shape a pulse would make the frame ring, and would follow mains hum. So there is none
during a pulse, and the main loop improves the table between pulses. If it is late, the last pulse repeats.

At rest the force only comes down, and never goes up again. That keeps any lost motion on one side, so that
each pulse starts alike. A pulse that starts low or high has its rise stretched or shortened to match.
"""

import micropython
from micropython import const

from ..link.fields import SPAN, Fields
from ..protocol import BLOCK
from ..recording.cyclelog import CycleLog
from ..runtime import critical
from ..runtime.viper import Words, pointer, ptr32, set_scale, words
from .demand import ENDED, PHASE, SPEED
from .drive import FRACTION, ONE, Drive

NODES = const(72)  # the most that a table holds
SUMS = const(2 * NODES)
UNIT = const(16)  # counts; forces are kept in these, and smoothed ones in 256ths of them
SMOOTHING = const(64)  # ticks by which the smoothed force lags

_TIME = const(0)  # ticks into the cycle; `_LENGTH` between cycles
_LENGTH = const(1)
_RISE = const(2)  # from here to `_CREST` the speeds are scaled
_CREST = const(3)
_END = const(4)  # of the table
_HOLD = const(5)  # from `_END` to here the force is only measured
_SHIFT = const(6)  # a node every 2**shift ticks
_CYCLE = const(7)
_LAST = const(8)
_FIRST_WAVE = const(9)
_GO = const(10)
_WAITING = const(11)  # for room in the ring
_BANK = const(12)  # where the table in use begins
_NEXT_BANK = const(13)
_FORCE = const(14)
_SIGN = const(15)
_SEAT = const(16)  # the reading at the seating load; other forces are measured from it
_HALF_SMOOTH = const(17)
_SMOOTH = const(18)
_START = const(19)
_HEIGHT = const(20)  # of the pulse that the table is expected to make
_EXTRA = const(21)  # in 1024ths
_TAIL = const(22)
_WANTED = const(23)
_REST = const(24)  # the most that `_WANTED` is after a pulse
_DROOP = const(25)
_PUSH = const(26)
_FORWARD = const(27)  # the fastest that feedback may go each way
_BACK = const(28)
_SCALE = const(29)  # three slots: from force to speed
_VALUES = const(32)  # this and the rest are pointers
_DEMAND = const(33)
_DRIVE = const(34)
_TABLES = const(35)
_SLOTS = const(36)


class Pulses:
    def __init__(self, values: Words, drive: Drive, log: CycleLog) -> None:
        self._log = log
        self.state = words(_SLOTS)
        self.tables = words(3 * NODES)  # two banks of speeds, then the last pulse's force summed by node
        for slot, part in enumerate((values, drive.demand, drive.state, self.tables), _VALUES):
            self.state[slot] = pointer(part)

    def begin(self, config: Fields, zeros: Words, means: Words, seat: int) -> None:
        """Only hold, until `plan` and `go`. Call it while the tick runs no controller."""
        s = self.state
        for slot in range(_VALUES):
            s[slot] = 0
        s[_FORCE], s[_SIGN] = config.whole("force"), config.whole("force_sign")
        s[_SEAT] = zeros[s[_FORCE]] * s[_SIGN] + seat
        s[_HALF_SMOOTH] = s[_SMOOTH] = (means[s[_FORCE]] * s[_SIGN] - s[_SEAT]) * UNIT

    def plan(self, step: Fields, shift: int, end: int, hold: int) -> None:
        s = self.state
        s[_TIME] = s[_LENGTH] = step.whole("pulse") + step.whole("rest")
        s[_SHIFT], s[_END], s[_HOLD] = shift, end, hold
        s[_CYCLE] = step.whole("first_cycle") - 1
        s[_LAST] = step.whole("last_cycle")
        s[_FIRST_WAVE] = s[_LAST] - step.whole("waveforms") + 1
        self._log.begin(s[_LENGTH] // BLOCK)

    def steer(self, gain: float, forward: float, back: float, push: float = 0.0) -> None:
        """The feedback's gain, its top speed each way, and a speed besides; all in counts a tick."""
        s, new = self.state, words(3)
        set_scale(new, 0, gain * ONE, 2 * SPAN)
        speeds = int(forward * ONE), int(back * ONE), int(push * ONE)
        state = critical.enter()
        s[_SCALE], s[_SCALE + 1], s[_SCALE + 2] = new[0], new[1], new[2]
        s[_FORWARD], s[_BACK], s[_PUSH] = speeds
        critical.leave(state)

    def aim(self, force: float) -> None:
        self.state[_WANTED] = int(force * UNIT)

    def rest_at(self, force: float, droop: float) -> None:
        """After each pulse the force is held there, and sinks by `droop` counts a tick."""
        self.state[_REST], self.state[_DROOP] = int(force * UNIT), int(droop * UNIT + 0.5)

    def spare_bank(self) -> int:
        return NODES - self.state[_BANK]

    def use(self, bank: int, height: float, rise: int, crest: int) -> None:
        s = self.state
        s[_HEIGHT], s[_RISE], s[_CREST], s[_NEXT_BANK] = int(height / UNIT) + 1, rise, crest, bank

    def go(self, going: bool) -> None:
        self.state[_GO] = going

    def cycle(self) -> int:
        return self.state[_CYCLE]

    def rested(self) -> int:
        """Ticks since the last pulse was measured; negative until then."""
        return self.state[_TIME] - self.state[_HOLD] - 1

    def force(self) -> float:
        return self.state[_SMOOTH] / UNIT

    def ends(self) -> "tuple[float, float]":
        """The force before the last pulse, and after it."""
        s = self.state
        return s[_START] * UNIT, s[_TAIL] * UNIT / (s[_HOLD] - s[_END])

    def waiting(self) -> bool:
        return bool(self.state[_WAITING])

    def between_cycles(self) -> bool:
        return self.state[_TIME] == self.state[_LENGTH] and not self._log.busy()

    def finished(self) -> bool:
        return self.state[_CYCLE] >= self.state[_LAST] and self.between_cycles()

    @micropython.viper
    def _start_cycle(self, s: ptr32):
        start = s[_SMOOTH] >> 8
        if s[_CYCLE] < s[_LAST] and 2 * start < s[_HEIGHT]:
            cycle = s[_CYCLE] + 1
            s[_WAITING] = 1 - int(self._log.open(cycle, 1 if cycle >= s[_FIRST_WAVE] else 0))
            if s[_WAITING] == 0:
                s[_CYCLE] = cycle
                s[_BANK] = s[_NEXT_BANK]
                s[_TIME] = 0
                s[_START] = start
                s[_TAIL] = 0
                s[_HALF_SMOOTH] = 0
                s[_SMOOTH] = 0
                s[_EXTRA] = (0 - start << 10) // s[_HEIGHT] if 4 * start + s[_HEIGHT] > 0 else 256
                ptr32(s[_DRIVE])[int(FRACTION)] = int(ONE) >> 1

    @micropython.viper
    def update(self, s: ptr32):
        demand = ptr32(s[_DEMAND])
        if demand[ENDED]:
            return
        if s[_TIME] == s[_LENGTH] and demand[PHASE] == 0 and s[_GO] != 0:
            self._start_cycle(s)
        time = s[_TIME]
        force = (ptr32(s[_VALUES])[s[_FORCE]] * s[_SIGN] - s[_SEAT]) >> 4
        if time < s[_END]:
            s[_TIME] = time + 1
            tables = ptr32(s[_TABLES])
            shift = s[_SHIFT]
            at = time >> shift
            part = time - (at << shift)
            tables[at + SUMS] = tables[at + SUMS] + force if part else force
            at += s[_BANK]
            speed = tables[at] + (((tables[at + 1] - tables[at]) * part + (1 << shift >> 1)) >> shift)
            if time >= s[_RISE] and time < s[_CREST]:
                speed += (speed * s[_EXTRA] + 512) >> 10
            demand[SPEED] = speed
            return

        s[_HALF_SMOOTH] += ((force << 8) - s[_HALF_SMOOTH]) >> 5
        s[_SMOOTH] += (s[_HALF_SMOOTH] - s[_SMOOTH]) >> 5
        if time < s[_LENGTH]:
            s[_TIME] = time + 1
            if time < s[_HOLD]:
                s[_TAIL] += force
                s[_WANTED] = s[_SMOOTH] if s[_SMOOTH] < s[_REST] else s[_REST]
                return
            s[_WANTED] -= s[_DROOP]
        speed = (s[_WANTED] - s[_SMOOTH]) >> 4 >> s[_SCALE]
        speed = (speed * s[_SCALE + 1] + (1 << s[_SCALE + 2] >> 1)) >> s[_SCALE + 2]
        if speed > s[_FORWARD]:
            speed = s[_FORWARD]
        elif speed + s[_BACK] < 0:
            speed = 0 - s[_BACK]
        demand[SPEED] = speed + s[_PUSH]
