"""Sampled signals, and finding the load cycles in them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from geoshear.analysis.arrays import Floats

Indices = NDArray[np.intp]

_RISE, _FALL = 0.55, 0.40  # of the force's range; the gap keeps noise from counting as a crossing
_LEAST_SIGNAL_TO_NOISE = 8.0  # noise alone spans about four deviations above its lower quartile


@dataclass(frozen=True)
class Signals:
    """Samples in order of time. Gauges have a column each, and rise with the pull from the test's start."""

    time_s: Floats
    force_n: Floats
    front_mm: Floats
    rear_mm: Floats

    def __getitem__(self, rows: slice) -> "Signals":
        return Signals(self.time_s[rows], self.force_n[rows], self.front_mm[rows], self.rear_mm[rows])

    @property
    def displacement_mm(self) -> Floats:
        return specimen_displacement_mm(self.front_mm, self.rear_mm)


def specimen_displacement_mm(front_mm: Floats, rear_mm: Floats) -> Floats:
    """D7499 eq. 3 and 4. The two ends count equally, however many gauges (the last axis) each has."""
    return (front_mm.mean(axis=-1) + rear_mm.mean(axis=-1)) / 2


def locate_pulse(cycle: Signals) -> tuple[float, float]:
    """The middle of a cycle's pulse and its length, in s. A haversine is above half height for half its
    length, and the time spent there is hardly moved by noise."""
    time_s, force_n = cycle.time_s, cycle.force_n
    fine_s = np.linspace(time_s[0], time_s[-1], 16 * len(time_s))
    top_n = median_filter(force_n, 3).max() if len(force_n) > 100 else force_n.max()  # not a wild reading
    half_n = (top_n + np.percentile(force_n, 5)) / 2
    above_s = fine_s[np.interp(fine_s, time_s, force_n) >= half_n]
    return float(np.median(above_s)), float(2 * len(above_s) * (fine_s[1] - fine_s[0]))


def _pulses(time_s: Floats, force_n: Floats, top_n: float) -> tuple[Indices, Indices]:
    """For each whole pulse that reaches towards `top_n`: its first sample, and the first after it."""
    none = np.array([], np.intp)
    base_n = min(np.percentile(force_n, 25), top_n)
    high = force_n > base_n + _RISE * (top_n - base_n)
    low = force_n <= base_n + _FALL * (top_n - base_n)
    # Noise shows in the rests; where there are none, it shows from one sample to the next.
    samples = (force_n[low], np.diff(force_n, 2) / np.sqrt(6))
    noise_n = min(1.4826 * np.median(np.abs(values - np.median(values))) for values in samples)
    if top_n - base_n <= _LEAST_SIGNAL_TO_NOISE * noise_n:
        return none, none
    decided = np.flatnonzero(high | low)
    changes = decided[1:][np.diff(high[decided])]
    changes = changes[1:] if high[decided[0]] else changes
    rises, falls = changes[: len(changes) // 2 * 2].reshape(-1, 2).T
    if not len(rises):
        return none, none
    # A dropout splits a pulse, and a spike imitates one. Both are far shorter than a pulse.
    brief_s = 0.25 * np.percentile(time_s[falls] - time_s[rises], 75)
    apart = time_s[rises[1:]] - time_s[falls[:-1] - 1] > brief_s
    rises, falls = rises[np.r_[True, apart]], falls[np.r_[apart, True]]
    lasting = time_s[falls] - time_s[rises] > brief_s
    return rises[lasting], falls[lasting]


def find_cycles(time_s: Floats, force_n: Floats) -> list[slice]:
    """The rows of each whole cycle of one sequence, from just before its pulse to the end of its rest."""
    if len(time_s) < 3:
        return []
    # Several heights are tried, so that a stray larger pulse cannot hide the sequence's own.
    tops_n = [median_filter(force_n, 3).max(), *np.percentile(force_n, [99, 96])]
    rises, falls = max((_pulses(time_s, force_n, top) for top in tops_n), key=lambda found: len(found[0]))
    if not len(rises):
        return []
    rise_s, fall_s = time_s[rises], time_s[falls]
    width_s = np.median(fall_s - rise_s)
    start_s = np.maximum(rise_s - 0.75 * width_s, np.r_[-np.inf, (fall_s[:-1] + rise_s[1:]) / 2])
    starts = np.clip(np.searchsorted(time_s, start_s, "right") - 1, np.r_[0, falls[:-1]], rises - 1)
    # A pause in the pulses, or in the record, is no part of the cycle before it.
    period_s = np.median(np.diff(rise_s)) if len(rises) > 1 else 10 * width_s
    latest = np.searchsorted(time_s, np.maximum(start_s + period_s, fall_s), "right") - 1
    ends = np.minimum(np.r_[starts[1:], len(time_s) - 1], latest)
    after_s = time_s[ends] - fall_s
    whole = after_s >= 0.5 * np.median(after_s)
    return [slice(int(start), int(end) + 1) for start, end in zip(starts[whole], ends[whole], strict=True)]
