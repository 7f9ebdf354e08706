"""Shapes of strength envelope (D7702 7.6). Each is fitted by least squares of shear on normal stress."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geoshear.analysis.arrays import Floats
from geoshear.analysis.regression import r_squared, regress
from geoshear.units import ATMOSPHERE_KPA

CONFIDENCE = 0.95
Shape = Callable[[Floats, Floats], Floats]  # of the coefficients and the normal stress


def student_t(freedom: int, confidence: float = CONFIDENCE) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + confidence) / 2))


@dataclass(frozen=True, eq=False)
class EnvelopeModel:
    """A fitted envelope. A coefficient whose key ends in `_deg` is held as its tangent.

    `residuals_kpa` are result less model. `covariance` is None when no point is to spare.
    """

    name: str
    equation: str
    keys: tuple[str, ...]
    coefficients: Floats
    shape: Shape = field(repr=False)
    range_kpa: tuple[float, float]
    residuals_kpa: Floats
    r_squared: float
    covariance: Floats | None = None

    def at(self, normal_kpa: ArrayLike) -> Floats:
        """The bare formula, which means nothing outside `range_kpa`."""
        return self.shape(self.coefficients, np.asarray(normal_kpa, float))

    def _named(self, values: Floats) -> dict[str, float]:
        return {
            key: math.degrees(math.atan(value)) if key.endswith("_deg") else value
            for key, value in zip(self.keys, values.tolist(), strict=True)
        }

    @property
    def parameters(self) -> dict[str, float]:
        return self._named(self.coefficients)

    @property
    def freedom(self) -> int:
        return len(self.residuals_kpa) - len(self.keys)

    @property
    def limits(self) -> dict[str, tuple[float, float]] | None:
        """The 95 % confidence limits of each parameter."""
        if self.covariance is None:
            return None
        reach = student_t(self.freedom) * np.sqrt(np.diag(self.covariance))
        low, high = self._named(self.coefficients - reach), self._named(self.coefficients + reach)
        return {key: (low[key], high[key]) for key in self.keys}

    def margin_kpa(self, normal_kpa: float) -> float | None:
        """Half the width of the 95 % confidence band of the mean strength."""
        if self.covariance is None:
            return None
        gradient = _jacobian(self.shape, self.coefficients, np.array([normal_kpa]))[0]
        return student_t(self.freedom) * math.sqrt(max(gradient @ self.covariance @ gradient, 0))

    def to_json(self) -> dict[str, Any]:
        # Errors belong to what was fitted, which for an angle is its tangent.
        names = [key.replace("friction_deg", "slope") for key in self.keys]
        errors = None
        if self.covariance is not None:
            errors = dict(zip(names, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))
        squares = float(self.residuals_kpa @ self.residuals_kpa)
        return {
            "equation": self.equation,
            **self.parameters,
            **dict(zip(names, self.coefficients.tolist(), strict=True)),
            "r_squared": self.r_squared,
            "range_kpa": list(self.range_kpa),
            "residuals_kpa": self.residuals_kpa.tolist(),
            "residual_sd_kpa": math.sqrt(squares / self.freedom) if errors else None,
            "standard_errors": errors,
            "confidence_95": self.limits,
        }


def _jacobian(shape: Shape, coefficients: Floats, normal: Floats) -> Floats:
    steps = np.diag(1e-6 * np.maximum(np.abs(coefficients), 1e-3))
    slopes = [
        (shape(coefficients + d, normal) - shape(coefficients - d, normal)) / (2 * d.sum()) for d in steps
    ]
    return np.array(slopes).T


def _model(
    name: str, equation: str, fitted: dict[str, float], shape: Shape, normal: Floats, shear: Floats
) -> EnvelopeModel:
    coefficients = np.array(list(fitted.values()), float)
    residuals = shear - shape(coefficients, normal)
    covariance = None
    if fitted and len(normal) > len(fitted):
        inverse = np.linalg.pinv(_jacobian(shape, coefficients, normal))
        covariance = inverse @ inverse.T * (residuals @ residuals) / (len(normal) - len(fitted))
    span = (float(normal.min()), float(normal.max()))
    fit = r_squared(shear, residuals)
    return EnvelopeModel(name, equation, tuple(fitted), coefficients, shape, span, residuals, fit, covariance)


def linear(normal: Floats, shear: Floats) -> EnvelopeModel:
    """Mohr-Coulomb (D5321 12.6)."""
    fit = regress(normal, shear, (0, 1))
    fitted = dict(zip(("adhesion_kpa", "friction_deg"), fit.coefficients, strict=True))
    equation = "tau = adhesion + sigma tan(friction)"
    model = _model("linear", equation, fitted, lambda c, x: c[0] + c[1] * x, normal, shear)
    return replace(model, covariance=fit.covariance)


def origin(normal: Floats, shear: Floats) -> EnvelopeModel:
    """Forced through the origin (D7702 8.5)."""
    fit = regress(normal, shear, (1,))
    fitted = {"friction_deg": fit.coefficients[0]}
    model = _model("origin", "tau = sigma tan(friction)", fitted, lambda c, x: c[0] * x, normal, shear)
    return replace(model, covariance=fit.covariance, r_squared=fit.r_squared)


def _search(basis: Shape, grid: Floats, normal: Floats, shear: Floats) -> tuple[float, float] | None:
    """Fit shear = scale x basis(value). None if the best value is at an end of the grid: undetermined."""
    for refinement in range(6):
        rows = basis(grid[:, None], normal)
        scales = rows @ shear / np.vecdot(rows, rows)
        best = int(np.sum((shear - scales[:, None] * rows) ** 2, axis=1).argmin())
        found = float(scales[best]), float(grid[best])
        if best in (0, len(grid) - 1):
            return found if refinement else None
        grid = np.linspace(grid[best - 1], grid[best + 1], 41)
    return found


def power(normal: Floats, shear: Floats) -> EnvelopeModel | None:
    def basis(exponent: Floats, x: Floats) -> Floats:
        return ATMOSPHERE_KPA * (x / ATMOSPHERE_KPA) ** exponent

    found = _search(basis, np.linspace(0, 2.5, 126), normal, shear)
    if found is None:
        return None
    fitted = dict(zip(("coefficient", "exponent"), found, strict=True))
    equation = "tau = coefficient pa (sigma / pa)^exponent, with pa one atmosphere"
    return _model("power", equation, fitted, lambda c, x: c[0] * basis(c[1], x), normal, shear)


def hyperbolic(normal: Floats, shear: Floats) -> EnvelopeModel | None:
    """From the origin to a limiting strength. Points that do not flatten cannot fix the limit."""
    grid = np.geomspace(normal.min() / 100, normal.max() * 50, 200)
    found = _search(lambda knee, x: x / (knee + x), grid, normal, shear)
    if found is None:
        return None
    fitted = {"initial_friction_deg": found[0] / found[1], "limit_kpa": found[0]}
    equation = "tau = sigma / (1 / tan(initial friction) + sigma / limit)"
    return _model("hyperbolic", equation, fitted, lambda c, x: x / (1 / c[0] + x / c[1]), normal, shear)


def bilinear(normal: Floats, shear: Floats, levels: Floats) -> EnvelopeModel | None:
    """Two lines that meet, with two `levels` of normal stress on each. None if one line does as well."""

    def fit(knee: float) -> tuple[float, Floats]:
        design = np.c_[np.ones(len(normal)), np.minimum(normal, knee), np.maximum(normal - knee, 0)]
        coefficients = np.asarray(np.linalg.lstsq(design, shear)[0], float)
        return float(np.sum((shear - design @ coefficients) ** 2)), coefficients

    low, high = levels[1], levels[-2]
    for _ in range(6):
        grid = np.linspace(low, high, 41)
        best = int(np.argmin([fit(knee)[0] for knee in grid]))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 40)]
    squares, (adhesion, first, second) = fit(grid[best])
    straight = regress(normal, shear, (0, 1)).residuals
    spare = len(normal) - 4
    # The F test at 10 % for two more parameters has this closed form.
    by_chance = spare > 0 and squares > 0.1 ** (2 / spare) * (straight @ straight)
    if by_chance or abs(math.atan(first) - math.atan(second)) < math.radians(0.5):
        return None

    def shape(c: Floats, x: Floats) -> Floats:
        return c[0] + c[1] * np.minimum(x, c[3]) + c[2] * np.maximum(x - c[3], 0)

    fitted = {"adhesion_kpa": adhesion, "friction_deg": first, "upper_friction_deg": second}
    equation = "tau = adhesion + sigma tan(friction) up to the knee, then rising at the upper friction"
    return _model("bilinear", equation, fitted | {"knee_kpa": grid[best]}, shape, normal, shear)


def point_to_point(normal: Floats, shear: Floats, levels: Floats, means: Floats) -> EnvelopeModel:
    """Straight between the results, or the means of replicates (D7702 8.8)."""
    equation = "straight lines between the results"
    return _model("points", equation, {}, lambda _, x: np.asarray(np.interp(x, levels, means)), normal, shear)
