"""Means over a tenth of a second, for the main loop. That is whole periods of mains hum at 50 and 60 Hz."""

import micropython
from micropython import const

from ..protocol import BLOCK, CHANNELS
from ..runtime.viper import Words, pointer, ptr32, words

_MOST_BLOCKS = const(50)  # that the sums hold

_SUMS = const(0)  # one for each channel, then the force's greatest and least block
_HIGH = const(10)
_LOW = const(11)
_DONE = const(12)  # the same twelve, of the last whole window
_COUNT = const(24)
_BLOCKS = const(25)
_FORCE = const(26)
_CLOSED = const(27)  # counts the windows
_BLOCK_MEANS = const(28)  # a pointer
_SLOTS = const(29)


class Windows:
    def __init__(self, block_means: Words) -> None:
        self.state = words(_SLOTS)
        self.state[_BLOCK_MEANS] = pointer(block_means)
        self.means = words(CHANNELS)
        self.swing = 0  # of the force within the window
        self.seconds = self.passed = 0.1  # a window's length, and the time since the one taken before

    def configure(self, force: int, tick_hz: float) -> None:
        s = self.state
        s[_CLOSED] = self._taken = 0
        s[_COUNT] = -1  # the first `add` comes before a block is complete
        s[_FORCE] = force
        s[_BLOCKS] = min(max(round(0.1 * tick_hz / BLOCK), 1), _MOST_BLOCKS)
        self.seconds = s[_BLOCKS] * BLOCK / tick_hz

    def take(self) -> bool:
        """Bring `means` up to date. False if no window has closed since the last call."""
        s = self.state
        closed = self._taken
        if s[_CLOSED] == closed:
            return False
        while s[_CLOSED] != closed:  # again if another closed during the copy
            closed = s[_CLOSED]
            done = s[_DONE:_COUNT]
        blocks = s[_BLOCKS]
        for channel in range(CHANNELS):
            self.means[channel] = (done[channel] + blocks // 2) // blocks
        self.swing = done[_HIGH] - done[_LOW]
        self.passed = ((closed - self._taken) & 0xFFFF) * self.seconds
        self._taken = closed
        return True

    @micropython.viper
    def add(self, s: ptr32):
        """Each block."""
        means = ptr32(s[_BLOCK_MEANS])
        force = means[s[_FORCE]]
        index = _HIGH
        if s[_COUNT]:
            while index:
                index -= 1
                s[index] += means[index]
            if force > s[_HIGH]:
                s[_HIGH] = force
            elif force < s[_LOW]:
                s[_LOW] = force
        else:
            while index:
                index -= 1
                s[index] = means[index]
            s[_HIGH] = force
            s[_LOW] = force
        s[_COUNT] += 1
        if s[_COUNT] == s[_BLOCKS]:
            s[_COUNT] = 0
            s[_CLOSED] = (s[_CLOSED] + 1) & 0xFFFF
            while index < _DONE:
                s[index + _DONE] = s[index]
                index += 1
