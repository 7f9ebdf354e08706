"""The sections of a plan that say what the rig does."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from geoshear import units
from geoshear.config.schema import (
    Duration,
    DurationOrZero,
    ForcePerWidth,
    Length,
    LengthOrZero,
    Percent,
    Section,
    Stress,
    StressOrZero,
    StressRate,
    UnitWeight,
)


def _rate_or_drained(text: Any) -> float | str:
    return text if text == "drained" else units.parse(text, "rate")


class Specimen(Section):
    name: str = ""
    normal_stress_kpa: Stress


class Stage(Section):
    """A wait under constant load.

    It lasts `time`; or with `until = "consolidated"` at least `time` and then until the degree of
    consolidation is reached, but no longer than `max_time`; or until the operator ends it.
    """

    until: Literal["time", "consolidated", "operator"] = "time"
    time_s: DurationOrZero = 60.0
    max_time_s: Duration = 7 * 86400.0
    degree_percent: Percent = Field(default=90.0, ge=90, lt=100)


class Seating(Stage):
    stress_kpa: Stress


class Hydration(Stage):
    """Inundation under a load of its own. For a GCL hydrated elsewhere, `transfer_time` is how long it
    was unloaded, and the stage lasts at least twice that (D6243 10.5)."""

    stress_kpa: Stress
    fluid: str = ""
    transfer_time_s: Duration | None = None


class Consolidation(Stage):
    """The wait under the test's normal stress, reached through those `steps` that lie below it."""

    steps_kpa: list[Stress] = []
    step_time_s: DurationOrZero | None = None  # None: each step ends as the last one does


class Shear(Section):
    """Where a key is None, the plan supplies the standard's own value for its procedure and units."""

    control: Literal["displacement", "stress-rate", "increments", "creep"] = "displacement"
    rate_mm_min: Annotated[float | Literal["drained"], BeforeValidator(_rate_or_drained)] | None = None
    displacement_mm: Length | None = None
    hold: Literal["force", "stress"] = "force"
    area_correction: bool = True
    stop_at_steady_state: bool = False
    steady_tolerance_percent: Percent = Field(default=2.0, le=20)
    passes: int = Field(default=1, ge=1, le=10)
    between_passes: Literal["reverse", "reset"] = "reverse"
    # For rate = "drained" (D5321 note 18).
    displacement_at_peak_mm: Length | None = None
    drainage_factor: float = Field(default=4.0, gt=0)
    t50_s: Duration | None = None  # stands in where the specimen's own curve gives none
    # For the constant-stress methods, in which `rate` is the fastest that the drive may move.
    stress_rate_kpa_min: StressRate | None = None
    increment_kpa: Stress | None = None
    increment_time_s: Duration | None = None
    doubling: bool = False
    creep_stress_kpa: Stress | None = None
    creep_time_s: Duration | None = None


class Logging(Section):
    displacement_mm: Length = 0.05
    time_s: Duration = 600.0
    spacing: Literal["log-time", "root-time", "even"] = "log-time"


class Sequence(Section):
    """A row of D7499 table 1. `number` 0 is conditioning."""

    number: int = Field(ge=0)
    normal_stress_kpa: Stress
    seating_stress_kpa: Stress
    total_stress_kpa: Stress
    repetitions: int = Field(ge=1, le=1_000_000)


class Cyclic(Section):
    width_mm: Length
    embedded_length_mm: Length
    soil_depth_mm: LengthOrZero  # above the specimen
    soil_unit_weight_kn_m3: UnitWeight
    tensile_capacity_kn_m: ForcePerWidth | None = None
    clamp_slip_mm: Length = 1.0
    pulse_time_s: Duration = Field(default=0.2, ge=0.1, le=2.0)
    rest_time_s: Duration = Field(default=0.8, ge=0.3, le=10.0)
    max_repetitions: int | None = Field(default=None, ge=1)
    sequences: list[Sequence] = Field(default=[], max_length=50)  # empty: table 1

    @property
    def area_m2(self) -> float:
        """Both faces carry shear (D7499 eq. 1)."""
        return 2 * self.width_mm * self.embedded_length_mm / 1e6

    @property
    def soil_stress_kpa(self) -> StressOrZero:
        """The soil's share of the normal stress (D7499 eq. 2)."""
        return self.soil_unit_weight_kn_m3 * self.soil_depth_mm / 1000
