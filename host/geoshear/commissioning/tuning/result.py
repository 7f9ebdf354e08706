"""Tuning a rig from start to end: measuring it, and saving the record with its plot."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from geoshear import units
from geoshear.commissioning import calibration_history
from geoshear.commissioning.calibration_history import stamp
from geoshear.commissioning.doctor import Finding
from geoshear.commissioning.guide import Guide, Stopped
from geoshear.commissioning.tuning import verdict
from geoshear.commissioning.tuning.procedure import Measured, Tuner, refuse_unfit
from geoshear.config.calibration import Tuning
from geoshear.config.rig import Rig, calibration_folder


@dataclass(frozen=True)
class TuningResult:
    """`findings` say in plain words what is wrong with the frame, and what accuracy to expect."""

    record: Tuning
    path: Path
    plot: Path
    findings: list[Finding]
    status: str  # as in the rig's history


def untuned(rig: Rig) -> Rig:
    """A tuning relies on no earlier measurement of the frame."""
    refuse_unfit(rig)
    kept = tuple(record for record in rig.calibrations if record.kind not in ("tuning", "stiffness"))
    return replace(rig, calibrations=kept)


def tune(guide: Guide, by: str, draw: Callable[[Measured, units.System], bytes]) -> TuningResult:
    """`draw` gives the plot, as PNG. The record is saved last, so that none is in force without its plot."""
    sampler = guide.jogger.sampler
    rig, path = sampler.rig, Path(sampler.rig.origin)
    measured = Tuner(guide, stamp(sampler.connection, by)).run()
    stem = calibration_history.next_stem(path, f"{measured.record.date} tuning")
    plot = calibration_folder(path) / f"{stem}.png"
    calibration_history.write(plot, draw(measured, guide.system))
    entry = calibration_history.save(path, measured.record, stem=stem)
    fitted = "block" if rig.kind == "shear" else "bar"
    with suppress(Stopped):
        guide.confirm(f"The tuning is saved. Take out the {fitted}, and anything else in the box.", "unblock")
    findings = verdict.findings(measured.record, rig, guide.system)
    return TuningResult(measured.record, entry.path, plot, findings, entry.status)
