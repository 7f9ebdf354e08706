"""Any one failure, at any moment: the true loads stay within the rig's limits, and the cause is named."""

import random

import pytest

from geoshear.emulator.model import SENSOR_EVENTS
from geoshear.errors import RigError
from rigs import Lab, sequences, short

# Near the limits, and each plan's length in seconds.
SHEAR = short("479 kPa", "7 mm") | {"consolidation": {"time": "10 s"}}
PLANS = {
    "shear": ("d5321-a", SHEAR, 170),
    "stress": ("d5321-a", short("479 kPa", "20 mm", control="stress-rate", stress_rate="200 kPa/min"), 180),
    "low-cost": ("d5321-a", SHEAR, 130),
    "retrofit": ("d5321-a", short("800 kPa", "6 mm") | {"consolidation": {"time": "10 s"}}, 110),
    "two-motor": ("d5321-a", short("479 kPa", "6 mm") | {"consolidation": {"time": "10 s"}}, 130),
    "jack": ("d5321-a", short("479 kPa", "6 mm") | {"consolidation": {"time": "10 s"}}, 130),
    "pullout": ("d7499", sequences((103.4, 3.6, 130.0, 16)), 36),
    "pullout-valve": ("d7499", sequences((103.4, 3.6, 130.0, 16)), 42),
}
SUPPLIES = {"supply": "air supply", "dac-power": "DAC", "adc-power": "ADC", "drive-power": "power"}
SUPPLIES |= {"normal-drive-power": "power", "normal-limit": "limit switch"}
WORDS = {"force": "load cell", "normal": "sensor", "pressure": "sensor"}  # and for the rest, "gauge"


def draw(name, seed, rig):
    dice = random.Random(f"{name} {seed}")
    kinds = [*SENSOR_EVENTS * 2, "adc-power", "drive-power"]
    kinds += ["supply", "dac-power"] * (rig.normal.kind == "regulator")
    kinds += ["normal-drive-power", "normal-limit"] * 2 * (rig.normal.kind == "stepper")
    kinds += ["silent-sensor"] * (name in ("retrofit", "two-motor", "jack"))
    event = {"kind": dice.choice(kinds), "at": f"{dice.uniform(0.3, PLANS[name][2]):.3f} s"}
    if event["kind"].endswith("-sensor"):
        named = rig.named("force", "normal", "pressure", "displacement", "clamp")
        event["sensor"] = dice.choice(
            [part for whole in named for part in rig.parts(whole)] * 2 + list(rig.wired)
        )
    else:
        event["lasts"] = f"{10 ** dice.uniform(-2, 1.3):.3f} s"
    if event["kind"] == "supply":
        event["level"] = f"{dice.choice((0, dice.uniform(0, 85))):.1f} %"
    return event


def check(folder, name, seed):
    """Returns the fault's name, if there was one."""
    template, plan, _ = PLANS[name]
    reference = "shear" if name == "stress" else name
    with Lab(folder / "rig", template, reference) as lab:
        rig = lab.frame
    event = draw(name, seed, rig)
    model = {
        "events": [event],
        "regulator.lag": "0.4 s",
        "regulator.gain": random.Random(seed).choice((0.9, 1.15)),
    }
    with Lab(folder, template, reference, plan, model=model, seed=seed) as lab:
        trace = lab.trace("force_n", "normal_n" if rig.kind == "shear" else "normal_kpa")
        # A pullout box's ticks are too dear for the board's whole patience with a load that does not come.
        lab.target.loader.modules["geoshear_fw.control.normal"]._PATIENCE_S = 40
        try:
            outcome = lab.run()
            message, failed, early = outcome.message, outcome.status != "complete", outcome.early_ending
        except RigError as error:
            message, failed, early = str(error), True, None
        restored_s = float(event["at"].split()[0]) + float(event.get("lasts", "0 s").split()[0])
        lab.connection.open()
        while lab.target.pico.time_s < restored_s + 2:
            lab.status()
        time_s, force_n, normal = trace()
    assert abs(force_n).max() <= rig.limits.force_n, event
    assert normal.max() <= (rig.limits.normal_force_n or rig.limits.normal_pressure_kpa or 1e9), event
    if rig.kind == "pullout":
        assert not early, (event, message)
    if event.get("sensor") in rig.named("force") and not failed:  # then it must have come after the test
        last = max(stage.end_s or 0 for stage in lab.runs[0].stages if stage.purpose in ("shear", "pulses"))
        assert restored_s > lab.start_s + last, event
    if rig.normal.kind == "stepper" and not failed:  # a wrong normal load must not pass as a result
        (shear,) = (stage for stage in lab.runs[0].stages if stage.purpose == "shear")
        during = (time_s > lab.start_s + shear.start_s) & (time_s < lab.start_s + shear.end_s)
        assert abs(normal[during] / shear.info.normal_n - 1).max() < 0.02, event
    if failed:
        sensor = event.get("sensor")
        words = (
            [SUPPLIES[event["kind"]]]
            if not sensor
            else [f'"{sensor}"', WORDS.get(rig.sensors[sensor].role, "gauge")]
        )
        assert any(word in message for word in words), (event, message)
    return event, message if failed else ""


@pytest.mark.parametrize(
    ("name", "seed"), [("shear", 0), ("shear", 1), ("stress", 2), ("low-cost", 3), ("pullout-valve", 104)]
)
def test_a_few(tmp_path, name, seed):
    check(tmp_path, name, seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 160))
@pytest.mark.parametrize("name", PLANS)
def test_many(tmp_path, name, seed):
    check(tmp_path, name, seed)
