"""One frame as the console runs it: one activity at a time, in a thread of its own, whatever the pages do."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import Literal, NamedTuple

from geoshear import units
from geoshear.api import running, targets
from geoshear.api.commissioning import Jogger
from geoshear.commissioning.sensor_calibrator import SensorCalibrator
from geoshear.config.plan import load_job
from geoshear.config.rig import Rig, load_rig
from geoshear.console.files.summary import SeriesSummary, summarise
from geoshear.console.stations.manual_control import ManualControl
from geoshear.console.stations.operator import ConsoleOperator
from geoshear.console.stations.training import Pace, TrainingRig
from geoshear.console.stations.vigil import Vigil
from geoshear.console.wording import explain, for_console
from geoshear.errors import GeoshearError, InputError
from geoshear.link.connection import Connection
from geoshear.notices.lookout import Lookout
from geoshear.procedures.compile import board_of
from geoshear.running.resuming import forget_emulated_specimen
from geoshear.running.series import Outcome
from geoshear.store.runfile import RunFile, run_paths

_LEAVING_S = 5.0


class Activity(StrEnum):
    """What has the rig. How a series is going is for `running` and `store.standing` to say."""

    NONE = ""
    SERIES = "series"
    MANUAL = "manual"
    SENSOR = "sensor"
    FRICTION = "friction"
    STIFFNESS = "stiffness"
    TUNING = "tuning"
    FLASH = "flash"
    DOCTOR = "doctor"
    DIRECTION = "direction"
    HALT = "halt"


class ActivityEnd(NamedTuple):
    """How the last activity ended."""

    kind: Literal["done", "calibrated", "stopped", "fault", "error"]
    text: str


class Station:
    """`series` is the one in progress, or else the latest; `summary` says where it stands."""

    def __init__(self, path: Path, port: str | None) -> None:
        self.path, self.key, self._port = path, path.stem, port
        self.training = TrainingRig(port, self.key) if port in targets.TARGETS else None
        self.rig: Rig | None = None
        self.problem = ""
        self.activity = Activity.NONE
        self.operator = ConsoleOperator()
        self.notice: ActivityEnd | None = None
        self.series: Path | None = None
        self.summary: SeriesSummary | None = None
        self.endings = 0  # of activities, so that a page notices one that ended between two looks
        self.vigil: Vigil | None = None
        self.unsent = ""  # why the last notice that failed did so
        self._mounted: Path | None = None  # the series whose specimen is in the training rig
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()
        self.reload()

    def reload(self) -> None:
        try:
            self.rig, self.problem = load_rig(self.path), ""
        except InputError as error:
            self.rig, self.problem = None, for_console(error.message)

    def need_rig(self) -> Rig:
        if self.rig is None:
            raise InputError(self.problem)
        return self.rig

    def need_training(self) -> TrainingRig:
        if not self.training:
            raise InputError("That is possible only on a training rig.")
        return self.training

    @property
    def emulated(self) -> bool:
        """In training, or on the address of `geoshear emulate`."""
        return bool(self.training) or "://" in (self._port or "")

    @property
    def system(self) -> units.System:
        """The units of its latest plan."""
        return self.summary.units if self.summary else "SI"

    def adopt(self, series: Path) -> None:
        self.series, self.summary = series, summarise(series)

    def has_specimen_of(self, series: Path | None) -> bool:
        """A real specimen outlasts the console. An emulated one ends with its emulator."""
        return not self.training or self._mounted == series

    def _begin(
        self, activity: Activity, work: Callable[[], ActivityEnd | None], operator: ConsoleOperator
    ) -> None:
        with self._lock:
            if self.activity is Activity.MANUAL:
                self.leave()
            if self.activity:
                raise InputError("This frame is busy. Let it finish, or stop it first.")
            self.reload()
            self.activity, self.operator, self.notice = activity, operator, None
            # A daemon: when the console ends, the board goes on by itself.
            self._thread = threading.Thread(target=self._carry_out, args=[work], name=self.key, daemon=True)
            self._thread.start()

    def _carry_out(self, work: Callable[[], ActivityEnd | None]) -> None:
        try:
            self._end_vigil()
            self.notice = work()
        except Exception as error:
            self.notice = ActivityEnd("error", explain(error))
            if self.operator.stopping:  # the Stop may not have got through
                with suppress(GeoshearError):
                    self._halt()
        finally:
            try:
                if self.series:
                    self.adopt(self.series)
                self.reload()
            finally:
                self.endings += 1
                self.activity = Activity.NONE

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        """Between activities the port is free, for the command line too."""
        rig = self.need_rig()
        connection = (
            self.training.connect(rig) if self.training else targets.connect(self._port, rig, board_of(rig))
        )
        try:
            yield connection
        finally:
            connection.drop()

    def start(self, prepare: Callable[[], Path], pace: Pace) -> None:
        """`prepare` makes the series' folder, with its plan.toml."""

        def work() -> ActivityEnd:
            earlier, series = self.series, prepare()
            plan = load_job(series / "plan.toml").plan
            self.series, self.summary = (
                series,
                SeriesSummary(plan.project.name or series.name, plan.units),
            )
            try:
                if self.training:
                    self.close_training()
                    self.training.set_pace(pace)
                    self._mounted = series
                with self._connected() as connection:
                    return self._attend(
                        lambda: running.run_series(
                            series / "plan.toml", self.path, series, connection, operator
                        )
                    )
            finally:
                if not run_paths(series):
                    self.series, self.summary = earlier, None
                    for path in series.iterdir():
                        path.unlink()
                    series.rmdir()

        operator = ConsoleOperator()
        self._begin(Activity.SERIES, work, operator)

    def resume(self, series: Path, leave: bool) -> None:
        def work() -> ActivityEnd:
            summary = summarise(series)
            standing = summary.standing
            if standing and standing.last.emulated and not self._port:
                raise InputError("That series is emulated. Take it up in a training console.")
            if standing and standing.needs_specimen(leave) and not self.has_specimen_of(series):
                raise InputError("The emulated specimen has ended with its rig. Go on to the next specimen.")
            self.series, self.summary = series, summary
            if not self.training:  # the series knows its own board
                return self._attend(lambda: running.resume_series(series, self._port, operator, leave))
            if self._mounted != series:
                self.close_training()
                if standing:
                    forget_emulated_specimen(standing, leave)
            self._mounted = series
            with self._connected() as connection:
                return self._attend(lambda: running.resume_series(series, connection, operator, leave))

        operator = ConsoleOperator()
        self._begin(Activity.SERIES, work, operator)

    def _attend(self, series: Callable[[], Outcome]) -> ActivityEnd:
        def unsent(text: str) -> None:
            self.unsent = text

        names = [self.rig.name if self.rig else self.key, self.summary.title if self.summary else ""]
        subject, self.unsent = ", ".join(filter(None, names)) + " (training)" * bool(self.training), ""
        with Lookout(subject, self.operator, unsent, for_console) as lookout:
            lookout.ended(outcome := series())
        return _ending(outcome)

    @property
    def waiting(self) -> Path | None:
        """The run file of a specimen that waits in the frame."""
        standing = self.summary.standing if self.summary else None
        if standing and standing.interrupted and self.has_specimen_of(self.series):
            return standing.interrupted.path
        return None

    def keep_vigil(self) -> None:
        """For a few seconds more. It is no activity: the frame is free, and anything else takes over."""
        with self._lock:
            if self.rig and self.waiting and not (self.activity or (self.summary and self.summary.running)):
                self.vigil = self.vigil or Vigil(self._connected, self.waiting.parent, self.rig.text)
                self.vigil.renew()

    def _end_vigil(self) -> None:
        vigil, self.vigil = self.vigil, None
        if vigil:
            vigil.end()

    def note_at_rest(self, text: str) -> None:
        with self._lock:
            if self.activity is Activity.SERIES or not self.waiting:
                raise InputError("No specimen is under test. Add observations on its series' page.")
            self.log(text, "note")

    def by_hand(self, sensor: str | None, control: ManualControl | None = None) -> None:
        """Manual control, or with a `sensor` its calibration."""

        def work() -> None:
            rig = self.need_rig()
            with self._connected() as connection:
                if sensor:
                    manual.calibrator = SensorCalibrator(connection, self.path, sensor)
                jogger = (
                    manual.calibrator.jogger
                    if manual.calibrator
                    else Jogger(connection, rig, board_of(rig), manual.follow)
                )
                try:
                    with jogger:
                        moved_mm = manual.serve(jogger)
                finally:
                    manual.give_up_tasks()
            if moved_mm:
                self.log(f"Moved the drive by hand, by {units.show(moved_mm, 'length', digits=3)}.")

        manual = control or ManualControl()
        self._begin(Activity.SENSOR if sensor else Activity.MANUAL, work, manual)

    def leave(self) -> None:
        """End manual control or a sensor's calibration."""
        if isinstance(self.operator, ManualControl):
            self.operator.leave()
            self.wait(_LEAVING_S)

    def calibrate(
        self, what: Activity, measure: Callable[[Connection, ConsoleOperator], ActivityEnd | None]
    ) -> None:
        def work() -> ActivityEnd | None:
            with self._connected() as connection:
                return measure(connection, operator)

        operator = ConsoleOperator()
        self._begin(what, work, operator)

    def stop(self) -> None:
        """Never waits for the rig. With no activity, the board may be running an earlier console's test."""
        self.operator.stop()
        if not self.activity:
            with suppress(InputError):  # another Stop came first
                self.halt(release=False)

    def halt(self, release: bool) -> None:
        def work() -> ActivityEnd | None:
            done = self._halt(release)
            if release:
                self.log("Released the normal load, and switched the motor off.")
            return notice if notice and notice.kind == "fault" else ActivityEnd("stopped", for_console(done))

        notice = self.notice  # a fault's remedy is still needed
        self._begin(Activity.HALT, work, ConsoleOperator())

    def _halt(self, release: bool = False) -> str:
        if self.training and not self.training.connection:
            return "The rig is at rest."
        if not self.training and not self.rig:  # a broken rig file must not stand in the way of a Stop
            return running.stop_rig(self._port, release)
        with self._connected() as connection:
            return running.stop_rig(connection.locate(), release)

    def log(self, text: str, kind: str = "operator") -> None:
        """What is done to the frame while a specimen waits in it belongs in that specimen's log."""
        if self.waiting:
            with RunFile(self.waiting) as file:
                file.log(kind, text)

    def wait(self, seconds: float) -> None:
        if self._thread:
            self._thread.join(seconds)

    def close_training(self) -> None:
        self._end_vigil()
        if self.training:
            self.training.close()
            self._mounted = None


def _ending(outcome: Outcome) -> ActivityEnd:
    if outcome.early_ending:
        return ActivityEnd("stopped", f"The test ended early, and has unloaded. {outcome.early_ending}")
    if outcome.status == "complete":
        return ActivityEnd("done", "The series is complete.")
    if outcome.fault:
        return ActivityEnd("fault", for_console(outcome.fault))
    return ActivityEnd("stopped", "The drive has stopped. The data and the normal load are kept.")
