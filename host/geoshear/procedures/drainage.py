"""Decisions that rest on the settlement curve: when a stage has consolidated, and how slowly to shear."""

import numpy as np

from geoshear import units
from geoshear.analysis.consolidation import Consolidation, consolidate, drained_rate_mm_min
from geoshear.config.fit import SLOWEST_MM_MIN
from geoshear.store.run import Run


def judge_stage(run: Run, index: int) -> Consolidation:
    rig, stage = run.frame.rig, run.stages[index]
    samples = run.samples(stages=[index])
    gauges = [samples.values[name] for name in rig.named("vertical")]
    if not gauges or stage.start_s is None:
        return Consolidation("no settlement was measured")
    return consolidate(samples.time_s - stage.start_s, np.mean(gauges, axis=0), rig.normal.lag_s)


def drained_rate(run: Run, before: int) -> tuple[float, str, bool]:
    """D5321 note 18, from the last load step before stage `before`.

    Returns the rate in mm/min, how it was found, and whether that is a departure.
    """
    plan = run.job.plan
    index = max(stage.index for stage in run.stages[:before] if stage.purpose == "consolidate")
    found = judge_stage(run, index)
    t50_s = found.t50_s or plan.shear.t50_s
    rate = plan.default_rate_mm_min
    if t50_s:
        drained = drained_rate_mm_min(
            plan.shear.displacement_at_peak_mm or 0.0, t50_s, plan.shear.drainage_factor
        )
        rate = min(max(drained, SLOWEST_MM_MIN), rate)
    shown = f"The shear rate is {units.show(rate, 'rate', plan.units, 3)}"
    if found.t50_s:
        return rate, f"{shown}, from the specimen's t50 of {units.show_duration(found.t50_s)}.", False
    missing = f"The specimen gave no t50, because {found.reason}."
    if t50_s:
        return rate, f"{missing} {shown}, from the plan's t50 of {units.show_duration(t50_s)}.", True
    return rate, f"{missing} {shown}, the procedure's default, which may not be drained.", True
