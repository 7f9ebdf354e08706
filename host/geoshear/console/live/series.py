"""What the page shows of a series' files while they grow: the plots, and the latest run's log."""

import json
import time
from functools import lru_cache
from pathlib import Path

from geoshear.console.live import pullout, shear
from geoshear.console.live.followed_run import FollowedRun
from geoshear.console.wording import for_console
from geoshear.store.run import Run
from geoshear.store.runfile import RunFile, run_paths

_READING_S = 0.4  # of one request; a long run fills in over several, and other frames get their turn
_LOG_LINES = 200
_BY_KIND = {"shear": shear.live_plots, "pullout": pullout.live_plots}


@lru_cache(maxsize=128)
def _started(path: Path, _modified: int) -> str:
    with RunFile(path) as file:
        return str(file.meta()["started"])


@lru_cache(maxsize=128)
def _followed(path: Path, _started: str) -> FollowedRun:
    """A file that has taken another's name is followed from its start."""
    return FollowedRun(path)


def log_of(run: Run) -> list[dict[str, str | None]]:
    return [{"clock": e.clock, "kind": e.kind, "text": for_console(e.text)} for e in run.log[-_LOG_LINES:]]


def live_plots(folder: Path, seen: str = "") -> bytes:
    """As JSON. If the `version` is still `seen`, nothing else is sent."""
    runs = [_followed(path, _started(path, path.stat().st_mtime_ns)) for path in run_paths(folder)]
    deadline = time.monotonic() + _READING_S
    for followed in reversed(runs):
        followed.advance(deadline)
    version = "-".join(followed.version for followed in runs)
    answer: dict[str, object] = {"version": version, "behind": any(followed.behind for followed in runs)}
    if runs and version != seen:
        runs.sort(key=lambda followed: followed.run.meta.started)
        figures = _BY_KIND[runs[-1].run.job.plan.kind](runs)
        answer |= {"figures": [figure.data for figure in figures], "log": log_of(runs[-1].run)}
    return json.dumps(answer, separators=(",", ":")).encode()
