import numpy as np
import pytest

from curves import terzaghi
from geoshear.analysis.consolidation import consolidate, drained_rate_mm_min

T90_OVER_T50 = 0.84809 / 0.19673


def step(t50_s, seed, immediate=0.0, creep=0.0, noise=0.005):
    time_s = np.geomspace(t50_s / 50, t50_s * 100, 80)
    secondary = creep * np.log10(np.maximum(time_s / (T90_OVER_T50 * t50_s), 1))
    scatter = np.random.default_rng(seed).normal(0, noise, len(time_s))
    return time_s, immediate + terzaghi(time_s, t50_s) + secondary + scatter


@pytest.mark.parametrize("t50_s", [10, 100, 1000, 10_000])
@pytest.mark.parametrize(("immediate", "creep", "tolerance"), [(0, 0, 0.05), (0.3, 0.1, 0.15)])
def test_both_constructions_recover_the_times(t50_s, immediate, creep, tolerance):
    for seed in range(5):
        result = consolidate(*step(t50_s, seed + t50_s, immediate, creep), lag_s=0)
        for found in (result, result.root_time, result.log_time):
            assert found.t50_s == pytest.approx(t50_s, rel=tolerance)
            assert found.t90_s == pytest.approx(t50_s * T90_OVER_T50, rel=tolerance)
        assert result.degree > 0.99
        assert not result.swells


def test_swelling_is_the_same_curve_turned_over():
    time_s, settlement_mm = step(600, 1)
    result = consolidate(time_s, -settlement_mm, lag_s=0)
    assert result.swells
    assert result.t50_s == pytest.approx(600, rel=0.05)
    assert result.log_time.d100_mm == pytest.approx(-1, abs=0.02)


@pytest.mark.parametrize("noise", [0, 0.001, 0.01])
def test_a_curve_cut_off_at_60_percent_is_not_finished(noise):
    time_s = np.geomspace(5, 600 * 0.2864 / 0.19673, 50)
    for seed in range(10):
        scatter = np.random.default_rng(seed).normal(0, noise, 50)
        result = consolidate(time_s, terzaghi(time_s, 600) + scatter, lag_s=0)
        assert (result.t50_s, result.t90_s) == (None, None)
        assert result.degree is None or result.degree <= 0.601


@pytest.mark.parametrize("t50_s", [40, 30_000])
@pytest.mark.parametrize("noise", [0.0001, 0.004])
def test_a_stage_in_progress_ends_soon_after_90_percent_and_never_before(t50_s, noise):
    time_s = np.geomspace(0.5, t50_s * 12, 120)
    truth = terzaghi(np.maximum(time_s - 2, 0), t50_s)
    settlement_mm = 1 - np.exp(-time_s / 2) + 0.5 * truth + np.random.default_rng(0).normal(0, noise, 120)
    degrees = np.array([consolidate(time_s[:n], settlement_mm[:n]).degree or 0 for n in range(1, 121)])
    assert np.all(degrees <= truth + 0.002)
    assert 0.9 <= truth[np.flatnonzero(degrees >= 0.9)[0]] < 0.97


def test_curves_that_define_nothing_give_no_number():
    time_s = np.geomspace(1, 3000, 70)
    noises = np.random.default_rng(0).normal(0, 0.01, (30, 70))
    shapes = [0 * time_s, 1 - np.exp(-time_s / 2), np.log(time_s), time_s / 1000, 0.002 * (time_s > 99)]
    for settlement_mm in [*noises, *shapes]:
        result = consolidate(time_s, settlement_mm)
        assert (result.t50_s, result.t90_s, result.degree) == (None, None, None)
        assert result.reason
    assert consolidate([], []).degree is None


def test_public_load_step(reference_data):
    inches, minutes, _ = np.loadtxt(reference_data / "consolidation-inches.csv", delimiter=",", skiprows=1).T
    assert 18 < consolidate(minutes * 60, inches * 25.4, lag_s=0).t50_s / 60 < 26


def test_drained_rate():
    assert drained_rate_mm_min(10, 30 * 60, 4) == pytest.approx(10 / 6000)
