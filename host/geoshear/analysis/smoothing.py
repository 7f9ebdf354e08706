"""Taking noise off a shear curve without taking anything else."""

import numpy as np

from geoshear.analysis.arrays import Floats, moving_mean, noise_of

SPARSE = 150  # fewer readings than this are taken as they stand
SPIKE_SHARE = 0.02  # of the curve's greatest value


def without_spikes(values: Floats) -> tuple[Floats, int]:
    """The curve with its lone high readings bridged, and how many there were.

    A real peak, however sharp, continues the trend of one flank. A spike stands above both.
    """
    if len(values) < SPARSE:
        return values, 0
    before, here, after = values[1:-3], values[2:-2], values[3:-1]
    flanks = np.max([before, after, 2 * before - values[:-4], 2 * after - values[4:]], axis=0)
    spikes = here - flanks > max(8 * noise_of(values), SPIKE_SHARE * float(values.max()))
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
    half = 1
    while half <= len(values) / 10:
        estimate = _window(values, half)
        agrees &= (estimate >= low) & (estimate <= high)
        # The widest window that agrees is on the edge of bias, so the one before it is used.
        result, narrower = np.where(agrees, narrower, result), estimate
        reach = bound * np.sqrt(1.4 / (2 * half + 1))
        low, high = np.maximum(low, estimate - reach), np.minimum(high, estimate + reach)
        half *= 2
    return np.clip(result, values.min(), values.max())


def _window(values: Floats, half: int) -> Floats:
    """Two moving means, combined so that a parabola passes unchanged. The ends continue as straight lines."""
    wide = 2 * half
    steps = np.arange(2 * wide + 1)
    head, tail = (
        np.polyval(np.polyfit(steps, end[: len(steps)], 1), -1 - steps[:wide])
        for end in (values, values[::-1])
    )
    padded = np.r_[head[::-1], values, tail]
    narrow_bias, wide_bias = half * (half + 1), wide * (wide + 1)
    mixed = wide_bias * moving_mean(padded, half) - narrow_bias * moving_mean(padded, wide)
    return mixed[wide:-wide] / (wide_bias - narrow_bias)
