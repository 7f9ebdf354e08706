"""The guided path, through the requests that its page makes."""

import datetime
from dataclasses import replace
from types import SimpleNamespace

import pytest

from console_client import Client, Refused, until
from geoshear.api import commissioning
from geoshear.commissioning import calibration_history
from geoshear.config.calibration import FrictionCalibration, FrictionRun, SensorCalibration
from geoshear.config.rig import load_rig
from geoshear.config.templates import rig_names
from geoshear.console.server import Console
from geoshear.console.setup import rig_form
from geoshear.console.setup.steps import logbook_of
from geoshear.console.setup.trials import SwitchTrial
from geoshear.link.replies import Hello
from geoshear.resources import REFERENCE_RIGS
from stored_series import job_and_frame, write_series

ENTERED = ("wiring", "flash", "doctor", "switches", "direction")


def steps(client, key):
    return {step["step"]: step for step in client.get("steps", frame=key)}


def describe(client, key, dotted, value):
    data = table = client.get("rig_form", frame=key)["data"]
    *parents, last = dotted.split(".")
    for name in parents:
        table = table.setdefault(name, {})
    table[last] = value
    return client.post("describe_rig", frame=key, rig=data)["problems"]


def calibrate(path, scale=1.0, **more):
    """Records that agree with the data sheets, or are `scale` times those."""
    rig, today = replace(load_rig(path), calibrations=()), datetime.date.today()
    for name, sensor in rig.wired.items():
        terms = [scale * term for term in rig.coefficients(name)]
        record = SensorCalibration(
            date=today, sensor=name, reference="R", coefficients=terms, range=(0, sensor.capacity), **more
        )
        calibration_history.save(path, record)
    run = FrictionRun(normal_n=0, travel_mm=15, forces_n=[10.0])
    calibration_history.save(path, FrictionCalibration(date=today, runs=[run], **more))


@pytest.mark.parametrize("name", rig_names())
def test_a_form_that_is_not_changed_gives_its_file_back(name):
    path = REFERENCE_RIGS / f"{name}.toml"
    assert rig_form.text_of(path, rig_form.form_of(path)["data"]) == path.read_text(encoding="utf-8")


def test_a_mistake_is_shown_at_its_key_and_changes_nothing(client, console):
    key = client.add("Mistaken", "retrofit")
    path = console.workspace.station(key).path
    before = path.read_bytes()
    for dotted, value in (("sensors.shear.input", "dial3"), ("drive.lead", "2"), ("board", "unheard-of")):
        assert [problem["key"] for problem in describe(client, key, dotted, value)] == [dotted.split(".")]
    assert (path.read_bytes(), list(path.parent.glob("*.draft"))) == (before, [])
    assert not steps(client, key)["describe"]["done"]
    spare = {"role": "spare", "input": "dial3", "capacity": "10 mm", "description": 'A "<b>" \\ \n[x]'}
    assert describe(client, key, "sensors.tilt gauge", spare) == []
    assert load_rig(path).sensors["tilt gauge"].description == spare["description"]
    assert steps(client, key)["describe"]["done"]


@pytest.mark.parametrize(
    ("dotted", "value", "undone"),
    [
        ("sensors.shear.description", "Serial 12", ""),
        ("limits.force", "4 kN", "flash"),
        ("drive.microsteps", 8, "flash direction"),
        ("sensors.shear.sensitivity", "3 mV/V", "doctor direction calibrate"),
        ("sensors.vertical.input", "dial3", "wiring doctor direction calibrate"),
        ("box.depth", "30 mm", "calibrate"),
        ("serial_number", "e661", "flash doctor switches direction"),
    ],
)
def test_a_step_is_undone_when_what_it_rests_on_changes(client, console, dotted, value, undone):
    key = client.add(f"Undone {dotted}", "retrofit")
    station = console.workspace.station(key)
    calibrate(station.path)
    for step in ENTERED:
        logbook_of(station).enter(step)
    assert all(steps(client, key)[step]["done"] for step in ("calibrate", "direction"))
    assert describe(client, key, dotted, value) == []
    now = steps(client, key)
    assert [step for step in (*ENTERED, "calibrate") if not now[step]["done"]] == undone.split()
    assert all(now[step]["again"] and now[step]["remark"] for step in undone.split())


def test_a_real_rig_is_flashed_with_its_limits_and_owes_nothing_to_training(tmp_path, monkeypatch):
    """Only the installer is replaced."""
    flashed = []
    monkeypatch.setattr(
        commissioning, "install", lambda _, board, tell: flashed.append(board) or Hello(serial="e661")
    )
    with Console(tmp_path, "emulator") as training:
        station = training.workspace.add_rig("Bay", "retrofit")
        calibrate(station.path, emulated=True)
        for step in ENTERED:
            logbook_of(station).enter(step)
    with Console(tmp_path, str(tmp_path / "no-port")) as served:
        client = Client(served.url)
        assert [name for name, step in steps(client, "bay").items() if step["done"]] == ["wiring"]
        client.post("flash", frame="bay")
        client.at_rest("bay")
        assert "e661" in steps(client, "bay")["flash"]["found"]["text"]
        assert (flashed[0]["name"], "force_high" in flashed[0]["ceilings"]) == ("pico-retrofit", True)
        calibrate(station.path, 0.99)
        assert steps(client, "bay")["flash"]["done"]
        calibrate(station.path, 0.9)  # the limit is then 11 % more counts, and the board allows 5 %
        assert "past those on the board" in steps(client, "bay")["flash"]["remark"]

        monkeypatch.undo()
        calibrate(station.path)
        client.post("flash", frame="bay")
        assert "no such serial port" in client.at_rest("bay")["notice"]["text"]
        assert not steps(client, "bay")["flash"]["done"]


def test_exchanged_or_broken_switches_are_not_proven(client, console):
    trial = SwitchTrial(console.workspace.station(key := client.add("Switched")))

    def see(*opened):
        names = ("emergency_stop", "forward_limit", "reverse_limit")
        trial.observe(SimpleNamespace(switches={name: name in opened for name in names}))

    see("emergency_stop")
    assert "wire is broken" in trial.trouble
    see()
    assert trial.proven == []
    see("emergency_stop"), see(), see("reverse_limit"), see()
    assert (trial.proven, "exchanged" in trial.trouble) == (["emergency_stop"], True)
    see("forward_limit"), see(), see("reverse_limit")
    assert not steps(client, key)["switches"]["done"]
    see()
    assert steps(client, key)["switches"]["done"] and trial.leaving


def test_a_removed_frame_loses_nothing_and_can_be_brought_back(client, console):
    key, root = client.add("Removed", "shear"), console.workspace.folder.root
    calibrate(console.workspace.station(key).path)
    client.post("confirm_wiring", frame=key)
    write_series(root / "series" / key / "old", *job_and_frame())
    before = {
        path: path.read_bytes()
        for path in root.rglob("*")
        if path.is_file() and "removed" in str(path.relative_to(root))
    }

    client.post("remove_rig", frame=key)
    assert key not in console.workspace.stations and not list(root.glob(f"rigs/{key}*"))
    assert f"series/{key}/old" in [one["series"] for one in client.get("all_series")]
    (gone,) = [one for one in client.get("removed_rigs") if one["key"] == key]
    client.add("Removed")
    with pytest.raises(Refused, match="already"):
        client.post("restore_rig", file=gone["file"])
    client.post("remove_rig", frame=key)
    with pytest.raises(Refused, match="not a removed frame"):
        client.post("restore_rig", file="rigs/shear-frame.toml")
    client.post("restore_rig", file=gone["file"])
    assert {path: path.read_bytes() for path in before} == before
    assert client.frame(key)["series"] == f"series/{key}/old"


@pytest.mark.slow
def test_the_doctor_finds_a_fault_and_a_backward_move_reverses_the_drive(client, console):
    key = client.add("Examined", "retrofit")
    station = console.workspace.station(key)
    client.post("pace", frame=key, pace="fastest")
    with pytest.raises(Refused, match="trial move first"):
        client.post("confirm_direction", frame=key, seen="forward")
    client.post("try_switches", frame=key)
    until(lambda: client.frame(key)["switch_trial"]["wanted"])
    with pytest.raises(Refused, match="in use"):
        client.post("remove_rig", frame=key)
    client.post("press_switch", frame=key, switch="forward_limit", pressed=True)
    client.post("examine", frame=key)
    client.at_rest(key)
    doctor = steps(client, key)["doctor"]
    assert [one["message"] for one in doctor["found"]["findings"] if one["status"] == "fail"] == [
        "The forward limit is open."
    ]
    assert doctor["again"] and not doctor["done"]

    client.post("press_switch", frame=key, switch="forward_limit", pressed=False)
    client.post("examine", frame=key, moving=True)
    client.attend(key)
    client.post("confirm_direction", frame=key, seen="backward")
    assert load_rig(station.path).drive.reverse
    with pytest.raises(Refused, match="trial move first"):
        client.post("confirm_direction", frame=key, seen="forward")
