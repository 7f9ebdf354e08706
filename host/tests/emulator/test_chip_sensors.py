"""Boards with several chips on the official MicroPython image. Times are measured at the emulated pins."""

import re

import numpy as np
import pytest

from geoshear import resources
from geoshear.emulator.chips.ads1256 import Ads1256
from geoshear.emulator.chips.digimatic import Digimatic
from geoshear.emulator.chips.hx711 import Hx711
from geoshear_fw import protocol
from on_chip import wait
from rigs import Lab

pytestmark = [pytest.mark.chip, pytest.mark.slow, pytest.mark.benchmark, pytest.mark.timeout(3000)]

CELL = {"capacity": "30 kN", "sensitivity": "2 mV/V"}
BESIDE_AN_ADS131 = """[dac]
driver = "pwm"
pins = { signal = 26 }
[chips]
slow = { driver = "ads1256", spi = 1, pins = { sck = 10, mosi = 11, miso = 12, cs = 13, drdy = 9 } }
cell = { driver = "hx711", pins = { clock = 0, data = 1 } }
dial = { driver = "digimatic", pins = { data = 14, clock = 15, request = 22 } }
"""


def full_board(folder, pattern, new):
    text = (resources.BOARDS / "pico-ads131m08" / "board.toml").read_text(encoding="utf-8")
    (folder / "mine.toml").write_text(re.sub(pattern, new, text, flags=re.DOTALL), encoding="utf-8")
    return {"board": "mine.toml"}


def assert_read(lab, faced):
    """A cell has an offset and noise of its own, and an HX711 adds 2.3 % of 2 mV/V."""
    status = lab.status()
    assert (status["fault"][0], status["bad"], status["missed"], status["error"]) == (0, 0, 0, "")
    for name, value in faced.items():
        sensor = lab.frame.sensors[name]
        counts = status["sample"][sensor.slot]
        counts -= (
            0.2e-3 * 128 / 2.15 * 2**23 if sensor.input.driver == "hx711" else lab.setup.offsets[sensor.slot]
        )
        allowed = 1e-6 if sensor.input.digital else 0.004 * sensor.capacity
        assert lab.frame.value(name, counts) == pytest.approx(value, abs=allowed), name
    for total in lab.setup.channels.sums:
        assert status["sample"][total.channel] == pytest.approx(total.counts(status["sample"]), abs=1)


def assert_timed(lab, record_property):
    """Each against its data sheet."""
    for chip in lab.bench.sensors.chips:
        if isinstance(chip, Ads1256):
            record_property("ADS1256, us", chip.shortest_us)
            for gap, least_us in {
                "clock": 0.521,
                "t6": 6.51,
                "t11": 0.521,
                "t11_sync": 3.125,
                "t10": 1.05,
            }.items():
                assert chip.shortest_us[gap] >= least_us
        elif isinstance(chip, Hx711):
            record_property("HX711 clock, us", chip.high_us)
            assert 0.2 < chip.high_us[0] <= chip.high_us[1] < 50
        elif isinstance(chip, Digimatic):
            record_property("REQ released, us", chip.longest_release_us)
            assert 0 < chip.longest_release_us < 100


def assert_within_budgets(lab, record_property, most_us, seconds=0.35):
    """Whole interrupts are timed with the flash cache's misses charged."""
    free = lab.ask(protocol.TIMING, clear=True)["free"]
    lab.target.charge_misses()
    wait(lab, seconds)
    worst_us = lab.target.interrupts()["worst_us"]
    record_property("free heap", free)
    record_property("worst interrupt, us", worst_us)
    assert worst_us <= most_us and free >= 30_000


def shear(lab, faced, rate_mm_min=1, **fields):
    for name, value in faced.items():
        lab.bench.force_sensor(name, value)
    lab.start(("rate", {"speed": lab.setup.speed(rate_mm_min), "log_longest": 1} | fields))
    wait(lab, 0.5)


def test_four_hx711s_and_two_indicators(tmp_path, record_property):
    changes = {"sensors.normal-side": CELL | {"role": "normal", "input": "cell4"}}
    with Lab(tmp_path, rig="jack", changes=changes, chip=True) as lab:
        faced = {"shear": -3000, "normal-front": 9000, "normal-rear": 4000, "normal-side": 500}
        faced |= {"horizontal": 12.345, "vertical": 2.54}
        horizontal, vertical = (
            lab.bench.sensors.chip_of(lab.setup.slot(n)) for n in ("horizontal", "vertical")
        )
        vertical.inches = True
        shear(lab, faced)
        assert_read(lab, faced)
        assert_timed(lab, record_property)

        horizontal.damage.append(lambda bits: bits[:30] + bits[31:])  # a clock pulse is lost
        wait(lab, 0.7)
        vertical.silent = True
        lab.bench.force_sensor("horizontal", 12.4)
        wait(lab, 1.2)
        status = lab.status()
        assert status["fault"][:2] == [protocol.FAULTS.index("adc-silent"), lab.setup.slot("vertical")]
        assert (status["bad"], status["sample"][lab.setup.slot("horizontal")]) == (1, 124_000)
        vertical.silent = False
        lab.connection.line.ask(protocol.STOP)
        shear(lab, faced)
        assert_within_budgets(lab, record_property, 0.05 * 1e6 / 20)


def test_an_ads1256_and_the_second_stepper(tmp_path, record_property):
    with Lab(tmp_path, rig="two-motor", chip=True) as lab:
        wires, pins = lab.target.wires, lab.board.normal_drive
        edges, turns = [], []
        wires.listen(pins.step, lambda level: edges.append(wires.now()))
        wires.listen(pins.direction, lambda level: turns.append(wires.now()))
        faced = {"shear": 2000, "normal": 100, "horizontal": 37.5, "vertical": 6.789}
        shear(lab, faced, **lab.setup.normal(20_000))
        wait(lab, 0.4)
        assert_read(lab, faced)
        assert_timed(lab, record_property)
        assert_within_budgets(lab, record_property, 0.1 * 1e6 / 48)

        struck_s = wires.now() + 0.02
        wires.after(struck_s - wires.now(), lambda: lab.bench.open_switch("emergency_stop"))
        wait(lab, 0.15)
        widths_us = np.diff(edges) * 1e6
        setup_us = min(min(e for e in edges if e > turn) - turn for turn in turns) * 1e6
        figures = {"steps": len(edges) // 2, "high or low, us": widths_us.min(), "set-up, us": setup_us}
        record_property("second stepper", figures | {"stopped after, s": edges[-1] - struck_s})
        assert len(edges) > 200 and widths_us.min() >= 2.5 and setup_us >= 5  # the DM542T's needs
        assert edges[-1] - struck_s < 0.002
        assert lab.bench.motor.pulses() == 0  # the drive waits for the load, and shares no pulse with it


def test_every_kind_beside_an_ads131_with_a_pwm_regulator(tmp_path, record_property):
    changes = full_board(tmp_path, r"\[dac\].*?\n\n", BESIDE_AN_ADS131)
    changes["sensors.second"] = CELL | {"role": "normal", "input": "cell"}
    changes["sensors.third"] = CELL | {"role": "spare", "input": "slow.0-1"}
    changes["sensors.dial"] = {"role": "spare", "input": "dial", "capacity": "25 mm"}
    with Lab(tmp_path, changes=changes, chip=True) as lab:
        faced = {"shear": 2000, "second": 700, "third": 12, "dial": 3.21}
        shear(lab, faced, 0.001, signal=0.25)  # steps would only slow the emulation
        assert_read(lab, faced)
        assert_timed(lab, record_property)
        assert (lab.bench.dac.regulator_share, lab.bench.dac.period_s) == pytest.approx(
            (0.25, 1e-3), rel=1e-3
        )
        assert_within_budgets(lab, record_property, 0.15 * 1e6 / 83.3)
        lab.target.wires.after(0, lab.target.reset)
        wait(lab, 0.02)
        assert lab.bench.dac.regulator_share == 0


def test_a_valve_through_a_dac_module_at_the_rate_of_pulses(tmp_path, record_property):
    changes = full_board(tmp_path, r'driver = "dac856x"', 'driver = "dac856x"\noptions = { bipolar = 1 }')
    with Lab(tmp_path, "d7499", "pullout-valve", changes=changes, chip=True) as lab:
        lab.start(("rate", {"speed": lab.setup.speed(300), "signal": 0.25}))
        start_mm = lab.bench.motor.position_mm
        wait(lab, 0.25)  # of which the drive takes 0.2 s to be enabled
        assert lab.bench.dac.regulator_share == pytest.approx(0.25, abs=1e-4)
        assert lab.bench.motor.position_mm - start_mm > 0.05
        assert_within_budgets(lab, record_property, 250, 0.05)
