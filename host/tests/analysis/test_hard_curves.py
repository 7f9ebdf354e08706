"""Spikes, stick-slip, gaps and changing loads, on curves whose strengths can be read by eye."""

import numpy as np
import pytest

from generated_curves import reduced, warned
from geoshear.results.shear.series import Judgement


def along(spacing_mm=0.05, end_mm=75.0):
    return np.round(np.arange(0, end_mm + 1e-9, spacing_mm), 6)


def brittle(x):
    return np.interp(x, [0, 4, 20], [0, 80, 50])


def strengths(specimen):
    return [strength and strength.shear_kpa for strength in (specimen.peak, specimen.post_peak)]


def said(specimen):
    return " ".join(check.message for check in specimen.warnings)


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("wild_kpa", [0, 130, 9999])
@pytest.mark.parametrize("at_mm", [2, 3.9, 4, 4.2, 40, 74.8])
def test_a_spike_is_set_aside_wherever_it_lies(at_mm, wild_kpa, width, noise):
    x = along()
    shear = brittle(x) + np.random.default_rng(0).normal(0, noise, len(x))
    first = int(np.searchsorted(x, at_mm))
    shear[first : first + width] = wild_kpa
    found = reduced(x, shear)
    hidden = first <= 80 < first + width  # it stands in place of the peak's own reading
    assert strengths(found) == pytest.approx([80, 50], rel=0.04 if hidden else 0.005)
    assert [reading.shear_kpa for reading in found.set_aside] == [wild_kpa]
    assert f"{wild_kpa} kPa" in said(found) or wild_kpa == 9999


@pytest.mark.parametrize("rows", [slice(0, 1), slice(0, 2), slice(1, 2), slice(-1, None), slice(-2, None)])
@pytest.mark.parametrize(("spacing_mm", "end_mm"), [(0.05, 75), (0.2, 22), (0.5, 75)])
def test_a_spike_at_either_end_is_set_aside_however_few_the_readings(rows, spacing_mm, end_mm):
    x = along(spacing_mm, end_mm)
    shear = brittle(x)
    shear[rows] = 140
    found = reduced(x, shear)
    assert strengths(found) == pytest.approx([80, 50])
    assert [reading.shear_kpa for reading in found.set_aside] == [140]


@pytest.mark.parametrize("burst", [[60] * 8, [60, -45], [25, 60], [60, 30, 15, 7.5, 3.7, 1.9, 0.9]])
def test_a_spike_of_any_form_is_set_aside(burst):
    x = along()
    shear = np.minimum(20 * x, 50)
    shear[700 : 700 + len(burst)] += burst
    found = reduced(x, shear)
    assert found.peak.shear_kpa == pytest.approx(50, rel=0.025) and warned(found) == {"spike"}


def test_rounded_teeth_are_stick_slip_but_hum_is_not():
    x = along()
    wave = np.sin(2 * np.pi * x / 0.63)
    rounded = reduced(x, np.minimum(12 * x, 48 + 6 * wave))
    assert strengths(rounded) == pytest.approx([54, 48], rel=0.005) and "stick-slip" in warned(rounded)
    hummed = reduced(x, np.minimum(12 * x, 48) + 0.8 * wave)
    assert strengths(hummed) == pytest.approx([48, 48], rel=0.01) and not hummed.slips


def test_a_last_reading_taken_after_unloading_is_no_strength():
    x = along()
    assert strengths(reduced(x, np.r_[brittle(x)[:-1], 0])) == pytest.approx([80, 50])


def test_frequent_spikes_are_not_stick_slip():
    x, random = along(), np.random.default_rng(1)
    shear = brittle(x) + random.normal(0, 0.05, len(x))
    shear[100::23] += random.uniform(20, 60, len(shear[100::23]))
    found = reduced(x, shear)
    assert strengths(found) == pytest.approx([80, 50], rel=0.005)
    assert warned(found) == {"spike"} and len(found.set_aside) == 61


def test_a_burst_in_a_dense_record_is_one_spike():
    x = along(0.001)
    found = reduced(x, brittle(x) + 70 * (np.abs(x - 30) < 0.01))
    assert strengths(found) == pytest.approx([80, 50], rel=0.001) and len(found.set_aside) == 1


@pytest.mark.parametrize("rows", [12, 149, 151, 600])
@pytest.mark.parametrize("spacing_mm", [0.1, 0.5, 2])
@pytest.mark.parametrize(
    "start",
    [
        [0, 2, 7, 19, 41, 90, 55, 53],
        [0, 0, 0, 1, 90, 44, 43],
        [0, 90, 60, 50],
        [0, 30, 60, 90, 41, 41],
        [0, 0, 0, 45, 90],
    ],
)
def test_a_sharp_peak_that_was_climbed_is_kept_whatever_the_count(start, spacing_mm, rows):
    shear = np.r_[start, np.full(rows - len(start), 40.0)]
    found = reduced(spacing_mm * np.arange(rows), shear)
    assert found.peak.shear_kpa == 90 and not found.set_aside


def test_a_lone_high_reading_of_a_coarse_curve_is_kept_and_doubted():
    x = along(2.0, 76)
    found = reduced(x, brittle(x) + 45 * (x == 40))
    assert found.peak.shear_kpa == 95 and not found.set_aside
    assert "without it the peak is 80 kPa" in said(found)


def teeth(x, readings, phase=0):
    """From 42 to 54 kPa, after a first loading."""
    return np.minimum(12 * x, 42 + 12 * ((np.arange(len(x)) + phase) % readings) / (readings - 1))


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("readings", [2, 3, 4, 7, 30, 120])
@pytest.mark.parametrize("phase", [0, 1, 3])
def test_stick_slip_gives_the_top_of_its_teeth_and_their_mean(readings, phase, noise):
    x = along()
    found = reduced(x, teeth(x, readings, phase) + np.random.default_rng(phase).normal(0, noise, len(x)))
    assert strengths(found) == pytest.approx([54, 48], rel=0.008)
    assert found.post_peak_range_kpa == pytest.approx((42, 54), rel=0.01)
    assert warned(found) - {"peak-doubt"} == {"stick-slip"} and found.residual


@pytest.mark.parametrize("criterion", ["end", "minimum", "steady", 50.0])
def test_every_criterion_takes_the_mean_over_whole_teeth(criterion):
    x = along()
    found = reduced(x, teeth(x, 11), Judgement(criterion))
    assert found.post_peak.shear_kpa == pytest.approx(48, rel=0.005)


def test_a_spike_among_teeth_is_still_a_spike():
    x = along()
    found = reduced(x, teeth(x, 9) + 50 * (x == 30.05))
    assert strengths(found) == pytest.approx([54, 48], rel=0.002) and warned(found) == {"spike", "stick-slip"}


def test_teeth_that_die_away_leave_the_later_curve_alone():
    x = along()
    found = reduced(x, np.where(x < 30, teeth(x, 8), 45))
    assert strengths(found) == pytest.approx([54, 45]) and found.post_peak_range_kpa is None
    assert found.slips[0].end == pytest.approx(30, abs=0.5)


def test_a_box_that_jumps_at_each_slip_leaves_no_gap():
    index = np.arange(700)
    x = 0.01 * index + 1.5 * np.maximum(index // 14 - 3, 0)
    found = reduced(x, np.minimum(index, 42 + 12 * (index % 14) / 13))
    assert strengths(found) == pytest.approx([54, 48], rel=0.005) and warned(found) == {"stick-slip"}


@pytest.mark.parametrize("noise", ["uniform", "in proportion", "rounding", "filtered"])
def test_noise_is_not_stick_slip(noise):
    x, random = along(), np.random.default_rng(2)
    clean = np.interp(x, [0, 5, 25], [0, 40, 25])
    shear = {
        "uniform": clean + random.uniform(-0.6, 0.6, len(x)),
        "in proportion": clean * random.uniform(0.98, 1.02, len(x)),
        "filtered": clean + np.convolve(random.normal(0, 0.1, len(x)), np.ones(9), "same"),
        "rounding": np.round(clean + 0.4 + random.normal(0, 0.1, len(x))),
    }[noise]
    found = reduced(x, shear)
    assert not warned(found) & {"stick-slip", "spike"}
    assert strengths(found) == pytest.approx([40, 25], abs=0.6)


def test_a_tear_is_measured():
    x = along()
    (tear,) = reduced(x, np.where(x <= 4, 20 * x, 48)).slips
    assert (tear.kind, tear.start, tear.high_kpa, tear.low_kpa) == ("tear", 4, 80, 48)


def with_gap(start_mm, end_mm, shape=brittle, spacing_mm=0.1, judgement=None):
    x = along(spacing_mm, 90)
    x = x[(x <= start_mm) | (x >= end_mm)]
    return reduced(x, shape(x), judgement)


@pytest.mark.parametrize("gap", [(3, 5.5), (2, 30), (0, 10), (-1, 10)])
def test_a_peak_that_may_lie_in_a_gap_is_not_given(gap):
    found = with_gap(*gap)
    assert strengths(found) == [None, 50] and "peak may lie in a gap" in said(found)


@pytest.mark.parametrize("gap", [(0.5, 2.5), (6, 15), (30, 60)])
def test_a_gap_elsewhere_is_named_and_costs_no_strength(gap):
    found = with_gap(*gap)
    assert strengths(found) == [80, 50] and warned(found) == {"gap"}


def test_no_post_peak_strength_is_read_across_a_gap():
    assert strengths(with_gap(60, 85)) == [80, None]
    assert with_gap(80, 85, judgement=Judgement("steady")).post_peak is None
    dipping = lambda x: np.interp(x, [0, 4, 40, 90], [0, 80, 30, 60])  # noqa: E731
    assert with_gap(30, 50, dipping, judgement=Judgement("minimum")).post_peak is None


def test_a_hardening_curve_keeps_its_strength_beyond_a_gap():
    found = with_gap(20, 40, lambda x: 60 * x / (x + 5))
    assert strengths(found) == pytest.approx([60 * 90 / 95, 60 * 75 / 80]) and found.still_rising


def test_a_logger_that_changes_its_interval_leaves_no_gap():
    x = np.r_[along(0.1, 10), np.arange(12.5, 76, 2.5)]
    assert not warned(reduced(x, brittle(x)))


def test_the_peak_lies_on_the_greatest_force_though_the_corrected_stress_ends_higher():
    x = along()
    found = reduced(x, np.interp(x, [0, 6, 20], [0, 60, 52]), box_mm=300)
    assert (found.peak.displacement_mm, found.peak.shear_kpa) == pytest.approx((6, 60 * 300 / 294))
    assert found.post_peak.shear_kpa == pytest.approx(52 * 300 / 225) and found.residual


@pytest.mark.parametrize("overhang_mm", [0, 20])
def test_stresses_that_come_corrected_are_picked_on_force_too(overhang_mm):
    x = along()
    share = 1 - np.maximum(x - overhang_mm, 0) / 300
    found = reduced(x, np.interp(x, [0, 6, 20], [0, 60, 52]) / share, normal_kpa=100 / share)
    assert found.peak.displacement_mm == 6 and found.peak.nominal_kpa == pytest.approx(100, rel=0.002)
    assert not found.still_rising


def test_where_the_normal_force_is_lowered_the_peak_is_picked_on_their_ratio():
    x = along()
    share, ratio = 1 - x / 300, np.interp(x, [0, 5, 30, 60], [0, 0.58, 0.6, 0.5])
    found = reduced(x, 100 * ratio * share, box_mm=300, normal_kpa=100 * share)
    assert (found.peak.displacement_mm, found.peak.shear_kpa) == pytest.approx((30, 60))


@pytest.mark.parametrize(
    ("loss", "note"), [(0, "so residual"), (0.012, "steady, but still falling by 1.2 %")]
)
def test_residual_means_that_no_trend_is_left(loss, note):
    x = along()
    found = reduced(x, brittle(x) * (1 - loss) ** (np.maximum(x - 20, 0) / 12.7))
    assert note in found.post_peak_note and found.steady and found.residual == (not loss)
