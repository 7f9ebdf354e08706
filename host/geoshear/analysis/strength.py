"""Peak and post-peak strength of one pass of shear (D5321 10.12, 12.7 and note 13)."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from geoshear.analysis.arrays import Floats, group_means, noise_of
from geoshear.analysis.smoothing import smooth, without_spikes

Criterion = float | Literal["end", "minimum", "steady"]
STEADY_MM = 12.7
RISING_SHARE = 0.002  # of the peak, over the last 12.7 mm
_MOST_POINTS = 50_000  # denser curves are averaged down to this: 1.5 um apart over 75 mm


@dataclass(frozen=True)
class Strength:
    """One point of an envelope. `displacement_mm` is None if the source gave strain, or no curve."""

    normal_kpa: float
    shear_kpa: float
    displacement_mm: float | None = None
    strain_percent: float | None = None

    @property
    def secant_deg(self) -> float:
        """D5321 12.7. It holds at this normal stress only."""
        return math.degrees(math.atan2(self.shear_kpa, self.normal_kpa))

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"secant_deg": self.secant_deg}


@dataclass(frozen=True, eq=False)
class Trace:
    """One pass, cleared of noise. `travel` never falls; it is in mm, or in percent if `strain`."""

    travel: Floats
    shear_kpa: Floats
    normal_kpa: Floats
    area_share: Floats
    noise_kpa: float
    spikes: int
    strain: bool

    @property
    def top(self) -> int:
        return int(self.shear_kpa.argmax())

    def at(self, travel: float) -> Strength:
        normal, shear = (float(np.interp(travel, self.travel, y)) for y in (self.normal_kpa, self.shear_kpa))
        return self._strength(travel, normal, shear)

    def point(self, index: int) -> Strength:
        return self._strength(*(float(y[index]) for y in (self.travel, self.normal_kpa, self.shear_kpa)))

    def _strength(self, travel: float, normal: float, shear: float) -> Strength:
        return Strength(normal, shear, *((None, travel) if self.strain else (travel, None)))

    def steady_at(self, end: float, tolerance: float) -> bool:
        """Whether stress, or force, kept within `tolerance` over the 12.7 mm up to `end` (D5321 note 13)."""
        if self.strain or end - STEADY_MM < self.travel[0]:
            return False
        grid = np.linspace(end - STEADY_MM, end, 400)
        for values in (self.shear_kpa, self.shear_kpa * self.area_share):
            means = np.interp(grid, self.travel, values).reshape(20, -1).mean(axis=1)
            if np.ptp(means) <= tolerance * means.mean():
                return True
        return False

    @property
    def rising(self) -> bool:
        """Whether the curve ends at or near its greatest value, and on a rising trend."""
        span = float(np.ptp(self.travel)) / 4
        start = self.travel[-1] - (span if self.strain else min(span, STEADY_MM))
        if self.travel[self.top] < start:
            return False
        tail = np.interp(np.linspace(start, self.travel[-1], 100), self.travel, self.shear_kpa)
        share = np.linspace(0, 1, 100)
        line = np.polyfit(share, tail, 1)
        wobble, peak = float(np.std(tail - np.polyval(line, share))), self.shear_kpa[self.top]
        near = peak - tail[-1] <= max(3 * self.noise_kpa, 0.01 * peak)
        return bool(near and line[0] > RISING_SHARE * peak + 2 * wobble)

    @property
    def has_fallen(self) -> bool:
        """Whether the stress fell after its greatest value by more than noise would explain."""
        peak = self.shear_kpa[self.top]
        return bool(peak - self.shear_kpa[self.top :].min() > self.noise_kpa + RISING_SHARE * peak)


def trace_of(
    travel: Floats, shear_kpa: Floats, normal_kpa: Floats, area_m2: Floats | None = None, strain: bool = False
) -> Trace:
    shear_kpa, spikes = without_spikes(shear_kpa)
    columns = [
        travel,
        shear_kpa,
        normal_kpa,
        np.ones(len(travel)) if area_m2 is None else area_m2 / area_m2[0],
    ]
    if len(travel) > _MOST_POINTS:
        columns = group_means(np.arange(len(travel)) // math.ceil(len(travel) / _MOST_POINTS), *columns)
    travel, shear, normal, share = columns
    smoothed = smooth(shear)
    noise = 0.0 if smoothed is shear else noise_of(shear)
    return Trace(np.maximum.accumulate(travel), smoothed, smooth(normal), share, noise, spikes, strain)


@dataclass(frozen=True)
class PostPeak:
    """`basis` says where the strength was taken, or why there is none. Only a `steady` one is residual."""

    strength: Strength | None
    basis: str
    steady: bool = False


def post_peak(trace: Trace, criterion: Criterion, tolerance: float) -> PostPeak:
    """The strength at a displacement, at the end, at the minimum after the peak, or in the steady state."""
    end = float(trace.travel[-1])
    if trace.rising or not (trace.has_fallen or trace.steady_at(end, tolerance)):
        return PostPeak(None, "the curve ends at its greatest stress, and not in a steady state")
    if criterion == "steady":
        if not trace.steady_at(end, tolerance):
            return PostPeak(None, f"the end of the curve is not steady within {tolerance * 100:g} %")
        grid = np.linspace(end - STEADY_MM, end, 400)
        normal, shear = (np.interp(grid, trace.travel, y).mean() for y in (trace.normal_kpa, trace.shear_kpa))
        return PostPeak(Strength(float(normal), float(shear), end), "the mean of the steady state", True)
    if criterion == "minimum":
        index = trace.top + int(trace.shear_kpa[trace.top :].argmin())
        steady = trace.steady_at(float(trace.travel[index]), tolerance)
        return PostPeak(trace.point(index), "the minimum after the peak", steady)
    if criterion == "end":
        return PostPeak(trace.point(-1), "the end of the test", trace.steady_at(end, tolerance))
    # The last mean lies half a logging interval short of where the drive stopped.
    if criterion > end * 1.005:
        return PostPeak(None, "the test ended before the post-peak displacement")
    where = min(criterion, end)
    steady = trace.steady_at(where, tolerance)
    if where < trace.travel[trace.top] and not steady:
        return PostPeak(None, "the peak comes after the post-peak displacement")
    return PostPeak(trace.at(where), "the stated displacement", steady)
