"""Two interfaces whose peaks cross at 200 kPa: 10 + 0.5 s, and 50 + 0.3 s."""

import csv
import json

import numpy as np
import pytest

from geoshear import InputError, weakest_interface
from geoshear.analysis.shear import weakest

STRESSES = (50, 100, 400)
SMOOTH = (10, 0.5), (8, 0.4)
CLAY = (50, 0.3), (5, 0.1)


def table(path, peak, post_peak=None, stresses=STRESSES):
    lines = [line for line in (peak, post_peak) if line]
    rows = [",".join(map(str, [kpa, *(a + b * kpa for a, b in lines)])) for kpa in stresses]
    path.write_text(
        "\n".join(["Normal (kPa),Peak (kPa)" + ",Residual (kPa)" * bool(post_peak), *rows]), "utf-8"
    )
    return path


def test_the_post_peak_strength_is_that_of_the_lowest_peak(tmp_path, cli):
    paths = table(tmp_path / "smooth.csv", *SMOOTH), table(tmp_path / "clay.csv", *CLAY)
    found = json.loads(cli("weakest", *paths, "--at", "100 kPa", "--at", "900 kPa", "--json")[1])
    assert [tuple(part.values()) for part in found["governing"]] == [
        ("smooth.csv", 0, pytest.approx(200)),
        ("clay.csv", pytest.approx(200), 400),
    ]
    pairs = {key: [tuple(pair.values()) for pair in own] for key, own in found["stress_pairs"].items()}
    assert np.array(pairs["peak"]) == pytest.approx(np.array([(0, 0), (50, 35), (200, 110), (400, 170)]))
    # The clay's 15 kPa at 100 kPa is never reached. At the jump its lower strength holds.
    assert np.array(pairs["post_peak"]) == pytest.approx(
        np.array([(0, 0), (50, 28), (199, 87.6), (200, 25), (400, 45)])
    )
    assert [tuple(one.values())[1:] for one in found["strength_at"]] == [
        ("smooth.csv", pytest.approx(60), pytest.approx(48), False),
        ("clay.csv", pytest.approx(170), pytest.approx(45), True),
    ]


@pytest.mark.slow
def test_the_sheet_and_its_pairs(tmp_path, cli):
    paths = table(tmp_path / "a.csv", *SMOOTH), table(tmp_path / "b.csv", (11, 0.52), (5, 0.1))
    status, out, _ = cli("weakest", *paths, "--out", tmp_path / "liner")
    assert status == 0 and "The peak of b.csv is within 10% of the lowest" in " ".join(out.split())
    with (tmp_path / "liner" / "weakest-post-peak.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["Shear strength (kPa)"]) for row in csv.DictReader(file)] == pytest.approx(
            [0, 28, 168]
        )
    assert "nowhere" in (tmp_path / "liner" / "weakest.html").read_text(encoding="utf-8")


def test_what_is_missing_is_said(tmp_path):
    paths = table(tmp_path / "a.csv", SMOOTH[0], stresses=(20, 50, 100)), table(tmp_path / "b.csv", *CLAY)
    liner = weakest_interface(paths)
    assert list(liner.pairs) == ["peak"] and liner.range_kpa == (50, 100)
    assert {check.id for check in liner.checks} == {"liner-range", "liner-post-peak"}
    with pytest.raises(InputError, match="two interfaces or more"):
        weakest_interface(paths[:1])


def test_an_interface_beyond_its_tests_does_not_lend_the_liner_its_post_peak_strength(tmp_path):
    """Held constant at 110 kPa, the smooth one would seem the weakest from 300 kPa, with 88 kPa after."""
    smooth = table(tmp_path / "a.csv", *SMOOTH, stresses=(50, 100, 200))
    liner = weakest_interface([smooth, table(tmp_path / "b.csv", (20, 0.3), CLAY[1])])
    assert liner.pairs["post_peak"][-1] == pytest.approx((300, 35))
    assert liner.at(400)["post_peak_kpa"] == pytest.approx(35) and liner.at(400)["extrapolated"]
    assert "held constant above 300 kPa" in liner.checks[0].message


@pytest.mark.parametrize("seed", range(6))
def test_the_pairs_rise_in_stress_and_never_overstate(seed):
    random = np.random.default_rng(seed)

    def curved(scale):
        normal = np.geomspace(random.uniform(20, 60), random.uniform(300, 600), 18)
        return [(0, 0), *zip(normal, scale * 100 * (normal / 150) ** random.uniform(0.5, 1), strict=True)]

    interfaces = [
        weakest.InterfacePairs(str(n), curved(random.uniform(0.9, 1.1)), curved(random.uniform(0.3, 0.8)))
        for n in range(3)
    ]
    for criterion in ("peak", "post_peak"):
        normal, shear = np.array(weakest.weakest_pairs(weakest.stretches(interfaces), criterion)).T
        assert len(normal) <= 20 and np.all(np.diff(normal) > 0)
        along = np.linspace(1, 0.999 * normal[-1], 150)
        true = [min(interfaces, key=lambda one: one.at("peak", kpa)).at(criterion, kpa) for kpa in along]
        shares = np.interp(along, normal, shear) / true
        assert shares.max() <= 1 + 1e-5 and np.median(shares) > 0.99


def test_an_interface_that_is_named_twice_is_refused(tmp_path, cli):
    table = tmp_path / "a.csv"
    table.write_text("Normal (kPa),Peak (kPa)\n50,46\n200,110\n400,194\n", encoding="utf-8")
    status, _, error = cli("weakest", table, table)
    assert status == 2 and "named twice" in error
