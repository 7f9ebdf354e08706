"""Results from stored runs and from other laboratories' files."""

from collections.abc import Sequence
from pathlib import Path

from geoshear.results.shear import Series
from geoshear.results.shear_runs import reduce_run
from geoshear.results.shear_series import Judgement, assemble
from geoshear.store.run import load_run, load_series


def analyze(paths: Path | str | Sequence[Path | str], judgement: Judgement | None = None) -> Series:
    """Evaluate a series' folder or run files."""
    places = [Path(paths)] if isinstance(paths, Path | str) else [Path(path) for path in paths]
    runs = [run for path in places for run in (load_series(path) if path.is_dir() else [load_run(path)])]
    judgement = (judgement or Judgement()).with_plan(runs[0].job.plan)
    return assemble(places[0].name, [reduce_run(run, judgement) for run in runs], judgement)
