import json

import numpy as np
import pytest

from geoshear.config.pullout.table1 import table1
from geoshear.report.document import Gallery, Items, Picture, Table, Text
from geoshear.report.plots import pullout as plots
from geoshear.report.pullout.sections import parts
from geoshear.report.reports import document
from geoshear.report.subject import Subject
from geoshear.results.judgement import Judgement
from geoshear.results.pullout.evaluation import from_run
from pullout_runs import pulses_for, table_rows, write_run


@pytest.fixture(scope="module")
def pulled_out(tmp_path_factory):
    run, truth = write_run(tmp_path_factory.mktemp("weak"), cut=(8, "pullout"))
    return from_run(run), truth


def test_page_one_says_how_the_test_ended_and_the_report_has_every_figure(pulled_out):
    report = document(Subject(pulled_out[0], [pulled_out[0].run.path], None, Judgement()))
    said = " ".join(
        " ".join(b.items) if isinstance(b, Items) else getattr(b, "text", "") for b in report.front
    )
    assert said.count("shortened") == said.count("gross pullout, in sequence 8") == 1
    assert [len(block.pictures) for block in report.front if isinstance(block, Gallery)] == [2]
    blocks = [*report.front, *(block for section in report.sections for block in section.blocks)]
    assert sum(isinstance(block, Picture) for block in blocks) >= 3
    tables = [block for block in blocks if isinstance(block, Table) and block.header[0] == "Sequence"]
    assert [[row[0] for row in table.rows] for table in tables] == [["Cond.", *"1234567"]] * 4
    assert all(len(row) == len(table.header) for table in tables for row in table.rows)


def test_stiffness_is_plotted_against_shear_stress_for_each_normal_stress(pulled_out):
    result, truth = pulled_out
    lines = {line.get_label(): line for line in plots.stiffness_figure(result).axes[0].lines}
    expected = [(pulses.total_kpa, pulses.true_stiffness()) for pulses in (truth[2], truth[7])]
    assert lines["σ = 31.0 kPa"].get_xydata() == pytest.approx(np.array(expected), rel=0.02)
    assert sum(label.startswith("σ") for label in lines) == 5


def test_a_run_that_finished_nothing_still_has_a_report(tmp_path):
    own = parts(from_run(write_run(tmp_path, cut=(0, "slip"))[0]))
    assert [part.title for part in own.sections if part.blocks] == ["Test conditions"]
    assert Text("No sequence was finished, so there is no stiffness.", "caution") in own.results


def test_the_commands_work_on_a_run(cli, pulled_out, tmp_path):
    folder = pulled_out[0].run.path.parent
    status, text, _ = cli("analyze", folder)
    assert status == 0
    assert (
        all(words in text for words in ("EMULATED", "gross pullout"))
        and text.count("The test is shortened") == 1
    )
    assert cli("export", folder, "--format", "csv", "--out", tmp_path)[0] == 0
    assert len((tmp_path / "cycles.csv").read_text(encoding="utf-8-sig").splitlines()) == 1 + 8 * 10


def test_the_commands_work_on_a_foreign_table(cli, tmp_path):
    rows = table1("SI")[1:3]
    truth = pulses_for(rows, 1e5, count=10)
    header = "Sequence,Time (s),Force (N),Normal (kPa),Front (mm),Rear (mm)"
    data = table_rows(rows, truth, rate_hz=100, gauges=(1, 1))
    np.savetxt(tmp_path / "lab.csv", data, "%.7g", ",", header=header, comments="")
    given = (tmp_path / "lab.csv", "--width", "305 mm", "--length", "76 mm")
    found = [
        row["stiffness_kpa_per_m"] for row in json.loads(cli("analyze", *given, "--json")[1])["sequences"]
    ]
    assert found == pytest.approx([pulses.true_stiffness() for pulses in truth], rel=0.005)
    assert cli("report", *given)[0] == 0
    assert "Hysteresis loops" in (tmp_path / "report.html").read_text(encoding="utf-8")
