"""`geoshear analyze` and `geoshear envelope`: results from runs and from other people's files."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geoshear import units
from geoshear.cli import evaluating as common
from geoshear.cli.evaluating import option
from geoshear.errors import InputError

if TYPE_CHECKING:
    from geoshear.results.shear import Series

_CURVES = "Curves"


def analyze(
    paths: Annotated[list[Path], typer.Argument(help="A series' folder, run files, tables or AGS4 files.")],
    as_json: common.Json = False,
    verbose: common.Verbose = False,
    plot: common.Plot = None,
    units_: common.Units = None,
    normal_stress: Annotated[
        list[str] | None, option(_CURVES, "STRESS", "Once for each curve that has none, in order.")
    ] = None,
    area_correction: Annotated[
        bool, option(_CURVES, "", "Correct a table for the area lost by equal boxes.", "--area-correction")
    ] = False,
    friction: Annotated[
        str | None, option(_CURVES, "FORCE", "The device's, to subtract from a table.")
    ] = None,
    post_peak: Annotated[
        str | None, option(_CURVES, "WHERE", "A displacement, end, minimum or steady.")
    ] = None,
    steady_tolerance: Annotated[str | None, option(_CURVES, "PERCENT", 'By default "2 %".')] = None,
    brittle: Annotated[bool, option(_CURVES, "", "A sharp peak is expected.", "--brittle")] = False,
    multi_interface: Annotated[
        bool, option(_CURVES, "", "Several interfaces were free to slide.", "--multi-interface")
    ] = False,
    plot_curves: Annotated[Path | None, option(_CURVES, "PATH", "Save the plot of the curves.")] = None,
    width: common.Width = None,
    length: common.Length = None,
    column: common.Columns = None,
    unit: common.ColumnUnits = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    sheet: common.Sheet = None,
    select: common.Select = None,
    pool: common.Pool = False,
    at: common.At = None,
    range_: common.Range = None,
    model: common.Model = None,
    compare: common.Compare = None,
    spec: common.Spec = None,
    require: common.Require = None,
    require_line: common.RequireLine = None,
) -> None:
    """Strengths, envelopes and checks of a direct-shear series, or the stiffnesses of a cyclic test."""
    from geoshear.api import evaluation
    from geoshear.results.shear import Series

    judgement = evaluation.Judgement(
        post_peak=_criterion(post_peak),
        steady_tolerance_percent=common.optional(steady_tolerance, "percent", "--steady-tolerance"),
        units=common.system(units_),
        range_kpa=common.stress_range(range_),
        at_kpa=common.stresses(at, "--at", zero=True),
        model=model,
        specification=common.specification(spec, require, require_line),
        expect_brittle=brittle,
        multi_interface=multi_interface,
        pool=pool,
    )
    box = evaluation.Box(
        common.stresses(normal_stress, "--normal-stress"),
        common.optional(width, "length", "--width"),
        common.optional(length, "length", "--length"),
        area_correction,
        common.optional(friction, "force", "--friction", zero=True),
    )
    reading = common.read_options(column, unit, decimal, encoding, sheet)
    result = evaluation.analyze(
        paths, judgement, reading=reading, box=box, select=select, compare=compare or ()
    )
    if isinstance(result, Series):
        if plot_curves:
            from geoshear.report.plots.curves import curves_figure

            common.save_plot(curves_figure(result), plot_curves)
        _finish(result, result.to_json() if as_json else None, verbose, plot)
    elif plot or plot_curves or compare or judgement.specification or at:
        raise InputError(
            "envelopes and their options are for direct shear. `geoshear report` plots this test."
        )
    elif as_json:
        common.print_json(result.to_json())
    else:
        common.print_lines(result.summary_lines(verbose))


def _criterion(text: str | None) -> Any:
    if text in (None, "end", "minimum", "steady"):
        return text
    try:
        return common.optional(text, "length", "--post-peak")
    except InputError as error:
        raise InputError(f"{error} Or write end, minimum or steady.") from None


def envelope(
    path: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table of results, an AGS4 file or a series.")
    ],
    as_json: common.Json = False,
    verbose: common.Verbose = False,
    plot: common.Plot = None,
    units_: common.Units = None,
    post_peak: Annotated[
        bool,
        option("Envelope", "", "Use post-peak strength for --json, --pairs and --require.", "--post-peak"),
    ] = False,
    pairs: Annotated[
        Path | None, option("Envelope", "PATH", "Save up to 20 stress pairs as CSV, for slope stability.")
    ] = None,
    at: common.At = None,
    range_: common.Range = None,
    model: common.Model = None,
    compare: common.Compare = None,
    spec: common.Spec = None,
    require: common.Require = None,
    require_line: common.RequireLine = None,
    width: common.Width = None,
    length: common.Length = None,
    column: common.Columns = None,
    unit: common.ColumnUnits = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    sheet: common.Sheet = None,
    select: common.Select = None,
    pool: common.Pool = False,
) -> None:
    """Fit strength envelopes to pairs of normal and shear stress, and judge them by D7702."""
    from geoshear.api import evaluation

    key = "post_peak" if post_peak else "peak"
    judgement = evaluation.Judgement(
        specification=common.specification(spec, require, require_line, key),
        at_kpa=common.stresses(at, "--at", zero=True),
        range_kpa=common.stress_range(range_),
        units=common.system(units_),
        model=model,
        pool=pool,
    )
    box = evaluation.Box(
        (), common.optional(width, "length", "--width"), common.optional(length, "length", "--length")
    )
    reading = common.read_options(column, unit, decimal, encoding, sheet)
    series = evaluation.shear_series(
        path, judgement, reading=reading, box=box, select=select, compare=compare or ()
    )
    if not post_peak and list(series.envelopes) == ["post_peak"]:
        key = "post_peak"
    if key not in series.envelopes and (pairs or not series.groups):
        remedy = "Choose a sample with --select." if series.groups else "See `geoshear analyze` for why."
        raise InputError(f"{path}: there is no single {key.replace('_', '-')} envelope. {remedy}")
    if pairs:
        _save_pairs(series, key, pairs, path)
    data = series.to_json() | series.envelope_json(key) | {"criterion": key} if as_json else None
    _finish(series, data, verbose, plot)


def _save_pairs(series: "Series", key: str, path: Path, source: Path) -> None:
    if path.resolve() == source.resolve():
        raise InputError(f"{path}: is the file being read. Give --pairs another name.")
    unit = units.unit_of("stress", series.units)
    pairs = series.envelopes[key].pairs(series.model_for(key))
    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow([f"normal stress ({unit})", f"shear strength ({unit})"])
            writer.writerows([f"{units.to_unit(kpa, unit, 'stress'):.6g}" for kpa in pair] for pair in pairs)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None


def _finish(series: "Series", data: dict[str, Any] | None, verbose: bool, plot: Path | None) -> None:
    if plot:
        from geoshear.report.plots.envelope import envelope_figure

        common.save_plot(envelope_figure(series), plot)
    if data is None:
        common.print_lines(series.summary_lines(verbose))
    else:
        common.print_json(data)
    if series.accepted is False:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(analyze)
    app.command()(envelope)
