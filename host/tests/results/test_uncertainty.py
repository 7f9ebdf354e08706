"""Budgets against a hand calculation, and against errors that are really made."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pullout_runs
from geoshear import Judgement, analyze, units, write_report
from geoshear.analysis.shear.envelope import fit_envelope
from geoshear.analysis.shear.strength import Strength, StressErrors
from geoshear.analysis.uncertainty import Influence
from geoshear.config.shear.specification import Specification
from geoshear.results.verdict import verdict_of
from geoshear.store.notes import set_notes
from geoshear.store.runfile import RunFile
from rigs import Lab, short
from stored_series import (
    friction_record,
    job_and_frame,
    sensor_record,
    strengths_kpa,
    write_run,
    write_series,
)

MANUAL = Path(__file__).parents[3] / "docs" / "engineer" / "uncertainty.md"
STATED = {"stability": "0.1 %", "zero_drift": "0.02 %", "size": "1 mm"}
RIG = {f"uncertainty.{key}": value for key, value in STATED.items()} | {
    "sensors.shear.resolution": "5 N",
    "sensors.normal.resolution": "10 N",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The manual's example."""
    records = [
        sensor_record("shear", reference_uncertainty_percent=0.5, max_residual=12.0),
        sensor_record("normal", reference_uncertainty_percent=0.5, max_residual=24.0),
        friction_record(),
    ]
    folder = tmp_path_factory.mktemp("example")
    write_series(folder, *job_and_frame(rig=RIG, calibrations=records), held_s=20)
    return folder


@pytest.fixture(scope="module")
def series(folder):
    return analyze(folder)


def test_the_budget_is_that_of_the_manuals_hand_calculation(series):
    """Each row's arithmetic is worked here too, so that the manual cannot be merely copied from the code."""
    rows = re.findall(r"^\| ([^|`]+) \| `([^`]+)` \| ([\d.]+) \|$", MANUAL.read_text(encoding="utf-8"), re.M)
    by_hand = {}
    for source, formula, printed in rows:
        python = re.sub(r"√(\d+)", r"\1**0.5", formula).replace("×", "*").replace("−", "-")
        by_hand[source] = eval(python, {"__builtins__": {}})
        assert by_hand[source] == pytest.approx(float(printed), abs=5e-5), source
    peak = series.specimens[1].peak
    terms = {source: kpa for source, kpa in peak.budget.terms.items() if "noise" not in source}
    assert terms == pytest.approx(by_hand, rel=2e-3)
    assert peak.uncertainty_kpa == pytest.approx(2 * math.hypot(*by_hand.values()), rel=1e-3)
    assert f"{peak.shear_kpa:.2f} ± {peak.uncertainty_kpa:.2f} kPa" in MANUAL.read_text(encoding="utf-8")
    assert not any(row["assumed"] for row in peak.to_json()["budget"])


def test_a_lines_uncertainty_is_the_spread_of_lines_refitted_with_errors_made():
    random, normal, shear = (
        np.random.default_rng(1),
        np.array([50, 50, 200, 400.0]),
        np.array([40, 52, 130, 190.0]),
    )
    cell, load = Influence("cell", "", True), Influence("load", "", True)
    results = [
        Strength(
            s,
            t,
            errors=StressErrors({cell: 0.01 * t, Influence("own", str(n), False): 0.5}, {load: 0.02 * s + 1}),
        )
        for n, (s, t) in enumerate(zip(normal, shear, strict=True))
    ]
    known, fits = fit_envelope(results).uncertainty, []
    for gain, off, *own in random.standard_normal((4000, 6)):
        fits.append(
            np.polyfit(normal + (0.02 * normal + 1) * off, shear * (1 + 0.01 * gain) + 0.5 * np.array(own), 1)
        )
    slopes, adhesions = np.array(fits).T
    assert known.adhesion_kpa.standard == pytest.approx(adhesions.std(), rel=0.04)
    assert known.friction_deg.standard == pytest.approx(np.degrees(np.arctan(slopes)).std(), rel=0.04)
    assert known.at_kpa(300) == pytest.approx(2 * (adhesions + 300 * slopes).std(), rel=0.04)


def test_shared_errors_do_not_average_out_and_scatter_is_kept_apart(series, tmp_path):
    one, once = series.specimens[1], series.envelopes["peak"].uncertainty
    job, rig = one.run.job, one.run.rig
    for copy in range(4):
        for index in range(3):
            write_run(tmp_path / f"{copy}{index}.sqlite", job, rig, index, points=60, held_s=20)
    often = analyze(tmp_path).envelopes["peak"].uncertainty
    for source, share in (("Shear force: reference", 1), ("Friction", 1), ("Shear force: zero drift", 0.5)):
        assert often.adhesion_kpa.terms[source] == pytest.approx(
            share * once.adhesion_kpa.terms[source], rel=0.02
        )
    results = [specimen.peak for specimen in series.specimens]
    results[1] = replace(results[1], shear_kpa=results[1].shear_kpa + 10)
    scattered = fit_envelope(results)
    assert scattered.uncertainty.friction_deg.expanded == pytest.approx(once.friction_deg.expanded, rel=0.1)
    assert np.ptp(scattered.line.limits["friction_deg"]) > 50 * once.friction_deg.expanded


def test_what_no_record_gives_is_assumed_and_said(tmp_path, cli):
    """Dead weights, equal boxes and no calibration. One specimen has no envelope, and so takes its secant."""
    write_run(tmp_path / "a.sqlite", *job_and_frame(on="low-cost"), 1, points=75, held_s=20)
    after = json.loads(cli("analyze", tmp_path, "--json")[1])["specimens"][0]["post_peak"]
    rows, kpa, root3 = {row["source"]: row for row in after["budget"]}, after["shear_kpa"], math.sqrt(3)
    expected = {
        "Shear force: data-sheet scale": 0.02 * kpa / root3,
        "Normal load: weights and lever": 0.01 * kpa / root3,
        "Friction": (125 + 0.005 * 239.5 * 90) / root3 / (0.3 * 225),
        "Area": kpa * math.hypot(1 / 300, 1 / 225) / root3,
    }
    assert {source: rows[source]["standard_kpa"] for source in expected} == pytest.approx(expected, rel=0.01)
    assert all(rows[source]["assumed"] and rows[source]["shared"] for source in expected)
    assert after["uncertainty_kpa"] == pytest.approx(
        2 * math.hypot(*(r["standard_kpa"] for r in rows.values()))
    )


def test_a_table_from_elsewhere_has_none(tmp_path, cli):
    (tmp_path / "a.csv").write_text("Normal (kPa),Peak (kPa)\n50,46\n200,110\n400,194\n", encoding="utf-8")
    found = json.loads(cli("analyze", tmp_path / "a.csv", "--json", "--require", "50 kPa:45.99 kPa")[1])
    assert (
        found["specimens"][0]["peak"]["uncertainty_kpa"] is found["envelopes"]["peak"]["uncertainty"] is None
    )
    assert found["accepted"] and "not known" in found["decision_rule"] and not found["margins"][0]["marginal"]


@pytest.mark.parametrize(
    ("rule", "spare_kpa", "verdict"),
    [
        ("simple", 2.0, "met"),
        ("simple", 0.5, "met, within U"),
        ("simple", -0.5, "NOT MET, within U"),
        ("guarded", 0.5, "NOT MET, within U"),
        ("guarded", 2.0, "met"),
    ],
)
def test_a_verdict_states_its_rule_and_marks_a_result_near_the_limit(folder, rule, spare_kpa, verdict):
    point = {"normal_stress": "239.5 kPa", "shear_stress": f"{strengths_kpa(239.5)[0] - spare_kpa} kPa"}
    required = Specification.model_validate({"peak": {"points": [point]}, "decision_rule": rule})
    series = analyze(folder / "02.sqlite", Judgement(specification=required))
    assert series.margins[0].verdict == verdict and series.accepted == verdict.startswith("met")
    assert series.decision_rule.startswith(f"{rule} acceptance")
    assert ("within its uncertainty" in verdict_of(series).headline) == ("within" in verdict)


@pytest.mark.slow
def test_a_stiffness_has_its_budget_and_a_discarded_try_is_passed_over(tmp_path):
    first = pullout_runs.write_run(tmp_path, cut=(3, "pullout"))[0].path.rename(tmp_path / "first.sqlite")
    with RunFile(first) as file:
        set_notes(file, {"discarded": "it slipped"})
    pullout_runs.write_run(tmp_path, cut=(5, "pullout"))
    result = analyze(tmp_path)
    assert len(result.sequences) == 5 and len(result.runs) == 2
    row, budget = result.sequences[4], result.budgets[4]
    shares = {source: u / row.stiffness_kpa_per_m for source, u in budget.terms.items()}
    assert shares["Force: data-sheet scale"] == pytest.approx(0.02 / math.sqrt(3))
    assert shares["Area"] == pytest.approx(math.hypot(1 / 305, 1 / 76) / math.sqrt(3))
    assert shares["Gauges: data-sheet scale"] == pytest.approx(0.01 / math.sqrt(3), rel=0.1)  # of four
    assert result.to_json()["sequences"][4]["whole_uncertainty_kpa_per_m"] > row.uncertainty_kpa_per_m


@pytest.mark.parametrize(
    ("value", "kind", "system", "text"),
    [
        (0.002, "length", "inch-pound", "0.00008 in"),
        (1e-13, "stress", "SI", "0 kPa"),
        (-0.25, "stress", "SI", "-0.25 kPa"),
        (123456789, "force", "SI", "123500000 N"),
    ],
)
def test_no_figure_has_an_exponent_or_idle_digits(value, kind, system, text):
    assert units.show(value, kind, system) == text


def test_an_adhesion_that_rounds_to_zero_is_not_called_negative():
    assert not fit_envelope([Strength(s, 0.5 * s - 7.41e-5) for s in (0.1, 0.2, 0.4)]).negative_adhesion


@pytest.mark.slow
def test_a_round_box_with_two_normal_cells(tmp_path):
    """Two cells of unknown scale err apart. The area of a circle errs twice as much as its diameter."""
    cell = {"role": "normal", "gain": 128, "capacity": "25 kN", "counts_at_capacity": 4473924}
    changes = {"box": {"diameter": "305 mm"}, "sensors.normal": cell | {"channel": 1}}
    with Lab(tmp_path, plan=short(), changes=changes | {"sensors.other": cell | {"channel": 4}}) as lab:
        assert lab.run().status == "complete"
    peak = analyze(lab.out).specimens[0].peak
    shares = {source: kpa / peak.shear_kpa for source, kpa in peak.budget.terms.items()}
    assert shares["Normal load: data-sheet scale"] == pytest.approx(0.02 / math.sqrt(6), rel=0.05)
    assert shares["Area"] == pytest.approx(2 / 305 / math.sqrt(3), rel=0.02)
    assert "305 mm in diameter" in write_report(lab.out)[0].read_text(encoding="utf-8")
