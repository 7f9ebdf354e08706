"""How well a direct-shear run kept its rate of displacement (D5321 and D6243 6.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.check import Check
from geoshear.analysis.shear.stick_slip import Slip
from geoshear.conformance.context import CheckContext, verdict
from geoshear.store.gaps import Gap
from geoshear.store.run import Samples, Stage

TOLERANCE = 0.10
_START_MM = 0.5  # the drive takes up the load train's slack within this
_WINDOW_MM = 1.0
_SLIDE_MM = 0.05  # from one window to the next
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


def accuracy(
    at: CheckContext,
    stages: list[Stage],
    samples: Samples,
    slips: Sequence[Slip] = (),
    gaps: Sequence[Gap] = (),
) -> Check:
    """Over each millimetre, or over each interval between records where they lie further apart.

    `slips` are those that the evaluation found, which sees teeth that coarse means hide. The travel around
    `gaps` is left out, since each is a departure of its own.
    """

    def check(status: bool | None, message: str) -> Check:
        return at.check("rate-accuracy", "6.3", "unknown" if status is None else verdict(status), message)

    gauge = at.rig.first("displacement")
    if gauge is None:
        return check(None, "Without a gauge, the specimen's rate is not measured.")
    force = at.rig.named("force")[0]
    passes, travel_mm = [], 0.0
    for stage in stages:
        known_mm = [(slip.start - travel_mm, slip.end - travel_mm) for slip in slips]
        if one := _judge(stage, samples, gauge, force, known_mm, gaps):
            passes.append(one)
            travel_mm += float(np.ptp(samples.values[gauge][samples.stage == stage.index]))
    if not passes:
        return check(None, "The travel is too short to judge the rate.")
    errors = np.concatenate([one.errors for one in passes])
    upset = np.concatenate([one.upset for one in passes]) > 0
    over = "any millimetre" if at.plan.units == "SI" else "any 0.04 in"
    strayed = f"The rate strayed up to {errors.max():.1%} from its target over {over}; the most is 10%."
    if any(gap.stage == stage.index for gap in gaps for stage in stages):
        strayed += " The travel around an interruption is left out."
    if errors.max() <= TOLERANCE or not np.any(errors[upset] > TOLERANCE):
        return check(bool(errors.max() <= TOLERANCE), strayed)
    losses_mm = np.concatenate([one.losses_mm for one in passes])
    first = at.show(min([*losses_mm[:1], *(slip.start for slip in slips)]), "length", 3)
    repeated = len(losses_mm) >= _SLIPS or any(slip.kind == "stick-slip" for slip in slips)
    cause = f"Stick-slip from {first} on" if repeated else f"A tear or sudden slip at {first}"
    overall = max(one.overall for one in passes)
    message = (
        f"{strayed} {cause} prevented a steady rate: the frame springs forward as the force drops. "
        f"Its mean over the whole travel was off by {overall:.1%}."
    )
    if (elsewhere := errors[~upset].max(initial=0.0)) > TOLERANCE:
        message += f" Away from any such slip it strayed up to {elsewhere:.1%}."
    return at.check(
        "rate-accuracy", "6.3", "warn" if max(overall, elsewhere) <= TOLERANCE else "fail", message
    )


def _judge(
    stage: Stage,
    samples: Samples,
    gauge: str,
    force: str,
    known_mm: list[tuple[float, float]],
    gaps: Sequence[Gap],
) -> _Pass | None:
    own, direction = samples.stage == stage.index, stage.info.direction
    if own.sum() < 3:
        return None
    time_s, moved = samples.time_s[own], samples.values[gauge][own] * direction
    moved = np.maximum.accumulate(moved - moved[0])
    starts = np.arange(_START_MM, moved[-1] - _WINDOW_MM, _SLIDE_MM)
    for gap in gaps:
        if time_s[0] < gap.from_s < time_s[-1]:
            from_mm, to_mm = np.interp([gap.from_s, gap.to_s], time_s, moved)
            starts = starts[(starts + _WINDOW_MM < from_mm - _SLIDE_MM) | (starts > to_mm + _START_MM)]
    if not len(starts):
        return None
    ends = starts + _WINDOW_MM
    window_s = 60 * _WINDOW_MM / stage.info.rate_mm_min
    began_s, ended_s = np.interp(starts, moved, time_s), np.interp(ends, moved, time_s)
    took_s = ended_s - began_s

    force_n = samples.values[force][own] * direction
    lost = force_n[:-2] - force_n[2:] > _SUDDEN_LOSS * np.maximum(force_n[:-2], force_n.max() / 4)
    fast = np.diff(moved) / _WINDOW_MM > _LURCH * np.diff(time_s) / window_s
    sudden = np.flatnonzero(lost & (fast[:-1] | fast[1:]))
    upset = np.zeros(len(took_s))
    for start_mm, end_mm in [*zip(moved[sudden], moved[sudden + 2], strict=True), *known_mm]:
        upset += (ends > start_mm) & (starts < end_mm + _RECOVERY_MM)
    stood_s = sum(gap.duration_s for gap in gaps if began_s[0] < gap.from_s < ended_s[-1])
    firsts = sudden[np.diff(sudden, prepend=-3) > 1]
    overall = abs(
        float(window_s * (ends[-1] - starts[0]) / _WINDOW_MM / max(ended_s[-1] - began_s[0] - stood_s, 1e-9))
        - 1
    )
    return _Pass(np.abs(window_s / np.maximum(took_s, 1e-9) - 1), upset, moved[firsts + 1], overall)
