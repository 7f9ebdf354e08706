"""The hardware registers that the tick reaches directly, since a call into `machine` costs 3 to 15 us.

The places are from the data sheets of the RP2040 and the RP2350, in words from the start of each block.
"""

import os

import uctypes
from machine import SPI, Pin
from micropython import const

from .viper import Words, pointer

GPIO_IN = const(1)
SPI_DATA = const(2)
SPI_STATUS = const(3)
SPI_BUSY = const(0x10)
DMA_LEFT = const(2)
DMA_WRITE_AND_START = const(11)
DMA_READ_AND_START = const(15)

# The first slots of a driver's state, which `open_spi` fills.
GPIO = const(0)
RAISE = const(1)  # the GPIO register that raises pins
LOWER = const(2)
SELECT = const(3)  # the chip-select pin's bit
BUS = const(4)
SPI_SLOTS = const(5)


def _block(start: int) -> int:
    return pointer(uctypes.struct(start, (uctypes.ARRAY, 9 | uctypes.UINT32)))


def gpio() -> int:
    return _block(0xD0000000)


def open_spi(chip: dict, state: Words) -> "tuple[int, int]":
    """Mode 1 at 12 MHz. Returns the data register's address, and the number of its DMA request to send."""
    pins, bus = chip["pins"], chip["spi"]
    Pin(pins["cs"], Pin.OUT, value=1)
    sck, mosi, miso = (Pin(pins[name]) for name in ("sck", "mosi", "miso"))
    SPI(bus, 12_000_000, polarity=0, phase=1, sck=sck, mosi=mosi, miso=miso)
    if "RP2350" in os.uname().machine:
        state[RAISE], state[LOWER], start, request = 6, 8, 0x40080000 + 0x8000 * bus, 24
    else:
        state[RAISE], state[LOWER], start, request = 5, 6, 0x4003C000 + 0x4000 * bus, 16
    state[GPIO], state[SELECT], state[BUS] = gpio(), 1 << pins["cs"], _block(start)
    return start + 4 * SPI_DATA, request + 2 * bus
