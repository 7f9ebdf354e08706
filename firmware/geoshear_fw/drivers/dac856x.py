"""TI DAC8562 and DAC8563: two outputs, used from 0 to 2.5 V.

After any loss of power the chip's reference is off and both outputs are 0 V. It cannot be read, so the
command that turns the reference on is sent again and again. That command also sets a gain of 2, which is
therefore kept: 2.5 V is half of the codes. A `bipolar` module makes -10 to +10 V of all the codes.
"""

import micropython
from micropython import const

from ..runtime.registers import (
    BUS,
    GPIO,
    LOWER,
    RAISE,
    SELECT,
    SPI_BUSY,
    SPI_DATA,
    SPI_SLOTS,
    SPI_STATUS,
    open_spi,
)
from ..runtime.viper import address, ptr32, words

FULL = const(0x7FFF)
REGULATOR = const(0x18)  # write and update output A
VALVE = const(0x19)
REFERENCE = const(0x38)

_BIPOLAR = SPI_SLOTS


class Dac:
    """It is never reset: what it held through the controller's reset is a specimen's normal load."""

    def __init__(self, chip: dict) -> None:
        s = self._state = words(SPI_SLOTS + 1)
        self._state_at = address(s)
        open_spi(chip, s)
        s[_BIPOLAR] = chip["options"].get("bipolar", 0)
        self.write(0x30, 3)  # ignore the LDAC pin
        self.write(0x20, 3)  # both outputs on
        if s[_BIPOLAR]:
            self.write(VALVE, FULL // 2 + 1)

    @micropython.viper
    def write(self, command: int, data: int):
        """What comes back meanwhile is left to overflow the bus's queue, which does no harm."""
        s = ptr32(self._state_at)
        if s[_BIPOLAR]:
            data += FULL + 1 if command == REGULATOR else data if command == VALVE else 0
        gpio = ptr32(s[GPIO])
        bus = ptr32(s[BUS])
        gpio[s[LOWER]] = s[SELECT]
        bus[SPI_DATA] = command
        bus[SPI_DATA] = data >> 8
        bus[SPI_DATA] = data & 0xFF
        while bus[SPI_STATUS] & SPI_BUSY:
            pass
        gpio[s[RAISE]] = s[SELECT]
