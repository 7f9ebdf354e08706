"""Linear least squares with standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoshear.analysis.arrays import Floats


@dataclass(frozen=True)
class Regression:
    """`covariance` and `residual_sd` are None when no point is to spare."""

    coefficients: Floats
    residuals: Floats
    r_squared: float
    freedom: int
    residual_sd: float | None
    covariance: Floats | None

    @property
    def standard_errors(self) -> list[float] | None:
        return None if self.covariance is None else np.sqrt(np.diag(self.covariance)).tolist()


def r_squared(y: Floats, residuals: Floats, *, centred: bool = True) -> float:
    """Without a constant term the sum of squares is taken about zero, as NIST's reference fits do."""
    total = float(np.sum((y - y.mean() * centred) ** 2))
    return 1 - float(residuals @ residuals) / total if total > 0 else 1.0


def regress(x: Floats, y: Floats, powers: Sequence[int]) -> Regression:
    """Fit y to the sum of these powers of x. There must be as many different x as powers."""
    # Raw counts cubed span twenty decades: scaling and QR keep the digits that normal equations lose.
    scale = float(np.abs(x).max())
    exponents = np.asarray(powers)
    design = (x[:, None] / scale) ** exponents
    q, r = np.linalg.qr(design)
    scaled = np.linalg.solve(r, q.T @ y)
    residuals = y - design @ scaled
    freedom = len(x) - len(powers)
    variance = float(residuals @ residuals) / freedom if freedom else None
    inverse = np.linalg.inv(r) / scale ** exponents[:, None]
    return Regression(
        scaled / scale**exponents,
        residuals,
        r_squared(y, residuals, centred=0 in powers),
        freedom,
        None if variance is None else variance**0.5,
        None if variance is None else variance * inverse @ inverse.T,
    )
