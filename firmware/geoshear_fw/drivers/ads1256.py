"""TI ADS1256: one converter behind a multiplexer, which takes the inputs in turn.

A conversion lasts one period of the mains, so its filter rejects their hum. A timer makes the tick, a little
slower than that, unless another chip does. Each input has its own gain, buffer and calibration, so every
register is written for each conversion. The bus has no check and the chip no flag for a reset, so they are
read back before the result is believed.
"""

from time import sleep_ms, sleep_us

import micropython
from machine import SPI, Pin, Timer
from micropython import const

from ..link.fields import Refused
from ..protocol import FULL_SCALE
from ..runtime.viper import Words, address, ptr8, ptr32, words
from . import BAD, PAIRED, RESET, SILENT, UNBUFFERED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable  # noqa: UP035

_STATUS = const(0)
_MUX = const(1)
_DRATE = const(3)
_IO = const(4)
_CALIBRATION = const(5)  # offset and full scale, three bytes each
_REGISTERS = const(11)
_BUFFER_ON = const(0x02)
_COMMON = const(8)  # AINCOM, which the modules join to ground
_RATE_AFTER_RESET = const(0xF0)
_BUFFER_TOP = const(4865393)  # 2.9 V at gain 1. Near 3 V the buffer clips, well short of full scale.
_CONVERSION_MS = const(21)
_CALIBRATION_MS = const(70)
_SILENT_S = 0.1

_TURN = const(0)
_TURNS = const(1)
_QUIET = const(2)
_PATIENCE = const(3)
_DROP = const(4)  # the result in waiting is not to be used
_LATEST = const(5)  # of each input
_SLOTS = const(13)


class Adc:
    def __init__(self, chip: dict) -> None:
        pins = chip["pins"]
        self._select = Pin(pins["cs"], Pin.OUT, value=1).value
        self._busy = Pin(pins["drdy"], Pin.IN, Pin.PULL_UP).value
        sck, mosi, miso = (Pin(pins[name]) for name in ("sck", "mosi", "miso"))
        bus = SPI(chip["spi"], 1_600_000, polarity=0, phase=1, sck=sck, mosi=mosi, miso=miso)
        self._send, self._exchange = bus.write, bus.write_readinto
        self._registers, self._data = bytearray(_REGISTERS), bytearray(3)
        self._state = words(_SLOTS)
        self._timer = Timer(-1)
        self._modes: dict[int, int] = {}
        self._setups: list[bytearray] = []  # for each turn, the command that writes every register
        self.identity = ""

    def select(self, modes: "dict[int, int]", mains_hz: int) -> None:
        """The inputs to be read, each with its flags."""
        self._modes = modes
        self._rate = 0x63 if mains_hz == 50 else 0x72

    @micropython.native
    def _ask(self, command: bytes, reply: bytearray) -> None:
        for index in range(len(reply)):
            reply[index] = 0
        self._select(0)
        self._send(command)
        sleep_us(8)  # t6 is 6.5 us
        self._exchange(reply, reply)
        self._select(1)

    def _tell(self, command: "bytes | bytearray", wait_ms: int) -> bytearray:
        """Returns the registers afterwards."""
        self._select(0)
        self._send(command)
        self._select(1)
        sleep_ms(wait_ms)
        self._ask(b"\x10\x0a", self._registers)  # RREG, all
        return self._registers

    @micropython.native
    def _convert(self, setup: bytearray) -> None:
        self._select(0)
        self._send(setup)
        self._send(b"\xfc")  # SYNC, so that nothing of the last input stays in the filter
        sleep_us(5)  # t11 is 3.1 us
        self._send(b"\x00")  # WAKEUP
        self._select(1)

    def configure(self, tick_hz: float, gains: "list[int]", offsets: Words) -> "tuple[int, int]":
        """It calibrates its own offset away, so `offsets` stay 0."""
        if not self._modes or max(gains) > 64:
            raise Refused("the ADS1256 needs a list of inputs, with gains up to 64")
        found = self._tell(b"\xfe", 5)  # RESET
        if found[_MUX] != 0x01 or found[_DRATE] != _RATE_AFTER_RESET:
            raise Refused("adc-identity: the ADS1256 does not answer")
        calibrations: dict[tuple[int, int], bytearray] = {}
        self._setups = []
        for pin in sorted(self._modes):
            mode, code = self._modes[pin], len(bin(gains[pin])) - 3
            status = 0 if mode & UNBUFFERED else _BUFFER_ON
            mux = pin << 4 | (pin + 1 if mode & PAIRED else _COMMON)
            setup = bytearray((0x50, _IO, status, mux, code, self._rate, 0xE0))  # WREG
            if (status, code) not in calibrations:
                self._tell(setup, 0)
                found = self._tell(b"\xf0", _CALIBRATION_MS)  # SELFCAL
                if found[_STATUS] & 0x0F != status or found[_MUX:_IO] != setup[2 + _MUX : 2 + _IO]:
                    raise Refused("adc-register: the ADS1256 does not keep its settings")
                calibrations[status, code] = found[_CALIBRATION:]
            setup[1] = _REGISTERS - 1
            self._setups.append(setup + calibrations[status, code])
        s = self._state
        s[_TURN] = s[_QUIET] = s[_DROP] = 0
        s[_TURNS], s[_PATIENCE] = len(self._setups), int(_SILENT_S * tick_hz) + 1
        self._convert(self._setups[0])
        scratch = words(8)
        for _ in self._setups:
            sleep_ms(_CONVERSION_MS + 1)
            if self._busy() or self.read(address(scratch)):
                raise Refused("adc-identity: the ADS1256 gives no samples")
        self._tick_hz = int(tick_hz)
        self.identity = "ADS1256"
        return 1_000_000 // self._tick_hz, 1_000_000

    def start(self, tick: "Callable[[object], None]") -> None:
        self._timer.init(freq=self._tick_hz, callback=tick, hard=True)

    def stop(self) -> None:
        self._timer.deinit()

    def catch_up(self) -> None:
        """After a pause the next result could replace this one while it is being read."""
        self._state[_DROP] = 1

    @micropython.viper
    def read(self, values: ptr32) -> int:
        s = ptr32(self._state)
        problem = 0
        if self._busy():
            if s[_QUIET] < s[_PATIENCE]:
                s[_QUIET] += 1
            else:
                problem = int(SILENT)
        else:
            s[_QUIET] = 0
            if s[_DROP] == 0:
                problem = int(self._take(self._setups[s[_TURN]]))
                if problem == 0:
                    s[_TURN] = s[_TURN] + 1 if s[_TURN] + 1 < s[_TURNS] else 0
            s[_DROP] = 0
            self._convert(self._setups[s[_TURN]])
        for pin in range(8):
            values[pin] = s[_LATEST + pin]
        return problem

    @micropython.viper
    def _take(self, command: object) -> int:
        setup = ptr8(command)
        self._ask(b"\x01", self._data)  # RDATA
        self._ask(b"\x10\x0a", self._registers)
        found = ptr8(self._registers)
        wrong = (found[_STATUS] ^ setup[2]) & 0x0E
        for register in range(_MUX, _REGISTERS):
            if register != _IO:
                wrong |= found[register] ^ setup[2 + register]
        if wrong or not self._busy():  # a read raises DRDY. Stuck low, it would let old results pass as new
            return int(RESET) if found[_DRATE] == _RATE_AFTER_RESET else int(BAD)
        s = ptr32(self._state)
        data = ptr8(self._data)
        sample = ((data[0] ^ 0x80) << 16 | data[1] << 8 | data[2]) - 0x800000
        if sample > _BUFFER_TOP and found[_STATUS] & _BUFFER_ON and found[_MUX + 1] == 0:
            sample = int(FULL_SCALE)
        s[_LATEST + (found[_MUX] >> 4)] = sample
        return 0
