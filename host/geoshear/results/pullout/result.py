"""The result of a D7499 test, from one of our runs or from another frame's table."""

from dataclasses import asdict, dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from geoshear import units
from geoshear.analysis.check import Check
from geoshear.analysis.pullout.extremes import DISPLACEMENT, FORCE
from geoshear.analysis.pullout.fit import FORMULA, NEEDS, StiffnessFit, fit_stiffness
from geoshear.analysis.pullout.record import PulloutRecord, SequenceRecord
from geoshear.analysis.pullout.stiffness import COVERAGE, FLAGS, Flag
from geoshear.analysis.uncertainty import COVERAGE_FACTOR, Budget
from geoshear.emulated_label import EMULATED_TITLE
from geoshear.results.pullout.budget import stiffness_budget
from geoshear.results.text import check_lines
from geoshear.store.run import Run
from geoshear.units import ATMOSPHERE_KPA, System

Row = dict[str, Any]

_FIT_UNCERTAINTY = 0.2  # relative; a rougher result would only add noise to the fit


@dataclass(frozen=True)
class SequenceResult:
    """Means over the last cycles. `number` 0 is conditioning; None is a figure that cannot be given."""

    number: int
    normal_kpa: float
    tau_max_kpa: float
    tau_min_kpa: float
    stiffness_kpa_per_m: float | None
    uncertainty_kpa_per_m: float | None
    scatter_kpa_per_m: float | None
    movement_mm: float
    permanent_mm: float
    repetitions: int
    cycles_used: int
    peak_error_n: float | None
    seating_error_n: float | None
    rms_error_n: float | None
    flags: tuple[Flag, ...]

    @property
    def name(self) -> str:
        return str(self.number or "Cond.")


def _summarise(recording: SequenceRecord) -> SequenceResult:
    reduction = recording.reduction
    waveform = reduction.waveform
    return SequenceResult(
        recording.number,
        recording.last_normal_kpa,
        float(reduction.tau_max_kpa.mean()),
        float(reduction.tau_min_kpa.mean()),
        reduction.stiffness_kpa_per_m,
        reduction.uncertainty_kpa_per_m,
        reduction.scatter_kpa_per_m,
        reduction.movement_mm,
        float(reduction.permanent_mm[-1]),
        recording.repetitions,
        len(reduction.cycles),
        waveform.peak_error_n if waveform.commanded else None,
        waveform.seating_error_n if waveform.commanded else None,
        None if reduction.extremes.sparse else waveform.rms_error_n,
        reduction.flags,
    )


def _cycle_rows(recording: SequenceRecord) -> list[Row]:
    """Every term of eq. 3 to 7, so that each G_i can be worked again by hand."""
    reduction = recording.reduction
    high, low, count = reduction.extremes.high, reduction.extremes.low, len(reduction.cycles)
    each = reduction.cycle_stiffness_kpa_per_m
    columns = {
        "sequence": np.full(count, recording.number),
        "cycle": np.arange(1 - count, 1) + recording.repetitions,
        "time_s": reduction.extremes.centre_s,
        "force_max_n": high[:, FORCE],
        "force_min_n": low[:, FORCE],
        "front_max_mm": high[:, reduction.extremes.front].mean(axis=1),
        "front_min_mm": low[:, reduction.extremes.front].mean(axis=1),
        "rear_max_mm": high[:, reduction.extremes.rear].mean(axis=1),
        "rear_min_mm": low[:, reduction.extremes.rear].mean(axis=1),
        "displacement_max_mm": high[:, DISPLACEMENT],
        "displacement_min_mm": low[:, DISPLACEMENT],
        "permanent_mm": reduction.permanent_mm,
        "tau_max_kpa": reduction.tau_max_kpa,
        "tau_min_kpa": reduction.tau_min_kpa,
        "stiffness_kpa_per_m": np.full(count, None) if each is None else each,
    }
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


@dataclass(frozen=True)
class PulloutResult:
    """`run` is None for a table from another frame. All figures are in SI; `system` is for showing them."""

    name: str
    record: PulloutRecord
    checks: list[Check]
    system: System = "SI"
    run: Run | None = None
    reading: tuple[str, ...] = ()  # how a table was read
    emulated: bool = False
    discarded: tuple[Run, ...] = ()  # earlier tries, which give no result

    @property
    def runs(self) -> list[Run]:
        return [*self.discarded, self.run] if self.run else []

    @cached_property
    def sequences(self) -> list[SequenceResult]:
        return [_summarise(recording) for recording in self.record.finished]

    @cached_property
    def fitted(self) -> list[SequenceResult]:
        """The sequences that the fit rests on. Conditioning is no result of the test."""
        return [
            row
            for row in self.sequences
            if row.number
            and "slipping" not in row.flags
            and row.stiffness_kpa_per_m
            and (row.uncertainty_kpa_per_m or 0.0) <= _FIT_UNCERTAINTY * row.stiffness_kpa_per_m
        ]

    @cached_property
    def fit(self) -> StiffnessFit | None:
        points = [(row.normal_kpa, row.tau_max_kpa, row.stiffness_kpa_per_m) for row in self.fitted]
        return fit_stiffness(*np.reshape(np.array(points, float), (-1, 3)).T)

    @cached_property
    def budgets(self) -> list[Budget | None]:
        """Of each sequence's stiffness. A table has none. Without a fit, G is taken to follow the stress."""
        run, exponent = self.run, abs(self.fit.k2) if self.fit else 1.0
        return [stiffness_budget(run, one, exponent) if run else None for one in self.record.finished]

    def expanded_kpa_per_m(self, row: SequenceResult) -> float | None:
        """The U that a reader is given: the whole budget's, or for a table that from noise alone."""
        budget = self.budgets[self.sequences.index(row)]
        return budget.expanded if budget else row.uncertainty_kpa_per_m

    @property
    def uncertainty_note(self) -> str:
        if self.run:
            return f"U is the expanded uncertainty of measurement (k = {COVERAGE_FACTOR:g}, about 95 %)."
        return f"U is the expanded uncertainty (k = {COVERAGE:g}) from noise alone, without calibrations."

    @property
    def cautions(self) -> list[str]:
        """What nobody should read the figures without knowing."""
        lines = [
            check.message for check in self.checks if check.id == "repetitions" and check.status == "fail"
        ]
        if self.record.ending.kind != "complete" or self.record.ending.skipped:
            lines.append(self.record.ending.text)
        return lines if self.sequences else [*lines, "No sequence was finished, so there is no stiffness."]

    @property
    def flag_key(self) -> list[str]:
        raised = {flag for row in self.sequences for flag in row.flags}
        return [f"{flag}: {meaning}" for flag, meaning in FLAGS.items() if flag in raised]

    def unit(self, kind: str) -> str:
        return units.unit_of(kind, self.system, cyclic=True)

    def scale(self, kind: str) -> float:
        """The factor that takes a figure of this kind into its `unit`."""
        return units.to_unit(1.0, self.unit(kind), kind)

    def figure(self, value: float | None, kind: str, digits: int = 4) -> str:
        """A figure in its `unit`, to so many significant digits and never with an exponent."""
        if value is None:
            return "–"
        return format(Decimal(f"{value * self.scale(kind):.{digits - 1}e}"), "f")

    def sequence_table(self) -> tuple[list[str], list[list[str]]]:
        """The main results as text: the header, then the rows."""
        stress, length = self.unit("stress"), self.unit("length")

        def share(part: float | None, whole: float | None) -> str:
            return "–" if part is None or not whole else f"{100 * part / whole:.1f}"

        header = ["Sequence", f"Normal\n({stress})", f"Max shear\n({stress})", f"Min shear\n({stress})"]
        header += [
            f"Movement\n({length})",
            f"G\n({self.unit('interface stiffness')})",
            "U\n(%)",
            "Scatter\n(%)",
            "Flags",
        ]
        rows = [
            [
                row.name,
                *(self.figure(kpa, "stress") for kpa in (row.normal_kpa, row.tau_max_kpa)),
                self.figure(row.tau_min_kpa, "stress", 3),
                self.figure(row.movement_mm, "length", 3),
                self.figure(row.stiffness_kpa_per_m, "interface stiffness", 3),
                share(self.expanded_kpa_per_m(row), row.stiffness_kpa_per_m),
                share(row.scatter_kpa_per_m, row.stiffness_kpa_per_m),
                ", ".join(row.flags),
            ]
            for row in self.sequences
        ]
        return header, rows

    def fit_lines(self) -> list[str]:
        if (fit := self.fit) is None:
            return [f"No fit of stiffness to stress is given. It needs {NEEDS}."]
        stress, stiffness = self.unit("stress"), "interface stiffness"
        normal, shear = (
            " to ".join(self.figure(kpa, "stress", 3) for kpa in span)
            for span in (fit.normal_range_kpa, fit.shear_range_kpa)
        )
        return [
            f"{FORMULA}, with pa = {self.figure(ATMOSPHERE_KPA, 'stress')} {stress}:",
            f"k1 = {self.figure(fit.k1_kpa_per_m, stiffness)} {self.unit(stiffness)}, k2 = {fit.k2:.3f}, "
            f"k3 = {fit.k3:.3f}, from {len(fit.residuals)} sequences.",
            f"Residuals are {fit.rms_residual:.1%} rms and {max(map(abs, fit.residuals)):.1%} at most.",
            f"It holds for sigma from {normal} {stress}, tau_max from {shear} {stress}, and tau_max / sigma "
            f"from {fit.ratio_range[0]:.2f} to {fit.ratio_range[1]:.2f}.",
        ]

    def summary_lines(self, verbose: bool = False) -> list[str]:
        """For a terminal, as plain text. `verbose` adds the checks that passed or are unknown."""
        mark = EMULATED_TITLE * self.emulated
        lines = [f"{self.name}: resilient interface shear stiffness G, D7499{mark}", *self.cautions]
        if self.sequences:
            lines += ["", *self._table_lines(), "", *self.fit_lines()]
        reading = ["", "How the table was read", *(f"  {note}" for note in self.reading)]
        told = [check for check in self.checks if check.message in self.cautions]
        return lines + check_lines(self.checks, verbose, told) + (reading if self.reading else [])

    def _table_lines(self) -> list[str]:
        header, rows = self.sequence_table()
        names, _, unit_row = zip(*(cell.partition("\n") for cell in header), strict=True)
        cells = [names, unit_row, *rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]).rstrip() for row in cells]
        lines.append(self.uncertainty_note)
        return lines + self.flag_key

    def tables(self) -> dict[str, list[Row]]:
        """The reduced data for export, by name. Each key carries its SI unit."""
        permanent = [
            {"sequence": r.number, "cycle": cycle, "normal_kpa": normal_kpa, "permanent_mm": permanent_mm}
            for r in self.record.recordings
            for cycle, (normal_kpa, permanent_mm) in enumerate(
                zip(r.normal_kpa.tolist(), r.permanent_mm.tolist(), strict=True), 1
            )
        ]
        return {
            "sequences": [
                asdict(row)
                | {"flags": " ".join(row.flags), "whole_uncertainty_kpa_per_m": one and one.expanded}
                for row, one in zip(self.sequences, self.budgets, strict=True)
            ],
            "cycles": [row for recording in self.record.finished for row in _cycle_rows(recording)],
            "permanent": permanent,
        }

    def to_json(self) -> dict[str, Any]:
        fit = None
        if self.fit:
            numbers = [row.number for row in self.fitted]
            fit = {"formula": FORMULA, "pa_kpa": ATMOSPHERE_KPA, **asdict(self.fit), "sequences": numbers}
        return {
            "name": self.name,
            "procedure": "D7499",
            "emulated": self.emulated,
            "width_mm": self.record.embedment.width_mm,
            "length_mm": self.record.embedment.length_mm,
            "ending": asdict(self.record.ending),
            "coverage_factor": COVERAGE,
            "whole_coverage_factor": COVERAGE_FACTOR,
            "sequences": [
                asdict(row)
                | {
                    "whole_uncertainty_kpa_per_m": one and one.expanded,
                    "budget": one and one.to_json("kpa_per_m"),
                }
                for row, one in zip(self.sequences, self.budgets, strict=True)
            ],
            "fit": fit,
            "reading": self.reading,
            "checks": [asdict(check) for check in self.checks],
        }
