"""`geoshear report` and `geoshear export`: a series for a client, and its data for other programs."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

from geoshear.cli import evaluating as common

_Paths = Annotated[list[Path], typer.Argument(help="A series' folder, run files, tables or AGS4 files.")]
_Plan = Annotated[Path | None, typer.Option(help="Describes tables; of runs, corrects project and lab.")]


def report(
    paths: _Paths,
    out: Annotated[Path | None, typer.Option(help="The folder to write in; by default the series'.")] = None,
    plan: _Plan = None,
    **options: Any,
) -> None:
    """Write report.html and report.pdf."""
    from geoshear.api.reporting import write_report

    common.print_lines(f"Wrote {path}" for path in write_report(paths, out, plan, **_for_analysis(**options)))


def export(
    paths: _Paths,
    format: Annotated[str, typer.Option(metavar="csv|xlsx|ags4", help="What to write.")] = "csv",
    out: Annotated[Path | None, typer.Option(help="A file or a folder; by default DIR/export.")] = None,
    plan: _Plan = None,
    **options: Any,
) -> None:
    """Write raw and reduced data, with units."""
    from geoshear.api import reporting

    written = reporting.export(paths, format, out, plan, **_for_analysis(**options))
    common.print_lines(f"Wrote {path}" for path in written)


def _for_analysis(
    units: common.Units = None,
    normal_stress: Annotated[list[str] | None, typer.Option(help="For each curve that has none.")] = None,
    area_correction: Annotated[
        bool, typer.Option("--area-correction", help="Of a table's equal boxes.")
    ] = False,
    friction: Annotated[str | None, typer.Option(help="The device's, to subtract from a table.")] = None,
    post_peak: Annotated[str | None, typer.Option(help="A displacement, end, minimum or steady.")] = None,
    at: common.At = None,
    fitted: common.Range = None,
    model: common.Model = None,
    spec: common.Spec = None,
    compare: common.Compare = None,
    select: common.Select = None,
    pool: common.Pool = False,
    length: common.Length = None,
    width: common.Width = None,
    sheet: common.Sheet = None,
    column: common.Columns = None,
    unit: common.ColumnUnits = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
) -> dict[str, Any]:
    from geoshear.api.evaluation import Box, Judgement
    from geoshear.config import reader
    from geoshear.config.plan import Analysis

    criterion = reader.validate({"post_peak": post_peak} if post_peak else {}, Analysis, "--post-peak")
    sizes = common.optional(width, "length", "--width"), common.optional(length, "length", "--length")
    friction_n = common.optional(friction, "force", "--friction", zero=True)
    return {
        "judgement": Judgement(
            criterion.post_peak,
            at_kpa=common.stresses(at, "--at", zero=True),
            range_kpa=common.stress_range(fitted),
            model=model,
            specification=common.specification(spec, None, None),
            pool=pool,
            units=common.system(units),
        ),
        "box": Box(common.stresses(normal_stress, "--normal-stress"), *sizes, area_correction, friction_n),
        "reading": common.read_options(column, unit, decimal, encoding, sheet),
        "select": select,
        "compare": compare or (),
    }


def _with_analysis_options(command: Any) -> None:
    """Typer reads a command's options from its signature, so the shared ones take the place of **options."""
    *own, _ = inspect.signature(command).parameters.values()
    command.__signature__ = inspect.Signature([*own, *inspect.signature(_for_analysis).parameters.values()])


_with_analysis_options(report)
_with_analysis_options(export)


def register(app: typer.Typer) -> None:
    app.command()(report)
    app.command()(export)
