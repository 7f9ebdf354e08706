"""Results from stored runs and from other laboratories' files."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from geoshear import conformance
from geoshear.analysis.check import Check
from geoshear.analysis.consolidation import ConsolidationResult, consolidate
from geoshear.analysis.polynomial import PolynomialFit, fit_polynomial
from geoshear.config import reader
from geoshear.config.plan import load_job
from geoshear.config.schema import Section
from geoshear.config.shear.specification import Specification
from geoshear.errors import InputError
from geoshear.importers.calibration import calibration_points
from geoshear.importers.cells import LISTED, listed, plain_name
from geoshear.importers.files import read_table, tables_in
from geoshear.importers.limits import check_limit
from geoshear.importers.load_step import has_load_step, load_step
from geoshear.importers.pullout.tables import is_cyclic
from geoshear.importers.shear import ags
from geoshear.importers.shear.specimens import ROLES, Box, Imported
from geoshear.importers.shear.tables import of_shearing, read_specimens
from geoshear.importers.source import read_bytes
from geoshear.importers.table import ImportedTable, ReadOptions
from geoshear.results.pullout import result as cyclic
from geoshear.results.shear.result import ShearResult, SpecimenResult
from geoshear.results.shear.runs import reduce_run
from geoshear.results.shear.series import Judgement, assemble, with_curve
from geoshear.store.run import Run, load_run, load_series
from geoshear.store.runfile import SUFFIX, distinct

Named = TypeVar("Named", SpecimenResult, Imported)
Paths = Path | str | Sequence[Path | str]


def analyze(
    paths: Paths,
    judgement: Judgement | None = None,
    *,
    reading: ReadOptions | None = None,
    box: Box | None = None,
    select: str | None = None,
    compare: Sequence[Path | str] = (),
) -> ShearResult | cyclic.PulloutResult:
    """Evaluate a series' folder, run files, tables of curves or of results, or AGS files.

    `reading` and `box` give what a table lacks. `select` keeps one sample of a file that holds several.
    Each of `compare` is an earlier series, which has to be readable without options.
    """
    places = [Path(paths)] if isinstance(paths, Path | str) else [Path(path) for path in paths]
    places = list({path.resolve(): path for path in places}.values())
    judgement, box = judgement or Judgement(), box or Box()
    stored = [path.is_dir() or path.suffix == SUFFIX for path in places]
    if not places or any(stored) != all(stored):
        raise InputError("give either runs or tables. To set one against the other, use --compare.")
    name = places[0].resolve().name if len(places) == 1 else listed([path.name for path in places])
    earlier = [
        shear_series(path, Judgement(judgement.post_peak, judgement.steady_tolerance_percent, pool=True))
        for path in compare
    ]
    if all(stored):
        if box != Box() or (reading or ReadOptions()) != ReadOptions():
            raise InputError("a run has its own box, stresses and columns. Leave out the options for tables.")
        files = distinct([path for path in places if not path.is_dir()])
        places = [path for path in places if path.is_dir() or path in files]
        runs = [run for path in places for run in (load_series(path) if path.is_dir() else [load_run(path)])]
        return _from_runs(name, runs, judgement, select, earlier)
    notes: list[str] = []
    tables, found = _read(places, reading or ReadOptions(), box, notes)
    if any(map(is_cyclic, tables)):
        if len(tables) + len(found) > 1 or len(box.normal_kpa) > 1:
            raise InputError(
                "a cyclic test is one table, with one --normal-stress at most. Give one at a time."
            )
        if box.area_correction or box.friction_n or box.rate_mm_min or box.zero or tables[0].options.stage:
            raise InputError(
                "--area-correction, --friction, --rate, --zero and --stage are for direct shear. Leave "
                "them out."
            )
        normal_kpa = next(iter(box.normal_kpa), None)
        return cyclic.from_table(tables[0], box.width_mm, box.length_mm, normal_kpa, judgement.units)
    found += read_specimens(tables, box)
    check_limit(name, len(found), "results", "Give fewer at a time.")
    labelled = _selected(
        [replace(one, name=label) for one, label in zip(found, _distinct(found), strict=True)], select
    )
    series = assemble(name, [_imported(one, judgement) for one in labelled], judgement, earlier)
    return replace(
        series,
        checks=(*series.checks, *_doubts(labelled)),
        reading=(*notes, *(note for table in tables for note in table.notes)),
    )


def shear_series(paths: Paths, judgement: Judgement | None = None, **options: Any) -> ShearResult:
    """As `analyze`, where only direct shear will do."""
    result = analyze(paths, judgement, **options)
    if not isinstance(result, ShearResult):
        raise InputError(f"{result.name}: a cyclic test has no envelope. Use `geoshear analyze` on it alone.")
    return result


def _read(
    places: list[Path], options: ReadOptions, box: Box, notes: list[str]
) -> tuple[list[ImportedTable], list[Imported]]:
    tables, found = [], []
    for path in places:
        data = read_bytes(path)
        if ags.is_ags(data):
            options.check_roles(ROLES)
            found += ags.read_ags(data, str(path), options, notes)
        else:
            own = tables_in(data, str(path), options)
            pullout = list(filter(is_cyclic, own))
            others = [f"{table.origin}: passed over" for table in own if pullout and table not in pullout]
            for table in pullout:
                table.notes.extend(others)
            tables += pullout or of_shearing(own, box, notes)
    return tables, found


def _doubts(found: list[Imported]) -> list[Check]:
    """A warning for each assumption that may have changed a result, with the specimens that it bears on."""
    names: dict[str, list[str]] = {}
    for one in found:
        for doubt in dict.fromkeys(one.doubts):
            names.setdefault(doubt, []).append(one.name)
    messages = [f"{listed(some)}: {doubt}" for doubt, some in names.items()]
    if len(messages) > LISTED + 1:
        messages[LISTED:] = [f"There are {len(messages) - LISTED} more doubts: see how the files were read."]
    return [Check("reading", "D5321 12.2", "warn", message) for message in messages]


def _distinct(named: Sequence[Imported | Run]) -> list[str]:
    """Their names, numbered where two are the same."""
    counts = Counter(one.name for one in named)
    return [f"{one.name} ({n})" if counts[one.name] > 1 else one.name for n, one in enumerate(named, 1)]


def _imported(one: Imported, judgement: Judgement) -> SpecimenResult:
    specimen = SpecimenResult(
        one.name,
        one.normal_kpa,
        one.peak,
        one.post_peak,
        group=one.group,
        friction_n=one.friction_n,
        corrections=one.corrections,
        sample_keys=one.sample_keys,
        area_corrected=one.area_corrected,
        emulated=one.emulated,
    )
    return with_curve(specimen, one.curve, judgement) if one.curve else specimen


def _selected(specimens: list[Named], select: str | None) -> list[Named]:
    """The sample of this name; or else the specimens whose sample or name has these whole words."""
    if select is None:
        return specimens
    select = plain_name(select)
    words = re.compile(rf"(?<!\w){re.escape(select)}(?!\w|\.\d)", re.IGNORECASE)
    found = [one for one in specimens if one.group.casefold() == select.casefold()]
    found = found or [one for one in specimens if words.search(one.group) or words.search(one.name)]
    found = found or [one for one in specimens if words.search(ags.full_name(one.sample_keys))]
    if not found:
        names = list(dict.fromkeys(one.group or one.name for one in specimens))
        raise InputError(f'nothing is named "{select}". Choose from {listed([f"{n!r}" for n in names])}.')
    return found


def _from_runs(
    name: str, runs: list[Run], judgement: Judgement, select: str | None, earlier: list[ShearResult]
) -> ShearResult | cyclic.PulloutResult:
    if any(run.job.plan.cyclic for run in runs):
        if len(runs) > 1:
            raise InputError(
                f"{name}: a cyclic run is evaluated alone. Name its file, such as {runs[0].path}."
            )
        return cyclic.from_run(runs[0])
    named = zip(runs, _distinct(runs), strict=True)
    specimens = _selected([reduce_run(run, label, judgement) for run, label in named], select)
    series = assemble(name, specimens, judgement.with_plan(runs[0].job.plan), earlier)
    peaks_n = [
        float(np.max(one.curve.force_n)) if one.curve and one.curve.force_n is not None else None
        for one in specimens
    ]
    evaluated = (conformance.in_own_standard(check, runs[0].job.plan) for check in series.checks)
    measured = conformance.after(series.runs, peaks_n, [one.slips for one in specimens])
    return replace(series, checks=(*evaluated, *measured))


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


class _SpecificationFile(Section):
    specification: Specification


def load_specification(path: Path | str) -> Specification:
    """The [specification] of a plan, or of a file that has nothing else."""
    text = reader.read_text(Path(path))
    if not re.search(r"^\s*procedure\s*=", text, re.MULTILINE):
        return reader.parse(text, _SpecificationFile, str(path)).specification
    if specification := load_job(Path(path)).plan.specification:
        return specification
    raise InputError(f"{path}: has no [specification]. Add one, or name another file.")
