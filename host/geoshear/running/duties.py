"""What the host does for a running board: prompts, the operator's requests, and judging consolidation."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from geoshear import units
from geoshear.link.connection import Connection
from geoshear.link.line import Refusal
from geoshear.procedures import drainage
from geoshear.procedures.setup import Setup
from geoshear.procedures.stages import Planned
from geoshear.running.nudge import Nudge
from geoshear.running.operator import Desk, Prompt, Reading
from geoshear.store.run import Run, read_run
from geoshear.store.runfile import RunFile
from geoshear_fw import protocol

CONFIRMED = "Confirmed: "  # begins the log's line for a prompt
_NEVER_CUT = ("prompt", "zero")  # stages that the operator cannot end early
_FIRST_JUDGEMENT_S = 30.0
_JUDGE_GROWTH = 1.08  # consolidation is judged again when the stage is this much older


class Duties:
    def __init__(
        self,
        connection: Connection,
        setup: Setup,
        file: RunFile,
        run: Run,
        desk: Desk,
        log: Callable[[str, str], None],
    ) -> None:
        self._connection, self._setup, self._file, self._desk, self._log = connection, setup, file, desk, log
        self._token: str = run.meta["run"]
        self._units = run.job.plan.units
        self.stages = [Planned.parse(stage) for stage in run.planned]
        self._answered = self._judged = (-1, -1)  # a stage, and a tick of it
        self._objection, self._told = "", False
        self._nudge: Nudge | None = None
        self.degree: float | None = None

    def _ask(self, code: int, **fields: Any) -> None:
        self._connection.line.ask(code, run=self._token, **fields)

    def obey(self, status: dict[str, Any], shown: Reading | None) -> None:
        """`shown` is what the operator was looking at: only that stage is ended, not one begun since."""
        while request := self._desk.next_request():
            kind, text = request
            with suppress(Refusal):  # the test has just ended
                if kind == "note":
                    self._log("note", text)
                elif kind == "nudge":
                    self.end_nudge()
                    self._nudge = Nudge(self._setup, self._token, status, float(text))
                elif kind != "end-stage":
                    self._ask(protocol.PAUSE, paused=kind == "pause")
                    self._log("operator", "Held the drive." if kind == "pause" else "Continued.")
                elif shown and shown.purpose not in _NEVER_CUT:
                    self._ask(protocol.NEXT, index=shown.stage)
                    self._log("operator", f"Ended the stage: {shown.label}.")
        try:
            if self._nudge and not self._nudge.go_on(self._connection.line, status):
                self.end_nudge()
        except Refusal as refusal:
            self.end_nudge()
            self._desk.operator.tell(str(refusal))

    def end_nudge(self) -> None:
        if self._nudge and (moved_mm := self._nudge.moved_mm):
            self._log("operator", f"Moved the drive by {units.show(moved_mm, 'length', self._units, 2)}.")
        self._nudge = None

    def prompt(self, status: dict[str, Any], all_stored: bool) -> None:
        index, operator = status["step"], self._desk.operator
        stage = self.stages[index]
        if not stage.prompt or self._answered == (index, status["began"]) or operator.stopping:
            return
        if stage.watch.drained:
            if not all_stored:
                return
            self._set_drained_rate(index)
        prompt = stage.prompt
        verdict = self._desk.verdict(Prompt(self._objection, "retry") if self._objection else prompt)
        if verdict is False:
            operator.stop()
        elif verdict:
            self._objection = self._gauge_objection(stage, status)
            if not self._objection:
                self._connection.perform(prompt.action, prompt.data)
                self._ask(protocol.NEXT, index=index)
                self._answered = index, status["began"]
                self._log("operator", CONFIRMED + prompt.text)

    def _gauge_objection(self, stage: Planned, status: dict[str, Any]) -> str:
        """A gauge that runs out of stroke would end the test, and the specimen, part-way."""
        setup = self._setup
        gauge, needed_mm = setup.gauge, stage.watch.room_mm
        if not gauge or not needed_mm or setup.slot(gauge) == protocol.SCALE:
            return ""
        stroke_mm = setup.frame.rig.sensors[gauge].capacity
        at_mm = float(setup.frame.value(gauge, status["means"][setup.slot(gauge)]))
        if -0.005 * stroke_mm < at_mm < 1.005 * stroke_mm - needed_mm:
            return ""
        at, most = (units.show(mm, "length", self._units) for mm in (at_mm, stroke_mm - needed_mm))
        return f'The gauge "{gauge}" reads {at}, and must start between 0 and {most}. Reset it, then confirm.'

    def _set_drained_rate(self, index: int) -> None:
        rate_mm_min, how, departs = drainage.drained_rate(read_run(self._file), index)
        for at, stage in enumerate(self.stages):
            if stage.purpose == "shear":
                stage.step["speed"] = self._setup.speed(stage.info["direction"] * rate_mm_min)
                stage.expected_s = 60 * stage.info["travel_mm"] / rate_mm_min
                stage.info["rate_mm_min"] = rate_mm_min
                self._ask(protocol.STEP, index=at, step=stage.step)
                self._file.set_stage(at, asdict(stage))
        self.stages[index].watch.drained = False
        self._log("departure" if departs else "rate", how)

    def judge(self, status: dict[str, Any]) -> None:
        index, elapsed = status["step"], status["tick"] - status["began"]
        watch = self.stages[index].watch
        if self._judged[0] != index:
            self._judged, self.degree = (index, self._setup.ticks(_FIRST_JUDGEMENT_S)), None
        if elapsed > self._judged[1] * _JUDGE_GROWTH:
            self._judged = index, elapsed
            found = drainage.judge_stage(read_run(self._file), index)
            self.degree = found.degree
            if found.degree is None and elapsed > self._setup.ticks(watch.least_s) and not self._told:
                self._told = True
                self._desk.operator.tell(
                    f"There is no degree of consolidation yet: {found.reason}. The stage goes on until there "
                    "is, or to its max_time, unless you end it."
                )
        if (self.degree or 0.0) >= (watch.degree or 1) and elapsed >= self._setup.ticks(watch.least_s):
            self._ask(protocol.NEXT, index=index, settled=True)
