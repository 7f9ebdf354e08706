"""The 95 % intervals against the model's true strengths."""

import shutil

import numpy as np
import pytest

import pullout_runs
from geoshear import analyze
from geoshear.store.runfile import RunFile
from imperfect_series import misses, run_one
from pullout_signals import stiffness_law
from rigs import edited

SEEDS = range(1000, 1300)


@pytest.mark.slow
@pytest.mark.timeout(3600)
def test_the_intervals_cover_the_true_strengths_of_emulated_series(tmp_path, record_property):
    found = {}
    for seed in SEEDS:
        for kind, shares in misses(*run_one(tmp_path / "lab", seed)).items():
            found.setdefault(kind, []).extend(shares)
        shutil.rmtree(tmp_path / "lab")
    coverage = {kind: float(np.mean(np.abs(shares) <= 1)) for kind, shares in found.items()}
    record_property("coverage", coverage)
    record_property(
        "rms error over U", {kind: np.sqrt(np.mean(np.square(one))) for kind, one in found.items()}
    )
    assert len(found["strength"]) == 6 * len(SEEDS)
    assert all(0.92 <= share <= 0.98 for share in coverage.values()), coverage


def _miscalibrate(run, random):
    """References of 1 %, one of them for all the gauges, and the default stability and size."""
    references = {role: random.normal(0, 0.005) for role in ("force", "pressure", "gauge")}
    records = []
    for name, sensor in run.rig.wired.items():
        reference = sensor.role if sensor.role in references else "gauge"
        gain = 1 + references[reference] + random.uniform(-0.001, 0.001)
        record = {"kind": "sensor", "date": "2026-03-01", "sensor": name, "reference": reference}
        record |= {"coefficients": [gain * term for term in run.rig.coefficients(name)], "max_residual": 0}
        records.append(record | {"range": [0, sensor.capacity], "reference_uncertainty_percent": 1})
    sizes = {"cyclic.width": 305, "cyclic.embedded_length": 76}
    plan = edited(run.job.text, {key: f"{mm + random.uniform(-1, 1)} mm" for key, mm in sizes.items()})
    with RunFile(run.path) as file:
        file.set_meta(calibrations=records, plan=plan)


@pytest.mark.slow
@pytest.mark.timeout(1800)
def test_the_intervals_cover_the_true_stiffness_of_synthetic_pulses(tmp_path, record_property):
    shares = []
    for seed in range(200):
        run, truth = pullout_runs.write_run(tmp_path, cut=(2, "stopped"), seed=seed)
        _miscalibrate(run, np.random.default_rng(seed))
        result = analyze(run.path)
        for row, planned, pulses in zip(result.sequences, run.job.plan.sequences, truth, strict=False):
            stated, true = (
                stiffness_law(kpa, pulses.total_kpa, 1) for kpa in (row.normal_kpa, planned.normal_stress_kpa)
            )
            error = row.stiffness_kpa_per_m - pulses.true_stiffness() * stated / true
            shares.append(error / result.expanded_kpa_per_m(row))
        run.path.unlink()
    coverage = float(np.mean(np.abs(shares) <= 1))
    record_property("coverage", coverage)
    assert len(shares) == 400 and coverage >= 0.92 and np.std(shares) > 0.25
