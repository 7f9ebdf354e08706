"""Tables of shear curves: one specimen, several one below another, or several side by side."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats
from geoshear.errors import InputError
from geoshear.importers import cells
from geoshear.importers.draft import Draft, Rows, cut
from geoshear.importers.points import NAMES, SAMPLES, labels, prefer_stress, stress_kpa
from geoshear.importers.specimens import NORMAL, Box, stated_stress
from geoshear.importers.table import Column, Table, listed

MAX_CURVES = 1000
_TRAVEL = r"displ|\bdisp\b|deform|travel|horiz|stroke|slip|position|movement|^[dxuδ]h?$|^delta"
_UPRIGHT = r"vert|normal|settle|dilat|volum|axial|rate|speed|peak|residual|failure"
_SHEAR = r"shear|stress|tau|τ|force|load|resist|^\d[\d., ]*[a-z]{2,3}$"
_NOT_SHEAR = rf"^(?!.*(shear|tau|τ)).*({NORMAL}|vert)|ratio|coeff|rate|strain|displ|pore|modul|time|\bnormali"


def travel_columns(table: Table) -> list[Column]:
    if "strain" not in table.options.columns:
        found = table.matching("displacement", _TRAVEL, "length", without=_UPRIGHT)
        if found or "displacement" in table.options.columns:
            return found
    return table.matching("strain", r"strain|^ε", "percent", without=_UPRIGHT)


def _travel(table: Table, column: Column, box: Box) -> tuple[Floats, bool]:
    """Displacement in mm; or strain in percent, if the box's length is not known."""
    if column in table.matching("displacement", _TRAVEL, "length", without=_UPRIGHT):
        return table.values(column, "displacement", "length"), False
    values, unit = table.numbers(column), table.options.units.get("strain", column.unit).lower()
    if unit in ("fraction", "mm/mm", "in/in", "m/m"):
        values, how = values * 100, "a fraction"
    elif cells.unit_in(unit, "percent") or (unit in ("", "-") and np.nanmax(np.abs(values)) > 1):
        how = "in percent" + " (it has no unit, but passes 1)" * (unit in ("", "-"))
    else:
        raise InputError(
            f"{table.origin}: say what {column} is in: --unit strain=% or --unit strain=fraction."
        )
    table.note(
        f"strain is {column}, {how}; " + ("times --length" if box.length_mm else "--length would give mm")
    )
    return (values * box.length_mm / 100, False) if box.length_mm else (values, True)


def read_drafts(table: Table, box: Box) -> list[Draft]:
    travels = travel_columns(table)
    found = table.matching("shear", _SHEAR, "stress", "force", without=_NOT_SHEAR)
    if not found and "shear" not in table.options.columns:  # named only by their specimens
        found = [c for c in table.matching("shear", "", "stress", "force", without=_NOT_SHEAR) if c.kind]
    shears = prefer_stress([column for column in found if column not in travels])
    if not shears:
        raise table.lacks("shear")
    found = table.matching("normal", NORMAL, "stress", "force", without=r"displ|strain|\bnormali")
    normals = prefer_stress([column for column in found if column not in shears + travels])
    if len(shears) > 1:
        return list(_side_by_side(table, travels, shears, normals, box))
    travel = table.only("displacement", travels) or travels[0]
    return list(_stacked(table, travel, shears[0], table.only("normal", normals), box))


def _unit_for_labels(table: Table, shear: Column) -> str | None:
    return table.options.units.get("normal") or cells.unit_in(
        table.options.units.get("shear", shear.unit), "stress"
    )


def _side_by_side(
    table: Table, travels: list[Column], shears: list[Column], normals: list[Column], box: Box
) -> Iterator[Draft]:
    if len(travels) not in (1, len(shears)):
        table.only("displacement", travels)
    caption = cells.name_and_unit(table.columns[0].label)
    stated = []
    for shear in shears:
        text = f"{shear.label}; {shear.name}"
        if cells.is_number(shear.label):  # a row of bare figures, explained by its first cell
            text = f"{caption[0]} {shear.label} {caption[1]}"
        stated.append(stated_stress(text, table.origin, _unit_for_labels(table, shear), bare=True))
    own_columns = len(normals) == len(shears)
    # Raw and corrected stress stand side by side too, so there has to be a sign of separate specimens.
    if not (all(stated) or own_columns or len(travels) > 1 or len(box.normal_kpa) >= len(shears)):
        raise InputError(
            f"{table.origin}: shear could be {listed(shears)}. Add --column shear={shears[0].number}; "
            "or, if they are specimens, give each a --normal-stress."
        )
    table.note(f"{len(shears)} curves side by side")
    if all(stated) and not own_columns:
        unit = _unit_for_labels(table, shears[0])
        table.note(
            "normal stresses are from the headings" + f", in {unit} where they have no unit" * bool(unit)
        )
    distinct = len({shear.name for shear in shears}) == len(shears)
    for index, (shear, said) in enumerate(zip(shears, stated, strict=True)):
        travel, strain = _travel(table, travels[index % len(travels)], box)
        shear_kpa = stress_kpa(table, shear, "shear", box)[0]
        # A short curve beside a long one ends in empty cells, which are no loss.
        rows = np.flatnonzero(~np.isnan(travel) & ~np.isnan(shear_kpa))
        normal = _filled(stress_kpa(table, normals[index], "normal", box)[0]) if own_columns else None
        name = shear.label or (shear.name if distinct else f"Column {shear.number}")
        keyed = stated_stress(shear.label, table.origin, "kPa", bare=True) if "=" in shear.label else None
        draft = Draft(table, name, keyed[1] if keyed else "", travel, strain, shear_kpa, said and said[0])
        yield cut(draft, rows, normal)


def _filled(values: Floats) -> Floats:
    """A value that is written once holds until the next."""
    empty = np.isnan(values)
    return values[np.maximum.accumulate(np.where(empty, empty.argmin(), np.arange(len(values))))]


def _stacked(table: Table, along: Column, shear: Column, normal: Column | None, box: Box) -> Iterator[Draft]:
    travel, strain = _travel(table, along, box)
    shear_kpa = stress_kpa(table, shear, "shear", box)[0]
    normal_kpa = _filled(stress_kpa(table, normal, "normal", box)[0]) if normal else None
    rows = np.flatnonzero(table.complete(travel, shear_kpa))
    names, groups = labels(table, "specimen", NAMES), labels(table, "sample", SAMPLES)
    # A column that merely counts the readings names nothing.
    names, groups = (words if len(set(words)) <= len(words) / 3 else [] for words in (names, groups))
    parts = [rows]
    for words in filter(None, (groups, names)):
        codes = {word: code for code, word in enumerate(dict.fromkeys(words))}
        keys = np.fromiter(map(codes.__getitem__, words), np.intp)
        parts = [piece for part in parts for piece in _by_key(table, part, keys)]
    parts = [piece for part in parts for piece in _specimens(table, part, travel, normal_kpa)]
    if len(parts) > 1:
        table.note(f"{len(parts)} curves, one below another")
    unit = table.options.units.get("normal")
    for number, part in enumerate(parts, 1):
        first = int(part[0]) if len(part) else 0
        # Titles belong to the curve that they precede, and so do those above a table of one curve.
        titles = table.blocks.get(first if len(parts) > 1 else 0, [])
        said = [stated_stress(title, table.origin, unit, bare=False) for title in titles]
        if len(parts) == 1:
            named = f"{table.sheet}; {shear.label}; {shear.name}"
            said.append(stated_stress(named, table.origin, _unit_for_labels(table, shear), bare=True))
        stresses = {stress[0] for stress in said if stress}
        name = table.sheet or PurePath(table.origin).stem
        name = (names or groups)[first] if names or groups else name + f" ({number})" * (len(parts) > 1)
        draft = Draft(table, name, groups[first] if groups else "", travel, strain, shear_kpa, None)
        if len(stresses) == 1 and normal is None:
            draft = replace(draft, normal_kpa=min(stresses))
            table.note(f"the normal stress of {name}, {min(stresses):.6g} kPa, is from the text above it")
        yield cut(draft, part, normal_kpa)


def _by_key(table: Table, rows: Rows, keys: NDArray[np.generic]) -> list[Rows]:
    order = rows[np.argsort(keys[rows], kind="stable")]
    return _split(table, order, keys[order][1:] != keys[order][:-1])


def _split(table: Table, rows: Rows, breaks: NDArray[np.bool_]) -> list[Rows]:
    if breaks.sum() >= MAX_CURVES:
        raise InputError(
            f"{table.origin}: would be over {MAX_CURVES} curves. Check the rows' order and columns."
        )
    return np.split(rows, np.flatnonzero(breaks) + 1)


def _specimens(table: Table, rows: Rows, travel: Floats, normal_kpa: Floats | None) -> list[Rows]:
    """Part the rows where the displacement starts again, or by normal stress if curves are interleaved."""
    if len(rows) < 4:
        return [rows]
    if normal_kpa is not None:
        stress = np.abs(normal_kpa[rows])
        if np.median(np.abs(np.diff(stress))) > 0.1 * np.median(stress):
            return _by_key(table, rows, normal_kpa)
    steps = np.diff(travel[rows])
    forward = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    return _split(table, rows, steps * forward < -0.1 * np.ptp(travel[rows]))
