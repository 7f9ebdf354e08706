"""D7499: the box, the specimen and the instruments."""

from collections.abc import Iterator

from geoshear import units
from geoshear.analysis.check import Check, Status
from geoshear.analysis.pullout.stiffness import GAUGE_ACCURACY_MM, Embedment
from geoshear.config.plan import PlanFile
from geoshear.config.pullout.sections import Cyclic
from geoshear.config.rig import Rig
from geoshear.config.rig_file import BoxSize
from geoshear.conformance.context import reaches, verdict
from geoshear.units import System

_WITH_RIB = 1.25  # the most that an aperture and its rib are taken to measure, over the aperture alone


def _at_least(
    id: str,
    clause: str,
    what: str,
    size_mm: float | None,
    least_mm: float | None,
    system: System,
    lacking: str = "",
) -> Check:
    """`lacking` names the key that would settle it, should either size be unknown."""
    if size_mm is None or least_mm is None:
        return Check(id, clause, "unknown", f"{what} cannot be judged: {lacking} is not recorded.")
    size, least = (units.show(mm, "length", system) for mm in (size_mm, least_mm))
    return Check(id, clause, verdict(reaches(size_mm, least_mm)), f"{what} is {size}; the least is {least}.")


def _by_walls(
    id: str,
    clause: str,
    what: str,
    size_mm: float,
    least_mm: tuple[float, float],
    box: BoxSize,
    system: System,
) -> Check:
    """`least_mm` holds the limit with walls of low friction, then that with plain walls."""
    low, plain = least_mm
    if box.low_friction_walls is None:  # then only a size outside both limits is settled
        least = low if not reaches(size_mm, low) else plain if reaches(size_mm, plain) else None
    else:
        least = low if box.low_friction_walls else plain
    return _at_least(id, clause, what, size_mm, least, system, "box.low_friction_walls")


def box_checks(plan: PlanFile, cyclic: Cyclic, box: BoxSize) -> Iterator[Check]:
    mm, system = plan.standard, plan.units
    yield _at_least("box-length", "D7499 6.1.1", "The box's length", box.length_mm, mm(457, 18), system)
    yield _by_walls(
        "box-width", "D7499 6.1.1", "The box's width", box.width_mm, (mm(457, 18), mm(760, 30)), box, system
    )
    yield _at_least(
        "box-depth", "D7499 6.1.1", "The box's depth", box.depth_mm, mm(305, 12), system, "box.depth"
    )
    sleeve_mm, sleeve = box.sleeve_length_mm, "box.sleeve_length"
    yield _at_least("sleeve", "D7499 6.1.2", "The sleeves' length", sleeve_mm, mm(150, 6), system, sleeve)
    room_mm = None if sleeve_mm is None else box.length_mm - sleeve_mm
    yield _at_least(
        "box-room", "D7499 6.1.1", "The length past the sleeves", room_mm, mm(305, 12), system, sleeve
    )

    above_mm = cyclic.soil_depth_mm
    cover_mm = min(above_mm, box.depth_mm - above_mm) if box.depth_mm else None
    if cover_mm is None and not reaches(above_mm, mm(150, 6)):
        cover_mm = above_mm
    cover = "The thinner layer of soil"
    yield _at_least("soil-cover", "D7499 6.1.1", cover, cover_mm, mm(150, 6), system, "box.depth")
    grains = (plan.soil.d85_mm, plan.soil.max_particle_mm) if plan.soil else (None, None)
    for id, what, size_mm, factors in (
        ("grains-width", "For this soil's grains, the box's width", box.width_mm, (20, 6)),
        ("grains-cover", "For this soil's grains, the thinner layer", cover_mm, (6, 3)),
    ):
        # Either grain size alone can show a failure, but a pass needs both.
        known_mm = max(factor * (grain or 0.0) for factor, grain in zip(factors, grains, strict=True))
        least_mm = known_mm if all(grains) or (size_mm and not reaches(size_mm, known_mm)) else None
        lacking = "soil.d85 or soil.max_particle" if size_mm else "box.depth"
        yield _at_least(id, "D7499 6.1.1", what, size_mm, least_mm, system, lacking)


def size_checks(embedment: Embedment, system: System) -> Iterator[Check]:
    width, shortest, longest = (305.0, 51.0, 102.0) if system == "SI" else (12 * 25.4, 2 * 25.4, 4 * 25.4)
    yield _at_least(
        "specimen-width", "D7499 7.3.1", "The specimen's width", embedment.width_mm, width, system
    )
    length, low, high = (units.show(mm, "length", system) for mm in (embedment.length_mm, shortest, longest))
    usual = reaches(embedment.length_mm, shortest) and reaches(longest, embedment.length_mm)
    advice = "" if usual else " Another length is allowed only if the strain along it stays uniform (note 5)."
    message = f"The embedded length is {length}; it should be {low} to {high}.{advice}"
    yield Check("specimen-length", "D7499 7.3.1", "pass" if usual else "warn", message)


def specimen_checks(plan: PlanFile, cyclic: Cyclic, box: BoxSize) -> Iterator[Check]:
    mm, system, length_mm = plan.standard, plan.units, cyclic.embedded_length_mm
    if plan.flooded:
        message = "The box is flooded, but the method does not allow for pore pressure and should be run dry."
        yield Check("dry", "D7499 note 7", "warn", message)
    yield from size_checks(Embedment(cyclic.width_mm, length_mm), system)
    gap_mm, gaps_mm = (box.width_mm - cyclic.width_mm) / 2, (mm(75, 3), mm(150, 6))
    yield _by_walls("clearance", "D7499 7.3.1", "The clearance from each wall", gap_mm, gaps_mm, box, system)

    layer = next((layer for layer in plan.layers if layer.geosynthetic), None)
    if layer is None:
        yield Check("apertures", "D7499 7.3.1", "unknown", "The plan's layers describe no geosynthetic.")
        return
    if layer.aperture_mm:
        what = "For these apertures, the box's length"
        yield _at_least("box-apertures", "D7499 6.1.1", what, box.length_mm, 5 * layer.aperture_mm, system)
        count = int(length_mm / layer.aperture_mm + 1e-9)
        status: Status = "pass" if count >= 2 else "warn" if count else "fail"
        message = (
            f"Whole apertures in the embedded length: {count}. It should hold two, and never less than one."
        )
        yield Check("apertures", "D7499 7.3.1", status, message)
        if layer.kind == "geogrid" and count > 1 and length_mm / count > _WITH_RIB * layer.aperture_mm:
            left = units.show(length_mm - count * layer.aperture_mm, "length", system, 3)
            message = (
                f"The embedded length holds {count} apertures and {left} more, which is too much for their "
                "ribs. A geogrid should not end in a partial aperture."
            )
            yield Check("partial-aperture", "D7499 note 5", "warn", message)
    elif layer.kind == "geogrid":
        yield Check("apertures", "D7499 7.3.1", "unknown", "The geogrid's aperture is not recorded.")
    if layer.ribs:
        message = f"Tensile elements across the specimen: {layer.ribs}. It should have five or more."
        yield Check("ribs", "D7499 7.3.1", "pass" if layer.ribs >= 5 else "warn", message)
    elif layer.kind == "geogrid":
        yield Check("ribs", "D7499 7.3.1", "unknown", "The number of ribs is not recorded.")
    if layer.conditioning == "soaked":
        soaked_s = layer.soaking_time_s
        soaked = "an unrecorded time" if soaked_s is None else units.show_duration(soaked_s)
        status = "unknown" if soaked_s is None else "pass" if soaked_s >= 86400 else "warn"
        message = f"The specimen soaked for {soaked}; one that absorbs water needs 24 h."
        yield Check("soaking", "D7499 8.2", status, message)


def gauge_count_check(front: int, rear: int) -> Check:
    message = (
        f"Gauges: {front} at the front and {rear} at the rear. Each end should have several across its width."
    )
    return Check("gauge-count", "D7499 6.4.3", "pass" if min(front, rear) >= 2 else "warn", message)


def _accuracy(id: str, clause: str, what: str, rig: Rig, limits: dict[str, float]) -> Check:
    """Judged by each sensor's calibration. A coarse resolution fails without one."""
    records = {name: rig.calibration(name) for name in limits}
    errors = {name: record.max_residual if record else None for name, record in records.items()}
    worst = {name: max(errors[name] or 0.0, rig.sensors[name].resolution or 0.0) for name in limits}
    if beyond := [name for name, limit in limits.items() if not reaches(limit, worst[name])]:
        return Check(id, clause, "fail", f"Not accurate to {what}: {', '.join(beyond)}.")
    if unproven := [name for name, error in errors.items() if error is None]:
        return Check(
            id, clause, "unknown", f"No calibration shows accuracy to {what}: {', '.join(unproven)}."
        )
    return Check(id, clause, "pass", f"Calibrated to within {what}: {', '.join(limits)}.")


def instrument_checks(rig: Rig, plan: PlanFile) -> Iterator[Check]:
    yield gauge_count_check(len(rig.named("front")), len(rig.named("rear")))
    gauges = dict.fromkeys(rig.named("front", "rear", "clamp"), GAUGE_ACCURACY_MM)
    yield _accuracy("gauge-accuracy", "D7499 6.4.2", f"{GAUGE_ACCURACY_MM} mm", rig, gauges)
    least_mm = plan.standard(50, 2)
    if short := [name for name in gauges if not reaches(rig.sensors[name].capacity, least_mm)]:
        message = (
            f"A stroke of {units.show(least_mm, 'length', plan.units)} is advised, and these have less: "
        )
        yield Check("gauge-stroke", "D7499 6.4.2", "warn", f"{message}{', '.join(short)}.")
    cells = {name: 0.005 * rig.sensors[name].capacity for name in rig.named("force")}
    yield _accuracy("force-accuracy", "D7499 6.3.2", "0.5% of full scale", rig, cells)
