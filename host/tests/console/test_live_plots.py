import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pullout_runs
from geoshear.console.live import followed_run
from geoshear.console.live.series import live_plots
from geoshear.store.run import FIRST_CHANNEL, NUMBER
from geoshear.store.runfile import RunFile
from geoshear_fw import protocol
from stored_series import T50_S, calibrated, job_and_frame, strengths_kpa, write_run, write_series


def figures(folder):
    while (answer := json.loads(live_plots(folder)))["behind"]:
        pass
    return {figure["title"]: figure for figure in answer["figures"]}


@given(st.lists(st.integers(1, 9000), min_size=1, max_size=6), st.integers(0, 99))
def test_thinning_keeps_the_ends_and_every_spike(sizes, seed):
    count = sum(sizes)
    rows = np.zeros((count, FIRST_CHANNEL + protocol.CHANNELS), np.int64)
    rows[:, NUMBER] = np.arange(count)
    rows[:, FIRST_CHANNEL] = np.random.default_rng(seed).integers(-100, 100, count)
    spikes = np.arange(seed % count, count, 211)
    rows[spikes, FIRST_CHANNEL] = 1000 * (-1) ** np.arange(len(spikes))
    thinned = followed_run.Thinned(0)
    for part in np.split(rows, np.cumsum(sizes)[:-1]):
        thinned.add(part)
    kept = thinned.rows[:, NUMBER]
    assert len(kept) <= followed_run.MOST_POINTS
    assert (np.diff(kept) > 0).all()
    assert {0, count - 1, *spikes} <= set(kept)


@pytest.mark.parametrize(("units", "unit", "per_kpa"), [("SI", "kPa", 1.0), ("inch-pound", "psf", 20.8854)])
def test_each_specimen_has_its_corrected_curve(tmp_path, units, unit, per_kpa):
    job, frame = job_and_frame(units=units, calibrations=calibrated())
    write_series(tmp_path, job, frame)
    shear = figures(tmp_path)["Shear"]
    assert shear["y"] == f"Shear stress ({unit})"
    assert [line["style"] for line in shear["lines"]] == ["thin", "thin", "bold"]
    peaks = [per_kpa * strengths_kpa(one.normal_stress_kpa)[0] for one in job.plan.specimens]
    assert [max(line["y"]) for line in shear["lines"]] == pytest.approx(peaks, rel=0.002)


def test_settlement_is_against_root_time_with_its_t50(tmp_path):
    write_run(tmp_path / "1.sqlite", *job_and_frame())
    settlement = figures(tmp_path)["Settlement"]
    line = settlement["lines"][0]
    assert np.interp(np.sqrt(T50_S / 60), line["x"], line["y"]) == pytest.approx(0.5, abs=0.01)
    assert float(settlement["caption"].split("t50 ")[1].split()[0]) == pytest.approx(T50_S / 60, rel=0.05)


def test_a_growing_file_is_followed_and_thinned(tmp_path):
    job, frame = job_and_frame(calibrations=calibrated())
    with RunFile(
        write_run(tmp_path / "1.sqlite", job, frame, points=9000, meta={"status": "running"})
    ) as file:
        later = file.query("SELECT * FROM records WHERE number > 500")
        file.query("DELETE FROM records WHERE number > 500")
        early = json.loads(live_plots(tmp_path))
        assert max(early["figures"][0]["lines"][0]["x"]) < 5
        assert "figures" not in json.loads(live_plots(tmp_path, early["version"]))
        file.append(later)
    line = figures(tmp_path)["Shear"]["lines"][0]
    assert len(line["x"]) <= followed_run.MOST_POINTS
    assert line["x"][-1] == pytest.approx(75, abs=0.01)
    assert max(line["y"]) == pytest.approx(
        strengths_kpa(job.plan.specimens[0].normal_stress_kpa)[0], rel=0.001
    )


def test_a_cyclic_run_shows_pulse_loops_and_stiffness(tmp_path):
    run, truth = pullout_runs.write_run(tmp_path, cut=(2, "stopped"))
    found = figures(tmp_path)
    measured, commanded = found["Pulse"]["lines"]
    peak_n = run.job.plan.sequences[2].total_stress_kpa * 2 * 305 * 76 / 1000
    assert max(commanded["y"]) == pytest.approx(peak_n, rel=0.001)
    assert np.abs(np.subtract(measured["y"], commanded["y"])).max() < 0.06 * peak_n
    assert len(found["Loops"]["lines"]) == 3
    conditioning, first = found["Stiffness"]["lines"]
    assert conditioning["y"] == pytest.approx([truth[0].secant_kpa_per_m], rel=0.02)
    assert first["y"] == pytest.approx([truth[1].secant_kpa_per_m], rel=0.15)
