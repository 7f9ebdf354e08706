"""One curve of a table: turning it to run forward from zero, checking it, and correcting it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats, noise_of
from geoshear.analysis.shear.corrections import contact_area_m2, less_friction_n
from geoshear.analysis.shear.curve import Curve
from geoshear.errors import InputError
from geoshear.importers.shear.specimens import Box, Imported, ratio_doubts
from geoshear.importers.table import ImportedTable
from geoshear.remedies import Message, with_options

Rows = NDArray[np.intp]

_USUAL_TRAVEL_MM = (0.5, 20_000)  # from a stiff joint to a ring shear test


@dataclass(frozen=True, eq=False)
class RawCurve:
    """A curve as the table has it. `normal_kpa` is a column, a figure or None.

    `area_m2` is what a force was divided by, and None if the table gave stress. `zero_kpa` is the reading
    that was taken for no shear. `corrections` and `doubts` are sentences for the report.
    """

    table: ImportedTable
    name: str
    group: str
    travel: Floats
    strain: bool
    shear_kpa: Floats
    area_m2: float | None
    normal_kpa: Floats | float | None
    time_s: Floats | None = None
    zero_kpa: float = 0.0
    corrections: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def corrected(self, sentence: str) -> "RawCurve":
        return replace(self, corrections=(*self.corrections, sentence))

    def doubted(self, sentence: str) -> "RawCurve":
        return replace(self, doubts=(*self.doubts, sentence))

    def as_written(self, shear_kpa: float) -> str:
        return f"{shear_kpa * self.area_m2 * 1000:.4g} N" if self.area_m2 else f"{shear_kpa:.4g} kPa"


def cut(raw: RawCurve, rows: Rows, box: Box, earlier: RawCurve | None = None) -> RawCurve:
    """These rows of the table's columns, from the start of shearing to the greatest displacement.

    `earlier` is the stage before, if this one goes on shearing the same specimen.
    """
    table = raw.table
    if len(rows) < 3 or not np.ptp(raw.travel[rows]) or not np.ptp(raw.shear_kpa[rows]):
        raise InputError(
            Message(
                f"{table.at(rows[0]) if len(rows) else table.origin}: {raw.name} has fewer than three "
                "readings, or they do not change. ",
                with_options(
                    "Put the rows in the order of the test; for a table of results give --column "
                    "displacement=none."
                ),
            )
        )
    travel, shear = raw.travel[rows], raw.shear_kpa[rows]
    top = rows[np.abs(shear - shear[0]).argmax()]
    for row in (top - 1, top + 1):
        if rows.min() < row < rows.max() and np.isnan(raw.travel[row]) != np.isnan(raw.shear_kpa[row]):
            raw = raw.doubted(
                f"A cell beside the peak is empty or an error, in {table.line(row)}. The peak may be lost."
            )
    if _listed_from_end(travel, shear):
        raw = raw.corrected("The readings are listed from the end, and are read from the bottom up.")
        rows, travel, shear = rows[::-1], travel[::-1], shear[::-1]
    travel = travel * np.sign(travel[np.abs(travel - travel[0]).argmax()] - travel[0])
    if (end := _end_of_shear(travel, shear)) < len(rows):
        said = f"The test stops or goes back after {table.line(rows[end - 1])}, and the rest is left out."
        rest = travel[end - 1 :]
        if (rest - np.minimum.accumulate(rest)).max() > 0.1 * np.ptp(travel):
            raw = raw.doubted(
                f"It is sheared again after {table.line(rows[end - 1])}, and only the first pass is used. "
                "If that is another specimen, add a specimen column that says so."
            )
        return cut(raw.corrected(said), rows[:end], box, earlier)
    if isinstance(raw.normal_kpa, np.ndarray):
        normal = np.abs(raw.normal_kpa[rows])
        if start := _start_of_shear(travel, shear, normal):
            raw = raw.corrected(f"The loading before {table.line(rows[start])} is left out.")
        rows, travel, shear = rows[start:], travel[start:], shear[start:]
        raw = replace(raw, normal_kpa=_one_load(raw, rows, normal[start:]))
    time_s = None if raw.time_s is None else raw.time_s[rows] - raw.time_s[rows[0]]
    time_s = time_s if time_s is not None and time_s[-1] > 0 and (np.diff(time_s) >= 0).all() else None
    raw = _zeroed(replace(raw, travel=travel, shear_kpa=shear, time_s=time_s), rows, box, earlier)
    return _from_start(raw, earlier is not None or box.zero == "first")


def _listed_from_end(travel: Floats, shear: Floats) -> bool:
    """A gauge that counts down looks the same, but then the steep part of the curve comes first."""
    falling = abs(travel[0]) == np.abs(travel).max() > abs(travel[-1]) and abs(shear[0]) > abs(shear[-1])
    gone = np.abs(travel - travel[0]) / np.ptp(travel)
    top, bottom = shear[: np.argmax(gone > 0.2) + 1], shear[-np.argmax(gone[::-1] < 0.8) - 1 :]
    return bool(falling and np.ptp(bottom) > np.ptp(top))


def _end_of_shear(travel: Floats, shear: Floats) -> int:
    """How many readings come before a return stroke, or before unloading at the full displacement."""
    behind = (np.maximum.accumulate(travel) - travel) / np.ptp(travel)
    if behind[-1] > 0.01 or behind.max() > 0.1:
        return int(travel[: np.argmax(behind > 0.01)].argmax()) + 1
    arrival = int(np.argmax(travel >= travel.max() - min(8 * noise_of(travel), 0.002 * np.ptp(travel))))
    # The load cell's zero is not yet known: it is nothing, or else the first reading.
    fall = max(abs(shear[arrival] - zero) - abs(shear[-1] - zero) for zero in (0, shear[0]))
    unloaded = fall > 0.02 * np.ptp(shear) + 5 * noise_of(shear)
    return arrival + 1 if unloaded and travel[-1] - travel[arrival] < 0.002 * np.ptp(travel) else len(travel)


def _start_of_shear(travel: Floats, shear: Floats, normal_kpa: Floats) -> int:
    """The last row before the box moves, if the normal stress was still being applied until then."""
    moved = int(
        np.argmax(travel - np.minimum.accumulate(travel) > 6 * noise_of(travel) + 0.001 * np.ptp(travel))
    )
    loading = np.flatnonzero(np.abs(normal_kpa[:moved] - normal_kpa[moved]) > 0.05 * normal_kpa[moved])
    if not len(loading) or loading[-1] + 1 == moved == 1:
        return 0
    settled = min(int(loading[-1]) + 1, moved - 1)
    loaded = np.abs(shear[settled:moved] - shear[settled]) > 4 * noise_of(shear) + 0.005 * np.ptp(shear)
    return settled + int(np.argmax(np.r_[loaded, True])) - 1


def _one_load(raw: RawCurve, rows: Rows, normal_kpa: Floats) -> Floats:
    """Lost area raises the stress gradually. A step means that two tests have run together."""
    table, usual_kpa = raw.table, np.median(normal_kpa)
    if not usual_kpa > 0:
        raise InputError(f"{table.at(rows[0])}: has no normal stress. Fill it in.")
    settled = max(len(rows) // 10, 1)
    steps = np.flatnonzero(np.abs(np.diff(normal_kpa[settled:])) > 0.2 * usual_kpa)
    if len(steps):
        raise InputError(
            Message(
                f"{table.at(rows[settled + steps[0] + 1])}: the normal stress of {raw.name} jumps. ",
                with_options(
                    "If another test or stage starts there, add a specimen or stage column that says so; "
                    "for a table of results give --column displacement=none."
                ),
            )
        )
    return normal_kpa


def _starts_far(travel: Floats, steps: float = 3) -> bool:
    """Whether the first displacement is more than a few missing rows would explain."""
    return bool(abs(travel[0]) > max(steps * np.diff(travel[:6]).max(), 0.02 * np.ptp(travel)))


def _direction(travel: Floats, shear: Floats) -> float:
    return -1.0 if np.median(shear[travel >= travel[0] + 0.1 * np.ptp(travel)]) < 0 else 1.0


def _first_is_zero(raw: RawCurve, rows: Rows, box: Box) -> bool | None:
    """Whether the first reading is the load cell's zero. None if it is a load, but may not be."""
    travel, turned = raw.travel, raw.shear_kpa * _direction(raw.travel, raw.shear_kpa)
    friction_kpa = (box.friction_n or 0) / box.area_m2 / 1000 if box.area_m2 else 0.0
    first, most, noise = turned[0], np.abs(turned).max(), 4 * noise_of(turned)
    wild = len(turned) > 5 and abs(first - turned[1]) > 0.9 * np.ptp(turned) and abs(turned[1]) < 0.5 * most
    if wild or -max(0.02 * most, noise) <= first <= max(0.05 * most, noise) + friction_kpa:
        return False
    if first < 0:
        return True  # no specimen starts by pulling the box along
    at_start = travel[0] <= max(0.25 * (travel[1] - travel[0]), 0.001 * np.ptp(travel))
    untreated = bool(raw.area_m2) or raw.shear_kpa[0] < 0
    if first >= most - noise:  # either it counts toward zero, or the record starts at the peak
        has_peak = turned[-1] - turned.min() > 0.05 * np.ptp(turned) + noise
        if at_start and has_peak and untreated:
            return True
        unclear = at_start or (has_peak and untreated)
    else:
        unclear = at_start and bool(raw.area_m2) and first > 0.1 * most + friction_kpa
    if unclear:
        raise InputError(
            Message(
                f"{raw.table.at(rows[0])}: {raw.name} starts with a shear of "
                f"{raw.as_written(raw.shear_kpa[0])}. ",
                with_options(
                    "If that is what the load cell reads with no load, give --zero first. If the "
                    "specimen already carried it, give --zero none."
                ),
            )
        )
    return None if at_start or raw.area_m2 or _starts_far(travel) else False


def _zeroed(raw: RawCurve, rows: Rows, box: Box, earlier: RawCurve | None) -> RawCurve:
    first = raw.as_written(raw.shear_kpa[0])
    if earlier:
        raw = replace(raw, zero_kpa=earlier.zero_kpa)
    elif taken := (box.zero == "first" if box.zero else _first_is_zero(raw, rows, box)):
        raw = replace(raw, zero_kpa=float(raw.shear_kpa[0]))
        if not box.zero:
            raw = raw.doubted(f"The first reading of shear, {first}, is taken as the load cell's zero.")
    elif taken is None:
        raw = raw.doubted(
            Message(
                f"The shear starts at {first}, which is taken as a real load. ",
                with_options(
                    "If it is the load cell's zero, the strengths are too high by as much: give --zero first."
                ),
            )
        )
    if raw.zero_kpa:
        raw = raw.corrected(f"The shear is counted from a zero of {raw.as_written(raw.zero_kpa)}.")
    shear = raw.shear_kpa - raw.zero_kpa
    if _direction(raw.travel, shear) < 0:
        raw, shear = raw.corrected("The shear is negative, and its sign is turned."), -shear
    if shear.min() < -0.5 * shear.max():
        raise InputError(
            f"{raw.table.at(rows[shear.argmin()])}: the shear of {raw.name} has both signs. Empty any cell "
            "that stands for a missing reading, and give one direction of shearing."
        )
    return replace(raw, shear_kpa=shear + 0.0)


def _from_start(raw: RawCurve, surely_the_start: bool) -> RawCurve:
    """A gauge need not start at zero. But if the shear is already high, the first readings are missing."""
    travel = raw.travel
    unloaded = raw.shear_kpa[:2].min() < 0.25 * raw.shear_kpa.max()
    steps = 1 if abs(raw.shear_kpa[0]) < 0.02 * raw.shear_kpa.max() else 3
    if not _starts_far(travel, steps) or not (unloaded or surely_the_start or travel[0] < 0):
        return raw
    unit = "%" if raw.strain else "mm"
    raw = raw.corrected(f"The displacement is counted from its first reading, {abs(travel[0]):.6g} {unit}.")
    return replace(raw, travel=travel - travel[0])


def finish(raw: RawCurve, stated_kpa: float | None, box: Box) -> Imported:
    """Apply the corrections that the options ask for (D5321 10.12 and 12.4)."""
    table, shear_kpa = raw.table, raw.shear_kpa
    normal_kpa = np.zeros(len(shear_kpa)) + (stated_kpa or 0.0 if raw.normal_kpa is None else raw.normal_kpa)
    curve = Curve(raw.travel, shear_kpa, normal_kpa, raw.strain, time_s=raw.time_s)
    nominal_kpa, doubts = float(np.median(normal_kpa)), list(raw.doubts)
    doubts += ratio_doubts(float(np.median(shear_kpa)), nominal_kpa)
    if not raw.strain and not _USUAL_TRAVEL_MM[0] <= raw.travel.max() <= _USUAL_TRAVEL_MM[1]:
        doubts.append(f"The displacement ends at {raw.travel.max():.3g} mm. Check its column and its unit.")
    if box.width_mm and box.length_mm:
        curve = _in_box(raw, curve, box, box.width_mm, box.length_mm)
    elif box.area_correction or box.friction_n:
        raise InputError(
            with_options("--area-correction and --friction need the box's --width and --length.")
        )
    for sentence in dict.fromkeys((*raw.corrections, *doubts)):
        table.note(Message(f"{raw.name}: ", sentence))
    return Imported(
        raw.name,
        nominal_kpa,
        raw.group,
        curve,
        area_corrected=box.area_correction if box.area_correction or box.friction_n or raw.area_m2 else None,
        friction_n=box.friction_n,
        corrections=raw.corrections,
        doubts=(*table.doubts, *doubts),
        emulated=table.emulated,
    )


def _in_box(raw: RawCurve, curve: Curve, box: Box, width_mm: float, length_mm: float) -> Curve:
    if raw.travel.max() >= length_mm:
        raise InputError(
            f"{raw.table.origin}: {raw.name} travels the whole length of the box. Check the units."
        )
    raw.table.note(
        f"a box of {width_mm:g} x {length_mm:g} mm, with{'out' * (not box.area_correction)} area "
        f"correction; {box.friction_n or 0:g} N of friction subtracted"
    )
    whole_m2 = width_mm * length_mm / 1e6
    area_m2 = contact_area_m2(raw.travel, width_mm, length_mm, 0 if box.area_correction else np.inf)
    measured_n = curve.shear_kpa * whole_m2 * 1000
    force_n = less_friction_n(measured_n, box.friction_n or 0.0)
    if box.area_correction or box.friction_n:
        curve = replace(
            curve, shear_kpa=force_n / area_m2 / 1000, normal_kpa=curve.normal_kpa * whole_m2 / area_m2
        )
    return replace(curve, force_n=force_n, measured_force_n=measured_n, area_m2=area_m2)
