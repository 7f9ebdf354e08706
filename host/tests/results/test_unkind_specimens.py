"""Strengths from the board's own records, against the rig model's true values."""

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear.report.plots.shear import time_figure
from rigs import Lab, short

SLOW = pytest.mark.slow


def sheared(folder, plan, **options):
    """The result; then the true displacement, and force on the cell as a stress, until shear ends."""
    with Lab(folder, plan=plan, **options) as lab:
        truth = lab.trace("position_mm", "force_n")
        assert lab.run().status == "complete"
    _, position_mm, force_n = truth()
    end = int(np.argmax(position_mm > position_mm.max() - 0.02))
    return analyze(lab.out).specimens[0], position_mm[:end], force_n[:end] / lab.frame.box.area_m2 / 1000


def warned(specimen):
    return {check.id for check in (*specimen.warnings, *specimen.review.checks)}


@pytest.mark.parametrize(
    ("depth", "changes", "model"),
    [
        (15, {}, {}),
        pytest.param(4, {}, {}, marks=SLOW),
        pytest.param(15, {"logging.displacement": "1 mm"}, {}, marks=SLOW),
        pytest.param(15, {"specimens": [{"normal_stress": "47.9 kPa"}]}, {"sensors.hum": "25 N"}, marks=SLOW),
    ],
)
def test_stick_slip_is_measured_though_the_means_hide_it(tmp_path, depth, changes, model, record_property):
    plan = short(travel="10 mm", rate="5 mm/min") | changes
    found, position_mm, true_kpa = sheared(
        tmp_path, plan, model=model | {"specimen.stick_slip": f"{depth} %"}
    )
    record_property("peak, true", (found.peak.shear_kpa, true_kpa.max()))
    assert found.peak.shear_kpa == pytest.approx(true_kpa.max(), rel=0.005)
    assert warned(found) == {"curve-stick-slip"}
    along_mm = position_mm - found.post_peak.displacement_mm
    line = np.polyfit(along_mm[along_mm > -3], true_kpa[along_mm > -3], 1)
    assert found.post_peak.shear_kpa == pytest.approx(line[1], rel=0.01)
    low, high = found.post_peak_range_kpa
    assert 100 * (1 - low / high) == pytest.approx(depth, rel=0.25)


@pytest.mark.parametrize("rig", ["shear", pytest.param("low-cost", marks=SLOW)])
def test_hum_on_a_small_force_is_no_stick_slip(tmp_path, rig):
    plan = short("10 kPa", rate="5 mm/min")
    found, _, true_kpa = sheared(tmp_path, plan, rig=rig, model={"sensors.hum": "25 N"})
    assert not found.slips and not warned(found)
    assert found.peak.shear_kpa * 10 / found.peak.normal_kpa == pytest.approx(true_kpa.max(), rel=0.01)


def test_a_tear_keeps_its_peak(tmp_path):
    found, _, true_kpa = sheared(tmp_path, short(rate="5 mm/min"), model={"specimen.tear": "40 %"})
    (tear,) = found.slips
    assert tear.kind == "tear" and tear.low_kpa / tear.high_kpa == pytest.approx(0.6, abs=0.02)
    assert found.peak.shear_kpa == pytest.approx(true_kpa.max(), rel=0.003)


@SLOW
def test_equal_boxes_under_dead_weight_peak_where_the_force_does(tmp_path):
    plan = short("100 kPa", "75 mm", rate="5 mm/min") | {"consolidation": {"time": "3 h"}}
    found, position_mm, true_kpa = sheared(tmp_path, plan, template="d6243-c", rig="low-cost")
    assert found.peak.displacement_mm == pytest.approx(position_mm[true_kpa.argmax()], abs=1.5)
    assert found.peak.secant_deg == pytest.approx(np.degrees(np.arctan(true_kpa.max() / 100)), abs=0.1)


@SLOW
@pytest.mark.chip
@pytest.mark.benchmark
@pytest.mark.timeout(3000)
def test_the_chip_records_the_teeth(tmp_path, record_property):
    plan = short("100 kPa", "3 mm", rate="20 mm/min") | {"consolidation": {"time": "0 s"}}
    specimen = {"slip_to_peak_mm": 0.2, "elastic_mm": 1.2}
    model = {"specimen.stick_slip": "15 %", "regulator.lag": "0.2 s"}
    found, _, true_kpa = sheared(tmp_path, plan, chip=True, specimen=specimen, model=model)
    record_property("peak, true", (found.peak.shear_kpa, true_kpa.max()))
    assert "curve-stick-slip" in warned(found)
    assert found.peak.shear_kpa == pytest.approx(true_kpa.max(), rel=0.01)


def test_a_creep_test_is_plotted_against_time(tmp_path):
    creep = {"control": "creep", "stress_rate": "60 kPa/min", "creep_stress": "30 kPa", "creep_time": "2 min"}
    with Lab(tmp_path, plan=short("100 kPa") | {"shear": creep}) as lab:
        assert lab.run().status == "complete"
    moved, carried = time_figure(analyze(lab.out)).axes
    assert carried.get_xlabel().endswith("(min)") and moved.lines[0].get_xdata()[-1] == pytest.approx(
        2.5, abs=0.15
    )
    assert carried.lines[0].get_ydata()[-1] == pytest.approx(30, abs=0.5)
