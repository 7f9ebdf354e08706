from dataclasses import replace

import numpy as np
import pytest

from geoshear.analysis.pullout.cycles import Signals, find_cycles
from geoshear.analysis.pullout.fit import fit_stiffness
from geoshear.analysis.pullout.stiffness import reduce_sequence
from geoshear.analysis.pullout.waveform import Pulse
from geoshear.config.pullout.table1 import table1
from pullout_runs import pulses_for
from pullout_signals import EMBEDMENT, N_PER_KPA, Pulses, stiffness_law

FIRST = Pulses(0.5, 2.2, 1e6)  # moves 1.7 um
LARGE = Pulses(2.7, 29.8, 2e5)


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def reduce(trace, command=None):
    cycles = [trace[rows] for rows in find_cycles(trace.time_s, trace.force_n)]
    return reduce_sequence(cycles, EMBEDMENT, command)


def test_equations_3_to_8_agree_with_a_hand_calculation():
    """Three front gauges and one rear, 5 mm already pulled out; only peaks and valleys were recorded."""
    up = np.arange(21) % 2
    front_mm = 5 + np.outer(up, [0.55, 0.6, 0.65])
    result = reduce(Signals(np.arange(21) / 2, 100.0 + 2900 * up, front_mm, 5 + np.outer(up, [0.4])))
    tau_max_kpa, tau_min_kpa = 3.0 / (2 * 0.305 * (0.076 - 0.0054)), 0.1 / (2 * 0.305 * (0.076 - 0.005))
    assert result.tau_max_kpa == pytest.approx([tau_max_kpa] * 10)
    assert result.tau_min_kpa == pytest.approx([tau_min_kpa] * 10)
    assert result.stiffness_kpa_per_m == pytest.approx((tau_max_kpa - tau_min_kpa) / 0.0005)
    assert (result.flags, result.uncertainty_kpa_per_m) == (("sparse",), None)


@pytest.mark.parametrize("scale", [1e5, 1e6, 2e6])
def test_all_of_table_1_is_within_its_uncertainty_and_two_percent_from_20_um(rng, scale):
    for pulses in pulses_for(table1("SI"), scale, count=10):
        result = reduce(pulses.trace(rng))
        error = abs(result.stiffness_kpa_per_m - pulses.true_stiffness())
        assert error <= result.uncertainty_kpa_per_m
        assert pulses.movement_mm < 0.02 or error <= 0.02 * pulses.true_stiffness()
        assert set(result.flags) <= {"small-movement"}


def test_noise_leaves_no_bias_where_raw_extremes_lose_a_third(rng):
    traces = [FIRST.trace(rng) for _ in range(40)]
    results = [reduce(trace) for trace in traces]
    errors = np.array([result.stiffness_kpa_per_m for result in results]) / 1e6 - 1
    raw_mm = np.ptp(traces[0].displacement_mm.reshape(10, -1), axis=1).mean()
    assert raw_mm > 1.5 * FIRST.movement_mm
    assert abs(errors.mean()) < 0.008
    stated = np.mean([result.uncertainty_kpa_per_m for result in results]) / 1e6
    assert 2.5 * errors.std() < stated < 5 * errors.std()
    assert all("small-movement" in result.flags for result in results)


def test_only_the_last_ten_cycles_and_the_recovered_movement_count():
    pulses = replace(LARGE, count=25, slip_mm=0.02, start_mm=3.0)
    result = reduce(pulses.trace())
    assert result.stiffness_kpa_per_m == pytest.approx(pulses.true_stiffness(), rel=1e-3)
    assert result.permanent_mm[[0, -1]] == pytest.approx([3.32, 3.5])


def test_a_displacement_that_lags_the_force_is_read_at_its_own_peak(rng):
    trace = LARGE.trace(rng)
    late = replace(trace, front_mm=np.roll(trace.front_mm, 10, 0), rear_mm=np.roll(trace.rear_mm, 10, 0))
    assert reduce(late).movement_mm == pytest.approx(LARGE.movement_mm, rel=0.003)


def test_an_undershoot_after_the_pulse_is_the_minimum(rng):
    trace = replace(LARGE, hysteresis=0).trace(rng)
    dip = 0.05 * np.exp(-(((trace.time_s % 1 - 0.33) / 0.03) ** 2))
    moved_mm = (dip * LARGE.movement_mm)[:, None]
    force_n = trace.force_n - dip * 27.1 * N_PER_KPA
    result = reduce(Signals(trace.time_s, force_n, trace.front_mm - moved_mm, trace.rear_mm - moved_mm))
    assert result.tau_min_kpa.mean() == pytest.approx(2.7 - 0.05 * 27.1, abs=0.03)
    assert result.stiffness_kpa_per_m == pytest.approx(LARGE.true_stiffness(), rel=0.003)


def test_a_wild_reading_does_not_move_the_instants_of_the_other_cycles(rng):
    trace = LARGE.trace(rng)
    trace.rear_mm[1040] = 50
    assert reduce(trace).stiffness_kpa_per_m == pytest.approx(LARGE.true_stiffness(), rel=0.003)


def test_coarsely_rounded_gauges_widen_the_uncertainty():
    pulses = Pulses(0.5, 2.2, 2.3e5)
    trace = pulses.trace()
    result = reduce(replace(trace, front_mm=trace.front_mm.round(3), rear_mm=trace.rear_mm.round(3)))
    assert 0.015 < abs(result.stiffness_kpa_per_m / 2.3e5 - 1) < result.uncertainty_kpa_per_m / 2.3e5


@pytest.mark.parametrize("noisy", [True, False])
def test_no_stiffness_is_given_for_a_movement_lost_in_noise(rng, noisy):
    result = reduce(Pulses(0.5, 2.2, 1e13).trace(rng if noisy else None))
    assert result.stiffness_kpa_per_m is None
    assert "unresolved" in result.flags


@pytest.mark.parametrize(("front", "rear"), [([1, 0], [1, 1]), ([1, 1], [1, 0.7]), ([0.4, 0.4], [1, 1])])
def test_a_stuck_or_swapped_gauge_is_flagged(rng, front, rear):
    trace = LARGE.trace(rng)
    result = reduce(replace(trace, front_mm=trace.front_mm * front, rear_mm=trace.rear_mm * rear))
    assert result.flags == ("gauges-disagree",)


@pytest.mark.parametrize(
    ("change", "flags"),
    [
        ({}, ()),
        ({"total_kpa": 29.3}, ("waveform",)),
        ({"seating_kpa": 2.3}, ("waveform",)),
        ({"pulse_s": 0.22}, ("waveform",)),
        ({"slip_mm": 0.01}, ("slipping",)),
        ({"count": 6}, ("few-cycles",)),
    ],
)
def test_missed_pulses_slip_and_short_sequences_are_flagged(rng, change, flags):
    command = Pulse(2.7 * N_PER_KPA, 29.8 * N_PER_KPA)
    assert reduce(replace(LARGE, **change).trace(rng), command).flags == flags


@pytest.mark.parametrize("rate_hz", [20, 50, 333, 2000])
@pytest.mark.parametrize("timing", [{}, {"pulse_s": 0.5, "period_s": 3.0}, {"pulse_s": 0.95}])
def test_cycles_are_found_at_any_rate_and_timing(rng, rate_hz, timing):
    trace = replace(FIRST, count=7, **timing).trace(rng, rate_hz, noise=(2.0, 0.001))
    assert len(find_cycles(trace.time_s, trace.force_n)) == 7


def test_spikes_dropouts_and_cut_off_pulses_are_not_cycles(rng):
    trace = replace(LARGE, count=12).trace(rng)[75:-420]
    trace.force_n[[800, 2300]] = 20_000
    trace.force_n[1500] = 0
    cycles = find_cycles(trace.time_s, trace.force_n)
    assert [int(trace.time_s[rows].mean()) for rows in cycles] == list(range(1, 11))
    assert find_cycles(trace.time_s, rng.normal(100, 2, len(trace.time_s))) == []


def test_the_fit_recovers_its_law_and_refuses_a_single_round():
    normal, shear = np.array([(row.normal_stress_kpa, row.total_stress_kpa) for row in table1("SI")[1:]]).T
    stiffness = stiffness_law(normal, shear)
    fit = fit_stiffness(normal, shear, stiffness)
    assert (fit.k1_kpa_per_m, fit.k2, fit.k3, fit.r_squared) == pytest.approx((1e6, 0.3, -1.2, 1))
    assert (fit.normal_range_kpa, fit.shear_range_kpa) == ((15.5, 103.4), (2.2, 130.0))
    assert fit.stiffness_kpa_per_m(40, 20) == pytest.approx(stiffness_law(40, 20))
    stiffness[12] *= 1.2
    assert fit_stiffness(normal, shear, stiffness).residuals[12] == pytest.approx(0.19, abs=0.01)
    assert fit_stiffness(*(np.tile(values[:5], 2) for values in (normal, shear, stiffness))) is None


def humming(trace, hz, rng, harmonic=0.0):
    """0.1 % of each sensor's capacity, each at a phase of its own, on a mains that wanders by 0.02 Hz."""
    angle = 2 * np.pi * hz * trace.time_s[:, None] + 0.4 * np.sin(0.3 * trace.time_s[:, None])

    def hum(amplitude, columns):
        phases = rng.uniform(0, 2 * np.pi, columns)
        return amplitude * (np.sin(angle + phases) + harmonic * np.sin(3 * angle + 2 * phases))

    force_n = trace.force_n + hum(10.0, 1)[:, 0]
    return Signals(trace.time_s, force_n, trace.front_mm + hum(0.05, 2), trace.rear_mm + hum(0.05, 2))


def command_of(pulses):
    return Pulse(pulses.seating_kpa * N_PER_KPA, pulses.total_kpa * N_PER_KPA)


@pytest.mark.parametrize(("hz", "harmonic"), [(50.0, 0.0), (60.0, 0.2), (49.87, 0.2), (60.11, 0.0)])
@pytest.mark.parametrize("pulses", [FIRST, Pulses(0.5, 2.2, 2e5), LARGE])
def test_mains_hum_biases_neither_the_peak_nor_the_stiffness(rng, pulses, hz, harmonic):
    result = reduce(humming(pulses.trace(rng), hz, rng, harmonic), command_of(pulses))
    assert abs(result.waveform.peak_error_n) < 0.4
    assert abs(result.stiffness_kpa_per_m - pulses.true_stiffness()) <= result.uncertainty_kpa_per_m
    assert result.uncertainty_kpa_per_m < (0.12 if pulses is FIRST else 0.025) * pulses.true_stiffness()
    assert set(result.flags) <= {"small-movement"}


@pytest.mark.parametrize("rate_hz", [100, 128, 200])
def test_hum_is_found_under_its_alias_in_a_slower_record(rng, rate_hz):
    result = reduce(humming(LARGE.trace(rng, rate_hz), 60.0, rng))
    assert result.stiffness_kpa_per_m == pytest.approx(LARGE.true_stiffness(), rel=0.01)


def test_one_wild_pulse_among_the_last_is_named(rng):
    trace = LARGE.trace(rng)
    seating_n = command_of(LARGE).seating_n
    force_n = np.where(trace.time_s // 1 == 4, seating_n + 1.04 * (trace.force_n - seating_n), trace.force_n)
    (miss,) = reduce(replace(trace, force_n=force_n), command_of(LARGE)).waveform.misses
    assert miss.text.startswith("one peak 3.") and not miss.gross
