"""The strength envelope of a set of results, and what may be read from it (D7702 7 and 8)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.shear import envelope_models as shapes
from geoshear.analysis.shear.envelope_models import EnvelopeModel
from geoshear.analysis.shear.line_uncertainty import LineUncertainty, line_uncertainty
from geoshear.analysis.shear.strength import Strength
from geoshear.analysis.uncertainty import Errors, weighted
from geoshear.errors import InputError

SAME_STRESS = 0.02  # the standards let the normal stress wander this far, so closer results are replicates
AT_THE_EDGE = 0.005  # a nominal stress this near the measured end of the range is not an extrapolation
MAX_PAIRS = 20
_LEAST_ADHESION_KPA = 0.005  # less is zero in any table
NEEDS = {
    "linear": "three different normal stresses",
    "origin": "two different normal stresses",
    "points": "two different normal stresses",
    "power": "three different normal stresses, with strengths that rise",
    "hyperbolic": "three different normal stresses, with strengths that rise and flatten",
    "bilinear": "four different normal stresses, and a bend between them",
}


@dataclass(frozen=True)
class Level:
    """The results at one nominal stress: the means of the stresses that acted, and their scatter."""

    normal_kpa: float
    shear_kpa: float
    count: int
    sd_kpa: float | None
    nominal_kpa: float
    results_kpa: tuple[float, ...]  # least first
    members: tuple[Strength, ...] = field(default=(), compare=False, repr=False)

    @property
    def errors(self) -> Errors | None:
        """Of the mean strength, if every member's are known."""
        budgets = [budget for member in self.members if (budget := member.budget)]
        return (
            weighted((1 / self.count, one.errors) for one in budgets) if len(budgets) == self.count else None
        )

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "members"}


@dataclass(frozen=True)
class Estimate:
    """A strength read from an envelope. `margin_kpa` is half the 95 % confidence band, where there is one.

    That comes from the scatter. `uncertainty_kpa` is the measurement's, and is given for the straight line.
    """

    strength: Strength
    basis: str
    extrapolated: bool = False
    margin_kpa: float | None = None
    uncertainty_kpa: float | None = None

    def to_json(self) -> dict[str, Any]:
        point = {key: getattr(self.strength, key) for key in ("normal_kpa", "shear_kpa", "secant_deg")}
        return point | {key: value for key, value in vars(self).items() if key != "strength"}


@dataclass(frozen=True, eq=False)
class Envelope:
    """Results for one criterion, with every model that they determine, by the names in `NEEDS`."""

    normal_kpa: Floats
    shear_kpa: Floats
    levels: tuple[Level, ...]
    models: dict[str, EnvelopeModel]

    @property
    def line(self) -> EnvelopeModel | None:
        """The Mohr-Coulomb line, which needs three different normal stresses (D5321 12.6)."""
        return self.models.get("linear")

    @property
    def adhesion_kpa(self) -> float | None:
        return self.line.parameters["adhesion_kpa"] if self.line else None

    @property
    def friction_deg(self) -> float | None:
        return self.line.parameters["friction_deg"] if self.line else None

    @cached_property
    def uncertainty(self) -> LineUncertainty | None:
        """The line's, from the measurement alone."""
        return (
            line_uncertainty([one for level in self.levels for one in level.members]) if self.line else None
        )

    @property
    def negative_adhesion(self) -> bool:
        """Beyond what the rounding of a table's figures leaves of an exact zero."""
        return (self.adhesion_kpa or 0.0) < -max(1e-4 * float(self.shear_kpa.max()), _LEAST_ADHESION_KPA)

    @property
    def range_kpa(self) -> tuple[float, float]:
        return float(self.normal_kpa.min()), float(self.normal_kpa.max())

    def model(self, name: str | None = None) -> EnvelopeModel | None:
        """The named model; by default the line, or failing that point to point. None for a single stress."""
        if name is None:
            return self.line or self.models.get("points")
        if name not in NEEDS:
            raise InputError(f'"{name}" is not an envelope model. Choose from {", ".join(NEEDS)}.')
        if name not in self.models:
            raise InputError(f"the {name} model needs {NEEDS[name]}. Choose another, or add results.")
        return self.models[name]

    def at(self, normal_kpa: float, model: str | None = None) -> Estimate:
        """Inside the tested range, the model. Outside it, the test results themselves, by D7702 7.2."""
        lowest, highest, fitted = self.levels[0], self.levels[-1], self.model(model)
        if normal_kpa < self.range_kpa[0] * (1 - AT_THE_EDGE):
            strength = Strength(normal_kpa, lowest.shear_kpa * normal_kpa / lowest.normal_kpa)
            return Estimate(strength, "below the tested range: lowest result to origin (D7702 7.2.1)", True)
        if normal_kpa > self.range_kpa[1] * (1 + AT_THE_EDGE):
            strength = Strength(normal_kpa, highest.shear_kpa)
            return Estimate(strength, "above the tested range: highest result, constant (D7702 7.2.2)", True)
        if fitted is None:
            shear_kpa = float(self.between_results([normal_kpa])[0])
            return Estimate(Strength(normal_kpa, shear_kpa), "the test result")
        strength = Strength(normal_kpa, float(fitted.at(normal_kpa)))
        measured = self.uncertainty.at_kpa(normal_kpa) if self.uncertainty and fitted is self.line else None
        return Estimate(strength, f"the {fitted.name} model", False, fitted.margin_kpa(normal_kpa), measured)

    def between_results(self, normal_kpa: Sequence[float]) -> Floats:
        """Strength with no model: straight between the results, and by D7702 7.2 beyond them."""
        normal, shear = np.array([(0, 0), *((level.normal_kpa, level.shear_kpa) for level in self.levels)]).T
        return np.asarray(np.interp(normal_kpa, normal, shear))

    def pairs(self, model: str | None = None) -> list[tuple[float, float]]:
        """At most 20 pairs of normal and shear stress, for a slope-stability program (D7702 8.8).

        They start at the origin, and the ends never exceed the test results, so that a program which
        interpolates, and holds the last value, keeps to 7.2.
        """
        fitted, normal = self.model(model), np.array([level.normal_kpa for level in self.levels])
        if fitted is None:
            return [(0.0, 0.0), (self.levels[0].normal_kpa, self.levels[0].shear_kpa)]
        if fitted.name in ("power", "hyperbolic") or len(normal) > MAX_PAIRS - 2:
            normal = np.geomspace(normal[0], normal[-1], MAX_PAIRS - 2)
        if "knee_kpa" in fitted.keys:
            normal = np.union1d(normal, [fitted.parameters["knee_kpa"]])
        shear = np.maximum(fitted.at(normal), 0)
        shear[0], shear[-1] = (
            min(shear[0], self.levels[0].shear_kpa),
            min(shear[-1], self.levels[-1].shear_kpa),
        )
        return [(0.0, 0.0), *zip(normal.tolist(), shear.tolist(), strict=True)]

    def to_json(self, model: str | None = None) -> dict[str, Any]:
        line = (
            self.line.to_json() if self.line else dict.fromkeys(("adhesion_kpa", "friction_deg", "r_squared"))
        )
        return line | {
            "range_kpa": list(self.range_kpa),
            "uncertainty": self.uncertainty and self.uncertainty.to_json(),
            "levels": [level.to_json() for level in self.levels],
            "models": {name: fitted.to_json() for name, fitted in self.models.items()},
            "stress_pairs": [
                {"normal_kpa": normal, "shear_kpa": shear} for normal, shear in self.pairs(model)
            ],
        }


def _levels(results: Sequence[Strength], normal: Floats, shear: Floats) -> tuple[Level, ...]:
    nominal = np.array([result.level_kpa for result in results])
    groups: list[list[int]] = []
    for index in np.argsort(nominal).tolist():
        if groups and nominal[index] <= nominal[groups[-1][0]] * (1 + SAME_STRESS):
            groups[-1].append(index)
        else:
            groups.append([index])
    groups.sort(key=lambda group: normal[group].mean())
    return tuple(
        Level(
            float(normal[group].mean()),
            float(shear[group].mean()),
            len(group),
            float(shear[group].std(ddof=1)) if len(group) > 1 else None,
            float(nominal[group].mean()),
            tuple(sorted(shear[group].tolist())),
            tuple(results[index] for index in group),
        )
        for group in groups
    )


def within(nominal_kpa: float, range_kpa: tuple[float, float] | None) -> bool:
    low, high = range_kpa or (0.0, np.inf)
    return low * (1 - SAME_STRESS) <= nominal_kpa <= high * (1 + SAME_STRESS)


def fit_envelope(
    results: Sequence[Strength], range_kpa: tuple[float, float] | None = None
) -> Envelope | None:
    """Fit the results, or those whose nominal stress is within `range_kpa`. None if there are none."""
    used = [result for result in results if within(result.level_kpa, range_kpa)]
    if not used:
        return None
    normal, shear = np.array([r.normal_kpa for r in used]), np.array([r.shear_kpa for r in used])
    levels = _levels(used, normal, shear)
    stresses, means = np.array([(level.normal_kpa, level.shear_kpa) for level in levels]).T
    fits: list[EnvelopeModel | None] = []
    # Area correction can bring two levels to one stress, and then they fix no more than one point of a fit.
    if len(np.unique(stresses.round(6))) >= 3:
        fits += [shapes.linear(normal, shear), shapes.power(normal, shear), shapes.hyperbolic(normal, shear)]
    if len(np.unique(stresses.round(6))) >= 4:
        fits.append(shapes.bilinear(normal, shear, stresses))
    if len(levels) >= 2:
        fits += [shapes.origin(normal, shear), shapes.point_to_point(normal, shear, stresses, means)]
    return Envelope(normal, shear, levels, {fit.name: fit for fit in fits if fit})
