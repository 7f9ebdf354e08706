"""The drive: holds any commanded speed to the rig's limits, and turns it into steps or a valve signal."""

import math
from time import ticks_diff, ticks_ms

import micropython
from machine import Pin
from micropython import const

from ..drivers.dac856x import FULL, VALVE, Dac
from ..link.fields import Fields, Refused
from ..protocol import DRIVE
from ..runtime import critical
from ..runtime.viper import Words, pointer, ptr32, set_scale, words
from .demand import DEMAND_SLOTS, SPEED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable  # noqa: UP035

    from ..drivers.stepper import Stepper

ONE = const(4096)  # speeds are in 4096ths of a drive count a tick
_ENABLE_MS = const(200)  # a stepper driver ignores pulses for up to this long after it is enabled
KNOTS = const(11)  # of a valve's flow curve: at rest, then at speeds of 8, 16, 32 and so on
_NEUTRAL = const(0x4000)
_VALVE_WRAP = const(1 << 24)

_ALLOWED = const(0)
_SPEED = const(1)
_TOP = const(2)
_SLEW = const(3)
FRACTION = const(4)
_SIGN = const(5)
_VALUES = const(6)  # a pointer
_VALVE = const(7)
_BURST_US = const(8)
_DEMAND = const(9)  # a pointer
_NULL = const(10)  # this and the rest are in 256ths of the DAC's code
_CARRY = const(11)
_FORWARD = const(12)  # three slots each: from speed to signal
_BACK = const(15)
_RINGING = const(18)  # what the steps so far have made, in 1024ths of a step, and its other phase
_COSINE = const(20)  # of the ringing's turn in a tick, with its decay, times 4096
_SINE = const(21)  # 0: steps are not timed against it
_CURVE = const(22)  # the signal that the valve's overlap takes
_SLOTS = const(22 + KNOTS)


class Drive:
    def __init__(self, pins: "dict[str, int]", values: Words, dac: "Dac | None") -> None:
        self._values = values
        self._dac = dac
        self._run = Pin(pins["run"], Pin.OUT, value=0)
        self._enable = Pin(pins["enable"], Pin.OUT, value=0)
        self._powered = False
        self._enabled_ms: int | None = None  # until the driver is ready
        self._pulse_pins = pins["step"], pins["direction"]
        for pin in self._pulse_pins:
            Pin(pin, Pin.OUT, value=0)
        self._stepper: Stepper | None = None  # loaded only if the rig has one
        self.state = words(_SLOTS)
        self.demand = words(DEMAND_SLOTS)
        self.state[_VALUES], self.state[_DEMAND] = pointer(values), pointer(self.demand)
        self.top_speed = 0.0  # counts a tick

    def configure(self, config: Fields, curve: "list[int]", tick_hz: float) -> None:
        """`curve` is in millionths of a valve's full signal."""
        s = self.state
        self.top_speed = config.real("speed") / tick_hz
        if config.whole("valve"):
            if not self._dac:
                raise Refused("this board has no DAC for a valve")
            if self.top_speed > 8000:
                raise Refused("the valve is too fast for this tick rate")
            self._output: Callable[[int, int], None] = self._dac.write
        else:
            from ..drivers import stepper

            self._stepper = self._stepper or stepper.Stepper(self._pulse_pins, self._run)
            self._output = self._stepper.send
            s[_BURST_US], most = stepper.burst(int(1e6 / tick_hz))
            self.top_speed = min(self.top_speed, most)
        s[_VALVE] = config.whole("valve")
        s[_SIGN] = -1 if config.whole("reverse") else 1
        s[_TOP] = max(1, int(self.top_speed * ONE))
        self._slew = int(min(max(config.real("acceleration") / tick_hz**2 * ONE, 1), 2 * s[_TOP]))
        for slot, name in ((_FORWARD, "valve_gain"), (_BACK, "valve_back")):
            set_scale(s, slot, 128 * FULL / s[_TOP] / config.real(name), s[_TOP])
        turn = 2 * math.pi * config.real("resonance") / tick_hz
        size = 4096 * math.exp(-config.real("damping") * turn)
        s[_COSINE], self._sine = int(size * math.cos(turn)), int(size * math.sin(turn))
        for knot in range(KNOTS):
            s[_CURVE + knot] = int(curve[knot] * 128e-6 * FULL) if curve else 0

    def trim(self, signal: float) -> None:
        """Add this share of a valve's full signal."""
        self.state[_NULL] = int(signal * 128 * FULL)

    def power(self, on: bool) -> bool:
        """Switch the motor's current. Returns whether the driver is ready for steps."""
        if on != self._powered:
            self._powered = on
            self._enable.value(on)
            self._enabled_ms = ticks_ms()
        if self._enabled_ms is not None and not 0 <= ticks_diff(ticks_ms(), self._enabled_ms) < _ENABLE_MS:
            self._enabled_ms = None
        return on and self._enabled_ms is None

    def allow(self, brisk: bool) -> None:
        """Call it with interrupts off, having seen no fault, so that it cannot undo a `halt`.

        `brisk` is for pulses. A valve's signal may then jump, since its own lag makes the ramp, and
        a stepper's slow steps are timed to cancel each other's ringing.
        """
        s = self.state
        s[_SLEW] = s[_TOP] if brisk and s[_VALVE] else self._slew
        s[_SINE] = self._sine * brisk
        if s[_VALVE] and not s[_ALLOWED]:
            self._output(VALVE, _NEUTRAL + (s[_NULL] * s[_SIGN] >> 8))
        self._run.value(1)
        s[_ALLOWED] = 1

    def halt(self) -> None:
        """Stop at once, within the steps already queued. Call it from an interrupt, or with them off."""
        self._run.value(0)
        s = self.state
        if s[_VALVE] and s[_ALLOWED]:
            self._output(VALVE, _NEUTRAL)
        s[_ALLOWED] = s[_SPEED] = 0

    def allowed(self) -> bool:
        return bool(self.state[_ALLOWED])

    def moving(self) -> bool:
        return self.state[_SPEED] != 0

    def reconcile(self) -> None:
        """Take back the steps that a halt kept from the motor."""
        unsent = self._stepper.unsent() * self.state[_SIGN] if self._stepper else 0
        if unsent:
            state = critical.enter()
            self._values[DRIVE] -= unsent
            critical.leave(state)

    @micropython.viper
    def move(self, s: ptr32):
        """Drive for one tick, as near to the demand as the limits allow."""
        demand = ptr32(s[_DEMAND])
        speed = demand[SPEED]
        demand[SPEED] = 0
        if s[_ALLOWED] == 0:
            return
        values = ptr32(s[_VALUES])
        if speed > s[_SPEED] + s[_SLEW]:
            speed = s[_SPEED] + s[_SLEW]
        elif speed < s[_SPEED] - s[_SLEW]:
            speed = s[_SPEED] - s[_SLEW]
        if speed > s[_TOP]:
            speed = s[_TOP]
        elif speed + s[_TOP] < 0:
            speed = 0 - s[_TOP]
        s[_SPEED] = speed
        steps = (s[FRACTION] + speed) >> 12
        s[FRACTION] = (s[FRACTION] + speed) & (ONE - 1)
        if s[_VALVE]:
            count = values[DRIVE] + steps + _VALVE_WRAP // 2
            values[DRIVE] = (count & (_VALVE_WRAP - 1)) - _VALVE_WRAP // 2
            size = speed if speed > 0 else 0 - speed
            at = _FORWARD if speed > 0 else _BACK
            signal = (size >> s[at]) * s[at + 1] >> s[at + 2]
            if size >= 4 << KNOTS - 1:
                signal += s[_SLOTS - 1]
            elif size:
                shift = 3
                at = _CURVE
                if size >= 8:
                    while size >> shift > 1:
                        shift += 1
                    at += shift - 2
                    size -= 1 << shift
                signal += s[at] + ((s[at + 1] - s[at]) * size >> shift)
            # What is too fine for the DAC is carried over to the next tick.
            signal = ((signal if speed > 0 else 0 - signal) + s[_NULL]) * s[_SIGN] + s[_CARRY]
            s[_CARRY] = signal & 255
            code = _NEUTRAL + (signal >> 8)
            self._output(VALVE, 0 if code < 0 else code if code < 2 * _NEUTRAL else 2 * _NEUTRAL - 1)
            return
        if s[_SINE]:
            ringing = (s[_RINGING] * s[_COSINE] + s[_RINGING + 1] * s[_SINE] + 2048) >> 12
            s[_RINGING + 1] = (s[_RINGING + 1] * s[_COSINE] - s[_RINGING] * s[_SINE] + 2048) >> 12
            if speed > ONE or speed + ONE < 0 or ringing > 1 << 16 or ringing + (1 << 16) < 0:
                ringing = 0
                s[_RINGING + 1] = 0
            elif steps * steps == 1 and ringing * steps < -256:  # this step would add to it, and waits
                s[FRACTION] += steps << 12
                steps = 0
            else:
                ringing -= steps << 10
            s[_RINGING] = ringing
        if steps:
            self._output(steps * s[_SIGN], s[_BURST_US])
            values[DRIVE] += steps
