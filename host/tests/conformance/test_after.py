import pytest

from geoshear.api.notes import add_notes
from geoshear.conformance import after
from geoshear.store.run import load_run, load_series
from geoshear.store.runfile import RunFile
from stored_series import calibrated, friction_record, job_and_frame, sensor_record, write_run, write_series

PEAK_N = 6000.0
SOIL = {"soil.dry_unit_weight": "16 kN/m3", "soil.water_content": "15 %", "soil.specific_gravity": 2.7}
# In 305 x 305 x 75 mm at 15 % water, 13.09 kg has a dry unit weight of 16.00 kN/m3.
PLACED = {"soil_mass": "13.09 kg", "soil_thickness_before": "75 mm", "soil_water_before": "15 %"}


@pytest.fixture
def judged(tmp_path):
    def judge(
        template="d5321-b", plan=None, on=None, records=None, notes=None, peak_n=PEAK_N, sql=None, **course
    ):
        job, rig = job_and_frame(
            template, plan, on=on, calibrations=calibrated() if records is None else records
        )
        path = write_run(tmp_path / "a.sqlite", job, rig, **course)
        add_notes(path, **notes or {})
        if sql:
            with RunFile(path) as file:
                file.query(sql)
        return {check.id: check for check in after([load_run(path)], [peak_n])}

    return judge


def test_a_flawless_series_has_no_departure_and_no_caution(tmp_path):
    drained = {"shear.rate": "0.004 mm/min"}  # 5 mm / (50 x 5 min x 4) is 0.005 mm/min
    write_series(tmp_path, *job_and_frame("d5321-b", drained, calibrations=calibrated()))
    checks = after(load_series(tmp_path), [PEAK_N] * 3)
    assert [check for check in checks if check.status in ("fail", "warn")] == []
    assert len({check.id for check in checks}) == len(checks)
    status = {check.id: check.status for check in checks}
    for unrecorded in ("temperature", "water-content", "failure-mode", "inspection"):
        assert status[unrecorded] == "unknown"
    for measured in ("rate-accuracy", "normal-stress", "equilibrium", "displacement", "friction-share"):
        assert status[measured] == "pass"


@pytest.mark.parametrize(
    ("id_", "status", "how"),
    [
        ("data-points", "fail", {"points": 49}),
        ("data-points", "pass", {"points": 50}),
        ("rate-accuracy", "fail", {"speed": 0.89}),
        ("rate-accuracy", "pass", {"speed": 1.09}),
        ("normal-stress", "fail", {"load": 1.021}),
        ("normal-stress", "pass", {"load": 0.981}),
        ("normal-stress", "unknown", {"on": "low-cost", "records": []}),
        ("displacement", "fail", {"travel_mm": 60, "ending": "stopped"}),
        ("displacement", "pass", {"travel_mm": 60, "ending": "steady"}),
        ("displacement", "warn", {"plan": {"shear.displacement": "50 mm"}}),
        ("equilibrium", "fail", {"held_s": 900}),  # three times t50 is 81 %
        ("equilibrium", "fail", {"held_s": 60}),  # still on its straight part
        ("equilibrium", "warn", {"held_s": 1550, "plan": {"consolidation.degree": "98 %"}}),
        ("hydration", "fail", {"template": "d6243-b", "first_t50_s": 400}),
        ("hydration", "warn", {"template": "d6243-b", "first_t50_s": 8}),  # too quick to be believed
        ("hydration", "pass", {"plan": {"hydration.stress": "10 kPa"}, "first_t50_s": 8}),
        ("hydration", "warn", {"template": "d6243-b"}),  # too short for a GCL, and no curve to show otherwise
        ("rate", "warn", {}),
        ("rate", "pass", {"plan": {"shear.drainage_factor": 0.002}}),
        ("rate", "warn", {"held_s": 60, "plan": {"soil.classification": "SP"}}),
        ("friction-load", "warn", {"records": [friction_record(loads_n=[0])]}),
        ("placement-water", "unknown", {"plan": {"soil.above_optimum": "2 %"}}),
        ("equilibrium", "unknown", {"on": "low-cost", "records": []}),
        ("transfer", "fail", {"template": "d6243-a", "plan": {"hydration.transfer_time": "1 min"}}),
        ("transfer", "pass", {"template": "d6243-a", "plan": {"hydration.transfer_time": "50 s"}}),
        ("shear-range", "fail", {"peak_n": 2300.0}),
        ("shear-range", "fail", {"peak_n": 22500.0}),
        ("friction-share", "fail", {"records": [friction_record([601.0])]}),
        ("friction-share", "unknown", {"records": []}),
        ("normal-stresses", "fail", {}),
        ("temperature", "pass", {"notes": {"temperature": "23 degC"}}),
        ("temperature", "fail", {"notes": {"temperature": "23.2 degC"}}),
        ("temperature", "pass", {"notes": {"temperature": "74 degF"}, "plan": {"units": "inch-pound"}}),
        ("temperature", "pass", {"notes": {"temperature": "5 C"}, "plan": {"atmosphere.temperature": "4 C"}}),
        ("humidity", "unknown", {"plan": {"atmosphere.humidity": "60 %"}}),
        ("humidity", "fail", {"plan": {"atmosphere.humidity": "60 %"}, "notes": {"humidity": "49 %"}}),
        ("compaction", "unknown", {"plan": SOIL}),
        ("compaction", "pass", {"plan": SOIL, "notes": PLACED}),
        ("compaction", "fail", {"plan": SOIL, "notes": PLACED | {"soil_mass": "12.8 kg"}}),
        ("placement-water", "fail", {"plan": SOIL, "notes": {"soil_water_before": "16.1 %"}}),
        ("saturation", "warn", {"plan": SOIL, "notes": PLACED | {"soil_mass": "17 kg"}}),
        ("water-content", "pass", {"notes": {"soil_water_after": "0 %"}}),
        ("water-content", "unknown", {"template": "d6243-c", "notes": {"soil_water_after": "20 %"}}),
        ("failure-mode", "pass", {"notes": {"failure_mode": "sliding", "failure_location": "interface"}}),
        ("inspection", "pass", {"notes": {"findings": ["polishing"]}}),
        ("inspection", "fail", {"notes": {"findings": ["clamp-damage"]}}),
        ("run-complete", "fail", {"meta": {"status": "running"}}),
        ("run-complete", "fail", {"events": [("fault", 4)]}),
        ("channel-range", "fail", {"sql": "UPDATE records SET c3 = -8388608 WHERE number = 100"}),
        ("records-whole", "fail", {"sql": "DELETE FROM records WHERE number = 100"}),
        ("logged-departure", "fail", {"sql": "INSERT INTO log VALUES (1, '', 1, 'departure', 'Cut', '{}')"}),
        ("thinned-logging", "warn", {"events": [("thinned", 2)]}),
        ("set-aside-readings", "warn", {"events": [("set-aside", 3)]}),
        ("missed-ticks", "warn", {"events": [("missed", 1)]}),
        ("zero-unloaded", "fail", {"zero_force_n": 150.0}),
        ("zero-unloaded", "pass", {"zero_force_n": 150.0, "first_force_n": 150.0}),
        ("zero-unloaded", "fail", {"zero_force_n": 600.0, "first_force_n": 600.0}),
        ("zero-unloaded", "warn", {"zero_force_n": 600.0, "first_force_n": 600.0, "records": []}),
        (
            "recalibrated",
            "warn",
            {"meta": {"recalibrations": [sensor_record("shear").model_dump(mode="json")]}},
        ),
        (
            "emulated-calibration",
            "fail",
            {"meta": {"emulated": None}, "records": [sensor_record("shear", emulated=True)]},
        ),
    ],
)
def test_what_a_run_shows(judged, id_, status, how):
    assert judged(**how)[id_].status == status


@pytest.mark.parametrize(
    ("held_load", "said"),
    [
        (lambda s: 1.24 if 3 < s < 20 else 1.0, "was up to 24.0% high for 1"),
        (lambda s: 0.79 if 600 < s < 700 else 1.0, "was up to 21.0% low for"),
    ],
)
def test_the_normal_load_is_judged_in_a_hold_too(judged, held_load, said):
    check = judged(held_load=held_load)["normal-stress"]
    assert check.status == "fail"
    assert said in check.message and '"Consolidate"' in check.message


@pytest.mark.parametrize(
    ("lurches", "speed", "status", "said"),
    [
        ([(5.3, 0.5, 0.4)], 1.0, "warn", "A tear or sudden slip at 5."),
        ([(mm + 0.3, 0.3, 0.15) for mm in range(10, 70, 2)], 1.0, "warn", "Stick-slip from 10."),
        ([(5.3, 0.5, 0.0)], 1.0, "fail", "The rate strayed"),
        ([(5.3, 0.5, 0.4)], 0.85, "fail", "Away from any such slip it strayed up to 15"),
    ],
)
def test_a_rate_that_the_specimen_prevented_is_told_from_a_faulty_drive(judged, lurches, speed, status, said):
    check = judged(lurches=lurches, speed=speed, points=1500)["rate-accuracy"]
    assert check.status == status
    assert said in check.message and ("prevented" in check.message) == (lurches[0][2] > 0)


def test_a_hole_is_named_with_its_time_and_travel(judged):
    lost = "DELETE FROM records WHERE step = 2 AND kind = 0 AND tick BETWEEN 743000 AND 790100"
    check = judged(sql=lost)["records-whole"]
    assert check.status == "fail"
    assert "hole from 2 mm to 10." in check.message and "8.25 min" in check.message


def test_a_discarded_cyclic_run_says_so(tmp_path):
    job, rig = job_and_frame("d7499")
    meta = {"name": "A", "plan": job.text, "rig": rig.text, "calibrations": [], "tick_hz": 2000}
    meta |= {"specimen": 0, "started": "2026-03-10T09:00:00+00:00", "status": "complete"}
    RunFile.create(tmp_path / "a.sqlite", meta, []).close()
    add_notes(tmp_path, discarded="the bag burst")
    (check,) = after(load_series(tmp_path))
    assert (check.status, check.message) == ("fail", "The run was discarded: the bag burst.")


def test_a_discarded_run_gives_way_to_its_retest(tmp_path):
    job, rig = job_and_frame("d5321-b", calibrations=calibrated())
    first, *others = write_series(tmp_path, job, rig)
    spoilt = write_run(tmp_path / "00.sqlite", job, rig, speed=2.0, meta={"name": "First try"})

    def checks():
        return {check.id: check for check in after(load_series(tmp_path))}

    assert checks()["rate-accuracy"].message.startswith("First try: The rate strayed up to 100")
    add_notes(spoilt, discarded="wrong gear")
    add_notes(first, failure_location="In the soil")
    add_notes(others[0], failure_location="interface")
    assert checks()["rate-accuracy"].status == checks()["normal-stresses"].status == "pass"
    assert checks()["same-failure"].status == "warn"
