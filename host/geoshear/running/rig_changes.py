"""A rig file that was edited during a series: what changed, and whether a specimen under test can take it."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from geoshear import files
from geoshear.config.calibration import (
    Calibration,
    FrictionCalibration,
    SensorCalibration,
    StiffnessCalibration,
)
from geoshear.config.rig import Rig
from geoshear.procedures import stage_changes
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.compile import stages_for
from geoshear.remedies import Action, Message, Remedy
from geoshear.running.live_run import LiveRun
from geoshear.running.resume_point import way_out
from geoshear.store.stages import PlannedStage
from geoshear_fw import protocol


@dataclass(frozen=True)
class Revision:
    setup: BoardSetup
    stages: list[PlannedStage]
    changes: str


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def edits(before: str, after: str) -> list[str]:
    """Each key that differs between two TOML texts."""
    old, new = (dict(_flat(tomllib.loads(text))) for text in (before, after))

    def shown(value: Any) -> str:
        return "not set" if value is None else str(value).lower() if isinstance(value, bool) else str(value)

    return [
        f"{key} was edited"
        if isinstance(new.get(key), list)
        else f"{key} was {shown(old.get(key))} and is {shown(new.get(key))}"
        for key in old | new
        if old.get(key) != new.get(key)
    ]


def changes(before: Rig, after: Rig) -> str:
    added = [record for record in after.in_force if record not in before.in_force]
    what = [f"the calibration of {getattr(one, 'sensor', one.kind)} is that of {one.date}" for one in added]
    dropped = len(before.in_force) > len(after.in_force)
    return "; ".join(edits(before.text, after.text) + what + ["a calibration was removed"] * dropped)


def _bears_on_results(record: Calibration, run: LiveRun) -> bool:
    """Such a record reaches a specimen only by `calibrate apply`, which asks for the reason."""
    if isinstance(record, SensorCalibration):
        sensor = run.setup.rig.sensors.get(record.sensor)
        return sensor is not None and sensor.slot in run.zeros
    return isinstance(record, FrictionCalibration | StiffnessCalibration) and protocol.DRIVE in run.zeros


def _obstacle(run: LiveRun, rig: Rig) -> str:
    old, new = run.setup.rig, rig
    if old.board != new.board:
        return "it was begun on another board profile"
    if old.drive.kind != new.drive.kind:
        return "it was begun with another drive"
    zeroed_roles = {sensor.role for sensor in old.sensors.values() if sensor.slot in run.zeros}
    for name in old.sensors | new.sensors:
        before, after = old.sensors.get(name), new.sensors.get(name)
        wirings = {
            sensor and (sensor.role, sensor.slot, sensor.gain, sensor.input) for sensor in (before, after)
        }
        if len(wirings) > 1 and any(sensor and sensor.role in zeroed_roles for sensor in (before, after)):
            return f'its readings of "{name}" were made with another role, input or gain'
    return ""


def revise(run: LiveRun, edited: Rig) -> Revision | None:
    """None if the run keeps its own rig. The operator is then told why."""
    old = run.setup.rig
    records = [record for record in edited.in_force if not _bears_on_results(record, run)]
    records += [record for record in old.in_force if _bears_on_results(record, run)]
    rig = replace(edited, calibrations=tuple(sorted(records, key=lambda record: record.date)))
    if any(record not in records for record in edited.in_force):
        run.operator.tell(
            Message(
                f"{run.meta.name} keeps the calibrations that it has been measured with. To correct "
                "its results "
                "afterwards, use ",
                Action.APPLY_CALIBRATIONS,
                ".",
            )
        )
    if not (what := changes(old, rig)):
        return None
    obstacle = _obstacle(run, rig)
    setup, end = replace(run.setup, rig=rig), way_out(run.stages)
    stages = [] if obstacle else stages_for(setup, run.plan, run.meta.specimen)
    shapes = [[(stage.purpose, stage.action) for stage in some[:end]] for some in (run.stages, stages)]
    if obstacle or shapes[0] != shapes[1]:
        run.operator.tell(
            Message(
                f"{run.meta.name} cannot take the edited rig: {obstacle or 'its stages would be others'}. It "
                "keeps the rig that it was begun with. To test it again with the edited one, "
                "discard it with ",
                Remedy(Action.DISCARD_RUN, files.quoted(run.recorder.path)),
                ", and resume.",
            )
        )
        return None
    stage_changes.carry_over(run.stages, stages, setup, run.plan.units)
    return Revision(setup, stages, what)


def adopt(run: LiveRun, revision: Revision, departs: bool) -> None:
    """The log keeps the rig that it replaces."""
    rig, earlier = revision.setup.rig, run.meta
    text = f"The rig was corrected, and the whole run is evaluated with it: {revision.changes}."
    run.log("departure" if departs else "rig", text, rig=earlier.rig, calibrations=earlier.calibrations)
    run.setup = revision.setup
    run.outline = replace(run.outline, rig=rig)
    records = [record.model_dump(mode="json") for record in rig.in_force]
    applied = [record for record in earlier.recalibrations if record in records]
    own = [record for record in records if record not in applied]
    run.set_meta(rig=rig.text, calibrations=own, recalibrations=applied)
