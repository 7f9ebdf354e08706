"""A logic analyser on the chip target's pins."""

import math
from collections.abc import Callable
from typing import Any, Protocol

from geoshear.emulator.wires import Wires
from geoshear.link.description import BoardDescription


class _Tapped(Wires, Protocol):
    on_drive: dict[int, Callable[[bool], None]]


class Probes:
    def __init__(self, wires: _Tapped, board: BoardDescription) -> None:
        self._now = wires.now
        self._rose_s = self._fell_s = self._turned_s = -math.inf
        self._ready_s: float | None = None
        self._clear()
        wires.listen(board["drive"]["step"], self._step)
        wires.listen(board["drive"]["direction"], self._turn)
        pins = board["adc"]["pins"]
        if "drdy" in pins:
            wires.on_drive[pins["drdy"]] = self._data_ready
            wires.listen(pins["cs"], self._select, idle=True)

    def _clear(self) -> None:
        self._shortest = dict.fromkeys(("high_us", "low_us", "period_us", "setup_us", "hold_us"), math.inf)
        self._latencies_us: list[float] = []
        self._reversals = 0

    def _note(self, name: str, since_s: float) -> None:
        self._shortest[name] = min(self._shortest[name], (self._now() - since_s) * 1e6)

    def _step(self, level: bool) -> None:
        if level:
            self._note("low_us", self._fell_s)
            self._note("period_us", self._rose_s)
            self._note("setup_us", self._turned_s)
            self._rose_s = self._now()
        else:
            self._note("high_us", self._rose_s)
            self._fell_s = self._now()

    def _turn(self, _: bool) -> None:
        self._note("hold_us", self._rose_s)
        self._turned_s = self._now()
        self._reversals += 1

    def _data_ready(self, level: bool) -> None:
        if not level:
            self._ready_s = self._now()

    def _select(self, level: bool) -> None:
        if not level and self._ready_s is not None:
            self._latencies_us.append((self._now() - self._ready_s) * 1e6)
            self._ready_s = None

    def measurements(self, clear: bool = False) -> dict[str, Any]:
        """The shortest step timings, and the latency from a sample being ready to its frame's start."""
        latencies = self._latencies_us
        found: dict[str, Any] = {name: us if us < math.inf else None for name, us in self._shortest.items()}
        found |= {
            "reversals": self._reversals,
            "last_step_s": self._rose_s if self._rose_s > 0 else None,
            "worst_latency_us": max(latencies, default=None),
            "mean_latency_us": sum(latencies) / len(latencies) if latencies else None,
        }
        if clear:
            self._clear()
        return found
