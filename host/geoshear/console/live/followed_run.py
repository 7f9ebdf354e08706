"""Follows a run file as it grows, and keeps only what a plot can show."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoshear.analysis.pullout.stiffness import LAST_CYCLES
from geoshear.store.run import AUX, FIRST_CHANNEL, KIND, NUMBER, STEP, Integers, Run, read_run
from geoshear.store.runfile import RunFile
from geoshear.store.stages import HOLDS, Purpose
from geoshear_fw import protocol

MOST_POINTS = 3000
SHEAR = -1  # the shear stages make one curve, and so one group
_CHUNK = 2000  # records in one query: the test's next commit waits for no more than these
_NO_ROWS = np.empty((0, FIRST_CHANNEL + protocol.CHANNELS), np.int64)


class Thinned:
    """The first and the last record, and those with the least and greatest reading in each of equal bins.

    A bin is two earlier ones joined, so no extreme is ever lost, however often the records are thinned.
    """

    def __init__(self, slot: int) -> None:
        self._column = FIRST_CHANNEL + slot
        self._places = np.empty(0, np.int64)
        self._bin = 1
        self.rows = _NO_ROWS
        self.count = 0

    def add(self, rows: Integers) -> None:
        self._places = np.r_[self._places, self.count + np.arange(len(rows))]
        self.rows = np.concatenate([self.rows, rows])
        self.count += len(rows)
        if len(self.rows) <= MOST_POINTS:
            return
        while self.count > self._bin * MOST_POINTS // 3:
            self._bin *= 2
        bins = self._places // self._bin
        order = np.lexsort((self.rows[:, self._column], bins))
        ends = np.flatnonzero(np.diff(bins))
        kept = np.unique(np.r_[0, order[np.r_[0, ends, ends + 1, -1]], len(bins) - 1])
        self.rows, self._places = self.rows[kept], self._places[kept]


class FollowedRun:
    """`groups` holds records by stage and kind. `behind` says that the file has more than has been read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.groups: dict[tuple[int, int], Thinned] = {}
        self.waves: dict[int, Integers] = {}  # by stage, its last cycles in full
        self._read = 0
        self.behind = True
        self._last = -(2**63)
        self._events = _NO_ROWS
        self._modified: int | None = None
        self.run: Run  # with its events and zeros alone

    @property
    def version(self) -> str:
        """It changes whenever a plot or the log may have."""
        return f"{self._read}.{len(self.run.log)}.{len(self.run.rig.calibrations)}"

    def advance(self, deadline: float) -> None:
        """Read what is new, until `deadline` by the monotonic clock."""
        modified = self.path.stat().st_mtime_ns
        if modified == self._modified and not self.behind and self.run.meta.status != "running":
            return
        with RunFile(self.path) as file:
            self.run = read_run(file, kinds=())
            sql = "SELECT * FROM records WHERE number > ? ORDER BY number LIMIT ?"
            while rows := file.query(sql, self._last, _CHUNK):
                self._sort(np.array(rows, np.int64))
                if len(rows) < _CHUNK or time.monotonic() > deadline:
                    break
        self.run = replace(self.run, records=self._events)
        self.behind, self._modified = len(rows) == _CHUNK, modified

    def _sort(self, rows: Integers) -> None:
        self._last, self._read = int(rows[-1, NUMBER]), self._read + len(rows)
        self._events = np.concatenate(
            [self._events, rows[np.isin(rows[:, KIND], (protocol.EVENT, protocol.ZERO))]]
        )
        rig = self.run.rig
        for step, kind in sorted(set(zip(rows[:, STEP].tolist(), rows[:, KIND].tolist(), strict=True))):
            part = rows[(rows[:, STEP] == step) & (rows[:, KIND] == kind)]
            purpose = self.run.planned[step].purpose if step < len(self.run.planned) else ""
            if kind == protocol.WAVE:
                waves = np.concatenate([self.waves.get(step, _NO_ROWS), part])
                self.waves[step] = waves[waves[:, AUX] >= waves[-1, AUX] - LAST_CYCLES - 1]
            elif kind in (protocol.HIGH, protocol.REST) or (
                kind == protocol.MEAN and purpose in (*HOLDS, Purpose.SHEAR)
            ):
                sensor = (purpose in HOLDS and rig.first("vertical")) or rig.named("force")[0]
                key = SHEAR if purpose == Purpose.SHEAR else step, kind
                self.groups.setdefault(key, Thinned(rig.sensors[sensor].slot)).add(part)

    def part(self, step: int) -> Run:
        """The run as if it had only the records kept of this stage, or of `SHEAR`."""
        parts = [group.rows for key, group in self.groups.items() if key[0] == step]
        rows = np.concatenate([self._events, self.waves.get(step, _NO_ROWS), *parts])
        return replace(self.run, records=rows[np.argsort(rows[:, NUMBER])])
