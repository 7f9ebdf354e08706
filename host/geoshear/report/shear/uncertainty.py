"""The uncertainty budgets of a direct-shear series."""

from collections.abc import Iterator

from geoshear.analysis.uncertainty import COVERAGE_FACTOR, Budget
from geoshear.report import budgets
from geoshear.report.document import Block, ReportSection, Table, Text
from geoshear.report.formatting import converted, unit
from geoshear.results.shear.result import CRITERIA, ShearResult
from geoshear.units import show_uncertainty

_MOST_COLUMNS = 6
_Column = tuple[str, str, Budget]  # its title, and its kind of quantity


def _columns(series: ShearResult, key: str) -> list[_Column]:
    strengths = [(one.name, one.strength(key)) for one in series.specimens if not one.excluded]
    columns = [(name, "stress", budget) for name, one in strengths if one and (budget := one.budget)]
    if known := key in series.envelopes and series.envelopes[key].uncertainty:
        columns += [("Intercept", "stress", known.adhesion_kpa), ("Angle", "angle", known.friction_deg)]
    return columns


def _every(series: ShearResult) -> list[Budget]:
    return [budget for key in CRITERIA for _, _, budget in _columns(series, key)]


def statement(series: ShearResult) -> str:
    """For page 1."""
    if not series.runs:
        return "The uncertainty of measurement is not known." * (
            series.accepted is None
        )  # else the rule says so
    return (
        f"U is the expanded uncertainty of measurement (k = {COVERAGE_FACTOR:g}, about 95 %). It leaves out "
        f"sampling, and the scatter between specimens.{budgets.assumed_note(_every(series))}"
    ) * bool(_every(series))


def section(series: ShearResult) -> ReportSection:
    blocks: list[Block] = []
    if every := _every(series):
        lead = (
            "Each is of the strength at its stated normal stress, whose errors count by the envelope's "
            "slope. A source that is too small to show has no row."
        )
        blocks = [Text(f"{budgets.METHOD} {lead}", "note"), *_tables(series), *budgets.bases(every)]
    return ReportSection("Uncertainty of measurement", blocks)


def _tables(series: ShearResult) -> Iterator[Table]:
    system = series.units

    def figure(value: float, kind: str, budget: Budget) -> str:
        """To one place more than the column's U."""
        places = len(show_uncertainty(budget.expanded, kind, system).partition(".")[2]) + 1
        return f"{converted(value, kind, system):.{min(places, 4)}f}"

    for key, name in CRITERIA.items():
        columns = _columns(series, key)
        for start in range(0, len(columns), _MOST_COLUMNS):
            some = columns[start : start + _MOST_COLUMNS]
            rows = [
                [source, *(figure(one.terms.get(source, 0.0), kind, one) for _, kind, one in some)]
                for source in budgets.sources(one for _, _, one in some)
            ]
            slight = [row for row in rows if not any(map(float, row[1:]))]
            rows = [row for row in rows if row not in slight]
            rows.append(["Combined", *(figure(one.standard, kind, one) for _, kind, one in some)])
            rows.append(
                ["Expanded, U", *(show_uncertainty(one.expanded, kind, system) for _, kind, one in some)]
            )
            header = ["Source", *(f"{title}\n({unit(kind, system)})" for title, kind, _ in some)]
            yield Table(header, rows, f"{name.capitalize()} strengths and their envelope")
