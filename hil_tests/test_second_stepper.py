"""The normal ram of a two-motor frame. It only backs away from the plate, by 0.3 mm, and returns."""

import pytest

from geoshear.errors import RigError
from geoshear_fw import protocol

BACK_MM = 0.3


@pytest.fixture
def ram(jogger):
    if not jogger.sampler.rig.normal.drive:
        pytest.skip("needs a second stepper: add --rig with a two-motor frame")
    start_mm = jogger.move_ram(0.0).position_mm
    yield jogger
    jogger.move_ram(start_mm - jogger.move_ram(0.0).position_mm)


def ask(jogger, steps=0):
    return jogger.sampler.connection.line.ask(protocol.JOG, run="", ram=steps)


def test_its_limit_switches_are_closed(ram):
    assert ask(ram)["switches"] == 0


def test_the_pulses_at_the_pin_equal_the_position_reported(ram, bench):
    screw, pulses = ram.sampler.rig.normal.drive, bench("truth")["ram_pulses"]
    assert ram.move_ram(-BACK_MM).moved_mm == pytest.approx(-BACK_MM, abs=1 / screw.counts_per_mm)
    ram.sampler.wait(0.3)
    steps = round(BACK_MM * screw.counts_per_mm)
    assert bench("truth")["ram_pulses"] - pulses == (steps if screw.reverse else -steps)


def test_one_request_moves_it_for_a_quarter_of_a_second_at_most(ram):
    screw = ram.sampler.rig.normal.drive
    ram.move_ram(-0.01)
    before = ask(ram, -(10**6))["ram"]
    ram.sampler.wait(3.0)
    after = ask(ram)
    assert 0 < (before - after["ram"]) / screw.counts_per_mm <= 0.25 * screw.max_speed_mm_min / 60
    assert not after["moving"]


def test_an_open_limit_switch_stops_it(ram, bench):
    pulses = bench("truth")["ram_pulses"]
    bench("open_switch", name="normal_reverse_limit")
    try:
        with pytest.raises(RigError, match="reverse limit switch"):
            ram.move_ram(-BACK_MM)
        ram.sampler.wait(0.5)
    finally:
        bench("open_switch", name="normal_reverse_limit", opened=False)
    assert bench("truth")["ram_pulses"] == pulses
