"""Every hole in a run's record and every interruption of its course, each with its time."""

import datetime
from collections.abc import Iterator

from geoshear.analysis.check import Check
from geoshear.conformance.context import CheckContext
from geoshear.store.gaps import Gap
from geoshear.store.run import BoardEvent, Run
from geoshear.store.stages import TESTING
from geoshear.units import show_duration


def checks(at: CheckContext, run: Run) -> Iterator[Check]:
    for gap in run.gaps:
        text = f"{gap.describe(run)} That was at {_clock(run, gap.from_s)}."
        if gap.lost:
            yield at.check("records-whole", "record", "fail", text)
        else:
            yield at.check("records-whole", "record", "fail" if _under_way(run, gap) else "warn", text)
    if not run.gaps:
        yield at.check("records-whole", "record", "pass", "The record runs without a gap.")
    yield from _pauses(at, run)


def _under_way(run: Run, gap: Gap) -> bool:
    """Whether the specimen was loaded, with some of its test still to come."""
    ahead = run.stages[gap.stage :]
    return ahead[0].info.normal_kpa > 0 and any(stage.purpose in TESTING for stage in ahead)


def _pauses(at: CheckContext, run: Run) -> Iterator[Check]:
    """The operator's holds of the drive, where it should have been shearing or pulsing."""
    paused: BoardEvent | None = None
    for event in run.board_events:
        if event.kind == "paused":
            paused = event
        elif paused and event.kind in ("continued", "end"):
            stage, from_s = run.stages[paused.step], paused.time_s or 0.0
            if stage.purpose in TESTING:
                lasted, since = show_duration((event.time_s or 0.0) - from_s), show_duration(from_s)
                message = (
                    f'The operator held the drive for {lasted} in the stage "{stage.label}", from {since} '
                    f"into the run. That was at {_clock(run, from_s)}."
                )
                yield at.check("drive-held", "departures", "fail", message)
            paused = None


def _clock(run: Run, time_s: float) -> str:
    started = datetime.datetime.fromisoformat(run.meta.started)
    return f"{started + datetime.timedelta(seconds=time_s):%H:%M on %Y-%m-%d}"
