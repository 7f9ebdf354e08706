"""The strength that a project requires, in either form of D7702 8.7 and 8.8."""

from collections.abc import Iterator
from typing import Annotated, Literal

from geoshear.config.schema import Problem, Quantity, Section, Stress, StressOrZero, about

_Angle = Annotated[float, Quantity("angle", zero=True, most=89)]


class RequiredStrength(Section):
    normal_stress_kpa: Stress = about("Normal stress", "At which the strength is required.")
    shear_stress_kpa: Stress = about("Shear stress", "The least strength there.")


class Requirement(Section):
    """An envelope over a `range` of normal stress (8.7), or strengths at stated `points` (8.8), or both."""

    adhesion_kpa: StressOrZero | None = about("Adhesion", "Of the required envelope.", None)
    friction_deg: _Angle | None = about("Friction angle", "Of the required envelope.", None)
    range_kpa: list[Stress] = about("Range", "The least and greatest normal stress at which it holds.", [])
    points: list[RequiredStrength] = about("Points", "Strengths at stated stresses.", [], max_length=100)

    def _conflicts(self) -> Iterator[Problem]:
        line = self.adhesion_kpa is not None or self.friction_deg is not None
        if line and (len(self.range_kpa) != 2 or self.range_kpa[0] > self.range_kpa[1]):
            yield Problem(("range",), 'needs two normal stresses, the lower first: ["50 kPa", "400 kPa"]')
        if not line and (self.range_kpa or not self.points):
            yield Problem(("friction",), "is missing; give adhesion, friction and range, or only points")


class Specification(Section):
    peak: Requirement | None = about("Peak", "The peak strength required.", None)
    post_peak: Requirement | None = about("Post-peak", "The post-peak strength required.", None)
    decision_rule: Literal["simple", "guarded"] = about(
        "Decision rule", "Guarded: a strength must pass its limit by its expanded uncertainty.", "simple"
    )
