"""TI ADS131M08 and ADS131M04: simultaneous 24-bit channels, whose data-ready pin is the tick."""

from array import array
from time import sleep_ms

import micropython
from machine import Pin
from micropython import const
from rp2 import DMA
from uctypes import addressof

from ..link.fields import Refused
from ..runtime.registers import (
    DMA_LEFT,
    DMA_READ_AND_START,
    DMA_WRITE_AND_START,
    GPIO,
    LOWER,
    RAISE,
    SELECT,
    open_spi,
)
from ..runtime.viper import Words, address, pointer, ptr8, ptr16, ptr32, words
from . import BAD, RESET

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable  # noqa: UP035

_ID = const(0)
_MODE = const(2)
_CLOCK = const(3)
_GAIN = const(4)
_CFG = const(6)
_CHANNEL_CFG = const(9)  # then every fifth
_SHORTED = const(1)
_OFFSET_SAMPLES = const(4)
_READ = const(0xA000)
_WRITE = const(0x6000)
_MODE_VALUE = const(0x0110)  # 24-bit words; clears the flag that tells of a reset
_RESET_FLAG = const(0x04)  # in the status word's first byte
_CFG_PLAIN = const(0x0600)
_CFG_CHOP = const(0x0700)
_CHOP_DELAY = const(16)

_SIZE = const(5)  # of a frame, in bytes. The slots before it are those of `open_spi`
_OUT_AT = const(6)
_IN_AT = const(7)
_SENDER = const(8)  # this and the rest are pointers
_RECEIVER = const(9)
_FRAME = const(10)
_TABLE = const(11)
_SLOTS = const(12)


class Adc:
    def __init__(self, chip: dict) -> None:
        pins = chip["pins"]
        self._channels = chip["channels"]
        self._options = chip["options"]
        s = self._state = words(_SLOTS)
        self._state_at = address(s)
        data, request = open_spi(chip, s)
        self._reset = Pin(pins["reset"], Pin.OUT, value=1)
        self._ready = Pin(pins["drdy"], Pin.IN, Pin.PULL_UP)
        size = s[_SIZE] = 3 * (self._channels + 2)
        self._out, self._in, self._dropped = bytearray(size), bytearray(size), words(8)
        self._table = table = array("H", range(256))
        for byte in range(256):
            crc = byte << 8
            for _ in range(8):
                crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
            table[byte] = crc
        sender, receiver = self._dma = DMA(), DMA()
        sender.config(
            write=data, count=size, ctrl=sender.pack_ctrl(size=0, inc_write=False, treq_sel=request)
        )
        control = receiver.pack_ctrl(size=0, inc_read=False, treq_sel=request + 1)
        receiver.config(read=data, count=size, ctrl=control)
        s[_OUT_AT], s[_IN_AT] = addressof(self._out), addressof(self._in)
        channels = sender.registers, receiver.registers  # type: ignore[attr-defined]
        for slot, part in enumerate(channels + (self._in, table), _SENDER):
            s[slot] = pointer(part)
        self.identity = ""

    def _command(self, word: int, data: int = 0) -> int:
        """Returns the reply, which comes in the next frame."""
        out = self._out
        out[0], out[1], out[3], out[4] = word >> 8, word & 0xFF, data >> 8, data & 0xFF
        self.catch_up()
        out[0] = out[1] = out[3] = out[4] = 0
        self.catch_up()
        return self._in[0] << 8 | self._in[1]

    def _write(self, register: int, value: int) -> None:
        self._command(_WRITE | register << 7, value)
        found = self._command(_READ | register << 7)
        if found != value:
            raise Refused(f"adc-register: register {register} reads 0x{found:04x}, not 0x{value:04x}")

    def configure(self, tick_hz: float, gains: "list[int]", offsets: Words) -> "tuple[int, int]":
        """Returns the tick's period, as a number of cycles of a clock and that clock's frequency.

        The `offsets` of amplified channels are measured with their inputs shorted.
        """
        self._reset.value(0)
        sleep_ms(2)
        self._reset.value(1)
        sleep_ms(1)
        found = self._command(_READ | _ID << 7)
        if found >> 8 != 0x20 + self._channels:
            raise Refused(f"adc-identity: read 0x{found:04x}, not 0x2{self._channels}xx")
        self.identity = f"ADS131M0{self._channels}"

        # Below the slowest plain rate the inputs are chopped, which also halves the offset's drift.
        clock_hz = self._options.get("clock_hz", 8_192_000)
        chop = tick_hz < 0.9 * clock_hz / 32768
        code = min(range(8), key=lambda code: abs(clock_hz / (256 << code) - tick_hz))
        external = 0x80 if self._channels == 8 and self._options.get("external_clock") else 0
        self._write(_MODE, _MODE_VALUE)
        self._write(_CLOCK, ((1 << self._channels) - 1) << 8 | external | code << 2 | 2)
        for first in range(0, self._channels, 4):
            codes = [len(bin(gain)) - 3 for gain in gains[first : first + 4]]
            self._write(_GAIN + first // 4, sum(gain << 4 * place for place, gain in enumerate(codes)))
        self._write(_CFG, _CFG_CHOP if chop else _CFG_PLAIN)
        cycles = 2 * (_CHOP_DELAY + 3 * (128 << code)) if chop else 256 << code
        settling_ms = 4 * 1000 * cycles // clock_hz + 2  # the first samples are unsettled, and not flagged
        amplified = [channel for channel in range(self._channels) if gains[channel] > 1]
        self._short(amplified, _SHORTED, settling_ms)
        sample, good = words(8), 0
        for _ in range(_OFFSET_SAMPLES):
            sleep_ms(settling_ms // 4 + 1)
            self.catch_up()
            if not self.read(address(sample)):
                good += 1
                for channel in amplified:
                    offsets[channel] += (sample[channel] - offsets[channel]) // good
        self._short(amplified, 0, settling_ms)
        return cycles, clock_hz

    def _short(self, channels: "list[int]", inputs: int, settling_ms: int) -> None:
        for channel in channels:
            self._write(_CHANNEL_CFG + 5 * channel, inputs)
        sleep_ms(settling_ms)

    def start(self, tick: "Callable[[object], None]") -> None:
        self._ready.irq(tick, Pin.IRQ_FALLING, hard=True)

    def stop(self) -> None:
        self._ready.irq(None)

    def catch_up(self) -> None:
        """Drop a sample. The chip holds two, and after a pause would stay one behind."""
        self.read(self._dropped)  # type: ignore[arg-type]

    @micropython.viper
    def read(self, values: ptr32) -> int:
        """DMA moves the frame, and each word is decoded while the next one arrives."""
        s = ptr32(self._state_at)
        gpio = ptr32(s[GPIO])
        receiver = ptr32(s[_RECEIVER])
        gpio[s[LOWER]] = s[SELECT]
        receiver[DMA_WRITE_AND_START] = s[_IN_AT]
        ptr32(s[_SENDER])[DMA_READ_AND_START] = s[_OUT_AT]
        frame = ptr8(s[_FRAME])
        table = ptr16(s[_TABLE])
        to_come = s[_SIZE] - 3
        while receiver[DMA_LEFT] > to_come:
            pass
        crc = table[0xFF ^ frame[0]] ^ 0xFF00
        crc = table[crc >> 8 ^ frame[1]] ^ (crc & 0xFF) << 8
        crc = table[crc >> 8 ^ frame[2]] ^ (crc & 0xFF) << 8
        channel = 0
        at = 3
        while to_come > 3:
            to_come -= 3
            while receiver[DMA_LEFT] > to_come:
                pass
            high = frame[at]
            middle = frame[at + 1]
            low = frame[at + 2]
            # Three bytes of the CRC at once: each entry's low byte joins the next but one.
            first = table[crc >> 8 ^ high]
            second = table[(first >> 8 ^ crc ^ middle) & 0xFF]
            crc = table[(second >> 8 ^ first ^ low) & 0xFF] ^ (second & 0xFF) << 8
            values[channel] = ((high ^ 0x80) << 16 | middle << 8 | low) - 0x800000
            at += 3
            channel += 1
        while receiver[DMA_LEFT]:
            pass
        gpio[s[RAISE]] = s[SELECT]
        if crc != frame[at] << 8 | frame[at + 1]:
            return int(BAD)
        return int(RESET) if frame[0] & _RESET_FLAG else 0
