"""`geoshear weakest`: the envelope of a liner whose interfaces were tested apart."""

from pathlib import Path
from typing import Annotated

import typer

from geoshear.cli import evaluating as common
from geoshear.cli.option_sets import CurveOptions, SeriesOptions, expanded, for_analysis
from geoshear.errors import InputError


@expanded
def weakest(
    paths: Annotated[list[Path], typer.Argument(help="For each interface, its series' folder or its table.")],
    as_json: common.Json = False,
    out: Annotated[
        Path | None, typer.Option(help="A folder for the sheet, and for the stress pairs as CSV.")
    ] = None,
    *,
    curves: CurveOptions,
    series: SeriesOptions,
) -> None:
    """At each normal stress, the lowest peak of several interfaces and that one's post-peak strength."""
    from geoshear.api import evaluation, reporting

    options = for_analysis(series, curves)
    if options.pop("compare") or options["judgement"].specification:
        raise InputError("a specification or a comparison is of one series. Give it to `geoshear analyze`.")
    liner = evaluation.weakest_interface(paths, **options)
    written = reporting.write_liner(liner, out, paths) if out else []
    if as_json:
        common.print_json(liner.to_json())
    else:
        common.print_lines([*liner.summary_lines(), *(f"Wrote {path}" for path in written)])


def register(app: typer.Typer) -> None:
    app.command()(weakest)
