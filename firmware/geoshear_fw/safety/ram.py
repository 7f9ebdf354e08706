"""The second stepper, which drives the normal ram. The tick moves it towards a goal, once a block.

A goal is never far ahead, so the ram stops by itself if the main loop does. The tick keeps it behind a fence,
off an open switch, and still after a fault. Positions are in steps, and forward loads the specimen.
"""

import micropython
from machine import Pin
from micropython import const

from ..drivers.stepper import Stepper, burst
from ..link.fields import Fields
from ..protocol import BLOCK, FAULTS, FULL_SCALE
from ..runtime import critical
from ..runtime.registers import GPIO_IN, gpio
from ..runtime.viper import Words, pointer, ptr32, words
from .limits import Safety

_OVERLOAD = FAULTS.index("normal-overload")
_SATURATED = FAULTS.index("saturated")
_EMERGENCY_STOP = FAULTS.index("emergency-stop")
LIMIT = FAULTS.index("normal-limit")
_MACHINE = const(2)
_MOST_STEPS = const(0x7FFF)  # in one burst

_ALLOWED = const(0)
_POSITION = const(1)
_GOAL = const(2)
_FENCE = const(3)
_LAST = const(4)  # the steps of the last block
_TOP = const(5)
_SLEW = const(6)
_SIGN = const(7)
_BURST_US = const(8)
_SENSOR = const(9)
_SENSOR_SIGN = const(10)
_HIGH = const(11)
_HEEDS_FAULT = const(12)
_STOP_PIN = const(13)  # this and the next two are bits
_FORWARD_PIN = const(14)
_REVERSE_PIN = const(15)
_VALUES = const(16)  # this and the next are pointers
_GPIO = const(17)
_SLOTS = const(18)


class Ram:
    def __init__(self, pins: "dict[str, int]", values: Words, safety: Safety) -> None:
        self._safety = safety
        self._run = Pin(pins["run"], Pin.OUT, value=0)
        self._enable = Pin(pins["enable"], Pin.OUT, value=0)
        self._switches = [Pin(pins[name], Pin.IN, Pin.PULL_UP) for name in ("forward_limit", "reverse_limit")]
        self._stepper = Stepper((pins["step"], pins["direction"]), self._run, _MACHINE)
        self._send = self._stepper.send
        s = self.state = words(_SLOTS)
        s[_STOP_PIN] = 1 << safety.pins[0]
        s[_FORWARD_PIN], s[_REVERSE_PIN] = 1 << pins["forward_limit"], 1 << pins["reverse_limit"]
        s[_VALUES], s[_GPIO] = pointer(values), gpio()
        self.powered = self.used = False
        self.nut = 0  # where the ram is, for all that is known of the play between it and the motor
        self.cause = 0  # the fault that an open switch has given
        safety.guard_ram = self.guard
        for switch in self._switches:
            switch.irq(self.guard, Pin.IRQ_RISING, hard=True)

    def configure(self, config: Fields, own: Fields, offsets: Words, tick_hz: float) -> None:
        s, block_s = self.state, BLOCK / tick_hz
        s[_BURST_US], most = burst(int(1e6 * block_s))
        s[_TOP] = max(1, min(int(own.real("speed") * block_s), most, _MOST_STEPS))
        s[_SLEW] = max(1, min(int(own.real("acceleration") * block_s * block_s / 2), s[_TOP]))
        s[_SIGN] = -1 if own.whole("reverse") else 1
        s[_SENSOR], s[_SENSOR_SIGN] = config.whole("normal"), config.whole("normal_sign")
        self.high = (config.whole("normal_high") + offsets[s[_SENSOR]]) * s[_SENSOR_SIGN]
        self.top_speed = s[_TOP] / block_s
        self.play = own.whole("play")

    def power(self, on: bool) -> None:
        self.powered = on
        self._enable.value(on)

    def open_switches(self) -> int:
        return self._switches[0].value() | self._switches[1].value() << 1

    def allow(self, least_high: int, heeds_fault: bool) -> None:
        """From rest. To back off from an overload, `least_high` is a reading that is still allowed."""
        s = self.state
        s[_POSITION] -= self._stepper.unsent() * s[_SIGN]
        s[_GOAL] = s[_FENCE] = s[_POSITION]
        s[_HIGH], s[_HEEDS_FAULT] = min(max(self.high, least_high), FULL_SCALE - 1), heeds_fault
        self.cause = s[_LAST] = 0
        self.used = True
        self._run.value(1)
        s[_ALLOWED] = 1

    def halt(self) -> None:
        """At once. Safe in an interrupt."""
        self.state[_ALLOWED] = 0
        self._run.value(0)

    def guard(self, _: object) -> None:
        """From a switch's interrupt or a fault, which cannot wait for the next block."""
        s = self.state
        if not s[_ALLOWED]:
            return
        if self._safety.switches[0].value():
            self._stop(_EMERGENCY_STOP)
        elif s[_LAST] and self._switches[s[_LAST] < 0].value():
            self._stop(LIMIT)
        elif s[_HEEDS_FAULT] and self._safety.fault:
            self.halt()

    def position(self) -> int:
        position = self.state[_POSITION]
        self.nut = min(max(self.nut, position), position + self.play)
        return position

    def aim(self, goal: int, fence: int) -> None:
        state = critical.enter()
        self.state[_GOAL] = goal
        self.state[_FENCE] = fence
        critical.leave(state)

    def moving(self) -> bool:
        s = self.state
        return bool(s[_ALLOWED]) and (
            s[_LAST] != 0 or min(s[_GOAL], max(s[_FENCE], s[_POSITION])) != s[_POSITION]
        )

    @micropython.viper
    def refresh(self, s: ptr32):
        """Each block. It covers half of what is left, which evens out the main loop's irregular goals."""
        if s[_ALLOWED] == 0:
            return
        left = s[_GOAL] - s[_POSITION]
        room = s[_FENCE] - s[_POSITION]
        if left > 0 and left > room:
            left = room if room > 0 else 0
        reading = ptr32(s[_VALUES])[s[_SENSOR]] * s[_SENSOR_SIGN]
        if reading > s[_HIGH] or reading + int(FULL_SCALE) <= 0:
            self._beyond(reading)
            return
        opened = ptr32(s[_GPIO])[GPIO_IN]
        if opened & s[_STOP_PIN]:
            self._stop(_EMERGENCY_STOP)
        elif (left > 0 and opened & s[_FORWARD_PIN] != 0) or (left < 0 and opened & s[_REVERSE_PIN] != 0):
            self._stop(LIMIT)
        elif s[_HEEDS_FAULT] != 0 and int(self._safety.fault) != 0:
            self.halt()
        else:
            way = -1 if left < 0 else 1
            steps = (left * way + 1) >> 1
            most = s[_SLEW] + s[_LAST] * way if s[_LAST] * way > 0 else s[_SLEW]
            if most > s[_TOP]:
                most = s[_TOP]
            steps = (steps if steps < most else most) * way
            s[_LAST] = steps
            if steps:
                s[_POSITION] += steps
                self._send(steps * s[_SIGN], s[_BURST_US])

    def _stop(self, cause: int) -> None:
        self.halt()
        self.cause = cause

    def _beyond(self, reading: int) -> None:
        s = self.state
        self.halt()
        self._safety.trip(
            _SATURATED if abs(reading) >= FULL_SCALE else _OVERLOAD, s[_SENSOR], reading * s[_SENSOR_SIGN]
        )
