"""Running a series, taking it up again, and stopping a rig."""

from pathlib import Path

from geoshear.api import targets
from geoshear.config.plan import load_job
from geoshear.config.rig import load_rig, refuse_emulated
from geoshear.errors import InputError
from geoshear.link.connection import Connection
from geoshear.link.stopping import stop_board
from geoshear.procedures.compile import fitting_setup
from geoshear.running import resuming
from geoshear.running.operator import Operator, attended
from geoshear.running.series import Outcome, SeriesRunner, refuse_used_folder


def run_series(
    plan: str | Path,
    rig: str | Path,
    out: str | Path,
    port: str | Connection | None = None,
    operator: Operator | None = None,
    seed: int = 0,
) -> Outcome:
    """Run every specimen of a plan, into one file each in the folder `out`.

    `port` is a serial port, "emulator", "chip", a served emulator's URL, or None to find the board.
    Without an `operator` the prompts are confirmed unseen, which only an emulator allows.
    """
    job, loaded, folder = load_job(Path(plan)), load_rig(Path(rig)), Path(out)
    setup = fitting_setup(job, loaded)
    refuse_used_folder(folder)
    connection = targets.connect(port, loaded, setup.board, seed=seed)
    with attended(connection, operator, connection is not port) as operator:
        if not connection.emulated:
            refuse_emulated(loaded)
        sources = {"plan_path": str(Path(plan).resolve()), "rig_path": str(Path(rig).resolve())}
        return SeriesRunner(
            connection, setup, job, folder, operator, sources, targets.ends_with_call(connection, port)
        ).run([])


def resume_series(
    folder: str | Path,
    port: str | Connection | None = None,
    operator: Operator | None = None,
    leave: bool = False,
    rig: str | Path | None = None,
) -> Outcome:
    """Go on with a series: its interrupted specimen, then those not tested or discarded.

    With `leave`, or if it was discarded, the interrupted specimen is unloaded and taken out instead.
    `rig` is a corrected rig file. By default, the one that the series was begun with is read again.
    """
    standing, setup = resuming.stored_series(Path(folder))
    last, corrected = standing.last, Path(rig) if rig else None
    connection = targets.reach_again(port, last) or targets.connect(
        port or last.emulated, setup.rig, setup.board
    )
    with attended(connection, operator, connection is not port) as operator:
        passing = targets.ends_with_call(connection, port)
        return resuming.resume(standing, setup, connection, operator, leave, corrected, passing)


def stop_rig(port: str | None = None, release: bool = False, discard: bool = False) -> str:
    """Stop the drive, even if another Geoshear process is running the test. Returns what was done.

    The normal load stays on unless `release`. `discard` gives up samples that no host has collected.
    """
    if port in targets.TARGETS:
        raise InputError(f"--port {port} starts a new rig. Give the URL that `geoshear emulate` printed.")
    with targets.reach(port) as connection:
        return stop_board(connection, release, discard)
