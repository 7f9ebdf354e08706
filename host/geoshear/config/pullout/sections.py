"""The sections of a plan that belong to cyclic pullout."""

from collections import Counter
from collections.abc import Iterator

from geoshear.config.schema import (
    Duration,
    ForcePerWidth,
    Length,
    LengthOrZero,
    Problem,
    Section,
    Stress,
    UnitWeight,
    about,
)


class Sequence(Section):
    """A row of D7499 table 1. `number` 0 is conditioning."""

    number: int = about("Number", "0 is conditioning.", ge=0)
    normal_stress_kpa: Stress = about("Normal stress", "The total at the specimen, soil included.")
    seating_stress_kpa: Stress = about("Seating stress", "The shear stress between pulses.")
    total_stress_kpa: Stress = about("Total stress", "The shear stress at the top of a pulse.")
    repetitions: int = about("Repetitions", "The number of pulses.", ge=1, le=1_000_000)

    def _conflicts(self) -> Iterator[Problem]:
        if self.total_stress_kpa <= self.seating_stress_kpa:
            yield Problem(("total_stress",), "must exceed seating_stress; give seating plus cyclic stress")


class Cyclic(Section):
    width_mm: Length = about("Specimen width", "Across the direction of pull.")
    embedded_length_mm: Length = about("Embedded length", "Beyond the sleeves.")
    soil_depth_mm: LengthOrZero = about("Soil depth", "Above the specimen.")
    soil_unit_weight_kn_m3: UnitWeight = about("Soil unit weight", "Moist, of the soil above the specimen.")
    tensile_capacity_kn_m: ForcePerWidth | None = about("Tensile capacity", "The test stops there.", None)
    clamp_slip_mm: Length = about("Clamp slip", "The test stops if the clamp slips this far.", 1.0)
    pulse_time_s: Duration = about("Pulse time", "Of the haversine.", 0.2, ge=0.1, le=2.0)
    rest_time_s: Duration = about("Rest time", "At the seating load, after each pulse.", 0.8, ge=0.3, le=10.0)
    max_repetitions: int | None = about("Most repetitions", "Shortens every sequence to this.", None, ge=1)
    sequences: list[Sequence] = about("Sequences", "If left out, those of table 1.", [], max_length=50)

    def _conflicts(self) -> Iterator[Problem]:
        for number, count in Counter(row.number for row in self.sequences).items():
            if count > 1:
                yield Problem(("sequences",), f"number {number} is used {count} times; number each row apart")

    @property
    def area_m2(self) -> float:
        """Both faces carry shear (D7499 eq. 1)."""
        return 2 * self.width_mm * self.embedded_length_mm / 1e6

    @property
    def soil_stress_kpa(self) -> float:
        """The soil's share of the normal stress (D7499 eq. 2)."""
        return self.soil_unit_weight_kn_m3 * self.soil_depth_mm / 1000
