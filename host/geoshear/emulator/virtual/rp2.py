"""A stand-in for `rp2` that models what the firmware's PIO programs do. The chip target runs them."""

from collections import deque
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from geoshear.emulator.virtual.machine import Pin
from geoshear.emulator.virtual.pico import Pico

_DEPTH = 4


class _Machine:
    def __init__(self) -> None:
        self._received: deque[int] = deque()

    def active(self, on: int) -> None:
        """Every program waits for its first input, so running changes nothing yet."""

    def _push(self, word: int) -> None:
        if len(self._received) < _DEPTH:
            self._received.append(word)

    def rx_fifo(self) -> int:
        return len(self._received)

    def get(self) -> int:
        return self._received.popleft()


class _StepBurst(_Machine):
    def __init__(self, pico: Pico, freq: int, sideset_base: Pin, out_base: Pin, jmp_pin: Pin) -> None:
        super().__init__()
        self._pico = pico
        self._cycle_s = 1 / freq
        self._wired = (sideset_base.number, out_base.number) == pico.step_pins
        self._gate = jmp_pin.number
        self._word = self._steps = self._sign = 0
        self._first_s = self._step_s = self._end_s = 0.0
        pico.listeners[self._gate].append(self._gate_changed)
        pico.pulses_in_flight = self._net

    def _made(self) -> int:
        now = self._pico.time_s
        if now >= self._end_s:
            return self._steps
        return min(self._steps, int((now - self._first_s) // self._step_s) + 1) if now > self._first_s else 0

    def _net(self) -> int:
        return self._sign * (self._steps if self._pico.time_s >= self._end_s else self._made())

    def put(self, word: int) -> None:
        pico = self._pico
        if pico.time_s < self._end_s and self._steps:
            raise NotImplementedError("a burst outlasted its tick")
        pico.count_pulses(self._sign * self._steps)
        self._word = word
        self._sign = (1 if word & 1 else -1) * self._wired
        self._steps = (word >> 1 & 0x7FFF) + 1
        self._step_s = ((word >> 16) + 8) * self._cycle_s
        self._first_s = pico.time_s + 12 * self._cycle_s
        self._end_s = self._first_s + self._steps * self._step_s - self._cycle_s
        if not pico.levels[self._gate]:
            self._gate_changed(False)

    def _gate_changed(self, level: bool) -> None:
        made = self._made()
        if not level and made < self._steps:
            self._push((self._word << 16 | self._steps - made - 1) & 0xFFFFFFFF)
        if not level:
            self._pico.count_pulses(self._sign * made)
            self._steps = 0


class _Hx711Read(_Machine):
    def __init__(self, pico: Pico, freq: int, sideset_base: Pin, in_base: Pin) -> None:
        super().__init__()
        read = pico.shortcuts.get(in_base.number)

        def edge(level: bool) -> None:
            if read and not level:
                self._push(read() << 1 | pico.levels[in_base.number])

        pico.on_edge[in_base.number] = edge
        edge(pico.levels[in_base.number])


class _CountEdges(_Machine):
    _SOURCES = {0x402F: 0, 0x404F: 1}

    def __init__(self, pico: Pico, in_base: Pin, jmp_pin: Pin) -> None:
        super().__init__()
        self._counters = [0, 0]
        self._shifted: list[int] = []

        def edge(level: bool) -> None:
            self._counters[level == pico.levels[jmp_pin.number]] -= 1

        pico.on_edge[in_base.number] = edge

    def exec(self, instruction: int) -> None:
        self._shifted.append(self._counters[self._SOURCES[instruction]] & 0x7FFF)
        if len(self._shifted) == 2:
            self._push(self._shifted[0] << 15 | self._shifted[1])
            self._shifted.clear()


_PROGRAMS: dict[str, Callable[..., _Machine]] = {
    "step_burst": _StepBurst,
    "hx711_read": _Hx711Read,
    "count_edges": _CountEdges,
}


def rp2_module(pico: Pico) -> Any:
    return SimpleNamespace(
        PIO=SimpleNamespace(OUT_LOW=2, SHIFT_RIGHT=1),
        asm_pio=lambda **_: lambda program: program.__name__,
        StateMachine=lambda _, program, **pins: _PROGRAMS[program](pico, **pins),
    )
