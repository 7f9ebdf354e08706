"""Reports and exports of a series."""

import hashlib
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from geoshear import units
from geoshear.api.evaluation import Paths, analyze
from geoshear.config.plan import Job, PlanFile, load_job
from geoshear.conformance import in_own_standard
from geoshear.emulated_label import EMULATED_ROW
from geoshear.errors import InputError
from geoshear.files import write_whole
from geoshear.report import common, render, sheets, spreadsheets
from geoshear.report.document import Document
from geoshear.report.pullout import sections as pullout
from geoshear.report.shear import ags4
from geoshear.report.shear import sections as shear
from geoshear.results.pullout.result import PulloutResult
from geoshear.results.shear.result import ShearResult
from geoshear.results.shear.series import Judgement
from geoshear.store import notes
from geoshear.store.run import Run
from geoshear.store.runfile import SUFFIX

_SUFFIXES = {"csv": (".csv",), "xlsx": (".xlsx",), "ags4": (".ags", ".ags4")}


@dataclass(frozen=True)
class _Subject:
    """A result, and where it came from."""

    result: ShearResult | PulloutResult
    places: list[Path]

    @property
    def runs(self) -> list[Run]:
        if isinstance(self.result, ShearResult):
            return self.result.runs
        return [self.result.run] if self.result.run else []

    @property
    def folder(self) -> Path:
        return self.places[0] if self.places[0].is_dir() else self.places[0].parent

    def plan(self, job: Job | None) -> PlanFile | None:
        """What a run did is never restated: a later plan can correct only who and what it was for."""
        if not self.runs:
            return job.plan if job else None
        own = self.runs[-1].job.plan
        return own.model_copy(update={"project": job.plan.project, "lab": job.plan.lab}) if job else own


def _subject(paths: Paths, job: Job | None, judgement: Judgement | None, options: dict[str, Any]) -> _Subject:
    places = [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]
    if job is None or any(path.is_dir() or path.suffix == SUFFIX for path in places):
        return _Subject(analyze(places, judgement, **options), places)
    result = analyze(places, (judgement or Judgement()).with_plan(job.plan), **options)
    return _Subject(_cited(result, job.plan) if isinstance(result, ShearResult) else result, places)


def _cited(series: ShearResult, plan: PlanFile) -> ShearResult:
    """A table's checks, with the clause numbers of the standard that its plan names."""
    checks = tuple(in_own_standard(check, plan) for check in series.checks)
    return replace(series, checks=checks, groups=tuple(_cited(group, plan) for group in series.groups))


def _logo(subject: _Subject, job: Job | None) -> bytes | None:
    """That of the plan given now, or else the one stored with the runs."""
    if job and job.logo:
        return notes.read_picture(job.logo)
    stored = [logo for run in subject.runs for logo in notes.attachments(run.path, "logo")]
    return stored[-1].content if stored else None


def _document(subject: _Subject, job: Job | None) -> Document:
    result, runs, plan = subject.result, subject.runs, subject.plan(job)
    sources: list[tuple[str, str | None]] = []
    if not runs:
        files = [path for path in subject.places if path.is_file()]
        sources = [(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in files]
    elif job:
        sources = [("Project and laboratory", f"From {Path(job.origin).name}, given after the test")]
    if isinstance(result, ShearResult):
        title, own, system = "Direct shear test report", shear.sections(result, plan), result.units
        reading = "\n".join(result.reading)
        for path in subject.places:  # a client has no use for this computer's folders
            reading = reading.replace(str(path), path.name)
        sources += [("How it was read", reading)] * bool(reading)
    else:
        title, own, system = "Cyclic pullout test report", pullout.sections(result), result.system
    logo = _logo(subject, job)
    return common.assemble(title, own, result.checks, runs, result.emulated, plan, logo, sources, system)


def _write(files: dict[Path, bytes], sources: list[Path]) -> list[Path]:
    """Each file appears whole. An earlier report or export is replaced, and a source never is."""
    for path in files:
        if path.resolve() in [source.resolve() for source in sources]:
            raise InputError(f"{path}: is one of the files being read. Choose another --out.")
    for path, content in files.items():
        try:
            write_whole(path, content)
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written ({error.strerror}). Close it if it is open, or change --out."
            ) from None
    return list(files)


def write_report(
    paths: Paths,
    out: str | Path | None = None,
    plan: str | Path | None = None,
    judgement: Judgement | None = None,
    **options: Any,
) -> list[Path]:
    """Write `report.html` and `report.pdf` into the folder `out`, by default the series' own; return both.

    `plan` describes imported tables, or corrects the project and laboratory of stored runs. `judgement` and
    `options` are those of `analyze`.
    """
    job = load_job(Path(plan)) if plan else None
    subject = _subject(paths, job, judgement, options)
    document, folder = _document(subject, job), Path(out) if out else subject.folder
    files = {
        folder / "report.html": render.to_html(document).encode("utf-8"),
        folder / "report.pdf": render.to_pdf(document),
    }
    return _write(files, subject.places)


def export(
    paths: Paths,
    format: str,
    out: str | Path | None = None,
    plan: str | Path | None = None,
    judgement: Judgement | None = None,
    **options: Any,
) -> list[Path]:
    """Write raw and reduced data as "csv", "xlsx" or "ags4"; return the files.

    `out` is a file of that format or a folder, by default `export` in the series' folder. CSV takes a file
    for each table: given `name.csv`, the others are `name-raw.csv` and so on. The rest is as for a report.
    """
    suffixes = _SUFFIXES.get(format.lower())
    if suffixes is None:
        raise InputError(f'"{format}" is not an export format. Use one of: {", ".join(_SUFFIXES)}.')
    job = load_job(Path(plan)) if plan else None
    subject = _subject(paths, job, judgement, options)
    result = subject.result
    target = Path(out) if out else subject.folder / "export"
    named = target.suffix.lower() in suffixes and not target.is_dir()
    if not named and (
        target.is_file() or any(target.suffix.lower() in known for known in _SUFFIXES.values())
    ):
        raise InputError(f"{target}: is neither a folder nor a {suffixes[0]} file. Choose another --out.")
    single = target if named else target / f"series{suffixes[0]}"
    if ".ags" in suffixes:
        if not isinstance(result, ShearResult):
            raise InputError("AGS4 has no group for cyclic pullout. Use csv or xlsx.")
        return _write({single: ags4.to_ags4(result, subject.plan(job))}, subject.places)

    unit_of: spreadsheets.UnitOf
    if isinstance(result, ShearResult):
        tables, unit_of = sheets.shear_sheets(result), partial(units.unit_of, system=result.units)
    else:
        tables, unit_of = result.tables(), result.unit
    mark = {"source": EMULATED_ROW} if result.emulated else {}
    tables |= sheets.common_sheets(result.checks, subject.runs)
    tables = {name: [part | mark for part in sheet] for name, sheet in tables.items() if sheet}
    if ".xlsx" in suffixes:
        return _write({single: spreadsheets.to_xlsx(tables, unit_of)}, subject.places)
    names = [
        target.with_stem(f"{target.stem}-{name}") if named else target / f"{name}.csv" for name in tables
    ]
    names[0] = target if named else names[0]
    contents = (spreadsheets.to_csv(sheet, unit_of) for sheet in tables.values())
    return _write(dict(zip(names, contents, strict=True)), subject.places)
