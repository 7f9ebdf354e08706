"""The tick: a hard interrupt that samples, checks, controls, moves and logs, and never allocates.

    sample    read the ADC and the scale, and keep the sample for its block
    check     compare it with the limits, and count the step's time
    control   let one controller demand a speed
    move      send the drive its steps, or its valve's signal
    log       one of four jobs, in turn, which keeps the worst tick short:
              add the last block to the log; write a record; supervise the normal load; close a block

After the ADC's reading each of these is a task: a method, its part of the rig, and that part's state.
"""

from time import ticks_us

import micropython
from machine import Timer
from micropython import const

from .control.area import Area
from .control.demand import PHASE
from .control.drive import Drive
from .control.ends import Ends
from .drivers import RESET, SILENT
from .protocol import FAULTS
from .recording.blocks import Blocks
from .recording.windows import Windows
from .runtime import critical
from .runtime.viper import Words, address, pointer, ptr32, words
from .safety.limits import Safety

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .control.force import Force
    from .control.pulses import Pulses
    from .control.rate import Rate
    from .recording.cyclelog import CycleLog
    from .recording.meanlog import MeanLog
    from .safety.air import Air

_ADC_SILENT = FAULTS.index("adc-silent")
_ADC_RESET = FAULTS.index("adc-reset")
_ADC_ERRORS = FAULTS.index("adc-errors")
_TICK_ERROR = FAULTS.index("tick-error")

BIN_US = const(4)
_BINS = const(64)  # the last also counts every longer tick
_MASK = const(0x3FFFFFFF)
_BAD_WEIGHT = const(8)  # a bad reading adds this to a score and a good one takes 1 off,
_BAD_LIMIT = const(40)  # so six in a row are a fault, and so is one in every eight

_BEGAN = const(0)
_PERIOD = const(1)
_SCORE = const(2)
_BAD = const(3)
_MISSED = const(4)
_WORST = const(5)
_LATEST = const(6)  # the most by which a tick has followed the last one late
_SEEN = const(7)  # `_BEGAN` when the guard last looked
_GRACE = const(8)  # guard periods allowed for the first tick
_BEGUN = const(9)
_CLOCK = const(10)  # this and the rest are pointers
_DEMAND = const(11)
_HISTOGRAM = const(12)
_SLOTS = const(13)

_caught: "Any" = None  # viper cannot catch an exception into a local


def _task(part: "Any", method: str, argument: "Words | None" = None) -> tuple:
    """A tuple of one task, or of none if there is no such part. The argument is by default its state."""
    return ((getattr(type(part), method), part, address(argument or part.state)),) if part else ()


def _chain(tasks: tuple) -> tuple:
    """Their number, and the first. Each then ends with the next, which is quicker to follow than a `for`."""
    first = None
    for task in reversed(tasks):
        first = task + (first,)
    return len(tasks), first


class Tick:
    def __init__(self, values: Words, clock: Words, blocks: Blocks, safety: Safety, drive: Drive) -> None:
        s = self._state = words(_SLOTS)
        self._histogram = words(_BINS)
        s[_CLOCK], s[_DEMAND], s[_HISTOGRAM] = pointer(clock), pointer(drive.demand), pointer(self._histogram)
        self._values, self._clock = values, clock
        self._blocks, self._safety, self._drive = blocks, safety, drive
        self._guard = Timer(-1)
        self._controller: Rate | Force | Pulses | None = None
        self._log: MeanLog | CycleLog | None = None
        self.error: Exception | None = None
        self.blind = False  # the readings can no longer be trusted

    def connect(self, scale: "Any", ends: Ends, air: "Air", windows: Windows, area: Area) -> None:
        """Call it, and then `read_from`, while the tick is stopped."""
        self._sample = _task(scale, "read", self._values) + _task(self._blocks, "keep")
        self._check = _task(self._safety, "check") + _task(ends, "count")
        self._move = _task(self._drive, "move")
        self._supervise = _task(air, "refresh") + _task(windows, "add")
        self._close_block = _task(self._blocks, "average") + _task(area, "update") + _task(ends, "watch")

    def read_from(self, adc: "Any") -> None:
        self._adc = adc
        self._work = self._plan(self._controller, self._log)

    def _plan(self, controller: "Any", log: "Any") -> tuple:
        """All that the interrupt needs, which ends with the tasks of a block's four ticks."""
        always = self._sample + self._check + _task(controller, "update") + self._move
        once_a_block = _task(log, "block"), _task(log, "record"), self._supervise, self._close_block
        tasks = tuple(_chain(always + besides) for besides in once_a_block)
        return ticks_us, address(self._state), _task(self._adc, "read", self._values)[0], tasks

    def steer(self, controller: "Rate | Force | Pulses | None") -> None:
        if controller is not self._controller:
            self._work = self._plan(controller, self._log)
            self._controller = controller

    def log_to(self, log: "MeanLog | CycleLog | None") -> int:
        """Returns the tick at which the last block ended that the log before it saw."""
        work = self._plan(self._controller, log)
        state = critical.enter()
        self._work, self._log = work, log
        tick = self._clock[0] - (self._drive.demand[PHASE] or 4)
        critical.leave(state)
        return tick & _MASK

    def start(self, period_us: int) -> None:
        for slot in range(_CLOCK):
            self._state[slot] = 0
        self._state[_PERIOD] = period_us
        self._state[_GRACE] = 3
        self._drive.demand[PHASE] = 0
        self.error = None
        self.blind = False
        self._adc.start(self._interrupt)
        self._guard.init(period=max(5, 3 * period_us // 1000), callback=self._watch_for_silence, hard=True)

    def stop(self) -> None:
        self._guard.deinit()
        self._adc.stop()

    @micropython.viper
    def _watch_for_silence(self, _: object):
        """From a timer of its own: without ticks a valve would stay open."""
        s = ptr32(self._state)
        if s[_GRACE]:
            s[_GRACE] -= 1
        elif s[_SEEN] == s[_BEGAN]:
            self._blind(_ADC_SILENT, -1)
        s[_SEEN] = s[_BEGAN]

    def _blind(self, fault: int, channel: int) -> None:
        self.blind = True
        self._safety.trip(fault, channel)

    @micropython.viper
    def _interrupt(self, source: object):
        global _caught
        try:
            now_us, state, reading, tasks = self._work
            began = int(now_us())
            s = ptr32(state)
            late = ((began - s[_BEGAN]) & _MASK) - s[_PERIOD]
            s[_BEGAN] = began
            ticks = 1
            if late > s[_PERIOD] >> 1 or s[_BEGUN] == 0:
                ticks += int(self._late(late))
            elif late > s[_LATEST]:
                s[_LATEST] = late
            clock = ptr32(s[_CLOCK])
            low = clock[0] - _MASK + ticks - 1  # less 2**30, which it may therefore never reach
            clock[0] = low & _MASK
            if low >= 0:
                clock[1] += 1

            method, part, argument = reading
            problem = int(method(part, argument))
            if problem:
                self._set_aside(problem)
            elif s[_SCORE]:
                s[_SCORE] -= 1

            demand = ptr32(s[_DEMAND])
            phase = demand[PHASE]
            first, second, third, fourth = tasks
            count, task = first if phase == 0 else second if phase == 1 else third if phase == 2 else fourth
            for _ in range(int(count)):
                method, part, argument, task = task
                method(part, argument)
            demand[PHASE] = (phase + 1) & 3

            took = (int(now_us()) - began) & _MASK
            if took > s[_WORST]:
                s[_WORST] = took
            histogram = ptr32(s[_HISTOGRAM])
            took = took >> 2 if took < _BINS * BIN_US else _BINS - 1
            if histogram[took] < _MASK:
                histogram[took] += 1
        except Exception as _caught:  # one that escaped would turn this interrupt off without a word
            self._fail(_caught)

    def _fail(self, error: Exception) -> None:
        self.error = error
        self._blind(_TICK_ERROR, -1)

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
        """Above its two low bits, `problem` may hold the channel at fault, plus one."""
        s = self._state
        problem, channel = problem & 3, (problem >> 2) - 1
        self._blocks.repeat()
        if problem == RESET:
            self._blind(_ADC_RESET, channel)
        elif problem == SILENT:
            self._blind(_ADC_SILENT, channel)
        elif s[_SCORE] > _BAD_LIMIT - _BAD_WEIGHT:
            self._blind(_ADC_ERRORS, channel)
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
