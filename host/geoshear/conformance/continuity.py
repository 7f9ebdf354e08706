"""Every hole in a run's record and every interruption of its course, each with its time.

They are found in the records themselves, so a run that logged nothing of them is judged alike.
"""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoshear import units
from geoshear.analysis.check import Check
from geoshear.conformance.setting import Setting
from geoshear.store.run import KIND, NUMBER, STEP, TICK, Event, Run
from geoshear_fw import protocol

_BETWEEN_STAGES_S = 10.0  # the longest that the board takes to go from one stage to the next
_TESTING = ("shear", "pulses")
_CUT_SHORT = {"stopped": "The test was stopped", "fault": "The test stood still after a fault"}


@dataclass(frozen=True)
class _Break:
    """From and to, in the run's own seconds. `lost` tells whether readings were taken and not stored."""

    step: int
    from_s: float
    to_s: float
    cause: str
    lost: bool


def checks(at: Setting, run: Run) -> Iterator[Check]:
    breaks = sorted([*_missing_records(run), *_restarts(run)], key=lambda one: one.from_s)
    if holes := [_text(at, run, one) for one in breaks if one.lost]:
        yield at.check("records-whole", "record", "fail", " ".join(holes))
    elif outages := len(breaks):
        message = f"No stored reading is missing, but nothing was recorded in {outages} interruption(s)."
        yield at.check("records-whole", "record", "warn", message)
    else:
        yield at.check("records-whole", "record", "pass", "The record runs without a gap.")
    for one in breaks:
        if not one.lost:
            text = _text(at, run, one)
            yield at.check("outage", "departures", "fail" if _under_way(run, one.step) else "warn", text)
    for one in _pauses(run):
        yield at.check("outage", "departures", "fail", _text(at, run, one))


def _under_way(run: Run, step: int) -> bool:
    """Whether the specimen was under load, with some of its test still to come."""
    stages = run.stages
    return stages[step].info["normal_kpa"] > 0 and any(s.purpose in _TESTING for s in stages[step:])


def _missing_records(run: Run) -> Iterator[_Break]:
    rows, tick_hz = run.records, run.meta["tick_hz"]
    for last in np.flatnonzero(np.diff(rows[:, NUMBER]) > 1):
        before, after = rows[last], rows[last + 1]
        cause = f"{after[NUMBER] - before[NUMBER] - 1} record(s) are missing"
        yield _Break(int(before[STEP]), before[TICK] / tick_hz, after[TICK] / tick_hz, cause, True)


def _restarts(run: Run) -> Iterator[_Break]:
    """Each start of a stage that did not follow at once on the orderly end of another."""
    rows, tick_hz = run.records, run.meta["tick_hz"]
    places = np.flatnonzero(rows[:, KIND] == protocol.EVENT)
    marks = [(row, e) for row, e in zip(places, run.board_events, strict=True) if e.kind in ("start", "end")]
    for (since, earlier), (row, event) in zip(marks, marks[1:], strict=False):
        if event.kind != "start" or rows[row, NUMBER] - rows[row - 1, NUMBER] > 1:
            continue
        from_s, to_s = float(rows[since:row, TICK].max()) / tick_hz, event.time_s or 0.0
        step = earlier.data["step"]
        if earlier.kind == "start":
            if event.data["step"] <= step or rows[row, NUMBER] - rows[since, NUMBER] == row - since:
                yield _Break(step, from_s, to_s, "The board restarted, and readings are missing", True)
        elif cause := _CUT_SHORT.get(protocol.ENDINGS[earlier.data["arguments"][0]]):
            yield _Break(step, from_s, to_s, cause, False)
        elif to_s - from_s > _BETWEEN_STAGES_S:
            yield _Break(event.data["step"], from_s, to_s, "Nothing was recorded", False)


def _pauses(run: Run) -> Iterator[_Break]:
    """The operator's holds of the drive, where it should have been shearing or pulsing."""
    paused: Event | None = None
    for event in run.board_events:
        if event.kind == "paused":
            paused = event
        elif paused and event.kind in ("continued", "end"):
            if run.stages[paused.data["step"]].purpose in _TESTING:
                times_s = paused.time_s or 0.0, event.time_s or 0.0
                yield _Break(paused.data["step"], *times_s, "The operator held the drive", False)
            paused = None


def _text(at: Setting, run: Run, one: _Break) -> str:
    clock = datetime.datetime.fromisoformat(run.meta["started"]) + datetime.timedelta(seconds=one.from_s)
    lasted, since = (units.show_duration(max(s, 0.0)) for s in (one.to_s - one.from_s, one.from_s))
    stage = run.stages[one.step]
    text = f'{one.cause} for {lasted} in "{stage.label}", from {clock:%Y-%m-%d %H:%M} ({since} into the run)'
    if stage.purpose != "shear":
        return f"{text}."
    samples, gauge = run.samples(stages=[one.step]), at.rig.first("displacement")
    position_mm = samples.values[gauge] if gauge else samples.drive_mm
    before, after = position_mm[samples.time_s <= one.from_s], position_mm[samples.time_s > one.from_s]
    last = at.show(float(before[-1]) if len(before) else 0.0, "length", 3)
    if one.lost and len(after):
        return f"{text}: the curve has no readings from {last} to {at.show(float(after[0]), 'length', 3)}."
    return f"{text}, at {last}."
