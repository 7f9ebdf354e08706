"""Cyclic pullout, judged by the model's true force and movement."""

import re

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear_fw import protocol
from pulse_truth import watch_pulses
from rigs import Lab, Script, sequences

RIGS = ["pullout", "pullout-valve"]
# Table 1's largest pulse; and its smallest, or the one whose seating load is the least share of it.
LARGEST, SMALLEST, LEANEST = (103.4, 3.6, 130.0), (15.5, 0.5, 2.2), (15.5, 0.5, 19.5)


def assert_meets_the_targets(lab, truths, record_property):
    reported = analyze(lab.out).to_json()["sequences"]
    assert lab.bench.motor.overdriven == 0
    assert [row["number"] for row in reported] == [truth.number for truth in truths]
    for name in ("peak", "seat", "rms"):
        record_property(name, max(getattr(truth, name)[19:].max() for truth in truths))
    record_property("overshoot", max(truth.overshoot.max() for truth in truths))
    record_property("least", min(truth.least_over_seat.min() for truth in truths))
    record_property("normal", max(truth.normal_error for truth in truths))
    errors = [
        abs(r["stiffness_kpa_per_m"] / t.stiffness_kpa_m - 1) for r, t in zip(reported, truths, strict=True)
    ]
    record_property("stiffness", max(e for e, t in zip(errors, truths, strict=True) if t.movement_mm >= 0.02))
    for truth, row, error in zip(truths, reported, errors, strict=True):
        assert truth.worst < 1, truth.number
        assert truth.overshoot.max() < 1, truth.number
        assert truth.least_over_seat.min() > 0.5, truth.number
        assert truth.normal_error < 0.02, truth.number
        stated = row["uncertainty_kpa_per_m"] / truth.stiffness_kpa_m
        assert error < (0.02 if truth.movement_mm >= 0.02 else stated), truth.number


@pytest.mark.parametrize(
    ("rig", "stiffness", "rows"),
    [("pullout", 1e5, (LARGEST, SMALLEST)), ("pullout-valve", 1e6, (LEANEST,))],
)
def test_the_hardest_sequences(tmp_path, record_property, rig, stiffness, rows):
    plan = sequences(*[(*row, 29) for row in rows])
    with Lab(tmp_path, "d7499", rig, plan, specimen={"stiffness_kpa_m": stiffness}) as lab:
        judge = watch_pulses(lab)
        assert lab.run().status == "complete"
        assert lab.model.force_n < 15
    run = lab.runs[0]
    assert_meets_the_targets(lab, list(judge(run)), record_property)
    for stage in (stage for stage in run.stages if stage.purpose == "pulses"):
        for kind in (protocol.HIGH, protocol.LOW, protocol.REST):
            assert run.samples(kind, stages=[stage.index]).aux.tolist() == list(range(1, 30))
        waves = run.samples(protocol.WAVE, stages=[stage.index])
        assert waves.aux.tolist() == np.repeat(range(20, 30), 500).tolist()
        assert np.diff(waves.time_s) == pytest.approx(0.002)


@pytest.mark.slow
@pytest.mark.timeout(3600)
@pytest.mark.parametrize("stiffness", [1e5, 1e6])
@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize("most", [30, None], ids=["30-each", "all-6400"])
def test_table_1(tmp_path, record_property, rig, stiffness, most):
    plan = {"cyclic.max_repetitions": most}
    with Lab(tmp_path, "d7499", rig, plan, specimen={"stiffness_kpa_m": stiffness}) as lab:
        judge = watch_pulses(lab)
        assert lab.run().status == "complete"
    truths = list(judge(lab.runs[0]))
    assert sum(len(truth.peak) for truth in truths) == (31 * most if most else 6400)
    assert_meets_the_targets(lab, truths, record_property)


@pytest.mark.slow
@pytest.mark.parametrize(("stated", "gain"), [("12 ms", 0.85), ("18 ms", 1.15)])
def test_a_valve_unlike_its_data_sheet(tmp_path, stated, gain):
    plan, changes = sequences((*LEANEST, 40)), {"drive.response_time": stated}
    with Lab(tmp_path, "d7499", "pullout-valve", plan, changes, model={"valve.gain": gain}) as lab:
        judge = watch_pulses(lab)
        lab.run()
    (truth,) = judge(lab.runs[0])
    assert truth.worst < 1 and truth.overshoot.max() < 1 and truth.least_over_seat.min() > 0.5


@pytest.mark.slow
def test_another_pulse_time_is_followed_and_reported(tmp_path):
    plan = sequences((51.7, 1.8, 27.1, 21)) | {"cyclic.pulse_time": "0.5 s", "cyclic.rest_time": "0.3 s"}
    with Lab(tmp_path, "d7499", plan=plan) as lab:
        judge = watch_pulses(lab)
        lab.run()
    (truth,) = judge(lab.runs[0])
    assert truth.peak[19:].max() < 1 and truth.rms[19:].max() < 1
    checks = analyze(lab.out).to_json()["checks"]
    assert any(check["status"] == "fail" and "0.5 s" in check["message"] for check in checks)


def ending_of(lab):
    return [stage.ending for stage in lab.runs[0].stages if stage.purpose in ("pulses", "unload")]


@pytest.mark.parametrize("rig", ["pullout", pytest.param("pullout-valve", marks=pytest.mark.slow)])
def test_a_weak_interface_pulls_out(tmp_path, rig):
    plan = sequences((51.7, 1.8, 12.6, 12), (51.7, 1.8, 65.0, 100), (51.7, 1.8, 70.0, 100))
    with Lab(tmp_path, "d7499", rig, plan, specimen={"strength_ratio": 0.8}) as lab:
        assert "pulled out" in lab.run().message
        assert lab.model.force_n < 15
        assert 7.5 < lab.model.rear_mm < 8.5
    assert ending_of(lab) == ["complete", "pullout", "", "unloaded", "unloaded"]
    assert [row["number"] for row in analyze(lab.out).to_json()["sequences"]] == [0]


def test_a_specimen_that_was_never_clamped_is_named(tmp_path):
    no_gauge = {"sensors.clamp": None}  # which would call it slip, sooner
    with Lab(tmp_path, "d7499", plan=sequences((51.7, 1.8, 27.1, 30)), changes=no_gauge) as lab:
        lab.when(lambda: lab.model.specimen, lambda: setattr(lab.model, "snapped", True))
        outcome = lab.run()
        assert outcome.status == "fault" and "The specimen did not take its seating load" in outcome.message
        assert abs(float(re.search(r"reads (\S+) N", outcome.message)[1])) < 10
        assert lab.model.position_mm < 10.5  # twice 5 mm, since noise may once pass for a gain in force
    assert not any(stage.ending for stage in lab.runs[0].stages if stage.purpose == "pulses")


@pytest.mark.slow
def test_a_sequence_that_the_operator_ends_hides_neither_the_next_nor_its_ending(tmp_path):
    def each(operator, reading):
        if reading.label.startswith("Conditioning") and reading.cycle in (2, 3):
            operator.end_stage()

    plan = sequences((51.7, 1.8, 12.6, 100), (51.7, 1.8, 65.0, 30)) | {"cyclic.tensile_capacity": "8 kN/m"}
    with Lab(tmp_path, "d7499", plan=plan) as lab:
        lab.run(Script(each))
    (ending,) = (check for check in analyze(lab.out).checks if check.id == "ending")
    assert ending.status == "fail"
    assert "tensile capacity, in sequence 1" in ending.message and "a result: conditioning" in ending.message


def test_it_stops_at_the_tensile_capacity(tmp_path):
    plan = sequences((51.7, 1.8, 65.0, 30)) | {"cyclic.tensile_capacity": "8 kN/m"}
    with Lab(tmp_path, "d7499", plan=plan) as lab:
        trace = lab.trace("force_n")
        lab.run()
    assert ending_of(lab) == ["capacity", "unloaded", "unloaded"]
    assert trace()[1].max() == pytest.approx(8 * 305, rel=0.05)


@pytest.mark.parametrize("rig", ["pullout", pytest.param("pullout-valve", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("mishap", "ending"), [(("snapped", True), "slack"), (("grip_n", 1500.0), "slip")])
def test_no_runaway(tmp_path, record_property, rig, mishap, ending):
    with Lab(tmp_path, "d7499", rig, sequences((51.7, 1.8, 65.0, 30))) as lab:
        trace, at_mishap = lab.trace("position_mm"), []

        def strike():
            at_mishap.append(lab.model.position_mm)
            setattr(lab.model, *mishap)

        lab.when(lambda: lab.model.force_n > 2700, strike)
        assert lab.run().status == "complete"
    assert ending_of(lab)[0] == ending
    record_property("overrun_mm", trace()[1].max() - at_mishap[0])
    assert trace()[1].max() - at_mishap[0] < 2
