"""A valve's null: the signal at which the piston stands. It differs from valve to valve, and drifts.

It is found from the gauge, by comparing the travel that was asked for with the travel that was made. Flows
are in drive counts a second, and signals are shares of the full one.
"""

from ..link.fields import Fields
from ..protocol import DRIVE
from ..runtime.viper import Words
from .drive import Drive

_MOST = 0.04
_UNKNOWN = 0.025  # the most by which an unmeasured null is off
_SINCE_TUNING = 0.008
_DRIFT = 0.01 / 3600  # the most in a second
_BLIND = 0.006  # the most that it is changed while the gauge stands, since that gauge may be off its mount
_CATCH_UP = 0.7  # a second


class Valve:
    def __init__(self, config: Fields, drive: Drive, tick_hz: float) -> None:
        self._drive, self._tick_hz = drive, tick_hz
        self._gauge, self._cell = config.whole("gauge"), config.whole("force")
        self._ratio = config.whole("gauge_sign") * config.real("gauge_ratio")
        self._stretch = config.whole("force_sign") * config.real("compliance")
        self._full = config.real("speed")
        self._null = self._seen = config.real("valve_null")
        self._doubt = _SINCE_TUNING if config.whole("tuned") else _UNKNOWN
        self._mark: tuple[int, int, int, int] | None = None
        self._closed = 0
        self._behind = self._taken_up = 0.0
        self._play = config.real("lost_motion")
        self.gauged = self._gauge != DRIVE
        self.mismatch = 0.0
        drive.trim(self._null)

    def open(self, now: int, wary: bool) -> float:
        """If `wary`, the null is set back by all that it may be wrong, so that the valve cannot pull unasked.

        Returns the flow that this may cause.
        """
        doubt = min(self._doubt + _DRIFT * (now - self._closed) / self._tick_hz, _UNKNOWN)
        self._mark = None
        if not (wary and self.gauged):
            return 0.0
        self._doubt = self._behind = 0.0
        self._null = self._seen = max(self._null - doubt, -_MOST)
        self._closed = now
        self._drive.trim(self._null)
        return doubt * self._full

    def travel(self, means: Words, since: int) -> float:
        return (means[self._gauge] - since) * self._ratio

    def follow(self, means: Words, now: int, share: float, most: float = 1.0, catch_up: bool = False) -> None:
        """Put `share` of the mismatch since the last call right, by at most `most`."""
        mark, self._mark = self._mark, (now, means[DRIVE], means[self._gauge], means[self._cell])
        self._closed = now
        if not (mark and self.gauged and now > mark[0]):
            return
        seconds = (now - mark[0]) / self._tick_hz
        asked: float = (means[DRIVE] - mark[1] + (1 << 23)) % (1 << 24) - (1 << 23)
        # The gauge shows nothing while the lost motion is crossed. A whole pulse crosses it both ways.
        taken_up = min(max(self._taken_up + asked, 0.0), self._play) if seconds < 0.35 else self._taken_up
        asked = (asked - taken_up + self._taken_up) / seconds
        self._taken_up = taken_up
        made = (self.travel(means, mark[2]) + (means[self._cell] - mark[3]) * self._stretch) / seconds
        push = _CATCH_UP * self._behind
        self.mismatch = asked + push - made
        if abs(asked) > _MOST * self._full:  # at such a speed an error of gain outweighs the null
            return
        standing = abs(made) < 0.1 * abs(self.mismatch)
        if not standing:
            self._seen = self._null
        self._behind += (asked - made) * seconds if catch_up and not standing else 0.0
        null = self._null + min(max(share * self.mismatch / self._full, -most), most)
        self._null = min(max(null, -_MOST, self._seen - _BLIND), _MOST, self._seen + _BLIND)
        self._drive.trim(self._null + (_CATCH_UP * self._behind / self._full if catch_up else 0.0))
