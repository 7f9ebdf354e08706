"""Moves records from the board's ring to the run file. None is acknowledged before it is on disk."""

from typing import Any

import numpy as np

from geoshear.link.line import Line
from geoshear.running.operator import Operator
from geoshear.store.run import Integers
from geoshear.store.runfile import RunFile
from geoshear_fw import protocol


class Collector:
    def __init__(self, file: RunFile, run: str, first: int) -> None:
        self._file = file
        self._run = run
        self._first = first
        self.rewind()

    def rewind(self) -> None:
        """Go on from what the file holds."""
        last = self._file.query("SELECT max(number) FROM records")[0][0]
        self.stored: int = self._first if last is None else last + 1
        self._fetched: list[Integers] = []

    def fetch(self, line: Line, status: dict[str, Any], operator: Operator | None = None) -> None:
        """Fetch what the status announced, unless the operator calls for a stop meanwhile."""
        at = self.stored + sum(map(len, self._fetched))
        waiting = (status["head"] - at) % protocol.WRAP
        if not waiting and status["tail"] != self.stored % protocol.WRAP:
            line.read(self._run, self.stored, at, 0)
        while waiting and not (operator and operator.stopping):
            rows = line.read(self._run, self.stored, at, waiting)
            self._fetched.append(rows)
            at += len(rows)
            waiting -= len(rows)

    def store(self) -> Integers:
        """Commit what has been fetched, and return it."""
        if not self._fetched:
            return np.empty((0, 5 + protocol.CHANNELS), np.int64)
        rows = np.concatenate(self._fetched)
        self._file.append(rows.tolist())
        self._fetched = []
        self.stored += len(rows)
        return rows

    def has_all(self, status: dict[str, Any]) -> bool:
        """Whether every record is stored, and the board knows it."""
        return bool(status["head"] == status["tail"] == self.stored % protocol.WRAP)
