"""Between the plan form and plan files. The form's data is what the file holds, key for key."""

import hashlib
import shutil
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import tomlkit

from geoshear import units
from geoshear.api.jobs import check_plan
from geoshear.config import reader
from geoshear.config.plan import PlanFile, load_job
from geoshear.config.rig import Rig
from geoshear.config.templates import plan_for
from geoshear.console.files.data_folder import DataFolder, slug
from geoshear.console.wording import for_console, listed
from geoshear.files import write_whole
from geoshear.store.notes import FAILURE_SIGNS, PROBLEM_SIGNS, Notes, check_picture

_MORE_UNITS = {"stress": ["psi", "MPa"], "time": ["min", "h", "days"], "mass": ["kg"], "force": ["kN"]}


def schemas() -> dict[str, Any]:
    """All that the forms are built from. Each kind's units begin with that of SI, then that of inch-pound."""
    choices = {
        kind: [units.unit_of(kind), units.unit_of(kind, "inch-pound"), *_MORE_UNITS.get(kind, [])]
        for kind in units.FACTORS
    }
    findings = {"How it failed": FAILURE_SIGNS, "Signs of a faulty test": PROBLEM_SIGNS}
    plan, notes = PlanFile.model_json_schema(), Notes.model_json_schema()
    return {"plan": plan, "notes": notes, "units": choices, "findings": findings}


def from_template(template: str, system: str, rig: Rig) -> dict[str, Any]:
    return tomllib.loads(plan_for(template, rig.file, system))


def from_file(path: Path, folder: DataFolder) -> dict[str, Any]:
    """The form names a logo from the data folder, and not from the plan's."""
    job = load_job(path)
    data = tomllib.loads(job.text)
    if job.logo:
        data["lab"]["logo"] = folder.name_of(job.logo)
    return data


def problems_of(error: reader.InvalidFile) -> list[dict[str, Any]]:
    return [{"key": problem.key, "message": for_console(problem.message)} for problem in error.problems]


def without_blanks(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: without_blanks(item) for key, item in value.items() if item not in (None, "")}
    return [without_blanks(item) for item in value] if isinstance(value, list) else value


def write_plan(data: dict[str, Any], path: Path, folder: DataFolder, remark: str = "") -> PlanFile:
    """Its logo is copied beside it. `remark` is a line of comment."""
    data = without_blanks(data)
    plan = reader.validate(data, PlanFile, "the plan")
    if plan.lab.logo:
        logo = folder.inside(plan.lab.logo)
        write_whole(path.with_name(logo.name), logo.read_bytes())
        data["lab"]["logo"] = logo.name
    write_whole(path, (f"# {remark}\n" * bool(remark) + tomlkit.dumps(data)).encode())
    return plan


def judge(data: dict[str, Any], rig: Path, folder: DataFolder) -> dict[str, Any]:
    """The problems of the plan, each with its key; or if it has none, its duration and checks."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "plan.toml"
        try:
            write_plan(data, path, folder)
            outlook = check_plan(path, rig)
        except reader.InvalidFile as error:
            if error.origin == str(rig):
                raise
            return {"problems": problems_of(error)}
    return outlook.to_json() | {
        "problems": [],
        "checks": listed(outlook.checks),
        "tuning": for_console(outlook.tuning),
    }


def begin_series(data: dict[str, Any], rig: Path, folder: DataFolder) -> Path:
    """A new series' folder, with its plan.toml."""
    plan = reader.validate(without_blanks(data), PlanFile, "the plan")
    series = folder.new_series(rig.stem, plan.project.name or plan.procedure)
    try:
        write_plan(data, series / "plan.toml", folder)
        check_plan(series / "plan.toml", rig)
    except Exception:
        shutil.rmtree(series, ignore_errors=True)
        raise
    return series


def keep_logo(name: str, content: bytes, folder: DataFolder) -> str:
    """Under a name of its content's own, so that it replaces no other plan's logo."""
    check_picture(content, name)
    stem = f"logo-{hashlib.sha256(content).hexdigest()[:8]}"
    path = folder.plans / f"{stem}.{slug(Path(name).suffix, 'png')}"
    write_whole(path, content)
    return folder.name_of(path)
