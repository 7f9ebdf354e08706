"""What a finished pullout test shows."""

from dataclasses import replace

import numpy as np
import pytest

from geoshear.analysis.pullout import record as records
from geoshear.analysis.pullout.cycles import find_cycles
from geoshear.analysis.pullout.record import Ending, PulloutRecord, SequenceRecord
from geoshear.analysis.pullout.waveform import Pulse
from geoshear.api.notes import add_notes
from geoshear.conformance import after
from geoshear.conformance.pullout.pulses import outcome
from geoshear.results.pullout.evaluation import from_run
from geoshear.store.run import load_run
from pullout_runs import PLAN, write_run
from pullout_signals import EMBEDMENT, N_PER_KPA, Pulses

ASKED = Pulses(2.7, 29.8, 2e5)
ONE_SEQUENCE = f"""{PLAN}[[cyclic.sequences]]
number = 1
normal_stress = "15.5 kPa"
seating_stress = "0.5 kPa"
total_stress = "2.2 kPa"
repetitions = 10
"""


def judged(*played, **extremes):
    recordings = []
    for number, pulses in enumerate(played):
        trace = pulses.trace(np.random.default_rng(number))
        cycles = [trace[rows] for rows in find_cycles(trace.time_s, trace.force_n)]
        command = Pulse(ASKED.seating_kpa * N_PER_KPA, ASKED.total_kpa * N_PER_KPA)
        normal_kpa = np.full(10, 77.6)
        recordings.append(
            SequenceRecord(
                number, EMBEDMENT, cycles, normal_kpa, np.zeros(10), True, command, 77.6, **extremes
            )
        )
    return {check.id: check for check in outcome(PulloutRecord(EMBEDMENT, recordings, Ending()))}


@pytest.mark.parametrize(
    ("change", "status", "said"),
    [
        ({"total_kpa": 29.8 * 1.02}, "warn", "Sequence 1: peak 2.0% high"),
        ({"total_kpa": 29.8 * 0.8}, "fail", "Sequence 1: peak 20.0% low"),
        ({"seating_kpa": 2.7 - 0.02 * 27.1}, "warn", "Sequence 1: seating load low by 2.0%"),
        ({"pulse_s": 0.21}, "warn", "Sequence 1: shape off"),
    ],
)
def test_each_sequence_that_misses_is_named_with_its_miss(change, status, said):
    check = judged(ASKED, replace(ASKED, **change))["waveform"]
    assert check.status == status and said in check.message and "Conditioning" not in check.message


def test_an_overshoot_before_the_last_pulses_counts():
    assert judged(ASKED, greatest_n=1.04 * 29.8 * N_PER_KPA)["waveform"].status == "pass"
    assert "an overshoot of 29." in judged(ASKED, greatest_n=1.3 * 29.8 * N_PER_KPA)["waveform"].message


def test_so_does_a_specimen_that_went_slack():
    seating_n = ASKED.seating_kpa * N_PER_KPA
    assert judged(ASKED, least_n=0.7 * seating_n)["waveform"].status == "pass"
    assert "the force fell to 2" in judged(ASKED, least_n=0.25 * seating_n)["waveform"].message


@pytest.mark.parametrize(("movement_mm", "status"), [(4.9, "pass"), (5.3, "warn")])
def test_the_strain_at_the_front_is_judged(movement_mm, status):
    """The specimen stretches by 0.4 of its movement: 0.4 x 5.08 / 76 x (2 - 10 / 76) is 5 %."""
    soft = replace(ASKED, secant_kpa_per_m=1000 * 27.1 / movement_mm)
    assert judged(soft)["front-strain"].status == status


@pytest.mark.parametrize(
    ("above", "below", "expected"),
    [
        (None, "20 kN/m3", ("unknown", None)),
        ("19.8 kN/m3", "20.2 kN/m3", ("pass", "pass")),
        ("17.9 kN/m3", "20 kN/m3", ("warn", "fail")),  # 2.1 kN/m3 over 155 mm is 2.1 % of 15.5 kPa
    ],
)
def test_the_unit_weights_above_and_below_are_judged(tmp_path, above, below, expected):
    path = write_run(tmp_path, ONE_SEQUENCE)[0].path
    add_notes(path, soil_unit_weight_above=above, soil_unit_weight_below=below)
    status = {check.id: check.status for check in after([load_run(path)])}
    assert (status["unit-weights"], status.get("soil-stress")) == expected


def test_a_run_is_reduced_once(tmp_path, monkeypatch):
    calls, reduce = [], records.reduce_sequence
    monkeypatch.setattr(records, "reduce_sequence", lambda *given: calls.append(1) or reduce(*given))
    assert from_run(write_run(tmp_path, ONE_SEQUENCE)[0]).to_json()["sequences"] and len(calls) == 1
