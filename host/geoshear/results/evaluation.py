"""From paths to a result: reading them, and finding which kind of test they hold."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from geoshear.config.kinds import Kind
from geoshear.errors import InputError
from geoshear.importers.cells import listed
from geoshear.importers.files import tables_in
from geoshear.importers.pullout.tables import is_cyclic
from geoshear.importers.shear import ags
from geoshear.importers.shear.specimens import ROLES, Box, Imported
from geoshear.importers.shear.tables import of_shearing
from geoshear.importers.source import read_bytes
from geoshear.importers.table import ImportedTable, ReadOptions
from geoshear.results.pullout import evaluation as pullout
from geoshear.results.pullout.result import PulloutResult
from geoshear.results.request import EvaluationRequest
from geoshear.results.shear import evaluation as shear
from geoshear.results.shear.result import ShearResult
from geoshear.results.shear.series import Judgement
from geoshear.store.run import Run, load_run, load_series
from geoshear.store.runfile import SUFFIX, distinct

Paths = Path | str | Sequence[Path | str]
Result = ShearResult | PulloutResult


class _Evaluation(Protocol):
    def from_runs(self, request: EvaluationRequest, runs: list[Run]) -> Result: ...
    def from_tables(
        self, request: EvaluationRequest, tables: list[ImportedTable], found: list[Imported], notes: list[str]
    ) -> Result: ...


_BY_KIND: dict[Kind, _Evaluation] = {"shear": shear, "pullout": pullout}


def places_of(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, Path | str) else [Path(path) for path in paths]


def holds_runs(path: Path) -> bool:
    return path.is_dir() or path.suffix == SUFFIX


def evaluate(
    paths: Paths,
    judgement: Judgement | None = None,
    *,
    reading: ReadOptions | None = None,
    box: Box | None = None,
    select: str | None = None,
    compare: Sequence[Path | str] = (),
) -> Result:
    """The arguments are those of `geoshear.analyze`."""
    places = list({path.resolve(): path for path in places_of(paths)}.values())
    judgement, box, reading = judgement or Judgement(), box or Box(), reading or ReadOptions()
    stored = [holds_runs(path) for path in places]
    if not places or any(stored) != all(stored):
        raise InputError("give either runs or tables. To set one against the other, use --compare.")
    name = places[0].resolve().name if len(places) == 1 else listed([path.name for path in places])
    pooled = Judgement(judgement.post_peak, judgement.steady_tolerance_percent, pool=True)
    request = EvaluationRequest(
        name, judgement, box, select, [only_shear(evaluate(path, pooled)) for path in compare]
    )
    if all(stored):
        if box != Box() or reading != ReadOptions():
            raise InputError("a run has its own box, stresses and columns. Leave out the options for tables.")
        runs = _runs(places)
        kinds = [run.job.plan.kind for run in runs]
        # Only shear runs are evaluated together, so any other kind is left to refuse the mixture.
        return _BY_KIND[next((kind for kind in kinds if kind != "shear"), "shear")].from_runs(request, runs)
    notes: list[str] = []
    tables, found = _read(places, reading, box, notes)
    return _BY_KIND["pullout" if any(map(is_cyclic, tables)) else "shear"].from_tables(
        request, tables, found, notes
    )


def only_shear(result: Result) -> ShearResult:
    if not isinstance(result, ShearResult):
        raise InputError(f"{result.name}: a cyclic test has no envelope. Use `geoshear analyze` on it alone.")
    return result


def _runs(places: list[Path]) -> list[Run]:
    files = distinct([path for path in places if not path.is_dir()])
    places = [path for path in places if path.is_dir() or path in files]
    return [run for path in places for run in (load_series(path) if path.is_dir() else [load_run(path)])]


def _read(
    places: list[Path], options: ReadOptions, box: Box, notes: list[str]
) -> tuple[list[ImportedTable], list[Imported]]:
    tables, found = [], []
    for path in places:
        data = read_bytes(path)
        if ags.is_ags(data):
            options.check_roles(ROLES)
            found += ags.read_ags(data, str(path), options, notes)
        else:
            own = tables_in(data, str(path), options)
            cyclic = list(filter(is_cyclic, own))
            others = [f"{table.origin}: passed over" for table in own if cyclic and table not in cyclic]
            for table in cyclic:
                table.notes.extend(others)
            tables += cyclic or of_shearing(own, box, notes)
    return tables, found
