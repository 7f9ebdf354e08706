"""Applying a corrected calibration to stored runs. The raw counts and the first calibration stay."""

from pathlib import Path

from geoshear.config.calibration import Calibration, SensorCalibration, subject
from geoshear.config.rig import Rig
from geoshear.errors import InputError
from geoshear.remedies import Action, Message
from geoshear.store.run import Run, load_series
from geoshear.store.runfile import RunFile


def _key(record: Calibration) -> str:
    return record.sensor if isinstance(record, SensorCalibration) else record.kind


def _chosen(rig: Rig, only: list[str]) -> list[Calibration]:
    """Never a tuning: that is how a run was controlled, which nothing can change afterwards."""
    records = [record for record in rig.in_force if record.kind != "tuning"]
    available = [_key(record) for record in records]
    if not available:
        raise InputError(f"{rig.origin}: has no calibrations. Make the corrected one first.")
    if missing := [name for name in only if name not in available]:
        raise InputError(
            f'{rig.origin}: has no calibration of "{missing[0]}". It has: {", ".join(available)}.'
        )
    return [record for record in records if not only or _key(record) in only]


def _refuse_misfit(run: Run, rig: Rig, records: list[Calibration]) -> None:
    if run.meta.status == "running":
        raise InputError(
            Message(f"{run.path}: has not finished. Let it finish, or use ", Action.RESUME, ", first.")
        )
    if run.rig.name != rig.name:
        raise InputError(f'{run.path}: was made on "{run.rig.name}", not on "{rig.name}". Use its rig file.')
    for record in records:
        if record.emulated and not run.meta.emulated:
            raise InputError(
                f"{run.path}: is a real run, and the calibration of {subject(record)} was made on an "
                "emulator. Calibrate on the rig itself."
            )
        if isinstance(record, SensorCalibration):
            then, now = run.rig.sensors.get(record.sensor), rig.sensors[record.sensor]
            if not then or any(
                getattr(then, k) != getattr(now, k) for k in ("role", "channel", "gain", "capacity")
            ):
                raise InputError(
                    f"{run.path}: its {subject(record)} is missing, or had another role, channel, gain or "
                    "capacity, so this calibration does not fit its counts. Choose the others with --only."
                )


def apply(folder: Path, rig: Rig, reason: str, only: list[str]) -> dict[Path, list[Calibration]]:
    """Returns what each run was given. If any run cannot take its records, none is changed."""
    if not reason.strip():
        raise InputError("Give the reason: it is stored with the runs.")
    records, runs = _chosen(rig, only), load_series(folder)
    changes = {run.path: [record for record in records if record not in run.rig.in_force] for run in runs}
    for run in runs:
        _refuse_misfit(run, rig, changes[run.path])
    for run in runs:
        if new := changes[run.path]:
            with RunFile(run.path) as file:
                # The log comes first, so that no interruption can leave a change without its reason.
                for record in new:
                    text = (
                        f"Applied the calibration of {subject(record)} dated {record.date}: {reason.strip()}"
                    )
                    file.log("calibration", text, reason=reason.strip())
                added = [record.model_dump(mode="json") for record in new]
                file.set_meta(recalibrations=run.meta.recalibrations + added)
    return changes
