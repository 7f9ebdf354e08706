"""The drive: holds any commanded speed to the rig's limits, and turns it into steps or a valve signal."""

from time import ticks_diff, ticks_ms

import micropython
from machine import Pin
from micropython import const

from . import critical
from .drivers.dac856x import Dac
from .drivers.stepper import Stepper, burst
from .fields import Fields, Refused
from .protocol import DRIVE
from .viper import Words, ptr32, set_scale, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable  # noqa: UP035

ONE = const(4096)  # speeds are in 4096ths of a drive count a tick
_ENABLE_MS = const(200)  # a stepper driver ignores pulses for up to this long after it is enabled
_NEUTRAL = const(0x8000)
_VALVE_WRAP = const(1 << 24)

_ALLOWED = const(0)
_SPEED = const(1)
_TOP = const(2)
_SLEW = const(3)
_FRACTION = const(4)
_SIGN = const(5)
_CHANNEL = const(6)
_VALVE = const(7)
_CODE = const(8)
_BURST_US = const(9)
_TO_CODE = const(10)  # three slots
_SLOTS = const(13)


class Drive:
    def __init__(self, pins: "dict[str, int]", values: Words, dac: "Dac | None") -> None:
        self._values = values
        self._dac = dac
        self._run = Pin(pins["run"], Pin.OUT, value=0)
        self._enable = Pin(pins["enable"], Pin.OUT, value=0)
        self._powered = False
        self._enabled_ms: int | None = None  # until the driver is ready
        self._stepper = Stepper(pins["step"], pins["direction"], self._run)
        self.state = words(_SLOTS)
        self.state[_CHANNEL] = DRIVE
        self.state[_CODE] = _NEUTRAL
        self.top_speed = 0.0  # counts a tick
        if dac:
            dac.write(1, _NEUTRAL)
            dac.start()

    def configure(self, config: Fields, tick_hz: float) -> None:
        s = self.state
        self.top_speed = config.real("speed") / tick_hz
        s[_BURST_US], most = burst(int(1e6 / tick_hz))
        if config.whole("valve"):
            if not self._dac:
                raise Refused("this board has no DAC for a valve")
            if self.top_speed > 8000:
                raise Refused("the valve is too fast for this tick rate")
            self._output: Callable[[int, int], None] = self._dac.write
        else:
            self._output = self._stepper.send
            self.top_speed = min(self.top_speed, most)
        s[_VALVE] = config.whole("valve")
        s[_SIGN] = -1 if config.whole("reverse") else 1
        s[_TOP] = max(1, int(self.top_speed * ONE))
        s[_SLEW] = int(min(max(config.real("acceleration") / tick_hz**2 * ONE, 1), 2 * s[_TOP]))
        set_scale(s, _TO_CODE, s[_SIGN] * 0x7FE0 / s[_TOP], s[_TOP])

    def power(self, on: bool) -> bool:
        """Switch the motor's current. Returns whether the driver is ready for steps."""
        if on != self._powered:
            self._powered = on
            self._enable.value(on)
            self._enabled_ms = ticks_ms()
        if self._enabled_ms is not None and not 0 <= ticks_diff(ticks_ms(), self._enabled_ms) < _ENABLE_MS:
            self._enabled_ms = None
        return on and self._enabled_ms is None

    def allow(self) -> None:
        """Call it with interrupts off, having seen no fault, so that it cannot undo a `halt`."""
        self._run.value(1)
        self.state[_ALLOWED] = 1

    def halt(self) -> None:
        """Stop at once, within the steps already queued. Call it from an interrupt, or with them off."""
        self._run.value(0)
        s = self.state
        s[_ALLOWED] = s[_SPEED] = 0
        if s[_CODE] != _NEUTRAL and self._dac:
            s[_CODE] = _NEUTRAL
            self._dac.write(1, _NEUTRAL)

    def moving(self) -> bool:
        return self.state[_SPEED] != 0

    def reconcile(self) -> None:
        """Take back the steps that a halt kept from the motor."""
        unsent = self._stepper.unsent() * self.state[_SIGN]
        if unsent:
            state = critical.enter()
            self._values[DRIVE] -= unsent
            critical.leave(state)

    @micropython.viper
    def move(self, s: ptr32, values: ptr32, speed: int) -> int:
        """Drive for one tick. Returns the speed that the limits allowed."""
        if s[_ALLOWED] == 0:
            return 0
        if speed > s[_SPEED] + s[_SLEW]:
            speed = s[_SPEED] + s[_SLEW]
        elif speed < s[_SPEED] - s[_SLEW]:
            speed = s[_SPEED] - s[_SLEW]
        if speed > s[_TOP]:
            speed = s[_TOP]
        elif speed + s[_TOP] < 0:
            speed = 0 - s[_TOP]
        s[_SPEED] = speed
        steps = (s[_FRACTION] + speed) >> 12
        s[_FRACTION] = (s[_FRACTION] + speed) & (ONE - 1)
        if s[_VALVE]:
            count = values[s[_CHANNEL]] + steps + _VALVE_WRAP // 2
            values[s[_CHANNEL]] = (count & (_VALVE_WRAP - 1)) - _VALVE_WRAP // 2
            code = _NEUTRAL + ((speed >> s[_TO_CODE]) * s[_TO_CODE + 1] >> s[_TO_CODE + 2])
            if code != s[_CODE]:
                s[_CODE] = code
                self._output(1, code)
        elif steps:
            self._output(steps * s[_SIGN], s[_BURST_US])
            values[s[_CHANNEL]] += steps
        return speed
