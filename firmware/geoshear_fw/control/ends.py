"""What ends a step, checked in the tick: its time, sums of channels passing a limit, and steady state."""

import micropython
from micropython import const

from ..link.fields import MAX_TERMS, MAX_WATCHES, Fields
from ..protocol import ENDINGS
from ..runtime.viper import Words, pointer, ptr32, words
from .demand import ENDED

_TIME = ENDINGS.index("time")
_STEADY = ENDINGS.index("steady")

_ENDING = const(0)
_LEFT = const(1)  # ticks; 0: no limit
_COUNTING = const(2)
_WATCHES_END = const(3)
_SPAN = const(4)  # of gauge travel over which the force must be steady; 0: not watched
_SHARE = const(5)  # the force may vary by one part in this many
_FORCE = const(6)
_SIGN = const(7)
_ZERO = const(8)
_GAUGE = const(9)
_ANCHOR = const(10)
_LEAST = const(11)
_GREATEST = const(12)
_SMOOTH = const(13)  # 16 times the stress, as the force on the whole area
_VALUES = const(14)  # this and the rest are pointers
_MEANS = const(15)
_AREA = const(16)
_DEMAND = const(17)
_WATCHES = const(18)
_SLOTS = const(19)


class Ends:
    def __init__(self, values: Words, means: Words, area: Words, demand: Words) -> None:
        self._means = means
        self.state = words(_SLOTS)
        self._watches = words(MAX_WATCHES * (3 + 2 * MAX_TERMS))  # each: its end, ending, limit, terms
        for slot, part in enumerate((values, means, area, demand, self._watches), _VALUES):
            self.state[slot] = pointer(part)

    def begin(self, config: Fields, step: Fields, zeros: Words) -> None:
        s = self.state
        s[_WATCHES_END] = s[_SPAN] = s[_LEFT] = 0
        at = 0
        for watch in step.watches:
            zero = sum(zeros[watch[i]] * watch[i + 1] >> 5 for i in range(2, len(watch), 2))
            for word in (at + 1 + len(watch), watch[0], watch[1] + zero) + watch[2:]:
                self._watches[at] = word
                at += 1
        s[_FORCE] = config.whole("force")
        s[_SIGN] = config.whole("force_sign") * (-1 if step.real("speed") < 0 else 1)
        s[_ZERO] = zeros[s[_FORCE]]
        s[_GAUGE] = config.whole("gauge")
        s[_ANCHOR] = self._means[s[_GAUGE]]
        s[_LEAST] = s[_GREATEST] = s[_SMOOTH] = s[_ENDING] = 0
        s[_SHARE] = int(1 / max(step.real("steady_share"), 1e-6)) + 1
        s[_SPAN] = step.whole("steady_span")
        s[_WATCHES_END] = at
        s[_COUNTING] = 1
        s[_LEFT] = step.whole("ticks")

    def extend(self, ticks: int) -> None:
        self.state[_LEFT] = ticks

    def pause(self, paused: bool) -> None:
        self.state[_COUNTING] = not paused

    def end(self, ending: int) -> None:
        """The first reason is the one kept. Safe in an interrupt."""
        if not self.state[_ENDING]:
            self.state[_ENDING] = ending

    def ending(self) -> int:
        return self.state[_ENDING]

    @micropython.viper
    def count(self, s: ptr32):
        """Each tick."""
        if s[_LEFT]:
            s[_LEFT] -= s[_COUNTING]
            if s[_LEFT] == 0:
                self.end(_TIME)
        ptr32(s[_DEMAND])[ENDED] = s[_ENDING]

    @micropython.viper
    def watch(self, s: ptr32):
        """Each block."""
        values = ptr32(s[_VALUES])
        watches = ptr32(s[_WATCHES])
        first = 0
        while first < s[_WATCHES_END]:
            total = 0
            at = first + 3
            while at < watches[first]:
                total += values[watches[at]] * watches[at + 1] >> 5
                at += 2
            if total > watches[first + 2]:
                self.end(watches[first + 1])
            first = at
        if s[_SPAN] == 0:
            return

        means = ptr32(s[_MEANS])
        force = (means[s[_FORCE]] - s[_ZERO]) * s[_SIGN]
        s[_SMOOTH] += (((force >> 6) << 11) // (ptr32(s[_AREA])[0] >> 4) << 6) - (s[_SMOOTH] >> 4)
        stress = s[_SMOOTH] >> 4
        if stress > s[_GREATEST]:
            s[_GREATEST] = stress
        elif stress < s[_LEAST]:
            s[_LEAST] = stress
        travel = means[s[_GAUGE]] - s[_ANCHOR]
        if s[_GREATEST] - s[_LEAST] > s[_LEAST] // s[_SHARE]:
            s[_ANCHOR] = means[s[_GAUGE]]
            s[_LEAST] = stress
            s[_GREATEST] = stress
        elif travel > s[_SPAN] or travel + s[_SPAN] < 0:
            self.end(_STEADY)
