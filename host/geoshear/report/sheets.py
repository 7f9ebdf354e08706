"""Raw and reduced data as tables for export. A column's key ends in its SI unit."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from geoshear.analysis.check import Check
from geoshear.store.amendments import amendments_of
from geoshear.store.run import BoardEvent, Run
from geoshear_fw import protocol

Row = dict[str, Any]
Part = dict[str, Any]  # rows that follow each other: an array for each key, or one value for all of them
Sheet = list[Part]

_KINDS = {
    protocol.MEAN: "mean",
    protocol.PEAK: "peak",
    protocol.WAVE: "wave",
    protocol.HIGH: "high",
    protocol.LOW: "low",
    protocol.REST: "rest",
    protocol.ZERO: "zero",
    protocol.TRACE: "trace",
}
_SUFFIXES = {"force": "n", "stress": "kpa", "length": "mm"}


def common_sheets(checks: Iterable[Check], runs: Sequence[Run]) -> dict[str, Sheet]:
    return {
        "checks": [dict(vars(check)) for check in checks],
        "runs": [
            {"specimen": run.name, "file": run.path.name, "begun": run.meta.started}
            | {"status": run.meta.status.value, "sha-256": run.checksum}
            for run in runs
        ],
        "amendments": [
            {"clock": one.time, "change": one.change, "by": one.by, "reason": one.reason}
            for one in amendments_of(runs)
        ],
        "log": [row for run in runs for row in _log(run)],
        "raw": [_raw(run) for run in runs],
    }


def _log(run: Run) -> list[Row]:
    lines = [(line.clock, line.time_s, line.kind, line.text) for line in run.log]
    lines += [(None, event.time_s, event.kind, _board_text(run, event)) for event in run.board_events]
    return [
        {"specimen": run.name, "clock": clock, "time_s": time_s, "kind": kind, "text": text}
        for clock, time_s, kind, text in lines
    ]


def _board_text(run: Run, event: BoardEvent) -> str:
    step, first = event.step, event.arguments[0]
    words = {"end": protocol.ENDINGS, "fault": protocol.FAULTS}.get(event.kind)
    label = run.stages[step].label if 0 <= step < len(run.stages) else ""
    return ": ".join(filter(None, (label, words[first] if words else str(first or ""))))


def _raw(run: Run) -> Part:
    """Every record of readings: each sensor's counts, then its calibrated value from its zero."""
    samples = run.samples(*_KINDS)
    purposes = {stage.index: stage.purpose for stage in run.stages}
    part: Part = {
        "specimen": run.name,
        "time_s": samples.time_s,
        "step": samples.stage,
        "stage": np.array([purposes.get(step, "") for step in samples.stage.tolist()], object),
        "record": np.array([_KINDS[kind] for kind in samples.kind.tolist()], object),
        "blocks_or_cycle": samples.aux,
    }
    for name, sensor in run.rig.sensors.items():
        part[f"sensor {name}_counts"] = samples.counts[:, sensor.slot]
        unit = f"_{_SUFFIXES[sensor.kind]}" if sensor.kind in _SUFFIXES else f" ({sensor.unit or 'no unit'})"
        part[f"sensor {name}{unit}"] = samples.values[name]
    return part | {"drive_counts": samples.counts[:, protocol.DRIVE], "drive_mm": samples.drive_mm}
