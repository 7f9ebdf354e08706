"""A strength: one point of an envelope."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from geoshear.analysis.uncertainty import Budget, Errors, weighted


@dataclass(frozen=True)
class StressErrors:
    """Of a point's two stresses, in kPa. `slope` is the envelope's, if there is one."""

    shear: Errors
    normal: Errors
    slope: float | None = None


@dataclass(frozen=True)
class Strength:
    """`normal_kpa` acted at this point, and `nominal_kpa` was applied, if that is another figure.

    `displacement_mm` is None if the source gave strain, or no curve. Only our own runs have `errors`.
    """

    normal_kpa: float
    shear_kpa: float
    displacement_mm: float | None = None
    strain_percent: float | None = None
    nominal_kpa: float | None = None
    errors: StressErrors | None = field(default=None, compare=False, repr=False)

    @property
    def level_kpa(self) -> float:
        """The normal stress by which results are grouped, counted and selected."""
        return self.normal_kpa if self.nominal_kpa is None else self.nominal_kpa

    @property
    def secant_deg(self) -> float:
        """D5321 12.7. It holds at this normal stress only."""
        return math.degrees(math.atan2(self.shear_kpa, self.normal_kpa))

    @property
    def budget(self) -> Budget | None:
        """Of the strength at the stated normal stress, so an error in that stress counts by the slope.

        Without an envelope the slope lies between level and the secant, and each cause takes the worse.
        """
        if (errors := self.errors) is None:
            return None
        slope = self.shear_kpa / max(self.normal_kpa, 1e-9) if errors.slope is None else errors.slope
        effects = weighted([(1.0, errors.shear), (-slope, errors.normal)])
        if errors.slope is None:
            effects = {
                cause: max(one, errors.shear.get(cause, 0.0), key=abs) for cause, one in effects.items()
            }
        return Budget(effects)

    @property
    def uncertainty_kpa(self) -> float | None:
        """Expanded."""
        return budget.expanded if (budget := self.budget) else None

    def on_slope(self, slope: float) -> "Strength":
        return replace(self, errors=self.errors and replace(self.errors, slope=slope))

    def to_json(self) -> dict[str, Any]:
        plain = (
            "normal_kpa",
            "shear_kpa",
            "displacement_mm",
            "strain_percent",
            "secant_deg",
            "uncertainty_kpa",
        )
        budget = self.budget and self.budget.to_json("kpa")
        return {key: getattr(self, key) for key in plain} | {"nominal_kpa": self.level_kpa, "budget": budget}
