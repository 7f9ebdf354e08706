"""Logging of pulses: each cycle's extremes and position at rest, and the waveform of the last cycles."""

import micropython
from micropython import const

from .protocol import CHANNELS, HIGH, LOW, REST, WAVE
from .ring import RESERVE, Ring
from .viper import Words, ptr32, words

_LONGEST_WAVE = const(1500)  # blocks, so that a whole cycle always fits the ring
_REST_SHIFT = const(6)
_REST_BLOCKS = const(1 << _REST_SHIFT)

_WIDTH = const(0)
_BLOCKS = const(1)  # in a cycle
_LEFT = const(2)
_CYCLE = const(3)
_WAVE_LEFT = const(4)
_NEXT_CYCLE = const(5)
_NEXT_WAVE = const(6)
_SLOTS = const(7)


class CycleLog:
    def __init__(self, means: Words, ring: Ring) -> None:
        self._means = means
        self._ring = ring
        self._state = words(_SLOTS)
        self._state[_WIDTH] = CHANNELS
        self._high = words(CHANNELS)
        self._low = words(CHANNELS)
        self._rest = words(CHANNELS)

    def begin(self, blocks: int) -> None:
        s = self._state
        s[_BLOCKS] = blocks
        s[_LEFT] = s[_NEXT_CYCLE] = 0

    @micropython.viper
    def open(self, cycle: int, waveform: int) -> int:
        """Log `cycle` from the block that starts with this tick. Returns 0 if it would not fit."""
        s = ptr32(self._state)
        wave = 0
        if waveform:
            wave = s[_BLOCKS] if s[_BLOCKS] < _LONGEST_WAVE else _LONGEST_WAVE
        if int(self._ring.room()) < int(RESERVE) + wave + 8:
            return 0
        s[_NEXT_CYCLE] = cycle
        s[_NEXT_WAVE] = wave
        return 1

    @micropython.viper
    def block(self):
        means = ptr32(self._means)
        high = ptr32(self._high)
        low = ptr32(self._low)
        s = ptr32(self._state)
        left = s[_LEFT]
        index = s[_WIDTH]
        if left == s[_BLOCKS]:
            rest = ptr32(self._rest)
            while index:
                index -= 1
                high[index] = means[index]
                low[index] = means[index]
                rest[index] = _REST_BLOCKS // 2
        elif left:
            while index:
                index -= 1
                value = means[index]
                if value > high[index]:
                    high[index] = value
                elif value < low[index]:
                    low[index] = value

    @micropython.viper
    def record(self):
        """Runs on the tick after `block`. A cycle's three summaries take its last three blocks."""
        s = ptr32(self._state)
        left = s[_LEFT]
        if left:
            if s[_WAVE_LEFT]:
                s[_WAVE_LEFT] -= 1
                self._ring.push(WAVE, s[_CYCLE], 2, self._means)
            if left <= 3 + _REST_BLOCKS:
                self._summarise(left)
            s[_LEFT] = left - 1
        if s[_NEXT_CYCLE]:
            s[_CYCLE] = s[_NEXT_CYCLE]
            s[_WAVE_LEFT] = s[_NEXT_WAVE]
            s[_LEFT] = s[_BLOCKS]
            s[_NEXT_CYCLE] = 0

    @micropython.viper
    def _summarise(self, left: int):
        rest = ptr32(self._rest)
        means = ptr32(self._means)
        s = ptr32(self._state)
        index = s[_WIDTH]
        if left > 3:
            while index:
                index -= 1
                rest[index] += means[index]
        elif left == 3:
            while index:
                index -= 1
                rest[index] >>= _REST_SHIFT
            self._ring.push(REST, s[_CYCLE], 6, self._rest)
        elif left == 2:
            self._ring.push(HIGH, s[_CYCLE], 2, self._high)
        else:
            self._ring.push(LOW, s[_CYCLE], 2, self._low)

    def busy(self) -> bool:
        return bool(self._state[_LEFT] or self._state[_NEXT_CYCLE])
