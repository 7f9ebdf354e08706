"""Writing to a run file for days, while other programs move, replace or delete it."""

from collections.abc import Callable, Sequence
from pathlib import Path

from geoshear import files
from geoshear.errors import InputError
from geoshear.store.runfile import SUFFIX, FileLocked, RunFile

Change = Callable[[RunFile], None]

_LOCK_WAIT_S = 0.1  # whoever writes tries again
_AMENDED = ("notes", "recalibrations", "amended")  # keys of `meta` that other programs write


class RunWriter:
    """`news` collects what had to be done to find the file again."""

    def __init__(self, path: Path) -> None:
        with RunFile(path) as file:
            self._token = file.token()
        self._file = RunFile(path, _LOCK_WAIT_S)
        self._failed = False
        self.news: list[str] = []

    @property
    def path(self) -> Path:
        return self._file.path

    def close(self) -> None:
        self._file.close()

    def file(self) -> RunFile:
        """The run's file as it is now. After a failure it is opened anew, as a network drive needs."""
        if not self._file.in_place():
            self._find_again()
        elif self._failed:
            stale, self._file = self._file, RunFile(self.path, _LOCK_WAIT_S)
            stale.close()
        self._failed = False
        return self._file

    def commit(self, changes: Sequence[Change]) -> int:
        """All of them or none. Returns the number of the last record that the file held before, or -1."""
        try:
            file = self.file()
            with file.transaction() as db:
                db.execute("BEGIN IMMEDIATE")
                last = file.extent()[0]
                for change in changes:
                    change(file)
        except InputError as error:
            self._failed = not isinstance(error, FileLocked)
            raise
        return last

    def _find_again(self) -> None:
        old, path = self._file, self.path
        if not path.parent.is_dir():
            raise InputError(f"{path.parent}: the series' folder is gone. Put it back, under that name.")
        others = files.listing(path.parent, f"*{SUFFIX}")
        found = next(filter(self._is_ours, sorted(others, key=lambda other: other != path)), None)
        if not found and path.exists():
            raise InputError(f"{path}: another file has taken the run's place. Move it out of the folder.")
        if not found:
            old.save_copy()
        new = RunFile(found or path, _LOCK_WAIT_S)
        try:
            _top_up(new, old)
        except InputError:
            new.close()
            raise
        old.close()
        self._file = new
        if not found:
            self.news.append(f"{path.name} was moved away or deleted, and has been written again, whole.")
        else:
            self.news.append(f"{path.name} was moved or replaced. The run goes on in {found.name}.")

    def _is_ours(self, path: Path) -> bool:
        try:
            with RunFile(path, _LOCK_WAIT_S) as file:
                return file.token() == self._token
        except FileLocked:
            raise
        except InputError:
            return False


def _top_up(new: RunFile, old: RunFile) -> None:
    """A file that took the run's place may be an older copy. The one that is still open has the rest."""
    last = new.extent()[0]
    lines = "SELECT clock, tick, kind, text, data FROM log ORDER BY id"
    try:
        records = old.query("SELECT * FROM records WHERE number > ? ORDER BY number", last)
        log, meta, stages = old.query(lines), old.meta(), old.stages()
    except InputError:  # it went with its drive
        return
    with new.transaction() as db:
        db.execute("BEGIN IMMEDIATE")
        known, amended = set(new.query(lines)), new.meta().keys() & _AMENDED
        new.append(records)
        db.executemany("INSERT INTO log VALUES (NULL, ?, ?, ?, ?, ?)", [n for n in log if n not in known])
        new.set_meta(**{key: value for key, value in meta.items() if key not in amended})
        new.set_stages(stages)
