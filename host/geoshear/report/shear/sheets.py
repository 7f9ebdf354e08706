"""The reduced data of a direct-shear series, for export."""

from collections.abc import Iterable, Iterator

from geoshear import units
from geoshear.analysis.uncertainty import COVERAGE_FACTOR
from geoshear.report.sheets import Part, Row, Sheet
from geoshear.results.shear.result import CRITERIA, ShearResult, SpecimenResult


def unit_of(series: ShearResult, kind: str) -> str:
    return units.unit_of(kind, series.units)


def sheets(series: ShearResult) -> dict[str, Sheet]:
    return {
        "curves": list(_curves(one for one in series.specimens if not one.excluded)),
        "results": list(_results(series)),
        "envelopes": list(_envelopes(series)),
        "stress-pairs": [
            {
                "sample": part.name,
                "strength": CRITERIA[key],
                "normal_stress_kpa": normal,
                "shear_stress_kpa": shear,
            }
            for part in series.groups or [series]
            for key, envelope in part.envelopes.items()
            for normal, shear in envelope.pairs(part.model_for(key))
        ],
        "uncertainty": list(_budgets(series)),
        "curves-left-out": list(_curves(one for one in series.specimens if one.excluded)),
        "set-aside": [
            {"specimen": specimen.name, "shear_stress_kpa": reading.shear_kpa}
            | {"strain_percent" if specimen.curve.strain else "displacement_mm": reading.travel}
            for specimen in series.specimens
            if specimen.curve
            for reading in specimen.set_aside
        ],
        "acceptance": [
            {"sample": part.name, "strength": margin.criterion, "normal_stress_kpa": margin.normal_kpa}
            | {"required_kpa": margin.required_kpa, "found_kpa": margin.shear_kpa}
            | {"basis": margin.basis, "from": margin.source, "verdict": margin.verdict}
            | {"uncertainty_kpa": margin.uncertainty_kpa, "decision_rule": part.decision_rule}
            for part in series.groups or [series]
            for margin in part.margins
        ],
        "loading": [
            {"specimen": specimen.name, "stage": step.purpose, "normal_stress_kpa": step.normal_kpa}
            | {"duration_s": step.duration_s, "settlement_mm": step.settlement_mm}
            | {key: getattr(step.consolidation, key) for key in ("t50_s", "t90_s", "degree", "reason")}
            for specimen in series.specimens
            for step in specimen.load_steps
        ],
    }


def _curves(specimens: Iterable[SpecimenResult]) -> Iterator[Part]:
    for specimen in specimens:
        if curve := specimen.curve:
            columns = {
                "specimen": specimen.name,
                "time_s": curve.time_s,
                "pass": curve.pass_number,
                "strain_percent" if curve.strain else "displacement_mm": curve.travel,
                "shear_stress_kpa": curve.shear_kpa,
                "normal_stress_kpa": curve.normal_kpa,
                "shear_force_n": curve.force_n,
                "friction_n": specimen.friction_n,
                "area_mm2": None if curve.area_m2 is None else curve.area_m2 * 1e6,
                "settlement_mm": curve.vertical_mm,
            }
            yield {key: values for key, values in columns.items() if values is not None}


def _results(series: ShearResult) -> Iterator[Row]:
    for specimen in series.specimens:
        row: Row = {"specimen": specimen.name, "nominal_stress_kpa": specimen.normal_kpa}
        for key, name in CRITERIA.items():
            for figure in ("normal_kpa", "shear_kpa", "displacement_mm", "secant_deg"):
                label = figure.replace("_kpa", "_stress_kpa").replace("secant", "secant_angle")
                row[f"{name}_{label}"] = getattr(specimen.strength(key), figure, None)
        yield row | {
            "post-peak_basis": specimen.post_peak_basis,
            "left_out_because": specimen.excluded,
            "post-peak_note": specimen.post_peak_note,
            "not_reached_because": "; ".join(
                f"{CRITERIA[k]}: {why}" for k, why in specimen.unreached.items()
            ),
        }


def _envelopes(series: ShearResult) -> Iterator[Row]:
    for part in series.groups or [series]:
        for key, envelope in part.envelopes.items():
            if envelope.line:
                yield {
                    "sample": part.name,
                    "strength": CRITERIA[key],
                    "adhesion_kpa": envelope.adhesion_kpa,
                    "friction_angle_deg": envelope.friction_deg,
                    "r_squared": envelope.line.r_squared,
                    "valid_from_kpa": envelope.range_kpa[0],
                    "valid_to_kpa": envelope.range_kpa[1],
                }


def _budgets(series: ShearResult) -> Iterator[Row]:
    """Each source's standard uncertainty, and then the expanded one."""
    for key, name in CRITERIA.items():
        strengths = [(one.name, one.strength(key)) for one in series.specimens]
        budgets = [(of, "kpa", budget) for of, one in strengths if one and (budget := one.budget)]
        if line := key in series.envelopes and series.envelopes[key].uncertainty:
            budgets += [("Intercept", "kpa", line.adhesion_kpa), ("Angle", "deg", line.friction_deg)]
        for of, unit, budget in budgets:
            for term, value in (
                budget.terms | {f"Expanded, k = {COVERAGE_FACTOR:g}": budget.expanded}
            ).items():
                yield {"of": of, "criterion": name, "term": term, f"uncertainty_{unit}": value}
