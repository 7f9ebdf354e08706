"""The stages of a cyclic pullout test (D7499 9.4 and 9.5)."""

from dataclasses import replace

from geoshear import units
from geoshear.config.plan import PlanFile
from geoshear.config.pullout.sections import Cyclic, Sequence
from geoshear.procedures import bounds
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.holds import HoldBuilder
from geoshear.procedures.stages import StageBuilder
from geoshear.store.stages import PlannedStage, Purpose
from geoshear_fw import protocol

_SEATING_MM_MIN = 30.0
_UNLOAD_MM_MIN = 12.0
_SLACK_MM = 5.0  # taken up in vain before the specimen counts as not held
_LONGEST_SETTLING_S = 600.0
_SEATING_S = 5.0
_WAVEFORMS = 10


def stages(setup: BoardSetup, plan: PlanFile, index: int) -> list[PlannedStage]:
    cyclic = plan.cyclic
    assert cyclic
    build = HoldBuilder(setup, plan)
    build.vent()
    build.prompt(
        "Mounting",
        "Embed and clamp the specimen, connect its gauges, and close the box over the empty air bag. Leave "
        "no force on the clamp. Then keep clear: the test starts.",
        "mount",
        width_mm=cyclic.width_mm,
        length_mm=cyclic.embedded_length_mm,
        soil_kpa=cyclic.soil_stress_kpa,
    )
    build.zero("force", "pressure", "clamp", "front", "rear", "vertical", drive=True)
    if plan.waits_to_consolidate:
        build.consolidate(plan.sequences[0].normal_stress_kpa)
    watches = _watches(setup, cyclic)
    for row in plan.sequences:
        _add_sequence(build, cyclic, row, watches, plan.stress_unit)
    build.escape_to(build.unload(1, _UNLOAD_MM_MIN), Purpose.SETTLE, Purpose.PULSES)
    build.vent()
    build.unload(1, _UNLOAD_MM_MIN)  # the soil's rebound pulls on the clamp again
    return build.stages


def shown_stresses(
    setup: BoardSetup, plan: PlanFile, stage: PlannedStage, values: dict[str, float], displacement_mm: float
) -> tuple[float, float]:
    assert plan.cyclic
    normal_kpa = values[setup.sensor("pressure")] + plan.soil_stress_kpa
    return normal_kpa, values[setup.sensor("force")] / 1000 / plan.cyclic.area_m2


def _watches(setup: BoardSetup, cyclic: Cyclic) -> list[list[int]]:
    """The stops of 9.5.5, and a slipping clamp."""
    rig = setup.rig
    rear, front = rig.named("rear"), rig.named("front")
    watches = [setup.watch("pullout", cyclic.embedded_length_mm / 10, dict.fromkeys(rear, 1 / len(rear)))]
    if cyclic.tensile_capacity_kn_m:
        capacity_n = cyclic.tensile_capacity_kn_m * cyclic.width_mm
        if capacity_n < rig.limits.force_n:
            watches.append(setup.watch("capacity", capacity_n, {setup.sensor("force"): 1}))
    if setup.gauge:
        slip: dict[str | None, float] = {setup.gauge: 1, **dict.fromkeys(front, -1 / len(front))}
        watches.append(setup.watch("slip", cyclic.clamp_slip_mm, slip))
    return watches


def _add_sequence(
    build: StageBuilder, cyclic: Cyclic, row: Sequence, watches: list[list[int]], unit: str
) -> None:
    setup = build.setup
    force = setup.sensor("force")
    build.normal_kpa = row.normal_stress_kpa
    name = f"Sequence {row.number}" if row.number else "Conditioning"
    normal = setup.normal(row.normal_stress_kpa - cyclic.soil_stress_kpa)
    seat = setup.load(force, row.seating_stress_kpa * cyclic.area_m2 * 1000)
    build.add(
        Purpose.SETTLE,
        f"{name}: settling at {units.show(row.normal_stress_kpa, 'stress', unit=unit)}",
        "force",
        _SEATING_S + bounds.coming_on_s(setup.rig),
        settle=1,
        ticks=setup.ticks(_LONGEST_SETTLING_S),
        speed=setup.speed(_SEATING_MM_MIN),
        target=seat,
        watches=watches,
        **{"yield": setup.span(setup.gauge, _SLACK_MM)} | normal,
    )
    pulse = setup.ticks(cyclic.pulse_time_s)
    cycle = protocol.BLOCK * setup.blocks(cyclic.pulse_time_s + cyclic.rest_time_s)
    stage = build.add(
        Purpose.PULSES,
        f"{name}: pulses to {units.show(row.total_stress_kpa, 'stress', unit=unit)}",
        "pulses",
        row.repetitions * cycle / setup.tick_hz,
        seat=seat,
        target=setup.load(force, row.total_stress_kpa * cyclic.area_m2 * 1000),
        pulse=pulse,
        rest=cycle - pulse,
        last_cycle=row.repetitions,
        waveforms=_WAVEFORMS,
        watches=watches,
        **normal,
    )
    stage.info = replace(
        stage.info,
        number=row.number,
        seating_kpa=row.seating_stress_kpa,
        total_kpa=row.total_stress_kpa,
        repetitions=row.repetitions,
        pulse_s=pulse / setup.tick_hz,
        rest_s=(cycle - pulse) / setup.tick_hz,
        lead_s=protocol.LEAD / setup.tick_hz,
    )
