"""Helpers for tests on the chip target. An idle chip still takes a core, so a file keeps only one."""

import time

from geoshear_fw import protocol


def wait(lab, seconds):
    """By the chip's clock, without a word to it."""
    until = lab.target.wires.now() + seconds
    while lab.target.wires.now() < until:
        time.sleep(0.02)


def finish(lab, seconds):
    wait(lab, seconds)
    return lab.finish()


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


def assert_stops_in_time(lab, record_property, overload_s):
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
    assert taken_s < overload_s
