"""The tick: a hard interrupt that samples, checks, controls and logs, and never allocates.

Work that is needed only once a block is spread over its four ticks, which keeps the worst one short.
"""

from time import ticks_us

import micropython
from machine import Timer
from micropython import const

from .drivers import RESET, SILENT
from .protocol import FAULTS
from .runtime import critical
from .runtime.viper import address, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .control.force import Force
    from .control.pulses import Pulses
    from .control.rate import Rate
    from .recording.cyclelog import CycleLog
    from .recording.meanlog import MeanLog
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
_SWITCH = const(12)  # polled in turn, besides its own interrupt
_SLOTS = const(13)


def _calls(*pairs: "Any") -> tuple:
    """Methods, each followed by the address of its owner's state."""
    return tuple(address(item.state) if index % 2 else item for index, item in enumerate(pairs))


class Tick:
    def __init__(self, rig: "Rig") -> None:
        self._state = words(_SLOTS)
        self._histogram = words(_BINS)
        self._clock = rig.ring.clock
        self._adc, self._blocks, self._safety = rig.adc, rig.blocks, rig.safety
        self._guard = Timer(-1)
        self.error: Exception | None = None
        self.blind = False  # the readings can no longer be trusted
        blocks, ends = rig.blocks, rig.ends
        arrays = self._state, self._histogram, self._clock, rig.values, blocks.means, blocks.samples
        self._arrays: tuple = tuple(map(address, arrays + (rig.area.share,)))
        self._always: tuple = (ticks_us, rig.adc.read, rig.scale.read if rig.scale else None) + _calls(
            blocks.keep, blocks, rig.safety.check, rig.safety, ends.count, ends, rig.drive.move, rig.drive
        )
        switches = [switch.value for switch in rig.safety.switches]
        self._supervising = _calls(rig.air.refresh, rig.air, rig.windows.add, rig.windows) + (switches,)
        self._closing: tuple = (blocks.average, ends.watch) + _calls(rig.area.update, rig.area)
        self._work = self._tick
        self.steer(None)
        self.log_to(None)

    def steer(self, control: "Rate | Force | Pulses | None") -> None:
        """Its `update` takes the phase and the last speed, and gives the next."""
        self._control: tuple = _calls(control.update, control) if control else (None, None)

    def log_to(self, log: "MeanLog | CycleLog | None") -> int:
        """Returns the tick at which the last block ended that the log before it saw."""
        calls: tuple = (log.block, log.record, address(log.state)) if log else (None, None, None)
        state = critical.enter()
        self._log = calls
        tick = self._clock[0] - (self._state[_PHASE] or 4)
        critical.leave(state)
        return tick & _MASK

    def start(self, period_us: int) -> None:
        for slot in range(_SLOTS):
            self._state[slot] = 0
        self._state[_PERIOD] = period_us
        self._state[_GRACE] = 3
        self.error = None
        self.blind = False
        self._adc.start(self._interrupt)
        self._guard.init(period=max(5, 3 * period_us // 1000), callback=self._look, hard=True)

    def stop(self) -> None:
        self._guard.deinit()
        self._adc.stop()

    def _look(self, _: object) -> None:
        """From a timer of its own: without ticks a valve would stay open."""
        s = self._state
        if s[_GRACE]:
            s[_GRACE] -= 1
        elif s[_SEEN] == s[_BEGAN]:
            self._blind(_ADC_SILENT)
        s[_SEEN] = s[_BEGAN]

    def _blind(self, fault: int) -> None:
        self.blind = True
        self._safety.trip(fault)

    @micropython.native
    def _interrupt(self, _: object) -> None:
        # An exception that escaped would turn this interrupt off without a word.
        try:
            self._work()
        except Exception as error:
            self.error = error
            self._blind(_TICK_ERROR)

    @micropython.viper
    def _tick(self):
        now_us, read, read_scale, keep, blocks, check, safety, count, ends, move, drive = self._always
        began = int(now_us())
        state, histogram_at, clock_at, values, means, samples, area = self._arrays
        s = ptr32(state)
        late = ((began - s[_BEGAN]) & _MASK) - s[_PERIOD]
        s[_BEGAN] = began
        ticks = 1
        if late > s[_PERIOD] >> 1 or s[_BEGUN] == 0:
            ticks += int(self._late(late))
        elif late > s[_LATEST]:
            s[_LATEST] = late
        clock = ptr32(clock_at)
        low = clock[0] - _MASK + ticks - 1  # less 2**30, which it may therefore never reach
        clock[0] = low & _MASK
        if low >= 0:
            clock[1] += 1

        problem = int(read(values))
        if problem:
            self._set_aside(problem)
        elif s[_SCORE]:
            s[_SCORE] -= 1
        if read_scale:
            read_scale()
        keep(blocks, samples, values)
        check(safety, values)

        phase = s[_PHASE]
        speed = 0
        update, control = self._control
        if int(count(ends)) == 0 and update:
            speed = int(update(control, values, phase, s[_SPEED]))
        s[_SPEED] = int(move(drive, values, speed))

        if phase < 2:
            block, record, log = self._log
            if block and phase:
                record(log, means)
            elif block:
                block(log, means)
        elif phase == 2:
            refresh, air, add, windows, switches = self._supervising
            refresh(air, values)
            if s[_BEGUN] > 1:  # the first block is complete
                add(windows, means)
            s[_SWITCH] = s[_SWITCH] + 1 if s[_SWITCH] < 2 else 0
            if switches[s[_SWITCH]]():
                self._safety.check_switches()
        else:
            average, watch, shrink, shrinking = self._closing
            average(blocks, samples, means)
            shrink(shrinking, means, area)
            watch(ends, values, means)
            s[_BEGUN] = 2
        s[_PHASE] = (phase + 1) & 3

        took = (int(now_us()) - began) & _MASK
        if took > s[_WORST]:
            s[_WORST] = took
        histogram = ptr32(histogram_at)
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
        self._blocks.repeat()
        if problem == RESET:
            self._blind(_ADC_RESET)
        elif problem == SILENT:
            self._blind(_ADC_SILENT)
        elif s[_SCORE] > _BAD_LIMIT - _BAD_WEIGHT:
            self._blind(_ADC_ERRORS)
        else:
            s[_SCORE] += _BAD_WEIGHT
            s[_BAD] = (s[_BAD] + 1) & (_MASK >> 1)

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
