"""The ADS1256, the Digimatic indicator and several chips on one board, against the chips' models."""

from types import SimpleNamespace

import numpy as np
import pytest

from geoshear.config.board import load_board
from geoshear.config.channels import Channels, Source, Sum
from geoshear.emulator.chips.ads1256 import Ads1256
from geoshear.emulator.model import SensorsModel
from geoshear.emulator.sensors import RAIL, Sensors, Signal
from geoshear.emulator.virtual.loader import Loader
from geoshear.emulator.virtual.machine import machine_module
from geoshear.emulator.virtual.pico import Pico
from geoshear.emulator.virtual.registers import Memory
from geoshear.emulator.virtual.rp2 import rp2_module
from geoshear_fw.drivers import BAD, RESET, SILENT
from geoshear_fw.protocol import FULL_SCALE

MIXED = """name = "mixed"
title = "Every kind"
mcu = "rp2040"
drive = { step = 2, direction = 3, enable = 4, run = 5 }
switches = { emergency_stop = 6, forward_limit = 7, reverse_limit = 8 }
[adc]
driver = "ads131m0x"
spi = 0
pins = { sck = 18, mosi = 19, miso = 16, cs = 17, drdy = 20, reset = 21 }
[chips]
slow = { driver = "ads1256", spi = 1, pins = { sck = 10, mosi = 11, miso = 12, cs = 13, drdy = 9 } }
cell = { driver = "hx711", pins = { clock = 0, data = 1 } }
dial = { driver = "digimatic", pins = { data = 14, clock = 15, request = 22 } }
"""


class Electronics:
    """The drivers alone, with no frame. Sensor n faces `inputs[n]` volts, or millimetres, without noise."""

    def __init__(self, board, wired, sums=(), mains_hz=50, hum_v=0.0, hum_hz=50):
        self.pico = pico = Pico()
        sources = tuple(Source(n, board.inputs[name], gain) for n, (name, gain) in enumerate(wired.items()))
        self.channels = Channels(board, sources, tuple(sums), mains_hz)
        assert not list(self.channels.mistakes())
        self.inputs = [0.0] * len(wired)
        described = board.for_firmware()
        signals = [
            Signal(n, s.input, s.gain, n, 1, 0, s.input.counts_per_mm or s.input.counts_per_volt(s.gain), 0)
            for n, s in enumerate(sources)
        ]
        flaws = SensorsModel(mains=f"{hum_hz} Hz")
        self.sensors = Sensors(pico, described, signals, lambda: list(self.inputs), flaws, hum_v, 0)
        memory = Memory(pico, "rp2040")
        stand_ins = {
            "machine": machine_module(pico, "rp2040", b""),
            "rp2": SimpleNamespace(**vars(rp2_module(pico)), DMA=memory.dma_channel),
            "uctypes": memory.uctypes_module(),
            "os": SimpleNamespace(uname=lambda: SimpleNamespace(machine="RP2040")),
            "micropython": SimpleNamespace(**dict.fromkeys(("const", "viper", "native"), lambda same: same)),
            "time": SimpleNamespace(sleep_ms=lambda ms: pico.run_for(ms / 1e3), sleep_us=int),
        }
        self.load = Loader(stand_ins, {}).load
        self.refused = self.load("geoshear_fw.link.fields").Refused
        chips = [described["adc"], *described.get("chips", ())]
        self.chips = [self.load("geoshear_fw.drivers." + chip["driver"]).Adc(chip) for chip in chips]
        self.values, self.offsets = [0] * 10, [0] * 10
        self.problems, self.history = [], []

    def start(self, tick_hz=None, **changes):
        self.tick_hz = tick_hz or self.channels.tick_hz[0]
        given = self.channels.settings() | changes
        self.adc = self.load("geoshear_fw.drivers.combined").Combined(self.chips, given, self.tick_hz)
        self.adc.configure(self.tick_hz, given["gains"], self.offsets)
        self.adc.catch_up()
        self.adc.start(self._tick)
        return self

    def _tick(self, _):
        if problem := self.adc.read(self.values):
            self.problems.append((problem & 3, (problem >> 2) - 1, self.pico.now()))
        self.history.append(list(self.values))

    def run(self, seconds):
        """Returns each tick's channels."""
        self.history.clear()
        self.pico.run_for(seconds)
        return np.array(self.history)

    def troubles(self):
        return [problem[:2] for problem in self.problems]


def ads1256():
    wired = {"adc.0-1": 64, "adc.2-3": 16, "adc.4": 1, "adc.5-unbuffered": 1, "dial1": 1}
    rig = Electronics(load_board("pico-two-motor"), wired)
    rig.inputs[:] = 0.010, -0.2, 2.5, 4.5, 0
    return rig


def dial():
    rig = Electronics(load_board("pico-retrofit"), {"adc": 128, "dial1": 1})
    return rig, rig.sensors.chip_of(1)


@pytest.fixture
def mixed(tmp_path):
    (tmp_path / "mixed.toml").write_text(MIXED, encoding="utf-8")
    rig = Electronics(load_board("mixed.toml", tmp_path), {"cell": 128, "adc.5": 1, "dial": 1, "slow.7": 2})
    rig.inputs[:] = 0.004, 0.6, 12.345, 1.0
    return rig


def test_each_ads1256_input_has_its_own_gain_buffer_and_calibration_from_the_first_tick():
    rig = ads1256().start()
    volts = rig.run(1)[:, :4] / 2**23 * 5 / [64, 16, 1, 1]
    loaded = 4.5 * 150e3 / (150e3 + 100)  # without the buffer, by the module's series resistor
    assert np.abs(volts - [0.010, -0.2, 2.5, loaded]).max() < 1e-5
    assert not rig.problems and rig.adc.identity == "ADS1256 + Digimatic"


def test_a_step_reaches_an_ads1256_channel_whole_within_its_period_and_disturbs_no_other():
    rig = ads1256().start()
    rig.run(0.3)
    rig.inputs[2] = 0.5
    volts = rig.run(0.3) / 2**23 * 5
    assert set(volts[:, 2].round(4)) <= {2.5, 0.5} and np.ptp(volts[:, [0, 1, 3]], axis=0).max() < 1e-3
    assert rig.channels.period_s(2, 48) == pytest.approx(4 / 48)
    assert np.argmax(volts[:, 2] < 1) <= 4 + 1


@pytest.mark.parametrize(("set_hz", "hum_hz", "share"), [(50, 50, 0), (60, 60, 0), (50, 60, 0.156)])
def test_the_ads1256_rejects_the_hum_of_the_mains_that_it_is_told_of(set_hz, hum_hz, share):
    rig = Electronics(load_board("pico-two-motor"), {"adc.4": 1}, mains_hz=set_hz, hum_v=0.1, hum_hz=hum_hz)
    rig.inputs[0] = 1.0
    volts = rig.start().run(2)[:, 0] / 2**23 * 5
    assert volts.std() * 2**0.5 == pytest.approx(0.1 * share, abs=5e-4)


def test_an_input_that_the_buffer_would_clip_reads_as_saturated():
    rig = ads1256()
    rig.inputs[2] = 3.4
    assert rig.start().run(0.2)[-1, 2] == FULL_SCALE


def test_neither_a_damaged_command_nor_a_reset_gives_a_wrong_ads1256_reading():
    rig = ads1256().start()
    right = rig.run(0.2)[-1, :4]
    rig.sensors.chips[0].corrupt = 1
    assert np.abs(rig.run(0.3)[:, :4] - right).max() < 2000
    rig.sensors.chips[0].reset()
    assert np.abs(rig.run(0.3)[:, :4] - right).max() < 2000
    assert rig.troubles() == [(BAD, 0), (RESET, 0)]


def test_a_data_ready_wire_that_sticks_low_gives_no_other_inputs_result(mixed):
    right = mixed.start().run(0.2)[-1, 3]
    drive = mixed.pico.drive
    mixed.pico.drive = lambda pin, level: drive(pin, level and pin != 9)
    mixed.pico.drive(9, False)
    assert mixed.run(0.2)[:, 3] == pytest.approx(right, abs=10)
    assert mixed.troubles()[:6] == [(BAD, 3)] * 6


def test_the_ads1256_model_keeps_the_last_input_in_its_filter_without_a_sync():
    pico = Pico()
    chip = Ads1256(pico, {"spi": 0, "pins": {"drdy": 1, "cs": 2}}, lambda: [1.0, 2.0, *[0.0] * 6])

    def frame(data, wait_s=0.0, clock_hz=1.9e6):
        pico.output(2, False)
        reply = chip.transfer(data, 1, clock_hz)
        pico.output(2, True)
        pico.run_for(wait_s)
        return reply

    def volts():
        return int.from_bytes(frame(b"\x01\0\0\0")[1:], "big") / 2**23 * 5

    assert frame(b"\x11\x03\0\0\0\0")[2:] == b"\x01\x20\xf0\xe0"  # the data sheet's values after a reset
    assert frame(b"\x11\x00\0", clock_hz=2e6) == b"\xff" * 3
    frame(b"\x50\x03\x02\x08\x00\x63\xf0", 0.07)
    frame(b"\xfc\x00", 0.0201)
    assert pico.levels[1]  # table 13: 20.18 ms
    pico.run_for(0.00008 + 0.005)
    assert not pico.levels[1] and volts() == pytest.approx(1.0, abs=1e-5)
    frame(b"\x51\x00\x18", 0.016)
    assert volts() == pytest.approx(1.75, abs=1e-3)


def test_the_indicator_model_gives_the_digits_of_the_specifications_example():
    assert dial()[1].digits(-12.345) == [15, 15, 15, 15, 8, 0, 1, 2, 3, 4, 5, 3, 0]


@pytest.mark.parametrize(
    ("digits", "counts"),
    [
        ("FFFF001234520", 1_234_500),  # 123.45 mm
        ("FFFF001234531", 3_135_630),  # 12.345 in
        ("FFFF801234544", -12_345),  # -1.2345 mm, with a verdict
        ("FFFF021076540", 210_765),
        ("FFFF809999556", -253_987),  # -0.99995 in, with a verdict
        ("FFFF000001650", 2),  # 0.00016 mm
        ("FFFF099999901", FULL_SCALE),
    ],
)
def test_an_indicators_digits_become_tenths_of_a_micrometre(digits, counts):
    rig, indicator = dial()
    indicator.digits = lambda _: [int(digit, 16) for digit in digits]
    assert rig.start().run(0.1)[0, 1] == counts


def test_an_indicator_is_followed_through_a_change_to_inches():
    rig, indicator = dial()
    rig.inputs[1] = 7.62
    assert rig.start().run(0.5)[-1, 1] == 76_200
    indicator.inches = True
    assert set(rig.run(0.5)[:, 1]) == {76_200}
    rig.inputs[1] = -2.54
    assert rig.run(0.7)[-1, 1] == -25_400 and not rig.problems


@pytest.mark.parametrize(
    "damage",
    [
        lambda bits: bits[:30] + bits[31:],
        lambda bits: bits[:30] + bits[29:],
        lambda bits: [*bits[:28], 1 - bits[28], *bits[29:]],
        lambda bits: [*bits[:19], 1, *bits[20:]],
        lambda bits: bits[:9],
    ],
    ids=["lost clock", "extra clock", "wrong digit", "wrong sign", "cut short"],
)
def test_a_damaged_answer_is_set_aside_and_the_next_is_read(damage):
    rig, indicator = dial()
    rig.inputs[1] = 4.321
    rig.start().run(0.3)
    indicator.damage.append(damage)
    assert set(rig.run(1.5)[:, 1]) == {43_210}
    assert rig.troubles() == [(BAD, 1)]
    rig.inputs[1] = 4.35
    assert rig.run(0.4)[-1, 1] == 43_500


def test_an_indicator_that_holds_its_maximum_is_refused():
    rig, indicator = dial()
    indicator.holding = True
    with pytest.raises(rig.refused, match="holds a maximum.*on channel 1"):
        rig.start()


def test_four_kinds_of_chip_share_one_board(mixed):
    counts = mixed.start().run(1)[-1]
    assert counts[0] == pytest.approx((0.004 + 0.2e-3) * 128 / 2.15 * 2**23, abs=4000)
    assert counts[1] == pytest.approx((0.6 + 32e-6) / 1.2 * 2**23, abs=60)
    assert counts[2:4] == pytest.approx([123_450, 2 / 5 * 2**23], abs=30)
    assert not mixed.problems and mixed.channels.tick_hz == [83.306, 250]
    with pytest.raises(mixed.refused, match="250 Hz at most"):
        mixed.start(2000)


@pytest.mark.parametrize(("channel", "within_s"), [(0, 0.42), (2, 1.02), (3, 0.14)])
def test_a_silent_chip_is_named_once_and_the_others_are_still_read(mixed, channel, within_s):
    mixed.start().run(0.5)
    mixed.sensors.chip_of(channel).silent, since_s = True, mixed.pico.now()
    mixed.run(1.5)
    mixed.inputs[1] = 0.3
    assert mixed.run(0.1)[-1, 1] == pytest.approx(2**21, rel=1e-3)
    assert [trouble for trouble in mixed.troubles() if trouble[0] != BAD] == [(SILENT, channel)]
    assert mixed.problems[-1][2] - since_s < within_s


@pytest.mark.parametrize("channel", range(4))
def test_a_missing_chip_is_refused_by_its_channel(mixed, channel):
    mixed.sensors.chip_of(channel).silent = True
    with pytest.raises(mixed.refused, match=f"adc-identity.*on channel {channel}"):
        mixed.start()


def test_unlike_cells_add_up_to_one_load_and_gauges_to_their_mean():
    n_per_count = {1: 0.005, 2: -0.011, 3: 0.0007}
    load, mean = Sum.of(6, n_per_count), Sum.of(7, {4: 1e-4 / 2, 5: 1e-4 / 2})
    wired = dict.fromkeys(("adc", "cell2", "cell3", "cell4"), 128) | {"dial1": 1, "dial2": 1}
    rig = Electronics(load_board("pico-jack"), wired, (load, mean))
    rig.inputs[:] = 0.001, 0.0160, -0.0165, 0.009, 3.0, -1.002
    counts = rig.start().run(1)
    newtons = counts[:, 1:4] @ list(n_per_count.values())
    assert counts[:, 6] * load.per_count == pytest.approx(newtons, rel=1e-4) and newtons.min() > 130_000
    assert set(counts[:, 7]) == {9990} and mean.per_count == 1e-4
    rig.sensors.pinned[2] = RAIL
    assert rig.run(0.5)[-1, 6] == -FULL_SCALE


@pytest.mark.parametrize(
    "changes",
    [
        {"inputs": None},
        {"inputs": [[0, 0, 0]]},
        {"inputs": [[0, 9, 0, 0]]},
        {"inputs": [[8, 0, 0, 0]]},
        {"inputs": [[0, 0, 7, 1]]},
        {"inputs": [[0, 1, 0, 0]]},
        {"inputs": [[0, 0, 0, 0], [0, 1, 0, 0]]},
        {"sums": [[0, 1, 100]]},
        {"sums": [[5, 6, 100]]},
        {"sums": [[5, 0, 40_000, 1, -40_000]]},
        {"sums": [[5, 0]]},
        {"sums": [[]]},
        {"mains": "50"},
    ],
)
def test_a_layout_that_could_write_outside_a_record_or_overflow_is_refused(changes):
    rig, _ = dial()
    with pytest.raises(rig.refused):
        rig.start(**changes)
