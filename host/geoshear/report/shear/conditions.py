"""The report's section on how each specimen was loaded and sheared (D5321 13.1.4, D6243 14.1.4)."""

from geoshear.config.plan import PlanFile
from geoshear.report.document import Facts, ReportSection, Table, Text
from geoshear.report.formatting import amount, cell, facts, titled
from geoshear.report.loading import criteria, loading
from geoshear.results.shear.result import ShearResult, SpecimenResult
from geoshear.store.stages import Purpose
from geoshear.units import System

_CONTROLS = {
    "displacement": "constant rate of displacement",
    "stress-rate": "constant rate of shear stress",
    "increments": "increments of shear stress",
    "creep": "constant shear stress (creep)",
}
_ENDINGS = {"displacement": "full displacement", "steady": "steady state", "time": "time", "": "unfinished"}


def conditions(series: ShearResult, plan: PlanFile | None) -> ReportSection:
    title, system = "Test conditions", series.units
    if not series.runs:
        stresses = dict.fromkeys(str(amount(one.normal_kpa, "stress", system)) for one in series.specimens)
        stated = plan and plan.shear.rate_mm_min and plan.rate_mm_min
        rate = f"{amount(stated, 'rate', system)}, by the plan" if stated else None
        return ReportSection(
            title, [Facts([("Normal stresses", ", ".join(stresses)), ("Rate of displacement", rate)])]
        )
    header = [
        "Specimen",
        titled("Nominal normal stress", "stress", system),
        "Rate",
        "Readings",
        "Shear ended on",
    ]
    return ReportSection(
        title,
        [
            Facts(_method(series.runs[-1].job.plan, system)),
            Table(header, [_shearing(specimen, system) for specimen in series.specimens], "Shear"),
            *(
                Text(f"{run.name}: {event.text}", "note")
                for run in series.runs
                for event in run.log
                if event.kind == "rate"  # how a drained rate was found
            ),
            *loading([(one.name, one.run) for one in series.specimens if one.run], system),
        ],
    )


def _method(plan: PlanFile, system: System) -> list[tuple[str, str | None]]:
    shear = plan.shear
    hidden = ["control rate displacement hold area_correction steady_tolerance"]
    hidden += ["passes between_passes"] * (shear.passes == 1) + ["doubling"] * (not shear.increment_kpa)
    hidden += ["drainage_factor"] * (shear.rate_mm_min != "drained")
    hidden += ["stop_at_steady_state"] * (not shear.stop_at_steady_state)
    rows: list[tuple[str, str | None]] = [
        (
            "Shear",
            _CONTROLS[shear.control] + (", drained (D5321 note 18)" * (shear.rate_mm_min == "drained")),
        ),
        ("Displacement", amount(plan.displacement_mm, "length", system)),
        ("Held constant", f"normal {shear.hold}"),
        *facts(shear, system, never=" ".join(hidden)),
    ]
    if plan.hydration:
        rows += facts(plan.hydration, system, "fluid", "until time max_time degree")
    return rows + criteria(plan)


def _shearing(specimen: SpecimenResult, system: System) -> list[str | None]:
    run, rate, ending = specimen.run, None, None
    if run:
        stages = [
            stage for stage in run.stages if stage.purpose == Purpose.SHEAR and stage.start_s is not None
        ]
        ending = _ENDINGS.get(stages[-1].ending, stages[-1].ending) if stages else "not sheared"
        rate = amount(stages[0].info.rate_mm_min, "rate", system, 3) if stages else "–"
        if stages and run.job.plan.shear.control != "displacement":
            rate = f"up to {rate}"
    readings = str(len(specimen.curve.travel)) if specimen.curve else "–"
    return [specimen.name, cell(specimen.normal_kpa, "stress", system), rate, readings, ending]
