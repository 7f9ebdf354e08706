import datetime

import pytest

from geoshear.analysis.check import Check
from geoshear.conformance import before, in_own_standard
from geoshear.conformance.statement import statement
from stored_series import DAY, calibrated, friction_record, job_and_frame, sensor_record

TEETH = {"gripping.tooth_height": "1.5 mm", "gripping.tooth_spacing": "9 mm"}
CLAY = {"soil.classification": "CH", "shear.displacement_at_peak": "10 mm"}
AT_ONCE = {"hydration": None, "seating": None, "consolidation": None}


def judged(*arguments, day=DAY, **options):
    return {check.id: check for check in before(*job_and_frame(*arguments, **options), day)}


@pytest.mark.parametrize(
    ("id_", "status", "template", "plan", "rig"),
    [
        ("box-size", "fail", "d5321-a", {}, {"box.width": "299 mm"}),
        ("box-size", "pass", "d5321-a", {}, {"box.width": "300 mm"}),
        ("box-size", "fail", "d5321-a", {"units": "inch-pound"}, {"box.width": "300 mm"}),
        ("box-size", "pass", "d5321-a", {"units": "inch-pound"}, {"box.width": "1 ft"}),
        ("box-d85", "unknown", "d5321-b", {}, {}),
        ("box-d85", "pass", "d5321-b", {"soil.d85": "20 mm"}, {}),
        ("box-d85", "fail", "d5321-b", {"soil.d85": "21 mm"}, {}),
        ("box-aperture", "unknown", "d5321-a", {"layers.1.kind": "geogrid"}, {}),
        ("box-aperture", "pass", "d5321-a", {"layers.1.aperture": "61 mm"}, {}),
        ("box-aperture", "fail", "d5321-a", {"layers.1.aperture": "62 mm"}, {}),
        ("box-depth", "unknown", "d5321-b", {}, {}),
        ("box-depth", "unknown", "d6243-a", {}, {"box.depth": None}),
        ("box-depth", "fail", "d5321-b", {}, {"box.depth": "49 mm"}),
        ("box-depth", "fail", "d5321-b", {"soil.max_particle": "17 mm"}, {}),
        ("box-depth", "pass", "d5321-b", {"soil.max_particle": "16 mm"}, {}),
        ("drive-speed", "fail", "d5321-a", {}, {"drive.max_speed": "6 mm/min"}),
        ("displacement-gauge", "fail", "d5321-a", {}, {"sensors.horizontal.resolution": "0.03 mm"}),
        ("displacement-gauge", "fail", "d5321-a", {}, {"sensors.horizontal": None}),
        ("displacement-gauge", "warn", "d5321-a", {}, {"sensors.horizontal.capacity": "50 mm"}),
        ("vertical-gauge", "fail", "d5321-a", {}, {"sensors.vertical.resolution": "0.01 mm"}),
        ("vertical-gauge", "unknown", "d5321-a", {}, {"sensors.vertical.resolution": None}),
        ("calibration-age", "unknown", "d5321-a", {}, {}),
        ("friction-calibration", "unknown", "d5321-a", {}, {}),
        ("normal-range", "unknown", "d5321-b", {}, {}),
        ("normal-range", "warn", "d5321-a", {}, {}),
        ("declared-departure", "fail", "d7499", {"project.departures": ["Frozen soil"]}, {}),
        ("configuration", "unknown", "d5321-a", {}, {}),
        (
            "configuration",
            "pass",
            "d5321-a",
            {"gripping.surface": "rasp", "conditioning.interface": "dry"},
            {},
        ),
        ("materials", "unknown", "d5321-a", {}, {}),
        (
            "materials",
            "pass",
            "d6243-a",
            {"layers.1": {"kind": "gcl", "name": "a", "lot": "1", "direction": "none"}},
            {},
        ),
        ("soil", "unknown", "d5321-b", {}, {}),
        ("scope", "fail", "d5321-a", {"layers.1.kind": "gcl"}, {}),
        ("scope", "fail", "d6243-b", {"layers.1.kind": "geonet"}, {}),
        ("multi-interface", "warn", "d5321-a", {"layers.2.shear_plane": "below"}, {}),
        ("standing-time", "unknown", "d5321-b", {}, {}),
        ("standing-time", "unknown", "d5321-b", {"soil.classification": "CL"}, {}),
        ("standing-time", "pass", "d5321-b", {"soil.classification": "SP"}, {}),
        (
            "standing-time",
            "fail",
            "d5321-b",
            {"soil.classification": "SP-SM", "soil.standing_time": "2 h"},
            {},
        ),
        ("standing-time", "fail", "d6243-c", {"soil.classification": "ch", "soil.standing_time": "35 h"}, {}),
        ("standing-time", "pass", "d5321-b", {"soil.classification": "CL", "soil.standing_time": "18 h"}, {}),
        ("gcl-glue", "unknown", "d6243-a", {}, {}),
        ("gcl-glue", "fail", "d6243-a", {"gripping.glued": True}, {}),
        ("gcl-teeth", "pass", "d6243-a", TEETH, {}),
        ("gcl-teeth", "warn", "d6243-a", TEETH | {"gripping.tooth_height": "3 mm"}, {}),
        ("gcl-load-steps", "pass", "d6243-a", {}, {}),
        ("gcl-load-steps", "warn", "d6243-a", {"consolidation.steps": ["20 kPa"]}, {}),
        ("gcl-load-steps", "fail", "d6243-a", {"consolidation.steps": None}, {}),
        ("gcl-rate-basis", "warn", "d6243-a", {"hydration.stress": "5 kPa"}, {}),
        ("rate", "warn", "d5321-a", {"shear.rate": "5.05 mm/min"}, {}),
        ("rate", "pass", "d5321-a", {"shear.rate": "0.2 in/min", "units": "inch-pound"}, {}),
        ("rate", "warn", "d5321-b", {"shear.rate": "1.1 mm/min"}, {}),
        ("rate", "pass", "d6243-a", {"shear.rate": "0.125 mm/min"}, {}),
        ("rate", "warn", "d6243-a", {"shear.rate": "0.13 mm/min"}, {}),
        ("rate", "warn", "d5321-a", {"shear.control": "stress-rate", "shear.stress_rate": "1 kPa/min"}, {}),
        ("rate", "warn", "d5321-b", {"soil.classification": "CH"}, {}),
        ("rate", "warn", "d6243-c", {"soil.classification": "sandy lean clay"}, {}),
        ("rate", "pass", "d5321-b", {"soil.classification": "SP-SM"}, {}),
        ("rate", "unknown", "d5321-b", {}, {}),
        ("rate", "pass", "d5321-b", CLAY | {"shear.rate": "drained"}, {}),
        ("rate", "pass", "d5321-b", CLAY | {"shear.t50": "10 min", "shear.rate": "0.005 mm/min"}, {}),
        ("rate", "warn", "d5321-b", CLAY | {"shear.t50": "10 min", "shear.rate": "0.006 mm/min"}, {}),
        ("hydration", "pass", "d6243-b", {}, {}),
        ("hydration", "warn", "d6243-b", {"hydration": {"stress": "50 kPa", "time": "1 min"}}, {}),
        ("hydration", "unknown", "d6243-b", {"hydration": {"stress": "50 kPa", "time": "48 h"}}, {}),
        ("hydration", "unknown", "d6243-b", {"hydration": None}, {}),
        ("gcl-load-steps", "fail", "d6243-b", AT_ONCE, {}),
        (
            "gcl-load-steps",
            "fail",
            "d6243-b",
            AT_ONCE | {"conditioning": None, "layers.1.conditioning": "hydrated"},
            {},
        ),
        ("gcl-load-steps", "unknown", "d6243-b", AT_ONCE | {"conditioning": None}, {}),
        (
            "gcl-load-steps",
            "warn",
            "d6243-b",
            {"hydration": None, "seating": None, "consolidation.steps": ["80 kPa", "160 kPa"]},
            {},
        ),
        ("gcl-load-steps", "pass", "d6243-b", {"hydration": None}, {}),
        ("preload", "warn", "d5321-b", {"seating.stress": "150 kPa"}, {}),
        ("equilibrium", "unknown", "d5321-a", {"conditioning.interface": "inundated"}, {}),
        ("equilibrium", "unknown", "d7499", {"consolidation.time": "2 h"}, {}),
        ("dry", "warn", "d7499", {"conditioning.interface": "inundated"}, {}),
        ("partial-aperture", "warn", "d7499", {"layers.1.aperture": "28 mm"}, {}),
        ("area-correction", "pass", "d5321-a", {"shear.area_correction": False}, {}),
        ("area-correction", "fail", "d5321-a", {"shear.area_correction": False}, {"box.lower_length": None}),
        ("area-correction", "warn", "d6243-a", {"shear.area_correction": False}, {"box.lower_length": None}),
        ("normal-stress-rise", "warn", "d5321-a", {}, {"box.lower_length": None}),
        ("normal-stresses", "warn", "d5321-a", {"specimens.1.normal_stress": "479 kPa"}, {}),
        ("equilibrium", "unknown", "d5321-b", {"consolidation.until": "time"}, {}),
        ("displacement", "warn", "d5321-a", {"shear.displacement": "50 mm"}, {}),
        ("data-points", "pass", "d5321-a", {"logging.displacement": "1.5 mm"}, {}),
        ("data-points", "fail", "d5321-a", {"logging.displacement": "1.6 mm"}, {}),
    ],
)
def test_what_a_plan_and_a_rig_show(id_, status, template, plan, rig):
    assert judged(template, plan, rig)[id_].status == status


@pytest.mark.parametrize(
    ("id_", "status", "record"),
    [
        ("calibration-age", "pass", sensor_record("shear", datetime.date(2025, 3, 10))),
        ("calibration-age", "fail", sensor_record("shear", datetime.date(2025, 3, 9))),
        ("friction-calibration", "fail", friction_record(date=datetime.date(2025, 3, 9))),
        ("friction-load", "pass", friction_record(loads_n=[9000, 25000])),  # the test's are 9,303 to 27,908 N
        ("friction-load", "warn", friction_record(loads_n=[9000])),
        ("friction-load", "warn", friction_record(loads_n=[0])),
        ("friction-travel", "fail", friction_record(travel_mm=60)),
        ("friction-variation", "pass", friction_record([75.0, 100.0, 125.0])),
        ("friction-variation", "fail", friction_record([74.0, 113.0, 113.0])),
        ("normal-range", "pass", sensor_record("normal")),
        ("normal-range", "fail", sensor_record("normal", range=(0, 31000))),  # 300 kPa is 27,908 N
        ("normal-range", "fail", sensor_record("normal", range=(0, 94000))),  # 100 kPa is 9,303 N
        ("normal-range", "fail", sensor_record("normal", range=(10000, 50000))),
    ],
)
def test_what_the_calibrations_show(id_, status, record):
    assert judged("d5321-b", calibrations=[*calibrated(), record])[id_].status == status


@pytest.mark.parametrize(
    ("template", "clause"),
    [
        ("d5321-a", "D5321 10.7"),
        ("d5321-b", "D5321 11.6"),
        ("d6243-b", "D6243 11.6"),
        ("d6243-c", "D6243 12.5"),
    ],
)
def test_each_procedure_cites_its_own_clause(template, clause):
    assert judged(template)["rate"].clause == clause


def test_an_inch_pound_plan_is_told_inch_pound_figures():
    message = judged("d5321-a", units="inch-pound")["vertical-gauge"].message
    assert "asks for 0.0001 in over 1 in" in message


@pytest.mark.parametrize(
    ("cited", "own"),
    [
        ("12.6.1", "D6243 13.6.1"),
        ("10.10.1", "D6243 10.11"),
        ("10.8", "D6243 10.8"),
        ("note 18", "D5321 note 18"),
    ],
)
def test_a_gcl_report_cites_d6243(cited, own):
    check = Check("any", f"D5321 {cited}", "pass", "")
    assert in_own_standard(check, job_and_frame("d6243-a")[0].plan).clause == own
    assert in_own_standard(check, job_and_frame("d5321-a")[0].plan) == check


def test_no_departure_is_never_said_without_what_is_unknown():
    unknown, failed = (Check("any", "D5321 6.2", status, "") for status in ("unknown", "fail"))
    assert statement([]) == "No departure from the standard was found."
    assert statement([unknown] * 2).startswith("No departure from the standard was found, but 2 requirements")
    assert statement([failed, failed, unknown]).startswith(
        "2 departures from the standard were found, and 1 "
    )


def test_a_cyclic_plan_gets_its_own_checks_and_the_general_ones():
    checks = judged("d7499")
    assert {"pulse-timing", "calibration-age", "materials"} <= set(checks)
    assert all(check.clause.startswith("D7499 ") for check in checks.values())
