"""A table of a sensor's readings against reference values."""

import re

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.errors import InputError
from geoshear.importers import measures
from geoshear.importers.headings import searchable
from geoshear.importers.table import Column, ImportedTable, with_ranges

_REFERENCE = r"\bref\b|reference|applied|standard|\btrue\b|\bknown\b|\bactual\b|dead ?weight|master"
_READING = r"reading|count|output|signal|\braw\b|indicat|measured|\bdial\b|\badc\b"
_SIGNAL = rf"\b(volt\w*|[mu]?v/v|[mu]v|vdc|current|bits|{measures.DIVISIONS})\b|\(([mu]?v|ma|k?hz)\)"
_SENSOR = r"cell|sensor|transducer|lvdt|potentiometer|encoder"
_LOAD = r"load|force|weight|mass|pressure|stress|torque"
_NEITHER = (
    r"\bdev|error|uncert|resid|\bdiff|temperat|excit|supply|^(time|date)|^(no|nr|n|#|point|step|index|run)$"
    r"|\b(no|number)$"
)


def _text(column: Column) -> str:
    return f"{searchable(column.name)} ({searchable(column.unit)})"


def _leaning(column: Column) -> float:
    """Positive for the reference and negative for the reading. The surer the heading, the larger."""
    text = _text(column)
    if re.search(_REFERENCE, text):
        return 4 - 2 * bool(re.search(_SIGNAL, text))
    if re.search(_SIGNAL, text) or "count" in text:
        return -4
    if re.search(_READING, text):
        return -3
    sensor = 0.5 * bool(re.search(_SENSOR, text))
    if column.kind in ("force", "stress") or (re.search(_LOAD, text) and not sensor):
        return 2 - sensor  # against a length, this is the load on a proving ring
    return bool(column.kind == "length" or re.search(r"displ|microm|gauge block", text)) - sensor


def _sides(table: ImportedTable) -> tuple[Column, Column]:
    """The reading and the reference. The reading is first, unless the headings say otherwise."""
    reading, reference = (table.find(role, r"(?!)") for role in ("reading", "reference"))
    rest = [c for c in table.columns if c.numbers is not None and c not in (reading, reference)]
    wanted = (reading is None) + (reference is None)
    if len(rest) > wanted:
        rest = [c for c in rest if c.changes and not re.search(_NEITHER, searchable(c.name))]
    ranked = sorted(rest, key=_leaning)
    leanings = [_leaning(column) for column in ranked]
    sure_reading = reading or len(rest) > wanted and leanings[0] < min(leanings[1], 0)
    sure_reference = reference or len(rest) > wanted and leanings[-1] > max(leanings[-2], 0)
    if len(rest) != wanted and not (sure_reading and sure_reference):
        raise InputError(
            f"{table.origin}: which are the reading and the reference, of {with_ranges(table.columns)}? Name "
            "them with --column reading=NUMBER --column reference=NUMBER."
        )
    return reading or ranked[0], reference or ranked[-1]


def calibration_points(
    table: ImportedTable, reference_unit: str = "", mv_v: bool | None = None
) -> tuple[Floats, Floats]:
    """Readings and reference values, as written. Units that are given must agree with the headings."""
    table.options.check_roles(("reading", "reference"))
    if table.options.units:
        raise InputError("a calibration is fitted in the table's own units. Leave out --unit.")
    reading, reference = _sides(table)
    if reading is reference:
        raise InputError(f"{table.origin}: {reading} cannot be both reading and reference. Name two columns.")
    headed, said = measures.measure(reference.unit), measures.measure(reference_unit)
    if (
        headed
        and said
        and (headed.kind != said.kind or not np.isclose(headed.size * headed.factor, said.size))
    ):
        raise InputError(
            f'{table.origin}: the reference is {reference}, which is not in "{reference_unit}". Correct one.'
        )
    unit = searchable(reading.unit)
    if (
        mv_v is not None
        and (unit == "mv/v") != mv_v
        and (measures.is_other_unit(unit) or "count" in _text(reading))
    ):
        raise InputError(
            f"{table.origin}: the reading is {reading}, which is not in {'mV/V' if mv_v else 'counts'}. Give "
            "it in counts or in mV/V, and say which with --reading-unit."
        )
    table.note(f"reading is {reading}; reference is {reference}")
    x, y = table.numbers(reading), table.numbers(reference)
    rows = table.complete(x, y)
    return x[rows], y[rows]
