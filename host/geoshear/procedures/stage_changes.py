"""Changes to a specimen's stages that only become known while it is tested."""

from geoshear import units
from geoshear.procedures.board_setup import BoardSetup
from geoshear.store.stages import PlannedStage, Purpose

_N_PER_G = 9.80665e-3


def set_shear_rate(stages: list[PlannedStage], setup: BoardSetup, rate_mm_min: float) -> None:
    for stage in stages:
        stage.watch.drained = False
        if stage.purpose is Purpose.SHEAR:
            stage.step["speed"] = setup.speed(stage.info.direction * rate_mm_min)
            stage.expected_s = 60 * (stage.info.travel_mm or 0.0) / rate_mm_min
            stage.info.rate_mm_min = rate_mm_min


def hung_load_n(setup: BoardSetup, mass_g: float) -> float:
    """What a mass on the hanger puts on the specimen."""
    normal = setup.rig.normal
    return mass_g * _N_PER_G * normal.lever_ratio + normal.plate_weight_n


def set_hung_mass(
    stages: list[PlannedStage], index: int, setup: BoardSetup, system: units.System, mass_g: float | None
) -> None:
    """From the prompt `index` to the next change of weights. With None the planned mass hangs."""
    prompt = stages[index].prompt
    assert prompt
    normal_n = prompt.data["force_n"] if mass_g is None else hung_load_n(setup, mass_g)
    normal_kpa = normal_n / 1000 / setup.rig.box.area_m2
    stages[index].info.hung_g = mass_g
    for stage in stages[index:]:
        if stage.action == "weights" and stage is not stages[index]:
            break
        before, after = (units.show(kpa, "stress", system) for kpa in (stage.info.normal_kpa, normal_kpa))
        if stage.purpose is not Purpose.SHEAR:
            stage.label = stage.label.replace(f" at {before}", f" at {after}")
        stage.info.normal_kpa, stage.info.normal_n = normal_kpa, normal_n


def carry_over(
    old: list[PlannedStage], new: list[PlannedStage], setup: BoardSetup, system: units.System
) -> None:
    """Give stages that were made again, for a corrected rig, what the old ones had been given."""
    for index, (before, after) in enumerate(zip(old, new, strict=False)):
        if before.info.hung_g is not None:
            set_hung_mass(new, index, setup, system, before.info.hung_g)
        if after.watch.drained and not before.watch.drained:
            shear = next(stage for stage in old if stage.purpose is Purpose.SHEAR)
            set_shear_rate(new, setup, shear.info.rate_mm_min)
