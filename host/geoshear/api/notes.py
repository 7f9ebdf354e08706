"""Adding to a run what only a person can see or weigh."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geoshear.errors import InputError
from geoshear.store import notes
from geoshear.store.notes import Notes
from geoshear.store.runfile import RunFile, run_paths


def _open(run: str | Path) -> RunFile:
    path = Path(run)
    if path.is_dir():
        paths = run_paths(path)
        if len(paths) != 1:
            names = ", ".join(file.name for file in paths) or "it holds none"
            raise InputError(f"{path}: is a folder. Name one run file in it ({names}).")
        path = paths[0]
    return RunFile(path)


def add_notes(
    run: str | Path,
    *observations: str,
    photos: Sequence[tuple[str | Path, str]] = (),
    withdraw_photo: int | None = None,
    **values: Any,
) -> Notes:
    """Record observations, photographs (path and caption) and values on a run file; return all its notes.

    `values` are keys of `Notes`, such as `temperature="21 degC"`; None clears one. `discarded="reason"`
    leaves the run out of the results, and `discarded=None` brings it back.
    """
    pictures = [(Path(path).name, notes.read_picture(Path(path)), caption) for path, caption in photos]
    if values.get("discarded") is not None and not str(values["discarded"]).strip():
        raise InputError(f"{run}: a run is discarded only with a reason. Say what went wrong.")
    with _open(run) as file:
        if withdraw_photo is not None:
            notes.withdraw_photo(file, withdraw_photo)
        result = notes.set_notes(file, values, [text for text in observations if text.strip()])
        for picture in pictures:
            notes.attach(file, "photo", *picture)
    return result


def read_notes(run: str | Path) -> tuple[dict[str, Any], list[notes.Attachment]]:
    """A run's notes as they were typed, and its photographs."""
    with _open(run) as file:
        return file.meta().get("notes", {}), notes.attachments(file.path, "photo")
