"""Several chips, and sums of their channels, behind the interface of one ADC. The first chip makes the tick.

A channel keeps its last reading until its chip has a new one. A problem names the chip's first channel.
"""

import micropython
from micropython import const

from ..link.fields import Refused, whole
from ..protocol import FULL_SCALE, SCALE
from ..runtime.viper import Words, address, ptr32, words
from . import BAD, COMBINED_HZ, PAIRED, UNBUFFERED, WHOLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: UP035

_LAST = const(-1)  # ends a list of pairs, and the list of sums


def _rows(given: object, name: str, longest: int) -> "list[list[int]]":
    if not isinstance(given, list) or any(not isinstance(row, list) or len(row) > longest for row in given):
        raise Refused(f"{name} must be a list of lists, each of at most {longest}")
    return [[whole(number, name, -WHOLE, WHOLE) for number in row] for row in given]


def _packed(numbers: "list[int]") -> Words:
    packed = words(len(numbers) + 1)
    for index, number in enumerate(numbers + [_LAST]):
        packed[index] = number
    return packed


class Combined:
    def __init__(self, chips: "list[Any]", given: dict, tick_hz: float) -> None:
        """`given` is the CONFIGURE command. It is checked here, and no chip is touched."""
        if tick_hz > 1.01 * COMBINED_HZ:
            raise Refused(f"several chips, or a sum, allow a tick of {COMBINED_HZ} Hz at most")
        self._mains_hz = whole(given.get("mains", 50), "mains", 50, 60)
        self._inputs = _rows(given["inputs"], "inputs", 4)
        self._sums = _rows(given.get("sums", []), "sums", 2 * SCALE - 1)
        for row in self._inputs:
            if len(row) != 4:
                raise Refused("an input is a channel, a chip, that chip's input, and a mode")
            whole(row[1], "an input's chip", 0, len(chips) - 1)
            whole(row[2], "a chip's input", 0, 6 if row[3] & PAIRED else 7)
            whole(row[3], "an input's mode", 0, PAIRED | UNBUFFERED)
        read = [row[0] for row in self._inputs]
        for row in self._sums:
            if len(row) < 3 or len(row) % 2 == 0 or any(row[at] not in read for at in range(1, len(row), 2)):
                raise Refused("a sum is a channel, then pairs of an input's channel and a weight")
            whole(sum(abs(row[at]) for at in range(2, len(row), 2)), "a sum's weights", 1, WHOLE)
        filled = [whole(row[0], "a channel", 0, SCALE - 1) for row in self._inputs + self._sums]
        if len(set(filled)) < len(filled) or not any(row[1] == 0 for row in self._inputs):
            raise Refused("no channel may be filled twice, and the first chip must fill one")
        self._chips = chips
        self._parts: list[tuple] = []
        self._terms = _packed([number for row in self._sums for number in row + [_LAST]])
        self._told = words(1)
        self.identity = ""

    def configure(self, tick_hz: float, gains: "list[int]", offsets: Words) -> "tuple[int, int]":
        """`gains` and `offsets` go by channel. A chip that no channel names is left alone."""
        names, periods = [], []
        for number, chip in enumerate(self._chips):
            rows = [row for row in self._inputs if row[1] == number]
            if rows:
                periods.append(self._set_up(chip, rows, tick_hz, gains, offsets))
                names.append(chip.identity)
        self.identity = " + ".join(names)
        self._add(address(offsets))
        return periods[0]

    def _set_up(
        self, chip: "Any", rows: "list[list[int]]", tick_hz: float, gains: "list[int]", offsets: Words
    ) -> "tuple[int, int]":
        own_gains, own = [1] * 8, words(8)
        for channel, _, place, _ in rows:
            own_gains[place] = gains[channel]
        if hasattr(chip, "select"):
            chip.select({row[2]: row[3] for row in rows}, self._mains_hz)
        try:
            period = chip.configure(tick_hz, own_gains, own)
        except Refused as refusal:
            raise Refused(f"{refusal}, on channel {rows[0][0]}")
        for channel, _, place, _ in rows:
            offsets[channel] = own[place]
        pairs = _packed([number for row in rows for number in (row[0], row[2])])
        self._parts.append((chip.read, address(own), address(pairs), chip.catch_up, own, pairs))
        return period

    def start(self, tick: "Callable[[object], None]") -> None:
        self._chips[0].start(tick)

    def stop(self) -> None:
        self._chips[0].stop()

    def catch_up(self) -> None:
        for part in self._parts:
            part[3]()

    @micropython.viper
    def read(self, values: ptr32) -> int:
        """A lost chip is told of once, since the fault is latched. The other chips are then still read."""
        told = ptr32(self._told)
        worst = 0
        for part in self._parts:
            problem = int(part[0](part[1]))
            own = ptr32(part[1])
            pairs = ptr32(part[2])
            if problem == 0:
                at = 0
                while pairs[at] != _LAST:
                    values[pairs[at]] = own[pairs[at + 1]]
                    at += 2
            elif told[0] == 0:
                worst = problem | (pairs[0] + 1) << 2
                if problem != int(BAD):
                    told[0] = 1
        self._add(values)
        return worst

    @micropython.viper
    def _add(self, values: ptr32):
        """Each reading is split in two, so that no product passes 2**30."""
        terms = ptr32(self._terms)
        at = 0
        while terms[at] != _LAST:
            channel = terms[at]
            high = 0
            low = 0
            saturated = 0
            at += 1
            while terms[at] != _LAST:
                value = values[terms[at]]
                weight = terms[at + 1]
                high += (value >> 12) * weight
                low += (value & 0xFFF) * weight
                if value >= int(FULL_SCALE) or value + int(FULL_SCALE) <= 0:
                    saturated = 1 if (value ^ weight) >= 0 else -1
                at += 2
            at += 1
            values[channel] = saturated * int(FULL_SCALE) if saturated else (high + (low >> 12) + 8) >> 4
