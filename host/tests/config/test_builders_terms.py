"""Rig files from data sheets. Expected counts are worked from the chips' own."""

import math

import pytest

from geoshear.api.jobs import check_plan
from geoshear.config.reader import InvalidFile, show_key
from geoshear.config.rig import load_rig
from geoshear.config.templates import plan_names, template_texts
from rigs import edited


def written(folder, on, changes, plan=None, template="d5321-a", units="SI"):
    paths = folder / "plan.toml", folder / "rig.toml"
    for path, text, edits in zip(paths, template_texts(template, on, units), (plan, changes), strict=True):
        path.write_text(edited(text, edits) if edits else text, encoding="utf-8")
    return paths


@pytest.mark.parametrize(
    ("on", "name", "changes", "gain", "counts"),
    [
        ("retrofit", "shear", {}, 128, (0, 2e-3 * 128 * 2 * 2**23)),  # full scale is half the excitation
        ("retrofit", "vertical", {}, 1, (0, -254_000)),
        ("two-motor", "shear", {}, 64, (0, 2e-3 * 5 * 64 / 5 * 2**23)),
        ("two-motor", "shear", {"reverse": True, "gain": 16}, 16, (0, -2e-3 * 16 * 2**23)),
        ("two-motor", "horizontal", {}, 1, (0, 2**22)),
        ("two-motor", "horizontal", {"reverse": True}, 1, (2**22, 0)),
        (
            "two-motor",
            "horizontal",
            {"excitation": None, "volts_at_full": "10 V", "divider": 5},
            2,
            (0, 0.8 * 2**23),
        ),
        ("low-cost", "horizontal", {"counts_at_capacity": None}, 1, (0, 20_000)),
        ("low-cost", "shear", {"gain": None}, 128, (0, 4_294_967)),
    ],
)
def test_counts_from_a_data_sheet(tmp_path, on, name, changes, gain, counts):
    rig = load_rig(written(tmp_path, on, {f"sensors.{name}.{key}": v for key, v in changes.items()})[1])
    sensor = rig.sensors[name]
    assert sensor.gain == gain
    assert (sensor.counts_at_zero, sensor.counts_at_capacity) == pytest.approx(counts, abs=1)


def test_a_screw_a_round_box_and_a_total(tmp_path):
    changes = {"box": {"diameter": "4 in"}, "drive.lead": "0.2 in", "sensors.normal-rear.capacity": "20 kN"}
    rig = load_rig(written(tmp_path, "jack", changes)[1])
    assert rig.drive.counts_per_mm == pytest.approx(200 * 16 * 50 / 5.08)
    assert rig.box.area_m2 == pytest.approx(math.pi * 0.0508**2)
    assert rig.box.contact_share([0, 50.8, 200]) == pytest.approx([1, 2 / 3 - math.sqrt(3) / 2 / math.pi, 0])
    assert rig.named("normal") == ["normal-total"]
    counts = {
        rig.sensors[name].slot: rig.counts(name, n)
        for name, n in (("normal-front", 900), ("normal-rear", 300))
    }
    assert rig.value("normal-total", rig.sum_of("normal-total").counts(counts)) == pytest.approx(
        1200, rel=1e-4
    )


@pytest.mark.parametrize(
    ("on", "changes", "key", "words"),
    [
        ("retrofit", {"sensors.shear.gain": 64}, "sensors.shear.gain", "HX711 has no gain of 64"),
        ("two-motor", {"sensors.shear.gain": 128}, "sensors.shear.gain", "ADS1256 has no gain of 128"),
        (
            "shear",
            {"sensors.shear.counts_at_capacity": 9_000_000},
            "sensors.shear.counts_at_capacity",
            "full scale",
        ),
        ("retrofit", {"sensors.shear.sensitivity": "4 mV/V"}, "sensors.shear.sensitivity", "full scale"),
        ("retrofit", {"sensors.shear.sensitivity": None}, "sensors.shear.sensitivity", "is missing"),
        ("retrofit", {"sensors.shear.sensitivity": 2}, "sensors.shear.sensitivity", "no unit"),
        ("retrofit", {"sensors.vertical.input": "dail2"}, "sensors.vertical.input", 'did you mean "dial2"'),
        ("retrofit", {"sensors.vertical.input": "dial1"}, "sensors.vertical.input", "is taken"),
        ("retrofit", {"sensors.shear.input": "dial3"}, "sensors.shear.input", "takes an indicator"),
        ("two-motor", {"sensors.shear.input": "adc.6"}, "sensors.shear.input", "takes no bridge"),
        ("two-motor", {"sensors.horizontal.input": "adc.1"}, "sensors.horizontal.input", "needs AIN1"),
        ("two-motor", {"sensors.horizontal.excitation": "5 V"}, "sensors.horizontal.excitation", "divider"),
        ("two-motor", {"normal.drive": None}, "normal.drive", "is missing"),
        ("two-motor", {"normal.drive.microsteps": 256}, "normal.drive.max_speed", "steps a second"),
        ("two-motor", {"drive.microsteps": None}, "drive.microsteps", "is missing"),
        ("two-motor", {"drive.steps_per_mm": 100}, "drive.lead", "exactly one"),
        ("two-motor", {"limits.normal_force": None}, "limits.normal_force", "is missing"),
        ("two-motor", {"mains": "55 Hz"}, "mains", "50 Hz"),
        ("jack", {"limits.normal_force": "61 kN"}, "limits.normal_force", '"normal-front" and "normal-rear"'),
        ("jack", {"box.diameter": "300 mm"}, "box.diameter", "remove width and length"),
        ("jack", {"box": {"diameter": "300"}}, "box.diameter", "no unit"),
    ],
)
def test_what_cannot_run_is_refused_at_its_key(tmp_path, on, changes, key, words):
    with pytest.raises(InvalidFile, match=words) as refusal:
        check_plan(*written(tmp_path, on, changes))
    assert [show_key(problem.key) for problem in refusal.value.problems] == [key]


@pytest.mark.parametrize(("on", "hold"), [("jack", "stress"), ("shear", "height")])
def test_a_load_that_the_rig_cannot_follow_is_refused(tmp_path, on, hold):
    with pytest.raises(InvalidFile, match=r"shear\.hold"):
        check_plan(*written(tmp_path, on, {}, {"shear.hold": hold}))


@pytest.mark.parametrize("on", ["retrofit", "two-motor", "jack"])
def test_each_has_plans_that_suit_it(tmp_path, on):
    for template, units in zip(plan_names()[:-1], ["SI", "inch-pound"] * 3, strict=False):
        checks = check_plan(*written(tmp_path, on, {}, None, template, units)).checks
        small = {"box-size", "box-depth"} if on == "retrofit" else set()
        assert {check.id for check in checks if check.status == "fail"} - small == set()
