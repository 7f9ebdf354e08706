"""Tuning a rig: measuring what its control needs to know."""

from dataclasses import dataclass, replace
from pathlib import Path

from geoshear import units
from geoshear.api.calibrating import guided, stamp
from geoshear.commissioning import records
from geoshear.commissioning.doctor import Finding
from geoshear.commissioning.tuning import verdict
from geoshear.commissioning.tuning.procedure import Tuner
from geoshear.config.calibration import Tuning
from geoshear.config.frame import load_frame
from geoshear.link.connection import Connection
from geoshear.running.operator import Operator


@dataclass(frozen=True)
class TuningResult:
    """`findings` say in plain words what is wrong with the frame, and what accuracy to expect."""

    record: Tuning
    path: Path
    plot: Path
    findings: list[Finding]


def tune(
    rig: str | Path,
    port: str | Connection | None = None,
    operator: Operator | None = None,
    system: units.System = "SI",
    by: str = "",
) -> TuningResult:
    """Measure the regulator, the load train, any valve and the hum, and save a record beside the
    calibrations. `by` is the person's name. It relies on no earlier measurement of the frame."""
    from geoshear.report.plots import style
    from geoshear.report.plots.tuning import tuning_figure

    rig = Path(rig)
    frame = load_frame(rig)
    kept = tuple(record for record in frame.calibrations if record.kind not in ("tuning", "stiffness"))
    with guided(replace(frame, calibrations=kept), port, operator) as guide:
        made = stamp(guide.jogger.sampler.connection, by)
        measured = Tuner(guide.jogger, guide.ask, guide.operator.tell, system, made).run()
        path = records.save(rig, measured.record).path
        style.save(tuning_figure(measured, system), path.with_suffix(".png"))
        guide.confirm("Take the block out.", "unblock")
    findings = verdict.findings(measured.record, frame.rig, system)
    return TuningResult(measured.record, path, path.with_suffix(".png"), findings)
