"""What the page shows of a series' files while they grow: the plots, and the latest run's log."""

import json
import time
from functools import lru_cache
from pathlib import Path

from geoshear.console.pulse_figures import pulse_figures
from geoshear.console.shear_figures import shear_figures
from geoshear.console.tail import Tail
from geoshear.console.wording import for_console
from geoshear.store.run import Run
from geoshear.store.runfile import RunFile, run_paths

_READING_S = 0.4  # of one request; a long run fills in over several, and other frames get their turn
_LOG_LINES = 200


@lru_cache(maxsize=128)
def _started(path: Path, _modified: int) -> str:
    with RunFile(path) as file:
        return str(file.meta()["started"])


@lru_cache(maxsize=128)
def _tail(path: Path, _started: str) -> Tail:
    """A file that has taken another's name gets a tail of its own."""
    return Tail(path)


def log_of(run: Run) -> list[dict[str, str | None]]:
    return [{"clock": e.clock, "kind": e.kind, "text": for_console(e.text)} for e in run.log[-_LOG_LINES:]]


def feed(folder: Path, seen: str = "") -> bytes:
    """As JSON. If the `version` is still `seen`, nothing else is sent."""
    tails = [_tail(path, _started(path, path.stat().st_mtime_ns)) for path in run_paths(folder)]
    deadline = time.monotonic() + _READING_S
    for tail in reversed(tails):
        tail.advance(deadline)
    version = "-".join(tail.version for tail in tails)
    answer: dict[str, object] = {"version": version, "behind": any(tail.behind for tail in tails)}
    if tails and version != seen:
        tails.sort(key=lambda tail: tail.run.meta["started"])
        figures = pulse_figures(tails[-1]) if tails[-1].run.job.plan.cyclic else shear_figures(tails)
        answer |= {"figures": [figure.data for figure in figures], "log": log_of(tails[-1].run)}
    return json.dumps(answer, separators=(",", ":")).encode()
