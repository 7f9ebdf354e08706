"""Load steps and calibration tables."""

import numpy as np
import pytest

from geoshear.errors import InputError
from geoshear.importers.calibration import calibration_points
from geoshear.importers.files import tables_in
from geoshear.importers.load_step import load_step
from geoshear.importers.table import ReadOptions

MINUTES = np.array([0, 0.25, 1, 2.25, 4, 9, 16, 25, 60, 240])
MM = np.minimum(np.sqrt(MINUTES) / 5, 1)


def table(header, *columns, **options):
    lines = [header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]
    return tables_in("\n".join(lines).encode(), "t.csv", ReadOptions(**options))[0]


def assert_step(found):
    time_s, settlement_mm = load_step(found)
    assert time_s == pytest.approx(60 * MINUTES)
    assert settlement_mm - settlement_mm[0] == pytest.approx(MM)


@pytest.mark.parametrize(
    ("header", "time", "settlement"),
    [
        ("Load step time (min),Load step settlement (mm)", MINUTES, MM),
        ("Time (min),Dial x 10^-4 (in)", MINUTES, MM / 0.00254),
        ("Time (years),Settlement (cm)", MINUTES / 525_960, MM / 10),
        ("Time (min),Settlement (mm)", MINUTES + 1440, MM),
        (
            "Time,Settlement (mm)",
            [f"{(23 + t // 3600) % 24}:{t // 60 % 60:02}:{t % 60:02}" for t in (60 * MINUTES).astype(int)],
            MM,
        ),
    ],
)
def test_one_load_step(header, time, settlement):
    assert_step(table(header, time, settlement))


@pytest.mark.parametrize(
    ("third", "marks", "start"), [("Step", (1, 2), 0), ("Load (kPa)", (50, 100), 300), ("x", (0, 0), 0)]
)
def test_one_of_several_load_steps_has_to_be_chosen(third, marks, start):
    columns = (np.r_[MINUTES / 2, MINUTES + start], np.r_[MM / 2, 0.5 + MM], np.repeat(marks, len(MM)))
    header = f"Time (min),Settlement (mm),{third}"
    with pytest.raises(InputError, match='"1" .from line 2., "2" .from line 12.. Choose one with --stage'):
        load_step(table(header, *columns))
    assert_step(table(header, *columns, stage="2"))


@pytest.mark.parametrize(
    ("reading", "reference"),
    [
        ("Voltage (V)", "Load (N)"),
        ("Load cell (mV/V)", "Force (kN)"),
        ("Counts", "Weight"),
        ("Deflection (mm)", "Load (N)"),
        ("Load cell (kN)", "Proving ring (kN)"),
        ("LVDT (mm)", "Micrometer (mm)"),
        ("Spannung (V)", "Kraft (N)"),
    ],
)
def test_the_headings_say_which_side_is_the_reference(reading, reference):
    x, y = [0.01, 0.51, 1.01], [0, 100, 200]
    for found in (
        table(f"{reading},{reference}", x, y),
        table(f"{reference},{reading}", y, x),
    ):
        assert [side.tolist() for side in calibration_points(found)] == [x, y]


@pytest.mark.parametrize(
    ("unit", "mv_v", "message"), [("N", True, 'not in "N"'), ("kN", False, "not in counts")]
)
def test_a_certificate_is_not_saved_against_its_own_units(unit, mv_v, message):
    with pytest.raises(InputError, match=message):
        calibration_points(table("Output (mV/V),Load (kN)", [0, 1], [0, 10]), unit, mv_v)
