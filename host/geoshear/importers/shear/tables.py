"""Direct-shear specimens from other people's tables: curves, or results."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoshear.errors import InputError
from geoshear.importers.cells import listed
from geoshear.importers.headings import searchable
from geoshear.importers.limits import check_limit
from geoshear.importers.shear import curve_columns
from geoshear.importers.shear.curves import read_curves
from geoshear.importers.shear.raw_curve import RawCurve, finish
from geoshear.importers.shear.specimens import NORMAL, ROLES, Box, Imported, are_samples
from geoshear.importers.shear.strengths import LATER, read_points
from geoshear.importers.stages import is_before_shear
from geoshear.importers.table import ImportedTable
from geoshear.remedies import Message, with_options

_STILL_MM = 0.5  # a box that creeps less than this under the normal load is not being sheared


def _holds_results(table: ImportedTable, box: Box) -> bool:
    """Results may list a displacement too, but then the normal stress changes from each row to the next."""
    travels = curve_columns.travel_columns(table)
    if not travels:
        return not (box.rate_mm_min and curve_columns.time_columns(table))
    normal = [c.numbers for c in table.matching("normal", NORMAL, "stress", "force") if c.numbers is not None]
    if len(normal) != 1 or len(table.lines) < 2:
        return False
    stresses = np.sort(np.abs(normal[0]))
    if (
        len(stresses) <= 12
        and np.all(stresses[2:] > 1.1 * stresses[:-2])
        and stresses[-1] > 1.1 * stresses[0]
    ):
        return True
    # Interleaved curves change their stress in each row too, but their shear starts low.
    peaks = table.matching("shear", r"peak|\bmax|failure|strength", "stress", "force", without=NORMAL)
    if len(peaks) != 1 or peaks[0].numbers is None or "shear" in table.options.columns:
        return False
    changing = np.median(np.abs(np.diff(normal[0]))) > 0.1 * np.median(stresses)
    return bool(
        changing and np.nanmin(np.abs(peaks[0].numbers)) > 0.05 * stresses[0] and travels[0].readings.all()
    )


def _shears_nothing(table: ImportedTable) -> bool:
    """Whether it is clearly another stage or other data, and not a specimen whose headings are unknown."""
    try:
        travels = curve_columns.travel_columns(table)
        shears = curve_columns.shear_columns(table, travels) or table.matching(
            "post-peak", LATER, "stress", "force"
        )
    except InputError:  # it lacks a column that an option names
        return is_before_shear(table.sheet)
    before = any(map(is_before_shear, (table.sheet, *table.blocks[0][-2:])))
    if not any(column.changes for column in shears) and not table.matching(
        "", r"peak|strength", "stress", "force"
    ):
        return before or not travels
    moved = [curve_columns.span_mm(column) or np.inf for column in travels]
    results = any(re.search("peak|strength", searchable(column.name)) for column in table.columns)
    return before and not results and max(moved, default=0) < _STILL_MM


def of_shearing(tables: Sequence[ImportedTable], box: Box, notes: list[str]) -> list[ImportedTable]:
    """Those of one file's tables that hold its shear tests. Curves are taken before a summary of them."""
    idle = [_shears_nothing(table) for table in tables] if len(tables) > 1 else [True]
    if all(idle):
        return list(tables)
    kept: list[ImportedTable] = []
    titles: list[str] = []
    for table, passed in zip(tables, idle, strict=True):
        if passed:
            notes.append(f"{table.origin}: passed over, since nothing is sheared in it")
            titles += table.blocks[0] if re.search(r"table \d+$", table.sheet) else []
        else:
            kept.append(replace(table, blocks=table.blocks | {0: titles + table.blocks[0]}))
            titles = []
    curves = [table for table in kept if not _holds_results(table, box)]
    if curves and (others := [f'"{table.sheet}"' for table in kept if table not in curves]):
        for table in curves:
            table.doubt(
                Message(
                    f"Only the file's curves are used. To read {listed(others)}, give ",
                    with_options("--sheet."),
                )
            )
    return curves or kept


def read_specimens(tables: Sequence[ImportedTable], box: Box) -> list[Imported]:
    points: list[Imported] = []
    raws: list[RawCurve] = []
    for table in tables:
        table.options.check_roles(ROLES)
        if _holds_results(table, box):
            points += read_points(table, box)
        else:
            raws += read_curves(table, box)
        check_limit(table.origin, len(points), "results", "Give fewer at a time.")
        check_limit(table.origin, len(raws), "curves", "Give fewer at a time.")
    if points and raws:
        raise InputError(
            "these files hold both curves and results, so specimens might count twice. Give one kind."
        )
    if not raws:
        if box.normal_kpa or box.area_correction or box.friction_n or box.rate_mm_min or box.zero:
            raise InputError(
                with_options(
                    "these are results, and --normal-stress, --area-correction, --friction, --rate and "
                    "--zero are for curves. Leave them out; or if it is a curve, add --column "
                    "displacement=NUMBER."
                )
            )
        return points
    curves = [finish(raw, stress, box) for raw, stress in zip(raws, _stated(raws, box), strict=True)]
    if not are_samples([curve.group for curve in curves], [curve.normal_kpa for curve in curves]):
        curves = [replace(curve, group="") for curve in curves]
    return curves


def _stated(raws: list[RawCurve], box: Box) -> list[float | None]:
    """The option's stress for each curve that has none. It may repeat a file's own, but not contradict it."""
    lacking = [raw for raw in raws if raw.normal_kpa is None]
    takers = raws if len(box.normal_kpa) == len(raws) else lacking
    if len(box.normal_kpa) != len(takers):
        if not lacking:
            raise InputError(
                with_options("every curve has its own normal stress. Leave out --normal-stress.")
            )
        raise InputError(
            Message(
                f"{lacking[0].table.origin}: {len(lacking)} curve(s) have no normal stress "
                f"({listed([raw.name for raw in lacking])}), and {len(box.normal_kpa)} were given. ",
                with_options('Give --normal-stress "NUMBER UNIT" once for each, in order.'),
            )
        )
    given = dict(zip(takers, box.normal_kpa, strict=True))
    for raw, stress in given.items():
        own = stress if raw.normal_kpa is None else float(np.median(raw.normal_kpa))
        if abs(own - stress) > 0.02 * stress:
            raise InputError(
                Message(
                    f"{raw.table.origin}: gives {raw.name} a normal stress of {own:.4g} kPa, but ",
                    with_options(
                        f"--normal-stress says {stress:.4g} kPa. Leave out the option, or correct the file."
                    ),
                )
            )
        raw.table.note(f"the normal stress of {raw.name} is given as {stress:.6g} kPa")
    return [given.get(raw) for raw in raws]
