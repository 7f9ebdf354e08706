"""A board's status as a reading for the operator."""

from geoshear.link.replies import BoardState, BoardStatus
from geoshear.procedures.compile import BY_KIND
from geoshear.running.jack_alarm import JackAlarm
from geoshear.running.live_run import LiveRun
from geoshear.running.operator import Reading
from geoshear.store.stages import Purpose
from geoshear_fw import protocol


class Progress:
    def __init__(self, run: LiveRun, later_s: float) -> None:
        """`later_s` is what the series takes after this run."""
        self._run, self._later_s = run, later_s
        self._alarm = JackAlarm(run)

    def reading(self, status: BoardStatus, degree: float | None, fault: str) -> Reading:
        run = self._run
        ring_records = run.connection.hello.ring_bytes // protocol.RECORD_BYTES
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
        procedure = BY_KIND[run.plan.kind]
        normal_kpa, shear_kpa = procedure.shown_stresses(setup, run.plan, stage, values, displacement_mm)
        target_kpa, alarm = None, ""
        if rig.normal.kind == "jack" and stage.info.normal_n:
            wanted = values | {setup.sensor("normal"): stage.info.normal_n - rig.normal.plate_weight_n}
            target_kpa = procedure.shown_stresses(setup, run.plan, stage, wanted, displacement_mm)[0]
            alarm = self._alarm.look(status, stage, normal_kpa / target_kpa - 1)

        done = None
        if status.loading and stage.info.travel_mm is None:
            done = 0.0
        elif stage.purpose is Purpose.PULSES:
            done = status.cycle / stage.step["last_cycle"]
        elif stage.info.travel_mm is not None:
            done = displacement_mm / stage.info.travel_mm
            done = done if stage.info.direction > 0 else 1 - done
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
            target_kpa=target_kpa,
            alarm=alarm,
            specimen=run.meta.specimen,
            specimens=len(run.plan.specimen_names),
            labels=tuple(one.label for one in run.stages),
        )
