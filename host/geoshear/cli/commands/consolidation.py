"""`geoshear consolidation`: t50, t90 and the drained rate, from any table of one load step."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from geoshear import units
from geoshear.cli import evaluating as common
from geoshear.cli.evaluating import option
from geoshear.errors import InputError

_RATE = "Drained shear rate (D5321 note 18)"


def consolidation(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A table of time and settlement.")],
    as_json: common.Json = False,
    plot: common.Plot = None,
    units_: common.Units = None,
    lag: Annotated[str, typer.Option(help="The time constant with which the load came on.")] = "0 s",
    peak_at: Annotated[str | None, option(_RATE, "LENGTH", "The displacement expected at the peak.")] = None,
    drainage_factor: Annotated[
        float, option(_RATE, "F", "4 (the default) if the interface drains poorly, 0.002 if freely.")
    ] = 4.0,
    column: common.Columns = None,
    unit: common.ColumnUnits = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    sheet: common.Sheet = None,
    stage: Annotated[
        str | None, option(common.FILE, "NAME", "One load step of a table that holds several.")
    ] = None,
) -> None:
    """Find t50, t90 and the degree of consolidation by the root-time and log-time constructions."""
    from geoshear.analysis.consolidation import drained_rate_mm_min
    from geoshear.api import evaluation
    from geoshear.results.shear.text import consolidation_text

    if not 0 < drainage_factor < 1e6:
        raise InputError("--drainage-factor must be more than zero. The standard's values are 4 and 0.002.")
    system, peak_mm = common.system(units_) or "SI", common.optional(peak_at, "length", "--peak-at")
    reading = replace(common.read_options(column, unit, decimal, encoding, sheet), stage=stage)
    result, notes = evaluation.consolidation(path, reading, common.quantity(lag, "time", "--lag", zero=True))
    t50_s = result.safe_t50_s
    rate = drained_rate_mm_min(peak_mm, t50_s, drainage_factor) if peak_mm and t50_s else None
    if plot:
        from geoshear.report.plots.consolidation import consolidation_figure

        common.save_plot(consolidation_figure(result, system, path.name), plot)
    if as_json:
        common.print_json(result.to_json() | {"drained_rate_mm_min": rate, "reading": notes})
        return
    lines = [f"{consolidation_text(result)}."]
    for name, made in (("Root time", result.root_time), ("Log time", result.log_time)):
        if made:
            start, end = (units.show(mm, "length", system, 3) for mm in (made.d0_mm, made.d100_mm))
            t50, t90 = units.show_duration(made.t50_s), units.show_duration(made.t90_s)
            lines.append(f"  {name}: t50 {t50}, t90 {t90}; primary from {start} to {end}")
    if result.swells:
        lines.append("  The readings fall, which is swelling if the gauge counts settlement as positive.")
    if peak_mm:
        most = f"{units.show(rate, 'rate', system, 3)} at most" if rate else "not defined without t50"
        lines.append(f"Drained shear rate, with f = {drainage_factor:g}: {most}.")
    common.print_lines(lines + common.reading_lines(notes))


def register(app: typer.Typer) -> None:
    app.command()(consolidation)
