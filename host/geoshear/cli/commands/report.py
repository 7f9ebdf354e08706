"""`geoshear report` and `geoshear export`: a series for a client, and its data for other programs."""

from pathlib import Path
from typing import Annotated

import typer

from geoshear.cli import evaluating as common
from geoshear.cli.option_sets import CurveOptions, SeriesOptions, expanded, for_analysis

_Paths = Annotated[list[Path], typer.Argument(help="A series' folder, run files, tables or AGS files.")]
_Plan = Annotated[Path | None, typer.Option(help="Describes tables; of runs, corrects project and lab.")]


@expanded
def report(
    paths: _Paths,
    out: Annotated[Path | None, typer.Option(help="The folder to write in; by default the series'.")] = None,
    plan: _Plan = None,
    *,
    curves: CurveOptions,
    series: SeriesOptions,
) -> None:
    """Write report.html and report.pdf."""
    from geoshear.api.reporting import write_report

    written = write_report(paths, out, plan, **for_analysis(series, curves))
    common.print_lines(f"Wrote {path}" for path in written)


@expanded
def export(
    paths: _Paths,
    format: Annotated[str, typer.Option(metavar="csv|xlsx|ags4", help="What to write.")] = "csv",
    out: Annotated[Path | None, typer.Option(help="A file or a folder; by default DIR/export.")] = None,
    plan: _Plan = None,
    *,
    curves: CurveOptions,
    series: SeriesOptions,
) -> None:
    """Write raw and reduced data, with units."""
    from geoshear.api import reporting

    written = reporting.export(paths, format, out, plan, **for_analysis(series, curves))
    common.print_lines(f"Wrote {path}" for path in written)


def register(app: typer.Typer) -> None:
    app.command()(report)
    app.command()(export)
