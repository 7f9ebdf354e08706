"""Stick-slip and tears: the force builds up, and is lost at once. Both are the specimen's, not noise."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from geoshear.analysis.arrays import Floats, noise_of
from geoshear.analysis.shear.smoothing import resolution_of

LEAST_DEPTH = 0.02  # of a tooth's top
TEAR_SHARE = 0.10  # of the peak
FEWEST_TEETH = 3
_SUDDEN_MM = 0.1  # a slip takes two readings at most, or as many as lie within this
_TEAR_MM = 1.05
_AROUND_MM = 2.5
_MANY = 10  # teeth
_STRETCH = 24  # readings

Tooth = tuple[int, int, float, float]  # its first and last reading, its top and its bottom


@dataclass(frozen=True)
class Slip:
    """A stretch of stick-slip, with its usual tooth; or a tear, with the stress before and after it."""

    kind: Literal["stick-slip", "tear"]
    start: float
    end: float
    high_kpa: float
    low_kpa: float


@dataclass(frozen=True, eq=False)
class Teeth:
    """Whole teeth in order: each from reading `first` to `last`, and from `start` to `end` along the curve.

    Teeth that are too short for the readings to follow are taken several at a time. `mean` is over time,
    and `weight` is that time.
    """

    first: Floats
    last: Floats
    start: Floats
    end: Floats
    high: Floats
    low: Floats
    mean: Floats
    weight: Floats

    @property
    def depth(self) -> float:
        """The share of the force that a slip loses: more than most do, though not the deepest."""
        depths = 1 - self.low / np.maximum(self.high, 1e-12)
        return float(min(np.quantile(depths, 0.9), 1.25 * np.median(depths)))

    def holds(self, index: int, value: float) -> bool:
        """Whether a reading lies among the teeth, and within their band."""
        near = np.argsort(np.abs((self.first + self.last) / 2 - index))[:5]
        low, high = self.low[near].min(), self.high[near].max()
        reach = 3 * (self.last - self.first + 1)[near].max()
        among = self.first[near].min() - reach <= index <= self.last[near].max() + reach
        return bool(among and abs(value - (high + low) / 2) < 0.8 * (high - low))

    def stretches(self) -> list[slice]:
        """The teeth that follow each other with no room for three between them."""
        breaks = self.first[1:] - self.last[:-1] > 3 * np.median(self.last - self.first + 1)
        edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(self.first)]
        return [slice(a, b) for a, b in zip(edges, edges[1:], strict=False)]

    def around(self, travel: float) -> tuple[float, float, float] | None:
        """The mean, the bottom and the top of the teeth near a place. None if there are none there."""
        away = np.maximum(np.maximum(self.start - travel, travel - self.end), 0)
        nearest = int(away.argmin())
        pitch = max(float(np.median(self.end - self.start)), self.end[nearest] - self.start[nearest])
        if travel < self.start[0] or away[nearest] > 1.5 * pitch:
            return None
        third = np.sort(away)[:FEWEST_TEETH][-1]
        near = away <= max(_AROUND_MM, away[nearest], third if third <= 2 * _AROUND_MM else 0.0)
        means, weights = self.mean[near], self.weight[near]
        along = (self.start + self.end)[near] / 2 - travel
        mean = float(np.average(means, weights=weights))
        if near.sum() >= FEWEST_TEETH and np.ptp(along) > 0:  # at an end, the teeth all lie on one side
            mean = float(np.polyfit(along, means, 1, w=np.sqrt(weights))[1])
        low, high = (mean + float(np.median(edge[near] - means)) for edge in (self.low, self.high))
        return mean, low, high

    def deepened(self, depth: float) -> "Teeth":
        """The same teeth about their means, if each slip loses this share."""
        half = self.mean * depth / (2 - depth)
        return replace(
            self, high=np.maximum(self.high, self.mean + half), low=np.minimum(self.low, self.mean - half)
        )


def teeth_of(rows: list[Tooth], travel: Floats, values: Floats, weights: Floats) -> Teeth:
    first, last, high, low = np.array(rows, float).T
    a, b = first.astype(int), last.astype(int) + 1
    time, total = (np.r_[0.0, np.cumsum(column)] for column in (weights, weights * values))
    weight = time[b] - time[a]
    start = travel[np.maximum(a - 1, 0)]
    return Teeth(first, last, start, travel[b - 1], high, low, (total[b] - total[a]) / weight, weight)


def cut_at_slips(rows: list[Tooth], values: Floats) -> list[Tooth]:
    """Move the ends of each long stretch to the nearest troughs, so that it holds whole teeth."""
    troughs = np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:])) + 1
    cut = []
    for first, last, high, low in rows:
        if last - first >= 7 and len(troughs):
            ends = [int(troughs[np.abs(troughs - edge).argmin()]) for edge in (first, last + 1)]
            if max(abs(ends[0] - first), abs(ends[1] - last - 1)) <= _STRETCH / 2:
                first, last = ends[0], ends[1] - 1
        if last >= first:
            cut.append((first, last, high, low))
    return cut


def swings(values: Floats, least: Floats) -> list[tuple[int, int]]:
    """Each crest with the trough after it, where the curve falls by more than `least` at the crest."""
    steps = np.sign(np.diff(values))
    turns = np.flatnonzero(np.r_[True, steps[1:] != steps[:-1], True])
    found: list[tuple[int, int]] = []
    crest, trough, high, low, need = 0, -1, -np.inf, np.inf, 0.0
    for index, value, swing in zip(
        turns.tolist(), values[turns].tolist(), least[turns].tolist(), strict=True
    ):
        if trough >= 0 and value > low + need:
            found.append((crest, trough))
            trough, high = -1, -np.inf
        if trough < 0 and value >= high:
            crest, high, need = index, value, swing
        elif value < (low if trough >= 0 else high - need):
            trough, low = index, value
    return [*found, (crest, trough)] if trough >= 0 else found


def least_swing(values: Floats, noise: float, resolution: float = 0.0) -> Floats:
    floor = max(5 * noise, 2.5 * resolution, 0.2 * LEAST_DEPTH * float(values.max()), 1e-12)
    return np.maximum(LEAST_DEPTH * values, floor)


def find_teeth(travel: Floats, raw: Floats, smoothed: Floats, noise: float, weights: Floats) -> Teeth | None:
    """Teeth that the readings follow; or else teeth so short that the readings only scatter among them."""
    rows = _followed(raw, smoothed, noise)
    if len(scattered := _scattered(raw)) * _STRETCH > 1.5 * sum(row[1] - row[0] + 1 for row in rows):
        rows = cut_at_slips(scattered, raw)
    return teeth_of(rows, travel, raw, weights) if rows else None


def _followed(raw: Floats, smoothed: Floats, noise: float) -> list[Tooth]:
    """A tooth runs from the bottom of one slip to the top of the next, and rises slower than it falls."""
    found = swings(smoothed, least_swing(smoothed, noise, resolution_of(raw)))
    slips: list[tuple[int, int] | None] = []
    for (_, start), (crest, trough) in zip([(0, 0), *found], found, strict=False):
        top, bottom = _middle(smoothed[crest : trough + 1])
        foot, shoulder = _middle(smoothed[start : crest + 1]) if crest > start else (0, 0)
        sudden = bottom - top <= 0.4 * (shoulder - foot) or (bottom - top == 1 and crest - start > 1)
        slips.append((crest + top, crest + bottom) if sudden else None)
    if _regular(found, raw, smoothed):  # a filter or a mean can round off the slips
        slips = [(crest, trough) if trough < len(raw) - 1 else None for crest, trough in found]
    rows, run, longest = [], 0, 0
    for index in range(1, len(found)):
        before, this = slips[index - 1], slips[index]
        near = slips[max(index - 4, 0) : index + 4]
        run = run + 1 if this else 0
        longest = max(longest, run)
        if before and this and sum(slip is not None for slip in near) >= max(FEWEST_TEETH, 0.7 * len(near)):
            high, low = smoothed[found[index][0]], smoothed[found[index - 1][1]]
            # What is lost at a peak and never regained is no tooth.
            if high - low > 0.3 * (high - smoothed[found[index][1]]):
                rows.append((before[1], this[1] - 1, float(high), float(low)))
    # Among many swings of noise, a few in a row are sudden by chance.
    return rows if len(rows) >= max(FEWEST_TEETH - 1, 0.4 * len(found) * (longest < _MANY)) else []


def _regular(found: list[tuple[int, int]], raw: Floats, smoothed: Floats) -> bool:
    """Whether the curve swings many times at one pitch, as it did not while it was first loaded."""
    if len(found) < 2 * _MANY:
        return False
    crests, troughs = np.array(found).T
    low, pitch, high = np.quantile(np.diff(crests), [0.2, 0.5, 0.8])
    length, wobble = _first_loading(raw)
    depth = np.median(smoothed[crests] - smoothed[troughs])
    return bool(high - low <= max(0.5 * pitch, 1) and length >= max(pitch, 8) and wobble < 0.05 * depth)


def _first_loading(raw: Floats) -> tuple[int, float]:
    """The number of readings from a tenth to two thirds of the load, and their rms about a smooth line."""
    first, last = (int(np.argmax(raw >= share * np.quantile(raw, 0.9))) for share in (0.1, 0.67))
    if last - first < 8:
        return 0, 0.0
    along, part = np.linspace(-1, 1, last - first), raw[first:last]
    return last - first, float(np.std(part - np.polyval(np.polyfit(along, part, 3), along)))


def _middle(flank: Floats) -> tuple[int, int]:
    """The readings around the middle half of a rise or a fall. Noise moves its ends along a flat stretch."""
    done = (flank - flank[0]) / (flank[-1] - flank[0] or 1.0)
    after = max(int(np.argmax(done > 0.75)), 1)
    return int(np.flatnonzero(done[:after] < 0.25)[-1]), after


def _scattered(raw: Floats) -> list[Tooth]:
    """Noise is there from the start, and has tails. Teeth begin with sliding, and fill a band evenly."""
    loaded = int(np.argmax(raw >= 0.75 * np.quantile(raw, 0.9)))
    count = (len(raw) - loaded) // _STRETCH
    if loaded < 8 or count < FEWEST_TEETH:
        return []
    quiet = noise_of(raw[loaded // 4 if loaded > 12 else 0 : loaded])
    if (half_loaded := int(np.argmax(raw >= 0.6 * raw[loaded]))) >= 8:  # teeth can begin long before the peak
        quiet = min(quiet, 3 * noise_of(raw[:half_loaded]))
    quiet = max(quiet, resolution_of(raw))
    offset = len(raw) - count * _STRETCH
    stretches, steps = raw[offset:].reshape(count, _STRETCH), np.arange(_STRETCH) - (_STRETCH - 1) / 2
    trends = stretches.mean(axis=1)[:, None] + np.outer(stretches @ steps / (steps @ steps), steps)
    off = stretches - trends
    scatter, turns = off.std(axis=1), np.sum(np.diff(np.sign(np.diff(stretches))) != 0, axis=1)
    rough = (scatter > 5 * quiet) & (np.ptp(off, axis=1) > LEAST_DEPTH * stretches.max(axis=1)) & (turns >= 4)
    rough &= scatter > 2 * _first_loading(raw)[1]  # slow hum is smooth, and yet is there from the start
    if (
        rough.sum() < FEWEST_TEETH
        or np.median(np.mean((off[rough] / scatter[rough, None]) ** 4, axis=1)) > 2.2
    ):
        return []
    firsts = (offset + _STRETCH * np.flatnonzero(rough)).tolist()
    return [
        (first, first + _STRETCH - 1, float(values.max()), float(values.min()))
        for first, values in zip(firsts, stretches[rough], strict=True)
    ]


def find_tear(travel: Floats, values: Floats, noise: float, teeth: Teeth | None) -> tuple[int, int] | None:
    """The readings before and after the greatest sudden loss of force that is not regained."""
    spacing = max(float(np.ptp(travel)) / len(travel), 1e-9)
    reach = int(np.clip(_SUDDEN_MM / spacing, 2, 200))
    if len(values) <= reach + 1:
        return None
    falls = values[:-reach] - values[reach:]
    before = int(falls.argmax())
    before += int(values[before : before + reach].argmax())
    after = min(before + reach, len(values) - 1)
    fall = values[before] - values[after]
    after = before + int(np.argmax(values[before : after + 1] <= values[after] + 0.1 * fall))
    onward = values[after : after + 2 * reach + 1]
    depth = teeth.depth * values[before] if teeth else 0.0
    torn = (
        fall > max(TEAR_SHARE * values.max(), 8 * noise, 1.5 * depth)
        and travel[after] - travel[before] <= _TEAR_MM
        and onward[0] - onward.min() < fall / 2 + depth
        and np.median(values[after : after + 20 * reach]) < values[before] - fall / 2
    )
    return (before, after) if torn else None
