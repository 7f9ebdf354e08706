"""Logging of slow steps: the mean of all samples between records, by time and by travel.

Means hide a sharp peak and the teeth of stick-slip. So each span of means is followed by a PEAK record: the
block with the span's greatest force, and in `aux` the deepest fall of the force within the span.
"""

import micropython
from micropython import const

from ..link.fields import Fields
from ..protocol import BLOCK, CHANNELS, MEAN, PEAK, WRAP
from ..runtime.viper import Words, address, pointer, ptr32, words
from .ring import CAPACITY, HEAD, MASK, RESERVE, TAIL, Ring

_MOST_BLOCKS = const(1 << 17)  # that the split sums hold; a longer wait averages only its last part
_MOST_THINNING = const(10)
_LONGEST_SPAN = const(16)  # in means. Spans double from one, so that a short step has several
_NO_FORCE = const(-(1 << 29))
_NO_FALL = const(2)  # the `aux` for a fall of zero counts. Below it, the firmware did not measure falls

_MEANS = const(0)  # this and the next four are pointers
_SUMS = const(1)
_BEST_BLOCK = const(2)
_LATEST = const(3)
_RING = const(4)
_COUNT = const(5)  # blocks in the sums
_SINCE = const(6)  # blocks since the last record
_ELAPSED = const(7)
_INTERVAL = const(8)
_GROWTH = const(9)
_LOG_SHIFT = const(10)
_LONGEST = const(11)
_GAUGE = const(12)
_MARK = const(13)
_MOVE = const(14)
_THINNING = const(15)
_FLOOR = const(16)
_FORCE = const(17)
_SIGN = const(18)  # 0: no peak is sought
_BEST = const(19)
_BEST_AGE = const(20)  # in blocks; -1 while there is none
_PEAK_DUE = const(21)
_FALL = const(22)
_SPAN = const(23)
_SPAN_LEFT = const(24)
_SLOTS = const(25)


class MeanLog:
    def __init__(self, means: Words, ring: Ring) -> None:
        self._means = means
        self._ring = ring
        self.state = words(_SLOTS)
        self._sums = words(2 * CHANNELS)  # each channel's low 12 bits, then the rest
        self._best = words(CHANNELS)
        self.latest = words(CHANNELS)
        for slot, part in enumerate((means, self._sums, self._best, self.latest, ring.state)):
            self.state[slot] = pointer(part)

    def begin(self, config: Fields, step: Fields) -> None:
        s = self.state
        s[_COUNT] = s[_SINCE] = s[_ELAPSED] = s[_THINNING] = s[_PEAK_DUE] = 0
        s[_LONGEST] = step.whole("log_longest")
        s[_INTERVAL] = min(step.whole("log_first"), s[_LONGEST])
        s[_GROWTH] = step.whole("log_growth")
        s[_LOG_SHIFT] = step.whole("log_shift")
        s[_GAUGE] = config.whole("gauge")
        s[_MARK] = self._means[s[_GAUGE]]
        s[_MOVE] = step.whole("log_move")
        s[_FLOOR] = RESERVE + step.whole("log_reserve")
        s[_FORCE] = config.whole("force")
        # While the force is zeroed nothing moves, so its fall there measures noise and hum.
        s[_SIGN] = config.whole("force_sign") * (step.whole("peak") or step.whole("zero") >> s[_FORCE] & 1)
        s[_BEST] = _NO_FORCE
        s[_FALL] = 0
        s[_SPAN] = s[_SPAN_LEFT] = 1
        s[_BEST_AGE] = -1

    @micropython.viper
    def block(self, s: ptr32):
        means = ptr32(s[_MEANS])
        sums = ptr32(s[_SUMS])
        best = ptr32(s[_BEST_BLOCK])
        width = int(CHANNELS)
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
        if s[_PEAK_DUE]:
            self._ring.push(PEAK, _NO_FALL + s[_FALL], 1 + 4 * s[_BEST_AGE], best)
            s[_PEAK_DUE] = 0
            s[_FALL] = 0
            s[_BEST] = _NO_FORCE
        if s[_SIGN] == 0:
            return
        force = means[s[_FORCE]] * s[_SIGN]
        fall = s[_BEST] - force
        if fall > s[_FALL]:
            s[_FALL] = fall
        elif fall < 0:
            s[_BEST] = force
            s[_BEST_AGE] = 0
            while index:
                index -= 1
                best[index] = means[index]

    @micropython.viper
    def record(self, s: ptr32):
        """Runs on the tick after `block`, which spreads the work."""
        means = ptr32(s[_MEANS])
        if s[_SINCE] < s[_INTERVAL] << s[_THINNING]:
            moved = means[s[_GAUGE]] - s[_MARK]
            far = s[_MOVE] << s[_THINNING]
            if far == 0 or (moved < far and 0 - moved < far):
                return
        ring = ptr32(s[_RING])
        if CAPACITY - ((ring[HEAD] - ring[TAIL]) & MASK) <= s[_FLOOR] or s[_COUNT] == 0:
            return
        if s[_COUNT] == 1:
            self._ring.push(MEAN, 1, 2, means)
        else:
            self._ring.push(MEAN, s[_COUNT], 2, self._close(s))
        if s[_SIGN]:
            s[_SPAN_LEFT] -= 1
            if s[_SPAN_LEFT] == 0:
                s[_PEAK_DUE] = 1
                if s[_SPAN] < _LONGEST_SPAN:
                    s[_SPAN] += s[_SPAN]
                s[_SPAN_LEFT] = s[_SPAN]
        if s[_ELAPSED] < 1 << 29:
            s[_ELAPSED] += s[_SINCE]
        s[_COUNT] = 0
        s[_SINCE] = 0
        s[_MARK] = means[s[_GAUGE]]
        interval = s[_INTERVAL] + s[_GROWTH]
        if interval < s[_ELAPSED] >> s[_LOG_SHIFT]:
            interval = s[_ELAPSED] >> s[_LOG_SHIFT]
        s[_INTERVAL] = interval if interval < s[_LONGEST] else s[_LONGEST]

    @micropython.viper
    def _close(self, s: ptr32) -> ptr32:
        """The means of the sums."""
        sums = ptr32(s[_SUMS])
        latest = ptr32(s[_LATEST])
        count = s[_COUNT]
        width = int(CHANNELS)
        index = 0
        while index < width:
            high = sums[index + width]
            whole = high // count
            rest = ((high - whole * count) << 12) + sums[index] + (count >> 1)
            latest[index] = (whole << 12) + rest // count
            index += 1
        return latest

    def flush(self, tick: int) -> None:
        """Record what is left. The last block that `block` will see ended at `tick`."""
        s = self.state
        if s[_BEST_AGE] >= 0:
            self._ring.add(PEAK, _NO_FALL + s[_FALL], self._best, (tick - BLOCK * s[_BEST_AGE]) % WRAP)
        if s[_COUNT]:
            self._close(address(s))
            self._ring.add(MEAN, s[_COUNT], self.latest, tick)

    def thin(self) -> None:
        """Double the spacing of records each time the room for them halves, and say so in the ring."""
        s = self.state
        room = self._ring.room() - s[_FLOOR]
        level = 0
        while level < _MOST_THINNING and room << (level + 1) <= CAPACITY - s[_FLOOR]:
            level += 1
        # It relaxes only once the host has caught up, so the event itself cannot make it flap.
        if level > s[_THINNING] or level == 0 < s[_THINNING]:
            s[_THINNING] = level
            self._ring.event("thinned", 1 << level)
