"""A result's report, as HTML and PDF."""

from contextlib import suppress
from pathlib import Path

from geoshear.errors import InputError
from geoshear.report import render
from geoshear.report.assembly import assemble
from geoshear.report.document import Document
from geoshear.report.pullout import sections as pullout
from geoshear.report.record import Provenance
from geoshear.report.shear import sections as shear
from geoshear.report.subject import Subject, write_files
from geoshear.results.amendments import with_effects
from geoshear.results.shear.result import ShearResult
from geoshear.store import fingerprint, notes
from geoshear.store.register import Issue, input_files, register_of
from geoshear.store.verification import altered_since_issue


def write(subject: Subject, folder: Path) -> list[Path]:
    """A draft."""
    files = {folder / f"report{suffix}": content for suffix, content in contents(subject).items()}
    return write_files(files, subject.places)


def contents(subject: Subject, issue: Issue | None = None) -> dict[str, bytes]:
    """By suffix."""
    return render.to_files(document(subject, issue))


def document(subject: Subject, issue: Issue | None = None) -> Document:
    result, plan = subject.result, subject.plan
    own = shear.parts(result, plan) if isinstance(result, ShearResult) else pullout.parts(result)
    return assemble(own, result, plan, _provenance(subject, issue), _logo(subject))


def _logo(subject: Subject) -> bytes | None:
    """That of the plan given now, or else the one stored with the runs."""
    if subject.job and subject.job.logo:
        return notes.read_picture(subject.job.logo)
    stored = [logo for run in subject.result.runs for logo in notes.attachments(run.path, "logo")]
    return stored[-1].content if stored else None


def _provenance(subject: Subject, issue: Issue | None) -> Provenance:
    result, job, in_force = subject.result, subject.job, None
    with suppress(InputError):  # a draft does not depend on the register
        in_force = register_of(subject.places[0]).last
    sources = [*subject.places, *([Path(job.origin)] if job else [])]
    inputs = issue.inputs if issue else {p.as_posix(): fingerprint.of_file(p) for p in input_files(sources)}
    remarks = []
    if job and result.runs:
        remarks.append(("Project and laboratory", f"From {Path(job.origin).name}, given after the test"))
    if subject.select:
        remarks.append(("Selection", f'Only the specimens named "{subject.select}" are reported'))
    reading = "\n".join(result.reading)
    for path in subject.places:  # a client has no use for this computer's folders
        reading = reading.replace(str(path), path.name)
    remarks += [("How it was read", reading)] * bool(reading)
    amendments = with_effects(result, subject.judgement)
    altered = issue.altered if issue else in_force.altered if in_force else []
    since = [] if issue else altered_since_issue(subject.places[0], amendments)
    return Provenance(inputs, amendments, issue, in_force, remarks, altered + since)
