"""`geoshear calibrate fit`: a calibration curve from a certificate's table."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from geoshear.cli import evaluating as common
from geoshear.cli.groups import calibrate


@calibrate.command()
def fit(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A table: the reading, then the reference.")],
    degree: Annotated[int, typer.Option(help="Of the polynomial; 1 is a straight line.")] = 1,
    as_json: common.Json = False,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    sheet: common.Sheet = None,
) -> None:
    """Fit reference values to a sensor's readings, in the table's own units."""
    from geoshear.api.evaluation import calibration_fit

    result, notes = calibration_fit(path, degree, common.read_options(column, None, decimal, encoding, sheet))
    if as_json:
        common.print_json(asdict(result) | {"reading": notes})
        return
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
    if result.standard_errors is None:
        lines.append("No point is to spare, so the residuals prove nothing. Add points or lower the degree.")
    if not result.monotonic:
        lines.append(
            "The curve turns within its range, so it cannot serve. Check the points, or lower the degree."
        )
    common.print_lines(lines + common.reading_lines(notes))


def register(app: typer.Typer) -> None:
    app.add_typer(calibrate, name="calibrate")
