"""Tables of shear curves: one specimen, several one below another, or several side by side."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats
from geoshear.errors import InputError
from geoshear.importers import cells, measures, stages
from geoshear.importers.headings import name_and_unit, searchable
from geoshear.importers.limits import LIMITS, check_limit
from geoshear.importers.shear import curve_columns
from geoshear.importers.shear.raw_curve import RawCurve, Rows, cut
from geoshear.importers.shear.specimens import Box, stated_stress
from geoshear.importers.shear.strengths import NAMES, SAMPLES, stress_kpa
from geoshear.importers.table import Column, ImportedTable, with_ranges
from geoshear.remedies import Message, with_options

_LOADS = ("stress", "force")


def read_curves(table: ImportedTable, box: Box) -> list[RawCurve]:
    travels = _along(table, box)
    shears = curve_columns.shear_columns(table, travels)
    if not shears:
        raise table.lacks("shear")
    check_limit(table.origin, len(shears), "curves")
    normals = curve_columns.normal_columns(table, shears + travels)
    if len(shears) == 1 or len(travels) != len(shears):
        travels = [table.only("time" if box.rate_mm_min else "displacement", travels) or travels[0]]
    along = (travels[0], "time", ["time"]) if box.rate_mm_min else (travels[0], "displacement", ["length"])
    strain = not box.rate_mm_min and curve_columns.is_strain(table, travels[0])
    table.need_units(
        *[along] * (not strain), (shears[0], "shear", _LOADS), *((c, "normal", _LOADS) for c in normals[:1])
    )
    if box.area_correction and (done := [c for c in shears if re.search(r"(?<!un)corr", searchable(c.name))]):
        table.doubt(
            Message(
                f"{done[0]} is headed as corrected, so ",
                with_options("--area-correction may correct it twice."),
            )
        )
    if len(shears) > 1:
        return list(_side_by_side(table, travels, shears, normals, box))
    return list(_stacked(table, travels[0], shears[0], table.only("normal", normals), box))


def _along(table: ImportedTable, box: Box) -> list[Column]:
    """The columns of displacement or strain; or with a rate, of time."""
    travels = curve_columns.travel_columns(table)
    if not box.rate_mm_min:
        return travels
    if travels:
        raise InputError(
            Message(
                f"{table.origin}: has its displacement in {travels[0]}. ",
                with_options(
                    "Leave out --rate; or if that gauge is not to be used, add --column displacement=none."
                ),
            )
        )
    if not (times := curve_columns.time_columns(table)):
        raise table.lacks("time")
    names = {searchable(column.name) for column in times}
    return times if len(names) == 1 else [c for c in times if "stage" in searchable(c.name)] or times


def _raw(table: ImportedTable, along: Column, shear: Column, box: Box) -> RawCurve:
    """The whole of two columns, as yet unnamed."""
    travel, strain = curve_columns.travel_of(table, along, box)
    raw = RawCurve(table, "", "", travel, strain, *stress_kpa(table, shear, "shear", box), None)
    if box.rate_mm_min:
        raw = raw.corrected(
            f"The displacement is time multiplied by the rate given, {box.rate_mm_min:.6g} mm/min."
        )
        return replace(raw, time_s=travel * 60 / box.rate_mm_min)
    for column in curve_columns.time_columns(table)[:1]:  # it only helps, so a flaw in it refuses nothing
        unit = measures.measure(table.options.units.get("time", column.unit))
        if unit and unit.kind == "time" and unit.clear and column.numbers is not None:
            return replace(raw, time_s=column.numbers * unit.size * unit.factor)
    return raw


def _cut(raw: RawCurve, rows: Rows, box: Box, earlier: RawCurve | None = None) -> RawCurve:
    raw = cut(raw, rows, box, earlier)
    idle_mm = raw.travel[np.argmax(raw.shear_kpa > 0.1 * raw.shear_kpa.max()) - 1]
    if box.rate_mm_min and 0.1 * raw.travel[-1] < idle_mm < raw.travel[-1]:
        return raw.doubted(
            f"There is hardly any shear until {idle_mm:.3g} mm. If the drive had not yet started, the "
            "displacements are too large by as much: remove those rows."
        )
    return raw


def _unit_for_labels(table: ImportedTable, shear: Column) -> str | None:
    unit = table.options.units.get("normal") or table.options.units.get("shear", shear.unit)
    return unit if measures.size_of(unit, "stress") else None


def _stresses_in_headings(table: ImportedTable, shears: list[Column], box: Box) -> list[float | None]:
    figures = [cells.number(shear.name, ".") or cells.number(shear.name, ",") for shear in shears]
    caption = name_and_unit(table.columns[0].label)
    # Bare figures may as well number the specimens.
    numbering = all(a and b == a + 1 for a, b in zip(figures, figures[1:], strict=False))
    stresses = not box.normal_kpa and (not numbering or "normal" in table.options.units)
    stated = []
    for shear, figure in zip(shears, figures, strict=True):
        text, unit = f"{shear.label}; {shear.name}", _unit_for_labels(table, shear)
        if cells.is_number(shear.label):  # a row of bare figures, explained by its first cell
            text = f"{caption[0]} {shear.label} {caption[1]}"
        elif figure and stresses:
            if not unit:
                raise InputError(
                    Message(
                        f"{table.origin}: if the heading of {shear} is its normal stress, ",
                        with_options("give the unit with --unit normal=UNIT. If not, give each curve a "),
                        with_options("--normal-stress."),
                    )
                )
            text = f"normal {shear.name}"
        stated.append((stated_stress(text, table.origin, unit, bare=True) or [None])[0])
    return stated


def _side_by_side(
    table: ImportedTable, travels: list[Column], shears: list[Column], normals: list[Column], box: Box
) -> Iterator[RawCurve]:
    stated = _stresses_in_headings(table, shears, box)
    own_columns = len(normals) == len(shears)
    # Raw and corrected stress stand side by side too, so there has to be a sign of separate specimens.
    alike = len({re.sub(r"\d+|\b[a-z]\b", "", searchable(shear.name)).strip() for shear in shears}) == 1
    repeated = len(travels) > 1 and not normals and (alike or len({shear.label for shear in shears}) > 1)
    if not (all(stated) or own_columns or repeated or (len(box.normal_kpa) >= len(shears) and not normals)):
        raise InputError(
            Message(
                f"{table.origin}: shear could be {with_ranges(shears)}. ",
                with_options(
                    "If they are specimens, give each a --normal-stress, in order. If not, say which "
                    "with --column shear=NUMBER."
                ),
            )
        )
    table.note(f"{len(shears)} curves side by side")
    if all(stated) and not own_columns:
        unit = _unit_for_labels(table, shears[0])
        table.note(
            "normal stresses are from the headings" + f", in {unit} where they have no unit" * bool(unit)
        )
    distinct = len({shear.name for shear in shears}) == len(shears)
    stage_names = stages.stage_names(table)
    for index, (shear, said) in enumerate(zip(shears, stated, strict=True)):
        raw = _raw(table, travels[index % len(travels)], shear, box)
        # A short curve beside a long one ends in empty cells, which are no loss.
        rows = np.flatnonzero(~np.isnan(raw.travel) & ~np.isnan(raw.shear_kpa))
        normal = _filled(stress_kpa(table, normals[index], "normal", box)[0]) if own_columns else None
        name = shear.label or (shear.name if distinct else f"Column {shear.number}")
        keyed = stated_stress(shear.label, table.origin, "kPa", bare=True) if "=" in shear.label else None
        found = _shearing(raw, stage_names, rows, normal, box)
        if len(found) > 1:
            raise InputError(
                Message(
                    f"{table.origin}: shears in stages {stages.described(table, found)}. ",
                    with_options("Choose one with --stage."),
                )
            )
        raw = replace(
            raw, name=name, group=keyed[1] if keyed else "", normal_kpa=said if normal is None else normal
        )
        yield _cut(raw, found[0].rows, box)


def _shearing(
    raw: RawCurve, names: list[str], rows: Rows, normal: Floats | None, box: Box
) -> list[stages.TableStage]:
    every = stages.stages_of(raw.table, names, rows)
    return stages.shearing(raw.table, every, None if box.rate_mm_min else raw.travel, raw.shear_kpa, normal)


def _filled(values: Floats) -> Floats:
    """A value that is written once holds until the next."""
    empty = np.isnan(values)
    return values[np.maximum.accumulate(np.where(empty, empty.argmin(), np.arange(len(values))))]


def _stresses_in_titles(table: ImportedTable, shear: Column) -> dict[int, float]:
    """By the row that they precede. Titles that give several stresses give none."""
    found, unit = {}, table.options.units.get("normal")
    for row, titles in table.blocks.items():
        said = [stated_stress(title, table.origin, unit, bare=False) for title in titles]
        if not row:
            named = f"{table.sheet}; {shear.label}; {shear.name}"
            said.append(stated_stress(named, table.origin, _unit_for_labels(table, shear), bare=True))
        if len(stresses := {stress[0] for stress in said if stress}) == 1 and row < len(table.lines):
            found[row] = min(stresses)
    return found


def _stacked(
    table: ImportedTable, along: Column, shear: Column, normal: Column | None, box: Box
) -> Iterator[RawCurve]:
    whole = _raw(table, along, shear, box)
    normal_kpa = _filled(stress_kpa(table, normal, "normal", box)[0]) if normal else None
    titled = {} if normal else _stresses_in_titles(table, shear)
    levels = normal_kpa
    if len(titled) > 1:
        levels = np.full(len(table.lines), np.nan)
        levels[list(titled)] = list(titled.values())
        levels = _filled(levels)
    names, groups = table.labels("specimen", NAMES), table.labels("sample", SAMPLES)
    # A column that merely counts the readings names nothing.
    names, groups = (words if len(set(words)) <= len(words) / 3 else [] for words in (names, groups))
    parts = [np.flatnonzero(table.complete(whole.travel, whole.shear_kpa))]
    for words in filter(None, (groups, names)):
        codes = {word: code for code, word in enumerate(dict.fromkeys(words))}
        keys = np.fromiter(map(codes.__getitem__, words), np.intp)
        parts = [piece for part in parts for piece in _by_key(table, part, keys)]
    stage_names = stages.stage_names(table)
    pieces: list[tuple[Rows, int]] = []  # each with the index of its specimen
    for index, part in enumerate(parts):
        for stage in _shearing(whole, stage_names, part, levels, box):
            pieces += [(rows, index) for rows in _specimens(table, stage.rows, whole.travel, normal_kpa)]
            check_limit(table.origin, len(pieces), "curves", "Check the rows' order and columns.")
    if len(pieces) > 1:
        table.note(f"{len(pieces)} curves, one below another")
    curve, after = None, -1
    for number, (rows, index) in enumerate(pieces):
        first = int(rows[0]) if len(rows) else 0
        name = (
            re.sub(r"\s*table \d+$", "", table.sheet)
            or PurePath(re.sub(r", table \d+$", "", table.origin)).stem
        )
        name = (names or groups)[first] if names or groups else name + f" ({number + 1})" * (len(pieces) > 1)
        raw = replace(whole, name=name, group=groups[first] if groups else "", normal_kpa=normal_kpa)
        # A title belongs to the curve that it precedes.
        if above := [row for row in titled if after < row <= first]:
            raw = replace(raw, normal_kpa=titled[max(above)])
            table.note(
                f"the normal stress of {name}, {titled[max(above)]:.6g} kPa, is from the text above it"
            )
        goes_on = number and pieces[number - 1][1] == index and _same_specimen(whole, after, rows)
        if goes_on:
            raw = raw.doubted(
                "It goes on shearing the specimen of the stage before, so its peak is not a fresh one's."
            )
        yield (curve := _cut(raw, rows, box, curve if goes_on else None))
        after = int(rows[-1])


def _same_specimen(raw: RawCurve, last: int, rows: Rows) -> bool:
    """Whether the displacement goes on from where it was in row `last`."""
    return bool(rows[0] > last and abs(raw.travel[rows[0]] - raw.travel[last]) < 0.3 * abs(raw.travel[last]))


def _by_key(table: ImportedTable, rows: Rows, keys: NDArray[np.generic]) -> list[Rows]:
    order = rows[np.argsort(keys[rows], kind="stable")]
    return _split(table, order, keys[order][1:] != keys[order][:-1])


def _split(table: ImportedTable, rows: Rows, breaks: NDArray[np.bool_]) -> list[Rows]:
    check_limit(table.origin, breaks.sum() + 1, "curves", "Check the rows' order and columns.")
    return np.split(rows, np.flatnonzero(breaks) + 1)


def _specimens(table: ImportedTable, rows: Rows, travel: Floats, normal_kpa: Floats | None) -> list[Rows]:
    """Part the rows where the displacement starts again, or by normal stress if curves are interleaved."""
    if len(rows) < 4:
        return [rows]
    if normal_kpa is not None:
        stress = np.abs(normal_kpa[rows])
        if np.median(np.abs(np.diff(stress))) > 0.1 * np.median(stress):
            return _by_key(table, rows, normal_kpa)
    steps = np.diff(travel[rows])
    forward = _forward(steps, float(np.ptp(travel[rows])))
    along, span = travel[rows] * forward, np.ptp(travel[rows])
    # A new specimen starts with one leap from the end of the last. A return stroke takes many steps.
    leaps = steps * forward < -0.1 * span
    from_end = steps * forward < 3 * np.r_[0, steps[:-1] * forward]
    starts = leaps & from_end & np.r_[steps[1:] * forward > -0.02 * span, False]
    if normal_kpa is not None:
        for piece in np.split(np.arange(len(rows)), np.flatnonzero(starts) + 1):
            starts[piece[0] + _reloadings(along[piece], np.abs(normal_kpa[rows[piece]])) - 1] = True
    return _split(table, rows, starts)


def _forward(steps: Floats, span: float) -> int:
    """The way that the box first goes. A leap is a gauge being zeroed, or another specimen."""
    gone = np.cumsum(np.where(np.abs(steps) < 0.3 * span, steps, 0))
    if len(far := gone[np.abs(gone) > 0.3 * span]):
        return 1 if far[0] > 0 else -1
    return 1 if (steps > 0).sum() >= (steps < 0).sum() else -1


def _reloadings(along: Floats, normal_kpa: Floats) -> Rows:
    """The rows at which shearing starts under another normal stress, after a return stroke."""
    found, start, span = [], 0, np.ptp(along)
    for _ in range(LIMITS["curves"]):
        rest = along[start:]
        back = int(np.argmax(np.maximum.accumulate(rest) - rest > 0.3 * span))
        again = int(np.argmax(rest[back:] - np.minimum.accumulate(rest[back:]) > 0.1 * span))
        if not back or not again:
            break
        before = np.median(normal_kpa[start : start + rest[:back].argmax() + 1])
        after = normal_kpa[start + back + again]
        start += back + again - int(rest[back : back + again + 1][::-1].argmin())
        if abs(after - before) > 0.1 * before:
            found.append(start)
    return np.array(found, np.intp)
