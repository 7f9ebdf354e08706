"""Series from tables, through the commands: nominal levels, verdicts, and what a report admits."""

import json

import numpy as np
import pytest

BOX = ("--width", "300 mm", "--length", "300 mm")
X = np.arange(0, 75.1, 0.5)
TAN_32, TAN_20 = np.tan(np.radians([32, 20]))


def softening(kpa, x=X, at_mm=8):
    return x, kpa * np.interp(x, [0, at_mm, 30], [0, TAN_32, TAN_20])


def table(folder, *curves, force=False):
    """Each curve is its normal stress, with its displacements and shear stresses."""
    heading = "Shear force (N)" if force else "Shear stress (kPa)"
    rows = [f"Specimen,Displacement (mm),{heading},Normal stress (kPa)"]
    for name, (kpa, (x, shear)) in zip("ABCDEF", curves, strict=False):
        rows += [
            f"{name},{mm:g},{value * (90 if force else 1):.6g},{kpa}"
            for mm, value in zip(x, shear, strict=True)
        ]
    (folder / "curves.csv").write_text("\n".join(rows), encoding="utf-8")
    return folder / "curves.csv"


@pytest.fixture
def judged(cli, tmp_path):
    def call(path, *options, criterion="post_peak", points=()):
        if points:
            listed = ", ".join(
                f'{{ normal_stress = "{n} kPa", shear_stress = "{s} kPa" }}' for n, s in points
            )
            spec = tmp_path / "spec.toml"
            spec.write_text(f"[specification.{criterion}]\npoints = [{listed}]", encoding="utf-8")
            options += ("--spec", spec)
        status, out, _ = cli("analyze", path, "--json", *options)
        result = json.loads(out)
        return result | {"exit": status, "by_id": {check["id"]: check for check in result["checks"]}}

    return call


def test_replicates_that_peak_at_different_places_are_one_level(tmp_path, judged):
    path = table(tmp_path, *((150, softening(150, at_mm=mm)) for mm in (3, 12, 25)), force=True)
    result = judged(path, *BOX, "--area-correction")
    assert [one["peak"]["normal_kpa"] for one in result["specimens"]] == pytest.approx(
        [151.5, 156.25, 163.6], abs=0.1
    )
    assert result["envelopes"]["peak"] is None and result["by_id"]["peak-stresses"]["status"] == "warn"


def test_a_range_selects_by_nominal_stress_and_fits_at_the_corrected_one(tmp_path, judged):
    path = table(tmp_path, *((kpa, softening(kpa)) for kpa in (30, 40, 80, 160)), force=True)
    envelopes = judged(path, *BOX, "--area-correction", "--range", "40 kPa", "160 kPa")["envelopes"]
    assert envelopes["post_peak"]["range_kpa"] == pytest.approx([40 / 0.75, 160 / 0.75])
    assert [envelopes[key]["friction_deg"] for key in envelopes] == pytest.approx([32, 20], abs=0.01)


def test_each_figure_of_a_verdict_has_its_basis(tmp_path, judged):
    weak, strong = ((100, (X, share * softening(100)[1])) for share in (0.9, 1.1))
    path = table(tmp_path, (50, softening(50)), weak, strong, (200, softening(200)))
    result = judged(path, points=[(25, 5), (50, 10), (100, 35), (150, 30), (300, 50)])
    bases = ["extrapolated", "measured", "averaged", "interpolated", "extrapolated"]
    assert [margin["basis"] for margin in result["margins"]] == bases
    assert [margin["shear_kpa"] / TAN_20 for margin in result["margins"]] == pytest.approx(
        [25, 50, 100, 150, 200], rel=1e-4
    )
    assert result["accepted"] and [margin["short"] for margin in result["margins"]] == [0, 0, 1, 0, 0]
    message = result["by_id"]["post-peak-specification"]["message"]
    assert "the mean of 32.76 kPa and 40.04 kPa; one specimen fell short" in message


def test_a_hardening_specimen_is_judged_on_its_strength_at_75_mm(tmp_path, judged):
    path = table(tmp_path, (50, softening(50)), (100, softening(100)), (200, (X, 96 * X / (X + 5))))
    result = judged(path, points=[(200, 85)])
    assert result["specimens"][2]["still_rising"] and not result["specimens"][2]["residual"]
    assert result["accepted"] and result["margins"][0]["shear_kpa"] == pytest.approx(90)


def test_no_verdict_rests_on_a_test_that_ended_early(tmp_path, judged):
    path = table(tmp_path, (50, softening(50)), (100, softening(100, X[:41])), (200, softening(200)))
    result = judged(path, points=[(50, 10), (75, 10), (100, 10), (250, 10)])
    assert [m["basis"] for m in result["margins"]] == [
        "measured",
        "not reached",
        "not reached",
        "extrapolated",
    ]
    assert (result["exit"], result["by_id"]["post-peak-specification"]["status"]) == (1, "unknown")
    assert "B has 41" in result["by_id"]["data-points"]["message"]
    assert "B ends at 20 mm" in result["by_id"]["displacement"]["message"]
    assert judged(path, points=[(100, 10), (200, 99)])["by_id"]["post-peak-specification"]["status"] == "fail"
    assert judged(path, "--post-peak", "20 mm", points=[(100, 10)])["accepted"]
    assert judged(path, criterion="peak", points=[(100, 60)])["accepted"]


def test_a_short_test_that_became_steady_is_judged(tmp_path, judged):
    result = judged(table(tmp_path, (100, softening(100, X[:100]))), points=[(100, 35)])
    assert result["accepted"] and result["by_id"]["displacement"]["status"] == "pass"


@pytest.mark.parametrize("kept", [X < 6, (X < 6) | (X > 15)], ids=["stopped", "gap"])
def test_no_verdict_rests_on_a_peak_that_was_not_recorded(tmp_path, judged, cli, kept):
    path = table(tmp_path, (50, softening(50)), (100, softening(100, X[kept])), (200, softening(200)))
    assert judged(path, criterion="peak", points=[(100, 60)])["margins"][0]["shear_kpa"] is None
    assert "Specification: NO VERDICT" in cli("analyze", path, "--require", "100 kPa:60 kPa")[1]
    assert cli("report", path, "--require", "100 kPa:60 kPa")[0] == 0
    assert "The specification cannot be judged" in (tmp_path / "report.html").read_text(encoding="utf-8")
    for form in ("csv", "xlsx", "ags4"):
        assert cli("export", path, "--format", form, "--require", "100 kPa:60 kPa")[0] == 0


def test_the_report_of_a_table_states_its_corrections_and_what_was_set_aside(tmp_path, cli):
    x, shear = softening(100)
    path = table(tmp_path, (100, (x, np.where(x == 50, 123 + 60 / 90, shear))), force=True)
    assert cli("report", path, *BOX, "--friction", "60 N")[0] == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "60 N" in page.partition("Friction subtracted")[2][:60]
    assert "not applied" in page.partition("Area correction")[2][:60]
    assert "set aside: 123 kPa at 50 mm" in page
