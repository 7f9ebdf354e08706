"""Files that are behind, copied or moved; resets that nobody saw; edited rigs; and older releases."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from geoshear import files
from geoshear.api.evaluation import analyze
from geoshear.api.notes import add_notes
from geoshear.api.running import resume_series, stop_rig
from geoshear.errors import InputError, RigError
from geoshear.link.connection import Connection
from geoshear.link.line import Line
from geoshear.running.series import keep_awake
from geoshear.store.run import load_run
from geoshear.store.runfile import RunFile
from geoshear_fw import protocol
from mishaps import Witnessed, hurry
from rigs import Script, edited, sequences, short

FORMAT_1 = Path(__file__).parents[1] / "store" / "format-1"
TWO = {"specimens": [{"normal_stress": "100 kPa"}, {"normal_stress": "200 kPa"}]}


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    hurry(monkeypatch)


@pytest.fixture
def lab(tmp_path):
    with Witnessed(tmp_path, rig="low-cost", plan=short(travel="16 mm")) as lab:
        yield lab


def past(mm):
    return lambda reading: reading.purpose == "shear" and reading.displacement_mm > mm


def failures(lab):
    return {c["id"]: c["message"] for c in analyze(lab.out).to_json()["checks"] if c["status"] == "fail"}


def cut_back(path, first_lost):
    with RunFile(path) as file:
        file.query("DELETE FROM records WHERE number >= ?", first_lost)


def whole(lab):
    return lab.runs[0].records[:, [1, *range(4, 15)]].tolist() == [one.content for one in lab.made]


def test_a_file_one_record_behind_the_board_goes_on_and_says_so(lab):
    lab.kill_when(past(5))
    lost = lab.status()["tail"] - 1
    cut_back(lab.runs[0].path, lost)
    operator = Script()
    assert lab.resume(operator).status == "complete"
    assert lab.runs[0].records[:, 0].tolist() == [n for n in range(len(lab.made)) if n != lost]
    assert "lacks 1 record that" in operator.news[0]
    assert "lacks 1 of the board's records" in failures(lab)["records-whole"]


def test_a_zero_among_the_lost_records_is_taken_from_the_board(lab):
    lab.kill_when(past(5))
    before = lab.runs[0]
    cut_back(before.path, int(np.flatnonzero(before.records[:, 1] == protocol.ZERO)[-1]))
    assert lab.resume().status == "complete"
    assert lab.runs[0].zero_counts == before.zero_counts
    assert analyze(lab.out).specimens[0].curve.travel[-1] == pytest.approx(16.1, abs=0.1)


def test_records_that_were_given_up_are_stated(lab):
    lab.kill_when(past(5))
    assert "were given up" in stop_rig(lab.url, discard=True)
    assert lab.resume().status == "complete"
    assert "The curve has a hole" in failures(lab)["records-whole"]


def test_a_commit_is_synced_through_the_folder_and_the_drive_s_cache(tmp_path):
    with RunFile(Path(shutil.copy(FORMAT_1 / "shear.sqlite", tmp_path))) as file:
        assert file.query("PRAGMA synchronous") + file.query("PRAGMA fullfsync") == [(3,), (1,)]


def test_a_reset_with_the_host_away_leaves_a_named_hole(tmp_path):
    with Witnessed(tmp_path, plan=short(travel="12 mm")) as lab:
        lab.kill_when(past(0.5))
        lab.run_alone(85)
        lab.reset()
        reached_mm, stored_mm = lab.model.position_mm, lab.runs[0].samples().values["horizontal"][-1]
        assert lab.resume().status == "complete"
    (gap,) = lab.runs[0].gaps
    assert reached_mm - stored_mm > 7
    assert (gap.from_mm, gap.to_mm) == pytest.approx((stored_mm, reached_mm), abs=0.1)
    failed = failures(lab)
    assert (
        f"a hole from {gap.from_mm:.2f}".rstrip("0") in failed["records-whole"] and "run-complete" in failed
    )


@pytest.mark.parametrize("measured", [False, True])
def test_travel_that_a_scale_lost_is_stated_or_put_right(lab, measured):
    class Measuring(Script):
        def ask(self, prompt):
            stated = measured and prompt.quantity == "length"
            self.answer(True, f"{lab.model.position_mm:.2f} mm" if stated else None)

    lab.kill_when(past(1))
    lab.run_alone(20)
    lab.reset()
    trace = lab.trace("position_mm")
    assert lab.resume(Measuring()).status == "complete"
    assert (trace()[1].max() == pytest.approx(16.1, abs=0.05)) == measured
    assert ("has a hole from" if measured else "Any travel after") in failures(lab)["records-whole"]


@pytest.mark.parametrize("rig", ["low-cost", pytest.param("shear", marks=pytest.mark.slow)])
def test_an_outage_of_ten_hours_is_in_the_hydration_time(tmp_path, monkeypatch, rig):
    plan = short(travel="1 mm") | {"hydration": {"stress": "20 kPa", "time": "4 min"}}
    with Witnessed(tmp_path, "d5321-b", rig, plan) as lab:
        lab.own_the_clock(monkeypatch)
        lab.kill_when(lambda reading: reading.purpose == "hydrate" and reading.progress > 0.2)
        lab.reset(outage_s=36_000)
        assert lab.resume().status == "complete"
    run = lab.runs[0]
    (gap,), stage = run.gaps, next(stage for stage in run.stages if stage.purpose == "hydrate")
    assert gap.duration_s == pytest.approx(36_000, abs=80) and "10 h" in failures(lab)["records-whole"]
    # Weights stay on through a power cut. A regulator's load may not, so its time is made up.
    after_s = stage.end_s - gap.to_s
    assert after_s < 5 if rig == "low-cost" else after_s + gap.from_s - stage.start_s >= 240


def test_a_reply_that_is_read_late_takes_no_time_from_the_run(lab, monkeypatch):
    status = Line.status

    def late(line):
        reply = status(line)
        if reply.tick > 1500 and not lab.outage_s:
            lab.outage_s = 8.0
        return reply

    lab.own_the_clock(monkeypatch)
    monkeypatch.setattr(Line, "status", late)
    lab.kill_when(lambda _: lab.outage_s)
    run = lab.runs[0]
    tick, then = run.meta.seen
    assert tick > 1500
    assert then - tick / run.meta.tick_hz == pytest.approx(lab.clock_began + lab.start_s, abs=1)


def test_an_outage_while_the_load_comes_on_takes_nothing_from_its_time(tmp_path, monkeypatch):
    with Witnessed(tmp_path, plan=short(travel="1 mm") | {"consolidation": {"time": "90 s"}}) as lab:
        lab.own_the_clock(monkeypatch)
        lab.kill_when(lambda reading: reading.loading and reading.normal_kpa > 20)
        lab.reset(outage_s=3600)
        assert lab.resume().status == "complete"
    (step,) = analyze(lab.out).specimens[0].load_steps
    assert step.duration_s == pytest.approx(90, abs=0.5)
    assert "applied again" in step.consolidation.reason and step.consolidation.time_s[-1] < 600


def test_a_copy_is_no_specimen_and_blocks_nothing(lab):
    lab.kill_when(past(1))
    path = lab.runs[0].path
    shutil.copy(path, lab.out / "01-specimen-1 (Ada's conflicted copy).sqlite")
    operator = Script()
    assert lab.resume(operator).status == "complete" and whole(lab)
    assert "is a copy" in operator.news[0]
    assert [run.path for run in lab.runs] == [path] and len(analyze(lab.out).specimens) == 1


def test_of_two_copies_that_went_different_ways_the_later_is_used(lab, tmp_path):
    lab.kill_when(past(12))
    path = lab.runs[0].path
    longer = shutil.copy(path, tmp_path / "longer")
    cut_back(path, 12)
    lab.reset()
    lab.kill_when(lambda reading: reading.state == "prompt", lab.resume)
    shutil.copy(longer, lab.out / "conflicted copy.sqlite")
    assert [run.path for run in lab.runs] == [path]

    (lab.out / "conflicted copy.sqlite").replace(path)  # now the file is ahead of the board
    with pytest.raises(RigError, match="geoshear stop --discard"):
        lab.resume()
    lab.connection.drop()
    stop_rig(lab.url, discard=True)
    assert lab.resume().status == "complete" and lab.runs[0].gaps[0].lost


def replaced_by_an_older_copy(path, older):
    older.replace(path)


def renamed(path, _):
    path.rename(path.with_name("first.sqlite"))


def deleted(path, _):
    path.unlink()


@pytest.mark.parametrize("mishap", [replaced_by_an_older_copy, renamed, deleted])
def test_a_file_that_is_taken_away_in_mid_test_stays_whole(lab, tmp_path, mishap):
    older, struck = tmp_path / "older", []

    def each(_, reading):
        if not older.exists() and not struck:
            shutil.copy(reading.path, older)
        elif past(5)(reading) and not struck:
            struck.append(mishap(reading.path, older))

    assert lab.run(Script(each)).status == "complete"
    assert struck and whole(lab) and len(lab.runs) == 1
    assert sum(event.text.startswith("Confirmed") for event in lab.runs[0].log) == 5


def test_a_folder_that_goes_is_waited_for(lab, tmp_path):
    class Restoring(Script):
        def tell(self, text):
            super().tell(text)
            if "folder is gone" in text:
                (tmp_path / "away").rename(lab.out)

    operator = Restoring(lambda me, now: past(5)(now) and not me.news and lab.out.rename(tmp_path / "away"))
    assert lab.run(operator).status == "complete" and whole(lab) and "written again" in operator.news[1]


def test_a_file_that_is_overwritten_in_place_keeps_its_zeros_and_states_its_loss(lab, tmp_path):
    copies = []

    def each(operator, reading):
        copies.append(reading.path.read_bytes())
        if past(5)(reading) and not operator.news:
            reading.path.write_bytes(copies[0])

    assert lab.run(Script(each)).status == "complete"
    assert analyze(lab.out).specimens[0].curve.travel[-1] == pytest.approx(16.1, abs=0.1)
    assert "lacks" in failures(lab)["records-whole"]


def test_a_virus_scanner_s_hold_on_a_new_file_is_waited_out(lab, monkeypatch):
    replace, refusals = Path.replace, [3]

    def held(draft, path):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(13, "The process cannot access the file")
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files, "_RENAME_PAUSE_S", 0.0)
    assert lab.run().status == "complete" and refusals[0] < 0


def edit(path, changes):
    path.write_text(edited(path.read_text(encoding="utf-8"), changes), encoding="utf-8")


def test_the_remedy_of_a_reversed_drive_works(tmp_path):
    with Witnessed(tmp_path, rig="low-cost", plan=short(travel="8 mm") | TWO) as lab:
        lab.bench.set_motor(-1.0)
        assert "Set `reverse` in the rig file" in lab.run().message
        edit(lab.rig, {"drive.reverse": True})
        operator = Script()
        assert lab.resume(operator).status == "complete"
    assert "corrected rig: drive.reverse was false and is true" in operator.prompts[0].text
    assert [run.rig.drive.reverse for run in lab.runs] == [True, True]
    assert any("reverse = false" in event.data.get("rig", "") for event in lab.runs[0].log)


@pytest.mark.slow
def test_edits_that_cannot_be_taken_are_explained(tmp_path):
    with Witnessed(tmp_path, plan=short(travel="4 mm") | TWO) as lab:
        lab.stop_when(past(1))
        edit(lab.rig, {"sensors.shear.gain": 64, "sensors.shear.counts_at_capacity": 2236962})
        edit(lab.plan, {"shear.displacement": "9 mm"})
        operator = Script()
        assert lab.resume(operator).status == "complete"
        news = " ".join(operator.news)
        assert "Specimen 1 cannot take the edited rig" in news and "another role, input or gain" in news
        assert "shear.displacement was 4 mm and is 9 mm. A series keeps the plan" in news
        assert [run.rig.sensors["shear"].gain for run in lab.runs] == [128, 64]

        add_notes(lab.runs[1].path, discarded="torn")
        lab.rig.write_text("[box", encoding="utf-8")
        with pytest.raises(InputError, match="rig.toml"):
            lab.resume(rig=lab.rig)
        assert lab.resume(operator).status == "complete" and "keeps the rig" in " ".join(operator.news)


@pytest.mark.slow
def test_a_resumed_cyclic_test_that_ends_early_says_so(tmp_path):
    plan = sequences((51.7, 1.8, 65.0, 30)) | {"cyclic.tensile_capacity": "8 kN/m"}
    with Witnessed(tmp_path, "d7499", plan=plan) as lab:
        assert lab.stop_when(lambda reading: reading.purpose == "settle").status == "stopped"
        outcome = lab.resume()
    assert outcome.status == "complete" and outcome.early_ending and "ended early" in outcome.message


def test_a_failure_to_keep_the_computer_awake_is_told(monkeypatch):
    from wakepy import keep

    def running(on_fail):
        assert on_fail == "error"
        raise RuntimeError("no method worked")

    monkeypatch.setattr(keep, "running", running)
    news = []
    with keep_awake(Connection("COM3"), SimpleNamespace(tell=news.append)):
        assert "could not be kept awake" in news[0]


@pytest.mark.parametrize("leave", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_series_that_the_first_release_stopped_goes_on(tmp_path, leave):
    with Witnessed(tmp_path, plan=short()) as lab:
        shutil.copytree(FORMAT_1 / "stopped", lab.out)
        before = lab.runs[0]
        lab.bench.perform("mount", procedure="D5321-A")
        assert lab.resume(leave=leave).status == "complete"
    first, second = lab.runs
    assert first.records[: len(before.records)].tolist() == before.records.tolist()
    assert [gap.cause for gap in first.gaps] == ["stop"] and not second.gaps
    assert first.meta.status == ("stopped" if leave else "complete")
    peaks = [one["peak"]["shear_kpa"] for one in analyze(lab.out).to_json()["specimens"][leave:]]
    assert peaks == pytest.approx([26 + kpa * np.tan(np.radians(23)) for kpa in (100, 200)][leave:], abs=1)


@pytest.mark.parametrize("name", ["shear.sqlite", "cyclic.sqlite"])
def test_the_runs_of_format_1_resume(tmp_path, name):
    path = Path(shutil.copy(FORMAT_1 / name, tmp_path))
    assert resume_series(tmp_path, "emulator").status == "complete"
    assert load_run(path).checksum == load_run(FORMAT_1 / name).checksum


def test_an_older_board_is_emptied_but_given_nothing_new(lab, monkeypatch):
    lab.kill_when(past(1))
    monkeypatch.setattr(protocol, "VERSION", protocol.VERSION + 1)  # the board has its own copy
    assert lab.stop_when(past(5), lab.resume).status == "stopped" and whole(lab)
    with pytest.raises(RigError, match="earlier Geoshear.*`geoshear flash`"):
        lab.resume()
    monkeypatch.setattr(protocol, "VERSION", protocol.VERSION - 1)
    lab.reset()
    assert lab.resume().status == "complete" and [gap.lost for gap in lab.runs[0].gaps] == [False]


def test_a_note_in_another_encoding_is_kept(tmp_path):
    path = Path(shutil.copy(FORMAT_1 / "shear.sqlite", tmp_path))
    typed = b"21 \xb0C".decode(errors="surrogateescape")  # as the command line hands it over
    notes = add_notes(path, typed, failure_mode=typed)
    assert notes.observations[-1] == notes.failure_mode == "21 \ufffdC"
