"""`geoshear issue`, `verify` and `amend`: a report that is signed, and what may change after it."""

from pathlib import Path
from typing import Annotated

import typer

from geoshear import files
from geoshear.cli import evaluating as common
from geoshear.cli.option_sets import CurveOptions, SeriesOptions, expanded, for_analysis
from geoshear.errors import InputError


@expanded
def issue(
    paths: Annotated[list[Path], typer.Argument(metavar="DIR", help="A series' folder, or tables.")],
    number: Annotated[str, typer.Option(help="The report's number.")],
    approved_by: Annotated[str, typer.Option(metavar="NAME", help="Who authorises it.")],
    function: Annotated[str, typer.Option(help='That person\'s, such as "Laboratory manager".')] = "",
    checked_by: Annotated[str, typer.Option(metavar="NAME", help="Who has checked it.")] = "",
    reason: Annotated[str, typer.Option(help="Why an issued report is revised.")] = "",
    plan: Annotated[Path | None, typer.Option(help="Describes tables.")] = None,
    *,
    curves: CurveOptions,
    series: SeriesOptions,
) -> None:
    """Issue the report, or a revision of it. It is kept in DIR/issued, and never overwritten."""
    from geoshear.api.issuing import issue_report

    options = for_analysis(series, curves)
    options |= {"reason": reason, "function": function, "plan": plan}
    made = issue_report(paths, number, approved_by, checked_by=checked_by, **options)
    lines = [f"Issued report {made.issue.title}, approved by {made.issue.approved_by}."]
    lines += [f"It replaces {made.issue.replaces}: {made.issue.reason}"] * bool(made.issue.replaces)
    lines += [f"Page 1 says: {line}" for line in made.issue.altered]
    lines += [f"Wrote {path}" for path in made.paths]
    if made.lacking:
        lines.append(
            f"ISO/IEC 17025 also asks for {', '.join(made.lacking)}, which this report does not give."
        )
    common.print_lines(lines)


def verify(
    place: Annotated[Path, typer.Argument(metavar="DIR", help="A series' folder, or an issued table.")],
    as_json: common.Json = False,
) -> None:
    """Say whether an issued report, and all that it rests on, is unchanged. The exit status is 1 if not.

    It detects changes, and does not prove who made them.
    """
    from geoshear.api import issuing

    found = issuing.verify(place)
    if as_json:
        common.print_json(found.to_json())
    else:
        common.print_lines(found.summary_lines())
    if not found.unchanged:
        raise typer.Exit(1)


def amend(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A series' folder.")],
    changes: Annotated[
        list[str] | None, typer.Argument(metavar="KEY=VALUE...", help='Such as "layers.2.lot=A7".')
    ] = None,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who makes the correction.")] = "",
    reason: Annotated[str, typer.Option(help="Why.")] = "",
) -> None:
    """Correct a description after the run, and keep the old value. With no changes, list the amendments."""
    from geoshear.api import issuing

    split = [text.partition("=") for text in changes or []]
    if wrong := next((key for key, sign, _ in split if not sign), None):
        raise InputError(f'"{wrong}" has no value. Write KEY=VALUE in quotes, or KEY= to clear it.')
    if not split:
        listed = issuing.list_amendments(folder)
        lines = [f"{one.time}  {one.change}; {one.attribution}" for one in listed]
        common.print_lines(lines or [f"{folder}: has no amendments."])
        return
    if not by.strip() or not reason.strip():
        raise InputError("an amendment is stored with who made it, and why. Give --by and --reason.")
    made = issuing.amend(folder, {key: value.strip() for key, _, value in split}, by, reason)
    common.print_lines([f"Amended {one.change}" for one in made] or ["Nothing changed: it says so already."])
    if made and (issued := issuing.issued_reports(folder)):
        command = f"geoshear issue {files.quoted(folder)}"
        common.print_lines([f"Report {issued[-1].issue.title} stands as issued. `{command}` revises it."])


def register(app: typer.Typer) -> None:
    app.command()(issue)
    app.command()(verify)
    app.command()(amend)
