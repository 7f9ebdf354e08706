"""Stand-ins for `uctypes` and `rp2.DMA`: the registers that the firmware reaches directly.

A register that is not modelled raises, so one chip's addresses cannot pass on the other.
"""

from types import SimpleNamespace
from typing import Any

from geoshear.emulator.virtual.pico import Pico

_SIO = 0xD0000000
_SET_AND_CLEAR = {"rp2040": (0x14, 0x18), "rp2350": (0x18, 0x20)}
_SPI = {"rp2040": (0x4003C000, 0x40040000), "rp2350": (0x40080000, 0x40088000)}
_FIRST_SPI_REQUEST = {"rp2040": 16, "rp2350": 24}
_GPIO_IN, _SPI_DATA, _SPI_STATUS, _SPI_IDLE = 0x04, 0x08, 0x0C, 0x03
_DMA_COUNT, _DMA_WRITE_TRIGGER, _DMA_READ_TRIGGER = 0x08, 0x2C, 0x3C
_RAM = 0x20000000


class _Gpio:
    def __init__(self, pico: Pico, mcu: str) -> None:
        self._levels, self._output = pico.levels, pico.output
        self._written = {
            offset // 4: level for offset, level in zip(_SET_AND_CLEAR[mcu], (True, False), strict=True)
        }
        self._seen: list[bool] = []
        self._word = 0

    def __getitem__(self, index: int) -> int:
        if 4 * index != _GPIO_IN:
            raise NotImplementedError(f"no register at {_SIO + 4 * index:#x}")
        if self._levels != self._seen:
            self._seen = list(self._levels)
            self._word = sum(level << pin for pin, level in enumerate(self._seen))
        return self._word

    def __setitem__(self, index: int, bit: int) -> None:
        self._output(bit.bit_length() - 1, self._written[index])


class _Spi:
    """What is written goes out by the time that the status is read."""

    def __init__(self, pico: Pico, bus: int) -> None:
        self._pico, self._bus = pico, bus
        self._queue = bytearray()

    def __setitem__(self, index: int, byte: int) -> None:
        if 4 * index != _SPI_DATA:
            raise NotImplementedError("only the data register can be written")
        self._queue.append(byte)

    def __getitem__(self, index: int) -> int:
        if 4 * index != _SPI_STATUS:
            raise NotImplementedError("only the status register can be read")
        self._pico.buses[self._bus].write(bytes(self._queue))
        self._queue.clear()
        return _SPI_IDLE


class _Dma:
    """One of two channels that move a frame over SPI. It takes no time, once both have been started."""

    def __init__(self, memory: "Memory") -> None:
        self._memory = memory
        self.registers = self
        self._left = 0

    def pack_ctrl(self, size: int, treq_sel: int, inc_read: bool = True, inc_write: bool = True) -> tuple:
        return size, treq_sel, inc_read, inc_write

    def config(self, count: int, ctrl: tuple, read: int = 0, write: int = 0) -> None:
        mcu = self._memory.mcu
        self._bus, self._count = _SPI[mcu].index((read or write) - _SPI_DATA), count
        if ctrl != (0, _FIRST_SPI_REQUEST[mcu] + 2 * self._bus + bool(read), not read, not write):
            raise NotImplementedError("a channel must move single bytes, at its own bus's request")
        self._trigger = (_DMA_WRITE_TRIGGER if read else _DMA_READ_TRIGGER) // 4
        self._receives = bool(read)

    def __setitem__(self, index: int, address: int) -> None:
        if index != self._trigger:
            raise NotImplementedError("a channel is started by the address of its buffer")
        memory = self._memory
        self._buffer = memory.buffers[address]
        if self._receives:
            self._left, memory.receivers[self._bus] = self._count, self
        else:
            receiver = memory.receivers.pop(self._bus)
            memory.pico.buses[self._bus].write_readinto(self._buffer[: self._count], receiver._buffer)
            receiver._left = 0

    def __getitem__(self, index: int) -> int:
        if 4 * index != _DMA_COUNT or self._left:
            raise NotImplementedError("the firmware would wait for ever")
        return 0


class Memory:
    def __init__(self, pico: Pico, mcu: str) -> None:
        self.pico, self.mcu = pico, mcu
        self.buffers: dict[int, bytearray] = {}
        self.receivers: dict[int, _Dma] = {}
        self._blocks: dict[int, Any] = {start: _Spi(pico, bus) for bus, start in enumerate(_SPI[mcu])}
        self._blocks[_SIO] = _Gpio(pico, mcu)

    def _address_of(self, buffer: bytearray) -> int:
        address = _RAM + 256 * len(self.buffers)
        self.buffers[address] = buffer
        return address

    def uctypes_module(self) -> Any:
        return SimpleNamespace(
            ARRAY=0, UINT32=0, struct=lambda start, _: self._blocks[start], addressof=self._address_of
        )

    def dma_channel(self) -> _Dma:
        return _Dma(self)
