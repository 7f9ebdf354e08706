"""Avia HX711, channel A at gain 128. PIO clocks it, so no interrupt can stretch a pulse into a power-down.

Its own oscillator is no time base, so a timer makes the tick, at twice the sample rate, unless another chip
does. The median of three samples is reported: a lone spike never gets through, and a real change does on its
second sample.
"""

from time import sleep_ms

import micropython
from machine import Pin, Timer
from micropython import const
from rp2 import StateMachine

from ..link.fields import Refused
from ..runtime.viper import Words, address, ptr32, words
from . import BAD, SILENT
from .sensor_programs import hx711_read

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable  # noqa: UP035

_ALL_ONES = const(0x1FFFFFF)
_SPIKE = const(20000)  # counts by which a sample must stand out from both neighbours to be counted as one
_SILENT_TICKS = const(8)
_SILENT_S = 0.4

_NEWER = const(0)
_OLDER = const(1)
_QUIET = const(2)
_PRIMED = const(3)
_MEDIAN = const(4)
_PATIENCE = const(5)
_SLOTS = const(6)


class Adc:
    def __init__(self, chip: dict) -> None:
        pins = chip["pins"]
        data = Pin(pins["data"], Pin.IN, Pin.PULL_UP)
        self._machine = StateMachine(
            chip.get("machine", 1), hx711_read, freq=1_000_000, sideset_base=Pin(pins["clock"]), in_base=data
        )
        self._machine.active(1)
        self._state = words(_SLOTS)
        self._timer = Timer(-1)
        self._tick_hz = 20
        self._own_tick = "tick_hz" in chip
        self.identity = ""

    def configure(self, tick_hz: float, gains: "list[int]", offsets: Words) -> "tuple[int, int]":
        """It cannot short its inputs, so its offset stays unknown."""
        if gains[0] != 128:
            raise Refused("the HX711's channel A is read at gain 128")
        self._tick_hz = int(tick_hz)
        self._state[_PATIENCE] = _SILENT_TICKS if self._own_tick else int(_SILENT_S * tick_hz)
        self._state[_PRIMED] = 0  # what it read before may be long ago
        self.catch_up()
        scratch = words(1)
        for _ in range(12):  # it takes 400 ms to settle after power-up
            sleep_ms(50)
            self.read(address(scratch))
            if self._state[_PRIMED] and self._state[_QUIET] == 0:
                self.identity = "HX711"
                return 1_000_000 // self._tick_hz, 1_000_000
        raise Refused("adc-identity: the HX711 gives no samples")

    def start(self, tick: "Callable[[object], None]") -> None:
        self._timer.init(freq=self._tick_hz, callback=tick, hard=True)

    def stop(self) -> None:
        self._timer.deinit()

    def catch_up(self) -> None:
        while self._machine.rx_fifo():
            self._machine.get()

    @micropython.viper
    def read(self, values: ptr32) -> int:
        s = ptr32(self._state)
        if s[_QUIET] < s[_PATIENCE]:
            s[_QUIET] += 1
        problem = 0
        while self._machine.rx_fifo():
            s[_QUIET] = 0
            word = int(self._machine.get())  # type: ignore[arg-type]
            if word & 1 == 0 or word == _ALL_ONES or int(self._filter(word >> 1)):
                problem = int(BAD)
        values[0] = s[_MEDIAN]
        return int(SILENT) if s[_QUIET] >= s[_PATIENCE] else problem

    @micropython.viper
    def _filter(self, code: int) -> int:
        """Returns 1 if the sample before this one was a spike."""
        s = ptr32(self._state)
        sample = (code ^ 0x800000) - 0x800000
        if s[_PRIMED] == 0:
            s[_PRIMED] = 1
            s[_NEWER] = sample
            s[_OLDER] = sample
        middle = s[_NEWER]
        low = sample if sample < s[_OLDER] else s[_OLDER]
        high = sample + s[_OLDER] - low
        s[_OLDER] = middle
        s[_NEWER] = sample
        s[_MEDIAN] = low if middle < low else high if middle > high else middle
        return 1 if middle < low - _SPIKE or middle > high + _SPIKE else 0
