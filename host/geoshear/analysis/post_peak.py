"""The post-peak strength of one pass of shear (D5321 10.9, 12.6.1 and note 13; D7702 6.3)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geoshear.analysis.peak import Peak
from geoshear.analysis.strength import Strength
from geoshear.analysis.trace import Trace
from geoshear.analysis.trend import STEADY_MM, still_rising, trend_at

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


def post_peak(trace: Trace, peak: Peak, criterion: Criterion, tolerance: float) -> PostPeak:
    """The strength at a displacement, at the end, at the minimum after the peak, or in the steady state."""
    end = trace.end
    if criterion == "end":
        return _read(trace, end, "the end of the test", tolerance)
    if criterion == "steady":
        found = _read(trace, end, "the mean of the steady state", tolerance)
        if not found.steady:
            return PostPeak(None, f"the end of the curve is not steady within {tolerance * 100:g} %")
        grid = np.linspace(end - STEADY_MM, end, 400)
        normal, shear = (
            np.interp(grid, trace.travel, y) for y in (trace.normal_kpa, trace.level / trace.share)
        )
        mean = Strength(float(normal.mean()), float(shear.mean()), end)
        return PostPeak(mean, found.basis, True, found.change, range_kpa=found.range_kpa)
    if criterion == "minimum":
        return _minimum(trace, peak, tolerance)
    if criterion > end * (1 + SHORT):
        return PostPeak(None, "the test ended before the post-peak displacement")
    if criterion < trace.travel[0] or any(gap.holds(criterion) for gap in trace.gaps):
        return PostPeak(None, "the post-peak displacement lies in a gap of the record")
    return _read(trace, min(criterion, end), "the stated displacement", tolerance)


def _minimum(trace: Trace, peak: Peak, tolerance: float) -> PostPeak:
    if peak.rising:
        return PostPeak(None, "the curve is still rising, so it has no minimum after a peak")
    top = min(int(np.searchsorted(trace.travel, peak.travel)), len(trace.travel) - 1)
    after = trace.level[top:]
    # Of equal minima the last is taken, where the curve has had the most travel to settle.
    travel = float(trace.travel[top + np.flatnonzero(after <= after.min() + 1e-9 * abs(peak.force))[-1]])
    for gap in trace.gaps:
        falling = trend_at(trace, gap.start).change < 0 and gap.start > peak.travel
        if travel == gap.start or (falling and trend_at(trace, trace.end).change > 0):
            return PostPeak(None, "the minimum may lie in a gap of the record")
    return _read(trace, travel, "the minimum after the peak", tolerance)


def _read(trace: Trace, travel: float, basis: str, tolerance: float) -> PostPeak:
    teeth = trace.teeth and trace.teeth.around(travel)
    span = (trace.stress(travel, teeth[1]), trace.stress(travel, teeth[2])) if teeth else None
    trend = trend_at(trace, travel)
    if still_rising(trace, travel):
        return PostPeak(trace.at(travel), basis, False, trend.change, True, span)
    # As the area shrinks, friction keeps its force and adhesion its stress. Either is a steady state.
    if trend.change < 0:
        of_stress = trend_at(trace, travel, of_stress=True)
        trend = of_stress if abs(of_stress.change) < abs(trend.change) else trend
    return PostPeak(trace.at(travel), basis, trend.steady(tolerance), trend.change, False, span)
