"""The three constant-stress methods, judged by the model's true stress."""

import math

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear.config.calibration import FrictionCalibration
from geoshear.config.rig import calibration_folder
from rigs import Lab, short

AREA_M2 = 0.305**2
PEAK_KPA = 24.9 + 239.5 * math.tan(math.radians(23))


def run(tmp_path, specimen=None, **shear):
    """Returns the lab, and the true time, travel and shear stress while there is any."""
    friction_n = 1.1 * (60 + 0.002 * 239.5 * AREA_M2 * 1000)
    record = {"date": "2026-01-01", "runs": [{"normal_n": 0, "travel_mm": 75, "forces_n": [friction_n]}]}
    folder = calibration_folder(tmp_path / "rig.toml")
    folder.mkdir()
    (folder / "friction.json").write_text(FrictionCalibration(**record, emulated=True).model_dump_json())
    plan = short(travel="40 mm", **shear) | {"shear.rate": None}
    with Lab(tmp_path, plan=plan, specimen=specimen or {}) as lab:
        trace = lab.trace("position_mm", "shear_n")
        assert lab.run().status == "complete"
    time_s, position_mm, shear_n = trace()
    loaded = slice(np.argmax(shear_n > 0), position_mm.argmax())
    return lab, time_s[loaded], position_mm[loaded], shear_n[loaded] / 1000 / AREA_M2


def shear_stages(lab):
    return [stage for stage in lab.runs[0].stages if stage.purpose == "shear" and stage.ending]


def test_stress_rate(tmp_path, record_property):
    lab, time_s, position_mm, kpa = run(tmp_path, control="stress-rate", stress_rate="20 kPa/min")
    assert [stage.ending for stage in shear_stages(lab)] == ["failure"]
    rising = np.maximum.accumulate(kpa)
    starts = np.arange(5, 0.99 * PEAK_KPA - 10, 0.5)  # over any 10 kPa
    rates = 600 / (np.interp(starts + 10, rising, time_s) - np.interp(starts, rising, time_s))
    record_property("rate_error", abs(rates / 20 - 1).max())
    assert abs(rates / 20 - 1).max() < 0.01, starts[abs(rates / 20 - 1).argmax()]
    assert position_mm[-1] - position_mm[kpa.argmax()] < 0.7
    failure = analyze(lab.out).to_json()["specimens"][0]["failure"]
    assert failure["shear_kpa"] == pytest.approx(PEAK_KPA, rel=0.005)
    assert failure["time_s"] == pytest.approx(60 * PEAK_KPA / 20, rel=0.03)


@pytest.mark.parametrize(("doubling", "held"), [(False, [30, 60, 90, 120]), (True, [30, 60, 120])])
def test_increments(tmp_path, record_property, doubling, held):
    shear = {"control": "increments", "increment": "30 kPa", "increment_time": "1 min", "doubling": doubling}
    lab, time_s, position_mm, kpa = run(tmp_path, **shear)
    stages = shear_stages(lab)
    assert [stage.ending for stage in stages] == ["time"] * len(held) + ["failure"]
    errors = []
    for n, stress_kpa in enumerate(held):
        stage = kpa[(time_s > time_s[0] + 60 * n) & (time_s < time_s[0] + 60 * n + 57)]
        errors.append(abs(stage[np.argmax(stage > 0.995 * stress_kpa) :] / stress_kpa - 1).max())
    record_property("held_error", max(errors))
    assert max(errors) < 0.01
    assert position_mm[-1] - position_mm[kpa.argmax()] < 0.7


def test_creep_that_survives(tmp_path, record_property):
    shear = {"control": "creep", "stress_rate": "60 kPa/min", "creep_stress": "90 kPa", "creep_time": "5 min"}
    lab, time_s, position_mm, kpa = run(tmp_path, {"creep_mm_min": 1.0}, **shear)
    creep = shear_stages(lab)[-1]
    assert (creep.ending, creep.end_s - creep.start_s) == ("time", pytest.approx(300, abs=0.5))
    held = time_s > time_s[0] + 95
    record_property("held_error", abs(kpa[held] / 90 - 1).max())
    assert kpa[held] == pytest.approx(90, rel=0.01)
    assert np.ptp(position_mm[held]) == pytest.approx((90 / PEAK_KPA) ** 8 * 205 / 60 + 0.1, abs=0.05)


def test_creep_to_rupture(tmp_path):
    shear = {"control": "creep", "stress_rate": "120 kPa/min", "creep_stress": "120 kPa", "creep_time": "1 h"}
    lab, time_s, position_mm, kpa = run(tmp_path, {"creep_mm_min": 1.0}, **shear)
    assert shear_stages(lab)[-1].ending == "failure"
    last_held = np.flatnonzero(kpa > 0.99 * 120)[-1]
    assert kpa[np.argmax(time_s > time_s[0] + 65) : last_held] == pytest.approx(120, rel=0.01)
    assert position_mm[-1] - position_mm[last_held] < 0.7


def test_a_ductile_specimen_does_not_run_away(tmp_path):
    ductile = {"final_adhesion_kpa": 24.9, "final_friction_deg": 23.0}
    lab, _, position_mm, kpa = run(tmp_path, ductile, control="stress-rate", stress_rate="60 kPa/min")
    assert shear_stages(lab)[-1].ending == "failure"
    assert position_mm[-1] - position_mm[np.argmax(kpa > 0.999 * PEAK_KPA)] < 1
