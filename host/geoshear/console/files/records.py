"""What is on record for a series or an import: its issued reports, and the amendments of its description."""

import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel

from geoshear.api import issuing
from geoshear.config.amending import is_describing
from geoshear.config.plan import PlanFile
from geoshear.config.reader import InvalidFile
from geoshear.config.schema import key_of
from geoshear.console.files import imports
from geoshear.console.files.data_folder import DataFolder
from geoshear.console.files.plans import problems_of
from geoshear.errors import InputError
from geoshear.report.issuing import lacking
from geoshear.report.subject import read_subject
from geoshear.store.standing import read_standing


def _fields(annotation: Any) -> dict[str, Any]:
    """Of a section, or of each section in a list, by their keys in a file."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {key_of(name): field for name, field in annotation.model_fields.items()}
    return next(filter(None, map(_fields, get_args(annotation))), {})


def _title(key: str) -> str:
    section, name = key.split(".")
    return str(_fields(_fields(PlanFile)[section].annotation)[name].title).lower()


def issued(folder: Path, data: DataFolder) -> dict[str, Any]:
    with imports.opened(folder) as (paths, options):
        place = paths[0].absolute()
        missing = [_title(key) for key in lacking(read_subject(paths, **options))]
    reports = issuing.issued_reports(place)
    found: dict[str, Any] = {"lacking": missing, "issues": []}
    for report in reports:
        files = [data.name_of(path) for path in reversed(report.paths)]
        found["issues"].append(report.issue.to_json() | {"date": report.issue.date, "files": files})
    if reports:
        checked = issuing.verify(place)
        found["verification"] = checked.to_json() | {"differences": list(map(str, checked.differences))}
    return found


def issue(folder: Path, number: str, approved_by: str, signing: dict[str, Any]) -> str:
    """Returns its title."""
    with imports.opened(folder) as (paths, options):
        if imports.is_import(folder) and not options["plan"]:
            raise InputError(
                "A report is issued with its procedure and its project. Fill in the description."
            )
        return issuing.issue_report(paths, number, approved_by, **(options | signing)).issue.title


def description(folder: Path) -> dict[str, Any]:
    """The plan as it now stands, the keys of each section that may be amended, and the past amendments."""
    if not (standing := read_standing(folder)):
        raise InputError(f"{folder.name}: no specimen has been started.")
    plan, rig = tomllib.loads(standing.job.text), tomllib.loads(standing.last.rig)
    keys = {}
    for name, field in _fields(PlanFile).items():
        listed = name in ("layers", "specimens")
        own = [key for key in _fields(field.annotation) if is_describing(f"{name}{'.1' * listed}.{key}")]
        needless = standing.job.plan.kind != "shear" and name in ("analysis", "specification")
        if own and not needless and (name in plan or not (listed or name == "hydration")):
            keys[name] = own
    sensors = {name: {"description": one.get("description", "")} for name, one in rig["sensors"].items()}
    return {
        "data": plan | {"rig": {"description": rig.get("description", ""), "sensors": sensors}},
        "keys": keys,
        "amendments": [
            {"time": one.time, "by": one.by, "change": one.change, "reason": one.reason}
            for one in issuing.list_amendments(folder)
        ],
    }


def amend(folder: Path, changes: dict[str, Any], by: str, reason: str) -> list[dict[str, Any]]:
    """Returns the problems that kept the changes out, each with its key."""
    try:
        issuing.amend(folder, changes, by, reason)
    except InvalidFile as error:
        return problems_of(error)
    return []
