"""Injected faults: each stops the drive, keeps its first cause and its last moments, and names a remedy."""

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear.procedures.faults import FAULTS
from geoshear_fw import protocol
from rigs import Lab, Script, sequences, short

NORMAL_N = 239.5 * 305**2 / 1000


def break_module(lab, module, owner, method):
    """Make one of the firmware's methods raise, once."""
    kind = getattr(lab.target.loader.modules[f"geoshear_fw.{module}"], owner)
    whole = getattr(kind, method)

    def broken(*_):
        setattr(kind, method, whole)
        raise ZeroDivisionError("injected")

    setattr(kind, method, broken)


def break_tick(lab):
    """Make the tick itself raise, by taking away a name that only it uses."""
    del lab.target.loader.modules["geoshear_fw.tick"]._HISTOGRAM


def set_adc(name, value):
    return lambda lab: setattr(lab.bench.adc, name, value)


# What goes wrong, the fault, and the most that the drive may then still travel, in mm.
BOTH = {
    "overload": (lambda lab: lab.bench.force_sensor("shear", 24_500), "overload", 0.03),
    "emergency stop": (lambda lab: lab.bench.open_switch("emergency_stop"), "emergency-stop", 1e-4),
    "forward limit": (lambda lab: lab.bench.open_switch("forward_limit"), "forward-limit", 1e-4),
    "reverse limit's wire": (lambda lab: lab.bench.open_switch("reverse_limit"), "reverse-limit", 1e-4),
    "stall": (lambda lab: lab.bench.set_motor(0.0), "stall", 0.6),
    "lost steps": (lambda lab: lab.bench.set_motor(0.7), "stall", 2.5),
    "stuck gauge": (lambda lab: lab.bench.stick_sensor("horizontal"), "stall", 0.6),
    "unplugged cell": (lambda lab: lab.bench.force_sensor("shear", 1e6), "saturated", 0.03),
    "dead cell": (lambda lab: lab.bench.force_sensor("shear", 0.0), "no-force", 3.0),
    "silent ADC": (lambda lab: lab.bench.silence_adc(), "adc-silent", 0.05),
    "error in the tick": (lambda lab: break_tick(lab), "tick-error", 0.03),
    "error in the loop": (
        lambda lab: break_module(lab, "recording.meanlog", "MeanLog", "thin"),
        "loop-error",
        0.03,
    ),
}
ADS131 = {
    "gauge falls off": (lambda lab: lab.bench.force_sensor("horizontal", 30.0), "gauge-jump", 0.01),
    "gauge at its end": (lambda lab: lab.bench.force_sensor("horizontal", 102.0), "travel", 0.002),
    "ADC resets": (lambda lab: lab.bench.adc.reset(), "adc-reset", 0.002),
    "failing CRC": (set_adc("corrupt", 10**9), "adc-errors", 0.01),
    "air lost": (lambda lab: lab.bench.set_supply(0.0), "normal-lost", 0.2),
    "unplugged normal cell": (lambda lab: lab.bench.force_sensor("normal", 1e6), "saturated", 0.01),
}
HX711 = {"all ones": (set_adc("forced", [0xFFFFFF] * 1000), "adc-errors", 0.1)}
CASES = [("shear", name) for name in BOTH | ADS131] + [("low-cost", name) for name in BOTH | HX711]


@pytest.mark.parametrize(("rig", "name"), CASES)
def test_fault_in_shear(tmp_path, record_property, rig, name):
    inject, fault, most_mm = (BOTH | ADS131 | HX711)[name]
    with Lab(tmp_path, rig=rig, plan=short(travel="20 mm")) as lab:
        pulses, before, last = lab.bench.motor.pulses, [], [0, 0.0]
        struck = lab.at_travel(3, lambda: (before.append(pulses()), inject(lab)))
        lab.bench.watchers.append(
            lambda now: last.__setitem__(slice(2), (pulses(), now)) if pulses() != last[0] else 0
        )
        outcome = lab.run()
        lab.bench.open_switch("emergency_stop")  # a later fault must not replace the first
        for _ in range(30):
            status = lab.status()
        assert status["sample"][protocol.DRIVE] == pulses()
        if rig == "shear" and name != "air lost":
            assert lab.model.normal_n == pytest.approx(NORMAL_N, rel=0.005)
    record_property("stop", (max(0.0, last[1] - struck[0]), (pulses() - before[0]) / 32000))
    assert (outcome.status, protocol.FAULTS[status["fault"][0]]) == ("fault", fault)
    assert (pulses() - before[0]) / 32000 <= most_mm
    assert FAULTS[fault][-25:] in outcome.message
    run = lab.runs[0]
    assert [event.text.partition(":")[0] for event in run.log if event.kind == "fault"] == [fault]
    moments = run.samples(protocol.TRACE)
    assert len(moments.time_s) > 100
    assert np.diff(moments.time_s) == pytest.approx(1 / run.meta.tick_hz)
    if name == "overload":
        assert moments.values["shear"][-1] == pytest.approx(24_500, abs=100)
        assert moments.values["shear"][-2] < 15_000


@pytest.mark.parametrize("rig", ["shear", "low-cost"])
@pytest.mark.parametrize("miswired", ["motor", "horizontal", "shear"])
def test_reversed_wiring(tmp_path, rig, miswired):
    with Lab(tmp_path, rig=rig, plan=short(travel="20 mm")) as lab:
        if miswired == "motor":
            lab.bench.set_motor(-1.0)
        elif (rig, miswired) == ("shear", "horizontal"):
            lab.bench.watchers.append(lambda _: lab.bench.force_sensor(miswired, 50 - lab.model.position_mm))
        else:
            lab.bench.rescale_sensor(miswired, -1.0)
        outcome = lab.run()
        assert abs(lab.bench.motor.pulses()) / 32000 < (5.2 if miswired == "shear" else 0.6)
    expected = ("no-force", "stall") if miswired == "shear" else ("reversed",)
    assert outcome.message.split(": ")[0].endswith(expected)


def test_the_regulator_does_not_wind_up_while_the_air_is_off(tmp_path):
    with Lab(tmp_path, plan=short()) as lab:
        lab.at_travel(3, lambda: lab.bench.set_supply(0.0))
        lab.run()
        trace = lab.trace("normal_n")
        lab.bench.set_supply(1.0)
        for _ in range(150):
            lab.status()
    assert trace()[1].max() == pytest.approx(NORMAL_N, rel=0.005)


def test_a_real_normal_overload_is_vented(tmp_path):
    with Lab(tmp_path, plan=short()) as lab:
        lab.at_travel(1, lambda: lab.bench.force_sensor("normal", 52_000))
        assert "normal-overload" in lab.run().message
        for _ in range(5):
            lab.status()
        assert lab.bench.dac.volts[0] == 0


def test_the_emergency_stop_latches_during_a_hold_but_not_at_a_prompt(tmp_path):
    class Careful(Script):
        def ask(self, prompt):
            lab.bench.open_switch("emergency_stop")
            lab.bench.open_switch("emergency_stop", False)
            super().ask(prompt)

    with Lab(tmp_path / "prompt", plan=short(travel="1 mm")) as lab:
        assert lab.run(Careful()).status == "complete"
    with Lab(tmp_path / "hold", plan=short()) as lab:
        lab.when(lambda: lab.model.normal_n > 10_000, lambda: lab.bench.open_switch("emergency_stop"))
        lab.when(lambda: lab.model.normal_n > 11_000, lambda: lab.bench.open_switch("emergency_stop", False))
        assert "emergency-stop" in lab.run().message
        assert lab.bench.motor.pulses() == 0


@pytest.mark.parametrize(
    ("rig", "glitch"),
    [
        ("shear", set_adc("corrupt", 1)),
        ("low-cost", set_adc("forced", [0xFFFFFF])),
        ("low-cost", set_adc("forced", [0x7FFFFF])),
        ("low-cost", set_adc("forced", [0x3A0000])),
    ],
)
def test_a_lone_bad_reading_is_counted_and_set_aside(tmp_path, rig, glitch):
    peaks = []
    for name in ("clean", "glitch"):
        with Lab(tmp_path / name, rig=rig, plan=short()) as lab:
            if name == "glitch":
                lab.at_travel(4.2, lambda lab=lab: glitch(lab))
            assert lab.run().status == "complete"
        peaks.append(lab.runs[0].samples(protocol.MEAN, protocol.PEAK).values["shear"].max())
    assert [e.arguments[0] for e in lab.runs[0].board_events if e.kind == "set-aside"] == [1]
    assert peaks[1] == pytest.approx(peaks[0], abs=10)


def test_a_valve_closes_when_the_adc_falls_silent(tmp_path):
    with Lab(tmp_path, "d7499", "pullout-valve", sequences((51.7, 1.8, 65.0, 30))) as lab:
        lab.when(lambda: lab.model.force_n > 1200, lab.bench.silence_adc)
        trace = lab.trace("force_n")
        assert "adc-silent" in lab.run().message
        assert lab.bench.dac.volts[1] == 1.25
    assert trace()[1].max() < 65 * 46.36


def hang(lab):
    kind = lab.target.loader.modules["geoshear_fw.recording.meanlog"].MeanLog
    kind.thin = lambda _: lab.target.pico.run_for(3600)


@pytest.mark.parametrize("rig", ["shear", "low-cost"])
@pytest.mark.parametrize("mishap", [hang, lambda lab: lab.target.reset()], ids=["hang", "reset"])
def test_after_a_reset_nothing_moves_until_the_operator_continues(tmp_path, record_property, rig, mishap):
    class Declining(Script):
        def ask(self, prompt):
            self.answer(prompt.action != "continue")

    with Lab(
        tmp_path, rig=rig, plan=short(travel="5 mm", rate="1 mm/min" if rig == "low-cost" else "5 mm/min")
    ) as lab:
        lab.at_travel(2, lambda: mishap(lab))
        outcome = lab.run(Declining())
        assert outcome.status == "fault" and "reset: The board restarted" in outcome.message
        stopped_mm = lab.bench.motor.position_mm
        assert lab.model.position_mm < 2 + 5.2 * 5 / 60
        for _ in range(50):
            assert lab.status()["state"] == "idle"
        assert lab.bench.motor.position_mm == stopped_mm
        assert not lab.target.pico.levels[lab.board.drive.enable]
        trace = lab.trace("normal_n", "position_mm")
        assert "is complete" in lab.resume().message
    _, normal_n, position_mm = trace()
    if rig == "shear":
        assert normal_n[: position_mm.argmax()] == pytest.approx(NORMAL_N, rel=0.005)
        assert position_mm.max() == pytest.approx(5.1, abs=0.03)
    run = lab.runs[0]
    assert run.records[:, 0].tolist() == list(range(len(run.records)))
    assert any(
        c["status"] == "fail" and "interruption" in c["message"] for c in analyze(lab.out).to_json()["checks"]
    )


def test_after_a_power_cut_the_load_returns_without_overshoot(tmp_path):
    class Later(Script):
        def ask(self, prompt):
            if prompt.action == "continue":
                for _ in range(200):
                    lab.status()
                assert lab.model.normal_n < 100
            super().ask(prompt)

    with Lab(tmp_path, plan=short(travel="5 mm")) as lab:
        lab.at_travel(2, lambda: (lab.target.reset(), lab.target.pico.after(0.1, lab.bench.dac.power_up)))
        trace = lab.trace("normal_n")
        assert lab.run(Later()).status == "complete"
    assert trace()[1].max() == pytest.approx(NORMAL_N, rel=0.005)


def test_a_test_goes_on_after_its_fault_is_cleared(tmp_path):
    with Lab(tmp_path, plan=short()) as lab:
        lab.at_travel(2, lambda: lab.bench.open_switch("emergency_stop"))
        assert lab.run().status == "fault"
        assert "emergency-stop" in lab.resume().message
        lab.bench.open_switch("emergency_stop", False)
        assert lab.resume().status == "complete"
    peak = analyze(lab.out).to_json()["specimens"][0]["peak"]
    assert peak["shear_kpa"] == pytest.approx(24.9 + 239.5 * np.tan(np.radians(23)) + 1.1, abs=0.3)


def test_pulses_go_on_after_a_fault(tmp_path):
    with Lab(tmp_path, "d7499", plan=sequences((51.7, 1.8, 27.1, 20))) as lab:
        lab.when(lambda: lab.model.force_n > 1200, lambda: lab.bench.open_switch("forward_limit"))
        assert lab.run().status == "fault"
        lab.bench.open_switch("forward_limit", False)
        assert lab.resume().status == "complete"
    cycles = lab.runs[0].samples(protocol.HIGH).aux.tolist()
    assert len(cycles) == len(set(cycles)) >= 20
    assert analyze(lab.out).to_json()["sequences"][0]["tau_max_kpa"] == pytest.approx(27.1, rel=0.03)
