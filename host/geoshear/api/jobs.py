"""Starting a job from a template, and judging its plan before anything moves."""

from pathlib import Path

from geoshear import conformance
from geoshear.config.board import load_board
from geoshear.config.feasibility import refuse_misfit
from geoshear.config.plan import load_job
from geoshear.config.rig import load_rig
from geoshear.config.templates import template_texts, write_job
from geoshear.conformance.outlook import Outlook


def new_job(
    template: str, folder: str | Path, rig: str | None = None, units: str = "SI"
) -> tuple[Path, Path]:
    """Write `plan.toml` and `rig.toml` into `folder`, and return their paths. Neither may exist yet.

    `rig` names a reference rig: "shear", "low-cost", "retrofit", "two-motor", "jack", "pullout" or
    "pullout-valve".
    """
    return write_job(Path(folder), template_texts(template, rig, units))


def check_plan(plan: str | Path, rig: str | Path) -> Outlook:
    """Judge a plan file on a rig file. A plan that is wrong, or beyond the rig, raises InputError."""
    from geoshear.procedures.compile import duration_s

    job, loaded = load_job(Path(plan)), load_rig(Path(rig))
    refuse_misfit(job, loaded, load_board(loaded.board, Path(rig).parent))
    checks = conformance.before(job, loaded)
    tuning = bool(loaded.tuning), loaded.tuning_news
    return Outlook(job.plan.procedure, job.plan.specimen_names, duration_s(job, loaded), checks, *tuning)
