"""One load step's settlement against time, from a table that may hold several."""

import re

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats
from geoshear.errors import InputError
from geoshear.importers import stages
from geoshear.importers.headings import searchable
from geoshear.importers.shear.curve_columns import span_mm, time_columns
from geoshear.importers.stages import Rows, TableStage
from geoshear.importers.table import Column, ImportedTable

_UPWARD = r"height|thickness|heave|swell"
_SETTLEMENT = (
    rf"settle|deform|disp|dial|compress|vertical|reading|gauge|lvdt|^[sdδ]$|^(δ|d|delta ?)h$|{_UPWARD}"
)
_SIDEWAYS = r"horiz|\bhor\b|^h disp|shear|lateral|radial"


def _settlement_columns(table: ImportedTable) -> list[Column]:
    found = table.matching("settlement", _SETTLEMENT, "length", without=_SIDEWAYS)
    if "settlement" in table.options.columns:
        return found
    others = r"stress|load|force|strain|pressure|time|\b(no|number)$"
    found = [c for c in found if c.kind or not re.search(others, searchable(c.name))]
    found = [column for column in found if column.changes] or found
    return [column for column in found if "settle" in searchable(column.name)] or found


def has_load_step(table: ImportedTable) -> bool:
    """Whether it is worth trying, among the tables of a file."""
    try:
        sheared = any(c.changes for c in table.matching("", r"shear|horiz", "force", "stress", "length"))
        moves = any(column.changes for column in _settlement_columns(table))
        return bool(time_columns(table)) and moves and (not sheared or stages.is_before_shear(table.sheet))
    except InputError:  # it lacks a column that an option names
        return False


def _time_column(table: ImportedTable) -> Column:
    times = time_columns(table)
    own = [column for column in times if re.search(r"stage|step|increment", searchable(column.name))]
    elapsed = [column for column in times if "elapsed" in searchable(column.name)]
    if time := table.only("time", own or elapsed or times):
        return time
    raise table.lacks("time")


def _steps(table: ImportedTable, rows: Rows, time_s: Floats) -> list[TableStage]:
    """Told apart by their names, by the load, or by the time starting again."""
    steps = stages.stages_of(table, stages.stage_names(table), rows)
    if len(steps) > 1 or len(rows) < 2:
        return steps
    breaks = np.diff(time_s[rows]) < 0
    if breaks.all():
        return steps
    if (breaks & (time_s[rows[1:]] > 0.1 * time_s[rows[:-1]])).any() or breaks.mean() > 0.2:
        raise InputError(
            f"{table.at(rows[1:][breaks][0])}: time runs backward. Put the rows in order of time."
        )
    loads = table.matching(
        "", r"stress|pressure|load|force", "stress", "force", without=rf"{_SIDEWAYS}|pore|back"
    )
    for load in [c.numbers[rows] for c in loads if c.numbers is not None and c.kind][:1]:
        if "stage" not in table.options.columns:
            breaks |= _load_changes(load)
    return [TableStage(str(n), part) for n, part in enumerate(np.split(rows, np.flatnonzero(breaks) + 1), 1)]


def _load_changes(load: Floats) -> NDArray[np.bool_]:
    """Where a load that has been held begins to change. The ramp to the first load is part of its step."""
    changing = np.abs(np.diff(load)) > 0.05 * np.maximum(np.abs(load[1:]), 0.02 * np.nanmax(np.abs(load)))
    starts = np.zeros(len(changing), bool)
    held = 0
    for index in np.flatnonzero(changing).tolist():
        later = np.abs(np.median(load[index + 1 : index + 6]) - load[index]) > 0.05 * abs(load[index])
        starts[index] = index - held >= 4 and later and index + 4 < len(load)
        held = index + 1
    return starts


def _one_step(table: ImportedTable, steps: list[TableStage]) -> TableStage:
    found = stages.chosen(table, steps)
    if len(found) > 1 and table.options.stage is None:
        found = [step for step in found if len(step.rows) > 3 and not _is_sheared(table, step)] or found
    if len(found) > 1:
        raise InputError(
            f"{table.origin}: holds several load steps: {stages.described(table, found)}. Choose one with "
            "--stage NAME; if two have one name, give each a file. If they are one, add --column stage=none."
        )
    if len(steps) > 1:
        table.note(f"the load step is {stages.described(table, found)}, of {len(steps)} stages")
    return found[0]


def _is_sheared(table: ImportedTable, step: TableStage) -> bool:
    for column in table.matching("", r"(shear|horiz).*(disp|travel|deform)", "length"):
        if column.numbers is not None and (span_mm(column) or 0) > 1:
            return bool(np.ptp(column.numbers[step.rows]) > 0.2 * np.ptp(column.readings))
    return bool(re.search(r"shear", step.name, re.IGNORECASE))


def _counts_from_loading(time_s: Floats, settlement_mm: Floats) -> bool:
    """False if the clock ran before the load came on. Settlement starts as the root of the right time."""
    if len(time_s) < 6 or time_s[0] <= 5 * (time_s[1] - time_s[0]):
        return True
    moved = np.abs(settlement_mm - settlement_mm[0])
    early = slice(1, max(int(np.argmax(moved > 0.5 * moved.max())), 6))

    def misfit(start_s: float) -> float:
        roots = np.sqrt(time_s[early] - start_s)
        basis = np.column_stack([np.ones(len(roots)), roots - roots[0]])
        return float(np.sum((basis @ np.linalg.lstsq(basis, moved[early])[0] - moved[early]) ** 2))

    return time_s[0] < time_s[early][-1] - time_s[0] and misfit(0) <= misfit(time_s[0])


def load_step(table: ImportedTable) -> tuple[Floats, Floats]:
    """Time since loading in s, and settlement in mm."""
    table.options.check_roles(("time", "settlement", "stage"))
    time, moved = _time_column(table), table.only("settlement", _settlement_columns(table))
    if moved is None:
        raise table.lacks("settlement")
    table.need_units((time, "time", ["time"]), (moved, "settlement", ["length"]))
    time_s, settlement_mm = table.values(time, "time", "time"), table.values(moved, "settlement", "length")
    if re.search(_UPWARD, searchable(moved.name)) and not re.search(r"settle|change", searchable(moved.name)):
        table.note(f"{moved} counts upward, so its sign is turned")
        settlement_mm = -settlement_mm
    rows = _one_step(table, _steps(table, np.flatnonzero(table.complete(time_s, settlement_mm)), time_s)).rows
    steps = np.diff(time_s[rows])
    if (steps < 0).any() and (steps > 0).any():
        raise InputError(
            f"{table.at(rows[1:][steps < 0][0])}: time runs backward. Put the rows in order of time."
        )
    rows = rows[::-1] if (steps < 0).any() else rows
    time_s, settlement_mm = time_s[rows], settlement_mm[rows]
    if not _counts_from_loading(time_s, settlement_mm):
        table.note(f"the load is taken to have come on at the first reading, {time_s[0]:.6g} s by the clock")
        time_s = time_s - time_s[0]
    return time_s, settlement_mm
