"""Constant rate of displacement, closed on the gauge so that stretch and backlash do not slow the specimen.

The loop works in distance, not time, so it behaves alike at every rate, and it never reverses the drive.
"""

import micropython
from micropython import const

from ..link.fields import SPAN, Fields
from ..protocol import SCALE
from ..runtime.viper import Words, pointer, ptr32, set_scale, words
from .demand import ENDED, SPEED
from .drive import ONE

_FRACTION_BITS = const(24)
_UNITY = const(256)
_MOST = const(4 * _UNITY)

_DIRECTION = const(0)
_WHOLE = const(1)
_FRACTION = const(2)
_CARRY = const(3)
_BAND = const(4)  # in 16ths of a count, like the reference and the error; 0: open loop
_GAUGE = const(5)
_START = const(6)
_REFERENCE = const(7)
_REFERENCE_CARRY = const(8)
_ERROR = const(9)  # smoothed, times 256
_SMOOTHING = const(10)
_TRAVELLED = const(11)
_INTEGRAL = const(12)
_SPEED_CARRY = const(13)
_READINGS = const(14)  # a pointer
_WIDE = const(15)  # the band after a lurch
_SCALE = const(16)  # three slots
_DEMAND = const(19)  # a pointer
_SLOTS = const(20)


class Rate:
    def __init__(self, values: Words, means: Words, demand: Words) -> None:
        self._means = means
        self._readings = pointer(values), pointer(means)
        self.state = words(_SLOTS)
        self.state[_DEMAND] = pointer(demand)

    def begin(self, config: Fields, speed: float, follow: bool) -> None:
        """`speed` is in counts a tick."""
        s = self.state
        for slot in range(_DEMAND):
            s[slot] = 0
        size = abs(speed)
        s[_DIRECTION] = -1 if speed < 0 else 1
        s[_WHOLE] = int(size * ONE)
        s[_FRACTION] = int((size * ONE - s[_WHOLE]) * (1 << _FRACTION_BITS))
        if follow:
            blocks = config.whole("gauge") < SCALE  # an ADC's block means hold less hum
            s[_READINGS] = self._readings[blocks]
            band = min(max(config.whole("rate_band"), int((16 if blocks else 5) * size)), 1 << 15)
            while s[_SMOOTHING] < 8 and size * (16 << s[_SMOOTHING]) < band:
                s[_SMOOTHING] += 1
            s[_GAUGE] = config.whole("gauge")
            s[_START] = self._means[s[_GAUGE]]
            sign = s[_DIRECTION] * config.whole("gauge_sign")
            set_scale(s, _SCALE, 16 * sign * config.real("gauge_ratio"), SPAN)
            s[_BAND] = 16 * band
            s[_WIDE] = min(256 * config.whole("rate_band"), 800_000)

    @micropython.viper
    def update(self, s: ptr32):
        demand = ptr32(s[_DEMAND])
        if demand[ENDED]:
            return
        carry = s[_CARRY] + s[_FRACTION]
        s[_CARRY] = carry & ((1 << _FRACTION_BITS) - 1)
        speed = s[_WHOLE] + (carry >> _FRACTION_BITS)
        band = s[_BAND]
        if band == 0:
            demand[SPEED] = speed * s[_DIRECTION]
            return

        carry = s[_REFERENCE_CARRY] + speed
        s[_REFERENCE_CARRY] = carry & 255
        moved = (ptr32(s[_READINGS])[s[_GAUGE]] - s[_START]) >> s[_SCALE]
        moved = moved * s[_SCALE + 1] >> s[_SCALE + 2]
        error = s[_REFERENCE] + (carry >> 8) - moved
        if 2 * error + 5 * band < 0 and band < s[_WIDE]:
            # The box has lurched. Chasing each tooth of stick-slip would only raise the mean rate.
            band = s[_WIDE]
            s[_BAND] = band
            s[_INTEGRAL] = 0
            error = 0
        elif error > 2 * band:  # ground lost beyond this is given up, not raced after
            error = 2 * band
        elif error + 2 * band < 0:
            error = 0 - 2 * band
        s[_REFERENCE] = moved + error
        s[_ERROR] += ((error << 8) - s[_ERROR]) >> s[_SMOOTHING]
        share = s[_ERROR] // band
        factor = _UNITY + share + (s[_INTEGRAL] >> 4)

        s[_TRAVELLED] += speed
        if s[_TRAVELLED] >= band << 6:  # a quarter of the band: with the shift above, critical damping
            s[_TRAVELLED] -= band << 6
            if (factor < _MOST or share < 0) and (factor > 0 or share > 0):
                s[_INTEGRAL] += share
        if factor < 0:
            factor = 0
        elif factor > _MOST:
            factor = _MOST
        carry = (speed & 255) * factor + s[_SPEED_CARRY]
        s[_SPEED_CARRY] = carry & 255
        demand[SPEED] = ((speed >> 8) * factor + (carry >> 8)) * s[_DIRECTION]
