"""Closed-form curves, written apart from the code that is tested on them."""

import numpy as np


def terzaghi(time_s, t50_s):
    """The degree of consolidation by 400 terms of the Fourier series."""
    roots = np.pi * (np.arange(400) + 0.5)
    factor = 0.19673 * np.asarray(time_s, float)[:, None] / t50_s
    return 1 - np.sum(2 / roots**2 * np.exp(-np.minimum(roots**2 * factor, 700)), axis=1)


def softening(displacement_mm, peak, residual, at_mm=5.0, decay_mm=10.0):
    """A parabola up to the peak, then a bell that falls to the residual."""
    x = np.asarray(displacement_mm, float)
    fall = np.maximum(x - at_mm, 0) / decay_mm
    after = residual + (peak - residual) * (1 + 2 * fall) * np.exp(-2 * fall)
    return np.where(x < at_mm, peak * (1 - (1 - x / at_mm) ** 2), after)
