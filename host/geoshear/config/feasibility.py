"""Whether a rig and its board can carry out a plan. What they cannot do is refused before anything moves."""

import math
from collections.abc import Iterator

from geoshear import units
from geoshear.config.board import Board
from geoshear.config.holds import Cyclic
from geoshear.config.plan import Job, PlanFile
from geoshear.config.reader import InvalidFile
from geoshear.config.rig import Rig
from geoshear.config.rig_file import Role
from geoshear.config.schema import Key, Problem

SLOWEST_MM_MIN = 0.00001
PULSE_TICK_HZ = 2000
LONGEST_PULLOUT_WAIT_S = 6 * 86400  # the most ticks that a step can count, at that rate
MAX_INCREMENTS = 150
FORCE_SHARE = 0.97  # of the force limit: the most that stress control asks for, so as not to trip it


def refuse_misfit(job: Job, rig: Rig, board: Board) -> None:
    """Raise InvalidFile, naming the rig's keys that its board cannot serve, or else the plan's."""
    plan = job.plan
    pulses = list(_pulse_problems(board)) if plan.cyclic else []
    if not pulses and (problems := list(_wiring_problems(rig, board))):
        raise InvalidFile(rig.origin, rig.text, problems)
    needed = "pullout" if plan.cyclic else "shear"
    if rig.kind != needed:
        message = f'{plan.procedure} needs a {needed} rig, but {rig.origin} has kind = "{rig.kind}"'
        problems = [Problem(("procedure",), f"{message}; name another rig")]
    elif plan.cyclic:
        problems = [*_cyclic_problems(plan, plan.cyclic, rig), *_gauge_problems(plan, rig)]
    else:
        problems = [*_load_problems(plan, rig), *_motion_problems(plan, rig), *_force_problems(plan, rig)]
        problems += _gauge_problems(plan, rig)
    if pulses or problems:
        raise InvalidFile(job.origin, job.text, pulses + problems)


def _pulse_problems(board: Board) -> Iterator[Problem]:
    if (fastest := max(board.adc.tick_hz)) < PULSE_TICK_HZ:
        yield Problem(
            ("procedure",),
            f"pulses need {PULSE_TICK_HZ} readings a second, but board {board.name} with its "
            f"{board.adc.driver.upper()} ticks at {fastest:g} Hz at most; use a board with a faster ADC",
        )


def _wiring_problems(rig: Rig, board: Board) -> Iterator[Problem]:
    for section, kind in (("normal", rig.normal.kind), ("drive", rig.drive.kind)):
        if kind in ("regulator", "valve") and board.dac is None:
            yield Problem((section, "kind"), f"a {kind} needs a DAC, which {board.name} lacks; change board")
    for name, sensor in rig.sensors.items():
        key = ("sensors", name, "channel")
        if sensor.channel == "scale" and board.scale is None:
            yield Problem(key, f"{board.name} has no scale input; use an ADC channel, or change board")
        elif sensor.channel != "scale" and sensor.channel >= board.adc.channels:
            last = board.adc.channels - 1
            yield Problem(key, f"the last channel of {board.name} is {last}; use another, or change board")


def _least(rig: Rig, role: Role, *limits: float | None) -> float:
    """The tightest of these limits and the capacity of the sensor in this role."""
    capacities = [rig.sensors[name].capacity for name in rig.named(role)]
    return min((limit for limit in (*limits, *capacities) if limit), default=math.inf)


def _beyond(plan: PlanFile, key: Key, needed: float, most: float, kind: str, what: str) -> Iterator[Problem]:
    if needed > most * (1 + 1e-9):
        needs, has = (units.show(value, kind, plan.units) for value in (needed, most))
        yield Problem(key, f"needs {needs}, beyond the rig's {what} of {has}; ask for less, or change rig")


def _load_problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
    box, plate_n = rig.box, rig.normal.plate_weight_n
    most_n = _least(rig, "normal", rig.limits.normal_force_n, rig.normal.full_force_n)
    lost_mm = max(0.0, plan.displacement_mm - box.overhang_mm) if plan.shear.hold == "stress" else 0.0
    highest_kpa = max(specimen.normal_stress_kpa for specimen in plan.specimens)
    loads: list[tuple[Key, float, float]] = [
        (("specimens", index, "normal_stress"), specimen.normal_stress_kpa, 1 - lost_mm / box.length_mm)
        for index, specimen in enumerate(plan.specimens)
    ]
    stages = {"seating": plan.seating, "hydration": plan.hydration}
    loads += [((name, "stress"), stage.stress_kpa, 1.0) for name, stage in stages.items() if stage]
    steps = enumerate(plan.consolidation.steps_kpa)
    loads += [(("consolidation", "steps", index), kpa, 1.0) for index, kpa in steps if kpa < highest_kpa]
    for key, stress_kpa, last_share in loads:
        load_n = stress_kpa * box.area_m2 * 1000
        yield from _beyond(plan, key, load_n, most_n, "force", "greatest normal load")
        if 0 < load_n * last_share < plate_n:
            needs, has = (units.show(n, "force", plan.units) for n in (load_n * last_share, plate_n))
            when = " at the end of travel" if last_share < 1 else ""
            yield Problem(key, f"needs {needs}{when}, less than the plate's weight of {has}; raise it")
    if plan.shear.hold == "stress" and rig.normal.kind == "dead-weight":
        yield Problem(("shear", "hold"), 'dead weights cannot follow the shrinking area; use "force"')


def _motion_problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
    usable_mm = _least(rig, "displacement", rig.limits.travel_mm)
    yield from _beyond(plan, ("shear", "displacement"), plan.displacement_mm, usable_mm, "length", "travel")
    if plan.displacement_mm >= rig.box.length_mm + rig.box.overhang_mm:
        yield Problem(("shear", "displacement"), "would leave the boxes with no contact; shorten it")
    yield from _beyond(plan, ("shear", "rate"), plan.rate_mm_min, rig.drive.max_speed_mm_min, "rate", "speed")
    if plan.rate_mm_min < SLOWEST_MM_MIN * (1 - 1e-9):
        yield Problem(("shear", "rate"), f"is below the slowest rate, {SLOWEST_MM_MIN:.5f} mm/min; raise it")


def _force_problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
    shear, n_per_kpa = plan.shear, rig.box.area_m2 * 1000
    loads_n = [specimen.normal_stress_kpa * n_per_kpa for specimen in plan.specimens]
    most_n = FORCE_SHARE * rig.limits.force_n - float(rig.friction_n(loads_n).max())
    for key, kpa in (("creep_stress", shear.creep_stress_kpa), ("increment", shear.increment_kpa)):
        yield from _beyond(plan, ("shear", key), (kpa or 0.0) * n_per_kpa, most_n, "force", "usable force")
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


def _gauge_problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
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


def _cyclic_problems(plan: PlanFile, cyclic: Cyclic, rig: Rig) -> Iterator[Problem]:
    room_mm = rig.box.length_mm - (rig.box.sleeve_length_mm or 0.0)
    length: Key = ("cyclic", "embedded_length")
    yield from _beyond(plan, ("cyclic", "width"), cyclic.width_mm, rig.box.width_mm, "length", "box width")
    yield from _beyond(plan, length, cyclic.embedded_length_mm, room_mm, "length", "length past the sleeves")
    pullout_mm = cyclic.embedded_length_mm / 10  # D7499 9.5.5
    yield from _beyond(plan, length, pullout_mm, rig.limits.travel_mm, "length", "travel (for gross pullout)")
    if rig.box.depth_mm:
        yield from _beyond(
            plan, ("cyclic", "soil_depth"), cyclic.soil_depth_mm, rig.box.depth_mm, "length", "depth"
        )

    wait = plan.consolidation
    for name, seconds in (("time", wait.time_s), ("step_time", wait.step_time_s or 0.0)):
        if seconds > LONGEST_PULLOUT_WAIT_S:
            yield Problem(("consolidation", name), "is over 6 days, the longest on a pullout box; shorten it")
    rows = plan.sequences

    def key(index: int, name: str, otherwise: str) -> Key:
        return ("cyclic", "sequences", index, name) if cyclic.sequences else ("cyclic", otherwise)

    forces_n = [row.total_stress_kpa * cyclic.area_m2 * 1000 for row in rows]
    at = key(forces_n.index(max(forces_n)), "total_stress", "embedded_length")
    yield from _beyond(plan, at, max(forces_n), rig.limits.force_n, "force", "force limit")
    bag_kpa = [row.normal_stress_kpa - cyclic.soil_stress_kpa for row in rows]
    most_kpa = _least(rig, "pressure", rig.limits.normal_pressure_kpa, rig.normal.full_pressure_kpa)
    at = key(bag_kpa.index(max(bag_kpa)), "normal_stress", "sequences")
    yield from _beyond(plan, at, max(bag_kpa), most_kpa, "stress", "greatest air-bag pressure")
    if min(bag_kpa) < 0:
        lowest = bag_kpa.index(min(bag_kpa))
        soil = units.show(cyclic.soil_stress_kpa, "stress", plan.units)
        yield Problem(
            key(lowest, "normal_stress", "soil_depth"),
            f"the soil alone gives {soil}, more than the normal stress of sequence {rows[lowest].number}; "
            "use less soil or a higher stress",
        )
