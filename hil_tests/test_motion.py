import numpy as np
import pytest

from geoshear_fw import protocol

RATE_MM_MIN = 6.35  # the fastest that D5321 6.3 asks for
SLOWEST_MM_MIN = 0.025


def run_for(jogger, rate_mm_min, seconds):
    seen = [jogger.move(rate_mm_min)]
    while seen[-1].time_s < seen[0].time_s + seconds:
        assert not seen[-1].fault
        jogger.sampler.pause()
        seen.append(jogger.move(rate_mm_min))
    return seen


def slope_a_minute(seen, quantity):
    return 60 * np.polyfit([now.time_s for now in seen], [quantity(now) for now in seen], 1)[0]


@pytest.fixture
def moving(jogger):
    """Under way, with the backlash taken up."""
    end_mm = jogger.readings().drive_mm + jogger.sampler.rig.backlash_mm + 0.02
    while (now := jogger.move(RATE_MM_MIN)).drive_mm < end_mm:
        assert not now.fault
    return jogger


@pytest.mark.parametrize("rate_mm_min", [RATE_MM_MIN, -1.0, SLOWEST_MM_MIN])
def test_the_drive_counts_out_the_rate(jogger, rate_mm_min):
    run_for(jogger, rate_mm_min, 0.6)
    seen = run_for(jogger, rate_mm_min, 2.0)
    one_count_mm_min = 30 / jogger.sampler.rig.drive.counts_per_mm
    found = slope_a_minute(seen, lambda now: now.drive_mm)
    assert found == pytest.approx(rate_mm_min, rel=0.01, abs=one_count_mm_min)


def test_the_gauge_finds_the_same_rate(moving):
    setup = moving.sampler.setup
    if not setup.gauge or setup.rig.drive.kind == "valve":
        pytest.skip("needs a stepper and a gauge")
    seen = run_for(moving, RATE_MM_MIN, 3.0)
    assert slope_a_minute(seen, lambda now: now.values[setup.gauge]) == pytest.approx(RATE_MM_MIN, rel=0.05)


def test_the_pulses_at_the_pin_equal_the_position_reported(jogger, bench):
    drive = jogger.sampler.rig.drive
    if drive.kind == "valve":
        pytest.skip("needs a stepper")
    pulses, start_mm = bench("truth")["pulses"], jogger.readings().drive_mm
    run_for(jogger, RATE_MM_MIN, 0.8)
    run_for(jogger, -1.0, 0.6)
    moved = round((jogger.rest().drive_mm - start_mm) * drive.counts_per_mm)
    jogger.sampler.wait(0.2)
    assert moved > 0
    assert bench("truth")["pulses"] - pulses == (-moved if drive.reverse else moved)


def test_stop_halts_the_drive_at_once(moving):
    sampler = moving.sampler
    sampler.connection.line.ask(protocol.STOP)
    assert sampler.poll().state == "idle"
    sampler.wait(0.1)
    stopped_mm = moving.readings().drive_mm
    sampler.wait(0.5)
    assert moving.readings().drive_mm == stopped_mm


def test_a_jog_ends_within_half_a_second_of_silence(jogger):
    sampler = jogger.sampler
    rate_mm_min = min(sampler.rig.drive.max_speed_mm_min, 50.0)
    assert run_for(jogger, rate_mm_min, 0.6)[-1].moving
    sampler.connection.line.ask(protocol.JOG, run="", speed=sampler.setup.speed(rate_mm_min))
    seen = [jogger.readings()]
    while seen[-1].time_s < seen[0].time_s + 0.8:
        seen.append(jogger.readings())
    assert seen[-1].drive_mm > seen[0].drive_mm
    assert {now.drive_mm for now in seen if now.time_s > seen[0].time_s + 0.49} == {seen[-1].drive_mm}
    assert not seen[-1].moving
