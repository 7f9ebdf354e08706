"""The checks of a plan, and of a series of runs, gathered into one of each."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Protocol

from geoshear.analysis.check import Check
from geoshear.analysis.pullout.record import PulloutRecord
from geoshear.analysis.shear.stick_slip import Slip
from geoshear.config.kinds import Kind
from geoshear.config.plan import Job
from geoshear.config.rig import Rig
from geoshear.conformance import (
    calibrations,
    description,
    equilibrium,
    integrity,
    normal_load,
    observed,
    unused,
)
from geoshear.conformance.context import CheckContext, Reduced
from geoshear.conformance.merging import merge
from geoshear.conformance.pullout import checks as pullout
from geoshear.conformance.shear import checks as shear
from geoshear.store.notes import Notes, notes_of
from geoshear.store.run import Run


class _Checks(Protocol):
    """What a kind of test adds to the checks that all have."""

    def of_setup(self, at: CheckContext, day: datetime.date) -> Iterator[Check]:
        """Of the plan and the rig. These are made before a test, and again for each run."""

    def outlook(self, at: CheckContext) -> Iterator[Check]:
        """Before a test: what its plan foretells."""

    def of_run(self, at: CheckContext, run: Run, reduced: Reduced) -> Iterator[Check]: ...
    def of_notes(self, at: CheckContext, notes: Notes) -> Iterator[Check]: ...
    def of_series(self, at: CheckContext, runs: Sequence[Run]) -> Iterator[Check]: ...

    def unused_keys(self, at: CheckContext) -> Iterator[tuple[str, str]]:
        """Each key that the plan gives to no effect, with the reason."""


_BY_KIND: dict[Kind, _Checks] = {"shear": shear, "pullout": pullout}


def before(job: Job, rig: Rig, day: datetime.date | None = None) -> list[Check]:
    """All that the plan and the rig show of a test to be run on `day`, by default today."""
    at = CheckContext(job.plan, rig)
    checks = [*_of_setup(at, day or datetime.date.today()), *equilibrium.outlook(at)]
    return merge([("", [*checks, *_BY_KIND[job.plan.kind].outlook(at)])])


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
    for run, peak_n, own_slips in zip(
        runs, peaks_n or [None] * len(runs), slips or [()] * len(runs), strict=True
    ):
        at, own, notes = CheckContext(run.job.plan, run.rig), _BY_KIND[run.job.plan.kind], notes_of(run)
        if notes.discarded:
            continue
        day = datetime.datetime.fromisoformat(run.meta.started).date()
        checks = [*_of_setup(at, day), *integrity.checks(at, run), *normal_load.check(at, run)]
        checks += equilibrium.checks(at, run)
        checks += own.of_run(at, run, Reduced(peak_n, own_slips, pulses))
        checks += observed.checks(at, run, own.of_notes(at, notes))
        by_run.append((run.name, checks))
    of_series = list(own.of_series(at, runs)) if runs else []
    return merge(by_run) + merge([("", of_series)])


def _of_setup(at: CheckContext, day: datetime.date) -> Iterator[Check]:
    own = _BY_KIND[at.plan.kind]
    yield from description.checks(at)
    yield from unused.checks(at, own.unused_keys(at))
    yield from calibrations.sensor_calibrations(at, day)
    yield from own.of_setup(at, day)
