"""What the page may do with POST. Each method is `/api/NAME`, and takes its arguments as a JSON object."""

from typing import Annotated, Any, Literal

from pydantic import Field

from geoshear.console import archive, calibration, plans
from geoshear.console.attendant import Attendant
from geoshear.console.folder import slug
from geoshear.console.lab import Lab
from geoshear.console.queries import hands_of, in_use
from geoshear.console.station import Notice
from geoshear.console.training import Drill, Pace, Trainer
from geoshear.errors import InputError

Text = Annotated[str, Field(max_length=4000)]
_TASK_S = 30.0


class Commands:
    """A method that is not `async` runs in a thread. Those that reach a moving frame wait for none."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self._folder = lab, lab.folder

    async def stop(self, frame: str | None = None) -> None:
        """With no `frame`, each one that is busy, or whose board may be running on its own."""
        at_work = [
            s for s in self._lab.stations.values() if s.activity or s.standing.get("status") == "running"
        ]
        for station in [self._lab.station(frame)] if frame else at_work:
            station.stop()

    def _testing(self, frame: str) -> Attendant:
        station = self._lab.station(frame)
        if station.activity not in ("series", "friction") or not station.attendant.reading:
            raise InputError("No test is running on this frame.")
        return station.attendant

    async def answer(self, frame: str, ticket: str, confirmed: bool = True, amount: Text = "") -> None:
        self._lab.station(frame).attendant.reply(ticket, confirmed, amount.strip() or None)

    async def nudge(self, frame: str, distance_mm: Annotated[float, Field(ge=-5, le=5)]) -> None:
        attendant = self._testing(frame)
        if not attendant.prompt:
            raise InputError("During a test the drive is moved by hand only at a prompt.")
        attendant.nudge(distance_mm)

    async def hold(self, frame: str, held: bool) -> None:
        self._testing(frame).pause(held)

    async def end_stage(self, frame: str, specimen: str, stage: int) -> None:
        attendant = self._testing(frame)
        if not attendant.reading or (attendant.reading.name, attendant.reading.stage) != (specimen, stage):
            raise InputError("That stage has ended already.")
        attendant.end_stage()

    async def note(self, frame: str, text: Text) -> None:
        if text.strip():
            self._testing(frame).note(text.strip())

    async def check(self, frame: str, plan: dict[str, Any]) -> dict[str, Any]:
        return await self._lab.reader(plans.judge, plan, self._lab.station(frame).path, self._folder)

    def save_plan(self, name: Text, plan: dict[str, Any], replace: bool = False) -> dict[str, Any]:
        path = self._folder.plans / f"{slug(name, 'plan')}.toml"
        if path.exists() and not replace:
            return {"exists": True}
        plans.write_plan(plan, path, self._folder)
        return {"file": self._folder.name_of(path)}

    def start(self, frame: str, plan: dict[str, Any], pace: Pace = "fast") -> None:
        station = self._lab.station(frame)
        station.start(lambda: plans.begin_series(plan, station.path, self._folder), pace)

    def resume(self, frame: str, series: str, leave: bool = False) -> None:
        folder = self._folder.inside(series)
        if in_use(self._lab, folder):
            raise InputError("That series is running already.")
        self._lab.station(frame).resume(folder, leave)

    def release(self, frame: str) -> None:
        self._lab.station(frame).halt(release=True)

    def by_hand(self, frame: str, sensor: str | None = None) -> None:
        self._lab.station(frame).by_hand(sensor)

    def leave(self, frame: str) -> None:
        self._lab.station(frame).leave()

    async def jog(self, frame: str, press: Text, rate_mm_min: float) -> None:
        if abs(rate_mm_min) > self._lab.station(frame).need_frame().rig.drive.max_speed_mm_min:
            raise InputError("That rate is beyond the drive's. Choose a lower one.")
        hands_of(self._lab, frame).hold(press, rate_mm_min)

    def zero(self, frame: str) -> None:
        hands = hands_of(self._lab, frame)
        hands.submit(hands.zero).result(_TASK_S)

    def take_point(self, frame: str, reference: Text) -> None:
        hands = hands_of(self._lab, frame)
        calibrator = hands.need_calibrator()
        value = calibration.quantity(reference, calibrator.kind)
        hands.submit(lambda: calibrator.take(value)).result(_TASK_S)

    def undo_point(self, frame: str) -> None:
        hands_of(self._lab, frame).need_calibrator().undo()

    def save_calibration(self, frame: str, reference: Text, by: Text = "", degree: int = 1) -> None:
        calibrator, station = hands_of(self._lab, frame).need_calibrator(), self._lab.station(frame)
        calibrator.save(reference, by, degree)
        station.leave()
        station.notice = Notice(
            "calibrated", f'The calibration of "{calibrator.name}" is saved, and in force.'
        )

    def calibrate_friction(self, frame: str, loads: list[Text], by: Text = "") -> None:
        calibration.friction(self._lab.station(frame), loads, by)

    def calibrate_stiffness(self, frame: str, by: Text = "") -> None:
        calibration.stiffness(self._lab.station(frame), by)

    def tune(self, frame: str, by: Text = "") -> None:
        calibration.tune(self._lab.station(frame), by)

    def add_rig(self, name: Text, reference: str) -> dict[str, str]:
        return {"frame": self._lab.add_rig(name, reference).key}

    def save_rig(self, frame: str, text: str, serial_number: Text | None = None) -> None:
        self._lab.save_rig(self._lab.station(frame), text, serial_number)

    def _trainer(self, frame: str) -> Trainer:
        if not (trainer := self._lab.station(frame).trainer):
            raise InputError("That is possible only on a training rig.")
        return trainer

    def pace(self, frame: str, pace: Pace) -> None:
        self._trainer(frame).set_pace(pace)

    def rehearse(self, frame: str, drill: Drill, on: bool = True) -> None:
        self._trainer(frame).rehearse(drill, on)

    async def amend(
        self, run: str, changes: dict[str, Any], withdraw_photo: int | None = None
    ) -> dict[str, Any]:
        path = self._folder.inside(run)
        problems = await self._lab.reader(archive.amend, path, changes, withdraw_photo)
        for station in self._lab.stations.values():  # a discarded specimen is to be tested again
            if station.series == path.parent and not station.activity:
                station.standing = await self._lab.reader(archive.summary, path.parent)
        return {"problems": problems}

    async def produce(
        self, series: str, form: Literal["pdf", "html", "xlsx", "csv", "ags4"]
    ) -> dict[str, str]:
        folder = self._folder.inside(series)
        if in_use(self._lab, folder):
            raise InputError("This series is still running. Reports and exports are made once it has ended.")
        return {"file": self._folder.name_of(await self._lab.office(archive.produce, folder, form))}


class Uploads:
    """Each method is `/upload/NAME`. The body is the file, and the other arguments are in the address."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab

    async def photo(self, content: bytes, run: str, name: Text, caption: Text = "") -> None:
        path = self._lab.folder.inside(run)
        for station in self._lab.stations.values():
            reading = station.attendant.reading
            if station.activity and reading and reading.path == path and reading.state == "running":
                raise InputError("This specimen is under test. Add photographs at a prompt, or afterwards.")
        await self._lab.office(archive.add_photo, path, name, caption, content)

    def logo(self, content: bytes, name: Text) -> dict[str, str]:
        return {"file": plans.keep_logo(name, content, self._lab.folder)}
