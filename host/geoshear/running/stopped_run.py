"""Live readings of a specimen that waits in the frame, still loaded, after a Stop or a fault."""

from dataclasses import replace
from pathlib import Path

from geoshear.link.connection import Connection
from geoshear.running.live_run import LiveRun
from geoshear.running.operator import Operator, Reading
from geoshear.running.progress import Progress
from geoshear.running.resuming import stored_series


class StoppedRun:
    """It asks the board only for its status, and writes nothing.

    `rig_text` is the rig file by which the board may have been set up since, as for a move by hand.
    """

    def __init__(self, connection: Connection, folder: Path, rig_text: str) -> None:
        standing, setup = stored_series(folder)
        self._run = run = LiveRun(connection, setup, standing.last.path, Operator())
        run.recorder.close()
        self._progress = Progress(run, 0.0)
        self._setups = [run.meta.run, *[""] * (rig_text == run.meta.rig)]
        self._sample: list[int] | None = None

    def reading(self) -> Reading | None:
        """None unless the board has sampled since the last call, and the run's zeros still hold for it."""
        meta, status = self._run.meta, self._run.connection.line.status()
        fresh, self._sample = (
            self._sample not in (None, status.sample),
            status.sample,
        )  # a live cell has noise
        ours = status.boot == meta.boot and status.run in self._setups
        if not (fresh and ours) or status.active or status.fault.startswith(("adc-", "tick-")):
            return None
        return self._progress.reading(replace(status, step=meta.reached), None, "")
