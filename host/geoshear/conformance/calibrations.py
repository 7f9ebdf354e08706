"""The age of a rig's calibrations."""

import datetime
from collections.abc import Iterator

from geoshear.analysis.check import Check
from geoshear.conformance.context import CheckContext, verdict


def age(at: CheckContext, id_: str, what: str, date: datetime.date, day: datetime.date) -> Check:
    """D7499 sets no interval, so there the year of the other standards is only advice."""
    if date > day:
        return at.check(id_, "calibration", "warn", f"{what} was calibrated on {date}, after the test's day.")
    within = (day.year - 1, day.month, day.day) <= (date.year, date.month, date.day)
    message = (
        f"{what} was calibrated on {date}, {'within' if within else 'more than'} a year before the test."
    )
    return at.check(
        id_, "calibration", verdict(within, "warn" if at.plan.kind == "pullout" else "fail"), message
    )


def sensor_calibrations(at: CheckContext, day: datetime.date) -> Iterator[Check]:
    records = {name: at.rig.calibration(name) for name in at.rig.wired}
    for name, record in records.items():
        if record:
            yield age(at, "calibration-age", f'Sensor "{name}"', record.date, day)
    if names := ", ".join(f'"{name}"' for name, record in records.items() if not record):
        message = f"No calibration is recorded for {names}: the rig file's data-sheet scale is used."
        yield at.check("calibration-age", "calibration", "unknown", message)
