"""Step and direction from PIO: 5 us pulses, 10 us of direction set-up, at most 100 kHz."""

import micropython
from machine import Pin
from micropython import const
from rp2 import StateMachine

from .programs import step_burst

_STEP_US = const(8)  # without its gap
_SHORTEST_US = const(10)
_LEAD_US = const(11)
_LONGEST_GAP_US = const(0x3FFF)
_SPARE_US = const(64)  # a motor at speed would lose its footing in a pause much longer than this


def burst(tick_us: int) -> "tuple[int, int]":
    """A burst's length, which is a little under a tick so that none pile up, and the most steps in it."""
    burst_us = tick_us - min(tick_us // 64, _SPARE_US) - _LEAD_US
    return burst_us, burst_us // _SHORTEST_US


class Stepper:
    def __init__(self, pins: "tuple[int, int]", run: Pin, machine: int = 0) -> None:
        step, direction = pins
        self._machine = StateMachine(
            machine, step_burst, freq=1_000_000, sideset_base=Pin(step), out_base=Pin(direction), jmp_pin=run
        )
        self._machine.active(1)
        self._put = self._machine.put

    @micropython.viper
    def send(self, steps: int, burst_us: int):
        """Spread `steps`, which is not 0, evenly over the coming tick."""
        forward = 1
        if steps < 0:
            forward = 0
            steps = 0 - steps
        gap = burst_us // steps - _STEP_US
        if gap > _LONGEST_GAP_US:
            gap = _LONGEST_GAP_US
        elif steps > _SPARE_US:
            # Gaps are whole microseconds. What rounding leaves goes to the first steps, one each.
            slower = burst_us - steps * (gap + _STEP_US) - _LEAD_US
            if slower > 0:
                self._put(forward | (slower - 1) << 1 | (gap + 1) << 16)
                steps -= slower
        self._put(forward | (steps - 1) << 1 | gap << 16)

    def unsent(self) -> int:
        """The net steps that were sent here but not made, since the last call."""
        total = 0
        while self._machine.rx_fifo():
            word = self._machine.get() or 0
            total += ((word & 0xFFFF) + 1) * (1 if word >> 16 & 1 else -1)
        return total
