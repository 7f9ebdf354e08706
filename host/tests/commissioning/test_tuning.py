"""`geoshear tune` as its user meets it. Every expected value is the model's."""

import datetime
import json

import pytest

from geoshear.api.calibrating import history, save_certificate
from geoshear.api.commissioning import Jogger, open_rig
from geoshear.api.jobs import check_plan
from geoshear.api.reporting import write_report
from geoshear.api.tuning import tune
from geoshear.commissioning import calibration_history
from geoshear.config.calibration import SensorCalibration
from geoshear.config.rig import calibration_folder, load_rig
from geoshear.errors import InputError, RigError
from rigs import Lab, Script, edited, short

NO_GUESSES = {"drive.stiffness": None, "drive.backlash": None, "normal.response_time": None}
QUICK = {"regulator.lag": "0.3 s"}
SHEAR = {
    "train.stiffness": "12 kN/mm",
    "train.backlash": "0.4 mm",
    "regulator": {"lag": "1 s", "dead_time": "0.4 s", "gain": 1.12, "hysteresis": "0.5 %"},
    "sensors": {"hum": "20 N", "mains": "60 Hz"},
}


def event(kind, **more):
    return {"events": [{"kind": kind, "at": "0 s"} | more]}


def saved(lab):
    return list(calibration_folder(lab.rig).glob("*"))


@pytest.mark.slow
def test_a_shear_frame_is_measured_explained_and_recorded(tmp_path, cli):
    with Lab(tmp_path, plan=short(travel="2 mm"), changes=NO_GUESSES, model=SHEAR) as lab:
        assert "not tuned" in cli("check", lab.plan)[1]
        loads = lab.trace("force_n", "normal_n")
        arguments = "--rig", lab.rig, "--port", lab.url, "--yes", "--json", "--operator", "<b>A</b>"
        status, out, news = cli("tune", *arguments)
        _, force_n, normal_n = loads()
        assert force_n.max() < 0.55 * 24_000 and normal_n.max() < 0.8 * 49_000
        assert abs(force_n[-1]) < 150 and normal_n[-1] < 150 and not lab.model.blocked
        lab.run()
    result = json.loads(out)
    assert status == 0 and "Stepping the normal load" in news
    assert result["train"]["stiffness_n_mm"] == pytest.approx(12_000, rel=0.01)
    assert result["train"]["backlash_mm"] == pytest.approx(0.4, abs=0.005)
    regulator = [result["regulator"][key] for key in ("gain", "lag_s", "dead_time_s", "dead_zone")]
    assert regulator == pytest.approx([1.12, 1.0, 0.4, 0.005], rel=0.15) and abs(regulator[0] - 1.12) < 0.005
    assert result["hum"] == pytest.approx({"force_n": 20, "mains_hz": 60}, rel=0.05)
    assert [finding["status"] for finding in result["findings"]] == ["warn"] * 3
    today = str(datetime.date.today())
    assert sorted(path.name for path in saved(lab)) == [f"00001-{today}-tuning.{s}" for s in ("json", "png")]
    assert check_plan(lab.plan, lab.rig).tuned
    page = write_report(lab.out)[0].read_text(encoding="utf-8")
    assert "Stiffness 12000 N/mm, backlash 0.4 mm" in page and "By &lt;b&gt;A" in page


@pytest.mark.slow
@pytest.mark.parametrize("rig", ["pullout", "pullout-valve"])
def test_a_pullout_box_is_measured(tmp_path, rig):
    train = {"stiffness": "20 kN/mm", "resonance": "60 Hz", "damping": "4 %", "lost_motion": "12 um"}
    valve = {"gain": 0.9, "null": "-1.3 %", "overlap": "0.5 %", "response": "27 ms"}
    with Lab(
        tmp_path, "d7499", rig, changes=NO_GUESSES, model=QUICK | {"train": train, "valve": valve}
    ) as lab:
        forces = lab.trace("force_n")
        record = lab.tune().record
        assert forces()[1].max() < 0.5 * 9000
    assert record.train.stiffness_n_mm == pytest.approx(20_000, rel=0.03)
    assert record.train.backlash_mm == pytest.approx(0.012, abs=0.002)
    assert record.train.resonance_hz == pytest.approx(60, rel=0.03)
    if record.valve:
        assert (record.valve.null, max(record.valve.curve)) == pytest.approx((0.013, 0.005), abs=0.0005)
        assert record.valve.gain == pytest.approx(0.9, rel=0.02)


@pytest.mark.parametrize(
    ("rig", "model", "words"),
    [
        ("shear", event("dead-sensor", sensor="force"), '"shear" does not answer'),
        ("shear", event("saturated-sensor", sensor="force"), '"shear" reads full scale'),
        ("shear", event("dead-sensor", sensor="normal"), '"normal" did not rise'),
        ("shear", event("supply", level="0 %"), "air supply"),
        ("shear", event("supply", level="45 %"), "air supply"),
        ("low-cost", event("drive-power"), "that the drive moves"),
        ("pullout-valve", event("dead-sensor", sensor="force"), '"force" does not answer'),
    ],
)
def test_a_broken_rig_is_named_and_left_unloaded(tmp_path, rig, model, words):
    with Lab(tmp_path, "d7499" if "pullout" in rig else "d5321-a", rig, model=QUICK | model) as lab:
        forces = lab.trace("force_n")
        with pytest.raises(RigError, match=words):
            lab.tune()
        assert forces()[1].max() == 0 and not (lab.bench.dac and lab.bench.dac.volts[0]) and not saved(lab)


@pytest.mark.parametrize("stiffness", ["10 kN/mm", "200 kN/mm"])
def test_a_cell_that_sticks_under_load_does_not_overload_the_frame(tmp_path, stiffness):
    with Lab(tmp_path, model=QUICK | {"train.stiffness": stiffness}) as lab:
        forces = lab.trace("force_n")
        lab.when(lambda: lab.model.force_n > 11_000, lambda: lab.bench.stick_sensor("shear"))
        with pytest.raises(RigError, match="load cell failed"):
            lab.tune()
        assert 11_000 < forces()[1].max() < 24_000 and not saved(lab)


def test_a_valve_needs_a_gauge_on_its_clamp(tmp_path, cli):
    with Lab(tmp_path, "d7499", "pullout-valve", changes={"sensors.clamp": None}) as lab:
        status, out, error = cli("tune", "--rig", lab.rig, "--port", lab.url, "--yes")
    assert (status, out) == (2, "") and 'role = "clamp"' in error


@pytest.mark.parametrize("way", ["stop", "detach"])
@pytest.mark.parametrize("load", ["normal_n", "force_n"])
def test_a_stop_leaves_the_rig_at_rest_and_saves_nothing(tmp_path, load, way):
    with Lab(tmp_path, model=QUICK) as lab:
        operator = Script()
        lab.when(lambda: getattr(lab.model, load) > 5000, getattr(operator, way))
        with pytest.raises(RigError, match="nothing was saved"):
            tune(lab.rig, lab.connection, operator)
        status = lab.status()
        assert status["state"] != "running" and status["head"] == status["tail"]
        assert lab.bench.dac.volts[0] == 0 and not saved(lab)
        if load == "force_n":  # a second try must not add its load to the one that was left
            with pytest.raises(RigError, match="Back off"):
                lab.tune()


def test_the_drive_can_be_brought_up_to_the_block_at_the_prompt(tmp_path):
    class Nudging(Script):
        def ask(self, prompt):
            self.nudge(0.5) if prompt.action == "block" else self.answer()

        def tell(self, text):
            if text.startswith("Moved"):
                self.answer(False)

    with Lab(tmp_path, rig="low-cost") as lab, pytest.raises(RigError, match="nothing was saved"):
        tune(lab.rig, lab.connection, Nudging())
    assert lab.bench.motor.position_mm == pytest.approx(0.5, abs=0.002)


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("tuned"), rig="low-cost", model={"train.stiffness": "80 kN/mm"}) as lab:
        operator = Script()
        return tune(lab.rig, lab.connection, operator), operator, lab


@pytest.fixture
def rig(tuned, tmp_path):
    result, _, lab = tuned
    for source in (lab.rig, lab.plan):
        (tmp_path / source.name).write_bytes(source.read_bytes())
    calibration_history.save(tmp_path / "rig.toml", result.record)
    return tmp_path / "rig.toml"


def test_a_frame_with_dead_weights_has_only_its_train_tuned(tuned):
    result, operator, _ = tuned
    assert [prompt.action for prompt in operator.prompts] == ["lean", "block", "unblock"]
    assert result.record.train.stiffness_n_mm == pytest.approx(80_000, rel=0.01)
    assert [finding.id for finding in result.findings] == ["train"]


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"name": "Frame 2", "drive.stiffness": "1 kN/mm", "limits.force": "20 kN"}, ""),
        ({"drive.steps_per_mm": 16_000}, "drive or normal load"),
        ({"sensors.shear.counts_at_capacity": 4_000_000}, 'scale of "shear"'),
    ],
)
def test_a_tuning_is_outdated_only_by_what_it_rests_on(rig, changes, why):
    rig.write_text(edited(rig.read_text(encoding="utf-8"), changes), encoding="utf-8")
    outlook = check_plan(rig.with_name("plan.toml"), rig)
    assert outlook.tuned == (not why) and why in outlook.tuning
    assert [entry.status for entry in history(rig)] == ["outdated" if why else "in force"]


@pytest.mark.parametrize(("factor", "holds"), [(1.005, True), (1.03, False)])
def test_a_calibration_that_moves_a_sensor_s_scale_outdates_the_tuning(rig, factor, holds):
    line = {"coefficients": [0, factor * 25_000 / 4294967], "range": (0, 25e3)}
    calibration_history.save(
        rig, SensorCalibration(date=datetime.date.today(), sensor="shear", reference="R7", **line)
    )
    assert bool(load_rig(rig).tuning) == holds


@pytest.mark.parametrize(("old", "new"), [("}\n", ""), ('"stiffness_n_mm": ', '"stiffness_n_mm": -')])
def test_a_damaged_record_is_named(rig, old, new):
    path = history(rig)[0].path
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"{path.name}.*move it away"):
        tune(rig, "emulator")


def test_a_certificate_in_mv_v_leaves_the_adc_s_offset_to_the_board(tmp_path):
    with Lab(tmp_path, "d7499") as lab:
        table = tmp_path / "certificate.csv"
        table.write_text("reading,reference\n0,0\n1,5000\n2,10000\n", encoding="utf-8")
        save_certificate(
            table, lab.rig, "force", "R7", datetime.date.today(), "N", mv_v=True, excitation_v=2.5
        )
        with open_rig(lab.rig, lab.connection) as opened, Jogger(*opened) as jogger:
            assert abs(jogger.readings().values["force"]) < 35  # the cell's own balance
