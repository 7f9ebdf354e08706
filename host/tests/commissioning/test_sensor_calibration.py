import datetime
import io
import json
import sys

import pytest

from geoshear.api.calibrating import history, save_certificate
from geoshear.api.commissioning import Jogger
from geoshear.commissioning.sensor_calibrator import SensorCalibrator
from geoshear.config.rig import calibration_folder, load_rig
from geoshear.errors import InputError, RigError
from rigs import Lab

DAY = datetime.date(2025, 3, 1)
COUNTS_PER_N = 4473924 / 25_000  # 2 mV/V at 2.5 V, at gain 128 against 1.2 V


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab


def table(folder, rows):
    path = folder / "certificate.csv"
    path.write_text("reading,reference\n" + "".join(f"{x},{y}\n" for x, y in rows), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("rig", "sensor", "value"),
    [("shear", "shear", 12_345), ("low-cost", "shear", 12_345), ("low-cost", "horizontal", 61)],
)
def test_a_calibration_removes_a_sensor_s_error(tmp_path, rig, sensor, value):
    with Lab(tmp_path, rig=rig) as lab:
        lab.connection.bench("rescale_sensor", sensor=sensor, factor=1.03)
        with SensorCalibrator(lab.connection, lab.rig, sensor) as calibrator:
            for reference in calibrator.suggested:
                calibrator.take(reference)
            assert calibrator.cautions() == []
            record = calibrator.save("Ring 7", "tester").record
        assert record.emulated and record.reference == "Ring 7" and len(record.points) == 11
        assert max(record.max_residual, record.hysteresis) < 0.0003 * record.range[1]
        lab.connection.bench("force_sensor", sensor=sensor, value=value)
        with Jogger(lab.connection, load_rig(lab.rig), lab.board) as jogger:
            assert jogger.readings().values[sensor] == pytest.approx(value, rel=0.001)


def test_saturated_drifting_and_absurd_points_are_refused(lab):
    with SensorCalibrator(lab.connection, lab.rig, "shear") as calibrator:
        with pytest.raises(InputError, match="Check the unit"):
            calibrator.take(5e6)
        lab.bench.watchers.append(lambda now: lab.bench.force_sensor("shear", 100 * now))
        with pytest.raises(RigError, match="Let it settle"):
            calibrator.take(0)
        lab.bench.watchers[-1] = lambda _: lab.bench.force_sensor("shear", 1e6)
        with pytest.raises(RigError, match="full scale"):
            calibrator.take(0)
        assert calibrator.points == []


def test_the_regulator_presses_on_a_reference_and_is_vented_afterwards(lab):
    with SensorCalibrator(lab.connection, lab.rig, "normal") as calibrator:
        for load_n in (30_000, 10_000):
            calibrator.press(load_n)
            calibrator.jogger.sampler.wait(5)
            assert lab.model.normal_n == pytest.approx(load_n, abs=200)
        with pytest.raises(InputError, match="from 0 to 49000 N"):
            calibrator.press(50_000)
    calibrator.jogger.sampler.wait(15)
    assert lab.model.normal_n < 20


def test_a_specimen_s_load_is_neither_changed_nor_vented(lab):
    lab.start(("hold", {"settle": 1} | lab.setup.normal(10_000)))
    status = lab.finish()[0]
    lab.connection.line.read("", status["head"], status["head"], 0)
    held_n = lab.model.normal_n
    with (
        SensorCalibrator(lab.connection, lab.rig, "normal") as calibrator,
        pytest.raises(RigError, match="held"),
    ):
        calibrator.press(0)
    calibrator.jogger.sampler.wait(5)
    assert held_n > 9500 and lab.model.normal_n == pytest.approx(held_n, abs=100)


def test_the_dialogue_survives_mistakes_and_never_saves_unasked(lab, cli, monkeypatch):
    def talk(*lines):
        monkeypatch.setattr(sys, "stdin", io.StringIO("".join(f"{line}\n" for line in lines)))
        return cli(
            "calibrate", "sensor", "shear", "--rig", lab.rig, "--port", lab.url, "--reference", "[b]R7"
        )

    status, out, _ = talk("0 N", "save", "5", "5 mm", "10 kN", "fit x", "load 1 kN", "save")
    assert status == 1 and "Type save again" in out and ",10000\n" in out and history(lab.rig) == []
    assert talk("0 N", "9 kN", "undo", "2000 lbf", "20 kN", "10 kN", "0 N", "save")[0] == 0
    assert [p[1] for p in history(lab.rig)[0].record.points] == pytest.approx([0, 8896.44, 20_000, 10_000, 0])
    assert "[b]R7" in cli("calibrate", "history", "--rig", lab.rig)[1]


@pytest.mark.parametrize(
    ("rig", "options", "counts"), [("shear", ["--excitation", "2.5"], 4473924), ("low-cost", [], 4294967)]
)
def test_a_certificate_in_mv_v_gives_the_data_sheet_s_counts(tmp_path, cli, rig, options, counts):
    with Lab(tmp_path, rig=rig) as lab:
        path = table(tmp_path, [(n * 0.4, n * 5) for n in range(6)])
    options = [*options, "--sensor", "shear", "--reference", "No. 12", "--date", "2025-03-01", "--json"]
    units = ["--reading-unit", "mV/V", "--reference-unit", "kN"]
    status, out, _ = cli("calibrate", "fit", path, "--save", "--rig", lab.rig, *units, *options)
    assert status == 0 and json.loads(out)["coefficients"] == pytest.approx([0, 12.5], abs=1e-9)
    frame = load_rig(lab.rig)
    assert frame.value("shear", counts) == pytest.approx(25_000, rel=1e-6)
    assert (frame.calibration("shear").date, frame.calibration("shear").range) == (DAY, (0, 25_000))


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"reference_unit": "lbf"}, r"4\.4\d times"),
        ({"reference_unit": "mm"}, "not a unit of force"),
        ({"sensor": "sheer"}, "shear"),
        ({"reference": " "}, "Name the reference"),
        ({"date": datetime.date.max}, "future"),
        ({"mv_v": True}, "excitation"),
        ({"degree": 3}, "bends sharply"),
    ],
)
def test_a_certificate_that_would_mislead_is_not_saved(lab, tmp_path, changes, remedy):
    path = table(
        tmp_path, [(n * COUNTS_PER_N, n + error) for n, error in ((0, 0), (500, 4), (1000, -4), (1500, 0))]
    )
    given = {"sensor": "shear", "reference": "No. 12", "date": DAY, "reference_unit": "N"}
    with pytest.raises(InputError, match=remedy):
        save_certificate(path, lab.rig, **given | changes)
    assert not calibration_folder(lab.rig).exists()


def test_the_history_keeps_every_record_and_the_latest_date_is_in_force(lab, tmp_path, cli):
    for factor, day in ((1.0, DAY), (1.01, DAY), (1.02, DAY.replace(year=2024))):
        path = table(tmp_path, [(n * COUNTS_PER_N, n * factor) for n in (0, 10_000, 20_000)])
        save_certificate(path, lab.rig, "shear", "No. 12", day, "N")
    records = json.loads(cli("calibrate", "history", "--rig", lab.rig, "--json")[1])["records"]
    assert [record["status"] for record in records] == ["superseded", "in force", "superseded"]
    assert [record["range"][1] for record in records] == [20_000, 20_200, 20_400]
    assert "give all of" in cli("calibrate", "fit", path, "--rig", lab.rig)[2]
