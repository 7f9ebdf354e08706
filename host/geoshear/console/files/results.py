"""A result as the page shows it."""

from pathlib import Path
from typing import Any

import numpy as np

from geoshear import units
from geoshear.analysis.shear.strength import Strength
from geoshear.api import evaluation
from geoshear.console.live.plot import LivePlot, PlotUnits
from geoshear.console.wording import listed
from geoshear.report.formatting import with_uncertainty
from geoshear.results.evaluation import Result
from geoshear.results.shear.result import CRITERIA, ShearResult
from geoshear.results.verdict import verdict_of

_MOST_CURVES, _MOST_POINTS = 24, 3000


def results(paths: list[Path]) -> dict[str, Any]:
    return shown(evaluation.analyze(paths))


def shown(result: Result) -> dict[str, Any]:
    verdict = verdict_of(result)
    groups = {key: listed(getattr(verdict, key)) for key in ("findings", "departures", "cautions")}
    judged = {"status": verdict.status, "headline": verdict.headline} | groups
    common = {"checks": listed(result.checks), "verdict": judged}
    if isinstance(result, ShearResult):
        return _shear_results(result) | common | {"kind": "shear"}
    header, rows = result.sequence_table()
    remarks = [*result.cautions, *result.fit_lines(), result.uncertainty_note, *result.flag_key]
    return common | {"header": header, "rows": rows, "remarks": remarks, "figures": [], "kind": "pullout"}


def _curves(series: ShearResult) -> list[dict[str, Any]]:
    """Of tables. A run's curves come from its file, as they did while it ran."""
    curves = [(one, one.curve) for one in series.specimens[:_MOST_CURVES] if one.curve and not one.run]
    if not curves:
        return []
    along = ("Strain (%)", None) if curves[0][1].strain else ("Displacement", "length")
    figure = LivePlot(PlotUnits(series.units), "Shear", along, ("Shear stress", "stress"), "")
    for colour, (one, curve) in enumerate(curves):
        parts = np.array_split(np.arange(len(curve.travel)), min(len(curve.travel), _MOST_POINTS // 2))
        kept = np.unique(
            [part[pick(curve.shear_kpa[part])] for part in parts for pick in (np.argmin, np.argmax)]
        )
        figure.add(one.name, curve.travel[kept], curve.shear_kpa[kept], colour)
    return [figure.data]


def _shear_results(series: ShearResult) -> dict[str, Any]:
    def show(value: float | None, kind: str, digits: int = 4) -> str:
        return "–" if value is None else units.show(value, kind, series.units, digits)

    def within(kpa: float, expanded_kpa: float | None) -> str:
        if not expanded_kpa:
            return show(kpa, "stress")
        figures = with_uncertainty(kpa, expanded_kpa, "stress", series.units)
        return f"{figures} {units.unit_of('stress', series.units)}"

    def cells(strength: Strength | None) -> list[str]:
        if strength is None:
            return ["–"] * 3
        place = show(strength.displacement_mm, "length", 3)
        return [within(strength.shear_kpa, strength.uncertainty_kpa), place, f"{strength.secant_deg:.1f}°"]

    axes = ("Normal stress", "stress"), ("Shear stress", "stress")
    figure = LivePlot(PlotUnits(series.units), "Envelopes", *axes, "No specimen has given a strength.")
    remarks = []
    for colour, (key, name) in enumerate(CRITERIA.items()):
        found = [strength for one in series.specimens if not one.excluded and (strength := one.strength(key))]
        figure.add(
            name.capitalize(), [s.normal_kpa for s in found], [s.shear_kpa for s in found], colour, "points"
        )
        line = series.envelope_json(key)
        if line["friction_deg"] is not None:
            span_kpa = np.array(line["range_kpa"])
            fitted_kpa = line["adhesion_kpa"] + span_kpa * np.tan(np.radians(line["friction_deg"]))
            figure.add("", span_kpa, fitted_kpa, colour, "dashed")
            remarks.append(
                f"{name.capitalize()}: adhesion {show(line['adhesion_kpa'], 'stress', 3)}, friction angle "
                f"{line['friction_deg']:.1f}°, from {show(span_kpa[0], 'stress')} to "
                f"{show(span_kpa[1], 'stress')} only."
            )
    measured = [(CRITERIA[key], one.uncertainty) for key, one in series.envelopes.items() if one.uncertainty]
    if any(one.peak and one.peak.uncertainty_kpa for one in series.specimens):
        lines = [
            f" {name.capitalize()} envelope: ± {show(line.adhesion_kpa.expanded, 'stress', 2)} and "
            f"± {line.friction_deg.expanded:.2g}°."
            for name, line in measured
        ]
        remarks.append(f"± is the measurement's uncertainty, at 95 %.{''.join(lines)}")
    remarks += [
        f"{one.name}: post-peak at {one.post_peak_basis}; {one.post_peak_note}."
        for one in series.specimens
        if one.post_peak and one.post_peak_note
    ]
    remarks += [f"{one.name} is left out: {one.excluded}." for one in series.specimens if one.excluded]
    return {
        "header": ["Specimen", "Nominal normal stress", "Peak", "at", "Secant", "Post-peak", "at", "Secant"],
        "rows": [
            [one.name, show(one.normal_kpa, "stress"), *cells(one.peak), *cells(one.post_peak)]
            for one in series.specimens
        ],
        "remarks": remarks,
        "figures": [*_curves(series), figure.data],
        "files": [one.run and one.run.path.name for one in series.specimens],
    }
