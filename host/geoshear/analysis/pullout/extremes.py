"""The greatest and least force and displacement of each cycle, estimated so that noise does not bias them.

The largest of many noisy samples is always too large. So the instants of the extremes are found once, in the
median of all the cycles, and each cycle is then read at those instants by a weighted mean of its samples.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import correlate1d, uniform_filter1d

from geoshear.analysis.arrays import Floats
from geoshear.analysis.pullout.cycles import Signals, locate_pulse

FORCE, DISPLACEMENT, FIRST_GAUGE = range(3)  # the columns of `Extremes`; front gauges come before rear ones
FEWEST_SAMPLES = 8  # in a pulse. With fewer no curve can be fitted, and the samples stand as they are.

_DEGREE = 4  # follows a haversine to 0.01 % over half its length
_SIGNIFICANT = 4.0  # standard deviations


@dataclass(frozen=True)
class Extremes:
    """`high`, `low` and `rest` have a row for each cycle and a column for each signal."""

    high: Floats
    low: Floats  # after the pulse, so that high - low is the recoverable part (D7499 4.2)
    rest: Floats
    noise: Floats  # each signal's standard deviation in one sample
    range_noise: Floats  # and that which it leaves in one cycle's high - low
    centre_s: Floats  # of each pulse
    pulse_s: float
    front: slice  # the columns of the front gauges
    sparse: bool

    @property
    def rear(self) -> slice:
        return slice(self.front.stop, None)


def _signals(cycle: Signals) -> Floats:
    return np.column_stack([cycle.force_n, cycle.displacement_mm, cycle.front_mm, cycle.rear_mm])


def _weights(offset_s: Floats, half_s: float, degree: int) -> Floats:
    """The weights that give, at offset zero, the least-squares polynomial through the nearby samples."""
    distance_s = np.abs(offset_s)
    near = distance_s <= max(half_s, np.sort(distance_s)[degree])
    weights = np.zeros(len(offset_s))
    weights[near] = np.linalg.pinv(np.vander(offset_s[near] / half_s, degree + 1, increasing=True))[0]
    return weights


def _rest_weights(offset_s: Floats, pulse_s: float) -> Floats:
    """The mean of the second half of the rest."""
    late = offset_s >= min((pulse_s / 2 + offset_s[-1]) / 2, offset_s[-1])
    return late / late.sum()


def _peak_window(signals: list[Floats], noise: Floats) -> float:
    """The half-width of the fit as a share of the pulse: wide against noise, narrow where there is little."""
    spans = np.mean([np.ptp(values[:, :FIRST_GAUGE], axis=0) for values in signals], axis=0)
    noisiest = np.max(noise[:FIRST_GAUGE] / np.maximum(spans, 1e-12))
    return float(np.clip(0.25 * np.cbrt(30 * noisiest), 0.06, 0.25))


def _instants(
    typical: Floats, grid_s: Floats, error: Floats, peak_s: float, dip_s: float
) -> tuple[list[float], list[float | None]]:
    """When force and displacement are greatest, and when least (None: at rest), in a cycle less its rest.

    Displacement is read at the force's instants, so that ripple in the load cancels from their ratio, unless
    it is significantly further out at another: a specimen that creeps or slips peaks after the force.
    """
    step_s = grid_s[1] - grid_s[0]
    reach = max(int(peak_s / step_s), _DEGREE // 2)
    kernel = _weights(np.arange(-reach, reach + 1.0), reach, _DEGREE)
    tops = correlate1d(typical, kernel, axis=0, mode="nearest")
    top, own = tops.argmax(axis=0)
    beyond = tops[own, DISPLACEMENT] - tops[top, DISPLACEMENT]
    later = beyond > _SIGNIFICANT * error[DISPLACEMENT] * np.linalg.norm(kernel)
    highs = [float(grid_s[top]), float(grid_s[own if later else top])]

    # A plain mean cannot ring below the foot of the pulse, as a polynomial would.
    narrow = 2 * int(dip_s / step_s) + 1
    dips = uniform_filter1d(typical, narrow, axis=0, mode="nearest")[top:]
    margin = _SIGNIFICANT * error / np.sqrt(narrow)
    bottom, own = dips.argmin(axis=0)
    force_dips = dips[bottom, FORCE] < -margin[FORCE]
    lows = [float(grid_s[top + bottom]) if force_dips else None] * 2
    level = dips[bottom, DISPLACEMENT] if force_dips else 0.0
    if dips[own, DISPLACEMENT] < min(level, 0.0) - margin[DISPLACEMENT]:
        lows[DISPLACEMENT] = float(grid_s[top + own])
    elif level > margin[DISPLACEMENT]:
        lows[DISPLACEMENT] = None
    return highs, lows


def _read(values: Floats, weights: list[Floats]) -> Floats:
    """The force by the first weights, and every displacement by the second."""
    return np.r_[weights[FORCE] @ values[:, FORCE], weights[DISPLACEMENT] @ values[:, DISPLACEMENT:]]


def find_extremes(cycles: list[Signals]) -> Extremes:
    signals = [_signals(cycle) for cycle in cycles]
    centre_s, lengths_s = np.array([locate_pulse(cycle) for cycle in cycles]).T
    pulse_s = float(np.median(lengths_s))
    offsets_s = [cycle.time_s - centre for cycle, centre in zip(cycles, centre_s, strict=True)]
    in_pulse = [int(np.sum(np.abs(offset) <= pulse_s / 2)) for offset in offsets_s]
    resting = [_rest_weights(offset, pulse_s) for offset in offsets_s]
    rest = np.array([weights @ values for weights, values in zip(resting, signals, strict=True)])
    ripple = np.vstack([v[w > 0] - level for v, w, level in zip(signals, resting, rest, strict=True)])
    noise = np.sqrt(np.sum(ripple**2, axis=0) / max(len(ripple) - len(cycles), 1))
    front = slice(FIRST_GAUGE, FIRST_GAUGE + cycles[0].front_mm.shape[1])

    if min(in_pulse) < FEWEST_SAMPLES:
        tails = [values[values[:, FORCE].argmax() :] for values in signals]
        high = np.array([tail[0] for tail in tails])
        low = np.array([tail[tail[:, FORCE].argmin()] for tail in tails])
        return Extremes(high, low, rest, noise, noise * np.sqrt(2), centre_s, pulse_s, front, sparse=True)

    step_s = float(np.median([np.median(np.diff(o[np.abs(o) <= pulse_s / 2])) for o in offsets_s]))
    grid_s = np.arange(-round(pulse_s / 2 / step_s), min(o[-1] for o in offsets_s) / step_s) * step_s
    stack = [
        [np.interp(grid_s, offset, values[:, column] - level[column]) for column in (FORCE, DISPLACEMENT)]
        for offset, values, level in zip(offsets_s, signals, rest, strict=True)
    ]
    peak_s = _peak_window(signals, noise) * pulse_s
    dip_s = peak_s / 4
    # A median is a quarter noisier than a mean, but no wild reading can move its instants.
    error = 1.25 * noise[:FIRST_GAUGE] / np.sqrt(len(cycles))
    high_s, low_s = _instants(np.median(stack, axis=0).T, grid_s, error, peak_s, dip_s)
    highs, lows, gains = [], [], []
    for offset, values, at_rest in zip(offsets_s, signals, resting, strict=True):
        above = [_weights(offset - instant, peak_s, _DEGREE) for instant in high_s]
        below = [at_rest if instant is None else _weights(offset - instant, dip_s, 0) for instant in low_s]
        highs.append(_read(values, above))
        lows.append(_read(values, below))
        gains.append(np.linalg.norm(np.subtract(above, below), axis=1).max())
    range_noise = noise * np.mean(gains)
    return Extremes(
        np.array(highs), np.array(lows), rest, noise, range_noise, centre_s, pulse_s, front, sparse=False
    )
