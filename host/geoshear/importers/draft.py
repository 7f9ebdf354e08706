"""One curve of a table: turning it to run forward from zero, checking it, and correcting it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats, noise_of
from geoshear.analysis.corrections import contact_area_m2, less_friction_n
from geoshear.analysis.curve import Curve
from geoshear.errors import InputError
from geoshear.importers.specimens import Box, Imported
from geoshear.importers.table import Table

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Draft:
    """A curve as the table has it, turned to run forward. `normal_kpa` is a column, a figure or None."""

    table: Table
    name: str
    group: str
    travel: Floats
    strain: bool
    shear_kpa: Floats
    normal_kpa: Floats | float | None


def cut(draft: Draft, rows: Rows, normal_kpa: Floats | None) -> Draft:
    """These rows of the table's columns, from the start of shearing to the greatest displacement."""
    table, name = draft.table, draft.name
    if len(rows) < 3 or not np.ptp(draft.travel[rows]) or not np.ptp(draft.shear_kpa[rows]):
        place = f", line {table.lines[rows[0]]}" if len(rows) else ""
        raise InputError(
            f"{table.origin}{place}: {name} has fewer than three readings, or they do not change. Put the "
            "rows in the order of the test; for a table of results give --column displacement=none."
        )
    travel, shear = draft.travel[rows], draft.shear_kpa[rows]
    if abs(travel[0]) == np.abs(travel).max() > abs(travel[-1]) and abs(shear[0]) > abs(shear[-1]):
        table.note(f"{name} is listed from its end, and is read from the bottom up")
        rows, travel, shear = rows[::-1], travel[::-1], shear[::-1]
    travel = travel * np.sign(travel[np.abs(travel - travel[0]).argmax()] - travel[0])
    if (end := _end_of_shear(travel, shear)) < len(rows):
        table.note(f"{name} stops or goes back after line {table.lines[rows[end - 1]]}; the rest is left out")
        return cut(draft, rows[:end], normal_kpa)
    if abs(travel[0]) > max(3 * np.diff(travel).max(), 0.02 * np.ptp(travel)):
        table.note(f"the displacement of {name} is counted from its first reading, {travel[0]:.6g}")
        travel = travel - travel[0]
    if np.median(shear[travel >= travel[0] + 0.1 * np.ptp(travel)]) < 0:
        table.note("shear is negative, and its sign is turned")
        shear = -shear
    if shear.min() < -0.5 * shear.max():
        raise InputError(
            f"{table.origin}, line {table.lines[rows[shear.argmin()]]}: the shear of {name} has both signs. "
            "Zero it, and empty any cell that stands for a missing reading."
        )
    normal = draft.normal_kpa if normal_kpa is None else _one_load(draft, rows, np.abs(normal_kpa[rows]))
    return replace(draft, travel=travel, shear_kpa=shear, normal_kpa=normal)


def _end_of_shear(travel: Floats, shear: Floats) -> int:
    """How many readings come before a return stroke, or before unloading at the full displacement."""
    behind = (np.maximum.accumulate(travel) - travel) / np.ptp(travel)
    if behind[-1] > 0.01 or behind.max() > 0.1:
        return int(travel[: np.argmax(behind > 0.01)].argmax()) + 1
    arrival = int(np.argmax(travel >= travel.max() - 4 * noise_of(travel)))
    unloaded = abs(shear[arrival]) - abs(shear[-1]) > 0.02 * np.abs(shear).max() + 5 * noise_of(shear)
    return arrival + 1 if unloaded and travel[-1] - travel[arrival] < 0.002 * np.ptp(travel) else len(travel)


def _one_load(draft: Draft, rows: Rows, normal_kpa: Floats) -> Floats:
    """Lost area raises the stress gradually. A step means that two tests have run together."""
    table, usual_kpa = draft.table, np.median(normal_kpa)
    if not usual_kpa > 0:
        raise InputError(f"{table.origin}, line {table.lines[rows[0]]}: has no normal stress. Fill it in.")
    settled = len(rows) // 10
    steps = np.flatnonzero(np.abs(np.diff(normal_kpa[settled:])) > 0.2 * usual_kpa)
    if len(steps) and len(rows) > 10:
        raise InputError(
            f"{table.origin}, line {table.lines[rows[settled + steps[0] + 1]]}: the normal stress of "
            f"{draft.name} jumps. If another test starts there, add a specimen column that says so."
        )
    return normal_kpa


def finish(draft: Draft, stated_kpa: float | None, box: Box) -> Imported:
    """Apply the corrections that the options ask for (D5321 10.12 and 12.4)."""
    table, shear_kpa = draft.table, draft.shear_kpa
    normal_kpa = np.zeros(len(shear_kpa)) + (
        stated_kpa or 0.0 if draft.normal_kpa is None else draft.normal_kpa
    )
    curve, nominal_kpa = (
        Curve(draft.travel, shear_kpa, normal_kpa, draft.strain),
        float(np.median(normal_kpa)),
    )
    if not (box.width_mm and box.length_mm):
        if box.area_correction or box.friction_n:
            raise InputError("--area-correction and --friction need the box's --width and --length.")
        return Imported(draft.name, nominal_kpa, draft.group, curve, emulated=table.emulated)
    whole_m2 = box.width_mm * box.length_mm / 1e6
    area_m2 = contact_area_m2(draft.travel, box.width_mm, box.length_mm, 0 if box.area_correction else np.inf)
    if draft.travel.max() >= box.length_mm:
        raise InputError(
            f"{table.origin}: {draft.name} travels the whole length of the box. Check the units."
        )
    table.note(
        f"a box of {box.width_mm:g} x {box.length_mm:g} mm, with{'out' * (not box.area_correction)} area "
        f"correction; {box.friction_n or 0:g} N of friction subtracted"
    )
    measured_n = shear_kpa * whole_m2 * 1000
    force_n = less_friction_n(measured_n, box.friction_n or 0.0)
    if box.area_correction or box.friction_n:
        curve = replace(curve, shear_kpa=force_n / area_m2 / 1000, normal_kpa=normal_kpa * whole_m2 / area_m2)
    curve = replace(curve, force_n=force_n, measured_force_n=measured_n, area_m2=area_m2)
    corrected = box.area_correction or None
    return Imported(
        draft.name, nominal_kpa, draft.group, curve, area_corrected=corrected, emulated=table.emulated
    )
