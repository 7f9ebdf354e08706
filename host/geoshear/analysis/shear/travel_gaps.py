"""Stretches of travel with no reading, and what may lie in them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoshear.analysis.arrays import Floats

_WIDER = 3.5  # times the spacing on either side
_LEAST_MM = 1.0  # the box itself can jump this far when the specimen slips
_SIDE = 5  # steps


@dataclass(frozen=True)
class TravelGap:
    start: float
    end: float

    def holds(self, travel: float) -> bool:
        """A place within a hundredth of the gap's width of a reading has that reading."""
        edge = 0.01 * (self.end - self.start)
        return self.start + edge < travel < self.end - edge


def _unusual(steps: Floats, index: int) -> bool:
    """Against both sides, since a logger may change its interval for good."""
    sides = steps[max(index - _SIDE, 0) : index], steps[index + 1 : index + 1 + _SIDE]
    usual = [float(np.median(side)) for side in sides if len(side)]
    return bool(usual) and bool(steps[index] > _WIDER * max(usual))


def find_gaps(travel: Floats, time_s: Floats | None, lost_s: Sequence[float] = ()) -> list[TravelGap]:
    """A jump of the box with no pause in the readings is a slip, and nothing was missed.

    Where records are known to be lost, at the times `lost_s`, any travel without them is a gap.
    """
    steps = np.diff(travel)
    waits = None if time_s is None else np.diff(time_s)
    wide = np.flatnonzero(steps > max(_LEAST_MM, _WIDER * float(np.quantile(steps, 0.1)))).tolist()
    found = {index for index in wide if _unusual(steps, index) and (waits is None or _unusual(waits, index))}
    if time_s is not None:
        lost = (np.searchsorted(time_s, lost_s) - 1).tolist()
        found |= {index for index in lost if 0 <= index < len(steps) and _unusual(steps, index)}
    return [TravelGap(float(travel[index]), float(travel[index + 1])) for index in sorted(found)]


def gap_at_the_start(travel: Floats) -> TravelGap | None:
    """From zero to a first reading that comes late."""
    late = travel[0] > _LEAST_MM and _unusual(np.diff(travel[: _SIDE + 1], prepend=0), 0)
    return TravelGap(0.0, float(travel[0])) if late else None


def slope_beside(travel: Floats, values: Floats, edge: float, side: int, reach: float) -> float | None:
    """Over the readings within `reach` before (-1) or after (1) an edge, or the nearest two."""
    away = (travel - edge) * side
    beyond = away[away > 0]
    if not len(beyond):
        return None
    near = (away >= 0) & (away <= max(reach, beyond.min()))
    return float(np.polyfit(travel[near], values[near], 1)[0])


def may_hide_more(gap: TravelGap, travel: Floats, values: Floats, peak: float) -> bool:
    """Whether the curve enters the gap on its way to over `peak`, and does not leave it still climbing."""
    width = gap.end - gap.start
    left, right = np.interp([gap.start, gap.end], travel, values)
    rising, onward = (
        slope_beside(travel, values, edge, side, min(width / 4, 1.0))
        for edge, side in ((gap.start, -1), (gap.end, 1))
    )
    if rising is not None and left + rising * width <= 1.01 * peak:
        return False
    if values[travel <= gap.start].max() - left > 0.02 * peak:  # it had peaked already
        return False
    return bool(onward is None or right < left or onward * width < 0.01 * peak)
