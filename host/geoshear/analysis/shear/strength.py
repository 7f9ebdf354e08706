"""A strength: one point of an envelope."""

import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Strength:
    """`normal_kpa` acted at this point, and `nominal_kpa` was applied, if that is another figure.

    `displacement_mm` is None if the source gave strain, or no curve.
    """

    normal_kpa: float
    shear_kpa: float
    displacement_mm: float | None = None
    strain_percent: float | None = None
    nominal_kpa: float | None = None

    @property
    def level_kpa(self) -> float:
        """The normal stress by which results are grouped, counted and selected."""
        return self.normal_kpa if self.nominal_kpa is None else self.nominal_kpa

    @property
    def secant_deg(self) -> float:
        """D5321 12.7. It holds at this normal stress only."""
        return math.degrees(math.atan2(self.shear_kpa, self.normal_kpa))

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"nominal_kpa": self.level_kpa, "secant_deg": self.secant_deg}
