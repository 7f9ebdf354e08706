"""The measurement uncertainty of a Mohr-Coulomb line. The scatter between specimens is no part of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoshear.analysis.shear.strength import Strength
from geoshear.analysis.uncertainty import COVERAGE_FACTOR, Budget, Errors, weighted


@dataclass(frozen=True)
class LineUncertainty:
    adhesion_kpa: Budget
    slope: Budget
    friction_deg: Budget

    def at_kpa(self, normal_kpa: float) -> float:
        """The expanded uncertainty of the line's strength at this stress."""
        return Budget(weighted([(1.0, self.adhesion_kpa.errors), (normal_kpa, self.slope.errors)])).expanded

    def to_json(self) -> dict[str, Any]:
        return {
            "coverage_factor": COVERAGE_FACTOR,
            "adhesion_kpa": self.adhesion_kpa.expanded,
            "friction_deg": self.friction_deg.expanded,
            "correlation": self.adhesion_kpa.correlation(self.slope),
            "adhesion_budget": self.adhesion_kpa.to_json("kpa"),
            "friction_budget": self.friction_deg.to_json("deg"),
        }


def line_uncertainty(results: Sequence[Strength]) -> LineUncertainty | None:
    """By the derivatives of the least-squares line with respect to both stresses of every result."""
    known = [result.errors for result in results if result.errors]
    if len(known) < len(results):
        return None
    normal, shear = np.array([(result.normal_kpa, result.shear_kpa) for result in results]).T
    offsets = normal - normal.mean()
    by_shear = offsets / (offsets @ offsets)
    slope = float(by_shear @ shear)
    residuals = shear - shear.mean() - slope * offsets
    by_normal = residuals / (offsets @ offsets) - slope * by_shear

    def through(of_shear: Sequence[float], of_normal: Sequence[float]) -> Errors:
        shears = zip(of_shear, (errors.shear for errors in known), strict=True)
        return weighted([*shears, *zip(of_normal, (errors.normal for errors in known), strict=True)])

    of_slope = through(by_shear.tolist(), by_normal.tolist())
    of_mean = through([1 / len(known)] * len(known), [-slope / len(known)] * len(known))
    return LineUncertainty(
        Budget(weighted([(1.0, of_mean), (-float(normal.mean()), of_slope)])),
        Budget(of_slope),
        Budget(weighted([(math.degrees(1 / (1 + slope**2)), of_slope)])),
    )
