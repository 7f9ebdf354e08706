"""What a direct-shear plan asks of a rig."""

import math
from collections.abc import Iterator

from geoshear import units
from geoshear.config.board import Board
from geoshear.config.plan import PlanFile
from geoshear.config.rig import Rig
from geoshear.config.rig_limits import beyond, gauge_problems, tightest
from geoshear.config.schema import Key, Problem

SLOWEST_MM_MIN = 0.00001
MAX_INCREMENTS = 150
_LEAST_AREA = 0.52  # that the board follows
FORCE_SHARE = 0.97  # of the force limit: the most that stress control asks for, so as not to trip it


def board_problems(board: Board) -> Iterator[Problem]:
    """Any board is fast enough."""
    yield from ()


def problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
    for group in (_load_problems, _motion_problems, _force_problems, gauge_problems):
        yield from group(plan, rig)


def _load_problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
    box, plate_n = rig.box, rig.normal.plate_weight_n
    most_n = tightest(rig, "normal", rig.limits.normal_force_n, rig.normal.full_force_n)
    share = float(box.contact_share(plan.displacement_mm)) if plan.shear.hold == "stress" else 1.0
    highest_kpa = max(specimen.normal_stress_kpa for specimen in plan.specimens)
    loads: list[tuple[Key, float, float]] = [
        (("specimens", index, "normal_stress"), specimen.normal_stress_kpa, share)
        for index, specimen in enumerate(plan.specimens)
    ]
    stages = {"seating": plan.seating, "hydration": plan.hydration}
    loads += [((name, "stress"), stage.stress_kpa, 1.0) for name, stage in stages.items() if stage]
    steps = enumerate(plan.consolidation.steps_kpa)
    loads += [(("consolidation", "steps", index), kpa, 1.0) for index, kpa in steps if kpa < highest_kpa]
    for key, stress_kpa, last_share in loads:
        load_n = stress_kpa * box.area_m2 * 1000
        yield from beyond(plan, key, load_n, most_n, "force", "greatest normal load")
        if 0 < load_n * last_share < plate_n:
            needs, has = (units.show(n, "force", plan.units) for n in (load_n * last_share, plate_n))
            when = " at the end of travel" if last_share < 1 else ""
            yield Problem(key, f"needs {needs}{when}, less than the plate's weight of {has}; raise it")
    if plan.shear.hold == "stress" and not rig.normal.controlled:
        means = "a hand jack" if rig.normal.kind == "jack" else "dead weights"
        yield Problem(("shear", "hold"), f'{means} cannot follow the shrinking area; use "force"')
    elif 0 < share < _LEAST_AREA:
        yield Problem(
            ("shear", "hold"), 'cannot follow the loss of half the area; shear less far, or use "force"'
        )
    if plan.shear.follows_height and not (rig.normal.kind == "stepper" and rig.named("vertical")):
        message = 'needs a second stepper for the normal load, and a vertical gauge; use "force"'
        yield Problem(("shear", "hold"), message)


def _motion_problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
    usable_mm = tightest(rig, "displacement", rig.limits.travel_mm)
    yield from beyond(plan, ("shear", "displacement"), plan.displacement_mm, usable_mm, "length", "travel")
    if plan.displacement_mm >= rig.box.length_mm + rig.box.overhang_mm:
        yield Problem(("shear", "displacement"), "would leave the boxes with no contact; shorten it")
    yield from beyond(plan, ("shear", "rate"), plan.rate_mm_min, rig.drive.max_speed_mm_min, "rate", "speed")
    if plan.rate_mm_min < SLOWEST_MM_MIN * (1 - 1e-9):
        yield Problem(("shear", "rate"), f"is below the slowest rate, {SLOWEST_MM_MIN:.5f} mm/min; raise it")


def _force_problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
    shear, n_per_kpa = plan.shear, rig.box.area_m2 * 1000
    loads_n = [specimen.normal_stress_kpa * n_per_kpa for specimen in plan.specimens]
    most_n = FORCE_SHARE * rig.limits.force_n - float(rig.friction_n(loads_n).max())
    for key, kpa in (("creep_stress", shear.creep_stress_kpa), ("increment", shear.increment_kpa)):
        yield from beyond(plan, ("shear", key), (kpa or 0.0) * n_per_kpa, most_n, "force", "usable force")
    if shear.increment_kpa:
        top_kpa = shear.creep_stress_kpa or most_n / n_per_kpa
        ratio = top_kpa / shear.increment_kpa
        if (count := math.ceil(math.log2(ratio) + 1 if shear.doubling else ratio)) > MAX_INCREMENTS:
            top, least = (
                units.show(kpa, "stress", plan.units) for kpa in (top_kpa, top_kpa / MAX_INCREMENTS)
            )
            yield Problem(
                ("shear", "increment"),
                f"takes {count} increments to reach {top}, and {MAX_INCREMENTS} is the most; "
                f"make it more than {least}",
            )
