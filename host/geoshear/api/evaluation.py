"""Results from stored runs and from other laboratories' files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geoshear.analysis.consolidation import ConsolidationResult, consolidate
from geoshear.analysis.polynomial import PolynomialFit, fit_polynomial
from geoshear.errors import InputError
from geoshear.importers.calibration import calibration_points
from geoshear.importers.files import read_table
from geoshear.importers.load_step import has_load_step, load_step
from geoshear.importers.shear.specimens import Box
from geoshear.importers.table import ReadOptions
from geoshear.results.evaluation import Paths, Result, evaluate, holds_runs, only_shear, places_of
from geoshear.results.shear.liner import LinerResult, liner_of
from geoshear.results.shear.result import ShearResult
from geoshear.results.shear.series import Judgement


def analyze(
    paths: Paths,
    judgement: Judgement | None = None,
    *,
    reading: ReadOptions | None = None,
    box: Box | None = None,
    select: str | None = None,
    compare: Sequence[Path | str] = (),
) -> Result:
    """Evaluate a series' folder, run files, tables of curves or of results, or AGS files.

    `reading` and `box` give what a table lacks. `select` keeps one sample of a file that holds several.
    Each of `compare` is an earlier series, which has to be readable without options.
    """
    return evaluate(paths, judgement, reading=reading, box=box, select=select, compare=compare)


def shear_series(paths: Paths, judgement: Judgement | None = None, **options: Any) -> ShearResult:
    """As `analyze`, where only direct shear will do."""
    return only_shear(evaluate(paths, judgement, **options))


def weakest_interface(paths: Paths, judgement: Judgement | None = None, **options: Any) -> LinerResult:
    """The envelope of a liner, from a folder or a table for each interface. The rest is as for `analyze`."""
    places = places_of(paths)
    if twice := [path for path in places if [other.resolve() for other in places].count(path.resolve()) > 1]:
        raise InputError(f"{twice[0]}: is named twice. Name each interface once.")
    of_runs = {key: value for key, value in options.items() if key not in ("reading", "box")}
    series = [shear_series(path, judgement, **(of_runs if holds_runs(path) else options)) for path in places]
    return liner_of(series, judgement.at_kpa if judgement else ())


def consolidation(
    path: Path | str, reading: ReadOptions | None = None, lag_s: float = 0.0
) -> tuple[ConsolidationResult, list[str]]:
    """Judge a table of one load step, and say how it was read. `lag_s` is the loading's time constant."""
    table = read_table(Path(path), reading, has_load_step)
    return consolidate(*load_step(table), lag_s), table.notes


def calibration_fit(
    path: Path | str, degree: int = 1, reading: ReadOptions | None = None
) -> tuple[PolynomialFit, list[str]]:
    """Fit a table of readings and reference values, in its own units, and say how it was read."""
    table = read_table(Path(path), reading)
    points = calibration_points(table)
    try:
        return fit_polynomial(*points, degree), table.notes
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
