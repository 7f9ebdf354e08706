"""HX711, at its pins."""

import math
from collections.abc import Callable

from geoshear.emulator.wires import Wires

SUPPLY_VOLTS = 4.3
_POWER_DOWN_S = 60e-6
_GAINS = {25: 128, 27: 64}  # by the pulses of the previous read; 26 selects channel B, which is unwired
_OSCILLATOR_ERROR = 1.013
_OFFSET_VOLTS = 0.2e-3


class Hx711:
    delay = 1.5  # of its filter, in samples

    def __init__(self, wires: Wires, chip: dict, volts: Callable[[], list[float]]) -> None:
        self._wires = wires
        self._volts = volts
        self._data = chip["pins"]["data"]
        self._period_s = 2 / chip.get("tick_hz", [20])[0] * _OSCILLATOR_ERROR  # as RATE is strapped
        self._period_s *= 1 - 0.002 * (chip.get("machine", 1) - 1)  # no two oscillators agree
        self._word = 0
        self._pulses = 25
        self._gain = 128
        self._rose_s = 0.0
        self.silent = False
        self.high_us = (math.inf, 0.0)  # the shortest and the longest clock pulse
        self.forced: list[int] = []  # words to be sent instead of the next samples
        wires.listen(chip["pins"]["clock"], self._clock)
        wires.drive(self._data, True)
        wires.after(self._period_s, self._convert)
        wires.shortcuts[self._data] = self._read_whole

    def passes(self, hz: float) -> float:
        turn = math.pi * hz * self._period_s
        return (math.sin(turn) / turn) ** 4

    def _convert(self) -> None:
        self._wires.after(self._period_s, self._convert)
        volts = self._volts()[0] + _OFFSET_VOLTS
        if self.silent or 0 < self._pulses < 25:
            return
        if self._pulses:
            self._gain = _GAINS.get(self._pulses, 0)
        counts = int(volts * self._gain / (SUPPLY_VOLTS / 2) * 2**23)
        self._word = self.forced.pop(0) if self.forced else min(max(counts, -(2**23)), 2**23 - 1) & 0xFFFFFF
        self._pulses = 0
        self._wires.drive(self._data, False)

    def _clock(self, level: bool) -> None:
        if level:
            self._rose_s = self._wires.now()
            self._pulses += 1
            self._wires.drive(self._data, self._pulses > 24 or bool(self._word >> 24 - self._pulses & 1))
            return
        high_s = self._wires.now() - self._rose_s
        self.high_us = min(self.high_us[0], high_s * 1e6), max(self.high_us[1], high_s * 1e6)
        if high_s > _POWER_DOWN_S:
            self._word = 0xFFFFFF

    def _read_whole(self) -> int:
        """What 25 clock pulses of a proper length would shift out."""
        self._pulses = 25
        self._wires.drive(self._data, True)
        return self._word
