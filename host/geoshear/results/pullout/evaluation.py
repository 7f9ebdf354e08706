"""A cyclic pullout result, from a stored run or from another frame's table."""

from dataclasses import replace
from pathlib import PurePath

from geoshear import conformance
from geoshear.analysis.pullout.stiffness import Embedment
from geoshear.conformance.pullout import pulses as requirements
from geoshear.errors import InputError
from geoshear.importers.pullout import tables as importer
from geoshear.importers.shear.specimens import Imported
from geoshear.importers.table import ImportedTable
from geoshear.remedies import Message, with_options
from geoshear.results.pullout.result import PulloutResult
from geoshear.results.request import EvaluationRequest
from geoshear.store.notes import kept
from geoshear.store.pulses import read_record
from geoshear.store.run import Run
from geoshear.units import System


def from_runs(request: EvaluationRequest, runs: list[Run]) -> PulloutResult:
    standing = kept(runs) or runs
    if len(standing) > 1 or len({run.job.plan.kind for run in runs}) > 1:
        raise InputError(
            f"{request.name}: a cyclic run is evaluated alone. Name its file, such as {runs[0].path}."
        )
    return replace(from_run(standing[0]), discarded=tuple(run for run in runs if run is not standing[0]))


def from_tables(
    request: EvaluationRequest, tables: list[ImportedTable], found: list[Imported], notes: list[str]
) -> PulloutResult:
    box = request.box
    if len(tables) + len(found) > 1 or len(box.normal_kpa) > 1:
        raise InputError(
            with_options("a cyclic test is one table, with one --normal-stress at most. Give one at a time.")
        )
    if box.area_correction or box.friction_n or box.rate_mm_min or box.zero or tables[0].options.stage:
        raise InputError(
            with_options(
                "--area-correction, --friction, --rate, --zero and --stage are for direct shear. Leave "
                "them out."
            )
        )
    normal_kpa = next(iter(box.normal_kpa), None)
    return from_table(tables[0], box.width_mm, box.length_mm, normal_kpa, request.judgement.units)


def from_run(run: Run) -> PulloutResult:
    """Evaluate the finished sequences of a run, however it ended."""
    record, emulated = read_record(run), bool(run.meta.emulated)
    checks = conformance.after([run], pulses=record)
    return PulloutResult(run.name, record, checks, run.job.plan.units, run, emulated=emulated)


def from_table(
    table: ImportedTable,
    width_mm: float | None,
    length_mm: float | None,
    normal_kpa: float | None = None,
    system: System | None = None,
) -> PulloutResult:
    """Evaluate another frame's table. `normal_kpa` stands in for a missing column, and `system`, which
    chooses the columns of table 1, is by default that of the table's force."""
    if not width_mm or not length_mm or min(width_mm, length_mm) < 0:
        raise InputError(
            Message(
                f"{table.origin}: a cyclic table needs the specimen's width and embedded length. ",
                with_options('Give them as --width "NUMBER UNIT" --length "NUMBER UNIT".'),
            )
        )
    record = importer.read_record(table, Embedment(width_mm, length_mm), normal_kpa)
    system = system or importer.system_of(table)
    targets = {n: row.normal_stress_kpa for n, row in requirements.standard_rows(record, system).items()}
    recordings = [replace(r, planned_normal_kpa=targets.get(r.number)) for r in record.recordings]
    record = replace(record, recordings=recordings)
    checks = requirements.of_table(record, system) + requirements.outcome(record)
    return PulloutResult(
        PurePath(table.origin).name, record, checks, system, None, tuple(table.notes), table.emulated
    )
