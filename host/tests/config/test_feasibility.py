import pytest

from geoshear.config.board import load_board
from geoshear.config.feasibility import refuse_misfit
from geoshear.config.reader import InvalidFile, show_key
from geoshear.config.templates import plan_names
from stored_series import job_and_frame

STEPS = {"shear.control": "increments", "shear.increment_time": "1 min"}
CREEP = {"shear.control": "creep", "shear.creep_time": "1 h", "shear.stress_rate": "5 kPa/min"}
DRAINED = {"shear.rate": "drained", "shear.displacement_at_peak": "5 mm"}
ROW = {"number": 1, "seating_stress": "1 kPa", "total_stress": "5 kPa", "repetitions": 9}
HX711 = {"board": "pico-hx711"}


def misfits(job, rig):
    try:
        refuse_misfit(job, rig, load_board(rig.board))
    except InvalidFile as error:
        return {f"{error.origin} {show_key(key)}": message for key, message in error.problems}
    return {}


@pytest.mark.parametrize("units", ["SI", "inch-pound"])
@pytest.mark.parametrize("template", plan_names())
def test_every_template_fits_its_reference_rigs(template, units):
    for rig in ("pullout", "pullout-valve") if template == "d7499" else ("shear", "low-cost"):
        assert misfits(*job_and_frame(template, on=rig, units=units)) == {}


@pytest.mark.parametrize(
    ("on", "plan", "rig", "key", "reason"),
    [
        (
            "shear",
            {"specimens.2.normal_stress": "530 kPa"},
            {},
            "specimens[3].normal_stress",
            "49300 N.*49000",
        ),
        ("shear", {}, {"normal.full_force": "40 kN"}, "specimens[3].normal_stress", "40000 N"),
        ("shear", {}, {"normal.plate_weight": "1 kN"}, "seating.stress", "plate's weight"),
        (
            "shear",
            {"shear.hold": "stress", "seating": None},
            {"normal.plate_weight": "4 kN", "box.lower_length": None},
            "specimens[1].normal_stress",
            "3360 N at the end of travel",
        ),
        ("shear", {"shear.displacement": "91 mm"}, {}, "shear.displacement", "travel of 90 mm"),
        ("low-cost", {}, {"box.length": "70 mm"}, "shear.displacement", "no contact"),
        ("shear", {"shear.rate": "51 mm/min"}, {}, "shear.rate", "50 mm/min"),
        ("shear", {"shear.rate": "0.000009 mm/min"}, {}, "shear.rate", "slowest"),
        ("shear", CREEP | {"shear.creep_stress": "251 kPa"}, {}, "shear.creep_stress", "23280 N"),
        ("shear", STEPS | {"shear.increment": "1 kPa"}, {}, "shear.increment", "251 increments"),
        ("low-cost", {"consolidation.until": "consolidated"}, {}, "consolidation.until", "vertical gauge"),
        ("low-cost", DRAINED, {}, "shear.rate", "vertical gauge"),
        ("low-cost", {"shear.hold": "stress"}, {}, "shear.hold", "dead weights"),
        ("pullout", {}, HX711, "procedure", "HX711 ticks at 20 Hz"),
        ("pullout", {"cyclic.embedded_length": "120 mm"}, {}, "cyclic.embedded_length", "9516 N"),
        ("pullout", {"cyclic.width": "470 mm", "cyclic.embedded_length": "51 mm"}, {}, "cyclic.width", "box"),
        ("pullout", {"cyclic.soil_unit_weight": "110 kN/m3"}, {}, "cyclic.soil_depth", "soil alone"),
        (
            "pullout",
            {"cyclic.sequences": [ROW | {"normal_stress": "245 kPa"}]},
            {},
            "cyclic.sequences[1].normal_stress",
            "241.9 kPa",
        ),
    ],
)
def test_a_plan_beyond_the_rig_is_refused(on, plan, rig, key, reason):
    job, frame = job_and_frame("d7499" if on == "pullout" else "d5321-a", plan, rig, on)
    with pytest.raises(InvalidFile, match=reason):
        refuse_misfit(job, frame, load_board(frame.board))
    assert list(misfits(job, frame)) == [f"plan.toml {key}"]


@pytest.mark.parametrize(
    "plan",
    [
        {"shear.rate": "0.00001 mm/min", "shear.displacement": "90 mm"},
        STEPS | {"shear.increment": "1 kPa", "shear.doubling": True},
        DRAINED | {"shear.t50": "10 min"},
    ],
)
def test_the_limits_themselves_are_allowed(plan):
    assert misfits(*job_and_frame(plan=plan, on="low-cost")) == {}


def test_the_wrong_kind_of_rig():
    found = misfits(job_and_frame()[0], job_and_frame("d7499")[1])
    assert "needs a shear rig" in found["plan.toml procedure"]


def test_a_rig_that_its_board_cannot_serve():
    found = misfits(*job_and_frame(rig=HX711))
    assert "needs a DAC" in found["rig.toml normal.kind"]
    assert "last channel of pico-hx711 is 0" in found["rig.toml sensors.vertical.channel"]
    found = misfits(*job_and_frame(rig={"board": "pico-ads131m08"}, on="low-cost"))
    assert "no scale input" in found["rig.toml sensors.horizontal.channel"]
