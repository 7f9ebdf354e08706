"""The report's section on what people saw and weighed (D5321 13.4, D6243 14.4, D7499 11.1.9, D7702 11)."""

from collections.abc import Iterator, Sequence

from geoshear.report.document import Block, Facts, Heading, ReportSection, Table, photograph, side_by_side
from geoshear.report.formatting import cell, facts, recorded, titled
from geoshear.store.notes import FINDINGS, PROBLEM_SIGNS, attachments, notes_of, soil_states
from geoshear.store.run import Run
from geoshear.units import System

_SET_APART = "findings observations discarded"
_SOIL_WATER = " soil_water_before soil_water_after"


def observations(runs: Sequence[Run], system: System) -> ReportSection:
    """Every note that was made. Those that a standard asks for and are missing are named by its checks."""
    with_soil = [run for run in runs if run.job.plan.has_soil]
    blocks: list[Block] = [block for run in runs for block in _of_run(run, system)]
    return ReportSection("Observations", [*blocks, *_soil(with_soil, system)])


def _of_run(run: Run, system: System) -> Iterator[Block]:
    notes = notes_of(run)
    rows = facts(notes, system, _SET_APART + _SOIL_WATER * run.job.plan.has_soil)
    if notes.findings is not None:
        signs = [
            FINDINGS[name] + ", a sign of a faulty test" * (name in PROBLEM_SIGNS) for name in notes.findings
        ]
        rows.append(("Inspection (D7702 11)", "\n".join(signs) or "Nothing was found"))
    # Notes typed during the run are in the log alone.
    during = [event.text for event in run.log if event.kind == "note"]
    rows += recorded([("Observations", "\n".join([*during, *notes.observations]))])
    photos = [photograph(one.content, one.caption or one.name) for one in attachments(run.path, "photo")]
    if rows or photos:
        yield Heading(f"{run.name} (discarded)" if notes.discarded else run.name)
        yield from [Facts(rows)] * bool(rows)
        yield from side_by_side(photos)


def _soil(runs: Sequence[Run], system: System) -> Iterator[Table]:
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
    if rows := [row for row in rows if any(row[2:])]:
        cells = [[text or "–" for text in row] for row in rows]
        yield Table(header, cells, "State of the soil").without_blank_columns()
