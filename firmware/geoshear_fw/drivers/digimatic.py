"""A Mitutoyo Digimatic indicator, in tenths of a micrometre whether it shows millimetres or inches.

Asked on its REQ line, it clocks out 13 digits of four bits, lowest bit first: four of F, the sign, six of the
reading, the decimal places and the unit. They carry no check, so a leap counts only if the next reading bears
it out. It never makes the tick.
"""

from time import sleep_ms

import micropython
from machine import Pin
from micropython import const
from rp2 import StateMachine

from ..link.fields import Refused
from ..protocol import FULL_SCALE
from ..runtime.viper import Words, address, ptr8, ptr32, words
from . import BAD, SILENT
from .sensor_programs import digimatic_read

_BITS = const(52)
_WORDS = const(3)  # that the program gives for a reading
_LEAP = const(1000)
_NO_READING = const(1 << 24)
_REST_S = 0.1  # between requests, at least
_FRAME_S = 0.3  # the longest that its 52 bits may take
_SILENT_S = 1.0
_REVERSED = b"\x00\x08\x04\x0c\x02\x0a\x06\x0e\x01\x09\x05\x0d\x03\x0b\x07\x0f"

_SHOWN = const(0)
_PRIMED = const(1)
_LEAPT = const(2)  # 1 while a leap is held back, 2 while it keeps moving that fast
_ASKED = const(3)  # this and the next two count ticks. Here 0 is for no request
_SENDING = const(4)
_QUIET = const(5)
_REST = const(6)  # and these are their limits
_FRAME = const(7)
_PATIENCE = const(8)
_SLOTS = const(9)


class Adc:
    def __init__(self, chip: dict) -> None:
        pins = chip["pins"]
        data = Pin(pins["data"], Pin.IN, Pin.PULL_UP)
        Pin(pins["clock"], Pin.IN, Pin.PULL_UP)
        # So slow a machine sits out the ringing of a clock edge. The clock stays 100 us at each level.
        self._machine = StateMachine(
            chip["machine"], digimatic_read, freq=200_000, sideset_base=Pin(pins["request"]), in_base=data
        )
        self._machine.active(1)
        self._state = words(_SLOTS)
        self._digits = bytearray(13)
        self.identity = ""

    def configure(self, tick_hz: float, gains: "list[int]", offsets: Words) -> "tuple[int, int]":
        s = self._state
        s[_REST], s[_FRAME], s[_PATIENCE] = (int(time * tick_hz) for time in (_REST_S, _FRAME_S, _SILENT_S))
        s[_PRIMED] = s[_LEAPT] = s[_QUIET] = 0
        self._start_again()
        scratch, garbled = words(1), False
        while not s[_PRIMED]:
            problem = self.read(address(scratch))
            garbled = garbled or problem == BAD
            if problem == SILENT:
                trouble = "is garbled, or holds a maximum or minimum" if garbled else "gives no reading"
                raise Refused("adc-identity: the Digimatic indicator " + trouble)
            sleep_ms(int(1000 / tick_hz))
        self.identity = "Digimatic"
        return 0, 0

    def catch_up(self) -> None:
        """It holds one reading at most."""

    def _start_again(self) -> None:
        self._machine.active(0)  # or it could run on between being cleared and being sent to its start
        self._machine.restart()
        self._machine.active(1)
        while self._machine.rx_fifo():
            self._machine.get()
        self._state[_ASKED] = self._state[_SENDING] = 0

    @micropython.viper
    def read(self, values: ptr32) -> int:
        s = ptr32(self._state)
        machine = self._machine
        problem = 0
        if s[_QUIET] < s[_PATIENCE]:
            s[_QUIET] += 1
        arrived = int(machine.rx_fifo())
        if arrived == _WORDS and s[_ASKED] >= s[_REST]:
            machine.get()
            reading = self._decode(machine.get(), machine.get())  # type: ignore[arg-type]
            problem = int(self._take(reading))
            s[_ASKED] = 0
            s[_SENDING] = 0
        elif arrived:
            s[_SENDING] += 1
            if s[_SENDING] > s[_FRAME]:  # a clock pulse was lost
                self._start_again()
                problem = int(BAD)
        if s[_ASKED] == 0 and not machine.tx_fifo():
            machine.put(_BITS - 1)
        if s[_ASKED] < s[_REST]:
            s[_ASKED] += 1
        values[0] = s[_SHOWN]
        return int(SILENT) if s[_QUIET] == s[_PATIENCE] else problem

    @micropython.viper
    def _decode(self, first: int, second: int) -> int:
        digits = ptr8(self._digits)
        turned = ptr8(_REVERSED)
        for place in range(6):
            digits[place] = turned[first >> 22 - 4 * place & 15]
            digits[7 + place] = turned[second >> 20 - 4 * place & 15]
        digits[6] = turned[(first & 3) << 2 | second >> 24]
        places = digits[11]
        unit = digits[12]  # 2 to 7 add a verdict on a tolerance
        if first >> 10 != 0xFFFF or digits[4] & 7 or places > 5 or unit > 7:
            return _NO_READING
        size = 0
        for place in range(5, 11):
            if digits[place] > 9:
                return _NO_READING
            size = 10 * size + digits[place]
        if unit == 1 or unit > 4:
            size *= 254
            places += 1
        while places < 4 and size < int(FULL_SCALE):
            size *= 10
            places += 1
        if places > 4:
            size = (size + 5) // 10 if places == 5 else (size + 50) // 100
        if size > int(FULL_SCALE):
            size = int(FULL_SCALE)
        return 0 - size if digits[4] else size

    @micropython.viper
    def _take(self, reading: int) -> int:
        s = ptr32(self._state)
        if reading == _NO_READING:
            return int(BAD)
        s[_QUIET] = 0
        held = s[_LEAPT]
        if s[_PRIMED] and (reading > s[_SHOWN] + _LEAP or reading < s[_SHOWN] - _LEAP):
            s[_LEAPT] = 2 if held else 1
            if held:
                s[_SHOWN] = reading
            return 0
        s[_SHOWN] = reading
        s[_PRIMED] = 1
        s[_LEAPT] = 0
        return int(BAD) if held == 1 else 0
