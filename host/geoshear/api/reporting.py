"""Reports and exports of a series."""

from pathlib import Path
from typing import Any

from geoshear.api.evaluation import Paths
from geoshear.report import exports, reports
from geoshear.report.shear import liner
from geoshear.report.subject import read_subject
from geoshear.results.evaluation import places_of
from geoshear.results.shear.liner import LinerResult
from geoshear.results.shear.series import Judgement


def write_report(
    paths: Paths,
    out: str | Path | None = None,
    plan: str | Path | None = None,
    judgement: Judgement | None = None,
    **options: Any,
) -> list[Path]:
    """Write `report.html` and `report.pdf` into the folder `out`, by default the series' own; return both.

    `plan` describes imported tables, or corrects the project and laboratory of stored runs. `judgement` and
    `options` are those of `analyze`.
    """
    subject = read_subject(paths, plan, judgement, **options)
    return reports.write(subject, Path(out) if out else subject.folder)


def write_liner(result: LinerResult, out: str | Path, sources: Paths) -> list[Path]:
    """A sheet as HTML and PDF, and its stress pairs as CSV. None of them may replace one of `sources`."""
    return liner.write(result, Path(out), places_of(sources))


def export(
    paths: Paths,
    format: str,
    out: str | Path | None = None,
    plan: str | Path | None = None,
    judgement: Judgement | None = None,
    **options: Any,
) -> list[Path]:
    """Write raw and reduced data as "csv", "xlsx" or "ags4"; return the files.

    `out` is a file of that format or a folder, by default `export` in the series' folder. CSV takes a file
    for each table: given `name.csv`, the others are `name-raw.csv` and so on. The rest is as for a report.
    """
    suffixes = exports.suffixes_of(format)
    subject = read_subject(paths, plan, judgement, **options)
    return exports.write(subject, suffixes, Path(out) if out else subject.folder / "export")
