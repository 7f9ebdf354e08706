"""What a report or an export is about, and writing its files safely."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geoshear.config.plan import Job, PlanFile, load_job
from geoshear.conformance import in_own_standard
from geoshear.errors import InputError
from geoshear.files import write_whole
from geoshear.results.evaluation import Paths, Result, evaluate, holds_runs, places_of
from geoshear.results.shear.result import ShearResult
from geoshear.results.shear.series import Judgement
from geoshear.store.register import REGISTER


@dataclass(frozen=True)
class Subject:
    """A result, and where it came from. `job` is a plan that was given with it."""

    result: Result
    places: list[Path]
    job: Job | None
    judgement: Judgement
    select: str | None = None

    @property
    def folder(self) -> Path:
        return self.places[0] if self.places[0].is_dir() else self.places[0].parent

    @property
    def plan(self) -> PlanFile | None:
        """What a run did is never restated: a later plan can correct only who and what it was for."""
        job, runs = self.job, self.result.runs
        if not runs:
            return job.plan if job else None
        own = runs[-1].job.plan
        return own.model_copy(update={"project": job.plan.project, "lab": job.plan.lab}) if job else own


def read_subject(
    paths: Paths, plan: str | Path | None, judgement: Judgement | None, **options: Any
) -> Subject:
    job, places = load_job(Path(plan)) if plan else None, places_of(paths)
    judgement = judgement or Judgement()
    if job is None or any(map(holds_runs, places)):
        return Subject(evaluate(places, judgement, **options), places, job, judgement, options.get("select"))
    result = evaluate(places, judgement.with_plan(job.plan), **options)
    return Subject(
        _cited(result, job.plan) if isinstance(result, ShearResult) else result,
        places,
        job,
        judgement,
        options.get("select"),
    )


def _cited(series: ShearResult, plan: PlanFile) -> ShearResult:
    """A table's checks, with the clause numbers of the standard that its plan names."""
    checks = tuple(in_own_standard(check, plan) for check in series.checks)
    return replace(series, checks=checks, groups=tuple(_cited(group, plan) for group in series.groups))


def write_files(files: dict[Path, bytes], sources: list[Path]) -> list[Path]:
    """Each file appears whole. An earlier report or export is replaced, and a source never is."""
    for path in files:
        if path.resolve() in [source.resolve() for source in sources]:
            raise InputError(f"{path}: is one of the files being read. Choose another --out.")
        if (path.parent / REGISTER).exists():
            raise InputError(f"{path.parent}: holds issued reports, and nothing else. Choose another --out.")
    for path, content in files.items():
        try:
            write_whole(path, content)
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written ({error.strerror}). Close it if it is open, or change --out."
            ) from None
    return list(files)
