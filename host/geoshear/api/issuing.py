"""Issuing a report, checking what it rests on, and correcting a description."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geoshear.api.evaluation import Paths
from geoshear.errors import InputError
from geoshear.report import issuing
from geoshear.report.issuing import Approval, IssuedReport
from geoshear.report.subject import read_subject
from geoshear.results.evaluation import places_of
from geoshear.results.judgement import Judgement
from geoshear.store import verification
from geoshear.store.amendments import Amendment, amend_series, amendments_of
from geoshear.store.register import register_of
from geoshear.store.run import load_series
from geoshear.store.standing import read_standing
from geoshear.store.verification import Verification


def issue_report(
    paths: Paths,
    number: str,
    approved_by: str,
    *,
    reason: str = "",
    function: str = "",
    checked_by: str = "",
    plan: str | Path | None = None,
    judgement: Judgement | None = None,
    **options: Any,
) -> IssuedReport:
    """Issue the report of a series, or of tables. It is kept in the folder `issued`, and never overwritten.

    A later one is a revision, and needs a `reason` unless amendments give it. `function` is the approver's.
    The rest is as for `write_report`.
    """
    if not (places := places_of(paths)):
        raise InputError("name the series' folder, or the tables.")
    sources = [*places, *map(Path, options.get("compare", ())), *([Path(plan)] if plan else [])]
    approval = Approval(number, approved_by, function, checked_by, reason)
    return issuing.issue(sources, lambda: read_subject(places, plan, judgement, **options), approval)


def issued_reports(place: str | Path) -> list[IssuedReport]:
    """Those of a series' folder or a table, oldest first. Nothing is verified."""
    register = register_of(Path(place))
    return [IssuedReport(issue, register.paths(issue)) for issue in register.issues]


def verify(place: str | Path) -> Verification:
    """Whether the latest report issued of a series' folder or a table, and all it rests on, is unchanged."""
    return verification.verify(Path(place))


def amend(folder: str | Path, changes: Mapping[str, Any], by: str, reason: str) -> list[Amendment]:
    """Correct descriptions in all the runs of a series: `{"layers.2.lot": "A7"}`. None or "" clears a key.

    Returns the amendments made. A value that is there already makes none.
    """
    return amend_series(Path(folder), changes, by, reason)


def amended_plan(folder: str | Path) -> str:
    """The text of a series' plan, with its amendments made."""
    if not (standing := read_standing(Path(folder))):
        raise InputError(f"{folder}: no run files here. Name the series' folder.")
    return standing.job.text


def list_amendments(folder: str | Path) -> list[Amendment]:
    """Of descriptions and of notes, oldest first."""
    return amendments_of(load_series(Path(folder)))
