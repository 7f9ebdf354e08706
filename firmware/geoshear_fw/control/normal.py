"""Normal load through a regulator. The integral cancels the regulator's lag, so loads never overshoot.

Releasing the load ruins a specimen, so every fault but a real overload leaves the regulator where it was.
"""

import micropython
from micropython import const

from .. import critical
from ..drivers.dac856x import Dac
from ..fields import Fields
from ..protocol import BLOCK, FAULTS, FULL_SCALE
from ..safety import Safety
from ..viper import Words, ptr32, set_scale, words

_LOST = FAULTS.index("normal-lost")
_OVERLOAD = FAULTS.index("normal-overload")
_SATURATED = FAULTS.index("saturated")
_FULL = const(0xFFFF << 12)  # outputs are in 4096ths of a DAC code
_OVERLOAD_BLOCKS = const(3)

_TARGET = const(0)  # 0: the loop is open
_SENSOR = const(1)
_SIGN = const(2)
_ZERO = const(3)
_HIGH = const(4)
_RAIL = const(5)
_SPAN = const(6)
_SHRINKS = const(7)
_LAG = const(8)  # in blocks, like the four that follow
_SECOND = const(9)
_PATIENCE = const(10)
_CALM = const(11)
_OVER = const(12)
_ERROR = const(13)  # smoothed, times 8
_INTEGRAL = const(14)
_GOOD = const(15)  # the integral when the load was last right
_CODE = const(16)
_SCALE = const(17)  # three slots
_SLOTS = const(20)


class Normal:
    def __init__(self, means: Words, dac: "Dac | None", safety: Safety) -> None:
        self._means = means
        self._output = dac.write if dac else lambda output, code: None
        self._safety = safety
        self.state = words(_SLOTS)
        self.state[_CODE] = -1  # the DAC keeps its value through a reset, and cannot be read

    def configure(self, config: Fields, tick_hz: float) -> None:
        s = self.state
        s[_TARGET] = 0
        s[_SENSOR] = max(0, config.whole("normal"))
        s[_SIGN] = config.whole("normal_sign")
        s[_HIGH] = config.whole("normal_high") * s[_SIGN]
        s[_RAIL] = FULL_SCALE
        self._looked = -1 << 29, 0  # a tick, and the reading then
        self._offset = config.whole("normal_offset")
        s[_SPAN] = config.whole("normal_span")
        s[_SECOND] = int(tick_hz / BLOCK) + 1
        s[_LAG] = int(config.real("normal_lag") * tick_hz / BLOCK) + 2
        set_scale(s, _SCALE, _FULL / max(s[_SPAN], 1), s[_SPAN])
        if s[_CODE] < 0 <= config.whole("normal_code"):
            s[_CODE] = config.whole("normal_code")
            s[_INTEGRAL] = s[_GOOD] = s[_CODE] << 12

    def hold(self, target: int, zeros: Words, shrinks: bool) -> None:
        s = self.state
        if not s[_TARGET]:
            # The integral stands for the load now on. After a power cut that is not what it remembers.
            load = (self._means[s[_SENSOR]] - zeros[s[_SENSOR]]) * s[_SIGN]
            found = min(max(load, 0), s[_SPAN]) * _FULL // s[_SPAN]
            if abs(s[_INTEGRAL] - found) > max(s[_INTEGRAL], found) // 5:
                s[_INTEGRAL] = s[_GOOD] = found
        state = critical.enter()
        s[_ZERO] = zeros[s[_SENSOR]] - self._offset * s[_SIGN]
        s[_SHRINKS] = shrinks
        if target != s[_TARGET]:
            s[_CALM] = s[_OVER] = 0
            s[_ERROR] = s[_SPAN]
            s[_PATIENCE] = 10 * s[_LAG] + s[_SECOND]
            s[_TARGET] = target
        critical.leave(state)

    def vent(self) -> None:
        """Call it from an interrupt, or with them off; `freeze` too."""
        s = self.state
        s[_TARGET] = s[_INTEGRAL] = s[_GOOD] = 0
        self._write(0)

    def freeze(self) -> None:
        s = self.state
        if s[_TARGET]:
            s[_TARGET] = 0
            s[_INTEGRAL] = s[_GOOD]
            self._write(s[_GOOD] >> 12)

    def code(self) -> int:
        """What holds the present load; -1 if unknown."""
        return -1 if self.state[_CODE] < 0 else self.state[_GOOD] >> 12

    def settled(self, now: int) -> bool:
        """A vented load has settled once it no longer falls. `now` is in ticks."""
        s = self.state
        if s[_TARGET] or not s[_SPAN]:
            return not s[_SPAN] or s[_CALM] >= s[_SECOND]
        then, before = self._looked
        if 0 <= now - then < BLOCK * s[_LAG]:
            return False
        reading = self._means[s[_SENSOR]] * s[_SIGN]
        self._looked = now, reading
        return 0 < now - then < 2 * BLOCK * s[_LAG] and before - reading < s[_SPAN] >> 13

    def _write(self, code: int) -> None:
        self.state[_CODE] = code
        self._output(0, code)

    @micropython.viper
    def update(self, s: ptr32, values: ptr32, means: ptr32, area: ptr32):
        """Each block."""
        target = s[_TARGET]
        if target == 0:
            return
        reading = values[s[_SENSOR]] * s[_SIGN]
        if reading > s[_HIGH] or reading + s[_RAIL] <= 0:
            self._beyond(reading)
            return
        s[_OVER] = 0
        if s[_SHRINKS]:
            share = area[0]
            target = ((target >> 10) * share >> 5) + ((target & 1023) * share >> 15)
        error = target - (means[s[_SENSOR]] - s[_ZERO]) * s[_SIGN]
        if error > s[_SPAN]:
            error = s[_SPAN]
        elif error + s[_SPAN] < 0:
            error = 0 - s[_SPAN]
        output = s[_INTEGRAL] + ((error >> s[_SCALE]) * s[_SCALE + 1] >> s[_SCALE + 2])
        if output < 0:
            output = 0
        elif output > _FULL:
            output = _FULL
        s[_INTEGRAL] += (output - s[_INTEGRAL]) // s[_LAG]
        if output >> 12 != s[_CODE]:
            s[_CODE] = output >> 12
            self._output(0, output >> 12)

        s[_ERROR] += error - (s[_ERROR] >> 3)
        error = s[_ERROR] >> 3 if s[_ERROR] > 0 else (0 - s[_ERROR]) >> 3
        floor = s[_SPAN] >> 13  # noise
        if error < (target >> 9) + floor:
            s[_GOOD] = s[_INTEGRAL]
            if s[_CALM] < s[_SECOND]:
                s[_CALM] += 1
            else:
                s[_PATIENCE] = s[_SECOND]
        else:
            s[_CALM] = 0
            if error > (target >> 4) + 8 * floor:
                s[_PATIENCE] -= 1
                if s[_PATIENCE] == 0:
                    self._safety.trip(_LOST, s[_SENSOR], reading * s[_SIGN])
                    self.freeze()

    def _beyond(self, reading: int) -> None:
        s = self.state
        s[_OVER] += 1
        if abs(reading) >= FULL_SCALE:  # an unplugged sensor, not a load
            self._safety.trip(_SATURATED, s[_SENSOR], reading * s[_SIGN])
            self.freeze()
        else:
            self._safety.trip(_OVERLOAD, s[_SENSOR], reading * s[_SIGN])
            if s[_OVER] >= _OVERLOAD_BLOCKS:
                self.vent()
