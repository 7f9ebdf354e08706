"""The checks of whole emulated runs, against what the model really did."""

import numpy as np
import pytest

from geoshear.conformance import after
from geoshear.procedures.drainage import judge_stage
from geoshear.store.loads import held_s
from geoshear_fw import protocol
from mishaps import Witnessed
from rigs import Lab, short


def judged(lab):
    lab.run()
    return {check.id: check for check in after(lab.runs)}


def test_a_swelling_that_unfinished_settlement_halts_is_no_equilibrium(tmp_path):
    """The model's clay has a t50 of 400 s, so no stage of a minute can finish."""
    plan = short("100 kPa", "2 mm", rate="6 mm/min") | {
        "hydration": {"stress": "50 kPa", "time": "1 min"},
        "consolidation": {"steps": ["70 kPa"], "time": "1 min"},
    }
    with Lab(tmp_path, "d6243-b", plan=plan) as lab:
        checks = judged(lab)
    assert [checks[id_].status for id_ in ("hydration", "load-steps", "equilibrium")] == [
        "fail",
        "warn",
        "fail",
    ]
    assert "ended on its planned time" in checks["hydration"].message
    assert checks["normal-stress"].status == "pass"


def test_a_dip_in_the_air_supply_during_a_hold_is_a_departure(tmp_path):
    dip = {"kind": "supply", "at": "150 s", "lasts": "30 s", "level": "38.9 %"}  # 21.4 of 22.3 kN
    plan = short(travel="2 mm") | {"consolidation": {"time": "5 min"}}
    with Lab(tmp_path, plan=plan, model={"events": [dip]}) as lab:
        check = judged(lab)["normal-stress"]
    assert check.status == "fail"
    assert "4.0% low" in check.message and "Consolidating" in check.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flaw", "cause"),
    [({"specimen.tear": "40 %"}, "A tear"), ({"specimen.stick_slip": "25 %"}, "Stick-slip")],
)
def test_a_rate_that_the_specimen_prevents_is_put_down_to_it(tmp_path, flaw, cause):
    model, stated = flaw | {"train.stiffness": "10 kN/mm"}, {"drive.stiffness": "10 kN/mm"}
    with Lab(tmp_path, plan=short("479 kPa", "12 mm"), changes=stated, model=model) as lab:
        position = lab.trace("position_mm")
        check = judged(lab)["rate-accuracy"]
        assert np.diff(position()[1]).max() > 0.2
    assert check.status != "pass" and "prevented" in check.message and cause in check.message


@pytest.mark.slow
def test_a_specimen_that_hardly_settles_is_at_rest(tmp_path):
    """Two geosynthetics in the model have a t50 of 1 s, and then creep 0.007 mm in a decade."""
    plan = short(travel="2 mm") | {"conditioning.interface": "inundated"}
    plan["consolidation"] = {"until": "consolidated", "max_time": "20 min"}
    with Lab(tmp_path, plan=plan, model={"sensors.hum": "25 N"}) as lab:
        checks = judged(lab)
    assert checks["equilibrium"].status == checks["normal-stress"].status == "pass"
    assert "come to rest" in checks["equilibrium"].message


@pytest.mark.slow
@pytest.mark.parametrize(("loaded_s", "off_s"), [(None, 900), (60, 900), (900, 0), (2400, 30)])
def test_a_consolidation_whose_load_was_off_still_ends_on_equilibrium(tmp_path, loaded_s, off_s):
    """The model's clay has a t50 of 400 s, and a t90 of 1724 s. With `None` the load is still coming on."""
    rule = {"until": "consolidated", "time": "45 min" if loaded_s == 2400 else "0 s", "max_time": "2 h"}
    times_s = []

    def moment(now):
        times_s.extend([now.time_s] * (now.purpose == "consolidate" and now.loading == (loaded_s is None)))
        return bool(times_s) and times_s[-1] - times_s[0] >= (loaded_s or 0)

    with Witnessed(tmp_path, "d5321-b", plan=short("100 kPa", "1 mm") | {"consolidation": rule}) as lab:
        lab.stop_when(moment)
        lab.ask(protocol.RELEASE)
        lab.run_alone(off_s + 0.1)
        assert lab.resume().status == "complete"
    (run,) = lab.runs
    stage, (gap,) = next(one for one in run.stages if one.purpose == "consolidate"), run.gaps
    found, since_s = judge_stage(run, stage.index), stage.end_s - gap.to_s
    assert stage.ending == "settled" and "applied again" in found.reason
    assert since_s + (loaded_s or 0) > 1724 and since_s < 3000
    assert 0.85 * 400 < found.t50_s < 1.6 * 400
    assert held_s(run, stage) == pytest.approx(since_s + (loaded_s or 0), abs=50)
