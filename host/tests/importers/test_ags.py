import pytest
from python_ags4 import AGS4

from geoshear.api.evaluation import ReadOptions, analyze
from geoshear.api.reporting import export
from geoshear.errors import InputError
from lab_tables import doubts

KEYS = ["LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID", "SPEC_REF", "SHBT_TESN"]
POINTS = ((50, 40), (100, 70), (200, 130))
AGS3 = """"**PROJ"
"*PROJ_ID"
"P1"

"**SHBT"
"*HOLE_ID","*SAMP_TOP","*SHBT_NORM",
"*SHBT_PEAK","*SHBT_RES","*?SHBT_REM"
"<UNITS>","m","kN/m2",
"kN/m2","%",""
"BH1","2.0","50","40","25","A long"
"<CONT>","","","","","remark"
"BH1","2.00","100","70","42",""
"BH1","2.00","200","","76",""
"<CONT>","","","130","",""

"**HOLE"
"*HOLE_ID"
"BH1","a stray field"
"""


def ags4(data):
    lines = [
        ["GROUP", "PROJ"],
        ["HEADING", "PROJ_ID"],
        ["DATA", "Café quay", "a stray field"],
        [],
        ["GROUP", "SHBT"],
        ["HEADING", *KEYS, "SHBT_NORM", "SHBT_PEAK"],
        ["UNIT", "", "m", *[""] * 5, "kPa", "kPa"],
        *(["DATA", *row] for row in data),
    ]
    return "".join(",".join(f'"{field}"' for field in line) + "\n" for line in lines)


def sample(place, references="111", kind="B", scale=1.0):
    return [
        (place, "2.125", "7", kind, "", reference, number, normal * scale, shear * scale)
        for number, (reference, (normal, shear)) in enumerate(zip(references, POINTS, strict=True), 1)
    ]


def written(folder, text, encoding="utf-8"):
    (folder / "t.ags").write_bytes(text.encode(encoding))
    return folder / "t.ags"


def line_of(series, key="peak"):
    return series.envelopes[key].line.coefficients


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("cp1252", "\n"), ("utf-16", "\r")])
@pytest.mark.parametrize("start", [0, 4])
def test_encodings(tmp_path, encoding, end, start):
    text = end.join(ags4(sample("BH1")).split("\n")[start:])
    assert line_of(analyze(written(tmp_path, text, encoding))) == pytest.approx([10, 0.6])


def test_samples_are_told_apart_by_their_keys(tmp_path):
    data = sample("A", "123") + sample("B") + sample("B", kind="U") + sample("C") + sample("C", "222")
    groups = analyze(written(tmp_path, ags4(data))).groups
    assert [one.name for one in groups] == [
        "A 2.125 7",
        "B 2.125 7 B",
        "B 2.125 7 U",
        "C 2.125 7 1",
        "C 2.125 7 2",
    ]
    assert [line_of(one) for one in groups] == [pytest.approx([10, 0.6])] * 5
    assert len(analyze(tmp_path / "t.ags", select="A 2.125 7 2").specimens) == 1


def test_ags3(tmp_path):
    series = analyze(written(tmp_path, AGS3))
    assert line_of(series) == pytest.approx([10, 0.6])
    assert "post_peak" not in series.envelopes and "--unit post-peak=UNIT" in doubts(series)
    told = analyze(tmp_path / "t.ags", reading=ReadOptions(units={"post-peak": "kPa"}))
    assert line_of(told, "post_peak") == pytest.approx([8, 0.34])


def test_an_export_keeps_the_keys_and_three_figures(tmp_path):
    data = sample("A", "123") + sample("B", kind="U", scale=0.00123)
    (path,) = export(written(tmp_path, ags4(data)), "ags4", tmp_path / "out.ags")
    assert [key for key in AGS4.check_file(str(path)) if "Rule" in key] == []
    found = AGS4.AGS4_to_dataframe(str(path))[0]["SHBT"].iloc[2:]
    assert found[KEYS].values.tolist() == [list(map(str, row[:7])) for row in data]
    assert found["SHBT_PEAK"].astype(float).tolist() == pytest.approx([row[-1] for row in data], rel=0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ags4(sample("A") * 20_000), "limit of 2,000 results"),
        (ags4([["x"] * 3000]), "limit of 2,000 columns"),
        (ags4(sample("A")).replace('"40.0"', '"4O"'), 'line 8: SHBT_PEAK is "4O"'),
        (ags4(sample("A")).replace("kPa", ""), "--unit normal=UNIT"),
        (ags4([sample("A")[0][:-1]]), "line 8: has 9 fields under 10"),
    ],
    ids=range(5),
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        analyze(written(tmp_path, text))
