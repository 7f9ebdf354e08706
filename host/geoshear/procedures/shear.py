"""The stages of one direct-shear specimen (D5321 10 and 11, D6243 10 to 12), and of the empty run (8.2)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from geoshear.config.holds import Hold
from geoshear.config.plan import PlanFile
from geoshear.config.shear.feasibility import FORCE_SHARE
from geoshear.procedures import bounds
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.holds import HoldBuilder
from geoshear.procedures.stages import StageBuilder
from geoshear.store.stages import PlannedStage, Purpose
from geoshear.units import System
from geoshear_fw.link import fields

_PAST_THE_END_MM = 0.1  # so that a record lies beyond the stated displacement
_UNLOAD_MM_MIN = 3.0
_STRESS_CONTROL_MM_MIN = 5.0  # the drive's top speed, unless the plan gives one
_YIELD_MM = 0.5
_LEAST_FORCE = 0.01  # of the normal load: less than this is a dead load cell, not an interface
_LEAST_AFTER_MM = 5.0
_FRICTION_RATE = (6.35, 0.25)


class _Shear(StageBuilder):
    def hang_weights(self) -> None:
        normal = self.setup.rig.normal
        if normal.kind == "dead-weight":
            hanger_n = max(0.0, self.normal_n - normal.plate_weight_n) / normal.lever_ratio
            mass = self.show(hanger_n / 9.80665 * 1000, "mass").split()
            weights = f"{float(mass[0]) / 1000:g} kg" if self.system == "SI" else " ".join(mass)
            text = (
                f"Have {weights} of weights on the hanger in all, not counting the hanger. That gives "
                f"{self.show(self.normal_kpa, 'stress')}. Confirm as the load comes on."
                if self.normal_kpa
                else "Take the weights off the hanger."
            )
            self.prompt("Weights", text, "weights", force_n=self.normal_n)
        elif normal.kind == "jack" and self.normal_kpa:
            text = (
                f"Pump the jack until the readout shows {self.show(self.normal_kpa, 'stress')}, and keep it "
                "within 2 % from then on. Confirm as you begin: the stage waits for its load."
            )
            self.prompt("Pumping", text, "pump", force_n=self.normal_n)
        elif normal.kind == "jack":
            self.prompt("Releasing", "Let the jack down.", "pump", force_n=0.0).step["normal"] = 0

    @property
    def free_ram(self) -> dict[str, Any]:
        """For a prompt at which the operator may move a second stepper."""
        return {"ram": True} if self.setup.rig.normal.drive else {}

    def release(self) -> None:
        self.vent()
        self.hang_weights()

    def place_ram(self, room_mm: float) -> PlannedStage:
        stage = self.prompt(
            "Ram and gauge",
            "Set the gap between the boxes, put the shear gauge in place, and bring the ram into contact "
            "with no force on it. Then keep clear: the drive starts.",
            "ram",
        )
        stage.watch.room_mm = room_mm
        self.zero("force", "displacement", drive=True)
        return stage

    def end_at(self, ending: str, displacement_mm: float, direction: int) -> list[int]:
        setup = self.setup
        if not setup.gauge and direction > 0:  # the drive's count includes the frame's stretch
            train = bounds.train(setup.rig)
            displacement_mm += setup.rig.limits.force_n / train.softest_n_mm + train.backlash_mm
        return setup.watch(ending, direction * displacement_mm, {setup.gauge: direction})


class _Specimen(_Shear, HoldBuilder):
    def __init__(self, setup: BoardSetup, plan: PlanFile, index: int) -> None:
        super().__init__(setup, plan)
        self.stress_kpa = plan.specimens[index].normal_stress_kpa
        self.name = plan.specimen_names[index]

    def build(self) -> list[PlannedStage]:
        plan = self.plan
        self.vent()
        self.ram_prompt(
            "Mounting",
            f"Mount {self.name}, for {self.show(self.stress_kpa, 'stress')}. Fit the loading plate and any "
            "vertical gauge, with no load on them.",
            "Then keep clear: the normal load comes on.",
            "mount",
            procedure=plan.procedure,
        )
        self.zero("normal", "vertical")
        if plan.seating:
            self.hold(Purpose.SEAT, "Seating", plan.seating.stress_kpa, plan.seating)
        if hydration := plan.hydration:
            if hydration.stress_kpa != self.normal_kpa and not hydration.transfer_time_s:
                self.hold(Purpose.SEAT, "Seating", hydration.stress_kpa, Hold())
            self.flood(hydration.fluid)
            least_s = 2 * (hydration.transfer_time_s or 0.0)  # D6243 10.5
            self.hold(Purpose.HYDRATE, "Hydrating", hydration.stress_kpa, hydration, least_s)
        elif plan.conditioning.interface == "inundated":
            self.flood()
        self.consolidate(self.stress_kpa)
        ram = self.place_ram(plan.displacement_mm)
        ram.watch.drained = plan.shear.rate_mm_min == "drained"
        direction = 1
        if plan.shear.control == "displacement":
            direction = self.passes()
        else:
            self.control_stress()
        self.escape_to(self.unload(direction, _UNLOAD_MM_MIN), Purpose.SHEAR)
        self.take_out(returning=direction > 0)
        return self.stages

    def flood(self, fluid: str = "") -> None:
        text = f"Flood the box with {fluid or 'water'}. Confirm as it covers the specimen."
        self.prompt("Flooding", text, "inundate")

    def take_out(self, returning: bool) -> None:
        self.release()
        then = " Then keep clear: the drive returns to its start." if returning else ""
        self.prompt("Removal", f"Take {self.name} out and inspect it.{then}", "remove", **self.free_ram)
        if returning:
            self.go_back(self.plan.displacement_mm)

    def shearing(
        self, label: str, kind: str, expected_s: float, rate_mm_min: float, number: int = 1, **step: Any
    ) -> PlannedStage:
        setup, plan = self.setup, self.plan
        direction = 1 if rate_mm_min > 0 else -1
        area = (plan.shear.hold == "stress") + 2 * (kind == "force" and plan.shear.area_correction)
        common = {
            "speed": setup.speed(rate_mm_min),
            "peak": direction,
            "area": area,
            "log_move": min(max(1, setup.span(setup.gauge, plan.logging.displacement_mm)), 1 << 19),
            "log_longest": setup.blocks(plan.logging.time_s),
            **setup.normal(self.normal_n),
        }
        if plan.shear.follows_height:
            stiffness_n_mm = (plan.shear.normal_stiffness_kpa_mm or math.inf) * 1000 * setup.rig.box.area_m2
            common["spring"] = setup.spring(stiffness_n_mm)
            step["least_force"] //= 10  # the normal load may fall away
        stage = self.add(Purpose.SHEAR, label, kind, expected_s, **common | step)
        stage.info = replace(
            stage.info, pass_number=number, direction=direction, rate_mm_min=abs(rate_mm_min)
        )
        return stage

    def passes(self) -> int:
        """Returns the direction of the last."""
        setup, plan = self.setup, self.plan
        shear, direction = plan.shear, 1
        for number in range(1, shear.passes + 1):
            if number > 1 and shear.between_passes == "reset":
                self.reset()
            elif number > 1:
                direction = -direction
            end_mm = plan.displacement_mm + _PAST_THE_END_MM if direction > 0 else 0.0
            steady = {
                "steady_span": setup.span(setup.gauge, plan.standard(12.7, 0.5) + 5 * _PAST_THE_END_MM),
                "steady_share": shear.steady_tolerance_percent / 100,
            }
            stage = self.shearing(
                "Shearing" if shear.passes == 1 else f"Shearing, pass {number} of {shear.passes}",
                "rate",
                60 * plan.displacement_mm / plan.rate_mm_min,
                direction * plan.rate_mm_min,
                number,
                follow=int(bool(setup.gauge)),
                least_force=setup.span(setup.sensor("force"), _LEAST_FORCE * self.normal_n),
                least_after=setup.span(None, _LEAST_AFTER_MM),
                watches=[self.end_at("displacement", end_mm, direction)],
                **(steady if shear.stop_at_steady_state else {}),
            )
            stage.info.travel_mm = plan.displacement_mm
        return direction

    def reset(self) -> None:
        self.unload(1, _UNLOAD_MM_MIN)
        self.release()
        self.prompt(
            "Reset",
            "Lift the upper specimen clear. Then keep clear: the drive returns.",
            "separate",
            **self.free_ram,
        )
        self.go_back(self.plan.displacement_mm)
        self.ram_prompt(
            "Reset", "Lower the upper specimen.", "Then keep clear: the normal load comes on.", "rejoin"
        )
        self.consolidate(self.stress_kpa)

    def control_stress(self) -> None:
        """The three methods of D5321 note 19."""
        rig, shear = self.setup.rig, self.plan.shear
        friction_n = float(rig.friction_n(self.normal_n))
        most_kpa = (FORCE_SHARE * rig.limits.force_n - friction_n) / 1000 / rig.box.area_m2
        top_kpa = min(shear.creep_stress_kpa or most_kpa, most_kpa)
        if rate := shear.stress_rate_kpa_min:
            expected_s = 60 * min(top_kpa, shear.creep_stress_kpa or self.stress_kpa / 2) / rate
            self.push("Raising the shear stress", top_kpa, expected_s, rate, settle=1)
        else:
            for stress_kpa in self.increments(top_kpa):
                hold_s = shear.increment_time_s or 0.0
                likely = shear.creep_stress_kpa or stress_kpa < self.stress_kpa / 2
                self.push("Increment", stress_kpa, hold_s if likely else 0.0, ticks=self.setup.ticks(hold_s))
        if shear.creep_time_s:
            self.push("Creep", top_kpa, shear.creep_time_s, ticks=self.setup.ticks(shear.creep_time_s))

    def increments(self, top_kpa: float) -> Iterator[float]:
        shear = self.plan.shear
        stress_kpa = size_kpa = shear.increment_kpa or math.inf
        while stress_kpa < top_kpa * (1 - 1e-9):
            yield stress_kpa
            stress_kpa += stress_kpa if shear.doubling else size_kpa

    def push(
        self, label: str, stress_kpa: float, expected_s: float, rate_kpa_min: float | None = None, **step: int
    ) -> None:
        setup, plan = self.setup, self.plan
        force, n_per_kpa = setup.sensor("force"), 1000 * setup.rig.box.area_m2
        given = plan.shear.rate_mm_min
        if rate_kpa_min:
            spacing = {"log_longest": setup.blocks(min(plan.logging.time_s, expected_s / 200))}
        else:
            spacing = {"log_first": setup.blocks(0.5), "log_shift": 3}
        ramp = setup.span(force, 1e3 * (rate_kpa_min or 0.0) * n_per_kpa) / 1e3 / 60 / setup.tick_hz
        stage = self.shearing(
            label if rate_kpa_min else f"{label} at {self.show(stress_kpa, 'stress')}",
            "force",
            expected_s,
            given if isinstance(given, float) else _STRESS_CONTROL_MM_MIN,
            1,
            target=setup.load(force, stress_kpa * n_per_kpa),
            offset=setup.span(force, float(setup.rig.friction_n(self.normal_n))),
            ramp=ramp,
            least_force=setup.span(force, _LEAST_FORCE * self.normal_n),
            least_after=fields.SPAN,
            watches=[self.end_at("failure", plan.displacement_mm, 1)],
            **{"yield": setup.span(setup.gauge, _YIELD_MM)} | spacing | step,
        )
        stage.info = replace(stage.info, target_kpa=stress_kpa, stress_rate_kpa_min=rate_kpa_min)


def stages(setup: BoardSetup, plan: PlanFile, index: int) -> list[PlannedStage]:
    return _Specimen(setup, plan, index).build()


def shown_stresses(
    setup: BoardSetup, plan: PlanFile, stage: PlannedStage, values: dict[str, float], displacement_mm: float
) -> tuple[float, float]:
    rig, force_n = setup.rig, values[setup.sensor("force")]
    cell = rig.first("normal")
    normal_n = values[cell] + rig.normal.plate_weight_n if cell else stage.info.normal_n
    area_m2 = rig.box.area_m2
    if stage.purpose is Purpose.SHEAR:
        force_n -= stage.info.direction * float(rig.friction_n(normal_n))
        if plan.shear.area_correction:
            area_m2 *= max(float(rig.box.contact_share(displacement_mm)), 0.01)
    return normal_n / 1000 / area_m2, force_n / 1000 / area_m2


def leaving_stages(
    setup: BoardSetup, plan: PlanFile, index: int, direction: int, normal_kpa: float, returning: bool
) -> list[PlannedStage]:
    """The way out of an unfinished specimen. `direction` is the sign of the force on the ram, or 0."""
    build = _Specimen(setup, plan, index)
    build.normal_kpa = normal_kpa
    if direction:
        build.unload(direction, _UNLOAD_MM_MIN)
    else:  # a stage all the same, so that those after it keep their numbers if it is taken up again
        build.add(Purpose.UNLOAD, "Unloading", "hold", ticks=1)
    build.take_out(returning)
    return build.stages


def empty_run_stages(
    setup: BoardSetup, system: System, normal_n: float, travel_mm: float
) -> list[PlannedStage]:
    """Clause 8.2, with a record for each interval. Each is a mean, so noise does not pass for friction."""
    si = system == "SI"
    rate_mm_min = _FRICTION_RATE[0] if si else _FRICTION_RATE[1] * 25.4
    build = _Shear(setup, system)
    build.vent()
    empty = "Assemble the frame with no specimen."
    if normal_n:
        build.ram_prompt(
            "Empty box", f"{empty} Put rollers under the loading plate.", "Then keep clear.", "empty"
        )
    else:
        build.prompt("Empty box", f"{empty} Then keep clear.", "empty")
    build.zero("normal")
    if normal_n:
        build.normal_kpa = normal_n / 1000 / setup.rig.box.area_m2
        build.hang_weights()
        build.add(
            Purpose.SETTLE, "Loading", "hold", 15, settle=1, ticks=setup.ticks(600), **setup.normal(normal_n)
        )
    build.place_ram(travel_mm)
    stage = build.add(
        Purpose.SHEAR,
        "Empty run",
        "rate",
        60 * travel_mm / rate_mm_min,
        speed=setup.speed(rate_mm_min),
        follow=int(bool(setup.gauge)),
        log_move=min(setup.span(setup.gauge, 0.25), 1 << 19),
        log_longest=1 << 19,
        watches=[build.end_at("displacement", travel_mm + 0.5, 1)],
        **setup.normal(normal_n),
    )
    stage.info = replace(stage.info, pass_number=1, direction=1, rate_mm_min=rate_mm_min, travel_mm=travel_mm)
    build.go_back(travel_mm)
    if normal_n:
        build.release()
    return build.stages
