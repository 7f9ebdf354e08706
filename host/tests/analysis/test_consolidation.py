import numpy as np
import pytest

from curves import casagrande_t50_s, terzaghi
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


HAND_S = 60 * np.array([0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])
LOGGED_S = np.geomspace(2, 86400, 45)


def real_clay(rng):
    """Broader than Terzaghi's curve, with immediate settlement and up to 20 % of creep a decade."""
    t50_s, power, spread = 10 ** rng.uniform(1.7, 3.0), rng.uniform(0.7, 1.1), 10 ** rng.uniform(0.2, 0.6)
    creep, immediate, size_mm = rng.uniform(0, 0.2), rng.uniform(0, 0.4), 10 ** rng.uniform(-0.5, 0.5)
    layered = rng.random() < 0.5

    def settlement(time_s):
        degree = 1 / (1 + (t50_s / time_s) ** power)
        if layered:
            degree = np.mean([terzaghi(time_s, t50_s * spread**k) for k in (-1, 0, 1)], axis=0)
        return size_mm * (immediate + degree + creep * np.log10(1 + time_s / t50_s / 4))

    return settlement


@pytest.mark.parametrize("time_s", [HAND_S, LOGGED_S], ids=["hand-read", "logged"])
@pytest.mark.parametrize("count", [6, pytest.param(300, marks=pytest.mark.slow)])
def test_broad_and_creeping_curves_agree_with_a_careful_construction(time_s, count, record_property):
    errors = []
    for rng in np.random.default_rng(count).spawn(count):
        settlement = real_clay(rng)
        read_mm = np.round((settlement(time_s) + rng.normal(0, 0.001, len(time_s))) / 0.002) * 0.002
        result = consolidate(np.r_[0, time_s], np.r_[0, read_mm], lag_s=0)
        assert result.reached()
        errors.append(result.t50_s / casagrande_t50_s(settlement, time_s[0], time_s[-1]) - 1)
    record_property("errors", np.percentile(errors, [0, 2.5, 50, 97.5, 100]).round(3))
    assert np.max(np.abs(errors)) < 0.15


def test_a_broad_stage_in_progress_is_not_ended_by_its_early_part():
    """Root time alone calls this curve 90 % done when it has made 60 % of its movement."""
    degree = 1 / (1 + (100 / LOGGED_S) ** 0.8)
    first = next(n for n in range(8, 45) if consolidate(LOGGED_S[:n], degree[:n], lag_s=0).reached())
    assert 0.75 < degree[first - 1] < 0.92


@pytest.mark.parametrize("noise", [0, 0.001])
def test_a_curve_on_its_straight_part_is_unfinished(noise):
    time_s = np.geomspace(0.5, 60, 80)
    settlement_mm = 0.14 * (1 - np.exp(-time_s / 2)) + 1.3 * terzaghi(np.maximum(time_s - 2, 0), 400)
    result = consolidate(time_s, settlement_mm + np.random.default_rng(1).normal(0, noise, 80))
    assert (result.progress, result.reached(), result.t50_s) == ("unfinished", False, None)
    assert "straight part" in result.reason


@pytest.mark.parametrize("creep_mm", [0.0, 0.001, 0.01])
def test_a_specimen_that_hardly_settles_is_at_rest_after_ten_minutes(creep_mm):
    time_s = np.geomspace(0.5, 700, 150)
    settlement_mm = 0.3 * (1 - np.exp(-time_s / 2)) + creep_mm * np.log10(1 + time_s)
    settlement_mm += np.random.default_rng(1).normal(0, 0.0002, 150)
    assert consolidate(time_s[:130], settlement_mm[:130]).progress == "unknown"
    result = consolidate(time_s, settlement_mm)
    assert (result.reached(), result.t50_s) == (True, None)
    slow_clay_mm = settlement_mm + 0.2 * terzaghi(time_s, 40_000)
    assert not consolidate(time_s, slow_clay_mm).reached()


@pytest.mark.parametrize(("t50_s", "size_mm", "noise"), [(24_000, 0.11, 0.0017), (12_000, 0.09, 0.0007)])
def test_a_stiff_slow_clay_under_a_noisy_gauge_is_not_taken_to_be_at_rest(t50_s, size_mm, noise):
    time_s = np.geomspace(0.5, t50_s, 160)
    for rng in np.random.default_rng(0).spawn(3):
        settlement_mm = 0.3 * (1 - np.exp(-time_s / 2)) + size_mm * terzaghi(time_s, t50_s)
        settlement_mm += rng.normal(0, noise, 160)
        assert not any(consolidate(time_s[:n], settlement_mm[:n]).reached() for n in range(105, 160, 4))


@pytest.mark.parametrize("bedding_mm", [0.5, 3.0])
def test_bedding_in_is_not_taken_for_the_primary(bedding_mm):
    time_s = np.geomspace(0.5, 86400, 70)
    settlement_mm = bedding_mm * np.clip(time_s / 4, 0, 1) + terzaghi(time_s, 2000)
    assert consolidate(time_s, settlement_mm, lag_s=0).t50_s == pytest.approx(2000, rel=0.05)
    assert not any(consolidate(time_s[:n], settlement_mm[:n], lag_s=0).reached() for n in range(30, 56, 5))


@pytest.mark.parametrize(("index", "wrong_mm"), [(5, 0.9), (8, 0.1), (10, 1.5), (-1, 0.0)])
def test_a_wild_reading_is_left_out_and_named(index, wrong_mm):
    settlement_mm = terzaghi(HAND_S, 600)
    settlement_mm[index] = wrong_mm
    result = consolidate(HAND_S, settlement_mm, lag_s=0)
    assert result.t50_s == pytest.approx(600, rel=0.05)
    assert "wild" in result.reason


def test_a_clay_that_settles_and_then_swells_is_judged_on_its_swelling():
    settlement_mm = 0.4 * terzaghi(LOGGED_S, 15) - terzaghi(LOGGED_S, 3000)
    assert not any(consolidate(LOGGED_S[:n], settlement_mm[:n], lag_s=0).reached() for n in range(28, 37))
    result = consolidate(LOGGED_S, settlement_mm, lag_s=0)
    assert result.swells and result.t50_s == pytest.approx(3000, rel=0.1)


def test_a_knock_on_the_gauge_gives_no_figure():
    result = consolidate(LOGGED_S, terzaghi(LOGGED_S, 600) + 0.3 * (LOGGED_S > 6000), lag_s=0)
    assert result.t50_s is None and "jump" in result.reason


@pytest.mark.parametrize(("from_s", "to_s", "doubted"), [(20, 3700, True), (1500, 40_000, False)])
def test_a_t50_that_lies_in_a_hole_of_the_record_is_doubted(from_s, to_s, doubted):
    time_s = LOGGED_S[(from_s > LOGGED_S) | (to_s < LOGGED_S)]
    result = consolidate(time_s, terzaghi(time_s, 400), lag_s=0)
    assert result.reached() and ("t50 is a guess" in result.reason) == doubted
    assert result.safe_t50_s >= 400 if doubted else result.safe_t50_s == result.t50_s


def test_a_tail_that_steepens_again_is_said_to():
    creep_mm = 0.05 * np.log10(1 + LOGGED_S / 200) + 0.2 * np.log10(1 + LOGGED_S / 20_000)
    assert "steepens again" in consolidate(LOGGED_S, terzaghi(LOGGED_S, 60) + creep_mm, lag_s=0).reason


def test_public_load_step(reference_data):
    inches, minutes, _ = np.loadtxt(reference_data / "consolidation-inches.csv", delimiter=",", skiprows=1).T
    assert 18 < consolidate(minutes * 60, inches * 25.4, lag_s=0).t50_s / 60 < 26


def test_the_public_load_step_gives_the_same_t50_wherever_it_is_cut_after_90_percent(reference_data):
    inches, minutes, _ = np.loadtxt(reference_data / "consolidation-inches.csv", delimiter=",", skiprows=1).T
    for rows in range(34, 46):
        assert 18 < consolidate(minutes[:rows] * 60, inches[:rows] * 25.4, lag_s=0).t50_s / 60 < 24


def test_drained_rate():
    assert drained_rate_mm_min(10, 30 * 60, 4) == pytest.approx(10 / 6000)
