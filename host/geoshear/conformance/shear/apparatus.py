"""Checks of the frame and its calibrations (D5321 and D6243 clauses 6 and 8)."""

import datetime
import math
from collections.abc import Iterator

from geoshear.analysis.check import Check
from geoshear.config.calibration import MOST_VARIATION
from geoshear.config.rig_file import Role, kind_of
from geoshear.conformance.calibrations import age
from geoshear.conformance.context import CheckContext, reaches, verdict

_NEAR_LOAD = 1.25  # the standard asks for the same load; this is how far from it still counts


def box(at: CheckContext) -> Iterator[Check]:
    plan, size = at.plan, at.rig.box
    side, side_mm = "The box's shorter side", min(size.width_mm, size.length_mm)
    yield at.at_least("box-size", "6.1.1", side, side_mm, plan.standard(300, 12))
    if plan.soil and plan.soil.d85_mm:
        yield at.at_least("box-d85", "6.1.1", side, side_mm, 15 * plan.soil.d85_mm, ", 15 times d85")
    elif plan.has_soil:
        yield at.recorded("box-d85", "6.1.1", {"the soil's d85": None})

    openings = [layer.aperture_mm for layer in plan.layers if layer.aperture_mm is not None]
    unmeasured = any(
        layer.kind in ("geogrid", "geonet") and layer.aperture_mm is None for layer in plan.layers
    )
    if openings and (not unmeasured or side_mm < 5 * max(openings)):
        yield at.at_least("box-aperture", "6.1.1", side, side_mm, 5 * max(openings), ", 5 times the aperture")
    elif unmeasured or not plan.layers:
        yield at.recorded("box-aperture", "6.1.1", {"the geosynthetic's largest opening": None})

    if plan.has_soil or plan.has_gcl:
        particle_mm = plan.soil.max_particle_mm if plan.soil else None
        least_mm = max(plan.standard(50, 2), 6 * (particle_mm or 0.0))
        if size.depth_mm is None:
            yield at.recorded("box-depth", "6.1.1", {"the box's depth": None})
        elif plan.has_soil and particle_mm is None and reaches(size.depth_mm, least_mm):
            yield at.recorded("box-depth", "6.1.1", {"the soil's largest particle": None})
        else:
            yield at.at_least("box-depth", "6.1.1", "The box's depth", size.depth_mm, least_mm)


def instruments(at: CheckContext) -> Iterator[Check]:
    fastest, asked = at.rig.drive.max_speed_mm_min, at.plan.standard(6.35, 0.25)
    message = f"The drive reaches {at.show(fastest, 'rate')}; the standard asks for {at.show(asked, 'rate')}."
    yield at.check("drive-speed", "6.3", verdict(reaches(fastest, asked)), message)
    if not at.rig.named("displacement"):
        stretch = f"less the stretch of {'a measured' if at.rig.train else 'an assumed'} stiffness"
        if math.isinf(at.rig.stiffness_n_mm):
            stretch = "and includes the frame's stretch, since its stiffness is not known"
        message = f"There is no gauge: displacement is the drive's travel, {stretch}."
        yield at.check("displacement-gauge", "6.4", "warn" if at.rig.train else "fail", message)
    yield from _gauge(at, "displacement", at.plan.standard(0.02, 0.001), at.plan.standard(75, 3))
    yield from _gauge(at, "vertical", at.plan.standard(0.002, 0.0001), at.plan.standard(25, 1))


def _gauge(at: CheckContext, role: Role, coarsest_mm: float, stroke_mm: float) -> Iterator[Check]:
    id_ = f"{role}-gauge"
    for name in (part for whole in at.rig.named(role) for part in at.rig.parts(whole)):
        sensor = at.rig.sensors[name]
        if sensor.resolution is None:
            yield at.recorded(id_, "6.4", {f'the resolution of gauge "{name}"': None})
            continue
        fine = reaches(coarsest_mm, sensor.resolution)
        has, over, wanted, stroke = (
            at.show(mm, "length", 3) for mm in (sensor.resolution, sensor.capacity, coarsest_mm, stroke_mm)
        )
        message = f'Gauge "{name}" resolves {has} over {over}; the standard asks for {wanted} over {stroke}.'
        message += " Its stroke is too short." * (not reaches(sensor.capacity, stroke_mm))
        yield at.check(
            id_, "6.4", verdict(reaches(sensor.capacity, stroke_mm), "warn") if fine else "fail", message
        )


def friction(at: CheckContext, day: datetime.date) -> Iterator[Check]:
    record = at.rig.friction
    if record is None:
        message = "The frame's friction has not been calibrated, so no correction is made for it."
        yield at.check("friction-calibration", "8.1", "unknown", message)
        return
    yield age(at, "friction-calibration", "The frame's friction", record.date, day)
    shortest_mm = min(run.travel_mm for run in record.runs)
    yield at.at_least(
        "friction-travel", "8.2", "The empty run", round(shortest_mm, 1), at.plan.standard(75, 3)
    )
    worst = max(run.variation for run in record.runs)
    message = f"The empty run's force strays up to {worst:.0%} from its mean; over 25% calls for repair."
    yield at.check("friction-variation", "8.2", verdict(worst <= MOST_VARIATION), message)


def friction_loads(at: CheckContext, stresses_kpa: list[float]) -> Iterator[Check]:
    """Friction grows with the normal load, and outside the empty runs' loads the nearest one stands."""
    if at.rig.friction is None or not stresses_kpa:
        return
    n_per_kpa = 1000 * at.rig.box.area_m2
    low, high = (pick(run.normal_n for run in at.rig.friction.runs) / n_per_kpa for pick in (min, max))
    span = " to ".join(dict.fromkeys(at.show(kpa, "stress", 3) for kpa in (low, high)))
    far = [kpa for kpa in stresses_kpa if not low / _NEAR_LOAD <= kpa <= high * _NEAR_LOAD]
    message = f"The frame's friction was calibrated under {span}"
    if far:
        tested = ", ".join(dict.fromkeys(at.show(kpa, "stress", 3) for kpa in far))
        message += f", far from the test's {tested}, so the correction may be wrong. Calibrate it there"
    yield at.check("friction-load", "8.2", verdict(not far, "warn"), f"{message}.")


def working_range(at: CheckContext, id_: str, role: Role, what: str, values: list[float]) -> Iterator[Check]:
    """Note 6: 10 to 90 % of the calibrated range. Without a calibration, the capacity can only warn."""
    name = at.rig.first(role)
    if name is None or not values:
        return
    records = [found for part in at.rig.parts(name) if (found := at.rig.calibration(part))]
    record = records[0] if len(records) == len(at.rig.parts(name)) else None
    low, high = 0.0, at.rig.sensors[name].capacity
    if record:
        low, high = (sum(one.range[end] for one in records) for end in (0, 1))
    shares = [value / high for value in values]
    inside = reaches(min(shares), 0.1) and reaches(0.9, max(shares)) and min(values) >= low
    span = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(shares), max(shares))))
    basis = "calibrated range" if record else "data-sheet capacity, as no calibration is recorded"
    message = f"{what} is {span} of {at.show(high, kind_of(role))}, the {basis}; it should be 10 to 90%."
    if min(values) < low:
        message += f" The calibration begins only at {at.show(low, kind_of(role))}."
    if record and record.max_residual is not None and not inside and min(values) > 0:
        error = sum(one.max_residual or 0.0 for one in records) / min(values)
        message += f" The calibration's largest residual is {error:.2%} of the lowest of these loads."
    if not inside:
        message += " An error in this load passes in proportion into its stress, and so shifts the envelope."
    yield at.check(id_, "note 6", verdict(inside) if record else "unknown" if inside else "warn", message)
