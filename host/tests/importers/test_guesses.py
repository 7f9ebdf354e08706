"""Units, columns and zeros: read rightly, or refused in words that propose nothing."""

import re

import pytest

from geoshear.errors import InputError
from lab_tables import N_PER_KPA, PLAIN, assert_peaks, doubts, read, rows

FORCE = "Displacement (mm),Load (N)\n"


@pytest.mark.parametrize(
    ("heading", "step_mm"),
    [
        *((f"Displacement {unit}", 0.01) for unit in ("(x0.01 mm)", "(0.01 mm)", "(1/100 mm)", "(mm/100)")),
        *(
            (f"Displacement {unit}", 0.01)
            for unit in ("(mm x 100)", "(mm) x 0.01", "x0.01 mm", "(mm) (x0.01)")
        ),
        ("Horizontal dial (1 div = 0.002 mm)", 0.002),
        ("Displacement [0.01mm/div]", 0.01),
        ("Displacement ×10⁻³ (in)", 0.0254),
        ("Displacement x 10^-4 (in)", 0.00254),
        ("Displacement in hundredths (mm)", 0.01),
        ("disp_0.01mm", 0.01),
        ("Displacement X 1 (mm)", 1),
    ],
)
def test_a_factor_in_the_heading(tmp_path, heading, step_mm):
    assert_peaks(read(tmp_path, f"{heading},Shear stress (kPa)\n" + rows(lambda x, y: (x / step_mm, y))))


@pytest.mark.parametrize(
    ("unit", "kpa"),
    [
        *((unit, 98.0665) for unit in ("kg/cm2", "kgf/cm²", "Kg/sq.cm", "ksc")),
        *((unit, 9.80665) for unit in ("t/m2", "T/m²", "tonnes/m2")),
        ("tsf", 95.7605),
        ("lbs/sq ft", 0.0478803),
        ("MN/m2", 1000),
        ("kN m-2", 1),
        ("10^5 Pa", 100),
        ("kg", 9.80665 / N_PER_KPA),
    ],
)
def test_the_units_of_laboratories(tmp_path, unit, kpa):
    assert_peaks(read(tmp_path, f"Displacement (mm),Shear ({unit})\n" + rows(lambda x, y: (x, y / kpa))))


@pytest.mark.parametrize(
    ("text", "message", "reading"),
    [
        (
            "Horizontal dial (div),Proving ring (div)\n" + rows(lambda x, y: (100 * x, y * N_PER_KPA / 2)),
            "--unit displacement=UNIT --unit shear=UNIT.*size of one",
            {"units": {"displacement": "0.01 mm", "shear": "2 N"}},
        ),
        (
            "Displacement (x0.01),Shear stress (kPa)\n" + rows(lambda x, y: (100 * x, y)),
            "--unit displacement=UNIT",
            {"units": {"displacement": "mm"}},
        ),
        (
            "Displacement (mm),Shear stress (tons/ft2)\n" + rows(lambda x, y: (x, y / 107.25)),
            "long ton",
            {"units": {"shear": "107.25 kPa"}},
        ),
        (
            "Displacement (mm),Shear stress (Pa x 10^3)\n" + rows(lambda x, y: (x, y)),
            "size of one step",
            {"units": {"shear": "1000 Pa"}},
        ),
        (
            "Travel 1 (mm),Travel 2 (mm),Shear stress (kPa)\n" + rows(lambda x, y: (x / 20, x, y)),
            r"\(0 to 0.5\).*\(0 to 10\).*displacement=NUMBER",
            {"columns": {"displacement": "2"}},
        ),
        (
            "Weg (mm),Normal stress (kPa),Shear stress (kPa)\n" + rows(lambda x, y: (x, 100, y)),
            "reads like a curve",
            {"columns": {"displacement": "1"}},
        ),
    ],
)
def test_a_refusal_proposes_nothing_and_its_option_settles_it(tmp_path, text, message, reading):
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path, text)
    assert not re.search(r'--(unit|column) [\w-]+=(?!"?NUMBER|UNIT|none)', str(refusal.value))
    assert_peaks(read(tmp_path, text, reading=reading))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("V disp (mm),H disp (mm),Shear stress (kPa)", lambda x, y: (x / 20, x, y)),
        ("Axial displacement (mm),Ram displacement (mm),Shear stress (kPa)", lambda x, y: (x, y % 2e-3, y)),
        ("Displacement (mm),Volume displacement (mm3),Shear stress (kPa)", lambda x, y: (x, 9 * x, y)),
        ("Displacement (mm),Load (N),Force (N)", lambda x, y: (x, 360 + y % 1, y * N_PER_KPA)),
        ("Displacement (mm),Shear stress (kPa),Shear force (N)", lambda x, y: (x, 0, y * N_PER_KPA)),
        ("Displacement (mm),Shear stress (kPa),Normal stress (kPa)", lambda x, y: (x, y, 0)),
        ("Travel (mm),Travel (in),Shear (kPa),Shear (psi)", lambda x, y: (x, x / 25.4, y, y / 6.895)),
    ],
)
def test_a_column_is_chosen_by_its_readings_too(tmp_path, header, cells):
    assert_peaks(read(tmp_path, f"{header}\n{rows(cells)}"))


@pytest.mark.parametrize(("zero_n", "sign"), [(-500, 1), (-150, 1), (-50, 1), (500, -1), (100, -1)])
def test_a_first_reading_that_cannot_be_a_load_is_the_zero(tmp_path, zero_n, sign):
    series = read(tmp_path, FORCE + rows(lambda x, y: (x, zero_n + sign * y * N_PER_KPA)))
    assert_peaks(series)
    assert f"{zero_n} N" in doubts(series) and f"{zero_n} N" in series.specimens[0].corrections[0]


def test_a_first_reading_that_may_be_a_load_is_asked_about(tmp_path):
    text = FORCE + rows(lambda x, y: (x, 90 + y * N_PER_KPA))
    with pytest.raises(InputError, match="--zero first.*--zero none"):
        read(tmp_path, text)
    assert_peaks(read(tmp_path, text, zero="first"))
    assert read(tmp_path, text, zero="none").specimens[0].peak.shear_kpa == pytest.approx(85)


@pytest.mark.parametrize("gauge", [lambda x: x + 5, lambda x: 25 - x, lambda x: -x])
def test_a_gauge_counts_from_its_first_reading(tmp_path, gauge):
    assert_peaks(read(tmp_path, PLAIN + rows(lambda x, y: (gauge(x), y))))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (PLAIN + rows(lambda x, y: (x, y + 20)), "starts at 20 kPa"),
        (PLAIN + rows(lambda x, y: (x, y * 1000)), "over 30 times"),
        (PLAIN + rows(lambda x, y: (x / 25.4, y)), "ends at 0.394 mm"),
        (PLAIN + rows(lambda x, y: (x, "" if x == 2 else y)), "peak may be lost"),
        ("Vertical displacement (mm)," + PLAIN + rows(lambda x, y: (x, x / 10, y)), "exchanged"),
    ],
)
def test_what_may_be_wrong_is_a_warning(tmp_path, text, doubt):
    assert doubt in doubts(read(tmp_path, text))


def test_a_specimen_carries_the_corrections_made(tmp_path):
    series = read(tmp_path, FORCE + rows(lambda x, y: (x, y * N_PER_KPA + 6)), friction_n=6)
    assert_peaks(series)
    assert (series.specimens[0].friction_n, series.specimens[0].area_corrected) == (6, False)
    assert not doubts(series)
