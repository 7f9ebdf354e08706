"""What a cyclic pullout plan asks of a rig."""

from collections.abc import Iterator

from geoshear import units
from geoshear.config.board import Board
from geoshear.config.board_fit import too_slow_for_pulses
from geoshear.config.plan import PlanFile
from geoshear.config.rig import Rig
from geoshear.config.rig_limits import beyond, gauge_problems, tightest
from geoshear.config.schema import Key, Problem

LONGEST_PULLOUT_WAIT_S = 6 * 86400  # the most ticks that a step can count, at that rate


def board_problems(board: Board) -> Iterator[Problem]:
    if message := too_slow_for_pulses(board):
        yield Problem(("procedure",), message)


def problems(plan: PlanFile, rig: Rig) -> Iterator[Problem]:
    cyclic = plan.cyclic
    assert cyclic
    room_mm = rig.box.length_mm - (rig.box.sleeve_length_mm or 0.0)
    length: Key = ("cyclic", "embedded_length")
    yield from beyond(plan, ("cyclic", "width"), cyclic.width_mm, rig.box.width_mm, "length", "box width")
    yield from beyond(plan, length, cyclic.embedded_length_mm, room_mm, "length", "length past the sleeves")
    pullout_mm = cyclic.embedded_length_mm / 10  # D7499 9.5.5
    yield from beyond(plan, length, pullout_mm, rig.limits.travel_mm, "length", "travel (for gross pullout)")
    if rig.box.depth_mm:
        yield from beyond(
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
    yield from beyond(plan, at, max(forces_n), rig.limits.force_n, "force", "force limit")
    bag_kpa = [row.normal_stress_kpa - cyclic.soil_stress_kpa for row in rows]
    most_kpa = tightest(rig, "pressure", rig.limits.normal_pressure_kpa, rig.normal.full_pressure_kpa)
    at = key(bag_kpa.index(max(bag_kpa)), "normal_stress", "sequences")
    yield from beyond(plan, at, max(bag_kpa), most_kpa, "stress", "greatest air-bag pressure")
    if min(bag_kpa) < 0:
        lowest = bag_kpa.index(min(bag_kpa))
        soil = units.show(cyclic.soil_stress_kpa, "stress", plan.units)
        yield Problem(
            key(lowest, "normal_stress", "soil_depth"),
            f"the soil alone gives {soil}, more than the normal stress of sequence {rows[lowest].number}; "
            "use less soil or a higher stress",
        )
    yield from gauge_problems(plan, rig)
