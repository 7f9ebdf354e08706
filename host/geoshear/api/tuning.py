"""Tuning a rig: measuring what its control needs to know."""

import io
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from geoshear import units
from geoshear.api.calibrating import guided, stamp
from geoshear.commissioning import calibration_history
from geoshear.commissioning.doctor import Finding
from geoshear.commissioning.guide import Stopped
from geoshear.commissioning.tuning import verdict
from geoshear.commissioning.tuning.procedure import Measured, Tuner, refuse_unfit
from geoshear.config.calibration import Tuning
from geoshear.config.rig import calibration_folder, load_rig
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
    loaded = load_rig(rig)
    refuse_unfit(loaded)
    kept = tuple(record for record in loaded.calibrations if record.kind not in ("tuning", "stiffness"))
    with guided(replace(loaded, calibrations=kept), port, operator, system) as guide:
        measured = Tuner(guide, stamp(guide.jogger.sampler.connection, by)).run()
        entry = _save(rig, measured, system)
        fitted = "block" if loaded.kind == "shear" else "bar"
        with suppress(Stopped):
            guide.confirm(
                f"The tuning is saved. Take out the {fitted}, and anything else in the box.", "unblock"
            )
    findings = verdict.findings(measured.record, loaded, system)
    return TuningResult(measured.record, entry.path, entry.path.with_suffix(".png"), findings, entry.status)


def _save(rig: Path, measured: Measured, system: units.System) -> calibration_history.HistoryEntry:
    """The record comes last, so that none is ever in force without its plots."""
    from geoshear.report.plots.tuning import tuning_figure

    stem = calibration_history.next_stem(rig, f"{measured.record.date} tuning")
    plot, image = calibration_folder(rig) / f"{stem}.png", io.BytesIO()
    tuning_figure(measured, system).savefig(image, format="png")
    calibration_history.write(plot, image.getvalue())
    return calibration_history.save(rig, measured.record, stem=stem)
