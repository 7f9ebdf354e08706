"""The elements from which the imperfect parts are built."""

import math
from collections import deque


class Delay:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds - 1e-6
        self._waiting: deque[tuple[float, float]] = deque()
        self._last = self._out = 0.0

    def advance(self, now_s: float, value: float) -> float:
        waiting = self._waiting
        if value != self._last:
            self._last = value
            waiting.append((now_s + self._seconds, value))
        while waiting and waiting[0][0] <= now_s:
            self._out = waiting.popleft()[1]
        return self._out


class Mode:
    """A second-order lag, solved exactly for an input that changes evenly during each step."""

    def __init__(self, hz: float, damping: float, start: float = 0.0) -> None:
        self._omega = 2 * math.pi * hz
        self._damping = damping
        self._input = self._value = start
        self._speed = self._step_s = 0.0
        self._terms = (1.0, 0.0, 0.0, 1.0)

    def advance(self, step_s: float, value: float) -> float:
        if step_s <= 0:
            return self._value
        if not -1e-9 < step_s - self._step_s < 1e-9:
            self._solve(step_s)
        a, b, c, d = self._terms
        slope = (value - self._input) / step_s
        behind = 2 * self._damping / self._omega * slope
        offset, speed = self._value - self._input + behind, self._speed - slope
        self._input = value
        self._value = value - behind + a * offset + b * speed
        self._speed = slope + c * offset + d * speed
        return self._value

    def _solve(self, step_s: float) -> None:
        self._step_s = step_s
        decay = self._damping * self._omega
        ringing = self._omega * math.sqrt(1 - self._damping**2)
        left = math.exp(-decay * step_s)
        cosine, sine = left * math.cos(ringing * step_s), left * math.sin(ringing * step_s) / ringing
        self._terms = cosine + decay * sine, sine, -(self._omega**2) * sine, cosine - decay * sine
