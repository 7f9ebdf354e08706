"""Which columns hold a curve. A heading proposes a column, and its readings have to bear that out."""

import re

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.errors import InputError
from geoshear.importers import measures
from geoshear.importers.headings import searchable
from geoshear.importers.points import prefer_stress
from geoshear.importers.specimens import NORMAL, TIME, Box
from geoshear.importers.table import Column, Table, with_ranges
from geoshear.importers.workbook import WORKBOOK

_TRAVEL = (
    r"displ|\bdisp\b|deform|travel|horiz|stroke|slip|position|movement|^[dxuδ]h?$|^delta|^(h|hor|shear) "
)
_UPRIGHT = r"vert|\bv\b|^(delta ?|d|δ)v$|normal|settle|dilat|volum|height|rate|speed|peak|residual|failure"
_LEVEL = r"horiz|\bh\b|\bhor\b|shear|lateral|tau|τ"
_SHEAR = r"shear|stress|tau|τ|force|load|resist|proving|^\d[\d., ]*([a-z/]{2,6}2?)?$"
_NOT_SHEAR = (
    rf"^(?!.*(shear|tau|τ)).*({NORMAL}|vert|\bv\b)|ratio|coeff|rate|strain|displ|pore|modul|time|\bnormali"
    r"|target|set ?point|\b(step|stage)$"
)
_LEAST_GUESSED_MM = 2.0  # more than a specimen rises or settles as it shears


def _preferred(columns: list[Column], pattern: str) -> list[Column]:
    return [column for column in columns if re.search(pattern, searchable(column.name))] or columns


def _advances(column: Column) -> bool:
    """Whether it moves one way in nearly every step, and further than a vertical gauge would."""
    unit, steps = measures.measure(column.unit), np.diff(column.readings)
    if not unit or not column.changes or not len(steps):
        return False
    one_way = max((steps >= 0).mean(), (steps <= 0).mean()) >= 0.85
    return bool(one_way and np.ptp(column.readings) * unit.size * unit.factor >= _LEAST_GUESSED_MM)


def displacement_columns(table: Table) -> list[Column]:
    found = table.matching("displacement", _TRAVEL, "length", without=_UPRIGHT)
    if "displacement" in table.options.columns:
        return found
    if "strain" in table.options.columns:
        return []
    found = [c for c in found if c.changes and (c.kind or not re.search(_SHEAR_ONLY, searchable(c.name)))]
    # Software made for triaxial cells calls the driven axis axial, and other software the vertical one.
    axial = [column for column in found if "axial" in searchable(column.name)]
    level = [column for column in found if column not in axial]
    if not level and len(axial) == 1 and _advances(axial[0]):
        table.doubt(f"{axial[0]} is taken as the shear displacement, being the only gauge that advances.")
        return axial
    return _preferred(level, _LEVEL)


_SHEAR_ONLY = r"^(?!.*(disp|deform|travel|movement|gauge|dial)).*(stress|force|load|strain|strength|^shear)"


def travel_columns(table: Table) -> list[Column]:
    found = displacement_columns(table)
    if found or "displacement" in table.options.columns:
        return found
    return [
        c for c in table.matching("strain", r"strain|^ε", "percent", without=f"{_UPRIGHT}|axial") if c.changes
    ]


def time_columns(table: Table) -> list[Column]:
    """Elapsed time is surer than a clock beside it."""
    found = table.matching("time", TIME, "time", without=r"sqrt|root|√|log|\^")
    return [column for column in found if column.numbers is not None] or found


def _steady(column: Column) -> bool:
    """Like a normal load. Shear starts from nothing, or thereabouts."""
    readings = column.readings
    return not column.changes or bool(len(readings) and np.ptp(readings) < 0.05 * abs(np.median(readings)))


def shear_columns(table: Table, others: list[Column]) -> list[Column]:
    found = table.matching("shear", _SHEAR, "stress", "force", without=_NOT_SHEAR)
    if "shear" in table.options.columns:
        return found
    if not found:  # named only by their specimens
        found = [c for c in table.matching("shear", "", "stress", "force", without=_NOT_SHEAR) if c.kind]
    found = [column for column in found if column not in others]
    named = [column for column in found if re.search(_LEVEL, searchable(column.name))]
    live = [column for column in found if column.changes and (column in named or not _steady(column))]
    if idle := [column for column in found if column not in live]:
        table.note(f"not taken as shear, since it hardly changes: {with_ranges(idle)}")
    return prefer_stress(_preferred(live, _LEVEL))


def normal_columns(table: Table, others: list[Column]) -> list[Column]:
    found = table.matching("normal", NORMAL, "stress", "force", without=r"disp|deform|strain|\bnormali")
    if "normal" in table.options.columns:
        return found
    return prefer_stress([c for c in found if c not in others and (c.readings.any() or c.changes)])


def travel_of(table: Table, column: Column, box: Box) -> tuple[Floats, bool]:
    """Displacement in mm; or strain in percent, if the box's length is not known."""
    if box.rate_mm_min:
        return table.values(column, "time", "time") * box.rate_mm_min / 60, False
    if not is_strain(table, column):
        return table.values(column, "displacement", "length"), False
    values, unit = table.numbers(column), table.options.units.get("strain", column.unit).lower()
    passes_one = np.nanmax(np.abs(values)) > 1
    # A workbook may show 0.05 as 5 %.
    as_headed = passes_one or table.form != WORKBOOK or "strain" in table.options.units
    if unit in ("fraction", "mm/mm", "in/in", "m/m"):
        values, how = values * 100, "a fraction"
    elif (measures.size_of(unit, "percent") and as_headed) or (unit in ("", "-") and passes_one):
        how = "in percent" + " (it has no unit, but passes 1)" * (unit in ("", "-"))
    else:
        raise InputError(
            f"{table.origin}: say what the figures of {with_ranges([column])} are: --unit strain=% or --unit "
            "strain=fraction."
        )
    table.note(
        f"strain is {column}, {how}; " + ("times --length" if box.length_mm else "--length would give mm")
    )
    return (values * box.length_mm / 100, False) if box.length_mm else (values, True)


def is_strain(table: Table, column: Column) -> bool:
    if "displacement" in table.options.columns:
        return False
    return "strain" in table.options.columns or (
        column.kind != "length" and bool(re.search(r"strain|^ε", searchable(f"{column.name} {column.label}")))
    )
