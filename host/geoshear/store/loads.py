"""The normal stress that a stored run measured, and how each stage's load came on."""

from dataclasses import dataclass

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.store.run import Run, Samples, Stage
from geoshear_fw import protocol

_SHORTEST_MEAN_S = 0.4  # shorter records are averaged with those before, against noise and hum
_ARRIVED = 0.01  # of a change of load: what may be left of it when it counts as on
_LEAST_CHANGE = 0.05  # of the load: less is the regulator's wander, and no step


@dataclass(frozen=True)
class Arrival:
    """In seconds from the start of a stage. A load that came on at once at `lag_s` would have pressed on
    the specimen for as long, and from `loaded_s` the whole load was on."""

    lag_s: float = 0.0
    loaded_s: float = 0.0


def load_sensor(run: Run) -> str | None:
    return run.frame.rig.first("normal") or run.frame.rig.first("pressure")


def stress_kpa(run: Run, reading: Floats) -> Floats:
    """The stress on the specimen's nominal area, from the load sensor's zeroed reading."""
    rig, cyclic = run.frame.rig, run.job.plan.cyclic
    if cyclic:
        return reading + cyclic.soil_stress_kpa
    return (reading + rig.normal.plate_weight_n) / rig.box.area_m2 / 1000


def spans_s(run: Run, samples: Samples) -> Floats:
    """How long a time each mean covers."""
    return np.asarray(samples.aux * protocol.BLOCK / run.meta["tick_hz"], float)


def steadied(values: Floats, span_s: Floats) -> Floats:
    """Successive means, each lengthened backward until it covers the shortest time that is judged."""
    ends_s, sums = np.r_[0.0, np.cumsum(span_s)], np.r_[0.0, np.cumsum(values * span_s)]
    to_s = np.maximum(ends_s[1:], min(_SHORTEST_MEAN_S, ends_s[-1]))
    from_s = np.clip(to_s - _SHORTEST_MEAN_S, 0.0, ends_s[:-1])
    return np.asarray((np.interp(to_s, ends_s, sums) - np.interp(from_s, ends_s, sums)) / (to_s - from_s))


def loaded_at_s(run: Run, stage: Stage) -> float | None:
    """When the board first reported the stage's load as on. Older firmware reports nothing."""
    events = (e for e in run.board_events if e.kind == "loaded" and e.data["step"] == stage.index)
    return next((event.time_s for event in events), None)


def held_s(run: Run, stage: Stage) -> float:
    """How long a stage has lasted, from when its load was on, less any time that it may have been off."""
    if stage.start_s is None:
        return 0.0
    end_s = stage.end_s or float(run.samples(stages=[stage.index]).time_s.max(initial=0.0))
    off_s = sum(gap.duration_s for gap in run.gaps if gap.stage == stage.index and not gap.load_kept)
    return max(0.0, end_s - (loaded_at_s(run, stage) or stage.start_s) - off_s)


def arrival(run: Run, stage: Stage) -> Arrival:
    """Measured by the load sensor. Dead weights come on at once."""
    sensor, samples = load_sensor(run), run.samples(stages=[stage.index])
    if sensor is None or stage.start_s is None or len(samples.time_s) < 2:
        return Arrival()
    span_s = spans_s(run, samples)
    load_kpa = stress_kpa(run, steadied(samples.values[sensor], span_s))
    ends_s = samples.time_s + span_s / 2 - stage.start_s
    reported_s = (loaded_at_s(run, stage) or stage.start_s) - stage.start_s
    before_kpa = run.stages[stage.index - 1].info["normal_kpa"] if stage.index else 0.0
    final_kpa = float(np.median(load_kpa[ends_s >= ends_s[-1] / 2]))
    if abs(final_kpa - before_kpa) <= _LEAST_CHANGE * abs(final_kpa):
        return Arrival()
    to_come = (final_kpa - load_kpa) / (final_kpa - before_kpa)
    first_on = int(np.argmax(to_come <= _ARRIVED))
    lag_s = float(np.clip(to_come[:first_on], 0, 1) @ np.diff(ends_s[:first_on], prepend=0.0))
    # The last of the approach would still bend the first readings, so they wait half as long again.
    return Arrival(lag_s, max(reported_s, 1.5 * float(ends_s[first_on - 1]) if first_on else 0.0))
