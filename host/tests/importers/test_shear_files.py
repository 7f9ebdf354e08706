import csv

import numpy as np
import openpyxl
import pytest

from curves import softening
from geoshear.api.evaluation import Box, ReadOptions, analyze
from geoshear.errors import InputError

X = np.arange(0, 76.0)
NORMALS = (50, 100, 200)
SHEAR = {normal: softening(X, 10 + normal, 5 + normal / 2).round(4) for normal in NORMALS}
LONG = [(normal, x, y) for normal in NORMALS for x, y in zip(X, SHEAR[normal], strict=True)]
HEAD = ["Normal stress (kPa)", "Displacement (mm)", "Shear stress (kPa)"]
WIDE = list(zip(X, *SHEAR.values(), strict=True))


def write(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def assert_recovered(series):
    assert [one.peak.shear_kpa for one in series.specimens] == pytest.approx([60, 110, 210], abs=1e-3)
    assert [one.peak.displacement_mm for one in series.specimens] == pytest.approx([5] * 3)
    assert series.envelopes["peak"].adhesion_kpa == pytest.approx(10, abs=1e-3)
    assert series.envelopes["peak"].friction_deg == pytest.approx(45, abs=1e-3)
    assert series.envelopes["post_peak"].adhesion_kpa == pytest.approx(5, abs=0.01)


LAYOUTS = {
    "long": [HEAD, *LONG],
    "named": [["Specimen", *HEAD], *((f"S{n}", n, x, y) for n, x, y in LONG)],
    "stress written once": [HEAD, *((n if x == 0 else "", x, y) for n, x, y in LONG)],
    "unloaded at the end": [HEAD, *LONG, (200, 75, 60), (200, 74.9, 0)],
    "interleaved": [HEAD, *sorted(LONG, key=lambda row: row[1])],
    "from the end": [HEAD, *sorted(LONG, key=lambda row: (row[0], -row[1]))],
    "negative": [HEAD, *((-n, -x, -y) for n, x, y in LONG)],
    "gauge position": [HEAD, *((n, 90 - x, y) for n, x, y in LONG)],
    "other units": [
        ["tau [Pa]", "sigma_n [MPa]", "disp [cm]"],
        *((y * 1e3, n / 1e3, x / 10) for n, x, y in LONG),
    ],
    "with vertical": [
        [*HEAD, "Vertical displacement (mm)", "Shear force (kN)"],
        *((*r, 0.1, 3) for r in LONG),
    ],
    "blocks": [
        row
        for n in NORMALS
        for row in ([f"Normal stress: {n} kPa"], HEAD[1:], *zip(X, SHEAR[n], strict=True))
    ],
    "wide": [[HEAD[1], *(f"Shear stress at {n} kPa (kPa)" for n in NORMALS)], *WIDE],
    "wide, unit row": [["Displacement", *(f"{n} kPa" for n in NORMALS)], ["mm", "kPa", "kPa", "kPa"], *WIDE],
    "wide, figures above": [[HEAD[0], *NORMALS], [HEAD[1], *[HEAD[2]] * 3], *WIDE],
    "pairs": [
        [cell for n in NORMALS for cell in (f"Test at {n} kPa", "")],
        HEAD[1:] * 3,
        *((x, a, x, b, x, c) for x, a, b, c in WIDE),
        ["", "", "", "", 76, SHEAR[200][-1]],
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_strengths(tmp_path, layout):
    assert_recovered(analyze(write(tmp_path / "t.csv", LAYOUTS[layout])))


def test_a_file_of_force_for_each_specimen(tmp_path):
    head = ["Time (s)", "Horizontal displacement (in)", "Load (kN)"]
    paths = [
        write(tmp_path / f"{n}.csv", [head, *zip(X * 60, X / 25.4, SHEAR[n] * 0.09 + 0.05, strict=True)])
        for n in NORMALS
    ]
    assert_recovered(analyze(paths, box=Box(NORMALS, 300, 300, friction_n=50)))
    last = analyze(paths, box=Box(NORMALS, 300, 300, True, 50)).specimens[2].post_peak
    assert (last.normal_kpa, last.shear_kpa) == pytest.approx((200 / 0.75, 105 / 0.75), rel=1e-4)
    with pytest.raises(InputError, match="--width"):
        analyze(paths, box=Box(NORMALS))
    with pytest.raises(InputError, match=r"3 curve\(s\) have no normal stress"):
        analyze(paths, box=Box([50], 300, 300))


def test_a_sheet_for_each_specimen(tmp_path):
    book = openpyxl.Workbook()
    for normal in NORMALS:
        sheet = book.create_sheet(f"{normal} kPa")
        for row in (HEAD[1:], *zip(X, SHEAR[normal], strict=True)):
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert_recovered(analyze(tmp_path / "t.xlsx"))


def test_the_return_stroke_is_left_out_and_said_to_be(tmp_path):
    back = [(200, x, -90) for x in np.arange(74, 0, -1.0)]
    series = analyze(write(tmp_path / "t.csv", [HEAD, *LONG, *back]))
    assert_recovered(series)
    assert any("goes back after line 229" in note for note in series.reading)


@pytest.mark.parametrize(
    ("rows", "box", "message"),
    [
        ([[*HEAD, "Corrected shear stress (kPa)"], *((*r, r[2]) for r in LONG)], Box(), "shear could be"),
        ([HEAD, *((n, x + 76 * (n // 100), y) for n, x, y in LONG)], Box(), "line 78: the normal stress"),
        ([HEAD, *((n, x, -9999 if x == 40 else y) for n, x, y in LONG)], Box(), "line 42: the shear"),
        ([HEAD, *LONG], Box([50, 100, 300]), "--normal-stress says 300"),
        ([["Strain", HEAD[2]], [0, 0], [0.1, 5], [0.2, 6]], Box([50]), "strain=fraction"),
        ([[HEAD[0], "Weg (mm)", HEAD[2]], *LONG], Box(), "--column displacement"),
        ([[HEAD[0], HEAD[2]], [50, 30], [100, -50]], Box(), "line 3: the shear stress"),
    ],
)
def test_ambiguous_files_are_refused(tmp_path, rows, box, message):
    with pytest.raises(InputError, match=message):
        analyze(write(tmp_path / "t.csv", rows), box=box)


def test_results_marked_as_peak_or_residual_are_not_mixed(tmp_path):
    rows = [(n, 10 + n, "Peak") for n in NORMALS] + [(n, 5 + n / 2, "Residual") for n in NORMALS]
    envelopes = analyze(write(tmp_path / "t.csv", [[HEAD[0], HEAD[2], "Criterion"], *rows])).envelopes
    assert [envelope.adhesion_kpa for envelope in envelopes.values()] == pytest.approx([10, 5])


def test_options_name_columns_and_units(tmp_path):
    path = write(tmp_path / "t.csv", [["Auflast", "Weg", "Spannung"], *LONG])
    columns = {"normal": "auflast", "displacement": "2", "shear": "Spannung"}
    units = {"normal": "kPa", "displacement": "mm", "shear": "kPa"}
    assert_recovered(analyze(path, reading=ReadOptions(columns, units)))


def test_public_curves(reference_data):
    path = reference_data / "soil-geosynthetic-curves.csv"
    series = analyze(path)
    columns = np.loadtxt(path, delimiter=",", skiprows=2, encoding="utf-8")[:, 1:]
    assert [one.peak.shear_kpa for one in series.specimens] == pytest.approx(columns.max(axis=0))
    at_maximum = np.flatnonzero(columns[-1] == columns.max(axis=0))
    assert len(at_maximum) == 100 and not any(series.specimens[n].residual for n in at_maximum)
    assert series.specimens[0].post_peak.shear_kpa == 57.52119
    assert len(series.groups) == 36 and not series.envelopes
    chosen = analyze(path, select="S=1,G=2,OMC=0", box=Box(length_mm=300))
    assert [one.peak.shear_kpa for one in chosen.specimens] == pytest.approx(
        [57.391, 101.007, 147.344], abs=1e-3
    )
    assert chosen.specimens[2].peak.displacement_mm == pytest.approx(60)


def test_public_shear_box_results(reference_data):
    path = reference_data / "shear-box-results.csv"
    groups = {group.name: group for group in analyze(path).groups}
    with path.open(encoding="utf-8") as file:
        reported = {row[0]: row[4:] for row in csv.reader(file) if row[0].startswith("TP4")}
    assert len(reported) == 4
    for name, figures in reported.items():
        found = [value for e in groups[name].envelopes.values() for value in (e.adhesion_kpa, e.friction_deg)]
        assert found == pytest.approx(list(map(float, figures)), abs=0.5)
    negative = groups["TPS03"].envelopes["peak"]
    assert (negative.adhesion_kpa, negative.friction_deg) == pytest.approx((-4.5, 44.0), abs=0.05)
    assert [check.id for check in groups["TPS03"].checks if check.status == "warn"] == ["peak-adhesion"]


def test_public_replicates(reference_data):
    envelope = analyze(reference_data / "ring-shear-peaks.txt").envelopes["peak"]
    assert envelope.line.coefficients == pytest.approx([0.0473, 0.7144], abs=5e-5)
    assert [level.count for level in envelope.levels] == [2] * 5
    assert envelope.levels[1].sd_kpa == pytest.approx((413.83 - 409.99) / 2**0.5 / 1000)
