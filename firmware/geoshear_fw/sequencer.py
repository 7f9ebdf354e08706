"""Runs the list of steps, from the main loop. It needs no host, but never passes a prompt alone."""

from . import fields
from .fields import KINDS, Fields, Refused
from .protocol import BLOCK, CHANNELS, ENDINGS, LEAD, ZERO
from .rig import Rig
from .ring import RESERVE
from .steps import Steps

_MOVING = ("rate", "force", "pulses")
_FIRST_ESCAPE = ENDINGS.index("pullout")
_ROOM_TO_START = RESERVE - 40  # leaves enough for this step's events and a fault's trace
_SAMPLES_TO_START = 3 * BLOCK  # so that the block means are of this configuration
_REPORT_S = 60  # between events that count bad readings


class Sequencer:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._steps = Steps()
        self.clear()

    def clear(self) -> None:
        self._steps.clear()
        self._step: Fields | None = None  # None between steps
        self._kind = ""
        self._reported = (0, 0)
        self._report_tick = self.began = self._rig.ring.now()
        self._waited = self.paused = self.active = False
        self.index = 0
        self.outcome = ""  # once the list is over: "complete", "stopped" or "fault"

    def state(self) -> str:
        if not self.active:
            return self.outcome or "idle"
        if self._step and self._kind == "prompt" and not self._confirmed:
            return "prompt"
        return "paused" if self.paused else "running"

    def store(self, index: int, given: object) -> None:
        """Add a step, or replace one that has not begun."""
        if self.active and index < self.index + bool(self._step):
            raise Refused("that step has begun")
        packed = fields.pack(fields.STEP, given)
        self._check(index, Fields(fields.STEP, packed))
        self._steps.put(index, packed)

    def _check(self, index: int, step: Fields) -> None:
        rig = self._rig
        get = rig.config.whole
        kind = KINDS[step.whole("kind")]
        if abs(step.real("speed")) > rig.drive.top_speed * 1.001:
            raise Refused("the speed is beyond the drive's")
        if step.whole("target") + step.whole("offset") > (get("force_high") - get("force_low")) // 2:
            raise Refused("the force is beyond the limit")
        if step.whole("normal") > get("normal_span"):
            raise Refused("the normal load is beyond the regulator's")
        if 0 <= step.whole("escape") <= index:
            raise Refused("a step can escape only forwards")
        if kind == "prompt" and (step.whole("ticks") or step.watches or step.whole("settle")):
            raise Refused("only the operator ends a prompt")
        if kind == "zero" and step.whole("ticks") < 2 * BLOCK:
            raise Refused("a zero needs two blocks or more")
        if kind == "pulses":
            pulse, rest = step.whole("pulse"), step.whole("rest")
            if not 990 < rig.tick_hz < 4100 or pulse < 64 or (pulse + rest) % BLOCK:
                raise Refused("pulses need a fast tick, and a cycle of whole blocks")
            if rest < LEAD + 0.2 * rig.tick_hz + 64 or not 0 < step.whole("seat") < step.whole("target"):
                raise Refused("pulses need a longer rest, and a seating load below their peak")
            if rig.drive.top_speed > 256:
                raise Refused("the drive is too fast to pulse")

    def start(self, index: int) -> None:
        if self.active or self.outcome or index >= self._steps.count:
            raise Refused("there is nothing to start; configure first")
        self.index = index
        self._rig.ring.label(index)
        self.active = True

    def advance(self, index: int, ending: int) -> None:
        """The host ends step `index`. If that step is already over, nothing happens."""
        if self.active and self._step and index == self.index:
            self._confirmed = ending
            self._rig.ends.end(ending)

    def pause(self, paused: bool) -> None:
        """Hold the drive, or go on. Pulses finish their cycle, and a ramp of force stays where it is."""
        if not self.active:
            raise Refused("no test is running")
        if paused != self.paused:
            self.paused = paused
            if self._rig.ring.room() > _ROOM_TO_START:
                self._rig.ring.event("paused" if paused else "continued")
            if self._step:
                self._apply_pause(self._step)

    def _apply_pause(self, step: Fields) -> None:
        rig = self._rig
        rig.ends.pause(self.paused)
        rig.force.pause(self.paused)
        rig.pulses.pause(self.paused)
        if self._kind == "rate":
            rig.tick.steer(None)
            if not self.paused:
                rig.rate.begin(rig.config, step.real("speed"), bool(step.whole("follow")))
                rig.tick.steer(rig.rate)

    def stop(self) -> None:
        self._rig.halt()
        if self.active:
            self._finish("fault" if self._rig.safety.fault else "stopped")

    def poll(self) -> None:
        rig = self._rig
        if not self.active:
            return
        if rig.safety.fault:
            self._finish("fault")
        elif self._step:
            self._supervise(self._step)
        if self.active and not self._step:
            self._next()

    def _next(self) -> None:
        rig = self._rig
        if self.index >= self._steps.count:
            self._finish("complete")
            return
        step = self._steps.get(self.index)
        if not self.paused and rig.ring.room() > _ROOM_TO_START and (self._kind or self._ready(step)):
            self._enter(step)
        else:
            rig.halt()

    def _ready(self, first: Fields) -> bool:
        """A test that is taken up again in mid-shear first gets its normal load back."""
        rig = self._rig
        if not rig.drive.power(True) or rig.ring.now() - self.began < _SAMPLES_TO_START:
            return False
        self._load(first)
        loaded = KINDS[first.whole("kind")] in _MOVING and first.whole("normal") > 0
        return not loaded or rig.normal.settled(rig.ring.now())

    def _load(self, step: Fields) -> None:
        rig = self._rig
        shrinking = bool(step.whole("area") or step.whole("steady_span"))
        if shrinking or step.whole("normal") >= 0:  # a load that is left as it is keeps following the area
            rig.area.begin(rig.config, rig.zeros, shrinking)
        if step.whole("normal") == 0:
            rig.vent()
        elif step.whole("normal") > 0 and not rig.safety.fault:
            rig.normal.hold(step.whole("normal"), rig.zeros, bool(step.whole("area") & 1))

    def _enter(self, step: Fields) -> None:
        rig = self._rig
        config, zeros = rig.config, rig.zeros
        self._step = step
        self._kind = kind = KINDS[step.whole("kind")]
        self._waited = False
        self._confirmed = 0
        self.began = rig.ring.now()
        rig.ring.label(self.index)
        rig.ring.event("start")
        if kind == "prompt":
            rig.safety.relax()
        else:
            rig.safety.arm(config, kind in _MOVING)
        self._load(step)
        rig.ends.begin(config, step, zeros)
        if kind == "pulses":
            rig.learning.begin(config, step, zeros, rig.tick_hz, rig.drive.top_speed)
            rig.tick.log_to(rig.cycle_log)
        else:
            rig.mean_log.begin(config, step)
            rig.tick.log_to(rig.mean_log)
        if kind in _MOVING:
            self._move(step)
        else:
            rig.halt()

    def _move(self, step: Fields) -> None:
        rig = self._rig
        rig.tracking.begin(rig.config, step, rig.zeros)
        if self._kind == "rate":
            rig.rate.begin(rig.config, step.real("speed"), bool(step.whole("follow")))
            rig.tick.steer(rig.rate)
        elif self._kind == "force":
            rig.force.begin(rig.config, step, rig.zeros, rig.tick_hz)
            rig.tick.steer(rig.force)
        else:
            rig.tick.steer(rig.pulses)
        rig.allow()

    def _supervise(self, step: Fields) -> None:
        rig = self._rig
        if self._kind == "pulses":
            rig.learning.poll()
            if rig.pulses.waiting() and not self._waited and rig.ring.room() > _ROOM_TO_START:
                rig.ring.event("waited")
            self._waited = rig.pulses.waiting()
            if rig.pulses.finished():
                rig.ends.end(ENDINGS.index("complete"))
        else:
            rig.mean_log.thin()
        if step.whole("settle") and self._settled():
            rig.ends.end(ENDINGS.index("settled"))
        if (
            rig.tick.troubles() != self._reported
            and rig.ring.room() > RESERVE
            and rig.ring.now() - self._report_tick > _REPORT_S * rig.tick_hz
        ):
            self._report_troubles()
        # At a prompt the tick's endings are those of a jog.
        ending = self._confirmed if self._kind == "prompt" else rig.ends.ending()
        if ending and not rig.drive.moving():
            self._leave(step, ending)
            escapes = ending >= _FIRST_ESCAPE and step.whole("escape") >= 0
            self.index = step.whole("escape") if escapes else self.index + 1

    def _settled(self) -> bool:
        rig = self._rig
        return (self._kind != "force" or rig.force.settled()) and rig.normal.settled(rig.ring.now())

    def _report_troubles(self) -> None:
        troubles = self._rig.tick.troubles()
        for name, count, before in zip(("set-aside", "missed"), troubles, self._reported):
            if count != before:
                self._rig.ring.event(name, count - before)
        self._reported = troubles
        self._report_tick = self._rig.ring.now()

    def _leave(self, step: Fields, ending: int) -> None:
        rig = self._rig
        rig.tick.steer(None)
        rig.tracking.stop()
        last_block = rig.tick.log_to(None)
        if self._kind != "pulses":
            rig.mean_log.flush(last_block)
        if self._kind == "zero" and ending == ENDINGS.index("time"):
            for channel in range(CHANNELS):
                if step.whole("zero") >> channel & 1:
                    rig.zeros[channel] = rig.mean_log.latest[channel]
            rig.ring.add(ZERO, step.whole("zero"), rig.mean_log.latest)
        self._report_troubles()
        rig.ring.event("end", ending)
        self._step = None

    def _finish(self, outcome: str) -> None:
        rig = self._rig
        rig.halt()
        rig.safety.relax()
        if outcome == "fault":
            rig.blocks.save_trace()
            rig.ring.event("fault", rig.safety.fault, rig.safety.channel, rig.safety.value)
        if self._step:
            self._leave(self._step, ENDINGS.index(outcome))
        self.active = self.paused = False
        self.outcome = outcome
