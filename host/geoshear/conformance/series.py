"""The checks of a plan, and of a series of runs, gathered into one of each."""

import datetime
from collections.abc import Iterator, Sequence

from geoshear.analysis.check import Check, Status
from geoshear.analysis.pullout.record import PulloutRecord
from geoshear.analysis.shear.stick_slip import Slip
from geoshear.config.plan import Job
from geoshear.config.rig import Rig
from geoshear.conformance import equilibrium, integrity, normal_load, observed, unused
from geoshear.conformance.context import CheckContext
from geoshear.conformance.pullout import checks as cyclic
from geoshear.conformance.shear import apparatus, drainage, measured, planned
from geoshear.store.notes import notes_of
from geoshear.store.pulses import read_record
from geoshear.store.run import Run

_WORST_FIRST: tuple[Status, ...] = ("fail", "warn", "unknown", "pass")


def before(job: Job, rig: Rig, day: datetime.date | None = None) -> list[Check]:
    """All that the plan and the rig show of a test to be run on `day`, by default today."""
    at = CheckContext(job.plan, rig)
    checks = list(_of_setting(at, day or datetime.date.today()))
    checks += equilibrium.outlook(at)
    if job.plan.cyclic:
        checks += cyclic.before(job, rig)
    else:
        checks += _normal_range(at, job.plan.test_stresses_kpa)
        checks += [*planned.outlook(at), *drainage.outlook(at)]
    return _merge([("", checks)])


def after(
    runs: Sequence[Run],
    peaks_n: Sequence[float | None] | None = None,
    slips: Sequence[Sequence[Slip]] | None = None,
    pulses: PulloutRecord | None = None,
) -> list[Check]:
    """Every check of a series, those of `before` included, as of each run's own day, plan and rig.

    `peaks_n` has each run's corrected peak force, or None, and `slips` its tears and stick-slip. `pulses` is
    the record of a lone cyclic run, if it has been read already. Discarded runs are not judged.
    """
    by_run: list[tuple[str, list[Check]]] = []
    of_series: list[Check] = []
    used: list[Run] = []
    for run, peak_n, own_slips in zip(
        runs, peaks_n or [None] * len(runs), slips or [()] * len(runs), strict=True
    ):
        at = CheckContext(run.job.plan, run.rig)
        if reason := notes_of(run).discarded:
            # A shear series says which specimens its envelopes leave out; a cyclic run stands alone.
            if at.plan.cyclic:
                of_series.append(
                    at.check("discarded", "inspection", "fail", f"The run was discarded: {reason}")
                )
            continue
        used.append(run)
        day = datetime.datetime.fromisoformat(run.meta["started"]).date()
        checks = [*_of_setting(at, day), *integrity.checks(at, run), *normal_load.check(at, run)]
        checks += equilibrium.checks(at, run)
        if at.plan.cyclic:
            checks += [*cyclic.before(run.job, run.rig), *cyclic.outcome(pulses or read_record(run))]
        else:
            checks += [*_normal_range(at, _stress_kpa(run)), *measured.checks(at, run, peak_n, own_slips)]
        by_run.append((run.name, [*checks, *observed.checks(at, run)]))
    if runs and not at.plan.cyclic:
        of_series.append(planned.stress_count(at, [kpa for run in used for kpa in _stress_kpa(run)]))
        of_series += observed.same_failure(at, used)
    return _merge(by_run) + _merge([("", of_series)])


def _stress_kpa(run: Run) -> list[float]:
    """The normal stress under which a run was sheared, if it was."""
    return [stage.info["normal_kpa"] for stage in measured.sheared(run)[:1]]


def _normal_range(at: CheckContext, stresses_kpa: list[float]) -> Iterator[Check]:
    felt_n = [kpa * at.rig.box.area_m2 * 1000 - at.rig.normal.plate_weight_n for kpa in stresses_kpa]
    yield from apparatus.working_range(at, "normal-range", "normal", "The normal load", felt_n)
    yield from apparatus.friction_loads(at, stresses_kpa)


def _of_setting(at: CheckContext, day: datetime.date) -> Iterator[Check]:
    yield from planned.description(at)
    yield from unused.checks(at)
    yield from apparatus.sensor_calibrations(at, day)
    if not at.plan.cyclic:
        yield from apparatus.friction(at, day)
        for group in (
            apparatus.box,
            apparatus.instruments,
            planned.materials,
            planned.gcl,
            equilibrium.loading,
            planned.rate,
            planned.area,
        ):
            yield from group(at)


def _merge(by_run: list[tuple[str, list[Check]]]) -> list[Check]:
    """One check for each id, with its worst status and every finding that is not a pass, worst first.

    A finding names the runs that have it, unless all do.
    """
    found: dict[str, dict[Check, dict[str, None]]] = {}
    for name, checks in by_run:
        for check in checks:
            found.setdefault(check.id, {}).setdefault(check, {})[name] = None
    merged = []
    for id_, variants in found.items():
        ordered = sorted(variants, key=lambda check: _WORST_FIRST.index(check.status))
        worst = ordered[0]
        parts = [
            check.message
            if len(variants[check]) >= len(by_run)
            else f"{', '.join(variants[check])}: {check.message}"
            for check in ordered
            if check.status != "pass" or worst.status == "pass"
        ]
        sentences = (part if part.endswith((".", "!", "?")) else f"{part}." for part in parts)
        merged.append(Check(id_, worst.clause, worst.status, " ".join(sentences)))
    return merged
