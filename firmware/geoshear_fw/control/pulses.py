"""Force pulses in the tick: a learned speed table, feedback on the force, and a guard against going slack.

The main loop fills the tables between pulses (see learning.py). If it is late, the last pulse repeats.
"""

import micropython
from micropython import const

from .. import critical
from ..cyclelog import CycleLog
from ..drive import ONE
from ..ends import Ends
from ..fields import SPAN, Fields
from ..protocol import BLOCK, ENDINGS
from ..viper import Words, address, ptr32, set_scale, words

_SLACK = ENDINGS.index("slack")
NODES = const(100)  # the most that a table holds
SUMS = const(4 * NODES)
_GUARD_SHIFT = const(3)  # the guard closes the gap to the floor over 8 ticks
_SLACK_TICKS = const(16)

_TIME = const(0)  # ticks into the cycle; `_LENGTH` between cycles
_LENGTH = const(1)
_WINDOW = const(2)  # ticks that the tables cover
_SHIFT = const(3)  # a node every 2**shift ticks
_CYCLE = const(4)
_LAST = const(5)
_FIRST_WAVE = const(6)
_PAUSED = const(7)
_WAITING = const(8)  # for room in the ring
_BANK = const(9)  # where the tables in use begin
_NEXT_BANK = const(10)
_FORCE = const(11)
_SIGN = const(12)
_SEAT = const(13)  # the reading at the seating load; other forces are measured from it
_FLOOR = const(14)
_LOOSE = const(15)
_LOOSE_TICKS = const(16)
_LAG = const(17)  # ticks in each of the two stages that model the drive's response
_FIRST_STAGE = const(18)  # travel commanded but not yet made
_SECOND_STAGE = const(19)
_REACH = const(20)
_RESPONSE = const(21)
_SCALE = const(22)  # three slots: from force to travel
_SLOTS = const(25)


class Pulses:
    def __init__(self, log: CycleLog, ends: Ends) -> None:
        self._log = log
        self._ends = ends
        self.state = words(_SLOTS)
        # Two banks, then the last pulse's sums from each node to the next. Each is force, then speed.
        self.tables = words(6 * NODES)
        self._tables_at = address(self.tables)
        self._begin_cycle = self._start_cycle
        self._open = log.open

    def begin(self, config: Fields, step: Fields, zeros: Words, shift: int, window: int) -> None:
        s = self.state
        for slot in range(_SLOTS):
            s[slot] = 0
        s[_TIME] = s[_LENGTH] = step.whole("pulse") + step.whole("rest")
        s[_SHIFT], s[_WINDOW] = shift, window
        s[_CYCLE] = step.whole("first_cycle") - 1
        s[_LAST] = step.whole("last_cycle")
        s[_FIRST_WAVE] = s[_LAST] - step.whole("waveforms") + 1
        s[_FORCE], s[_SIGN] = config.whole("force"), config.whole("force_sign")
        seat = step.whole("seat")
        s[_SEAT] = zeros[s[_FORCE]] * s[_SIGN] + seat
        s[_FLOOR] = -seat // 4
        s[_LOOSE] = -seat * 3 // 4
        self._log.begin(s[_LENGTH] // BLOCK)

    def tune(self, compliance: float, response_ticks: float, lag_ticks: float) -> None:
        """Call it between pulses."""
        s, new = self.state, words(_SLOTS)
        s[_RESPONSE] = int(response_ticks)
        s[_LAG] = max(1, round(lag_ticks / 2))
        new[_REACH] = int(min((1 << 28) / (compliance * ONE), SPAN))
        set_scale(new, _SCALE, compliance * ONE, new[_REACH])
        state = critical.enter()
        s[_REACH] = new[_REACH]
        s[_SCALE], s[_SCALE + 1], s[_SCALE + 2] = new[_SCALE], new[_SCALE + 1], new[_SCALE + 2]
        critical.leave(state)

    def spare_bank(self) -> int:
        return 2 * NODES - self.state[_BANK]

    def use(self, bank: int) -> None:
        self.state[_NEXT_BANK] = bank

    def pause(self, paused: bool) -> None:
        self.state[_PAUSED] = paused

    def cycle(self) -> int:
        return self.state[_CYCLE]

    def resting(self) -> bool:
        return self.state[_TIME] > self.state[_WINDOW]

    def waiting(self) -> bool:
        return bool(self.state[_WAITING])

    def between_cycles(self) -> bool:
        return self.state[_TIME] == self.state[_LENGTH] and not self._log.busy()

    def finished(self) -> bool:
        return self.state[_CYCLE] >= self.state[_LAST] and self.between_cycles()

    @micropython.viper
    def _start_cycle(self, s: ptr32):
        if s[_PAUSED] == 0 and s[_CYCLE] < s[_LAST]:
            cycle = s[_CYCLE] + 1
            s[_WAITING] = 1 - int(self._open(cycle, 1 if cycle >= s[_FIRST_WAVE] else 0))
            if s[_WAITING] == 0:
                s[_CYCLE] = cycle
                s[_BANK] = s[_NEXT_BANK]
                s[_TIME] = 0

    @micropython.viper
    def update(self, s: ptr32, values: ptr32, phase: int, last_speed: int) -> int:
        if s[_TIME] == s[_LENGTH] and phase == 0:
            self._begin_cycle(s)
        time = s[_TIME]
        if time < s[_LENGTH]:
            s[_TIME] = time + 1
        force = values[s[_FORCE]] * s[_SIGN] - s[_SEAT]
        speed = 0
        error = 0 - force
        if time < s[_WINDOW]:
            tables = ptr32(self._tables_at)
            shift = s[_SHIFT]
            at = time >> shift
            part = time - (at << shift)
            if part:
                tables[at + SUMS] += force
                tables[at + SUMS + NODES] += last_speed
            else:
                tables[at + SUMS] = force
                tables[at + SUMS + NODES] = last_speed
            at += s[_BANK]
            error += tables[at] + ((tables[at + 1] - tables[at]) * part >> shift)
            at += NODES
            speed = tables[at] + ((tables[at + 1] - tables[at]) * part >> shift)

        if force > s[_LOOSE]:
            s[_LOOSE_TICKS] = 0
        elif s[_LOOSE_TICKS] < _SLACK_TICKS:
            s[_LOOSE_TICKS] += 1
            return 0
        else:
            self._ends.end(_SLACK)
            return 0

        reach = s[_REACH]
        if error > reach:
            error = reach
        elif error + reach < 0:
            error = 0 - reach
        speed += ((error >> s[_SCALE]) * s[_SCALE + 1] >> s[_SCALE + 2]) // s[_RESPONSE]

        # Unload no faster than would bring the force to the floor, counting travel still on its way.
        passed = (s[_FIRST_STAGE] + last_speed) // (s[_LAG] + 1)
        s[_FIRST_STAGE] += last_speed - passed
        s[_SECOND_STAGE] += passed - (s[_SECOND_STAGE] + passed) // (s[_LAG] + 1)
        room = force - s[_FLOOR]
        if speed < 0 and room < reach:
            room = (room >> s[_SCALE]) * s[_SCALE + 1] >> s[_SCALE + 2]
            room = (room + s[_FIRST_STAGE] + s[_SECOND_STAGE]) >> _GUARD_SHIFT
            if speed + room < 0:
                speed = 0 - room if room > 0 else 0
        return speed
