"""What has been done to set a frame up, and on what each step rested. It lies beside the rig file."""

import datetime
import hashlib
import json
import threading
import tomllib
from pathlib import Path
from typing import Any

from geoshear.config.calibration import Calibration, SensorCalibration, subject
from geoshear.config.rig import Rig
from geoshear.files import write_whole
from geoshear.link.firmware import describe_board, source_hash
from geoshear.procedures.compile import board_of

_PINS, _WIRES, _SCALES = "the board's pin map", "what is wired to the board", "a sensor's scale"
_FIRMWARE, _LIMITS, _DRIVE, _BOARD = "Geoshear's firmware", "a limit", "the drive", "the board"
_RESTS_ON = {
    "describe": (),
    "wiring": (_PINS, _WIRES),
    "flash": (_BOARD, _PINS, _FIRMWARE, _LIMITS, _DRIVE),
    "doctor": (_BOARD, _PINS, _FIRMWARE, _WIRES, _SCALES),
    "switches": (_BOARD, _PINS),
    "direction": (_BOARD, _PINS, _WIRES, _SCALES, _DRIVE),
}
_WIRED = ("input", "channel", "excitation", "divider")  # keys of a sensor
_GUESSES = ("stiffness", "backlash", "response_time")  # keys of a drive
_writing = threading.Lock()


def logbook_path(rig: Path) -> Path:
    return rig.with_name(f"{rig.stem}-setup.json")


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


def _without(table: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}


class Logbook:
    """An entry has its `date`, whether it `passed`, and its `basis`: a digest of each thing that it rests on.

    What was done on an emulator never counts for a real rig.
    """

    def __init__(self, path: Path, rig: Rig, emulated: bool) -> None:
        self._path, self._rig, self._emulated = logbook_path(path), rig, emulated
        data = tomllib.loads(rig.text)
        self._sensors = {n: _without(one, "description", "resolution") for n, one in data["sensors"].items()}
        drives = [_without(one, *_GUESSES) for one in (data["drive"], data["normal"].get("drive", {}))]
        wired = {name: [one.get(key) for key in _WIRED] for name, one in self._sensors.items()}
        self._parts = {
            _BOARD: [rig.serial_number, emulated],
            _PINS: describe_board(board_of(rig))["profile"],
            _WIRES: [wired, rig.normal.kind, rig.drive.kind],
            _SCALES: self._sensors,
            _FIRMWARE: source_hash(),
            _LIMITS: data["limits"],
            _DRIVE: drives,
        }
        self.entries = self._read()

    def _read(self) -> dict[str, dict[str, Any]]:
        """A damaged file only means that the steps are to be done again."""
        try:
            entries = json.loads(self._path.read_bytes())["entries"]
            return {key: one for key, one in entries.items() if {"date", "passed", "basis"} <= one.keys()}
        except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
            return {}

    def _write(self, key: str, entry: dict[str, Any]) -> None:
        with _writing:
            self.entries = self._read() | {key: entry}
            write_whole(self._path, json.dumps({"format": 1, "entries": self.entries}, indent=1).encode())

    def _basis(self, step: str) -> dict[str, str]:
        return {part: _digest(self._parts[part]) for part in _RESTS_ON[step]}

    def enter(self, step: str, passed: bool = True, **found: Any) -> None:
        entry = {"date": str(datetime.date.today()), "passed": passed, "basis": self._basis(step)}
        self._write(step, entry | found)

    def changed(self, step: str) -> str:
        """The first thing that the step's entry rests on, and that is no longer as it was; or ""."""
        then = self.entries[step]["basis"]
        return next((part for part, digest in self._basis(step).items() if then.get(part) != digest), "")

    def _calibrated(self, record: Calibration) -> dict[str, str]:
        if isinstance(record, SensorCalibration):
            rests_on = [self._parts[_PINS], self._sensors[record.sensor]]
        else:
            rests_on = [self._rig.box.model_dump(), self._rig.normal.kind]
        return {"record": _digest(record.model_dump()), "rig": _digest(rests_on)}

    def note_calibrations(self) -> None:
        """Those in force that it has not met are taken to fit the rig file as it stands."""
        for record in self._rig.in_force:
            key, basis = subject(record), self._calibrated(record)
            known = self.entries.get(key, {}).get("basis", {}).get("record") == basis["record"]
            if record.kind in ("sensor", "friction") and not known:
                self._write(key, {"date": str(record.date), "passed": True, "basis": basis})

    def doubt(self, record: Calibration) -> str:
        """Why a calibration in force is to be made again, or ""."""
        if record.emulated and not self._emulated:
            return "was made on an emulator"
        then, now = self.entries.get(subject(record), {}).get("basis", {}), self._calibrated(record)
        outdated = then.get("record") == now["record"] and then != now
        return "was made before a change in the rig file" * outdated
