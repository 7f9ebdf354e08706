import json
import os
import sys
from itertools import chain, repeat
from types import SimpleNamespace

import pytest

from geoshear.api.commissioning import Jogger
from geoshear.cli.commands import jog
from geoshear.cli.keyboard import keyboard, split_keys
from geoshear.errors import InputError, RigError
from geoshear.link import stop_request
from geoshear.link.line import Refusal
from rigs import Lab, Script, short


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path, plan=short(travel="3 mm")) as lab:
        yield lab


@pytest.fixture
def jogger(lab):
    with Jogger(lab.connection, lab.frame, lab.board) as jogger:
        yield jogger


def hold(jogger, rate_mm_min, turns):
    return [jogger.move(rate_mm_min) for _ in range(turns)][-1]


def true_mm(lab):
    return lab.connection.bench("truth")["drive_mm"]


@pytest.mark.parametrize("distance_mm", [1.0, -0.013])
def test_a_move_ends_where_it_was_asked_to(lab, jogger, distance_mm):
    assert not jogger.move_by(distance_mm, 50.0).moving
    assert true_mm(lab) == pytest.approx(distance_mm, abs=0.001)


def test_zeroing_changes_the_display_and_not_the_counts(jogger):
    before = jogger.readings()
    jogger.zero()
    after = jogger.readings()
    assert before.values["horizontal"] == pytest.approx(8, abs=0.01)
    assert after.values["horizontal"] == pytest.approx(0, abs=0.01)
    assert after.counts["horizontal"] == pytest.approx(before.counts["horizontal"], rel=0.001)


def test_a_key_that_is_still_held_does_not_restart_the_drive_after_an_emergency_stop(lab, jogger):
    hold(jogger, 10, 5)
    lab.connection.bench("open_switch", name="emergency_stop")
    hold(jogger, 10, 2)
    lab.connection.bench("open_switch", name="emergency_stop", opened=False)
    stopped_mm = true_mm(lab)
    assert hold(jogger, 10, 10).fault.startswith("emergency-stop")
    assert true_mm(lab) == stopped_mm
    jogger.move(0)
    assert not hold(jogger, 10, 10).fault
    assert true_mm(lab) > stopped_mm + 0.1


def test_an_overload_stops_the_jog_and_can_be_backed_off(lab, jogger):
    lab.connection.perform("block", {})
    for _ in range(3):
        with pytest.raises(RigError, match="^overload"):
            jogger.move_by(2.0, 10.0)
    assert lab.model.force_n == pytest.approx(24_000, rel=0.015)
    jogger.move_by(-0.3, 10.0)
    assert lab.model.force_n < 12_000


def test_the_stop_command_reaches_a_jog(lab, jogger):
    hold(jogger, 10, 5)
    request = stop_request.StopRequest(lab.url)
    request.post()
    with pytest.raises(RigError, match="geoshear stop"):
        jogger.move(10)
    assert not request.pending()
    assert not hold(jogger, 10, 5).moving


@pytest.mark.parametrize(("distance_mm", "rate_mm_min"), [(1, 51), (1, float("nan")), (1, 0), (200, 5)])
def test_impossible_moves_are_refused(lab, jogger, distance_mm, rate_mm_min):
    with pytest.raises(InputError):
        jogger.move_by(distance_mm, rate_mm_min)
    assert true_mm(lab) == 0


def test_a_running_test_is_left_alone(lab):
    lab.start(("hold", {}))
    with pytest.raises(Refusal, match="busy"):
        Jogger(lab.connection, lab.frame, lab.board)
    assert lab.status()["state"] == "running"


def test_jogging_keeps_a_held_load_and_the_test_can_be_resumed(lab):
    stopper = Script(
        lambda operator, reading: (
            reading.displacement_mm > 1 and reading.purpose == "shear" and operator.stop()
        )
    )
    assert lab.run(stopper).status == "stopped"
    held_n = lab.model.normal_n
    with Jogger(lab.connection, lab.frame, lab.board) as jogger:
        jogger.move_by(-0.05, 5.0)
        jogger.sampler.wait(10)
    assert lab.model.normal_n == pytest.approx(held_n, rel=0.003) and held_n > 20_000
    assert lab.resume(Script()).status == "complete"
    run = lab.runs[0]
    sheared = run.samples(stages=[stage.index for stage in run.stages if stage.purpose == "shear"])
    stretch_mm = sheared.values["shear"][-1] / 50_000
    assert sheared.drive_mm[-1] - stretch_mm == pytest.approx(sheared.values["horizontal"][-1], abs=0.06)


def test_the_drive_runs_only_while_the_key_repeats(lab, jogger, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: jogger.sampler.time_s, sleep=lambda _: None)
    monkeypatch.setattr(jog, "time", clock)
    keys = chain([["up"]], repeat(["right"], 20), repeat([], 10), [["z"], ["q"]])
    lines, places = [], []
    jog.steer(
        jogger, 3.0, lambda: next(keys), lambda line: (lines.append(line), places.append(true_mm(lab))), "SI"
    )
    assert places[-1] == pytest.approx(2.0 * 6 / 60, abs=0.025)
    assert len(set(places[-7:])) == 1
    assert lines[-1].startswith("rate 6 mm/min   drive 0.000 mm")


def test_arrows_are_understood_on_both_systems():
    assert split_keys("\x1b[C\x1bODF\xe0M\x00K\xe0H\x1b") == [
        "right",
        "left",
        "f",
        "right",
        "left",
        "up",
        "\x1b",
    ]
    assert "b" not in split_keys("\x1b[1;5B") and "f" not in split_keys("\x1b[F")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_keys_typed_earlier_are_dropped_and_the_terminal_is_restored(monkeypatch):
    import select
    import termios

    master, slave = os.openpty()
    with os.fdopen(master, "wb", buffering=0) as typing, os.fdopen(slave, encoding="utf-8") as terminal:
        monkeypatch.setattr(sys, "stdin", terminal)
        before = termios.tcgetattr(slave)
        typing.write(b"ffff\n")
        select.select([slave], [], [], 5)
        with keyboard() as pressed:
            assert pressed() == []
            typing.write(b"b")
            select.select([slave], [], [], 5)
            assert pressed() == ["b"]
        assert termios.tcgetattr(slave) == before


def test_the_command_moves_by_a_distance(lab, cli):
    status, out, _ = cli("jog", "--rig", lab.rig, "--port", lab.url, "--by", "-0.02 in", "--json")
    assert status == 0
    assert json.loads(out)["drive_mm"] == pytest.approx(-0.508, abs=0.001) == true_mm(lab)
    assert "needs a terminal" in cli("jog", "--rig", lab.rig, "--port", lab.url)[2]
    assert "no unit" in cli("jog", "--rig", lab.rig, "--port", lab.url, "--by", "2")[2]
