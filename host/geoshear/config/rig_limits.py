"""Setting what a plan asks for against what a rig has, for any kind of test."""

import math
from collections.abc import Iterator

from geoshear import units
from geoshear.config.plan import PlanFile
from geoshear.config.rig import Rig
from geoshear.config.rig_file import Role
from geoshear.config.schema import Key, Problem


def tightest(rig: Rig, role: Role, *limits: float | None) -> float:
    """The tightest of these limits and the capacity of the sensor in this role."""
    capacities = [rig.sensors[name].capacity for name in rig.named(role)]
    return min((limit for limit in (*limits, *capacities) if limit), default=math.inf)


def beyond(plan: PlanFile, key: Key, needed: float, most: float, kind: str, what: str) -> Iterator[Problem]:
    if needed > most * (1 + 1e-9):
        needs, has = (units.show(value, kind, plan.units) for value in (needed, most))
        yield Problem(key, f"needs {needs}, beyond the rig's {what} of {has}; ask for less, or change rig")


def gauge_problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
    if rig.named("vertical"):
        return
    stages = {"seating": plan.seating, "hydration": plan.hydration, "consolidation": plan.consolidation}
    for name, stage in stages.items():
        if stage and stage.until == "consolidated":
            yield Problem((name, "until"), 'needs a vertical gauge, which the rig lacks; use "time"')
    if plan.shear.rate_mm_min == "drained" and plan.shear.t50_s is None:
        yield Problem(
            ("shear", "rate"), '"drained" needs a vertical gauge, which the rig lacks; give a rate or t50'
        )
