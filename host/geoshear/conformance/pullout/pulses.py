"""D7499: the loading that a plan asks for, and the pulses that a test then made."""

from collections.abc import Iterable, Iterator

import numpy as np

from geoshear.analysis.check import Check, Status
from geoshear.analysis.pullout.record import PulloutRecord, SequenceRecord, label
from geoshear.analysis.pullout.stiffness import FLAGS, LAST_CYCLES, Flag
from geoshear.analysis.pullout.waveform import PULSE_S, REST_S
from geoshear.config.plan import PlanFile
from geoshear.config.pullout.sections import Cyclic, Sequence
from geoshear.config.pullout.table1 import table1
from geoshear.conformance.pullout import apparatus
from geoshear.units import System

_NORMAL_TOLERANCE = 0.02  # 6.2
_TIMING_TOLERANCE = 0.1  # for pulses timed from a table; the standard sets none
_FIRST_MM, _MOST_STRAIN = 10.0, 0.05  # note 5
_SAME_ROW = 0.1  # how near a table's stresses must be to those of table 1 to count as aimed at them

# Pullout and the tensile capacity are endings that 9.5.5 provides for, so they are no departure.
_ENDING_STATUS: dict[str, Status] = {
    "complete": "pass",
    "pullout": "warn",
    "capacity": "warn",
    "slack": "warn",
    "running": "unknown",
}
_FLAG_CHECKS: dict[Flag, tuple[str, Status, str]] = {
    "unresolved": ("D7499 10.4", "warn", ""),
    "small-movement": ("D7499 6.4.2", "warn", "Every movement exceeds the accuracy asked of the gauges."),
    "gauges-disagree": ("D7499 6.4.3", "warn", "No gauge contradicts another."),
    "slipping": ("D7499 4.2", "warn", ""),
    "few-cycles": ("D7499 10.3", "fail", f"Each result is the mean of the last {LAST_CYCLES} cycles."),
    "sparse": ("D7499 9.5.3", "warn", ""),
}


def _numbers(rows: Iterable[SequenceRecord | Sequence]) -> str:
    """Such as "sequences 0 to 3, 7"."""
    numbers = np.unique([row.number for row in rows])
    spans = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    listed = ", ".join(f"{s[0]} to {s[-1]}" if len(s) > 2 else ", ".join(map(str, s)) for s in spans)
    return f"sequence{'s' if len(numbers) > 1 else ''} {listed}"


def _stresses(row: Sequence) -> tuple[float, float, float]:
    return row.normal_stress_kpa, row.seating_stress_kpa, row.total_stress_kpa


def loading_checks(plan: PlanFile, cyclic: Cyclic) -> Iterator[Check]:
    rows, standard = plan.sequences, table1(plan.units)
    same = len(rows) == len(standard) and all(
        row.number == own.number and np.allclose(_stresses(row), _stresses(own), rtol=1e-3)
        for row, own in zip(rows, standard, strict=True)
    )
    if same:
        yield Check("sequences", "D7499 9.5", "pass", "Conditioning and the 30 sequences follow table 1.")
    else:
        message = f"The plan's own loading, {_numbers(rows)}, takes the place of table 1."
        yield Check("sequences", "D7499 9.5", "fail", message)

    required = {row.number: row.repetitions for row in standard}
    uncut = {row.number: row.repetitions for row in cyclic.sequences}
    short = [
        row for row in rows if row.repetitions < max(required.get(row.number, 100), uncut.get(row.number, 0))
    ]
    planned = sum(row.repetitions for row in rows)
    if short:
        message = (
            f"The test is shortened: too few repetitions in {_numbers(short)}. "
            f"It has {planned:,} pulses in all, and table 1 has {sum(required.values()):,}."
        )
        yield Check("repetitions", "D7499 9.5.3", "fail", message)
    else:
        message = f"Each sequence is planned with its full repetitions: {planned:,} pulses in all."
        yield Check("repetitions", "D7499 9.5.3", "pass", message)
    yield _timing_check(cyclic.pulse_time_s, cyclic.rest_time_s, 1e-6)
    if cyclic.tensile_capacity_kn_m is None:
        message = "The tensile capacity is not recorded, so the test cannot stop there."
        yield Check("tensile-capacity", "D7499 9.5.5", "unknown", message)


def _timing_check(pulse_s: float, rest_s: float, tolerance: float) -> Check:
    standard = np.allclose([pulse_s, rest_s], [PULSE_S, REST_S], rtol=tolerance)
    message = (
        f"Pulses last {pulse_s:.3g} s and rests {rest_s:.3g} s; {PULSE_S} s and {REST_S} s are required."
    )
    return Check("pulse-timing", "D7499 6.3.1", "pass" if standard else "fail", message)


def _normal_check(record: PulloutRecord) -> Check:
    """Every cycle counts. Where the required stress is not known, only its steadiness can be judged."""
    finished = record.finished
    if not record.normal_measured or not finished:
        return Check("normal-stress", "D7499 6.2", "unknown", "No sequence has a measured normal stress.")
    errors = [
        np.max(np.abs(r.normal_kpa / (r.planned_normal_kpa or np.median(r.normal_kpa)) - 1)) for r in finished
    ]
    if beyond := [r for r, error in zip(finished, errors, strict=True) if error > _NORMAL_TOLERANCE]:
        message = (
            f"The normal stress strayed by up to {max(errors):.1%} in {_numbers(beyond)}; 2% is allowed."
        )
        return Check("normal-stress", "D7499 6.2", "fail", message)
    message = f"The normal stress stayed within {max(errors):.1%}; 2% is allowed."
    if unplanned := [r for r in finished if r.planned_normal_kpa is None]:
        return Check(
            "normal-stress",
            "D7499 6.2",
            "unknown",
            f"{message} No target is known for {_numbers(unplanned)}.",
        )
    return Check("normal-stress", "D7499 6.2", "pass", message)


def _pulse_checks(record: PulloutRecord) -> Iterator[Check]:
    """Names each sequence whose pulses missed, and by how much."""
    if not (finished := record.finished):
        return
    judged = [r for r in finished if not r.reduction.extremes.sparse]
    missed = [(r, misses) for r in judged if (misses := r.reduction.waveform.misses)]
    if missed:
        findings = " ".join(
            f"{label(r.number).capitalize()}: {', '.join(miss.text for miss in misses)}."
            for r, misses in missed
        )
        gross = any(miss.gross for _, misses in missed for miss in misses)
        message = f"Pulses missed their haversine. {findings}"
        yield Check("waveform", "D7499 6.3.1", "fail" if gross else "warn", message)
    elif len(judged) < len(finished):
        yield Check("waveform", "D7499 6.3.1", "unknown", "Too few samples show the pulses' shape.")
    else:
        yield Check("waveform", "D7499 6.3.1", "pass", "The pulses of each sequence follow the haversine.")


def _strain_checks(record: PulloutRecord) -> Iterator[Check]:
    """Note 5. Under uniform shear the tension falls evenly to nothing at the rear, so the strain in the
    first centimetre is nearly twice the mean that the front and rear gauges show."""
    length_mm, strains = record.embedment.length_mm, []
    for recording in record.finished:
        extremes = recording.reduction.extremes
        stretch_mm = extremes.high[:, extremes.front].mean() - extremes.high[:, extremes.rear].mean()
        strains.append(stretch_mm / length_mm * (2 - min(_FIRST_MM / length_mm, 1)))
    if not strains:
        return
    message = f"The strain in the first centimetre of the specimen reached about {max(*strains, 0.0):.1%}"
    if over := [r for r, strain in zip(record.finished, strains, strict=True) if strain > _MOST_STRAIN]:
        message += f". It passed 5% in {_numbers(over)}, so the embedded length should be shorter."
        yield Check("front-strain", "D7499 note 5", "warn", message)
    else:
        yield Check("front-strain", "D7499 note 5", "pass", f"{message}; the most is 5%.")


def outcome(record: PulloutRecord) -> list[Check]:
    """The checks of what was measured."""
    kind = record.ending.kind
    clause = "D7499 6.5" if kind == "slip" else "D7499 9.5.5"
    verdict = "fail" if record.ending.skipped else _ENDING_STATUS.get(kind, "fail")
    checks = [Check("ending", clause, verdict, record.ending.text), _normal_check(record)]
    checks += [*_pulse_checks(record), *_strain_checks(record)]
    for flag, (clause, status, otherwise) in _FLAG_CHECKS.items():
        if flagged := [r for r in record.finished if flag in r.reduction.flags]:
            checks.append(Check(flag, clause, status, f"In {_numbers(flagged)}, {FLAGS[flag]}."))
        elif otherwise and record.finished:
            checks.append(Check(flag, clause, "pass", otherwise))
    return checks + [
        Check(f"reading-{n}", "D7499 11.1.7", "warn", note) for n, note in enumerate(record.notes, 1)
    ]


def standard_rows(record: PulloutRecord, system: System) -> dict[int, Sequence]:
    """The rows of table 1 that the sequences of another frame's table were evidently aimed at, by number."""
    rows = {row.number: row for row in table1(system)}

    def aimed(recording: SequenceRecord, row: Sequence) -> bool:
        total_kpa = float(record.embedment.shear_kpa(recording.reduction.extremes.high[:, 0].mean()))
        return np.allclose([recording.last_normal_kpa, total_kpa], _stresses(row)[::2], rtol=_SAME_ROW)

    return {
        r.number: rows[r.number] for r in record.finished if r.number in rows and aimed(r, rows[r.number])
    }


def of_table(record: PulloutRecord, system: System) -> list[Check]:
    """What a table from another frame can show of its set-up and loading."""
    checks = [
        Check(
            "box", "D7499 6.1", "unknown", "A table says nothing of the box, the soil or the calibrations."
        ),
        *apparatus.size_checks(record.embedment, system),
    ]
    if not (finished := record.finished):
        return checks
    first = finished[0].cycles[0]
    checks.append(apparatus.gauge_count_check(first.front_mm.shape[1], first.rear_mm.shape[1]))
    rows = standard_rows(record, system)
    if other := [r for r in finished if r.number not in rows]:
        message = (
            f"The stresses in {_numbers(other)} are not those of table 1. Check the width and length given."
        )
        checks.append(Check("sequences", "D7499 9.5", "fail", message))
    else:
        cut_at = np.inf if record.ending.number is None else record.ending.number
        absent = [row for row in table1(system) if row.number not in rows and row.number < cut_at]
        message = "The stresses follow table 1" + (
            f", but the table lacks {_numbers(absent)}." if absent else "."
        )
        checks.append(Check("sequences", "D7499 9.5", "unknown" if absent else "pass", message))
    if short := [r for r in finished if r.number not in rows or r.repetitions < rows[r.number].repetitions]:
        message = (
            f"The table does not show table 1's repetitions in {_numbers(short)}; it may hold only the last."
        )
        checks.append(Check("repetitions", "D7499 9.5.3", "unknown", message))
    else:
        checks.append(Check("repetitions", "D7499 9.5.3", "pass", "Each sequence has its full repetitions."))
    timed = [r.reduction.extremes for r in finished if len(r.cycles) > 1 and not r.reduction.extremes.sparse]
    if timed:
        pulse_s = float(np.median([extremes.pulse_s for extremes in timed]))
        period_s = float(np.median([np.median(np.diff(extremes.centre_s)) for extremes in timed]))
        checks.append(_timing_check(pulse_s, period_s - pulse_s, _TIMING_TOLERANCE))
    else:
        checks.append(Check("pulse-timing", "D7499 6.3.1", "unknown", "Too few samples to time the pulses."))
    return checks
