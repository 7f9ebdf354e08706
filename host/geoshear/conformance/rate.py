"""How well a direct-shear run kept its rate of displacement (D5321 and D6243 6.3)."""

from dataclasses import dataclass

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.check import Check
from geoshear.conformance.setting import Setting, verdict
from geoshear.store.run import Samples, Stage

TOLERANCE = 0.10
_START_MM = 0.5  # the drive takes up the load train's slack within this
_WINDOW_MM = 1.0
_SUDDEN_LOSS = 0.02  # of the force, over two records
_LURCH = 1.25  # of the rate, over the same two
_RECOVERY_MM = 1.5  # after a lurch, the drive waits for the box and then takes up the load again
_SLIPS = 3  # so many sudden losses are stick-slip; fewer are tears


@dataclass(frozen=True)
class _Pass:
    """The error of the rate in each window, which windows a sudden loss of force upset, and its places."""

    errors: Floats
    upset: Floats
    losses_mm: Floats
    overall: float


def accuracy(at: Setting, stages: list[Stage], samples: Samples) -> Check:
    """Over each millimetre, or over each interval between records where they lie further apart."""

    def check(status: bool | None, message: str) -> Check:
        return at.check("rate-accuracy", "6.3", "unknown" if status is None else verdict(status), message)

    gauge = at.rig.first("displacement")
    if gauge is None:
        return check(None, "Without a gauge, the specimen's rate is not measured.")
    force = at.rig.named("force")[0]
    passes = [one for stage in stages if (one := _judge(stage, samples, gauge, force))]
    if not passes:
        return check(None, "The travel is too short to judge the rate.")
    errors = np.concatenate([one.errors for one in passes])
    upset = np.concatenate([one.upset for one in passes]) > 0
    over = "any millimetre" if at.plan.units == "SI" else "any 0.04 in"
    strayed = f"The rate strayed up to {errors.max():.1%} from its target over {over}; the most is 10%."
    if errors.max() <= TOLERANCE or np.any(errors[~upset] > TOLERANCE):
        return check(bool(errors.max() <= TOLERANCE), strayed)
    losses_mm = np.concatenate([one.losses_mm for one in passes])
    first = at.show(float(losses_mm[0]), "length", 3)
    cause = f"Stick-slip from {first} on" if len(losses_mm) >= _SLIPS else f"A tear or sudden slip at {first}"
    overall = max(one.overall for one in passes)
    message = (
        f"{strayed} {cause} prevented a steady rate: the frame springs forward as the force drops. "
        f"Over the whole travel the rate was within {overall:.1%}."
    )
    return at.check("rate-accuracy", "6.3", "warn" if overall <= TOLERANCE else "fail", message)


def _judge(stage: Stage, samples: Samples, gauge: str, force: str) -> _Pass | None:
    own, direction = samples.stage == stage.index, stage.info["direction"]
    if own.sum() < 3:
        return None
    time_s, moved = samples.time_s[own], samples.values[gauge][own] * direction
    moved = np.maximum.accumulate(moved - moved[0])
    marks = np.arange(_START_MM, moved[-1], _WINDOW_MM)
    if len(marks) < 2:
        return None
    window_s = 60 * _WINDOW_MM / stage.info["rate_mm_min"]
    took_s = np.diff(np.interp(marks, moved, time_s))

    force_n = samples.values[force][own] * direction
    lost = force_n[:-2] - force_n[2:] > _SUDDEN_LOSS * np.maximum(force_n[:-2], force_n.max() / 4)
    fast = np.diff(moved) / _WINDOW_MM > _LURCH * np.diff(time_s) / window_s
    sudden = np.flatnonzero(lost & (fast[:-1] | fast[1:]))
    upset = np.zeros(len(took_s))
    for start_mm, end_mm in zip(moved[sudden], moved[sudden + 2], strict=True):
        upset += (marks[1:] > start_mm) & (marks[:-1] < end_mm + _RECOVERY_MM)
    firsts = sudden[np.diff(sudden, prepend=-3) > 1]
    overall = abs(window_s / float(took_s.mean()) - 1)
    return _Pass(np.abs(window_s / np.maximum(took_s, 1e-9) - 1), upset, moved[firsts + 1], overall)
