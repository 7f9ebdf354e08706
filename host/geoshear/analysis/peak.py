"""The peak strength of one pass of shear, and how far its readings can be trusted (D5321 10.12, 10.13)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geoshear.analysis.gaps import Gap, gap_at_the_start, may_hide_more
from geoshear.analysis.strength import Strength
from geoshear.analysis.trace import Trace
from geoshear.analysis.trend import NO_TREND, still_rising

DOUBT = 0.01  # a peak that may be wrong by more than this share gets a warning
_STEEP = 0.05  # of the peak, from one reading to the next
_LEVEL = 0.001  # forces within this share of each other are one plateau


@dataclass(frozen=True)
class Doubt:
    """Why the peak may be wrong, and the shear stress that it may be instead."""

    cause: Literal["lone", "spacing", "noise", "start"]
    shear_kpa: float


@dataclass(frozen=True)
class Peak:
    """The greatest force on record. It is no strength if a greater may lie in `gap`.

    `passed` says that the force fell afterwards, and `rising` that the record ends while it still grows.
    """

    strength: Strength
    travel: float
    force: float
    passed: bool
    rising: bool
    gap: Gap | None = None
    doubt: Doubt | None = None


def find_peak(trace: Trace, from_rest: bool = True) -> Peak:
    """`from_rest` says that the pass began at zero travel with no shear, as a first pass does."""
    top = _first_top(trace)
    travel, force = float(trace.travel[top]), float(trace.force[top])
    if trace.averaged[trace.force.argmax()] == 1:  # readings that stand as they are keep their own maximum
        force = float(trace.force.max())
    greatest = max((kpa for _, kpa in trace.crests or []), default=0.0)
    if trace.crests and greatest > force:
        travel, force = next(crest for crest in trace.crests if crest[1] >= greatest * (1 - _LEVEL))
    after = trace.level[top:]
    passed = bool(after.max() - after[after.argmax() :].min() > trace.noise + NO_TREND * force)
    rising = still_rising(trace, trace.end)
    gap, doubt = _hiding_gap(trace, force), _doubt(trace, top, force)
    if from_rest and trace.force[0] > (1 - DOUBT) * force > trace.level.min():  # it starts at its top
        gap, doubt = gap or gap_at_the_start(trace.travel), Doubt("start", trace.stress(travel, force))
    doubt = None if gap else doubt
    return Peak(trace.strength(travel, force), travel, force, passed and not rising, rising, gap, doubt)


def _first_top(trace: Trace) -> int:
    """Where the force first reaches its greatest. On a plateau, noise must not choose the place."""
    force = trace.force
    greatest = int(force.argmax())
    left = trace.noise / np.sqrt(trace.averaged[greatest]) if trace.averaged[greatest] > 1 else 0.0
    slack = min(max(_LEVEL * force[greatest], 3 * left), DOUBT / 2 * force[greatest])
    near, nearer = (int(np.argmax(force >= force[greatest] - abs(slack) * times)) for times in (4, 1))
    # A rounded peak lies as far beyond `nearer` as `near` lies before it.
    part = force[nearer : nearer + 2 * (nearer - near) + 2]
    return nearer + int(np.argmax(part >= part.max() - 1e-9 * abs(part.max())))


def _hiding_gap(trace: Trace, force: float) -> Gap | None:
    travel = trace.travel
    for gap in trace.gaps:
        watched = any(gap.start <= mm <= gap.end for mm, _ in trace.crests or [])
        if not watched and may_hide_more(gap, travel, trace.level, force):
            return gap
    return None


def _doubt(trace: Trace, top: int, force: float) -> Doubt | None:
    travel, values = float(trace.travel[top]), trace.force
    doubts = []
    for start, end in trace.lone:
        if start <= travel <= end:
            others = values[(trace.travel < start) | (trace.travel > end)]
            doubts.append(("lone", float(others.max())))
    if trace.crests is None and not trace.teeth:
        most = max(
            _most_between(trace, at) for at in (top, int(np.argmax(values >= (1 - 1.5 * DOUBT) * force)))
        )
        doubts.append(("spacing", most + 2 * trace.noise * (most > force * (1 + DOUBT / 2))))
    # Noise lifts the greatest of many values, and hides a corner that is lower than it reaches.
    reach = 4.5 * trace.noise / np.sqrt(trace.averaged[top]) if trace.averaged[top] > 5 else 3.5 * trace.noise
    if force not in [kpa for _, kpa in trace.crests or []]:
        doubts.append(("noise", force - reach))
    elif trace.slips:  # a block is a mean too, and ends before the top that follows it
        doubts.append(("spacing", force + trace.block_rise))
    for cause, other in doubts:
        if abs(other - force) > DOUBT * force:
            return Doubt(cause, trace.stress(travel, other))  # type: ignore[arg-type]
    return None


def _most_between(trace: Trace, top: int) -> float:
    """The most that the force can have reached between the readings beside the greatest.

    Each flank is carried on into the interval, and one that steepens toward the peak goes on steepening.
    """
    if not 1 <= top < len(trace.travel) - 1 or trace.averaged[top] > 3:
        return float(trace.force[top])
    rows = np.clip(np.arange(top - 3, top + 4), 0, len(trace.travel) - 1)
    steps, y = np.diff(trace.travel[rows]), trace.force[rows]
    slopes = np.diff(y) / np.where(steps > 0, steps, np.inf)

    def carried_on(near: float, far: float, most: float) -> float:
        return near * float(np.clip(near / far, 1, most)) if near * far > 0 else near

    most = float(y[3])
    for index in (2, 3):
        chord, blur = slopes[index], 6 * trace.noise / max(steps[index], 1e-9)
        before = carried_on(slopes[index - 1], slopes[index - 2], 1.5)
        after = carried_on(slopes[index + 1], slopes[index + 2], 4)
        if before <= max(chord, 0):
            continue
        at_full_rate = (
            slopes[index - 1] >= 0.9 * slopes[index - 2] - blur and before * steps[index] > _STEEP * y[3]
        )
        unresolved = after < 0.1 * before if chord > 0 else slopes[index + 1] > 0.75 * chord + blur
        if at_full_rate and unresolved:  # the whole turn lies between two readings
            most = max(most, y[index] + (before - blur) * steps[index])
        if after <= chord:  # the flanks meet over this interval
            most = max(most, y[index] + before * steps[index] * (chord - after) / (before - after))
        elif chord < 1.1 * min(after, 0) - blur:  # a sudden fall, which may have come at any point of it
            most = max(most, y[index] + before * steps[index])
    return float(most)
