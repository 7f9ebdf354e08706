"""Checks of what the operator noted: the room, the soil as placed, and the specimen afterwards."""

from collections.abc import Iterable, Iterator

from geoshear import units
from geoshear.analysis.check import Check
from geoshear.conformance.context import CheckContext, reaches, verdict
from geoshear.store.notes import PROBLEM_SIGNS, Notes, notes_of, soil_states
from geoshear.store.run import Run

# The standards set no tolerance on placing soil. These are ours.
UNIT_WEIGHT_TOLERANCE = 0.02
WATER_TOLERANCE_POINTS = 1.0
MAX_SATURATION_PERCENT = 105.0
HUMIDITY_TOLERANCE_POINTS = 10.0


def checks(at: CheckContext, run: Run, own: Iterable[Check]) -> Iterator[Check]:
    """`own` are those of the run's kind of test."""
    notes, plan = notes_of(run), at.plan
    yield from _atmosphere(at, notes)
    water: dict[str, object] = {}
    if plan.has_soil:
        water["the soil's final water content"] = notes.soil_water_after_percent
        yield from _placement(at, run)
    if plan.has_gcl:
        water["the GCL's final water content"] = notes.gcl_water_after_percent
    if water:
        yield at.recorded("water-content", "water", water)
    yield from own
    if notes.findings is None:
        yield at.recorded("inspection", "inspection", {"the inspection after the test": None})
    else:
        problems = "; ".join(PROBLEM_SIGNS[name].lower() for name in notes.findings if name in PROBLEM_SIGNS)
        message = (
            f"Found: {problems}. Consider a retest." if problems else "No sign of a faulty test was found."
        )
        yield at.check("inspection", "inspection", verdict(not problems), message)


def _atmosphere(at: CheckContext, notes: Notes) -> Iterator[Check]:
    """With soil the client may choose the temperature; without it the standard one always holds."""
    plan, measured = at.plan, notes.temperature_degc
    middle, spread = (21.0, 2.0) if plan.units == "SI" else (units.parse("70 degF", "temperature"), 4 * 5 / 9)
    if plan.has_soil and plan.atmosphere.temperature_degc is not None:
        middle = plan.atmosphere.temperature_degc
    if measured is None:
        yield at.recorded("temperature", "atmosphere", {"the room's temperature": None})
    else:
        was, low, high = (at.show(t, "temperature", 3) for t in (measured, middle - spread, middle + spread))
        message = f"The room was at {was}; it should be {low} to {high}."
        yield at.check("temperature", "atmosphere", verdict(reaches(spread, abs(measured - middle))), message)
    asked = plan.atmosphere.humidity_percent
    if asked is None and plan.kind == "shear":
        return
    if notes.humidity_percent is None:
        yield at.recorded("humidity", "atmosphere", {"the room's humidity": None})
    else:
        asked = 60.0 if asked is None else asked
        message = f"The relative humidity was {notes.humidity_percent:g}%; it should be {asked:g} ± 10%."
        within = abs(notes.humidity_percent - asked) <= HUMIDITY_TOLERANCE_POINTS
        yield at.check("humidity", "atmosphere", verdict(within), message)


def _dry_unit_weights(notes: Notes, whole: float | None) -> dict[str, float]:
    """Of the soil as a whole, and of each layer in a pullout box, as far as they are known."""
    water = notes.soil_water_before_percent
    moist = {" above": notes.soil_unit_weight_above_kn_m3, " below": notes.soil_unit_weight_below_kn_m3}
    layers = {
        where: weight / (1 + water / 100) for where, weight in moist.items() if weight and water is not None
    }
    return ({"": whole} if whole else {}) | layers


def _placement(at: CheckContext, run: Run) -> Iterator[Check]:
    soil = at.plan.soil
    if soil is None:
        return
    placed, final = soil_states(run)
    if target := soil.target_dry_unit_weight_kn_m3:
        layers = _dry_unit_weights(notes_of(run), placed.dry_unit_weight_kn_m3)
        if not layers:
            yield at.recorded(
                "compaction", "compaction", {"the soil's mass, thickness and water content": None}
            )
        for where, dry in layers.items():
            was, asked = (at.show(value, "unit weight") for value in (dry, target))
            message = f"The soil's dry unit weight{where} was {was}; it should be within 2% of {asked}."
            within = abs(dry / target - 1) <= UNIT_WEIGHT_TOLERANCE
            yield at.check("compaction", "compaction", verdict(within), message)
    elif soil.compaction_percent:
        yield at.recorded("compaction", "compaction", {"the soil's maximum dry unit weight": None})
    if (wanted := soil.target_water_content_percent) is not None:
        if (water := placed.water_content_percent) is None:
            yield at.recorded("placement-water", "compaction", {"the soil's water content as placed": None})
        else:
            message = (
                f"The soil was placed at {water:.1f}% water; it should be within 1 point of {wanted:.1f}%."
            )
            within = reaches(WATER_TOLERANCE_POINTS, abs(water - wanted))
            yield at.check("placement-water", "compaction", verdict(within), message)
    elif soil.above_optimum_percent is not None:
        yield at.recorded("placement-water", "compaction", {"the soil's optimum water content": None})
    for when, state in (("Before", placed), ("After", final)):
        no_voids = soil.specific_gravity and state.dry_unit_weight_kn_m3 and state.saturation_percent is None
        if no_voids or (state.saturation_percent or 0.0) > MAX_SATURATION_PERCENT:
            message = f"{when} the test, the soil's figures give more water than voids: check the weighings."
            yield at.check("saturation", "phases", "warn", message)
