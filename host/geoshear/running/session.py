"""Attends one run through its states, and outlasts a lost link, a full disk or a reset."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from geoshear import files
from geoshear.config.rig import Rig
from geoshear.errors import GeoshearError, InputError, RigError
from geoshear.link.connection import Connection
from geoshear.link.line import LinkLost, Refusal
from geoshear.link.replies import BoardState, BoardStatus
from geoshear.procedures import faults
from geoshear.procedures.board_setup import BoardSetup
from geoshear.remedies import Action, Message, Remedy, sentences
from geoshear.running import launch, resume_point
from geoshear.running.consolidation_end import ConsolidationEnd
from geoshear.running.continuation import Continuation
from geoshear.running.live_run import LiveRun
from geoshear.running.operator import Operator, Reading
from geoshear.running.progress import Progress
from geoshear.running.prompts import EMERGENCY_STOP, PendingPrompt
from geoshear.running.recorder import BackgroundRead
from geoshear.running.requests import Requests
from geoshear.running.states import ENDS, State, allowed
from geoshear.running.stop_guard import StopGuard
from geoshear.store.gaps import Cause
from geoshear.store.meta import RunStatus
from geoshear.store.run import Run
from geoshear.store.runfile import now
from geoshear.store.stages import MOVING, Prompt, Purpose
from geoshear_fw import protocol

_RETRY_S = 0.5
_IDLE_POLL_S = 0.1
_GRACE_S = 3.0  # for the disk or the link to come back, once the program has been asked to end
_RESET = (
    "reset: The board restarted, after a power cut or by its watchdog, and stopped the drive. Check its "
    "power and its USB cable. Samples that it had not yet handed over are lost."
)


@dataclass(frozen=True)
class SessionEnd:
    state: State  # one of ENDS
    status: RunStatus
    fault: str  # the last, with its remedy
    objection: str  # to the yes at the prompt where it ended
    early_ending: str
    to_leave: bool  # the operator asked to leave the specimen, and the file does not say so yet


class Session:
    """Each state has a method, which takes the board's status and returns the next state.

    With `leave`, an interrupted specimen is taken out. `edited` is the rig file, where it has changed.
    """

    def __init__(
        self,
        connection: Connection,
        guard: StopGuard,
        setup: BoardSetup,
        path: Path,
        operator: Operator,
        later_s: float = 0.0,
        leave: bool = False,
        edited: Rig | None = None,
    ) -> None:
        self._run = run = LiveRun(connection, setup, path, operator)
        self._guard, self._edited, self._leave = guard, edited, leave or run.meta.discarded
        self._requests, self._progress = Requests(run), Progress(run, later_s)
        self._methods: dict[State, Callable[[BoardStatus], State]] = {
            State.COMPARING: self._compare,
            State.STARTING: self._start,
            State.RUNNING: self._follow,
            State.COLLECTING: self._collect,
            State.ASKING: self._ask,
            State.LOADING: self._load,
        }
        self.state = State.COMPARING
        self._offer = True  # whether to ask about going on, once the board is at rest
        self._first_step = 0
        self._duty: PendingPrompt | ConsolidationEnd | None = None
        self._whole_run: BackgroundRead[Run] | None = None
        self._continuation: Continuation | None = None
        self._question = Prompt("", "")
        self._reading: Reading | None = None
        self._dismissed_at: float | None = None
        self._objection = self._told_fault = ""
        last_fault = [event.text for event in run.outline.log if event.kind == "fault"][-1:]
        self._fault: str = Message(*last_fault) if run.meta.status is RunStatus.FAULT else ""

    def attend(self, new: bool = False) -> SessionEnd:
        """Returns once every record is stored. A `new` run's steps are on the board, and not yet started."""
        run, interrupted = self._run, False
        self.state = State.STARTING if new else State.COMPARING
        try:
            while self.state not in ENDS:
                try:
                    self._enter(self._turn())
                except KeyboardInterrupt:
                    if interrupted:
                        raise
                    interrupted = True
                    run.operator.stop()
        finally:
            run.inbox.withdraw()
            run.recorder.close()
        if interrupted:
            raise KeyboardInterrupt
        to_leave = self._leave and not (run.meta.leaving or run.meta.discarded)
        return SessionEnd(
            self.state, run.meta.status, self._fault, self._objection, run.early_ending, to_leave
        )

    def _enter(self, state: State) -> None:
        assert allowed(self.state, state), (self.state, state)
        if state is not self.state:
            if self.state is State.ASKING or state is State.COLLECTING:
                self._run.inbox.withdraw()
            if state is not State.LOADING:
                self._whole_run = self._continuation = None
        self.state = state

    def _turn(self) -> State:
        run = self._run
        if self.state is State.RECONNECTING:
            return self._reconnect()
        try:
            self._guard.send_if_asked(run.connection.line)
            status = run.poll()
            self._requests.obey(status, self._reading)
            if self.state in (State.STARTING, State.RUNNING) and not run.on_board(status):
                return State.COMPARING
            return self._methods[self.state](status)
        except LinkLost as error:
            self._requests.end_nudge()
            run.log("link", f"{error} The board carries on; waiting for it.")
            return State.RECONNECTING
        except Refusal as refusal:
            if refusal.cause != "other-run":
                raise
            return State.COMPARING

    def _compare(self, status: BoardStatus) -> State:
        run = self._run
        if not run.on_board(status):
            if status.run and (status.active or status.uncollected):
                raise RigError(
                    Message(
                        f"{run.recorder.path}: the board is busy with another run. Resume that "
                        "one's folder, or "
                        "give up its samples with ",
                        Action.DISCARD_SAMPLES,
                        ".",
                    )
                )
            if run.meta.status is RunStatus.RUNNING:
                self._note_loss(status)
            return State.COLLECTING
        run.align(status)
        if not status.active:
            return State.COLLECTING
        if run.meta.status is not RunStatus.RUNNING:
            run.set_meta(status=RunStatus.RUNNING)
        if self._leave and not run.meta.leaving and status.step < resume_point.way_out(run.stages):
            if run.meta.discarded:
                run.connection.line.ask(protocol.STOP)
                return State.COLLECTING
            self._leave = False
            run.operator.tell(
                f"{run.meta.name} is still under test, and goes on. To leave it, stop it first."
            )
        return State.RUNNING

    def _note_loss(self, status: BoardStatus) -> None:
        """The board no longer has the run, which the file shows as running."""
        run = self._run
        self._offer = True
        if resume_point.interrupted_at(run.outline) >= len(run.stages):
            return
        if ending := resume_point.came_to_rest(run.outline):
            run.set_meta(status=RunStatus(ending), ended=now())
        elif status.boot != run.meta.boot:
            self._fault = self._told_fault = _RESET
            run.log("fault", _RESET)
            if run.setup.vents_on_reset and run.meta.regulator > 0:
                run.log("departure", "The restart vented the normal load, since a PWM signal ends with it.")
            run.log_gap(Cause.RESET, "The records end here, at a reset of the board.", load_kept=False)
            run.set_meta(status=RunStatus.FAULT, ended=now())
        else:
            text = "The board no longer holds this run, and its last records were given up."
            run.operator.tell(text)
            run.log_gap(Cause.MISSING, text, load_kept=False)
            run.set_meta(status=RunStatus.STOPPED, ended=now())

    def _start(self, status: BoardStatus) -> State:
        run = self._run
        if not run.inbox.dismissed and not run.flush():
            self._pause()
            return State.STARTING
        self._offer = False
        if run.operator.detaching or not self._guard.start(run.meta.run, self._first_step):
            return State.COLLECTING
        self._fault = self._told_fault = self._objection = ""
        return State.RUNNING

    def _follow(self, status: BoardStatus) -> State:
        run, operator = self._run, self._run.operator
        self._offer = False
        if not status.active:
            return State.COLLECTING
        run.collect(status)
        stored = run.flush()
        stage = run.stages[min(status.step, len(run.stages) - 1)]
        if self._duty and self._duty.place != (status.step, status.began):
            self._duty = None
        self._show(status)
        if operator.detaching and not operator.stopping:
            if stage.purpose in (*MOVING, Purpose.ZERO) or self._requests.moving:
                operator.stop()
            elif stored or self._grace_is_over():
                return State.SUSPENDED
        elif not operator.stopping:
            self._do_duty(status)
        if not operator.stopping:
            self._pause(idle=bool(operator.prompt) or status.state is BoardState.PAUSED)
        return State.RUNNING

    def _do_duty(self, status: BoardStatus) -> None:
        run = self._run
        if status.state is BoardState.PROMPT:
            if not isinstance(self._duty, PendingPrompt):
                self._duty = PendingPrompt(run, status)
            self._duty.attend(status, self._requests.moving)
            self._objection = self._duty.objection
        elif status.step < len(run.stages) and run.stages[status.step].watch.degree:
            if not isinstance(self._duty, ConsolidationEnd):
                self._duty = ConsolidationEnd(run, status)
            if status.state is BoardState.RUNNING and not status.loading:
                self._duty.attend(status)

    def _show(self, status: BoardStatus) -> None:
        degree = self._duty.degree if isinstance(self._duty, ConsolidationEnd) else None
        self._reading = self._progress.reading(status, degree, self._fault)
        self._run.inbox.show(self._reading)

    def _collect(self, status: BoardStatus) -> State:
        run = self._run
        if run.on_board(status):
            if status.state is BoardState.FAULT:
                self._fault = faults.explain(status, run.setup.rig, run.plan.units)
            run.collect(status)
            if run.meta.status is RunStatus.RUNNING and status.state is not BoardState.IDLE:
                self._show(status)
            if run.meta.status is RunStatus.RUNNING and run.has_all(status):
                self._close(status)
        finished = resume_point.interrupted_at(run.outline) >= len(run.stages)
        collected = not run.on_board(status) or run.has_all(status)
        if finished and collected and not run.meta.left and run.meta.status is not RunStatus.COMPLETE:
            self._finish()
        if not run.flush():
            return self._wait_for_disk()
        if not collected:
            return State.COLLECTING
        if run.meta.left:
            return State.LEFT
        if run.meta.status is RunStatus.COMPLETE:
            return State.COMPLETE
        return State.ASKING if self._offer and not run.inbox.dismissed else State.SUSPENDED

    def _close(self, status: BoardStatus) -> None:
        run = self._run
        if status.state is BoardState.FAULT:
            run.log("fault", self._fault, quiet=True)
            self._offer = self._offer and self._leave  # its remedy comes first, and may need the port
        elif self._guard.sent and status.state is not BoardState.COMPLETE:
            run.log("operator", "Stopped the test.")
        if status.lost:
            run.log("departure", f"The board had no room for {status.lost} records.")
        if status.state is not BoardState.IDLE:
            run.set_meta(reached=status.step)
        ended = RunStatus.FAULT if status.state is BoardState.FAULT else RunStatus.STOPPED
        run.set_meta(status=ended, ended=now())

    def _finish(self) -> None:
        run = self._run
        self._fault = ""
        if run.meta.leaving:
            run.set_meta(status=run.meta.leaving, leaving=None, left=True, ended=now())
        else:
            run.set_meta(status=RunStatus.COMPLETE, ended=now())

    def _wait_for_disk(self) -> State:
        run = self._run
        if run.recorder.trouble and self._fault != self._told_fault:
            self._told_fault = self._fault
            run.operator.tell(sentences("The rig stopped on a fault.", self._fault, run.recorder.trouble))
        if run.recorder.trouble and self._grace_is_over():
            raise InputError(
                Message(
                    f"{run.recorder.trouble} The rig has stopped, and the board keeps its samples: leave it "
                    "powered. Then ",
                    self._resume(),
                    " collects them.",
                )
            )
        self._pause()
        return State.COLLECTING

    def _ask(self, status: BoardStatus) -> State:
        run = self._run
        run.flush()
        if run.inbox.dismissed:
            return State.SUSPENDED
        if not self._continuation:
            self._whole_run = self._whole_run or BackgroundRead(run.recorder, lambda stored: stored)
            if not (stored := self._whole_run.result()):
                self._pause(idle=True)
                return State.ASKING
            self._continuation = Continuation(run, stored, self._leave, self._edited)
            if self._continuation.leaving and not self._continuation.mounted:
                run.log("operator", "Left this specimen before it was asked for.")
                run.set_meta(left=True)
                return State.COLLECTING
            launch.refuse_unfit(run.connection, self._continuation.setup)
            self._question = self._continuation.prompt(status)
        verdict = run.inbox.verdict(self._question)
        if verdict is None:
            self._pause(idle=True)
            return State.ASKING
        if verdict and run.connection.line.status().emergency_stop:
            asked = self._continuation.prompt(status)
            self._question = replace(asked, text=f"{EMERGENCY_STOP} {asked.text}", action="retry")
            self._objection = EMERGENCY_STOP
            return State.ASKING
        if verdict and abs(run.inbox.amount or 0.0) > run.setup.rig.limits.travel_mm:
            run.operator.tell("That is further than the drive travels.")
            return State.ASKING
        return State.LOADING if verdict else State.SUSPENDED

    def _load(self, status: BoardStatus) -> State:
        assert self._continuation
        self._first_step = self._continuation.load(status, self._run.inbox.amount)
        self._duty = None
        return State.STARTING

    def _reconnect(self) -> State:
        run = self._run
        run.flush()
        if self._reading:
            run.inbox.show(replace(self._reading, linked=False))
        with suppress(GeoshearError):
            run.connection.open()
            run.log("link", "The link is back.")
            return State.COMPARING
        if run.operator.stopping and self._dismissed_at is None:
            run.operator.tell("Stop cannot reach the board. Use the emergency stop.")
        if self._grace_is_over() or not run.connection.can_return():
            raise RigError(
                Message(
                    "The board cannot be reached, and may still be running: to stop it, use the emergency "
                    "stop. When it is back, ",
                    self._resume(),
                    " collects its samples.",
                )
            )
        run.inbox.wait(_RETRY_S)
        return State.RECONNECTING

    def _resume(self) -> Remedy:
        return Remedy(Action.RESUME, files.quoted(self._run.recorder.path.parent))

    def _grace_is_over(self) -> bool:
        if self._run.inbox.dismissed and self._dismissed_at is None:
            self._dismissed_at = time.monotonic()
        return self._dismissed_at is not None and time.monotonic() - self._dismissed_at > _GRACE_S

    def _pause(self, idle: bool = False) -> None:
        run = self._run
        run.inbox.wait(_IDLE_POLL_S if idle or run.recorder.trouble else run.connection.poll_s)
