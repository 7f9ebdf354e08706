"""The normal load in every loaded stage (clause 6.2 of each standard).

An overshoot preloads the specimen and a dip lets it swell, whether or not it is being sheared just then.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoshear import units
from geoshear.analysis.arrays import Floats
from geoshear.analysis.check import Check, Status
from geoshear.conformance.context import CheckContext, listed
from geoshear.store import loads
from geoshear.store.run import Run, Samples, Stage, measured
from geoshear.store.stages import TESTING, Purpose
from geoshear_fw import protocol

TOLERANCE = 0.02
_UNJUDGED = ("unload", "return", "vent")  # between passes, when the area no longer matters


@dataclass(frozen=True)
class _Excursion:
    """`error` is the load over its target, less 1, at its worst. `time_s` is from the stage's start."""

    stage: Stage
    error: float
    time_s: float
    lasted_s: float
    arriving: bool = False


def check(at: CheckContext, run: Run) -> Iterator[Check]:
    """A cyclic test's pulses are judged by `conformance.pullout`, which serves imported tables too."""
    stages = _loaded(at, run)
    if not stages:
        return
    sensor = loads.load_sensor(run)
    if sensor is None:
        message = "The normal load is a dead weight, and is not measured."
        yield at.check("normal-stress", "6.2", "unknown", message)
        return
    found = [one for stage in stages for one in _excursions(at, run, stage, sensor)]
    beyond = [one for one in found if abs(one.error) > TOLERANCE]
    for status in ("fail", "warn"):
        if texts := [_text(at, one) for one in beyond if _status(run, one) == status]:
            message = f"The normal load {listed(texts)}. It should stay within 2%."
            yield at.check("normal-stress", "6.2", status, message)
    if found and not beyond and at.plan.kind == "shear":
        worst = max(abs(one.error) for one in found)
        message = f"The normal load stayed within {worst:.1%} in every loaded stage; the most is 2%."
        yield at.check("normal-stress", "6.2", "pass", message)


def _loaded(at: CheckContext, run: Run) -> list[Stage]:
    """Up to the end of the test. At a prompt, dead weights are being changed."""
    last = max((stage.index for stage in run.stages if stage.purpose in TESTING), default=-1)
    skipped = _UNJUDGED + ("prompt",) * (at.rig.normal.kind == "dead-weight")
    skipped += ("shear",) * (at.plan.shear.hold == "height")  # any load may be needed to hold it
    return [
        stage
        for stage in run.stages[: last + 1]
        if stage.start_s is not None and stage.info.normal_kpa > 0 and stage.purpose not in skipped
        if run.planned[stage.index].action != "pump"
    ]


def _target_kpa(at: CheckContext, run: Run, stage: Stage, samples: Samples) -> Floats:
    """On the nominal area, so it falls with the contact area where the plan holds the stress."""
    target_kpa, box = np.full(len(samples.time_s), float(stage.info.normal_kpa)), at.rig.box
    if stage.purpose == Purpose.SHEAR and (stiffness := at.plan.shear.normal_stiffness_kpa_mm):
        return np.maximum(target_kpa + stiffness * loads.risen_mm(run, samples), 0.01 * target_kpa)
    if stage.purpose != Purpose.SHEAR or at.plan.shear.hold != "stress":
        return target_kpa
    gauge = at.rig.first("displacement")
    position_mm = samples.values[gauge] if gauge else samples.drive_mm
    return target_kpa * box.contact_share(position_mm)


def _excursions(at: CheckContext, run: Run, stage: Stage, sensor: str) -> list[_Excursion]:
    """The stage's worst above its target and its worst below, by the means and by the board's events."""
    samples = run.samples(stages=[stage.index])
    found = [*_from_means(at, run, stage, samples, sensor), *_from_events(at, run, stage, samples, sensor)]
    sides = ([one for one in found if sign * one.error >= 0] for sign in (1, -1))
    return [max(side, key=lambda one: abs(one.error)) for side in sides if side]


def _from_means(
    at: CheckContext, run: Run, stage: Stage, samples: Samples, sensor: str
) -> Iterator[_Excursion]:
    if not len(samples.time_s):
        return
    span_s, time_s = loads.spans_s(run, samples), samples.time_s - (stage.start_s or 0.0)
    errors = loads.stress_kpa(run, samples.values[sensor]) / _target_kpa(at, run, stage, samples) - 1
    errors = loads.steadied(errors, span_s)
    before_kpa = loads.stress_before_kpa(run, stage)
    rising = float(np.sign(stage.info.normal_kpa - before_kpa))
    first = 0
    if rising:  # until it first comes near its target, the load is on its way
        closest = float(np.max(rising * errors))
        near = rising * errors >= min(-TOLERANCE / 2, closest - TOLERANCE / 8)
        if reported_s := loads.loaded_at_s(run, stage):
            near |= samples.time_s - span_s / 2 >= reported_s
        elif closest < -TOLERANCE / 2 and stage.ending in ("", "stopped", "fault"):
            return
        first = int(near.argmax())
    for sign in (1, -1):
        worst = first + int((sign * errors[first:]).argmax())
        inside = np.flatnonzero((sign * errors <= TOLERANCE) | (np.arange(len(errors)) < first))
        begin = int(inside[inside < worst].max(initial=-1)) + 1
        last = int(inside[inside > worst].min(initial=len(errors))) - 1
        arriving = sign == rising and time_s[begin] <= 3 * time_s[first] + span_s[first]
        from_s, to_s = time_s[begin] - span_s[begin] / 2, time_s[last] + span_s[last] / 2
        yield _Excursion(stage, float(errors[worst]), max(from_s, 0.0), to_s - from_s, bool(arriving))


def _from_events(
    at: CheckContext, run: Run, stage: Stage, samples: Samples, sensor: str
) -> Iterator[_Excursion]:
    """A mean over ten minutes hides a dip of seconds, so the board reports each one as it ends."""
    targets_kpa = _target_kpa(at, run, stage, samples)
    for event in run.board_events:
        if event.kind != "strayed" or event.step != stage.index or event.time_s is None:
            continue
        counts, ticks = event.arguments[:2]
        load_kpa = loads.stress_kpa(run, measured(run.rig, sensor, counts, run.zero_counts))
        target_kpa = stage.info.normal_kpa
        if len(targets_kpa):
            target_kpa = np.interp(event.time_s, samples.time_s, targets_kpa)
        lasted_s = ticks % protocol.WRAP / run.meta.tick_hz
        began_s = event.time_s - lasted_s
        arriving = began_s < (loads.loaded_at_s(run, stage) or 0.0)
        error = float(load_kpa / target_kpa - 1)
        yield _Excursion(stage, error, max(0.0, began_s - (stage.start_s or 0.0)), lasted_s, arriving)


def _status(run: Run, one: _Excursion) -> Status:
    """A passing load on the way up, which the specimen exceeds later anyway, earns only a caution."""
    tested_kpa = next(s for s in run.stages[one.stage.index :] if s.purpose in TESTING).info.normal_kpa
    own_kpa = one.stage.info.normal_kpa
    on_the_way = max(own_kpa, own_kpa * (1 + one.error)) < tested_kpa
    return "warn" if on_the_way and one.stage.purpose != Purpose.HYDRATE else "fail"


def _text(at: CheckContext, one: _Excursion) -> str:
    size, place = f"{abs(one.error):.1%}", f'in "{one.stage.label}"'
    if one.arriving and one.error > 0:
        most = at.show(one.stage.info.normal_kpa * (1 + one.error), "stress", 3)
        return f"overshot by {size} {place}, which preloaded the specimen to {most}"
    lasted, when = (units.show_duration(seconds) for seconds in (one.lasted_s, one.time_s))
    return f"was up to {size} {'high' if one.error > 0 else 'low'} for {lasted} {place}, from {when} into it"
