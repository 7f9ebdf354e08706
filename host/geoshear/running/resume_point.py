"""Where an interrupted run goes on, and with which steps."""

from dataclasses import replace

import numpy as np

from geoshear.store.records import AUX, KIND, NUMBER, STEP
from geoshear.store.run import Run
from geoshear.store.stages import PlannedStage, Purpose
from geoshear_fw import protocol

_CUT_SHORT = ("stopped", "fault")
_WHOLE_AGAIN = (Purpose.ZERO, Purpose.VENT, Purpose.UNLOAD)  # their time is not shortened by what had passed
_LEAST_PULSES = 30


def interrupted_at(run: Run) -> int:
    """The first stage that did not end as planned."""
    events = [event for event in run.board_events if event.kind in ("start", "end")]
    reached = run.meta.reached  # which the records may have lost
    if not events:
        return reached
    index = events[-1].step
    ending = events[-1].arguments[0] if events[-1].kind == "end" else 0
    if ending and protocol.ENDINGS[ending] not in _CUT_SHORT:
        escape: int = run.planned[index].step.get("escape", -1)
        index = escape if ending >= protocol.ENDINGS.index("pullout") and escape >= 0 else index + 1
    return max(index, reached)


def first_unfinished(run: Run) -> int:
    """Where to go on from. A zero is taken again only after the venting and the prompt that lead to it."""
    index = interrupted_at(run)
    purposes = [stage.purpose for stage in run.stages]
    here = purposes[index : index + 2]
    if here[:1] == [Purpose.ZERO] or here == [Purpose.PROMPT, Purpose.ZERO]:
        while index and purposes[index - 1] in (Purpose.PROMPT, Purpose.VENT):
            index -= 1
    return index


def came_to_rest(run: Run) -> str:
    """The ending "stopped" or "fault", if the last records say that the board ended so; else ""."""
    start, end = protocol.EVENTS.index("start"), protocol.EVENTS.index("end")
    rows = run.records[run.records[:, NUMBER] >= run.meta.launched]
    events = rows[(rows[:, KIND] == protocol.EVENT) & np.isin(rows[:, AUX], (start, end))]
    ending = protocol.ENDINGS[events[-1, AUX + 1]] if len(events) and events[-1, AUX] == end else ""
    return ending if ending in _CUT_SHORT else ""


def way_out(stages: list[PlannedStage]) -> int:
    """The first of the stages that follow the test itself."""
    return max((stage.step["escape"] for stage in stages if "escape" in stage.step), default=len(stages))


def time_under_load_s(run: Run, index: int, now_s: float) -> float:
    """How much of a stage's time has passed, from when its load was on.

    A gap counts if the load is known to have stayed on in it.
    """
    events = [event for event in run.board_events if event.step == index and event.time_s is not None]
    starts = [event.time_s or 0.0 for event in events if event.kind == "start"]
    if not starts:
        return 0.0
    loaded = [event.time_s or 0.0 for event in events if event.kind == "loaded"]
    announced = run.meta.board.protocol > 1 and run.planned[index].step.get("normal", 0) > 0
    total_s = 0.0
    holding = run.stages[index].purpose is not Purpose.SHEAR  # a stopped drive holds no shear stress
    for start_s, next_s in zip(starts, [*starts[1:], now_s], strict=True):
        from_s = next(
            (time_s for time_s in loaded if start_s <= time_s < next_s), next_s if announced else start_s
        )
        total_s += next_s - from_s
        for gap in run.gaps:
            if not (gap.load_kept and holding):
                total_s -= max(0.0, min(gap.to_s, next_s) - max(gap.from_s, from_s))
    return max(0.0, total_s)


def remaining(
    run: Run, stages: list[PlannedStage], index: int, now_s: float
) -> tuple[list[PlannedStage], int]:
    """The steps for the board, less what has been done of them, and the one at which to start."""
    steps = [replace(stage, step=dict(stage.step)) for stage in stages]
    rows = run.records[np.isin(run.records[:, KIND], (protocol.LOW, protocol.WAVE))]
    for at, stage in enumerate(steps[index : index + 2], index):
        if stage.purpose is Purpose.PULSES and (begun := int(rows[rows[:, STEP] == at, AUX].max(initial=0))):
            # The pulses approach their level from below again, so enough follow for the last ten to count.
            last = stage.step["last_cycle"]
            stage.step |= {
                "first_cycle": begun + 1,
                "last_cycle": max(last, begun + min(_LEAST_PULSES, last)),
            }
    first = steps[index]
    if first.purpose is Purpose.PULSES:
        index -= 1  # its settling
    elif first.step.get("ticks") and first.purpose not in (*_WHOLE_AGAIN, Purpose.SETTLE):
        passed = round(time_under_load_s(run, index, now_s) * run.meta.tick_hz)
        first.step["ticks"] = max(first.step["ticks"] - passed, 1)
    if index < way_out(stages):
        for stage in stages[: index + 1]:
            if "normal" in stage.step:  # the load that was last set is set again
                steps[index].step |= {"normal": stage.step["normal"], "area": stage.step.get("area", 0)}
    return steps, index
