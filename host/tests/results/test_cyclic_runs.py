import json

import pytest

from geoshear.results.pullout.evaluation import from_run
from pullout_runs import PLAN, write_run


def statuses(result):
    return {check.id: check.status for check in result.checks}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    run, truth = write_run(tmp_path_factory.mktemp("whole"))
    return from_run(run), truth


def test_a_run_gives_every_sequence_from_its_zeros_with_the_soils_weight(whole):
    result, truth = whole
    document = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert [row["number"] for row in document["sequences"]] == list(range(31))
    for row, pulses, planned in zip(document["sequences"], truth, result.run.job.plan.sequences, strict=True):
        assert row["normal_kpa"] == pytest.approx(planned.normal_stress_kpa, abs=0.001)
        assert row["tau_max_kpa"] == pytest.approx(pulses.total_kpa, rel=0.006)
        assert row["tau_min_kpa"] == pytest.approx(pulses.seating_kpa, abs=0.01)
        assert abs(row["stiffness_kpa_per_m"] - pulses.true_stiffness()) < row["uncertainty_kpa_per_m"]
        assert row["permanent_mm"] == pytest.approx(pulses.start_mm + 12 * pulses.slip_mm, abs=2e-4)
        assert (row["repetitions"], row["cycles_used"]) == (12, 10)
    assert document["fit"]["sequences"] == list(range(1, 31))
    assert (document["fit"]["k2"], document["fit"]["k3"]) == pytest.approx((0.3, -1.2), abs=0.02)


def test_the_exported_cycles_can_be_worked_again_by_hand(whole):
    cycles = whole[0].tables()["cycles"]
    assert [row["cycle"] for row in cycles[-10:]] == list(range(3, 13))
    row = cycles[-1]
    moved_m = (row["front_max_mm"] + row["rear_max_mm"] - row["front_min_mm"] - row["rear_min_mm"]) / 2000
    high_kpa = row["force_max_n"] / (2 * 0.305 * (76 - row["rear_max_mm"]))
    low_kpa = row["force_min_n"] / (2 * 0.305 * (76 - row["permanent_mm"]))
    assert row["stiffness_kpa_per_m"] == pytest.approx((high_kpa - low_kpa) / moved_m)


def test_a_shortened_run_says_so(whole):
    assert "shortened" in whole[0].summary_lines()[1]
    assert (
        statuses(whole[0]).items()
        >= {"repetitions": "fail", "ending": "pass", "normal-stress": "pass"}.items()
    )


@pytest.mark.parametrize(
    ("ending", "status", "words"),
    [
        ("pullout", "warn", "gross pullout, in sequence 3"),
        ("capacity", "warn", "tensile capacity"),
        ("slack", "warn", "force was lost"),
        ("slip", "fail", "clamp slipped"),
        ("stopped", "fail", "by the operator"),
        ("fault", "fail", "fault (overload)"),
        ("", "unknown", "had not finished"),
    ],
)
def test_a_run_cut_short_keeps_its_finished_sequences(tmp_path, ending, status, words):
    result = from_run(write_run(tmp_path, cut=(3, ending))[0])
    assert [row.number for row in result.sequences] == [0, 1, 2]
    assert statuses(result)["ending"] == status
    assert words in result.cautions[-1]
    assert result.to_json()["fit"] is None
    assert result.tables()["permanent"][-1]["sequence"] == 3


@pytest.mark.parametrize(("error", "status"), [(0.019, "pass"), (-0.021, "fail")])
def test_the_normal_stress_must_stay_within_two_percent(tmp_path, error, status):
    result = from_run(write_run(tmp_path, cut=(2, "stopped"), bag_error=error)[0])
    assert statuses(result)["normal-stress"] == status
    assert result.sequences[1].normal_kpa == pytest.approx(15.5 * (1 + error), abs=0.001)


def test_an_inch_pound_run_is_shown_in_psi_and_stored_in_si(tmp_path):
    plan = 'units = "inch-pound"\n' + PLAN + "max_repetitions = 10\n"
    result = from_run(write_run(tmp_path, plan, cut=(2, "stopped"))[0])
    header, rows = result.sequence_table()
    assert (header[1], rows[1][1], header[5]) == ("Normal\n(psi)", "2.250", "G\n(psi/in)")
    assert float(rows[0][5]) == pytest.approx(result.sequences[0].stiffness_kpa_per_m / 271.447, rel=0.005)
