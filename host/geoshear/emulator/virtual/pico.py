"""The virtual controller's clock, pins and buses."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from geoshear.emulator.wires import SpiDevice

PINS = 30


class Reset(BaseException):
    """Unwinds the firmware, as a reset would end it. It passes the firmware's own handlers."""


class StepCount:
    """The net pulses at one pair of step and direction pins."""

    def __init__(self) -> None:
        self.made = 0
        self.in_flight: Callable[[], int] = int


class Pico:
    def __init__(self) -> None:
        self.time_s = 0.0
        self._alarms: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count().__next__
        self.levels = [False] * PINS
        self.driven = [False] * PINS
        self.listeners: list[list[Callable[[bool], None]]] = [[] for _ in range(PINS)]
        self._idle = [False] * PINS
        self._outputs: set[int] = set()
        self.devices: dict[int, SpiDevice] = {}
        self.buses: dict[int, Any] = {}  # those that the firmware has set up
        self.shortcuts: dict[int, Callable[[], int]] = {}
        self.boots = 0
        self.step_counts: defaultdict[tuple[int, int], StepCount] = defaultdict(StepCount)
        self.on_edge: list[Callable[[bool], None] | None] = [None] * PINS

    def now(self) -> float:
        return self.time_s

    def after(self, delay_s: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._alarms, (self.time_s + delay_s, self._order(), action))

    def run_for(self, seconds: float) -> None:
        end_s = self.time_s + seconds
        alarms, pop = self._alarms, heapq.heappop
        while alarms and alarms[0][0] <= end_s:
            self.time_s, _, action = pop(alarms)
            action()
        self.time_s = end_s

    def drive(self, pin: int, level: bool) -> None:
        self.driven[pin] = True
        if self.levels[pin] != level:
            self.levels[pin] = level
            if handler := self.on_edge[pin]:
                handler(level)

    def output(self, pin: int, level: bool) -> None:
        self._outputs.add(pin)
        if self.levels[pin] != level:
            self.levels[pin] = level
            for listener in self.listeners[pin]:
                listener(level)

    def listen(self, pin: int, changed: Callable[[bool], None], idle: bool = False) -> None:
        self.listeners[pin].append(changed)
        self.levels[pin] = self._idle[pin] = idle

    def attach(self, bus: int, device: SpiDevice) -> None:
        self.devices[bus] = device

    def steps(self, step_pin: int, direction_pin: int) -> Callable[[], int]:
        count = self.step_counts[step_pin, direction_pin]
        return lambda: count.made + count.in_flight()

    def reset(self) -> None:
        """Outputs fall back to their resistors, and whatever the firmware had set going stops."""
        for pin in list(self._outputs):
            self.output(pin, self._idle[pin])
        self.on_edge = [None] * PINS
        self.boots += 1
