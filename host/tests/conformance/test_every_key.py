"""No key of a plan is accepted and ignored: each is refused, acts, or earns a caution that names it."""

import copy
from typing import get_args

import pytest

from geoshear.config import reader
from geoshear.config.plan import Job, PlanFile, Procedure
from geoshear.conformance import before
from geoshear.errors import InputError
from geoshear.procedures.compile import board_of, setup_for, stages_for
from geoshear.report import description
from geoshear.report.assembly import OwnParts, assemble
from geoshear.report.record import Provenance
from geoshear.results.shear.result import ShearResult
from geoshear.results.shear.series import Judgement
from stored_series import DAY, job_and_frame

SCHEMA = PlanFile.model_json_schema()
DESCRIBING = ("project", "lab", "layers", "soil", "gripping", "conditioning", "atmosphere")
# The version has one value, and the logo is read from its file, which test_reporting.py shows.
ELSEWHERE = [("format",), ("lab", "logo")]
ROW = {
    "number": 1,
    "normal_stress": "90 kPa",
    "seating_stress": "1 kPa",
    "total_stress": "60 kPa",
    "repetitions": 9,
}
POINT = {"normal_stress": "100 kPa", "shear_stress": "20 kPa"}
LINE = {"friction": "20 deg", "range": ["50 kPa", "200 kPa"]}
# What a section needs before any other key of it can be tried.
LEAST = {
    "layers": {"kind": "geomembrane"},
    "specimens": {"normal_stress": "100 kPa"},
    "seating": {"stress": "10 kPa"},
    "hydration": {"stress": "10 kPa"},
    "cyclic": {
        "width": "305 mm",
        "embedded_length": "76 mm",
        "soil_depth": "155 mm",
        "soil_unit_weight": "20 kN/m3",
    },
    "sequences": ROW,
    "points": POINT,
    "peak": LINE,
    "post_peak": LINE,
}
NUMBERS = {"percent": 93, "time": 777, "rate": 0.07, "length": 7, "stress": 47}
OWN, EMPTY = OwnParts("", "SI", [], [], "", []), ShearResult("", ())
QUICK = [("D6243-C", "plain"), ("D5321-A", "creep"), ("D7499", "plain")]
WAYS = {
    "plain": {},
    "creep": {
        "shear": {
            "control": "creep",
            "stress_rate": "5 kPa/min",
            "creep_stress": "9 kPa",
            "creep_time": "1 h",
        }
    },
    "waiting": {"consolidation": {"until": "consolidated", "steps": ["12 kPa"]}},
}


def leaves(node, key=()):
    """Each key of the schema, with 0 for a list's item, and values to try for it."""
    node = SCHEMA["$defs"][node["$ref"].rsplit("/")[-1]] if "$ref" in node else node
    if "anyOf" in node:
        for option in node["anyOf"]:
            yield from leaves(option, key)
    elif "properties" in node:
        for name, inner in node["properties"].items():
            yield from leaves(inner, (*key, name))
    elif node["type"] == "array" and "$ref" in node["items"]:
        yield from leaves(node["items"], (*key, 0))
    elif node["type"] == "array":
        yield key, [[value] for _, values in leaves(node["items"]) for value in values]
    elif "quantity" in node:
        amounts = (NUMBERS.get(node["quantity"], 17), 3)
        yield key, [f"{amount} {node['unit']}" for amount in amounts] + node["words"]
    elif node["type"] != "null":
        plain = {"string": ["CH"], "boolean": [True, False], "integer": [3], "number": [2.5]}
        yield key, node.get("enum") or plain[node["type"]]


def with_section(data, key):
    """A copy of the plan that has the key's section, and that section."""
    data = table = copy.deepcopy(data)
    for part, following in zip(key, key[1:], strict=False):
        if isinstance(part, str):
            least = copy.deepcopy(LEAST.get(part, {}))
            table.setdefault(part, [least] if following == 0 else least)
        table = table[part]
    return data, table


@pytest.mark.parametrize(
    ("procedure", "way"),
    [
        pytest.param(procedure, way, marks=[pytest.mark.slow] * ((procedure, way) not in QUICK))
        for procedure in get_args(Procedure)
        for way in WAYS
        if (procedure, way) != ("D7499", "creep")
    ],
)
def test_every_key_is_refused_or_acts_or_is_named(procedure, way, monkeypatch):
    monkeypatch.setattr(description, "layers_figure", lambda layers, _: [one.shear_plane for one in layers])
    monkeypatch.setattr(description, "plot", lambda figure, *_: figure)
    rig = job_and_frame(procedure.lower(), rig={"box.lower_length": None} if procedure != "D7499" else {})[1]
    setup = setup_for(rig, board_of(rig))
    base = {"procedure": procedure} | copy.deepcopy(WAYS[way])
    base |= (
        {"cyclic": LEAST["cyclic"] | {"max_repetitions": 500}}
        if procedure == "D7499"
        else {"specimens": [LEAST["specimens"]]}
    )
    if procedure in ("D5321-B", "D6243-C") and way != "creep":  # so the rate can be judged without a run
        base["shear"] = {"t50": "1 min", "displacement_at_peak": "9 mm"}

    def effects(data, describing):
        plan = reader.validate(data, PlanFile, "plan")
        if describing:
            return repr(assemble(OWN, EMPTY, plan, Provenance())), plan.project.departures
        stages = [(s.label, s.step, s.prompt, s.watch) for s in stages_for(setup, plan, 0)]
        judgement = None if plan.shear.control != "displacement" else Judgement().with_plan(plan)
        peak = plan.specification and (plan.specification.peak, plan.specification.decision_rule)
        return stages, judgement, peak, before(Job(plan, ""), rig, DAY)

    ignored = []
    for key, values in leaves(SCHEMA):
        describing = key[0] in DESCRIBING
        if key in ELSEWHERE or (describing and way != "plain"):
            continue
        data, table = with_section(base, key)
        try:
            outcomes = [effects(data, describing)]
            for value in values:
                table[key[-1]] = value
                outcomes.append(effects(data, describing))
                if outcomes[-1] != outcomes[0]:
                    break
            else:
                said = "" if describing else " ".join(check.message for check in outcomes[0][-1])
                ignored += [key] * (f"{'.'.join(map(str, key[:2]))} has no effect" not in said)
        except InputError:
            pass
    assert not ignored


def test_the_schema_is_walked_whole():
    keys = {key for key, _ in leaves(SCHEMA)}
    assert {
        ("cyclic", "sequences", 0, "number"),
        ("specification", "peak", "points", 0, "shear_stress"),
    } < keys
    assert {tuple("*" if part == 0 else part for part in key) for key in keys} == {
        key
        for key in reader._keys(PlanFile)
        if not any(other[: len(key)] == key != other for other in reader._keys(PlanFile))
    }


@pytest.mark.parametrize(
    ("template", "plan", "named"),
    [
        ("d5321-a", {"consolidation.degree": "95 %"}, "consolidation.degree"),
        ("d5321-a", {"consolidation.steps": ["900 kPa"]}, "900 kPa"),
        ("d5321-a", {"shear.t50": "1 min"}, "shear.t50"),
        ("d7499", {"logging.time": "1 min"}, "logging.time"),
    ],
)
def test_a_key_without_effect_is_named(template, plan, named):
    (check,) = (one for one in before(*job_and_frame(template, plan), DAY) if one.id == "unused-key")
    assert check.status == "warn" and named in check.message


@pytest.mark.parametrize("procedure", get_args(Procedure))
@pytest.mark.parametrize("units", ["SI", "inch-pound"])
def test_the_templates_have_no_such_key(procedure, units):
    assert "unused-key" not in {one.id for one in before(*job_and_frame(procedure.lower(), units=units), DAY)}


def test_a_pullout_test_waits_for_consolidation_under_its_first_load():
    job, rig = job_and_frame("d7499", {"consolidation.time": "2 h"})
    setup = setup_for(rig, board_of(rig))
    stages = stages_for(setup, job.plan, 0)
    wait, seating = stages[3:5]
    assert (wait.purpose, wait.step["ticks"]) == ("consolidate", round(7200 * setup.tick_hz))
    assert wait.step["normal"] == seating.step["normal"]
    assert len(stages) == 1 + len(stages_for(setup, job_and_frame("d7499")[0].plan, 0))
