"""A cyclic pullout test from another frame's table of samples."""

import re
from dataclasses import replace

import numpy as np

from geoshear.analysis.arrays import Floats, noise_of
from geoshear.analysis.pullout.cycles import Indices, Signals, find_cycles
from geoshear.analysis.pullout.record import Ending, PulloutRecord, SequenceRecord, label
from geoshear.analysis.pullout.stiffness import LAST_CYCLES, PULLOUT_SHARE, Embedment
from geoshear.errors import InputError
from geoshear.importers.table import Column, ImportedTable
from geoshear.remedies import Message, with_options
from geoshear.units import System

# An option names one column, so further gauges have roles of their own: front, front2, front3 ...
_GAUGE_ROLES = {end: (end, *(f"{end}{n}" for n in range(2, 9))) for end in ("front", "rear")}
ROLES = ("sequence", "time", "force", "normal", *_GAUGE_ROLES["front"], *_GAUGE_ROLES["rear"])

_GAUGES = {"front": r"front|leading", "rear": r"rear|back|trailing|embedded end"}
_CLEAR_SLIP_MM = 0.3  # more than a gauge drifts
_NOT_MEASURED = r"command|target|set ?point|demand|\bcmd"


def _gauges(table: ImportedTable, end: str) -> list[Column]:
    roles = [role for role in _GAUGE_ROLES[end] if role in table.options.columns] or [end]
    found = [c for role in roles for c in table.matching(role, _GAUGES[end], "length", without=_NOT_MEASURED)]
    single = [c for c in found if not re.search(r"avg|average|mean", c.name, re.IGNORECASE)]
    return single or found


def _live_gauges(table: ImportedTable, end: str) -> list[Column]:
    """A spare channel would halve the mean of its end. A lone rear gauge may truly stand still."""
    found = _gauges(table, end)
    live = [column for column in found if column.changes]
    if not found:
        raise table.lacks(end)
    if not live and end == "front":
        raise InputError(
            Message(
                f"{table.origin}: {found[0]} never moves. ",
                with_options("Name the front gauge with --column front=NUMBER."),
            )
        )
    for column in found if live else ():
        if column not in live:
            table.note(f"{column} never moves, and is left out")
    return live or found


def is_cyclic(table: ImportedTable) -> bool:
    """Whether it has gauges at both ends of a specimen, or at one end and a sequence."""
    ends = sum(bool(_gauges(table, end)) for end in _GAUGES)
    return ends + bool(table.matching("sequence", r"\bseq")) >= 2


def _force(table: ImportedTable) -> Column:
    return table.require(
        "force", r"force|load|pull|tension", "force", without=f"normal|vertical|{_NOT_MEASURED}"
    )


def system_of(table: ImportedTable) -> System:
    """Which columns of table 1 the test is likely to have followed."""
    unit = table.unit(_force(table), "force", "force").unit
    return "inch-pound" if re.match(r"lb|kip|pound", unit, re.IGNORECASE) else "SI"


def _sequence_numbers(table: ImportedTable) -> Floats:
    """An empty cell continues the sequence above it, as in a spreadsheet's merged cells."""
    column = table.find("sequence", r"\bseq") or table.require(
        "sequence", r"stage|step|phase", without="cycle"
    )
    table.note(f"sequence is {column}")
    table.taken[column.number] = "sequence"
    words = table.words(column)
    numbers = {"": np.nan}
    for word in dict.fromkeys(filter(None, words)):
        if word.lower().startswith(("cond", "precond")):
            numbers[word] = 0
        elif match := re.fullmatch(r"(?:[^\W\d][^\d]*)?(\d{1,6})", word):
            numbers[word] = int(match[1])
        else:
            raise InputError(
                f'{table.at(words.index(word))}: "{word[:40]}" in {column} is not a '
                "sequence. Write a whole number, and 0 for conditioning."
            )
    values = np.array([numbers[word] for word in words], float)
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def _normal_kpa(table: ImportedTable, given_kpa: float | None) -> Floats:
    pattern = r"normal|confin|sigma|σ|pressure|overburden|vertical stress"
    if column := table.find("normal", pattern, "stress", without=_NOT_MEASURED):
        if given_kpa is not None:
            table.note(
                with_options(
                    "--normal-stress is not used, since a column gives it; --column normal=none hides that"
                )
            )
        return table.values(column, "normal", "stress")
    if given_kpa is None:
        raise InputError(
            Message(
                table.lacks("normal").message, with_options(" If all rows share one, give --normal-stress.")
            )
        )
    return np.full(len(table.lines), given_kpa)


def _sequence_rows(table: ImportedTable, numbers: Floats, time_s: Floats, lines: Indices) -> dict[int, slice]:
    """Time may start afresh with each sequence, but must go forward within one."""
    changes = np.diff(numbers) != 0
    if len(stuck := np.flatnonzero((np.diff(time_s) <= 0) & ~changes)):
        raise InputError(
            f"{table.origin}, {table.place} {lines[stuck[0] + 1]}: time does not go forward. Sort the rows, "
            "remove repeated ones, and export the time since the test began with enough decimals."
        )
    edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(numbers)]
    rows: dict[int, slice] = {}
    for start, end in zip(edges, edges[1:], strict=False):
        if (number := int(numbers[start])) in rows:
            raise InputError(
                f"{table.origin}, {table.place} {lines[start]}: {label(number)} begins again. Renumber it."
            )
        rows[number] = slice(start, end)
    return rows


def _tension_n(table: ImportedTable, force_n: Floats, sequences: dict[int, slice]) -> Floats:
    """The force with pull positive. Pulses rise from a seating load, so a wrong zero shows."""
    if -force_n.min() > force_n.max():
        table.note("the force is negative in tension, so its sign is turned")
        force_n = -force_n
    low, usual, high = np.array([np.percentile(force_n[rows], [2, 50, 98]) for rows in sequences.values()]).T
    upside_down = (usual - low).sum() > 5 * (high - usual).sum() and (usual - low).max() > 0.1 * high.max()
    if upside_down or np.median(usual) < -0.05 * high.max():
        raise InputError(
            f"{table.origin}: the pulses of {_force(table)} do not rise from a seating load in tension. "
            "Subtract what the load cell reads with no load."
        )
    return force_n


def _direction(
    table: ImportedTable, column: Column, force_n: Floats, gauge_mm: Floats, cycles: list[slice]
) -> float:
    """-1 if the gauge counts down as the specimen is pulled, and otherwise 1.

    Stretch and slip both go with the pull while the force rises, and so does what each cycle leaves behind.
    """
    rises, left = [], []
    for rows in cycles:
        force, gauge = force_n[rows], gauge_mm[rows]
        rises.append(gauge[force >= (force.max() + force[0]) / 2].mean() - gauge[0])
        left.append(gauge[-1] - gauge[0])
    rise_mm, slip_mm = float(np.mean(rises)), float(np.sum(left))
    clear = abs(rise_mm) > 3 * noise_of(gauge_mm) / np.sqrt(len(rises)) + 1e-9
    slipped = abs(slip_mm) > _CLEAR_SLIP_MM
    if clear and slipped and rise_mm * slip_mm < 0 and abs(rise_mm) > 0.1 * _CLEAR_SLIP_MM:
        raise InputError(
            Message(
                f"{table.origin}: {column} moves one way under each pulse, but {abs(slip_mm):.2g} mm the "
                "other way in all, so its direction cannot be told. ",
                with_options("Correct its drift, or name the other gauges with --column."),
            )
        )
    if (slip_mm if slipped else rise_mm * clear) >= 0:
        return 1.0
    table.note(f"{column} falls as the force rises, so its sign is turned")
    return -1.0


def _recording(
    number: int, embedment: Embedment, trace: Signals, normal_kpa: Floats, cycles: list[slice]
) -> SequenceRecord:
    rear_mm = trace.rear_mm.mean(axis=1)
    return SequenceRecord(
        number,
        embedment,
        [trace[rows] for rows in cycles[-LAST_CYCLES:]],
        np.array([normal_kpa[rows].mean() for rows in cycles]),
        np.array([rear_mm[(rows.start + 3 * rows.stop) // 4 : rows.stop].mean() for rows in cycles]),
        finished=True,
    )


def read_record(table: ImportedTable, embedment: Embedment, normal_kpa: float | None = None) -> PulloutRecord:
    """Find each sequence's cycles. Displacements count from the table's first row."""
    table.options.check_roles(ROLES)
    gauges = {end: _live_gauges(table, end) for end in _GAUGES}
    if both := [column for column in gauges["front"] if column in gauges["rear"]]:
        raise InputError(
            Message(
                f"{table.origin}: {both[0]} could be front or rear. ",
                with_options("Name each gauge with --column."),
            )
        )
    columns = [
        _sequence_numbers(table),
        table.values(table.require("time", r"time|elapsed|^t$", "time"), "time", "time"),
        table.values(_force(table), "force", "force"),
        _normal_kpa(table, normal_kpa),
        *(table.values(column, end, "length") for end in gauges for column in gauges[end]),
    ]
    whole = table.complete(*columns)
    if not whole.any():
        raise InputError(f"{table.origin}: no row has all its readings. Fill in or leave out empty columns.")
    data, lines = np.column_stack(columns)[whole], table.lines[whole]
    numbers, time_s, force_n, stress_kpa = data[:, :4].T
    sequences = _sequence_rows(table, numbers, time_s, lines)
    force_n = _tension_n(table, force_n, sequences)
    cycles = {
        number: [
            slice(rows.start + c.start, rows.start + c.stop) for c in find_cycles(time_s[rows], force_n[rows])
        ]
        for number, rows in sequences.items()
    }
    if not any(cycles.values()):
        raise InputError(
            Message(
                f"{table.origin}: no load pulse is found in {_force(table)}. ",
                with_options("Check --column force."),
            )
        )
    every = [rows for found in cycles.values() for rows in found]
    signs = [
        _direction(table, column, force_n, gauge_mm, every)
        for column, gauge_mm in zip([*gauges["front"], *gauges["rear"]], data[:, 4:].T, strict=True)
    ]
    front_mm, rear_mm = np.split((data[:, 4:] - data[0, 4:]) * signs, [len(gauges["front"])], axis=1)
    trace = Signals(time_s, force_n, front_mm, rear_mm)

    recordings, ending, notes = [], Ending(), []
    for number, rows in sequences.items():
        recording = _recording(number, embedment, trace, stress_kpa, cycles[number])
        if np.any(recording.normal_kpa <= 0):
            raise InputError(
                f"{table.origin}, {table.place} {lines[rows.start]}: the normal stress of {label(number)} "
                "is not above zero. Give the total at the specimen, with compression positive."
            )
        # Three rows, so that one wild reading does not end the test.
        if np.sum(rear_mm[rows].mean(axis=1) >= PULLOUT_SHARE * embedment.length_mm) >= 3:
            recordings.append(replace(recording, finished=False))
            ending = Ending("pullout", number)
            break
        recordings.append(recording)
        if not recording.cycles:
            notes.append(f"No load pulse is found in {label(number)}, so it gives no result.")
    measured = any(np.ptp(stress_kpa[rows]) for rows in sequences.values())  # else it was typed in
    return PulloutRecord(embedment, recordings, ending, measured, tuple(notes))
