"""`geoshear calibrate fit`: a calibration curve from a certificate's table."""

import datetime
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoshear.cli import evaluating as common
from geoshear.cli import rig_options
from geoshear.cli.groups import calibrate
from geoshear.errors import InputError

if TYPE_CHECKING:
    from geoshear.analysis.polynomial import PolynomialFit

_SAVING = "Saving it as a sensor's calibration"


class ReadingUnit(StrEnum):
    counts = "counts"
    mv_v = "mV/V"


def fit_lines(result: "PolynomialFit") -> list[str]:
    degree = len(result.coefficients) - 1
    low, high = result.range

    def share(value: float) -> str:
        return f"{value:.3g} ({value / (high - low) * 100:.3g} % of the range)"

    errors = [f" +/- {error:.3g}" for error in result.standard_errors or []] or [""] * (degree + 1)
    lines = ["reference = " + " + ".join(["c0", "c1 x", *(f"c{n} x^{n}" for n in range(2, degree + 1))])]
    lines += [f"  c{n} = {value:.10g}{errors[n]}" for n, value in enumerate(result.coefficients)]
    lines += [
        f"Range             {low:g} to {high:g}, from {len(result.residuals)} points",
        f"Largest residual  {share(result.max_residual)}",
        f"Hysteresis        {'not measured' if result.hysteresis is None else share(result.hysteresis)}",
        f"Residuals         {' '.join(f'{value:.2g}' for value in result.residuals[:60])}",
    ]
    return lines


@calibrate.command()
def fit(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A table: the reading, then the reference.")],
    degree: Annotated[int, typer.Option(help="Of the polynomial; 1 is a straight line.")] = 1,
    as_json: common.Json = False,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    sheet: common.Sheet = None,
    save: Annotated[bool, common.option(_SAVING, "", "Needs the next five options.", "--save")] = False,
    rig: Annotated[Path | None, common.option(_SAVING, "FILE", "The rig file.")] = None,
    sensor: Annotated[str | None, common.option(_SAVING, "NAME", "As in the rig file.")] = None,
    reference: Annotated[str | None, common.option(_SAVING, "TEXT", "The certificate's identity.")] = None,
    date: Annotated[str | None, common.option(_SAVING, "YYYY-MM-DD", "The certificate's date.")] = None,
    reference_unit: Annotated[str | None, common.option(_SAVING, "UNIT", "Such as kN or lbf.")] = None,
    reference_uncertainty: Annotated[
        str | None, common.option(_SAVING, "PERCENT", 'Expanded, and of the reading: "0.25 %".')
    ] = None,
    reading_unit: Annotated[
        ReadingUnit, common.option(_SAVING, "counts|mV/V", "By default, counts.")
    ] = ReadingUnit.counts,
    excitation: Annotated[float | None, common.option(_SAVING, "VOLTS", "The bridge's, for mV/V.")] = None,
    operator: Annotated[str, common.option(_SAVING, "NAME", "Who did it.")] = "",
) -> None:
    """Fit reference values to a sensor's readings, in the table's own units."""
    from geoshear.api.evaluation import calibration_fit

    options = common.read_options(column, None, decimal, encoding, sheet)
    result, notes = calibration_fit(path, degree, options)
    saved: list[str] = []
    data: dict[str, object] = {"reading": notes}
    if save and rig and sensor and reference and date and reference_unit:
        from geoshear.api.calibrating import save_certificate

        entry, cautions = save_certificate(
            *(path, rig, sensor, reference, _day(date), reference_unit),
            mv_v=reading_unit == ReadingUnit.mv_v,
            excitation_v=excitation,
            degree=degree,
            by=operator,
            reading=options,
            reference_uncertainty_percent=rig_options.uncertainty_percent(reference_uncertainty),
        )
        saved = ["", *cautions, rig_options.saved_line(entry)]
        data |= {"saved": str(entry.path), "status": entry.status, "cautions": cautions}
    elif any((save, rig, sensor, reference, date, reference_unit, reference_uncertainty)):
        raise InputError(
            "To save it, give all of --save, --rig, --sensor, --reference, --date and --reference-unit."
        )
    if as_json:
        common.print_json(asdict(result) | data)
        return
    lines = fit_lines(result)
    if result.standard_errors is None:
        lines.append("No point is to spare, so the residuals prove nothing. Add points or lower the degree.")
    if not result.monotonic:
        lines.append(
            "The curve turns within its range, so it cannot serve. Check the points, or lower the degree."
        )
    common.print_lines(lines + common.reading_lines(notes) + saved)


def _day(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f'--date: "{text}" is not a date. Write it as YYYY-MM-DD.') from None


def register(app: typer.Typer) -> None:
    app.add_typer(calibrate, name="calibrate")
