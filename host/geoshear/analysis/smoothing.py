"""Taking noise off a shear curve without taking anything else."""

import numpy as np

from geoshear.analysis.arrays import Floats, moving_mean, noise_of

SPARSE = 150  # fewer readings than this are taken as they stand
SPIKE_SHARE = 0.02  # of the curve's top


def without_spikes(values: Floats) -> tuple[Floats, int]:
    """The curve with its lone wild readings bridged, and how many there were.

    A real peak, however sharp, continues the trend of one flank. A spike stands clear of both.
    """
    if len(values) < SPARSE:
        return values, 0
    before, here, after = values[1:-3], values[2:-2], values[3:-1]
    flanks = np.array([before, after, 2 * before - values[:-4], 2 * after - values[4:]])
    clear = np.maximum(here - flanks.max(axis=0), flanks.min(axis=0) - here)
    spikes = clear > max(8 * noise_of(values), SPIKE_SHARE * float(np.quantile(values, 0.99)))
    return np.r_[values[:2], np.where(spikes, (before + after) / 2, here), values[-2:]], int(spikes.sum())


def smooth(values: Floats) -> Floats:
    """Average each reading over the widest window that agrees, within noise, with every narrower one.

    On a plateau the window grows until the noise is gone; at a sharp peak it stays one reading wide.
    """
    noise = noise_of(values)
    if len(values) < SPARSE or noise == 0:
        return values
    bound = noise * np.sqrt(2 * np.log(len(values)))  # what noise alone reaches once in the whole curve
    result = narrower = values
    low, high = values - 1.3 * bound, values + 1.3 * bound
    agrees = np.ones(len(values), bool)
    from_end = np.minimum(np.arange(len(values)), np.arange(len(values))[::-1])
    half = 1
    while half <= len(values) / 8:
        estimate = _window(values, half)
        agrees &= (estimate >= low) & (estimate <= high)
        # The widest window that agrees is on the edge of bias, so the one before it is used.
        result, narrower = np.where(agrees, narrower, result), estimate
        reach = bound / np.sqrt(2 * half + 1) * np.where(from_end < half, 2, 1)
        low, high = np.maximum(low, estimate - reach), np.minimum(high, estimate + reach)
        half *= 2
    return np.clip(result, values.min(), values.max())


def _window(values: Floats, half: int) -> Floats:
    """A moving mean, for which the ends continue as straight lines."""
    steps = np.arange(2 * half + 1)
    lines = (np.polyfit(steps, end[: len(steps)], 1) for end in (values, values[::-1]))
    head, tail = (np.polyval(line, -1 - steps[:half]) for line in lines)
    return moving_mean(np.r_[head[::-1], values, tail], half)[half:-half]
