"""A direct-shear report's own parts. `summary` has those of page 1, and the rest are the appendix's."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from geoshear import units
from geoshear.analysis.shear.envelope import Envelope
from geoshear.analysis.shear.envelope_models import EnvelopeModel
from geoshear.config.plan import PlanFile
from geoshear.report.assembly import OwnParts
from geoshear.report.document import Block, Heading, Items, ReportSection, Table, Text, plot, side_by_side
from geoshear.report.formatting import amount, cell, stress_beside, titled, unit
from geoshear.report.plots.shear import Quantity, curves_figure, time_figure
from geoshear.report.shear import conditions, summary, uncertainty
from geoshear.report.shear.summary import per_sample, point, point_header
from geoshear.results.shear.result import CRITERIA, ShearResult
from geoshear.units import System

PAIRS_NOTE = "Join the pairs by straight lines, and hold the last strength constant (D7702 7.2)."
_CURVES: dict[Quantity, str] = {
    "force": "Shear force, less the frame's friction where that is known.",
    "vertical": "Vertical movement during shear.",
}


def parts(series: ShearResult, plan: PlanFile | None) -> OwnParts:
    return OwnParts(
        "Direct shear test report",
        series.units,
        conditions.in_brief(series, plan),
        list(summary.results(series, plan)),
        f"{uncertainty.statement(series)} {summary.CAUTION}".lstrip(),
        [
            ReportSection("Results of each sample", list(summary.by_sample(series))),
            ReportSection("Evaluation", list(_evaluation(series))),
            uncertainty.section(series),
            ReportSection("Shear curves", [*_curves(series), *_failures(series)]),
            conditions.in_full(series),
        ],
        list(summary.acceptance(series)),
        summary.told(series),
        shear=True,
    )


def _failures(series: ShearResult) -> Iterator[Block]:
    if failed := [(specimen.name, specimen.failure) for specimen in series.specimens if specimen.failure]:
        system = series.units
        header = ["Specimen", *(titled(name, "stress", system) for name in ("Stress at failure", "Target"))]
        header += [titled("Displacement", "length", system), "Time in shear", "Time in the\nlast stage"]
        rows = [
            [
                name,
                *(cell(kpa, "stress", system) or "–" for kpa in (failure.shear_kpa, failure.target_kpa)),
                cell(failure.displacement_mm, "length", system),
                *(amount(seconds, "time", system) for seconds in (failure.time_s, failure.stage_time_s)),
            ]
            for name, failure in failed
        ]
        yield Table(header, rows, "Failure under stress control")


def _curves(series: ShearResult) -> Iterator[Block]:
    system = series.units
    for heading, part in per_sample(series):
        drawn = [(curves_figure(part, name, half=True), text) for name, text in _CURVES.items()]
        figures = side_by_side([plot(figure, text) for figure, text in drawn if figure])
        if figure := time_figure(part):
            figures.append(plot(figure, "Displacement and shear stress against time.", 0.88))
        yield from heading + figures if figures else []
    if reviewed := [(one.name, one.review) for one in series.specimens if one.review]:
        shapes = [[name, review.mode, f"{100 * review.loss:.0f}"] for name, review in reviewed]
        yield Table(["Specimen", "Behaviour", "Force lost after the peak (%)"], shapes, "Shape (D7702 9)")
    rows = [
        [specimen.name, str(one.number), name, *point(strength, system)]
        for specimen in series.specimens
        for one in specimen.passes
        for name, strength in (("peak", one.peak), ("end", one.end))
    ]
    if rows:
        yield Table(
            ["Specimen", "Pass", "At", *point_header(system)], rows, "Passes, by cumulative displacement"
        )


def _parameters(model: EnvelopeModel, system: System) -> str:
    def figure(key: str, value: float) -> str:
        return (
            stress_beside(value, system)
            if key.endswith("_kpa")
            else f"{value:z.{1 if key.endswith('_deg') else 3}f}"
        )

    lines = []
    for key, value in model.parameters.items():
        name, _, suffix = key.rpartition("_") if "_" in key else (key, "", "")
        shown = figure(key, value) + {"kpa": f" {unit('stress', system)}", "deg": "°"}.get(suffix, "")
        limits = model.limits and " to ".join(figure(key, limit) for limit in model.limits[key])
        lines.append(f"{name.replace('_', ' ')} = {shown}" + (f" [{limits}]" if limits else ""))
    return "\n".join([model.equation, *lines])


def _evaluation(series: ShearResult) -> Iterator[Block]:
    for heading, part in per_sample(series):
        margins = [summary.margins_table(part)] if part.margins and not summary.margins_fit(series) else []
        if blocks := [*margins, *_readings(part), *_models(part)]:
            yield from heading + blocks
    if any(part.envelopes for _, part in per_sample(series)):
        yield Text(f"{PAIRS_NOTE} Confidence limits come from the scatter between specimens alone.", "note")
    # The inspection list is for whoever has the specimen, and its answers stand with the observations.
    for advice in series.guidance:
        if advice.clause != "D7702 11":
            yield from (Heading(f"{advice.title} ({advice.clause})"), Items(advice.points))


def _is_telling(model: EnvelopeModel, envelope: Envelope) -> bool:
    """A curve that fits no better than the straight line has nothing to tell a client."""
    if (line := envelope.line) is None or model is line:
        return True
    if model.name == "origin":
        return envelope.negative_adhesion
    return bool((model.residuals_kpa**2).sum() < (line.residuals_kpa**2).sum())


def _models(series: ShearResult) -> Iterator[Block]:
    system = series.units
    rows: list[list[str | None]] = [
        [
            CRITERIA[key].capitalize(),
            name,
            _parameters(model, system),
            stress_beside(abs(model.residuals_kpa).max(), system),
        ]
        for key, envelope in series.envelopes.items()
        for name, model in envelope.models.items()
        if model.keys and (name == series.model or _is_telling(model, envelope))
    ]
    if rows:
        header = [
            "Strength",
            "Model",
            "Fit, with [95 % confidence limits]",
            titled("Largest residual", "stress", system),
        ]
        yield Table(header, rows, "Fitted envelopes")
    rows = [
        [
            CRITERIA[key].capitalize(),
            str(level.count),
            *(cell(kpa, "stress", system) for kpa in (level.normal_kpa, level.shear_kpa, level.sd_kpa)),
        ]
        for key, envelope in series.envelopes.items()
        for level in envelope.levels
        if level.count > 1
    ]
    if rows:
        stresses = [
            titled(name, "stress", system) for name in ("Normal stress", "Mean", "Standard deviation")
        ]
        yield Table(["Strength", "Specimens", *stresses], rows, "Replicates")


def _readings(series: ShearResult) -> Iterator[Block]:
    system = series.units
    stresses = [titled(name, "stress", system) for name in ("Normal stress", "Shear stress")]
    known = bool(series.runs)
    rows = [
        [
            CRITERIA[key].capitalize(),
            *point(one.strength, system)[:2],
            *[units.show_uncertainty(one.uncertainty_kpa, "stress", system) if one.uncertainty_kpa else "–"]
            * known,
            f"{one.strength.secant_deg:.1f}",
            one.basis,
        ]
        for key, estimates in series.estimates.items()
        for one in estimates
    ]
    if rows:
        yield Table(
            ["Strength", *stresses, *[titled("U", "stress", system)] * known, "Secant angle\n(°)", "From"],
            rows,
            "Strength at chosen stresses",
        )
    if series.envelopes:
        yield pairs_table(
            {key: one.pairs(series.model_for(key)) for key, one in series.envelopes.items()}, system
        )


def pairs_table(pairs: Mapping[str, Sequence[tuple[float, float]]], system: System) -> Table:
    """The criteria side by side."""
    blank: list[str | None] = ["", ""]
    columns = [[[cell(kpa, "stress", system) for kpa in pair] for pair in own] for own in pairs.values()]
    rows = [[text for pair in row for text in pair] for row in zip_longest(*columns, fillvalue=blank)]
    names = [name for key in pairs for name in ("Normal stress", f"{CRITERIA[key].capitalize()} strength")]
    header = [titled(name, "stress", system) for name in names]
    return Table(header, rows, "Stress pairs for slope-stability programs (D7702 8.8)")
