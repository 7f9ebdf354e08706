"""Telling wild readings from a sharp peak, by their spacing and their shape.

A specimen is loaded through its own stiffness, so a real peak is climbed. A spike leaves a quiet flank in one
step, and comes back to it within a distance in which no specimen is loaded and unloaded again.
"""

from dataclasses import dataclass

import numpy as np

from geoshear.analysis.arrays import Floats, moving_mean
from geoshear.analysis.shear.smoothing import resolution_of, sensor_noise, slow_noise, spacing_of

SPIKE_SHARE = 0.01  # of the curve's top: the least that is set aside
_ABRUPT = 4  # times the step before it
_CLOSE_MM = 0.125  # between readings this close, shape alone decides
_FAR_MM = 1.01  # between readings further apart, anything may have happened
_BURST_MM = 0.1  # three readings, or all within this, can be one spike; if too steep, all within _FAR_MM
_MOST_READINGS = 64
_NEARBY = 20  # readings


@dataclass(frozen=True)
class Spike:
    """Readings `first` to `last`, of which `wildest` lies furthest from the curve.

    They are `certain` if no specimen could have given them. Only then are they set aside.
    """

    first: int
    last: int
    wildest: int
    certain: bool


def without_spikes(travel: Floats, values: Floats) -> tuple[Floats, list[Spike]]:
    """The curve with its certain spikes bridged; and those, with the lone readings that are in doubt."""
    if len(values) < 5:
        return values, []
    search = _Search(travel, values)
    spikes = search.at_the_start()
    for first in search.candidates():
        if (not spikes or first > spikes[-1].last) and (spike := search.judge(first)):
            spikes.append(spike)
    return search.values, spikes


class _Search:
    def __init__(self, travel: Floats, values: Floats) -> None:
        self.travel, self.values = travel, values.copy()
        self.spacing = spacing_of(travel)
        # The least of four readings in a row is the specimen's own, whatever spikes there are.
        floor = np.minimum.reduce([values[:-3], values[1:-2], values[2:-1], values[3:]])
        top = min(float(floor.max()), float(np.quantile(values, 0.99)))
        self.noise = sensor_noise(values)
        medians = np.sort([values[:-2], values[1:-1], values[2:]], axis=0)[1]  # lone spikes are no noise
        slow = slow_noise(medians, float(np.ptp(travel)) / len(travel))
        self.least = max(7 * self.noise, 2.5 * slow, SPIKE_SHARE * top, 2.5 * resolution_of(values), 1e-12)
        loaded = np.maximum.accumulate(np.r_[np.minimum(values[:-1], values[1:]), values[-1]])
        low, high = (min(int(np.searchsorted(loaded, share * top)), len(values) - 1) for share in (0.2, 0.7))
        low = max(min(low, high - 1), 0)
        self.stiffness = (loaded[high] - loaded[low]) / max(travel[high] - travel[low], 1e-9)

    def candidates(self) -> list[int]:
        steps = np.diff(self.values)
        sizes, before = np.abs(steps), np.r_[0.0, steps[:-1]]
        sudden = (sizes > self.least) & (np.abs(steps - before) > self.least)
        # Where most steps are as large, the neighbourhood is rough, and none of them is a spike.
        common = moving_mean((sizes > self.least).astype(float), _NEARBY) > 0.35
        sudden &= ~common | (sizes > 4 * moving_mean(sizes, _NEARBY))
        return [int(index) + 1 for index in np.flatnonzero(sudden)]

    def at_the_start(self) -> list[Spike]:
        """High first readings, after which the curve starts again from low down."""
        values = self.values
        for good in range(1, min(4, len(values) - 3)):
            height = values[:good].min() - values[good]
            if height > max(self.least, abs(values[good])) and values[good:].max() > 2 * abs(values[good]):
                spike = Spike(0, good - 1, int(values[:good].argmax()), True)
                values[:good] = values[good]
                return [spike]
        return []

    def judge(self, first: int) -> Spike | None:
        values, end = self.values, len(self.values)
        base = values[first - 1]
        steps = np.diff(values[max(first - 6, 0) : first])
        slope = float(steps[-1]) if len(steps) else 0.0
        if slope < 0:  # the fall of a tooth says nothing of how fast the next can rise
            slope = max(slope, -float(np.median(np.abs(steps))))
        entry = float(values[first] - base)
        if abs(entry) < max(self.least, _ABRUPT * (abs(slope) - 3 * self.noise)):
            return None
        nearby = np.abs(np.diff(values[max(first - _NEARBY, 0) : first + _NEARBY]))
        if abs(entry) < 2 * np.sort(nearby)[int(0.7 * len(nearby))]:  # the whole neighbourhood is as rough
            return None
        apart = max(float(self.spacing[first]), float(self.travel[first] - self.travel[first - 1]), 1e-9)
        too_steep = abs(entry) / apart > 2 * self.stiffness
        longest = int(np.clip((_FAR_MM if too_steep and entry > 0 else _BURST_MM) / apart, 3, _MOST_READINGS))
        for good in range(first + 1, min(first + longest, end) + 1):
            if abs(values[good - 1] - base) < abs(entry) / 3:
                return None
            if (
                self._ends_wild(first, good, entry, slope)
                if good == end
                else self._returns(first, good, slope)
            ):
                break
        else:
            return None
        certain = bool(apart <= _CLOSE_MM or (too_steep and (good - first) * apart <= _FAR_MM))
        wildest = first + int(np.abs(values[first:good] - base).argmax())
        if certain:
            while (
                good + 1 < end
                and min(values[good] - base, 2 * (values[good] - values[good + 1])) > self.least
            ):
                good += 1  # a filter lets a spike die away
            values[first:good] = np.linspace(base, values[good] if good < end else base, good - first + 2)[
                1:-1
            ]
        return Spike(first, good - 1, wildest, certain)

    def _returns(self, first: int, good: int, slope: float) -> bool:
        """Whether reading `good` is back on the curve, and came back in one step."""
        base, last, back = self.values[[first - 1, good - 1, good]]
        height = abs(self.values[first] - base)
        onward = self.values[good + 1] - back if good + 1 < len(self.values) else 0.0
        trends = (0.0, slope, onward if first == 1 else 0.0)
        miss = min(abs(back - base - trend * (good - first + 1)) for trend in trends)
        if miss > min(0.35 * height, max(self.least, 0.25 * max(abs(base), abs(back)))):
            return False
        if last > base:
            return bool(last > back and self.values[first:good].max() - back > 6 * self.noise)
        # After a real slip the specimen is loaded again step by step.
        return bool(
            back - last > max(0.65 * (base - last), 6 * self.noise, _ABRUPT * (onward - 3 * self.noise))
        )

    def _ends_wild(self, first: int, good: int, entry: float, slope: float) -> bool:
        """With no flank after it, a fall is real if the force was climbing to it, or has so fallen before."""
        if entry > 0:  # unless it is the first loading
            return bool(self.values[first - 1] > 0.3 * np.median(self.values))
        before = self.values[:first]
        falls = before[:-2] - before[2:]
        climbing = slope > 3 * self.noise + 0.02 * -entry
        return good - first == 1 and not climbing and int(np.sum(falls > -entry / 2)) < 4
