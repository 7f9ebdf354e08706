"""A whole report: page 1, which stands alone, and the appendix. Nothing is said in both."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version

from geoshear.analysis.check import Check
from geoshear.config.description import Lab, Project
from geoshear.config.plan import PlanFile
from geoshear.emulated_label import EMULATED
from geoshear.report import description, record
from geoshear.report.apparatus import apparatus
from geoshear.report.document import (
    NOT_RECORDED,
    Block,
    Columns,
    Document,
    Facts,
    Items,
    ReportSection,
    Signatures,
    Text,
    photograph,
)
from geoshear.report.formatting import recorded
from geoshear.report.observations import observations
from geoshear.report.record import Provenance, cited, fitting
from geoshear.results.evaluation import Result
from geoshear.results.verdict import verdict_of
from geoshear.store.notes import kept
from geoshear.store.register import Issue
from geoshear.units import System

DRAFT = "DRAFT: not approved, and not for use"
_SCOPE = (
    "The results relate only to the items as received, and the conditions tested. Descriptions of the "
    "materials are as supplied. This report may be reproduced only in full."
)


@dataclass(frozen=True)
class OwnParts:
    """What one kind of test puts into a report. `told` are the checks whose findings page 1 has already."""

    title: str
    system: System
    conditions: Sequence[tuple[str, str | None]]
    results: Sequence[Block]
    small_print: str
    sections: Sequence[ReportSection]
    acceptance: Sequence[Block] = ()
    told: Sequence[Check] = field(default=())
    shear: bool = False


def assemble(
    own: OwnParts, result: Result, plan: PlanFile | None, provenance: Provenance, logo: bytes | None = None
) -> Document:
    project, lab = (plan.project, plan.lab) if plan else (Project(), Lab())
    runs, issue, system = result.runs, provenance.issue, own.system
    verdict = verdict_of(result)
    departures = [cited(check) for check in verdict.departures]
    amendments = [record.amendment_line(one) for one in provenance.amendments if one.effects]
    in_front = fitting(departures, 1100), fitting(amendments, 600)
    interface = [("Interface", plan.conditioning.interface)] if plan else []
    front: list[Block] = [
        *_standing(provenance),
        Columns([description.job(project, runs)], [Facts(recorded([*interface, *own.conditions]))]),
        *description.layers(plan),
        *own.results,
        Text(verdict.headline, "verdict"),
        *own.acceptance,
        *_listed(departures, in_front[0], "departure"),
        *_listed(amendments, in_front[1], "amendment"),
        Text(" ".join(filter(None, (own.small_print, _SCOPE))), "note"),
        _signatures(project, issue),
    ]
    sections = [
        record.cautions(verdict, own.told, departures[in_front[0] :]),
        record.changes(provenance, amendments[: in_front[1]]),
        *own.sections,
        description.materials(plan, system),
        apparatus(kept(list(runs)) or runs, system),
        observations(runs, system),
        record.other_checks(result.checks, verdict),
        record.data(runs, provenance),
    ]
    name = f"Report {issue.title}" if issue else "Draft"
    job = " ".join(", ".join(filter(None, (project.name, project.number))).split())[:60]
    return Document(
        own.title,
        description.method(plan, own.shear),
        front,
        [section for section in sections if section.blocks],
        [lab.name or f"Laboratory {NOT_RECORDED}", *filter(None, (lab.address, lab.accreditation))],
        [name, f"Issued {issue.date}"] if issue else [],
        photograph(logo, longest_px=600) if logo else None,
        "  |  ".join([DRAFT] * (issue is None) + [EMULATED] * result.emulated),
        " | ".join(filter(None, (name, job, f"Geoshear {version('geoshear')}"))),
        "a4" if system == "SI" else "us-letter",
    )


def _standing(provenance: Provenance) -> Iterator[Block]:
    """ISO/IEC 17025 7.8.8."""
    if (issue := provenance.issue) and issue.replaces:
        yield Text(f"This revision replaces report {issue.replaces}. Reason: {issue.reason}", "caution")
    elif not issue and (last := provenance.in_force):
        yield Text(
            f"Report {last.title} was issued on {last.date}. This draft does not replace it.", "caution"
        )
    if provenance.altered:
        yield Text(" ".join(provenance.altered), "caution")


def _listed(lines: Sequence[str], count: int, word: str) -> list[Block]:
    shown = [f"{word.capitalize()}: {line}" for line in lines[:count]]
    if more := len(lines) - count:
        shown.append(f"{more}{' more' * bool(count)} {word}{'s are' if more > 1 else ' is'} in the appendix.")
    return [Items(shown)] if shown else []


def _signatures(project: Project, issue: Issue | None) -> Signatures:
    """Nobody is named as having checked or approved a report until it is issued."""
    boxes = [("Tested by", project.operator)]
    if issue is None:
        boxes += [("To be checked by", project.reviewer), ("Approval", "None: this is a draft")]
    else:
        approver = ", ".join(filter(None, (issue.approved_by, issue.function)))
        boxes += [("Checked by", issue.checked_by), (f"Approved on {issue.date} by", approver)]
    return Signatures([(role, name) for role, name in boxes if name])
