"""The strength that a project requires, in either form of D7702 8.7 and 8.8."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from geoshear.config.schema import Section, Stress, StressOrZero, quantity


class RequiredStrength(Section):
    normal_stress_kpa: Stress
    shear_stress_kpa: Stress


class Requirement(Section):
    """An envelope over a `range` of normal stress (8.7), or strengths at stated `points` (8.8), or both."""

    adhesion_kpa: StressOrZero | None = None
    friction_deg: Annotated[float, quantity("angle", zero=True), Field(lt=90)] | None = None
    range_kpa: tuple[Stress, Stress] | None = None
    points: list[RequiredStrength] = Field(default=[], max_length=100)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        line = self.adhesion_kpa is not None or self.friction_deg is not None
        if not line and not self.points:
            raise ValueError("give adhesion, friction and range, or points")
        if line != (self.range_kpa is not None):
            raise ValueError(
                "a required envelope needs friction or adhesion, and the normal stresses over which it "
                'holds, such as range = ["50 kPa", "400 kPa"]'
            )
        if self.range_kpa and self.range_kpa[0] > self.range_kpa[1]:
            raise ValueError("give the lower stress of range first")
        return self


class Specification(Section):
    peak: Requirement | None = None
    post_peak: Requirement | None = None
