"""The sections of a plan that say what the rig does."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

from geoshear.config.schema import (
    Duration,
    DurationOrZero,
    ForcePerWidth,
    Length,
    LengthOrZero,
    Percent,
    Problem,
    Quantity,
    Section,
    Stress,
    StressRate,
    UnitWeight,
    about,
    key_of,
)

_RAMP = ("stress_rate_kpa_min",)
_STEPS = ("increment_kpa", "increment_time_s")
_CREEP = ("creep_stress_kpa", "creep_time_s")


class Specimen(Section):
    name: str = about("Name", "How plots and tables call this specimen.", "", max_length=80)
    normal_stress_kpa: Stress = about("Normal stress", "The normal stress during shear.")


class Hold(Section):
    """A wait under constant load.

    It lasts `time`; or with `until = "consolidated"` at least `time` and then until the degree of
    consolidation is reached, but no longer than `max_time`; or until the operator ends it.
    """

    until: Literal["time", "consolidated", "operator"] = about("Ends on", "What ends the stage.", "time")
    time_s: DurationOrZero = about("Time", "How long it lasts; the least, if until consolidated.", 60.0)
    max_time_s: Duration = about("Longest time", "The limit on waiting for consolidation.", 7 * 86400.0)
    degree_percent: Percent = about(
        "Degree of consolidation", "What counts as consolidated: 90 % or more.", 90.0, ge=90, lt=100
    )

    def _conflicts(self) -> Iterator[Problem]:
        if self.until == "consolidated" and self.max_time_s < self.time_s:
            yield Problem(("max_time",), "is shorter than time; lengthen max_time or shorten time")


class Seating(Hold):
    stress_kpa: Stress = about("Seating stress", "The normal stress that beds the layers in.")


class Hydration(Hold):
    """Inundation under a load of its own. For a GCL hydrated elsewhere, `transfer_time` is how long it
    was unloaded, and the stage lasts at least twice that (D6243 10.5)."""

    stress_kpa: Stress = about("Hydration stress", "The normal stress while the specimen soaks.")
    fluid: str = about("Fluid", "What the box is flooded with.", "")
    transfer_time_s: Duration | None = about(
        "Transfer time", "How long a GCL hydrated elsewhere was unloaded.", None
    )


class Consolidation(Hold):
    """The wait under the test's normal stress, reached through those `steps` that lie below it."""

    steps_kpa: list[Stress] = about("Load steps", "Rising stresses on the way up.", [], max_length=30)
    step_time_s: DurationOrZero | None = about(
        "Time at each step", "If left out, each step ends as the last one does.", None
    )

    def _conflicts(self) -> Iterator[Problem]:
        yield from super()._conflicts()
        if any(later <= earlier for earlier, later in pairwise(self.steps_kpa)):
            yield Problem(("steps",), "must rise; list them from the lowest stress, each once")


class Shear(Section):
    """Where a key is None, the plan supplies the standard's own value for its procedure and units."""

    control: Literal["displacement", "stress-rate", "increments", "creep"] = about(
        "Control", "A constant rate of displacement, or a constant-stress method.", "displacement"
    )
    rate_mm_min: Annotated[float | Literal["drained"], Quantity("rate", words=("drained",))] | None = about(
        "Rate", "By default the procedure's own. Under stress control, the drive's top speed.", None
    )
    displacement_mm: Length | None = about("Displacement", "Of each pass; by default 75 mm [3 in].", None)
    hold: Literal["force", "stress"] = about("Hold normal", "What stays constant as area is lost.", "force")
    area_correction: bool = about("Area correction", "Use the area still in contact for stresses.", True)
    stop_at_steady_state: bool = about("Stop at steady state", "Stop once steady after the peak.", False)
    steady_tolerance_percent: Percent = about(
        "Steady tolerance", "The change over 12.7 mm that still counts as steady.", 2.0, le=20
    )
    passes: int = about("Passes", "More than one for a reversal or reset test.", 1, ge=1, le=10)
    between_passes: Literal["reverse", "reset"] = about(
        "Between passes", "Shear back under load, or return unloaded.", "reverse"
    )
    displacement_at_peak_mm: Length | None = about(
        "Expected displacement at peak", "For a drained rate (D5321 note 18).", None
    )
    drainage_factor: float = about(
        "Drainage factor", "For a drained rate: 4, or 0.002 if the interface drains freely.", 4.0, gt=0
    )
    t50_s: Duration | None = about("Stand-in t50", "Used if the specimen's own curve gives none.", None)
    stress_rate_kpa_min: StressRate | None = about("Stress rate", "For stress-rate control or creep.", None)
    increment_kpa: Stress | None = about("Increment", "For increments, or to reach a creep stress.", None)
    increment_time_s: Duration | None = about("Time at each increment", "How long each is held.", None)
    doubling: bool = about("Doubling", "Double the stress at each increment.", False)
    creep_stress_kpa: Stress | None = about("Creep stress", "The shear stress that is held.", None)
    creep_time_s: Duration | None = about("Creep time", "How long it is held.", None)

    def _conflicts(self) -> Iterator[Problem]:
        approach = _STEPS if self.increment_kpa and not self.stress_rate_kpa_min else _RAMP
        needs = {"stress-rate": _RAMP, "increments": _STEPS, "creep": _CREEP + approach}.get(self.control, ())
        control = f'control = "{self.control}"'
        for name in _RAMP + _STEPS + _CREEP:
            if name in needs and getattr(self, name) is None:
                other = ", or increment" if self.control == "creep" and name in _RAMP else ""
                yield Problem((key_of(name),), f"is missing; {control} needs it{other}")
            elif name not in needs and getattr(self, name) is not None:
                yield Problem(
                    (key_of(name),), f"would be ignored with {control}; remove it or change control"
                )
        if self.doubling and self.increment_kpa is None:
            yield Problem(("doubling",), "needs increments to double; set increment, or remove it")
        if self.control != "displacement":
            used = {
                "passes": self.passes > 1,
                "stop_at_steady_state": self.stop_at_steady_state,
                "rate": self.rate_mm_min == "drained",
            }
            for key in filter(used.get, used):
                yield Problem(
                    (key,), 'this value needs control = "displacement"; remove it or change control'
                )
        elif self.rate_mm_min == "drained" and self.displacement_at_peak_mm is None:
            yield Problem(("displacement_at_peak",), 'is missing; rate = "drained" needs it, such as "10 mm"')


class Logging(Section):
    displacement_mm: Length = about("Displacement interval", "A record after this much travel.", 0.05)
    time_s: Duration = about("Time interval", "The longest time between records.", 600.0)
    spacing: Literal["log-time", "root-time", "even"] = about(
        "Spacing", "Of the records while a load is held.", "log-time"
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
