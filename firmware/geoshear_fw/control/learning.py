"""Learning from pulse to pulse, in the main loop.

The first pulse of a level is half its size, and assumes that the specimen is as stiff as the bare load
train, so it can only fall short. It gives the true stiffness. After each pulse the speed table takes over
part of what feedback had to do, and of the error that was left.
"""

import math
from array import array

from ..drive import ONE
from ..fields import Fields
from ..protocol import LEAD
from ..viper import Words
from .force import response_ticks
from .pulses import NODES, SUMS, Pulses

_TAIL_S = 0.08  # after the pulse, still learned
_FIRST_SIZE = 0.5
_APPROACH = 0.55  # the share of the shortfall that is kept for the next pulse
_GAIN = 0.6


class Learning:
    def __init__(self, pulses: Pulses) -> None:
        self._pulses = pulses
        # Lists would keep their floats scattered over the heap.
        self._shape = array("f", range(NODES))
        self._wanted = array("f", range(NODES))  # each node's mean, up to the next node
        self._speeds = array("f", range(NODES))

    def begin(self, config: Fields, step: Fields, zeros: Words, tick_hz: float, top_speed: float) -> None:
        pulse = step.whole("pulse")
        window = LEAD + pulse + int(_TAIL_S * tick_hz)
        shift = 3
        while window >> shift > NODES - 3:
            shift += 1
        self._spacing = spacing = 1 << shift
        self._count = count = window // spacing + 1
        self._pulses.begin(config, step, zeros, shift, count * spacing)
        self._learned = self._pulses.cycle()
        self._top = top_speed * ONE
        self._lag = config.real("lag") * tick_hz + 1.5
        self._response = response_ticks(config, tick_hz)
        self._least_compliance = self._compliance = config.real("compliance")
        self._size = _FIRST_SIZE
        amplitude = step.whole("target") - step.whole("seat")

        def haversine(tick: float) -> float:
            share = (tick - LEAD) / pulse
            return amplitude * (1 - math.cos(2 * math.pi * share)) / 2 if 0 < share < 1 else 0.0

        def slope(tick: float) -> float:
            return (haversine(tick + spacing / 2) - haversine(tick - spacing / 2)) / spacing

        for node in range(NODES):
            self._shape[node] = haversine(node * spacing)
            self._wanted[node] = haversine(node * spacing + (spacing - 1) / 2)
            self._speeds[node] = self._size * self._compliance * ONE * slope(node * spacing + self._lag)
        self._publish()

    def _publish(self) -> None:
        pulses = self._pulses
        bank = pulses.spare_bank()
        for node in range(self._count + 1):
            pulses.tables[bank + node] = int(self._size * self._shape[node])
            pulses.tables[bank + NODES + node] = int(self._speeds[node])
        pulses.tune(self._compliance, self._response, self._lag - 1.5)
        pulses.use(bank)

    def poll(self) -> None:
        pulses = self._pulses
        cycle = pulses.cycle()
        if cycle == self._learned or not pulses.resting():
            return
        self._learned = cycle
        count = self._count
        forces = [pulses.tables[SUMS + node] / self._spacing for node in range(count)]
        speeds = [pulses.tables[SUMS + NODES + node] / self._spacing for node in range(count)]
        if pulses.cycle() == cycle:  # else the next pulse has begun to overwrite them
            self._measure_compliance(forces, speeds)
            self._learn(forces, speeds)
            self._publish()

    def _measure_compliance(self, forces: "list[float]", speeds: "list[float]") -> None:
        """From the unloading, which is elastic even while the specimen slips on loading."""
        travel = greatest = 0.0
        for speed in speeds:
            travel += speed * self._spacing / ONE
            greatest = max(greatest, travel)
        drop = max(forces) - sum(forces[-4:]) / 4
        if drop > 0.2 * self._size * max(self._shape):
            found = (greatest - travel) / drop
            self._compliance = min(max(found, self._least_compliance / 2), self._least_compliance * 30)

    def _learn(self, forces: "list[float]", speeds: "list[float]") -> None:
        count = len(forces)
        errors = [self._size * wanted - force for wanted, force in zip(self._wanted, forces)]
        ahead = self._lag / self._spacing
        whole = int(ahead)
        part = ahead - whole
        errors += [errors[-1]] * (whole + 2)
        # The error that each node's speed answers for comes one lag later.
        later = [errors[i + whole] * (1 - part) + errors[i + whole + 1] * part for i in range(count)]
        scale = self._compliance * ONE / self._spacing
        old = self._speeds
        new = [0.0, 0.0, 0.0]
        for node in range(1, count):
            made = (speeds[node - 1] + speeds[node]) / 2
            new.append(old[node] + _GAIN * (made - old[node] + scale * (later[node] - later[node - 1])))
        new += [0.0, 0.0]
        size = 1 - (1 - self._size) * _APPROACH
        growth = size / self._size / 16
        self._size = size
        for node in range(count):
            # This filter passes the pulse whole, and stops what the lag would make unstable.
            smooth = 10 * new[node + 2] + 4 * (new[node + 1] + new[node + 3]) - new[node] - new[node + 4]
            old[node] = min(max(smooth * growth, -self._top), self._top)
