"""From the travel that a pulse needs at the specimen to the speeds that make it on this drive."""

from array import array

from ..link.fields import Fields
from ..protocol import LEAD
from ..runtime.viper import Words
from .drive import ONE


class Table:
    """Times are in ticks. A travel is given at the middle of each node of the pulse."""

    def __init__(self, config: Fields, tick_hz: float, top_speed: float) -> None:
        self.delay = config.real("delay") * tick_hz
        self.lag = config.real("lag") * tick_hz
        self._play = config.real("lost_motion")
        resonance = config.real("resonance")
        self._quarter = tick_hz / resonance / 4 if resonance else 0.0
        self._top = 2 * top_speed

    def fill(
        self, out: Words, bank: int, travel: "array[float]", count: int, spacing: int, nodes: int
    ) -> "tuple[int, int]":
        """Returns the ticks between which the rise can be scaled."""
        last = count - 1

        def at(tick: float) -> float:
            place = (tick - LEAD + 0.5) / spacing - 0.5
            if place <= -1:
                return 0.0
            if place >= last:
                return travel[last]
            node = int(place + 1)
            before = travel[node - 1] if node else 0.0
            return before + (travel[node] - before) * (place + 1 - node)

        # Half of the move is made half a period after the other half, which cancels its ringing.
        speeds = array("f", range(nodes + 2))
        before, first, crest = 0.0, 0, 0
        for node in range(nodes + 1):
            tick = (node + 0.5) * spacing + self.delay
            now = (at(tick - self._quarter) + at(tick + self._quarter)) / 2 if self._quarter else at(tick)
            speeds[node] = (now - before) / spacing
            if now > before and tick < LEAD + 0.35 * spacing * count:
                first = first or node
            if now >= before and (not crest or crest == node - 1 or tick < LEAD + 0.5 * spacing * count):
                crest = node
            before = now
        speeds[nodes + 1] = 0.0

        # The lost motion is crossed just before the rise, and again at the crest.
        first = max(first - 1, 2)
        crest += abs(speeds[crest + 1]) < speeds[crest]
        speeds[first] += self._play / spacing
        speeds[crest] -= self._play / spacing

        lead = self.lag / (2 * spacing)  # a valve's signal runs ahead of its flow
        for node in range(nodes + 1):
            speed = speeds[node] + lead * (speeds[node + 1] - (speeds[node - 1] if node else 0.0))
            out[bank + node] = round(min(max(speed, -self._top), self._top) * ONE)
        return (first + 2) * spacing, (crest - 2) * spacing
