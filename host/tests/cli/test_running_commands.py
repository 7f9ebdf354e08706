"""`run`, `stop`, `emulate` and `demo`, as a user meets them."""

import json
import signal
import subprocess
import sys
import threading

import pytest

from geoshear.cli.terminal import TerminalOperator
from geoshear.running.operator import OperatorInbox, Prompt, Request
from rigs import Lab, edited, short

COMMAND = [sys.executable, "-m", "geoshear"]


def start(lab, *more, **streams):
    arguments = ["run", lab.plan, "--rig", lab.rig, "--out", lab.out, "--port", lab.url, *more]
    return subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **streams
    )


def test_the_demo_recovers_the_worked_example(cli, tmp_path):
    status, out, _ = cli("demo", "--out", tmp_path)
    assert status == 0 and "report.html" in out
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    result = json.loads(cli("analyze", tmp_path, "--json")[1])
    for name, adhesion_kpa, friction_deg in (("peak", 24.9, 23), ("post_peak", 18.2, 12)):
        envelope = result["envelopes"][name]
        assert envelope["adhesion_kpa"] == pytest.approx(adhesion_kpa, abs=1)
        assert envelope["friction_deg"] == pytest.approx(friction_deg, abs=0.3)
        assert envelope["range_kpa"] == pytest.approx([47.9, 479], abs=3)  # the regulator's dead zone
    (tuning,) = tmp_path.glob("rig-calibrations/*-tuning.json")
    train = json.loads(tuning.read_text(encoding="utf-8"))["train"]
    assert (train["stiffness_n_mm"], train["backlash_mm"]) == pytest.approx((22_000, 0.3), rel=0.01)
    assert [specimen["post_peak"]["displacement_mm"] for specimen in result["specimens"]] == [75] * 3
    assert not [check for check in result["checks"] if check["status"] == "fail"]
    assert "never overwritten" in cli("demo", "--out", tmp_path)[2]


def test_the_demo_takes_a_model_of_another_frame(cli, tmp_path):
    model = tmp_path / "mine.toml"
    model.write_text('[[events]]\nkind = "dead-sensor"\nat = "0 s"\nsensor = "force"\n', encoding="utf-8")
    status, _, error = cli("demo", "--out", tmp_path / "demo", "--model", model)
    assert status == 2 and '"shear" does not answer' in error


def resilient_kpa_m(row):
    """The model specimen's, in closed form: each slider adds to the compliance once it has turned round."""
    normal_kpa, swing_kpa = row["normal_kpa"], row["tau_max_kpa"] - row["tau_min_kpa"]
    sliders = (0.02, 0.12), (0.08, 0.15), (0.2, 0.2)
    added = sum(more * max(0, 1 - 2 * share * 1.6 * normal_kpa / swing_kpa) for share, more in sliders)
    return 3e5 * (normal_kpa / 77.6) ** 0.3 * 1.138 / (1 + added)


@pytest.mark.slow
@pytest.mark.timeout(1200)
def test_the_cyclic_demo_runs_every_row_and_says_that_it_is_short(cli, tmp_path):
    assert cli("demo", "--cyclic", "--out", tmp_path)[0] == 0
    result = json.loads(cli("analyze", tmp_path, "--json")[1])
    assert [row["number"] for row in result["sequences"]] == list(range(31))
    for row in result["sequences"]:
        assert row["stiffness_kpa_per_m"] == pytest.approx(resilient_kpa_m(row), rel=0.02)
    assert any(check["status"] == "fail" and "repetitions" in check["message"] for check in result["checks"])


def test_a_key_is_heeded_after_a_prompt_has_been_answered(monkeypatch):
    operator = TerminalOperator()
    desk, prompt, shown = OperatorInbox(operator), Prompt("Mount it.", "mount"), threading.Event()

    class Keyboard:
        def isatty(self):
            return True

        def __iter__(self):
            desk.verdict(prompt)
            operator.screen.when_shown(shown.set)
            assert shown.wait(60)
            yield "\n"
            assert desk.verdict(prompt)
            yield "h\n"

    monkeypatch.setattr(sys, "stdin", Keyboard())
    operator.listen()
    operator.screen.close()
    assert desk.next_request() == (Request.PAUSE, "")


def test_the_same_seed_gives_the_same_samples(tmp_path):
    checksums = []
    for number, seed in enumerate((1, 1, 2)):
        with Lab(tmp_path / str(number), plan=short(travel="1 mm"), seed=seed) as lab:
            lab.run()
        checksums.append(lab.runs[0].checksum)
    assert checksums[0] == checksums[1] != checksums[2]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_stops_the_rig_and_keeps_the_data(tmp_path):
    with Lab(tmp_path, plan=short(travel="75 mm")) as lab:
        host = start(lab, "--yes")
        lab.at_travel(5, lambda: host.send_signal(signal.SIGINT))
        out, err = host.communicate()
        assert lab.status()["state"] == "stopped"
        reached_mm = lab.model.position_mm
    assert (host.returncode, err) == (1, "")
    assert "The data is kept" in out
    assert lab.runs[0].meta.status == "stopped"
    assert lab.runs[0].samples().values["horizontal"].max() == pytest.approx(reached_mm, abs=0.06)


def test_stop_reaches_a_test_that_another_process_runs(cli, tmp_path):
    with Lab(tmp_path, plan=short() | {"consolidation": {"until": "operator"}}) as lab:
        host = start(lab, "--yes")
        while "Consolidating" not in host.stdout.readline():
            assert host.poll() is None
        status, out, _ = cli("stop", "--port", lab.url)
        assert (status, host.wait()) == (0, 1) and "has stopped the rig" in out
        assert lab.bench.dac.volts[0] > 0
        assert "vented" in cli("stop", "--port", lab.url, "--release")[1]
        assert lab.bench.dac.volts[0] == 0
        host.communicate()


@pytest.mark.parametrize(("typed", "status"), [("\n\n\n", 0), ("\nq\n", 1), ("", 1)])
def test_prompts_are_answered_from_the_keyboard(tmp_path, typed, status):
    with Lab(tmp_path, plan=short(travel="1 mm")) as lab:
        host = start(lab, stdin=subprocess.PIPE)
        out, err = host.communicate(typed)
        assert (lab.bench.motor.pulses() != 0 or "Shearing" in out) == (status == 0)
    assert (host.returncode, err) == (status, "")
    assert "> Mount Specimen 1, for 239.5 kPa" in out


def test_a_note_that_is_being_typed_neither_stops_the_test_nor_confirms_a_prompt():
    operator = TerminalOperator()
    desk, prompt = OperatorInbox(operator), Prompt("Keep clear.", "ram")
    operator._typed("n")
    assert desk.verdict(prompt) is None
    operator._typed("stop valve leaks")
    assert (desk.next_request(), desk.verdict(prompt)) == (("note", "stop valve leaks"), None)
    operator._typed("")
    assert desk.verdict(prompt) and not operator.stopping


def test_a_name_or_a_note_cannot_command_the_terminal(cli, tmp_path):
    plan = short(travel="1 mm") | {"specimens": [{"name": "A\x1b[2J", "normal_stress": "100 kPa"}]}
    with Lab(tmp_path, plan=plan) as lab:
        out = start(lab, stdin=subprocess.PIPE).communicate("q\n")[0]
    out += cli("note", lab.out, "B\x1b[2J")[1]
    assert "Mount A [2J" in out and "B [2J" in out and "\x1b" not in out


def test_what_is_refused_before_anything_moves(cli, tmp_path):
    cli("new", "d5321-a", tmp_path)
    plan = tmp_path / "plan.toml"
    run = ["run", plan, "--rig", tmp_path / "rig.toml", "--out", tmp_path / "out"]
    assert "someone must be there" in cli(*run, "--port", "COM99", "--yes")[2]
    plan.write_text(edited(plan.read_text(encoding="utf-8"), short("900 kPa")), encoding="utf-8")
    status, _, err = cli(*run, "--port", "emulator", "--yes")
    assert status == 2 and "plan.toml" in err and "normal_stress" in err and "ask for less" in err
    assert not (tmp_path / "out").exists()


def test_emulate_serves_a_rig_at_real_time(cli):
    with subprocess.Popen([*COMMAND, "emulate", "--realtime"], stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            assert url.startswith("socket://127.0.0.1:")
            assert cli("stop", "--port", url)[:2] == (0, "The rig has stopped.\n")
        finally:
            server.kill()
