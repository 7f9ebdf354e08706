"""ADS131M08 and ADS131M04."""

import math
import struct
from binascii import crc_hqx
from collections.abc import Callable
from functools import partial
from operator import add, mul

from geoshear.emulator.wires import Wires

_CLOCK_HZ = 8_192_000
_FULL = 0x7FFFFF
_ID, _STATUS, _MODE, _CLOCK, _GAIN1, _CFG = 0, 1, 2, 3, 4, 6
_CHANNEL_CFG = 9  # then every fifth
_RESET_FLAG = 0x0400
_OFFSET_VOLTS, _CHOPPED_OFFSET_VOLTS = 240e-6, 32e-6
_UNSETTLED_VOLTS = 1.5e-3


class Ads131:
    def __init__(self, wires: Wires, chip: dict, volts: Callable[[], list[float]]) -> None:
        self._wires = wires
        self._volts = volts
        self._channels = chip["channels"]
        self._clock_hz = chip["options"].get("clock_hz", _CLOCK_HZ)
        self._drdy = chip["pins"]["drdy"]
        self._length = 3 * (self._channels + 2)
        self._pack = struct.Struct(f">{self._channels + 1}i").pack
        self._selected = False
        self._held_since: float | None = None
        self._out = bytearray()
        self._in = b""
        self.silent = False  # no clock
        self.corrupt = 0  # frames still to be damaged
        self._resets = 0
        self.reset()
        wires.attach(chip["spi"], self)
        wires.listen(chip["pins"]["cs"], self._select, idle=True)
        wires.listen(chip["pins"]["reset"], self._reset_pin, idle=True)
        wires.drive(self._drdy, True)

    def reset(self) -> None:
        enabled = ((1 << self._channels) - 1) << 8
        self._registers = {_ID: 0x2003 | self._channels << 8, _MODE: 0x0510, _CLOCK: enabled | 0x0E}
        self._registers |= {_GAIN1: 0, _GAIN1 + 1: 0, _CFG: 0x0600}
        self._registers |= {_CHANNEL_CFG + 5 * n: 0 for n in range(self._channels)}
        self._reply: int | None = 0xFF20 | self._channels
        self._fifo: list[list[int]] = []
        self._last = [0] * self._channels
        self._apply()
        self._resets += 1  # a conversion that was under way is given up
        self._wires.after(self._period_s, partial(self._convert, self._resets))

    def _apply(self) -> None:
        registers = self._registers
        if registers[_MODE] & 0x1B0F != 0x0100:
            raise NotImplementedError("the model has only 24-bit words, CCITT and DRDY as a level")
        ratio = 128 << (registers[_CLOCK] >> 2 & 7)
        delay = 2 << (registers[_CFG] >> 9 & 15)
        self._period_s = 2 * (delay + 3 * ratio if registers[_CFG] & 0x100 else ratio) / self._clock_hz
        self._filter_s = 2 * ratio / self._clock_hz
        self._chopped = bool(registers[_CFG] & 0x100)
        self._shorted = [n for n in range(self._channels) if registers[_CHANNEL_CFG + 5 * n] & 3 == 1]
        self._counts_per_volt = [
            (registers[_CLOCK] >> 8 + n & 1)
            * (1 << (registers[_GAIN1 + n // 4] >> 4 * (n % 4) & 7))
            * 2**23
            / 1.2
            for n in range(self._channels)
        ]
        self._status = 0x0100 | registers[_MODE] & _RESET_FLAG
        offset = _CHOPPED_OFFSET_VOLTS if self._chopped else _OFFSET_VOLTS
        self._offsets = [offset * scale for scale in self._counts_per_volt]
        self._unsettled = 2

    @property
    def delay(self) -> float:
        """Of its filter, in samples."""
        return 1.0 if self._chopped else 1.5

    def passes(self, hz: float) -> float:
        """A sinc filter of third order; chopping then averages two of its results."""
        turn = math.pi * hz * self._filter_s
        share = (math.sin(turn) / turn) ** 3
        return share * math.cos(math.pi * hz * self._period_s) if self._chopped else share

    def _reset_pin(self, level: bool) -> None:
        if not level:
            self._held_since = self._wires.now()
        elif self._held_since is not None:
            if self._wires.now() - self._held_since >= 2048 / self._clock_hz:
                self.reset()
            self._held_since = None

    def _convert(self, resets: int) -> None:
        if resets != self._resets:
            return
        wires = self._wires
        wires.after(self._period_s, partial(self._convert, resets))
        volts = self._volts()
        if self.silent or self._held_since is not None:
            return
        if self._unsettled:
            self._unsettled -= 1
            volts = [value + _UNSETTLED_VOLTS for value in volts]
        for channel in self._shorted:
            volts[channel] = 0.0
        counts = list(map(int, map(add, map(mul, volts, self._counts_per_volt), self._offsets)))
        if max(counts) > _FULL or min(counts) < -_FULL:
            counts = [min(max(count, -_FULL - 1), _FULL) for count in counts]
        fifo = self._fifo
        if fifo:
            del fifo[:-1]
            wires.drive(self._drdy, True)
        fifo.append(counts)
        if not self._selected:  # a conversion that ends during a read gives no edge
            wires.drive(self._drdy, False)

    def _select(self, level: bool) -> None:
        self._selected = not level
        if not level:
            if self._fifo:
                self._last = self._fifo.pop(0)
            word = self._status if self._reply is None else self._reply
            out = bytearray(self._pack((word ^ 0x8000) - 0x8000 << 8, *self._last))
            del out[::4]
            out += (crc_hqx(out, 0xFFFF) << 8).to_bytes(3, "big")
            if self.corrupt:
                self.corrupt -= 1
                out[3] ^= 0x40
            self._out = out
            self._in = b""
        elif self._in:
            self._wires.drive(self._drdy, True)
            self._reply = self._obey(self._in) if any(self._in[:2]) else None

    def transfer(self, data: bytes | bytearray, mode: int, clock_hz: float) -> bytes | bytearray:
        if not self._selected or self.silent or mode != 1 or clock_hz > 25e6:
            return b"\xff" * len(data)
        start = len(self._in)
        self._in += data
        return self._out[start : start + len(data)].ljust(len(data), b"\0")

    def _obey(self, frame: bytes) -> int | None:
        command = int.from_bytes(frame[:2], "big")
        address = command >> 7 & 0x3F
        if command == 0x0011:
            if len(frame) < self._length:
                return command
            self.reset()
            return self._reply
        if command & 0xE07F == 0xA000:
            return self._status if address == _STATUS else self._registers.get(address, 0)
        if command & 0xE07F == 0x6000 and len(frame) >= 6:
            if address in self._registers and address != _ID:
                self._registers[address] = int.from_bytes(frame[3:5], "big")
                self._apply()
            return 0x4000 | address << 7
        return None
