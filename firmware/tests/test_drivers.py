"""The ADC and DAC drivers against the register-level models, and the models against the data sheets."""

import pytest

from geoshear.emulator.chips.ads131 import Ads131
from geoshear.emulator.virtual.pico import Pico
from geoshear.errors import RigError
from geoshear_fw import protocol
from rigs import Lab

M04 = """name = "m04"
title = "Pico with ADS131M04"
mcu = "rp2040"
drive = { step = 0, direction = 1, enable = 2, run = 3 }
switches = { emergency_stop = 20, forward_limit = 21, reverse_limit = 22 }
dac = { driver = "dac856x", spi = 0, pins = { sck = 6, mosi = 7, miso = 4, cs = 5 } }
[adc]
driver = "ads131m0x"
channels = 4
tick_hz = [953.7]
spi = 1
pins = { sck = 10, mosi = 11, miso = 12, cs = 13, drdy = 14, reset = 15 }
options = { clock_hz = 7812500 }
"""


@pytest.mark.parametrize(("channels", "crc", "reset_reply"), [(8, 0x05C8, 0xFF28), (4, 0x7B52, 0xFF24)])
def test_the_model_gives_the_published_words(channels, crc, reset_reply):
    pico, chip = (
        Pico(),
        {"channels": channels, "options": {}, "spi": 0, "pins": {"drdy": 1, "cs": 2, "reset": 3}},
    )
    adc = Ads131(pico, chip, list)

    def frame(mode=1):
        pico.output(2, False)
        reply = adc.transfer(bytes(3 * channels + 6), mode, 4e6)
        pico.output(2, True)
        return reply

    assert frame()[:2] == reset_reply.to_bytes(2, "big")
    assert frame()[:2] == b"\x05\x00"
    assert set(frame(mode=0)) == {0xFF}
    adc._reply = 0x0100 | (1 << channels) - 1
    assert frame()[-3:-1] == crc.to_bytes(2, "big")


def test_a_new_pin_map_with_an_m04_needs_no_code(tmp_path):
    (tmp_path / "mine.toml").write_text(M04, encoding="utf-8")
    with Lab(tmp_path, changes={"board": "mine.toml"}) as lab:
        lab.bench.force_sensor("shear", -12_500)
        lab.start(("rate", {"speed": lab.setup.speed(5), "ticks": 500}))
        status, _ = lab.finish()
    assert lab.setup.tick_hz == pytest.approx(125e6 / 16 / 8192)
    assert (status["state"], status["bad"], status["missed"]) == ("complete", 0, 0)
    offset = 240e-6 * 128 / 1.2 * 2**23  # the data sheet's, unchopped
    assert status["means"][0] == pytest.approx(-4473924 / 2 + offset, rel=0.01)
    assert lab.bench.motor.pulses() == pytest.approx(500 / 953.7 * 5 / 60 * 32000, abs=5)


@pytest.mark.parametrize("rig", ["shear", "low-cost"])
def test_a_missing_adc_is_named(tmp_path, rig):
    with Lab(tmp_path, rig=rig) as lab:
        lab.bench.silence_adc()
        with pytest.raises(RigError, match="adc-identity.*Check the ADC's power"):
            lab.start()


def test_a_register_that_does_not_take_is_named(tmp_path):
    with Lab(tmp_path) as lab:
        obey = lab.bench.adc._obey
        lab.bench.adc._obey = lambda frame: None if frame[:2] == b"\x62\x00" else obey(frame)
        with pytest.raises(RigError, match="register 4 reads 0x0000, not 0x0077"):
            lab.start()


def test_the_adc_catches_up_after_missed_ticks(tmp_path):
    with Lab(tmp_path) as lab:
        lab.start(("hold", {"ticks": 300}))
        pico, pin = lab.target.pico, lab.board.adc.pins["drdy"]
        handler = pico.on_edge[pin]
        pico.after(1.0, lambda: pico.on_edge.__setitem__(pin, None))
        pico.after(1.0 + 5 / 83.306, lambda: pico.on_edge.__setitem__(pin, handler))
        began_s = pico.now()
        status, rows = lab.finish()
        assert len(lab.bench.adc._fifo) == 0
        assert lab.status()["tick"] == pytest.approx((pico.now() - began_s) * 83.306, abs=10)
    assert status["missed"] == 5
    assert [row[5] for row in rows if row[1] == protocol.EVENT and protocol.EVENTS[row[4]] == "missed"] == [5]


def test_nothing_moves_or_loads_after_a_boot(tmp_path):
    with Lab(tmp_path, "d7499", "pullout-valve") as lab:
        lab.start()
        while lab.target.pico.time_s < 1:
            lab.status()
        assert lab.bench.motor.position_mm == lab.bench.load == 0
