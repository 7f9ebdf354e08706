"""A board's status as a reading for the operator."""

from geoshear.link.status import BoardState, BoardStatus
from geoshear.procedures.stages import PlannedStage
from geoshear.running.live_run import LiveRun
from geoshear.running.operator import Reading
from geoshear.store.run import Purpose
from geoshear_fw import protocol


class Progress:
    def __init__(self, run: LiveRun, later_s: float) -> None:
        """`later_s` is what the series takes after this run."""
        self._run, self._later_s = run, later_s

    def reading(self, status: BoardStatus, degree: float | None, fault: str) -> Reading:
        run = self._run
        ring_records = run.connection.hello["ring_bytes"] // protocol.RECORD_BYTES
        setup, rig = run.setup, run.setup.rig
        means = status.means
        index = min(status.step, len(run.stages) - 1)
        stage = run.stages[index]
        values = {name: run.value(name, means[sensor.slot]) for name, sensor in rig.sensors.items()}
        force_n = values[setup.sensor("force")]
        drive_mm = (means[protocol.DRIVE] - run.zeros.get(protocol.DRIVE, 0)) / rig.drive.counts_per_mm
        displacement_mm = values[setup.gauge] if setup.gauge else drive_mm - force_n / rig.stiffness_n_mm
        if protocol.DRIVE not in run.zeros:
            displacement_mm = 0.0
        normal_kpa, shear_kpa = self._stresses(stage, values, force_n, displacement_mm)

        done = None
        if status.loading and "travel_mm" not in stage.info:
            done = 0.0
        elif stage.purpose is Purpose.PULSES:
            done = status.cycle / stage.step["last_cycle"]
        elif "travel_mm" in stage.info:
            done = displacement_mm / stage.info["travel_mm"]
            done = done if stage.info["direction"] > 0 else 1 - done
        elif stage.expected_s:
            done = (status.tick - status.began) / setup.tick_hz / stage.expected_s
        done = 1.0 if status.state is BoardState.COMPLETE else done and min(max(done, 0.0), 1.0)
        left_s = stage.expected_s * (1 - (done or 0.0)) + sum(s.expected_s for s in run.stages[index + 1 :])
        return Reading(
            name=run.meta.name,
            path=run.recorder.path,
            units=run.plan.units,
            stress_unit=run.plan.stress_unit,
            state=status.state.value,
            stage=index,
            stages=len(run.stages),
            purpose=stage.purpose.value,
            label=stage.label,
            time_s=status.tick / setup.tick_hz,
            progress=None if stage.watch.open else done,
            left_s=left_s + self._later_s,
            values=values,
            force_n=force_n,
            normal_kpa=normal_kpa,
            shear_kpa=shear_kpa,
            displacement_mm=displacement_mm,
            cycle=status.cycle if stage.purpose is Purpose.PULSES else None,
            degree=degree if stage.watch.degree else None,
            buffer=status.uncollected / ring_records,
            stored=run.recorder.stored - run.meta.first_record,
            storing=not run.recorder.trouble,
            fault=fault,
            loading=status.loading,
        )

    def _stresses(
        self, stage: PlannedStage, values: dict[str, float], force_n: float, displacement_mm: float
    ) -> tuple[float, float]:
        """For the display alone: results come from the stored records."""
        rig = self._run.setup.rig
        sensor = rig.first("normal", "pressure")
        if cyclic := self._run.plan.cyclic:
            return values[sensor or ""] + cyclic.soil_stress_kpa, force_n / 1000 / cyclic.area_m2
        normal_n = values[sensor] + rig.normal.plate_weight_n if sensor else stage.info["normal_n"]
        area_m2 = rig.box.area_m2
        if stage.purpose is Purpose.SHEAR:
            force_n -= stage.info["direction"] * float(self._run.setup.rig.friction_n(normal_n))
            if self._run.plan.shear.area_correction:
                area_m2 -= rig.box.width_mm * max(0.0, displacement_mm - rig.box.overhang_mm) / 1e6
        return normal_n / 1000 / area_m2, force_n / 1000 / area_m2
