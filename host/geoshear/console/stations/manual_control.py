"""Manual control and sensor calibration: live readings at rest, and a drive that needs a held button."""

import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from geoshear.api.commissioning import Jogger, Readings
from geoshear.commissioning.sensor_calibrator import SensorCalibrator
from geoshear.console.stations.operator import ConsoleOperator
from geoshear.errors import InputError

_HELD_S = 0.25  # without a word from the page for this long, the button counts as released
_TURN_S = 0.05


class ManualControl(ConsoleOperator):
    def __init__(self) -> None:
        super().__init__()
        self.calibrator: SensorCalibrator | None = None
        self.readings: Readings | None = None
        self.leaving = False
        self._press, self._spent = "", set[str]()
        self._held = 0.0, 0.0  # the rate, and until when
        self._tasks: queue.SimpleQueue[tuple[Callable[[], Any], Future] | None] = queue.SimpleQueue()

    def hold(self, press: str, rate_mm_min: float) -> None:
        """A press that has ended never moves the drive again, even if its requests arrive late."""
        if not rate_mm_min:
            self._spent.add(press)
        if press not in self._spent or press == self._press:
            self._press = press
            self._held = 0.0 if press in self._spent else rate_mm_min, time.monotonic() + _HELD_S
            self._tasks.put(None)

    def stop(self) -> None:
        """The readings go on, and the points of a calibration are kept."""
        self.hold(self._press, 0.0)

    def leave(self) -> None:
        self.leaving = True
        self._tasks.put(None)

    def submit(self, task: Callable[[], Any]) -> Future:
        """Have the thread that holds the link carry it out."""
        future: Future = Future()
        self._tasks.put((task, future))
        return future

    def zero(self) -> None:
        self._jogger.zero()

    def observe(self, now: Readings) -> None:
        """Called with each reading."""

    def serve(self, jogger: Jogger) -> float:
        """Until `leave`. Returns how far the drive went, in mm."""
        self._jogger, moved_mm = jogger, 0.0
        while not self.leaving:
            rate_mm_min, until = self._held
            before = self.readings
            self.readings = jogger.move(rate_mm_min if time.monotonic() < until else 0.0)
            self.heard()
            self.observe(self.readings)
            if before and (before.moving or self.readings.moving):
                moved_mm += self.readings.drive_mm - before.drive_mm
            with suppress(queue.Empty):
                if waiting := self._tasks.get(timeout=_TURN_S):
                    self._carry_out(*waiting)
        return moved_mm

    def _carry_out(self, task: Callable[[], Any], future: Future) -> None:
        try:
            self.readings = self._jogger.rest()
            future.set_result(task())
        except Exception as error:
            future.set_exception(error)

    def need_calibrator(self) -> SensorCalibrator:
        if self.calibrator is None:
            raise InputError("No sensor is being calibrated. Choose one first.")
        return self.calibrator
