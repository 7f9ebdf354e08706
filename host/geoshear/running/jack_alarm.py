"""Tells the operator of a hand jack when its load has drifted, and logs that as a departure."""

from geoshear.link.replies import BoardStatus
from geoshear.running.live_run import LiveRun
from geoshear.store.stages import PlannedStage, Purpose

_TOLERANCE = 0.02  # D5321 6.2
_BACK = 0.015  # within which an alarm ends
_LASTS_S = 1.0  # before it is logged. The board itself records shorter spells.


class JackAlarm:
    def __init__(self, run: LiveRun) -> None:
        self._run = run
        self._since_s: float | None = None
        self._logged: set[int] = set()  # stages

    def look(self, status: BoardStatus, stage: PlannedStage, error: float) -> str:
        """`error` is the load over its target, less 1. Returns the alarm, or ""."""
        coming_on = status.loading or stage.action == "pump"
        size = error if coming_on else abs(error)
        over = stage.purpose in (Purpose.UNLOAD, Purpose.RETURN) or not status.active
        if over or size <= (_TOLERANCE if self._since_s is None else _BACK):
            self._since_s = None
            return ""
        now_s, off = (
            status.tick / self._run.setup.tick_hz,
            f"{abs(error):.1%} {'high' if error > 0 else 'low'}",
        )
        if self._since_s is None:
            self._since_s = now_s
        elif (
            now_s - self._since_s >= _LASTS_S and abs(error) > _TOLERANCE and status.step not in self._logged
        ):
            self._logged.add(status.step)
            self._run.log("departure", f'The hand jack\'s load drifted {off} in "{stage.label}".')
        return f"The normal load is {off}. {'Ease the jack off' if error > 0 else 'Pump the jack'}."
