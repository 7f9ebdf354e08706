"""Takes the operator through a series: a run file for each specimen, from the start or where it was."""

import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from geoshear.config.plan import Job
from geoshear.errors import InputError, RigError
from geoshear.link.connection import Connection
from geoshear.procedures.compile import expected_s, stages_for
from geoshear.procedures.setup import Setup
from geoshear.procedures.stages import Planned
from geoshear.running import launch
from geoshear.running.operator import Operator
from geoshear.running.session import Session
from geoshear.store import notes
from geoshear.store.run import Run, load_run
from geoshear.store.runfile import SUFFIX, RunFile, now, run_paths
from geoshear_fw import protocol


@dataclass(frozen=True)
class Outcome:
    """How a series ended. `status` is "complete", "stopped" or "fault"; `message` says what to do next.

    `early_ending` says why a cyclic test, though complete, did not run all its sequences; else it is "".
    """

    status: str
    folder: Path
    message: str
    early_ending: str = ""


def keep_awake(connection: Connection) -> AbstractContextManager[object]:
    if connection.emulated:
        return nullcontext()
    from wakepy import keep

    return keep.running(on_fail="pass")


def refuse_used_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the series.")
    if paths := run_paths(folder):
        raise InputError(
            f"{paths[0]}: a run is already there, and is never overwritten. Use another folder, or go on "
            f"with that series: `geoshear resume {folder}`."
        )


def start_run(
    connection: Connection,
    setup: Setup,
    job: Job,
    path: Path,
    meta: dict[str, Any],
    stages_of: Callable[[Setup], list[Planned]],
) -> RunFile:
    """The file is made once the board has accepted every step, and before it starts on them."""
    token = secrets.token_hex(8)
    presets = connection.presets
    setup = launch.configure(connection, setup, token, **{"drive": 0, "scale": 0} | presets)
    stages = stages_of(setup)
    launch.send_steps(connection.line, token, stages)
    meta = meta | {
        "run": token,
        "boot": connection.line.ask(protocol.STATUS)["boot"],
        "first_record": presets.get("record", 0),
        "started": now(),
        "status": "running",
        "emulated": connection.emulated,
        "port": connection.port,
        "tick_hz": setup.tick_hz,
        "board": connection.hello,
        "board_profile": setup.board.model_dump(),
        "geoshear": version("geoshear"),
        "plan": job.text,
        "rig": setup.frame.text,
        "calibrations": [record.model_dump(mode="json") for record in setup.frame.in_force],
    }
    file = RunFile.create(path, meta, [asdict(stage) for stage in stages])
    connection.line.ask(protocol.START, run=token)
    return file


class Series:
    def __init__(
        self, connection: Connection, setup: Setup, job: Job, folder: Path, operator: Operator
    ) -> None:
        self._connection, self._setup, self._job = connection, setup, job
        self._folder, self._operator = folder, operator
        self._durations_s = expected_s(job, setup)
        if job.logo:
            notes.read_picture(job.logo)  # refuses a bad one, before anything moves

    def run(self, leave: bool = False, new_rig: bool = False) -> Outcome:
        """With `leave`, an interrupted specimen stays as it is, and the next one follows.

        `new_rig` says that the specimen is gone with the emulator that held it.
        """
        session = None
        with keep_awake(self._connection):
            runs = [load_run(path) for path in run_paths(self._folder)]
            wanted = list(self._wanted(runs))
            for run in notes.kept(runs):
                if run.meta["status"] != "complete" and not run.meta.get("left"):
                    if new_rig and not leave:
                        raise InputError(
                            f"{run.path}: its emulator has ended, and the specimen with it. Go on with "
                            "--next. An emulator from `geoshear emulate` outlasts the host."
                        )
                    with RunFile(run.path) as file:
                        if outcome := self._take_up(file, wanted, leave):
                            return outcome
            while wanted:
                if self._operator.stopping:
                    return self._unfinished("stopped", "")
                with self._start(wanted.pop(0), runs) as file:
                    session = self._session(file, wanted)
                    if (status := session.attend()) != "complete":
                        return self._unfinished(status, session.fault)
        early = session.early_ending if session else ""
        message = f"The series is complete, in {self._folder}." + f" It ended early. {early}" * bool(early)
        return Outcome("complete", self._folder, message, early)

    def _wanted(self, runs: list[Run]) -> Iterator[int]:
        """The specimens that have no run yet, or only discarded ones."""
        tested = {run.meta["specimen"] for run in notes.kept(runs)}
        return (index for index in range(len(self._durations_s)) if index not in tested)

    def _session(self, file: RunFile, later: list[int]) -> Session:
        session = Session(self._connection, self._setup, file, self._operator)
        session.progress.later_s = sum(self._durations_s[index] for index in later)
        return session

    def _take_up(self, file: RunFile, later: list[int], leave: bool) -> Outcome | None:
        meta = file.meta()
        status = self._connection.line.ask(protocol.STATUS)
        if status["run"] not in ("", meta["run"]) and (status["head"] != status["tail"] or _active(status)):
            raise RigError(f"{file.path}: the board is busy with another run. Resume that one's folder.")
        session = self._session(file, later)
        on_board = status["run"] == meta["run"]
        if meta["status"] == "running" or (on_board and _active(status)):
            if (ended := session.attend()) == "complete":
                return None
            if not leave:
                return self._unfinished(ended, session.fault)
        if leave:
            file.set_meta(left=True)
            file.log("operator", "Left this specimen unfinished, and went on to the next.")
            return None
        ended = session.attend() if session.offer_to_continue() else file.meta()["status"]
        return None if ended == "complete" else self._unfinished(ended, session.fault)

    def _start(self, index: int, earlier: list[Run]) -> RunFile:
        plan = self._job.plan
        retest = sum(run.meta["specimen"] == index for run in earlier)
        name = plan.specimen_names[index]
        slug = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "specimen"
        if retest:
            name, slug = f"{name} (retest {retest})", f"{slug}-retest-{retest}"
        file = start_run(
            self._connection,
            self._setup,
            self._job,
            self._folder / f"{index + 1:02}-{slug}{SUFFIX}",
            {"name": name, "specimen": index},
            lambda setup: stages_for(setup, plan, index),
        )
        notes.attach_logo(file, self._job)
        return file

    def _unfinished(self, status: str, fault: str) -> Outcome:
        stopped = f"The rig stopped on a fault. {fault}" if fault else "The rig has stopped."
        held = " The normal load is still on; `geoshear stop --release` vents it."
        advice = f"The data is kept, and `geoshear resume {self._folder}` goes on from there."
        return Outcome(status, self._folder, f"{stopped} {advice}{held if self._setup.regulated else ''}")


def _active(status: dict[str, Any]) -> bool:
    return status["state"] in ("running", "prompt", "paused")
