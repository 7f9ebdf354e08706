"""A stored run, read whole and turned from counts into N, kPa, mm and s."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.config.chips import inputs_of
from geoshear.config.fitting import Inputs
from geoshear.config.plan import Job, parse_job
from geoshear.config.rig import Rig, parse_calibration, parse_rig
from geoshear.errors import InputError
from geoshear.remedies import Message
from geoshear.store.gaps import Gap, find_gaps
from geoshear.store.meta import RunMeta, read_meta
from geoshear.store.records import AUX, FIRST_CHANNEL, KIND, NUMBER, STEP, TICK, Integers, zeros_in
from geoshear.store.runfile import RunFile, run_paths
from geoshear.store.stages import PlannedStage, Purpose, StageInfo
from geoshear_fw import protocol

SATURATED_COUNTS = 0.999 * protocol.FULL_SCALE


@dataclass(frozen=True)
class Stage:
    """One step of the board's list. `start_s` is None if it never began, `ending` "" if it never ended."""

    index: int
    purpose: Purpose
    label: str
    info: StageInfo
    start_s: float | None
    end_s: float | None
    ending: str  # one of protocol.ENDINGS


@dataclass(frozen=True)
class BoardEvent:
    """Something that the board recorded. docs/developer/protocol.md lists each kind's `arguments`."""

    time_s: float
    kind: str  # one of protocol.EVENTS
    step: int
    arguments: list[int]


@dataclass(frozen=True)
class LogLine:
    """Something that the host logged, of a `kind` such as "operator", "note", "fault" or "departure"."""

    time_s: float | None
    kind: str
    text: str
    data: dict[str, Any]
    clock: str | None = None


@dataclass(frozen=True)
class Samples:
    """Records in order of time. Each sensor's values are measured from its zero, where one was taken."""

    time_s: Floats  # since the run began, at the middle of what a record averages
    kind: Integers
    stage: Integers
    aux: Integers
    counts: Integers  # raw, a column for each channel
    values: dict[str, Floats]  # by the sensor's name in the rig file
    drive_mm: Floats  # the commanded travel


@dataclass(frozen=True)
class Run:
    path: Path
    meta: RunMeta
    job: Job
    rig: Rig
    records: Integers
    planned: list[PlannedStage]
    log: list[LogLine]

    @property
    def name(self) -> str:
        return self.meta.name

    @property
    def frame(self) -> Rig:
        """The name under which released programs reach `rig`."""
        return self.rig

    @property
    def next_record(self) -> int:
        return int(self.records[-1, NUMBER] + 1 if len(self.records) else self.meta.first_record)

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the raw records, as little-endian 64-bit integers."""
        return hashlib.sha256(self.records.astype("<i8").tobytes()).hexdigest()

    @cached_property
    def board_events(self) -> list[BoardEvent]:
        return [
            BoardEvent(
                row[TICK] / self.meta.tick_hz, protocol.EVENTS[row[AUX]], row[STEP], row[FIRST_CHANNEL:]
            )
            for row in self.records[self.records[:, KIND] == protocol.EVENT].tolist()
        ]

    @cached_property
    def stages(self) -> list[Stage]:
        starts = {e.step: e.time_s for e in reversed(self.board_events) if e.kind == "start"}
        for step, row in zip(*np.unique(self.records[:, STEP], return_index=True), strict=True):
            if step not in starts and self.records[row, KIND] not in (protocol.EVENT, protocol.TRACE):
                starts[int(step)] = float(self.records[row, TICK]) / self.meta.tick_hz  # its start is lost
        latest = {e.step: e for e in self.board_events if e.kind in ("start", "end")}
        ends = {step: event for step, event in latest.items() if event.kind == "end"}
        return [
            Stage(
                index,
                stage.purpose,
                stage.label,
                stage.info,
                starts.get(index),
                ends[index].time_s if index in ends else None,
                protocol.ENDINGS[ends[index].arguments[0]] if index in ends else "",
            )
            for index, stage in enumerate(self.planned)
        ]

    @cached_property
    def zero_counts(self) -> dict[int, int]:
        """By channel. `meta` has those whose record was lost."""
        return self.meta.zeros | zeros_in(self.records)

    @cached_property
    def gaps(self) -> list[Gap]:
        return find_gaps(self)

    def samples(self, *kinds: int, stages: list[int] | None = None) -> Samples:
        """The records of these kinds (by default the means), from these stages (by default all)."""
        chosen = np.isin(self.records[:, KIND], kinds or [protocol.MEAN])
        if stages is not None:
            chosen &= np.isin(self.records[:, STEP], stages)
        return self.convert(self.records[chosen])

    def convert(self, rows: Integers) -> Samples:
        return to_samples(rows, self.rig, self.zero_counts, self.meta.tick_hz)


def to_samples(rows: Integers, rig: Rig, zeros: dict[int, int], tick_hz: float) -> Samples:
    blocks = np.where(rows[:, KIND] == protocol.MEAN, rows[:, AUX], 1)
    ticks = np.where(rows[:, KIND] == protocol.TRACE, 1, blocks * protocol.BLOCK)
    time_s = (rows[:, TICK] - (ticks - 1) / 2) / tick_hz
    order = np.argsort(time_s, kind="stable")
    rows = rows[order]
    counts = rows[:, FIRST_CHANNEL:]
    values = {name: measured(rig, name, counts[:, s.slot], zeros) for name, s in rig.wired.items()}
    for name, total in rig.sensors.items():
        if total.members:  # not from the board's own sum, which knows no later calibration
            values[name] = total.member_weight * np.sum([values[one] for one in total.members], axis=0)
    drive_mm = (counts[:, protocol.DRIVE] - zeros.get(protocol.DRIVE, 0)) / rig.drive.counts_per_mm
    return Samples(time_s[order], rows[:, KIND], rows[:, STEP], rows[:, AUX], counts, values, drive_mm)


def measured(rig: Rig, name: str, counts: Integers | int, zeros: dict[int, int]) -> Floats:
    """A sensor's calibrated reading less its reading at zero."""
    slot = rig.sensors[name].slot
    return rig.value(name, counts) - (rig.value(name, zeros[slot]) if slot in zeros else 0.0)


def stored_inputs(profile: dict[str, Any]) -> Inputs:
    """Of the board that a run was made with. A driver that this release lacks has none."""
    with suppress(KeyError):
        chips = [chip | {"name": name} for name, chip in profile.get("chips", {}).items()]
        return inputs_of({"adc": profile["adc"], "chips": chips})
    return {}


def stored_rig(meta: RunMeta) -> Rig:
    """Calibrations applied after the run follow those it was made with, and so take their place."""
    made = meta.calibrations + meta.recalibrations
    records = tuple(parse_calibration(json.dumps(record), str(meta.path)) for record in made)
    return parse_rig(meta.rig, f"{meta.path} (its rig)", records, stored_inputs(meta.board_profile))


def _log_line(tick_hz: float, clock: str, tick: int | None, kind: str, text: str, stored: str) -> LogLine:
    data = json.loads(stored)
    with suppress(KeyError, ValueError):  # without its parts, the text stands as it was written
        text = Message.parse(data["parts"])
    return LogLine(None if tick is None else tick / tick_hz, kind, text, data, clock)


def read_run(file: RunFile, kinds: tuple[int, ...] | None = None) -> Run:
    """With `kinds`, it has no records but those."""
    meta = read_meta(file)
    which = "" if kinds is None else f"WHERE kind IN ({', '.join(map(str, kinds))})" if kinds else "WHERE 0"
    with file.transaction() as db:
        rows = db.execute(f"SELECT * FROM records {which} ORDER BY number")
        words = np.fromiter(chain.from_iterable(rows), np.int64)
    lines = file.query("SELECT clock, tick, kind, text, data FROM log")
    log = [_log_line(meta.tick_hz, *line) for line in lines]
    return Run(
        file.path,
        meta,
        parse_job(meta.plan, f"{file.path} (its plan)"),
        stored_rig(meta),
        words.reshape(-1, FIRST_CHANNEL + protocol.CHANNELS),
        [PlannedStage.parse(stage) for stage in file.stages()],
        log,
    )


def load_run(path: Path) -> Run:
    with RunFile(path) as file:
        return read_run(file)


def load_series(folder: Path) -> list[Run]:
    paths = run_paths(folder)
    if not paths:
        raise InputError(f"{folder}: no run files here. Name the folder that was given to `run --out`.")
    return [load_run(path) for path in paths]
