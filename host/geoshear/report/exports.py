"""A result's raw and reduced data, as CSV, XLSX or AGS4."""

from functools import partial
from pathlib import Path

from geoshear.emulated_label import EMULATED_ROW
from geoshear.errors import InputError
from geoshear.report import sheets, spreadsheets
from geoshear.report.pullout import sheets as pullout
from geoshear.report.shear import ags4
from geoshear.report.shear import sheets as shear
from geoshear.report.subject import Subject, write_files
from geoshear.results.evaluation import Result
from geoshear.results.shear.result import ShearResult

_SUFFIXES = {"csv": (".csv",), "xlsx": (".xlsx",), "ags4": (".ags", ".ags4")}


def suffixes_of(format: str) -> tuple[str, ...]:
    if format.lower() not in _SUFFIXES:
        raise InputError(f'"{format}" is not an export format. Use one of: {", ".join(_SUFFIXES)}.')
    return _SUFFIXES[format.lower()]


def _own_sheets(result: Result) -> tuple[dict[str, sheets.Sheet], spreadsheets.UnitOf]:
    if isinstance(result, ShearResult):
        return shear.sheets(result), partial(shear.unit_of, result)
    return pullout.sheets(result), partial(pullout.unit_of, result)


def write(subject: Subject, suffixes: tuple[str, ...], target: Path) -> list[Path]:
    """`target` is a folder, or a file with one of the format's `suffixes`."""
    result = subject.result
    named = target.suffix.lower() in suffixes and not target.is_dir()
    if not named and (
        target.is_file() or any(target.suffix.lower() in known for known in _SUFFIXES.values())
    ):
        raise InputError(f"{target}: is neither a folder nor a {suffixes[0]} file. Choose another --out.")
    single = target if named else target / f"series{suffixes[0]}"
    if ".ags" in suffixes:
        if not isinstance(result, ShearResult):
            raise InputError("AGS4 has no group for cyclic pullout. Use csv or xlsx.")
        return write_files({single: ags4.to_ags4(result, subject.plan)}, subject.places)

    tables, unit_of = _own_sheets(result)
    mark = {"source": EMULATED_ROW} if result.emulated else {}
    tables |= sheets.common_sheets(result.checks, result.runs)
    tables = {name: [part | mark for part in sheet] for name, sheet in tables.items() if sheet}
    if ".xlsx" in suffixes:
        return write_files({single: spreadsheets.to_xlsx(tables, unit_of)}, subject.places)
    names = [
        target.with_stem(f"{target.stem}-{name}") if named else target / f"{name}.csv" for name in tables
    ]
    names[0] = target if named else names[0]
    contents = (spreadsheets.to_csv(sheet, unit_of) for sheet in tables.values())
    return write_files(dict(zip(names, contents, strict=True)), subject.places)
