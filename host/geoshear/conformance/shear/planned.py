"""Checks of what a plan asks for and describes."""

from collections.abc import Iterator

from geoshear import units
from geoshear.analysis.check import Check
from geoshear.conformance.context import CheckContext, reaches, verdict

MIN_POINTS = 50
_STANDING_H = {"SW": 0, "SP": 0, "SM": 3, "SC": 18, "ML": 18, "CL": 18, "MH": 36, "CH": 36}


def materials(at: CheckContext) -> Iterator[Check]:
    plan = at.plan
    if plan.layers:
        gcl = any(layer.kind == "gcl" for layer in plan.layers)
        message = f"The layers include {'a' if gcl else 'no'} GCL, so {'D6243' if gcl else 'D5321'} applies."
        yield at.check("scope", "1.3" if plan.has_gcl else "1.2", verdict(gcl == plan.has_gcl), message)
    if plan.multi_interface:
        message = "Several interfaces are free to slide: the results hold only for the one that failed."
        yield Check("multi-interface", "D7702 12.1", "warn", message)
    if plan.has_soil:
        yield _standing_time(at)


def _standing_time(at: CheckContext) -> Check:
    """Of a dual symbol, the longer time holds."""
    soil = at.plan.soil
    symbols = soil.symbols if soil else []
    hours = [_STANDING_H[symbol] for symbol in symbols if symbol in _STANDING_H]
    if soil is None or not hours:
        message = f"Not recorded: a classification that the standard lists ({', '.join(_STANDING_H)})."
        return at.check("standing-time", "standing", "unknown", message)
    if max(hours) == 0:
        return at.check("standing-time", "standing", "pass", f"{soil.classification} need not stand.")
    if soil.standing_time_s is None:
        return at.recorded(
            "standing-time", "standing", {f"the standing time ({max(hours)} h at least)": None}
        )
    message = (
        f"The soil stands {soil.standing_time_s / 3600:.3g} h; {soil.classification} needs {max(hours)} h."
    )
    return at.check("standing-time", "standing", verdict(soil.standing_time_s >= 3600 * max(hours)), message)


def gcl(at: CheckContext) -> Iterator[Check]:
    plan, grip = at.plan, at.plan.gripping
    if not plan.has_gcl:
        return
    if grip.glued is None:
        yield at.recorded("gcl-glue", "6.5.2", {"whether the GCL is glued": None})
    else:
        message = "The GCL is glued, which is not allowed." if grip.glued else "The GCL is not glued."
        yield at.check("gcl-glue", "6.5.2", verdict(not grip.glued), message)
    if grip.tooth_height_mm and grip.tooth_spacing_mm:
        height, spacing = (at.show(mm, "length") for mm in (grip.tooth_height_mm, grip.tooth_spacing_mm))
        usual = 1 <= round(grip.tooth_height_mm, 1) <= 2 and round(grip.tooth_spacing_mm) <= 10
        message = (
            f"The teeth are {height} high and {spacing} apart; 1 to 2 mm, at most 10 mm apart, is preferred."
        )
        yield at.check("gcl-teeth", "6.5.2", verdict(usual, "warn"), message)
    else:
        yield at.recorded("gcl-teeth", "6.5.2", {"the height and spacing of the gripping teeth": None})

    if plan.hydration:
        first, stresses = plan.hydration.stress_kpa, plan.test_stresses_kpa
        psi = units.from_unit(1, "psi", "stress")
        if not (reaches(first, psi) and reaches(min(stresses), 10 * psi)):
            one, ten = (at.show(kpa, "stress", 3) for kpa in (psi, 10 * psi))
            message = f"The usual rates assume hydration under {one} or more, and consolidation under {ten}."
            yield at.check("gcl-rate-basis", "note 13", "warn", message)


def rate(at: CheckContext) -> Iterator[Check]:
    plan = at.plan
    if plan.shear.control != "displacement":
        message = (
            f"Shear is under stress control ({plan.shear.control}), not at a constant rate of displacement."
        )
        yield at.check("rate", "stress-control", "warn", message)
        return
    most = 0.125 if plan.procedure == "D6243-A" else plan.default_rate_mm_min  # note 13 accepts 0.125
    usual = at.show(plan.default_rate_mm_min, "rate")
    if plan.shear.rate_mm_min == "drained":
        yield at.check("rate", "rate", "pass", f"The rate is the drained one from t50, and at most {usual}.")
    elif reaches(most, plan.rate_mm_min):
        message = f"The rate is {at.show(plan.rate_mm_min, 'rate')}; this procedure's is {usual} or slower."
        yield at.check("rate", "rate", "pass", message)
    else:
        message = (
            f"The rate of {at.show(plan.rate_mm_min, 'rate')} is faster than this procedure's usual {usual}. "
            "The client may choose it, as for rapid loading; the strengths then hold only for such a rate."
        )
        yield at.check("rate", "client-rate", "warn", message)


def area(at: CheckContext) -> Iterator[Check]:
    plan, size = at.plan, at.rig.box
    lost = 1 - float(size.contact_share(plan.displacement_mm))
    if not lost:
        yield at.check(
            "area-correction", "area", "pass", "No contact area is lost, so no correction is needed."
        )
        return
    corrected = plan.shear.area_correction
    message = f"Up to {lost:.0%} of the area is lost; stresses are {'' if corrected else 'not '}corrected."
    yield at.check("area-correction", "area", verdict(corrected, "warn" if plan.has_gcl else "fail"), message)
    if plan.shear.hold == "force" and 0.02 < lost < 1:
        message = (
            f"The normal force is constant, so the normal stress rises by up to {lost / (1 - lost):.0%}."
        )
        yield at.check("normal-stress-rise", "6.2", "warn", message)


def stress_count(at: CheckContext, stresses_kpa: list[float]) -> Check:
    """The client may ask for fewer than three, so only falling short of the plan is a departure."""
    count = len({round(kpa, 3) for kpa in stresses_kpa})
    planned = len({round(specimen.normal_stress_kpa, 3) for specimen in at.plan.specimens})
    message = f"Different normal stresses: {count}{'' if count >= planned else f' of {planned} planned'}"
    status = verdict(count >= 3, "fail" if count < planned else "warn")
    return at.check("normal-stresses", "stresses", status, f"{message}; an envelope needs 3.")


def outlook(at: CheckContext) -> Iterator[Check]:
    """What the data will settle, as far as the plan foretells it."""
    plan = at.plan
    yield stress_count(at, [specimen.normal_stress_kpa for specimen in plan.specimens])
    if plan.shear.control != "displacement":
        return
    travel_mm, usual_mm = plan.displacement_mm * plan.shear.passes, plan.standard(75, 3)
    message = f"The plan asks for {at.show(travel_mm, 'length')}; the usual is {at.show(usual_mm, 'length')}."
    yield at.check("displacement", "travel", verdict(reaches(travel_mm, usual_mm), "warn"), message)
    interval_mm = min(plan.logging.displacement_mm, plan.rate_mm_min * plan.logging.time_s / 60)
    yield points(at, int(travel_mm / interval_mm + 1e-6))


def points(at: CheckContext, count: int) -> Check:
    message = f"Readings during shear: {count}; the least is {MIN_POINTS}."
    return at.check("data-points", "record", verdict(count >= MIN_POINTS), message)
