"""Constant rate of displacement, judged by the model's true motion and loads."""

import math

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear_fw import protocol
from rigs import Lab, Script, short

PEAK_KPA = 24.9 + 239.5 * math.tan(math.radians(23))
NO_GAUGE = {"sensors.horizontal": None}


def shearing(lab, *names):
    """Run, and give the model's attributes from the start of shear to the greatest travel."""
    trace = lab.trace("position_mm", *names)
    assert lab.run().status == "complete"
    columns = trace()
    return columns[:, np.argmax(columns[1] > 0) : np.argmax(columns[1] > columns[1].max() - 0.05)]


def worst_rate_error(time_s, position_mm, rate_mm_min):
    starts = np.arange(0.5, position_mm[-1] - 1, 0.05)
    reached = np.maximum.accumulate(position_mm)
    taken_s = np.interp(starts + 1, reached, time_s) - np.interp(starts, reached, time_s)
    return abs(60 / taken_s / rate_mm_min - 1).max()


@pytest.mark.parametrize("rig", ["shear", "low-cost"])
@pytest.mark.parametrize("rate", [pytest.param(0.025, marks=pytest.mark.slow), 1, 6.35])
def test_rate_holds_through_the_peak(tmp_path, record_property, rig, rate):
    with Lab(tmp_path, rig=rig, plan=short("479 kPa", "7 mm", rate=f"{rate} mm/min")) as lab:
        time_s, position_mm, force_n = shearing(lab, "force_n")
    assert force_n.argmax() < 0.9 * len(force_n)
    error = worst_rate_error(time_s, position_mm, rate)
    record_property("rate_error", error)
    assert error < 0.01


@pytest.mark.parametrize(("rate", "steps"), [(0.00001, 6), (50, 200_000)])
def test_mean_step_rate_at_the_ends_of_the_range(tmp_path, record_property, rate, steps):
    with Lab(tmp_path) as lab:
        pulses = lab.bench.motor.pulses
        marks = [lab.when(lambda n=n: pulses() >= n, int) for n in (steps // 6, steps)]
        counts = []
        for n in (steps // 6, steps):
            lab.when(lambda n=n: pulses() >= n, lambda: counts.append(pulses()))
        seconds = 1.1 * steps / (rate / 60 * 32000)
        lab.start(("rate", {"speed": lab.setup.speed(rate), "ticks": lab.setup.ticks(seconds)}))
        status, _ = lab.finish()
        assert lab.status()["sample"][protocol.DRIVE] == pulses()
    measured = (counts[1] - counts[0]) / (marks[1][0] - marks[0][0]) * 60 / 32000
    record_property("rate_error", measured / rate - 1)
    assert status["state"] == "complete"
    assert measured == pytest.approx(rate, rel=0.001)


@pytest.mark.parametrize("stress_kpa", [47.9, 479])
@pytest.mark.parametrize("hold", ["force", "stress"])
def test_normal_load_is_held(tmp_path, record_property, hold, stress_kpa):
    equal_boxes = {"box.lower_length": None, "normal.plate_weight": "300 N"}
    plan = short(f"{stress_kpa} kPa", "20 mm", rate="6.35 mm/min", hold=hold)
    with Lab(tmp_path, plan=plan, changes=equal_boxes) as lab:
        _, position_mm, normal_n = shearing(lab, "normal_n")
    length_mm = 305 - position_mm if hold == "stress" else 305
    error = abs(normal_n / (305 * length_mm) * 1000 / stress_kpa - 1).max()
    record_property("normal_error", error)
    assert error < 0.005


def test_a_held_stress_is_not_raised_again_for_unloading(tmp_path):
    plan = short(travel="40 mm", rate="25 mm/min", hold="stress")
    with Lab(tmp_path, plan=plan, changes={"box.lower_length": None}) as lab:
        trace = lab.trace("position_mm", "normal_n")
        assert lab.run().status == "complete"
    _, position_mm, normal_n = trace()
    assert normal_n[position_mm.argmax() :].max() == pytest.approx(239.5 * 305 * 265 / 1000, rel=0.005)


def test_a_load_comes_on_without_overshoot(tmp_path):
    with Lab(tmp_path, plan=short(travel="1 mm")) as lab:
        trace = lab.trace("normal_n")
        lab.run()
    assert trace()[1].max() == pytest.approx(239.5 * 305**2 / 1000, rel=0.002)


def test_dead_weights_are_asked_for_and_the_area_shrinks(tmp_path):
    operator = Script()
    with Lab(tmp_path, rig="low-cost", plan=short()) as lab:
        lab.run(operator)
    weights = [prompt.text for prompt in operator.prompts if prompt.action == "weights"]
    assert f"{239.5 * 90 / 20 / 9.80665:.4g} kg" in weights[0]
    peak = analyze(lab.out).to_json()["specimens"][0]["peak"]
    assert peak["normal_kpa"] == pytest.approx(239.5 * 300 / (300 - peak["displacement_mm"]), abs=0.01)
    friction_kpa = (60 + 0.002 * 239.5 * 90) / 90  # there is no calibration to take it off
    true_kpa = 24.9 + peak["normal_kpa"] * math.tan(math.radians(23))
    assert peak["shear_kpa"] == pytest.approx(true_kpa + friction_kpa, abs=0.3)


def test_without_a_gauge_the_frames_stretch_is_taken_off(tmp_path):
    found = {}
    for name, changes in (("gauge", {}), ("steps", NO_GAUGE)):
        with Lab(tmp_path / name, plan=short("479 kPa"), changes=changes) as lab:
            _, position_mm, force_n = shearing(lab, "force_n")
        found[name] = analyze(lab.out).to_json()["specimens"][0]["peak"]["displacement_mm"]
        assert position_mm[-1] > 7.95
        assert found[name] == pytest.approx(position_mm[force_n.argmax()], abs=0.2)  # the stretch is 0.43


def test_a_sharp_peak_between_coarse_records_is_kept(tmp_path):
    plan = short() | {"logging.displacement": "1 mm"}
    with Lab(tmp_path, plan=plan, specimen={"softening_mm": 0.5}) as lab:
        _, _, force_n = shearing(lab, "force_n")
    run = lab.runs[0]
    assert run.samples().values["shear"].max() < force_n.max() - 50
    assert run.samples(protocol.PEAK).values["shear"].max() == pytest.approx(force_n.max(), abs=10)


def test_every_sample_of_a_stage_is_in_some_mean(tmp_path):
    with Lab(tmp_path, plan=short()) as lab:
        lab.run()
    run = lab.runs[0]
    stage = next(stage for stage in run.stages if stage.purpose == "shear")
    samples = run.samples(stages=[stage.index])
    ticks = (stage.end_s - stage.start_s) * run.meta.tick_hz
    assert samples.aux.sum() * protocol.BLOCK == pytest.approx(ticks, abs=protocol.BLOCK)
    assert np.diff(samples.values["horizontal"])[:-1].mean() == pytest.approx(0.05, rel=0.1)


def test_it_stops_at_steady_state(tmp_path):
    plan = short(travel="75 mm", rate="6.35 mm/min", stop_at_steady_state=True)
    with Lab(tmp_path, plan=plan, specimen={"softening_mm": 2.0}) as lab:
        _, position_mm, shear_n = shearing(lab, "shear_n")
    assert [stage.ending for stage in lab.runs[0].stages if stage.purpose == "shear"] == ["steady"]
    last = shear_n[position_mm > position_mm[-1] - 12.7]
    assert last.max() / last.min() < 1.02
    assert position_mm[-1] < 42


@pytest.mark.parametrize("between", ["reverse", "reset"])
def test_passes_add_up_to_the_residual_strength(tmp_path, between):
    plan = short(travel="12 mm", rate="6.35 mm/min", passes=3, between_passes=between)
    with Lab(tmp_path, plan=plan | {"analysis.post_peak": "end"}, specimen={"softening_mm": 3.0}) as lab:
        assert lab.run().status == "complete"
        assert lab.model.position_mm == pytest.approx(0, abs=0.1)
        assert lab.model.force_n == pytest.approx(0, abs=1)
    specimen = analyze(lab.out).to_json()["specimens"][0]
    assert specimen["peak"]["shear_kpa"] == pytest.approx(PEAK_KPA, abs=1.5)
    assert specimen["post_peak"]["displacement_mm"] == pytest.approx(36, abs=1.5)
    assert specimen["post_peak"]["shear_kpa"] == pytest.approx(
        18.2 + 239.5 * math.tan(math.radians(12)), abs=1.6
    )


def test_an_inch_pound_plan_runs_on_its_own_figures(tmp_path):
    plan = short("5000 psf", "0.3 in") | {"shear.rate": None}
    with Lab(tmp_path, plan=plan, units="inch-pound") as lab:
        time_s, position_mm = shearing(lab)
    assert worst_rate_error(time_s, position_mm, 0.2 * 25.4) < 0.01


def test_sensors_and_drive_that_count_backwards(tmp_path):
    backwards = {
        "drive.reverse": True,
        "sensors.shear.counts_at_capacity": -4473924,
        "sensors.normal.counts_at_capacity": -4473924,
        "sensors.horizontal.counts_at_zero": 6990507,
        "sensors.horizontal.counts_at_capacity": -6990507,
    }
    with Lab(tmp_path, plan=short(), changes=backwards) as lab:
        time_s, position_mm = shearing(lab)
    assert worst_rate_error(time_s, position_mm, 5) < 0.01
    assert analyze(lab.out).to_json()["specimens"][0]["peak"]["shear_kpa"] == pytest.approx(PEAK_KPA, abs=1.5)


def test_the_pico_2_profile_runs(tmp_path):
    with Lab(tmp_path, plan=short(), changes={"board": "pico2-ads131m08"}) as lab:
        assert lab.run().status == "complete"
    assert lab.runs[0].meta.board.clock_hz == 150_000_000


def test_holding_stops_the_box_and_is_logged(tmp_path):
    held = []

    def each(operator, reading):
        if reading.state == "paused":
            held.append(lab.model.position_mm)
            if len(held) == 8:
                operator.note("checked the clamps")
                operator.pause(False)
        elif reading.purpose == "shear" and reading.displacement_mm > 2 and not held:
            operator.pause()

    with Lab(tmp_path, plan=short()) as lab:
        assert lab.run(Script(each)).status == "complete"
    assert held[3] == pytest.approx(held[7], abs=1e-4)
    texts = [event.text for event in lab.runs[0].log]
    assert {"Held the drive.", "Continued.", "checked the clamps"} <= set(texts)


def test_a_gauge_without_enough_stroke_is_refused_before_shear(tmp_path):
    operator = Script()
    with Lab(tmp_path, plan=short(travel="75 mm")) as lab:
        lab.bench.force_sensor("horizontal", 40.0)
        assert lab.run(operator).status == "stopped"
        assert lab.bench.motor.pulses() == 0
    assert "must start between 0 and 25 mm" in operator.prompts[-1].text


def test_the_drive_can_be_moved_at_a_prompt_which_still_waits(tmp_path):
    class Nudging(Script):
        def ask(self, prompt):
            self.nudge(-0.8) if prompt.action == "ram" else super().ask(prompt)

        def show(self, reading):
            if self.prompt:
                seen.append(lab.bench.motor.position_mm)
                if len(seen) == 90:
                    self.answer()

    seen = []
    with Lab(tmp_path, plan=short(travel="1 mm"), changes=NO_GAUGE, specimen={"elastic_mm": 5.0}) as lab:
        assert "cannot be zeroed" in lab.run(Nudging()).message  # the move has pulled on the specimen
    assert seen[80] == seen[89] == pytest.approx(-0.8, abs=0.03)
    assert "Moved the drive by -0.8 mm." in [event.text for event in lab.runs[0].log]
