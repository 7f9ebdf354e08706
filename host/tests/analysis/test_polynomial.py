import numpy as np
import pytest

from geoshear.analysis.polynomial import fit_polynomial
from geoshear.errors import InputError


def test_pontius_to_ten_digits(reference_data):
    y, x = np.loadtxt(reference_data / "Pontius.dat", skiprows=60).T
    fit = fit_polynomial(x, y, 2)
    certified = [0.673565789473684e-03, 0.732059160401003e-06, -0.316081871345029e-14]
    errors = [0.107938612033077e-03, 0.157817399981659e-09, 0.486652849992036e-16]
    np.testing.assert_allclose(fit.coefficients, certified, rtol=1e-10)
    np.testing.assert_allclose(fit.standard_errors, errors, rtol=1e-10)
    assert fit.hysteresis is None  # two rising runs


def test_hysteresis_is_the_gap_between_the_legs():
    references = [0, 10, 20, 30, 20, 10, 0]
    fit = fit_polynomial([0, 1000, 2000, 3000, 2020, 1010, 0], references)
    assert fit.hysteresis == pytest.approx(0.2, rel=0.01)
    assert fit.range == (0, 30)
    assert fit.monotonic


def test_a_curve_that_turns_is_flagged():
    assert not fit_polynomial([0, 1, 2, 3], [0, 3, 4, 3], 2).monotonic


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="needs 3 different readings"):
        fit_polynomial([1, 1, 2], [1, 2, 3], 2)
