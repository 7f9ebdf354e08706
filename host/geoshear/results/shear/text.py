"""A series as plain text."""

from collections.abc import Sequence

from geoshear.analysis.consolidation import ConsolidationResult
from geoshear.analysis.shear.envelope import Envelope
from geoshear.analysis.shear.envelope_models import EnvelopeModel
from geoshear.analysis.shear.strength import Strength
from geoshear.emulated_label import EMULATED_TITLE
from geoshear.results.shear.result import CRITERIA, ShearResult, SpecimenResult
from geoshear.results.text import check_lines, wrapped
from geoshear.units import System, show, show_duration, show_uncertainty, to_unit, unit_of


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """An indented table, with its first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  " + "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]


def stress_text(kpa: float, system: System) -> str:
    digits = 0 if system != "SI" else 1 if abs(kpa) >= 10 else 3 if 0 < abs(kpa) < 1 else 2
    return f"{to_unit(kpa, unit_of('stress', system), 'stress'):z.{digits}f}"


def _beside(kpa: float, system: System) -> str:
    """An intercept or a residual gains no places by being small."""
    return stress_text(kpa, system) if system != "SI" or abs(kpa) >= 1 else f"{kpa:z.2f}"


def _strength_cells(strength: Strength | None, system: System, uncertain: bool) -> list[str]:
    if strength is None:
        return ["-"] * (4 + uncertain)
    place = "-" if strength.strain_percent is None else f"{strength.strain_percent:.3g} %"
    if strength.displacement_mm is not None:
        place = show(strength.displacement_mm, "length", system, 3)
    stresses = [stress_text(value, system) for value in (strength.normal_kpa, strength.shear_kpa)]
    stresses += [show_uncertainty(strength.uncertainty_kpa or 0.0, "stress", system)] * uncertain
    return [*stresses, f"{strength.secant_deg:.1f}", place]


def consolidation_text(result: ConsolidationResult) -> str:
    parts = [f"{name} {show_duration(t)}" for name, t in (("t50", result.t50_s), ("t90", result.t90_s)) if t]
    parts = parts or ["t50 and t90 are not defined"]
    if result.progress == "unfinished":
        parts.append("unfinished")
    if result.degree is not None:
        percent = int(result.degree * 1000 + 1e-6) / 10  # rounded down, so that 89.99 is never 90
        parts.append(f"{percent:g} % of primary {'swelling' if result.swells else 'consolidation'}")
    return f"{', '.join(parts)}: {result.reason}"


def _remarks(one: SpecimenResult, system: System) -> str:
    said = [one.remark, one.excluded and f"left out, because {one.excluded}"]
    if "peak" in one.unreached and not one.excluded:
        lead = "the peak is only a lower bound" if one.peak else "no peak strength"
        said.append(f"{lead}: {one.unreached['peak']}")
    if one.post_peak and one.curve:
        said.append(f"post-peak at {one.post_peak_basis} ({one.post_peak_note})")
    elif one.curve:
        said.append(f"no post-peak strength: {one.post_peak_basis}")
    said.append(one.review.mode if one.review else "")
    if failure := one.failure:
        said.append(
            f"failed at {show(failure.shear_kpa, 'stress', system)}, {show_duration(failure.time_s)} after "
            f"shearing began and {show_duration(failure.stage_time_s)} into its last stage"
        )
    said += [
        f"pass {each.number} peaks at {show(each.peak.shear_kpa, 'stress', system)} and ends at "
        f"{show(each.end.shear_kpa, 'stress', system)}"
        for each in one.passes
    ]
    said += [
        f"{step.label}: {consolidation_text(step.consolidation)}"
        for step in one.load_steps
        if step.consolidation.degree or step.consolidation.progress == "unfinished"
    ]
    return "; ".join(filter(None, said))


def _specimen_lines(series: ShearResult) -> list[str]:
    keys = [key for key in CRITERIA if any(one.strength(key) for one in series.specimens)]
    known = bool(series.runs)
    rows = [
        ["Specimen", *(c for key in keys for c in ("normal", CRITERIA[key], *"U" * known, "secant", "at"))]
    ]
    for one in series.specimens:
        cells = [cell for key in keys for cell in _strength_cells(one.strength(key), series.units, known)]
        rows.append([one.name + " *" * bool(one.excluded), *cells])
    names: dict[str, list[str]] = {}
    for one in series.specimens:
        names.setdefault(_remarks(one, series.units), []).append(one.name)
    remarks = [
        line for said, some in names.items() if said for line in wrapped(f"{', '.join(some)}: {said}.")
    ]
    if any(one.post_peak and one.curve for one in series.specimens):
        remarks.append(f"  Steady means within {series.steady_tolerance_percent:g} % over 12.7 mm [0.5 in].")
    if known and keys:
        remarks.append("  U is the expanded uncertainty of measurement (k = 2). The report has its budget.")
    return [f"Strengths, in {unit_of('stress', series.units)} and degrees", *aligned(rows), *remarks]


def _model_text(model: EnvelopeModel, system: System) -> str:
    def figure(key: str, value: float) -> str:
        return (
            _beside(value, system)
            if key.endswith("_kpa")
            else f"{value:z.{1 if key.endswith('_deg') else 3}f}"
        )

    parts, limits = [], model.limits
    for key, value in model.parameters.items():
        unit = f" {unit_of('stress', system)}" * key.endswith("_kpa") + " deg" * key.endswith("_deg")
        bounds = f" [{figure(key, limits[key][0])} to {figure(key, limits[key][1])}]" if limits else ""
        name = key.removesuffix("_kpa").removesuffix("_deg").replace("_", " ")
        parts.append(f"{name} {figure(key, value)}{unit}{bounds}")
    worst = _beside(float(abs(model.residuals_kpa).max()), system)
    return f"{', '.join(parts or [model.equation])}; R2 {model.r_squared:.4f}; largest residual {worst}"


def _envelope_lines(series: ShearResult, key: str, envelope: Envelope, verbose: bool) -> list[str]:
    """Beside curves, the other models are listed only if asked for, or if the line drew a warning."""
    system, prefix = series.units, f"{CRITERIA[key]}-"
    doubted = any(c.status == "warn" and c.id.startswith(prefix) for c in series.checks)
    every = verbose or doubted or not any(one.curve for one in series.specimens)
    low, high = (show(stress, "stress", system) for stress in envelope.range_kpa)
    span = f"at {low} only" if low == high else f"from {low} to {high} only [95 % confidence limits]"
    lines = ["", f"{CRITERIA[key].capitalize()} envelope, {span}"]
    if not envelope.line:
        lines.append("  No Mohr-Coulomb line: it needs three different normal stresses.")
    for name, model in envelope.models.items():
        if name in ("linear", series.model) or (every and name != "points"):
            lines += wrapped(f"{name:<11}{_model_text(model, system)}", 13)
    if measured := envelope.uncertainty:
        adhesion = show_uncertainty(measured.adhesion_kpa.expanded, "stress", system)
        angle = show_uncertainty(measured.friction_deg.expanded, "angle")
        lines.append(f"  {'U':<11}adhesion {adhesion} {unit_of('stress', system)}, friction {angle} deg")
    for estimate in series.estimates.get(key, []):
        normal, shear = (
            show(v, "stress", system) for v in (estimate.strength.normal_kpa, estimate.strength.shear_kpa)
        )
        margin = f" +/- {stress_text(estimate.margin_kpa, system)}" if estimate.margin_kpa else ""
        lines += wrapped(
            f"At {normal}: {shear}{margin}, secant {estimate.strength.secant_deg:.1f} deg; {estimate.basis}"
        )
    return lines


def _margin_lines(series: ShearResult) -> list[str]:
    rows = [["Criterion", "normal", "required", "strength", "margin", *"U" * bool(series.runs), "basis", ""]]
    for margin in series.margins:
        stresses = (margin.normal_kpa, margin.required_kpa, margin.shear_kpa, margin.margin_kpa)
        cells = ["-" if kpa is None else stress_text(kpa, series.units) for kpa in stresses]
        known = margin.uncertainty_kpa
        cells += [show_uncertainty(known, "stress", series.units) if known else "-"] * bool(series.runs)
        rows.append([margin.criterion, *cells, margin.basis, margin.verdict])
    return [
        "",
        f"Specification: {series.verdict}",
        *aligned(rows),
        *wrapped(f"Decision rule: {series.decision_rule}"),
    ]


def _group_lines(series: ShearResult) -> list[str]:
    unit = unit_of("stress", series.units)
    rows = [["Sample", f"peak ({unit})", "deg", f"post-peak ({unit})", "deg", "warnings", ""]]
    for group in series.groups:
        cells = []
        for key in CRITERIA:
            line = group.envelopes[key].line if key in group.envelopes else None
            adhesion, angle = line.parameters.values() if line else (None, None)
            cells += ["-", "-"] if adhesion is None else [_beside(adhesion, series.units), f"{angle:.1f}"]
        warnings = sum(check.status == "warn" for check in group.checks)
        rows.append([group.name, *cells, str(warnings), group.verdict])
    return ["Adhesion and friction angle of each sample", *aligned(rows)]


def summary_lines(series: ShearResult, verbose: bool = False) -> list[str]:
    """`verbose` adds every model and check, and the list for inspecting specimens."""
    lines = [series.name + EMULATED_TITLE * series.emulated, ""]
    lines += _group_lines(series) if series.groups else _specimen_lines(series)
    for key, envelope in series.envelopes.items():
        lines += _envelope_lines(series, key, envelope, verbose)
    if series.margins:
        lines += _margin_lines(series)
    lines += check_lines(series.checks, verbose, [check for check in series.checks if check.id == "excluded"])
    for guidance in series.guidance[0 if verbose else 1 :]:
        lines += ["", f"{guidance.title} ({guidance.clause})"]
        lines += [line for point in guidance.points for line in wrapped(f"- {point}")]
    if series.reading:
        lines += [
            "",
            "How the files were read",
            *(line for note in series.reading for line in wrapped(note)),
        ]
    return lines
