"""The choices by which a direct-shear series is read."""

from dataclasses import dataclass, replace

from geoshear.analysis.shear.post_peak import Criterion
from geoshear.config.plan import PlanFile
from geoshear.config.shear.specification import Specification
from geoshear.units import System


@dataclass(frozen=True)
class Judgement:
    """How a series is to be read. What is None is taken from its plan, or else is the usual choice."""

    post_peak: Criterion | None = None
    steady_tolerance_percent: float | None = None
    units: System | None = None
    range_kpa: tuple[float, float] | None = None
    at_kpa: tuple[float, ...] = ()
    model: str | None = None
    specification: Specification | None = None
    expect_brittle: bool = False
    multi_interface: bool = False
    pool: bool = False  # one envelope through all the samples of a file
    travel_mm: float | None = None  # that the test was to reach, if not the usual 75 mm [3 in]

    def with_plan(self, plan: PlanFile) -> "Judgement":
        return replace(
            self,
            post_peak=self.post_peak or plan.analysis.post_peak,
            steady_tolerance_percent=self.steady_tolerance_percent or plan.shear.steady_tolerance_percent,
            units=self.units or plan.units,
            specification=self.specification or plan.specification,
            multi_interface=self.multi_interface or plan.multi_interface,
            travel_mm=self.travel_mm or plan.shear.displacement_mm,
        )

    @property
    def decision_rule(self) -> str:
        return self.specification.decision_rule if self.specification else "simple"

    @property
    def system(self) -> System:
        return self.units or "SI"

    @property
    def tolerance_percent(self) -> float:
        return self.steady_tolerance_percent or 2.0

    @property
    def usual_mm(self) -> float:
        """The displacement of D5321 10.9."""
        return 75.0 if self.system == "SI" else 76.2
