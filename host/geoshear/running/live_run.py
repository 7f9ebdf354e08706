"""The run that is being attended: what is known of it, kept in step with its file."""

import datetime
import time
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geoshear.link.connection import Connection
from geoshear.link.replies import BoardStatus
from geoshear.procedures import faults
from geoshear.procedures.board_setup import BoardSetup
from geoshear.running.operator import Operator, OperatorInbox
from geoshear.running.recorder import Recorder
from geoshear.running.zeroing import LOADS
from geoshear.store.gaps import GAP, Cause
from geoshear.store.meta import RunMeta
from geoshear.store.records import AUX, FIRST_CHANNEL, KIND, STEP, Integers
from geoshear.store.run import measured, read_run
from geoshear.store.runfile import RunFile, now
from geoshear.store.stages import Purpose
from geoshear_fw import protocol

_DISK_PATIENCE_S = 0.1
_IN_STEP_PATIENCE_S = 5.0  # an emulator's clock waits for the host, so the disk's speed changes no sample
_QUIET_KINDS = ("operator", "note", GAP)  # of log lines that the operator need not be told


class LiveRun:
    """`outline` is the run with its events and zeros alone. `first_counts` is its first reading."""

    def __init__(self, connection: Connection, setup: BoardSetup, path: Path, operator: Operator) -> None:
        self.connection, self.operator, self.inbox = connection, operator, OperatorInbox(operator)
        modified = path.stat().st_mtime if path.exists() else time.time()
        with RunFile(path) as file:
            self.outline = read_run(file, kinds=(protocol.ZERO, protocol.EVENT))
            self._meta_table = file.meta()
            first = file.query("SELECT * FROM records WHERE kind = ? ORDER BY number LIMIT 1", protocol.MEAN)
            last = file.query("SELECT number, tick FROM records ORDER BY number DESC LIMIT 1")
        self.meta = self.outline.meta
        self.setup = replace(
            setup, rig=self.outline.rig, tick_hz=self.meta.tick_hz, offsets=tuple(self.meta.offsets)
        )
        self.plan = self.outline.job.plan
        self.stages = deepcopy(self.outline.planned)
        self.zeros = dict(self.outline.zero_counts)
        self.first_counts: list[int] | None = list(first[0][FIRST_CHANNEL:]) if first else None
        number, tick = last[0] if last else (self.meta.first_record - 1, 0)
        self._seen = self.meta.seen or self._seen_in_log(tick, modified)
        self._board_tick: int | None = None
        patience_s = _DISK_PATIENCE_S if connection.poll_s else _IN_STEP_PATIENCE_S
        self.recorder = Recorder(path, number + 1, patience_s)

    def _seen_in_log(self, last_tick: int, modified: float) -> tuple[int, float]:
        """For a file without `seen`. No pair overstates the clock, so the greatest is taken."""
        tick_hz = self.meta.tick_hz
        pairs = [(last_tick, modified)] + [
            (round(event.time_s * tick_hz), datetime.datetime.fromisoformat(event.clock).timestamp())
            for event in self.outline.log
            if event.time_s is not None and event.clock
        ]
        return max(pairs, key=lambda pair: pair[0] / tick_hz - pair[1])

    def clock(self) -> int:
        """The run's present tick. While the board does not count, the computer's clock does."""
        tick, then = self._seen
        return max(tick + round(max(0.0, time.time() - then) * self.meta.tick_hz), self._board_tick or 0)

    def poll(self) -> BoardStatus:
        asked = time.time()
        status = self.connection.line.status()
        self._board_tick = status.tick if self.on_board(status) else None
        if self.on_board(status) and status.active:
            # The reply may have been read late, as by a laptop that slept. It only bounds its tick's time.
            tick, then = self._seen
            expected = then + (status.tick - tick) / self.meta.tick_hz
            self._seen = status.tick, min(max(expected, asked), time.time())
        known = self.meta.regulator
        if self.on_board(status) and abs(status.regulator - known) > max(20, known // 200):
            self.set_meta(regulator=status.regulator)
        return status

    def on_board(self, status: BoardStatus) -> bool:
        """A file that is ahead of the board is a copy that went another way, and not what the board runs."""
        ahead = (status.head - self.recorder.fetched) % protocol.WRAP > protocol.WRAP // 2
        return status.run == self.meta.run and not ahead

    def value(self, name: str, counts: int) -> float:
        """A sensor's reading for the operator. Until it is zeroed, a load sensor's offset is taken off."""
        rig, sensor = self.setup.rig, self.setup.rig.sensors[name]
        if sensor.slot in self.zeros or sensor.role not in LOADS:
            return float(measured(rig, name, counts, self.zeros))
        if sensor.role == "force" and self.first_counts:
            return float(measured(rig, name, counts, dict(enumerate(self.first_counts))))
        return self.setup.carried(name, counts)

    def ask(self, code: int, **fields: Any) -> dict[str, Any]:
        return self.connection.line.ask(code, run=self.meta.run, **fields)

    # Each of these reaches the file at the next `flush`.

    def log(self, kind: str, text: str, quiet: bool = False, **data: Any) -> None:
        tick, clock = self._board_tick or self.clock(), now()
        self.recorder.change(lambda file: file.log(kind, text, tick, clock, **data))
        if kind not in _QUIET_KINDS and not quiet:
            self.operator.tell(text)

    def log_gap(self, cause: Cause, text: str, **data: Any) -> None:
        self.log(GAP, text, after=self.recorder.fetched - 1, cause=cause, **data)

    def set_meta(self, **values: Any) -> None:
        self._meta_table |= values
        self.meta = RunMeta.parse(self.meta.path, self._meta_table)
        self.outline = replace(self.outline, meta=self.meta)
        self.recorder.change(lambda file: file.set_meta(**values))

    def store_stages(self) -> None:
        stored = [stage.stored() for stage in self.stages]
        self.outline = replace(self.outline, planned=deepcopy(self.stages))
        self.recorder.change(lambda file: file.set_stages(stored))

    def flush(self) -> bool:
        """Returns whether all is on the disk. The operator hears when the file fails, and when it is back."""
        recorder, before, seen = self.recorder, self.recorder.trouble, self._seen
        recorder.flush(lambda file: file.set_meta(seen=seen))
        if recorder.trouble and not before:
            self.log("link", f"{recorder.trouble} The board keeps its samples meanwhile.")
        elif before and not recorder.trouble:
            self.log("link", "The run file can be written again.")
        for text in recorder.take_news():
            self.log("link", text)
        if recorder.rolled_back:
            recorder.rolled_back = False
            self.log("link", f"{recorder.path.name} was overwritten by an older copy, and has lost records.")
            own = {key: value for key, value in self._meta_table.items() if key != "notes"}
            self.set_meta(**own | {"zeros": self.zeros})
            self.store_stages()
        return not recorder.pending

    # The board's records.

    def align(self, status: BoardStatus) -> None:
        """If the file is behind the board, go on from the oldest record that the board has."""
        recorder = self.recorder
        missing = (status.tail - recorder.fetched) % protocol.WRAP
        if not 0 < missing < protocol.WRAP // 2:
            return
        text = (
            f"The file lacks {missing} record{'s' * (missing > 1)} that the board no longer has: it is an "
            "older copy, or they were given up. The report will state the loss."
        )
        self._recover_zeros(status)
        self.log_gap(Cause.MISSING, text, records=missing)
        self.operator.tell(text)
        recorder.fetched += missing

    def _recover_zeros(self, status: BoardStatus) -> None:
        masks = [stage.step.get("zero", 0) for stage in self.stages[: status.step]]
        slots = {slot for mask in masks for slot in range(protocol.CHANNELS) if mask >> slot & 1}
        if not (lost := slots - self.zeros.keys()):
            return
        if zeros := self.connection.line.ask(protocol.STATUS, zeros=True).get("zeros"):
            self.zeros |= {slot: zeros[slot] for slot in lost}
            self.set_meta(zeros=dict(self.zeros))
        else:
            self.log("departure", "A zero is among the lost records, so the readings include their offsets.")

    def collect(self, status: BoardStatus) -> None:
        """Fetch the records that the status announced, and acknowledge those that are on the disk."""
        recorder, line, token = self.recorder, self.connection.line, self.meta.run
        behind = (recorder.stored - status.tail) % protocol.WRAP > protocol.WRAP // 2
        stored = status.tail if behind else recorder.stored
        waiting = (status.head - recorder.fetched) % protocol.WRAP
        if not waiting and status.tail != stored % protocol.WRAP:
            line.read(token, stored, recorder.fetched, 0)
        while waiting:
            rows = line.read(token, stored, recorder.fetched, waiting)
            recorder.append(rows)
            self._notice(rows)
            waiting -= len(rows)
            if self.operator.stopping and status.active:
                break

    def has_all(self, status: BoardStatus) -> bool:
        """Whether every record is stored, and the board knows it."""
        return status.head == status.tail == self.recorder.fetched % protocol.WRAP

    def _notice(self, rows: Integers) -> None:
        means = rows[rows[:, KIND] == protocol.MEAN]
        if self.first_counts is None and len(means):
            self.first_counts = means[0, FIRST_CHANNEL:].tolist()
        events = rows[np.isin(rows[:, KIND], (protocol.ZERO, protocol.EVENT))]
        if not len(events):
            return
        self.outline = replace(self.outline, records=np.concatenate([self.outline.records, events]))
        self.zeros |= self.outline.zero_counts
        for row in events[events[:, KIND] == protocol.EVENT].tolist():
            ending = protocol.ENDINGS[row[FIRST_CHANNEL]] if protocol.EVENTS[row[AUX]] == "end" else ""
            if ending == "failure" and self.stages[row[STEP]].purpose is Purpose.SHEAR:
                self.log("ending", faults.GAVE_WAY)
            elif ending in faults.ENDINGS:
                self.log("ending", faults.ENDINGS[ending])

    @property
    def early_ending(self) -> str:
        """Why a cyclic test did not run all its sequences."""
        endings = [stage.ending for stage in self.outline.stages if stage.purpose is not Purpose.SHEAR]
        return next((faults.ENDINGS[ending] for ending in endings if ending in faults.ENDINGS), "")
