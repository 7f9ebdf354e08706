import pytest

from geoshear import units


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("15 Hz", "frequency", 15),
        ("2 kHz", "frequency", 2000),
        ("5 um", "length", 0.005),
        ("5 µm", "length", 0.005),
        ("5 ms", "time", 0.005),
        ("1 kg/cm2", "stress", 98.0665),
        ("1 t/m²", "stress", 9.80665),
        ("1 tsf", "stress", 95.7605),
        ("2 years", "time", 63_115_200),
        ("50 kN/mm", "stiffness", 50_000),
    ],
)
def test_quantities(text, kind, expected):
    assert units.parse(text, kind) == pytest.approx(expected, rel=1e-4)
