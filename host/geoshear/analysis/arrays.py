"""Small operations on series of readings."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def group_means(keys: NDArray[np.generic], *columns: Floats) -> list[Floats]:
    """Each column's mean over every run of equal keys."""
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    sizes = np.diff(np.r_[starts, len(keys)])
    return [np.add.reduceat(column, starts) / sizes for column in columns]


def noise_of(values: Floats) -> float:
    """The rms of white noise on a smooth curve, from the median third difference, which ignores corners."""
    if len(values) < 8:
        return 0.0
    return float(np.median(np.abs(np.diff(values, 3))) / 0.6745 / np.sqrt(20))


def moving_mean(values: Floats, half: int) -> Floats:
    """The mean of each value and `half` neighbours on either side, or as many as there are."""
    total = np.r_[0.0, np.cumsum(values)]
    index = np.arange(len(values))
    low, high = np.maximum(index - half, 0), np.minimum(index + half + 1, len(values))
    return (total[high] - total[low]) / (high - low)
