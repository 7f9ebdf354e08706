"""The tick: a hard interrupt that samples, checks, controls and logs, and never allocates.

Work that is needed only once a block is spread over its four ticks, which keeps the worst one short.
"""

from time import ticks_us

import micropython
from machine import Timer
from micropython import const

from .drivers import RESET, SILENT
from .protocol import FAULTS
from .viper import ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable  # noqa: UP035

    from .cyclelog import CycleLog
    from .meanlog import MeanLog
    from .rig import Rig

_ADC_SILENT = FAULTS.index("adc-silent")
_ADC_RESET = FAULTS.index("adc-reset")
_ADC_ERRORS = FAULTS.index("adc-errors")
_TICK_ERROR = FAULTS.index("tick-error")

BIN_US = const(4)
_BINS = const(128)
_MASK = const(0x3FFFFFFF)
_BAD_WEIGHT = const(8)  # a bad reading adds this to a score and a good one takes 1 off,
_BAD_LIMIT = const(40)  # so six in a row are a fault, and so is one in every eight

_PHASE = const(0)
_BEGAN = const(1)
_PERIOD = const(2)
_SPEED = const(3)
_SCORE = const(4)
_BAD = const(5)
_MISSED = const(6)
_WORST = const(7)
_LATEST = const(8)  # the most by which a tick has followed the last one late
_SEEN = const(9)  # `_BEGAN` when the guard last looked
_GRACE = const(10)  # guard periods allowed for the first tick
_BEGUN = const(11)
_SLOTS = const(12)


class Tick:
    def __init__(self, rig: "Rig") -> None:
        self._state = words(_SLOTS)
        self._histogram = words(_BINS)
        self._clock = rig.ring.clock
        self._adc = rig.adc
        self._safety = rig.safety
        self._normal = rig.normal
        self._guard = Timer()
        # Bound methods are taken once: that saves a lookup in each call.
        self._read = rig.adc.read
        self._read_scale = rig.scale.read if rig.scale else None
        self._keep = rig.blocks.keep
        self._average = rig.blocks.average
        self._check = rig.safety.check
        self._count = rig.ends.count
        self._watch = rig.ends.watch
        self._move = rig.drive.move
        self._regulate = rig.normal.update
        self._shrink = rig.area.update
        self._track = rig.tracking.check
        # The sequencer sets these two. `control` takes the phase and the last speed, and gives the next.
        self.control: Callable[[int, int], int] | None = None
        self.log: MeanLog | CycleLog | None = None
        self.error: Exception | None = None

    def start(self, period_us: int) -> None:
        for slot in range(_SLOTS):
            self._state[slot] = 0
        self._state[_PERIOD] = period_us
        self._state[_GRACE] = 3
        self.error = None
        self._adc.start(self._interrupt)
        self._guard.init(period=max(5, 3 * period_us // 1000), callback=self._look, hard=True)

    def stop(self) -> None:
        self._guard.deinit()
        self._adc.stop()

    @micropython.native
    def _interrupt(self, _: object) -> None:
        # An exception that escaped would turn this interrupt off without a word.
        try:
            self._tick()
        except Exception as error:
            self.error = error
            self._blind(_TICK_ERROR)

    def _look(self, _: object) -> None:
        """From a timer of its own: without ticks a valve would stay open."""
        s = self._state
        if s[_GRACE]:
            s[_GRACE] -= 1
        elif s[_SEEN] == s[_BEGAN]:
            self._blind(_ADC_SILENT)
        s[_SEEN] = s[_BEGAN]

    def _blind(self, fault: int) -> None:
        self._safety.trip(fault)
        self._normal.freeze()

    @micropython.viper
    def _tick(self):
        s = ptr32(self._state)
        began = int(ticks_us())
        late = ((began - s[_BEGAN]) & _MASK) - s[_PERIOD]
        s[_BEGAN] = began
        ticks = 1
        if late > s[_LATEST] or late > s[_PERIOD] >> 1 or s[_BEGUN] == 0:
            ticks += int(self._late(late))
        clock = ptr32(self._clock)
        low = clock[0] - _MASK + ticks - 1  # less 2**30, which it may therefore never reach
        clock[0] = low & _MASK
        if low >= 0:
            clock[1] += 1

        problem = int(self._read())
        if problem:
            self._set_aside(problem)
        elif s[_SCORE]:
            s[_SCORE] -= 1
        if self._read_scale:
            self._read_scale()
        self._keep()
        self._check()

        phase = s[_PHASE]
        speed = 0
        control = self.control
        if int(self._count()) == 0 and control:
            speed = int(control(phase, s[_SPEED]))
        s[_SPEED] = int(self._move(speed))

        log = self.log
        if phase == 0:
            if log:
                log.block()
            self._track()
        elif phase == 1:
            if log:
                log.record()
        elif phase == 2:
            self._regulate()
            self._safety.check_switches(None)
        else:
            self._average()
            self._shrink()
            self._watch()
        s[_PHASE] = (phase + 1) & 3

        took = (int(ticks_us()) - began) & _MASK
        if took > s[_WORST]:
            s[_WORST] = took
        histogram = ptr32(self._histogram)
        took = took >> 2 if took < _BINS * BIN_US else _BINS - 1
        if histogram[took] < _MASK:
            histogram[took] += 1

    def _late(self, late_us: int) -> int:
        """Returns the ticks that were missed, so that the clock stays true."""
        s = self._state
        if not s[_BEGUN]:
            s[_BEGUN] = 1
            self._adc.catch_up()
            return 0
        s[_LATEST] = max(s[_LATEST], late_us)
        missed = late_us // s[_PERIOD] + (late_us % s[_PERIOD] > s[_PERIOD] * 7 // 8)
        if missed:
            s[_MISSED] = min(s[_MISSED] + missed, _MASK >> 1)
            self._adc.catch_up()
        return missed

    def _set_aside(self, problem: int) -> None:
        s = self._state
        if problem == RESET:
            self._blind(_ADC_RESET)
        elif problem == SILENT:
            self._blind(_ADC_SILENT)
        elif s[_SCORE] > _BAD_LIMIT - _BAD_WEIGHT:
            self._blind(_ADC_ERRORS)
        else:
            s[_SCORE] += _BAD_WEIGHT
            s[_BAD] = (s[_BAD] + 1) & (_MASK >> 1)

    def block_age(self) -> int:
        """Ticks since the end of the block that the log saw last."""
        return self._state[_PHASE] or 4

    def troubles(self) -> "tuple[int, int]":
        """Readings set aside, and ticks missed."""
        return self._state[_BAD], self._state[_MISSED]

    def timing(self, clear: bool) -> "dict[str, object]":
        s = self._state
        counts = [[index * BIN_US, count] for index, count in enumerate(self._histogram) if count]
        report = {"worst_us": s[_WORST], "late_us": s[_LATEST], "bin_us": BIN_US, "histogram": counts}
        if clear:
            s[_WORST] = s[_LATEST] = 0
            for index in range(_BINS):
                self._histogram[index] = 0
        return report
