"""The report's account of the holds under load: what was to end each, what did, and how far it had got."""

from collections.abc import Iterator, Sequence

from geoshear import units
from geoshear.analysis.consolidation import ConsolidationResult
from geoshear.config.holds import Hold
from geoshear.config.plan import PlanFile
from geoshear.conformance.equilibrium import criterion
from geoshear.procedures.drainage import judge_stage
from geoshear.report.document import Block, Table, plot
from geoshear.report.formatting import amount, cell, titled
from geoshear.report.plots.consolidation import consolidation_figure
from geoshear.store.loads import held_s
from geoshear.store.run import Run, Stage
from geoshear.store.stages import Purpose
from geoshear.units import System, show_duration

_STAGES = {"seat": "Seating", "hydrate": "Hydration", "consolidate": "Consolidation"}
_PROGRESS = {"at-rest": "at rest", "unfinished": "unfinished"}


def criteria(plan: PlanFile) -> list[tuple[str, str | None]]:
    """What the plan set to end soaking and consolidation (D5321 9.3.4, D6243 9.4.4, D7499 9.4)."""
    rules = {
        "Hydration ends": plan.hydration,
        "Consolidation ends": plan.consolidation if plan.waits_to_consolidate else None,
    }
    return [(title, _rule_text(rule)) for title, rule in rules.items() if rule]


def _rule_text(rule: Hold) -> str:
    least, most = show_duration(rule.time_s), show_duration(rule.max_time_s)
    if rule.until == "consolidated":
        return f"at {rule.degree_percent:g}% of the primary movement, after {least} to {most}"
    if rule.until == "operator":
        return "on the operator's word" + f", after {least} or more" * rule.given("time_s")
    return f"after {least}"


def loading(runs: Sequence[tuple[str, Run]], system: System) -> Iterator[Block]:
    """A table of every hold of these named runs, and plots of those that bear most on the test."""
    rows, plots = [], []
    for name, run in runs:
        holds = [stage for stage in run.stages if stage.purpose in _STAGES and stage.start_s is not None]
        last = {stage.purpose: stage for stage in holds if stage.purpose != Purpose.SEAT}
        for stage in holds:
            curve = judge_stage(run, stage.index)
            rows.append([name, *_cells(run, stage, curve, system)])
            telling = curve.t50_s or curve.progress == "unfinished" or run.job.plan.has_gcl
            if stage in last.values() and telling and (figure := consolidation_figure(curve, system)):
                stress = units.show(stage.info.normal_kpa, "stress", unit=run.job.plan.stress_unit)
                caption = f"{name}, {_STAGES[stage.purpose].lower()} under {stress}: {curve.reason}."
                plots.append(plot(figure, caption, 0.88))
    if rows:
        header = ["Specimen", "Stage", titled("Stress", "stress", system), "Time", "Ended on"]
        header += [titled("Settlement", "length", system), "t50", "t90", "Degree\n(%)"]
        yield Table(header, rows, "Holds under load").without_blank_columns()
    yield from plots


def _cells(run: Run, stage: Stage, curve: ConsolidationResult, system: System) -> list[str | None]:
    settled_mm = float(curve.settlement_mm[-1]) if len(curve.settlement_mm) else None
    return [
        _STAGES[stage.purpose],
        cell(stage.info.normal_kpa, "stress", system),
        amount(held_s(run, stage), "time", system),
        criterion(run, stage),
        cell(settled_mm, "length", system) or "–",
        *(amount(seconds, "time", system) or "–" for seconds in (curve.t50_s, curve.t90_s)),
        _PROGRESS.get(curve.progress, "–") if curve.degree is None else str(int(100 * curve.degree + 1e-6)),
    ]
