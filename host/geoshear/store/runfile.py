"""The run file's format: creating one, opening one safely, and writing to it."""

import datetime
import json
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self
from weakref import WeakSet

from geoshear.errors import InputError
from geoshear_fw import protocol

FORMAT = 1
SUFFIX = ".sqlite"
_APPLICATION_ID = 0x47534852  # "GSHR"
CHANNEL_COLUMNS = [f"c{slot}" for slot in range(protocol.CHANNELS)]
_OPENING = threading.Lock()
_OPEN: "WeakSet[RunFile]" = WeakSet()

_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE stages (step INTEGER PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE records (
    number INTEGER PRIMARY KEY, kind INTEGER, step INTEGER, tick INTEGER, aux INTEGER,
    {", ".join(f"{column} INTEGER" for column in CHANNEL_COLUMNS)}
);
CREATE TABLE log (id INTEGER PRIMARY KEY, clock TEXT, tick INTEGER, kind TEXT, text TEXT, data TEXT);
CREATE TABLE attachments (id INTEGER PRIMARY KEY, kind TEXT, name TEXT, caption TEXT, content BLOB);
"""


def now() -> str:
    return datetime.datetime.now().astimezone().isoformat(timespec="seconds")


def run_paths(folder: Path) -> list[Path]:
    """Without the "._" companion that macOS gives each file on a memory stick."""
    return sorted(path for path in folder.glob(f"*{SUFFIX}") if not path.name.startswith("._"))


def _check_header(path: Path) -> None:
    """Judge a file by its first bytes, so that SQLite never touches one that is not ours."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None

    def word(start: int, length: int = 4) -> int:
        return int.from_bytes(header[start : start + length], "big")

    ours = b"SQLite format 3\0".startswith(header[:16]) and (size < 100 or word(68) == _APPLICATION_ID)
    if not ours:
        raise InputError(f"{path}: not a Geoshear run file. Move it out of the series' folder.")
    if word(60) > FORMAT:
        raise InputError(f"{path}: format {word(60)} is from a newer Geoshear. Upgrade Geoshear to open it.")
    # A journal means a write was cut short, and SQLite will roll it back.
    interrupted = path.with_name(path.name + "-journal").exists()
    if size < 100 or (size < word(16, 2) * word(28) and not interrupted):
        raise InputError(f"{path}: the file is cut short. Copy it again from its source or a backup.")


class RunFile:
    """An open run file. Each method that writes has committed to disk when it returns."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._place = path.resolve()
        with _OPENING:
            # On POSIX, closing any handle on a file drops the locks that SQLite holds on it in this process.
            if not any(other._place == self._place for other in _OPEN):
                _check_header(path)
            self._db = sqlite3.connect(path, timeout=10, check_same_thread=False)
            _OPEN.add(self)

    @classmethod
    def create(cls, path: Path, meta: dict[str, Any], stages: Sequence[dict[str, Any]]) -> Self:
        """The file appears whole or not at all, and never replaces another."""
        if path.exists():
            raise InputError(f"{path}: a run is already there, and is never overwritten. Use another folder.")
        draft = path.with_suffix(".draft")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.unlink(missing_ok=True)
            db = sqlite3.connect(draft)
            try:
                db.executescript(f"BEGIN; {_SCHEMA}")
                db.executemany("INSERT INTO meta VALUES (?, ?)", _as_json(meta.items()))
                db.executemany("INSERT INTO stages VALUES (?, ?)", _as_json(enumerate(stages)))
                db.commit()
            finally:
                db.close()
            draft.rename(path)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path}: cannot be written ({error}). Choose another folder.") from None
        return cls(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with _OPENING:
            self._db.close()
            _OPEN.discard(self)

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._db:
                yield self._db
        except sqlite3.OperationalError as error:
            raise InputError(
                f"{self.path}: {error}. Check that the disk has room, that the file may be written and "
                "that no other program holds it."
            ) from None
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"{self.path}: the file is damaged ({error}). Restore it from a backup."
            ) from None

    def query(self, sql: str, *values: object) -> list[Any]:
        with self.transaction() as db:
            return db.execute(sql, values).fetchall()

    def meta(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self.query("SELECT key, value FROM meta")}

    def stages(self) -> list[dict[str, Any]]:
        return [json.loads(value) for (value,) in self.query("SELECT value FROM stages ORDER BY step")]

    def set_meta(self, **values: Any) -> None:
        with self.transaction() as db:
            db.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", _as_json(values.items()))

    def set_stage(self, step: int, stage: dict[str, Any]) -> None:
        self.query("INSERT OR REPLACE INTO stages VALUES (?, ?)", step, json.dumps(stage))

    def append(self, rows: Iterable[Sequence[int]]) -> None:
        """Add records: number, kind, step, tick, aux, then the channels."""
        with self.transaction() as db:
            db.executemany(f"INSERT INTO records VALUES ({', '.join('?' * (5 + protocol.CHANNELS))})", rows)

    def log(self, kind: str, text: str, tick: int | None = None, **data: Any) -> None:
        """Add a line to the run's log. The kind "departure" reaches the report's statement of departures."""
        self.query("INSERT INTO log VALUES (NULL, ?, ?, ?, ?, ?)", now(), tick, kind, text, json.dumps(data))


def _as_json(pairs: Iterable[tuple[Any, Any]]) -> list[tuple[Any, str]]:
    return [(key, json.dumps(value)) for key, value in pairs]
