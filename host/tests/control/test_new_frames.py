"""The retrofit, the two-motor frame and the hand jack, from the doctor to a whole series."""

import math

import numpy as np
import pytest

from geoshear.api.calibrating import calibrate_friction
from geoshear.api.commissioning import examine
from geoshear.api.evaluation import analyze
from geoshear.cli.large_figures import jack_readout
from geoshear.commissioning.sensor_calibrator import SensorCalibrator
from geoshear.config.board import load_board
from geoshear.config.plan import load_job
from geoshear.emulator.faced import spare_share
from geoshear.report.sheets import common_sheets
from geoshear.resources import BOARDS
from rigs import Lab, Script, edited, short

slow = pytest.mark.slow


def checks_of(lab):
    return {check.id: check for check in analyze(lab.out).checks}


@slow
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("rig", ["retrofit", "two-motor", "jack"])
def test_from_the_doctor_to_a_whole_series(tmp_path, record_property, rig):
    # A shorter frame than the template's makes the empty runs, and the series, quick to emulate.
    plan = {"shear.displacement": "8 mm", "consolidation.time": "20 s"}
    with Lab(tmp_path, rig=rig, plan=plan, changes={"limits.travel": "9 mm"}) as lab:
        findings = examine(lab.rig, lab.connection, move=True, loads=True)
        assert {found.id for found in findings if found.status != "pass"} == {"tick"}
        for name, sensor in lab.frame.wired.items():
            if sensor.kind == "force":
                lab.bench.rescale_sensor(name, 1.03)
                with SensorCalibrator(lab.connection, lab.rig, name) as calibrator:
                    for value in calibrator.suggested[::2]:
                        calibrator.take(value)
                    calibrator.save("The model")
        record = lab.tune().record
        assert record.train.stiffness_n_mm == pytest.approx(50_000, rel=0.03)
        if record.ram:
            assert (record.ram.stiffness_n_mm, record.ram.backlash_mm) == pytest.approx(
                (20_000, 0.02), rel=0.03
            )
        area_m2, stresses_kpa = lab.frame.box.area_m2, load_job(lab.plan).plan.test_stresses_kpa
        assert calibrate_friction(
            lab.rig, lab.connection, [1000 * area_m2 * k for k in stresses_kpa[::2]]
        ).passed
        trace = lab.trace("position_mm", "shear_n", "area_m2", "normal_n")
        assert lab.run().status == "complete"
    _, _, shear_n, contact_m2, normal_n = columns = trace()
    time_s, position_mm = columns[:2]
    sheared = np.flatnonzero(shear_n > 0.15 * 1000 * area_m2 * min(stresses_kpa))
    spells = np.split(sheared, np.flatnonzero(np.diff(time_s[sheared]) > 20) + 1)
    for whole, kpa, specimen in zip(
        spells, stresses_kpa, analyze(lab.out).to_json()["specimens"], strict=True
    ):
        spell = whole[: position_mm[whole].argmax()]
        top = spell[shear_n[spell].argmax()]
        error = specimen["peak"]["shear_kpa"] / (shear_n[top] / contact_m2[top] / 1000) - 1
        travel_mm = np.maximum.accumulate(position_mm[spell] - position_mm[spell[0]])
        starts_mm = np.arange(0.5, travel_mm[-1] - 1.05, 0.05)
        taken_s = np.interp(starts_mm + 1, travel_mm, time_s[spell]) - np.interp(
            starts_mm, travel_mm, time_s[spell]
        )
        rate, held = (
            np.abs(12 / taken_s - 1).max(),
            np.abs(normal_n[spell] / (1000 * area_m2 * kpa) - 1).max(),
        )
        record_property(f"{kpa} kPa", f"peak {error:+.2%}, rate {rate:.2%}, normal load {held:.2%}")
        assert abs(error) < 0.01
        assert rate < 0.1
        assert held < (0.02 if rig == "jack" else 0.005)
    checks = checks_of(lab)
    assert checks["box-size"].status == ("fail" if rig == "retrofit" else "pass")
    assert checks["rate-accuracy"].status == "pass"


@slow
def test_a_jack_that_is_left_alone_raises_an_alarm_and_a_departure(tmp_path):
    model = {"jack.leak": "3 %"}
    plan = short("100 kPa", "1 mm") | {"consolidation": {"time": "150 s"}}
    pumper = Script(
        lambda _, reading: reading.alarm and pumper.news and setattr(lab.bench.ram, "attended", True)
    )
    with Lab(tmp_path, rig="jack", plan=plan, model=model) as lab:
        lab.when(lambda: lab.model.normal_n > 9290, lambda: setattr(lab.bench.ram, "attended", False))
        assert lab.run(pumper).status == "complete"
    alarmed = next(reading for reading in pumper.readings if reading.alarm)
    assert alarmed.target_kpa == pytest.approx(100)
    assert alarmed.normal_kpa < 98
    assert "Pump the jack" in jack_readout(alarmed)[-1]
    assert any(reading.state == "prompt" and reading.target_kpa for reading in pumper.readings)
    assert "drifted" in checks_of(lab)["logged-departure"].message
    assert checks_of(lab)["normal-stress"].status == "fail"


@pytest.mark.parametrize(
    ("kind", "sensor", "fault"),
    [("dead-sensor", "normal-rear", "cells-disagree"), ("silent-sensor", "vertical", "adc-silent")],
)
def test_a_failed_sensor_among_several_is_named(tmp_path, kind, sensor, fault):
    model = {"events": [{"kind": kind, "sensor": sensor, "at": "70 s"}]}
    with Lab(tmp_path, rig="jack", plan=short("100 kPa"), model=model) as lab:
        said = lab.run().fault
    assert said.startswith(fault)
    assert [name for name in lab.frame.wired if f'"{name}"' in said] == [sensor]


def test_a_round_box_holds_its_stress_and_several_gauges_give_a_mean(tmp_path):
    like = {"capacity": "25 mm", "volts_at_zero": "-1 V", "volts_at_full": "1 V"}
    changes = {
        "box": {"diameter": "100 mm"},
        "limits.tilt": "1 mm",
        "sensors.second": {"role": "displacement", "input": "adc.4", **like, "capacity": "100 mm"},
        "sensors.room": {"role": "spare", "input": "adc.5", **like, "capacity": "50 degC"},
    }
    plan = short("800 kPa", "25 mm", hold="stress", rate="25 mm/min")
    with Lab(
        tmp_path, plan=plan, changes=changes, model={"sensors.tilt": "4 %", "regulator.lag": "0.2 s"}
    ) as lab:
        trace = lab.trace("position_mm", "normal_n")
        assert lab.run().status == "complete"
    _, position_mm, normal_n = trace()
    angle = math.acos(0.25)
    lens_mm2 = 100**2 / 2 * (angle - 0.25 * math.sin(angle))
    assert normal_n[np.argmax(position_mm > 25)] / lens_mm2 == pytest.approx(0.8, rel=0.005)
    assert position_mm.max() == pytest.approx(25.1, abs=0.05)
    end = analyze(lab.out).to_json()["specimens"][0]["post_peak"]
    assert end["normal_kpa"] == pytest.approx(800, rel=0.005)
    assert checks_of(lab)["gauge-tilt"].status == "warn"
    assert " 2" in checks_of(lab)["gauge-tilt"].message  # 4 % each way, of 25 mm
    (raw,) = common_sheets([], lab.runs)["raw"]
    assert raw["sensor room (degC)"][-1] == pytest.approx(
        50 * spare_share(lab.start_s + raw["time_s"][-1]), abs=0.2
    )


@slow
@pytest.mark.parametrize(
    ("output", "vents"),
    [({"dac.options": {"bipolar": 1}}, False), ({"dac": {"driver": "pwm", "pins": {"signal": 9}}}, True)],
)
def test_a_regulator_on_a_module_as_sold_outlasts_a_reset(tmp_path, output, vents):
    own = (BOARDS / "pico-ads131m08" / "board.toml").read_text(encoding="utf-8")
    if vents:
        output["dac"]["pins"]["signal"] = load_board("pico-ads131m08").dac.pins["cs"]
    (tmp_path / "board.toml").write_text(edited(own, output | {"wiring": None}), encoding="utf-8")
    plan = short("200 kPa", "5 mm") | {"consolidation": {"time": "120 s"}}
    with Lab(tmp_path, plan=plan, changes={"board": "board.toml"}, model={"regulator.lag": "0.3 s"}) as lab:
        trace = lab.trace("position_mm", "normal_n")
        struck = lab.when(lambda: lab.target.pico.time_s > 90, lab.target.reset)
        assert lab.run().status == "complete"
    time_s, position_mm, normal_n = trace()
    share = normal_n / (200e3 * 0.305**2)
    after = (time_s > struck[0]) & (time_s < time_s[np.argmax(position_mm > 5)])
    assert (share[after].min() < 0.5) == vents
    assert share[after].max() < 1.02
    assert np.abs(share[after & (position_mm > 0.1)] - 1).max() < 0.005
    assert any("vented" in line.text and line.kind == "departure" for line in lab.runs[0].log) == vents
