"""Running a series, taking it up again, and stopping a rig."""

import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from geoshear import files
from geoshear.api import targets
from geoshear.commissioning.calibration_history import refuse_emulated
from geoshear.config import reader
from geoshear.config.board import Board
from geoshear.config.feasibility import refuse_misfit
from geoshear.config.plan import Job, load_job, parse_job
from geoshear.config.rig import Rig, load_rig
from geoshear.errors import InputError, RigError
from geoshear.link import ports
from geoshear.link.connection import Connection
from geoshear.link.ports import PortBusy
from geoshear.link.stop_request import StopRequest
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.compile import board_of, expected_s, setup_for
from geoshear.running import rig_changes
from geoshear.running.operator import Operator, Unattended
from geoshear.running.series import Outcome, SeriesRunner, refuse_used_folder
from geoshear.store.meta import RunMeta, RunStatus, in_the_frame, series_metas, untested
from geoshear.store.run import stored_rig
from geoshear.store.runfile import SUFFIX, RunFile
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
    job, loaded, folder = load_job(Path(plan)), load_rig(Path(rig)), Path(out)
    setup = _fitting_setup(job, loaded)
    refuse_used_folder(folder)
    connection = targets.connect(port, loaded, setup.board, seed=seed)
    with attended(connection, operator, connection is not port) as operator:
        if not connection.emulated:
            refuse_emulated(loaded)
        sources = {"plan_path": str(Path(plan).resolve()), "rig_path": str(Path(rig).resolve())}
        return SeriesRunner(
            connection, setup, job, folder, operator, sources, _passing(connection, port)
        ).run([])


def _fitting_setup(job: Job, rig: Rig) -> BoardSetup:
    board = board_of(rig)
    refuse_misfit(job, rig, board)
    setup = setup_for(rig, board)
    expected_s(job, setup)
    return setup


def _passing(connection: Connection, port: str | Connection | None) -> bool:
    """Whether the rig is an emulator that was started for this call, and ends with it."""
    started = isinstance(connection, targets.EmulatedConnection) and connection.process is not None
    return started and connection is not port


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
    folder = Path(folder)
    if not (metas := series_metas(folder)):
        raise InputError(f"{folder}: no run files here. Name the folder that was given to `run --out`.")
    last = metas[-1]
    job = parse_job(last.plan, f"{last.path} (its plan)")
    loaded = stored_rig(last.path, last.rig, last.calibrations + last.recalibrations)
    setup = setup_for(loaded, Board.model_validate(last.board_profile))
    connection = _same_rig(port, last) or targets.connect(port or last.emulated, loaded, setup.board)
    with attended(connection, operator, connection is not port) as operator:
        if connection.emulated != last.emulated:
            raise InputError(f"{folder}: one series cannot mix emulated and real data. Start another.")
        if passing := _passing(connection, port):
            metas = forget_emulated_specimen(metas, leave)
        for copy in sorted(set(files.listing(folder, f"*{SUFFIX}")) - {meta.path for meta in metas}):
            operator.tell(f"{copy.name} is a copy of another run file here, and is passed over.")
        rig_path = Path(rig) if rig else _source(last.rig_path, folder, "rig.toml")
        plan_path = _source(last.plan_path, folder, "plan.toml")
        edited = rig_path and _edited_setup(rig_path, job, setup, last, operator, insisted=bool(rig))
        if not rig_path and (in_the_frame(metas) or untested(metas, len(job.plan.specimen_names))):
            operator.tell("The series goes on with the rig that it has stored. To correct that, use --rig.")
        if plan_path:
            _mention_edited_plan(plan_path, job, operator)
        sources = {
            "plan_path": last.plan_path,
            "rig_path": str(Path(rig).resolve()) if rig else last.rig_path,
        }
        series = SeriesRunner(connection, edited or setup, job, folder, operator, sources, passing)
        return series.run(metas, leave, edited.rig if edited else None)


def forget_emulated_specimen(metas: list[RunMeta], leave: bool) -> list[RunMeta]:
    """An emulated specimen ends with its emulator, and so can only be left."""
    if not (gone := in_the_frame(metas)):
        return metas
    if not (leave or gone.discarded or gone.leaving):
        raise InputError(
            f"{gone.path}: its emulator has ended, and the specimen with it. Go on with --next. An emulator "
            "from `geoshear emulate` outlasts the host."
        )
    status = gone.leaving or (RunStatus.STOPPED if gone.status is RunStatus.RUNNING else gone.status)
    with RunFile(gone.path) as file, file.transaction():
        file.set_meta(left=True, leaving=None, status=status)
        file.log("operator", "Left this specimen unfinished: its emulator had ended.")
    return [*metas[:-1], replace(gone, left=True)]


def _source(stored: str, folder: Path, usual_name: str) -> Path | None:
    """Where a series' plan or rig file is. Without a stored path, it is looked for where `new` puts it."""
    places = [Path(stored)] if stored else [folder / usual_name, folder.resolve().parent / usual_name]
    return next((path for path in places if path.is_file()), None)


def _edited_setup(
    path: Path, job: Job, setup: BoardSetup, last: RunMeta, operator: Operator, insisted: bool
) -> BoardSetup | None:
    """The rig file as it is now, if it has changed and can be used. Unless `insisted` on, a bad one is
    passed over: it must not keep the board's samples from being collected."""
    try:
        rig = load_rig(path)
        if not (changes := rig_changes.changes(setup.rig, rig)):
            return None
        if rig.name != setup.rig.name and not insisted:
            raise InputError(f'{path}: is now of "{rig.name}". If that is this rig, give it with --rig.')
        if not last.emulated:
            refuse_emulated(rig)
        edited = _fitting_setup(job, rig)
    except InputError as error:
        if insisted:
            raise
        operator.tell(f"The series keeps the rig that it has stored, and not the edited one. {error}")
        return None
    operator.tell(f"{path} has changed: {changes}. Each specimen that begins from now on takes it.")
    return edited


def _mention_edited_plan(path: Path, job: Job, operator: Operator) -> None:
    with suppress(InputError, tomllib.TOMLDecodeError):
        if edits := rig_changes.edits(job.text, reader.read_text(path)):
            operator.tell(
                f"{path} has changed: {'; '.join(edits)}. A series keeps the plan that it was begun with, so "
                "that its specimens are tested alike. Run the edited plan into another folder; `geoshear "
                "analyze` and `geoshear report` take both folders together."
            )


def _same_rig(port: str | Connection | None, meta: RunMeta) -> Connection | None:
    """The board that the series was started on. None if that was an emulator which has since ended."""
    serial_number = meta.board["serial"]
    if isinstance(port, Connection):
        port.serial_number = serial_number
        port.drop()
        return port
    if port in targets.TARGETS:
        return None
    stored = meta.port if meta.port and "://" in meta.port else None  # a USB port's name may change
    connection = targets.reach(port or stored, serial_number)
    return None if meta.emulated and not connection.emulated and not port else connection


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
        status = line.status()
        if status.uncollected:
            if not discard:
                return f"{done} It holds {status.uncollected} records, which `geoshear resume DIR` collects."
            line.read(status.run, status.head, status.head, 0)
            done += f" {status.uncollected} records were given up."
        return done


def _open_or_ask(connection: Connection, wait: bool) -> bool:
    """Returns whether the port was busy, and its holder did the stopping. With `wait`, it is then opened."""
    name = connection.locate()
    boards = {} if "://" in name else ports.attached_boards()
    request = StopRequest(name, next((number for number, port in boards.items() if port == name), None))
    asked = False
    try:
        for _ in range(round(_HANDOVER_S / 0.05)):
            if asked and not wait and request.heeded():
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
    raise RigError(f"{name} is held by a program that does not answer. Use the emergency stop.")
