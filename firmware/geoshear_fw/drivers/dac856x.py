"""TI DAC8562 and DAC8563: two 16-bit outputs, 0 to 2.5 V from the internal reference."""

import micropython
from machine import SPI, Pin
from micropython import const

from ..viper import ptr8

_WRITE_AND_UPDATE = const(0x18)
_SETUP = (
    b"\x30\x00\x03",  # ignore the LDAC pin
    b"\x38\x00\x01",  # reference on, which also doubles the gain
    b"\x02\x00\x03",  # gain 1
    b"\x20\x00\x03",  # both outputs on
)


class Dac:
    """It is never reset: what it held through the controller's reset is a specimen's normal load."""

    def __init__(self, chip: dict) -> None:
        pins = chip["pins"]
        self._select = Pin(pins["cs"], Pin.OUT, value=1).value
        sck, mosi, miso = (Pin(pins[name]) for name in ("sck", "mosi", "miso"))
        self._send = SPI(chip["spi"], 12_000_000, polarity=0, phase=1, sck=sck, mosi=mosi, miso=miso).write
        self._frame = bytearray(3)

    def start(self) -> None:
        for frame in _SETUP:
            self._select(0)
            self._send(frame)
            self._select(1)

    @micropython.viper
    def write(self, output: int, code: int):
        frame = ptr8(self._frame)
        frame[0] = _WRITE_AND_UPDATE | output
        frame[1] = code >> 8
        frame[2] = code & 0xFF
        self._select(0)
        self._send(self._frame)
        self._select(1)
