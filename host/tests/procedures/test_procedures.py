"""Each procedure's template, with its hydration and consolidation, against a specimen of its kind."""

import math

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear.emulator.specimens import INTERFACES
from geoshear.procedures.drainage import judge_stage
from rigs import Lab, Script, short

SOILS = ["d5321-b", "d6243-a", "d6243-b", "d6243-c"]
QUICK_CLAY = {"t50_s": 60.0}


def strength_kpa(template, normal_kpa):
    interface = INTERFACES[template.upper()]
    return interface.adhesion_kpa + normal_kpa * math.tan(math.radians(interface.friction_deg))


@pytest.mark.slow
@pytest.mark.timeout(3600)
@pytest.mark.parametrize("template", SOILS)
def test_the_template_as_it_stands(tmp_path, template):
    with Lab(tmp_path, template) as lab:
        assert lab.run().status == "complete"
    envelope = analyze(lab.out).to_json()["envelopes"]["peak"]
    assert envelope["friction_deg"] == pytest.approx(INTERFACES[template.upper()].friction_deg, abs=0.4)


@pytest.mark.parametrize("template", SOILS)
def test_one_specimen_with_a_quicker_clay(tmp_path, template):
    until = {"until": "consolidated", "time": "1 min", "max_time": "1 h"}
    plan = short("200 kPa", "17 mm", rate="6 mm/min")
    plan["consolidation"] = until | {"steps": ["50 kPa"], "step_time": "30 s"}
    if template != "d5321-b":
        plan["hydration"] = {"stress": "7 kPa", "time": "2 min"}
    operator = Script()
    with Lab(tmp_path, template, plan=plan, specimen=QUICK_CLAY) as lab:
        assert lab.run(operator).status == "complete"
    run = lab.runs[0]
    loads = [stage for stage in run.stages if stage.purpose == "consolidate"]
    assert [(s.info.normal_kpa, s.ending) for s in loads] == [(50, "time"), (200, "settled")]
    t90_s = 60 * 0.848 / 0.197
    assert 0.85 * t90_s < loads[-1].end_s - loads[-1].start_s < 5 * t90_s
    if template != "d5321-b":
        assert "inundate" in [prompt.action for prompt in operator.prompts]
        swelling = run.samples(stages=[s.index for s in run.stages if s.purpose == "hydrate"])
        assert swelling.values["vertical"][-1] < swelling.values["vertical"][0] - 1
    peak = analyze(lab.out).to_json()["specimens"][0]["peak"]
    assert peak["shear_kpa"] == pytest.approx(strength_kpa(template, 200), rel=0.03)


def test_the_drained_rate_comes_from_the_specimens_t50(tmp_path):
    plan = short("200 kPa", "0.6 mm", rate="drained", displacement_at_peak="60 mm")
    plan["consolidation"] = {"until": "consolidated", "time": "10 min"}
    with Lab(tmp_path, "d5321-b", plan=plan, specimen=QUICK_CLAY) as lab:
        trace = lab.trace("position_mm")
        assert lab.run().status == "complete"
    run = lab.runs[0]
    t50_s = judge_stage(run, next(s.index for s in run.stages if s.purpose == "consolidate")).t50_s
    assert t50_s == pytest.approx(60, rel=0.15)
    time_s, position_mm = trace()
    taken_s = time_s[np.argmax(position_mm > 0.6)] - time_s[np.argmax(position_mm > 0.4)]
    assert 0.2 / taken_s * 60 == pytest.approx(60 / (50 * t50_s / 60 * 4), rel=0.02)


def test_a_drained_rate_without_t50_is_a_departure(tmp_path):
    plan = short("200 kPa", "0.3 mm", rate="drained", displacement_at_peak="5 mm")
    with Lab(tmp_path, "d5321-b", plan=plan) as lab:
        lab.run()
    assert any(event.kind == "departure" and "no t50" in event.text for event in lab.runs[0].log)


def test_a_stage_waits_for_the_operator(tmp_path):
    def each(operator, reading):
        if reading.purpose == "consolidate" and reading.time_s > 300:
            operator.end_stage()

    with Lab(tmp_path, plan=short(travel="1 mm") | {"consolidation": {"until": "operator"}}) as lab:
        assert lab.run(Script(each)).status == "complete"
    stages = {stage.purpose: stage for stage in lab.runs[0].stages}
    assert (stages["consolidate"].ending, stages["shear"].ending) == ("operator", "displacement")
    assert stages["consolidate"].end_s > 300


def test_a_transferred_gcl_waits_twice_its_transfer_time(tmp_path):
    plan = short(travel="0.2 mm", rate="5 mm/min")
    plan["hydration"] = {"stress": "7 kPa", "time": "1 min", "transfer_time": "2 min"}
    with Lab(tmp_path, "d6243-b", plan=plan) as lab:
        lab.run()
    stage = next(stage for stage in lab.runs[0].stages if stage.purpose == "hydrate")
    on_s = next(event.time_s for event in lab.runs[0].board_events if event.kind == "loaded")
    assert stage.end_s - on_s == pytest.approx(240, abs=0.5)


@pytest.mark.parametrize(("spacing", "even"), [("log-time", np.log), ("root-time", np.sqrt)])
def test_records_are_evenly_spaced_on_their_scale(tmp_path, spacing, even):
    plan = short(travel="0.2 mm") | {"consolidation": {"time": "1 h"}, "logging.spacing": spacing}
    with Lab(tmp_path, rig="low-cost", plan=plan) as lab:
        lab.run()
    stage = next(stage for stage in lab.runs[0].stages if stage.purpose == "consolidate")
    time_s = lab.runs[0].samples(stages=[stage.index]).time_s[:-1] - stage.start_s
    gaps = np.diff(even(time_s[time_s > 100]))
    assert len(gaps) > 80
    assert gaps == pytest.approx(np.median(gaps), rel=0.1)
