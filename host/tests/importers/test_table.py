import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoshear.errors import InputError
from geoshear.importers import headings, limits
from geoshear.importers.files import read_table, tables_in
from geoshear.importers.table import ReadOptions

PLAIN = "Displacement (mm),Force (kN)\n0,0\n0.5,1.25\n1.5,2\n"


def forces_n(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    (table,) = tables_in(data, "t.csv", ReadOptions(**options))
    return table.values(table.require("force", "force", "force"), "force", "force").tolist()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        PLAIN.replace("mm", "µm").encode("cp1252"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\r\n\r\n"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").replace(".", ","),
        PLAIN.replace(",", " ").replace(".", ","),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " | "),
        PLAIN.upper(),
        PLAIN.replace("(kN)", "（kN）").replace("1.25", "１．２５"),
        "# " + PLAIN,
        PLAIN.replace("(kN)", "(kN)\0\0"),
        "Prüfung für Müller ".encode() + b"\xe9\n" + PLAIN.encode(),
        "Displacement (mm),Force (kN)\nmm,kN\n0,0\n0.5,1.25\n1.5,2\n",
        'Displacement (mm),Force (kN)\n0,0\n"0,5","1,25"\n"1,5",2\n',
        'Displacement (mm),Force (N)\n0,0\n0.5,"1,250"\n1.5,"2,000"\n',
        "Displacement (mm);Force (N)\n0;0\n0,5;1 250\n1,5;2.000\n",
        "sep=,\nJob 17\nBox,300,300\n\n" + PLAIN + "\nEnd of test\n",
        "force_kN,displacement_mm\n0,0\n1.25e0,.5\n+2,1.5\n",
        "Displacement,Force\n[mm],[kN]\n0,0\n0.5,1.25\n\nDisplacement,Force\n[mm],[kN]\n1.5,2\n",
        "Name,Force / kN,Displacement / mm\nA,0,0\nA,1.25,0.5\nA,2,1.5\nMean,1.1,0.7\n",
        "Displacement (mm),Force (kN),Remark\n0,0\n0.5,1.25,slipped\n1.5,2,\n",
    ],
)
def test_ways_of_saving_one_table(content):
    assert forces_n(content) == [0, 1250, 2000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text table"),
        (b"PK\3\4 cut short", "not a whole XLSX"),
        (b"\xd0\xcf\x11\xe0", "has a password"),
        (PLAIN.replace("(kN)", ""), "has no unit"),
        (PLAIN.replace("\n", "\nmm,N\n", 1), '"kN or N", not a known unit'),
        (PLAIN.replace("kN", "ton"), '"ton", not a known unit'),
        (PLAIN.replace("1.25", "ERR"), 'line 3: "ERR"'),
        (PLAIN.replace("0,0\n", "0,#DIV/0!\n"), 'line 2: "#DIV/0!"'),
        ("Force (N),Time (s)\nERR,0\n1,1\n2,2\n", 'line 2: "ERR"'),
        (PLAIN.replace("1.25", "inf"), "line 3"),
        (PLAIN.replace(".", ","), "both separator and decimal mark"),
        (PLAIN + '2,"3\n3,4\n', "quotation mark"),
        ("Displacement (mm);Force (kN)\n0.5;1,25\n1.5;2\n", "mixes decimal marks"),
        ("Displacement (mm);Force (N)\n1;900\n2;1.250\n", "--decimal"),
        ("Displacement (mm)\tForce (N)\n1\t900\n2\t1,250\n", "--decimal"),
        ("Force 1 (N),Force 2 (N)\n1,2\n", "--column force=NUMBER"),
        ("t(s) d(mm) Force(N)\n1 2 3\n2 4\n3 4 5\n", "line 3: has 2 cells"),
    ],
)
def test_what_cannot_be_read_safely_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        forces_n(content)


def test_options_settle_what_the_file_leaves_open():
    assert forces_n("1;900\n2;1.250\n", decimal=",", columns={"force": "2"}, units={"force": "N"}) == [
        900,
        1250,
    ]


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("STRESS(KPA)", ("STRESS", "KPA")),
        ("Load, lbs", ("Load", "lbs")),
        ("stress in kN/m²", ("stress", "kN/m²")),
        ("Rate mm/min", ("Rate mm/min", "")),
        ("Shear at 50 kPa", ("Shear at 50 kPa", "")),
        ("sqrt t", ("sqrt t", "")),
    ],
)
def test_name_and_unit(heading, expected):
    assert headings.name_and_unit(heading) == expected


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), (" ", ".")])
def test_a_long_table_keeps_every_row_and_its_line(separator, mark):
    lines = [separator.join(["T1", str(n), f"{n}{mark}5"]) for n in range(7000)]
    lines.insert(3000, "")
    lines[5000] = separator.join(["T1", "4999", "overload"])
    text = "\n".join([separator.join(["Name", "Time(s)", "Force(N)"]), *lines])
    with pytest.raises(InputError, match='line 5002: "overload"'):
        forces_n(text)
    assert forces_n(text.replace("overload", f"4999{mark}5")) == [n + 0.5 for n in range(7000)]


def test_workbook_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for name in ("A", "B"):
        sheet = book.create_sheet(name)
        for row in (["Title"], [], [None, "Time (s)", "Force (N)"], [None, 1, 1.234], [None, 2, 5]):
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match='"A", "B". Choose one with --sheet'):
        read_table(tmp_path / "t.xlsx")
    assert forces_n((tmp_path / "t.xlsx").read_bytes(), sheet="b") == [1.234, 5]


def test_a_file_over_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "MB", 1e-5)
    (tmp_path / "t.csv").write_text(PLAIN, encoding="utf-8")
    with pytest.raises(InputError, match="over the limit"):
        read_table(tmp_path / "t.csv")


def test_a_machines_export(reference_data):
    table = read_table(reference_data / "cyclic-export-decimal-comma.dat")
    force_n = table.values(table.require("force", "force", "force"), "force", "force")
    assert np.diff([*table.blocks, len(force_n)]).tolist() == [51] * 10
    assert force_n[0] == pytest.approx(-4.1995568 * 9.80665)


@given(
    st.lists(st.sampled_from([*'0123,;.\t "-#\n\n', "1.5", "\n1,2\n", "Force (N)", "x", "\0"]), max_size=40)
)
def test_any_text_is_read_or_refused(pieces):
    try:
        assert len(forces_n("Time (s),Force (N)\n" + "".join(pieces))) > 0
    except InputError as error:
        assert str(error).startswith("t.csv")


@pytest.mark.parametrize(("mark", "emulated"), [(" EMULATED ", True), ("Lab 2", False)])
def test_the_mark_of_emulated_rows_survives_a_resaving(tmp_path, mark, emulated):
    path = tmp_path / "a.csv"
    path.write_text(
        f"Normal (kPa), Peak (kPa), Source\n50, 46.5,{mark}\n200, 110.2,{mark}\n", encoding="utf-8"
    )
    assert read_table(path).emulated == emulated
