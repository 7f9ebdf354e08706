"""The 95 % intervals against the model's true strengths."""

import shutil

import numpy as np
import pytest

from imperfect_series import misses, run_one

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
