"""The firmware on the official MicroPython image, on an emulated RP2040. Times are measured at its pins."""

import time

import numpy as np
import pytest

from geoshear.api import benchmark
from geoshear.api.evaluation import analyze
from geoshear.procedures.setup import Setup
from geoshear_fw import protocol
from rigs import Lab, need_chip, short

pytestmark = [pytest.mark.chip, pytest.mark.timeout(3000)]
slow = pytest.mark.slow


def wait(lab, seconds):
    """By the chip's clock, without a word to it."""
    until = lab.target.wires.now() + seconds
    while lab.target.wires.now() < until:
        time.sleep(0.02)


def finish(lab, seconds):
    wait(lab, seconds)
    return lab.finish()


@pytest.fixture(scope="module")
def ads131(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("ads131"), chip=True) as lab:
        yield lab


@pytest.fixture(scope="module")
def hx711(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("hx711"), rig="low-cost", chip=True) as lab:
        yield lab


def time_to_stop_s(lab, strike):
    """Strike at the top rate. Returns how long after it the last step began, and the fault."""
    before = lab.bench.motor.pulses()
    lab.start(("rate", {"speed": lab.setup.speed(50)}), drive=0)
    struck = lab.when(lambda: lab.bench.motor.pulses() > before + 3000, strike)
    while not struck:
        time.sleep(0.02)
    status, _ = finish(lab, 0.3)
    assert lab.status()["sample"][protocol.DRIVE] == lab.bench.motor.pulses() - before
    return lab.target.probes.measurements()["last_step_s"] - struck[0], protocol.FAULTS[status["fault"][0]]


@slow
@pytest.mark.parametrize("board", ["ads131", "hx711"])
def test_switches_and_overload_stop_the_pulses_in_time(request, record_property, board):
    lab = request.getfixturevalue(board)
    wires, bench = lab.target.wires, lab.bench
    for switch in ("emergency_stop", "forward_limit"):
        # In mid-tick, when a whole burst of steps is on its way.
        taken_s, fault = time_to_stop_s(
            lab, lambda s=switch: wires.after(0.003, lambda: bench.open_switch(s))
        )
        bench.open_switch(switch, False)
        record_property(switch, taken_s - 0.003)
        assert fault == switch.replace("_", "-")
        assert -0.0002 < taken_s - 0.003 < 0.002
    taken_s, fault = time_to_stop_s(lab, lambda: bench.force_sensor("shear", 24_500))
    bench.force_sensor("shear", None)
    record_property("overload", taken_s)
    assert fault == "overload"
    assert taken_s < (0.002 if board == "ads131" else 0.2)


@slow
def test_the_hx711_and_the_scale_are_read_through_pio(hx711):
    lab = hx711
    start_mm = lab.model.position_mm
    lab.bench.force_sensor("shear", -5000)
    moves = [("rate", {"speed": lab.setup.speed(rate), "ticks": 12}) for rate in (40, -20)]
    lab.start(*moves, ("hold", {"ticks": 8}), scale=0)
    status, _ = finish(lab, 2.5)
    lab.bench.force_sensor("shear", None)
    assert (status["state"], status["bad"], status["missed"]) == ("complete", 0, 0)
    assert status["means"][0] == pytest.approx(-4294967 / 5, abs=17_000)  # the cell's own offset is 0.3 %
    assert status["sample"][protocol.SCALE] == pytest.approx(
        (lab.model.position_mm - start_mm) / 0.005, abs=1
    )
    assert status["sample"][protocol.SCALE] > 20


def test_it_is_flashed_boots_samples_and_steps(ads131, record_property):
    lab, before = ads131, ads131.bench.motor.pulses()
    lab.start(("rate", {"speed": lab.setup.speed(5), "follow": 1, "ticks": 16}), drive=0)
    status, _ = finish(lab, 0.5)
    hello, free = lab.connection.hello, lab.ask(protocol.TIMING)["free"]
    record_property("ring, free heap", (hello["ring_bytes"], free))
    assert "RP2040" in hello["machine"] and hello["clock_hz"] == 125_000_000
    assert (status["state"], status["error"], status["bad"], status["missed"]) == ("complete", "", 0, 0)
    assert status["sample"][protocol.DRIVE] == lab.bench.motor.pulses() - before > 400
    assert hello["ring_bytes"] >= 96 * 1024 and free >= 30 * 1024


@slow
def test_step_timing_meets_the_dm542t_at_the_top_rate(ads131, record_property):
    lab, before, kept = ads131, ads131.bench.motor.pulses(), ads131.setup
    lab.setup = Setup(lab.frame, lab.board, 2000)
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
        ("rate", {"speed": 300.0, "log_longest": 3, "watches": [[4, end + 9000, protocol.DRIVE, 32]]}),
        config={"gauge": protocol.DRIVE, "gauge_low": -(2**24), "gauge_high": 2**24, "gauge_ratio": 1.0}
        | {"slack": 0, "travel": end + 100_000},
        drive=end,
        tick=protocol.WRAP - 70,
        record=protocol.WRAP - 3,
    )
    status, rows = finish(lab, 2.2) if lab.target.name == "chip" else lab.finish()
    for sensor in rails:
        lab.bench.force_sensor(sensor, None)
    assert (status["state"], status["error"]) == ("complete", "")
    return status, rows[rows[:, 1] == protocol.MEAN]


@slow
def test_extremes_give_the_same_results_as_on_cpython(ads131, tmp_path):
    with Lab(tmp_path) as lab:
        found = [extremes(target) for target in (ads131, lab)]
    for status, means in found:
        assert means[:, 6:9].tolist() == [[2**23 - 1, 2**23 - 1, -(2**23)]] * len(means)
        assert means[0, 3] < protocol.WRAP < means[-1, 3] and means[0, 0] < protocol.WRAP < means[-1, 0]
        assert np.diff(means[:3, 3]).tolist() == [32, 32] and means[:3, 14].tolist() == [2**23 - 1] * 3
        # It ramps up at 20.7 steps a tick, sees the end within a block, and takes 2,000 steps to stop.
        assert status["sample"][protocol.DRIVE] - (2**23 - 1) == pytest.approx(9000 + 600 + 2020, abs=650)
    cruising = [np.diff(means[means[:, 2] == 1, 14]).max() for _, means in found]
    assert cruising == [12 * 300] * 2


@slow
def test_a_short_shear_agrees_with_the_emulator_target(tmp_path, record_property):
    plan = short("100 kPa", "1.5 mm", rate="20 mm/min") | {"consolidation": {"time": "0 s"}}
    curves, peaks = [], []
    for chip in (False, True):
        with Lab(
            tmp_path / str(chip), plan=plan, chip=chip, specimen={"slip_to_peak_mm": 0.2, "elastic_mm": 0.8}
        ) as lab:
            assert lab.run().status == "complete"
        run = lab.runs[0]
        samples = run.samples(stages=[stage.index for stage in run.stages if stage.purpose == "shear"])
        curves.append(
            np.interp(np.arange(0.2, 1.5, 0.05), samples.values["horizontal"], samples.values["shear"])
        )
        peaks.append(analyze(lab.out).to_json()["specimens"][0]["peak"]["shear_kpa"])
    rms_n = float(np.sqrt(np.mean((curves[0] - curves[1]) ** 2)))
    record_property("rms_n, peaks", (rms_n, peaks))
    assert run.meta["emulated"] == "chip"
    assert rms_n < 5  # the load cell's noise
    assert peaks[1] == pytest.approx(peaks[0], abs=5 / 93)


@slow
def test_a_reset_leaves_the_drive_off_and_the_load_on(tmp_path):
    with Lab(tmp_path, chip=True) as lab:
        lab.start(("hold", {"ticks": 8, "normal": 500_000}), ("rate", {"speed": lab.setup.speed(5)}))
        wait(lab, 0.6)
        volts = lab.bench.dac.volts[0]
        lab.connection.bench("reset")
        pulses = lab.bench.motor.pulses()
        lab.connection.open()
        assert lab.status()["state"] == "idle"
        assert lab.bench.motor.pulses() == pulses > 0
        assert lab.bench.dac.volts[0] == pytest.approx(volts, rel=0.02) and volts > 0.1


@slow
@pytest.mark.benchmark
@pytest.mark.parametrize("workload", benchmark.WORKLOADS)
def test_the_tick_keeps_its_budget(workload):
    """By the emulated chip's own clock, so the result does not depend on this computer."""
    (timing,) = benchmark.on_the_chip([workload], need_chip())
    assert (timing.tick_hz, timing.missed_ticks, timing.lost_samples) == (2000, 0, 0)
    assert timing.worst_tick_us <= 250
    assert timing.free_heap_bytes >= 30 * 1024
