"""Force through the drive: a ramp to a target, then a hold. It ends the step if the specimen gives way.

The gain suits a stiffness that no specimen has, in series with any load train, so the loop is stable on all.
"""

import micropython
from micropython import const

from ..link.fields import SPAN, Fields
from ..protocol import ENDINGS
from ..runtime.viper import Words, pointer, ptr32, set_scale, words
from .demand import ENDED, PHASE, SPEED
from .drive import ONE
from .ends import Ends

_FAILURE = ENDINGS.index("failure")
_CALM_TICKS = const(32)

_FORCE = const(0)
_SIGN = const(1)
_ZERO = const(2)
_GAUGE = const(3)
_TARGET = const(4)
_FINAL = const(5)
_RAMP = const(6)
_RAMP_FRACTION = const(7)  # in 2**-20
_CARRY = const(8)
_PAUSED = const(9)
_SHRINKS = const(10)
_TOP = const(11)
_REACH = const(12)  # the error at which the drive reaches its top speed
_INTEGRAL = const(13)
_INTEGRAL_TICKS = const(14)
_YIELD = const(15)
_MARK_TRAVEL = const(16)
_MARK_FORCE = const(17)
_NOISE = const(18)
_CALM = const(19)
_SCALE = const(20)  # three slots
_VALUES = const(23)  # this and the rest are pointers
_MEANS = const(24)
_AREA = const(25)
_DEMAND = const(26)
_SLOTS = const(27)


class Force:
    def __init__(self, values: Words, means: Words, area: Words, demand: Words, ends: Ends) -> None:
        self._means = means
        self._area = area
        self._ends = ends
        self.state = words(_SLOTS)
        for slot, part in enumerate((values, means, area, demand), _VALUES):
            self.state[slot] = pointer(part)

    def begin(self, config: Fields, step: Fields, zeros: Words, tick_hz: float) -> None:
        s = self.state
        s[_CARRY] = s[_PAUSED] = s[_INTEGRAL] = s[_CALM] = 0
        s[_FORCE], s[_SIGN], s[_GAUGE] = map(config.whole, ("force", "force_sign", "gauge"))
        s[_ZERO] = zeros[s[_FORCE]] * s[_SIGN] + step.whole("offset")
        s[_SHRINKS] = step.whole("area") >> 1
        s[_MARK_FORCE] = self._means[s[_FORCE]] * s[_SIGN] - s[_ZERO]
        s[_MARK_TRAVEL] = self._means[s[_GAUGE]]
        s[_YIELD] = step.whole("yield")
        s[_NOISE] = (config.whole("force_high") - config.whole("force_low")) >> 12
        ramp = step.real("ramp")
        s[_RAMP] = int(ramp)
        s[_RAMP_FRACTION] = int((ramp - int(ramp)) * (1 << 20))
        s[_TARGET] = s[_FINAL] = step.whole("target")
        if ramp:
            now = s[_MARK_FORCE] * (1 << 15) // self._area[0] if s[_SHRINKS] else s[_MARK_FORCE]
            s[_TARGET] = min(now, s[_FINAL])
        response = max(4.0, 2.3 * (config.real("delay") * tick_hz + 0.5))  # ticks; stable on a solid block
        gain = config.real("compliance") * ONE / response
        s[_TOP] = int(abs(step.real("speed")) * ONE) + 1
        s[_REACH] = int(min(s[_TOP] / gain + 1, SPAN))
        s[_INTEGRAL_TICKS] = max(1, min(int(6 * response), (1 << 28) // s[_TOP]))
        set_scale(s, _SCALE, gain, s[_REACH])

    def pause(self, paused: bool) -> None:
        self.state[_PAUSED] = paused
        self.state[_INTEGRAL] = 0

    def ramping(self) -> bool:
        return self.state[_TARGET] < self.state[_FINAL]

    def settled(self) -> bool:
        return self.state[_CALM] >= _CALM_TICKS and not self.ramping()

    @micropython.viper
    def update(self, s: ptr32):
        demand = ptr32(s[_DEMAND])
        if demand[ENDED]:
            return
        ramping = s[_TARGET] < s[_FINAL] and s[_PAUSED] == 0
        if ramping:
            carry = s[_CARRY] + s[_RAMP_FRACTION]
            s[_CARRY] = carry & ((1 << 20) - 1)
            s[_TARGET] += s[_RAMP] + (carry >> 20)
            if s[_TARGET] >= s[_FINAL]:
                s[_INTEGRAL] = 0  # it held the ramp's speed
        target = s[_TARGET]
        if s[_SHRINKS]:
            share = ptr32(s[_AREA])[0]
            target = ((target >> 10) * share >> 5) + ((target & 1023) * share >> 15)
        if demand[PHASE] == 0:
            self._judge(s, target)
        error = target + s[_ZERO] - ptr32(s[_VALUES])[s[_FORCE]] * s[_SIGN]
        if error > s[_REACH]:
            error = s[_REACH]
        elif error + s[_REACH] < 0:
            error = 0 - s[_REACH]
        speed = ((error >> s[_SCALE]) * s[_SCALE + 1] + (1 << s[_SCALE + 2] >> 1)) >> s[_SCALE + 2]
        total = speed + s[_INTEGRAL] // s[_INTEGRAL_TICKS]
        if total > s[_TOP]:
            total = s[_TOP]
        elif total + s[_TOP] < 0:
            total = 0 - s[_TOP]
        # On the way to a hold the integral would overshoot, and that is not undone. There it serves creep.
        elif ramping or (error < target >> 7 and error + (target >> 7) > 0):
            s[_INTEGRAL] += speed
        elif error ^ s[_INTEGRAL] < 0:  # their signs differ
            s[_INTEGRAL] = 0
        demand[SPEED] = total

    @micropython.viper
    def _judge(self, s: ptr32, target: int):
        """Failure is travel during which the force neither held its target nor gained on it."""
        means = ptr32(s[_MEANS])
        force = means[s[_FORCE]] * s[_SIGN] - s[_ZERO]
        band = (target >> 8) + s[_NOISE]
        if force + band < target or force - band > target:
            s[_CALM] = 0
        elif s[_CALM] < _CALM_TICKS:
            s[_CALM] += 4
        travel = means[s[_GAUGE]] - s[_MARK_TRAVEL]
        if force + band >= target or force > s[_MARK_FORCE] + band:
            s[_MARK_FORCE] = force
            s[_MARK_TRAVEL] = means[s[_GAUGE]]
        elif s[_YIELD] != 0 and (travel > s[_YIELD] or travel + s[_YIELD] < 0):
            self._ends.end(_FAILURE)
