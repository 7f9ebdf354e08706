"""Logging of pulses: each cycle's extremes and position at rest, and the waveform of the last cycles."""

import micropython
from micropython import const

from ..protocol import CHANNELS, HIGH, LOW, REST, WAVE
from ..runtime.viper import Words, pointer, ptr32, words
from .ring import CAPACITY, HEAD, MASK, RESERVE, TAIL, Ring

_LONGEST_WAVE = const(1400)  # blocks, so that a whole cycle always fits the ring
_REST_SHIFT = const(6)
_REST_BLOCKS = const(1 << _REST_SHIFT)

_MEANS = const(0)  # this and the next four are pointers
_HIGH = const(1)
_LOW = const(2)
_REST = const(3)
_RING = const(4)
_BLOCKS = const(5)  # in a cycle
_LEFT = const(6)
_CYCLE = const(7)
_WAVE_LEFT = const(8)
_NEXT_CYCLE = const(9)
_NEXT_WAVE = const(10)
_SLOTS = const(11)


class CycleLog:
    def __init__(self, means: Words, ring: Ring) -> None:
        self._ring = ring
        self.state = words(_SLOTS)
        self._arrays = means, words(CHANNELS), words(CHANNELS), words(CHANNELS), ring.state
        for slot, part in enumerate(self._arrays):
            self.state[slot] = pointer(part)

    def begin(self, blocks: int) -> None:
        s = self.state
        s[_BLOCKS] = blocks
        s[_LEFT] = s[_NEXT_CYCLE] = 0

    @micropython.viper
    def open(self, cycle: int, waveform: int) -> int:
        """Log `cycle` from the block that starts with this tick. Returns 0 if it would not fit."""
        s = ptr32(self.state)
        wave = 0
        if waveform:
            wave = s[_BLOCKS] if s[_BLOCKS] < _LONGEST_WAVE else _LONGEST_WAVE
        ring = ptr32(s[_RING])
        if CAPACITY - ((ring[HEAD] - ring[TAIL]) & MASK) < RESERVE + wave + 8:
            return 0
        s[_NEXT_CYCLE] = cycle
        s[_NEXT_WAVE] = wave
        return 1

    @micropython.viper
    def block(self, s: ptr32):
        """A cycle's three summaries are recorded in its last three blocks."""
        left = s[_LEFT]
        if left == 0:
            return
        means = ptr32(s[_MEANS])
        high = ptr32(s[_HIGH])
        low = ptr32(s[_LOW])
        rest = ptr32(s[_REST])
        index = int(CHANNELS)
        if left == s[_BLOCKS]:
            while index:
                index -= 1
                high[index] = means[index]
                low[index] = means[index]
                rest[index] = _REST_BLOCKS // 2
        elif left > 3:
            while index:
                index -= 1
                value = means[index]
                if value > high[index]:
                    high[index] = value
                elif value < low[index]:
                    low[index] = value
                if left <= 3 + _REST_BLOCKS:
                    rest[index] += value
        elif left == 3:
            while index:
                index -= 1
                rest[index] >>= _REST_SHIFT
            self._ring.push(REST, s[_CYCLE], 5, rest)
        elif left == 2:
            self._ring.push(HIGH, s[_CYCLE], 1, high)
        else:
            self._ring.push(LOW, s[_CYCLE], 1, low)

    @micropython.viper
    def record(self, s: ptr32):
        """Runs on the tick after `block`, which spreads the work."""
        if s[_LEFT]:
            s[_LEFT] -= 1
            if s[_WAVE_LEFT]:
                s[_WAVE_LEFT] -= 1
                self._ring.push(WAVE, s[_CYCLE], 2, ptr32(s[_MEANS]))
        if s[_NEXT_CYCLE]:
            s[_CYCLE] = s[_NEXT_CYCLE]
            s[_WAVE_LEFT] = s[_NEXT_WAVE]
            s[_LEFT] = s[_BLOCKS]
            s[_NEXT_CYCLE] = 0

    def busy(self) -> bool:
        return bool(self.state[_LEFT] or self.state[_NEXT_CYCLE])
