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
        ("50 kN/mm", "stiffness", 50_000),
    ],
)
def test_quantities(text, kind, expected):
    assert units.parse(text, kind) == pytest.approx(expected, rel=1e-4)
