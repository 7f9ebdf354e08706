"""Logging of slow steps: the mean of all samples between records, by time and by travel, and the peak."""

import micropython
from machine import disable_irq, enable_irq
from micropython import const

from .fields import Fields
from .protocol import CHANNELS, MEAN, PEAK
from .ring import CAPACITY, RESERVE, Ring
from .viper import Words, ptr32, words

_MOST_BLOCKS = const(1 << 17)  # that the split sums hold; a longer wait averages only its last part
_MOST_THINNING = const(10)

_WIDTH = const(0)
_COUNT = const(1)  # blocks in the sums
_SINCE = const(2)  # blocks since the last record
_ELAPSED = const(3)
_INTERVAL = const(4)
_GROWTH = const(5)
_LOG_SHIFT = const(6)
_LONGEST = const(7)
_GAUGE = const(8)
_MARK = const(9)
_MOVE = const(10)
_THINNING = const(11)
_FLOOR = const(12)
_FORCE = const(13)
_SIGN = const(14)  # 0: no peak is sought
_BEST = const(15)
_BEST_AGE = const(16)  # in blocks; -1 once it is in the ring
_SLOTS = const(17)


class MeanLog:
    def __init__(self, means: Words, ring: Ring) -> None:
        self._means = means
        self._ring = ring
        self._state = words(_SLOTS)
        self._state[_WIDTH] = CHANNELS
        self._sums = words(2 * CHANNELS)  # each channel's low 12 bits, then the rest
        self._best = words(CHANNELS)
        self.latest = words(CHANNELS)

    def begin(self, config: Fields, step: Fields) -> None:
        s = self._state
        s[_COUNT] = s[_SINCE] = s[_ELAPSED] = s[_THINNING] = 0
        s[_LONGEST] = step.whole("log_longest")
        s[_INTERVAL] = min(step.whole("log_first"), s[_LONGEST])
        s[_GROWTH] = step.whole("log_growth")
        s[_LOG_SHIFT] = step.whole("log_shift")
        s[_GAUGE] = config.whole("gauge")
        s[_MARK] = self._means[s[_GAUGE]]
        s[_MOVE] = step.whole("log_move")
        s[_FLOOR] = RESERVE + step.whole("log_reserve")
        s[_FORCE] = config.whole("force")
        s[_SIGN] = config.whole("force_sign") * step.whole("peak")
        s[_BEST] = -(1 << 29)
        s[_BEST_AGE] = -1

    @micropython.viper
    def block(self):
        sums = ptr32(self._sums)
        means = ptr32(self._means)
        s = ptr32(self._state)
        width = s[_WIDTH]
        index = 0
        if s[_COUNT] == 0 or s[_COUNT] == _MOST_BLOCKS:
            s[_COUNT] = 0
            while index < width:
                sums[index] = means[index] & 0xFFF
                sums[index + width] = means[index] >> 12
                index += 1
        while index < width:
            sums[index] += means[index] & 0xFFF
            sums[index + width] += means[index] >> 12
            index += 1
        s[_COUNT] += 1
        s[_SINCE] += 1
        if s[_BEST_AGE] >= 0:
            s[_BEST_AGE] += 1
        force = means[s[_FORCE]] * s[_SIGN]
        if s[_SIGN] != 0 and force > s[_BEST]:
            s[_BEST] = force
            s[_BEST_AGE] = 0
            best = ptr32(self._best)
            while index:
                index -= 1
                best[index] = means[index]

    @micropython.viper
    def record(self):
        """Runs on the tick after `block`, which spreads the work."""
        s = ptr32(self._state)
        if s[_SINCE] < s[_INTERVAL] << s[_THINNING]:
            moved = ptr32(self._means)[s[_GAUGE]] - s[_MARK]
            far = s[_MOVE] << s[_THINNING]
            if far == 0 or (moved < far and 0 - moved < far):
                return
        if int(self._ring.room()) > s[_FLOOR] and s[_COUNT] != 0:
            # A best block from before this record is one after which the force turned down.
            if s[_BEST_AGE] >= s[_SINCE]:
                self._save_peak(2)
            self._save_mean(2)

    @micropython.viper
    def _save_peak(self, age: int):
        s = ptr32(self._state)
        self._ring.push(PEAK, 1, age + 4 * s[_BEST_AGE], self._best)
        s[_BEST_AGE] = -1

    @micropython.viper
    def _save_mean(self, age: int):
        sums = ptr32(self._sums)
        latest = ptr32(self.latest)
        s = ptr32(self._state)
        count = s[_COUNT]
        width = s[_WIDTH]
        index = 0
        while index < width:
            high = sums[index + width]
            if count == 1:
                latest[index] = (high << 12) + sums[index]
            else:
                whole = high // count
                rest = ((high - whole * count) << 12) + sums[index] + (count >> 1)
                latest[index] = (whole << 12) + rest // count
            index += 1
        self._ring.push(MEAN, count, age, self.latest)
        if s[_ELAPSED] < 1 << 29:
            s[_ELAPSED] += s[_SINCE]
        s[_COUNT] = 0
        s[_SINCE] = 0
        s[_MARK] = ptr32(self._means)[s[_GAUGE]]
        interval = s[_INTERVAL] + s[_GROWTH]
        if interval < s[_ELAPSED] >> s[_LOG_SHIFT]:
            interval = s[_ELAPSED] >> s[_LOG_SHIFT]
        s[_INTERVAL] = interval if interval < s[_LONGEST] else s[_LONGEST]

    def flush(self, age: int) -> None:
        """Record what is left. The tick must have stopped calling `block`, `age` ticks after the last."""
        if self._state[_BEST_AGE] >= 0:
            state = disable_irq()
            self._save_peak(age)
            enable_irq(state)
        if self._state[_COUNT]:
            state = disable_irq()
            self._save_mean(age)
            enable_irq(state)

    def thin(self) -> None:
        """Double the spacing of records each time the room for them halves, and say so in the ring."""
        s = self._state
        room = self._ring.room() - s[_FLOOR]
        level = 0
        while level < _MOST_THINNING and room << (level + 1) <= CAPACITY - s[_FLOOR]:
            level += 1
        # It relaxes only once the host has caught up, so the event itself cannot make it flap.
        if level > s[_THINNING] or level == 0 < s[_THINNING]:
            s[_THINNING] = level
            self._ring.event("thinned", 1 << level)
