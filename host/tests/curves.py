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


def casagrande_t50_s(settlement, first_s, last_s):
    """The log-time construction on an exact curve: zero from the times at 20 % and a quarter of it."""
    decades = np.linspace(np.log10(first_s), np.log10(last_s), 4000)
    moved = settlement(10**decades)
    slopes = np.gradient(moved, decades)
    at = slopes.argmax()
    tail = np.polyfit(decades[decades > decades[-1] - 1], moved[decades > decades[-1] - 1], 1)
    meeting = (tail[1] - moved[at] + slopes[at] * decades[at]) / (slopes[at] - tail[0])
    d100 = np.polyval(tail, meeting)
    early_s = max(4 * first_s, 10 ** np.interp(moved[0] + 0.2 * (d100 - moved[0]), moved, decades))
    quarter, whole = settlement(np.array([early_s / 4, early_s]))
    return 10 ** np.interp((2 * quarter - whole + d100) / 2, moved, decades)
