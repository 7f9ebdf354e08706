import json
from types import SimpleNamespace

import pytest

from geoshear.api.commissioning import examine
from geoshear.commissioning import doctor
from geoshear.commissioning.sampler import Sampler
from rigs import Lab, edited


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab


def troubles(lab, move=False):
    findings = examine(lab.rig, lab.connection, move)
    assert all(finding.cause for finding in findings if finding.status != "pass")
    return {finding.id: finding for finding in findings if finding.status in ("warn", "fail")}


def test_a_sound_rig_passes_and_its_figures_are_the_model_s(lab, cli):
    status, out, _ = cli("doctor", "--rig", lab.rig, "--port", lab.url, "--move", "--json")
    findings = {finding["id"]: finding for finding in json.loads(out)["findings"]}
    assert status == 0
    assert [name for name, finding in findings.items() if finding["status"] != "pass"] == ["tick"]
    assert findings["adc"]["figures"]["rate_hz"] == pytest.approx(
        8_192_000 / (2 * (16 + 3 * 16384)), rel=0.003
    )
    assert findings["sensor-shear"]["figures"]["noise"] == pytest.approx(0.0002 * 25_000, rel=0.4)
    assert findings["move"]["figures"]["steps_per_mm"] == pytest.approx(32_000, rel=0.003)
    assert lab.bench.motor.position_mm == pytest.approx(0, abs=0.003)  # a tick's travel


def test_nothing_moves_without_consent_and_a_failure_is_exit_status_1(lab, cli):
    lab.connection.bench("open_switch", name="reverse_limit")
    status, out, _ = cli("doctor", "--rig", lab.rig, "--port", lab.url)
    assert status == 1 and "FAIL    The reverse limit is open" in out and "--move" in out
    assert lab.bench.truth()["pulses"] == 0


@pytest.mark.parametrize(
    ("request_", "arguments", "found", "cause"),
    [
        ("force_sensor", {"sensor": "shear", "value": 1e6}, "sensor-shear", "unplugged"),
        ("force_sensor", {"sensor": "normal", "value": 5000}, "sensor-normal", "carries a load"),
        ("force_sensor", {"sensor": "vertical", "value": 26}, "sensor-vertical", "outside its stroke"),
        ("open_switch", {"name": "emergency_stop"}, "emergency-stop", "normally closed"),
        ("silence_adc", {}, "sampling", "ADC"),
    ],
)
def test_a_fault_at_rest_is_named(lab, request_, arguments, found, cause):
    lab.connection.bench(request_, **arguments)
    findings = troubles(lab)
    assert list(findings) == [found] and cause in findings[found].cause


@pytest.mark.parametrize(
    ("share", "cause"), [(-1, "`reverse`"), (0, "stood still"), (0.5, "microstep"), (1.04, "microstep")]
)
def test_the_move_finds_a_wrong_direction_or_scale(lab, share, cause):
    lab.connection.bench("set_motor", share=share)
    finding = troubles(lab, move=True)["move"]
    assert cause in finding.cause
    if share:
        assert finding.figures["steps_per_mm"] == pytest.approx(32_000 / abs(share), rel=0.005)


def test_the_move_gives_up_against_resistance(lab):
    lab.connection.perform("block", {})
    forces = lab.trace("force_n")
    assert "force rose" in troubles(lab, move=True)["move"].message
    assert forces()[1].max() < 2500 and abs(lab.model.force_n) < 100


def test_nothing_moves_under_a_normal_load(lab):
    lab.connection.bench("force_sensor", sensor="normal", value=5000)
    assert examine(lab.rig, lab.connection, move=True)[-1].status == "unknown"
    assert lab.bench.truth()["pulses"] == 0


def test_noise_is_judged_against_the_gauge_s_resolution(lab):
    changes = {"sensors.horizontal.resolution": "0.0002 mm"}
    lab.rig.write_text(edited(lab.frame.text, changes), encoding="utf-8")
    assert "shield" in troubles(lab)["sensor-horizontal"].cause


def test_another_pin_map_and_old_firmware_are_named(lab, monkeypatch):
    monkeypatch.setattr(doctor, "source_hash", lambda: "newer")
    lab.rig.write_text(edited(lab.frame.text, {"board": "pico2-ads131m08"}), encoding="utf-8")
    findings = troubles(lab)
    assert "geoshear flash" in findings["versions"].cause and "another pin map" in findings["sampling"].cause


def test_a_wrong_crystal_a_slow_tick_and_a_full_heap_are_named(lab):
    sampler = Sampler(lab.connection, lab.frame, lab.board)
    findings = doctor.at_rest(sampler, lambda: sampler.time_s * 8.192 / 8)
    assert "crystal" in next(findings).cause
    board = SimpleNamespace(
        connection=SimpleNamespace(emulated=None), setup=sampler.setup, status=SimpleNamespace(missed=0)
    )
    assert [f.status for f in doctor._timing(board, {"worst_us": 9000, "free": 9000})] == ["warn", "warn"]
    assert [f.status for f in doctor._timing(board, {"worst_us": 200, "free": 50_000})] == ["pass", "pass"]


def test_a_running_test_is_left_alone(lab, cli):
    lab.start(("hold", {}))
    lab.connection.drop()
    status, _, error = cli("doctor", "--rig", lab.rig, "--port", lab.url)
    assert status == 2 and "a test is running" in error
    assert lab.status()["state"] == "running"


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["flash", "--board", "pico-hx711", "--port", "emulator"], "needs no flashing"),
        (["flash", "--board", "pico-hx711", "--rig", "rig.toml"], "not both"),
        (["flash", "--board", "uno", "--port", "absent"], "pico-hx711"),
        (["flash", "--port", "absent"], "--board: pico-ads131m08"),
        (["doctor", "--port", "absent"], "--rig"),
    ],
)
def test_what_is_missing_is_asked_for(cli, tmp_path, monkeypatch, arguments, remedy):
    monkeypatch.chdir(tmp_path)
    status, _, error = cli(*arguments)
    assert status == 2 and remedy in error
