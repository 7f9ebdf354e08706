"""A board's status as a reading for the operator."""

from pathlib import Path
from typing import Any

from geoshear.config.plan import PlanFile
from geoshear.procedures.setup import Setup
from geoshear.procedures.stages import Planned
from geoshear.running.operator import Reading
from geoshear.store.run import measured
from geoshear_fw import protocol


class Progress:
    def __init__(self, name: str, path: Path, setup: Setup, plan: PlanFile, stages: list[Planned]) -> None:
        self._name, self._path, self._setup, self._plan, self._stages = name, path, setup, plan, stages
        self.zeros: dict[int, int] = {}
        self.later_s = 0.0  # what the series takes after this run
        self.degree: float | None = None
        self.ring_records = 1

    def reading(self, status: dict[str, Any], stored: int) -> Reading:
        setup, frame = self._setup, self._setup.frame
        rig, means = frame.rig, status["means"]
        index = min(status["step"], len(self._stages) - 1)
        stage = self._stages[index]
        values = {
            name: float(measured(frame, name, means[s.slot], self.zeros)) for name, s in rig.sensors.items()
        }
        force_n = values[setup.sensor("force")]
        drive_mm = (means[protocol.DRIVE] - self.zeros.get(protocol.DRIVE, 0)) / rig.drive.counts_per_mm
        displacement_mm = values[setup.gauge] if setup.gauge else drive_mm - force_n / frame.stiffness_n_mm
        if protocol.DRIVE not in self.zeros:
            displacement_mm = 0.0
        normal_kpa, shear_kpa = self._stresses(stage, values, force_n, displacement_mm)

        done = None
        if stage.purpose == "pulses":
            done = status["cycle"] / stage.step["last_cycle"]
        elif "travel_mm" in stage.info:
            done = displacement_mm / stage.info["travel_mm"]
            done = done if stage.info["direction"] > 0 else 1 - done
        elif stage.expected_s:
            done = (status["tick"] - status["began"]) / setup.tick_hz / stage.expected_s
        done = 1.0 if status["state"] == "complete" else done and min(max(done, 0.0), 1.0)
        left_s = stage.expected_s * (1 - (done or 0.0)) + sum(s.expected_s for s in self._stages[index + 1 :])
        return Reading(
            name=self._name,
            path=self._path,
            units=self._plan.units,
            stress_unit=self._plan.stress_unit,
            state=status["state"],
            stage=index,
            stages=len(self._stages),
            purpose=stage.purpose,
            label=stage.label,
            time_s=status["tick"] / setup.tick_hz,
            progress=None if stage.watch.open else done,
            left_s=left_s + self.later_s,
            values=values,
            force_n=force_n,
            normal_kpa=normal_kpa,
            shear_kpa=shear_kpa,
            displacement_mm=displacement_mm,
            cycle=status["cycle"] if stage.purpose == "pulses" else None,
            degree=self.degree if stage.watch.degree else None,
            buffer=(status["head"] - status["tail"]) % protocol.WRAP / self.ring_records,
            stored=stored,
        )

    def _stresses(
        self, stage: Planned, values: dict[str, float], force_n: float, displacement_mm: float
    ) -> tuple[float, float]:
        """For the display alone: results come from the stored records."""
        rig = self._setup.frame.rig
        sensor = rig.first("normal", "pressure")
        if cyclic := self._plan.cyclic:
            return values[sensor or ""] + cyclic.soil_stress_kpa, force_n / 1000 / cyclic.area_m2
        normal_n = values[sensor] + rig.normal.plate_weight_n if sensor else stage.info["normal_n"]
        area_m2 = rig.box.area_m2
        if stage.purpose == "shear":
            force_n -= stage.info["direction"] * float(self._setup.frame.friction_n(normal_n))
            if self._plan.shear.area_correction:
                area_m2 -= rig.box.width_mm * max(0.0, displacement_mm - rig.box.overhang_mm) / 1e6
        return normal_n / 1000 / area_m2, force_n / 1000 / area_m2
