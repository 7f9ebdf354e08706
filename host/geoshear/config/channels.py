"""How a board's inputs, and sums of them, fill a record's eight channels."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from geoshear.config.board import Board
from geoshear.config.chips import READERS, Input
from geoshear_fw import drivers, protocol

_FILTER_TICKS = 1.5  # of a chip that paces the tick


@dataclass(frozen=True)
class Source:
    channel: int
    input: Input
    gain: int = 1


@dataclass(frozen=True)
class Sum:
    """Reads the sum of each member's counts times its weight, over `drivers.WHOLE`."""

    channel: int
    weights: Mapping[int, int]  # by the member's channel
    per_count: float  # what one of its counts is worth

    @classmethod
    def of(cls, channel: int, per_count: Mapping[int, float]) -> "Sum":
        """`per_count` is what one count of each member adds. For a mean, divide by their number first."""
        total = sum(map(abs, per_count.values()))
        weights = {member: math.trunc(share / total * drivers.WHOLE) for member, share in per_count.items()}
        return cls(channel, weights, total)

    def counts(self, members: Mapping[int, float]) -> float:
        return sum(members[channel] * weight for channel, weight in self.weights.items()) / drivers.WHOLE


class Mistake(NamedTuple):
    channel: int
    key: Literal["input", "gain"]
    message: str


@dataclass(frozen=True)
class Channels:
    board: Board
    sources: tuple[Source, ...]
    sums: tuple[Sum, ...] = ()
    mains_hz: Literal[50, 60] = 50  # an ADS1256 rejects the hum of one

    @property
    def combined(self) -> bool:
        """Whether the board needs more than its [adc] with each input on the channel of the same number."""
        plain = all(s.input.chip_number == 0 and s.input.index == s.channel for s in self.sources)
        return bool(self.sums) or not plain or self.board.reader.multiplexed

    @property
    def tick_hz(self) -> list[float]:
        """The rates that can be used, slowest first. Combining takes too long for those of pulses."""
        most_hz = 1.01 * drivers.COMBINED_HZ if self.combined else math.inf
        return [rate for rate in self.board.adc.tick_hz if rate <= most_hz]

    def mistakes(self) -> Iterator[Mistake]:
        owners: dict[tuple[str, str], Source] = {}
        for source in self.sources:
            place = source.input
            if source.gain not in place.gains:
                listed = ", ".join(map(str, place.gains))
                message = f"the {READERS[place.driver].title} has no gain of {source.gain} at {place.name}"
                yield Mistake(source.channel, "gain", f"{message}; use {listed}")
            for terminal in place.terminals:
                if (owner := owners.setdefault((place.chip, terminal), source)) is not source:
                    message = f"{place.name} needs {terminal}, which the sensor on {owner.input.name} has"
                    yield Mistake(source.channel, "input", f"{message}; use another input")
                    break
        first = self.sources[0].channel if self.sources else 0
        if not any(source.input.chip_number == 0 for source in self.sources):
            yield Mistake(first, "input", "no sensor is on the board's [adc], which makes the tick; move one")
        if not self.tick_hz:
            message = f"several chips, or a sum, need a tick of {drivers.COMBINED_HZ} Hz or less"
            yield Mistake(first, "input", f"{message}; add one to the board's tick_hz")

    def settings(self) -> dict[str, Any]:
        """Their part of the CONFIGURE command."""
        gains = {source.channel: source.gain for source in self.sources}
        settings: dict[str, Any] = {"gains": [gains.get(channel, 1) for channel in range(protocol.SCALE)]}
        if self.combined:
            inputs = [[s.channel, s.input.chip_number, s.input.index, s.input.mode] for s in self.sources]
            sums = [[s.channel, *(n for pair in s.weights.items() for n in pair)] for s in self.sums]
            settings |= {"inputs": inputs, "sums": sums, "mains": self.mains_hz}
        return settings

    def _inputs(self, channel: int) -> list[Input]:
        members = next((total.weights for total in self.sums if total.channel == channel), (channel,))
        return [source.input for source in self.sources if source.channel in members]

    def _period_s(self, place: Input, tick_hz: float) -> float:
        reader = READERS[place.driver]
        if reader.multiplexed:
            sharing = sum(source.input.chip == place.chip for source in self.sources)
            return sharing * math.ceil(reader.reading_s * tick_hz) / tick_hz
        return max(reader.reading_s * self._pace(place, tick_hz), 1 / tick_hz)

    def _pace(self, place: Input, tick_hz: float) -> float:
        """An HX711 that makes the tick may be strapped for a faster rate than its usual one."""
        reader = READERS[place.driver]
        return reader.tick_hz[0] / tick_hz if place.chip_number == 0 and not reader.multiplexed else 1.0

    def period_s(self, channel: int, tick_hz: float) -> float:
        """From one fresh reading of a channel to the next. A sum's is that of its slowest member."""
        return max((self._period_s(place, tick_hz) for place in self._inputs(channel)), default=1 / tick_hz)

    def delay_s(self, channel: int, tick_hz: float) -> float:
        """How far a channel lags its sensor, on average."""
        delays = [
            _FILTER_TICKS / tick_hz
            if READERS[place.driver].paces_tick
            else READERS[place.driver].delay_s * self._pace(place, tick_hz)
            + self._period_s(place, tick_hz) / 2
            for place in self._inputs(channel)
        ]
        return max(delays, default=0.0)
