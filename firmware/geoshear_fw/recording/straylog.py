"""Logs each spell in which the normal load was more than 2 % off, which a mean over minutes would hide."""

from ..control.normal import Normal
from ..runtime.viper import Words
from .ring import RESERVE, Ring


class StrayLog:
    def __init__(self, means: Words, ring: Ring) -> None:
        self._means, self._ring = means, ring
        self._worst = 0.0
        self._reading = self._since = 0

    def poll(self, normal: Normal, sensor: int, loaded: bool) -> None:
        """With each window. Until the load is on, only an overshoot counts."""
        error = normal.error()
        size = abs(error) if loaded or (error > 0) == normal.rising else 0.0
        if size > max(0.02, self._worst):
            if not self._worst:
                self._since = self._ring.now()
            self._worst, self._reading = size, self._means[sensor]
        elif size < 0.015 and self._ring.room() > RESERVE:
            self.flush()

    def flush(self) -> None:
        if self._worst:
            self._worst = 0.0
            self._ring.event("strayed", self._reading, min(self._ring.now() - self._since, 1 << 29))
