"""The stretches of a run that have no records: while it stood still, or because records were lost."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any

import numpy as np

from geoshear import units
from geoshear.store.records import AUX, FIRST_CHANNEL, KIND, NUMBER, STEP, TICK, Integers
from geoshear.store.stages import Purpose
from geoshear_fw import protocol

if TYPE_CHECKING:
    from geoshear.store.run import Run

GAP = "gap"  # the kind of a log line that tells what the records cannot; its data are in `find_gaps`


class Cause(StrEnum):
    """From the least to the most that it costs."""

    STOP = "stop"
    FAULT = "fault"
    MISSING = "missing"  # the file lacks records that the board no longer has
    RESET = "reset"


@dataclass(frozen=True)
class Gap:
    """Times are by the run's clock, and places by its displacement gauge. None is unknown."""

    cause: Cause
    after: int  # the number of the last record before it
    stage: int  # in which it began
    from_s: float
    to_s: float
    from_mm: float | None
    to_mm: float | None
    records: int | None  # how many are lost
    load_kept: bool  # the normal load is known to have stayed on

    @property
    def lost(self) -> bool:
        """Whether the board may have moved and measured in it."""
        return self.cause in (Cause.MISSING, Cause.RESET)

    @property
    def duration_s(self) -> float:
        return self.to_s - self.from_s

    def describe(self, run: "Run") -> str:
        why = {
            Cause.STOP: "The test was stopped",
            Cause.FAULT: "The test stood on a fault",
            Cause.MISSING: f"The file lacks {self.records or 'some'} of the board's records",
            Cause.RESET: "The board restarted",
        }[self.cause]
        stage = run.stages[self.stage]
        text = (
            f'{why} in the stage "{stage.label}", and nothing is recorded for '
            f"{units.show_duration(self.duration_s)}, from {units.show_duration(self.from_s)} into the run."
        )
        if self.lost and self.from_mm is not None:
            start, end = (
                units.show(round(mm or 0.0, 2) + 0.0, "length", run.job.plan.units, 3)
                for mm in (self.from_mm, self.to_mm)
            )
            if self.to_mm is None:
                text += f" Any travel after {start} is missing, from the curve and from the displacement."
            elif abs(self.to_mm - self.from_mm) > 0.005:
                text += f" The curve has a hole from {start} to {end}."
        if stage.info.normal_kpa and not self.load_kept:
            text += " The normal load may have been off."
        return text


def find_gaps(run: "Run") -> list[Gap]:
    """From the records, and from the log's lines of kind `GAP`.

    Such a line has `after`, and any of `cause`, `records`, `load_kept` and `located` (the operator gave the
    position that a counting gauge had lost).
    """
    rows = run.records
    if not len(rows):
        return []
    causes: dict[int, list[Cause]] = {}  # by the row before the gap, or -1
    told: dict[int, list[dict[str, Any]]] = {}
    numbers = np.r_[run.meta.first_record - 1, rows[:, NUMBER]]
    for row in np.flatnonzero(np.diff(numbers) > 1).tolist():
        causes[row - 1] = [Cause.MISSING]
    for event in run.log:
        if event.kind == GAP:
            row = int(np.searchsorted(rows[:, NUMBER], event.data["after"], "right")) - 1
            told.setdefault(row, []).append(event.data)
            causes.setdefault(row, []).append(Cause(event.data.get("cause", Cause.STOP)))
    for first, last, cause in _restarts(rows):
        if not any(first <= row <= last for row in causes):
            causes[last] = [cause]
    order = list(Cause)
    return [
        _measure(run, row, max(causes[row], key=order.index), told.get(row, []), numbers)
        for row in sorted(causes)
    ]


def _restarts(rows: Integers) -> list[tuple[int, int, Cause]]:
    """Each stage that began after another was cut short: the rows between which that was, and why."""
    start, end = protocol.EVENTS.index("start"), protocol.EVENTS.index("end")
    events = np.flatnonzero((rows[:, KIND] == protocol.EVENT) & np.isin(rows[:, AUX], (start, end))).tolist()
    endings = {"stopped": Cause.STOP, "fault": Cause.FAULT}
    found = []
    for before, after in zip(events, events[1:], strict=False):
        if rows[after, AUX] == start:
            ended = rows[before, AUX] == end
            cause = endings.get(protocol.ENDINGS[rows[before, FIRST_CHANNEL]]) if ended else Cause.RESET
            if cause:
                found.append((before, after - 1, cause))
    return found


def _measure(run: "Run", row: int, cause: Cause, told: list[dict[str, Any]], numbers: Integers) -> Gap:
    rows, tick_hz, rig = run.records, run.meta.tick_hz, run.rig
    before, after = rows[: row + 1], rows[row + 1 :]
    from_s = float(before[:, TICK].max(initial=0)) / tick_hz
    logged_s = [e.time_s or 0.0 for e in run.log if e.kind == GAP and any(e.data is data for data in told)]
    to_s = float(after[0, TICK]) / tick_hz if len(after) else max(logged_s, default=from_s)

    gauge = rig.first("displacement", "clamp")
    slot = rig.sensors[gauge].slot if gauge else protocol.DRIVE

    def place_mm(side: Integers, which: int) -> float | None:
        readings = np.flatnonzero(np.isin(side[:, KIND], (protocol.MEAN, protocol.REST)))
        if not len(readings) or slot not in run.zero_counts:
            return None
        samples = run.convert(side[readings[[which]]])
        return float((samples.values[gauge] if gauge else samples.drive_mm)[0])

    blind = cause is Cause.RESET and slot >= protocol.SCALE and not any(d.get("located") for d in told)
    zeroed = after[after[:, KIND] == protocol.ZERO, AUX] >> slot & 1
    stage = int(before[-1, STEP]) if len(before) else 0
    sheared = (
        not zeroed.any() or run.stages[stage].purpose == Purpose.ZERO
    )  # else the gauge was not yet in use
    missing = int(numbers[row + 2] - numbers[row + 1] - 1) if len(after) else 0
    missing = missing or max((data.get("records", 0) for data in told), default=0)
    kept = [data["load_kept"] for data in told if "load_kept" in data]
    return Gap(
        cause,
        int(numbers[row + 1]),
        stage,
        from_s,
        max(from_s, to_s),
        place_mm(before, -1) if sheared else None,
        place_mm(after, 0) if sheared and not blind else None,
        {Cause.RESET: None, Cause.MISSING: missing or None}.get(cause, 0),
        rig.normal.kind == "dead-weight" or (all(kept) if kept else bool(missing)),
    )
