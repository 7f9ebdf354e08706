"""The time that an RP2040 loses to its flash, which rp2040py leaves out.

MicroPython's own code and constants are read from flash through a cache of 16 KB, with two ways and lines of
8 bytes. A miss takes about 56 cycles at 125 MHz. To charge for those, the core is run one instruction at a
time, which takes about twice as long as rp2040py's own loop.
"""

from collections.abc import Callable
from typing import Any

MISS_CYCLES = 56
EXCEPTION_CYCLES = 16  # to enter a handler, and again to leave it
_SETS = 1024
_CYCLE_NS = 8
_FILLING_NS = 5e6  # the cache starts empty, which that of a running chip never is
_PIO_CYCLES = 8  # rp2040py's PIO loses any more that pass at once
_FLASH, _SRAM = 0x10000000, 0x20000000
_SP, _PC = 13, 15

Load = tuple[int, int | None, int, int]  # base register, index register, offset, words


def load_of(opcode: int) -> Load | None:
    """What a Thumb instruction reads, unless that is the stack."""
    kind, base, offset = opcode >> 11, opcode >> 3 & 7, opcode >> 6 & 31
    if kind == 0b01001:
        return _PC, None, 4 * (opcode & 255), 1
    if opcode >> 12 == 0b0101 and opcode >> 9 & 7 >= 3:
        return base, offset & 7, 0, 1
    if size := {0b01101: 4, 0b01111: 1, 0b10001: 2}.get(kind):
        return base, None, size * offset, 1
    if kind == 0b11001:
        return opcode >> 8 & 7, None, 0, (opcode & 255).bit_count()
    return None


class FlashCache:
    def __init__(self) -> None:
        self.newer = [-1] * _SETS
        self._older = [-1] * _SETS
        self.misses = 0

    def read(self, line: int) -> int:
        """The cycles lost in reading this line of 8 bytes. The way used longest ago gives place."""
        place = line % _SETS
        newer = self.newer[place]
        if newer == line:
            return 0
        missed = self._older[place] != line
        self.newer[place], self._older[place] = line, newer
        self.misses += missed
        return MISS_CYCLES * missed


class CachedCore:
    """Runs an rp2040py chip with cache misses charged, and times each interrupt from entry to return."""

    def __init__(self, mcu: Any) -> None:
        self._mcu = mcu
        self._loads = [load_of(opcode) for opcode in range(1 << 16)]
        self._flash, self._sram = mcu.flash.cast("H"), mcu.sram.cast("H")
        self._handler = 0  # the exception being handled
        self._entered_ns = 0.0
        self.cache = FlashCache()
        self._began_ns, self._in_interrupts_ns = mcu.clock.nanos + _FILLING_NS, 0.0
        self.worst_interrupt_us = 0.0

    def share_in_interrupts(self) -> float:
        return self._in_interrupts_ns / (self._mcu.clock.nanos - self._began_ns)

    def run(self, stopped: Callable[[], bool]) -> None:
        mcu = self._mcu
        core, clock = mcu.core, mcu.clock
        registers, execute, tick = memoryview(core.registers), core.execute_instruction, clock.tick
        flash, sram, loads = self._flash, self._sram, self._loads
        read, newer = self.cache.read, self.cache.newer
        handler = self._handler
        while not stopped():
            pios = [pio.advance for pio in mcu.pio if not pio.stopped]
            for _ in range(200):
                if core.waiting:
                    cycles = int(clock.nanos_to_next_alarm / _CYCLE_NS) or 1
                    tick(clock.nanos_to_next_alarm)
                    for advance in pios:
                        advance(cycles)
                    break
                at = registers[_PC]
                if at >= _SRAM:
                    cycles, opcode = 0, sram[at - _SRAM >> 1]
                elif at >= _FLASH:
                    line = at >> 3
                    cycles = 0 if newer[line & 1023] == line else read(line)
                    opcode = flash[at - _FLASH >> 1]
                    if opcode >= 0xE800:  # it has a second half
                        cycles += read(at + 2 >> 3)
                else:
                    cycles, opcode = 0, mcu.read_uint16(at)
                if load := loads[opcode]:
                    base, index, offset, words = load
                    start = offset + (at + 4 & ~3 if base == _PC else registers[base])
                    if index is not None:
                        start = start + registers[index] & 0xFFFFFFFF
                    if start >> 24 == _FLASH >> 24:
                        for word in range(words):
                            cycles += read(start + 4 * word >> 3)
                cycles += execute()
                if core.ipsr != handler:
                    cycles += EXCEPTION_CYCLES
                    handler = self._switch(core.ipsr, cycles)
                while pios and cycles > _PIO_CYCLES:
                    cycles -= _PIO_CYCLES
                    tick(_PIO_CYCLES * _CYCLE_NS)
                    for advance in pios:
                        advance(_PIO_CYCLES)
                tick(cycles * _CYCLE_NS)
                for advance in pios:
                    advance(cycles)

    def _switch(self, handler: int, cycles: int) -> int:
        now_ns = self._mcu.clock.nanos
        if not self._handler:
            self._entered_ns = now_ns
        elif not handler and self._entered_ns > self._began_ns:
            took_ns = now_ns + cycles * _CYCLE_NS - self._entered_ns
            self._in_interrupts_ns += took_ns
            self.worst_interrupt_us = max(self.worst_interrupt_us, took_ns / 1000)
        self._handler = handler
        return handler
