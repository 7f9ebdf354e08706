import numpy as np
import pytest

from curves import softening
from geoshear.analysis.shear.corrections import contact_area_m2, less_friction_n
from geoshear.analysis.shear.curve import Curve
from geoshear.analysis.shear.curve_review import review_curve, review_series
from geoshear.analysis.shear.peak import find_peak
from geoshear.analysis.shear.post_peak import post_peak as read_post_peak
from geoshear.analysis.shear.prepared_curve import traces_of
from geoshear.analysis.shear.record_review import review_record
from geoshear.emulator.specimens import INTERFACES, SlipResistance

X = np.linspace(0, 75, 1501)
BRITTLE = softening(X, 100, 60)
DUCTILE = 60 * np.tanh(X / 2)


def trace(shear, x=X, noise=0.0, seed=0):
    noisy = shear + np.random.default_rng(seed).normal(0, noise, len(x))
    return traces_of(Curve(x, noisy, np.full(len(x), 200.0)))[0]


def post_peak(found, criterion, tolerance):
    return read_post_peak(found, find_peak(found), criterion, tolerance)


def peak(*arguments, **options):
    return find_peak(trace(*arguments, **options)).strength.shear_kpa


def bump(at_mm, width_mm):
    return np.exp(-(((X - at_mm) / width_mm) ** 2))


def test_area_is_lost_only_beyond_the_overhang():
    np.testing.assert_allclose(contact_area_m2(np.array([0, 75.0]), 300, 300, 0), [0.09, 0.0675])
    np.testing.assert_allclose(contact_area_m2(np.array([50, 75.0]), 300, 300, 50), [0.09, 0.0825])


def test_friction_opposes_either_motion():
    assert less_friction_n(np.array([500.0, 20, -500]), 60).tolist() == [440, 0, -440]


@pytest.mark.parametrize(("shear", "true"), [(BRITTLE, 100), (DUCTILE, 60)])
def test_noise_does_not_raise_the_peak(shear, true):
    errors = np.array([peak(shear, noise=1.0, seed=seed) for seed in range(30)]) - true
    assert abs(errors.mean()) < 0.4  # the raw maximum is 2 to 3.3 too high
    assert np.abs(errors).max() < 1.5


def test_a_sharp_peak_is_not_shaved():
    shear = np.where(X <= 2, 50 * X, 50 + 50 * np.exp(-np.abs(X - 2) / 0.3))
    assert peak(shear) == pytest.approx(100, abs=0.01)
    assert np.mean([peak(shear, noise=0.3, seed=seed) for seed in range(20)]) == pytest.approx(100, abs=0.4)


def test_a_coarse_curve_keeps_its_own_maximum():
    shear = BRITTLE[::20] + np.random.default_rng(0).normal(0, 2, 76)
    assert peak(shear, X[::20]) == shear.max()


def test_a_lone_spike_is_no_peak():
    assert peak(BRITTLE + 80 * (X == 40), noise=0.1) == pytest.approx(100, abs=0.15)


def test_post_peak_criteria():
    found = trace(BRITTLE - 10 * bump(50, 3))
    assert post_peak(found, 20.0, 0.02).strength.shear_kpa == pytest.approx(softening(20, 100, 60), abs=0.01)
    assert not post_peak(found, 20.0, 0.02).steady
    assert post_peak(found, "minimum", 0.02).strength.displacement_mm == pytest.approx(50, abs=0.1)
    assert post_peak(found, "steady", 0.02).strength.shear_kpa == pytest.approx(60, abs=0.01)
    assert post_peak(found, "end", 0.02).steady
    assert post_peak(found, 90.0, 0.02).strength is None
    assert post_peak(found, 2.0, 0.02).rising
    assert post_peak(trace(BRITTLE[:400], X[:400]), "steady", 0.02).strength is None


@pytest.mark.parametrize("noise", [0, 0.05, 0.5])
def test_a_rising_curve_is_marked_and_a_level_one_is_residual(noise):
    for seed in range(15):
        rising = post_peak(trace(DUCTILE + 0.15 * X, noise=noise, seed=seed), 75.0, 0.02)
        assert rising.rising and not rising.residual
        assert rising.strength.shear_kpa == pytest.approx(71.25, abs=noise + 1e-6)
        level = post_peak(trace(DUCTILE, noise=noise, seed=seed), 75.0, 0.02)
        assert level.strength.shear_kpa == pytest.approx(60, abs=noise + 1e-6)
        assert level.residual and not level.rising


def warnings(*arguments, expect_brittle=False, **options):
    found = trace(*arguments, **options)
    checks = review_curve(found, "A", "SI", expect_brittle).checks
    checks += tuple(review_record([found], find_peak(found), "A", "SI"))
    return {check.id.removeprefix("curve-") for check in checks} - {"peak-doubt"}


@pytest.mark.parametrize("every", [1, 10])
@pytest.mark.parametrize(
    ("defect", "shear"),
    [
        ("double-peak", BRITTLE + 25 * bump(25, 3)),
        ("undulation", BRITTLE + 5 * np.sin(X) * (6 * np.pi < X)),
        ("jump", BRITTLE - 10 * (X > 40.1)),
        ("wide-peak", softening(X, 100, 75, at_mm=22, decay_mm=30)),
    ],
)
def test_each_defect_is_found(defect, shear, every):
    assert warnings(shear[::every], X[::every], noise=0.2) == {defect}


def test_a_spike_and_a_missing_fall_are_reported():
    assert warnings(BRITTLE + 80 * (X == 40)) == {"spike"}
    assert warnings(DUCTILE, expect_brittle=True) == {"wide-peak"}


def test_sound_curves_raise_no_warning_over_50_seeds():
    early_bump = softening(X, 100, 60, at_mm=9) + 18 * bump(1.2, 0.4)  # D7702 note 4
    sharp = softening(X, 100, 30, at_mm=3, decay_mm=2)
    for seed in range(50):
        for shear in (BRITTLE, DUCTILE, early_bump, sharp):
            assert warnings(shear, noise=(0.05, 1.0)[seed % 2], seed=seed) == set()


@pytest.mark.parametrize("procedure", INTERFACES)
def test_the_reference_specimens_raise_no_warning_over_50_seeds(procedure):
    """At the lowest usual stress, with the frame's ripple and the noise of single samples."""
    interface, area_m2 = INTERFACES[procedure], 0.305**2
    strength = SlipResistance(interface)
    strength.load(47.9e3 * area_m2, area_m2)
    force_n = np.array([strength.at(slip_mm)[0] for slip_mm in X])
    travel_mm = np.r_[0, X + interface.elastic_mm * force_n / strength.peak_n]
    shear_kpa = np.interp(X, travel_mm, np.r_[0, force_n]) / area_m2 / 1000 + 0.075 * np.sin(X)
    for seed in range(50):
        found = warnings(shear_kpa, noise=0.005 / area_m2, seed=seed, expect_brittle=procedure == "D6243-A")
        assert found == set()


def test_a_change_of_mode_within_a_series():
    reviews = {name: review_curve(trace(y), name, "SI") for name, y in (("A", DUCTILE), ("B", BRITTLE))}
    assert [review.mode for review in reviews.values()] == ["ductile", "brittle"]
    assert {check.id: check.status for check in review_series(reviews)}["curve-mode"] == "warn"
    assert {check.status for check in review_series({"B": reviews["B"], "C": reviews["B"]})} == {"pass"}
