"""What the operator asks for while a test runs: notes, holds, short moves, and ending a stage."""

from contextlib import suppress

from geoshear import units
from geoshear.link.line import Refusal
from geoshear.link.replies import BoardStatus
from geoshear.running.live_run import LiveRun
from geoshear.running.operator import Reading, Request
from geoshear.running.prompt_jog import PromptJog
from geoshear.running.ram_jog import MOST_RAM_MM, RamJog
from geoshear.store.stages import Purpose
from geoshear_fw import protocol

_NEVER_CUT = (Purpose.PROMPT, Purpose.ZERO, Purpose.UNLOAD)


class Requests:
    def __init__(self, run: LiveRun) -> None:
        self._run = run
        self._nudge: PromptJog | RamJog | None = None

    @property
    def moving(self) -> bool:
        return self._nudge is not None

    def obey(self, status: BoardStatus, shown: Reading | None) -> None:
        """`shown` is what the operator was looking at: only that stage is ended, not one begun since."""
        run = self._run
        while request := run.inbox.next_request():
            kind, text = request
            if kind is Request.NOTE:
                run.log("note", text)
            elif run.on_board(status) and status.active:
                with suppress(Refusal):  # the test has just ended
                    self._command(kind, text, status, shown)
        try:
            if self._nudge and not self._nudge.go_on(run.connection.line, status):
                self._tell_force(status)
                self.end_nudge()
        except Refusal as refusal:
            self.end_nudge()
            run.operator.tell(refusal.message)

    def _command(self, kind: Request, text: str, status: BoardStatus, shown: Reading | None) -> None:
        run = self._run
        if kind is Request.NUDGE:
            self.end_nudge()
            self._nudge = PromptJog(run.setup, run.meta.run, status, float(text))
        elif kind is Request.NUDGE_RAM:
            self.end_nudge()
            prompt = run.stages[min(status.step, len(run.stages) - 1)].prompt
            if prompt and prompt.data.get("ram") and abs(float(text)) <= MOST_RAM_MM:
                self._nudge = RamJog(run.setup, run.meta.run, status, float(text))
            else:
                run.operator.tell(
                    f"The normal ram moves only where a prompt offers that, and by {MOST_RAM_MM:g} mm "
                    f"at most."
                )
        elif kind is not Request.END_STAGE:
            run.ask(protocol.PAUSE, paused=kind is Request.PAUSE)
            run.log("operator", "Held the drive." if kind is Request.PAUSE else "Continued.")
        elif shown and shown.purpose not in _NEVER_CUT:
            run.ask(protocol.NEXT, index=shown.stage)
            run.log("operator", f"Ended the stage: {shown.label}.")
        elif shown:
            run.operator.tell(f'The stage "{shown.label}" cannot be cut short. Stop ends the test.')

    def _tell_force(self, status: BoardStatus) -> None:
        run, name = self._run, self._run.setup.sensor("force")
        if isinstance(self._nudge, RamJog):
            name = run.setup.sensor("normal")
            load_n = run.value(name, status.means[run.setup.slot(name)])
            run.operator.tell(self._nudge.report(load_n, run.plan.units))
            return
        force_n = run.value(name, status.sample[run.setup.slot(name)])
        run.operator.tell(
            f"The force is now {units.show(round(force_n, -1) + 0.0, 'force', run.plan.units, 3)}."
        )

    def end_nudge(self) -> None:
        if self._nudge and (moved_mm := self._nudge.moved_mm):
            moved = units.show(moved_mm, "length", self._run.plan.units, 2)
            self._run.log(
                "operator",
                f"Moved the {'normal ram' if isinstance(self._nudge, RamJog) else 'drive'} by {moved}.",
            )
        self._nudge = None
