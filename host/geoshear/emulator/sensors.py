"""From the frame's true quantities to noisy signals at the chips, and to a quadrature scale's edges."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from geoshear.config.chips import Input
from geoshear.emulator import model
from geoshear.emulator.chips.ads131 import Ads131
from geoshear.emulator.chips.ads1256 import Ads1256
from geoshear.emulator.chips.dac856x import Dac8562
from geoshear.emulator.chips.digimatic import Digimatic
from geoshear.emulator.chips.hx711 import Hx711
from geoshear.emulator.chips.pwm_converter import PwmConverter
from geoshear.emulator.dynamics import Mode
from geoshear.emulator.wires import Wires
from geoshear.link.description import BoardDescription
from geoshear_fw.drivers import PAIRED

Reading = Ads131 | Ads1256 | Hx711 | Digimatic
RAIL = 1e3  # in volts or millimetres: past the full scale of any chip

_LOAD_NOISE = 0.0002  # of capacity, rms
_LOAD_OFFSET = 0.003  # of capacity, at most
_BATCH = 2048
_PACE_S = 0.02  # of the frame, where the firmware and not the chip sets the time of a conversion
_PHASES = ((False, False), (True, False), (True, True), (False, True))


@dataclass(frozen=True)
class Signal:
    """A sensor as it is wired, with the scale that the rig file states."""

    channel: int
    input: Input
    gain: int
    source: int  # the place among the frame's quantities of the one that it faces
    capacity: float
    counts_at_zero: float
    counts_at_capacity: float
    noise: float | None = None  # rms, in its own unit. With None it is a load cell, which has an offset too.


class _Feed:
    """The signals at one chip's inputs: volts, or an indicator's millimetres."""

    def __init__(self, count: int, random: np.random.Generator) -> None:
        self._random = random
        self.pairs = [(0, 0.0)] * count  # each input's source and slope
        self.offsets = np.zeros(count)
        self.hum = [0.0] * count
        self._noise = np.full(count, 2e-6)
        self._history: tuple[Sequence[float], Sequence[float]] | None = None
        self._rows: list[list[float]] = []

    def connect(self, signal: Signal, hum_share: float) -> None:
        place, at = signal.input, signal.input.index
        per_count = 1 / (place.counts_per_mm or place.counts_per_volt(signal.gain))
        span = (signal.counts_at_capacity - signal.counts_at_zero) * per_count
        offset = (
            self._random.uniform(-1, 1) * _LOAD_OFFSET if signal.noise is None and not place.digital else 0.0
        )
        noise = _LOAD_NOISE if signal.noise is None else signal.noise / signal.capacity
        self.pairs[at] = signal.source, span / signal.capacity
        self.hum[at] = hum_share * span
        self.offsets[at] = signal.counts_at_zero * per_count + offset * span
        self._noise[at] = 0.0 if place.digital else abs(span) * noise

    def sample(self, quantities: Sequence[float], delay: float) -> tuple[list[float], list[float]]:
        """The signals, and their offsets with noise. `delay` is that of the chip's filter, in its samples."""
        if delay:
            last, earlier = self._history or (quantities, quantities)
            self._history = quantities, last
            quantities = last if delay == 1 else [(a + b) / 2 for a, b in zip(last, earlier)]  # noqa: B905
        if not self._rows:
            noise = self._random.standard_normal((_BATCH, len(self._noise)))
            self._rows = (noise * self._noise + self.offsets).tolist()
        row = self._rows.pop()
        return [quantities[source] * slope + rest for (source, slope), rest in zip(self.pairs, row)], row  # noqa: B905


class Sensors:
    """The chips that read sensors, each with its signals. The board's [adc] paces the frame."""

    def __init__(
        self,
        wires: Wires,
        board: BoardDescription,
        signals: Sequence[Signal],
        advance: Callable[[], Sequence[float]],
        flaws: model.SensorsModel,
        hum_share: float,
        seed: int,
    ) -> None:
        """`advance` brings the frame up to now and gives its quantities. Hum is a share of each capacity."""
        random = np.random.default_rng(seed)
        described = [board["adc"], *board.get("chips", ())]
        self._wires = wires
        self._advance = advance
        self._mains_hz = flaws.mains if hum_share else 0.0
        self._low_pass_hz = flaws.low_pass
        self._conditioners: list[Mode] = []
        self._quantities: Sequence[float] = ()
        self._time_s = 0.0
        self._places = {signal.channel: (signal.input.chip_number, signal.input.index) for signal in signals}
        self._feeds = [
            _Feed(chip.get("channels", 8 if chip["driver"] == "ads1256" else 1), random) for chip in described
        ]
        for signal in signals:
            self._feeds[signal.input.chip_number].connect(signal, hum_share)
        self.forced: dict[int, float] = {}  # by channel: the quantity that it faces instead
        self.stuck: dict[int, float] = {}  # the same, whatever it is given to face
        self.pinned: dict[int, float] = {}  # by channel: the signal that a broken sensor gives
        self._paced_by_chip = board["adc"]["driver"] != "ads1256"
        self.chips = [self._build(number, chip, signals) for number, chip in enumerate(described)]
        if not self._paced_by_chip:
            wires.after(_PACE_S, self._pace)

    def _build(self, number: int, chip: dict, signals: Sequence[Signal]) -> Reading:
        feed = partial(self._signals, number)
        if chip["driver"] == "ads1256":
            own = (signal.input for signal in signals if signal.input.chip_number == number)
            return Ads1256(self._wires, chip, feed, [place.index for place in own if place.mode & PAIRED])
        kinds: dict[str, Callable[..., Reading]] = {
            "ads131m0x": Ads131,
            "hx711": Hx711,
            "digimatic": Digimatic,
        }
        return kinds[chip["driver"]](self._wires, chip, feed)

    def chip_of(self, channel: int) -> Reading:
        return self.chips[self._places[channel][0]]

    def source(self, channel: int) -> int:
        number, at = self._places[channel]
        return self._feeds[number].pairs[at][0]

    def rescale(self, channel: int, factor: float) -> None:
        number, at = self._places[channel]
        source, slope = self._feeds[number].pairs[at]
        self._feeds[number].pairs[at] = source, slope * factor

    def _pace(self) -> None:
        self._wires.after(_PACE_S, self._pace)
        self._follow()

    def _follow(self) -> None:
        quantities = self._advance()
        if hz := self._low_pass_hz:
            step_s, self._time_s = self._wires.now() - self._time_s, self._wires.now()
            self._conditioners = self._conditioners or [Mode(hz, math.sqrt(0.5), q) for q in quantities]
            quantities = [mode.advance(step_s, q) for mode, q in zip(self._conditioners, quantities)]  # noqa: B905
        self._quantities = quantities

    def _signals(self, number: int) -> list[float]:
        if (number == 0 and self._paced_by_chip) or not self._quantities:
            self._follow()
        feed, chip = self._feeds[number], self.chips[number]
        signals, row = feed.sample(self._quantities, chip.delay)
        if self.forced or self.stuck or self.pinned:
            faced = self.forced | self.stuck
            for channel, (owner, at) in self._places.items():
                if owner == number and channel in self.pinned:
                    signals[at] = self.pinned[channel] + row[at] - float(feed.offsets[at])
                elif owner == number and channel in faced:
                    signals[at] = faced[channel] * feed.pairs[at][1] + row[at]
        if hz := self._mains_hz:
            hum = chip.passes(hz) * math.sin(2 * math.pi * hz * self._wires.now())
            signals = [value + size * hum for value, size in zip(signals, feed.hum)]  # noqa: B905
        return signals


def output_chip(wires: Wires, chip: dict) -> Dac8562 | PwmConverter:
    """The model of a board's [dac]."""
    return PwmConverter(wires, chip) if chip["driver"] == "pwm" else Dac8562(wires, chip)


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
