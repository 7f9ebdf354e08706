"""The normal stress that a stored run measured, and how each stage's load came on."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.store.records import Integers
from geoshear.store.run import Run, Samples, Stage, measured
from geoshear.store.stages import HOLDS, Purpose
from geoshear_fw import protocol

_SHORTEST_MEAN_S = 0.4  # shorter records are averaged with those before, against noise and hum
_ARRIVED = 0.01  # of a change of load: what may be left of it when it counts as on
_LEAST_CHANGE = 0.05  # of the load: less is the regulator's wander, and no step


@dataclass(frozen=True)
class Arrival:
    """In seconds from the start of a loading. A load that came on at once at `lag_s` would have pressed on
    the specimen for as long, and from `loaded_s` the whole load was on."""

    lag_s: float = 0.0
    loaded_s: float = 0.0


def load_sensor(run: Run) -> str | None:
    return run.rig.first("normal") or run.rig.first("pressure")


def stress_kpa(run: Run, reading: Floats) -> Floats:
    """The stress on the specimen's nominal area, from the load sensor's zeroed reading."""
    rig = run.rig
    if rig.named("pressure"):
        return reading + run.job.plan.soil_stress_kpa
    return (reading + rig.normal.plate_weight_n) / rig.box.area_m2 / 1000


def first_shear_counts(run: Run, index: int) -> Integers | None:
    """The first record of shear since the load was last put on before the stage `index`, by channel."""
    since = max((s.index for s in run.stages[:index] if s.purpose in HOLDS), default=0)
    counts = run.samples(
        stages=[s.index for s in run.stages[since : index + 1] if s.purpose is Purpose.SHEAR]
    ).counts
    return counts[0] if len(counts) else None


def risen_mm(run: Run, samples: Samples) -> Floats:
    """For records of shear: the specimen's dilation since shear began."""
    gauges, risen = run.rig.named("vertical"), np.zeros(len(samples.time_s))
    for index in np.unique(samples.stage).tolist():
        if (counts := first_shear_counts(run, index)) is not None:
            own = samples.stage == index
            for name in gauges:
                first_mm = measured(run.rig, name, counts[run.rig.sensors[name].slot], run.zero_counts)
                risen[own] += (first_mm - samples.values[name][own]) / len(gauges)
    return risen


def spans_s(run: Run, samples: Samples) -> Floats:
    """How long a time each mean covers."""
    return np.asarray(samples.aux * protocol.BLOCK / run.meta.tick_hz, float)


def steadied(values: Floats, span_s: Floats) -> Floats:
    """Successive means, each lengthened backward until it covers the shortest time that is judged."""
    ends_s, sums = np.r_[0.0, np.cumsum(span_s)], np.r_[0.0, np.cumsum(values * span_s)]
    to_s = np.maximum(ends_s[1:], min(_SHORTEST_MEAN_S, ends_s[-1]))
    from_s = np.clip(to_s - _SHORTEST_MEAN_S, 0.0, ends_s[:-1])
    return np.asarray((np.interp(to_s, ends_s, sums) - np.interp(from_s, ends_s, sums)) / (to_s - from_s))


def _times_s(run: Run, stage: Stage, kind: str) -> list[float]:
    return [e.time_s or 0.0 for e in run.board_events if e.kind == kind and e.step == stage.index]


def loaded_at_s(run: Run, stage: Stage, since_s: float = 0.0) -> float | None:
    """When the board first reported the stage's load as on. Older firmware reports nothing."""
    return next((time_s for time_s in _times_s(run, stage, "loaded") if time_s >= since_s), None)


def stress_before_kpa(run: Run, stage: Stage) -> float:
    """The planned one. A jack's prompt has the stress that is asked for, which has yet to come on."""
    earlier = [one for one in run.planned[: stage.index] if one.action != "pump" or not one.info.normal_kpa]
    return earlier[-1].info.normal_kpa if earlier else 0.0


def loadings(run: Run, stage: Stage) -> list[tuple[float, float]]:
    """From when to when the load was applied: once, and again after each gap that may have had it off."""
    if stage.start_s is None:
        return []
    starts_s = _times_s(run, stage, "start")[1:]
    off_s = starts_s and [gap.from_s for gap in run.gaps if gap.stage == stage.index and not gap.load_kept]
    again_s = {min((start for start in starts_s if start > time_s), default=inf) for time_s in off_s}
    return list(pairwise(sorted({stage.start_s, *again_s, inf})))


def held_s(run: Run, stage: Stage) -> float:
    """How long a stage has lasted, from when its load was on, less any time that it may have been off."""
    if stage.start_s is None:
        return 0.0
    end_s = stage.end_s or float(run.samples(stages=[stage.index]).time_s.max(initial=0.0))
    on_s = loaded_at_s(run, stage) or stage.start_s
    off_s = sum(
        max(0.0, min(gap.to_s, end_s) - max(gap.from_s, on_s))
        for gap in run.gaps
        if gap.stage == stage.index and not gap.load_kept
    )
    return max(0.0, end_s - on_s - off_s)


def arrival(run: Run, stage: Stage, from_s: float, to_s: float) -> Arrival:
    """Of one of a stage's `loadings`, measured by the load sensor. Dead weights come on at once."""
    sensor, samples = load_sensor(run), run.samples(stages=[stage.index])
    own = (samples.time_s >= from_s) & (samples.time_s < to_s)
    if sensor is None or own.sum() < 2:
        return Arrival()
    span_s = spans_s(run, samples)[own]
    load_kpa = stress_kpa(run, steadied(samples.values[sensor][own], span_s))
    ends_s = samples.time_s[own] + span_s / 2 - from_s
    reported_s = min(loaded_at_s(run, stage, from_s) or from_s, to_s) - from_s
    before_kpa = stress_before_kpa(run, stage)
    if from_s != stage.start_s:
        before_kpa = float(load_kpa[0])
    final_kpa = float(np.median(load_kpa[ends_s >= ends_s[-1] / 2]))
    if abs(final_kpa - before_kpa) <= _LEAST_CHANGE * abs(final_kpa):
        return Arrival()
    to_come = (final_kpa - load_kpa) / (final_kpa - before_kpa)
    first_on = int(np.argmax(to_come <= _ARRIVED))
    lag_s = float(np.clip(to_come[:first_on], 0, 1) @ np.diff(ends_s[:first_on], prepend=0.0))
    # The last of the approach would still bend the first readings, so they wait half as long again.
    return Arrival(lag_s, max(reported_s, 1.5 * float(ends_s[first_on - 1]) if first_on else 0.0))
