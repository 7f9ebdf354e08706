import csv
import hashlib
import html
import io
import re
import shutil
import subprocess

import openpyxl
import pytest
from PIL import Image
from python_ags4 import AGS4

import pullout_runs
from geoshear.api.evaluation import analyze
from geoshear.api.notes import add_notes
from geoshear.api.reporting import export, write_report
from geoshear.report import spreadsheets
from geoshear.report.document import photograph
from geoshear.store import notes
from geoshear.store.run import load_run
from geoshear.store.runfile import RunFile
from stored_series import calibrated, job_and_frame, sensor_record, strengths_kpa, write_run, write_series

MARKUP = '<script>x</script> #panic("x") *b* $a_1$ {{ 7 }}'
FORMULA = '=HYPERLINK("x")'
PLAN = {
    "project.name": MARKUP,
    "project.client": "Bjørn & Müller\n\x07",
    "project.departures": ["The box was flooded late."],
    "lab.name": "Example laboratory",
    "layers.1.name": MARKUP,
    "layers.2.shear_plane": "below",
    "specimens.0.name": FORMULA,
    "specimens.1.name": "$_{ #[",
}


def png(size=(40, 30), **options):
    buffer = io.BytesIO()
    Image.new("RGB", size, "tan").save(buffer, "PNG", **options)
    return buffer.getvalue()


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    job, rig = job_and_frame(plan=PLAN, calibrations=calibrated())
    late = {"recalibrations": [sensor_record("shear").model_dump(mode="json")]}
    first, *_ = write_series(folder, job, rig, points=75, held_s=20, meta=late)
    add_notes(write_run(folder / "04.sqlite", job, rig, load=0.5, meta={"name": "Torn"}), discarded="it tore")
    add_notes(first, MARKUP, failure_mode="sliding", findings=["combing"])
    with RunFile(first) as file:
        notes.attach(file, "photo", "after.png", png(), "The sheared face")
        notes.attach(file, "logo", "logo.png", png())
    return folder


@pytest.fixture(scope="module")
def page(series):
    return write_report(series)[0].read_text(encoding="utf-8")


def test_page_one_has_the_results_of_the_specimens_and_the_appendix_follows(page):
    front, _, appendix = words(page).partition("Appendix")
    assert re.search(
        r"Peak 24\.90 ± \S+ 23\.00 ± \S+ 1.0000 47.9 to 479.0 Post-peak 18\.20 ± \S+ 12\.00", front
    )
    assert "The box was flooded late" in front and "The box was flooded late" not in appendix
    assert "other checks passed" in appendix and "No channel saturated" not in appendix
    assert page.count('class="missing"') == 1  # the sample


@pytest.mark.parametrize(
    "item",
    [
        "Example laboratory",
        "The box was flooded late. (D5321 13.1.5)",
        "extended beyond the tested range",
        "Area correction not required",
        f"{FORMULA} 47.9 100 75 full displacement",
        "Sample not recorded",
        "each geosynthetic's direction (D5321 13.1.1)",
        "ASTM D5321-17",
        "D7702-14 (2021)",
        "DRAFT",
        "305 mm wide, 305 mm long",
        "5 mm/min",
        "APPLIED AFTER THE RUN",
        "Mode of failure sliding",
        "The sheared face",
        "Inspection (D7702 11) Nonwoven geotextile combed or torn",
        "Torn: left out, because it was discarded (it tore)",
        "(D7702 12.1)",
        "EMULATED DATA",
        MARKUP,
    ],
)
def test_the_report_holds(page, item):
    assert item in words(page)


def test_the_page_stands_alone_and_runs_nothing(page, series):
    assert "<script" not in page and 'alt="Logo"' in page
    assert all(source.startswith("data:image/") for source in re.findall(r'(?:src|href)="([^"]*)', page))
    assert load_run(series / "01.sqlite").checksum in page


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler's pdftotext")
def test_every_page_of_the_pdf_is_marked_and_its_text_is_the_users(page, series):
    command = ["pdftotext", "-enc", "UTF-8", series / "report.pdf", "-"]
    *pages, _ = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout.split("\f")
    assert len(pages) > 3 and all("EMULATED DATA" in text for text in pages)
    assert all("DRAFT" in text for text in pages)
    assert MARKUP in " ".join(pages[0].split()) and "24.9" in pages[0]
    assert "None: this is a draft" in pages[0] and "Appendix" in pages[1]


def test_a_table_from_elsewhere_with_a_plan_in_inch_pound_units(tmp_path, cli):
    table = tmp_path / "points.csv"
    table.write_text("normal stress (psf),peak shear stress (psf)\n1000,600\n2000,1100\n4000,2100\n", "utf-8")
    (tmp_path / "p.toml").write_text(job_and_frame("d6243-a", units="inch-pound")[0].text, "utf-8")
    assert cli("report", table, "--plan", tmp_path / "p.toml", "--at", "8000 psf")[0] == 0
    text = words((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "Cohesion (psf)" in text and "Peak 100 26.6 1.0000 1000 to 4000" in text
    assert "Peak 8000 2100" in text and "nothing of the apparatus" in text and "EMULATED" not in text
    assert hashlib.sha256(table.read_bytes()).hexdigest() in text
    assert cli("export", table, "--out", table)[0] == 2


def test_csv_has_units_and_no_formula(series, tmp_path, cli):
    assert cli("export", series, "--format", "csv", "--out", tmp_path)[0] == 0
    first = rows_of(tmp_path / "results.csv")[0]
    assert (first["Specimen"], first["Source"]) == (f"'{FORMULA}", "EMULATED")
    assert float(first["Peak shear stress (kPa)"]) == pytest.approx(strengths_kpa(47.9)[0], abs=0.01)
    raw = [row for row in rows_of(tmp_path / "raw.csv") if row["Specimen"] == first["Specimen"]]
    assert len(raw) == 1 + 70 + 1 + 75
    assert int(raw[-1]["Sensor horizontal (counts)"]) == round(6990507 / 2)
    assert float(raw[-1]["Sensor horizontal (mm)"]) == pytest.approx(75)


def test_xlsx_keeps_text_as_text_and_runs_on_into_another_sheet(series, tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "XLSX_ROWS", 500)
    book = openpyxl.load_workbook(export(series, "xlsx", tmp_path / "a.xlsx")[0])
    name, stress = book["results"][2][:2]
    assert (name.value, name.data_type, stress.value) == (FORMULA, "s", 47.9)
    assert book["raw"].max_row + book["raw 2"].max_row == 2 + 3 * 147 + 372


def test_ags4_passes_its_checker_and_reads_back(series, tmp_path):
    (path,) = export(series, "ags4", tmp_path)
    assert [key for key in AGS4.check_file(str(path)) if "Rule" in key] == []
    assert "Geotextile" in AGS4.AGS4_to_dataframe(str(path))[0]["SHBG"]["SPEC_DESC"].iloc[-1]
    peak = analyze(path).envelopes["peak"]
    assert (peak.adhesion_kpa, peak.friction_deg, *peak.range_kpa) == pytest.approx(
        (24.9, 23, 47.9, 479), abs=0.1
    )


@pytest.mark.parametrize(
    ("format", "name"), [("csv", "curves.csv"), ("csv", "results.csv"), ("ags4", "series.ags")]
)
def test_emulated_data_stays_marked_when_it_is_read_back(series, tmp_path, cli, format, name):
    export(series, format, tmp_path)
    table, again = tmp_path / name, tmp_path / "again"
    status, out, _ = cli("envelope", table, "--pairs", tmp_path / "pairs.csv", "--plot", tmp_path / "a.svg")
    assert status == 0 and "EMULATED DATA" in out
    assert {row["source"] for row in rows_of(tmp_path / "pairs.csv")} == {"EMULATED"}
    assert "EMULATED DATA" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "EMULATED DATA" in export(table, "ags4", again)[0].read_text(encoding="ascii")
    if name == "series.ags":
        assert "EMULATED DATA" in write_report(table, again)[0].read_text(encoding="utf-8")


def test_a_report_takes_every_option_by_which_analyze_judges(series, tmp_path, cli):
    options = ["--require", "100 kPa:90 kPa", "--multi-interface", "--steady-tolerance", "1 %", "--brittle"]
    assert cli("export", series, "--out", tmp_path, *options)[0] == 0
    verdicts = {row["Id"]: row["Status"] for row in rows_of(tmp_path / "checks.csv")}
    assert verdicts["peak-specification"] == "fail"  # it has 24.9 + 100 tan 23 = 67 kPa


def test_inch_pound_exports(tmp_path):
    write_series(tmp_path, *job_and_frame(units="inch-pound"), points=20, held_s=20)
    last = rows_of(export(tmp_path, "csv", tmp_path / "a.csv")[0])[-1]
    found = [float(last[key]) for key in ("Displacement (in)", "Normal stress (psf)", "Area (in2)")]
    assert found == pytest.approx([3, 10000, (305 / 25.4) ** 2])
    assert (tmp_path / "a-raw.csv").exists()


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (["--format", "pdf"], "csv, xlsx, ags4"),
        (["--format", "xlsx", "--out", "01.sqlite"], "neither a folder nor a .xlsx"),
        (["--out", "01.sqlite/below"], "cannot be written"),
    ],
)
def test_an_export_that_cannot_be_made(series, cli, monkeypatch, options, remedy):
    monkeypatch.chdir(series)
    status, _, error = cli("export", series, *options)
    assert status == 2 and remedy in error


def test_a_photograph_is_turned_upright_and_reduced():
    exif = Image.Exif()
    exif[0x0112] = 6  # taken with the camera on its side
    assert Image.open(io.BytesIO(photograph(png((2800, 1400), exif=exif)).content)).size == (700, 1400)


@pytest.mark.slow
def test_a_cyclic_run_has_a_report_and_tables_but_no_ags4(tmp_path, cli):
    pullout_runs.write_run(tmp_path)
    text = words(write_report(tmp_path)[0].read_text(encoding="utf-8"))
    assert "resilient interface shear stiffness" in text and "condition before" in text
    assert len(rows_of(export(tmp_path, "csv")[0])) == 31
    assert "no group for cyclic" in cli("export", tmp_path, "--format", "ags4")[2]
