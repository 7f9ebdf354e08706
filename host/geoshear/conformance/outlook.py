"""What can be said of a plan before it runs."""

from dataclasses import asdict, dataclass
from typing import Any

from geoshear.analysis.check import Check
from geoshear.conformance.statement import statement


@dataclass(frozen=True)
class Outlook:
    """What can be said of a plan before it runs. `duration_s` leaves out the operator's own time."""

    procedure: str
    specimens: list[str]
    duration_s: float
    checks: list[Check]
    tuned: bool = False
    tuning: str = ""  # the same in words

    @property
    def conforms(self) -> bool:
        """Whether no departure from the standard is foreseen."""
        return all(check.status != "fail" for check in self.checks)

    @property
    def statement(self) -> str:
        """The departures in one sentence, which also says how much could not be judged."""
        return statement(self.checks, "is foreseen")

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"conforms": self.conforms, "statement": self.statement}
