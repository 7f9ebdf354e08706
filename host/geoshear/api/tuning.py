"""Tuning a rig: measuring what its control needs to know."""

import io
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from geoshear import units
from geoshear.api.calibrating import guided, stamp
from geoshear.commissioning import records
from geoshear.commissioning.doctor import Finding
from geoshear.commissioning.guide import Stopped
from geoshear.commissioning.tuning import verdict
from geoshear.commissioning.tuning.procedure import Measured, Tuner, refuse_unfit
from geoshear.config.calibration import Tuning
from geoshear.config.frame import calibration_folder, load_frame
from geoshear.link.connection import Connection
from geoshear.running.operator import Operator


@dataclass(frozen=True)
class TuningResult:
    """`findings` say in plain words what is wrong with the frame, and what accuracy to expect."""

    record: Tuning
    path: Path
    plot: Path
    findings: list[Finding]
    status: str  # as in the rig's history


def tune(
    rig: str | Path,
    port: str | Connection | None = None,
    operator: Operator | None = None,
    system: units.System = "SI",
    by: str = "",
) -> TuningResult:
    """Measure the regulator, the load train, any valve and the hum, and save a record beside the
    calibrations. `by` is the person's name. It relies on no earlier measurement of the frame."""
    rig = Path(rig)
    frame = load_frame(rig)
    refuse_unfit(frame)
    kept = tuple(record for record in frame.calibrations if record.kind not in ("tuning", "stiffness"))
    with guided(replace(frame, calibrations=kept), port, operator, system) as guide:
        measured = Tuner(guide, stamp(guide.jogger.sampler.connection, by)).run()
        entry = _save(rig, measured, system)
        fitted = "block" if frame.rig.kind == "shear" else "bar"
        with suppress(Stopped):
            guide.confirm(
                f"The tuning is saved. Take out the {fitted}, and anything else in the box.", "unblock"
            )
    findings = verdict.findings(measured.record, frame.rig, system)
    return TuningResult(measured.record, entry.path, entry.path.with_suffix(".png"), findings, entry.status)


def _save(rig: Path, measured: Measured, system: units.System) -> records.Entry:
    """The record comes last, so that none is ever in force without its plots."""
    from geoshear.report.plots.tuning import tuning_figure

    stem = records.next_stem(rig, f"{measured.record.date} tuning")
    plot, image = calibration_folder(rig) / f"{stem}.png", io.BytesIO()
    tuning_figure(measured, system).savefig(image, format="png")
    records.write(plot, image.getvalue())
    return records.save(rig, measured.record, stem=stem)
