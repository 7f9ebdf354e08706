"""The peak strength of one pass of shear, and how far its readings can be trusted (D5321 10.12, 10.13)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geoshear.analysis.shear.prepared_curve import PreparedCurve
from geoshear.analysis.shear.strength import Strength
from geoshear.analysis.shear.travel_gaps import TravelGap, gap_at_the_start, may_hide_more
from geoshear.analysis.shear.trend import NO_TREND, still_rising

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
    gap: TravelGap | None = None
    doubt: Doubt | None = None


def find_peak(prepared: PreparedCurve, from_rest: bool = True) -> Peak:
    """`from_rest` says that the pass began at zero travel with no shear, as a first pass does."""
    top = _first_top(prepared)
    travel, force = float(prepared.travel[top]), float(prepared.force[top])
    if (
        prepared.averaged[prepared.force.argmax()] == 1
    ):  # readings that stand as they are keep their own maximum
        force = float(prepared.force.max())
    greatest = max((kpa for _, kpa in prepared.crests or []), default=0.0)
    if prepared.crests and greatest > force:
        travel, force = next(crest for crest in prepared.crests if crest[1] >= greatest * (1 - _LEVEL))
    after = prepared.level[top:]
    passed = bool(after.max() - after[after.argmax() :].min() > prepared.noise + NO_TREND * force)
    rising = still_rising(prepared, prepared.end)
    gap, doubt = _hiding_gap(prepared, force), _doubt(prepared, top, force)
    if from_rest and prepared.force[0] > (1 - DOUBT) * force > prepared.level.min():  # it starts at its top
        gap, doubt = gap or gap_at_the_start(prepared.travel), Doubt("start", prepared.stress(travel, force))
    doubt = None if gap else doubt
    return Peak(prepared.strength(travel, force), travel, force, passed and not rising, rising, gap, doubt)


def _first_top(prepared: PreparedCurve) -> int:
    """Where the force first reaches its greatest. On a plateau, noise must not choose the place."""
    force = prepared.force
    greatest = int(force.argmax())
    left = prepared.noise / np.sqrt(prepared.averaged[greatest]) if prepared.averaged[greatest] > 1 else 0.0
    slack = min(max(_LEVEL * force[greatest], 3 * left), DOUBT / 2 * force[greatest])
    near, nearer = (int(np.argmax(force >= force[greatest] - abs(slack) * times)) for times in (4, 1))
    # A rounded peak lies as far beyond `nearer` as `near` lies before it.
    part = force[nearer : nearer + 2 * (nearer - near) + 2]
    return nearer + int(np.argmax(part >= part.max() - 1e-9 * abs(part.max())))


def _hiding_gap(prepared: PreparedCurve, force: float) -> TravelGap | None:
    travel = prepared.travel
    for gap in prepared.gaps:
        watched = any(gap.start <= mm <= gap.end for mm, _ in prepared.crests or [])
        if not watched and may_hide_more(gap, travel, prepared.level, force):
            return gap
    return None


def _doubt(prepared: PreparedCurve, top: int, force: float) -> Doubt | None:
    travel, values = float(prepared.travel[top]), prepared.force
    doubts = []
    for start, end in prepared.lone:
        if start <= travel <= end:
            others = values[(prepared.travel < start) | (prepared.travel > end)]
            doubts.append(("lone", float(others.max())))
    if prepared.crests is None and not prepared.teeth:
        most = max(
            _most_between(prepared, at) for at in (top, int(np.argmax(values >= (1 - 1.5 * DOUBT) * force)))
        )
        doubts.append(("spacing", most + 2 * prepared.noise * (most > force * (1 + DOUBT / 2))))
    # Noise lifts the greatest of many values, and hides a corner that is lower than it reaches.
    reach = (
        4.5 * prepared.noise / np.sqrt(prepared.averaged[top])
        if prepared.averaged[top] > 5
        else 3.5 * prepared.noise
    )
    if force not in [kpa for _, kpa in prepared.crests or []]:
        doubts.append(("noise", force - reach))
    elif prepared.slips:  # a block is a mean too, and ends before the top that follows it
        doubts.append(("spacing", force + prepared.block_rise))
    for cause, other in doubts:
        if abs(other - force) > DOUBT * force:
            return Doubt(cause, prepared.stress(travel, other))  # type: ignore[arg-type]
    return None


def _most_between(prepared: PreparedCurve, top: int) -> float:
    """The most that the force can have reached between the readings beside the greatest.

    Each flank is carried on into the interval, and one that steepens toward the peak goes on steepening.
    """
    if not 1 <= top < len(prepared.travel) - 1 or prepared.averaged[top] > 3:
        return float(prepared.force[top])
    rows = np.clip(np.arange(top - 3, top + 4), 0, len(prepared.travel) - 1)
    steps, y = np.diff(prepared.travel[rows]), prepared.force[rows]
    slopes = np.diff(y) / np.where(steps > 0, steps, np.inf)

    def carried_on(near: float, far: float, most: float) -> float:
        return near * float(np.clip(near / far, 1, most)) if near * far > 0 else near

    most = float(y[3])
    for index in (2, 3):
        chord, blur = slopes[index], 6 * prepared.noise / max(steps[index], 1e-9)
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
