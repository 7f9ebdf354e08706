"""Adding to a run what only a person can see or weigh."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geoshear.store import notes
from geoshear.store.notes import Notes
from geoshear.store.runfile import open_run


def add_notes(
    run: str | Path,
    *observations: str,
    photos: Sequence[tuple[str | Path, str]] = (),
    withdraw_photo: int | None = None,
    by: str = "",
    reason: str = "",
    **values: Any,
) -> Notes:
    """Record observations, photographs (path and caption) and values on a run file; return all its notes.

    `values` are keys of `Notes`, such as `temperature="21 degC"`; None clears one. `discarded="reason"`
    leaves the run out of the results, and `discarded=None` brings it back. A value that replaces another
    is an amendment, which is stored with `by` and `reason`.
    """
    return notes.amend(run, observations, photos, withdraw_photo, values, by, reason)


def read_notes(run: str | Path) -> tuple[dict[str, Any], list[notes.Attachment]]:
    """A run's notes as they were typed, and its photographs."""
    with open_run(run) as file:
        return file.meta().get("notes", {}), notes.attachments(file.path, "photo")
