"""The latch that stops the drive, and the checks on limits and switches that set it.

Within the rig's limits a step draws fences: the most force that it can need, and where its gauge can be.
"""

import micropython
from machine import Pin
from micropython import const

from ..control.drive import Drive
from ..link.fields import SPAN, Fields
from ..protocol import DRIVE, FAULTS, FULL_SCALE, SCALE, SWITCHES
from ..recording.blocks import Blocks
from ..runtime import critical
from ..runtime.registers import GPIO_IN, gpio
from ..runtime.viper import Words, pointer, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable  # noqa: UP035

_FIRST_SWITCH = FAULTS.index("emergency-stop")
_OVERLOAD = FAULTS.index("overload")
_TRAVEL = FAULTS.index("travel")
_SATURATED = FAULTS.index("saturated")
_OVERSHOOT = FAULTS.index("overshoot")
_RUNAWAY = FAULTS.index("runaway")
_JUMP = FAULTS.index("gauge-jump")

# Three checks (force, gauge, drive), each a channel, a least and a greatest reading.
_FORCE = const(0)
_GAUGE = const(3)
_CHECKS_END = const(9)
_WATCHED_PINS = const(9)
_VALUES = const(10)  # this and the next are pointers
_GPIO = const(11)
_SLOTS = const(12)


class Safety:
    def __init__(self, pins: "dict[str, int]", values: Words, drive: Drive, blocks: Blocks) -> None:
        self._values = values
        self._drive = drive
        self._blocks = blocks
        self.state = words(_SLOTS)
        self.state[_VALUES], self.state[_GPIO] = pointer(values), gpio()
        self._limits = words(_CHECKS_END)  # the same without the fences
        self._watched = 0  # a bit for each switch
        self.pins = tuple(pins[name] for name in SWITCHES)
        self.fault = self.channel = self.value = 0
        self.guard_ram: Callable[[object], object] = bool  # a second stepper puts its `guard` here
        self.relax()
        # A switch has its own interrupt, since a slow tick would notice it too late.
        self.switches = [Pin(pin, Pin.IN, Pin.PULL_UP) for pin in self.pins]
        for switch in self.switches:
            switch.irq(self.check_switches, Pin.IRQ_RISING, hard=True)

    def trip(self, fault: int, channel: int = -1, value: int = 0) -> None:
        """Stop the drive now. The first cause is the one kept. Safe in an interrupt."""
        self._drive.halt()
        if not self.fault:
            self.channel = channel
            self.value = value
            self.fault = fault
            self._blocks.freeze()
        self.guard_ram(None)

    def report(self, fault: int, channel: int = -1, value: int = 0) -> None:
        """`trip`, from the main loop."""
        state = critical.enter()
        self.trip(fault, channel, value)
        critical.leave(state)

    def open_switches(self) -> int:
        switches = self.switches
        return switches[0].value() | switches[1].value() << 1 | switches[2].value() << 2

    def check_switches(self, _: object = None) -> None:
        self.guard_ram(None)
        opened = self.open_switches() & self._watched
        if opened:
            self.trip(_FIRST_SWITCH + (0 if opened & 1 else 1 if opened & 2 else 2))

    @micropython.viper
    def check(self, s: ptr32):
        """Each tick. It looks at the switches too, should their own interrupt fail."""
        values = ptr32(s[_VALUES])
        at = 0
        while at < _CHECKS_END:
            value = values[s[at]]
            if value < s[at + 1] or value > s[at + 2]:
                self._beyond(at, value)
            at += 3
        if ptr32(s[_GPIO])[GPIO_IN] & s[_WATCHED_PINS]:
            self.check_switches()

    def _beyond(self, at: int, value: int) -> None:
        fences, limits = self.state, self._limits
        channel = fences[at]
        if channel < SCALE and abs(value) >= FULL_SCALE:
            self.trip(_SATURATED, channel, value)
        elif not limits[at + 1] <= value <= limits[at + 2]:
            self.trip(_OVERLOAD if at == _FORCE else _TRAVEL, channel, value)
        elif at == _FORCE:
            self.trip(_OVERSHOOT, channel, value)
        else:
            far = (fences[at + 2] - fences[at + 1]) >> 3  # more than a drive can move in one tick
            leapt = not fences[at + 1] - far < value < fences[at + 2] + far
            self.trip(_JUMP if leapt else _RUNAWAY, channel, value)

    def _set(self, at: int, channel: int, low: int, high: int) -> None:
        limits = self.state
        if limits[at] != channel:  # the tick must never see one channel with another's limits
            limits[at + 1], limits[at + 2] = -2 * SPAN, 2 * SPAN
        self._limits[at + 1], self._limits[at + 2] = low, high
        limits[at], limits[at + 1], limits[at + 2] = channel, low, high

    def _fence(self, at: int, low: int, high: int) -> None:
        self.state[at + 1], self.state[at + 2] = (
            max(low, self._limits[at + 1]),
            min(high, self._limits[at + 2]),
        )

    def fence_gauge(self, one: int, other: int) -> None:
        self._fence(_GAUGE, min(one, other), max(one, other))

    def fence_force(self, zeros: Words, most: int) -> None:
        zero = zeros[self.state[_FORCE]]
        ends = (-2 * SPAN, zero + most) if self._config.whole("force_sign") > 0 else (zero - most, 2 * SPAN)
        self._fence(_FORCE, *ends)

    def configure(self, config: Fields, offsets: Words) -> None:
        self._config, self._offsets = config, offsets
        self.fault = 0

    def relax(self) -> None:
        """For a rig at rest with the operator's hands in it."""
        self._watched = self.state[_WATCHED_PINS] = 0
        for at in range(0, _CHECKS_END, 3):
            self._set(at, 0, -2 * SPAN, 2 * SPAN)

    def _bounds(self) -> "list[tuple[int, int, int, int]]":
        """Channel, sign, and least and greatest reading, for each of the three checks."""
        get = self._config.whole
        travel = 2 * SPAN if get("valve") else get("travel")  # a valve's count drifts
        bounds = []
        for name in ("force", "gauge"):
            offset, rail = self._offsets[get(name)], FULL_SCALE - 1 if get(name) < SCALE else 2 * SPAN
            low, high = max(get(name + "_low") + offset, -rail), min(get(name + "_high") + offset, rail)
            bounds.append((get(name), get(name + "_sign"), low, high))
        return bounds + [(DRIVE, 1, -travel, travel)]

    def arm(self, moving: bool) -> None:
        """While the drive rests only force and the switches count: a gauge may not be in place yet."""
        if not moving:
            self.relax()
        for index, (channel, _, low, high) in enumerate(self._bounds()[: 3 if moving else 1]):
            self._set(3 * index, channel, low, high)
        self._watch(7)

    def arm_to_back_off(self, direction: int) -> str:
        """Let a jog leave a limit that it has passed, but go no further. Returns what forbids the move."""
        watched = 3 if direction > 0 else 5
        opened = self.open_switches() & watched
        if opened:
            return FAULTS[_FIRST_SWITCH + (0 if opened & 1 else 1 if direction > 0 else 2)]
        for index, (channel, sign, low, high) in enumerate(self._bounds()):
            value = self._values[channel]
            if value >= high if sign * direction > 0 else value <= low:
                return FAULTS[_TRAVEL if index else _OVERLOAD]
            margin = (high - low) >> 8  # for noise
            if sign * direction > 0:
                low = min(low, value - margin)
            else:
                high = max(high, value + margin)
            self._set(3 * index, channel, low, high)
        self._watch(watched)
        return ""

    def _watch(self, switches: int) -> None:
        self._watched = switches
        self.state[_WATCHED_PINS] = sum((switches >> bit & 1) << pin for bit, pin in enumerate(self.pins))
        self.check_switches()
