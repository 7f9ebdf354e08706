"""The air regulator and its cylinder or bag. All values are shares of the rig file's full scale."""

import math

from geoshear.emulator import model
from geoshear.emulator.dynamics import Delay


class Regulator:
    def __init__(self, truth: model.RegulatorModel) -> None:
        self._gain, self._lag_s = truth.gain, truth.lag_s
        self._deadband = truth.deadband_percent / 100
        self._hysteresis = truth.hysteresis_percent / 100
        self._stiction = truth.stiction_percent / 100
        self._delay = Delay(truth.dead_time_s)
        self._setting = self._pressure = self.load = 0.0
        self.supply = 1.0

    def advance(self, now_s: float, step_s: float, signal: float) -> float:
        asked = signal * self._gain - self._deadband
        if asked < self._setting:
            self._setting = asked if asked > 0 else 0.0
        elif asked - self._hysteresis > self._setting:
            self._setting = asked - self._hysteresis
        wanted = self._delay.advance(now_s, self._setting)
        if wanted > self.supply:
            wanted = self.supply
        self._pressure += (self._pressure - wanted) * math.expm1(-step_s / self._lag_s)
        surplus = self._pressure - self.load
        if not -self._stiction <= surplus <= self._stiction:  # it breaks free, and sticks again half way
            self.load = self._pressure - math.copysign(self._stiction / 2, surplus)
        return self.load

    def preload(self, share: float) -> None:
        self._pressure = self.load = share

    def lift(self) -> None:
        """With the plate lifted, or the bag pressed flat, nothing is left sticking."""
        self.load = self._pressure
