"""Drafts, issued reports, revisions, amendments, and what `verify` notices."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from geoshear import InputError, add_notes, amend, analyze, issue_report, verify
from geoshear.api.issuing import issued_reports, list_amendments
from geoshear.report import render, reports
from geoshear.report.shear import sections, summary
from geoshear.report.subject import read_subject
from geoshear.results.judgement import Judgement
from geoshear.store.run import load_run
from geoshear.store.runfile import RunFile
from geoshear.store.verification import altered_since_issue
from rigs import Lab, Script, short
from stored_series import calibrated, job_and_frame, write_series

FORMAT_1 = Path(__file__).parents[1] / "store" / "format-1"
PLAN = {"project.reviewer": "R. Reviewer", "layers.1.lot": "A1", "project.client": "A client"}


def without_drawing(patch):
    """The plots and the PDF take seconds, and say nothing of what was issued."""
    patch.setattr(render, "to_pdf", lambda document: repr(document).encode())
    for module, name in (
        (summary, "curves_figure"),
        (summary, "envelope_figure"),
        (sections, "curves_figure"),
    ):
        patch.setattr(module, name, lambda *_, **__: None)
    patch.setattr("geoshear.report.description.layers_figure", lambda *_: None)
    patch.setattr("geoshear.report.description.plot", lambda *_: summary.Text("sketch"))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("issued")
    first, *_ = write_series(
        folder, *job_and_frame(plan=PLAN, calibrations=calibrated()), points=60, held_s=20
    )
    add_notes(first, findings=["grip-slip"])
    with pytest.MonkeyPatch.context() as patch:
        without_drawing(patch)
        issue_report(folder, "R/14", "A. Approver", function="Manager")
    return folder


@pytest.fixture
def series(original, tmp_path, monkeypatch):
    """A copy elsewhere, as a client or an archive would have it."""
    without_drawing(monkeypatch)
    return shutil.copytree(original, tmp_path / "series")


def pages(path):
    """The words of page 1, and of the appendix."""
    text = " ".join(re.sub(r"<[^>]*>", " ", path.read_text(encoding="utf-8")).split()).replace("&#34;", '"')
    return text.partition("Appendix")[::2]


def sql(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(statement)


def swap(key, old, new):
    return lambda d: sql(
        d / "02.sqlite", f"UPDATE meta SET value = replace(value, '{old}', '{new}') WHERE key = '{key}'"
    )


def test_an_issued_report_is_signed_and_a_draft_is_not(series, cli):
    front, _ = pages(series / "issued" / "R-14.html")
    assert "Report R/14" in front and "A. Approver, Manager" in front
    assert "DRAFT" not in front and "R. Reviewer" not in front
    assert cli("report", series)[0] == 0
    front, _ = pages(series / "report.html")
    assert "DRAFT" in front and "To be checked by R. Reviewer" in front and "does not replace it" in front
    assert "Checked by" not in front and "A. Approver" not in front
    status, out, _ = cli("verify", series)
    assert status == 0 and "Unchanged" in out and "does not prove who made them" in out
    assert re.search(r"Fingerprint (\w{64})", out)[1] in pages(series / "issued" / "R-14.html")[1]


CHANGES = {
    "records": (
        lambda d: sql(d / "02.sqlite", "UPDATE records SET c0 = c0 + 1 WHERE number = 90"),
        "02.sqlite: the records",
    ),
    "a lost record": (lambda d: sql(d / "02.sqlite", "DELETE FROM records WHERE number = 90"), "the records"),
    "a record of text": (
        lambda d: sql(d / "02.sqlite", "UPDATE records SET c0 = 'x'"),
        "02.sqlite: the file is damaged",
    ),
    "rig": (swap("rig", "25 kN", "27.5 kN"), 'sensors.shear.capacity is now "27.5 kN", and was "25 kN"'),
    "plan": (swap("plan", "A client", "Another"), "the plan changed: project.client"),
    "calibrations": (swap("calibrations", "100.0, 90.0", "10.0, 9.0"), "the calibrations changed: friction"),
    "recalibrations": (
        lambda d: sql(d / "02.sqlite", "INSERT INTO meta VALUES ('recalibrations', '[{}]')"),
        "the calibrations",
    ),
    "notes": (lambda d: add_notes(d / "01.sqlite", findings=[]), "01.sqlite: the notes changed: findings"),
    "discard": (lambda d: add_notes(d / "03.sqlite", discarded="low"), "discarded is now"),
    "amendment": (
        lambda d: amend(d, {"layers.2.lot": "B"}, "Me", "typo"),
        "amendments changed: layers.2.lot",
    ),
    "a wiped amendment": (lambda d: sql(d / "01.sqlite", "DELETE FROM log"), "the record of amendments"),
    "log": (lambda d: sql(d / "02.sqlite", "INSERT INTO log VALUES (9, '', 0, 'note', '', '{}')"), "the log"),
    "stages": (lambda d: sql(d / "02.sqlite", "DELETE FROM stages WHERE step = 0"), "the stages"),
    "photograph": (
        lambda d: sql(d / "02.sqlite", "INSERT INTO attachments VALUES (1, 'photo', '', '', x'00')"),
        "the photographs",
    ),
    "emulated mark": (swap("emulated", '"emulator"', "null"), "emulated is now null"),
    "added": (lambda d: shutil.copy(d / "02.sqlite", d / "04.sqlite"), "04.sqlite: added"),
    "removed": (lambda d: (d / "02.sqlite").unlink(), "02.sqlite: removed"),
    "renamed": (lambda d: (d / "02.sqlite").rename(d / "b.sqlite"), "02.sqlite: renamed to b.sqlite"),
    "cut short": (lambda d: (d / "02.sqlite").write_bytes(b"SQLite"), "02.sqlite: the file is cut short"),
    "pdf": (lambda d: (d / "issued/R-14.pdf").write_bytes(b"%PDF"), "R-14.pdf: the issued file was altered"),
    "html": (lambda d: (d / "issued/R-14.html").unlink(), "R-14.html: the issued file was removed"),
    "a stranger": (lambda d: (d / "issued/R-15.pdf").touch(), "R-15.pdf: not in the register"),
    "approver": (
        lambda d: edit(d / "issued/register.json", "A. Approver", "B"),
        "entry for R/14 was altered",
    ),
    "register": (lambda d: edit(d / "issued/register.json", "{", "["), "register.json: is damaged"),
    "no register": (lambda d: (d / "issued/register.json").unlink(), "register.json: is missing"),
}


def edit(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


@pytest.mark.parametrize("kind", CHANGES)
def test_verify_names_each_kind_of_change(series, kind):
    change, words = CHANGES[kind]
    change(series)
    found = verify(series)
    assert not found.unchanged and words in "\n".join(found.summary_lines())


def test_verify_exits_with_one_and_minds_only_the_content(series, cli):
    with closing(sqlite3.connect(series / "01.sqlite")) as db:
        db.execute("VACUUM")
    assert cli("verify", series)[0] == 0
    CHANGES["rig"][0](series)
    status, out, _ = cli("verify", series, "--json")
    assert status == 1
    assert [(one["file"], one["part"]) for one in json.loads(out)["differences"]] == [("02.sqlite", "rig")]
    shutil.rmtree(series / "issued")
    assert cli("verify", series)[0] == 2


def test_a_revision_says_what_it_replaces_and_why_and_the_first_is_kept(series, cli):
    kept = {path: path.read_bytes() for path in issued_reports(series)[0].paths}
    command = "issue", series, "--number", "R/14", "--approved-by", "A. Approver"
    status, _, error = cli(*command)
    assert status == 2 and "Give the reason" in error
    cli("note", series / "01.sqlite", "--finding", "none", "--by", "T. Tester", "--reason", "wrong box")
    assert cli("amend", series, "layers[2].lot=007", "--by", "T. Tester", "--reason", "typo")[0] == 0
    assert cli(*command)[0] == 0
    front, appendix = pages(series / "issued" / "R-14-rev1.html")
    assert "Report R/14, revision 1" in front and re.search(
        "replaces report R/14 of .*wrong box; typo", front
    )
    assert re.search(
        r'from "grip-slip" to none, on 20.*T. Tester: wrong box.*"inspection" .* from failed', front
    )
    assert "lot 007" in front and '"A1"' not in front
    assert 'In this revision: layers.2.lot: from "A1" to "007"' in appendix
    assert verify(series).unchanged and kept == {path: path.read_bytes() for path in kept}
    assert cli("report", series, "--out", series / "issued")[0] == 2


def test_altered_data_stand_on_page_one_of_all_that_follows(series, cli):
    CHANGES["rig"][0](series)
    said = "Stored data changed after report R/14 was issued, and not by an amendment: 02.sqlite (the rig)."
    assert said in cli("analyze", series, "--json")[2]
    assert said in repr(reports.document(read_subject(series, None, None)).front)
    with pytest.raises(InputError, match=r'(?s)Give the reason.*capacity is now "27.5 kN"'):
        issue_report(series, "R/14", "A. Approver")
    for _ in range(2):
        assert said in pages(issue_report(series, "R/14", "A. Approver", reason="A typo").paths[0])[0]
    assert (found := verify(series)).unchanged and said in "".join(found.summary_lines())


@pytest.mark.parametrize(
    ("change", "altered"),
    [
        (lambda d: add_notes(d / "02.sqlite", discarded="low"), False),
        (lambda d: add_notes(d / "01.sqlite", findings=[]), False),
        (CHANGES["amendment"][0], False),
        (CHANGES["added"][0], False),
        (lambda d: sql(d / "01.sqlite", "UPDATE meta SET value = '{}' WHERE key = 'notes'"), True),
        (CHANGES["removed"][0], True),
        (CHANGES["calibrations"][0], True),
    ],
)
def test_ordinary_work_is_not_taken_for_altered_data(series, change, altered):
    change(series)
    assert bool(altered_since_issue(series, list_amendments(series))) is altered


def test_a_revision_lists_its_options_and_page_one_names_what_a_range_leaves_out(series):
    judgement = Judgement(range_kpa=(1.0, 300.0))
    with pytest.raises(InputError, match="range of normal stress differs"):
        issue_report(series, "R/14", "A. Approver", judgement=judgement)
    front, appendix = pages(issue_report(series, "R/14", "A", reason="Asked", judgement=judgement).paths[0])
    assert "and so not fitted: Specimen 3." in front and "range of normal stress differs" in appendix


def test_verify_points_from_a_part_to_the_series(series):
    for part in ("issued", "issued/R-14.pdf", "01.sqlite"):
        with pytest.raises(InputError, match=re.escape(f"Verify {series}, which")):
            verify(series / part)
    with pytest.raises(InputError, match="is not there"):
        verify(series / "other")


@pytest.mark.slow
def test_an_amendment_does_not_explain_another_change(series):
    amend(series, {"layers.2.lot": "B"}, "Me", "typo")
    CHANGES["rig"][0](series)
    with pytest.raises(InputError, match="Give the reason"):
        issue_report(series, "R/14", "A. Approver")
    made = issue_report(series, "R/15", "A. Approver", reason="The cell's capacity")
    assert "02.sqlite: the rig changed: sensors.shear.capacity" in pages(made.paths[0])[1]


def test_an_issued_file_is_not_overwritten_even_without_its_register(series):
    (series / "issued" / "register.json").unlink()
    (series / "issued" / "R-14.html").unlink()
    before = (series / "issued" / "R-14.pdf").read_bytes()
    with pytest.raises(InputError, match="never overwritten"):
        issue_report(series, "R/14", "A. Approver")
    assert [(path.name, path.read_bytes()) for path in (series / "issued").iterdir()] == [
        ("R-14.pdf", before)
    ]


def test_a_series_that_is_running_is_neither_issued_nor_amended(series):
    with RunFile(series / "03.sqlite") as file:
        file.set_meta(status="running")
    with pytest.raises(InputError, match="has not finished"):
        issue_report(series, "R/14", "A. Approver", reason="again")
    with pytest.raises(InputError, match="has not finished"):
        amend(series, {"project.client": "B"}, "Me", "typo")
    assert list_amendments(series) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "effect"),
    [
        ({"analysis.post_peak": "20 mm"}, "the strengths"),
        ({"rig.uncertainty.size": "0.1 mm"}, "the uncertainties"),
        (
            {"project.departures": "Flooded late."},
            '"declared-departure" (D5321 13.1.5) from not made to failed',
        ),
        ({"specification.peak.points": '[{normal_stress = "50 kPa", shear_stress = "9 kPa"}]'}, "limits"),
        ({"specimens.1.name": "North"}, None),
    ],
)
def test_what_an_amendment_changed_is_on_page_one(series, change, effect):
    amend(series, change, "Me", "as ordered")
    front = repr(reports.document(read_subject(series, None, None)).front)
    assert effect in front if effect else "Amendment" not in front and "North" in front


def test_an_amendment_keeps_the_plan_that_was_run(series):
    amend(series, {"layers.2.lot": "B", "rig.description": "Rebuilt"}, "Me", "typo")
    amend(series, {"layers.2.lot": None}, "You", "unknown after all")
    assert amend(series, {"layers.2.lot": ""}, "You", "again") == []
    run = load_run(series / "03.sqlite")
    assert (run.job.plan.layers[1].lot, run.rig.description) == ("", "Rebuilt")
    with RunFile(run.path) as file:
        assert 'lot = "A1"' in file.meta()["plan"]
    lots = [(one.old, one.new, one.by, len(one.files)) for one in list_amendments(series) if "lot" in one.key]
    assert lots == [("A1", "B", "Me", 3), ("B", None, "You", 3)]


@pytest.mark.parametrize(
    ("typed", "remedy"),
    [
        ("shear.rate=1 mm/min", "cannot be amended"),
        ("rig.sensors.shear.capacity=30 kN", "cannot be amended"),
        ("layers.9.lot=A", "no number 9"),
        ("layers.0.lot=A", "Count from 1"),
        ("project.cleint=A", 'did you mean "client"'),
        ("project.cleint=", 'did you mean "client"'),
        ("rig.sensors.sheer.description=A", 'no sensor "sheer"'),
        ("project.client.x=A", 'has no key "x"'),
        ("gripping.gap=3", "has no unit"),
        ("layers.2.kind=", "is missing"),
        ("project.client", "KEY=VALUE"),
    ],
)
def test_a_wrong_amendment_changes_nothing(series, cli, typed, remedy):
    status, _, error = cli("amend", series, "project.name=Fine", typed, "--by", "Me", "--reason", "typo")
    assert status == 2 and remedy in error
    assert verify(series).unchanged


@pytest.mark.parametrize(("number", "name"), [("../../x", "x"), ("CON", "report-CON"), ("報告", "report")])
def test_a_table_is_issued_beside_itself_under_a_safe_name(tmp_path, monkeypatch, number, name):
    without_drawing(monkeypatch)
    table = tmp_path / "a.csv"
    table.write_text("Normal (kPa),Peak (kPa)\n50,46\n200,110\n400,194\n", encoding="utf-8")
    made = issue_report(table, number, "A. Approver")
    assert made.paths[1] == tmp_path / "a.csv-issued" / f"{name}.pdf" and "project.client" in made.lacking
    assert "uncertainty of measurement is not known" in pages(made.paths[0])[0]
    assert verify(table).unchanged and verify(tmp_path).unchanged
    edit(table, "194", "199")
    assert [str(one) for one in verify(table).differences] == ["a.csv: the content changed"]


@pytest.mark.parametrize(
    "name",
    [
        "shear.sqlite",
        pytest.param("cyclic.sqlite", marks=pytest.mark.slow),
        pytest.param("stopped/01-specimen-1.sqlite", marks=pytest.mark.slow),
    ],
)
def test_a_series_of_the_first_release_is_issued_and_amended(tmp_path, name):
    run = Path(shutil.copy(FORMAT_1 / name, tmp_path))
    made = issue_report(tmp_path, "1", "A. Approver")
    assert made.paths[1].read_bytes().startswith(b"%PDF") and verify(tmp_path).unchanged
    assert run.read_bytes() == (FORMAT_1 / name).read_bytes()
    amend(tmp_path, {"project.client": "A client"}, "Me", "left out")
    assert analyze(tmp_path).runs[0].job.plan.project.client == "A client"


@pytest.mark.slow
def test_a_retest_has_the_series_amendments_and_its_files_are_not_taken_for_edited(tmp_path, monkeypatch):
    without_drawing(monkeypatch)
    with Lab(tmp_path, plan=short(travel="6 mm", rate="30 mm/min")) as lab:
        lab.run()
        amend(lab.out, {"layers.2.lot": "X", "rig.uncertainty.size": "0.2 mm"}, "Me", "left out")
        issue_report(lab.out, "1", "A. Approver")
        add_notes(lab.runs[0].path, discarded="it tore")
        assert lab.resume(operator := Script()).status == "complete"
        assert altered_since_issue(lab.out, list_amendments(lab.out)) == []
    assert not [news for news in operator.news if "has changed" in news]
    described = [(run.job.plan.layers[1].lot, run.rig.file.uncertainty.size_mm) for run in lab.runs]
    assert described == [("X", 0.2)] * 2
