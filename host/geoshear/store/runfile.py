"""The run file's format: creating one, opening one safely, and writing to it."""

import datetime
import json
import re
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self
from weakref import WeakSet

from geoshear import files
from geoshear.errors import InputError
from geoshear.remedies import Message
from geoshear_fw import protocol

FORMAT = 1
SUFFIX = ".sqlite"
_APPLICATION_ID = 0x47534852  # "GSHR"
CHANNEL_COLUMNS = [f"c{slot}" for slot in range(protocol.CHANNELS)]
_OPENING = threading.Lock()
_OPEN: "WeakSet[RunFile]" = WeakSet()

# A commit ends by deleting the journal. Unless the folder is synced too (EXTRA), a power cut can bring the
# journal back, and SQLite then undoes the commit. On macOS only `fullfsync` empties the drive's own cache.
_DURABLE = "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON;"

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


class FileLocked(InputError):
    """Another program holds the file, perhaps only for a moment."""


def now() -> str:
    return datetime.datetime.now().astimezone().isoformat(timespec="seconds")


def run_paths(folder: Path) -> list[Path]:
    """One file for each run in the folder."""
    return distinct(files.listing(folder, f"*{SUFFIX}"))


def distinct(paths: Sequence[Path]) -> list[Path]:
    """Without the copies that a synced folder makes. Of a run's files, the last to hear from the board
    stays, or else the one that holds the most."""
    if len(paths) < 2:
        return list(paths)
    best: dict[object, tuple[tuple[float, ...], Path]] = {}
    for path in paths:
        run, heard, extent = None, 0.0, (0, 0)
        with suppress(InputError), RunFile(path) as file:  # whoever opens it next is told what is wrong
            meta, extent = file.meta(), file.extent()
            run, heard = meta.get("run"), meta.get("seen", (0, 0.0))[1]
        key, rank = run or path, (heard, *extent, -len(path.name))
        if key not in best or rank > best[key][0]:
            best[key] = rank, path
    chosen = {path for _, path in best.values()}
    return [path for path in dict.fromkeys(paths) if path in chosen]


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
        raise InputError(
            f"{path}: the file is cut short. Copy it again from its source or a backup. If it is only a "
            "spare copy, move it out of the series' folder."
        )


class RunFile:
    """An open run file. Each method that writes has committed to disk when it returns."""

    def __init__(self, path: Path, lock_wait_s: float = 10.0) -> None:
        self.path = path
        self._identity = _identity(path)
        self._durable = self._nested = False
        with _OPENING:
            # On POSIX, closing any handle on a file drops the locks that SQLite holds on it in this process.
            if not any(other._identity == self._identity for other in _OPEN) or not self._identity:
                _check_header(path)
            try:
                self._db = sqlite3.connect(path, timeout=lock_wait_s, check_same_thread=False)
            except sqlite3.Error as error:
                raise InputError(f"{path}: cannot be opened ({error}). Check the path.") from None
            _OPEN.add(self)

    @classmethod
    def create(cls, path: Path, meta: dict[str, Any], stages: Sequence[dict[str, Any]]) -> Self:
        """The file appears whole or not at all, and never replaces another."""
        if path.exists():
            raise InputError(f"{path}: a run is already there, and is never overwritten. Use another folder.")
        with _drafted(path) as db:
            db.executescript(f"BEGIN; {_SCHEMA}")
            db.executemany("INSERT INTO meta VALUES (?, ?)", _as_json(meta.items()))
            db.executemany("INSERT INTO stages VALUES (?, ?)", _as_json(enumerate(stages)))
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
        """What is done within is committed together, also by the other methods."""
        if self._nested:
            yield self._db
            return
        try:
            self._nested = True
            if not self._durable:
                self._db.executescript(_DURABLE)
                self._durable = True
            with self._db:
                yield self._db
        except sqlite3.OperationalError as error:
            raise (FileLocked if "locked" in str(error) else InputError)(
                f"{self.path}: {error}. Check that the disk has room, that the file may be written and "
                "that no other program holds it."
            ) from None
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"{self.path}: the file is damaged ({error}). Restore it from a backup."
            ) from None
        finally:
            self._nested = False

    def in_place(self) -> bool:
        """Whether its path still leads to this very file, which was neither moved nor replaced."""
        return _identity(self.path) == self._identity

    def save_copy(self) -> None:
        """Write all that is open here to its path again."""
        with self.transaction() as source, _drafted(self.path) as db:
            source.execute("SELECT count(*) FROM meta").fetchall()  # a backup would wait on a lock for ever
            source.backup(db)

    def token(self) -> str:
        """The name by which the board knows the run. A copy of the file has the same."""
        rows = self.query("SELECT value FROM meta WHERE key = 'run'")
        return str(json.loads(rows[0][0])) if rows else ""

    def extent(self) -> tuple[int, int]:
        """The numbers of its last record and of its log's last line, or -1."""
        sql = (
            "SELECT coalesce((SELECT max(number) FROM records), -1), coalesce((SELECT max(id) FROM log), -1)"
        )
        return tuple(self.query(sql)[0])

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

    def set_stages(self, stages: Sequence[dict[str, Any]]) -> None:
        with self.transaction() as db:
            db.execute("DELETE FROM stages")
            db.executemany("INSERT INTO stages VALUES (?, ?)", _as_json(enumerate(stages)))

    def append(self, rows: Iterable[Sequence[int]]) -> None:
        """Add records: number, kind, step, tick, aux, then the channels."""
        with self.transaction() as db:
            db.executemany(f"INSERT INTO records VALUES ({', '.join('?' * (5 + protocol.CHANNELS))})", rows)

    def log(self, kind: str, text: str, tick: int | None = None, clock: str = "", **data: Any) -> None:
        """Add a line to the run's log. The kind "departure" reaches the report's statement of departures."""
        if isinstance(text, Message) and text.remedies:  # so that the console can word them
            data["parts"] = text.stored()
        line = clock or now(), tick, kind, storable(text), json.dumps(data)
        self.query("INSERT INTO log VALUES (NULL, ?, ?, ?, ?, ?)", *line)


def storable(text: str) -> str:
    """A byte that was typed in another encoding, and is no character, becomes U+FFFD."""
    return re.sub("[\ud800-\udfff]", "\ufffd", text)


def _identity(path: Path) -> tuple[int, int | Path] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_dev, found.st_ino or path.resolve()  # some network drives number no file


@contextmanager
def _drafted(path: Path) -> Iterator[sqlite3.Connection]:
    draft = path.with_suffix(".draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as db:
            db.executescript(_DURABLE)
            yield db
            db.commit()
        files.put_in_place(draft, path)
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"{path}: cannot be written ({error}). Check that the disk has room, and that the folder may be "
            "written."
        ) from None


def _as_json(pairs: Iterable[tuple[Any, Any]]) -> list[tuple[Any, str]]:
    return [(key, json.dumps(value)) for key, value in pairs]


def open_run(run: str | Path) -> RunFile:
    """A run file, or a folder that holds just one."""
    path = Path(run)
    if path.is_dir():
        paths = run_paths(path)
        if len(paths) != 1:
            names = ", ".join(file.name for file in paths) or "it holds none"
            raise InputError(f"{path}: is a folder. Name one run file in it ({names}).")
        path = paths[0]
    return RunFile(path)
