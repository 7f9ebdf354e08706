"""Normal load through a regulator: move the signal, wait for the load to settle, and move again.

Each move is the error over the highest gain that the regulator can have, so the load comes from below, and
no lag or dead time can make it overshoot. Loads and signals are shares of full scale.
"""

import math

from ..link.fields import Fields
from ..protocol import FAULTS, FULL_SCALE
from ..runtime.viper import Words
from ..safety.air import LEAD, Air
from ..safety.limits import Safety
from .area import WHOLE
from .settling import Settling

_LOST = FAULTS.index("normal-lost")
_SILENT = FAULTS.index("normal-silent")
_NOISE = 6e-5
_LEAST_GAIN = 0.85
_FELT = 0.0035  # a smaller reading may be a dead sensor's
_LONGEST_WAIT_S = 35.0  # for a move too small to show when it is over
_PATIENCE_S = 900.0  # for the air to return


class Normal:
    def __init__(self, means: Words, area: Words, air: Air, safety: Safety) -> None:
        self._means, self._area, self._air, self._safety = means, area, air, safety
        self._settling = Settling()
        self._span = self._target = 0
        self._learned_s = _LONGEST_WAIT_S

    def configure(self, config: Fields) -> None:
        self._sensor, self._sign = max(0, config.whole("normal")), config.whole("normal_sign")
        self._span, self._offset = config.whole("normal_span"), config.whole("normal_offset")
        self._tuned_s = config.real("normal_wait")
        self._jump = min(self._air.dead_zone, 0.006)  # the most by which a sticking piston may miss
        self._remembered = config.whole("normal_code") / 0xFFFF
        self._zero = 0
        self.freeze()

    def freeze(self) -> None:
        """Leave the signal as it is."""
        self._target = 0
        self.on = self.lost = self._venting = False

    def _load(self, means: Words) -> float:
        return (means[self._sensor] * self._sign - self._zero) / self._span

    def take_over(self, means: Words) -> None:
        """The DAC may be set up only together with the regulator's code. After a reset that is guessed."""
        air = self._air
        if air.code() < 0 and self._span:
            load = self._load(means)
            air.ask(load if load > 0.03 else 0.0, load)

    def vent(self, means: Words) -> None:
        self.freeze()
        self._air.vent()
        if self._span:
            self._air.forget()
            self._venting = True
            self._settling.begin(self._load(means))

    def hold(self, step: Fields, zeros: Words, means: Words) -> None:
        air, target = self._air, step.whole("normal")
        self._zero = zeros[self._sensor] * self._sign - self._offset
        self._shrinks = step.whole("area") & 1
        if target == self._target:
            return
        self.freeze()
        self._target = target
        self._wanted = wanted = self._aim()
        load = self._load(means)
        self._recent = [load, load]
        self.rising = wanted > load
        self._jumps = 0
        self._dead_zone = air.dead_zone if self._tuned_s else 0.0  # the least that it can be
        self._last = 0.0, load
        self._good = self._band = self._missed = self._waiting_s = self._off_s = 0.0
        there = abs(wanted - load) < LEAD * wanted + self._jump
        if (
            there
            and air.code() < 0
            and 0.8 * self._remembered - air.dead_zone < load < 1.2 * self._remembered
        ):
            air.adopt(self._remembered, max(load, wanted))
        before = air.signal()
        if not (there and before):
            # Stop a little short, so that the next move is large enough to be seen.
            short = min(max(0.04 * wanted, 0.02), (wanted - load) / 2) - LEAD * wanted
            aim = wanted if self._tuned_s or short < 0 else wanted - short
            air.ask(max(air.most_signal(aim), before if self.rising else 0.0), wanted)
        self._from: tuple[float, float] | None = None  # the signal and load before the unanswered moves
        self._moved = air.signal() - before
        self._settling.begin(load)

    def _aim(self) -> float:
        return self._target / self._span * (self._area[0] / WHOLE if self._shrinks else 1.0)

    def settled(self) -> bool:
        return self.on or not (self._target or self._venting)

    def reached(self) -> bool:
        """False for a load so small that it is lost in the regulator's dead zone. It will do for a hold."""
        return self._missed < min(0.02 * self._wanted + self._jump, self._wanted / 2)

    def error(self) -> float:
        """As a share of the target; positive when there is too much."""
        return self._recent[1] / self._wanted - 1 if self._target else 0.0

    def poll(self, seconds: float) -> None:
        """With each window."""
        settling = self._settling
        if self._venting:
            if settling.add(self._load(self._means), seconds) and settling.seconds > 2:
                self._venting = settling.change > 0.01 * abs(settling.load - settling.start) + 2 * _NOISE
        elif self._target:
            load = self._load(self._means)
            self._follow_area()
            if self._trusts(load, seconds) and settling.add(load, seconds):
                self._judge(settling)

    def _follow_area(self) -> None:
        wanted = self._aim()
        if abs(wanted - self._wanted) > _NOISE:
            share, self._wanted = wanted / self._wanted, wanted
            self._good *= share
            self._from = None
            self._air.ask(self._air.signal() * share, (1 + LEAD) * wanted)

    def _trusts(self, load: float, seconds: float) -> bool:
        earlier = self._recent.pop(0)
        self._recent.append(load)
        if abs(self._means[self._sensor]) >= FULL_SCALE - 1 or not self._air.code():
            self.freeze()  # the supervisor has found it unplugged, or has vented it
        elif self._moved > -0.01 and earlier - load > max(0.7 * earlier, 0.007):  # faster than air escapes
            self._give_up(_SILENT)
        elif self._waiting_s > _PATIENCE_S:
            self._give_up(_LOST)
        else:
            self._waiting_s = 0.0 if self.on else self._waiting_s + seconds
            off = abs(load - self._wanted) - self._missed > 0.05 * self._wanted + 2 * self._jump and bool(
                self._good
            )
            self._off_s = self._off_s + seconds if off else 0.0
            self.lost = self._off_s > 1
            self.on = self.on and not self.lost
        return bool(self._target)

    def _give_up(self, fault: int) -> None:
        if self._good:
            self._air.ask(self._good, self._wanted * (1 + LEAD))
        self.freeze()
        self._safety.report(fault, self._sensor, self._means[self._sensor])

    def _arrive(self) -> None:
        self.on = True
        self._good = self._good or self._air.signal()

    def _judge(self, settling: Settling) -> None:
        load, moved = settling.load, abs(self._moved)
        close = 0.002 * self._wanted + (self._air.dead_zone / 2 - _NOISE if self._tuned_s else 2 * _NOISE)
        if abs(self._wanted - load) < close:
            self._arrive()
        gained = abs(load - settling.start)
        shown = (
            settling.quiet(self._wanted, _NOISE)
            and settling.seconds > 1
            and gained > 0.6 * moved > 5 * _NOISE
        )
        if shown and moved > 0.05:
            self._learned_s = 0.8 * settling.seconds
        # The known wait is for five time constants. A move that is large beside its target needs more.
        wait_s = (self._tuned_s or self._learned_s) * max(math.log(1000 * moved / self._wanted + 1) / 5, 0.8)
        if (shown and not self._tuned_s) or settling.seconds >= wait_s:
            self._moved = 0.0
            # A late rise may be the start of the air's return, and must not pass for an answer.
            late = self._jump if load < settling.start else 0.0
            if shown or settling.change < 0.3 * gained + 2 * _NOISE + late:
                self._decide(load)
            settling.begin(load)

    def _decide(self, load: float) -> None:
        air, wanted = self._air, self._wanted
        signal, error = air.signal(), wanted - load
        before, load_before = self._from or (signal, load)
        moved, gained = signal - before, load - load_before
        answered = moved * gained > 0 and abs(gained) > max(0.3 * abs(moved), _NOISE)
        air.observe(load)
        if load > self._last[1] + 5 * _NOISE and not self._tuned_s:  # so the last was not held back
            self._dead_zone = max(self._dead_zone, _LEAST_GAIN * self._last[0] - self._last[1])
        self._last = signal, load
        if answered:
            self._waiting_s = 0.0
            if moved > 0:
                air.prove(before, load_before, load)
        if answered or abs(moved) < 4 * _NOISE:
            self._from = signal, load
        least = 0.7 * air.most_load(signal) - air.dead_zone
        if load < _FELT < least:
            if not self._good:
                self._give_up(_SILENT)
        elif error > 0 and self._off_s:
            air.ask(self._good, (1 + LEAD) * wanted)
            self._from = None
        elif load > least or error < 0:
            self._correct(load, moved, answered)

    def _correct(self, load: float, moved: float, answered: bool) -> None:
        air, wanted = self._air, self._wanted
        signal, error = air.signal(), wanted - load
        size = abs(error)
        if size < 0.004 * wanted:
            self._good = signal
        # A piston that sticks is left where it is, once it has jumped past the target or ignored a move.
        jumped = answered and error * moved < 0 and 4 * _NOISE < size < 2 * self._jump
        self._jumps += jumped
        near = size < 0.02 * wanted + self._jump
        if size > 4 * _NOISE and (
            (jumped and self._jumps > 1) or (near and not answered and abs(moved) > 1.5 * size)
        ):
            self._band = 1.2 * error
        if self._band and 0.3 < error / self._band < 1:
            self._arrive()
            return
        self._band = 0.0
        if error < 0 and not answered and moved < -0.025:  # the sensor may be stuck
            return
        # A sticking piston needs more lead. The air may be short instead, so give only what it has shown.
        sticks = min(self._dead_zone, 2 * self._jump) if load > _FELT and not self._good else 0.0
        lead = LEAD * wanted + sticks
        air.ask(signal + error / air.gain * (1.0 if size > 2 * _NOISE else 0.4), wanted + lead)
        self._moved = air.signal() - signal
        stalled = abs(self._moved) < 0.1 * size and not answered
        if stalled and (near or (wanted < 2 * air.dead_zone and size < 1.2 * air.dead_zone)):
            self._missed = size
            self._arrive()
