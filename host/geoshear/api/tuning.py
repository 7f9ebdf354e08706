"""Tuning a rig: measuring what its control needs to know."""

from pathlib import Path

from geoshear import units
from geoshear.api.calibrating import guided
from geoshear.commissioning.tuning import result
from geoshear.commissioning.tuning.result import TuningResult
from geoshear.config.rig import load_rig
from geoshear.link.connection import Connection
from geoshear.running.operator import Operator


def tune(
    rig: str | Path,
    port: str | Connection | None = None,
    operator: Operator | None = None,
    system: units.System = "SI",
    by: str = "",
) -> TuningResult:
    """Measure the regulator, the load train, any valve and the hum, and save a record beside the
    calibrations. `by` is the person's name. It relies on no earlier measurement of the frame."""
    from geoshear.report.plots.tuning import tuning_png  # matplotlib is slow to import

    with guided(result.untuned(load_rig(Path(rig))), port, operator, system) as guide:
        return result.tune(guide, by, tuning_png)
