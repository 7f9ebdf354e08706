"""Every check of direct shear, in the groups that `conformance/series.py` asks for."""

import datetime
from collections.abc import Iterator, Sequence

from geoshear.analysis.check import Check
from geoshear.conformance import equilibrium
from geoshear.conformance.context import CheckContext, Reduced
from geoshear.conformance.shear import apparatus, drainage, measured, planned, restraint
from geoshear.conformance.unused import given_keys
from geoshear.store.notes import Notes, notes_of
from geoshear.store.run import Run

_OF_SETUP = (
    apparatus.box,
    apparatus.instruments,
    planned.materials,
    planned.gcl,
    equilibrium.loading,
    planned.rate,
    planned.area,
    restraint.planned,
)


def of_setup(at: CheckContext, day: datetime.date) -> Iterator[Check]:
    yield from apparatus.friction(at, day)
    for group in _OF_SETUP:
        yield from group(at)


def outlook(at: CheckContext) -> Iterator[Check]:
    yield from _normal_range(at, at.plan.test_stresses_kpa)
    yield from planned.outlook(at)
    yield from drainage.outlook(at)


def of_run(at: CheckContext, run: Run, reduced: Reduced) -> Iterator[Check]:
    yield from _normal_range(at, _stress_kpa(run))
    yield from measured.checks(at, run, reduced.peak_n, reduced.slips)


def of_notes(at: CheckContext, notes: Notes) -> Iterator[Check]:
    items = {"the mode of failure": notes.failure_mode, "where it sheared": notes.failure_location}
    yield at.recorded("failure-mode", "mode", items)


def of_series(at: CheckContext, runs: Sequence[Run]) -> Iterator[Check]:
    used = [run for run in runs if not notes_of(run).discarded]
    yield planned.stress_count(at, [kpa for run in used for kpa in _stress_kpa(run)])
    yield from _same_failure(at, used)


def unused_keys(at: CheckContext) -> Iterator[tuple[str, str]]:
    plan, shear = at.plan, at.plan.shear
    if shear.passes == 1:
        for key in given_keys(shear, "shear", "between_passes"):
            yield key, "with one pass"
    if shear.rate_mm_min != "drained" and not drainage.applies(plan):
        for key in given_keys(shear, "shear", "displacement_at_peak_mm", "drainage_factor", "t50_s"):
            yield key, 'without rate = "drained"'
    if shear.control != "displacement":
        for key in (
            *given_keys(shear, "shear", "steady_tolerance_percent"),
            *given_keys(plan.analysis, "analysis", "post_peak"),
            *given_keys(plan.specification, "specification", "post_peak"),
        ):
            yield key, "since stress control gives no post-peak strength"


def _stress_kpa(run: Run) -> list[float]:
    """The normal stress under which a run was sheared, if it was."""
    return [stage.info.normal_kpa for stage in measured.sheared(run)[:1]]


def _normal_range(at: CheckContext, stresses_kpa: list[float]) -> Iterator[Check]:
    felt_n = [kpa * at.rig.box.area_m2 * 1000 - at.rig.normal.plate_weight_n for kpa in stresses_kpa]
    yield from apparatus.working_range(at, "normal-range", "normal", "The normal load", felt_n)
    yield from apparatus.friction_loads(at, stresses_kpa)


def _same_failure(at: CheckContext, runs: list[Run]) -> Iterator[Check]:
    places = [" ".join(notes_of(run).failure_location.casefold().split()) for run in runs]
    if len(set(filter(None, places))) > 1:
        message = "The specimens sheared in different places, so their strengths may not lie on one envelope."
        yield at.check("same-failure", "inspection", "warn", message)
    elif len(places) > 1 and all(places):
        yield at.check("same-failure", "inspection", "pass", "All specimens sheared in the same place.")
