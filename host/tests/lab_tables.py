"""A hand-read shear curve, which peaks at 60 kPa and 2 mm, for writing out in many forms."""

import pytest

from geoshear.api.evaluation import Box, ReadOptions, analyze

MM = (0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 10)
KPA = (0, 24, 42, 55.2, 60, 57, 51, 45.6, 43.2, 42)
N_PER_KPA = 3.6  # in a box of 60 x 60 mm
PLAIN = "Displacement (mm),Shear stress (kPa)\n"


def rows(cells, separator=","):
    """A line for each reading, from a function of displacement and shear stress."""
    return "".join(separator.join(map(str, cells(x, y))) + "\n" for x, y in zip(MM, KPA, strict=True))


def read(folder, text, normal=(100,), reading=None, **box):
    (folder / "t.txt").write_text(text, encoding="utf-8")
    return analyze(folder / "t.txt", box=Box(normal, 60, 60, **box), reading=ReadOptions(**reading or {}))


def assert_peaks(series, normals=(100,)):
    """Each specimen's curve is the one above, in proportion to its normal stress."""
    found = [(one.normal_kpa, one.peak.shear_kpa, one.peak.displacement_mm) for one in series.specimens]
    assert found == [pytest.approx((normal, 0.6 * normal, 2), rel=1e-4) for normal in normals]


def doubts(series):
    return " ".join(
        check.message for check in series.checks if (check.id, check.status) == ("reading", "warn")
    )
