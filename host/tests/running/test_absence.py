"""The host goes away: the board carries on, and nothing is lost or doubled."""

import gc
import random
import sqlite3
import subprocess
import sys
import time

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear.api.notes import add_notes
from geoshear.api.running import resume_series, run_series
from geoshear.errors import InputError, RigError
from geoshear.link import ports
from geoshear.link.ports import PortBusy
from geoshear.store.runfile import RunFile, run_paths
from geoshear_fw import protocol
from mishaps import Killed
from rigs import Lab, Script, sequences, short


class Tapped(Lab):
    """`taken` is every record that the firmware puts in its ring, as kind, aux and channels.
    `acknowledged` is each number up to which the host has released them."""

    def before_boot(self):
        self.taken, self.acknowledged = [], [0]
        ring = self.target.loader.load("geoshear_fw.recording.ring").Ring
        push, acknowledge = ring.push, ring.acknowledge

        def tapped_push(ring, kind, aux, age, row):
            self.taken.append([kind, aux, *row])
            push(ring, kind, aux, age, row)

        ring.push = tapped_push
        ring.acknowledge = lambda ring, number: (self.acknowledged.append(number), acknowledge(ring, number))


def stored(run):
    return run.records[:, [1, *range(4, 15)]].tolist()


def peak_kpa(lab):
    return analyze(lab.out).to_json()["specimens"][0]["peak"]["shear_kpa"]


def test_a_noisy_line_changes_nothing(tmp_path, record_property):
    runs = []
    for share in (0.0, 0.001):
        with Tapped(tmp_path / str(share), plan=short(travel="20 mm")) as lab:
            commands, acted = lab.target.loader.load("geoshear_fw.link.commands").Commands, []
            carry_out = commands._carry_out
            commands._carry_out = lambda *a, acted=acted, go=carry_out: (acted.append(a[1:]), go(*a))[1]
            lab.target.set_error_rate(share)
            lab.connection.slowness = 1.0
            assert lab.run().status == "complete"
            repeats = lab.connection.line.repeats
        assert stored(lab.runs[0]) == lab.taken
        runs.append((lab.taken, [code for code, _ in acted if code != protocol.READ]))
    record_property("damaged_bytes", lab.target.gateway.damaged)
    assert lab.target.gateway.damaged > 50 and repeats > 30
    assert runs[0] == runs[1]  # the same samples, and each command once


@pytest.mark.parametrize("rig", [pytest.param("shear", marks=pytest.mark.slow), "low-cost"])
def test_absent_for_a_whole_shear(tmp_path, record_property, rig):
    plan = short(travel="75 mm") | {"logging.displacement": "0.02 mm"}
    with Lab(tmp_path / "present", rig=rig, plan=plan) as present:
        present.run()
    operator = Script()
    with Lab(tmp_path / "absent", rig=rig, plan=plan) as lab:
        lab.at_travel(0.01, lambda: lab.target.unplug(1500))
        assert lab.run(operator).status == "complete"
    run = lab.runs[0]
    shear = next(stage for stage in run.stages if stage.purpose == "shear")
    points = len(run.samples(stages=[shear.index]).time_s)
    record_property("points, peak error", (points, peak_kpa(lab) / peak_kpa(present) - 1))
    assert points >= 500
    assert peak_kpa(lab) == pytest.approx(peak_kpa(present), rel=0.002)
    assert [e.arguments[0] for e in run.board_events if e.kind == "thinned"][:2] == [2, 4]
    assert any("carries on" in news for news in operator.news)
    assert any(not reading.linked for reading in operator.readings)
    # It waited at the next prompt until the host was back.
    assert next(stage for stage in run.stages[shear.index :] if stage.purpose == "prompt").end_s > 1500


def test_pulses_wait_for_room_and_lose_no_cycle(tmp_path):
    with Lab(tmp_path, "d7499", plan=sequences((51.7, 1.8, 27.1, 11))) as lab:
        gone = lab.when(lambda: lab.model.force_n > 500, lambda: lab.target.unplug(8))
        trace = lab.trace("force_n")
        assert lab.run().status == "complete"
    run, (time_s, force_n) = lab.runs[0], trace()
    assert "waited" in [event.kind for event in run.board_events]
    assert run.samples(protocol.HIGH).aux.tolist() == list(range(1, 12))
    assert np.bincount(run.samples(protocol.WAVE).aux)[2:].tolist() == [500] * 10
    assert force_n[(time_s > gone[0] + 5) & (time_s < gone[0] + 8)] == pytest.approx(1.8 * 46.36, abs=6)


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    append, failures = RunFile.append, [3]

    def sometimes(self, rows):
        if lab.model.position_mm > 3 and failures[0]:
            failures[0] -= 1
            with self.transaction():
                raise sqlite3.OperationalError("database or disk is full")
        append(self, rows)

    monkeypatch.setattr(RunFile, "append", sometimes)
    operator = Script()
    with Tapped(tmp_path, plan=short()) as lab:
        assert lab.run(operator).status == "complete"
    assert stored(lab.runs[0]) == lab.taken
    assert "disk is full" in operator.news[0] and "written again" in operator.news[1]


def trial(folder, seed, monkeypatch):
    """Kill the host, or cut the link, at random moments until the run is complete."""
    chance = random.Random(seed)
    pulses = seed % 4 == 3
    settings = {"template": "d7499", "plan": sequences((51.7, 1.8, 27.1, 6))} if pulses else {}
    strikes, countdown = [0], [chance.randrange(1, 120)]

    def risky(method):
        def call(*arguments, **named):
            for act in (True, False):  # before it, and after it
                countdown[0] -= 1
                if countdown[0] == 0:
                    countdown[0] = chance.randrange(1, 400 if pulses else 120)
                    strikes[0] += 1
                    if chance.random() < 0.6:
                        raise Killed
                    lab.connection.bench("unplug", seconds=chance.uniform(0.1, 3))
                if act:
                    result = method(*arguments, **named)
            return result

        return call

    with (
        monkeypatch.context() as patch,
        Tapped(folder, **settings or {"plan": short(travel="4 mm")}, seed=seed) as lab,
    ):
        patch.setattr("geoshear.running.session._RETRY_S", 0.01)
        patch.setattr(ports._Socket, "write", risky(ports._Socket.write))
        patch.setattr(RunFile, "append", risky(RunFile.append))
        outcome = None
        while outcome is None:
            try:
                outcome = lab.resume() if run_paths(lab.out) else lab.run()
            except (Killed, RigError):
                lab.connection.drop()
                for run in lab.runs if run_paths(lab.out) else ():
                    assert len(run.records) >= max(lab.acknowledged)
                    assert stored(run) == lab.taken[: len(run.records)]
    assert outcome.status == "complete" and strikes[0]
    assert stored(lab.runs[0]) == lab.taken
    assert not [event for event in lab.runs[0].log if event.kind in ("departure", "fault")]


@pytest.mark.parametrize(
    "seed", [n if n < 4 else pytest.param(n, marks=pytest.mark.slow) for n in range(100)]
)
def test_killed_or_cut_at_random(tmp_path, monkeypatch, seed):
    trial(tmp_path, seed, monkeypatch)


def test_resume_after_the_process_is_killed(tmp_path):
    command = [sys.executable, "-m", "geoshear"]
    with Tapped(tmp_path, plan=short(travel="20 mm")) as lab:
        arguments = ["run", lab.plan, "--rig", lab.rig, "--out", lab.out, "--port", lab.url, "--yes"]
        host = subprocess.Popen([*command, *arguments], stdout=subprocess.DEVNULL)
        lab.at_travel(5, host.kill)
        assert host.wait() != 0
        again = subprocess.run([*command, "resume", lab.out, "--yes"], capture_output=True, text=True)
    assert (again.returncode, again.stderr) == (0, "")
    assert stored(lab.runs[0]) == lab.taken


def kill_in_shear(lab):
    def each(_, reading):
        if reading.displacement_mm > 1:
            raise Killed

    with pytest.raises(Killed):
        lab.run(Script(each))


def test_another_host_board_or_run_is_refused(tmp_path):
    with Lab(tmp_path / "a", plan=short()) as lab, Lab(tmp_path / "b", plan=short(), seed=1) as other:
        kill_in_shear(lab)
        with pytest.raises(PortBusy):
            run_series(lab.plan, lab.rig, tmp_path / "second", lab.url)
        lab.connection.drop()
        time.sleep(0.3)
        with pytest.raises(RigError, match="a test is running.*geoshear resume"):
            run_series(lab.plan, lab.rig, tmp_path / "second", lab.url)
        with pytest.raises(RigError, match="is board .*, not"):
            resume_series(lab.out, other.url)
        with pytest.raises(RigError, match="other-run"):
            lab.connection.line.ask(protocol.NEXT, run="a guess", index=0)
        assert not (tmp_path / "second").exists()

        lab.ask(protocol.STOP)
        with pytest.raises(RigError, match="uncollected"):
            run_series(lab.plan, lab.rig, tmp_path / "second", lab.connection)
        status = lab.status()
        lab.connection.line.read(status["run"], status["head"], status["head"], 0)
        lab.bench.perform("remove")
        first, lab.out = lab.out, tmp_path / "second"
        kill_in_shear(lab)
        with pytest.raises(RigError, match="another run"):
            resume_series(first, lab.connection)


def test_the_board_is_found_again_under_a_new_name(tmp_path, monkeypatch):
    with Lab(tmp_path, plan=short()) as lab:
        names = ["COM3"]
        serial_number = lab.connection.open() and lab.connection.serial_number
        lab.connection.drop()
        open_port, opened = ports.open_port, []
        monkeypatch.setattr(ports, "attached_boards", lambda: {serial_number: names[-1]})
        monkeypatch.setattr(ports, "open_port", lambda name: (opened.append(name), open_port(lab.url))[1])
        lab.connection.port = "COM3"
        lab.at_travel(2, lambda: (names.append("COM7"), lab.target.unplug(5)))
        assert lab.run().status == "complete"
    assert (opened[0], opened[-1]) == ("COM3", "COM7")


def test_a_discarded_specimen_is_tested_again(tmp_path):
    with Lab(tmp_path, plan=short(travel="5 mm")) as lab:
        lab.run()
        with pytest.raises(InputError, match="never overwritten"):
            lab.run()
        add_notes(lab.runs[0].path, discarded="the clamp slipped")
        assert lab.resume().status == "complete"
    assert sorted(run.name for run in lab.runs) == ["Specimen 1", "Specimen 1 (retest 1)"]


def test_counters_that_wrap_change_nothing(tmp_path):
    records = []
    for name, presets in (
        ("zero", {}),
        ("wrap", {"tick": protocol.WRAP - 4000, "record": protocol.WRAP - 100}),
    ):
        uptime_s = 0.0005 + (2**30 / 1e3 - 0.1) * bool(presets)  # between two milliseconds, for rounding
        with Lab(tmp_path / name, plan=short(), uptime_s=uptime_s) as lab:
            lab.connection.presets = presets
            assert lab.run().status == "complete"
        records.append(lab.runs[0].records)
    assert records[1][0, 0] < protocol.WRAP < records[1][-1, 0]
    assert records[1][0, 3] < protocol.WRAP < records[1][-1, 3]
    records[1][:, [0, 3]] -= protocol.WRAP - np.array([100, 4000])
    assert records[1].tolist() == records[0].tolist()


@pytest.mark.slow
@pytest.mark.timeout(7200)
def test_fourteen_days(tmp_path, record_property):
    plan = short("200 kPa", "75 mm", rate="0.1 mm/min") | {
        "hydration": {"stress": "10 kPa", "time": "13 days"}
    }
    plan["consolidation"] = {"time": "12 h"}
    blocks = {}

    def each(operator, reading):
        operator.readings.clear()
        day = int(reading.time_s / 86400)
        if day not in blocks:  # the firmware, the models and the host all live in this process
            gc.collect()
            blocks[day] = sys.getallocatedblocks() - 3 * len(
                lab.bench.sensors._feeds[0]._rows
            )  # less the model's noise

    with Lab(tmp_path, "d6243-b", "low-cost", plan) as lab:
        lab.connection.presets = {"tick": protocol.WRAP - 7_000_000, "record": protocol.WRAP - 1000}
        assert lab.run(Script(each)).status == "complete"
        assert lab.target.wires.now() > 14 * 86400 > 2**30 / 1e3
    counts = list(blocks.values())[2:-1]
    record_property("allocated_blocks", counts)
    assert max(counts) - min(counts) < 5000  # of 430,000, over 24,000 polls and 24 million ticks
    run = lab.runs[0]
    assert np.diff(run.records[:, 0]).tolist() == [1] * (len(run.records) - 1)
    assert not [event for event in run.board_events if event.kind in ("missed", "thinned", "fault")]
    hydration = next(stage for stage in run.stages if stage.purpose == "hydrate")
    assert hydration.end_s - hydration.start_s == pytest.approx(13 * 86400, abs=1)
    peak = analyze(lab.out).to_json()["specimens"][0]["peak"]
    assert peak["shear_kpa"] == pytest.approx(9 + peak["normal_kpa"] * np.tan(np.radians(20)) + 1.1, rel=0.01)
