"""Issuing a report: it is numbered, approved and kept, and a later one is a revision."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from operator import attrgetter
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from geoshear.errors import InputError
from geoshear.remedies import Action, Message
from geoshear.report import reports
from geoshear.report.subject import Subject
from geoshear.results.judgement import Judgement
from geoshear.store import fingerprint
from geoshear.store.amendments import Amendment, amendments_of, shown
from geoshear.store.fingerprint import Fingerprint
from geoshear.store.meta import RunStatus
from geoshear.store.register import Issue, Register, input_files, register_of
from geoshear.store.runfile import now, storable
from geoshear.store.verification import alterations, lines_of, unexplained

_LONGEST_NAME = 80
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # no file's name, on Windows
_OPTION_WORDS = {  # where the name of a field of `Judgement` will not do for a client
    "post_peak": "post-peak criterion",
    "steady_tolerance_percent": "tolerance for a steady state",
    "range_kpa": "range of normal stress",
    "at_kpa": "stresses at which to give the strength",
    "model": "envelope model",
    "expect_brittle": "expected shape of curve",
    "multi_interface": "one or several interfaces",
    "pool": "pooling the samples",
    "travel_mm": "displacement to be reached",
    "select": "sample",
}


@dataclass(frozen=True)
class Approval:
    number: str
    approved_by: str
    function: str = ""
    checked_by: str = ""
    reason: str = ""


@dataclass(frozen=True)
class IssuedReport:
    """`paths` are the HTML and the PDF. `lacking` is what ISO/IEC 17025 7.8.2 asks for, and is missing."""

    issue: Issue
    paths: list[Path]
    lacking: tuple[str, ...] = ()


def issue(places: Sequence[Path], read: Callable[[], Subject], approval: Approval) -> IssuedReport:
    """`places` are all that is read, the series or its first table first."""
    words: dict[str, Any] = {key: " ".join(storable(text).split()) for key, text in vars(approval).items()}
    for key, name in (("number", "its number"), ("approved_by", "the name of who approves it")):
        if not 0 < len(words[key]) <= _LONGEST_NAME:
            raise InputError(f"A report is issued with {name}, of {_LONGEST_NAME} characters at most.")
    register = register_of(places[0])
    inputs = _fingerprints(register, places)
    subject = read()
    if subject.job and subject.result.runs:
        raise InputError(
            f"{places[0]}: its runs have their own plan. Amend their descriptions, so that the change is on "
            "record, and issue the report without another plan."
        )
    for run in subject.result.runs:
        if run.meta.status is RunStatus.RUNNING:
            raise InputError(
                Message(f"{run.path}: has not finished. Let it finish, or use ", Action.RESUME, ", first.")
            )
    amendments = amendments_of(subject.result.runs)
    entry = Issue(
        revision=len(register.issues),
        time=now(),
        geoshear=version("geoshear"),
        folders=[register.name_of(place) for place in places if place.is_dir()],
        inputs=inputs,
        amendments=[one.digest for one in amendments],
        options=_options(subject.judgement, subject.select),
        **words,
    )
    if register.last:
        entry = _revision(entry, register, register.last, amendments)
    contents = reports.contents(subject, entry)
    if _fingerprints(register, places) != inputs:
        raise InputError(f"{places[0]}: changed while its report was being written. Issue it again.")
    entry = register.add(entry, {_stem(entry) + suffix: content for suffix, content in contents.items()})
    return IssuedReport(entry, register.paths(entry), lacking(subject))


def _fingerprints(register: Register, places: Sequence[Path]) -> dict[str, Fingerprint]:
    return {register.name_of(path): fingerprint.of_file(path) for path in input_files(places)}


def _revision(entry: Issue, register: Register, last: Issue, amendments: Sequence[Amendment]) -> Issue:
    """Amendments carry their own reasons. Any other change needs one to be given."""
    differences = unexplained(register, last, amendments)
    altered = alterations(last, differences, amendments)
    others = lines_of(differences) + [
        f"The choice of {_OPTION_WORDS.get(key, key)} differs from that report's"
        for key in last.options | entry.options
        if last.options.get(key) != entry.options.get(key)
    ]
    amendments = [one for one in amendments if one.digest not in last.amendments]
    reasons = list(dict.fromkeys(one.reason for one in amendments))
    if not entry.reason and (others or not reasons or not all(reasons)):
        raise InputError(
            f"{register.folder}: report {last.title} was issued on {last.date}, and is kept. Give the reason "
            f"for its revision.{' Apart from amendments, this has changed:' * bool(others)}"
            + "".join(f"\n  {line}" for line in others)
        )
    update = {
        "replaces": f"{last.title} of {last.date}",
        "reason": entry.reason or "; ".join(reasons),
        "changes": [one.change for one in amendments] + others,
        "altered": last.altered + altered,
    }
    return entry.model_copy(update=update)


def _options(judgement: Judgement, select: str | None) -> dict[str, str]:
    """Those that were given, and that bear on what the report says."""
    usual = vars(Judgement())
    given = {key: value for key, value in vars(judgement).items() if value != usual[key]}
    given |= {"select": select} if select else {}
    return {key: shown(to_jsonable_python(value, exclude_none=True)) for key, value in given.items()}


def _stem(entry: Issue) -> str:
    stem = re.sub(r"[^\w-]+", "-", entry.number, flags=re.ASCII).strip("-")
    stem = stem if stem and not _DEVICES.fullmatch(stem) else f"report-{stem}".strip("-")
    return stem + f"-rev{entry.revision}" * bool(entry.revision)


def lacking(subject: Subject) -> tuple[str, ...]:
    """The keys of a plan that ISO/IEC 17025 7.8.2.1 asks a report to give, and that have no value."""
    plan = subject.plan
    keys = ("lab.name", "lab.address", "project.client", "project.contact", "project.sample")
    return tuple(key for key in keys if not (plan and attrgetter(key)(plan)))
