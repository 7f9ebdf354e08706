import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from curves import terzaghi
from geoshear.api.evaluation import Judgement, analyze
from geoshear.report.plots.shear import curves_figure, envelope_figure
from shear_runs import Recorder


@pytest.fixture
def points(tmp_path):
    path = tmp_path / "$x_{.csv"
    rows = "Normal stress (kPa),Peak (kPa),Residual (kPa)\n50,60,30\n100,110,55\n200,210,105\n"
    path.write_text(rows, encoding="utf-8")
    return path


def as_json(cli, *arguments):
    status, out, err = cli(*arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def test_envelope_and_strength_at(cli, points):
    result = as_json(cli, "envelope", points, "--at", "25 kPa", "--at", "150 kPa", "--at", "1 MPa")
    assert [result[key] for key in ("adhesion_kpa", "friction_deg", "r_squared")] == pytest.approx(
        [10, 45, 1]
    )
    assert result["range_kpa"] == [50, 200]
    assert [at["shear_kpa"] for at in result["strength_at"]] == pytest.approx([30, 160, 210])
    assert as_json(cli, "envelope", points, "--post-peak")["adhesion_kpa"] == pytest.approx(5)
    assert "7.2.2" in cli("envelope", points, "--at", "1 MPa")[1]


def test_two_stresses_give_no_line_but_still_a_strength(cli, points):
    result = as_json(cli, "envelope", points, "--range", "50 kPa", "100 kPa", "--at", "75 kPa")
    assert result["friction_deg"] is None
    assert result["strength_at"][0]["shear_kpa"] == 85
    assert result["checks"][0]["status"] == "warn"


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (["--require", "100 kPa:110 kPa"], 0),
        (["--require", "100 kPa:110 kPa", "--post-peak"], 1),
        (["--require-line", "0 kPa", "45 deg", "50 kPa", "200 kPa"], 0),
        (["--require-line", "0 kPa", "45 deg", "50 kPa", "300 kPa"], 1),
        (["--require", "100:110"], 2),
        (["--at", "100"], 2),
        (["--model", "bilinear"], 2),
        (["--select", "nobody"], 2),
        (["--column", "weight=1"], 2),
        (["--plot", "plot.doc"], 2),
    ],
)
def test_exit_status(cli, points, options, status):
    assert cli("envelope", points, *options)[0] == status


def test_a_specification_file_and_stress_pairs(cli, points, tmp_path):
    spec, pairs = tmp_path / "spec.toml", tmp_path / "pairs.csv"
    spec.write_text(
        '[specification.peak]\npoints = [{normal_stress = "75 kPa", shear_stress = "80 kPa"}]', "utf-8"
    )
    result = as_json(cli, "envelope", points, "--spec", spec, "--pairs", pairs)
    assert result["accepted"] and result["margins"][0]["margin_kpa"] == pytest.approx(5)
    assert np.loadtxt(pairs, delimiter=",", skiprows=1).tolist() == [[0, 0], [50, 60], [100, 110], [200, 210]]


def test_comparison_and_guidance(cli, points, tmp_path):
    for index in range(3):
        Recorder(index).usual().write(tmp_path)
    plot = tmp_path / "both.svg"
    status, out, _ = cli(
        "analyze", tmp_path, "--compare", points, "--multi-interface", "--plot", plot, "--verbose"
    )
    assert status == 0
    assert all(clause in out for clause in ("D7702 10.1", "D7702 10.2", "D7702 11", "D7702 12.1"))
    assert "x_{.csv, peak" in plot.read_text(encoding="utf-8")


def test_plots_are_to_scale_and_in_the_chosen_units(tmp_path):
    for index in range(3):
        Recorder(index).usual().write(tmp_path)
    series = analyze(tmp_path, Judgement(units="inch-pound"))
    (axes,) = envelope_figure(series).axes
    assert axes.get_aspect() == 1
    assert axes.lines[0].get_xdata() == pytest.approx([1000, 4992, 10004], abs=1)
    (axes,) = curves_figure(series, "force").axes
    assert axes.lines[0].get_ydata().max() == pytest.approx(45.232 * 93.025 / 4.44822, rel=1e-3)


@pytest.mark.parametrize("clock", [False, True])
def test_consolidation(cli, tmp_path, clock):
    time_s = np.unique(np.geomspace(5, 80_000, 60).astype(int))
    times = [f"{t // 3600}:{t // 60 % 60:02}:{t % 60:02}" if clock else t for t in time_s]
    rows = [f"{t};{20 - u:.4f}" for t, u in zip(times, terzaghi(time_s, 600), strict=True)]
    path = tmp_path / "step.csv"
    path.write_text("\n".join(["Time (s);Height (mm)", *rows]), encoding="utf-8")
    result = as_json(cli, "consolidation", path, "--peak-at", "10 mm", "--plot", tmp_path / "step.svg")
    assert result["t50_s"] == pytest.approx(600, rel=0.01)
    assert result["drained_rate_mm_min"] == pytest.approx(10 / (50 * 10 * 4), rel=0.01)
    assert not result["swells"]
    assert "Log time: t50" in (tmp_path / "step.svg").read_text(encoding="utf-8")


def test_public_consolidation(cli, reference_data):
    assert 18 < as_json(cli, "consolidation", reference_data / "consolidation-inches.csv")["t50_s"] / 60 < 26


def test_public_calibrations(cli, reference_data):
    cell = as_json(cli, "calibrate", "fit", reference_data / "load-cell-up-and-down.txt")
    assert cell["coefficients"] == pytest.approx([-0.26739, -14906.4], rel=1e-5)
    pontius = as_json(
        cli, "calibrate", "fit", reference_data / "Pontius.dat", "--degree", 2, "--column", "reading=x"
    )
    certified = [0.673565789473684e-03, 0.732059160401003e-06, -0.316081871345029e-14]
    np.testing.assert_allclose(pontius["coefficients"], certified, rtol=1e-9)


def test_headings_overrule_the_order_of_a_calibrations_columns(cli, tmp_path):
    path = tmp_path / "cell.csv"
    path.write_text("Reference (kN),Counts\n0,100\n1,200\n2,300\n", encoding="utf-8")
    assert as_json(cli, "calibrate", "fit", path)["coefficients"] == pytest.approx([-1, 0.01])
    assert "c1 = 0.01" in cli("calibrate", "fit", path)[1]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_is_not_taken_for_a_failed_verdict(points):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "geoshear", "envelope", points]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "the disk is full" in done.stderr
