"""A converter from PWM to 0-10 V. It has no memory: without pulses it gives nothing."""

from geoshear.emulator.wires import Wires

_SLOWEST_S = 0.011  # a period


class PwmConverter:
    def __init__(self, wires: Wires, chip: dict) -> None:
        self._wires = wires
        self._pin = chip["pins"]["signal"]
        self._level = False
        self._rose_s = self._fell_s = -1.0
        self._duty = 0.0
        self._powered = True
        self.period_s = 0.0
        wires.listen(self._pin, self._edge)

    def set_power(self, on: bool) -> None:
        self._powered = on

    def _edge(self, level: bool) -> None:
        now_s = self._wires.now()
        self._level = level
        if not level:
            self._fell_s = now_s
        elif now_s > self._rose_s:
            self.period_s = now_s - self._rose_s
            self._duty = (self._fell_s - self._rose_s) / self.period_s
            self._rose_s = now_s

    @property
    def regulator_share(self) -> float:
        if not self._powered:
            return 0.0
        if duty_u16 := self._wires.shortcuts.get(self._pin):
            return duty_u16() / 0xFFFF
        return self._duty if self._wires.now() - self._rose_s < _SLOWEST_S else float(self._level)
