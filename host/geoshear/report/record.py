"""The appendix's account of the checks, of what was changed, and of the data that a report rests on."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import PurePosixPath

from geoshear.analysis.check import Check
from geoshear.report.document import NOT_RECORDED, Block, Facts, Heading, Items, ReportSection, Text
from geoshear.results.verdict import Verdict
from geoshear.store import fingerprint
from geoshear.store.amendments import Amendment
from geoshear.store.fingerprint import Fingerprint
from geoshear.store.register import Issue
from geoshear.store.run import Run

_MISSING = re.compile(r"Not recorded: ([^.]*)\. (\([^()]*\))")


@dataclass(frozen=True)
class Provenance:
    """`issue` is None for a draft, and `in_force` is then any report that has been issued already."""

    inputs: Mapping[str, Fingerprint] = field(default_factory=dict)
    amendments: Sequence[Amendment] = ()
    issue: Issue | None = None
    in_force: Issue | None = None
    remarks: Sequence[tuple[str, str | None]] = ()
    altered: Sequence[str] = ()  # as an issue's


def cited(check: Check) -> str:
    return f"{check.message} ({check.clause})"


def fitting(lines: Sequence[str], characters: int) -> int:
    """How many of them page 1 has room for. Each begins a line of its own."""
    return sum(total <= characters for total in accumulate(max(len(line), 110) for line in lines))


def amendment_line(one: Amendment) -> str:
    effects = f" It changed {'; '.join(one.effects)}." * bool(one.effects)
    when = f"{one.time[:10]} at {one.time[11:16]}{one.time[19:]}"
    return f"{one.change}, on {when}, {one.attribution.rstrip('.')}.{effects}"


def cautions(verdict: Verdict, told: Sequence[Check], departures: Sequence[str]) -> ReportSection:
    """`departures` are those that page 1 had no room for."""
    lines = [f"Departure: {line}" for line in departures]
    lines += [cited(check) for check in verdict.cautions if check not in told]
    return ReportSection(
        "Departures and cautions" if departures else "Cautions", [Items(lines)] * bool(lines)
    )


def other_checks(checks: Sequence[Check], verdict: Verdict) -> ReportSection:
    """All that was not recorded shares one sentence, and what passed is only counted."""
    unknown = [cited(check) for check in verdict.unknown]
    simple = [match for line in unknown if (match := _MISSING.fullmatch(line))]
    lines = [f"Not recorded: {'; '.join(f'{match[1]} {match[2]}' for match in simple)}."] * bool(simple)
    lines += [line for line in unknown if not _MISSING.fullmatch(line)]
    blocks: list[Block] = [Items(lines)] * bool(lines)
    if passed := [check for check in checks if check.status == "pass" and check not in verdict.findings]:
        text = f"{len(passed)} other checks passed." if len(passed) > 1 else "One other check passed."
        blocks.append(Text(f"{text} The exported data list each, with its clause and its finding.", "note"))
    return ReportSection("Requirements not judged" if lines else "Checks", blocks)


def changes(provenance: Provenance, in_front: Sequence[str]) -> ReportSection:
    """A revision's changes that are amendments stand among those, and are marked."""
    issue, blocks = provenance.issue, list[Block]()
    since = issue.changes if issue else []
    lines = [
        f"{'In this revision: ' * (one.change in since)}{line}"
        for one in provenance.amendments
        if (line := amendment_line(one)) not in in_front
    ]
    if lines:
        blocks.append(Items(lines))
    if others := [line for line in since if line not in [one.change for one in provenance.amendments]]:
        blocks += [Heading(f"Changed since report {issue and issue.replaces}"), Items(others)]
    return ReportSection("Amendments", blocks)


def data(runs: Sequence[Run], provenance: Provenance) -> ReportSection:
    rows = [
        (PurePosixPath(name).name, one["content"].sha256)
        for name, one in provenance.inputs.items()
        if "content" in one
    ]
    made: dict[str, list[str]] = {}
    for run in runs:
        meta = run.meta
        begun = f"begun {meta.started.replace('T', ' ')}, {meta.status}, {len(run.records)} records"
        rows.append((run.name, f"{run.path.name}: {begun}\n{run.checksum}"))
        target = f"the {meta.emulated} target" if meta.emulated else "a physical frame"
        by = f"Geoshear {meta.geoshear} and firmware {meta.board.firmware or NOT_RECORDED}, on {target}"
        made.setdefault(by, []).append(run.name)
    makers = [f"{', '.join(names)}: " * (len(made) > 1) + by for by, names in made.items()]
    closing = [("Recorded by", "\n".join(makers))] * bool(made)
    closing.append(("Fingerprint", fingerprint.combined(provenance.inputs)))
    note = (
        f"Each checksum is the SHA-256 of a file{', or of the raw records of a run' * bool(runs)}. The "
        "fingerprint covers all that this report rests on: records, rig, plan, calibrations, notes and "
        "amendments. It detects a change, and does not prove who made one."
    )
    return ReportSection("Data record", [Facts([*rows, *provenance.remarks, *closing]), Text(note, "note")])
