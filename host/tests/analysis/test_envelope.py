import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoshear.analysis.shear.acceptance import margins
from geoshear.analysis.shear.envelope import fit_envelope
from geoshear.analysis.shear.envelope_review import compare, review_envelope
from geoshear.analysis.shear.strength import Strength
from geoshear.config.shear.specification import Requirement
from geoshear.errors import InputError

NORMAL = np.array([25.0, 50, 100, 200, 400, 800])


def fit(normal, shear, **options):
    return fit_envelope([Strength(float(x), float(y)) for x, y in zip(normal, shear, strict=True)], **options)


def warned(envelope):
    return {c.id.removeprefix("peak-") for c in review_envelope(envelope, "peak", "SI") if c.status == "warn"}


def test_norris_to_ten_digits(reference_data):
    y, x = np.loadtxt(reference_data / "Norris.dat", skiprows=60).T
    line = fit(x, y).to_json()
    found = [line[key] for key in ("adhesion_kpa", "slope", "residual_sd_kpa", "r_squared")]
    certified = [-0.262323073774029, 1.00211681802045, 0.884796396144373, 0.999993745883712]
    errors = [0.232818234301152, 0.429796848199937e-03]
    np.testing.assert_allclose([*found, *line["standard_errors"].values()], certified + errors, rtol=1e-11)


def test_noint1_to_ten_digits(reference_data):
    y, x = np.loadtxt(reference_data / "NoInt1.dat", skiprows=60).T
    line = fit(x, y).models["origin"].to_json()
    found = [line["slope"], line["standard_errors"]["slope"], line["residual_sd_kpa"], line["r_squared"]]
    certified = [2.07438016528926, 0.165289256198347e-01, 3.56753034006338, 0.999365492298663]
    np.testing.assert_allclose(found, certified, rtol=1e-11)


@pytest.mark.parametrize(
    ("name", "shear", "parameters"),
    [
        ("power", 0.6 * 101.325 * (NORMAL / 101.325) ** 0.8, [0.6, 0.8]),
        ("hyperbolic", NORMAL / (1 + NORMAL / 300), [45, 300]),
        ("bilinear", 5 + np.minimum(NORMAL, 150), [5, 45, 0, 150]),
    ],
)
def test_curved_models_recover_their_own_shape(name, shear, parameters):
    envelope = fit(NORMAL, shear)
    assert list(envelope.models[name].parameters.values()) == pytest.approx(parameters, rel=1e-5, abs=1e-4)
    assert {"curvature", "overstated"} <= warned(envelope)


def test_no_model_is_offered_that_the_points_cannot_determine():
    assert set(fit([50, 50.5], [30, 31]).models) == set()
    assert set(fit([50, 100, 100], [30, 55, 56]).models) == {"origin", "points"}
    assert set(fit([50, 100, 200], [20, 50, 120]).models) == {"linear", "power", "origin", "points"}
    assert "bilinear" not in fit(NORMAL, 10 + NORMAL / 2).models
    with pytest.raises(InputError, match="four different"):
        fit([50, 100, 200], [30, 55, 90]).at(75, "bilinear")


def test_confidence_limits_cover_the_truth_95_times_in_100():
    random, normal = np.random.default_rng(0), np.array([50.0, 200, 400])
    limits = [fit(normal, 20 + normal / 2 + random.normal(0, 3, 3)).line.limits for _ in range(300)]
    covered = [low < 20 < high for low, high in (each["adhesion_kpa"] for each in limits)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.035)


def test_outside_the_range_the_results_rule_and_not_the_line():
    envelope = fit([100, 200, 400], [50, 110, 170])
    assert (envelope.at(50).strength.shear_kpa, envelope.at(900).strength.shear_kpa) == (25, 170)
    assert envelope.at(50).extrapolated and not envelope.at(300).extrapolated
    assert envelope.at(300, "points").strength.shear_kpa == 140


def test_a_chosen_range():
    envelope = fit(NORMAL, np.minimum(NORMAL, 100), range_kpa=(20, 100))
    assert envelope.friction_deg == pytest.approx(45)
    assert envelope.range_kpa == (25, 100)


def test_warnings():
    assert warned(fit(NORMAL, 10 + NORMAL / 2)) == warned(fit(NORMAL, NORMAL * 0.3)) == set()
    assert warned(fit(NORMAL, NORMAL / 2 - 5)) == {"adhesion"}
    assert warned(fit(NORMAL, 900 - NORMAL)) == {"falling"}
    assert warned(fit([50, 50, 100], [20, 30, 50])) == {"stresses", "scatter"}


@given(st.lists(st.tuples(st.floats(1, 2000), st.floats(0, 2000)), min_size=1, max_size=30))
def test_any_results_give_pairs_that_keep_to_clause_7_2(points):
    envelope = fit(*zip(*points, strict=True))
    for model in [None, *envelope.models]:
        normal, shear = np.array(envelope.pairs(model)).T
        assert len(normal) <= 20 and np.all(np.diff(normal) > 0)
        assert shear[1] <= envelope.levels[0].shear_kpa and shear[-1] <= envelope.levels[-1].shear_kpa
    assert all(math.isfinite(model.r_squared) for model in envelope.models.values())


def test_a_required_envelope_is_judged_at_each_result_and_at_its_own_ends():
    required = Requirement.model_validate({"friction": "45 deg", "range": ["50 kPa", "500 kPa"]})
    found = margins(fit([100, 200, 400], [120, 190, 450]), required, "peak")
    assert [m.margin_kpa for m in found] == pytest.approx([10, 20, -10, 50, -50])
    assert [m.met for m in found] == [True, True, False, True, False]
    assert [m.extrapolated for m in found] == [True, False, False, False, True]


def test_comparison_with_an_earlier_series():
    earlier = fit([50, 100, 200], [50, 100, 200])
    check = compare(fit([100, 200, 400], [80, 190, 100]), earlier, "peak", "2019", "SI")
    assert check.status == "warn" and "-20%" in check.message
    assert compare(fit([300, 400], [1, 2]), earlier, "peak", "2019", "SI").status == "unknown"
