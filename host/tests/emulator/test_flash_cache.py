"""The flash cache's model, against counts worked out by hand."""

from array import array

import pytest

from geoshear.emulator.flash_cache import CachedCore, FlashCache

FLASH, SRAM = 0x10000000, 0x20000000


@pytest.mark.parametrize(("kilobytes", "misses"), [(16, 2048), (24, 2 * 3072), (17, 2176 + 3 * 128)])
def test_reading_a_stretch_twice(kilobytes, misses):
    """Where three lines share a set's two ways, each pushes out the one that is needed next."""
    cache = FlashCache()
    lost = sum(cache.read(line) for _ in range(2) for line in range(kilobytes * 128))
    assert lost == 56 * misses


@pytest.mark.parametrize(
    ("code_at", "data_at", "misses"), [(SRAM, SRAM, 0), (SRAM, FLASH, 4), (FLASH, FLASH, 6)]
)
def test_code_and_data_in_flash_take_their_time(code_at, data_at, misses):
    mcu = pytest.importorskip("rp2040py.rp2040").RP2040()
    # ldr r1, [r0]; ldrb r1, [r0, #8]; ldmia r0!, {r1-r5}; ldr r1, [r0, r6]; b .
    program = array("H", [0x6801, 0x7A01, 0xC83E, 0x5981, 0xE7FE]).tobytes()
    (mcu.sram if code_at == SRAM else mcu.flash)[: len(program)] = program
    mcu.flash[256:288] = mcu.sram[256:288] = array("I", [0] * 8).tobytes()
    mcu.core.registers[0], mcu.core.registers[6], mcu.core.registers[15] = data_at + 256, 8, code_at
    core = CachedCore(mcu)
    core.run(lambda: mcu.clock.nanos > 0)
    assert core.cache.misses == misses
    assert mcu.clock.nanos == 8 * (mcu.core.cycles + 56 * misses)
