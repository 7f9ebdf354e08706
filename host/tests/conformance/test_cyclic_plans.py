import datetime

import pytest

from geoshear.config.calibration import SensorCalibration
from geoshear.config.plan import parse_job
from geoshear.config.rig import parse_rig
from geoshear.conformance.context import CheckContext
from geoshear.conformance.pullout.checks import outlook
from pullout_runs import PLAN, RIG

DESCRIBED = f"""{PLAN}tensile_capacity = "30 kN/m"
[soil]
d85 = "10 mm"
max_particle = "19 mm"
[[layers]]
kind = "geogrid"
aperture = "33 mm"
ribs = 9
"""
ROW = """[[cyclic.sequences]]
number = 1
normal_stress = "20 kPa"
seating_stress = "1 kPa"
total_stress = "5 kPa"
repetitions = 300
[soil]"""


def judged(*changes, residuals=None):
    """The checks that do not pass, once each (old, new) is replaced in the plan or the rig."""
    plan, rig = DESCRIBED, RIG
    for old, new in changes:
        assert old in plan + rig
        plan, rig = plan.replace(old, new), rig.replace(old, new)
    common = {"date": datetime.date(2026, 1, 1), "reference": "", "coefficients": [0, 1], "range": (0, 1)}
    errors = dict.fromkeys(parse_rig(rig, "rig").sensors, 0.005) | (residuals or {})
    records = tuple(
        SensorCalibration(sensor=name, max_residual=error, **common) for name, error in errors.items()
    )
    checks = list(outlook(CheckContext(parse_job(plan, "plan").plan, parse_rig(rig, "rig", records))))
    assert len({check.id for check in checks}) == len(checks)
    return {check.id: check.status for check in checks if check.status != "pass"}


def test_the_reference_box_passes_in_each_system_by_its_own_figures():
    assert judged() == {}
    inch_pound = ('procedure = "D7499"', 'procedure = "D7499"\nunits = "inch-pound"')
    assert judged(inch_pound, ('"305 mm"', '"12 in"'), ('"460 mm"', '"18 in"'), ('"50 mm"', '"2 in"')) == {}
    assert judged(('"305 mm"', '"12 in"')) == {"specimen-width": "fail"}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("walls = true", "walls = false", {"box-width": "fail", "clearance": "fail"}),
        ("low_friction_walls = true", "", {"box-width": "unknown", "clearance": "unknown"}),
        ('"610 mm"', '"450 mm"', {"box-length": "fail", "box-room": "fail"}),
        ('"310 mm"', '"300 mm"', {"box-depth": "fail", "soil-cover": "fail"}),
        ('sleeve_length = "155 mm"', 'sleeve_length = "100 mm"', {"sleeve": "fail"}),
        ('sleeve_length = "155 mm"', "", {"sleeve": "unknown", "box-room": "unknown"}),
        ('"19 mm"', '"60 mm"', {"grains-cover": "fail"}),
        (
            'd85 = "10 mm"\nmax_particle = "19 mm"',
            'd85 = "24 mm"',
            {"grains-width": "fail", "grains-cover": "unknown"},
        ),
        ('"305 mm"', '"320 mm"', {"clearance": "fail"}),
        ('"76 mm"', '"120 mm"', {"specimen-length": "warn"}),
        ('"33 mm"', '"40 mm"', {"apertures": "warn"}),
        ('"33 mm"', '"130 mm"', {"apertures": "fail", "box-apertures": "fail"}),
        ('aperture = "33 mm"', "", {"apertures": "unknown"}),
        ("ribs = 9", "ribs = 4", {"ribs": "warn"}),
        ("ribs = 9", 'ribs = 9\nconditioning = "soaked"\nsoaking_time = "3 h"', {"soaking": "warn"}),
        (RIG[RIG.index("[sensors.rear_right]") :], "", {"gauge-count": "warn"}),
        ("[soil]", "max_repetitions = 999\n[soil]", {"repetitions": "fail"}),
        ("[soil]", "max_repetitions = 1000\n[soil]", {}),
        ("[soil]", 'rest_time = "0.9 s"\n[soil]', {"pulse-timing": "fail"}),
        ("[soil]", ROW, {"sequences": "fail"}),
        ('tensile_capacity = "30 kN/m"', "", {"tensile-capacity": "unknown"}),
    ],
)
def test_each_departure_is_found_and_no_other(old, new, expected):
    assert judged((old, new)) == expected


def test_accuracy_is_judged_by_the_calibrations():
    assert judged(residuals={"rear_left": 0.02, "force": 49.0}) == {"gauge-accuracy": "fail"}
    assert judged(residuals={"rear_left": None, "force": 51.0}) == {
        "gauge-accuracy": "unknown",
        "force-accuracy": "fail",
    }
