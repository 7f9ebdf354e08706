"""The share of the specimen that is still in contact, for the loops that hold a stress."""

import micropython
from micropython import const

from ..link.fields import SPAN, Fields
from ..runtime.viper import Words, address, pointer, ptr32, set_scale, words

WHOLE = const(1 << 15)

_SIGN = const(0)  # 0: the area is whole
_GAUGE = const(1)
_EDGE = const(2)
_SCALE = const(3)  # three slots
ROUND = const(6)  # 27 for a round box, and else 0
_MEANS = const(7)  # this and the next are pointers
_SHARE = const(8)
_SLOTS = const(9)


class Area:
    def __init__(self, means: Words) -> None:
        self.state = words(_SLOTS)
        self.share = words(1)
        self.share[0] = WHOLE
        self.state[_MEANS], self.state[_SHARE] = pointer(means), pointer(self.share)

    def begin(self, config: Fields, zeros: Words, shrinking: bool) -> None:
        s = self.state
        s[_SIGN] = 0
        if shrinking:
            s[_GAUGE] = config.whole("gauge")
            s[_EDGE] = zeros[s[_GAUGE]] * config.whole("gauge_sign") + config.whole("overhang")
            set_scale(s, _SCALE, WHOLE / config.whole("length"), 2 * SPAN)
            s[_SIGN] = config.whole("gauge_sign")
            self.update(address(s))
        else:
            self.share[0] = WHOLE

    @micropython.viper
    def update(self, s: ptr32):
        if s[_SIGN]:
            over = ptr32(s[_MEANS])[s[_GAUGE]] * s[_SIGN] - s[_EDGE]
            lost = (over >> s[_SCALE]) * s[_SCALE + 1] >> s[_SCALE + 2] if over > 0 else 0
            if lost > WHOLE // 2:
                lost = WHOLE // 2
            # Two circles part ever more slowly. To 0.03 %, that takes off pi**2 / 96 of the cube.
            ptr32(s[_SHARE])[0] = WHOLE - lost + (((lost * lost >> 15) * lost >> 15) * s[ROUND] >> 8)
