"""The report's section on how each specimen was loaded and sheared (D5321 13.1.4, D6243 14.1.4)."""

from collections.abc import Iterator

from geoshear.config.plan import PlanFile
from geoshear.report.document import Block, Facts, Section, Table, Text, plot
from geoshear.report.figures import amount, cell, facts, titled
from geoshear.report.plots.consolidation import consolidation_figure
from geoshear.results.shear import Series, Specimen
from geoshear.units import System

_STAGES = {"seat": "Seating", "hydrate": "Hydration", "consolidate": "Consolidation"}
_CONTROLS = {
    "displacement": "constant rate of displacement",
    "stress-rate": "constant rate of shear stress",
    "increments": "increments of shear stress",
    "creep": "constant shear stress (creep)",
}
_ENDINGS = {"displacement": "full displacement", "steady": "steady state", "time": "time", "": "unfinished"}


def conditions(series: Series, plan: PlanFile | None) -> Section:
    title, system = "Test conditions", series.units
    if not series.runs:
        stresses = dict.fromkeys(str(amount(one.normal_kpa, "stress", system)) for one in series.specimens)
        stated = plan and plan.shear.rate_mm_min and plan.rate_mm_min
        rate = f"{amount(stated, 'rate', system)}, by the plan" if stated else None
        return Section(
            title, [Facts([("Normal stresses", ", ".join(stresses)), ("Rate of displacement", rate)])]
        )
    header = [
        "Specimen",
        titled("Nominal normal stress", "stress", system),
        "Rate",
        "Readings",
        "Shear ended on",
    ]
    return Section(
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
            *_loading(series),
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
    return rows + (
        facts(plan.hydration, system, "fluid", "until time max_time degree") if plan.hydration else []
    )


def _shearing(specimen: Specimen, system: System) -> list[str | None]:
    run, rate, ending = specimen.run, None, None
    if run:
        stages = [stage for stage in run.stages if stage.purpose == "shear" and stage.start_s is not None]
        ending = _ENDINGS.get(stages[-1].ending, stages[-1].ending) if stages else "not sheared"
        rate = amount(stages[0].info["rate_mm_min"], "rate", system, 3) if stages else "–"
        if stages and run.job.plan.shear.control != "displacement":
            rate = f"up to {rate}"
    readings = str(len(specimen.curve.travel)) if specimen.curve else "–"
    return [specimen.name, cell(specimen.normal_kpa, "stress", system), rate, readings, ending]


def _loading(series: Series) -> Iterator[Block]:
    system, rows = series.units, []
    for specimen in series.specimens:
        for step in specimen.load_steps:
            curve = step.consolidation
            rows.append(
                [
                    specimen.name,
                    _STAGES[step.purpose],
                    cell(step.normal_kpa, "stress", system),
                    amount(step.duration_s, "time", system),
                    cell(step.settlement_mm, "length", system) or "–",
                    *(amount(seconds, "time", system) or "–" for seconds in (curve.t50_s, curve.t90_s)),
                    "–" if curve.degree is None else f"{100 * curve.degree:.0f}",
                ]
            )
    if rows:
        header = ["Specimen", "Stage", titled("Stress", "stress", system), "Time"]
        header += [titled("Settlement", "length", system), "t50", "t90", "Degree\n(%)"]
        yield Table(header, rows, "Loading (a dash where the readings define no figure)")
    for specimen in series.specimens:
        # Of the steps on the way up, only the last bears on the shear.
        last = {step.purpose: step for step in specimen.load_steps if step.purpose != "seat"}
        for step in last.values():
            curve = step.consolidation
            shown = curve.t50_s or (specimen.run and specimen.run.job.plan.has_gcl)
            if shown and (figure := consolidation_figure(curve, system)):
                stage = f"{_STAGES[step.purpose].lower()} under {amount(step.normal_kpa, 'stress', system)}"
                yield plot(figure, f"{specimen.name}, {stage}: {curve.reason}.", 0.88)
