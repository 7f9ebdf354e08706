"""A table of results: a row for each specimen."""

import re

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats
from geoshear.analysis.strength import Strength
from geoshear.errors import InputError
from geoshear.importers.specimens import NORMAL, Box, Imported, are_samples
from geoshear.importers.table import Column, Table, listed, searchable

MAX_POINTS = 2000
_MOST_REPLICATES = 50
_LATER = r"residual|\bres\b|post ?peak|large ?disp|\bld\b|ultimate|final"
_NOT_A_STRENGTH = r"reported|cohesion|adhesion|angle|\bphi\b|\bc\b|ratio|coeff|rate|strain|modul"
NAMES = r"specimen|test|\bname\b|\bid\b|\brun\b|curve|point"
SAMPLES = r"sample|series|group|material|interface"


def stress_kpa(table: Table, column: Column, role: str, box: Box) -> tuple[Floats, float | None]:
    """A column of stress, or of force over the box's whole area; and that area in m2, if it was force."""
    kind = table.unit(column, role, "stress", "force")[1]
    values = table.values(column, role, kind)
    if kind == "stress":
        return values, None
    if not (box.width_mm and box.length_mm):
        raise InputError(
            f"{table.origin}: {column} is a force. Give the box's size, with options such as "
            '--width "300 mm" --length "300 mm".'
        )
    area_m2 = box.width_mm * box.length_mm / 1e6
    return values / area_m2 / 1000, area_m2


def prefer_stress(columns: list[Column]) -> list[Column]:
    """A laboratory's own stress has its corrections in it, so it is taken before the force beside it."""
    for kind in ("stress", "force"):
        if found := [column for column in columns if column.kind == kind]:
            return found
    return columns


def labels(table: Table, role: str, pattern: str) -> list[str]:
    """A column of names. A name holds until the next, as in merged cells."""
    found = [c for c in table.matching(role, pattern, "none", without=r"date|time|type|rate") if not c.unit]
    found = table.matching(role, pattern) if role in table.options.columns else found
    if not found:
        return []
    table.note(f"{role} is {found[0]}")
    words, last = table.words(found[0]), ""
    return [last := word or last for word in words] if "" in words else words


def _positive(table: Table, values: Floats, role: str) -> Floats:
    values = np.abs(values) if np.all(np.isnan(values) | (values <= 0)) else values
    if len(wrong := np.flatnonzero(values < 0 if role != "normal" else values <= 0)):
        raise InputError(
            f"{table.origin}, line {table.lines[wrong[0]]}: the {role} stress is zero, or has the other "
            "sign from the rest. Correct or remove the row."
        )
    return values


def _later_rows(table: Table) -> NDArray[np.bool_] | None:
    """Which rows are post-peak, if a column of words says "peak" or "residual" for each."""
    for column in table.columns:
        words = [searchable(word) for word in column.texts or []]
        later = np.array([bool(re.search(_LATER, word)) for word in words])
        if later.any() and all("peak" in word for word, late in zip(words, later, strict=True) if not late):
            table.note(f"{column} tells peak from post-peak")
            return later
    return None


def read_points(table: Table, box: Box) -> list[Imported]:
    def column(role: str, pattern: str, without: str) -> Column | None:
        found = table.matching(role, pattern, "stress", "force", without=f"{without}|{_NOT_A_STRENGTH}")
        return table.only(role, prefer_stress(found))

    def stresses(found: Column, role: str) -> Floats:
        return _positive(table, stress_kpa(table, found, role, box)[0], role)

    normal = column("normal", NORMAL, _LATER)
    later = column("post-peak", _LATER, NORMAL)
    shear = column("shear", r"peak|\bmax", f"{NORMAL}|{_LATER}") or column(
        "shear", r"shear|strength|tau|τ", f"{NORMAL}|{_LATER}"
    )
    if normal is None:
        raise InputError(
            f"{table.lacks('normal')} Results need a row for each specimen; a curve needs "
            "--column displacement=NUMBER."
        )
    if not (shear or later):
        raise table.lacks("shear")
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
    second = [
        c for c in table.matching("", rf"(?=.*({NORMAL}))(?=.*({_LATER}))", "stress") if c is not normal
    ]
    later_normal_kpa = stresses(second[0], "post-peak normal") if len(second) == 1 else absent
    rows = np.flatnonzero(table.complete(normal_kpa, np.fmax(peak_kpa, later_kpa)))
    if not len(rows):
        raise InputError(f"{table.origin}: no row has both a normal and a shear stress. Check the columns.")
    if (
        len(rows) > MAX_POINTS
        or np.unique(normal_kpa[rows].round(), return_counts=True)[1].max() > _MOST_REPLICATES
    ):
        raise InputError(
            f"{table.origin}: has too many rows for a table of results. If it holds curves, name their "
            f"displacement with --column displacement=NUMBER. It has {listed(table.columns)}."
        )
    if shear and len(blank := table.lines[rows][np.isnan(peak_kpa[rows])]):
        table.note(f"no peak strength on line {listed(blank.tolist())}")
    names, groups = labels(table, "specimen", NAMES), labels(table, "sample", SAMPLES)
    if groups and not are_samples([groups[row] for row in rows], normal_kpa[rows].tolist()):
        names, groups = names or groups, []
    elif names and not groups and are_samples([names[row] for row in rows], normal_kpa[rows].tolist()):
        names, groups = [], names

    def strength(normal: float, shear: float) -> Strength | None:
        return None if np.isnan(shear) else Strength(float(normal), float(shear))

    return [
        Imported(
            names[row] if names else f"{groups[row] if groups else 'Point'} ({count})",
            float(normal_kpa[row]),
            groups[row] if groups else "",
            peak=strength(normal_kpa[row], peak_kpa[row]),
            post_peak=strength(np.nan_to_num(later_normal_kpa[row], nan=normal_kpa[row]), later_kpa[row]),
            emulated=table.emulated,
        )
        for count, row in enumerate(rows.tolist(), 1)
    ]
