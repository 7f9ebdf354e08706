"""Ends a stage once its specimen has consolidated. Only the host can judge that."""

from geoshear.analysis.consolidation import ConsolidationResult
from geoshear.link.replies import BoardStatus
from geoshear.procedures import drainage
from geoshear.running.live_run import LiveRun
from geoshear.running.recorder import BackgroundRead
from geoshear.running.resume_point import time_under_load_s
from geoshear.store.run import Run
from geoshear_fw import protocol

_FIRST_JUDGEMENT_S = 30.0
_GROWTH = 1.08  # it is judged again when the stage is this much older


class ConsolidationEnd:
    """One stage. `degree` is the latest that was found."""

    def __init__(self, run: LiveRun, status: BoardStatus) -> None:
        self._run, self._index = run, status.step
        self.place = status.step, status.began
        self._watch = run.stages[status.step].watch
        self._judged_s = _FIRST_JUDGEMENT_S
        self._study: BackgroundRead[tuple[ConsolidationResult, float]] | None = None
        self._found: ConsolidationResult | None = None
        self._least_at_s = 0.0  # by the run's clock
        self._told = False

    @property
    def degree(self) -> float | None:
        return self._found.degree if self._found else None

    def attend(self, status: BoardStatus) -> None:
        run, index = self._run, self._index
        now_s, age_s = status.tick / run.setup.tick_hz, (status.tick - status.began) / run.setup.tick_hz

        def judge(stored: Run) -> tuple[ConsolidationResult, float]:
            left_s = self._watch.least_s - time_under_load_s(stored, index, now_s)
            return drainage.judge_stage(stored, index), now_s + left_s

        if not self._study and age_s > self._judged_s * _GROWTH and not run.recorder.trouble:
            self._study, self._judged_s = BackgroundRead(run.recorder, judge), age_s
        if self._study and (result := self._study.result()):
            self._study, (self._found, self._least_at_s) = None, result
        if not self._found or now_s < self._least_at_s:
            return
        if self._found.reached(self._watch.degree or 1.0):
            run.ask(protocol.NEXT, index=index, settled=True)
        elif self._found.progress == "unknown" and not self._told:
            self._told = True
            run.operator.tell(
                f"There is no degree of consolidation yet: {self._found.reason}. The stage goes on until "
                "there is, or to its max_time, unless you end it."
            )
