"""`geoshear analyze` and `geoshear envelope`: results from runs and from other people's files."""

import csv
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geoshear import units
from geoshear.cli import evaluating as common
from geoshear.cli.evaluating import option
from geoshear.cli.option_sets import CURVES, ENVELOPE, CurveOptions, SeriesOptions, expanded, for_analysis
from geoshear.emulated_label import EMULATED_ROW
from geoshear.errors import InputError

if TYPE_CHECKING:
    from geoshear.results.shear.result import ShearResult


@expanded
def analyze(
    paths: Annotated[list[Path], typer.Argument(help="A series' folder, run files, tables or AGS files.")],
    as_json: common.Json = False,
    verbose: common.Verbose = False,
    plot: common.Plot = None,
    plot_curves: Annotated[Path | None, option(CURVES, "PATH", "Save the plot of the curves.")] = None,
    *,
    curves: CurveOptions,
    series: SeriesOptions,
) -> None:
    """Strengths, envelopes and checks of a direct-shear series, or the stiffnesses of a cyclic test.

    The exit status is 1 if a specification is not met.
    """
    from geoshear.api import evaluation
    from geoshear.results.shear.result import ShearResult
    from geoshear.store import verification
    from geoshear.store.amendments import amendments_of

    arguments = for_analysis(series, curves)
    result = evaluation.analyze(paths, **arguments)
    for line in verification.altered_since_issue(paths[0], amendments_of(result.runs)):
        print(common.printable(f"geoshear: {line} `geoshear verify` says more."), file=sys.stderr)
    if isinstance(result, ShearResult):
        if plot_curves:
            from geoshear.report.plots.shear import curves_figure

            common.save_plot(curves_figure(result), plot_curves, result.emulated)
        _finish(result, result.to_json() if as_json else None, verbose, plot)
    elif plot or plot_curves or series.compare or series.at or arguments["judgement"].specification:
        raise InputError(
            "envelopes and their options are for direct shear. `geoshear report` plots this test."
        )
    elif as_json:
        common.print_json(result.to_json())
    else:
        common.print_lines(result.summary_lines(verbose))


@expanded
def envelope(
    path: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table of results, an AGS file or a series.")
    ],
    as_json: common.Json = False,
    verbose: common.Verbose = False,
    plot: common.Plot = None,
    post_peak: Annotated[
        bool,
        option(ENVELOPE, "", "Use post-peak strength for --json, --pairs and --require.", "--post-peak"),
    ] = False,
    pairs: Annotated[
        Path | None, option(ENVELOPE, "PATH", "Save up to 20 stress pairs as CSV, for slope stability.")
    ] = None,
    *,
    options: SeriesOptions,
) -> None:
    """Fit strength envelopes to pairs of normal and shear stress, and judge them by D7702.

    The exit status is 1 if a specification is not met.
    """
    from geoshear.api import evaluation

    key = "post_peak" if post_peak else "peak"
    series = evaluation.shear_series(path, **for_analysis(options, CurveOptions(), key))
    if not post_peak and list(series.envelopes) == ["post_peak"]:
        key = "post_peak"
    if key not in series.envelopes and (pairs or not series.groups):
        remedy = "Choose a sample with --select." if series.groups else "See `geoshear analyze` for why."
        raise InputError(f"{path}: there is no single {key.replace('_', '-')} envelope. {remedy}")
    if pairs:
        _save_pairs(series, key, pairs, path)
    data = series.to_json() | series.envelope_json(key) | {"criterion": key} if as_json else None
    _finish(series, data, verbose, plot)


def _save_pairs(series: "ShearResult", key: str, path: Path, source: Path) -> None:
    if path.resolve() == source.resolve():
        raise InputError(f"{path}: is the file being read. Give --pairs another name.")
    unit = units.unit_of("stress", series.units)
    rows = [[f"normal stress ({unit})", f"shear strength ({unit})", *["source"] * series.emulated]]
    for pair in series.envelopes[key].pairs(series.model_for(key)):
        figures = [f"{units.to_unit(kpa, unit, 'stress'):.6g}" for kpa in pair]
        rows.append(figures + [EMULATED_ROW] * series.emulated)
    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None


def _finish(series: "ShearResult", data: dict[str, Any] | None, verbose: bool, plot: Path | None) -> None:
    if plot:
        from geoshear.report.plots.shear import envelope_figure

        common.save_plot(envelope_figure(series), plot, series.emulated)
    if data is None:
        common.print_lines(series.summary_lines(verbose))
    else:
        common.print_json(data)
    if series.accepted is False:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(analyze)
    app.command()(envelope)
