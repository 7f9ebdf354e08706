"""Running a series, taking it up again, and stopping a rig."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geoshear.api import targets
from geoshear.commissioning.records import refuse_emulated
from geoshear.config.board import Board
from geoshear.config.fit import refuse_misfit
from geoshear.config.frame import load_frame
from geoshear.config.plan import load_job
from geoshear.errors import InputError, RigError
from geoshear.link.connection import Connection
from geoshear.link.ports import PortBusy
from geoshear.link.stop_request import StopRequest
from geoshear.procedures.compile import board_of, expected_s, setup_for
from geoshear.running.operator import Operator, Unattended
from geoshear.running.series import Outcome, Series, refuse_used_folder
from geoshear.store.run import load_series
from geoshear_fw import protocol

_HANDOVER_S = 10.0


@contextmanager
def attended(connection: Connection, operator: Operator | None, owned: bool) -> Iterator[Operator]:
    """The operator for this rig. The connection is closed afterwards, if it is `owned`."""
    try:
        operator = operator or Unattended()
        if isinstance(operator, Unattended) and not connection.emulated:
            raise InputError(
                "Only an emulator's prompts can be answered unseen: on a real rig someone must be there. "
                "Leave out --yes, or from Python give an Operator."
            )
        yield operator
    finally:
        if owned:
            connection.close()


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
    job, frame, folder = load_job(Path(plan)), load_frame(Path(rig)), Path(out)
    board = board_of(frame)
    refuse_misfit(job, frame, board)
    setup = setup_for(frame, board)
    expected_s(job, setup)
    refuse_used_folder(folder)
    connection = targets.connect(port, frame, board, seed=seed)
    with attended(connection, operator, connection is not port) as operator:
        if not connection.emulated:
            refuse_emulated(frame)
        return Series(connection, setup, job, folder, operator).run()


def resume_series(
    folder: str | Path,
    port: str | Connection | None = None,
    operator: Operator | None = None,
    leave: bool = False,
) -> Outcome:
    """Go on with a series: its interrupted specimen, unless `leave`, then those not tested or discarded."""
    runs = load_series(Path(folder))
    last = max(runs, key=lambda run: (run.meta["status"] == "running", run.meta["started"]))
    board = Board.model_validate(last.meta["board_profile"])
    connection = _same_rig(port, last.meta) or targets.connect(
        port or last.meta["emulated"], last.frame, board
    )
    with attended(connection, operator, connection is not port) as operator:
        if connection.emulated != last.meta["emulated"]:
            raise InputError(f"{folder}: one series cannot mix emulated and real data. Start another.")
        fresh = (
            isinstance(connection, targets.EmulatedConnection)
            and connection is not port
            and connection.process
        )
        setup = setup_for(last.frame, board)
        return Series(connection, setup, last.job, Path(folder), operator).run(leave, bool(fresh))


def _same_rig(port: str | Connection | None, meta: dict) -> Connection | None:
    """The board that the series was started on. None if that was an emulator which has since ended."""
    serial_number = meta["board"]["serial"]
    if isinstance(port, Connection):
        port.serial_number = serial_number
        port.drop()
        return port
    if port in targets.TARGETS:
        return None
    stored = meta["port"] if meta["port"] and "://" in meta["port"] else None  # a USB port's name may change
    connection = targets.reach(port or stored, serial_number)
    return None if meta["emulated"] and not connection.emulated and not port else connection


def stop_rig(port: str | None = None, release: bool = False, discard: bool = False) -> str:
    """Stop the drive, even if another Geoshear process is running the test. Returns what was done.

    The normal load stays on unless `release`. `discard` gives up samples that no host has collected.
    """
    if port in targets.TARGETS:
        raise InputError(f"--port {port} starts a new rig. Give the URL that `geoshear emulate` printed.")
    with targets.reach(port) as connection:
        handed_over = _open_or_ask(connection, wait=release or discard)
        if handed_over and not (release or discard):
            return "The running test has stopped the rig, and keeps its data."
        line = connection.line
        line.ask(protocol.STOP)
        done = "The rig has stopped."
        if release:
            line.ask(protocol.RELEASE)
            done += " The normal load is vented and the motor is off."
        status = line.ask(protocol.STATUS)
        if waiting := (status["head"] - status["tail"]) % protocol.WRAP:
            if not discard:
                return f"{done} It holds {waiting} records, which `geoshear resume DIR` collects."
            line.read(status["run"], status["head"], status["head"], 0)
            done += f" {waiting} records were given up."
        return done


def _open_or_ask(connection: Connection, wait: bool) -> bool:
    """Returns whether the port was busy, and its holder did the stopping. With `wait`, it is then opened."""
    request = StopRequest(connection.locate())
    asked = False
    try:
        for _ in range(round(_HANDOVER_S / 0.05)):
            if asked and not wait and not request.pending():
                return True
            try:
                connection.open()
                return asked
            except PortBusy:
                if not asked:
                    request.post()
                    asked = True
            time.sleep(0.05)
    finally:
        request.clear()
    raise RigError(
        f"{connection.locate()} is held by a program that does not answer. Use the emergency stop."
    )
