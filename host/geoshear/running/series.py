"""Takes the operator through a series: a run file for each specimen, from the start or where it was."""

import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from geoshear import files, units
from geoshear.config.plan import Job
from geoshear.config.rig import Rig
from geoshear.errors import GeoshearError, InputError, RigError
from geoshear.link import ports
from geoshear.link.connection import Connection
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.compile import expected_s, stages_for
from geoshear.remedies import Action, Message, Remedy, sentences
from geoshear.running import launch, zeroing
from geoshear.running.operator import Operator
from geoshear.running.session import Session, SessionEnd
from geoshear.running.states import State
from geoshear.running.stop_guard import StopGuard
from geoshear.store import notes
from geoshear.store.meta import RunMeta, RunStatus, in_the_frame, series_metas, untested
from geoshear.store.runfile import SUFFIX, RunFile, now, run_paths
from geoshear.store.stages import PlannedStage


@dataclass(frozen=True)
class Outcome:
    """How a series ended. `status` is "complete", "stopped" or "fault"; `message` says what to do next.

    After `Operator.detach`, `status` is "running" if the board carries on.
    `early_ending` says why a cyclic test, though complete, did not run all its sequences; else it is "".
    """

    status: str
    folder: Path
    message: str
    early_ending: str = ""
    fault: str = ""  # its name, meaning and remedy


@contextmanager
def keep_awake(connection: Connection, operator: Operator) -> Iterator[None]:
    with ExitStack() as stack:
        if not connection.emulated:
            try:
                from wakepy import keep

                stack.enter_context(keep.running(on_fail="error"))
            except Exception:  # each system fails in its own way, and none of them may end a test
                operator.tell(
                    "This computer could not be kept awake. Switch off its sleep in the system's settings: "
                    "asleep, it stores nothing, and it may cut the board's power."
                )
        yield


def refuse_used_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the series.")
    if paths := run_paths(folder):
        raise InputError(
            Message(
                f"{paths[0]}: a run is already there, and is never overwritten. Use another folder, or go on "
                "with that series: ",
                Remedy(Action.RESUME, files.quoted(folder)),
                ".",
            )
        )


def _refuse_loaded_ram(connection: Connection, setup: BoardSetup, system: units.System) -> None:
    """A new run begins by venting the normal load, which must not happen with force on the ram."""
    setup = launch.configure(connection, setup)
    name = setup.sensor("force")
    counts = launch.first_readings(connection).means[setup.slot(name)]
    if load_n := zeroing.load_on(setup, name, counts):
        raise RigError(
            Message(
                f'The sensor "{name}" carries {units.show(load_n, "force", system, 3)}, so no new '
                "specimen can "
                "begin. If an unfinished one is in the frame, take it out with ",
                Remedy(Action.LEAVE_SPECIMEN, "DIR"),
                "; otherwise back off with ",
                Action.JOG,
                f". {zeroing.if_it_is_free(setup, name, counts)}",
            )
        )


def start_run(
    connection: Connection,
    setup: BoardSetup,
    job: Job,
    path: Path,
    meta: dict[str, Any],
    stages_of: Callable[[BoardSetup], list[PlannedStage]],
) -> None:
    """The file is made once the board has accepted every step. A `Session` then starts the board."""
    _refuse_loaded_ram(connection, setup, job.plan.units)
    token = secrets.token_hex(8)
    presets = connection.presets
    setup = launch.configure(connection, setup, token, **{"drive": 0, "scale": 0} | presets)
    stages = stages_of(setup)
    launch.send_steps(connection.line, token, stages)
    meta = meta | {
        "run": token,
        "boot": connection.line.status().boot,
        "first_record": presets.get("record", 0),
        "started": now(),
        "status": RunStatus.RUNNING,
        "emulated": connection.emulated,
        "port": connection.port,
        "tick_hz": setup.tick_hz,
        "offsets": setup.offsets,
        "board": asdict(connection.hello),
        "board_profile": setup.board.model_dump(),
        "geoshear": version("geoshear"),
        "plan": job.text,
        "rig": setup.rig.text,
        "calibrations": [record.model_dump(mode="json") for record in setup.rig.in_force],
    }
    with RunFile.create(path, meta, [stage.stored() for stage in stages]) as file:
        notes.attach_logo(file, job)


class SeriesRunner:
    """`sources` are the plan's and the rig's paths, for `meta`. With `passing`, the rig is an emulator that
    ends with this program."""

    def __init__(
        self,
        connection: Connection,
        setup: BoardSetup,
        job: Job,
        folder: Path,
        operator: Operator,
        sources: dict[str, str],
        passing: bool = False,
    ) -> None:
        self._connection, self._setup, self._job = connection, setup, job
        self._folder, self._operator, self._sources, self._passing = folder, operator, sources, passing
        self._boards = ports.attached_boards()
        self._durations_s = expected_s(job, setup)
        if job.logo:
            notes.read_picture(job.logo)  # refuses a bad one, before anything moves

    def run(self, earlier: list[RunMeta], leave: bool = False, edited: Rig | None = None) -> Outcome:
        """`earlier` are the runs in the folder. With `leave`, an interrupted specimen is taken out.

        `edited` is the rig for that specimen, where the rig file has changed.
        """
        connection, operator = self._connection, self._operator
        wanted, current = untested(earlier, len(self._durations_s)), in_the_frame(earlier)
        if not wanted and not current:
            return self._complete("")
        early_ending = ""
        with keep_awake(connection, operator), StopGuard(connection, operator) as guard:

            def attend(path: Path, new: bool, leave: bool = False, edited: Rig | None = None) -> SessionEnd:
                later_s = sum(self._durations_s[index] for index in wanted)
                return Session(connection, guard, self._setup, path, operator, later_s, leave, edited).attend(
                    new
                )

            if current:
                ending = attend(current.path, False, leave, edited)
                if ending.state is State.SUSPENDED:
                    return self._unfinished(ending)
                early_ending = ending.early_ending
            for sequence in count(max((meta.sequence for meta in earlier), default=0) + 1):
                if not wanted:
                    break
                if operator.stopping or operator.detaching:
                    return Outcome("stopped", self._folder, sentences("The rig is at rest.", self._advice()))
                ending = attend(self._start(wanted.pop(0), earlier, sequence), True)
                if ending.state is State.SUSPENDED:
                    return self._unfinished(ending)
                early_ending = ending.early_ending
        return self._complete(early_ending)

    def _start(self, index: int, earlier: list[RunMeta], sequence: int) -> Path:
        plan = self._job.plan
        slug = re.sub(r"[^a-z0-9]+", "-", plan.specimen_names[index].lower()).strip("-")[:40] or "specimen"
        for retest in count(sum(meta.specimen == index for meta in earlier)):
            path = self._folder / f"{index + 1:02}-{slug}{f'-retest-{retest}' * bool(retest)}{SUFFIX}"
            if not path.exists():
                break
        name = plan.specimen_names[index] + f" (retest {retest})" * bool(retest)
        meta = {"name": name, "specimen": index, "sequence": sequence} | self._sources
        try:
            start_run(
                self._connection,
                self._setup,
                self._job,
                path,
                meta,
                lambda setup: stages_for(setup, plan, index),
            )
        except GeoshearError as error:
            if run_paths(self._folder):
                error.args = (sentences(error.message, self._advice()),)
            raise
        return path

    def _complete(self, early_ending: str) -> Outcome:
        texts = [
            f"The series is complete, in {self._folder}.",
            early_ending and f"It ended early. {early_ending}",
        ]
        texts += [
            Message(
                f"{meta.name} was left unfinished: to test it again, discard it with ",
                Remedy(Action.DISCARD_RUN, files.quoted(meta.path)),
                ", and resume.",
            )
            for meta in series_metas(self._folder)
            if meta.left and not meta.discarded
        ]
        return Outcome("complete", self._folder, sentences(*texts), early_ending)

    def _port(self) -> str:
        """Nothing, where the board is the only one on USB. Its port may have another name by then."""
        alone = list(self._boards) == [self._connection.serial_number]
        return "" if alone else files.quoted(self._connection.opened_as)

    def _advice(self, leave: bool = False) -> Message:
        found = "://" in self._connection.opened_as or self._connection.serial_number in self._boards
        action = Action.LEAVE_SPECIMEN if leave or self._passing else Action.RESUME
        remedy = Remedy(action, files.quoted(self._folder), "" if found else self._port())
        if self._passing:
            return Message(
                "The data is kept. The emulated rig has ended; ", remedy, " goes on with a new one."
            )
        return Message("The data is kept, and ", remedy, " goes on from there.")

    def _unfinished(self, ending: SessionEnd) -> Outcome:
        texts = ["The rig has stopped.", ending.objection]
        if ending.status is RunStatus.RUNNING:
            texts = ["The test was not stopped: the board carries on, as far as its next prompt."]
        elif ending.fault:
            texts = ["The rig stopped on a fault.", ending.fault]
        texts.append(self._advice(ending.to_leave))
        if self._setup.rig.normal.controlled and not self._passing and ending.status is not RunStatus.RUNNING:
            release = Remedy(Action.RELEASE_LOAD, port=self._port())
            if self._setup.regulated:
                texts.append(Message("Any normal load is still on; ", release, " vents it."))
            else:
                held = "Any normal load is still on, but the ram stands still, so it may drift; "
                texts.append(Message(held, release, " takes it off."))
        return Outcome(ending.status.value, self._folder, sentences(*texts), fault=ending.fault)
