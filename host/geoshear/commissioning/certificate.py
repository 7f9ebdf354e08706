"""A sensor's calibration from the table on its certificate."""

import datetime
from pathlib import Path

from geoshear import units
from geoshear.commissioning import calibration_history
from geoshear.commissioning import sensor as sensors
from geoshear.commissioning.calibration_history import HistoryEntry
from geoshear.config.rig import Rig
from geoshear.config.rig_file import kind_of
from geoshear.errors import InputError
from geoshear.importers.calibration import calibration_points
from geoshear.importers.table import ImportedTable


def save(
    table: ImportedTable,
    rig: Rig,
    sensor: str,
    reference: str,
    date: datetime.date,
    reference_unit: str,
    *,
    mv_v: bool,
    excitation_v: float | None,
    degree: int,
    by: str,
    reference_uncertainty_percent: float | None = None,
) -> tuple[HistoryEntry, list[str]]:
    """Also returns any cautions."""
    described = sensors.find_sensor(rig, sensor)
    kind = kind_of(described.role)
    if not (unit := units.find_unit(reference_unit, kind)):
        raise InputError(f'"{reference_unit}" is not a unit of {kind}. Use {", ".join(units.FACTORS[kind])}.')
    scale = sensors.counts_per_mv_v(described, excitation_v) if mv_v else 1.0
    readings, values = calibration_points(table, unit, mv_v)
    points = [
        (float(x * scale), units.from_unit(float(y), unit, kind))
        for x, y in zip(readings, values, strict=True)
    ]
    record = sensors.make_record(
        rig,
        sensor,
        points,
        degree,
        reference,
        date=date,
        operator=by,
        mv_v=mv_v,
        reference_uncertainty_percent=reference_uncertainty_percent,
    )
    cautions = sensors.cautions(described, sensors.fit_points(rig, sensor, points, degree))
    if mv_v:
        cautions.append(
            "A table in mV/V leaves out the ADC's own gain error. Check one known load on the rig."
        )
    return calibration_history.save(Path(rig.origin), record), cautions
