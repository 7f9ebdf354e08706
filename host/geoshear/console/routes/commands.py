"""What the page may do with POST. Each method is `/api/NAME`, and takes its arguments as a JSON object."""

from typing import Annotated, Any, Literal

from pydantic import Field
from starlette.concurrency import run_in_threadpool

from geoshear.console.files import archive, plans
from geoshear.console.files.data_folder import slug
from geoshear.console.routes.queries import finished, in_use, manual_control_of
from geoshear.console.setup.steps import logbook_of
from geoshear.console.stations import calibration
from geoshear.console.stations.operator import ConsoleOperator
from geoshear.console.stations.station import Activity, ActivityEnd
from geoshear.console.stations.training import Drill, Pace
from geoshear.console.stations.workspace import Workspace
from geoshear.errors import InputError
from geoshear.link.replies import BoardState

Text = Annotated[str, Field(max_length=4000)]
ShortMove = Annotated[float, Field(ge=-5, le=5)]
_TASK_S = 30.0


class Commands:
    """A method that is not `async` runs in a thread. Those that reach a moving frame wait for none."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._folder = workspace, workspace.folder

    async def stop(self, frame: str | None = None) -> None:
        """With no `frame`, each one that is busy, or whose board may be running on its own."""
        at_work = [
            s for s in self._workspace.stations.values() if s.activity or (s.summary and s.summary.running)
        ]
        for station in [self._workspace.station(frame)] if frame else at_work:
            station.stop()

    def _testing(self, frame: str) -> ConsoleOperator:
        station = self._workspace.station(frame)
        if station.activity not in (Activity.SERIES, Activity.FRICTION) or not station.operator.reading:
            raise InputError("No test is running on this frame.")
        return station.operator

    async def answer(self, frame: str, ticket: str, confirmed: bool = True, amount: Text = "") -> None:
        self._workspace.station(frame).operator.reply(ticket, confirmed, amount.strip() or None)

    async def nudge(self, frame: str, distance_mm: ShortMove, normal: bool = False) -> None:
        """With `normal` it is a second stepper that moves."""
        operator = self._workspace.station(frame).operator
        if not operator.prompt:
            raise InputError("During a test the drive is moved by hand only at a prompt.")
        operator.nudge(distance_mm, normal)

    async def hold(self, frame: str, held: bool) -> None:
        self._testing(frame).pause(held)

    async def end_stage(self, frame: str, specimen: str, stage: int) -> None:
        operator = self._testing(frame)
        if not operator.reading or (operator.reading.name, operator.reading.stage) != (specimen, stage):
            raise InputError("That stage has ended already.")
        operator.end_stage()

    async def note(self, frame: str, text: Text) -> None:
        station = self._workspace.station(frame)
        if text.strip() and station.activity in (Activity.SERIES, Activity.FRICTION):
            self._testing(frame).note(text.strip())
        elif text.strip():
            await run_in_threadpool(station.note_at_rest, text.strip())

    def watch(self, frame: str) -> None:
        self._workspace.station(frame).keep_vigil()

    async def check(self, frame: str, plan: dict[str, Any]) -> dict[str, Any]:
        return await self._workspace.reader(
            plans.judge, plan, self._workspace.station(frame).path, self._folder
        )

    def save_plan(self, name: Text, plan: dict[str, Any], replace: bool = False) -> dict[str, Any]:
        path = self._folder.plans / f"{slug(name, 'plan')}.toml"
        if path.exists() and not replace:
            return {"exists": True}
        plans.write_plan(plan, path, self._folder)
        return {"file": self._folder.name_of(path)}

    def start(self, frame: str, plan: dict[str, Any], pace: Pace = "fast") -> None:
        station = self._workspace.station(frame)
        station.start(lambda: plans.begin_series(plan, station.path, self._folder), pace)

    def resume(self, frame: str, series: str, leave: bool = False) -> None:
        folder = self._folder.inside(series)
        if in_use(self._workspace, folder):
            raise InputError("That series is running already.")
        self._workspace.station(frame).resume(folder, leave)

    def release(self, frame: str) -> None:
        self._workspace.station(frame).halt(release=True)

    def by_hand(self, frame: str, sensor: str | None = None) -> None:
        self._workspace.station(frame).by_hand(sensor)

    def leave(self, frame: str) -> None:
        self._workspace.station(frame).leave()

    async def jog(self, frame: str, press: Text, rate_mm_min: float) -> None:
        if abs(rate_mm_min) > self._workspace.station(frame).need_rig().drive.max_speed_mm_min:
            raise InputError("That rate is beyond the drive's. Choose a lower one.")
        manual_control_of(self._workspace, frame).hold(press, rate_mm_min)

    def zero(self, frame: str) -> None:
        manual = manual_control_of(self._workspace, frame)
        manual.submit(manual.zero).result(_TASK_S)

    def move_ram(self, frame: str, distance_mm: ShortMove) -> None:
        manual, station = manual_control_of(self._workspace, frame), self._workspace.station(frame)
        if manual.calibrator:
            raise InputError("Finish the calibration first, or give it up.")
        station.log(f"Asked the normal ram to move, by hand, by {distance_mm:g} mm.")
        manual.submit_move(lambda: manual.move_ram(distance_mm)).result()

    def apply_load(self, frame: str, load: Text) -> None:
        manual = manual_control_of(self._workspace, frame)
        calibrator = manual.need_calibrator()
        value = calibration.quantity(load, calibrator.kind)
        manual.submit_move(lambda: calibrator.press(value)).result()

    def take_point(self, frame: str, reference: Text) -> None:
        manual = manual_control_of(self._workspace, frame)
        calibrator = manual.need_calibrator()
        value = calibration.quantity(reference, calibrator.kind)
        manual.submit(lambda: calibrator.take(value)).result(_TASK_S)

    def undo_point(self, frame: str) -> None:
        manual_control_of(self._workspace, frame).need_calibrator().undo()

    def save_calibration(
        self, frame: str, reference: Text, by: Text = "", degree: int = 1, uncertainty: Text = ""
    ) -> None:
        calibrator, station = (
            manual_control_of(self._workspace, frame).need_calibrator(),
            self._workspace.station(frame),
        )
        calibrator.save(
            reference, by, degree, calibration.quantity(uncertainty, "percent") if uncertainty else None
        )
        station.leave()
        logbook_of(station).note_calibrations()
        station.notice = ActivityEnd(
            "calibrated", f'The calibration of "{calibrator.name}" is saved, and in force.'
        )

    def calibrate_friction(self, frame: str, loads: list[Text], by: Text = "") -> None:
        calibration.friction(self._workspace.station(frame), loads, by)

    def calibrate_stiffness(self, frame: str, by: Text = "") -> None:
        calibration.stiffness(self._workspace.station(frame), by)

    def tune(self, frame: str, by: Text = "") -> None:
        calibration.tune(self._workspace.station(frame), by)

    def add_rig(self, name: Text, reference: str) -> dict[str, str]:
        return {"frame": self._workspace.add_rig(name, reference).key}

    def save_rig(self, frame: str, text: str, serial_number: Text | None = None) -> None:
        self._workspace.save_rig(self._workspace.station(frame), text, serial_number)

    def pace(self, frame: str, pace: Pace) -> None:
        self._workspace.station(frame).need_training().set_pace(pace)

    def rehearse(self, frame: str, drill: Drill, on: bool = True) -> None:
        station = self._workspace.station(frame)
        if drill == "jack":
            station.need_training().let_drift(station.need_rig(), station.operator.reading, on)
        else:
            station.need_training().rehearse(drill, on)

    async def amend(
        self,
        run: str,
        changes: dict[str, Any],
        withdraw_photo: int | None = None,
        by: Text = "",
        reason: Text = "",
    ) -> dict[str, Any]:
        path = self._folder.inside(run)
        problems = await self._workspace.reader(archive.amend, path, changes, withdraw_photo, by, reason)
        await self._workspace.look_again(path.parent)  # a discarded specimen is to be tested again
        return {"problems": problems}

    async def produce(
        self, series: str, form: Literal["pdf", "html", "xlsx", "csv", "ags4"]
    ) -> dict[str, str]:
        folder = finished(self._workspace, series)
        return {"file": self._folder.name_of(await self._workspace.office(archive.produce, folder, form))}


class Uploads:
    """Each method is `/upload/NAME`. The body is the file, and the other arguments are in the address."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    async def photo(self, content: bytes, run: str, name: Text, caption: Text = "") -> None:
        path = self._workspace.folder.inside(run)
        for station in self._workspace.stations.values():
            reading = station.operator.reading
            if station.activity and reading and reading.path == path and reading.state == BoardState.RUNNING:
                raise InputError("This specimen is under test. Add photographs at a prompt, or afterwards.")
        await self._workspace.office(archive.add_photo, path, name, caption, content)

    def logo(self, content: bytes, name: Text) -> dict[str, str]:
        return {"file": plans.keep_logo(name, content, self._workspace.folder)}
