"""The sections of a D7499 report that give its results and conditions (11.1.2, 11.1.5, 11.1.7, 11.1.8)."""

import math
from collections.abc import Iterator
from string import ascii_lowercase

import numpy as np

from geoshear.analysis.pullout.stiffness import FLAGS, LAST_CYCLES
from geoshear.analysis.uncertainty import Budget
from geoshear.report import budgets
from geoshear.report.assembly import OwnParts
from geoshear.report.document import (
    Block,
    Columns,
    Facts,
    Items,
    ReportSection,
    Table,
    Text,
    plot,
    side_by_side,
)
from geoshear.report.formatting import amount, facts
from geoshear.report.loading import criteria, loading
from geoshear.report.plots import pullout as plots
from geoshear.results.pullout.result import PulloutResult
from geoshear.store.notes import notes_of
from geoshear.units import show_duration

# The columns of the basic data: a key of the table of cycles, then its title and kind.
_BASIC = {
    "force_max_n": ("Max force", "force"),
    "force_min_n": ("Min force", "force"),
    "front_max_mm": ("Front max", "length"),
    "front_min_mm": ("Front min", "length"),
    "rear_max_mm": ("Rear max", "length"),
    "rear_min_mm": ("Rear min", "length"),
    "permanent_mm": ("Permanent", "length"),
}
_MOST_ROWS = 8  # of results on page 1; more stand in two columns


def parts(result: PulloutResult) -> OwnParts:
    """The parts that all procedures share supply the rest of clause 11."""
    known = [budget for budget in result.budgets if budget]
    small_print = (
        f"G is the resilient interface shear stiffness: the mean of the last {LAST_CYCLES} cycles (eq. 3 to "
        f"8), at the normal stress σ and the greatest shear stress τ. {result.uncertainty_note} It leaves "
        f"out sampling, and the scatter between specimens.{budgets.assumed_note(known)}"
    )
    return OwnParts(
        "Cyclic pullout test report",
        result.system,
        _in_brief(result),
        list(_results(result)),
        small_print * bool(result.sequences),
        [
            ReportSection("Stiffness as a function of stress", list(_fit(result))),
            ReportSection("Uncertainty of measurement", list(_uncertainty(result, known))),
            ReportSection("Test conditions", [*_conditions(result), *_loading(result)]),
            ReportSection("Pulses and loops", list(_pulses(result))),
            ReportSection("Displacements", list(_displacements(result))),
        ],
    )


def _in_brief(result: PulloutResult) -> list[tuple[str, str | None]]:
    record, system = result.record, result.system
    width, length = (amount(mm, "length", system) for mm in vars(record.embedment).values())
    pulses = sum(recording.repetitions for recording in record.recordings)
    cyclic = result.run.job.plan.cyclic if result.run else None
    shape = cyclic and " and a rest of ".join(map(show_duration, (cyclic.pulse_time_s, cyclic.rest_time_s)))
    return [
        ("Specimen", f"{width} wide, {length} embedded"),
        ("Pulses", f"{pulses:,}" + f", each of {shape}" * bool(shape)),
        ("Normal stress", "as stated; the record holds no readings of it" * (not record.normal_measured)),
    ]


def _results(result: PulloutResult) -> Iterator[Block]:
    said = " ".join(check.message for check in result.checks if check.status == "fail")  # as departures
    yield from (Text(caution, "caution") for caution in result.cautions if caution not in said)
    pictures = []
    if any(row.stiffness_kpa_per_m for row in result.sequences):
        pictures.append(
            plot(plots.stiffness_figure(result), "Bars are U; an open symbol is a flagged result.")
        )
    if any(recording.repetitions for recording in result.record.recordings):
        pictures.append(plot(plots.permanent_figure(result), "The rear of the specimen, at rest."))
    yield from side_by_side(pictures)
    yield from _stiffnesses(result)
    if lines := [
        f"{run.name} in {run.path.name} was discarded: {notes_of(run).discarded}"
        for run in result.runs
        if notes_of(run).discarded
    ]:
        yield Items(lines)


def _stiffnesses(result: PulloutResult) -> Iterator[Block]:
    if not result.sequences:
        return
    stress, stiffness = result.unit("stress"), result.unit("interface stiffness")
    raised = [flag for flag in FLAGS if any(flag in row.flags for row in result.sequences)]
    marks = dict(zip(raised, ascii_lowercase, strict=False))
    header = ["Sequence", f"σ ({stress})", f"τ ({stress})", f"G ({stiffness})", "U (%)", ""]
    rows = [
        [*(cells[place] for place in (0, 1, 2, 5, 6)), "".join(marks[flag] for flag in row.flags)]
        for cells, row in zip(result.sequence_table()[1], result.sequences, strict=True)
    ]
    half = (len(rows) + 1) // 2
    halves = Columns([Table(header, rows[:half])], [Table(header, rows[half:])])
    yield halves if len(rows) > _MOST_ROWS else Table(header, rows)
    if raised:
        yield Text("; ".join(f"{marks[flag]}: {FLAGS[flag]}" for flag in raised) + ".", "note")


def _uncertainty(result: PulloutResult, known: list[Budget]) -> Iterator[Block]:
    if not known:
        return
    subjects = list(dict.fromkeys(source.partition(":")[0] for source in budgets.sources(known)))
    rows = []
    for row, budget in zip(result.sequences, result.budgets, strict=True):
        if budget and row.stiffness_kpa_per_m:
            terms = [
                math.hypot(*(u for source, u in budget.terms.items() if source.partition(":")[0] == subject))
                for subject in subjects
            ]
            rows.append(
                [row.name, *(f"{100 * u / row.stiffness_kpa_per_m:.2f}" for u in (*terms, budget.standard))]
            )
    yield Text(f"{budgets.METHOD} Each is of G at its stated normal stress.", "note")
    yield Table(["Sequence", *subjects, "Combined"], rows, "Standard uncertainty, in percent of G")
    yield from budgets.bases(known)


def _fit(result: PulloutResult) -> Iterator[Block]:
    if not result.sequences:
        return
    yield Text(
        "This fit is an aid to pavement design, and no part of D7499. Do not use it outside its range."
    )
    yield Text("\n".join(result.fit_lines()))
    if figure := plots.fit_figure(result):
        yield plot(
            figure,
            "The fit and its residuals. Conditioning and slipping sequences are left out.",
        )


def _conditions(result: PulloutResult) -> Iterator[Block]:
    system, stress = result.system, result.unit("stress")
    if result.run and (cyclic := result.run.job.plan.cyclic):
        soil = f"{result.figure(cyclic.soil_stress_kpa, 'stress', 3)} {stress}"
        rows = facts(cyclic, system, "width embedded_length sequences pulse_time rest_time")
        rows.append(("Normal stress from the soil", f"{soil}, included in every normal stress (D7499 eq. 2)"))
        yield Facts([*rows, *criteria(result.run.job.plan)])
        yield from loading([(result.name, result.run)], system)


def _pulses(result: PulloutResult) -> Iterator[Block]:
    if not result.sequences:
        return
    reference = "the command" if result.run else "a standard haversine between the measured levels"
    caption = f"The last pulse of each sequence (solid) and {reference} (dashed), about the pulse's middle."
    yield plot(plots.pulses_figure(result), caption)
    caption = (
        "Hysteresis loops, each the mean of the last cycles (solid), and the secant that gives G (dashed)."
    )
    yield plot(plots.loops_figure(result), caption)


def _loading(result: PulloutResult) -> Iterator[Block]:
    if not result.sequences:
        return
    stress, force = result.unit("stress"), result.unit("force")
    header = [
        "Sequence",
        "Pulses",
        *(f"{name}\ntarget\n({stress})" for name in ("Normal", "Total", "Seating")),
    ]
    header.append(f"Min shear\n({stress})")
    header += [f"{name}\nerror\n({force})" for name in ("Peak", "Seating", "Rms")]
    rows = []
    for recording, row in zip(result.record.finished, result.sequences, strict=True):
        levels_n = (command.peak_n, command.seating_n) if (command := recording.command) else (None, None)
        targets_kpa = [None if n is None else float(recording.embedment.shear_kpa(n)) for n in levels_n]
        errors_n = (row.peak_error_n, row.seating_error_n, row.rms_error_n)
        rows.append(
            [row.name, str(row.repetitions), result.figure(recording.planned_normal_kpa, "stress")]
            + [result.figure(kpa, "stress", 3) for kpa in (*targets_kpa, row.tau_min_kpa)]
            + ["–" if n is None else f"{n * result.scale('force'):z.1f}" for n in errors_n]
        )
    yield Table(header, rows, "Loading. Errors are of the last cycles; a dash stands for what is not known.")


def _displacements(result: PulloutResult) -> Iterator[Block]:
    if not result.sequences:
        return
    places = {"force": 1, "length": 4 if result.system == "SI" else 6}
    cycles, rows = result.tables()["cycles"], []
    for row, cells in zip(result.sequences, result.sequence_table()[1], strict=True):
        own = [cycle for cycle in cycles if cycle["sequence"] == row.number]
        means = [
            f"{np.mean([cycle[key] for cycle in own]) * result.scale(kind):z.{places[kind]}f}"
            for key, (_, kind) in _BASIC.items()
        ]
        rows.append([row.name, *means, cells[4], cells[7]])
    header = [
        "Sequence",
        *("\n".join([*title.split(), f"({result.unit(kind)})"]) for title, kind in _BASIC.values()),
    ]
    header += [f"Movement\n({result.unit('length')})", "Scatter\nof G (%)"]
    # The rear is mostly least at rest, and the two columns are then one.
    least = 1 + list(_BASIC).index("rear_min_mm")
    if same := all(line[least] == line[least + 1] for line in rows):
        for line in (header, *rows):
            del line[least + 1]
    yield Table(header, rows, "Basic data: means of the last cycles")
    yield Text(
        "The rear's minimum is also the permanent displacement. "
        * same
        + "Movement is the part recovered after a pulse. Scatter is the standard deviation between cycles. "
        "The exported data give each cycle.",
        "note",
    )
