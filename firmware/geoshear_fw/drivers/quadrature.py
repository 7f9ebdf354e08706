"""A quadrature scale. Two state machines each count the edges of one line, which makes four a period."""

import micropython
from machine import Pin
from micropython import const
from rp2 import StateMachine

from ..protocol import SCALE
from ..runtime.viper import Words, address, ptr32, words
from .sensor_programs import count_edges

_IN_X = const(0x402F)  # in x, 15
_IN_Y = const(0x404F)
_MASK = const(0x7FFF)


class Scale:
    def __init__(self, pins: "dict[str, int]", values: Words) -> None:
        a, b = (Pin(pins[name], Pin.IN, Pin.PULL_UP) for name in "ab")
        self._a = StateMachine(4, count_edges, in_base=a, jmp_pin=b)
        self._b = StateMachine(5, count_edges, in_base=b, jmp_pin=a)
        self._a.active(1)
        self._b.active(1)
        self._last = words(1)
        self.read(address(values))
        values[SCALE] = 0

    @micropython.viper
    def _count(self, machine: object) -> int:
        machine.exec(_IN_X)  # type: ignore[attr-defined]
        machine.exec(_IN_Y)  # type: ignore[attr-defined]
        both = int(machine.get())  # type: ignore[attr-defined]
        return (both & _MASK) - (both >> 15)

    @micropython.viper
    def read(self, values: ptr32):
        """Right while the scale moves fewer than 16,384 counts between calls."""
        last = ptr32(self._last)
        count = int(self._count(self._a)) - int(self._count(self._b))
        values[int(SCALE)] += ((count - last[0] + 0x4000) & _MASK) - 0x4000
        last[0] = count
