"""Runs the list of steps, from the main loop. It needs no host, but never passes a prompt alone."""

from .link.fields import KINDS, Fields, Refused
from .link.steps import Steps
from .protocol import CHANNELS, ENDINGS, FAULTS, ZERO
from .recording.ring import RESERVE
from .rig import ROOM_TO_START, Rig
from .runtime import critical
from .runtime.heap import unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .control.cycling import Cycling
    from .control.force import Force

_STORING = "geoshear_fw.link.storing"
_MOVING = ("rate", "force", "pulses")
_FIRST_ESCAPE = ENDINGS.index("pullout")
_SETTLED = ENDINGS.index("settled")
_REPORT_S = 60  # between events that count bad readings


class Sequencer:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._steps = Steps()
        self.force: Force | None = None  # one of these two is loaded for each rig
        self.cycling: Cycling | None = None
        self.clear()

    def clear(self) -> None:
        self._steps.clear()
        self._step: Fields | None = None  # None between steps
        self._kind = ""
        self._reported = (0, 0)
        self._report_tick = self.began = self._rig.ring.now()
        self._waited = self._sampled = self._loaded = self.loading = self.paused = self.active = False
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
        try:
            from .link.storing import checked

            self._steps.put(index, *checked(self._rig, index, given))
        finally:
            if self.active:
                unload(_STORING)

    def start(self, index: int) -> None:
        if self.active or self.outcome or index >= self._steps.count:
            raise Refused("there is nothing to start; configure first")
        unload(_STORING)
        self.index = index
        self._rig.ring.label(index)
        self.active = True

    def advance(self, index: int, ending: int) -> None:
        """The host ends step `index`. If that step is already over, nothing happens."""
        if self.active and self._step and index == self.index:
            if ending == _SETTLED and self.loading:
                return
            self._confirmed = ending
            self._rig.ends.end(ending)

    def pause(self, paused: bool) -> None:
        """Hold the drive, or go on. Pulses finish their cycle, and a ramp of force stays where it is."""
        if not self.active:
            raise Refused("no test is running")
        if paused != self.paused:
            self.paused = paused
            self._rig.note("paused" if paused else "continued")
            if self._step:
                self._apply_pause(self._step)

    def _apply_pause(self, step: Fields) -> None:
        rig = self._rig
        rig.ends.pause(self.paused or self.loading)
        if self.loading:
            return
        if self._kind == "rate":
            rig.tick.steer(None)
            if not self.paused:
                rig.rate.begin(rig.config, step.real("speed"), bool(step.whole("follow")))
                rig.tick.steer(rig.rate)
        elif self._kind in _MOVING and (control := self.cycling or self.force):
            control.pause(self.paused)

    def _halt(self) -> None:
        """A regulator goes on holding its load, but a screw must stand still."""
        rig = self._rig
        rig.halt()
        if rig.press:
            rig.press.freeze()

    def stop(self) -> None:
        self._halt()
        if self.active:
            self._finish("fault" if self._rig.safety.fault else "stopped")

    def poll(self, fresh: bool) -> None:
        """`fresh` says that a window has just closed."""
        rig = self._rig
        self._sampled = self._sampled or fresh
        if not self.active:
            return
        if self._step and not rig.safety.fault:
            self._supervise(self._step, fresh)
        if rig.safety.fault:
            self._finish("fault")
        elif not self._step:
            self._next()

    def _next(self) -> None:
        rig = self._rig
        if self.index >= self._steps.count:
            self._finish("complete")
        elif not self.paused and rig.ring.room() > ROOM_TO_START and rig.drive.power(True) and self._sampled:
            self._enter(self._steps.get(self.index))
        else:
            rig.halt()

    def _load(self, step: Fields) -> None:
        rig = self._rig
        shrinking = bool(step.whole("area") or step.whole("steady_span"))
        if shrinking or step.whole("normal") >= 0:  # a load that is left as it is keeps following the area
            rig.area.begin(rig.config, rig.zeros, shrinking)
        if step.real("signal") >= 0:
            rig.normal.freeze()
            rig.air.ask(step.real("signal"), 1.0)
        elif step.whole("normal") == 0:
            rig.normal.vent(rig.windows.means)
        elif step.whole("normal") > 0 and not rig.safety.fault:
            rig.normal.hold(step, rig.zeros, rig.windows.means)

    def _enter(self, step: Fields) -> None:
        rig = self._rig
        self._step = step
        self._kind = kind = KINDS[step.whole("kind")]
        self._waited = self._loaded = False
        self._confirmed = 0
        self.began = rig.ring.now()
        rig.ring.label(self.index)
        rig.ring.event("start")
        if kind == "prompt":
            rig.safety.relax()
        else:
            rig.safety.arm(kind in _MOVING)
        self._load(step)
        rig.ends.begin(rig.config, step, rig.zeros)
        if kind != "pulses":
            rig.mean_log.begin(rig.config, step)
            rig.tick.log_to(rig.mean_log)
        self.loading = True
        if kind not in _MOVING or not self._load_is_on(step):
            rig.halt()
        self._await_load(step)

    def _load_is_on(self, step: Fields) -> bool:
        return step.whole("normal") <= 0 or self._rig.normal.on

    def _await_load(self, step: Fields) -> None:
        """Nothing moves, and the step's time stands, while its normal load is not on."""
        rig = self._rig
        self.loading = not self._load_is_on(step)
        rig.ends.pause(self.paused or self.loading)
        if self.loading or self._loaded:
            return
        self._loaded = True
        if step.whole("normal") > 0:
            self.began = rig.ring.now()
            rig.ring.event("loaded")
            if self._kind in _MOVING and not rig.normal.reached():
                self._blame("normal-lost", "normal")
        if self._kind in _MOVING and not rig.ends.ending():
            self._move(step)

    def _blame(self, fault: str, sensor: str) -> None:
        channel = self._rig.config.whole(sensor)
        self._rig.safety.report(FAULTS.index(fault), channel, self._rig.blocks.means[channel])

    def _move(self, step: Fields) -> None:
        rig = self._rig
        config, means = rig.config, rig.blocks.means
        margin = (config.whole("force_high") - config.whole("force_low")) // 100
        rig.tracking.begin(step, means, step.real("speed") if self._kind == "rate" else 0.0)
        if self._kind == "rate":
            if rig.valve and not step.whole("raw"):
                rig.valve.open(rig.ring.now(), True)
                if step.real("speed") < 0:
                    rig.safety.fence_force(rig.zeros, max(rig.tracking.force(means), 0) + margin)
            rig.rate.begin(config, step.real("speed"), bool(step.whole("follow")))
            rig.tick.steer(rig.rate)
        elif self.cycling:
            self.cycling.begin(step, self._kind == "pulses", rig.drive.allowed())
            if self._kind == "pulses":
                rig.tick.log_to(self.cycling.log)
            rig.tick.steer(self.cycling.pulses)
        elif self.force:
            most = max(step.whole("target") + step.whole("offset"), rig.tracking.force(means))
            rig.safety.fence_force(rig.zeros, most + most // 8 + margin)
            self.force.begin(config, step, rig.zeros, rig.tick_hz)
            rig.tick.steer(self.force)
        if self.paused:
            self._apply_pause(step)
        rig.allow(self._kind == "pulses")

    def _supervise(self, step: Fields, fresh: bool) -> None:
        rig = self._rig
        moving = self._loaded and self._kind in _MOVING
        if fresh and step.whole("normal") > 0:
            rig.stray_log.poll(rig.normal, rig.config.whole("normal"), self._loaded)
            if not moving:
                self._await_load(step)
            elif rig.normal.lost:
                self._blame("normal-lost", "normal")
        if moving and not rig.ends.ending():
            self._steer(step, fresh)
        if self._kind != "pulses":
            rig.mean_log.thin()
        if step.whole("settle") and self._settled(moving):
            rig.ends.end(_SETTLED)
        if (
            rig.tick.troubles() != self._reported
            and rig.ring.room() > RESERVE
            and rig.ring.now() - self._report_tick > _REPORT_S * rig.tick_hz
        ):
            self._report_troubles()
        # At a prompt the tick's endings are those of a jog.
        ending = self._confirmed if self._kind == "prompt" else rig.ends.ending()
        if not ending or rig.drive.moving():
            return
        self._doubt(step, ENDINGS[ending])
        if self.cycling and self._kind in ("force", "pulses"):
            ending = self.cycling.confirm(ending)
        if not rig.safety.fault:
            self._leave(step, ending)
            escapes = ending >= _FIRST_ESCAPE and step.whole("escape") >= 0
            self.index = step.whole("escape") if escapes else self.index + 1

    def _steer(self, step: Fields, fresh: bool) -> None:
        rig = self._rig
        if self._kind == "rate":
            if fresh and rig.valve and not step.whole("raw"):
                rig.valve.follow(rig.windows.means, rig.ring.now(), 0.25)
        elif self.cycling:
            self.cycling.poll(fresh)
            pulses = self.cycling.pulses
            if pulses.waiting() and not self._waited:
                rig.note("waited")
            self._waited = pulses.waiting()
            if self._kind == "pulses" and self.cycling.finished():
                rig.ends.end(ENDINGS.index("complete"))

    def _settled(self, moving: bool) -> bool:
        control = self.cycling or self.force
        return self._rig.normal.settled() and (
            self._kind != "force" or bool(moving and control and control.settled())
        )

    def _doubt(self, step: Fields, ending: str) -> None:
        """A step that did not do its job, or whose ending the data do not bear out, is a fault."""
        rig = self._rig
        if ending in ("pullout", "slip", "slack"):
            rig.tracking.confirm(rig.blocks.means)
        stuck = ending == "time" and any(ENDINGS[watch[0]] == "unloaded" for watch in step.watches)
        if stuck or (
            ending == "failure" and rig.tracking.force(rig.blocks.means) < step.whole("least_force")
        ):
            self._blame("no-force", "force")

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
        if step.whole("trace") and not rig.safety.fault:
            self._keep_trace()
        self._report_troubles()
        rig.stray_log.flush()
        rig.ring.event("end", ending)
        self._step = None
        self.loading = False

    def _keep_trace(self) -> None:
        rig = self._rig
        state = critical.enter()
        rig.blocks.freeze()
        critical.leave(state)
        if rig.ring.room() > 2 * RESERVE:
            rig.blocks.save_trace()
        state = critical.enter()
        if not rig.safety.fault:
            rig.blocks.thaw()
        critical.leave(state)

    def _finish(self, outcome: str) -> None:
        rig = self._rig
        self._halt()
        rig.safety.relax()
        if outcome == "fault":
            rig.blocks.save_trace()
            rig.ring.event("fault", rig.safety.fault, rig.safety.channel, rig.safety.value)
        if self._step:
            self._leave(self._step, ENDINGS.index(outcome))
        self.active = self.paused = False
        self.outcome = outcome
