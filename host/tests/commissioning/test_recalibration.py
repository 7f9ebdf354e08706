import datetime
import shutil

import pytest

from geoshear.api.calibrating import apply_calibrations
from geoshear.api.commissioning import Jogger, examine
from geoshear.api.evaluation import analyze
from geoshear.api.running import run_series
from geoshear.commissioning import calibration_history
from geoshear.config.calibration import SensorCalibration, StiffnessCalibration
from geoshear.config.rig import load_rig
from geoshear.emulator.chips import hx711
from geoshear.errors import InputError
from geoshear.link.connection import Connection
from geoshear.running.operator import Operator
from geoshear.store.run import load_series
from geoshear.store.runfile import RunFile
from rigs import Lab, edited, short

DAY = datetime.date(2025, 3, 1)
OFFSET_N = 25_000 * 0.2e-3 / (2e-3 * hx711.SUPPLY_VOLTS)  # the HX711's own 0.2 mV, on a cell of 2 mV/V


def cell(factor, **given):
    slope = factor * 25_000 / 4294967
    return SensorCalibration(
        date=DAY,
        sensor="shear",
        reference="R7",
        coefficients=[-factor * OFFSET_N, slope],
        range=(0, 25e3),
        **given,
    )


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("job"), rig="low-cost", plan=short()) as lab:
        calibration_history.save(lab.rig, cell(1.0))
        lab.run()
    return lab.rig.parent


@pytest.fixture
def job(original, tmp_path):
    folder = shutil.copytree(original, tmp_path / "job")
    return folder / "series", folder / "rig.toml"


def test_a_run_keeps_its_calibration_until_a_corrected_one_is_applied_visibly(job, cli):
    series, rig = job
    before, peak_kpa = load_series(series)[0], analyze([series]).specimens[0].peak.shear_kpa
    calibration_history.save(rig, cell(1.02))
    assert analyze([series]).specimens[0].peak.shear_kpa == peak_kpa

    assert cli("calibrate", "apply", series, "--rig", rig, "--reason", "The ring was misread")[0] == 0
    after, result = load_series(series)[0], analyze([series])
    assert result.specimens[0].peak.shear_kpa == pytest.approx(1.02 * peak_kpa, rel=1e-4)
    assert (after.checksum, after.meta.calibrations) == (before.checksum, before.meta.calibrations)
    assert after.log[-1].text.endswith("The ring was misread")
    assert "recalibrated" in [check.id for check in result.checks]
    assert "has them already" in cli("calibrate", "apply", series, "--rig", rig, "--reason", "Again")[1]


def test_only_the_named_records_are_applied(job):
    series, rig = job
    calibration_history.save(rig, cell(1.02))
    stiffness = calibration_history.save(
        rig, StiffnessCalibration(date=DAY, stiffness_n_mm=4e4, backlash_mm=0)
    ).record
    assert list(apply_calibrations(series, rig, "why", ["stiffness"]).values()) == [[stiffness]]
    with pytest.raises(InputError, match="It has: shear, stiffness"):
        apply_calibrations(series, rig, "why", ["friction"])


@pytest.mark.parametrize(
    ("changes", "meta", "reason", "remedy"),
    [
        ({"sensors.shear.capacity": "50 kN"}, {}, "why", "does not fit its counts"),
        ({"name": "Frame 2"}, {}, "why", 'not on "Frame 2"'),
        ({}, {"emulated": None}, "why", "made on an emulator"),
        ({}, {"status": "running"}, "why", "has not finished"),
        ({}, {}, " ", "Give the reason"),
    ],
)
def test_a_calibration_that_does_not_fit_changes_no_run(job, changes, meta, reason, remedy):
    series, rig = job
    with RunFile(shutil.copy(load_series(series)[0].path, series / "02.sqlite")) as second:
        second.set_meta(**meta)
    calibration_history.save(rig, cell(1.02, emulated=True))
    rig.write_text(edited(rig.read_text(encoding="utf-8"), changes), encoding="utf-8")
    with pytest.raises(InputError, match=remedy):
        apply_calibrations(series, rig, reason)
    assert not any(run.meta.recalibrations for run in load_series(series))


def test_an_emulator_s_record_never_serves_a_real_rig(tmp_path):
    with Lab(tmp_path, rig="low-cost", plan=short()) as lab, Connection(lab.url) as real:
        calibration_history.save(lab.rig, cell(1.3, emulated=True))
        with pytest.raises(InputError, match="made on an emulator"):
            run_series(lab.plan, lab.rig, lab.out, real, Operator())
        real.poll_s = 0.0
        lab.bench.force_sensor("shear", 10_000)
        with Jogger(real, load_rig(lab.rig), lab.board) as jogger:
            assert jogger.readings().values["shear"] == pytest.approx(10_000 + OFFSET_N, rel=0.01)
        assert examine(lab.rig, real)[1].message == "A calibration was made on an emulator."
