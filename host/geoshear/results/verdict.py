"""What a result comes to, in a line: for the head of a report, a page or a terminal."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from geoshear.analysis.check import Check, Status
from geoshear.conformance.statement import statement
from geoshear.remedies import Message
from geoshear.results.evaluation import Result
from geoshear.results.shear.result import ShearResult

_SPECIFICATION: dict[str, tuple[Status, str]] = {
    "accepted": ("pass", "The specification is met"),
    "NOT ACCEPTED": ("fail", "The specification is NOT met"),
    "NO VERDICT": ("unknown", "The specification cannot be judged"),
}
_FROM_TABLES = "Tables show nothing of the apparatus and little of the procedure"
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


def of_sample(sample: ShearResult, check: Check) -> Check:
    return replace(check, message=Message(f"{sample.name}: ", check.message))


def _checks(result: Result) -> list[Check]:
    """With those of each sample, where a file holds several."""
    groups = result.groups if isinstance(result, ShearResult) else ()
    named = [of_sample(part, check) for part in groups for check in part.checks]
    return named or list(result.checks)


def verdict_of(result: Result) -> Verdict:
    checks = _checks(result)
    findings = tuple(check for check in checks if check.id.endswith("-specification"))
    departures, cautions, unknown = (
        tuple(check for check in checks if check.status == status and check not in findings)
        for status in _WORST_FIRST[:3]
    )
    statuses = {check.status for check in checks}
    specification = ""
    if isinstance(result, ShearResult) and result.verdict:
        status, specification = _SPECIFICATION[result.verdict]
        statuses |= {status, "warn"} if result.marginal else {status}
        specification += ", with a result within its uncertainty of the limit" * result.marginal
    counts = [f"{_counted(departures, 'departure')} from the standard"]
    if not result.runs:
        counts = [f"{counts[0]} in the data" if departures else "No departure shows in the data"]
        statuses |= set() if specification else {"unknown"}
    counts += [_counted(cautions, "caution")] * bool(cautions)
    counts += [f"{_counted(unknown, 'requirement')} not judged"] * bool(unknown)
    return Verdict(
        next((status for status in _WORST_FIRST if status in statuses), "unknown"),
        ". ".join(filter(None, (specification, ", ".join(counts), _FROM_TABLES * (not result.runs)))) + ".",
        specification,
        findings,
        statement(result.checks, from_tables=not result.runs),
        departures,
        cautions,
        unknown,
    )
