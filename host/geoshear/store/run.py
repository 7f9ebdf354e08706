"""A stored run, read whole and turned from counts into N, kPa, mm and s."""

import hashlib
import json
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.config.plan import Job, parse_job
from geoshear.config.rig import Rig, parse_calibration, parse_rig
from geoshear.errors import InputError
from geoshear.store.gaps import Gap, find_gaps
from geoshear.store.records import AUX, FIRST_CHANNEL, KIND, NUMBER, STEP, TICK, Integers, zeros_in
from geoshear.store.runfile import RunFile, run_paths
from geoshear_fw import protocol

SATURATED_COUNTS = 0.999 * protocol.FULL_SCALE


class Purpose(StrEnum):
    PROMPT = "prompt"
    ZERO = "zero"
    SEAT = "seat"
    HYDRATE = "hydrate"
    CONSOLIDATE = "consolidate"
    SETTLE = "settle"
    SHEAR = "shear"
    PULSES = "pulses"
    UNLOAD = "unload"
    VENT = "vent"
    RETURN = "return"


@dataclass(frozen=True)
class Stage:
    """One step of the board's list. `start_s` is None if it never began, `ending` "" if it never ended.

    `info` always has `normal_kpa`, the planned stress, and `normal_n`, that stress on the box's whole area.
    A shear stage adds `pass` (from 1), `direction` (1 or -1) and `rate_mm_min`, and under stress control
    `target_kpa` and `stress_rate_kpa_min` (None for a sudden increment); several such stages make one pass.
    A pulses stage adds `number`, `seating_kpa`, `total_kpa`, `repetitions`, `pulse_s`, `rest_s` and
    `lead_s`, the time from a cycle's start to its pulse's.
    """

    index: int
    purpose: Purpose
    label: str
    info: dict[str, Any]
    start_s: float | None
    end_s: float | None
    ending: str  # one of protocol.ENDINGS


@dataclass(frozen=True)
class LogLine:
    """Something that the board recorded (`kind` in protocol.EVENTS) or that the host logged.

    The host's kinds include "operator", "note", "fault", "link", "gap" and "departure".
    """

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
    """`meta` has the keys of `store.meta.RunMeta`, and `geoshear`, the version that made the run."""

    path: Path
    meta: dict[str, Any]
    job: Job
    rig: Rig
    records: Integers
    planned: list[dict[str, Any]]
    log: list[LogLine]

    @property
    def name(self) -> str:
        return str(self.meta["name"])

    @property
    def next_record(self) -> int:
        return int(self.records[-1, NUMBER] + 1 if len(self.records) else self.meta.get("first_record", 0))

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the raw records, as little-endian 64-bit integers."""
        return hashlib.sha256(self.records.astype("<i8").tobytes()).hexdigest()

    @cached_property
    def board_events(self) -> list[LogLine]:
        """`data` has the `step`, and the `arguments` that docs/developer/protocol.md lists."""
        return [
            LogLine(
                row[TICK] / self.meta["tick_hz"],
                protocol.EVENTS[row[AUX]],
                "",
                {"step": row[STEP], "arguments": row[FIRST_CHANNEL:]},
            )
            for row in self.records[self.records[:, KIND] == protocol.EVENT].tolist()
        ]

    @cached_property
    def stages(self) -> list[Stage]:
        starts = {e.data["step"]: e.time_s for e in reversed(self.board_events) if e.kind == "start"}
        for step, row in zip(*np.unique(self.records[:, STEP], return_index=True), strict=True):
            if step not in starts and self.records[row, KIND] not in (protocol.EVENT, protocol.TRACE):
                starts[int(step)] = float(self.records[row, TICK]) / self.meta["tick_hz"]  # its start is lost
        latest = {e.data["step"]: e for e in self.board_events if e.kind in ("start", "end")}
        ends = {step: event for step, event in latest.items() if event.kind == "end"}
        return [
            Stage(
                index,
                Purpose(stage["purpose"]),
                stage["label"],
                stage["info"],
                starts.get(index),
                ends[index].time_s if index in ends else None,
                protocol.ENDINGS[ends[index].data["arguments"][0]] if index in ends else "",
            )
            for index, stage in enumerate(self.planned)
        ]

    @cached_property
    def zero_counts(self) -> dict[int, int]:
        """By channel. `meta` has those whose record was lost."""
        return {int(slot): counts for slot, counts in self.meta.get("zeros", {}).items()} | zeros_in(
            self.records
        )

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
        return to_samples(rows, self.rig, self.zero_counts, self.meta["tick_hz"])


def to_samples(rows: Integers, rig: Rig, zeros: dict[int, int], tick_hz: float) -> Samples:
    blocks = np.where(rows[:, KIND] == protocol.MEAN, rows[:, AUX], 1)
    ticks = np.where(rows[:, KIND] == protocol.TRACE, 1, blocks * protocol.BLOCK)
    time_s = (rows[:, TICK] - (ticks - 1) / 2) / tick_hz
    order = np.argsort(time_s, kind="stable")
    rows = rows[order]
    counts = rows[:, FIRST_CHANNEL:]
    values = {name: measured(rig, name, counts[:, s.slot], zeros) for name, s in rig.sensors.items()}
    drive_mm = (counts[:, protocol.DRIVE] - zeros.get(protocol.DRIVE, 0)) / rig.drive.counts_per_mm
    return Samples(time_s[order], rows[:, KIND], rows[:, STEP], rows[:, AUX], counts, values, drive_mm)


def measured(rig: Rig, name: str, counts: Integers | int, zeros: dict[int, int]) -> Floats:
    """A sensor's calibrated reading less its reading at zero."""
    slot = rig.sensors[name].slot
    return rig.value(name, counts) - (rig.value(name, zeros[slot]) if slot in zeros else 0.0)


def stored_rig(path: Path, rig: str, calibrations: list[dict[str, Any]]) -> Rig:
    records = tuple(parse_calibration(json.dumps(record), str(path)) for record in calibrations)
    return parse_rig(rig, f"{path} (its rig)", records)


def read_run(file: RunFile, kinds: tuple[int, ...] | None = None) -> Run:
    """With `kinds`, it has no records but those."""
    meta = file.meta()
    which = "" if kinds is None else f"WHERE kind IN ({', '.join(map(str, kinds))})" if kinds else "WHERE 0"
    with file.transaction() as db:
        rows = db.execute(f"SELECT * FROM records {which} ORDER BY number")
        words = np.fromiter(chain.from_iterable(rows), np.int64)
    log = [
        LogLine(None if tick is None else tick / meta["tick_hz"], kind, text, json.loads(data), clock)
        for clock, tick, kind, text, data in file.query("SELECT clock, tick, kind, text, data FROM log")
    ]
    return Run(
        file.path,
        meta,
        parse_job(meta["plan"], f"{file.path} (its plan)"),
        # Calibrations applied after the run follow those it was made with, and so take their place.
        stored_rig(file.path, meta["rig"], meta["calibrations"] + meta.get("recalibrations", [])),
        words.reshape(-1, FIRST_CHANNEL + protocol.CHANNELS),
        file.stages(),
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
