"""The stages of a test that share one table: seating, load steps, shearing and the return."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats, noise_of
from geoshear.errors import InputError
from geoshear.importers.cells import listed
from geoshear.importers.headings import searchable
from geoshear.importers.limits import check_limit
from geoshear.importers.shear.specimens import stated_stress
from geoshear.importers.table import ImportedTable
from geoshear.remedies import Message, with_options

Rows = NDArray[np.intp]

_STAGE = r"\b(stage|step|phase|increment)\b"
_BEFORE_SHEAR = re.compile(r"^(?!.*shear).*(consol|seat|hydrat|soak|saturat|swell)", re.IGNORECASE)
_SAME_LOAD = 0.1


@dataclass(frozen=True, eq=False)
class TableStage:
    name: str
    rows: Rows


def is_before_shear(name: str) -> bool:
    return bool(_BEFORE_SHEAR.match(name))


def stage_names(table: ImportedTable) -> list[str]:
    """The stage of each row, from a column or from titles among the rows. Empty if the table has none."""
    if names := table.labels("stage", _STAGE):
        return names
    titles = {
        row: found[-1]
        for row, lines in table.blocks.items()
        if (found := [line for line in lines if _titles_stage(table, line)]) and row < len(table.lines)
    }
    if not titles.keys() - {0} or "stage" in table.options.columns:
        return []
    last = ""
    return [last := titles.get(row, last) for row in range(len(table.lines))]


def _titles_stage(table: ImportedTable, line: str) -> bool:
    stated = stated_stress(line, table.origin, table.options.units.get("normal"), bare=False)
    return bool(stated or re.search(rf"{_STAGE}|^\W*(consolidation|shear(ing)?)\W*$", searchable(line)))


def stages_of(table: ImportedTable, names: list[str], rows: Rows) -> list[TableStage]:
    """The runs of rows that have one name. A column that merely counts the readings names no stages."""
    whole = [TableStage("", rows)]
    if not names or not len(rows):
        return whole
    keys = np.array(names, object)[rows]
    breaks = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    if len(breaks) >= len(rows) / 2:
        return whole
    check_limit(
        table.origin,
        len(breaks) + 1,
        "curves",
        with_options("To disregard its stages, give --column stage=none."),
    )
    return [TableStage(names[part[0]], part) for part in np.split(rows, breaks)]


def chosen(table: ImportedTable, stages: list[TableStage]) -> list[TableStage]:
    """Those that --stage names, in full or by their number; or all."""
    if (wanted := table.options.stage) is None:
        return stages
    found = [stage for stage in stages if searchable(stage.name) == searchable(wanted)]
    word = re.compile(rf"(?<![\w.]){re.escape(wanted.strip())}(?!\w|\.\d)", re.IGNORECASE)
    if found := found or [stage for stage in stages if word.search(stage.name)]:
        return found
    remedy = f"It has {described(table, stages)}." if stages[0].name else with_options("Leave out --stage.")
    raise InputError(Message(f'{table.origin}: has no stage "{wanted}". ', remedy))


def described(table: ImportedTable, stages: list[TableStage]) -> str:
    return listed([f'"{stage.name}" (from {table.line(stage.rows[0])})' for stage in stages])


def _shears(
    stage: TableStage, travel: Floats | None, shear: Floats, rest: float, spans: tuple[float, float]
) -> bool:
    """`rest` is the shear before the test, and `spans` the most that any stage moves and loads."""
    own = shear[stage.rows]
    away = np.abs(own - rest)
    loaded = away.max() > max(8 * noise_of(own), (0.05 if travel is None else 0.005) * spans[1])
    if is_before_shear(stage.name) and np.ptp(own) < 0.2 * spans[1]:
        return False
    gains = away.max() - away[0] > 0.05 * spans[1]
    if travel is None:
        return bool(loaded)
    moved = np.ptp(travel[stage.rows])
    return bool(loaded and (moved > 0.02 * spans[0] or (gains and moved > 0.001 * spans[0])))


def shearing(
    table: ImportedTable,
    stages: list[TableStage],
    travel: Floats | None,
    shear: Floats,
    normal_kpa: Floats | None,
) -> list[TableStage]:
    """The stages in which the box shears, joined where one goes on from the last under the same load.

    `travel` is None if it is only time, which passes in every stage.
    """
    wanted = chosen(table, stages)
    if len(stages) == 1 or table.options.stage is not None:
        return wanted
    spans = (
        0.0 if travel is None else max(float(np.ptp(travel[stage.rows])) for stage in stages),
        max(float(np.ptp(shear[stage.rows])) for stage in stages),
    )
    active = [_shears(stage, travel, shear, shear[stages[0].rows[0]], spans) for stage in stages]
    if not any(active):
        raise InputError(
            f"{table.origin}: none of its stages shears. Check the columns of displacement and shear."
        )
    if idle := [stage for stage, moves in zip(stages, active, strict=True) if not moves]:
        table.note(f"left out, since nothing is sheared: stage {described(table, idle)}")
    found: list[TableStage] = []
    for index, stage in enumerate(stages):
        if not active[index]:
            continue
        if found and _goes_on(found[-1], stage, normal_kpa, active[index - 1]):
            found[-1] = TableStage(found[-1].name, np.r_[found[-1].rows, stage.rows])
        else:
            found.append(stage)
    return found


def _goes_on(earlier: TableStage, stage: TableStage, normal_kpa: Floats | None, adjacent: bool) -> bool:
    """A stage with the load taken off is the return stroke, which is cut from its curve later."""
    if normal_kpa is None:
        return adjacent
    before = float(np.median(np.abs(normal_kpa[earlier.rows[-3:]])))
    after = np.abs(normal_kpa[stage.rows])
    return bool(abs(np.median(after[:5]) - before) <= _SAME_LOAD * before or np.median(after) < 0.05 * before)
