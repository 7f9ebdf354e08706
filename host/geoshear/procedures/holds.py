"""The stages that wait under a constant normal load: seating, hydration and consolidation."""

from geoshear import units
from geoshear.config.holds import Hold
from geoshear.config.plan import PlanFile
from geoshear.procedures import bounds
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.stages import StageBuilder
from geoshear.store.stages import HostWatch, Purpose

_SHORTEST_S = 2.0
_TEST_RECORDS = 900  # kept free in the ring for the shear or the pulses that follow


class HoldBuilder(StageBuilder):
    def __init__(self, setup: BoardSetup, plan: PlanFile) -> None:
        super().__init__(setup, plan.units)
        self.plan = plan

    def hang_weights(self) -> None:
        """For a frame whose load the operator changes."""

    def consolidate(self, stress_kpa: float) -> None:
        """Up through the plan's load steps to `stress_kpa`, and the wait there."""
        rule = self.plan.consolidation
        on_the_way: Hold = rule
        if rule.step_time_s is not None:
            on_the_way = Hold().model_copy(update={"time_s": rule.step_time_s})
        for step_kpa in self.plan.steps_up_to(stress_kpa, self.normal_kpa):
            self.hold(Purpose.CONSOLIDATE, "Consolidating", step_kpa, on_the_way)
        self.hold(Purpose.CONSOLIDATE, "Consolidating", stress_kpa, rule)

    def hold(self, purpose: Purpose, label: str, stress_kpa: float, rule: Hold, least_s: float = 0.0) -> None:
        setup, logging = self.setup, self.plan.logging
        if stress_kpa != self.normal_kpa:
            self.normal_kpa = stress_kpa
            self.hang_weights()
        least_s = max(least_s, rule.time_s, _SHORTEST_S)
        ticks = {"time": least_s, "consolidated": max(least_s, rule.max_time_s)}.get(rule.until)
        spacing: dict[str, int] = {
            "log-time": {"log_first": setup.blocks(0.5), "log_shift": 5},
            "root-time": {"log_first": setup.blocks(0.5), "log_growth": setup.blocks(0.2)},
            "even": {},
        }[logging.spacing]
        stage = self.add(
            purpose,
            f"{label} at {units.show(stress_kpa, 'stress', unit=self.plan.stress_unit)}",
            "hold",
            least_s + bounds.coming_on_s(setup.rig),
            ticks=setup.ticks(ticks) if ticks else 0,
            log_longest=setup.blocks(logging.time_s),
            log_reserve=_TEST_RECORDS,
            **spacing,
            **setup.normal(
                stress_kpa - self.plan.soil_stress_kpa if setup.rig.named("pressure") else self.normal_n
            ),
        )
        if rule.until == "consolidated":
            stage.watch = HostWatch(rule.degree_percent / 100, least_s)
        elif rule.until == "operator":
            stage.watch = HostWatch(open=True)
