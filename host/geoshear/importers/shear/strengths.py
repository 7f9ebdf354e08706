"""A table of results: a row for each specimen."""

import re

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats
from geoshear.analysis.shear.strength import Strength
from geoshear.errors import InputError
from geoshear.importers.cells import listed
from geoshear.importers.headings import searchable
from geoshear.importers.limits import LIMITS
from geoshear.importers.shear.specimens import NORMAL, TIME, Box, Imported, are_samples, ratio_doubts
from geoshear.importers.table import Column, ImportedTable, with_ranges
from geoshear.remedies import Message, with_options

_MOST_REPLICATES = 50
LATER = r"residual|\bres\b|post ?peak|large ?disp|\bld\b|ultimate|final"
_NOT_A_STRENGTH = (
    r"reported|cohesion|adhesion|angle|\bphi\b|\bc\b|ratio|coeff|\brate|strain|modul|\btime"
    r"|^(?!.*(stress|strength|large)).*disp"
)
NAMES = r"specimen|test|\bname\b|\bid\b|\brun\b|curve|point"
SAMPLES = r"sample|series|group|material|interface"


def stress_kpa(table: ImportedTable, column: Column, role: str, box: Box) -> tuple[Floats, float | None]:
    """A column of stress, or of force over the box's whole area; and that area in m2, if it was force."""
    kind = table.unit(column, role, "stress", "force").kind
    values = table.values(column, role, kind)
    if kind == "stress":
        return values, None
    if not box.area_m2:
        raise InputError(
            Message(
                f"{table.origin}: {column} is a force. ",
                with_options('Give the size of the box, with --width "NUMBER UNIT" --length "NUMBER UNIT".'),
            )
        )
    return values / box.area_m2 / 1000, box.area_m2


def prefer_stress(columns: list[Column]) -> list[Column]:
    """A laboratory's own stress has its corrections in it, so it is taken before the force beside it."""
    for kind in ("stress", "force"):
        if found := [column for column in columns if column.kind == kind]:
            return found
    return columns


def _one_spelling(names: list[str]) -> list[str]:
    """A sample is the same in capitals."""
    first: dict[str, str] = {}
    return [first.setdefault(name.casefold(), name) for name in names]


def _not_results(table: ImportedTable, problem: str) -> InputError:
    """It may be a curve whose displacement has an unknown heading, never moves, or was not recorded."""
    timed = table.matching("time", TIME, "time")
    remedy = (
        "For a curve, name the displacement with --column displacement=NUMBER"
        + '; or if only time was recorded, give the rate of shearing with --rate "NUMBER mm/min"'
        * bool(timed)
        + ". For a table of results, name the stresses with --column normal=NUMBER --column shear=NUMBER."
    )
    columns = f". It has {with_ranges(table.columns)}. "
    return InputError(Message(f"{table.origin}: ", problem, columns, with_options(remedy)))


def _is_curve(normal_kpa: Floats, shear_kpa: Floats, names: list[str]) -> bool:
    """Whether the rows under one normal stress are too many for replicates, or climb as a curve does."""
    starts = np.flatnonzero(np.r_[True, np.abs(np.diff(normal_kpa)) > 0.05 * normal_kpa[1:]])
    for start, end in zip(starts, [*starts[1:], len(normal_kpa)], strict=True):
        shear = shear_kpa[start:end]
        climbs = len(shear) >= 5 and shear[0] < 0.5 * shear.max() and shear[0] <= shear[1] <= shear[2]
        if (climbs or len(shear) > _MOST_REPLICATES) and len(set(names[start:end])) < len(shear) / 2:
            return True
    return False


def _positive(table: ImportedTable, values: Floats, role: str) -> Floats:
    values = np.abs(values) if np.all(np.isnan(values) | (values <= 0)) else values
    if len(wrong := np.flatnonzero(values < 0 if role != "normal" else values <= 0)):
        raise InputError(
            f"{table.at(wrong[0])}: the {role} stress is zero, or has the other "
            "sign from the rest. Correct or remove the row."
        )
    return values


def _later_rows(table: ImportedTable) -> NDArray[np.bool_] | None:
    """Which rows are post-peak, if a column of words says "peak" or "residual" for each."""
    for column in table.columns:
        words = [searchable(word) for word in column.texts or []]
        later = np.array([bool(re.search(LATER, word)) for word in words])
        if later.any() and all("peak" in word for word, late in zip(words, later, strict=True) if not late):
            table.note(f"{column} tells peak from post-peak")
            table.taken[column.number] = "post-peak"
            return later
    return None


def read_points(table: ImportedTable, box: Box) -> list[Imported]:
    def column(role: str, pattern: str, without: str) -> Column | None:
        found = table.matching(role, pattern, "stress", "force", without=f"{without}|{_NOT_A_STRENGTH}")
        return table.only(role, prefer_stress(found))

    def stresses(found: Column, role: str) -> Floats:
        return _positive(table, stress_kpa(table, found, role, box)[0], role)

    normal = column("normal", NORMAL, LATER)
    if normal is None:
        raise _not_results(
            table, "no heading says which column is the displacement, or else the normal stress"
        )
    later = column("post-peak", LATER, NORMAL)
    shear = column("shear", r"peak|\bmax", f"{NORMAL}|{LATER}") or column(
        "shear", r"shear|strength|tau|τ|horizontal (stress|force|load)", f"{NORMAL}|{LATER}"
    )
    if not (shear or later):
        raise table.lacks("shear")
    if len(table.lines) > LIMITS["results"]:
        most = f"{LIMITS['results']:,}"
        raise _not_results(table, f"has no displacement, and is over the limit of {most} results")
    given = (("normal", normal), ("shear", shear), ("post-peak", later))
    table.need_units(*((found, role, ("stress", "force")) for role, found in given if found))
    names, groups = table.labels("specimen", NAMES), _one_spelling(table.labels("sample", SAMPLES))
    if shear and "displacement" not in table.options.columns:
        raw = (
            np.abs(stress_kpa(table, found, role, box)[0])
            for role, found in (("normal", normal), ("shear", shear))
        )
        named = names if any(c.texts for c in table.matching("specimen", NAMES)) else groups
        if _is_curve(next(raw), next(raw), named):
            raise _not_results(
                table,
                with_options(
                    "reads like a curve, but has no displacement (if it has none, --column displacement=none)"
                ),
            )
    normal_kpa = stresses(normal, "normal")
    absent = np.full(len(normal_kpa), np.nan)
    peak_kpa = stresses(shear, "shear") if shear else absent
    later_kpa = stresses(later, "post-peak") if later else absent
    if later is None and (is_later := _later_rows(table)) is not None:
        peak_kpa, later_kpa, shear = (
            np.where(is_later, np.nan, peak_kpa),
            np.where(is_later, peak_kpa, np.nan),
            None,
        )
    # Under area correction a laboratory gives the normal stress at large displacement too.
    second = [c for c in table.matching("", rf"(?=.*({NORMAL}))(?=.*({LATER}))", "stress") if c is not normal]
    later_normal_kpa = stresses(second[0], "post-peak normal") if len(second) == 1 else absent
    rows = np.flatnonzero(table.complete(normal_kpa, np.fmax(peak_kpa, later_kpa)))
    if len(partial := table.lines[np.isnan(normal_kpa) != np.isnan(np.fmax(peak_kpa, later_kpa))]):
        table.doubt(f"A result is left out for an empty cell: {table.place} {listed(partial.tolist())}.")
    if not len(rows):
        raise InputError(f"{table.origin}: no row has both a normal and a shear stress. Check the columns.")
    if shear and len(blank := table.lines[rows][np.isnan(peak_kpa[rows])]):
        table.note(f"no peak strength on {table.place} {listed(blank.tolist())}")
    if groups and not are_samples([groups[row] for row in rows], normal_kpa[rows].tolist()):
        names, groups = names or groups, []
    elif names and not groups and are_samples([names[row] for row in rows], normal_kpa[rows].tolist()):
        names, groups = [], _one_spelling(names)

    def strength(normal: float, shear: float) -> Strength | None:
        return None if np.isnan(shear) else Strength(float(normal), float(shear))

    return [
        Imported(
            names[row] if names else f"{groups[row] if groups else 'Point'} ({count})",
            float(normal_kpa[row]),
            groups[row] if groups else "",
            peak=strength(normal_kpa[row], peak_kpa[row]),
            post_peak=strength(np.nan_to_num(later_normal_kpa[row], nan=normal_kpa[row]), later_kpa[row]),
            doubts=(*table.doubts, *ratio_doubts(np.fmax(peak_kpa[row], later_kpa[row]), normal_kpa[row])),
            emulated=table.emulated,
        )
        for count, row in enumerate(rows.tolist(), 1)
    ]
