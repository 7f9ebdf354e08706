import json

import numpy as np
import pytest

from curves import terzaghi
from geoshear.api.evaluation import Judgement, analyze
from shear_runs import (
    AREA_M2,
    EQUAL_BOXES,
    NO_GAUGE,
    STRESSES_KPA,
    Recorder,
    peak_kpa,
    residual_kpa,
    worked_example,
)

POSITION_MM = np.arange(0.025, 75, 0.05)
N_PER_KPA = AREA_M2 * 1000


def only(recorder, folder, judgement=None, **meta):
    return analyze(recorder.write(folder, **meta), judgement).specimens[0]


def test_the_worked_example_is_recovered(tmp_path, cli):
    for index in range(3):
        Recorder(index, seed=index).usual().write(tmp_path)
    status, out, _ = cli("analyze", tmp_path, "--json")
    result = json.loads(out)
    assert status == 0
    for key, adhesion_kpa, friction_deg in (("peak", 24.9, 23), ("post_peak", 18.2, 12)):
        assert result["envelopes"][key]["adhesion_kpa"] == pytest.approx(adhesion_kpa, abs=0.05)
        assert result["envelopes"][key]["friction_deg"] == pytest.approx(friction_deg, abs=0.02)
    first = result["specimens"][0]
    assert first["peak"]["displacement_mm"] == pytest.approx(5, abs=0.3)
    assert first["post_peak"]["displacement_mm"] == pytest.approx(75, abs=0.05)
    assert first["residual"]
    assert not [c for c in result["checks"] if c["clause"].startswith("D7702 9") and c["status"] != "pass"]
    assert "EMULATED" in cli("analyze", tmp_path)[1]


def test_equal_boxes_correct_both_stresses(tmp_path):
    share = (305 - POSITION_MM) / 305
    force_n = worked_example(POSITION_MM, STRESSES_KPA[2] / share) * N_PER_KPA * share
    found = only(Recorder(2, EQUAL_BOXES).shear(POSITION_MM, force_n), tmp_path).post_peak
    assert found.normal_kpa == pytest.approx(479 * 305 / 230, rel=1e-3)
    assert found.shear_kpa == pytest.approx(residual_kpa(479 * 305 / 230), rel=1e-3)


def test_without_a_gauge_the_frames_stretch_and_slack_come_off(tmp_path):
    curve = only(Recorder(2, NO_GAUGE).usual(), tmp_path).curve
    np.testing.assert_allclose(curve.travel, POSITION_MM, atol=0.001)


@pytest.mark.parametrize("between", ["reverse", "reset"])
def test_passes_add_up_and_friction_turns_with_the_motion(tmp_path, between):
    recorder = Recorder(1, plan=f'[shear]\npasses = 2\nbetween_passes = "{between}"').usual()
    force_n = 50 * N_PER_KPA * np.minimum(POSITION_MM, 1)
    if between == "reverse":
        recorder.shear(POSITION_MM[-1] - POSITION_MM, force_n, direction=-1, number=2)
    else:
        recorder.shear(POSITION_MM, force_n, number=2)
    specimen = only(recorder, tmp_path)
    assert np.all(np.diff(specimen.curve.travel) > 0)
    assert specimen.post_peak.displacement_mm == pytest.approx(150, abs=0.1)
    assert specimen.post_peak.shear_kpa == pytest.approx(50, abs=0.02)
    assert specimen.peak.shear_kpa == pytest.approx(peak_kpa(239), abs=0.05)
    assert specimen.passes[0].end.shear_kpa == pytest.approx(residual_kpa(239), abs=0.05)


def test_a_peak_between_two_means_is_taken_from_the_greatest_block(tmp_path):
    force_n = np.where(POSITION_MM < 1, 9000 * POSITION_MM, 4000)
    recorder = Recorder().shear(POSITION_MM, force_n).greatest_block(1.0, 9000, 20 * 150)
    assert only(recorder, tmp_path).peak.shear_kpa == pytest.approx(9000 / N_PER_KPA, abs=0.01)


def test_a_lucky_block_does_not_raise_the_peak(tmp_path):
    recorder = Recorder().usual().greatest_block(5.0, peak_kpa(47.9) * N_PER_KPA + 9, 100 * 150)
    assert only(recorder, tmp_path).peak.shear_kpa == pytest.approx(peak_kpa(47.9), abs=0.02)


def test_stick_slip_shows_in_runs_that_kept_only_each_greatest_block(tmp_path):
    recorder = Recorder().usual()
    for position_mm in (3.5, 4.0, 4.5, 5.0):
        top_n = 1.08 * worked_example(position_mm, 47.9) * N_PER_KPA
        recorder.greatest_block(position_mm, top_n, position_mm * 20 * 150)
    specimen = only(recorder, tmp_path)
    assert specimen.peak.shear_kpa == pytest.approx(1.08 * peak_kpa(47.9), abs=0.05)
    assert [check.id for check in specimen.warnings] == ["curve-stick-slip"]


def test_one_wild_block_is_set_aside_and_shown(tmp_path):
    specimen = only(Recorder().usual().greatest_block(40.0, 70 * N_PER_KPA, 40 * 20 * 150), tmp_path)
    assert specimen.peak.shear_kpa == pytest.approx(peak_kpa(47.9), abs=0.02)
    assert [reading.shear_kpa for reading in specimen.set_aside] == pytest.approx([70], abs=0.05)


def test_a_peak_among_lost_records_is_not_given(tmp_path):
    recorder = Recorder().usual()
    del recorder.rows[60:200]
    specimen = only(recorder, tmp_path)
    assert specimen.peak is None and "gap" in specimen.unreached["peak"]
    assert specimen.post_peak.shear_kpa == pytest.approx(residual_kpa(47.9), abs=0.05)


def test_runs_that_did_not_finish_keep_only_what_they_reached(tmp_path):
    Recorder(0).usual(3, "fault").write(tmp_path, "fault")
    Recorder(1).usual(20, "stopped").write(tmp_path, "stopped")
    Recorder(2).stage("consolidate", [1, 2], "").write(tmp_path, "running")
    Recorder(2).usual().write(tmp_path, notes={"discarded": "clamp tore"})
    series = analyze(tmp_path)
    early, late, never, discarded = series.specimens
    assert "before a peak" in early.excluded and "fault" in early.remark
    assert (late.excluded, late.post_peak) == ("", None) and "stopped" in late.remark
    assert never.peak is None and "not sheared" in never.excluded and "unfinished" in never.remark
    assert "clamp tore" in discarded.excluded and discarded.peak
    assert series.envelopes["peak"].shear_kpa == pytest.approx([peak_kpa(239)], abs=0.05)
    assert series.to_json()["envelopes"] == {"peak": None, "post_peak": None}


CREEP = """[shear]
control = "creep"
stress_rate = "10 kPa/min"
creep_stress = "40 kPa"
creep_time = "1 h"
"""


@pytest.mark.parametrize("fails", [True, False])
def test_stress_and_time_at_failure(tmp_path, fails):
    ramp = np.linspace(0.01, 1, 240)
    recorder = Recorder(plan=CREEP).shear(ramp, 40 * N_PER_KPA * ramp, "time", step_s=1, target_kpa=40)
    # It creeps for 600 s; then the force falls away while the box runs 0.5 mm in 6 s.
    position_mm = np.r_[np.linspace(1, 2, 600), np.linspace(2, 2.5, 7)[1:]]
    force_n = N_PER_KPA * np.r_[np.full(600, 40.0), np.linspace(39.9, 39, 6)]
    recorder.shear(position_mm, force_n, "failure" if fails else "time", step_s=1, target_kpa=40)
    specimen = only(recorder, tmp_path)
    assert specimen.post_peak is None
    if fails:
        assert specimen.failure.shear_kpa == pytest.approx(40, abs=0.05)
        assert specimen.failure.time_s == pytest.approx(840, abs=3)
        assert specimen.failure.stage_time_s == pytest.approx(600, abs=3)
    else:
        assert specimen.failure is None and "did not fail" in specimen.excluded


def test_each_load_step_is_judged(tmp_path):
    ends_s = np.geomspace(1, 9000, 150)
    middles_s = ends_s - np.diff(ends_s, prepend=0) / 2
    vertical_mm = 0.3 * (1 - np.exp(-middles_s / 2)) + terzaghi(np.maximum(middles_s - 2, 0), 300)
    recorder = Recorder().stage("consolidate", ends_s, "settled", vertical=vertical_mm).usual()
    (step,) = only(recorder, tmp_path).load_steps
    assert step.consolidation.t50_s == pytest.approx(300, rel=0.02)
    assert step.settlement_mm == pytest.approx(1.3, abs=0.002)


def test_the_plan_chooses_the_criterion_and_the_user_overrules_it(tmp_path):
    path = Recorder(plan='units = "inch-pound"\n[analysis]\npost_peak = "1 in"').usual(76.3).write(tmp_path)
    assert analyze(path).specimens[0].post_peak.displacement_mm == pytest.approx(25.4)
    assert analyze(path, Judgement(post_peak=50.0)).specimens[0].post_peak.displacement_mm == 50


def test_the_plans_specification_sets_the_exit_status(tmp_path, cli):
    required = '[specification.post_peak]\nfriction = "20 deg"\nrange = ["50 kPa", "400 kPa"]'
    for index in range(3):
        Recorder(index, plan=required).usual().write(tmp_path)
    status, out, _ = cli("analyze", tmp_path)
    assert status == 1
    assert "NOT ACCEPTED" in out
