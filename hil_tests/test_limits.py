"""Limits are brought to the rig by tightening them, so a real one never has to reach its own."""

import pytest
from hil_moves import RATE_MM_MIN, nudge

from geoshear.errors import RigError
from geoshear.link.line import Refusal
from geoshear_fw import protocol


def overload(sampler):
    """Lower the forward force limit to 1 % of capacity below the present reading."""
    setup = sampler.setup
    name = setup.sensor("force")
    sign, reading = setup.config()["force_sign"], sampler.poll().means[setup.slot(name)]
    limit = reading - sign * setup.span(name, 0.01 * setup.rig.sensors[name].capacity)
    sampler.restart(config={"force_high" if sign > 0 else "force_low": limit})


def test_a_force_beyond_the_limit_ends_a_step(sampler, start_logging):
    overload(sampler)
    start_logging(2.0)
    with pytest.raises(RigError, match="^overload"):
        sampler.wait(3.0)
    assert sampler.poll().state == "fault"


def test_an_overload_can_be_left_but_not_deepened(jogger):
    overload(jogger.sampler)
    start_mm = jogger.readings().drive_mm
    with pytest.raises(RigError, match="^overload"):
        nudge(jogger, 0.05)
    assert jogger.readings().drive_mm == start_mm
    assert nudge(jogger, -0.05).drive_mm == pytest.approx(start_mm - 0.07, abs=0.021)


def test_the_travel_limit_stops_the_drive_and_can_be_left(jogger):
    setup = jogger.sampler.setup
    if setup.rig.drive.kind == "valve":
        pytest.skip("a valve's travel is limited by its gauge")
    start_mm = jogger.readings().drive_mm
    direction = -1 if start_mm < -0.01 else 1
    limit_mm = abs(start_mm) + 0.1
    jogger.sampler.restart(config={"travel": setup.span(None, limit_mm), "softest": 1e-7})  # no stretch
    with pytest.raises(RigError, match="^travel"):
        nudge(jogger, direction * 0.5)
    two_ticks_mm = 2 * RATE_MM_MIN / 60 / setup.tick_hz
    assert abs(jogger.readings().drive_mm) == pytest.approx(limit_mm, abs=two_ticks_mm + 0.001)
    assert abs(nudge(jogger, -direction * 0.05).drive_mm) < limit_mm


def test_a_speed_beyond_the_drive_is_refused(sampler):
    setup = sampler.setup
    step = {"kind": 0, "speed": 1.1 * setup.speed(setup.rig.drive.max_speed_mm_min)}
    with pytest.raises(Refusal, match="speed"):
        sampler.connection.line.ask(protocol.STEP, run="", index=0, step=step)


@pytest.mark.parametrize(
    ("switch", "direction"), [("forward_limit", 1), ("reverse_limit", -1), ("emergency_stop", 1)]
)
def test_a_switch_stops_the_drive_and_a_limit_can_be_left(jogger, bench, switch, direction):
    while not jogger.move(direction * RATE_MM_MIN).moving:
        pass
    bench("open_switch", name=switch)
    try:
        stopped = jogger.move(direction * RATE_MM_MIN)
        assert stopped.fault.startswith(switch.replace("_", "-")) and stopped.switches[switch]
        stopped_mm = bench("truth")["drive_mm"]
        with pytest.raises(RigError):
            nudge(jogger, direction * 0.05)
        assert bench("truth")["drive_mm"] == pytest.approx(stopped_mm, abs=0.005)
        if switch != "emergency_stop":
            nudge(jogger, -direction * 0.05)
            assert bench("truth")["drive_mm"] == pytest.approx(stopped_mm - direction * 0.07, abs=0.03)
    finally:
        bench("open_switch", name=switch, opened=False)
