"""The sections that any plan may have: waits under a constant load, and how they are logged."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

from geoshear.config.schema import (
    Duration,
    DurationOrZero,
    Length,
    Percent,
    Problem,
    Section,
    Stress,
    about,
)


class Hold(Section):
    """A wait under constant load.

    It lasts `time`; or with `until = "consolidated"` at least `time` and then until the degree of
    consolidation is reached, but no longer than `max_time`; or until the operator ends it.
    """

    until: Literal["time", "consolidated", "operator"] = about("Ends on", "What ends the stage.", "time")
    time_s: DurationOrZero = about("Time", "How long it lasts; the least, if until consolidated.", 60.0)
    max_time_s: Duration = about("Longest time", "The limit on waiting for consolidation.", 7 * 86400.0)
    degree_percent: Percent = about(
        "Degree of consolidation", "What counts as consolidated: 90 % or more.", 90.0, ge=90, lt=100
    )

    def _conflicts(self) -> Iterator[Problem]:
        if self.until == "consolidated" and self.max_time_s < self.time_s:
            yield Problem(("max_time",), "is shorter than time; lengthen max_time or shorten time")


class Consolidation(Hold):
    """The wait under the test's normal stress, reached through those `steps` that lie below it."""

    steps_kpa: list[Stress] = about("Load steps", "Rising stresses on the way up.", [], max_length=30)
    step_time_s: DurationOrZero | None = about(
        "Time at each step", "If left out, each step ends as the last one does.", None
    )

    def _conflicts(self) -> Iterator[Problem]:
        yield from super()._conflicts()
        if any(later <= earlier for earlier, later in pairwise(self.steps_kpa)):
            yield Problem(("steps",), "must rise; list them from the lowest stress, each once")


class Logging(Section):
    displacement_mm: Length = about("Displacement interval", "A record after this much travel.", 0.05)
    time_s: Duration = about("Time interval", "The longest time between records.", 600.0)
    spacing: Literal["log-time", "root-time", "even"] = about(
        "Spacing", "Of the records while a load is held.", "log-time"
    )
