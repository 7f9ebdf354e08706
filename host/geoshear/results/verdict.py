"""What a result comes to, in a line: for the head of a report, a page or a terminal."""

from dataclasses import asdict, dataclass
from typing import Any

from geoshear.analysis.check import Check, Status
from geoshear.conformance.statement import statement
from geoshear.results.evaluation import Result
from geoshear.results.shear.result import ShearResult

_SPECIFICATION: dict[str, tuple[Status, str]] = {
    "accepted": ("pass", "The specification is met"),
    "NOT ACCEPTED": ("fail", "The specification is NOT met"),
    "NO VERDICT": ("unknown", "The specification cannot be judged"),
}
_WORST_FIRST: tuple[Status, ...] = ("fail", "warn", "unknown", "pass")


@dataclass(frozen=True)
class Verdict:
    """`status` is the worst of the specification's and the checks'. `specification` is "" if there is none,
    and `findings` are its checks. `method` is the statement of departures."""

    status: Status
    headline: str
    specification: str
    findings: tuple[Check, ...]
    method: str
    departures: tuple[Check, ...]
    cautions: tuple[Check, ...]
    unknown: tuple[Check, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def _counted(checks: tuple[Check, ...], word: str) -> str:
    return f"{len(checks) or 'No'} {word}{'s' * (len(checks) > 1)}"


def verdict_of(result: Result) -> Verdict:
    findings = tuple(check for check in result.checks if check.id.endswith("-specification"))
    departures, cautions, unknown = (
        tuple(check for check in result.checks if check.status == status and check not in findings)
        for status in _WORST_FIRST[:3]
    )
    statuses = {check.status for check in result.checks}
    specification = ""
    if isinstance(result, ShearResult) and result.verdict:
        status, specification = _SPECIFICATION[result.verdict]
        statuses |= {status, "warn"} if result.marginal else {status}
        specification += ", with a result within its uncertainty of the limit" * result.marginal
    counts = [
        f"{_counted(departures, 'departure')} from the standard"
        + " shows in the tables" * (not result.runs and not departures)
    ]
    counts += [_counted(cautions, "caution")] * bool(cautions)
    counts += [f"{_counted(unknown, 'requirement')} not judged"] * bool(unknown)
    return Verdict(
        next((status for status in _WORST_FIRST if status in statuses), "unknown"),
        ". ".join(filter(None, (specification, ", ".join(counts)))) + ".",
        specification,
        findings,
        statement(result.checks, from_tables=not result.runs),
        departures,
        cautions,
        unknown,
    )
