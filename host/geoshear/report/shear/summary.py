"""The results of a direct-shear series as page 1 gives them (D5321 13.2, D6243 14.2, D7702 8)."""

from collections.abc import Iterator

from geoshear.analysis.check import Check
from geoshear.analysis.shear.envelope import Envelope
from geoshear.analysis.shear.strength import Strength
from geoshear.config.plan import PlanFile
from geoshear.report.document import Block, Heading, Items, Table, Text, plot, side_by_side
from geoshear.report.formatting import cell, stress_beside, titled, with_uncertainty
from geoshear.report.plots.shear import curves_figure, envelope_figure
from geoshear.results.shear.result import CRITERIA, ShearResult, SpecimenResult
from geoshear.results.verdict import of_sample
from geoshear.units import System, show_uncertainty

CAUTION = (
    "Envelopes often curve, so a line extended beyond the tested range can overstate the strength. A secant "
    "angle holds only at its own normal stress, and a post-peak strength need not be the residual one. An "
    "experienced engineer should interpret these results before they are used in design."
)
_MOST_MARGINS = 8  # on page 1


def per_sample(series: ShearResult) -> Iterator[tuple[list[Block], ShearResult]]:
    """A file may hold several samples; each then stands under its name."""
    for part in series.groups or [series]:
        yield [Heading(part.name)] if series.groups else [], part


def results(series: ShearResult, plan: PlanFile | None) -> Iterator[Block]:
    """Of several samples, only the envelopes: `by_sample` has the rest."""
    if series.groups:
        yield from [plot(figure, "", 0.8)] if (figure := envelope_figure(series)) else []
        yield from _lines(series, plan)
    else:
        yield from (*_points(series), *_lines(series, plan), *_listed(_notes(series)))


def by_sample(series: ShearResult) -> Iterator[Block]:
    for part in series.groups:
        yield from (Heading(part.name), *_points(part), *_listed(_notes(part)))


def _listed(lines: list[str]) -> list[Block]:
    return [Items(lines)] if lines else []


def _points(series: ShearResult) -> Iterator[Block]:
    figures = curves_figure(series, half=True), envelope_figure(series, half=True)
    yield from side_by_side([plot(figure) for figure in figures if figure])
    yield from _strengths(series)


def _lines(series: ShearResult, plan: PlanFile | None) -> Iterator[Block]:
    system, intercept = series.units, "Cohesion" if plan and plan.procedure == "D6243-A" else "Adhesion"
    rows = [
        row
        for part in series.groups or [series]
        for key, envelope in part.envelopes.items()
        for row in _line_rows(
            f"{part.name}, {CRITERIA[key]}" if series.groups else CRITERIA[key].capitalize(), envelope, system
        )
    ]
    if outside := _outside(series):
        yield Text(f"Outside the range of normal stress that was chosen, and so not fitted: {outside}.")
    if not rows:
        yield Text("No envelope is given: it needs results at three different normal stresses.")
        return
    plus = " ± U" * any(envelope.uncertainty for envelope in series.envelopes.values())
    titles = [titled(intercept + plus, "stress", system), f"Friction angle{plus} (°)", "R²"]
    titles += [titled("Valid normal stress", "stress", system)]
    yield Table(["Mohr-Coulomb envelope", *(title.replace("\n", " ") for title in titles)], rows)


def _outside(series: ShearResult) -> str:
    parts = series.groups or [series]
    return ", ".join(f"{part.name} " * bool(series.groups) + name for part in parts for name in part.outside)


def _line_rows(name: str, envelope: Envelope, system: System) -> Iterator[list[str | None]]:
    if not (line := envelope.line):
        return
    adhesion_kpa, friction_deg = line.parameters.values()
    span = " to ".join(str(cell(kpa, "stress", system)) for kpa in envelope.range_kpa)
    figures = [stress_beside(adhesion_kpa, system), f"{friction_deg:.1f}"]
    if known := envelope.uncertainty:
        figures = [
            with_uncertainty(adhesion_kpa, known.adhesion_kpa.expanded, "stress", system),
            with_uncertainty(friction_deg, known.friction_deg.expanded, "angle", system),
        ]
    yield [name, *figures, f"{line.r_squared:.4f}", span]
    if envelope.negative_adhesion:
        origin = envelope.models["origin"]
        angle = f"{origin.parameters['friction_deg']:.1f}"
        yield [f"{name}, through the origin", "0", angle, f"{origin.r_squared:.4f}", span]


def point_header(system: System, name: str = "Shear", strain: bool = False, plus: str = "") -> list[str]:
    along = "At strain\n(%)" if strain else titled("At", "length", system)
    return [titled("Normal", "stress", system), titled(name + plus, "stress", system), along, "Secant\n(°)"]


def point(strength: Strength | None, system: System) -> list[str | None]:
    if strength is None:
        return ["–"] * 4
    along = cell(strength.strain_percent, "percent", system) or cell(
        strength.displacement_mm, "length", system
    )
    shear = cell(strength.shear_kpa, "stress", system)
    if expanded := strength.uncertainty_kpa:
        shear = with_uncertainty(strength.shear_kpa, expanded, "stress", system)
    return [cell(strength.normal_kpa, "stress", system), shear, along or "–", f"{strength.secant_deg:.1f}"]


def _strengths(series: ShearResult) -> Iterator[Block]:
    used, system = [one for one in series.specimens if not one.excluded], series.units
    keys = [key for key in CRITERIA if any(one.strength(key) for one in used)]
    strain, plus = any(one.curve and one.curve.strain for one in used), " ± U" * bool(series.runs)
    header = [
        title for key in keys for title in point_header(system, CRITERIA[key].capitalize(), strain, plus)
    ]
    rows = [[one.name, *(text for key in keys for text in point(one.strength(key), system))] for one in used]
    if keys:
        yield Table(["Specimen", *header], rows).without_blank_columns()


def _notes(series: ShearResult) -> list[str]:
    """What a reader of the tables must not miss. Specimens with the same remark share it."""
    names: dict[str, list[str]] = {}
    for one in series.specimens:
        for remark in filter(None, _remarks(one)):
            names.setdefault(remark, []).append(one.name)
    warnings = [check.message for one in series.specimens if not one.excluded for check in one.warnings]
    return [f"{', '.join(some)}: {remark}." for remark, some in names.items()] + warnings


def _remarks(specimen: SpecimenResult) -> Iterator[str]:
    if specimen.excluded:
        yield f"left out, because {specimen.excluded}"
        return
    yield specimen.remark
    if specimen.peak and (reason := specimen.unreached.get("peak")):
        yield f"the peak is only a lower bound, as {reason}"
    if specimen.post_peak and (reason := specimen.unreached.get("post_peak")):
        yield f"no large-displacement strength was measured, as {reason}"


def told(series: ShearResult) -> list[Check]:
    """The checks that `results` and `acceptance` put into words, as the verdict has them."""
    if series.groups:
        return [of_sample(part, check) for part in series.groups for check in told(part)]
    own = {check.message for one in series.specimens for check in one.warnings}
    return [c for c in series.checks if c.message in own or c.id == "excluded" or c.id.endswith("-replicate")]


def margins_fit(series: ShearResult) -> bool:
    return not series.groups and len(series.margins) <= _MOST_MARGINS


def margins_table(series: ShearResult) -> Table:
    system, known = series.units, any(margin.uncertainty_kpa for margin in series.margins)
    rows = []
    for one in series.margins:
        stresses = [
            cell(kpa, "stress", system) or "–" for kpa in (one.normal_kpa, one.required_kpa, one.shear_kpa)
        ]
        stresses.append("–" if one.margin_kpa is None else stress_beside(one.margin_kpa, system))
        stresses += [
            show_uncertainty(one.uncertainty_kpa, "stress", system) if one.uncertainty_kpa else "–"
        ] * known
        rows.append([one.criterion.capitalize(), *stresses, one.basis, one.verdict])
    names = ("Normal", "Required", "Found", "Margin", *"U" * known)
    titles = [titled(name, "stress", system).replace("\n", " ") for name in names]
    return Table(
        [
            f"Specification ({', '.join(sorted({m.clause for m in series.margins}))})",
            *titles,
            "Basis",
            "Verdict",
        ],
        rows,
    )


def acceptance(series: ShearResult) -> Iterator[Block]:
    """The margins themselves, or where they are too many, the least of them."""
    if series.accepted is None:
        return
    lines = []
    for part in series.groups or [series]:
        for check in part.checks:
            summed_up = check.id.endswith("-specification") and not margins_fit(series)
            if summed_up or check.id.endswith("-replicate"):
                lines.append(f"{part.name}: " * bool(series.groups) + check.message)
    if margins_fit(series):
        yield margins_table(series)
        lines += dict.fromkeys(f"No verdict, for {m.source}." for m in series.margins if m.shear_kpa is None)
    yield from _listed(lines)
    yield Text(f"Decision rule: {series.decision_rule}", "note")
