"""Helpers for tests on the chip target. An idle chip still takes a core, so a file keeps only one."""

import time

import numpy as np

from geoshear_fw import protocol

_CRUISING = 3000  # steps by which the ramp to the top rate is over


def wait(lab, seconds):
    """By the chip's clock, without a word to it."""
    until = lab.target.wires.now() + seconds
    while lab.target.wires.now() < until:
        time.sleep(0.02)


def finish(lab, seconds):
    wait(lab, seconds)
    return lab.finish()


def time_to_stop_s(lab, strike, into_burst_s):
    """Strike at the top rate, this long after a burst of steps began.

    Returns how long after the strike the last step began, the fault, and the times of the steps before it.
    """
    wires, before = lab.target.wires, lab.bench.motor.pulses()
    steps, armed, struck = [], [], []

    def step(level):
        if level and not struck:
            steps.append(wires.now())
            # At 37.5 us a step, only the pause between two bursts is this long.
            if len(steps) > _CRUISING and not armed and steps[-1] - steps[-2] > 65e-6:
                armed.append(wires.after(into_burst_s, lambda: (struck.append(wires.now()), strike())))

    wires.listen(lab.board.drive.step, step)
    lab.start(("rate", {"speed": lab.setup.speed(50)}), drive=0)
    while not struck:
        wait(lab, 0.01)
        assert len(steps) < 3 * _CRUISING, "no pause marked the start of a burst"
    status, _ = finish(lab, 0.3)
    assert lab.status()["sample"][protocol.DRIVE] == lab.bench.motor.pulses() - before
    taken_s = lab.target.probes.measurements()["last_step_s"] - struck[0]
    return taken_s, protocol.FAULTS[status["fault"][0]], steps


def assert_stops_in_time(lab, record_property, overload_s):
    bench, tick_s = lab.bench, 1 / lab.setup.tick_hz
    # With a whole burst on its way; and early in the next tick, which the switch's interrupt must wait for.
    for switch, into_burst_s in (("emergency_stop", 0.003), ("forward_limit", tick_s - 0.0001)):
        taken_s, fault, steps = time_to_stop_s(lab, lambda s=switch: bench.open_switch(s), into_burst_s)
        bench.open_switch(switch, False)
        record_property(switch, taken_s)
        assert fault == switch.replace("_", "-")
        assert -0.0002 < taken_s < 0.002
    pause_s = np.diff(steps[_CRUISING:]).max()
    record_property("longest pause", pause_s)
    assert pause_s < 0.0003

    # An overload is timed from the sample that first shows it.
    sampled = []

    def overload():
        sampled.append(lab.when(lambda: True, lambda: bench.force_sensor("shear", 24_500)))

    _, fault, _ = time_to_stop_s(lab, overload, 0.0)
    bench.force_sensor("shear", None)
    taken_s = lab.target.probes.measurements()["last_step_s"] - sampled[0][0]
    record_property("overload", taken_s)
    assert fault == "overload"
    assert taken_s < overload_s
