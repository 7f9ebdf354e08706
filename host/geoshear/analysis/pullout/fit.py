"""Stiffness as a function of normal and shear stress, for pavement design. This goes beyond D7499."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoshear.analysis.arrays import Floats
from geoshear.units import ATMOSPHERE_KPA

FORMULA = "G = k1 (sigma / pa)^k2 (1 + tau_max / pa)^k3"
NEEDS = (
    "six sequences, over which both the normal stress and the ratio of shear to normal stress vary by half"
)

_FEWEST = 6
_LEAST_SPAN = 1.5


def _terms(normal_kpa: ArrayLike, shear_kpa: ArrayLike) -> Floats:
    normal, shear = np.broadcast_arrays(np.asarray(normal_kpa, float), np.asarray(shear_kpa, float))
    columns = [np.ones(normal.shape), np.log(normal / ATMOSPHERE_KPA), np.log1p(shear / ATMOSPHERE_KPA)]
    return np.stack(columns, axis=-1)


@dataclass(frozen=True)
class StiffnessFit:
    """The coefficients of FORMULA, the ranges in which it holds, and measured / fitted - 1 at each point."""

    k1_kpa_per_m: float
    k2: float
    k3: float
    r_squared: float  # of the logarithms
    normal_range_kpa: tuple[float, float]
    shear_range_kpa: tuple[float, float]
    ratio_range: tuple[float, float]
    residuals: tuple[float, ...]

    @property
    def rms_residual(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.residuals))))

    def stiffness_kpa_per_m(self, normal_kpa: ArrayLike, shear_kpa: ArrayLike) -> Floats:
        return self.k1_kpa_per_m * np.exp(_terms(normal_kpa, shear_kpa) @ [0.0, self.k2, self.k3])


def fit_stiffness(normal_kpa: Floats, shear_kpa: Floats, stiffness_kpa_per_m: Floats) -> StiffnessFit | None:
    """Least squares on logarithms, so that each point counts by its relative error. None without NEEDS:
    in one round of table 1 the two stresses rise together, and their effects cannot be told apart."""
    if len(normal_kpa) < _FEWEST or min(normal_kpa.min(), shear_kpa.min()) <= 0:
        return None
    normal, shear, ratio = (
        (float(v.min()), float(v.max())) for v in (normal_kpa, shear_kpa, shear_kpa / normal_kpa)
    )
    if any(most < _LEAST_SPAN * least for least, most in (normal, shear, ratio)):
        return None
    terms, logs = _terms(normal_kpa, shear_kpa), np.log(stiffness_kpa_per_m)
    solution = np.linalg.lstsq(terms, logs)[0]
    misses = logs - terms @ solution
    r_squared = 1 - misses.var() / logs.var() if logs.var() > 1e-18 else 1.0
    intercept, k2, k3 = solution.tolist()
    residuals = tuple(np.expm1(misses).tolist())
    return StiffnessFit(float(np.exp(intercept)), k2, k3, float(r_squared), normal, shear, ratio, residuals)
