"""A rig's calibration history: one numbered JSON file a record, never changed and never overwritten."""

import datetime
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict

from geoshear import files
from geoshear.config import reader
from geoshear.config.calibration import Calibration, subject
from geoshear.config.rig import Rig, calibration_folder, load_rig, parse_calibration
from geoshear.errors import InputError
from geoshear.link.connection import Connection

_FAILED = "failed"  # a folder that `load_rig` does not look into


@dataclass(frozen=True)
class HistoryEntry:
    path: Path
    record: Calibration
    status: str  # "in force", "superseded", "failed", or for the last tuning "outdated"


def next_stem(rig: Path, words: str) -> str:
    """A name that sorts after everything in the history, failed records and raw runs included."""
    names = [path.name for path in calibration_folder(rig).rglob("*")]
    last = max((int(match[1]) for name in names if (match := re.match(r"(\d{5})-", name))), default=0)
    return f"{last + 1:05}-{re.sub(r'[^a-z0-9]+', '-', words.lower()).strip('-')[:60]}"


def write(path: Path, content: bytes) -> None:
    try:
        files.write_whole(path, content)  # half a record would keep the rig from loading
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Make the folder writable, and save again."
        ) from None


def save(rig: Path, record: Calibration, passed: bool = True, stem: str | None = None) -> HistoryEntry:
    folder = calibration_folder(rig) / ("" if passed else _FAILED)
    path = folder / f"{stem or next_stem(rig, f'{record.date} {subject(record)}')}.json"
    content = (record.model_dump_json(indent=1) + "\n").encode()
    if path.exists():
        draft = path.with_suffix(".draft")
        write(draft, content)
        raise InputError(f"{path}: a record is already there. This one is kept as {draft.name}.")
    write(path, content)
    return next(entry for entry in history(rig) if entry.path == path)


def history(rig: Path) -> list[HistoryEntry]:
    """In order of making. Of each kind, and for each sensor, the record with the latest date is in force."""
    loaded = load_rig(rig)
    in_force, outdated = loaded.in_force, bool(loaded.outdated)
    folder = calibration_folder(rig)
    entries = []
    paths = [*files.listing(folder, "*.json"), *files.listing(folder / _FAILED, "*.json")]
    for path in sorted(paths, key=lambda path: path.name, reverse=True):
        record = parse_calibration(reader.read_text(path), str(path))
        status = "superseded" if path.parent == folder else "failed"
        if status != "failed" and record in in_force:
            in_force.remove(record)  # an earlier copy of it is then superseded
            status = "in force"
        elif outdated and record.kind == "tuning":
            status, outdated = "outdated", False
        entries.append(HistoryEntry(path, record, status))
    return entries[::-1]


def usable(rig: Rig, connection: Connection) -> Rig:
    """On a real rig, the frame without the records that were made on an emulator."""
    if connection.emulated:
        return rig
    return replace(rig, calibrations=tuple(record for record in rig.calibrations if not record.emulated))


class Stamp(TypedDict):
    """The keys that every record has."""

    date: datetime.date
    operator: str
    emulated: bool


def stamp(connection: Connection, by: str) -> Stamp:
    return {"date": datetime.date.today(), "operator": by, "emulated": bool(connection.emulated)}


def refuse_pullout_box(rig: Rig, what: str) -> None:
    if rig.kind != "shear":
        raise InputError(f"{rig.origin}: is a pullout box, and {what} is calibrated only on a shear frame.")
