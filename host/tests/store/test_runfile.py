"""Run files that are damaged, foreign, newer or old."""

import math
import shutil
import sqlite3
from pathlib import Path

import pytest

from geoshear.api.evaluation import analyze
from geoshear.store.run import load_run

FORMAT_1 = Path(__file__).with_name("format-1")  # emulated runs; they are never to be made again


def test_a_shear_run_of_format_1_opens_whole():
    run = load_run(FORMAT_1 / "shear.sqlite")
    assert run.records[:, 0].tolist() == list(range(len(run.records)))
    assert (run.job.plan.procedure, run.rig.board) == ("D5321-A", "pico-ads131m08")
    assert [record.kind for record in run.rig.calibrations] == ["friction"]
    assert "a note" in [event.text for event in run.log]
    peak = analyze(run.path).to_json()["specimens"][0]["peak"]
    assert peak["shear_kpa"] == pytest.approx(24.9 + 239.5 * math.tan(math.radians(23)), abs=0.4)


def test_a_cyclic_run_of_format_1_opens_whole():
    (sequence,) = analyze(FORMAT_1 / "cyclic.sqlite").to_json()["sequences"]
    assert sequence["stiffness_kpa_per_m"] == pytest.approx(3e5, rel=0.03)  # the model's


def newer(path):
    with sqlite3.connect(path) as db:
        db.execute("PRAGMA user_version = 2")
    db.close()


def foreign(path):
    path.unlink()
    with sqlite3.connect(path) as db:
        db.execute("CREATE TABLE other (x)")
    db.close()


def scrambled(path):
    content = path.read_bytes()
    path.write_bytes(content[:4096] + b"\xff" * (len(content) - 4096))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "cut short"),
        (lambda path: path.write_bytes(b""), "cut short"),
        (lambda path: path.write_text("Normal,Shear\n" * 20), "not a Geoshear run file"),
        (foreign, "not a Geoshear run file"),
        (newer, "Upgrade Geoshear"),
        (scrambled, "damaged"),
    ],
)
@pytest.mark.parametrize("command", ["analyze", "resume", "report"])
def test_a_bad_file_is_named_and_left_untouched(cli, tmp_path, spoil, message, command):
    path = Path(shutil.copy(FORMAT_1 / "shear.sqlite", tmp_path))
    spoil(path)
    before = path.read_bytes()
    status, _, err = cli(command, tmp_path)
    assert status == 2 and message in err and path.name in err
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_a_series_opens_from_a_memory_stick_that_a_mac_wrote(tmp_path):
    shutil.copy(FORMAT_1 / "shear.sqlite", tmp_path)
    (tmp_path / "._shear.sqlite").write_bytes(b"\x00\x05\x16\x07" + bytes(4092))
    assert len(analyze(tmp_path).specimens) == 1
