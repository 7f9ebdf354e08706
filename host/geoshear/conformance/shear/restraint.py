"""Shear at constant normal stiffness or constant height. The standards know only a constant normal load."""

from collections.abc import Iterator

import numpy as np

from geoshear.analysis.check import Check
from geoshear.conformance.context import CheckContext, verdict
from geoshear.store import loads
from geoshear.store.run import Run, Samples
from geoshear.store.stages import Purpose

HEIGHT_MM = 0.01  # within which a height counts as constant. This figure is ours.
_REBOUND_MM = 0.0015  # more than an indicator's last digit


def planned(at: CheckContext) -> Iterator[Check]:
    if at.plan.shear.follows_height:
        message = (
            f"Shear is at {at.plan.shear.held_summary(at.plan.units)}, and not at a constant normal load. "
            "Each strength is given at the normal stress that acted on it."
        )
        yield at.check("normal-restraint", "6.2", "fail", message)


def checks(at: CheckContext, run: Run, samples: Samples) -> Iterator[Check]:
    """`samples` are those of shear."""
    cell = loads.load_sensor(run)
    if not (at.plan.shear.follows_height and cell):
        return
    stress_kpa = loads.stress_kpa(run, samples.values[cell])
    low, high = (at.show(float(kpa), "stress", 3) for kpa in (stress_kpa.min(), stress_kpa.max()))
    ranged = f"The normal stress ranged from {low} to {high}."
    if at.plan.shear.hold == "height":
        risen_mm = float(np.abs(loads.risen_mm(run, samples)).max())
        moved, most = (at.show(mm, "length", 2) for mm in (risen_mm, HEIGHT_MM))
        message = f"The height changed by up to {moved}; the most is {most}. {ranged}"
        yield at.check("constant-height", "6.2", verdict(risen_mm <= HEIGHT_MM), message)
    yield _gauge_lived(at, run, samples)


def _gauge_lived(at: CheckContext, run: Run, samples: Samples) -> Check:
    """A gauge that has stuck looks like a height that is held. A live one rises when the load comes off."""
    after = [s.index for s in run.stages if s.purpose is Purpose.VENT and s.index > samples.stage[-1]]
    released = run.samples(stages=after)
    if not len(released.time_s):
        message = "The load was not released, so the vertical gauge is not shown to have worked to the end."
        return at.check("height-gauge", "6.4", "unknown", message)
    for name in at.rig.named("vertical"):
        if samples.values[name][-1] - released.values[name].min() < _REBOUND_MM:
            message = (
                f'Gauge "{name}" did not rise as the load came off. It may have stuck, and the '
                f"load followed it."
            )
            return at.check("height-gauge", "6.4", "fail", message)
    return at.check(
        "height-gauge", "6.4", "pass", "The vertical gauge rose as the load came off, so it worked."
    )
