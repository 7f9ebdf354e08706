import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoshear.config import reader
from geoshear.config.plan import PlanFile, load_job, parse_job
from geoshear.config.rig import load_rig
from geoshear.config.templates import template_texts
from geoshear.errors import InputError
from stored_series import job_and_frame

PLAN = """procedure = "D5321-A"
[project]
name = "Müller 5 µm"
instructions = '''
[shear]
rate = 1
'''
[[specimens]]
normal_stress = "50 kPa"
[[specimens]]
normal_stress = "1000 psf"
[shear]
rate = "1 mm/min"
"""


def refusal(text):
    with pytest.raises(reader.InvalidFile) as caught:
        parse_job(text, "job.toml")
    return caught.value


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_resaving_changes_nothing(tmp_path, encoding, newline):
    (tmp_path / "p.toml").write_bytes(PLAN.replace("\n", newline).encode(encoding))
    plan = load_job(tmp_path / "p.toml").plan
    assert plan.project.name == "Müller 5 µm"
    assert plan.specimens[1].normal_stress_kpa == pytest.approx(47.880259)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAN.encode("cp1252"), "line 3: is not UTF-8"),
        (codecs.BOM_UTF16_LE + b"a", "is not UTF-8"),
        (b"#" * (reader.MAX_BYTES + 1), "too large"),
        (b"", "procedure: is missing"),
    ],
    ids=["code page", "cut UTF-16", "huge", "empty"],
)
def test_an_unusable_file_names_its_cause(tmp_path, content, cause):
    (tmp_path / "p.toml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_job(tmp_path / "p.toml")


def test_all_problems_come_at_once_with_their_lines():
    error = refusal(PLAN.replace('"1000 psf"', '"1000 mm"').replace('rate = "1', 'rat = "1'))
    assert [key for key, _ in error.problems] == [("specimens", 1, "normal_stress"), ("shear", "rat")]
    assert 'job.toml, line 11: specimens[2].normal_stress: "mm" is a unit of length' in str(error)
    assert 'job.toml, line 13: shear.rat: is not a known key; did you mean "rate"?' in str(error)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("rate = 1 mm/min", "line 13 is not valid TOML.*in quotes"),
        ("rate = “1 mm/min”", "curly quotes"),
        ('rate\xa0= "1 mm/min"', "special space"),
        ("passes = 1,5", "decimal point"),
        ("doubling = True", "small letters"),
        ('control = "C:\\Users"', "backslash"),
        ("passes = 1\npasses = 2", "given twice"),
        ("rate = 1", 'no unit; write it in quotes, such as "1 mm/min", or write "drained"'),
        ('rate = "1,5 mm/min"', "ambiguous"),
        ('rate = "-1 mm/min"', "more than zero"),
        ('rate_mm_min = "1 mm/min"', 'did you mean "rate"'),
        ('fluid = "water"', r"belongs under \[hydration\]"),
        ('control = "Creep"', 'did you mean "creep"'),
        ("passes = 11", "at most 10"),
        ("passes = 1.5", "whole number"),
        ("[[logging]]", "single brackets"),
    ],
)
def test_a_slip_gets_its_remedy(line, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_job(PLAN.replace('rate = "1 mm/min"', line), "job.toml")


def test_a_newer_format_is_the_only_complaint():
    (problem,) = refusal("format = 2\nnovelty = 1\n" + PLAN).problems
    assert "newer Geoshear" in problem.message


@given(st.integers(0, len(PLAN)), st.integers(0, 6), st.text('[]"=\n.#{}, a1\\\x00é', max_size=4))
def test_any_damage_is_read_or_refused(place, cut, insert):
    try:
        assert parse_job(PLAN[:place] + insert + PLAN[place + cut :], "job.toml").plan.specimens
    except reader.InvalidFile as error:
        assert error.problems and "job.toml" in str(error)


CREEP = {"shear.control": "creep", "shear.creep_stress": "20 kPa", "shear.creep_time": "1 h"}
RAMP = {"shear.control": "stress-rate", "shear.stress_rate": "5 kPa/min"}
ROW = {
    "number": 1,
    "normal_stress": "20 kPa",
    "seating_stress": "1 kPa",
    "total_stress": "5 kPa",
    "repetitions": 9,
}


@pytest.mark.parametrize(
    ("template", "changes", "keys"),
    [
        ("d5321-a", {"shear.control": "stress-rate"}, "shear.stress_rate"),
        ("d5321-a", {"shear.control": "increments"}, "shear.increment shear.increment_time"),
        ("d5321-a", CREEP, "shear.stress_rate"),
        ("d5321-a", CREEP | {"shear.increment": "5 kPa"}, "shear.increment_time"),
        ("d5321-a", {"shear.stress_rate": "5 kPa/min"}, "shear.stress_rate"),
        ("d5321-a", RAMP | {"shear.passes": 2, "shear.doubling": True}, "shear.doubling shear.passes"),
        ("d5321-a", {"shear.rate": "drained"}, "shear.displacement_at_peak"),
        ("d5321-a", {"specimens": None}, "specimens"),
        ("d5321-a", {"specimens.2.name": "specimen 1"}, "specimens[3].name"),
        ("d5321-a", {"analysis.post_peak": "80 mm"}, "analysis.post_peak"),
        ("d5321-a", {"lab.logo": "../logo.png"}, "lab.logo"),
        ("d5321-a", {"procedure": "D7499"}, "cyclic seating shear specimens"),
        ("d5321-b", {"soil.d85": "5 mm", "soil.max_particle": "2 mm"}, "soil.d85"),
        ("d5321-b", {"soil.compaction": "95 %", "soil.dry_unit_weight": "17 kN/m3"}, "soil.compaction"),
        ("d5321-b", {"consolidation.max_time": "1 min"}, "consolidation.max_time"),
        ("d6243-a", {"consolidation.steps": ["40 kPa", "20 kPa"]}, "consolidation.steps"),
        ("d7499", {"procedure": "D5321-B"}, "cyclic specimens"),
        ("d7499", {"cyclic.sequences": [ROW, ROW]}, "cyclic.sequences"),
        (
            "d7499",
            {"cyclic.sequences": [ROW | {"total_stress": "1 kPa"}]},
            "cyclic.sequences[1].total_stress",
        ),
    ],
)
def test_plan_keys_that_conflict(template, changes, keys):
    with pytest.raises(reader.InvalidFile) as caught:
        job_and_frame(template, changes)
    assert sorted(reader.show_key(key) for key, _ in caught.value.problems) == keys.split()


@pytest.mark.parametrize(
    ("template", "changes", "key"),
    [
        ("d5321-a", {"sensors.vertical.channel": 2}, "sensors.vertical.channel"),
        ("d5321-a", {"sensors.vertical.channel": 8}, "sensors.vertical.channel"),
        (
            "d7499",
            {"sensors.front_left.role": "clamp"},
            "sensors.front_left.role",
        ),
        ("d5321-a", {"sensors.vertical.role": "rear"}, "sensors.vertical.role"),
        ("d5321-a", {"sensors.shear.channel": "scale"}, "sensors.shear.channel"),
        ("d5321-a", {"sensors.shear.counts_at_capacity": 0}, "sensors.shear.counts_at_capacity"),
        ("d5321-a", {"sensors.shear.capacity": "25 mm"}, "sensors.shear.capacity"),
        ("d5321-a", {"sensors.shear": None}, "sensors"),
        ("d5321-a", {"sensors.normal": None}, "normal.kind"),
        ("d5321-a", {"normal.full_force": None}, "normal.full_force"),
        ("d5321-a", {"limits.force": "26 kN"}, "limits.force"),
        ("d5321-a", {"box.lower_length": "300 mm"}, "box.lower_length"),
        ("d5321-a", {"drive.steps_per_mm": None}, "drive.steps_per_mm"),
        ("d5321-a", {"drive.kind": "valve", "drive.response_time": "9 ms"}, "drive.kind"),
        ("d7499", {"normal.kind": "dead-weight"}, "normal.kind"),
        ("d7499", {"normal.full_pressure": None}, "normal.full_pressure"),
    ],
)
def test_rig_keys_that_conflict(template, changes, key):
    with pytest.raises(reader.InvalidFile) as caught:
        job_and_frame(template, rig=changes)
    assert [reader.show_key(found) for found, _ in caught.value.problems] == [key]


def test_a_rig_names_a_board_that_exists(tmp_path):
    rig = template_texts("d5321-a")[1].replace("pico-ads131m08", "pico-ads131m8")
    (tmp_path / "rig.toml").write_text(rig, encoding="utf-8")
    with pytest.raises(InputError, match='line 5: board: .*did you mean "pico-ads131m08"'):
        load_rig(tmp_path / "rig.toml")


def test_a_missing_logo_is_found_before_the_test(tmp_path):
    (tmp_path / "p.toml").write_text(PLAN + '[lab]\nlogo = "logo.png"', encoding="utf-8")
    with pytest.raises(InputError, match="line 15: lab.logo: there is no file"):
        load_job(tmp_path / "p.toml")


def test_the_schema_tells_a_form_what_to_show():
    sections = PlanFile.model_json_schema()["$defs"]
    stress = sections["Specimen"]["properties"]["normal_stress"]
    assert (stress["title"], stress["type"], stress["quantity"]) == ("Normal stress", "string", "stress")
    assert sections["Shear"]["properties"]["rate"]["anyOf"][0]["words"] == ["drained"]
