"""Decisions that rest on the settlement curve: when a stage has consolidated, and how slowly to shear."""

from dataclasses import replace

import numpy as np

from geoshear import units
from geoshear.analysis.consolidation import ConsolidationResult, consolidate, drained_rate_mm_min
from geoshear.config.shear.feasibility import SLOWEST_MM_MIN
from geoshear.store.loads import arrival, loadings
from geoshear.store.run import Run, Stage
from geoshear.store.stages import HOLDS, Purpose

_OUTLASTING = 30  # times the length of an unfinished stage, after which it no longer masks the next


def judge_stage(run: Run, index: int) -> ConsolidationResult:
    """Swelling against a settlement that is still going on, or the reverse, comes to a halt before it turns.
    That halt is no equilibrium, and its movement is always less than that of the stage before."""
    found = _judge_alone(run, index)
    earlier = [stage for stage in run.stages[:index] if stage.purpose in HOLDS]
    if not found.reached() or not earlier:
        return found
    before = _judge_alone(run, earlier[-1].index)
    if before.progress != "unfinished" or found.time_s[-1] > _OUTLASTING * before.time_s[-1]:
        return found
    opposed = found.progress == "at-rest" or found.swells != before.swells
    if not opposed or np.ptp(found.settlement_mm) > np.ptp(before.settlement_mm):
        return found
    reason = f"the unfinished {'swelling' if before.swells else 'settlement'} of the stage before masks it"
    return ConsolidationResult(
        reason, time_s=found.time_s, settlement_mm=found.settlement_mm, progress="unfinished"
    )


def _judge_alone(run: Run, index: int) -> ConsolidationResult:
    """A specimen whose load may have been off has swollen back, so its last loading is judged. A clay
    recompresses sooner than it first consolidated, so the times are those of its slowest loading."""
    stage, gauges = run.stages[index], run.rig.named("vertical")
    if not gauges or stage.start_s is None:
        return ConsolidationResult(
            "no settlement was measured" if gauges else "the rig has no vertical gauge"
        )
    *earlier, last = (_judge_loading(run, stage, *span_s) for span_s in loadings(run, stage))
    if not earlier:
        return last
    reason = f"{last.reason}; judged from when the load was applied again"
    slowest = max(earlier, key=lambda found: found.t50_s or 0.0)
    if last.reached() and (slowest.t50_s or 0.0) > (last.t50_s or 0.0):
        reason += ", with t50 and t90 from before the interruption"
        times = {name: getattr(slowest, name) for name in ("t50_s", "t90_s", "latest_t50_s")}
        return replace(last, reason=reason, **times)
    return replace(last, reason=reason)


def _judge_loading(run: Run, stage: Stage, from_s: float, to_s: float) -> ConsolidationResult:
    """Settlement counts from where the stage before left the specimen."""
    samples = run.samples(stages=list(range(stage.index + 1)))
    level_mm = np.mean([samples.values[name] for name in run.rig.named("vertical")], axis=0)
    before = samples.stage < stage.index
    own = ~before & (samples.time_s >= from_s) & (samples.time_s < to_s)
    moved_mm = level_mm[own] - (level_mm[before][-1] if before.any() else 0.0)
    came_on = arrival(run, stage, from_s, to_s)
    time_s = np.r_[0.0, samples.time_s[own] - from_s]
    return consolidate(time_s, np.r_[0.0, moved_mm], came_on.lag_s, came_on.loaded_s)


def drained_rate(run: Run, before: int) -> tuple[float, str, bool]:
    """D5321 note 18, from the last load step before stage `before`.

    Returns the rate in mm/min, how it was found, and whether that is a departure.
    """
    plan = run.job.plan
    index = max(stage.index for stage in run.stages[:before] if stage.purpose == Purpose.CONSOLIDATE)
    found = judge_stage(run, index)
    t50_s = found.safe_t50_s or plan.shear.t50_s
    rate = plan.default_rate_mm_min
    if t50_s:
        drained = drained_rate_mm_min(
            plan.shear.displacement_at_peak_mm or 0.0, t50_s, plan.shear.drainage_factor
        )
        rate = min(max(drained, SLOWEST_MM_MIN), rate)
    shown = f"The shear rate is {units.show(rate, 'rate', plan.units, 3)}"
    if found.safe_t50_s:
        t50 = "at most " * bool(found.latest_t50_s) + units.show_duration(found.safe_t50_s)
        return rate, f"{shown}, from the specimen's t50 of {t50}.", False
    missing = f"The specimen gave no t50, because {found.reason}."
    if t50_s:
        return rate, f"{missing} {shown}, from the plan's t50 of {units.show_duration(t50_s)}.", True
    return rate, f"{missing} {shown}, the procedure's default, which may not be drained.", True
