"""What the page may ask with GET. Each method is `/api/NAME`, and none changes anything."""

from pathlib import Path
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse, Response

from geoshear.config import reader
from geoshear.config.templates import plan_names, rig_kind_for, rig_names
from geoshear.console.files import archive, plans, results
from geoshear.console.files.imports import ReadingForm
from geoshear.console.files.summary import summaries, summarise
from geoshear.console.live.series import live_plots
from geoshear.console.setup.steps import logbook_of
from geoshear.console.stations import calibration, readouts
from geoshear.console.stations.manual_control import ManualControl
from geoshear.console.stations.station import Activity
from geoshear.console.stations.workspace import Workspace
from geoshear.errors import InputError
from geoshear.link.ports import attached_boards
from geoshear.store.meta import RunStatus
from geoshear.store.runfile import run_paths

_FETCHABLE = (".pdf", ".html", ".xlsx", ".csv", ".zip", ".ags")


def in_use(workspace: Workspace, series: Path) -> bool:
    return any(s.activity is Activity.SERIES and s.series == series for s in workspace.stations.values())


def finished(workspace: Workspace, series: str) -> Path:
    """The folder of a series that is not running."""
    if in_use(workspace, folder := workspace.folder.inside(series)):
        raise InputError("This series is still running. Reports and amendments are made once it has ended.")
    return folder


class Queries:
    """A method that is not `async` runs in a thread."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._folder = workspace, workspace.folder

    async def state(self) -> dict[str, Any]:
        return {
            "frames": [readouts.view(station, self._folder) for station in self._workspace.stations.values()]
        }

    def setup(self) -> dict[str, Any]:
        about = {
            "training": self._workspace.training,
            "folder": str(self._folder.root),
            "references": rig_names(),
            "reading": ReadingForm.model_json_schema(),
        }
        return plans.schemas() | about

    async def plots(self, series: str, seen: str = "") -> Response:
        content = await self._workspace.reader(live_plots, self._folder.inside(series), seen)
        return Response(content, media_type="application/json")

    def starting_points(self, frame: str) -> dict[str, Any]:
        kind = self._workspace.station(frame).need_rig().kind
        return {
            "templates": [name for name in plan_names() if rig_kind_for(name) == kind],
            "saved": [self._folder.name_of(path) for path in self._folder.plan_files()],
        }

    def template(self, frame: str, name: str, units: str = "SI") -> dict[str, Any]:
        return plans.from_template(name, units, self._workspace.station(frame).need_rig())

    def plan(self, file: str) -> dict[str, Any]:
        return plans.from_file(self._folder.inside(file), self._folder)

    def rig(self, frame: str) -> dict[str, Any]:
        station = self._workspace.station(frame)
        return {
            "file": self._folder.name_of(station.path),
            "text": reader.read_text(station.path),
            "serial_number": station.rig and station.rig.serial_number,
            "boards": {} if self._workspace.port else attached_boards(),
        }

    def calibrations(self, frame: str) -> dict[str, Any]:
        station = self._workspace.station(frame)
        return calibration.overview(station.path, station.system, logbook_of(station).doubt)

    def calibration_points(self, frame: str, degree: int = 1) -> dict[str, Any]:
        station = self._workspace.station(frame)
        calibrator = manual_control_of(self._workspace, frame).need_calibrator()
        return calibration.progress(calibrator, degree, station.system)

    async def all_series(self) -> list[dict[str, Any]]:
        folders = await run_in_threadpool(self._folder.series_folders)
        found = zip(folders, await self._workspace.office(summaries, folders), strict=True)
        return sorted((self._placed(*pair) for pair in found), key=lambda one: one["started"], reverse=True)

    async def series(self, series: str) -> dict[str, Any]:
        folder = self._folder.inside(series)
        return self._placed(folder, (await self._workspace.reader(summarise, folder)).to_json())

    def _placed(self, folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
        home = [key for key in self._workspace.stations if self._folder.series_home(key) == folder.parent]
        return summary | {
            "series": self._folder.name_of(folder),
            "frame": home[0] if home else None,
            "in_use": in_use(self._workspace, folder),
            "has_plan": (folder / "plan.toml").is_file(),
        }

    async def results(self, series: str) -> dict[str, Any]:
        """A run in progress is left out: reading it whole would hold up its commits."""
        folder = self._folder.inside(series)
        paths = run_paths(folder)
        if in_use(self._workspace, folder):
            standing = (await self._workspace.reader(summarise, folder)).standing
            paths = (
                sorted(m.path for m in standing.metas if m.status is RunStatus.COMPLETE) if standing else []
            )
        if not paths:
            raise InputError("No specimen is finished yet.")
        return await self._workspace.office(results.results, paths)

    async def notes(self, run: str) -> dict[str, Any]:
        return await self._workspace.reader(archive.notes_on, self._folder.inside(run))

    async def photo(self, run: str, number: int) -> Response:
        content = await self._workspace.office(archive.thumbnail, self._folder.inside(run), number)
        return Response(content, media_type="image/jpeg")

    def tuning_plot(self, frame: str) -> Response:
        if not (plot := calibration.tuning_plot(self._workspace.station(frame).path)):
            raise InputError("This frame has no tuning with a plot. Tune it first.")
        return FileResponse(plot, media_type="image/png", headers={"Cache-Control": "no-store"})

    def download(self, file: str) -> Response:
        path = self._folder.inside(file)
        if path.suffix not in _FETCHABLE or not path.is_file():
            raise InputError(f"{file}: is not a report or an export.")
        if path.parent.name.endswith("issued"):  # it is named for its number
            return FileResponse(path, filename=path.name)
        series = path.parent.parent if path.parent.name == "export" else path.parent
        return FileResponse(path, filename=f"{series.name}-{path.name}")


def manual_control_of(workspace: Workspace, frame: str) -> ManualControl:
    station = workspace.station(frame)
    if not (station.activity and isinstance(station.operator, ManualControl) and station.operator.readings):
        raise InputError("This frame is not under manual control.")
    return station.operator
