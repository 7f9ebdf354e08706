from dataclasses import replace

import numpy as np
import pytest

from geoshear.config.pullout.table1 import table1
from geoshear.errors import InputError
from geoshear.importers.files import read_table
from geoshear.importers.table import ReadOptions
from geoshear.results.pullout.evaluation import from_table
from pullout_runs import pulses_for, table_rows

HEADER = "Sequence,Time (s),Force (N),Normal stress (kPa),Front 1 (mm),Front 2 (mm),Front 3 (mm),Rear (mm)"
ROWS = table1("SI")[:3]
TRUTH = pulses_for(ROWS, 1e5, count=12)


@pytest.fixture
def data():
    rng = np.random.default_rng(5)
    data = table_rows(ROWS, TRUTH, rng, rate_hz=100, gauges=(3, 1))
    data[:, 3] += rng.normal(0, 0.02, len(data))
    return data


@pytest.fixture
def evaluate(tmp_path):
    def call(data, header=HEADER, edit=lambda text: text, size=(305, 76), normal_kpa=None, **options):
        text = "\n".join([header, *(",".join(f"{value:.8g}" for value in row) for row in data.tolist())])
        (tmp_path / "frame.csv").write_text(edit(text), encoding="utf-8")
        return from_table(read_table(tmp_path / "frame.csv", ReadOptions(**options)), *size, normal_kpa)

    return call


def assert_true(result):
    assert [(row.number, row.repetitions) for row in result.sequences] == [(0, 12), (1, 12), (2, 12)]
    found = [row.stiffness_kpa_per_m for row in result.sequences]
    assert found == pytest.approx([pulses.true_stiffness() for pulses in TRUTH], rel=0.01)
    assert [row.normal_kpa for row in result.sequences] == pytest.approx([77.6, 15.5, 31.0], abs=0.01)


def statuses(result):
    return {check.id: check.status for check in result.checks}


def test_cycles_are_found_and_what_a_table_cannot_show_is_unknown(evaluate, data):
    result = evaluate(data)
    assert_true(result)
    unmet = {id: status for id, status in statuses(result).items() if status != "pass"}
    assert unmet == {
        "box": "unknown",
        "gauge-count": "warn",
        "sequences": "unknown",
        "repetitions": "unknown",
    }


def test_other_units_signs_zeros_and_labels_give_the_same_result(evaluate, data):
    header = (
        "Seq,Time (ms),Load (kN),Confining pressure (psi),Front L (in),Front C (mm),Front R (um),Back (mm)"
    )
    data[:, 1] %= 42  # each sequence's clock starts afresh
    data = (data + [0, 0, 0, 0, 3, -4, 20, 11]) * [1, 1000, -1e-3, 1 / 6.894757, 1 / 25.4, 1, 1000, -1]
    result = evaluate(data, header, lambda text: text.replace("\n0,", "\nCond.,").replace("\n1,", "\nSeq 1,"))
    assert_true(result)
    assert sum("sign is turned" in note for note in result.reading) == 2


def test_options_name_what_the_headings_do_not(evaluate, data):
    roles = ("sequence", "time", "force", "normal", "front", "front2", "front3", "rear")
    columns = {role: str(number) for number, role in enumerate(roles, 1)}
    units = {"time": "s", "force": "N", "normal": "kPa", "front": "mm", "rear": "mm"}
    assert_true(evaluate(data, "a,b,c,d,e,f,g,h", columns=columns, units=units))


def test_a_stated_normal_stress_stands_in_for_the_column(evaluate, data):
    result = evaluate(data, HEADER.replace("Normal stress (kPa)", "Spare"), normal_kpa=50.0)
    assert [row.normal_kpa for row in result.sequences] == [50.0] * 3
    assert (statuses(result)["normal-stress"], statuses(result)["sequences"]) == ("unknown", "fail")


def test_departures_in_a_table_are_found(evaluate):
    data = table_rows(ROWS, [replace(pulses, pulse_s=0.1) for pulses in TRUTH], rate_hz=200, gauges=(3, 1))
    data[:, 3] *= np.linspace(1, 1.03, len(data))
    found = statuses(evaluate(data))
    assert (found["pulse-timing"], found["normal-stress"], found["waveform"]) == ("fail", "fail", "warn")


def test_gross_pullout_ends_the_results(evaluate):
    result = evaluate(
        table_rows(ROWS, [TRUTH[0], replace(TRUTH[1], slip_mm=0.7), TRUTH[2]], rate_hz=50, gauges=(3, 1))
    )
    assert [row.number for row in result.sequences] == [0]
    assert result.to_json()["ending"] == {"kind": "pullout", "number": 1, "detail": "", "skipped": ()}


def test_a_sequence_without_pulses_is_named(evaluate, data):
    data[data[:, 0] == 1, 2] = 23.0
    result = evaluate(data)
    assert [row.number for row in result.sequences] == [0, 2]
    assert any("No load pulse is found in sequence 1" in check.message for check in result.checks)


@pytest.mark.parametrize(
    ("rows", "column", "value", "message"),
    [
        (100, 1, 0.0, "line 102: time does not go forward"),
        (slice(2400, None), 0, 0, "line 2402: conditioning begins again"),
        (7, 0, 0.5, 'line 9: "0.5" in column 1 "Sequence" is not a sequence'),
        (slice(None), 2, 50.0, "no load pulse"),
        (slice(None), 3, -5.0, "normal stress of conditioning is not above zero"),
    ],
)
def test_bad_readings_are_refused_with_their_place(evaluate, data, rows, column, value, message):
    data[rows, column] = value
    with pytest.raises(InputError, match=message):
        evaluate(data)


@pytest.mark.parametrize(
    ("header", "size", "message"),
    [
        (HEADER, (305, None), "--length"),
        (HEADER.replace("Rear", "LVDT"), (305, 76), "--column rear="),
        (HEADER.replace("Normal stress", "Spare"), (305, 76), "--normal-stress"),
        (HEADER.replace("Force (N)", "Force"), (305, 76), "--unit force="),
    ],
)
def test_what_is_missing_is_asked_for(evaluate, data, header, size, message):
    with pytest.raises(InputError, match=message):
        evaluate(data, header, size=size)


@pytest.mark.parametrize("sign", [1, -1])
def test_slip_that_is_far_larger_than_the_stretch_does_not_turn_a_gauge(evaluate, sign):
    slipping = replace(TRUTH[0], slip_mm=0.4, secant_kpa_per_m=1e6)
    data = table_rows(ROWS[:1], [slipping], rate_hz=100, gauges=(3, 1))
    data[:, 4:] *= sign
    result = evaluate(data)
    assert result.sequences[0].permanent_mm == pytest.approx(4.8, abs=0.01)
    assert sum("sign is turned" in note for note in result.reading) == (4 if sign < 0 else 0)


def test_a_spare_gauge_does_not_lower_the_mean_of_its_end(evaluate, data):
    data[:, 5] = 0
    assert_true(evaluate(data))


def test_a_force_that_is_not_zeroed_is_refused(evaluate, data):
    data[:, 2] -= 2 * data[:, 2].max()
    with pytest.raises(InputError, match="do not rise from a seating load"):
        evaluate(data)
