"""A pullout box's two steps, seen from the main loop: seating, and a level of pulses."""

from ..link.fields import Fields
from ..protocol import ENDINGS, FAULTS
from ..recording.cyclelog import CycleLog
from ..rig import Rig
from .learning import Learning
from .pulses import Pulses
from .seating import Seating
from .table import Table

_TIME = ENDINGS.index("time")
_SLIP = ENDINGS.index("slip")
_SLACK = ENDINGS.index("slack")
_MOST_TROUBLES = 12  # each bad pulse adds 2, and each good one takes 1 off
_LEARNT_BY = 30  # pulses


class Cycling:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        config, tick_hz = rig.config, rig.tick_hz
        self._grain = grain = (config.whole("force_high") - config.whole("force_low")) / 18000
        self.log = CycleLog(rig.blocks.means, rig.ring)
        self.pulses = pulses = Pulses(rig.values, rig.drive, self.log)
        table = Table(config, tick_hz, rig.drive.top_speed)
        self._learning = Learning(config, pulses, table, tick_hz, grain)
        self._seating = Seating(config, pulses, table, rig.valve, tick_hz, grain)
        self._seat = 0
        self._gripped = self._pulsing = self._paused = False

    def begin(self, step: Fields, pulsing: bool, moving: bool) -> None:
        """`moving` says that the drive has not been halted since the last step."""
        rig, learning = self._rig, self._learning
        means = rig.windows.means
        seat = step.whole("seat" if pulsing else "target")
        seated = moving and seat == self._seat and pulsing and not (self._pulsing or self._seating.phase)
        self._seat, self._pulsing, self._paused = seat, pulsing, False
        self.pulses.begin(rig.config, rig.zeros, means, seat)
        most = max(self._seating.ceiling(seat), rig.tracking.force(means)) + 150 * self._grain
        if not seated:
            learning.new_level()
        if pulsing:
            learning.begin(step)
            most = max(1.1 * step.whole("target") + 45 * self._grain, 0.0 if seated else most)
        rig.safety.fence_force(rig.zeros, int(most))
        self._seen = self._nulled = self.pulses.cycle()
        self._troubles = self._count = 0
        self._late_s = self._furthest = 0.0
        self._slipping = False
        self._doubt = False  # the next pulse must wait for a fresh seating
        if seated:
            self._resume()
        else:
            flow = rig.valve.open(rig.ring.now(), True) if rig.valve else 0.0
            self._seat_again(step.whole("yield") * rig.config.real("gauge_ratio"), flow)

    def _seat_again(self, slack: float = 0.0, flow: float = 0.0) -> None:
        rig = self._rig
        self.pulses.go(False)
        if self._gripped or not slack:
            slack = 0.5 * rig.config.real("millimetre") + (self._learning.stroke if self._pulsing else 0.0)
        self._seating.begin(self._seat, self._learning.compliance, rig.windows.means, slack, flow)

    def _resume(self) -> None:
        """A stepper rests to the nearest step. A valve's force sinks a little, against its drift."""
        rig, pulses, learning = self._rig, self.pulses, self._learning
        top = rig.drive.top_speed / 10
        step = min(1 / learning.compliance, 8 * self._grain)
        self._rest = 2 * self._grain if rig.valve else step / 2
        pulses.rest_at(self._rest, 4 * self._grain / rig.tick_hz if rig.valve else 0.0)
        pulses.steer(self._seating.gain(learning.compliance), top if rig.valve else 0.0, top)
        pulses.go(self._pulsing and not self._paused)

    def pause(self, paused: bool) -> None:
        self._paused = paused
        if paused:
            self.pulses.go(False)
        elif not self._seating.phase:
            self._doubt = True

    def settled(self) -> bool:
        return not self._seating.phase

    def finished(self) -> bool:
        return self.pulses.finished() and self._seen == self.pulses.cycle() and self.settled()

    def confirm(self, ending: int) -> int:
        """Returns the ending that the force bears out. A clamp that slips still pulls."""
        slipped = ending == _SLIP
        if (ending == _TIME and not self.settled()) or (slipped and not self._gripped):
            self._fail("not-seated")
        loose = self._rig.tracking.force(self._rig.blocks.means) < self._seat // 2
        return _SLACK if slipped and loose else ending

    def poll(self, fresh: bool) -> None:
        """`fresh` says that a window has just closed."""
        rig, seating, pulses = self._rig, self._seating, self.pulses
        means = rig.windows.means
        if seating.phase:
            trouble = seating.watch(means, rig.ring.now(), rig.windows.passed) if fresh else ""
            trouble = seating.poll(means) or trouble
            if trouble:
                self._fail(trouble)
            elif not seating.phase:
                self._gripped = True
                self._late_s = 0.0
                if self._slipping:
                    self._slipping = False
                    self._learning.slipped(max(self._position() - self._furthest, 0.0) / 2)
                self._resume()
                pulses.aim(min(pulses.force(), self._rest))
        elif self._pulsing and pulses.rested() >= 0 and pulses.cycle() != self._seen:
            self._seen = pulses.cycle()
            self._late_s = 0.0
            self._judge()
        elif self._doubt and pulses.between_cycles():
            self._doubt = False
            self._seat_again()
        elif fresh:
            self._wait()

    def _position(self) -> float:
        config = self._rig.config
        sign = config.whole("gauge_sign")
        return self._rig.blocks.means[config.whole("gauge")] * sign * config.real("gauge_ratio")

    def _wait(self) -> None:
        rig, pulses = self._rig, self.pulses
        idle = pulses.between_cycles()
        if rig.valve and (idle or (pulses.rested() >= 0 and self._nulled != self._seen)):
            self._nulled = self._seen
            rig.valve.follow(rig.windows.means, rig.ring.now(), 0.08 if idle else 0.4, 0.0003)
        if idle and self._pulsing and not (self._paused or pulses.waiting()):  # the force has not come down
            self._late_s += rig.windows.passed
            if self._late_s > 1:
                self._trouble()
                self._seat_again()

    def _judge(self) -> None:
        rig, pulses, learning, grain = self._rig, self.pulses, self._learning, self._grain
        peak = learning.measure()
        if pulses.cycle() != self._seen:  # the next pulse has begun to overwrite it
            return
        self._count += 1
        position, before = self._position(), self._furthest
        self._furthest = position
        yielding = (
            self._count > 1 and position - before > 0.05 * learning.stroke + rig.config.whole("slack") / 4
        )
        mm = rig.config.real("millimetre")
        faint = peak < max(0.7 * learning.peak - 10 * grain, (learning.stroke / mm - 0.05) * 200 * grain)
        slack = learning.tail < -0.7 * self._seat
        off = abs(peak - learning.amplitude) - 10 * grain
        late = self._count > _LEARNT_BY and off > 0.1 * learning.amplitude
        if (faint or slack or late or (peak > learning.amplitude and off > 0.05 * peak)) and not yielding:
            self._trouble()
        else:
            self._troubles = max(self._troubles - 1, 0)
        if faint:
            learning.peak = peak
        else:
            learning.learn(peak, self._rest)
        rig.tracking.stroke = 1.5 * learning.stroke
        if faint or slack:
            self._slipping = slack and not faint
            rig.note("reseated", self._seen)
            self._seat_again()
        else:
            self._resume()

    def _trouble(self) -> None:
        self._troubles += 2
        if self._troubles > _MOST_TROUBLES:
            self._fail("unheld")

    def _fail(self, trouble: str) -> None:
        rig = self._rig
        if trouble == "loose" and self._gripped:
            rig.ends.end(_SLACK)
            return
        channel = rig.config.whole("gauge" if trouble in ("stall", "valve-still") else "force")
        fault = FAULTS.index("not-seated" if trouble == "loose" else trouble)
        rig.safety.report(fault, channel, rig.windows.means[channel])
