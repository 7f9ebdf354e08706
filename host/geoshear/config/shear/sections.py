"""The sections of a plan that belong to direct shear."""

from collections.abc import Iterator
from typing import Annotated, Literal

from geoshear import units
from geoshear.config.holds import Hold
from geoshear.config.schema import (
    Duration,
    Length,
    NormalStiffness,
    Percent,
    Problem,
    Quantity,
    Section,
    Stress,
    StressRate,
    about,
    key_of,
)

_RAMP = ("stress_rate_kpa_min",)
_STEPS = ("increment_kpa", "increment_time_s")
_CREEP = ("creep_stress_kpa", "creep_time_s")


class Specimen(Section):
    name: str = about("Name", "How plots and tables call this specimen.", "", max_length=80)
    normal_stress_kpa: Stress = about("Normal stress", "The normal stress during shear.")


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


class Shear(Section):
    """Where a key is None, the plan supplies the standard's own value for its procedure and units."""

    control: Literal["displacement", "stress-rate", "increments", "creep"] = about(
        "Control", "A constant rate of displacement, or a constant-stress method.", "displacement"
    )
    rate_mm_min: Annotated[float | Literal["drained"], Quantity("rate", words=("drained",))] | None = about(
        "Rate", "By default the procedure's own. Under stress control, the drive's top speed.", None
    )
    displacement_mm: Length | None = about("Displacement", "Of each pass; by default 75 mm [3 in].", None)
    hold: Literal["force", "stress", "stiffness", "height"] = about(
        "Hold normal", "What stays constant during shear. The last two need a second stepper.", "force"
    )
    normal_stiffness_kpa_mm: NormalStiffness | None = about(
        "Normal stiffness", "The rise in normal stress for each unit of dilation.", None
    )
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

    @property
    def follows_height(self) -> bool:
        """Whether the normal load changes as the specimen dilates or contracts."""
        return self.hold in ("stiffness", "height")

    def held_summary(self, system: units.System) -> str:
        if self.normal_stiffness_kpa_mm:
            stiffness = units.show(self.normal_stiffness_kpa_mm, "normal stiffness", system)
            return f"a constant normal stiffness of {stiffness}"
        return "constant height" if self.hold == "height" else f"constant normal {self.hold}"

    def _conflicts(self) -> Iterator[Problem]:
        if self.hold == "stiffness" and self.normal_stiffness_kpa_mm is None:
            yield Problem(
                ("normal_stiffness",), 'is missing; hold = "stiffness" needs it, such as "200 kPa/mm"'
            )
        elif self.hold != "stiffness" and self.normal_stiffness_kpa_mm:
            yield Problem(("normal_stiffness",), 'would be ignored; remove it, or use hold = "stiffness"')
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
