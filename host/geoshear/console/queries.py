"""What the page may ask with GET. Each method is `/api/NAME`, and none changes anything."""

from pathlib import Path
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse, Response

from geoshear.config import reader
from geoshear.config.templates import plan_names, rig_names
from geoshear.console import archive, calibration, feed, plans, readouts
from geoshear.console.hands import Hands
from geoshear.console.lab import Lab
from geoshear.errors import InputError
from geoshear.link.ports import attached_boards
from geoshear.store.runfile import run_paths

_FETCHABLE = (".pdf", ".html", ".xlsx", ".csv", ".zip", ".ags")


def in_use(lab: Lab, series: Path) -> bool:
    return any(s.activity == "series" and s.series == series for s in lab.stations.values())


class Queries:
    """A method that is not `async` runs in a thread."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self._folder = lab, lab.folder

    async def state(self) -> dict[str, Any]:
        return {"frames": [readouts.view(station, self._folder) for station in self._lab.stations.values()]}

    def setup(self) -> dict[str, Any]:
        about = {"training": self._lab.training, "folder": str(self._folder.root), "references": rig_names()}
        return plans.schemas() | about

    async def plots(self, series: str, seen: str = "") -> Response:
        content = await self._lab.reader(feed.feed, self._folder.inside(series), seen)
        return Response(content, media_type="application/json")

    def starting_points(self, frame: str) -> dict[str, Any]:
        cyclic = self._lab.station(frame).need_frame().rig.kind == "pullout"
        return {
            "templates": [name for name in plan_names() if (name == "d7499") == cyclic],
            "saved": [self._folder.name_of(path) for path in self._folder.plan_files()],
        }

    def template(self, frame: str, name: str, units: str = "SI") -> dict[str, Any]:
        return plans.from_template(name, units, self._lab.station(frame).need_frame().rig)

    def plan(self, file: str) -> dict[str, Any]:
        return plans.from_file(self._folder.inside(file), self._folder)

    def rig(self, frame: str) -> dict[str, Any]:
        station = self._lab.station(frame)
        return {
            "file": self._folder.name_of(station.path),
            "text": reader.read_text(station.path),
            "serial_number": station.frame and station.frame.rig.serial_number,
            "boards": {} if self._lab.port else attached_boards(),
        }

    def calibrations(self, frame: str) -> dict[str, Any]:
        station = self._lab.station(frame)
        return calibration.overview(station.path, station.system)

    def calibration_points(self, frame: str, degree: int = 1) -> dict[str, Any]:
        station = self._lab.station(frame)
        calibrator = hands_of(self._lab, frame).need_calibrator()
        return calibration.progress(calibrator, degree, station.system)

    async def all_series(self) -> list[dict[str, Any]]:
        folders = await run_in_threadpool(self._folder.series_folders)
        found = zip(folders, await self._lab.office(archive.summaries, folders), strict=True)
        return sorted((self._placed(*pair) for pair in found), key=lambda one: one["started"], reverse=True)

    async def series(self, series: str) -> dict[str, Any]:
        folder = self._folder.inside(series)
        return self._placed(folder, await self._lab.reader(archive.summary, folder))

    def _placed(self, folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
        home = [key for key in self._lab.stations if self._folder.series_home(key) == folder.parent]
        return summary | {
            "series": self._folder.name_of(folder),
            "frame": home[0] if home else None,
            "in_use": in_use(self._lab, folder),
            "has_plan": (folder / "plan.toml").is_file(),
        }

    async def results(self, series: str) -> dict[str, Any]:
        """A run in progress is left out: reading it whole would hold up its commits."""
        folder = self._folder.inside(series)
        paths = run_paths(folder)
        if in_use(self._lab, folder):
            runs = (await self._lab.reader(archive.summary, folder))["runs"]
            paths = [folder / run["file"] for run in runs if run["status"] == "complete"]
        if not paths:
            raise InputError("No specimen is finished yet.")
        return await self._lab.office(archive.results, paths)

    async def notes(self, run: str) -> dict[str, Any]:
        return await self._lab.reader(archive.notes_on, self._folder.inside(run))

    async def photo(self, run: str, number: int) -> Response:
        content = await self._lab.office(archive.thumbnail, self._folder.inside(run), number)
        return Response(content, media_type="image/jpeg")

    def tuning_plot(self, frame: str) -> Response:
        if not (plot := calibration.tuning_plot(self._lab.station(frame).path)):
            raise InputError("This frame has no tuning with a plot. Tune it first.")
        return FileResponse(plot, media_type="image/png", headers={"Cache-Control": "no-store"})

    def download(self, file: str) -> Response:
        path = self._folder.inside(file)
        if path.suffix not in _FETCHABLE or not path.is_file():
            raise InputError(f"{file}: is not a report or an export.")
        series = path.parent.parent if path.parent.name == "export" else path.parent
        return FileResponse(path, filename=f"{series.name}-{path.name}")


def hands_of(lab: Lab, frame: str) -> Hands:
    station = lab.station(frame)
    if not (station.activity and isinstance(station.attendant, Hands) and station.attendant.readings):
        raise InputError("This frame is not under manual control.")
    return station.attendant
