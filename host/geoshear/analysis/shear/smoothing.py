"""Taking noise off a shear curve without taking anything else."""

import numpy as np

from geoshear.analysis.arrays import Floats, moving_mean, noise_of

COARSE_MM = 0.24  # readings further apart than this are taken as they stand
_SLOW_MM = 0.85  # what varies over a longer distance is the shape of the curve
_BLOCK = 24  # steps


def spacing_of(travel: Floats) -> Floats:
    """The mean distance between the readings around each one."""
    index = np.arange(len(travel))
    low, high = np.maximum(index - 4, 0), np.minimum(index + 4, len(travel) - 1)
    return (travel[high] - travel[low]) / np.maximum(high - low, 1)


def sensor_noise(values: Floats) -> float:
    """The rms of white noise. Short teeth pass for noise in `noise_of`, but most of their steps are alike."""
    noise, steps = noise_of(values), np.diff(values)
    if len(steps) < _BLOCK:
        return noise
    blocks = steps[: len(steps) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    spread = np.median(np.abs(blocks - np.median(blocks, axis=1, keepdims=True)))
    of_steps = float(spread / 0.6745 / np.sqrt(2))
    return of_steps if of_steps < 0.7 * noise else noise


def slow_noise(values: Floats, spacing_mm: float) -> float:
    """Filtered noise and slow hum differ little from one reading to the next, but show in means of several.

    Returns the rms of the white noise that would move those means as much.
    """
    worst, size = 0.0, 2
    while size * spacing_mm <= _SLOW_MM and len(values) >= _BLOCK * size:
        means = values[: len(values) // size * size].reshape(-1, size).mean(axis=1)
        worst, size = max(worst, noise_of(means) * float(np.sqrt(size))), 2 * size
    return worst


def resolution_of(values: Floats) -> float:
    """The last digit of readings that are rounded so coarsely that they repeat; otherwise zero."""
    sizes = np.abs(np.diff(values))
    moved = sizes[sizes > 1e-9 * np.abs(values).max()]
    if not 0 < len(moved) < 0.8 * len(sizes):
        return 0.0
    digits = moved / moved.min()
    return float(moved.min()) if np.mean(np.abs(digits - np.round(digits)) < 0.05) > 0.95 else 0.0


def smooth(values: Floats, noise: float) -> tuple[Floats, Floats]:
    """Average each reading over the widest window that agrees, within noise, with every narrower one.

    On a plateau the window grows until the noise is gone; at a sharp peak it stays one reading wide.
    Returns the averages, and how many readings went into each.
    """
    counts = np.ones(len(values))
    if noise <= 1e-9 * np.abs(values).max():
        return values, counts
    # What noise alone reaches once in a whole curve. The floor keeps a shortened record from changing it.
    bound = noise * np.sqrt(2 * np.log(max(len(values), 1500)))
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
        counts[agrees] = 2 * (half // 2) + 1
        reach = bound / np.sqrt(2 * half + 1) * np.where(from_end < half, 2, 1)
        low, high = np.maximum(low, estimate - reach), np.minimum(high, estimate + reach)
        half *= 2
    # Near an end, the window's line is known only a quarter as well.
    return np.clip(result, values.min(), values.max()), np.where(
        from_end < counts / 2, np.maximum(counts / 4, 1), counts
    )


def _window(values: Floats, half: int) -> Floats:
    """A moving mean, for which the ends continue as straight lines."""
    steps = np.arange(2 * half + 1)
    lines = (np.polyfit(steps, end[: len(steps)], 1) for end in (values, values[::-1]))
    head, tail = (np.polyval(line, -1 - steps[:half]) for line in lines)
    return moving_mean(np.r_[head[::-1], values, tail], half)[half:-half]
