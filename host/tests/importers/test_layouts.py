"""Tables that run across the page, have headings over several lines, hold stages, or give only time."""

import datetime
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from geoshear.api.evaluation import Box, analyze
from geoshear.errors import InputError
from lab_tables import KPA, MM, PLAIN, assert_peaks, doubts, read, rows

NORMALS = (50, 100, 200)
STAGED = "Stage,Horizontal displacement (mm),Normal stress (kPa),Shear stress (kPa)\n"
POINTS = "50,40,25\n100,70,42\n200,130,76\n"
TABBED = POINTS.replace(",", "\t")
HEADINGS = "Normal stress (kPa)\tPeak (kPa)\tResidual (kPa)\n"


def listing(values, separator=","):
    return separator.join(map(str, values))


def indented(text):
    return "".join(f"\t{line}" for line in text.splitlines(True))


@pytest.mark.parametrize(
    "text",
    [
        f"Block:\t1\t3\nReadings:\t{HEADINGS}{indented(TABBED)}",
        f"Readings:\t{HEADINGS}{TABBED}",
        HEADINGS + indented(TABBED),
        HEADINGS + TABBED.replace("\t", "\t\t"),
        HEADINGS.replace("\t", "\t\t") + TABBED,
        "Normal,Peak shear,Residual shear\nstress,stress,stress\n(kPa),(kPa),(kPa)\n" + POINTS,
        "Normal stress,Shear stress (kPa),\n(kPa),Peak,Residual\n" + POINTS,
        "Specimen,1,2,3\nNormal stress (kPa),50,100,200\nPeak (kPa),40,70,130\nResidual (kPa),25,42,76\n",
        "Job 17\n,Unit,A,B,C\nNormal "
        "stress,kPa,50,100,200\nPeak,kPa,40,70,130\nResidual,kPa,25,42,76\nc,10\n",
        "Normal stress (kPa)  50  100  200\nPeak (kPa)  40  70  130\nResidual (kPa)  25  42  76\n",
        "Sample,Normal (kPa),Peak (kPa),Residual (kPa)\nA b,50,40,25\nA\xa0b,100,70,42\na  "
        "B\u200b,200,130,76\n",
    ],
)
def test_results(tmp_path, text):
    envelopes = read(tmp_path, text, ()).envelopes
    found = [value for key in ("peak", "post_peak") for value in envelopes[key].line.coefficients]
    assert found == pytest.approx([10, 0.6, 8, 0.34])


@pytest.mark.parametrize(
    "text",
    [
        HEADINGS + "1\t50\t40\t25\n2\t100\t70\t42\n3\t200\t130\t76\n",
        "Sample, depth,Normal (kPa),Peak (kPa),Residual (kPa)\nA,50,40,25\nA,100,70,42\nA,200,130,76\n",
    ],
)
def test_headings_that_may_have_slipped_are_refused(tmp_path, text):
    with pytest.raises(InputError, match="cells under"):
        read(tmp_path, text, ())


ONE_CURVE = {
    "two lines": "Horizontal,Shear\ndisplacement (mm),stress (kPa)\n" + rows(lambda x, y: (x, y)),
    "merged cells": "Vertical,,Horizontal,\nStress,Displacement,Stress,Displacement\nkPa,mm,kPa,mm\n"
    + rows(lambda x, y: (100, x / 20, y, x)),
    "a title that looks like headings": f"Test type,Direct shear\n{PLAIN}" + rows(lambda x, y: (x, y)),
    "across": f"Displacement (mm),{listing(MM)}\nShear stress (kPa),{listing(KPA)}\n",
    "channels": '[Seating]\nTravel (mm)="0,0,0"\nForce (N)="0,0,0"\n; 12 May, 3 pm\n[Shear]\n'
    f'Travel (mm)="{listing(MM)}"\nShear (kPa)="{listing(KPA)}"\n',
    "stages": STAGED + "1,0,0,0\n1,0.001,50,0.1\n1,0,100,0\n" + rows(lambda x, y: (2, x, 100, y)),
    "stages at one load": STAGED + rows(lambda x, y: (1 + (x > 2), x, 100, y)),
    "a return stage": STAGED
    + rows(lambda x, y: ("Shear", x, 100, y))
    + rows(lambda x, y: ("Return", 10 - x, 100, -y / 2)),
    "loading with no stage column": STAGED[6:] + "0,0,0\n0,50,0\n0,100,0\n" + rows(lambda x, y: (x, 100, y)),
    "a table for each stage": "Time (min),Settlement (mm)\n0,0\n1,0.2\n4,0.4\n9,0.5\n\nShear\n"
    + PLAIN
    + rows(lambda x, y: (x, y)),
}


@pytest.mark.parametrize("layout", ONE_CURVE)
def test_one_curve(tmp_path, layout):
    assert_peaks(read(tmp_path, ONE_CURVE[layout]))


def staged(start_mm):
    return STAGED + "".join(
        f"{2 * k + 1},{k * start_mm},{n / 2},0\n{2 * k + 1},{k * start_mm},{n},0\n"
        + rows(lambda x, y, k=k, n=n: (2 * k + 2, x + k * start_mm, n, y * n / 100))
        for k, n in enumerate(NORMALS)
    )


def section(n):
    shear = listing([y * n / 100 for y in KPA], ";")
    text = f"Displacement [mm]={listing(MM, ';')}\nShear [kPa]={shear}\n".replace(".", ",")
    return f"[Test]\nNormal stress={n} kPa\n{text}"


def out_and_back(n):
    return rows(lambda x, y: (x, n, y * n / 100)) + rows(lambda x, y: (10 - x, n, -3))


THREE_CURVES = {
    "stages": staged(0),
    "one specimen in stages": staged(10),
    "sections": "".join(map(section, NORMALS)),
    "return strokes": STAGED[6:] + "".join(map(out_and_back, NORMALS)),
    "figures under a merged heading": "Displacement (mm),Shear stress (kPa),,\n,50,100,200\n"
    + rows(lambda x, y: (x, y / 2, y, 2 * y)),
}


@pytest.mark.parametrize("layout", THREE_CURVES)
def test_three_curves(tmp_path, layout):
    series = read(tmp_path, THREE_CURVES[layout], ())
    assert_peaks(series, NORMALS)
    assert ("stage before" in doubts(series)) == (layout == "one specimen in stages")


@pytest.mark.parametrize("seed", range(12))
def test_a_noisy_logger_with_any_zeros_and_signs(tmp_path, seed):
    rng = np.random.default_rng(seed)
    count, named, returns = rng.choice([100, 400]), rng.random() < 0.5, rng.random() < 0.5
    x = np.linspace(0, 10, count + 1)
    zero_mm, way, sign, zero_n = rng.choice([0, 12.5]), *rng.choice([1, -1], 2), rng.choice([0, -60, -900])
    parts = []
    for k, n in enumerate(NORMALS):
        loading = np.minimum(np.linspace(0, 3, 30), 1) * n
        parts += [
            (3 * k, 0 * loading, loading, 0 * loading),
            (3 * k + 1, x, n, np.interp(x, MM, KPA) * n / 100),
        ]
        parts += [(3 * k + 2, x[::-1], n, -0.02 * n)] * bool(returns)
    stage, mm, normal, kpa = np.vstack([np.column_stack(np.broadcast_arrays(*part)) for part in parts]).T
    mm, normal, force_n = (
        values + rng.normal(0, sd, len(mm)) for values, sd in ((mm, 0.002), (normal, 0.1), (kpa * 3.6, 0.1))
    )
    columns = zip(stage, zero_mm + way * mm, normal, sign * (zero_n + force_n), strict=True)
    header = f"{'Stage' if named else 'Flag'},Displacement (mm),Normal stress (kPa),Shear force (N)\n"
    text = header + "".join(f"{listing(row)}\n" for row in columns)
    try:
        series = read(tmp_path, text, ())
    except InputError as error:
        assert "--zero first" in str(error) and zero_mm and zero_n
        series = read(tmp_path, text, (), zero="first")
    assert [one.peak.shear_kpa for one in series.specimens] == pytest.approx([30, 60, 120], rel=0.01)
    assert [one.peak.displacement_mm for one in series.specimens] == pytest.approx([2] * 3, abs=0.2)


def test_one_stage_can_be_chosen(tmp_path):
    assert_peaks(read(tmp_path, staged(0), (), {"stage": "6"}), [200])
    with pytest.raises(InputError, match='no stage "9". It has "1"'):
        read(tmp_path, staged(0), (), {"stage": "9"})


def test_a_second_pass_is_no_replicate(tmp_path):
    series = read(tmp_path, STAGED[6:] + out_and_back(100) * 2)
    assert_peaks(series)
    assert "only the first pass" in doubts(series)


def test_a_record_against_time(tmp_path, cli):
    path = tmp_path / "t.txt"
    path.write_text("Time (s)\t50\t100\t200\n" + rows(lambda x, y: (x * 120, y / 2, y, 2 * y), "\t"), "utf-8")
    assert "--rate" in cli("analyze", path)[2]
    out = cli("analyze", path, "--rate", "0.5 mm/min", "--unit", "shear=kPa", "--json")[1]
    specimens = json.loads(out)["specimens"]
    found = [one["peak"][key] for one in specimens for key in ("normal_kpa", "shear_kpa", "displacement_mm")]
    assert found == pytest.approx([50, 30, 2, 100, 60, 2, 200, 120, 2])
    assert "0.5 mm/min" in specimens[0]["corrections"][0]


def test_time_counts_from_the_stage_that_shears(tmp_path):
    text = "Stage,Time (s),Shear (kPa)\n1,0,0\n1,600,0.1\n1,1200,0\n" + rows(
        lambda x, y: (2, 1800 + 60 * x, y)
    )
    assert_peaks(read(tmp_path, text, rate_mm_min=1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Time (min),1,2,3\n" + rows(lambda x, y: (x, y, 2 * y, 3 * y)), "give each a --normal-stress"),
        ("Time (min)," + PLAIN + rows(lambda x, y: (x, x, y)), "Leave out --rate"),
    ],
)
def test_a_rate_does_not_excuse_a_guess(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, (), {"units": {"shear": "kPa"}}, rate_mm_min=1)


def test_xls():
    assert_peaks(analyze(Path(__file__).with_name("curve.xls")))


def test_ods(tmp_path):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    lines = [PLAIN.strip().split(","), *zip(MM, KPA, strict=True)]
    body = "".join(f"<table:table-row>{''.join(map(cell, line))}</table:table-row>" for line in lines)
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="100 kPa">{body}</table:table>')
    assert_peaks(analyze(tmp_path / "t.ods"))


def test_a_workbook_of_a_whole_job(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Summary": [["Normal stress (kPa)", "Peak (kPa)"], [50, 30], [100, 60], [200, 120]],
        "Consolidation": [["Time", "Settlement (mm)"], *((datetime.timedelta(minutes=x), x) for x in MM)],
    }
    for n in NORMALS:
        curve = ((x / 60, y * n / 100) for x, y in zip(MM, KPA, strict=True))
        sheets[f"{n} kPa"] = [["Strain (%)", "Shear stress (kPa)"], *curve]
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
        for cell in sheet["A"] if "kPa" in name else ():
            cell.number_format = "0.0%"
    book.save(tmp_path / "t.xlsx")
    series = analyze(tmp_path / "t.xlsx", box=Box(length_mm=60))
    assert_peaks(series, NORMALS)
    assert '"Summary"' in doubts(series)
    sheet.cell(1_000_000, 100, 1)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="limit of 30,000,000 cells"):
        analyze(tmp_path / "t.xlsx")
