"""Learning from pulse to pulse, in the main loop.

A pulse's travel is a sum of a few smooth shapes, which cannot follow hum or ringing. The first pulse assumes
the stiffest specimen, so it can only fall short, and each later one makes up half of what is missing. A
pulse that grows unloads less than it loads, since a specimen sets under a new load and must not go slack.
Forces are counts above the seating load, and travel is in drive counts.
"""

import math
from array import array

from ..link.fields import Fields
from ..protocol import LEAD
from .pulses import NODES, SUMS, UNIT, Pulses
from .table import Table

_SHAPES = 6
_GAIN = 0.5
_SET = 0.4  # of a gain in travel: the most that the specimen may not give back
_AFTER_S = 0.016  # the table runs on for so long after the pulse
_TAIL_S = 0.1
_STIFFENING = 2.5  # the most from one level to the next
_MOST = NODES - 12  # nodes in the pulse itself


class Learning:
    def __init__(self, config: Fields, pulses: Pulses, table: Table, tick_hz: float, grain: float) -> None:
        self._pulses, self._table, self._tick_hz, self._grain = pulses, table, tick_hz, grain
        self.compliance = self._least = config.real("compliance")
        self._tuned = config.whole("tuned")
        self._timing = config.whole("valve") and not self._tuned
        # Lists would keep their floats scattered over the heap.
        self._shapes = [array("f", range(_MOST)) for _ in range(_SHAPES)]
        self._haversine, self._shape, self._work = (array("f", range(_MOST)) for _ in range(3))
        self._pulse = 0

    def new_level(self) -> None:
        self.compliance = max(self._least, self.compliance / _STIFFENING)

    def begin(self, step: Fields) -> None:
        pulse = step.whole("pulse")
        shift = 3
        while (pulse >> shift) + 2 > _MOST:
            shift += 1
        self._spacing = spacing = 1 << shift
        self._count = pulse // spacing + 2
        self._nodes = min((LEAD + pulse + int(_AFTER_S * self._tick_hz)) // spacing + 1, NODES - 1)
        end = self._nodes * spacing
        self._pulses.plan(step, shift, end, end + round(_TAIL_S * self._tick_hz))
        if pulse != self._pulse:
            self._pulse = pulse
            self._make_shapes()
        self.amplitude = step.whole("target") - step.whole("seat")
        self.stroke = self._growth = _GAIN * self.amplitude * self.compliance
        for node in range(self._count):
            self._shape[node] = self.stroke * self._haversine[node]
        self._net, self._spare, self.peak = 0.0, _SET * self.stroke, 0.0
        self._known = (0.0, 0.0) if self._tuned else None  # a stroke, and the peak that it made
        self._publish()

    def _share(self, node: int) -> float:
        return min((node * self._spacing + (self._spacing - 1) / 2) / self._pulse, 1.0)

    def _make_shapes(self) -> None:
        """The haversine times cosines, made orthonormal."""
        nodes = range(self._count)
        for node in nodes:
            self._haversine[node] = math.sin(math.pi * self._share(node)) ** 2
        for order, shape in enumerate(self._shapes):
            for node in nodes:
                shape[node] = self._haversine[node] * math.cos(order * math.pi * self._share(node))
            for earlier in self._shapes[:order]:
                self._add(shape, earlier, -self._dot(shape, earlier))
            self._add(shape, shape, self._dot(shape, shape) ** -0.5 - 1)

    def _dot(self, first: "array[float]", second: "array[float]") -> float:
        total = 0.0
        for node in range(self._count):
            total += first[node] * second[node]
        return total

    def _add(self, to: "array[float]", shape: "array[float]", size: float) -> None:
        for node in range(self._count):
            to[node] += size * shape[node]

    def _publish(self) -> None:
        pulses, travel, crest = self._pulses, self._work, self._pulse // self._spacing // 2
        net = self._net + self._spare
        for node in range(self._count):
            travel[node] = self._shape[node] + (net * (1 - self._haversine[node]) if node >= crest else 0.0)
        bank = pulses.spare_bank()
        rise = self._table.fill(pulses.tables, bank, travel, self._count, self._spacing, self._nodes)
        pulses.use(bank, (self.amplitude + min(self.peak, self.amplitude)) / 2, *rise)

    def measure(self) -> float:
        """Keep the last pulse's errors, less what its start and its end explain. Returns its peak."""
        pulses, errors, spacing = self._pulses, self._work, self._spacing
        start, self.tail = pulses.ends()
        first, crest = SUMS + LEAD // spacing, self._pulse // spacing // 2
        for node in range(self._count):
            haversine = self._haversine[node]
            force = pulses.tables[first + node] * UNIT / spacing if first + node < SUMS + self._nodes else 0.0
            base = self.tail if node >= crest else start
            errors[node] = self.amplitude * haversine + base * (1 - haversine) - force
        self._sizes = [self._dot(errors, shape) for shape in self._shapes]
        self._short = sum(size * shape[crest] for size, shape in zip(self._sizes, self._shapes))
        return self.amplitude - self._short

    def learn(self, peak: float, rest: float) -> None:
        """From the pulse last measured. `rest` is the force at which a pulse should end."""
        approaching = self._short > 0.1 * self.amplitude
        if approaching:
            self._measure_compliance(peak)
        gain = _GAIN * self.compliance
        # Growth slows as the peak nears. One odd pulse must not undo that.
        most = (4 if approaching and peak > 1.02 * self.peak else 1) * self._growth + 0.03 * self.stroke
        gain *= min(1.0, most / max(gain * self._short, 1e-9))
        orders = _SHAPES
        if self._timing and approaching and peak > 8 * self._grain and self._retime(peak):
            orders = 1
            self._short = self._sizes[0] * self._shapes[0][self._pulse // self._spacing // 2]
        for order in range(orders):
            self._add(self._shape, self._shapes[order], gain * self._sizes[order])
        self._growth = max(gain * self._short, 0.0)
        self.stroke += gain * self._short
        self.peak = peak
        over = (self.tail - rest) * self.compliance
        self._net -= 0.8 * over if over < 0 else _GAIN * max(over - self._spare, 0.0)
        self._spare = _SET * self._growth
        self._publish()

    def _measure_compliance(self, peak: float) -> None:
        """From the gain between two pulses that both made force, which leaves out any lost motion."""
        known = self._known
        if known and peak - known[1] > max(4 * self._grain, 0.02 * self.amplitude):
            found = (self.stroke - known[0]) / (peak - known[1])
            self.compliance = min(max(found, self._least / 2), 2 * self.compliance, 40 * self._least)
            known = None
        if not known and peak > 2 * self._grain:
            self._known = self.stroke, peak

    def _retime(self, peak: float) -> bool:
        """An unmeasured valve's response time, from how late the pulse came. Returns whether it changed."""
        late = weight = 0.0
        for node in range(self._count):
            slope = math.sin(2 * math.pi * self._share(node)) * math.pi / self._pulse
            late += self._work[node] * slope
            weight += slope * slope
        late /= weight * peak
        if late < 0.002 * self._tick_hz:
            return False
        table = self._table
        response = min(table.delay + table.lag + 0.8 * late, 0.045 * self._tick_hz)
        changed = response > table.delay + table.lag + 1
        table.delay, table.lag = 0.4 * response, 0.6 * response
        return changed

    def slipped(self, travel: float) -> None:
        """The specimen was found this much further out than the last pulse allowed for."""
        self._net += travel
        self._publish()
