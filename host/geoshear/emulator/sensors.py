"""From the frame's true quantities to noisy volts at the ADC, and to the edges of a quadrature scale."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from geoshear.config.rig_file import RigFile
from geoshear.emulator import model
from geoshear.emulator.chips import hx711
from geoshear.emulator.dynamics import Mode
from geoshear.emulator.wires import Wires

_LOAD_NOISE = 0.0002  # of capacity, rms
_LOAD_OFFSET = 0.003  # of capacity, at most
_BATCH = 2048
_PHASES = ((False, False), (True, False), (True, True), (False, True))


class Filtering(Protocol):
    @property
    def delay(self) -> float:
        """In samples: 1 or 1.5."""

    def passes(self, hz: float) -> float:
        """The share of a hum that gets through the ADC's own filter."""


class Sensors:
    """Each sensor has the scale that the rig file states."""

    def __init__(
        self,
        rig: RigFile,
        adc: dict,
        roles: tuple[str, ...],
        noise: dict[str, float],
        flaws: model.SensorsModel,
        seed: int,
    ) -> None:
        self._random = np.random.default_rng(seed)
        full_volts = hx711.SUPPLY_VOLTS / 2 if adc["driver"] == "hx711" else 1.2
        count = adc["channels"]
        self._sources = [0] * count
        self._slopes = [0.0] * count
        self._offsets = np.zeros(count)
        self._noise = np.full(count, 2e-6)
        self._hum = [0.0] * count
        self._mains_hz = flaws.mains if flaws.hum_n else 0.0
        self._low_pass_hz = flaws.low_pass
        self._conditioners: list[Mode] = []
        hum_share = flaws.hum_n / rig.sensors[rig.named("force")[0]].capacity
        for sensor in rig.sensors.values():
            if sensor.channel != "scale" and sensor.role in roles:
                volts = full_volts / sensor.gain / 2**23
                slope = (sensor.counts_at_capacity - sensor.counts_at_zero) * volts / sensor.capacity
                offset = 0.0 if sensor.role in noise else self._random.uniform(-1, 1) * _LOAD_OFFSET
                self._sources[sensor.channel] = roles.index(sensor.role)
                self._slopes[sensor.channel] = slope
                self._hum[sensor.channel] = hum_share * sensor.capacity * slope
                self._offsets[sensor.channel] = (
                    sensor.counts_at_zero * volts + offset * sensor.capacity * slope
                )
                self._noise[sensor.channel] = abs(slope) * noise.get(
                    sensor.role, _LOAD_NOISE * sensor.capacity
                )
        self._history: tuple[Sequence[float], Sequence[float]] | None = None
        self._rows: list[list[float]] = []
        self._pairs = list(zip(self._sources, self._slopes, strict=True))
        self.forced: dict[int, float] = {}  # by channel: the quantity that it faces instead
        self.stuck: dict[int, float] = {}  # the same, whatever it is given to face
        self.pinned: dict[int, float] = {}  # by channel: the volts that a broken sensor gives

    def rescale(self, channel: int, factor: float) -> None:
        self._pairs[channel] = self._sources[channel], self._slopes[channel] * factor

    def source(self, channel: int) -> int:
        return self._sources[channel]

    def volts(self, quantities: Sequence[float], now_s: float, step_s: float, adc: Filtering) -> list[float]:
        if hz := self._low_pass_hz:
            self._conditioners = self._conditioners or [Mode(hz, math.sqrt(0.5), q) for q in quantities]
            quantities = [mode.advance(step_s, q) for mode, q in zip(self._conditioners, quantities)]  # noqa: B905
        last, earlier = self._history or (quantities, quantities)
        self._history = quantities, last
        quantities = last if adc.delay == 1 else [(a + b) / 2 for a, b in zip(last, earlier)]  # noqa: B905
        if not self._rows:
            noise = self._random.standard_normal((_BATCH, len(self._noise)))
            self._rows = (noise * self._noise + self._offsets).tolist()
        row = self._rows.pop()
        volts = [quantities[source] * slope + rest for (source, slope), rest in zip(self._pairs, row)]  # noqa: B905
        if self.forced or self.stuck or self.pinned:
            for channel, quantity in (self.forced | self.stuck).items():
                volts[channel] = quantity * self._pairs[channel][1] + row[channel]
            for channel, pinned in self.pinned.items():
                volts[channel] = pinned + row[channel] - float(self._offsets[channel])
        if hz := self._mains_hz:
            hum = adc.passes(hz) * math.sin(2 * math.pi * hz * now_s)
            volts = [value + size * hum for value, size in zip(volts, self._hum)]  # noqa: B905
        return volts


class QuadratureScale:
    def __init__(self, wires: Wires, pins: dict, counts_per_mm: float) -> None:
        self._wires = wires
        self._pins = pins["a"], pins["b"]
        self._count = self._goal = 0
        self._sending = False
        self.counts_per_mm = counts_per_mm
        self.stuck = False
        for pin in self._pins:
            wires.drive(pin, False)

    def follow(self, position_mm: float) -> None:
        if not self.stuck:
            self._goal = round(position_mm * self.counts_per_mm)
            if self._goal != self._count and not self._sending:
                self._send()

    def _send(self) -> None:
        self._sending = self._goal != self._count
        if self._sending:
            self._count += 1 if self._goal > self._count else -1
            for pin, level in zip(self._pins, _PHASES[self._count % 4], strict=True):
                self._wires.drive(pin, level)
            self._wires.after(10e-6, self._send)
