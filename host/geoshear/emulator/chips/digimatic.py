"""A Digimatic indicator with a transistor on REQ. From Mitutoyo's manuals 4330 and 99MAH016B."""

import math
from collections.abc import Callable
from functools import partial

from geoshear.emulator.wires import Wires

_SETUP_S, _LOW_S, _HOLD_S = 120e-6, 200e-6, 120e-6  # of each bit: before, during and after its clock pulse
_BIT_S = _SETUP_S + _LOW_S + _HOLD_S


class Digimatic:
    delay = 0.0

    def __init__(self, wires: Wires, chip: dict, millimetres: Callable[[], list[float]]) -> None:
        self._wires = wires
        self._millimetres = millimetres
        self._data, self._clock = chip["pins"]["data"], chip["pins"]["clock"]
        self._requested = self._busy = self._taken = False
        self._bits: list[int] = []
        self._first_clock_s = 0.0
        self.response_s = 0.07  # from a request to its answer; the specification allows up to 2 s
        self.inches = False
        self.holding = False  # a maximum, so that it no longer follows its spindle
        self.silent = False
        self.damage: list[Callable[[list[int]], list[int]]] = []  # each changes the bits of one answer
        self.longest_release_us = 0.0  # of REQ, after the first clock
        wires.drive(self._data, True)
        wires.drive(self._clock, True)
        wires.listen(chip["pins"]["request"], self._request)
        wires.shortcuts[self._data] = self._take_whole

    def passes(self, hz: float) -> float:
        return 0.0

    def digits(self, millimetres: float) -> list[int]:
        """To 0.001 mm, or 0.00005 in."""
        steps = 5 * round(millimetres / 25.4 / 0.00005) if self.inches else round(millimetres * 1000)
        figures = map(int, f"{min(abs(steps), 999_999):06d}")
        kind = 6 if self.holding else 15
        return [kind, 15, 15, 15, 8 * (steps < 0), *figures, 5 if self.inches else 3, int(self.inches)]

    def _request(self, level: bool) -> None:
        self._requested = level
        if level and not self._busy:
            self._busy = True
            self._wires.after(self.response_s, self._answer)
        elif not level and self._bits:
            waited_us = (self._wires.now() - self._first_clock_s) * 1e6
            self.longest_release_us = max(self.longest_release_us, waited_us)

    def _answer(self) -> None:
        """A request that has been withdrawn gets none."""
        if self.silent or not self._requested:
            self._rest()
            return
        bits = [digit >> place & 1 for digit in self.digits(self._millimetres()[0]) for place in range(4)]
        self._bits = self.damage.pop(0)(bits) if self.damage else bits
        self._taken = False
        self._first_clock_s = math.inf
        self._present(0)

    def _rest(self) -> None:
        self._busy, self._bits = False, []
        self._request(self._requested)

    def _present(self, index: int) -> None:
        if index == len(self._bits):
            self._wires.drive(self._data, True)
            self._rest()
        else:
            self._wires.drive(self._data, bool(self._bits[index]))
            self._wires.after(_SETUP_S, partial(self._fall, index))

    def _fall(self, index: int) -> None:
        self._first_clock_s = min(self._first_clock_s, self._wires.now())
        self._wires.drive(self._clock, False)
        last = len(self._bits) - 1 if self._taken else index
        self._wires.after(_LOW_S + (last - index) * _BIT_S, partial(self._rise, last))

    def _rise(self, index: int) -> None:
        self._wires.drive(self._clock, True)
        self._wires.after(_HOLD_S, partial(self._present, index + 1))

    def _take_whole(self) -> int:
        """The answer's bits under a leading 1, the earliest highest. Its clock pulses then merge into one."""
        self._taken = True
        return int("1" + "".join(map(str, self._bits)), 2)
