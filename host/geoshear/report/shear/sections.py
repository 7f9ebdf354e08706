"""The sections of a direct-shear report that give its results (D5321 13.2, D6243 14.2, D7702)."""

from collections.abc import Iterator, Mapping

from geoshear.analysis.shear.envelope_models import EnvelopeModel
from geoshear.analysis.shear.strength import Strength
from geoshear.config.plan import PlanFile
from geoshear.report.document import (
    NOT_RECORDED,
    Block,
    Facts,
    Heading,
    Items,
    ReportSection,
    Table,
    Text,
    plot,
)
from geoshear.report.formatting import amount, cell, titled, unit
from geoshear.report.plots.shear import Quantity, curves_figure, envelope_figure, time_figure
from geoshear.report.shear.conditions import conditions
from geoshear.results.shear.result import CRITERIA, ShearResult, SpecimenResult
from geoshear.units import System

CAUTION = (
    "These strengths hold only for the materials, conditions and normal stresses tested. Envelopes often "
    "curve, so a line extended beyond the tested range can overstate the strength. A secant angle holds only "
    "at its own normal stress, and a post-peak strength need not be the residual one. An experienced "
    "engineer should interpret these results before they are used in design."
)
_AS_GIVEN = "none here; the file does not say whether its source made any"
_PLOT_WIDTH = 0.88  # two to a page
_CURVES: dict[Quantity, str] = {
    "stress": "Shear stress, with the strengths marked.",
    "force": "Shear force against displacement, less the frame's friction where that is known.",
    "vertical": "Vertical movement during shear.",
}
TITLE = "Direct shear test report"


def sections(series: ShearResult, plan: PlanFile | None) -> list[ReportSection]:
    parts = [
        ReportSection("Results", list(_results(series, plan))),
        ReportSection("Shear curves", list(_curves(series))),
        ReportSection("Evaluation", list(_evaluation(series))),
        conditions(series, plan),
    ]
    return [section for section in parts if section.blocks]


def _per_sample(series: ShearResult) -> Iterator[tuple[list[Block], ShearResult]]:
    """A file may hold several samples; each then stands under its name."""
    for part in series.groups or [series]:
        yield [Heading(part.name)] if series.groups else [], part


def _results(series: ShearResult, plan: PlanFile | None) -> Iterator[Block]:
    intercept = "Cohesion" if plan and plan.procedure == "D6243-A" else "Adhesion"
    for heading, part in _per_sample(series):
        yield from heading
        yield from _lines(part, intercept)
        yield from _strengths(part)
        if figure := envelope_figure(part):
            yield plot(figure, "Strength against normal stress, with both axes to one scale.", _PLOT_WIDTH)
        yield from _acceptance(part)
    yield Text(CAUTION, "caution")
    yield Facts(_basis(series))


def _lines(series: ShearResult, intercept: str) -> Iterator[Block]:
    system, rows = series.units, []
    for key, envelope in series.envelopes.items():
        span = " to ".join(str(cell(kpa, "stress", system)) for kpa in envelope.range_kpa)
        fits = {
            "": envelope.line,
            ", through the origin": envelope.negative_adhesion and envelope.models["origin"],
        }
        for suffix, model in fits.items():
            if isinstance(model, EnvelopeModel):
                adhesion = cell(model.parameters.get("adhesion_kpa", 0.0), "stress", system)
                angle = f"{model.parameters['friction_deg']:.1f}"
                rows.append(
                    [CRITERIA[key].capitalize() + suffix, adhesion, angle, f"{model.r_squared:.4f}", span]
                )
    if not rows:
        yield Text("No envelope is given: it needs results at three different normal stresses.")
        return
    header = ["Strength", titled(intercept, "stress", system), "Friction angle\n(°)", "R²"]
    yield Table([*header, titled("Valid normal stress", "stress", system)], rows, "Mohr-Coulomb envelopes")


def _point_header(system: System, strain: bool = False) -> list[str]:
    along = "Strain\n(%)" if strain else titled("Displacement", "length", system)
    stresses = [titled(name, "stress", system) for name in ("Normal stress", "Shear stress")]
    return [*stresses, along, "Secant angle\n(°)"]


def _point(strength: Strength | None, system: System) -> list[str | None]:
    if strength is None:
        return ["–"] * 4
    along = cell(strength.strain_percent, "percent", system) or cell(
        strength.displacement_mm, "length", system
    )
    stresses = [cell(kpa, "stress", system) for kpa in (strength.normal_kpa, strength.shear_kpa)]
    return [*stresses, along, f"{strength.secant_deg:.1f}"]


def _strengths(series: ShearResult) -> Iterator[Block]:
    used = [specimen for specimen in series.specimens if not specimen.excluded]
    strain = any(specimen.curve and specimen.curve.strain for specimen in used)
    for key, name in CRITERIA.items():
        if any(specimen.strength(key) for specimen in used):
            rows = [[specimen.name, *_point(specimen.strength(key), series.units)] for specimen in used]
            yield Table(
                ["Specimen", *_point_header(series.units, strain)], rows, f"{name.capitalize()} strength"
            )
    notes = [f"{one.name} is left out: {one.excluded}." for one in series.specimens if one.excluded]
    notes += [f"{one.name}: {one.remark}." for one in used if one.remark]
    notes += [note for one in used for note in _reservations(one)]
    if notes:
        yield Items(notes)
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


def _reservations(specimen: SpecimenResult) -> Iterator[str]:
    """What a reader of the tables must not miss, though the checks repeat it."""
    if specimen.peak and (reason := specimen.unreached.get("peak")):
        yield f"{specimen.name}: the peak is only a lower bound, as {reason}."
    if specimen.post_peak and (reason := specimen.unreached.get("post_peak")):
        yield f"{specimen.name}: no large-displacement strength was measured, as {reason}."
    elif specimen.still_rising or specimen.post_peak_range_kpa:
        yield f"{specimen.name}: the post-peak strength is {specimen.post_peak_note}."
    yield from (check.message for check in specimen.warnings)


def _shared(texts: list[tuple[str, str | None]]) -> str | None:
    """One text if all specimens agree; otherwise a line for each text, with its specimens."""
    names: dict[str | None, list[str]] = {}
    for name, text in texts:
        names.setdefault(text, []).append(name)
    if len(names) <= 1:
        return next(iter(names), None)
    return "\n".join(f"{', '.join(group)}: {text or NOT_RECORDED}" for text, group in names.items())


def _post_peak_basis(specimen: SpecimenResult) -> str | None:
    if specimen.curve is None:
        return None
    if specimen.post_peak is None:
        return f"none, as {specimen.post_peak_basis}"
    return f"{specimen.post_peak_basis}; {specimen.post_peak_note}"


def _area(specimen: SpecimenResult) -> str | None:
    """D5321 13.3 asks both whether a correction is required and whether it was made."""
    if specimen.run and specimen.run.job.plan.displacement_mm <= specimen.run.rig.box.overhang_mm:
        return "not required, as no contact area is lost"
    if specimen.area_corrected is None:
        return _AS_GIVEN if specimen.curve and not specimen.run else None
    required = "required, and " if specimen.run else ""
    return required + ("applied to both stresses" if specimen.area_corrected else "not applied")


def _friction(specimen: SpecimenResult, system: System) -> str | None:
    if specimen.friction_n is None and specimen.curve and not specimen.run:
        return _AS_GIVEN
    return amount(specimen.friction_n, "force", system, 3)


def _basis(series: ShearResult) -> list[tuple[str, str | None]]:
    used, system = [one for one in series.specimens if one.peak or one.post_peak], series.units
    window = "12.7 mm" if system == "SI" else "0.5 in"
    others: list[tuple[str, str | None]] = [(one.name, " ".join(one.corrections) or "none") for one in used]
    return [
        ("Post-peak strength taken at", _shared([(one.name, _post_peak_basis(one)) for one in used])),
        ("Steady means", f"within {series.steady_tolerance_percent:g} % over {window}"),
        ("Area correction", _shared([(one.name, _area(one)) for one in used])),
        ("Friction subtracted", _shared([(one.name, _friction(one, system)) for one in used])),
        *[("Other corrections", _shared(others))] * any(one.corrections for one in used),
    ]


def _acceptance(series: ShearResult) -> Iterator[Block]:
    if series.accepted is None:
        return
    system = series.units
    rows = [
        [
            margin.criterion.capitalize(),
            *(
                cell(kpa, "stress", system) or "–"
                for kpa in (margin.normal_kpa, margin.required_kpa, margin.shear_kpa, margin.margin_kpa)
            ),
            margin.basis,
            margin.verdict,
        ]
        for margin in series.margins
    ]
    outcome = {"accepted": "is met", "NOT ACCEPTED": "is NOT met", "NO VERDICT": "cannot be judged"}
    yield Heading(f"The specification {outcome[series.verdict]}")
    yield Items(
        [check.message for check in series.checks if check.id.endswith(("-specification", "-replicate"))]
    )
    if rows:
        stresses = [
            titled(name, "stress", system) for name in ("Normal stress", "Required", "Found", "Margin")
        ]
        yield Table(["Strength", *stresses, "Basis", "Verdict"], rows)


def _curves(series: ShearResult) -> Iterator[Block]:
    system = series.units
    for heading, part in _per_sample(series):
        figures = [
            plot(f, text, _PLOT_WIDTH) for name, text in _CURVES.items() if (f := curves_figure(part, name))
        ]
        if figure := time_figure(part):
            figures.append(plot(figure, "Displacement and shear stress against time.", _PLOT_WIDTH))
        yield from heading + [*figures] if figures else []
    if reviewed := [(one.name, one.review) for one in series.specimens if one.review]:
        shapes = [[name, review.mode, f"{100 * review.loss:.0f}"] for name, review in reviewed]
        yield Table(["Specimen", "Behaviour", "Force lost after the peak (%)"], shapes, "Shape (D7702 9)")
    rows = [
        [specimen.name, str(one.number), name, *_point(strength, system)]
        for specimen in series.specimens
        for one in specimen.passes
        for name, strength in (("peak", one.peak), ("end", one.end))
    ]
    if rows:
        yield Table(
            ["Specimen", "Pass", "At", *_point_header(system)], rows, "Passes, by cumulative displacement"
        )


def _parameters(model: EnvelopeModel, system: System) -> str:
    def figure(key: str, value: float) -> str:
        return str(cell(value, "stress", system)) if key.endswith("_kpa") else f"{value:#.3g}"

    lines = []
    for key, value in model.parameters.items():
        name, _, suffix = key.rpartition("_") if "_" in key else (key, "", "")
        shown = figure(key, value) + {"kpa": f" {unit('stress', system)}", "deg": "°"}.get(suffix, "")
        limits = model.limits and " to ".join(figure(key, limit) for limit in model.limits[key])
        lines.append(f"{name.replace('_', ' ')} = {shown}" + (f" [{limits}]" if limits else ""))
    return "\n".join([model.equation, *lines])


def _evaluation(series: ShearResult) -> Iterator[Block]:
    for heading, part in _per_sample(series):
        if blocks := [*_models(part), *_readings(part)]:
            yield from heading + blocks
    # The inspection list stands with the observations, where it has its answers.
    for advice in series.guidance:
        if advice.clause != "D7702 11" or not series.runs:
            yield from (Heading(f"{advice.title} ({advice.clause})"), Items(advice.points))


def _rivals_the_line(model: EnvelopeModel, models: Mapping[str, EnvelopeModel]) -> bool:
    """A curve that fits worse than the straight line has nothing to tell a client."""
    return bool((model.residuals_kpa**2).sum() <= (models.get("linear", model).residuals_kpa ** 2).sum())


def _models(series: ShearResult) -> Iterator[Block]:
    system = series.units
    rows = [
        [
            CRITERIA[key].capitalize(),
            name,
            _parameters(model, system),
            cell(abs(model.residuals_kpa).max(), "stress", system),
        ]
        for key, envelope in series.envelopes.items()
        for name, model in envelope.models.items()
        if model.keys and (name in ("origin", series.model) or _rivals_the_line(model, envelope.models))
    ]
    if rows:
        header = [
            "Strength",
            "Model",
            "Fit, with [95 % confidence limits]",
            titled("Largest residual", "stress", system),
        ]
        yield Table(header, rows, "Envelopes that the results determine, within the tested range")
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
    rows = [
        [
            CRITERIA[key].capitalize(),
            *_point(one.strength, system)[:2],
            f"{one.strength.secant_deg:.1f}",
            one.basis,
        ]
        for key, estimates in series.estimates.items()
        for one in estimates
    ]
    if rows:
        yield Table(["Strength", *stresses, "Secant angle\n(°)", "From"], rows, "Strength at chosen stresses")
    rows = [
        [CRITERIA[key].capitalize(), *(cell(kpa, "stress", system) for kpa in pair)]
        for key, envelope in series.envelopes.items()
        for pair in envelope.pairs(series.model_for(key))
    ]
    if rows:
        yield Table(["Strength", *stresses], rows, "Stress pairs for slope-stability programs (D7702 8.8)")
        yield Text(
            "Join the pairs by straight lines, and hold the last strength constant (D7702 7.2).", "note"
        )
