"""The latest raw samples: averaged into blocks of four, and kept as the trace of a fault."""

import micropython
from micropython import const

from ..protocol import CHANNELS, SCALE, TRACE, WRAP
from ..runtime.viper import Words, pointer, ptr32, words
from .ring import Ring

_KEPT = const(128)

# Places are in words. After a fault, samples circle in one spare block behind the trace.
_AT = const(0)
_END = const(1)
_FROZEN_AT = const(2)
_FROZEN_TICK = const(3)
_TAKEN = const(4)  # whether the trace has been filled once
_LAST_END = const(5)  # of the last block
_VALUES = const(6)  # this and the rest are pointers
_SAMPLES = const(7)
_MEANS = const(8)
_SLOTS = const(9)


class Blocks:
    def __init__(self, values: Words, ring: Ring) -> None:
        self._values = values
        self._ring = ring
        self.samples = words((_KEPT + 4) * CHANNELS)
        self.state = words(_SLOTS)
        self.means = words(CHANNELS)
        s = self.state
        s[_VALUES], s[_SAMPLES], s[_MEANS] = pointer(values), pointer(self.samples), pointer(self.means)
        self.restart()

    def restart(self) -> None:
        """Call it while the tick is stopped."""
        s = self.state
        s[_AT] = s[_TAKEN] = 0
        s[_END] = s[_LAST_END] = _KEPT * CHANNELS
        s[_FROZEN_AT] = -1

    @micropython.viper
    def keep(self, s: ptr32):
        values = ptr32(s[_VALUES])
        samples = ptr32(s[_SAMPLES])
        at = s[_AT]
        index = int(CHANNELS)
        s[_AT] = at + index
        while index:
            index -= 1
            samples[at + index] = values[index]

    @micropython.viper
    def average(self, s: ptr32):
        """Follows every fourth `keep`."""
        samples = ptr32(s[_SAMPLES])
        means = ptr32(s[_MEANS])
        width = int(CHANNELS)
        a = s[_AT] - 4 * width
        b = a + width
        c = b + width
        d = c + width
        index = 0
        while index < width:
            total = samples[a + index] + samples[b + index] + samples[c + index] + samples[d + index]
            means[index] = (total + 2) >> 2
            index += 1
        s[_LAST_END] = s[_AT]
        if s[_FROZEN_AT] >= 0:
            s[_AT] = _KEPT * width
        elif s[_AT] == s[_END]:
            s[_AT] = 0
            s[_TAKEN] = 1

    def repeat(self) -> None:
        """Put the last sample's ADC channels back, in place of a bad one's."""
        s = self.state
        at = (s[_AT] if s[_AT] and s[_AT] != s[_END] else s[_LAST_END]) - CHANNELS
        for channel in range(SCALE):
            self._values[channel] = self.samples[at + channel]

    def freeze(self) -> None:
        s = self.state
        if s[_FROZEN_AT] < 0:
            s[_FROZEN_AT] = s[_AT]
            s[_FROZEN_TICK] = self._ring.clock[0]

    def thaw(self) -> None:
        """Go on after a trace that no fault froze. Call it with interrupts off."""
        s = self.state
        s[_AT] = (s[_AT] - _KEPT * CHANNELS) % (4 * CHANNELS)
        s[_FROZEN_AT], s[_TAKEN] = -1, 0

    def save_trace(self) -> None:
        """Copy the frozen samples to the ring. The oldest three may have been overwritten, and are left."""
        s = self.state
        newest = s[_FROZEN_AT] // CHANNELS - 1
        for age in range(_KEPT - 4 if s[_TAKEN] else newest, -1, -1):
            at = (newest - age) % _KEPT * CHANNELS
            self._ring.add(TRACE, 0, self.samples[at : at + CHANNELS], (s[_FROZEN_TICK] - age) % WRAP)
