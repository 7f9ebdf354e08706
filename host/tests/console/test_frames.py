"""Frames under the console, through the requests that its page makes."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from console_client import SLOW, Client, Refused, short_plan, until
from geoshear.api import targets
from geoshear.api.jobs import new_job
from geoshear.api.running import stop_rig
from geoshear.config.rig import load_rig
from geoshear.console.server import Console
from geoshear.procedures.compile import board_of
from geoshear.store.run import NUMBER, load_series
from notice_mock import mock_service


def runs_of(console, frame):
    return load_series(console.workspace.folder.root / frame["series"])


def test_a_fault_on_one_frame_leaves_the_other_alone(client, console):
    hit, spared = client.add("Hit"), client.add("Spared")
    for key in (hit, spared):
        client.post("start", frame=key, plan=short_plan(100, shear=SLOW))
    for key in (hit, spared):
        client.shearing(key)
    client.post("rehearse", frame=hit, drill="emergency-stop")
    stopped = client.at_rest(hit)
    assert stopped["notice"]["kind"] == "fault"
    assert "release it" in stopped["notice"]["text"]
    assert client.frame(spared)["reading"]["state"] == "running"

    client.post("rehearse", frame=hit, drill="emergency-stop", on=False)
    client.post("resume", frame=hit, series=stopped["series"])
    assert client.shearing(hit)["reading"]["state"] == "running"
    client.post("stop", frame=hit)
    assert client.at_rest(hit)["standing"]["status"] == "stopped"
    assert client.frame(spared)["reading"]["state"] == "running"


def test_every_action_is_in_the_log(client, console, truth):
    key = client.add("Logged")
    client.post("start", frame=key, plan=short_plan(100, consolidation={"until": "operator"}, shear=SLOW))
    waiting = client.attend(key, lambda now: now["purpose"] == "consolidate")["reading"]
    with pytest.raises(Refused, match="ended already"):
        client.post("end_stage", frame=key, specimen=waiting["name"], stage=waiting["stage"] - 1)
    client.post("end_stage", frame=key, specimen=waiting["name"], stage=waiting["stage"])
    client.shearing(key)
    client.post("note", frame=key, text="A <b>wrinkle</b>")
    for held, state in ((True, "paused"), (False, "running")):
        client.post("hold", frame=key, held=held)
        client.attend(key, lambda now, state=state: now["state"] == state)
    client.post("stop")
    client.at_rest(key)

    before_mm = truth(key)["drive_mm"]
    client.post("by_hand", frame=key)
    until(lambda: client.frame(key).get("hands"))
    until(
        lambda: (
            client.post("jog", frame=key, press="a", rate_mm_min=-5)
            or truth(key)["drive_mm"] < before_mm - 0.02
        )
    )
    client.post("release", frame=key)
    log = [event.text for event in runs_of(console, client.at_rest(key))[0].log]
    expected = ["Confirmed: Mount", "Ended the stage", "A <b>wrinkle</b>", "Held", "Continued", "Stopped"]
    expected += ["Moved the drive by hand, by -0.", "Released"]
    places = [next(n for n, text in enumerate(log) if text.startswith(words)) for words in expected]
    assert places == sorted(places)


def test_a_cyclic_test_that_ends_early_is_not_shown_as_simply_complete(client):
    key = client.add("Weak", "pullout")
    plan = client.get("template", frame=key, name="d7499")
    plan["cyclic"]["tensile_capacity"] = "2 kN/m"
    client.post("start", frame=key, plan=plan, pace="fastest")
    notice = client.attend(key)["notice"]
    assert notice["kind"] == "stopped" and "tensile capacity" in notice["text"]


def test_a_prompt_is_answered_once_and_a_frame_runs_one_series(client):
    key = client.add("Once")
    client.post("start", frame=key, plan=short_plan(100))
    first = until(lambda: client.frame(key)["prompt"])
    client.post("answer", frame=key, ticket=first["ticket"])
    second = until(lambda: client.frame(key)["prompt"])
    with pytest.raises(Refused, match="answered already"):
        client.post("answer", frame=key, ticket=first["ticket"])
    with pytest.raises(Refused, match="busy"):
        client.post("start", frame=key, plan=short_plan(100))
    with pytest.raises(Refused, match="still running"):
        client.post("produce", series=client.frame(key)["series"], form="pdf")
    assert client.frame(key)["prompt"] == second


def test_the_drive_jogs_only_while_a_press_lasts(client, truth):
    key = client.add("Jogged")
    client.post("by_hand", frame=key)
    until(lambda: client.frame(key).get("hands"))

    def moving():
        return client.frame(key)["hands"]["moving"]

    until(lambda: client.post("jog", frame=key, press="a", rate_mm_min=5) or moving())
    until(lambda: not moving())  # the page fell silent
    until(lambda: client.post("jog", frame=key, press="b", rate_mm_min=5) or moving())
    client.post("stop", frame=key)
    until(lambda: client.post("jog", frame=key, press="b", rate_mm_min=5) or not moving())
    at_mm = truth(key)["drive_mm"]
    for _ in range(5):
        client.post("jog", frame=key, press="b", rate_mm_min=5)
        time.sleep(0.05)
    assert truth(key)["drive_mm"] == at_mm > 0
    with pytest.raises(Refused, match="beyond the drive"):
        client.post("jog", frame=key, press="c", rate_mm_min=51)
    client.post("zero", frame=key)
    until(lambda: client.frame(key)["readouts"][-1] == ["drive", "0.000", "mm"])


def test_calibrations_come_into_force(client, console):
    key = client.add("Calibrated")
    client.post("pace", frame=key, pace="fastest")
    client.post("by_hand", frame=key, sensor="shear")
    until(lambda: client.frame(key).get("hands"))
    console.workspace.station(key).training.connection.bench("rescale_sensor", sensor="shear", factor=1.02)
    with pytest.raises(Refused, match="no unit"):
        client.post("take_point", frame=key, reference="5")
    for kn in (0, 10, 20, 10, 0):
        client.post("take_point", frame=key, reference=f"{kn} kN")
    assert len(client.get("calibration_points", frame=key)["rows"]) == 5
    client.post("save_calibration", frame=key, reference="Ring")
    client.post("calibrate_friction", frame=key, loads=["0 kN"])
    assert client.attend(key)["notice"]["kind"] == "calibrated"
    client.post("calibrate_stiffness", frame=key)
    assert client.attend(key)["notice"]["kind"] == "calibrated"

    frame = load_rig(console.workspace.station(key).path)
    assert frame.coefficients("shear")[1] == pytest.approx(25_000 / 4_294_967 / 1.02, rel=0.002)
    assert frame.stiffness.stiffness_n_mm == pytest.approx(50_000, rel=0.05)
    history = client.get("calibrations", frame=key)["history"]
    assert [row[1] for row in history] == ["Stiffness", "Friction", "Sensor: shear"]


def test_a_frame_is_tuned_and_its_findings_and_plot_are_served(client):
    key = client.add("Tuned")
    client.post("pace", frame=key, pace="fastest")
    client.post("tune", frame=key)
    until(lambda: client.frame(key)["prompt"])
    client.post("stop", frame=key)
    assert client.at_rest(key)["notice"]["kind"] == "stopped"
    assert client.get("calibrations", frame=key)["history"] == []

    client.post("tune", frame=key, by="A")
    done = client.attend(key)
    assert done["notice"]["kind"] == "calibrated" and done["measuring"]["figures"][0][::2] == ["shear", "N"]
    (finding,) = client.get("calibrations", frame=key)["tuning"]["findings"]
    assert finding["figures"]["stiffness_n_mm"] == pytest.approx(50_000, rel=0.01)
    assert client.request("GET", f"/api/tuning_plot?frame={key}")[1].startswith(b"\x89PNG")


def test_a_start_that_fails_leaves_no_series(tmp_path):
    new_job("d5321-a", tmp_path)
    with Console(tmp_path, str(tmp_path / "no-port")) as served:
        client = Client(served.url)
        client.post("start", frame="rig", plan=client.get("plan", file="plan.toml"))
        frame = client.at_rest("rig")
        with pytest.raises(Refused, match="only on a training rig"):
            client.post("rehearse", frame="rig", drill="motor")
    assert "no such serial port" in frame["notice"]["text"]
    assert frame["series"] is None
    assert not list(tmp_path.glob("series/*/*"))


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process on Windows")
def test_a_test_outlasts_the_console_and_is_resumed(tmp_path):
    frame = load_rig(new_job("d5321-a", tmp_path, "low-cost")[1])
    with targets.start_emulator("emulator", frame, board_of(frame), realtime=True) as rig:
        command = [sys.executable, "-m", "geoshear", "console", tmp_path, "--no-browser", "--port", rig.url]
        with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
            try:
                client = Client(process.stdout.readline().split()[-1])
                client.post("start", frame="rig", plan=short_plan(100))
                client.shearing("rig")
            finally:
                process.send_signal(signal.SIGINT)
            assert "rig: the test was NOT stopped" in process.communicate()[0]
        assert process.returncode == 0
        left_mm = rig.bench("truth")["drive_mm"]
        until(lambda: rig.bench("truth")["drive_mm"] > left_mm + 0.1)

        with Console(tmp_path, rig.url) as served:
            client = Client(served.url)
            found = client.frame("rig")
            assert found["standing"]["status"] == "running"
            client.post("resume", frame="rig", series=found["series"])
            assert until(lambda: client.frame("rig").get("reading"))["state"] == "running"
            client.post("stop")
            (run,) = runs_of(served, client.at_rest("rig"))
    assert run.records[:, NUMBER].tolist() == list(range(len(run.records)))
    assert not [event for event in run.log if event.kind == "departure"]


@pytest.mark.slow
def test_after_a_stop_the_readings_follow_the_specimen_and_a_note_is_kept(client, console, truth):
    key = client.add("Stopped")
    client.post("start", frame=key, plan=short_plan(100, shear=SLOW))
    client.attend(key, lambda now: now["purpose"] == "shear" and now["shear_kpa"] > 10)
    client.post("stop", frame=key)
    stopped = client.at_rest(key)

    def watched():
        client.post("watch", frame=key)
        return (frame := client.frame(key))["watching"] and frame["reading"]

    before = until(watched)
    client.post("by_hand", frame=key)
    until(lambda: client.frame(key).get("hands"))
    back_mm = truth(key)["drive_mm"] - 0.03
    until(
        lambda: client.post("jog", frame=key, press="a", rate_mm_min=-0.5) or truth(key)["drive_mm"] < back_mm
    )
    client.post("leave", frame=key)
    client.at_rest(key)
    after = until(watched)
    assert before["force_n"] - after["force_n"] > 200  # the train has 50 kN/mm
    assert after["normal_kpa"] == pytest.approx(100, rel=0.01)

    client.post("note", frame=key, text="Still loaded")
    assert "Still loaded" in [
        event.text for event in runs_of(console, stopped)[0].log if event.kind == "note"
    ]
    until(watched)
    client.post("resume", frame=key, series=stopped["series"])
    assert client.shearing(key)["reading"]["state"] == "running"


@pytest.mark.slow
def test_a_fault_is_a_notice_in_the_consoles_words(client, monkeypatch):
    pytest.importorskip("apprise", reason="apprise is not installed")
    with mock_service(monkeypatch) as service:
        key = client.add("Noticed")
        client.post("start", frame=key, plan=short_plan(100, shear=SLOW, project={"name": "Cell 4"}))
        client.shearing(key)
        client.post("rehearse", frame=key, drill="emergency-stop")
        (notice,) = until(lambda: [one for one in service.notices if one["type"] == "failure"])
        assert client.get("notices")["addresses"] == ["json://..."]
    assert notice["title"] == "Noticed, Cell 4 (training): fault"
    assert "emergency-stop" in notice["message"] and "`geoshear" not in notice["message"]


@pytest.mark.slow
def test_stop_ends_a_load_that_is_being_applied_by_hand(client, truth):
    key = client.add("Pressed", "two-motor")
    client.post("pace", frame=key, pace="real")
    client.post("by_hand", frame=key, sensor="normal")
    until(lambda: client.frame(key).get("hands"))
    with ThreadPoolExecutor() as pool:
        applying = pool.submit(client.post, "apply_load", frame=key, load="45 kN")
        until(lambda: truth(key)["normal_n"] > 100)
        client.post("stop", frame=key)
        with pytest.raises(Refused, match="was stopped"):
            applying.result()
    held = truth(key)
    until(lambda: truth(key)["time_s"] > held["time_s"] + 1)
    assert truth(key)["normal_n"] < min(held["normal_n"] + 200, 40_000)


@pytest.mark.slow
def test_the_port_is_given_up_to_a_terminal_while_a_stopped_specimen_is_watched(tmp_path):
    frame = load_rig(new_job("d5321-a", tmp_path, "low-cost")[1])
    with (
        targets.start_emulator("emulator", frame, board_of(frame)) as rig,
        Console(tmp_path, rig.url) as served,
    ):
        client = Client(served.url)
        client.post("start", frame="rig", plan=short_plan(100, shear=SLOW))
        client.shearing("rig")
        client.post("stop")
        client.at_rest("rig")
        until(lambda: client.post("watch", frame="rig") or client.frame("rig")["watching"])
        with ThreadPoolExecutor() as pool:
            releasing = pool.submit(stop_rig, rig.url, release=True)
            until(lambda: client.post("watch", frame="rig") or releasing.done())
        assert "motor is off" in releasing.result()
