"""Which columns hold a curve. A heading proposes a column, and its readings have to bear that out."""

import re

import numpy as np

from geoshear.analysis.arrays import Floats, noise_of
from geoshear.errors import InputError
from geoshear.importers import cells, measures
from geoshear.importers.headings import names_quantity, searchable
from geoshear.importers.shear.specimens import NORMAL, TIME, Box
from geoshear.importers.shear.strengths import prefer_stress
from geoshear.importers.table import Column, ImportedTable, with_ranges
from geoshear.importers.workbook import WORKBOOK
from geoshear.remedies import Message, with_options

_TRAVEL = r"disp|deform|travel|horiz|stroke|slip|position|movement|^[dxuδ]h?$|^delta|^(h|hor|shear) "
_UPRIGHT = (
    r"vert|\bv\b|^vdisp|^(delta ?|d|δ)v$|normal|settle|dilat|volum|height|rate|speed|peak|residual|failure"
)
_LEVEL = r"horiz|\bh\b|^hdisp|\bhor\b|shear|lateral|tau|τ"
_SHEAR = r"shear|stress|tau|τ|force|load|resist|proving|^\d[\d., ]*([a-z/]{2,6}2?)?$"
_NOT_SHEAR = (
    rf"^(?!.*(shear|tau|τ)).*({NORMAL}|vert|\bv\b)|ratio|coeff|rate|strain|displ|pore|modul|time|\bnormali"
    r"|target|set ?point|\b(step|stage)$"
)
_A_LOAD = r"^(?!.*(disp|deform|travel|movement|gauge|dial)).*(stress|force|load|strain|strength|^shear)"
_LEAST_GUESSED_MM = 2.0  # more than a specimen rises or settles as it shears


def _preferred(columns: list[Column], pattern: str) -> list[Column]:
    return [column for column in columns if re.search(pattern, searchable(column.name))] or columns


def span_mm(column: Column) -> float | None:
    """How far a gauge moves, if its heading gives a unit."""
    unit = measures.measure(column.unit)
    if not unit or not len(column.readings):
        return None
    return float(np.ptp(column.readings)) * unit.size * (unit.factor if unit.clear else min(unit.factor, 1))


def _moves(column: Column) -> bool:
    """A spare gauge stands still, but for its noise."""
    if not column.changes or column.unread or not len(column.readings):
        return column.changes
    span = span_mm(column) or np.inf
    return span > 0.5 or (span > 0.02 and bool(np.ptp(column.readings) > 7 * noise_of(column.readings)))


def _advances(column: Column) -> bool:
    """Whether it moves one way in nearly every step, and further than a vertical gauge would."""
    steps = np.diff(column.readings)
    return (span_mm(column) or 0) >= _LEAST_GUESSED_MM and max(
        (steps >= 0).mean(), (steps <= 0).mean()
    ) >= 0.85


def _in_one_unit(columns: list[Column]) -> list[Column]:
    """Without those that give another's readings again in other units."""
    return [
        c for n, c in enumerate(columns) if not any(c.unit != d.unit and c.repeats(d) for d in columns[:n])
    ]


def displacement_columns(table: ImportedTable) -> list[Column]:
    found = table.matching("displacement", _TRAVEL, "length", without=_UPRIGHT)
    if "displacement" in table.options.columns:
        return found
    if "strain" in table.options.columns:
        return []
    found = [c for c in found if _moves(c) and (c.kind or not re.search(_A_LOAD, searchable(c.name)))]
    # Software made for triaxial cells calls the driven axis axial, and other software the vertical one.
    axial = [column for column in found if "axial" in searchable(column.name)]
    level = [column for column in found if column not in axial]
    if not level and len(axial) == 1 and _advances(axial[0]):
        table.doubt(f"{axial[0]} is taken as the shear displacement, being the only gauge that advances.")
        return axial
    level = _in_one_unit(_preferred(level, _LEVEL))
    for upright in table.matching("", r"vert|\bv\b", "length") if len(level) == 1 else ():
        if _advances(upright) and (span_mm(upright) or 0) > 2 * (span_mm(level[0]) or np.inf):
            table.doubt(f"{upright} moves much further than {level[0]}. Check that they are not exchanged.")
    return level


def travel_columns(table: ImportedTable) -> list[Column]:
    found = displacement_columns(table)
    if found or "displacement" in table.options.columns:
        return found
    return [
        c for c in table.matching("strain", r"strain|^ε", "percent", without=f"{_UPRIGHT}|axial") if c.changes
    ]


def time_columns(table: ImportedTable) -> list[Column]:
    """Elapsed time is surer than a clock beside it."""
    found = table.matching("time", TIME, "time", without=r"sqrt|root|√|log|\^")
    return [column for column in found if column.numbers is not None] or found


def _steady(column: Column) -> bool:
    """Like a normal load. Shear starts from nothing, or thereabouts."""
    readings = column.readings
    return not column.changes or bool(len(readings) and np.ptp(readings) < 0.05 * abs(np.median(readings)))


def shear_columns(table: ImportedTable, others: list[Column]) -> list[Column]:
    found = table.matching("shear", _SHEAR, "stress", "force", without=_NOT_SHEAR)
    if "shear" in table.options.columns:
        return found
    if not found:  # named only by their specimens
        found = [c for c in table.matching("shear", "", "stress", "force", without=_NOT_SHEAR) if c.kind]
    if any(cells.is_number(column.name) for column in table.columns):
        found = [
            c for c in table.columns if c in found or (cells.is_number(c.name) and c.numbers is not None)
        ]
        for column in table.columns:
            if (
                column not in found + others
                and len(column.readings)
                and not names_quantity(column.name)
                and not column.kind
            ):
                table.doubt(f"{column} is not read. If it is a specimen, head it with its normal stress.")
    found = [column for column in found if column not in others]
    named = [column for column in found if re.search(_LEVEL, searchable(column.name))]
    live = [column for column in found if column.changes and (column in named or not _steady(column))]
    if idle := [column for column in found if column not in live]:
        table.note(f"not taken as shear, since it hardly changes: {with_ranges(idle)}")
    return _in_one_unit(prefer_stress(_preferred(live, _LEVEL)))


def normal_columns(table: ImportedTable, others: list[Column]) -> list[Column]:
    found = table.matching("normal", NORMAL, "stress", "force", without=r"disp|deform|strain|\bnormali")
    if "normal" in table.options.columns:
        return found
    return _in_one_unit(
        prefer_stress([c for c in found if c not in others and (c.readings.any() or c.changes)])
    )


def travel_of(table: ImportedTable, column: Column, box: Box) -> tuple[Floats, bool]:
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
            Message(
                f"{table.origin}: say what the figures of {with_ranges([column])} are: ",
                with_options("--unit strain=% or --unit strain=fraction."),
            )
        )
    table.taken[column.number] = "strain"
    in_mm = with_options("times --length" if box.length_mm else "--length would give mm")
    table.note(Message(f"strain is {column}, {how}; ", in_mm))
    return (values * box.length_mm / 100, False) if box.length_mm else (values, True)


def is_strain(table: ImportedTable, column: Column) -> bool:
    if "displacement" in table.options.columns:
        return False
    return "strain" in table.options.columns or (
        column.kind != "length" and bool(re.search(r"strain|^ε", searchable(f"{column.name} {column.label}")))
    )
