"""Ordinary flaws, one at a time and without tuning, each of which defeats a loop made for an ideal rig."""

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear.procedures.board_setup import BoardSetup
from geoshear_fw import protocol
from rigs import Lab, sequences, short

AREA_M2 = 0.305**2
slow = pytest.mark.slow


def consolidated(tmp_path, kpa, seconds, model, changes=None):
    """The outcome, and the greatest true normal load as a share of the one asked for."""
    plan = short(f"{kpa} kPa", "0.3 mm", rate="5 mm/min") | {"consolidation": {"time": f"{seconds} s"}}
    with Lab(tmp_path, plan=plan, changes=changes, model=model) as lab:
        trace = lab.trace("normal_n")
        outcome = lab.run()
        signal_n = lab.bench.dac.volts[0] / 2.5 * lab.frame.normal.full_force_n
    return outcome, max(trace()[1].max(), signal_n) / (kpa * 1000 * AREA_M2)


def test_a_supply_that_is_a_little_short_winds_nothing_up(tmp_path):
    dip = {"kind": "supply", "at": "70 s", "lasts": "60 s", "level": "79.9 %"}
    outcome, most = consolidated(tmp_path, 479, 120, {"events": [dip]})
    assert outcome.status == "complete" and most < 1.05


def test_a_dead_normal_cell_is_named_and_overloads_nothing(tmp_path):
    dead = {"kind": "dead-sensor", "at": "0 s", "sensor": "normal"}
    outcome, most = consolidated(tmp_path, 100, 20, {"events": [dead]})
    assert outcome.status == "fault" and 'The sensor "normal"' in outcome.message and most < 1.05


def test_a_dead_sensor_in_the_air_bag(tmp_path):
    dead = {"kind": "dead-sensor", "at": "0 s", "sensor": "pressure"}
    with Lab(tmp_path, "d7499", model={"events": [dead]}) as lab:
        lab.setup = BoardSetup(lab.frame, lab.board, lab.board.adc.tick_hz[0])
        trace = lab.trace("normal_kpa")
        lab.start(("hold", {"ticks": 8} | lab.setup.normal(15.5)))
        status, _ = lab.finish()
    assert protocol.FAULTS[status["fault"][0]] == "normal-silent" and trace()[1].max() < 1.05 * 15.5


@pytest.mark.parametrize(("lag", "dead_time"), [("10 s", "0 s"), ("0.3 s", "0.3 s")])
def test_a_regulator_unlike_its_rig_file(tmp_path, lag, dead_time):
    model = {"regulator.lag": lag, "regulator.dead_time": dead_time}
    outcome, most = consolidated(tmp_path, 240, 20, model, {"normal.response_time": "2 s"})
    assert outcome.status == "complete" and 0.98 < most < 1.02


def test_a_valve_whose_dac_is_powered_after_the_board(cli, tmp_path):
    model, truth = tmp_path / "model.toml", tmp_path / "truth.csv"
    model.write_text('[[events]]\nkind = "dac-power"\nat = "0.01 s"\n', encoding="utf-8")
    assert cli("new", "d7499", tmp_path / "lab", "--rig", "pullout-valve")[0] == 0
    rig = tmp_path / "lab" / "rig.toml"
    options = "--port", "emulator", "--rig", rig, "--model", model, "--truth", truth
    assert cli("jog", "--by", "0.5 mm", *options)[0] == 0
    moved_mm = np.genfromtxt(truth, delimiter=",", names=True)["displacement_mm"]
    assert moved_mm.min() > -0.05 and moved_mm[-1] == pytest.approx(0.5, abs=0.05)


def pulsed(tmp_path, rig, row, model):
    """The outcome, and each pulse's true peak over the one asked for. The soil alone is the normal load."""
    plan = sequences((*row, 14)) | {"cyclic.soil_depth": "125 mm", "cyclic.soil_unit_weight": "124 kN/m3"}
    with Lab(tmp_path, "d7499", rig, plan, model=model) as lab:
        trace = lab.trace("force_n")
        outcome = lab.run()
        assert not lab.model.snapped and lab.model.rear_mm < 0.5
    assert not outcome.early_ending
    return lab, outcome, trace()[1].max() / (row[2] * 2 * 305 * 76 / 1000)


@pytest.mark.parametrize(
    ("rig", "model"),
    [
        ("pullout-valve", {"valve.null": "1 %"}),
        pytest.param("pullout-valve", {"valve.null": "-0.1 %"}, marks=slow),
        ("pullout", {"train.resonance": "40 Hz", "train.damping": "2 %"}),
        pytest.param("pullout", {"train.resonance": "110 Hz", "train.damping": "2 %"}, marks=slow),
        pytest.param("pullout", {"train.resonance": "300 Hz", "train.damping": "2 %"}, marks=slow),
    ],
)
def test_pulses_reach_their_peak_and_the_specimen_is_whole(tmp_path, rig, model):
    _, outcome, peak = pulsed(tmp_path, rig, (15.5, 0.5, 12.0), model)
    assert outcome.status == "complete" and 0.97 < peak < 1.05


@slow
def test_an_untuned_valve_with_overlap_pulses_or_asks_for_tuning(tmp_path):
    _, outcome, peak = pulsed(tmp_path, "pullout-valve", (15.5, 0.5, 12.0), {"valve.overlap": "0.5 %"})
    assert peak < 1.05
    assert "geoshear tune" in outcome.message if outcome.status == "fault" else peak > 0.97


def test_hum_neither_prevents_seating_nor_enters_a_small_peak(tmp_path):
    lab, outcome, peak = pulsed(tmp_path, "pullout", (15.5, 0.5, 2.2), {"sensors.hum": "10 N"})
    assert outcome.status == "complete" and peak == pytest.approx(1, abs=0.05)
    assert analyze(lab.out).to_json()["sequences"][0]["tau_max_kpa"] < 2.2 * 1.03


@pytest.mark.parametrize(
    ("true", "stated", "backlash"), [(10, 50, "0 mm"), (50, 10, "0 mm"), (50, 50, "0.5 mm")]
)
def test_a_misstated_load_train_is_no_stall(tmp_path, true, stated, backlash):
    model = {"train.stiffness": f"{true} kN/mm", "train.backlash": backlash, "regulator.lag": "0.2 s"}
    changes = {"drive.stiffness": f"{stated} kN/mm", "drive.backlash": None}
    with Lab(tmp_path, plan=short("479 kPa", "6 mm", rate="6 mm/min"), changes=changes, model=model) as lab:
        assert lab.run().status == "complete"


def test_stick_slip_leaves_the_mean_rate(tmp_path):
    model = {"specimen.stick_slip": "15 %", "regulator.lag": "0.2 s"}
    with Lab(tmp_path, plan=short(travel="12 mm", rate="5 mm/min"), model=model) as lab:
        trace = lab.trace("position_mm")
        assert lab.run().status == "complete"
    time_s, position_mm = trace()
    start_s, end_s = np.interp((5, 11.5), np.maximum.accumulate(position_mm), time_s)
    assert 6.5 * 60 / (end_s - start_s) == pytest.approx(5, rel=0.03)
