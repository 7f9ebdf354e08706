"""The sections of a D7499 report that give its results and conditions (11.1.2, 11.1.5, 11.1.7, 11.1.8)."""

from collections.abc import Iterator

import numpy as np

from geoshear.analysis.pullout.stiffness import COVERAGE, LAST_CYCLES
from geoshear.report.document import Block, Facts, Items, ReportSection, Table, Text, plot
from geoshear.report.formatting import amount, facts
from geoshear.report.loading import criteria, loading
from geoshear.report.plots import pullout as plots
from geoshear.results.pullout.result import PulloutResult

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
TITLE = "Cyclic pullout test report"


def sections(result: PulloutResult) -> list[ReportSection]:
    """Results first. The sections that all procedures share supply the rest of clause 11."""
    parts = [
        ReportSection("Results", list(_results(result))),
        ReportSection("Stiffness as a function of stress", list(_fit(result))),
        ReportSection("Test conditions", [*_conditions(result), *_loading(result)]),
        ReportSection("Pulses and loops", list(_pulses(result))),
        ReportSection("Displacements", list(_displacements(result))),
    ]
    return [section for section in parts if section.blocks]


def _results(result: PulloutResult) -> Iterator[Block]:
    yield from (Text(caution, "caution") for caution in result.cautions)
    if not result.sequences:
        return
    if any(row.stiffness_kpa_per_m for row in result.sequences):
        caption = "Stiffness against maximum shear stress. Bars are U; an open symbol is a flagged result."
        yield plot(plots.stiffness_figure(result), caption)
    yield Table(*result.sequence_table(), "Resilient interface shear stiffness, G")
    yield Text(
        f"Each figure is the mean of the last {LAST_CYCLES} cycles (D7499 eq. 3 to 8), and movement is the "
        f"part recovered after a pulse. U is the expanded uncertainty of G (k = {COVERAGE:g}) from noise and "
        "smoothing; the errors of the sensors' calibrations come on top. Scatter is the standard deviation "
        "between cycles. The results hold only for the materials and conditions tested.",
        "note",
    )
    if result.flag_key:
        yield Items(result.flag_key)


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
    record, system, stress = result.record, result.system, result.unit("stress")
    rows: list[tuple[str, str | None]] = [
        ("Specimen width", amount(record.embedment.width_mm, "length", system)),
        ("Embedded length", amount(record.embedment.length_mm, "length", system)),
    ]
    if result.run and (cyclic := result.run.job.plan.cyclic):
        rows += facts(cyclic, system, "tensile_capacity", "width embedded_length sequences")
        soil = f"{result.figure(cyclic.soil_stress_kpa, 'stress', 3)} {stress}"
        rows.append(("Normal stress from the soil", f"{soil}, included in every normal stress (D7499 eq. 2)"))
        rows += criteria(result.run.job.plan)
    if not record.normal_measured:
        rows.append(("Normal stress", "As stated; the record holds no readings of it"))
    yield Facts([*rows, ("Ending", record.ending.text)])
    if result.run:
        yield from loading([(result.name, result.run)], system)
    if result.reading:
        yield Text("How the table was read:\n" + "\n".join(result.reading), "note")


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
        *(f"{name} target\n({stress})" for name in ("Normal", "Total", "Seating")),
    ]
    header += [f"{name} error\n({force})" for name in ("Peak", "Seating", "Rms")]
    rows = []
    for recording, row in zip(result.record.finished, result.sequences, strict=True):
        levels_n = (command.peak_n, command.seating_n) if (command := recording.command) else (None, None)
        targets_kpa = [None if n is None else float(recording.embedment.shear_kpa(n)) for n in levels_n]
        errors_n = (row.peak_error_n, row.seating_error_n, row.rms_error_n)
        rows.append(
            [row.name, str(row.repetitions), result.figure(recording.planned_normal_kpa, "stress")]
            + [result.figure(kpa, "stress", 3) for kpa in targets_kpa]
            + ["–" if n is None else f"{n * result.scale('force'):z.1f}" for n in errors_n]
        )
    yield Table(header, rows, "Loading. Errors are of the last cycles; a dash stands for what is not known.")


def _displacements(result: PulloutResult) -> Iterator[Block]:
    if any(recording.repetitions for recording in result.record.recordings):
        yield plot(plots.permanent_figure(result), "Permanent displacement, from the start of the test.")
    if not result.sequences:
        return
    places = {"force": 1, "length": 4 if result.system == "SI" else 6}
    cycles, rows = result.tables()["cycles"], []
    for row in result.sequences:
        own = [cycle for cycle in cycles if cycle["sequence"] == row.number]
        means = [
            f"{np.mean([cycle[key] for cycle in own]) * result.scale(kind):z.{places[kind]}f}"
            for key, (_, kind) in _BASIC.items()
        ]
        rows.append([row.name, *means])
    header = ["Sequence", *(f"{title}\n({result.unit(kind)})" for title, kind in _BASIC.values())]
    yield Table(header, rows, "Basic data: means of the last cycles. The export gives each cycle.")
