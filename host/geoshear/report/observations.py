"""The report's section on what people saw and weighed (D5321 13.4, D6243 14.4, D7499 11.1.9, D7702 11)."""

from collections.abc import Iterator, Sequence

from geoshear.report.document import Block, Facts, Gallery, Heading, ReportSection, Table, Text, photograph
from geoshear.report.formatting import cell, facts, titled
from geoshear.store.notes import FINDINGS, PROBLEM_SIGNS, attachments, notes_of, soil_states
from geoshear.store.run import Run
from geoshear.units import System

_IN_TABLES = "findings observations soil_water_before soil_water_after"
_ALWAYS = {  # the notes that are listed even if they were not made
    "shear": "temperature failure_mode failure_location",
    "pullout": "temperature condition_before humidity soil_unit_weight_above soil_unit_weight_below",
}


def observations(runs: Sequence[Run], system: System) -> ReportSection:
    title = "Observations"
    if not runs:
        return ReportSection(title, [Facts([("Mode of failure", None), ("Inspection after the test", None)])])
    blocks: list[Block] = [block for run in runs for block in _of_run(run, system)]
    if with_soil := [run for run in runs if run.job.plan.has_soil]:
        blocks.append(_soil(with_soil, system))
    if runs[0].job.plan.kind == "shear":
        blocks += _inspection(runs)
    return ReportSection(title, blocks)


def _of_run(run: Run, system: System) -> Iterator[Block]:
    notes, plan = notes_of(run), run.job.plan
    always = _ALWAYS[plan.kind]
    rows = facts(notes, system, always + (" gcl_water_after" if plan.has_gcl else ""), _IN_TABLES)
    # Notes typed during the run are in the log alone.
    during = [event.text for event in run.log if event.kind == "note"]
    seen = [FINDINGS[name] for name in notes.findings or []] if plan.kind == "pullout" else []
    if (remarks := [*during, *seen, *notes.observations]) or plan.kind == "pullout":
        rows.append(("Observations", "\n".join(remarks)))
    yield Heading(f"{run.name} (discarded)" if notes.discarded else run.name)
    yield Facts(rows)
    if photos := attachments(run.path, "photo"):
        yield Gallery([photograph(photo.content, photo.caption or photo.name) for photo in photos])


def _soil(runs: Sequence[Run], system: System) -> Table:
    columns = {
        "water_content_percent": ("Water\ncontent", "percent"),
        "unit_weight_kn_m3": ("Unit\nweight", "unit weight"),
        "dry_unit_weight_kn_m3": ("Dry unit\nweight", "unit weight"),
        "saturation_percent": ("Saturation", "percent"),
        "compaction_percent": ("Compaction", "percent"),
    }
    rows = [
        [run.name, when, *(cell(getattr(state, name), kind, system) for name, (_, kind) in columns.items())]
        for run in runs
        for when, state in zip(("before", "after"), soil_states(run), strict=True)
    ]
    header = ["Specimen", "When", *(titled(*column, system) for column in columns.values())]
    return Table(header, rows, "State of the soil")


def _inspection(runs: Sequence[Run]) -> list[Block]:
    found = {run.name: findings for run in runs if (findings := notes_of(run).findings) is not None}
    rows = [
        [
            label,
            "a faulty test" if sign in PROBLEM_SIGNS else "the failure mode",
            ", ".join(name for name, signs in found.items() if sign in signs) or ("none" if found else None),
        ]
        for sign, label in FINDINGS.items()
    ]
    blocks: list[Block] = [
        Table(["Sign", "Points to", "Seen on"], rows, "Inspection after the test (D7702 11)")
    ]
    if found and (missed := [run.name for run in runs if run.name not in found]):
        blocks.append(Text(f"The inspection of {', '.join(missed)} is not recorded.", "note"))
    return blocks
