"""A cyclic pullout test as it was recorded, on one of our rigs or on another frame."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.pullout.cycles import Signals
from geoshear.analysis.pullout.stiffness import LAST_CYCLES, Embedment, Reduction, reduce_sequence
from geoshear.analysis.pullout.waveform import Pulse

_ENDINGS = {
    "pullout": "stopped on gross pullout",
    "capacity": "stopped at the geosynthetic's tensile capacity",
    "slip": "stopped because the clamp slipped",
    "slack": "stopped because the force was lost, as when the specimen snaps",
    "failure": "stopped because the specimen did not take its seating load",
    "stopped": "was stopped by the operator",
    "fault": "stopped on a fault",
    "running": "had not finished when this record was read",
}


def label(number: int) -> str:
    return f"sequence {number}" if number else "conditioning"


@dataclass(frozen=True)
class SequenceRecord:
    """One sequence. `normal_kpa` (the total of eq. 2) and `permanent_mm` have an entry for each cycle."""

    number: int
    embedment: Embedment
    cycles: list[Signals]  # the last ones, in full
    normal_kpa: Floats
    permanent_mm: Floats
    finished: bool
    command: Pulse | None = None
    planned_normal_kpa: float | None = None
    greatest_n: float | None = None  # the highest reading of force in any of its cycles
    least_n: float = inf  # and the lowest

    @property
    def repetitions(self) -> int:
        return len(self.permanent_mm)

    @property
    def last_normal_kpa(self) -> float:
        return float(np.mean(self.normal_kpa[-LAST_CYCLES:]))

    @cached_property
    def reduction(self) -> Reduction:
        return reduce_sequence(self.cycles, self.embedment, self.command, self.greatest_n, self.least_n)


@dataclass(frozen=True)
class Ending:
    """`kind` is "complete" or says what cut the test short; `number` is the sequence that it fell in.

    `skipped` are the sequences that the operator ended early, after which the test went on.
    """

    kind: str = "complete"
    number: int | None = None
    detail: str = ""
    skipped: tuple[int, ...] = ()

    @property
    def text(self) -> str:
        names = ", ".join(map(label, self.skipped))
        skipped = f" Ended early by the operator, and so without a result: {names}." * bool(names)
        if self.kind == "complete":
            return f"The test ran to its end.{skipped}"
        detail = f" ({self.detail})" if self.detail else ""
        place = "" if self.number is None else f", in {label(self.number)}"
        return f"The test {_ENDINGS[self.kind]}{detail}{place}. The finished sequences remain valid.{skipped}"


@dataclass(frozen=True)
class PulloutRecord:
    embedment: Embedment
    recordings: list[SequenceRecord]  # every sequence that began, in the order run
    ending: Ending
    normal_measured: bool = True
    notes: tuple[str, ...] = ()  # what had to be assumed or left out in reading it

    @property
    def finished(self) -> list[SequenceRecord]:
        """The sequences that give a result (D7499 9.5.5)."""
        return [recording for recording in self.recordings if recording.finished and recording.cycles]
