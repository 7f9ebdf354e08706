"""Removing a frame loses nothing: its files move to the folder `removed`, and its series stay."""

import datetime
from itertools import count
from pathlib import Path

from geoshear.config.rig import calibration_folder
from geoshear.console.files.data_folder import DataFolder
from geoshear.console.setup.logbook import logbook_path
from geoshear.errors import InputError
from geoshear.files import listing


def _move(rig: Path, to: Path) -> None:
    """All of a frame's files, or none. The rig file goes last."""
    pairs = [(place(rig), place(to)) for place in (calibration_folder, logbook_path, Path)]
    if taken := [new for _, new in pairs if new.exists()]:
        raise InputError(f"{taken[0].name} is there already. Remove the frame of that name first.")
    to.parent.mkdir(parents=True, exist_ok=True)
    moved: list[tuple[Path, Path]] = []
    try:
        for old, new in pairs:
            if old.exists():
                moved.append((old, old.rename(new)))
    except OSError:
        for old, new in moved:
            new.rename(old)
        raise


def put_away(rig: Path, folder: DataFolder) -> None:
    places = (folder.removed / f"{datetime.date.today()}-{number}" for number in count(1))
    _move(rig, next(place for place in places if not place.exists()) / folder.name_of(rig))


def removed(folder: DataFolder) -> list[Path]:
    return [*listing(folder.removed, "*/rig.toml"), *listing(folder.removed, "*/rigs/*.toml")]


def home_of(rig: Path, folder: DataFolder) -> Path:
    if rig not in removed(folder):
        raise InputError(f"{rig.name} is not a removed frame. Choose it from the list again.")
    return folder.root.joinpath(*rig.relative_to(folder.removed).parts[1:])


def bring_back(rig: Path, folder: DataFolder) -> None:
    _move(rig, home_of(rig, folder))
