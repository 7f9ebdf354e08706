"""Checks that drive, gauge and load cell tell one story: no stall, reversed wire or dead sensor."""

import micropython
from micropython import const

from .fields import SPAN, Fields
from .protocol import DRIVE, FAULTS
from .safety import Safety
from .viper import Words, ptr32, set_scale, words

_STALL = FAULTS.index("stall")
_REVERSED = FAULTS.index("reversed")
_JUMP = FAULTS.index("gauge-jump")
_NO_FORCE = FAULTS.index("no-force")
_WEAK_BLOCKS = const(4)

_SLACK = const(0)  # 0: not watched
_DRIVE = const(1)
_GAUGE = const(2)
_FORCE = const(3)
_GAUGE_START = const(4)
_FORCE_START = const(5)
_FORGIVEN = const(6)  # in 16ths of a count: the part of the disagreement put down to scale errors
_LAST_DRIVE = const(7)
_LAST_GAUGE = const(8)
_DRIVE_START = const(9)
_CALM_DRIVE = const(10)  # where both stood when they last agreed
_CALM_GAUGE = const(11)
_SIGN = const(12)
_LEAST_FORCE = const(13)  # 0 in `_SIGN`: not watched
_LEAST_AFTER = const(14)
_WEAK = const(15)
_GAUGE_SCALE = const(16)  # three slots
_FORCE_SCALE = const(19)  # three slots
_SLOTS = const(22)


class Tracking:
    def __init__(self, means: Words, safety: Safety) -> None:
        self._means = means
        self._safety = safety
        self.state = words(_SLOTS)

    def stop(self) -> None:
        self.state[_SLACK] = self.state[_SIGN] = 0

    def begin(self, config: Fields, step: Fields, zeros: Words) -> None:
        s = self.state
        means = self._means
        s[_DRIVE], s[_GAUGE], s[_FORCE] = DRIVE, config.whole("gauge"), config.whole("force")
        s[_DRIVE_START], s[_GAUGE_START], s[_FORCE_START] = means[DRIVE], means[s[_GAUGE]], means[s[_FORCE]]
        s[_FORGIVEN] = s[_LAST_DRIVE] = s[_LAST_GAUGE] = s[_CALM_DRIVE] = s[_CALM_GAUGE] = s[_WEAK] = 0
        set_scale(s, _GAUGE_SCALE, config.whole("gauge_sign") * config.real("gauge_ratio"), SPAN)
        set_scale(s, _FORCE_SCALE, config.whole("force_sign") * config.real("compliance"), SPAN)
        sign = config.whole("force_sign") * (-1 if step.real("speed") < 0 else 1)
        s[_LEAST_FORCE] = zeros[s[_FORCE]] * sign + step.whole("least_force")
        s[_LEAST_AFTER] = step.whole("least_after")
        s[_SIGN] = sign if step.whole("least_force") else 0
        s[_SLACK] = config.whole("slack")

    @micropython.viper
    def check(self, s: ptr32, means: ptr32):
        """Each block. All travel is in drive counts since the step began."""
        drive = means[s[_DRIVE]] - s[_DRIVE_START]
        if s[_SIGN] != 0 and (drive > s[_LEAST_AFTER] or drive + s[_LEAST_AFTER] < 0):
            s[_WEAK] = s[_WEAK] + 1 if means[s[_FORCE]] * s[_SIGN] < s[_LEAST_FORCE] else 0
            if s[_WEAK] >= _WEAK_BLOCKS:
                s[_SIGN] = 0
                self._safety.trip(_NO_FORCE, s[_FORCE], means[s[_FORCE]])
        slack = s[_SLACK]
        if slack == 0:
            return
        gauge = (means[s[_GAUGE]] - s[_GAUGE_START]) >> s[_GAUGE_SCALE]
        gauge = gauge * s[_GAUGE_SCALE + 1] >> s[_GAUGE_SCALE + 2]
        stretch = (means[s[_FORCE]] - s[_FORCE_START]) >> s[_FORCE_SCALE]
        stretch = stretch * s[_FORCE_SCALE + 1] >> s[_FORCE_SCALE + 2]
        slip = drive - gauge - stretch - (s[_FORGIVEN] >> 4)
        moved = drive - s[_LAST_DRIVE] if drive > s[_LAST_DRIVE] else s[_LAST_DRIVE] - drive
        s[_FORGIVEN] += moved if slip > 0 else 0 - moved  # one part in 16 of the travel
        s[_LAST_DRIVE] = drive
        if slip < 0:
            slip = 0 - slip
        if slip < slack >> 2:
            s[_CALM_DRIVE] = drive
            s[_CALM_GAUGE] = gauge
        elif slip > slack:
            self._disagree(drive - s[_CALM_DRIVE], gauge - s[_CALM_GAUGE], gauge - s[_LAST_GAUGE], moved)
        s[_LAST_GAUGE] = gauge

    def _disagree(self, drive: int, gauge: int, leap: int, moved: int) -> None:
        s = self.state
        fault = _STALL
        if abs(leap) > 2 * moved + (s[_SLACK] >> 2):
            fault = _JUMP
        elif (gauge < 0) != (drive < 0) and abs(gauge) > s[_SLACK] >> 3:
            fault = _REVERSED
        s[_SLACK] = 0
        self._safety.trip(fault, s[_GAUGE], self._means[s[_GAUGE]])
