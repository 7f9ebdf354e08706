"""All the frames of one console, and the rig files that describe them."""

import threading
from pathlib import Path

import tomlkit

from geoshear import resources
from geoshear.api import targets
from geoshear.config import reader
from geoshear.config.rig import load_rig
from geoshear.config.templates import rig_names
from geoshear.console.files.data_folder import DataFolder, slug
from geoshear.console.files.summary import summarise
from geoshear.console.files.workers import Worker
from geoshear.console.setup import removal
from geoshear.console.setup.steps import logbook_of
from geoshear.console.stations.station import Activity, Station
from geoshear.errors import InputError
from geoshear.files import put_in_place, write_whole

_TRAINING_RIGS = {"shear": "Shear frame", "low-cost": "Low-cost frame", "pullout": "Pullout box"}
_STOPPING_S = 5.0


class Workspace:
    """`reader` serves what must be quick, and `office` what may take seconds."""

    def __init__(self, folder: DataFolder, port: str | None) -> None:
        self.folder, self.port = folder, port
        self.training = port in targets.TARGETS
        self.reader, self.office = Worker(), Worker()
        self.quitting = threading.Event()
        self.stations = {path.stem: Station(path, port) for path in folder.rig_files()}
        if self.training and not self.stations and not removal.removed(folder):
            for reference, name in _TRAINING_RIGS.items():
                self.add_rig(name, reference)
        series = folder.series_folders()
        for station in self.stations.values():
            self._adopt_latest(station, series)

    def _adopt_latest(self, station: Station, series: list[Path]) -> None:
        """A series that the board may still be running comes before any other."""
        home = self.folder.series_home(station.key)
        own = {path: summarise(path) for path in series if path.parent == home}
        if own:
            station.adopt(max(own, key=lambda path: (own[path].running, own[path].started)))

    def station(self, key: str) -> Station:
        if key not in self.stations:
            raise InputError(f"There is no frame {key!r}. Choose one from the list.")
        return self.stations[key]

    def add_rig(self, name: str, reference: str) -> Station:
        path = self.folder.rigs / f"{slug(name, 'frame')}.toml"
        if not name.strip() or reference not in rig_names():
            raise InputError("Give the frame a name, and choose the reference rig that it is most like.")
        if path.exists() or path.stem in self.stations:
            raise InputError(f'There is a frame "{name}" already. Choose another name.')
        document = tomlkit.parse(reader.read_text(resources.REFERENCE_RIGS / f"{reference}.toml"))
        document["name"] = name.strip()
        write_whole(path, document.as_string().encode())
        self.stations = self.stations | {path.stem: Station(path, self.port)}
        return self.stations[path.stem]

    def save_rig(self, station: Station, text: str, serial_number: str | None) -> None:
        """The file changes only if the new text is a valid rig."""
        if station.activity:
            raise InputError("This frame is in use. Change its rig file once it is at rest.")
        station.reload()
        if station.rig:
            logbook_of(station).note_calibrations()
        draft = station.path.with_suffix(".draft")
        try:
            draft.write_text(text, encoding="utf-8")
            try:
                load_rig(draft)
            except InputError as error:
                raise InputError(str(error).replace(str(draft), station.path.name)) from None
            if serial_number:
                document = tomlkit.parse(text)
                document["serial_number"] = serial_number
                draft.write_text(document.as_string(), encoding="utf-8")
            put_in_place(draft, station.path)
        finally:
            draft.unlink(missing_ok=True)
        station.reload()
        station.close_training()
        logbook_of(station).enter("describe")
        if station.notice and station.notice.kind == "calibrated":  # it may no longer be true
            station.notice = None

    def remove_rig(self, station: Station) -> None:
        if station.activity:
            raise InputError("This frame is in use. Remove it once it is at rest.")
        if station.waiting and station.summary and station.summary.running:
            raise InputError("Its board may still be running a test. Resume that, and stop it, first.")
        station.close_training()
        removal.put_away(station.path, self.folder)
        self.stations = {key: other for key, other in self.stations.items() if other is not station}

    def restore_rig(self, removed: Path) -> Station:
        path = removal.home_of(removed, self.folder)
        if path.stem in self.stations:
            raise InputError(f'There is a frame "{path.stem}" already. Remove that one first.')
        removal.bring_back(removed, self.folder)
        station = Station(path, self.port)
        self._adopt_latest(station, self.folder.series_folders())
        self.stations = self.stations | {path.stem: station}
        return station

    async def look_again(self, series: Path) -> None:
        """After a change to a series' files."""
        for station in self.stations.values():
            if station.series == series and not station.activity:
                station.summary = await self.reader(summarise, series)

    def close(self) -> list[str]:
        """Leaves real tests to their boards, and stops all else. Returns what became of each test."""
        busy = [station for station in self.stations.values() if station.activity]
        left = [station for station in busy if station.activity is Activity.SERIES and not self.training]
        lines = [
            f"{station.key}: the test was NOT stopped. Its board carries on, and keeps its samples. "
            "Start the console again soon and press Resume. To stop the frame, use `geoshear stop` or its "
            "emergency stop."
            for station in left
        ]
        for station in busy:
            if station not in left:
                station.operator.stop()
                station.leave()
                station.wait(_STOPPING_S)
                lines.append(f"{station.key}: stopped. What was stored is kept.")
        for station in self.stations.values():
            station.close_training()
        self.reader.close()
        self.office.close()
        return lines
