"""TI DAC8562 and DAC8563: two outputs, used from 0 to 2.5 V.

After any loss of power the chip's reference is off and both outputs are 0 V. It cannot be read, so the
command that turns the reference on is sent again and again. That command also sets a gain of 2, which is
therefore kept: 2.5 V is half of the codes.
"""

import micropython
from machine import SPI, Pin
from micropython import const

from ..runtime.viper import address, ptr8

FULL = const(0x7FFF)
REGULATOR = const(0x18)  # write and update output A
VALVE = const(0x19)
REFERENCE = const(0x38)


class Dac:
    """It is never reset: what it held through the controller's reset is a specimen's normal load."""

    def __init__(self, chip: dict) -> None:
        pins = chip["pins"]
        select = Pin(pins["cs"], Pin.OUT, value=1).value
        sck, mosi, miso = (Pin(pins[name]) for name in ("sck", "mosi", "miso"))
        bus = SPI(chip["spi"], 12_000_000, polarity=0, phase=1, sck=sck, mosi=mosi, miso=miso)
        frame = bytearray(3)
        self._parts = select, bus.write, frame, address(frame)
        self.write(0x30, 3)  # ignore the LDAC pin
        self.write(0x20, 3)  # both outputs on

    @micropython.viper
    def write(self, command: int, data: int):
        select, send, frame, frame_at = self._parts
        out = ptr8(frame_at)
        out[0] = command
        out[1] = data >> 8
        out[2] = data & 0xFF
        select(0)
        send(frame)
        select(1)
