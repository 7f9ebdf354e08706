"""ADS1256 on its usual module: 7.68 MHz, a 2.5 V reference, 5 V, and AINCOM on ground. From TI's SBAS288K."""

import math
from collections.abc import Callable, Collection
from functools import partial

from geoshear.emulator.wires import Wires

_CYCLE_S = 1 / 7.68e6
_FULL_VOLTS, _SUPPLY_VOLTS, _BUFFER_VOLTS = 5.0, 5.0, 3.0
_STATUS, _MUX, _ADCON, _DRATE, _IO, _OFC, _FSC = 0, 1, 2, 3, 4, 5, 8
_WRITABLE = (0x0E, 0xFF, 0x7F, *[0xFF] * 8)
_FILTER_S = 0.18e-3  # table 13: by so much does the first result take longer than the rest
_SOURCE_OHMS, _UNBUFFERED_OHMS = 100.0, 150e3  # the module's series resistor, and the input at gain 1

# By the code in DRATE: samples a second, and table 18's alpha and beta.
_RATES = {
    0xF0: (30_000, 0x400000, 1.8639),
    0xB0: (2000, 0x3C0000, 1.7474),
    0xA1: (1000, 0x3C0000, 1.7474),
    0x92: (500, 0x3C0000, 1.7474),
    0x82: (100, 0x4B0000, 2.1843),
    0x72: (60, 0x3E8000, 1.8202),
    0x63: (50, 0x4B0000, 2.1843),
    0x23: (10, 0x5DC000, 2.7304),
}
# The least gaps: before a reply, after SYNC, between other commands, and before CS rises.
_GAP_CYCLES = {"t6": 50, "t11_sync": 24, "t11": 4, "t10": 8}


class Ads1256:
    delay = 0.0  # it is given its inputs as they were in the middle of a conversion

    def __init__(
        self, wires: Wires, chip: dict, volts: Callable[[], list[float]], bridges: Collection[int] = ()
    ) -> None:
        """`volts` is the signal at each input. One in `bridges` lies across it and the next, about 2.5 V."""
        self._wires = wires
        self._volts = volts
        self._bridges = bridges
        self._drdy = chip["pins"]["drdy"]
        self._selected = False
        self._conversion = 0  # counts those begun, so that one that is given up is known
        self._result = 0
        self._frame_s = self._byte_end_s = 0.0
        self._gap = ""  # that must pass before the next byte
        self._command = bytearray()
        self._reply = bytearray()
        self._ignoring = False
        self.silent = False
        self.corrupt = 0  # register writes still to be damaged
        self.shortest_us: dict[str, float] = {}  # of each gap, and of the clock's period
        self.reset()
        wires.attach(chip["spi"], self)
        wires.listen(chip["pins"]["cs"], self._select, idle=True)

    def reset(self) -> None:
        self._registers = bytearray((0x30, 0x01, 0x20, 0xF0, 0xE0, 0, 0, 0, 0, 0, 0))
        self._stopped = False
        self._calibrate()

    @property
    def _period_s(self) -> float:
        return 1 / _RATES[self._registers[_DRATE]][0]

    def passes(self, hz: float) -> float:
        """It averages over one period, which puts a null at each multiple of its rate."""
        turn = math.pi * hz * self._period_s
        return math.sin(turn) / turn

    def _errors(self) -> tuple[int, float, float]:
        """The gain, and the plausible errors of gain and offset that calibration has to remove."""
        code, buffered = min(self._registers[_ADCON] & 7, 6), self._registers[_STATUS] >> 1 & 1
        return 1 << code, 1 - 0.004 * code - 0.003 * buffered, 4e-5 * (1 + code) + 1e-4 * buffered

    def _calibrate(self) -> None:
        _, alpha, beta = _RATES[self._registers[_DRATE]]
        _, scale, offset = self._errors()
        self._registers[_OFC:_FSC] = round(offset * alpha).to_bytes(3, "little", signed=True)
        self._registers[_FSC:] = round(2**23 / beta / scale).to_bytes(3, "little")
        self._begin(3.09 * self._period_s + 0.6e-3)  # table 21

    def _begin(self, seconds: float) -> None:
        """Start the filter afresh."""
        self._conversion += 1
        self._earlier: tuple[int, float] | None = None  # a setting of MUX that is in it, and its share
        self._ready(False)
        self._ends_s = self._wires.now() + seconds
        self._wires.after(seconds, partial(self._finish, self._conversion))

    def _ready(self, ready: bool) -> None:
        self._registers[_STATUS] = self._registers[_STATUS] & 0xFE | (not ready)
        self._wires.drive(self._drdy, not ready)

    def _across(self, mux: int, signals: list[float]) -> float:
        buffered = self._registers[_STATUS] & 2

        def at(pin: int) -> float:
            if pin > 7:
                return 0.0
            volts = signals[pin]
            if pin in self._bridges or pin - 1 in self._bridges:
                volts = _SUPPLY_VOLTS / 2 + (volts if pin in self._bridges else -signals[pin - 1]) / 2
            return min(max(volts, -0.1), _BUFFER_VOLTS if buffered else _SUPPLY_VOLTS + 0.1)

        loading = 0.0 if buffered else _SOURCE_OHMS * min(self._errors()[0], 32) / _UNBUFFERED_OHMS
        return (at(mux >> 4) - at(mux & 15)) / (1 + loading)

    def _finish(self, conversion: int) -> None:
        if conversion != self._conversion:
            return
        registers, signals = self._registers, self._volts()
        volts = self._across(registers[_MUX], signals)
        if self._earlier:
            volts += (self._across(self._earlier[0], signals) - volts) * self._earlier[1]
        gain, scale, offset = self._errors()
        _, alpha, beta = _RATES[registers[_DRATE]]
        corrected = volts * gain / _FULL_VOLTS * scale + offset
        corrected -= int.from_bytes(registers[_OFC:_FSC], "little", signed=True) / alpha
        counts = round(corrected * int.from_bytes(registers[_FSC:], "little") * beta)
        self._result = min(max(counts, -(2**23)), 2**23 - 1)
        if self._period_s >= 0.01:  # at the faster rates, results that nobody reads are not worth making
            self._begin(self._period_s)
        self._ready(not self.silent)

    def _select(self, level: bool) -> None:
        if level and self._selected:
            self._waited("t10")
        self._selected = not level
        self._frame_s = self._wires.now()
        self._command.clear()
        self._reply.clear()
        self._gap, self._ignoring = "", False

    def _note(self, name: str, seconds: float) -> None:
        self.shortest_us[name] = min(self.shortest_us.get(name, math.inf), seconds * 1e6)

    def _waited(self, gap: str) -> bool:
        """On a target where no time passes within a frame, the gaps cannot be judged."""
        now_s = self._wires.now()
        if not gap or now_s == self._frame_s:
            return True
        self._note(gap, now_s - self._byte_end_s)
        return now_s - self._byte_end_s >= _GAP_CYCLES[gap] * _CYCLE_S

    def transfer(self, data: bytes | bytearray, mode: int, clock_hz: float) -> bytes | bytearray:
        if not self._selected or self.silent or mode != 1 or clock_hz * 4 * _CYCLE_S > 1:
            return b"\xff" * len(data)
        self._note("clock", 1 / clock_hz)
        self._ignoring = self._ignoring or not self._waited(self._gap)
        self._byte_end_s = self._wires.now() + 8 * len(data) / clock_hz
        return b"\xff" * len(data) if self._ignoring else bytes(map(self._shift, data))

    def _shift(self, byte: int) -> int:
        self._gap = ""
        if self._reply:
            if len(self._reply) == 1:
                self._gap = "t11"
            return self._reply.pop(0)
        command = self._command
        command.append(byte)
        kind = command[0] >> 4
        if kind not in (1, 5) or (len(command) > 1 and (kind == 1 or len(command) == 3 + command[1])):
            self._obey(bytes(command))
            command.clear()
        return 0

    def _obey(self, command: bytes) -> None:
        code, first = command[0], command[0] & 15
        self._gap = "t11"
        if code == 0x01:
            self._reply += self._result.to_bytes(3, "big", signed=True)
            self._gap = "t6"
            self._ready(False)
        elif code >> 4 == 1:
            self._reply += self._registers[first : first + command[1] + 1]
            self._gap = "t6"
        elif code >> 4 == 5:
            self._write(first, command[2:])
        elif code == 0xFC:
            self._stopped, self._gap = True, "t11_sync"
            self._conversion += 1
            self._ready(False)
        elif code in (0x00, 0xFF):
            if self._stopped:
                self._stopped = False
                self._begin(self._period_s + _FILTER_S)
        elif code == 0xF0:
            self._calibrate()
        elif code == 0xFE:
            self.reset()
        else:
            raise NotImplementedError(f"the model has no command {code:#04x}")

    def _write(self, first: int, values: bytes) -> None:
        registers = self._registers
        mux = registers[_MUX]
        for at, value in enumerate(values, first):
            registers[at] = registers[at] & ~_WRITABLE[at] | value & _WRITABLE[at]
        if self.corrupt:
            self.corrupt -= 1
            registers[_MUX] ^= 0x20
        if registers[_STATUS] & 0x0C or registers[_ADCON] & 0x18 or registers[_DRATE] not in _RATES:
            raise NotImplementedError("the model has no such bit order, calibration, current source or rate")
        if registers[_MUX] != mux:  # without a SYNC, the filter still holds the last input
            self._earlier = mux, min(max(1 - (self._ends_s - self._wires.now()) / self._period_s, 0.0), 1.0)
