"""`doctor` on imperfect frames. Every expected value is the model's."""

import numpy as np
import pytest

from geoshear.api.commissioning import Jogger, examine
from rigs import Lab, Script
from workshop import draw


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def lab_for(folder, rig, model, **options):
    return Lab(folder, "d7499" if "pullout" in rig else "d5321-a", rig, model=model, **options)


def found(lab, **options):
    return {finding.id: finding for finding in examine(lab.rig, lab.connection, **options)}


def troubled(findings):
    return [name for name, finding in findings.items() if finding.status in ("warn", "fail")]


def broken(kind, sensor):
    return {"events": [{"kind": kind, "at": "0 s", "sensor": sensor}]}


@pytest.mark.parametrize("rig", ["pullout", "low-cost"])
def test_the_adc_s_offset_is_not_taken_for_a_load(tmp_path, rig):
    with lab_for(tmp_path, rig, {}) as lab:
        findings = found(lab, move=True, loads=True)
        assert troubled(findings) == [] and findings["move"].status == "pass"
        if rig == "pullout":
            figures = findings["sensor-force"].figures
            assert figures["offset"] == pytest.approx(240e-6 / (1.2 / 128) * 2**23, rel=0.01)
            with Jogger(lab.connection, lab.frame, lab.board) as jogger:
                assert max(abs(figures["value"]), abs(jogger.readings().values["force"])) < 35  # its balance


@pytest.mark.parametrize(
    ("rig", "sensor"), [("shear", "shear"), ("shear", "normal"), slow("pullout", "force"), ("pullout", "bag")]
)
def test_a_dead_load_sensor_is_noticed_at_rest_and_proved_by_a_load(tmp_path, rig, sensor):
    with lab_for(tmp_path, rig, broken("dead-sensor", sensor) | {"sensors.hum": "3 N"}) as lab:
        assert troubled(found(lab)) == [f"signal-{sensor}"]
        normal = lab.trace("normal_n" if rig == "shear" else "normal_kpa")
        findings = found(lab, loads=True)
        assert troubled(findings) == [f"answer-{sensor}"]
        assert findings[f"answer-{sensor}"].status == "fail" and "dead" in findings[f"answer-{sensor}"].cause
        share = normal()[1] / (55_000 if rig == "shear" else 250)
        assert share.max() < 0.06 and lab.bench.dac.volts[0] == 0 and lab.bench.truth()["pulses"] == 0


@pytest.mark.parametrize(
    ("rig", "model", "sensor", "words"),
    [
        ("shear", broken("stuck-sensor", "normal"), "normal", "stuck"),
        ("shear", broken("stuck-sensor", "force"), "shear", "stuck"),
        ("shear", broken("reversed-sensor", "normal"), "normal", "Swap"),
        ("shear", {"events": [{"kind": "supply", "at": "0 s", "level": "0 %"}]}, "normal", "air supply"),
        ("low-cost", broken("dead-sensor", "force"), "shear", "dead"),
        slow("pullout", broken("reversed-sensor", "force"), "force", "Swap"),
    ],
)
def test_a_sensor_that_does_not_answer_fails(tmp_path, rig, model, sensor, words):
    with lab_for(tmp_path, rig, model) as lab:
        findings = found(lab, loads=True)
    assert troubled(findings) == [f"answer-{sensor}"] and words in findings[f"answer-{sensor}"].cause


def test_a_slow_sticking_regulator_is_not_blamed_on_its_sensor(tmp_path):
    flaws = {"lag": "10 s", "gain": 0.85, "hysteresis": "0.5 %", "deadband": "0.2 %", "stiction": "1 %"}
    with lab_for(tmp_path, "shear", {"regulator": flaws}) as lab:
        operator = Script()
        assert found(lab, loads=True, operator=operator)["answer-normal"].status == "pass"
    assert [prompt.action for prompt in operator.prompts] == ["lean", "empty"]


def test_the_drive_does_not_move_on_a_dead_force_cell(tmp_path):
    with lab_for(tmp_path, "shear", broken("dead-sensor", "force")) as lab:
        assert found(lab, move=True)["move"].status == "unknown" and lab.bench.truth()["pulses"] == 0


@pytest.mark.parametrize(("kind", "rig"), [("shear", "shear"), slow("stepper", "pullout")])
def test_unstated_backlash_and_hum_do_not_spoil_the_move(tmp_path, kind, rig):
    model = draw(kind, 3)[0] | {"sensors.hum": "25 N" if kind == "shear" else "10 N"}
    model |= {"train.backlash": "0.5 mm"} if kind == "shear" else {}
    with lab_for(tmp_path, rig, model, changes={"drive.stiffness": None, "drive.backlash": None}) as lab:
        move = found(lab, move=True)["move"]
        assert move.figures["steps_per_mm"] == pytest.approx(lab.frame.drive.counts_per_mm, rel=0.005)
        assert move.status == "pass" and abs(lab.bench.motor.position_mm) < 0.003


def piston_mm(lab):
    path = []
    lab.bench.watchers.append(lambda _: path.append(lab.bench.motor.position_mm))
    return path


@pytest.mark.parametrize(
    ("gain", "null", "overlap", "edges", "response_ms"),
    [
        (1.25, 2, 0, "sharp", 40),
        (0.8, -2, 1, "rounded", 40),
        slow(1.25, -2, 1, "sharp", 8),
        slow(2, 1, 0, "sharp", 16),
    ],
)
def test_the_move_tells_a_valve_s_gain_from_its_null(tmp_path, gain, null, overlap, edges, response_ms):
    valve = {"gain": gain, "null": f"{null} %", "overlap": f"{overlap} %", "edges": edges}
    model = {"valve": valve | {"response": f"{response_ms} ms"}, "sensors.hum": "10 N"}
    with lab_for(tmp_path, "pullout-valve", model | {"train.lost_motion": "20 um"}) as lab:
        path = piston_mm(lab)
        move = found(lab, move=True)["move"]
    assert move.status == ("pass" if gain < 1.3 else "fail")
    assert move.figures["gain"] == pytest.approx(gain, rel=0.08)
    assert move.figures["null"] == pytest.approx(null / 100, abs=0.002)
    assert min(path) > -0.5 and max(path) < 2


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        (broken("stuck-sensor", "clamp"), "stuck"),
        slow({}, "direction"),
        ({"valve.null": "6 %"}, "one way"),
        slow({"valve.null": "-6 %"}, "one way"),
    ],
)
def test_a_valve_does_not_run_away_in_the_move(tmp_path, flaw, words):
    with lab_for(tmp_path, "pullout-valve", {"valve.null": "2 %", "valve.gain": 1.25} | flaw) as lab:
        lab.bench.set_motor(1 if flaw else -1)
        path = piston_mm(lab)
        move = found(lab, move=True)["move"]
    assert move.status == "fail" and words in move.cause
    assert np.abs(path).max() < 2


@pytest.mark.parametrize(("stiffness", "response", "most_n"), [slow(10, 16, 1500), (30, 40, 9000)])
def test_a_valve_gives_up_against_a_block(tmp_path, stiffness, response, most_n):
    model = {"valve.null": "2 %", "valve.gain": 1.25, "valve.response": f"{response} ms"}
    with lab_for(tmp_path, "pullout-valve", model | {"train.stiffness": f"{stiffness} kN/mm"}) as lab:
        lab.bench.perform("block")
        forces = lab.trace("force_n")
        assert "force rose" in found(lab, move=True)["move"].message
        assert forces()[1].max() < most_n and lab.model.force_n < 50
