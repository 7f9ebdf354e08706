"""A run's file, written and read in a thread of its own, so that the test never waits long on the disk."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, Generic, TypeVar

from geoshear.errors import InputError
from geoshear.store.records import NUMBER, Integers
from geoshear.store.run import Run, read_run
from geoshear.store.runfile import FileLocked, RunFile
from geoshear.store.writer import Change, RunWriter

Result = TypeVar("Result")

_SLICE_S = 0.02  # on Windows, Ctrl-C cannot interrupt a wait
_STUCK_S = 2.0
_CLOSING_S = 3.0


class Recorder:
    """Changes are queued, and `flush` commits all that are queued together.

    `fetched` is the number of the next record to queue. Those before `stored` are on the disk, and only
    they may be acknowledged. `trouble` says why the file cannot be used, and is "" if it can.
    """

    def __init__(self, path: Path, next_record: int, patience_s: float) -> None:
        self._writer = RunWriter(path)
        self._patience_s = patience_s
        self._queued: list[Change] = []
        self._commit: tuple[Future[int], int, int, int] | None = None
        self._last_queued = self._last_stored = -1
        self._trying_since: float | None = None
        self.fetched = self.stored = next_record
        self.trouble = ""
        self.rolled_back = False  # the file was overwritten by an older copy of itself
        self._jobs: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    @property
    def path(self) -> Path:
        return self._writer.path

    @property
    def pending(self) -> bool:
        return bool(self._queued)

    def take_news(self) -> list[str]:
        news = self._writer.news
        return [news.pop(0) for _ in range(len(news))]

    def close(self) -> None:
        self._jobs.put(None)
        self._thread.join(_CLOSING_S)

    def change(self, change: Change) -> None:
        self._queued.append(change)

    def append(self, rows: Integers) -> None:
        def add_new(file: RunFile) -> None:  # a commit that was reported as failed may have been made
            file.append(rows[rows[:, NUMBER] > file.extent()[0]].tolist())

        self.change(add_new)
        self._last_queued = int(rows[-1, NUMBER])
        self.fetched = self._last_queued + 1

    def flush(self, stamp: Change) -> bool:
        """Returns whether all is on the disk. It waits for a disk in good order, and for no other.

        `stamp` goes with whatever is committed.
        """
        if self._queued and not self._commit:
            changes, self._trying_since = list(self._queued), self._trying_since or time.monotonic()
            future = self.submit(lambda writer: writer.commit([*changes, stamp]))
            self._commit = future, len(changes), self.fetched, self._last_queued
        if not self._commit:
            return True
        future, count, fetched, last = self._commit
        stuck = time.monotonic() - (self._trying_since or 0.0) > _STUCK_S
        if not future.done():
            if stuck and not self.trouble:
                self.trouble = f"{self.path}: the disk does not answer."
            return False
        self._commit = None
        try:
            self.rolled_back |= future.result() < self._last_stored
        except InputError as error:
            if stuck or not isinstance(error, FileLocked):
                self.trouble = str(error)
            return False
        del self._queued[:count]
        self.stored, self._last_stored, self.trouble, self._trying_since = fetched, last, "", None
        return not self._queued

    def submit(self, job: Callable[[RunWriter], Result]) -> "Future[Result]":
        future: Future[Result] = Future()
        self._jobs.put((future, lambda: job(self._writer)))
        deadline = time.monotonic() + (_SLICE_S if self.trouble else self._patience_s)
        while not future.done() and time.monotonic() < deadline:
            wait([future], _SLICE_S)
        return future

    def _work(self) -> None:
        while item := self._jobs.get():
            future, job = item
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
        self._writer.close()


class BackgroundRead(Generic[Result]):
    """Something worked out from the whole stored run, in the recorder's thread."""

    def __init__(self, recorder: Recorder, work: Callable[[Run], Result]) -> None:
        self._recorder, self._work = recorder, work
        self._future: Future[Result] | None = None

    def result(self) -> Result | None:
        """None until it is ready. A file that cannot be read is tried again."""
        if not self._future:
            self._future = self._recorder.submit(lambda writer: self._work(read_run(writer.file())))
        if not self._future.done():
            return None
        try:
            return self._future.result()
        except InputError as error:
            self._future = None
            if not isinstance(error, FileLocked):
                self._recorder.trouble = str(error)
            self._recorder.change(lambda _: None)  # the trouble is over once this has been committed
            return None
