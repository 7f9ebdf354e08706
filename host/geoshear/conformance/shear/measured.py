"""Checks of what a direct-shear run did, from its samples."""

from collections.abc import Iterator, Sequence

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.check import Check
from geoshear.analysis.shear.stick_slip import Slip
from geoshear.conformance.context import CheckContext, verdict
from geoshear.conformance.shear import apparatus, drainage, planned, rate, restraint, sharing
from geoshear.store.run import Run, Samples, Stage
from geoshear.store.stages import Purpose

FRICTION_SHARE = 0.10
_AT_PEAK = 0.99  # of the greatest force, which noise may put anywhere along a plateau


def sheared(run: Run) -> list[Stage]:
    return [stage for stage in run.stages if stage.purpose == Purpose.SHEAR and stage.start_s is not None]


def checks(at: CheckContext, run: Run, peak_n: float | None, slips: Sequence[Slip]) -> Iterator[Check]:
    stages = sheared(run)
    samples = run.samples(stages=[stage.index for stage in stages])
    yield planned.points(at, len(samples.time_s))
    if not len(samples.time_s):
        return
    yield from restraint.checks(at, run, samples)
    yield from sharing.checks(at, run)
    gauge = at.rig.first("displacement")
    position_mm = samples.values[gauge] if gauge else samples.drive_mm
    first = samples.stage == samples.stage[0]
    force_n = samples.values[at.rig.named("force")[0]][first]
    peak_mm = abs(float(position_mm[first][np.argmax(force_n >= _AT_PEAK * force_n.max())]))
    yield from drainage.checks(at, run, stages[0], peak_mm)
    if at.plan.shear.control == "displacement":
        yield rate.accuracy(at, stages, samples, slips, run.gaps)
        yield _displacement(at, stages, samples, position_mm)
    if peak_n is not None and peak_n > 0:
        friction_n = float(at.rig.friction_n(stages[0].info.normal_n))
        yield from apparatus.working_range(
            at, "shear-range", "force", "The peak force", [peak_n + friction_n]
        )
        if at.rig.friction:
            share = friction_n / peak_n
            message = f"The friction correction is {share:.1%} of the peak; the most is 10%."
            yield at.check("friction-share", "8.3", verdict(share <= FRICTION_SHARE), message)
        else:
            yield at.recorded("friction-share", "8.3", {"the frame's friction": None})


def _displacement(at: CheckContext, stages: list[Stage], samples: Samples, position_mm: Floats) -> Check:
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
