"""How a curve changes over the 12.7 mm before a place (D5321 note 13)."""

from dataclasses import dataclass

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.shear.prepared_curve import PreparedCurve

STEADY_MM = 12.7
NO_TREND = 0.002  # of the strength, in 12.7 mm
_PARTS = 20


@dataclass(frozen=True)
class Trend:
    """`change` is the share gained in 12.7 mm, and zero if the curve's own wobble would explain it.

    `spread` is the range of twenty means, as a share. It is infinite unless all 12.7 mm were recorded.
    """

    change: float
    spread: float

    def steady(self, tolerance: float) -> bool:
        return self.spread <= tolerance


def trend_at(prepared: PreparedCurve, end: float, of_stress: bool = False) -> Trend:
    """Of the force. A curve under 25.4 mm long is judged over its last half, and is never steady."""
    length = min(STEADY_MM, (end - float(prepared.travel[0])) / 2)
    if length <= 0:
        return Trend(0.0, np.inf)
    values = prepared.level / prepared.share if of_stress else prepared.level
    means = _means(prepared, values, end - length, end)
    size = max(float(means.mean()), 1e-12)
    along = (np.arange(_PARTS) + 0.5) / _PARTS
    line = np.polyfit(along, means, 1)
    wobble = float(np.std(means - np.polyval(line, along)))
    readings = max(int(np.sum((prepared.travel >= end - length) & (prepared.travel <= end))), 2)
    doubt = max(NO_TREND * size * length / STEADY_MM, 2 * wobble, 3 * prepared.noise * np.sqrt(12 / readings))
    if prepared.teeth and prepared.teeth.around(end):  # readings fall at another phase of each tooth
        doubt = max(doubt, prepared.teeth.depth * size / 2 / np.sqrt(readings))
    change = float(line[0]) / size * STEADY_MM / length if abs(line[0]) > doubt else 0.0
    start = end - STEADY_MM
    if (
        prepared.strain
        or start < prepared.travel[0]
        or any(g.start < end and g.end > start for g in prepared.gaps)
    ):
        return Trend(change, np.inf)
    return Trend(change, float(np.ptp(_means(prepared, values, start, end))) / size)


def _means(prepared: PreparedCurve, values: Floats, start: float, end: float) -> Floats:
    return (
        np.interp(np.linspace(start, end, 20 * _PARTS), prepared.travel, values)
        .reshape(_PARTS, -1)
        .mean(axis=1)
    )


def still_rising(prepared: PreparedCurve, travel: float) -> bool:
    """Whether the force there is near the greatest so far, and is gaining."""
    so_far = prepared.level[: int(np.searchsorted(prepared.travel, travel)) + 1]
    here = float(np.interp(travel, prepared.travel, prepared.level))
    left = prepared.noise / np.sqrt(prepared.averaged[len(so_far) - 1])
    if so_far.max() - here > max(4 * left, 0.01 * here):
        return False
    # A rounded peak that has just been passed still has a rising trend behind it.
    top = int(so_far.argmax())
    turned = so_far[top] - here > 4 * left + NO_TREND * here
    return not turned and trend_at(prepared, travel).change > 0
