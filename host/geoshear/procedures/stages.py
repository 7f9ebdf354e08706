"""Making the stages that every test has. A stage is one of the board's steps, with what it means."""

from typing import Any

from geoshear import units
from geoshear.config.rig_file import Role
from geoshear.procedures.board_setup import BoardSetup
from geoshear.store.stages import PlannedStage, Prompt, Purpose, StageInfo
from geoshear_fw import protocol
from geoshear_fw.link import fields

_ZERO_S = 2.0
_VENT_S = 300.0  # the most; venting ends once the load no longer falls
_RELAX_MM_MIN = 1.0
_UNLOAD_MM = 6.0  # the most that unloading may travel


def near_the_plate(system: units.System) -> str:
    return f"Bring the normal ram to within {'0.2 mm' if system == 'SI' else '0.008 in'} of the plate."


class StageBuilder:
    def __init__(self, setup: BoardSetup, system: units.System) -> None:
        self.setup = setup
        self.system = system
        self.stages: list[PlannedStage] = []
        self.normal_kpa = 0.0  # the stress that acts during the stages being added

    def show(self, value: float, kind: str) -> str:
        return units.show(value, kind, self.system)

    def add(
        self, purpose: Purpose, label: str, kind: str, expected_s: float = 0.0, **step: Any
    ) -> PlannedStage:
        setup = self.setup
        logging = {"log_longest": setup.blocks(max(1.0, expected_s / 20))}
        info = StageInfo(self.normal_kpa, self.normal_n)
        stage = PlannedStage(
            purpose, label, {"kind": fields.KINDS.index(kind)} | logging | step, expected_s, info
        )
        self.stages.append(stage)
        return stage

    @property
    def normal_n(self) -> float:
        return self.normal_kpa * self.setup.rig.box.area_m2 * 1000

    def prompt(self, label: str, text: str, action: str, **data: Any) -> PlannedStage:
        stage = self.add(
            Purpose.PROMPT, label, "prompt", log_longest=self.setup.blocks(600), log_reserve=1024
        )
        stage.prompt = Prompt(text, action, data)
        return stage

    def ram_prompt(self, label: str, before: str, after: str, action: str, **data: Any) -> PlannedStage:
        """Between its two parts, it asks for any second stepper's ram to be put near the plate."""
        if self.setup.rig.normal.kind != "stepper":
            return self.prompt(label, f"{before} {after}", action, **data)
        return self.prompt(label, f"{before} {near_the_plate(self.system)} {after}", action, ram=True, **data)

    def zero(self, *roles: Role, drive: bool = False) -> None:
        mask = self.setup.mask(*roles) | drive << protocol.DRIVE
        if mask:
            ticks = max(self.setup.ticks(_ZERO_S), 3 * protocol.BLOCK)
            self.add(Purpose.ZERO, "Zeroing", "zero", _ZERO_S, zero=mask, ticks=ticks, log_longest=1 << 19)

    def vent(self) -> None:
        self.normal_kpa = 0.0
        if self.setup.rig.normal.controlled:
            lag_s = self.setup.rig.loading_lag_s
            ticks = self.setup.ticks(_VENT_S)
            self.add(
                Purpose.VENT, "Releasing the normal load", "hold", 10 * lag_s, normal=0, settle=1, ticks=ticks
            )

    def unload(self, direction: int, rate_mm_min: float) -> int:
        """Back the drive off until the force is gone. Returns the stage's index."""
        setup = self.setup
        force = setup.sensor("force")
        rate_mm_min = min(rate_mm_min, setup.rig.drive.max_speed_mm_min)
        little_n = 0.0005 * setup.rig.sensors[force].capacity
        self.add(
            Purpose.UNLOAD,
            "Unloading",
            "rate",
            10.0,
            speed=setup.speed(-direction * rate_mm_min),
            ticks=setup.ticks(60 * _UNLOAD_MM / rate_mm_min),
            watches=[setup.watch("unloaded", -little_n, {force: -direction})],
        )
        return len(self.stages) - 1

    def go_back(self, travel_mm: float) -> None:
        """Return to where the gauge was zeroed, braking in time to stop there."""
        setup = self.setup
        drive = setup.rig.drive
        rate_mm_min = min(drive.max_speed_mm_min, 50.0)
        speed_mm_s = rate_mm_min / 60
        braking_mm = speed_mm_s**2 / 2 / drive.acceleration_mm_s2 + speed_mm_s * 3 / setup.tick_hz
        self.add(
            Purpose.RETURN,
            "Returning the drive",
            "rate",
            travel_mm / speed_mm_s,
            speed=setup.speed(-rate_mm_min),
            watches=[setup.watch("displacement", -braking_mm, {setup.gauge: -1})],
        )
        self.unload(-1, _RELAX_MM_MIN)  # or the next zero would include the bearings' friction

    def escape_to(self, index: int, *purposes: Purpose) -> None:
        for stage in self.stages[:index]:
            if stage.purpose in purposes:
                stage.step["escape"] = index
