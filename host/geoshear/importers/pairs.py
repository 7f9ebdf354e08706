"""Tables of two quantities: a load step's settlement against time, and a sensor's calibration points."""

import re

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.errors import InputError
from geoshear.importers.table import Table, listed, searchable

_UPWARD = r"height|thickness|heave|swell"


def load_step(table: Table) -> tuple[Floats, Floats]:
    """Time in s and settlement in mm."""
    table.options.check_roles(("time", "settlement"))
    times = table.matching("time", r"time|elapsed|^t$|^date", "time", without=r"sqrt|root|√|log|\^")
    # Elapsed time is surer than a clock beside it.
    time = table.only("time", [column for column in times if column.numbers is not None] or times)
    if time is None:
        raise table.lacks("time")
    moved = table.require(
        "settlement",
        rf"settle|deform|displ|dial|compress|vertical|reading|gauge|lvdt|^[sdδ]$|^(δ|d|delta ?)h$|{_UPWARD}",
        "length",
        without=r"horiz|shear|stress|load|force|strain",
    )
    time_s, settlement_mm = table.values(time, "time", "time"), table.values(moved, "settlement", "length")
    if re.search(_UPWARD, searchable(moved.name)) and not re.search(r"settle|change", searchable(moved.name)):
        table.note(f"{moved} counts upward, so its sign is turned")
        settlement_mm = -settlement_mm
    rows = table.complete(time_s, settlement_mm)
    steps = np.diff(time_s[rows])
    if (steps < 0).any() and (steps > 0).any():
        raise InputError(
            f"{table.origin}, line {table.lines[rows][1:][steps < 0][0]}: time runs backward. Give one load "
            "step, in order of time."
        )
    return time_s[rows], settlement_mm[rows]


def calibration_points(table: Table) -> tuple[Floats, Floats]:
    """Readings and reference values, as written. The reading is first, unless headings say otherwise."""
    table.options.check_roles(("reading", "reference"))
    if table.options.units:
        raise InputError("a calibration is fitted in the table's own units. Leave out --unit.")
    reference = table.find("reference", r"\bref\b|reference|applied|standard|\btrue\b")
    reading = table.find("reading", r"reading|count|output|signal|\braw\b|indicat|v/v", without=r"\bref")
    rest = [c for c in table.columns if c.numbers is not None and c not in (reading, reference)]
    if len(rest) != (reading is None) + (reference is None) and not (reading and reference):
        raise InputError(
            f"{table.origin}: which are the reading and the reference, of {listed(table.columns)}? Name "
            "them with --column reading=NUMBER --column reference=NUMBER."
        )
    reading = reading or rest.pop(0)
    reference = reference or rest.pop(0)
    table.note(f"reading is {reading}; reference is {reference}")
    x, y = table.numbers(reading), table.numbers(reference)
    rows = table.complete(x, y)
    return x[rows], y[rows]
