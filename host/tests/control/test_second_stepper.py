"""A normal load from a screw, judged by the model's true values."""

import numpy as np
import pytest

from geoshear.api.evaluation import analyze
from geoshear.link.stopping import release_load
from geoshear_fw import protocol
from rigs import Lab, Script, short
from workshop_frames import tuned_ram

AREA_KN = 0.305**2
LIMIT_N = 49_000
slow = pytest.mark.slow


def frame(folder, plan=None, template="d5321-a", tuned=True, **options):
    lab = Lab(folder, template, "two-motor", plan or short("100 kPa", "2 mm"), **options)
    return tuned_ram(lab) if tuned else lab


def verdicts(lab):
    return {check.id: check.status for check in analyze(lab.out).checks}


def load(lab, kpa, seconds=0.0):
    """Zero, then hold. With no `seconds`, until the load is on."""
    setup = lab.setup
    ending = {"ticks": setup.ticks(seconds)} if seconds else {"settle": 1}
    zero = "zero", {"ticks": 48, "zero": setup.mask("normal", "vertical")}
    return zero, ("hold", ending | setup.normal(1000 * kpa * AREA_KN))


def fault_of(lab):
    return protocol.FAULTS[lab.finish()[0]["fault"][0]]


def idle(lab, seconds):
    end_s = lab.now_s() + seconds
    while lab.now_s() < end_s:
        lab.status()


def test_it_follows_a_clay_that_consolidates(tmp_path):
    with frame(tmp_path) as lab:
        lab.bench.perform("mount", procedure="D5321-B")
        trace = lab.trace("normal_n", "settlement_mm")
        lab.start(*load(lab, 100, 20))
        assert fault_of(lab) == ""
        time_s, normal_n, settlement_mm = trace()
    on = np.argmax(normal_n > 0.998 * 1e5 * AREA_KN)
    held = slice(on, np.searchsorted(time_s, time_s[on] + 19))
    assert np.ptp(settlement_mm[held]) > 0.05  # a screw that stood would have lost a tenth of the load
    assert np.abs(normal_n[held] / (1e5 * AREA_KN) - 1).max() < 0.005


@pytest.mark.parametrize("tuned", [False, pytest.param(True, marks=slow)])
def test_a_cell_that_is_dead_from_the_start_cannot_overload_the_stiffest_frame(tmp_path, tuned):
    model = {"ram.stiffness": "95 kN/mm", "ram.gap": "0 mm", "ram.backlash": "0 mm", "ram.stall": "200 kN"}
    model["events"] = [{"kind": "dead-sensor", "sensor": "normal", "at": "0 s"}]
    with frame(tmp_path, tuned=tuned, model=model) as lab:
        trace = lab.trace("normal_n")
        for _ in range(1 + tuned):  # it goes back to where it began, so that a second try adds nothing
            lab.start(*load(lab, 479))
            assert fault_of(lab) == "normal-silent"
            assert lab.model.normal_n < 100
        assert 10_000 < trace()[1].max() < LIMIT_N


@slow
@pytest.mark.parametrize(
    ("strike", "fault"),
    [
        (lambda bench: bench.stick_sensor("normal"), "normal-silent"),
        (lambda bench: bench.force_sensor("normal", 0.0), "normal-silent"),
        (lambda bench: bench.rescale_sensor("normal", -1), "normal-reversed"),
        (lambda bench: bench.force_sensor("normal", 1e9), "saturated"),
        (lambda bench: setattr(bench.ram.motor, "share", 0.0), "normal-silent"),
        (lambda bench: setattr(bench.ram.motor, "share", -1.0), "normal-silent"),
        (lambda bench: bench.open_switch("normal_forward_limit"), "normal-limit"),
        (lambda bench: bench.open_switch("emergency_stop"), "emergency-stop"),
        (lambda bench: bench.silence_adc(), "adc-silent"),
    ],
)
def test_a_failure_at_full_speed_near_the_limit(tmp_path, strike, fault):
    with frame(tmp_path) as lab:
        lab.bench.perform("mount", procedure="D5321-A")
        trace = lab.trace("normal_n")
        lab.when(lambda: lab.model.normal_n > 30_000, lambda: strike(lab.bench))
        lab.start(*load(lab, 479, 5))
        assert fault_of(lab) == fault
        steps = lab.bench.ram.motor.pulses()
        idle(lab, 2)
        assert lab.bench.ram.motor.pulses() == steps
        assert trace()[1].max() < LIMIT_N


@slow
def test_a_motor_that_is_wired_backwards_is_named(tmp_path):
    with frame(tmp_path, model={"ram.gap": "0 mm"}) as lab:
        lab.bench.ram.motor.share = -1.0
        trace = lab.trace("normal_n")
        outcome = lab.run()
    assert "normal-reversed" in outcome.fault
    assert trace()[1].max() < 0.1 * LIMIT_N


@slow
def test_a_cell_that_sticks_at_its_target_does_not_pass_as_a_result(tmp_path):
    with frame(tmp_path) as lab:
        lab.at_travel(0.5, lambda: lab.bench.stick_sensor("normal"))
        assert "normal-silent" in lab.run().fault
    assert verdicts(lab)["run-complete"] == "fail"


@slow
def test_without_a_gauge_a_long_settlement_is_followed_by_probing(tmp_path):
    with frame(tmp_path, changes={"sensors.vertical": None}) as lab:
        lab.bench.perform("mount", procedure="D5321-B")
        trace = lab.trace("normal_n", "settlement_mm")
        lab.start(*load(lab, 479, 120))
        assert fault_of(lab) == ""
    time_s, normal_n, settlement_mm = trace()
    on = np.argmax(normal_n > 0.998 * 479e3 * AREA_KN)
    held = slice(on, np.searchsorted(time_s, time_s[on] + 119))
    assert np.ptp(settlement_mm[held]) > 0.3  # more than twice what the cell is trusted for
    assert np.abs(normal_n[held] / (479e3 * AREA_KN) - 1).max() < 0.005


@slow
def test_a_blocked_main_loop_leaves_the_ram_standing(tmp_path):
    with frame(tmp_path) as lab:
        trace, blocked = lab.trace("normal_n"), []
        loop = lab.target.loader.modules["geoshear_fw.rig"].Rig
        poll = loop.poll

        def held_up(rig):
            if lab.model.normal_n > 15_000 and not blocked:
                lab.target.pico.run_for(2.0)
                blocked.append(lab.bench.ram.motor.pulses())
                lab.target.pico.run_for(2.0)
                blocked.append(lab.bench.ram.motor.pulses())
            return poll(rig)

        loop.poll = held_up
        lab.start(*load(lab, 300))
        assert fault_of(lab) == ""
    assert blocked[0] == blocked[1]
    assert trace()[1].max() == pytest.approx(300e3 * AREA_KN, rel=0.005)


@slow
def test_after_a_stop_it_stands_and_a_release_backs_it_off(tmp_path):
    with frame(tmp_path) as lab:
        outcome = lab.run(Script(lambda operator, reading: reading.purpose == "shear" and operator.stop()))
        assert "ram stands still" in outcome.message
        steps = lab.bench.ram.motor.pulses()
        idle(lab, 2)
        assert lab.bench.ram.motor.pulses() == steps
        assert lab.model.normal_n == pytest.approx(1e5 * AREA_KN, rel=0.02)
        assert "has backed off" in release_load(lab.connection)
        assert lab.model.normal_n == 0
        assert lab.resume().status == "complete"
        assert not lab.runs[0].gaps[0].load_kept


@slow
def test_constant_stiffness_goes_on_from_its_first_height_after_a_reset(tmp_path):
    plan = short("100 kPa", "8 mm", hold="stiffness", normal_stiffness="200 kPa/mm")
    with frame(tmp_path, plan, model={"specimen.dilation": "0.3 mm"}) as lab:
        trace = lab.trace("position_mm", "normal_n", "settlement_mm")
        lab.at_travel(5.0, lab.target.reset)
        assert lab.run().status == "complete"
    _, position_mm, normal_n, settlement_mm = trace()
    first, last = np.argmax(position_mm > 0.01), np.argmax(position_mm > 8)
    spring_kpa = 100 + 200 * (settlement_mm[first] - settlement_mm[first:last])
    assert spring_kpa[-1] > 130
    assert np.abs(normal_n[first:last] / 1000 / AREA_KN / spring_kpa - 1).max() < 0.01
    assert [verdicts(lab)[check] for check in ("normal-restraint", "rate-accuracy")] == ["fail", "pass"]
    peak = analyze(lab.out).to_json()["specimens"][0]["peak"]
    true_kpa = normal_n[np.argmax(position_mm > peak["displacement_mm"])] / 1000 / AREA_KN
    assert peak["normal_kpa"] == pytest.approx(true_kpa, rel=0.005)


@slow
@pytest.mark.parametrize("stuck", [False, True])
def test_constant_height(tmp_path, stuck):
    with frame(
        tmp_path, short("100 kPa", "6 mm", hold="height"), model={"specimen.dilation": "-0.1 mm"}
    ) as lab:
        trace = lab.trace("position_mm", "settlement_mm")
        lab.at_travel(0.5, lambda: stuck and lab.bench.stick_sensor("vertical"))
        assert lab.run().status == "complete"
    _, position_mm, settlement_mm = trace()
    moved_mm = np.ptp(settlement_mm[np.argmax(position_mm > 0.01) : np.argmax(position_mm > 6)])
    assert (moved_mm > 0.01) == stuck
    assert verdicts(lab)["height-gauge"] == ("fail" if stuck else "pass")


@slow
def test_the_operator_moves_the_ram_up_to_the_plate(tmp_path):
    class Mounter(Script):
        def ask(self, prompt):
            if prompt.action == "mount":
                self.nudge(0.9, normal=True)
            else:
                self.stop()

        def tell(self, text):
            self.news.append(text)
            self.stop()

    with frame(tmp_path) as lab:
        operator = Mounter()
        lab.run(operator)
        assert "has met a load" in operator.news[0]
        assert 100 < lab.model.normal_n < 700


@pytest.mark.parametrize("switch", ["emergency_stop", "normal_forward_limit", "forward_limit"])
def test_a_switch_stops_the_ram_in_the_middle_of_a_burst(tmp_path, switch):
    with frame(tmp_path) as lab:
        lab.bench.perform("mount", procedure="D5321-A")
        pulses, at_strike = lab.bench.ram.motor.pulses, []

        def strike():
            at_strike.append(pulses())
            lab.bench.open_switch(switch)

        lab.when(lambda: lab.model.normal_n > 5_000, strike)
        lab.start(*load(lab, 479, 5))
        assert fault_of(lab) and at_strike == [pulses()]
