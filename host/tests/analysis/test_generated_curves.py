"""Properties that hold on any curve of known truth, whatever its shape, spacing and noise."""

import pytest

from generated_curves import KINDS, drawn, reduced, warned

DOUBTS = {"peak-doubt", "stick-slip"}


def peak_error(truth, specimen):
    return specimen.peak.shear_kpa / truth.peak - 1


def check(truth):
    """Returns the error of the peak if no warning names a doubt, and otherwise None."""
    x, shear = truth.logged()
    specimen = reduced(x, shear)
    warnings, peak = warned(specimen), specimen.peak
    assert "gap" not in warnings, truth
    if truth.kind != "stick-slip":
        assert not warnings & {"spike", "stick-slip"}, truth
    elif truth.pitch_mm > 3 * truth.spacing_mm and truth.noise <= 0.003:
        assert "stick-slip" in warnings, truth
    if (
        truth.noise <= 0.001
        and truth.spacing_mm <= 0.1
        and truth.kind in ("softening", "hardening", "plateau")
    ):
        assert not warnings - {"wide-peak"}, truth
        assert specimen.post_peak.shear_kpa == pytest.approx(truth.final, rel=0.003), truth
        assert specimen.still_rising == (truth.kind == "hardening"), truth

    corrected = reduced(x, shear, box_mm=300).peak
    assert corrected.displacement_mm == peak.displacement_mm, truth
    assert corrected.secant_deg == pytest.approx(peak.secant_deg, rel=1e-6), truth

    # Teeth that the readings follow are no excuse: only a doubt about the peak itself is.
    followed = truth.kind == "stick-slip" and truth.pitch_mm > 3 * truth.spacing_mm
    doubts = {"peak-doubt"} if followed else DOUBTS
    if warnings & doubts:
        return None
    assert abs(peak_error(truth, specimen)) <= 0.01, truth
    denser = reduced(*truth.logged(denser=2))
    assert warned(denser) & doubts or abs(peak_error(truth, denser)) <= 0.01, truth
    if truth.kind != "hardening":
        kept = len(x) - 1 - truth.seed % (len(x) // 5)
        shorter = reduced(x[:kept], shear[:kept]).peak
        assert shorter.shear_kpa == pytest.approx(peak.shear_kpa, rel=max(0.003, truth.noise)), truth
        if truth.kind in ("softening", "sharp", "tear"):  # a level curve has no one place for its peak
            for other in (shorter, denser.peak):
                assert other.displacement_mm == pytest.approx(peak.displacement_mm, abs=1.0), truth
    return abs(peak_error(truth, specimen))


@pytest.mark.parametrize("seeds", [20, pytest.param(500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_peak_is_within_one_percent_or_its_doubt_is_named(kind, seeds, record_property):
    errors = [error for seed in range(seeds) if (error := check(drawn(kind, seed))) is not None]
    record_property("undoubted, worst", (len(errors), max(errors, default=0)))
    assert len(errors) >= seeds * (0.1 if kind in ("sharp", "tear") else 0.3)  # a warning on all is no answer
