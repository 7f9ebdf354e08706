"""The one sentence that sums up the departures, and never says "none" of what could not be judged."""

from collections.abc import Sequence

from geoshear.analysis.check import Check, Status


def findings(checks: Sequence[Check], status: Status) -> list[str]:
    """Falling short of the project's specification is a result, not a departure from the method."""
    chosen = (check for check in checks if check.status == status and not check.id.endswith("-specification"))
    return [f"{check.message} ({check.clause})" for check in chosen]


def statement(checks: Sequence[Check], verb: str = "was found", from_tables: bool = False) -> str:
    """`verb` is in the singular: "was found", or "is foreseen"."""
    failed, unknown = (len(findings(checks, status)) for status in ("fail", "unknown"))
    if failed > 1:
        verb = verb.replace("was", "were").replace("is ", "are ")
    sentence = f"{failed or 'No'} departure{'s' * (failed > 1)} from the standard {verb}"
    doubts = []
    if from_tables:
        doubts.append("tables show nothing of the apparatus and little of the procedure")
    if unknown:
        doubts.append(f"{unknown} requirement{'s' * (unknown > 1)} could not be judged from what is recorded")
    if doubts:
        sentence += f", {'and' if failed else 'but'} {', and '.join(doubts)}"
    return f"{sentence}."
