"""TI DAC8562 and DAC8563: two 16-bit outputs, 0 to 2.5 V from the internal reference."""

import micropython
from machine import SPI, Pin
from micropython import const

from ..viper import address, ptr8

_WRITE_AND_UPDATE = const(0x18)
_SETUP = (
    (0x30, 3),  # ignore the LDAC pin
    (0x38, 1),  # reference on, which also doubles the gain
    (0x02, 3),  # gain 1
    (0x20, 3),  # both outputs on
)


class Dac:
    """It is never reset: what it held through the controller's reset is a specimen's normal load."""

    def __init__(self, chip: dict) -> None:
        pins = chip["pins"]
        select = Pin(pins["cs"], Pin.OUT, value=1).value
        sck, mosi, miso = (Pin(pins[name]) for name in ("sck", "mosi", "miso"))
        bus = SPI(chip["spi"], 12_000_000, polarity=0, phase=1, sck=sck, mosi=mosi, miso=miso)
        frame = bytearray(3)
        self._parts = select, bus.write, frame, address(frame)

    def start(self) -> None:
        for command, data in _SETUP:
            self.write(command - _WRITE_AND_UPDATE, data)

    @micropython.viper
    def write(self, output: int, code: int):
        select, send, frame, frame_at = self._parts
        out = ptr8(frame_at)
        out[0] = _WRITE_AND_UPDATE + output
        out[1] = code >> 8
        out[2] = code & 0xFF
        select(0)
        send(frame)
        select(1)
