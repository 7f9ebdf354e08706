"""A result's report, as HTML and PDF."""

import hashlib
from dataclasses import replace
from pathlib import Path

from geoshear.config.plan import Job
from geoshear.report import common, render
from geoshear.report.document import Document
from geoshear.report.pullout import sections as pullout
from geoshear.report.shear import sections as shear
from geoshear.report.subject import Subject, write_files
from geoshear.results.shear.result import ShearResult
from geoshear.store import notes
from geoshear.store.register import Issue


def write(subject: Subject, folder: Path) -> list[Path]:
    """A draft."""
    files = {folder / f"report{suffix}": content for suffix, content in contents(subject).items()}
    return write_files(files, subject.places)


def contents(subject: Subject, issue: Issue | None = None) -> dict[str, bytes]:
    """By suffix."""
    document = _document(subject)
    mark = f"Report {issue.title}, issued {issue.date}, approved by {issue.approved_by}" if issue else "DRAFT"
    document = replace(document, banner=" | ".join(filter(None, (mark, document.banner))))
    return {".html": render.to_html(document).encode("utf-8"), ".pdf": render.to_pdf(document)}


def _logo(subject: Subject, job: Job | None) -> bytes | None:
    """That of the plan given now, or else the one stored with the runs."""
    if job and job.logo:
        return notes.read_picture(job.logo)
    stored = [logo for run in subject.result.runs for logo in notes.attachments(run.path, "logo")]
    return stored[-1].content if stored else None


def _document(subject: Subject) -> Document:
    result, runs, plan, job = subject.result, subject.result.runs, subject.plan, subject.job
    sources: list[tuple[str, str | None]] = []
    if not runs:
        files = [path for path in subject.places if path.is_file()]
        sources = [(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in files]
    elif job:
        sources = [("Project and laboratory", f"From {Path(job.origin).name}, given after the test")]
    if isinstance(result, ShearResult):
        title, own, system = shear.TITLE, shear.sections(result, plan), result.units
        reading = "\n".join(result.reading)
        for path in subject.places:  # a client has no use for this computer's folders
            reading = reading.replace(str(path), path.name)
        sources += [("How it was read", reading)] * bool(reading)
    else:
        title, own, system = pullout.TITLE, pullout.sections(result), result.system
    logo = _logo(subject, job)
    return common.assemble(title, own, result.checks, runs, result.emulated, plan, logo, sources, system)
