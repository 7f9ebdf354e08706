"""Direct-shear specimens from other people's files: curves, tables of results, or AGS4."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoshear.errors import InputError
from geoshear.importers.curves import read_drafts, travel_columns
from geoshear.importers.draft import Draft, finish
from geoshear.importers.points import read_points
from geoshear.importers.specimens import NORMAL, ROLES, Box, Imported, are_samples
from geoshear.importers.table import Table, listed


def _holds_results(table: Table) -> bool:
    """Results may list a displacement too, but then the normal stress changes from each row to the next."""
    if not travel_columns(table):
        return True
    normal = [c.numbers for c in table.matching("normal", NORMAL, "stress", "force") if c.numbers is not None]
    if len(normal) != 1 or len(table.lines) > 12 or len(table.lines) < 2:
        return False
    stresses = np.sort(np.abs(normal[0]))
    return bool(np.all(stresses[2:] > 1.1 * stresses[:-2]) and stresses[-1] > 1.1 * stresses[0])


def read_specimens(tables: Sequence[Table], box: Box) -> list[Imported]:
    points: list[Imported] = []
    drafts: list[Draft] = []
    for table in tables:
        table.options.check_roles(ROLES)
        if _holds_results(table):
            points += read_points(table, box)
        else:
            drafts += read_drafts(table, box)
    if points and drafts:
        raise InputError(
            "these tables hold both curves and results, so specimens might count twice. Give one kind, "
            "choosing with --sheet in a workbook."
        )
    if points and (box.normal_kpa or box.area_correction or box.friction_n):
        raise InputError("--normal-stress, --area-correction and --friction are for curves, not for results.")
    stated = _stated(drafts, box)
    curves = [finish(draft, stress, box) for draft, stress in zip(drafts, stated, strict=True)]
    if not are_samples([curve.group for curve in curves], [curve.normal_kpa for curve in curves]):
        curves = [replace(curve, group="") for curve in curves]
    return points + curves


def _stated(drafts: list[Draft], box: Box) -> list[float | None]:
    """The option's stress for each curve that has none. It may repeat a file's own, but not contradict it."""
    lacking = [draft for draft in drafts if draft.normal_kpa is None]
    takers = drafts if len(box.normal_kpa) == len(drafts) else lacking
    if len(box.normal_kpa) != len(takers):
        if not lacking:
            raise InputError("every curve has its own normal stress. Leave out --normal-stress.")
        raise InputError(
            f"{lacking[0].table.origin}: {len(lacking)} curve(s) have no normal stress "
            f"({listed([draft.name for draft in lacking])}), and {len(box.normal_kpa)} were given. Give one "
            'for each, in order, such as --normal-stress "50 kPa".'
        )
    given = dict(zip(takers, box.normal_kpa, strict=True))
    for draft, stress in given.items():
        own = stress if draft.normal_kpa is None else float(np.median(draft.normal_kpa))
        if abs(own - stress) > 0.02 * stress:
            raise InputError(
                f"{draft.table.origin}: gives {draft.name} a normal stress of {own:.4g} kPa, but "
                f"--normal-stress says {stress:.4g} kPa. Leave out the option, or correct the file."
            )
        draft.table.note(f"the normal stress of {draft.name} is given as {stress:.6g} kPa")
    return [given.get(draft) for draft in drafts]
