"""The second stepper on the chip target, timed at its pins."""

import numpy as np
import pytest

from geoshear_fw import protocol
from on_chip import wait
from rigs import Lab
from workshop_frames import tuned_ram

pytestmark = [pytest.mark.chip, pytest.mark.slow, pytest.mark.benchmark, pytest.mark.timeout(3600)]

LOAD_N = 16_000


def test_it_loads_a_block_within_the_drivers_timing_and_the_boards_budgets(tmp_path, record_property):
    with tuned_ram(Lab(tmp_path, rig="two-motor", chip=True, model={"ram.gap": "0 mm"})) as lab:
        wires, pins, edges, turns = lab.target.wires, lab.board.normal_drive, [], []
        wires.listen(pins.step, lambda level: edges.append((wires.now(), level)))
        wires.listen(pins.direction, lambda _: turns.append(wires.now()))
        trace = lab.trace("normal_n")
        zero = "zero", {"ticks": 24, "zero": lab.setup.mask("normal", "vertical")}
        shear = "rate", {"speed": lab.setup.speed(5)} | lab.setup.normal(LOAD_N)
        lab.start(zero, shear)
        lab.ask(protocol.TIMING, clear=True)
        while not lab.bench.motor.pulses():  # both motors then run
            wait(lab, 0.5)
            status = lab.connection.line.status()
            assert (status.fault, status.error) == ("", "")
            assert wires.now() < 40
        wait(lab, 0.5)
        timing, status, held_n = lab.ask(protocol.TIMING), lab.status(), lab.model.normal_n
        assert (status["state"], status["missed"], status["error"]) == ("running", 0, "")

        lab.ask(protocol.STOP)
        assert lab.ask(protocol.RELEASE) == {"ram": True}
        wait(lab, 0.6)
        struck_s = wires.now()
        lab.bench.open_switch("emergency_stop")
        wait(lab, 0.4)
        most_n = trace()[1].max()

    time_s, levels = np.array(edges).T
    rises, falls = time_s[levels == 1], time_s[levels == 0]
    falls = falls[falls > rises[0]]
    found = {
        "high_us": 1e6 * (falls - rises).min(),
        "period_us": 1e6 * np.diff(rises).min(),
        "setup_us": 1e6 * min(rises[rises > turn][0] - turn for turn in turns),
        "stop_ms": 1e3 * (rises[-1] - struck_s),
        "worst_tick_us": timing["worst_us"],
        "free": timing["free"],
        "held": held_n / LOAD_N - 1,
    }
    for name, value in found.items():
        record_property(name, value)
    assert len(turns) >= 2
    assert found["high_us"] > 4.5
    assert found["setup_us"] > 9
    assert found["period_us"] == pytest.approx(1e6 / 16_000, rel=0.03)  # 30 mm/min
    assert -1 < found["stop_ms"] < 2
    assert found["worst_tick_us"] < 0.6e6 / lab.setup.tick_hz
    assert found["free"] >= 30_000
    assert abs(found["held"]) < 0.005
    assert most_n < 1.005 * LOAD_N
