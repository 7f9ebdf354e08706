"""The regulator's signal: the most that a load can need, and the watch for an overload.

A low reading never proves that more signal is safe. The sensor may have failed, or the air supply may be
short and about to return. So the signal is bounded by the most load that it could give, and that bound is
eased only once the load has been seen to answer a rise. Signals and loads are shares of full scale.

Releasing the load ruins a specimen, so only a real overload vents it.
"""

import micropython
from micropython import const

from ..drivers.dac856x import REFERENCE, REGULATOR, Dac
from ..link.fields import Fields
from ..protocol import FAULTS, FULL_SCALE
from ..runtime import critical
from ..runtime.viper import Words, pointer, ptr32, words
from .limits import Safety

_OVERLOAD = FAULTS.index("normal-overload")
_SATURATED = FAULTS.index("saturated")
_OVERLOAD_BLOCKS = const(3)
LEAD = 0.03  # the share of a target by which its signal might overshoot it

_CODE = const(0)  # in 16 bits; -1 while unknown, since the DAC keeps its value through a reset
_SENSOR = const(1)
_SIGN = const(2)
_HIGH = const(3)
_OVER = const(4)
_TURN = const(5)
_FAST = const(6)  # 3 if a block has time for only one write
_ODD = const(7)
_VENTED = const(8)
_VALUES = const(9)  # a pointer
_SLOTS = const(10)


class Air:
    def __init__(self, dac: "Dac | None", values: Words, safety: Safety) -> None:
        self._write = dac.write if dac else lambda command, data: None
        self._safety = safety
        s = self.state = words(_SLOTS)
        s[_CODE], s[_VALUES] = -1, pointer(values)
        self._figures: tuple = ()

    def configure(self, config: Fields, offsets: Words, tick_hz: float) -> None:
        s = self.state
        s[_SENSOR], s[_SIGN] = max(0, config.whole("normal")), config.whole("normal_sign")
        s[_HIGH] = (config.whole("normal_high") + offsets[s[_SENSOR]]) * s[_SIGN]
        s[_FAST] = 3 if tick_hz > 400 else 0
        self._limit = config.real("normal_limit")
        figures = tuple(map(config.real, ("normal_gain", "normal_start", "normal_dead", "normal_span")))
        if figures != self._figures:
            self._figures = figures
            self.forget()

    def forget(self) -> None:
        self.gain, self._start, dead_zone, _ = self._figures  # `gain` is the most that it can be
        self.dead_zone = dead_zone + 2e-4  # and the noise of a reading
        self._proven = self._start, 0.0  # a signal, and the most load that it gives

    def most_load(self, signal: float) -> float:
        known, load = self._proven
        most = load + (signal - known) * self.gain if signal >= known else load * signal / known
        return min(most, max(signal - self._start, 0.0) * self.gain)

    def most_signal(self, load: float) -> float:
        known, proven = self._proven
        load = min(max(load, 0.0), self._limit)
        most = known + (load - proven) / self.gain if load >= proven else known * load / proven
        return min(max(most, self._start + load / self.gain), 1.0)

    def prove(self, before: float, load_before: float, load: float) -> None:
        """The load rose when the signal did, from `before`. So one of the two readings was not held back."""
        signal = self.signal()
        most = max(load, min(load_before + (signal - before) * self.gain, self.most_load(signal)))
        self.gain = min(self.gain, (most + self.dead_zone) / (signal - self._start + 1e-6))
        self._proven = signal, most

    def observe(self, load: float) -> None:
        """A steady load above the bound shows the bound to be wrong."""
        signal = self.signal()
        if signal > self._start and load > self.most_load(signal) + self.dead_zone:
            self.gain = max(self.gain, load / (signal - self._start))
            self._proven = signal, load

    def adopt(self, signal: float, load: float) -> None:
        """After a reset: this signal is known to hold this load."""
        self._proven = signal, load
        self._put(signal)

    def ask(self, signal: float, load: float) -> None:
        """Give as much of `signal` as cannot make more than `load`."""
        self._put(min(max(signal, 0.0), self.most_signal(load)))

    def _put(self, signal: float) -> None:
        s, code = self.state, round(signal * 0xFFFF)
        state = critical.enter()
        if not (s[_VENTED] and self._safety.fault):
            s[_VENTED], s[_CODE] = 0, code
            self._write(REGULATOR, code >> 1)
            self._write(REFERENCE, 1)
        critical.leave(state)

    def vent(self) -> None:
        self._put(0.0)

    def code(self) -> int:
        return self.state[_CODE]

    def signal(self) -> float:
        return max(self.state[_CODE], 0) / 0xFFFF

    @micropython.viper
    def refresh(self, s: ptr32):
        """Each block, after a fault too. The DAC is set up afresh, and its lowest bit is dithered."""
        code = s[_CODE]
        if code < 0:
            return
        turn = (s[_TURN] + 1) & s[_FAST]
        s[_TURN] = turn
        if turn == 0:
            s[_ODD] = code & 1 if s[_ODD] == 0 and code < 0xFFFF else 0
            self._write(REGULATOR, (code >> 1) + s[_ODD])
        if turn != 0 or s[_FAST] == 0:
            self._write(REFERENCE, 1)
        reading = ptr32(s[_VALUES])[s[_SENSOR]] * s[_SIGN]
        if code > 0 and (reading > s[_HIGH] or reading + int(FULL_SCALE) <= 0):
            self._beyond(reading)
        else:
            s[_OVER] = 0

    def _beyond(self, reading: int) -> None:
        s = self.state
        unplugged = abs(reading) >= FULL_SCALE
        self._safety.trip(_SATURATED if unplugged else _OVERLOAD, s[_SENSOR], reading * s[_SIGN])
        s[_OVER] = 0 if unplugged else s[_OVER] + 1
        if s[_OVER] >= _OVERLOAD_BLOCKS:
            s[_VENTED], s[_CODE] = 1, 0
            self._write(REGULATOR, 0)
