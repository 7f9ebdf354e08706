"""Whole runs, resets and the tick budget, on the official MicroPython image."""

import numpy as np
import pytest

from geoshear.api import benchmark
from geoshear.api.evaluation import analyze
from geoshear_fw import protocol
from on_chip import wait
from pulse_truth import watch_pulses
from rigs import Lab, Script, need_chip, short

pytestmark = [pytest.mark.chip, pytest.mark.slow, pytest.mark.timeout(3000)]
QUICK_AIR = {"regulator.lag": "0.2 s"}  # a second on the chip takes up to a minute


def test_a_short_shear_agrees_with_the_emulator_target(tmp_path, record_property):
    plan = short("100 kPa", "1.5 mm", rate="20 mm/min") | {"consolidation": {"time": "0 s"}}
    curves, peaks = [], []
    for chip in (False, True):
        specimen = {"slip_to_peak_mm": 0.2, "elastic_mm": 0.8}
        with Lab(tmp_path / str(chip), plan=plan, chip=chip, specimen=specimen, model=QUICK_AIR) as lab:
            assert lab.run().status == "complete"
        run = lab.runs[0]
        samples = run.samples(stages=[stage.index for stage in run.stages if stage.purpose == "shear"])
        curves.append(
            np.interp(np.arange(0.2, 1.5, 0.05), samples.values["horizontal"], samples.values["shear"])
        )
        peaks.append(analyze(lab.out).to_json()["specimens"][0]["peak"]["shear_kpa"])
    # One sample's noise: 5 N from the cell, and 2 um from the gauge, which counts where the curve is steep.
    noise_n = np.hypot(5, 0.002 * np.gradient(curves[0], 0.05))
    rms_n, in_noise = (float(np.sqrt(np.mean(((curves[0] - curves[1]) / n) ** 2))) for n in (1, noise_n))
    record_property("rms_n, in_noise, peaks", (rms_n, in_noise, peaks))
    assert run.meta.emulated == "chip"
    assert in_noise < 1
    assert peaks[1] == pytest.approx(peaks[0], abs=5 / 93)


def test_a_reset_leaves_the_drive_off_and_the_load_on(tmp_path):
    with Lab(tmp_path, chip=True) as lab:
        lab.start(("hold", {"ticks": 8, "signal": 0.1}), ("rate", {"speed": lab.setup.speed(5)}))
        wait(lab, 0.6)
        volts = lab.bench.dac.volts[0]
        lab.connection.bench("reset")
        pulses = lab.bench.motor.pulses()
        lab.connection.open()
        assert lab.status()["state"] == "idle"
        assert lab.bench.motor.pulses() == pulses > 0
        assert lab.bench.dac.volts[0] == pytest.approx(volts, rel=0.02) and volts > 0.1


@pytest.mark.benchmark
@pytest.mark.parametrize("workload", benchmark.WORKLOADS)
def test_the_tick_keeps_its_budget(workload):
    """By the emulated chip's own clock, so the result does not depend on this computer."""
    (timing,) = benchmark.on_the_chip([workload], need_chip())
    assert (timing.tick_hz, timing.missed_ticks, timing.lost_samples) == (2000, 0, 0)
    assert timing.flash_cache and timing.worst_tick_us < timing.worst_interrupt_us <= 250
    assert timing.records_per_s >= 2 * 500
    assert timing.free_heap_bytes >= 30 * 1024


@pytest.mark.benchmark
@pytest.mark.timeout(7200)
@pytest.mark.parametrize("rig", ["pullout", "pullout-valve"])
def test_pulses_learn_on_the_chip_with_all_of_table_1_loaded(tmp_path, record_property, rig):
    """The conditioning sequence, by the `run` path, on a tuned rig. Here floats have 32 bits."""
    free = []

    def each(operator, reading):
        if reading.purpose == "pulses":
            free.append(lab.ask(protocol.TIMING)["free"])
        elif free:
            operator.stop()

    plan = {"cyclic.max_repetitions": 24}
    with Lab(tmp_path, "d7499", rig, plan, model=QUICK_AIR) as lab:
        lab.tune()
    options = {"model": QUICK_AIR, "specimen": {"stiffness_kpa_m": 1e5}}
    with Lab(tmp_path, "d7499", rig, plan, chip=True, **options) as lab:
        judge = watch_pulses(lab)
        assert lab.run(Script(each)).status == "stopped"
        status, worst_us = lab.status(), lab.ask(protocol.TIMING)["worst_us"]
    (truth,) = judge(lab.runs[0])
    stiffness = analyze(lab.out).to_json()["sequences"][0]["stiffness_kpa_per_m"] / truth.stiffness_kpa_m
    figures = truth.worst, truth.overshoot.max(), truth.least_over_seat.min(), stiffness, min(free), worst_us
    record_property("worst, overshoot, least, stiffness, free heap, tick", figures)
    assert len(truth.peak) == 24 and lab.bench.motor.overdriven == 0
    assert truth.worst < 1 and truth.overshoot.max() < 1 and truth.least_over_seat.min() > 0.5
    assert stiffness == pytest.approx(1, abs=0.02)
    assert (status["missed"], status["bad"], status["lost"]) == (0, 0, 0)
    assert min(free) >= 30 * 1024 and worst_us <= 250
