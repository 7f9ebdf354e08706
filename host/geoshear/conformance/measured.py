"""Checks of what a direct-shear run did, from its samples."""

from collections.abc import Iterator

import numpy as np

from geoshear import units
from geoshear.analysis.arrays import Floats
from geoshear.analysis.check import Check
from geoshear.conformance import apparatus, planned, rate
from geoshear.conformance.setting import Setting, verdict
from geoshear.procedures.drainage import judge_stage
from geoshear.store.run import Run, Samples, Stage

FRICTION_SHARE = 0.10


def sheared(run: Run) -> list[Stage]:
    return [stage for stage in run.stages if stage.purpose == "shear" and stage.start_s is not None]


def checks(at: Setting, run: Run, peak_n: float | None) -> Iterator[Check]:
    stages = sheared(run)
    samples = run.samples(stages=[stage.index for stage in stages])
    yield planned.points(at, len(samples.time_s))
    if not len(samples.time_s):
        return
    gauge = at.rig.first("displacement")
    position_mm = samples.values[gauge] if gauge else samples.drive_mm
    yield from _equilibrium(at, run)
    if at.plan.shear.control == "displacement":
        yield rate.accuracy(at, stages, samples)
        yield _displacement(at, stages, samples, position_mm)
    if peak_n is not None and peak_n > 0:
        friction_n = float(at.frame.friction_n(stages[0].info["normal_n"]))
        yield from apparatus.working_range(
            at, "shear-range", "force", "The peak force", [peak_n + friction_n]
        )
        if at.frame.friction:
            share = friction_n / peak_n
            message = f"The friction correction is {share:.1%} of the peak; the most is 10%."
            yield at.check("friction-share", "8.3", verdict(share <= FRICTION_SHARE), message)
        else:
            yield at.recorded("friction-share", "8.3", {"the frame's friction": None})


def _displacement(at: Setting, stages: list[Stage], samples: Samples, position_mm: Floats) -> Check:
    passes = (position_mm[samples.stage == stage.index] for stage in stages)
    travel_mm = sum(float(np.ptp(part)) for part in passes if len(part))
    planned_mm, usual_mm = at.plan.displacement_mm * at.plan.shear.passes, at.plan.standard(75, 3)
    if stages[-1].ending == "steady":
        message = f"Shear stopped at steady state, after {at.show(travel_mm, 'length', 3)}."
        return at.check("displacement", "travel", "pass", message)
    # Each record is the mean of an interval, so together they span a little less than the travel.
    if sum(stage.ending == "displacement" for stage in stages) >= at.plan.shear.passes:
        travel_mm = planned_mm
    reached, asked, usual = (at.show(mm, "length", 3) for mm in (travel_mm, planned_mm, usual_mm))
    status = verdict(travel_mm >= usual_mm - 1e-6, "fail" if travel_mm < planned_mm else "warn")
    return at.check(
        "displacement", "travel", status, f"Sheared {reached} of {asked} planned; the usual is {usual}."
    )


def _equilibrium(at: Setting, run: Run) -> Iterator[Check]:
    if not planned.needs_equilibrium(at):
        return
    finished = [(s, s.end_s - s.start_s) for s in run.stages if s.start_s is not None and s.end_s is not None]
    transfer_s = at.plan.hydration.transfer_time_s if at.plan.hydration else None
    if transfer_s:
        held_s = sum(seconds for stage, seconds in finished if stage.purpose == "hydrate")
        held, unloaded = units.show_duration(held_s), units.show_duration(transfer_s)
        message = f"The hydration load was back on for {held}; it needs twice the {unloaded} of the transfer."
        yield at.check("transfer", "equilibrium", verdict(held_s >= 2 * transfer_s - 1), message)
    first = sheared(run)[0].index  # a reset test consolidates again later
    loads = [stage.index for stage, _ in finished if stage.purpose == "consolidate" and stage.index < first]
    if not loads:
        yield at.recorded("equilibrium", "equilibrium", {"the settlement under the test's load": None})
        return
    curve = judge_stage(run, loads[-1])
    if curve.degree is None:
        yield at.check(
            "equilibrium", "equilibrium", "unknown", f"No degree of consolidation: {curve.reason}."
        )
    else:
        message = f"Consolidation had reached {curve.degree:.0%} before shear; the least is 90%."
        yield at.check("equilibrium", "equilibrium", verdict(curve.degree >= 0.9), message)
