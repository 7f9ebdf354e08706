"""An import as the page shows it: its tables as they were read, what is wrong, and its result."""

import json
from contextlib import chdir
from pathlib import Path
from typing import Any

from geoshear.api import evaluation
from geoshear.api.importing import tables_as_read
from geoshear.config.reader import InvalidFile
from geoshear.console.files import imports
from geoshear.console.files.data_folder import DataFolder
from geoshear.console.files.plans import problems_of, without_blanks, write_plan
from geoshear.console.files.results import shown
from geoshear.console.wording import for_console
from geoshear.errors import InputError
from geoshear.importers.table import Column, ImportedTable
from geoshear.remedies import Action
from geoshear.report.subject import read_subject
from geoshear.results.evaluation import Result
from geoshear.results.shear.result import ShearResult

_ROWS, _COLUMNS, _TABLES = 4, 40, 12  # that are shown
_MOST_SPECIMENS = 50


def _column(table: ImportedTable, column: Column) -> dict[str, Any]:
    chosen = [role for role, number in table.options.columns.items() if number == str(column.number)]
    readings = column.readings
    return {
        "number": column.number,
        "name": " ".join(filter(None, (column.label, column.name))),
        "unit": column.unit,
        "role": next(iter(chosen), table.taken.get(column.number, "")),
        "cells": table.words(column)[:_ROWS],
        "range": f"{readings.min():.5g} to {readings.max():.5g}" if len(readings) else "",
    }


def _table(table: ImportedTable) -> dict[str, Any]:
    columns = [_column(table, column) for column in table.columns[:_COLUMNS]]
    return {"origin": table.origin, "rows": len(table.lines), "columns": columns}


def _describe(folder: Path, result: Result, data: DataFolder) -> None:
    """How the files are read goes into the plan too, so that `verify` covers it."""
    if not (plan := imports.described(folder)):
        return
    reading = without_blanks(imports.stored(folder)["reading"])
    plan["units"] = imports.reading_of(folder).units
    if isinstance(result, ShearResult):
        stresses = sorted({one.normal_kpa for one in result.specimens if one.normal_kpa > 0})
        plan["specimens"] = [{"normal_stress": f"{kpa:.6g} kPa"} for kpa in stresses[:_MOST_SPECIMENS]]
    write_plan(plan, folder / "plan.toml", data, remark=f"Read with: {json.dumps(reading, sort_keys=True)}")


def _result(folder: Path, data: DataFolder, changed: bool) -> dict[str, Any]:
    result = evaluation.analyze(imports.names_in(folder), **imports.reading_of(folder).options())
    problems: list[dict[str, Any]] = []
    try:
        if changed:
            _describe(folder, result, data)
        if (folder / "plan.toml").is_file():
            with imports.opened(folder) as (paths, options):
                result = read_subject(paths, **options).result
    except InvalidFile as error:
        problems = problems_of(error)
    reading = [for_console(note) for note in result.reading]
    return {"result": shown(result), "notes": reading, "description_problems": problems}


def view(folder: Path, data: DataFolder, forms: dict[str, Any] | None = None) -> dict[str, Any]:
    """With `forms`, those are stored first. They are kept as typed, mistakes and all."""
    state = imports.stored(folder)
    if forms is not None:
        imports.store(folder, **(state := forms))
        (folder / "plan.toml").unlink(missing_ok=True)  # never a report with the description before
    paths = imports.names_in(folder)
    found: dict[str, Any] = state | {"files": list(map(str, paths)), "tables": [], "roles": []}
    found |= {"reading_problems": [], "description_problems": [], "error": "", "options": [], "notes": []}
    try:
        options = imports.reading_of(folder).options()
    except InvalidFile as error:
        return found | {"reading_problems": problems_of(error), "error": "Put the marked fields right."}
    with chdir(folder / "files"):
        tables, roles = tables_as_read(paths, options["reading"], options["box"])
        found |= {"tables": [_table(table) for table in tables[:_TABLES]], "roles": roles}
        try:
            return found | _result(folder, data, forms is not None)
        except InputError as error:
            named = [one.path.split()[0] for one in error.message.remedies if one.action is Action.OPTION]
            keys = [name.removeprefix("--").replace("-", "_") for name in named]
            return found | {"error": for_console(error.message), "options": keys}
