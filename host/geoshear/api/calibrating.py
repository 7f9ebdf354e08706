"""Calibrating a rig's sensors, friction and stiffness, and the history of those records."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from geoshear import units
from geoshear.api import targets
from geoshear.api.commissioning import open_rig
from geoshear.commissioning import calibration_history, certificate, friction, recalibration, stiffness
from geoshear.commissioning.calibration_history import HistoryEntry
from geoshear.commissioning.friction import FrictionResult
from geoshear.commissioning.guide import Guide, guide_on
from geoshear.config.calibration import Calibration
from geoshear.config.rig import Rig, load_rig
from geoshear.importers.files import read_table
from geoshear.importers.table import ReadOptions
from geoshear.link.connection import Connection
from geoshear.procedures.compile import board_of
from geoshear.running.operator import Operator, attended


def history(rig: str | Path) -> list[HistoryEntry]:
    """Every record of a rig, in order of making, each with its `path`, `record` and `status`."""
    return calibration_history.history(Path(rig))


def save_certificate(
    table: str | Path,
    rig: str | Path,
    sensor: str,
    reference: str,
    date: datetime.date,
    reference_unit: str,
    *,
    mv_v: bool = False,
    excitation_v: float | None = None,
    degree: int = 1,
    by: str = "",
    reading: ReadOptions | None = None,
    reference_uncertainty_percent: float | None = None,
) -> tuple[HistoryEntry, list[str]]:
    """Save a table of readings, in counts or `mv_v`, and reference values. Also returns any cautions."""
    loaded, rows = load_rig(Path(rig)), read_table(Path(table), reading)
    return certificate.save(
        rows,
        loaded,
        sensor,
        reference,
        date,
        reference_unit,
        mv_v=mv_v,
        excitation_v=excitation_v,
        degree=degree,
        by=by,
        reference_uncertainty_percent=reference_uncertainty_percent,
    )


def apply_calibrations(
    folder: str | Path, rig: str | Path, reason: str, only: Sequence[str] = ()
) -> dict[Path, list[Calibration]]:
    """Give a stored series the rig's calibrations in force, or `only` some: sensors, "friction", "stiffness".

    Returns what each run was given. The runs keep their raw counts and first calibrations, and log this.
    """
    return recalibration.apply(Path(folder), load_rig(Path(rig)), reason, list(only))


def calibrate_friction(
    rig: str | Path,
    port: str | Connection | None = None,
    loads: Sequence[float] = (0.0,),
    operator: Operator | None = None,
    system: units.System = "SI",
    by: str = "",
) -> FrictionResult:
    """The empty run of D5321 8.2 at each normal load, in N. `by` is the person's name.

    A frame that fails the 25 % test gets a record too, but one that never comes into force.
    """
    loads_n = friction.checked_loads(load_rig(Path(rig)), loads)
    with (
        open_rig(rig, port) as (connection, loaded, board),
        attended(connection, operator, False) as operator,
    ):
        return friction.calibrate(connection, loaded, board, loads_n, operator, system, by)


def calibrate_stiffness(
    rig: str | Path,
    port: str | Connection | None = None,
    force_n: float | None = None,
    operator: Operator | None = None,
    by: str = "",
) -> HistoryEntry:
    """Stiffness and backlash, against a blocked box, up to `force_n`: by default half the rig's limit."""
    loaded = load_rig(Path(rig))
    peak_n = stiffness.checked_peak_n(loaded, force_n)
    with guided(loaded, port, operator) as guide:
        return stiffness.calibrate(guide, peak_n, by)


@contextmanager
def guided(
    rig: Rig, port: str | Connection | None, operator: Operator | None, system: units.System = "SI"
) -> Iterator[Guide]:
    board = board_of(rig)
    connection = targets.connect(port, rig, board)
    with (
        attended(connection, operator, connection is not port) as attending,
        guide_on(connection, rig, board, attending, system) as guide,
    ):
        yield guide
