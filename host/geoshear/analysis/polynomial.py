"""A sensor's calibration curve."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from geoshear.analysis.arrays import Floats
from geoshear.analysis.regression import regress
from geoshear.errors import InputError

MAX_DEGREE = 5


@dataclass(frozen=True)
class PolynomialFit:
    """reference = coefficients[0] + coefficients[1] x reading + ...

    Residuals (reference less fit, in the order taken), `hysteresis` and `range` are in the reference's unit.
    `hysteresis` is None unless the points go both up and down. `monotonic` is False if the curve turns
    within its range, so that two readings would give one value.
    """

    coefficients: list[float]
    standard_errors: list[float] | None
    residuals: list[float]
    max_residual: float
    residual_sd: float | None
    r_squared: float
    hysteresis: float | None
    range: tuple[float, float]
    reading_range: tuple[float, float]
    monotonic: bool


def fit_polynomial(readings: ArrayLike, references: ArrayLike, degree: int = 1) -> PolynomialFit:
    """Least squares of the reference on the reading. Give the points in the order that they were taken."""
    x, y = np.asarray(readings, float), np.asarray(references, float)
    if not 1 <= degree <= MAX_DEGREE:
        raise InputError(f"the degree must be from 1 to {MAX_DEGREE}, not {degree}.")
    different = min(len(np.unique(x)), len(np.unique(y)))
    if different <= degree:
        raise InputError(
            f"a fit of degree {degree} needs {degree + 1} different readings and reference values, and "
            f"there are {different}. Add points or lower the degree."
        )
    fit = regress(x, y, range(degree + 1))
    slopes = polynomial.polyval(np.linspace(x.min(), x.max(), 200), polynomial.polyder(fit.coefficients))
    return PolynomialFit(
        fit.coefficients.tolist(),
        fit.standard_errors,
        fit.residuals.tolist(),
        float(np.abs(fit.residuals).max()),
        fit.residual_sd,
        fit.r_squared,
        _hysteresis(y, fit.residuals),
        (float(y.min()), float(y.max())),
        (float(x.min()), float(x.max())),
        bool(np.all(slopes > 0) or np.all(slopes < 0)),
    )


def _hysteresis(references: Floats, residuals: Floats) -> float | None:
    """The widest gap between one leg of the loading and the next, at equal reference values.

    A single step back, as between two rising runs, is no leg.
    """
    steps = np.diff(references)
    moving = np.flatnonzero(steps)
    turns = moving[1:][np.diff(np.sign(steps[moving])) != 0]
    ends = [0, *turns.tolist(), len(references) - 1]
    legs = [np.arange(start, end + 1) for start, end in zip(ends, ends[1:], strict=False)]
    gaps: list[float] = []
    for out, back in zip(legs, legs[1:], strict=False):
        if min(len(out), len(back)) >= 3:
            out = out[np.argsort(references[out])]
            back = back[(references[back] >= references[out[0]]) & (references[back] <= references[out[-1]])]
            gaps += np.abs(
                residuals[back] - np.interp(references[back], references[out], residuals[out])
            ).tolist()
    return max(gaps, default=None)
