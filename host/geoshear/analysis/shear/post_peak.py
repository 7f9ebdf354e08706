"""The post-peak strength of one pass of shear (D5321 10.9, 12.6.1 and note 13; D7702 6.3)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geoshear.analysis.shear.peak import Peak
from geoshear.analysis.shear.prepared_curve import PreparedCurve
from geoshear.analysis.shear.strength import Strength
from geoshear.analysis.shear.trend import STEADY_MM, still_rising, trend_at

Criterion = float | Literal["end", "minimum", "steady"]
SHORT = 0.005  # the last mean lies half a logging interval short of where the drive stopped


@dataclass(frozen=True)
class PostPeak:
    """`basis` says where the strength was taken, or why there is none.

    `change` is the share that the curve still gains in 12.7 mm. `rising` says that it has not peaked yet.
    In stick-slip the strength is the mean of teeth that have this `range_kpa`.
    """

    strength: Strength | None
    basis: str
    steady: bool = False
    change: float = 0.0
    rising: bool = False
    range_kpa: tuple[float, float] | None = None

    @property
    def residual(self) -> bool:
        return self.steady and not self.change


def post_peak(prepared: PreparedCurve, peak: Peak, criterion: Criterion, tolerance: float) -> PostPeak:
    """The strength at a displacement, at the end, at the minimum after the peak, or in the steady state."""
    end = prepared.end
    if criterion == "end":
        return _read(prepared, end, "the end of the test", tolerance)
    if criterion == "steady":
        found = _read(prepared, end, "the mean of the steady state", tolerance)
        if not found.steady:
            return PostPeak(None, f"the end of the curve is not steady within {tolerance * 100:g} %")
        grid = np.linspace(end - STEADY_MM, end, 400)
        normal, shear = (
            np.interp(grid, prepared.travel, y)
            for y in (prepared.normal_kpa, prepared.level / prepared.share)
        )
        mean = Strength(float(normal.mean()), float(shear.mean()), end)
        return PostPeak(mean, found.basis, True, found.change, range_kpa=found.range_kpa)
    if criterion == "minimum":
        return _minimum(prepared, peak, tolerance)
    if criterion > end * (1 + SHORT):
        return PostPeak(None, "the test ended before the post-peak displacement")
    if criterion < prepared.travel[0] or any(gap.holds(criterion) for gap in prepared.gaps):
        return PostPeak(None, "the post-peak displacement lies in a gap of the record")
    return _read(prepared, min(criterion, end), "the stated displacement", tolerance)


def _minimum(prepared: PreparedCurve, peak: Peak, tolerance: float) -> PostPeak:
    if peak.rising:
        return PostPeak(None, "the curve is still rising, so it has no minimum after a peak")
    top = min(int(np.searchsorted(prepared.travel, peak.travel)), len(prepared.travel) - 1)
    after = prepared.level[top:]
    # Of equal minima the last is taken, where the curve has had the most travel to settle.
    travel = float(prepared.travel[top + np.flatnonzero(after <= after.min() + 1e-9 * abs(peak.force))[-1]])
    for gap in prepared.gaps:
        falling = trend_at(prepared, gap.start).change < 0 and gap.start > peak.travel
        if travel == gap.start or (falling and trend_at(prepared, prepared.end).change > 0):
            return PostPeak(None, "the minimum may lie in a gap of the record")
    return _read(prepared, travel, "the minimum after the peak", tolerance)


def _read(prepared: PreparedCurve, travel: float, basis: str, tolerance: float) -> PostPeak:
    teeth = prepared.teeth and prepared.teeth.around(travel)
    span = (prepared.stress(travel, teeth[1]), prepared.stress(travel, teeth[2])) if teeth else None
    trend = trend_at(prepared, travel)
    if still_rising(prepared, travel):
        return PostPeak(prepared.at(travel), basis, False, trend.change, True, span)
    # As the area shrinks, friction keeps its force and adhesion its stress. Either is a steady state.
    if trend.change < 0:
        of_stress = trend_at(prepared, travel, of_stress=True)
        trend = of_stress if abs(of_stress.change) < abs(trend.change) else trend
    return PostPeak(prepared.at(travel), basis, trend.steady(tolerance), trend.change, False, span)
