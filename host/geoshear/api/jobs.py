"""Starting a job from a template, and judging its plan before anything moves."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from geoshear import conformance
from geoshear.analysis.check import Check
from geoshear.config.board import load_board
from geoshear.config.feasibility import refuse_misfit
from geoshear.config.plan import load_job
from geoshear.config.rig import load_rig
from geoshear.config.templates import template_texts
from geoshear.conformance.statement import statement
from geoshear.errors import InputError


def new_job(
    template: str, folder: str | Path, rig: str | None = None, units: str = "SI"
) -> tuple[Path, Path]:
    """Write `plan.toml` and `rig.toml` into `folder`, and return their paths. Neither may exist yet.

    `rig` names a reference rig: "shear", "low-cost", "pullout" or "pullout-valve".
    """
    texts = template_texts(template, rig, units)
    paths = Path(folder) / "plan.toml", Path(folder) / "rig.toml"
    try:
        if taken := next((path for path in paths if path.exists()), None):
            raise InputError(f"{taken}: is already there, and is never overwritten. Use another folder.")
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path, text in zip(paths, texts, strict=True):
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None
    return paths


@dataclass(frozen=True)
class Outlook:
    """What can be said of a plan before it runs. `duration_s` leaves out the operator's own time."""

    procedure: str
    specimens: list[str]
    duration_s: float
    checks: list[Check]
    tuned: bool = False
    tuning: str = ""  # the same in words

    @property
    def conforms(self) -> bool:
        """Whether no departure from the standard is foreseen."""
        return all(check.status != "fail" for check in self.checks)

    @property
    def statement(self) -> str:
        """The departures in one sentence, which also says how much could not be judged."""
        return statement(self.checks, "is foreseen")

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"conforms": self.conforms, "statement": self.statement}


def check_plan(plan: str | Path, rig: str | Path) -> Outlook:
    """Judge a plan file on a rig file. A plan that is wrong, or beyond the rig, raises InputError."""
    from geoshear.procedures.compile import duration_s

    job, loaded = load_job(Path(plan)), load_rig(Path(rig))
    refuse_misfit(job, loaded, load_board(loaded.board, Path(rig).parent))
    checks = conformance.before(job, loaded)
    tuning = bool(loaded.tuning), loaded.tuning_news
    return Outlook(job.plan.procedure, job.plan.specimen_names, duration_s(job, loaded), checks, *tuning)
