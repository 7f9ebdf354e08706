"""The ADS131M08 board on the official MicroPython image. Times are measured at the emulated pins."""

import numpy as np
import pytest

from geoshear.procedures.board_setup import BoardSetup
from geoshear_fw import protocol
from on_chip import assert_stops_in_time, finish
from rigs import Lab

pytestmark = [pytest.mark.chip, pytest.mark.slow, pytest.mark.timeout(3000)]


@pytest.fixture(scope="module")
def ads131(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("ads131"), chip=True) as lab:
        yield lab


def test_it_is_flashed_boots_samples_and_steps(ads131, record_property):
    lab, before = ads131, ads131.bench.motor.pulses()
    lab.start(("rate", {"speed": lab.setup.speed(5), "follow": 1, "ticks": 16}), drive=0)
    status, _ = finish(lab, 0.5)
    hello, free = lab.connection.hello, lab.ask(protocol.TIMING)["free"]
    record_property("ring, free heap", (hello.ring_bytes, free))
    assert "RP2040" in hello.machine and hello.clock_hz == 125_000_000
    assert (status["state"], status["error"], status["bad"], status["missed"]) == ("complete", "", 0, 0)
    assert status["sample"][protocol.DRIVE] == lab.bench.motor.pulses() - before > 400
    assert hello.ring_bytes >= 96 * 1024 and free >= 30 * 1024


def test_switches_and_overload_stop_the_pulses_in_time(ads131, record_property):
    assert_stops_in_time(ads131, record_property, overload_s=0.002)


def test_step_timing_meets_the_dm542t_at_the_top_rate(ads131, record_property):
    lab, before, kept = ads131, ads131.bench.motor.pulses(), ads131.setup
    lab.setup = BoardSetup(lab.frame, lab.board, 2000)
    lab.target.probes.measurements(clear=True)
    bursts = [("rate", {"speed": speed, "ticks": 12}) for speed in (48.0, -48.0, 48.0, -48.0)]
    lab.start(*bursts, drive=0, config={"speed": 100_000, "acceleration": 1e9, "slack": 0})
    status, _ = finish(lab, 0.25)
    found, lab.setup = lab.target.probes.measurements(), kept
    lab.start()  # back to the slow tick
    record_property("timing", found)
    assert (
        status["state"] == "complete"
        and status["sample"][protocol.DRIVE] == lab.bench.motor.pulses() - before
    )
    assert found["reversals"] >= 3 and found["period_us"] == pytest.approx(10, abs=0.1)
    assert min(found["high_us"], found["low_us"]) > 2.5 and found["setup_us"] > 5 and found["hold_us"] > 5


def extremes(lab):
    """Readings at both rails, the drive at the end of its count, and counters that wrap on the way."""
    rails = {"normal": 1e9, "vertical": -1e9, "horizontal": 1e9}
    for sensor, value in rails.items():
        lab.bench.force_sensor(sensor, value)
    end = 2**23 - 1
    lab.start(
        ("hold", {"ticks": 100, "log_first": 8, "log_longest": 8}),
        ("rate", {"speed": 300.0, "log_longest": 3, "watches": [[4, end + 18_000, protocol.DRIVE, 32]]}),
        config={"gauge": protocol.DRIVE, "gauge_low": -(2**24), "gauge_high": 2**24, "gauge_ratio": 1.0}
        | {"slack": 0, "travel": end + 200_000},
        drive=end,
        tick=protocol.WRAP - 70,
        record=protocol.WRAP - 3,
    )
    status, rows = finish(lab, 2.2) if lab.target.name == "chip" else lab.finish()
    for sensor in rails:
        lab.bench.force_sensor(sensor, None)
    assert (status["state"], status["error"]) == ("complete", "")
    return status, rows[rows[:, 1] == protocol.MEAN]


def test_extremes_give_the_same_results_as_on_cpython(ads131, tmp_path):
    with Lab(tmp_path) as lab:
        found = [extremes(target) for target in (ads131, lab)]
    for status, means in found:
        assert means[:, 6:9].tolist() == [[2**23 - 1, 2**23 - 1, -(2**23)]] * len(means)
        assert means[0, 3] < protocol.WRAP < means[-1, 3] and means[0, 0] < protocol.WRAP < means[-1, 0]
        assert np.diff(means[:3, 3]).tolist() == [32, 32] and means[:3, 14].tolist() == [2**23 - 1] * 3
        # It ramps up at 20.7 steps a tick, sees the end within a block, and takes 2,000 steps to stop.
        assert status["sample"][protocol.DRIVE] - (2**23 - 1) == pytest.approx(18_000 + 600 + 2020, abs=650)
    cruising = [np.diff(means[means[:, 2] == 1, 14]).max() for _, means in found]
    assert cruising == [12 * 300] * 2
