"""Listing and writing files on the disks that labs have: synced, scanned for viruses, or from a Mac."""

import os
import re
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

_RENAME_TRIES = 50
_RENAME_PAUSE_S = 0.1


def listing(folder: Path, pattern: str) -> list[Path]:
    """In order of name, without the "._" companion that macOS gives each file on a memory stick."""
    return sorted(path for path in folder.glob(pattern) if not path.name.startswith("._"))


def quoted(path: str | Path) -> str:
    """A path as it must be typed into a command."""
    text = str(path)
    if sys.platform == "win32":
        return text if re.fullmatch(r"[\w.:/\\+-]+", text) else f'"{text}"'
    return text if re.fullmatch(r"[\w.:/+-]+", text) else "'" + text.replace("'", "'\\''") + "'"


def _sync(handle: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # not every file system has it
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)  # here fsync leaves the data in the drive's cache
            return
    os.fsync(handle)


def put_in_place(draft: Path, path: Path) -> None:
    """Rename a finished draft, so that a power cut cannot undo it.

    On Windows a virus scanner or a sync client holds a new file for a moment, so a refusal is waited out.
    """
    for tries_left in reversed(range(_RENAME_TRIES)):
        try:
            draft.replace(path)
            break
        except PermissionError:
            if not tries_left:
                raise
            time.sleep(_RENAME_PAUSE_S)
    with suppress(OSError):  # Windows and some network drives cannot sync a folder
        handle = os.open(path.parent, os.O_RDONLY)
        try:
            _sync(handle)
        finally:
            os.close(handle)


def write_whole(path: Path, content: bytes) -> None:
    """The file changes whole or not at all. Raises OSError."""
    draft = path.with_name(f"{path.name}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            _sync(file.fileno())
        put_in_place(draft, path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise


def write_private(path: Path, content: bytes) -> None:
    """As `write_whole`, for a secret: only its owner may read the file. On Windows, its folder decides."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name}.")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
        put_in_place(Path(name), path)
    finally:
        Path(name).unlink(missing_ok=True)
