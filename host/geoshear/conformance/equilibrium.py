"""Hydration, the steps of load, and consolidation: what a plan provides for, and what a run then showed."""

from collections.abc import Iterator
from itertools import pairwise

from geoshear import units
from geoshear.analysis.check import Check, Status
from geoshear.analysis.consolidation import EQUILIBRIUM, ConsolidationResult
from geoshear.config.holds import Hold
from geoshear.config.plan import PlanFile
from geoshear.conformance.context import CheckContext, verdict
from geoshear.procedures.drainage import judge_stage
from geoshear.store.loads import held_s
from geoshear.store.run import Run, Stage
from geoshear.store.stages import HOLDS, TESTING, Purpose
from geoshear.units import show_duration

MAX_LOAD_RATIO = 2.5  # the standard says only "in steps"; this lets a doubling pass with room to spare
_SEATING_KPA = 10.0  # a first load on a wet GCL is judged as a step up from this
_GCL_HYDRATION_S = 86400.0  # bentonite takes a day at the very least
_SHORT_WAIT_S = 3600.0


def needed(plan: PlanFile) -> bool:
    """Dry geosynthetics alone do not consolidate, and D7499 9.4 leaves the wait to the plan."""
    return plan.waits_to_consolidate and (plan.has_soil or plan.has_gcl or plan.flooded)


def loading(at: CheckContext) -> Iterator[Check]:
    """What the plan alone settles."""
    plan = at.plan
    stages = {"seating": plan.seating, "hydration": plan.hydration}
    for name, stage in stages.items():
        if stage and stage.stress_kpa > (least_kpa := min(plan.test_stresses_kpa)):
            first, test = (at.show(kpa, "stress") for kpa in (stage.stress_kpa, least_kpa))
            message = f"The {name} stress of {first} preloads the specimen that is sheared under {test}."
            yield at.check("preload", "equilibrium", "warn", message)
    if plan.has_gcl:
        yield from _gcl_load_steps(at)
    if plan.has_gcl and not plan.hydration:
        yield from _without_hydration(at)


def _gcl_wetness(plan: PlanFile) -> bool | None:
    """None if the plan does not say."""
    states = [layer.conditioning for layer in plan.layers if layer.kind == "gcl"]
    if plan.flooded or any(state in ("soaked", "partly-hydrated", "hydrated") for state in states):
        return True
    return False if any(states) or plan.conditioning.interface else None


def _gcl_load_steps(at: CheckContext) -> Iterator[Check]:
    plan, wet = at.plan, _gcl_wetness(at.plan)
    if wet is False:
        return
    first_kpa = plan.first_stress_kpa
    # Without a hydration stage the GCL is wet before any load comes on, so the first load is a step too.
    start = [first_kpa] if plan.hydration else list(dict.fromkeys([0.0, first_kpa]))
    ladders = [[*start, *plan.steps_up_to(top, first_kpa), top] for top in plan.test_stresses_kpa]
    steps = [step for ladder in ladders for step in pairwise(ladder)]
    low, high = max(steps, key=lambda step: step[1] / (step[0] or _SEATING_KPA))
    gentle = high / (low or _SEATING_KPA) <= MAX_LOAD_RATIO
    change = f"from {at.show(low, 'stress')} to {at.show(high, 'stress')}"
    if gentle:
        message = f"The largest step on the GCL is {change}; up to {MAX_LOAD_RATIO} times keeps bentonite in."
        yield at.check("gcl-load-steps", "load-steps", "pass", message)
    elif wet is None:
        message = f"Not recorded: whether the GCL is hydrated. Its load goes {change} at once."
        yield at.check("gcl-load-steps", "load-steps", "unknown", message)
    else:
        stepped = any(plan.steps_up_to(top, first_kpa) for top in plan.test_stresses_kpa)
        message = (
            f"The load on a hydrated GCL goes {change} at once, which may squeeze bentonite out. "
            f"Give consolidation.steps that each raise it {MAX_LOAD_RATIO} times at most."
        )
        yield at.check("gcl-load-steps", "load-steps", "warn" if stepped else "fail", message)


def _without_hydration(at: CheckContext) -> Iterator[Check]:
    wet = _gcl_wetness(at.plan)
    if wet is None:
        yield at.recorded("hydration", "hydration", {"whether and how the GCL is hydrated": None})
    elif wet:
        message = (
            "The plan has no [hydration] stage, so nothing shows under what load the GCL hydrated, for how "
            "long, or that it had finished."
        )
        yield at.check("hydration", "hydration", "unknown", message)
    else:
        yield at.check("hydration", "hydration", "pass", "The plan specifies a GCL that is not hydrated.")


def outlook(at: CheckContext) -> Iterator[Check]:
    """Whether the plan's waits will see equilibrium, which only a stage that ends on it can promise."""
    plan = at.plan
    if (hydration := plan.hydration) and hydration.transfer_time_s:
        twice = show_duration(2 * hydration.transfer_time_s)
        message = f"The hydration load goes back on for {twice} or more, twice the time of the transfer."
        yield at.check("transfer", "equilibrium", "pass", message)
    elif hydration:
        least_s = _GCL_HYDRATION_S if plan.has_gcl else _SHORT_WAIT_S
        yield at.check("hydration", "hydration", *_foreseen("Hydration", hydration, least_s))
    if needed(plan):
        slow = (plan.soil and plan.soil.fine_grained) or (plan.has_gcl and _gcl_wetness(plan))
        foreseen = _foreseen("Consolidation", plan.consolidation, _SHORT_WAIT_S if slow else 0.0)
        yield at.check("equilibrium", "equilibrium", *foreseen)


def _foreseen(what: str, rule: Hold, least_s: float) -> tuple[Status, str]:
    if rule.until == "consolidated":
        return "pass", f"{what} goes on until it is {rule.degree_percent:g}% complete."
    if rule.until == "operator":
        return "unknown", f"{what} ends on the operator's word, so only the data can show equilibrium."
    ends = f"{what} ends after {show_duration(rule.time_s)}"
    if rule.time_s >= least_s:
        return "unknown", f"{ends}, so only the data can show equilibrium."
    remedy = f'Allow {show_duration(least_s)} at the very least, or set until = "consolidated".'
    return "warn", f"{ends}, which is hardly enough to reach equilibrium. {remedy}"


def rule_of(plan: PlanFile, stage: Stage) -> Hold:
    """What the plan says of a hold's end."""
    if stage.purpose == Purpose.CONSOLIDATE:
        return plan.consolidation
    return (plan.hydration if stage.purpose == Purpose.HYDRATE else plan.seating) or Hold()


def criterion(run: Run, stage: Stage) -> str:
    """What ended a hold (D5321 9.3.4, D6243 9.4.4)."""
    degree = run.planned[stage.index].watch.degree
    if stage.ending == "settled":
        return f"equilibrium ({degree or EQUILIBRIUM:.0%})"
    if stage.ending == "time":
        return "its longest time" if degree else "its planned time"
    endings = {"operator": "the operator's word", "stopped": "a stop", "fault": "a fault", "": "nothing yet"}
    return endings.get(stage.ending, stage.ending)


def checks(at: CheckContext, run: Run) -> Iterator[Check]:
    """Every hold that a shear or a pulse followed."""
    begun = [stage for stage in run.stages if stage.start_s is not None]
    last = max((stage.index for stage in begun if stage.purpose in TESTING), default=0)
    holds = [stage for stage in begun if stage.purpose in HOLDS and stage.index < last]
    for stage in holds:
        yield from _cut_short(at, run, stage)
        tested = next(later for later in run.stages[stage.index + 1 :] if later.purpose in (*HOLDS, *TESTING))
        if stage.purpose == Purpose.HYDRATE:
            yield _hydration(at, run, stage)
        elif stage.purpose == Purpose.CONSOLIDATE and needed(at.plan):
            yield (_final if tested.purpose in TESTING else _on_the_way)(at, run, stage)
    if last and needed(at.plan) and not any(stage.purpose == Purpose.CONSOLIDATE for stage in holds):
        if at.plan.kind == "pullout":
            message = "The plan asks for a wait for consolidation, and the run made none."
            yield at.check("equilibrium", "equilibrium", "fail", message)
        else:
            yield at.recorded("equilibrium", "equilibrium", {"the settlement under the test's load": None})


def _cut_short(at: CheckContext, run: Run, stage: Stage) -> Iterator[Check]:
    planned, rule = run.planned[stage.index], rule_of(at.plan, stage)
    if stage.ending != "operator" or (planned.watch.open and not rule.given("time_s")):
        return
    lasted_s, least_s = held_s(run, stage), planned.expected_s
    if lasted_s < 0.99 * least_s:
        lasted, least = show_duration(lasted_s), show_duration(least_s)
        message = f'The operator ended "{stage.label}" after {lasted} of the {least} planned.'
        yield at.check("stage-time", "configuration", "fail", message)


def _state(found: ConsolidationResult) -> str:
    if found.degree is None:
        words = {"at-rest": "had come to rest", "unfinished": "had not finished"}
        return f"{words.get(found.progress, 'cannot be judged')}: {found.reason}"
    return f"had reached {int(100 * found.degree + 1e-6)}%"


def _status(found: ConsolidationResult, unfinished: Status) -> Status:
    return "unknown" if found.progress == "unknown" else verdict(found.reached(), unfinished)


def _course(run: Run, stage: Stage) -> str:
    return f"{show_duration(held_s(run, stage))}, and ended on {criterion(run, stage)}"


def _hydration(at: CheckContext, run: Run, stage: Stage) -> Check:
    found, lasted_s, hydration = judge_stage(run, stage.index), held_s(run, stage), at.plan.hydration
    if hydration and (transfer_s := hydration.transfer_time_s):
        held, unloaded = show_duration(lasted_s), show_duration(transfer_s)
        message = (
            f"The hydration load was back on for {held}; it needs equilibrium, or twice the {unloaded} of "
            f"the transfer. The movement {_state(found)}."
        )
        met = lasted_s >= 2 * transfer_s - 1 or found.reached()
        return at.check("transfer", "equilibrium", verdict(met), message)
    message = f"Hydration lasted {_course(run, stage)}. The movement {_state(found)}; equilibrium is 90%."
    status = _status(found, "fail")
    swollen = found.progress == "finished" and found.swells and lasted_s >= _SHORT_WAIT_S
    if at.plan.has_gcl and status != "fail" and lasted_s < _GCL_HYDRATION_S and not swollen:
        status, message = "warn", f"{message} Bentonite usually takes a day or more to hydrate."
    return at.check("hydration", "hydration", status, message)


def _final(at: CheckContext, run: Run, stage: Stage) -> Check:
    found, rule = judge_stage(run, stage.index), at.plan.consolidation
    asked = rule.degree_percent / 100 if rule.until == "consolidated" else EQUILIBRIUM
    status = _status(found, "fail")
    message = (
        f"The test's load was on for {_course(run, stage)}. Consolidation {_state(found)}; the least is 90%"
    )
    if status == "pass" and stage.ending != "settled" and not found.reached(asked):
        status, message = "warn", f"{message}, and the plan asks for {asked:.0%}"
    return at.check("equilibrium", "equilibrium", status, f"{message}.")


def _on_the_way(at: CheckContext, run: Run, stage: Stage) -> Check:
    """The standards ask only for "time for consolidation" here, so falling short earns a caution."""
    found, stress = (
        judge_stage(run, stage.index),
        units.show(stage.info.normal_kpa, "stress", unit=at.plan.stress_unit),
    )
    if found.reached():
        return at.check("load-steps", "load-steps", "pass", "Each load step reached equilibrium.")
    message = f"Under {stress}, consolidation {_state(found)} when the load was raised."
    if found.degree is None:
        message = f"Under {stress}, when the load was raised, consolidation {_state(found)}."
    return at.check("load-steps", "load-steps", _status(found, "warn"), message)
