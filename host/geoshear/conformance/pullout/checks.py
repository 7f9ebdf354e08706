"""Every check of cyclic pullout, in the groups that `conformance/series.py` asks for."""

import datetime
from collections.abc import Iterator, Sequence

from geoshear.analysis.check import Check
from geoshear.config.pullout.sections import Cyclic
from geoshear.conformance.context import CheckContext, Reduced, verdict
from geoshear.conformance.pullout import apparatus, pulses
from geoshear.conformance.unused import given_keys
from geoshear.store.notes import Notes, notes_of
from geoshear.store.pulses import read_record
from geoshear.store.run import Run

LAYERS_TOLERANCE = 0.04  # between the soil above and below a pullout specimen


def of_setup(at: CheckContext, day: datetime.date) -> Iterator[Check]:
    """Nothing: D7499 asks for no calibration of friction, and its set-up is judged with its `outlook`."""
    yield from ()


def outlook(at: CheckContext) -> Iterator[Check]:
    plan, cyclic = at.plan, at.plan.cyclic
    assert cyclic
    yield from apparatus.box_checks(plan, cyclic, at.rig.box)
    yield from apparatus.specimen_checks(plan, cyclic, at.rig.box)
    yield from apparatus.instrument_checks(at.rig, plan)
    yield from pulses.loading_checks(plan, cyclic)


def of_run(at: CheckContext, run: Run, reduced: Reduced) -> Iterator[Check]:
    yield from outlook(at)
    yield from pulses.outcome(reduced.pulses or read_record(run))


def of_notes(at: CheckContext, notes: Notes) -> Iterator[Check]:
    assert at.plan.cyclic
    yield from _unit_weights(at, notes, at.plan.cyclic)
    afterwards = notes.observations or notes.failure_mode
    items = {"the specimen's condition before": notes.condition_before, "its condition after": afterwards}
    yield at.recorded("specimen-condition", "mode", items)


def of_series(at: CheckContext, runs: Sequence[Run]) -> Iterator[Check]:
    """A shear series says which specimens its envelopes leave out; a cyclic run stands alone."""
    for run in runs:
        if reason := notes_of(run).discarded:
            yield at.check("discarded", "inspection", "fail", f"The run was discarded: {reason}")


def unused_keys(at: CheckContext) -> Iterator[tuple[str, str]]:
    plan = at.plan
    for key in given_keys(plan.logging, "logging", "displacement_mm"):
        yield key, "since pulses are logged by the cycle"
    if not plan.waits_to_consolidate:
        for key in given_keys(plan.logging, "logging", "time_s", "spacing"):
            yield key, "without a [consolidation] section"
    if not at.rig.named("clamp"):
        for key in given_keys(plan.cyclic, "cyclic", "clamp_slip_mm"):
            yield key, "since the rig has no clamp gauge"
    if any(layer.shear_plane for layer in plan.layers):
        yield "layers.shear_plane", "since both faces of a pullout specimen carry shear"


def _unit_weights(at: CheckContext, notes: Notes, cyclic: Cyclic) -> Iterator[Check]:
    """D7499 10.1. The weight above is part of the normal stress (eq. 2), and 9.3 places both alike."""
    above, below = notes.soil_unit_weight_above_kn_m3, notes.soil_unit_weight_below_kn_m3
    weights = {"the soil's unit weight above the specimen": above, "its unit weight below": below}
    yield at.recorded("unit-weights", "10.1", weights)
    if above and below and abs(above / below - 1) > LAYERS_TOLERANCE:
        over, under = (at.show(value, "unit weight") for value in (above, below))
        message = f"The soil weighs {over} above the specimen and {under} below; both should be placed alike."
        yield at.check("unit-weights", "9.3, 10.1", "warn", message)
    if above:
        least_kpa = min(row.normal_stress_kpa for row in at.plan.sequences)
        error = (above - cyclic.soil_unit_weight_kn_m3) * cyclic.soil_depth_mm / 1000 / least_kpa
        was, planned = (at.show(value, "unit weight") for value in (above, cyclic.soil_unit_weight_kn_m3))
        message = (
            f"The soil above weighs {was}, and the air bag allowed for {planned}: the lowest normal stress "
            f"was {abs(error):.1%} {'higher' if error > 0 else 'lower'} than stated, and 2% is allowed."
        )
        yield at.check("soil-stress", "6.2, 10.2", verdict(abs(error) <= 0.02), message)
