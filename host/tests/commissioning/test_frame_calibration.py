import json

import pytest

from geoshear.api.calibrating import calibrate_friction, calibrate_stiffness, history
from geoshear.config.rig import load_rig
from geoshear.emulator.shear_frame import BACKLASH_MM, STIFFNESS_N_MM
from geoshear.errors import InputError, RigError
from geoshear.store.run import load_series
from rigs import Lab, Script

SHORT = {"limits.travel": "15.5 mm"}
MISSTATED = {"drive.stiffness": "30 kN/mm", "drive.backlash": "0 mm"}


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path, rig="low-cost", changes=SHORT) as lab:
        yield lab


def test_the_correction_is_the_largest_force_at_each_load(tmp_path, cli):
    with Lab(tmp_path, rig="low-cost") as lab:
        loads = ["--load", "200 kPa", "--load", "0 N"]
        status, out, _ = cli(
            "calibrate", "friction", "--rig", lab.rig, "--port", lab.url, "--yes", "--json", *loads
        )
    result, rig = json.loads(out), load_rig(lab.rig)
    assert status == 0 and result["passed"]
    true_n = [60, 60 + 0.002 * 18_000]
    assert [run["mean_n"] for run in result["runs"]] == pytest.approx(true_n, abs=3)
    assert rig.friction_n([0, 18_000]) == pytest.approx([1.1 * n for n in true_n], abs=5)
    assert [len(run.forces_n) for run in rig.friction.runs] == [75, 75]
    assert len(load_series(history(lab.rig)[0].path.with_suffix(""))) == 2


def test_a_rough_bearing_fails_and_never_becomes_the_correction(lab, cli):
    good = calibrate_friction(lab.rig, lab.connection)
    lab.connection.perform("roughen", {"ripple": 0.35})
    lab.connection.drop()
    status, out, _ = cli("calibrate", "friction", "--rig", lab.rig, "--port", lab.url, "--yes")
    assert status == 1 and "damaged bearing" in out and "stays in force" in out
    assert [entry.status for entry in history(lab.rig)] == ["in force", "failed"]
    assert load_rig(lab.rig).friction == good.record


def test_a_load_cell_that_reads_backwards_fails(lab):
    lab.connection.bench("rescale_sensor", sensor="shear", factor=-1)
    assert not calibrate_friction(lab.rig, lab.connection).passed
    assert load_rig(lab.rig).friction is None


@pytest.mark.parametrize("act", [Script.stop, Script.end_stage])
def test_an_empty_run_that_is_cut_short_makes_no_record(tmp_path, act):
    operator = Script(lambda operator, reading: reading.purpose == "shear" and act(operator))
    with Lab(tmp_path, rig="low-cost") as lab, pytest.raises(RigError, match="no calibration was made"):
        calibrate_friction(lab.rig, lab.connection, [0], operator)
    assert history(lab.rig) == []


@pytest.mark.parametrize("load_n", [-1, 46_000, float("nan")])
def test_an_impossible_load_is_refused_before_anything_moves(lab, load_n):
    with pytest.raises(InputError, match="cannot apply"):
        calibrate_friction(lab.rig, lab.connection, [0, load_n])
    assert lab.bench.truth()["pulses"] == 0


@pytest.mark.parametrize(
    ("rig", "changes"),
    [("low-cost", {"sensors.horizontal": None}), pytest.param("shear", {}, marks=pytest.mark.slow)],
)
def test_stiffness_and_backlash_are_the_model_s_not_the_rig_file_s(tmp_path, rig, changes):
    with Lab(tmp_path, rig=rig, changes=MISSTATED | changes) as lab:
        forces = lab.trace("force_n")
        calibrate_stiffness(lab.rig, lab.connection, 10_000)
        assert forces()[1].max() < 10_500 and abs(lab.model.force_n) < 400 and not lab.model.blocked
    frame = load_rig(lab.rig)
    assert frame.stiffness_n_mm == pytest.approx(STIFFNESS_N_MM, rel=0.01)
    assert frame.backlash_mm == pytest.approx(BACKLASH_MM, abs=0.002)


def test_a_box_that_is_not_blocked_gives_no_stiffness(lab):
    lab.when(lambda: lab.model.blocked, lambda: lab.bench.perform("unblock"))
    with pytest.raises(RigError, match="Fit the block"):
        calibrate_stiffness(lab.rig, lab.connection, 21_000)
    assert history(lab.rig) == [] and lab.bench.motor.position_mm == pytest.approx(0, abs=0.002)


def test_a_backward_load_cell_is_not_driven_to_the_limit(lab):
    lab.connection.bench("rescale_sensor", sensor="shear", factor=-1)
    forces = lab.trace("force_n")
    with pytest.raises(RigError, match="reads backwards"):
        calibrate_stiffness(lab.rig, lab.connection)
    assert forces()[1].max() == 0


def test_a_real_rig_is_never_calibrated_unattended(lab, cli, tmp_path):
    for command in (["friction"], ["stiffness"], ["sensor", "shear", "--reference", "R7"]):
        status, _, error = cli("calibrate", *command, "--rig", lab.rig, "--port", tmp_path / "port", "--yes")
        assert status == 2 and "Leave out --yes" in error
