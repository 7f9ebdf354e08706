"""What a report says of how each specimen was loaded and sheared (D5321 13.1.4, D6243 14.1.4)."""

from geoshear.config.plan import PlanFile
from geoshear.report.apparatus import box_size
from geoshear.report.document import NOT_RECORDED, Block, Facts, ReportSection, Table, Text
from geoshear.report.formatting import amount, cell, facts, recorded, titled
from geoshear.report.loading import criteria, loading
from geoshear.results.shear.result import ShearResult, SpecimenResult
from geoshear.store.loads import held_s
from geoshear.store.run import Run
from geoshear.store.stages import Purpose
from geoshear.units import System, show_duration

_CONTROLS = {
    "stress-rate": "constant rate of shear stress",
    "increments": "increments of shear stress",
    "creep": "constant shear stress (creep)",
}
_HELD = {Purpose.HYDRATE: "Hydration", Purpose.CONSOLIDATE: "Consolidation"}
_AS_GIVEN = "none here; the file does not say whether its source made any"
_ENDINGS = {"displacement": "full displacement", "steady": "steady state", "time": "time", "": "unfinished"}


def in_brief(series: ShearResult, plan: PlanFile | None) -> list[tuple[str, str | None]]:
    """For page 1."""
    system, used = series.units, [one for one in series.specimens if one.peak or one.post_peak]
    used = [one for one in used if not one.excluded] or used
    rows: list[tuple[str, str | None]] = []
    if runs := [(one.name, one.run) for one in used if one.run]:
        rows += [
            ("Box", _shared([(name, box_size(run.rig.box, system)) for name, run in runs])),
            *(
                (title, _shared([(name, _held(run, key)) for name, run in runs]))
                for key, title in _HELD.items()
            ),
            ("Shear", _shared([(name, _control(run, system)) for name, run in runs])),
        ]
    elif plan and plan.shear.rate_mm_min:
        rows.append(("Shear", f"{amount(plan.rate_mm_min, 'rate', system)}, by the plan"))
    return [
        *rows,
        ("Post-peak at", _shared([(one.name, _post_peak_basis(one)) for one in used])),
        ("Area correction", _shared([(one.name, _area(one)) for one in used])),
    ]


def _held(run: Run, purpose: Purpose) -> str | None:
    """How long, and for hydration under what stress."""
    stages = [stage for stage in run.stages if stage.purpose == purpose and stage.start_s is not None]
    if not stages:
        return None
    time = show_duration(float(f"{sum(held_s(run, stage) for stage in stages):.2g}"))
    under = amount(stages[-1].info.normal_kpa, "stress", run.job.plan.units, 3)
    return f"{time} under {under}" if purpose == Purpose.HYDRATE else time


def _control(run: Run, system: System) -> str:
    shear = run.job.plan.shear
    rates = [stage.info.rate_mm_min for stage in run.stages if stage.purpose == Purpose.SHEAR]
    words = _CONTROLS.get(shear.control) or amount(rates[0] if rates else None, "rate", system, 3)
    return f"{words}{', drained' * (shear.rate_mm_min == 'drained')}, at {shear.held_summary(system)}"


def in_full(series: ShearResult) -> ReportSection:
    system, blocks = series.units, list[Block]()
    if rows := recorded(
        [*(_method(series.runs[-1].job.plan, system) if series.runs else []), *_basis(series)]
    ):
        blocks.append(Facts(rows))
    if series.runs:
        header = ["Specimen", titled("Nominal normal stress", "stress", system)]
        header += [titled("Friction subtracted", "force", system), "Readings", "Shear ended on"]
        blocks.append(Table(header, [_shearing(specimen, system) for specimen in series.specimens]))
        blocks += [
            Text(f"{run.name}: {event.text}", "note")
            for run in series.runs
            for event in run.log
            if event.kind == "rate"  # how a drained rate was found
        ]
        blocks += loading([(one.name, one.run) for one in series.specimens if one.run], system)
    return ReportSection("Test conditions", blocks)


def _method(plan: PlanFile, system: System) -> list[tuple[str, str | None]]:
    shear = plan.shear
    hidden = ["control rate displacement hold normal_stiffness area_correction steady_tolerance"]
    hidden += ["passes between_passes"] * (shear.passes == 1) + ["doubling"] * (not shear.increment_kpa)
    hidden += ["drainage_factor"] * (shear.rate_mm_min != "drained")
    hidden += ["stop_at_steady_state"] * (not shear.stop_at_steady_state)
    rows = [
        ("Displacement", amount(plan.displacement_mm, "length", system)),
        *facts(shear, system, " ".join(hidden)),
    ]
    if plan.hydration:
        rows += facts(plan.hydration, system, "until time max_time degree")
    return rows + criteria(plan)


def _shearing(specimen: SpecimenResult, system: System) -> list[str | None]:
    stages = specimen.run.stages if specimen.run else []
    sheared = [stage for stage in stages if stage.purpose == Purpose.SHEAR and stage.start_s is not None]
    return [
        specimen.name,
        cell(specimen.normal_kpa, "stress", system),
        cell(specimen.friction_n, "force", system) or "–",
        str(len(specimen.curve.travel)) if specimen.curve else "–",
        _ENDINGS.get(sheared[-1].ending, sheared[-1].ending) if sheared else "not sheared",
    ]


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
    """Of a table. A run's stands with its other figures."""
    if specimen.run or not specimen.curve:
        return None
    return amount(specimen.friction_n, "force", system, 3) or "none; the source may have allowed for it"


def _basis(series: ShearResult) -> list[tuple[str, str | None]]:
    used, system = [one for one in series.specimens if one.peak or one.post_peak], series.units
    window = "12.7 mm" if system == "SI" else "0.5 in"
    others: list[tuple[str, str | None]] = [(one.name, " ".join(one.corrections) or "none") for one in used]
    return [
        (
            "Steady means",
            f"within {series.steady_tolerance_percent:g} % over {window}" * any(one.curve for one in used),
        ),
        ("Friction subtracted", _shared([(one.name, _friction(one, system)) for one in used])),
        *[("Other corrections", _shared(others))] * any(one.corrections for one in used),
    ]
