"""The latch that stops the drive, and the checks on limits and switches that set it."""

import micropython
from machine import Pin
from micropython import const

from .blocks import Blocks
from .drive import Drive
from .fields import SPAN, Fields
from .protocol import DRIVE, FAULTS, FULL_SCALE, SCALE, SWITCHES
from .viper import Words, ptr32, words

_FIRST_SWITCH = FAULTS.index("emergency-stop")
_OVERLOAD = FAULTS.index("overload")
_TRAVEL = FAULTS.index("travel")
_SATURATED = FAULTS.index("saturated")

# Three checks (force, gauge, drive), each a channel, a least and a greatest reading.
_FORCE = const(0)
_SLOTS = const(9)


class Safety:
    def __init__(self, pins: "dict[str, int]", values: Words, drive: Drive, blocks: Blocks) -> None:
        self._values = values
        self._drive = drive
        self._blocks = blocks
        self.state = words(_SLOTS)
        self._watched = 0  # a bit for each switch
        self.fault = self.channel = self.value = 0
        self.relax()
        # A switch has its own interrupt, since a slow tick would notice it too late.
        self.switches = [Pin(pins[name], Pin.IN, Pin.PULL_UP) for name in SWITCHES]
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

    def open_switches(self) -> int:
        switches = self.switches
        return switches[0].value() | switches[1].value() << 1 | switches[2].value() << 2

    def check_switches(self, _: object = None) -> None:
        opened = self.open_switches() & self._watched
        if opened:
            self.trip(_FIRST_SWITCH + (0 if opened & 1 else 1 if opened & 2 else 2))

    @micropython.viper
    def check(self, limits: ptr32, values: ptr32):
        at = 0
        while at < _SLOTS:
            value = values[limits[at]]
            if value < limits[at + 1] or value > limits[at + 2]:
                self._beyond(at, value)
            at += 3

    def _beyond(self, at: int, value: int) -> None:
        channel = self.state[at]
        if channel < SCALE and abs(value) >= FULL_SCALE:
            self.trip(_SATURATED, channel, value)
        else:
            self.trip(_OVERLOAD if at == _FORCE else _TRAVEL, channel, value)

    def _set(self, at: int, channel: int, low: int, high: int) -> None:
        limits = self.state
        if limits[at] != channel:  # the tick must never see one channel with another's limits
            limits[at + 1], limits[at + 2] = -2 * SPAN, 2 * SPAN
        limits[at], limits[at + 1], limits[at + 2] = channel, low, high

    def relax(self) -> None:
        """For a rig at rest with the operator's hands in it."""
        self._watched = 0
        for at in range(0, _SLOTS, 3):
            self._set(at, 0, -2 * SPAN, 2 * SPAN)

    def _bounds(self, config: Fields) -> "list[tuple[int, int, int, int]]":
        """Channel, sign, and least and greatest reading, for each of the three checks."""
        travel = 2 * SPAN if config.whole("valve") else config.whole("travel")  # a valve's count drifts
        get = config.whole
        sensors = [(get(n), get(n + "_sign"), get(n + "_low"), get(n + "_high")) for n in ("force", "gauge")]
        return sensors + [(DRIVE, 1, -travel, travel)]

    def arm(self, config: Fields, moving: bool) -> None:
        """While the drive rests only force and the switches count: a gauge may not be in place yet."""
        if not moving:
            self.relax()
        for index, (channel, _, low, high) in enumerate(self._bounds(config)[: 3 if moving else 1]):
            self._set(3 * index, channel, low, high)
        self._watch(7)

    def arm_to_back_off(self, config: Fields, direction: int) -> str:
        """Let a jog leave a limit that it has passed, but go no further. Returns what forbids the move."""
        watched = 3 if direction > 0 else 5
        opened = self.open_switches() & watched
        if opened:
            return FAULTS[_FIRST_SWITCH + (0 if opened & 1 else 1 if direction > 0 else 2)]
        for index, (channel, sign, low, high) in enumerate(self._bounds(config)):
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
        self.check_switches()
