"""A stand-in for `rp2` that models what the firmware's PIO programs do. The chip target runs them."""

from collections import deque
from collections.abc import Callable, Iterator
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
        self._count = pico.step_counts[sideset_base.number, out_base.number]
        self._gate = jmp_pin.number
        self._words: list[tuple[int, float]] = []  # this tick's, each with the time of its first step
        self._total = 0
        self._sent_s = self._end_s = 0.0
        pico.listeners[self._gate].append(self._gate_changed)
        self._count.in_flight = self._net

    def _progress(self) -> Iterator[tuple[int, int, int]]:
        """Each word, the steps that it has made, and those still to come."""
        for word, first_s in self._words:
            steps = (word >> 1 & 0x7FFF) + 1
            begun = (self._pico.time_s - first_s) // (((word >> 16) + 8) * self._cycle_s) + 1
            made = min(max(int(begun), 0), steps)
            yield word, made, steps - made

    def _net(self) -> int:
        if self._pico.time_s >= self._end_s:
            return self._total
        return sum(made if word & 1 else -made for word, made, _ in self._progress())

    def put(self, word: int) -> None:
        pico = self._pico
        if pico.time_s >= self._end_s:
            self._count.made += self._total
            self._words, self._total = [], 0
            self._sent_s = self._end_s = pico.time_s
        elif pico.time_s > self._sent_s or len(self._words) > _DEPTH:
            raise NotImplementedError("a burst outlasted its tick")
        steps = (word >> 1 & 0x7FFF) + 1
        self._words.append((word, self._end_s + 12 * self._cycle_s))
        self._end_s += (11 + steps * ((word >> 16) + 8)) * self._cycle_s
        self._total += steps if word & 1 else -steps
        if not pico.levels[self._gate]:
            self._gate_changed(False)

    def _gate_changed(self, level: bool) -> None:
        if not level:
            for word, _, left in self._progress():
                if left:
                    self._push((word << 16 | left - 1) & 0xFFFFFFFF)
            self._count.made += self._net()
            self._words, self._total, self._end_s = [], 0, 0.0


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


class _DigimaticRead(_Machine):
    """It takes a frame's bits all at once, when the last of its clock pulses ends."""

    def __init__(self, pico: Pico, freq: int, sideset_base: Pin, in_base: Pin) -> None:
        super().__init__()
        self._pico = pico
        self._request = sideset_base.number
        self._take = pico.shortcuts.get(in_base.number)
        self._coming = ""
        pico.on_edge[in_base.number + 1] = self._clock
        self.restart()

    def restart(self) -> None:
        self._wanted = 0
        self._bits = ""
        self._pico.output(self._request, False)

    def tx_fifo(self) -> int:
        return 0

    def put(self, bits_less_one: int) -> None:
        self._wanted = bits_less_one + 1
        self._pico.output(self._request, True)

    def _clock(self, level: bool) -> None:
        if not level:
            self._coming = bin(self._take())[3:] if self._take else ""
            if self._pico.levels[self._request]:
                self._pico.output(self._request, False)
                self._push(0)
        elif not self._pico.levels[self._request]:
            self._bits += self._coming[: self._wanted]
            self._wanted = max(0, self._wanted - len(self._coming))
            while len(self._bits) >= 26:
                self._push(int(self._bits[:26], 2))
                self._bits = self._bits[26:]


_PROGRAMS: dict[str, Callable[..., _Machine]] = {
    "step_burst": _StepBurst,
    "hx711_read": _Hx711Read,
    "count_edges": _CountEdges,
    "digimatic_read": _DigimaticRead,
}


def rp2_module(pico: Pico) -> Any:
    claimed: dict[int, str] = {}

    def state_machine(number: int, program: str, **settings: Any) -> _Machine:
        if number in claimed:
            raise ValueError(f"state machine {number} already runs {claimed[number]}")
        claimed[number] = program
        return _PROGRAMS[program](pico, **settings)

    return SimpleNamespace(
        PIO=SimpleNamespace(OUT_LOW=2, SHIFT_RIGHT=1),
        asm_pio=lambda **_: lambda program: program.__name__,
        StateMachine=state_machine,
    )
