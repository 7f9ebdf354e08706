"""Manual control and sensor calibration: live readings at rest, and a drive that needs a held button."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from geoshear.api.commissioning import Jogger, Readings
from geoshear.commissioning.sensor_calibrator import SensorCalibrator
from geoshear.console.stations.operator import ConsoleOperator
from geoshear.errors import GeoshearError, InputError
from geoshear_fw import protocol

_HELD_S = 0.25  # without a word from the page for this long, the button counts as released
_TURN_S = 0.05
_GUARD_S = 0.02


class ManualControl(ConsoleOperator):
    def __init__(self) -> None:
        super().__init__()
        self.calibrator: SensorCalibrator | None = None
        self.readings: Readings | None = None
        self.leaving = False
        self._press, self._spent = "", set[str]()
        self._held = 0.0, 0.0  # the rate, and until when
        self._moving = self._halted = False  # a task that moves something is under way; and is to end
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
        self._halted = True
        self.hold(self._press, 0.0)

    def leave(self) -> None:
        self.leaving = self._halted = True
        self._tasks.put(None)

    def submit(self, task: Callable[[], Any]) -> Future:
        """Have the thread that holds the link carry it out."""
        if self._moving or self.leaving:
            raise InputError("The frame is still moving. Let it finish, or stop it first.")
        future: Future = Future()
        self._tasks.put((task, future))
        return future

    def submit_move(self, task: Callable[[], Any]) -> Future:
        """For a task that moves something. A Stop reaches the board from another thread, and ends it."""

        def keep_stopping(ended: threading.Event) -> None:
            while not ended.wait(_GUARD_S):
                if self._halted:  # again and again, since the task may not have started the board yet
                    with suppress(GeoshearError):
                        self._jogger.sampler.connection.line.ask(protocol.STOP)

        def guarded() -> Any:
            guard = threading.Thread(target=keep_stopping, args=[ended := threading.Event()], daemon=True)
            self._moving = True
            guard.start()
            try:
                self._heed_stop()
                result = task()
                self._heed_stop()
                return result
            finally:
                ended.set()
                guard.join()
                self._moving = False
                self._jogger.sampler.connection.line.ask(protocol.STOP)

        if not (self._moving or self.leaving):
            self._halted = False
        return self.submit(guarded)

    def _heed_stop(self) -> None:
        if self._moving and self._halted:
            raise InputError("It was stopped.")

    def follow(self, now: Readings) -> None:
        """For the jogger to call with each reading, also in the middle of a move."""
        self.readings = now
        self.heard()
        self._heed_stop()

    def move_ram(self, distance_mm: float) -> None:
        self._jogger.move_ram(distance_mm)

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

    def give_up_tasks(self) -> None:
        """Once it has ended, so that no request waits for ever."""
        self.leaving = True
        while not self._tasks.empty():
            if waiting := self._tasks.get():
                waiting[1].set_exception(InputError("Manual control has ended."))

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
