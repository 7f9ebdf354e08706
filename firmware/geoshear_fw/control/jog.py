"""Moving by hand. The drive runs only while the host keeps asking."""

from ..link import fields
from ..link.fields import Fields, Refused
from ..rig import Rig

_SILENCE_S = 0.25  # the tick then ramps down
_LONGEST_RAMP_S = 0.18  # so that it has stopped within half a second


class Jog:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._speed = 0.0
        self.active = False

    def ask(self, speed: float) -> None:
        """`speed` is in drive counts a tick."""
        rig = self._rig
        if not abs(speed) <= rig.drive.top_speed * 1.001:
            raise Refused("the speed is beyond the drive's")
        fastest = rig.config.real("acceleration") * _LONGEST_RAMP_S / rig.tick_hz
        speed = min(max(speed, -fastest), fastest)
        ticks = int(_SILENCE_S * rig.tick_hz)
        if self.active and speed == self._speed and not rig.ends.ending():
            rig.ends.extend(ticks)
        elif self.active:
            rig.ends.extend(1)  # come to rest first
        elif speed and rig.drive.power(True):
            self._begin(speed, ticks)

    def _begin(self, speed: float, ticks: int) -> None:
        rig = self._rig
        if rig.safety.fault:
            raise Refused("a fault is latched; configure again to clear it")
        blocked = rig.safety.arm_to_back_off(1 if speed > 0 else -1)
        if blocked:
            rig.safety.relax()
            raise Refused("blocked: " + blocked)
        step = Fields(fields.STEP, b"")
        rig.ends.begin(rig.config, step, rig.zeros)
        rig.ends.extend(ticks)
        if rig.valve:  # unlike a stepper, it can move unasked
            rig.valve.open(rig.ring.now(), False)
            rig.tracking.begin(step, rig.blocks.means, speed)
        rig.rate.begin(rig.config, speed, False)
        rig.tick.steer(rig.rate)
        rig.allow()
        self._speed = speed
        self.active = True

    def poll(self, fresh: bool) -> None:
        rig = self._rig
        if self.active and fresh and rig.valve:
            rig.valve.follow(rig.windows.means, rig.ring.now(), 0.25, catch_up=True)
        if self.active and (rig.safety.fault or (rig.ends.ending() and not rig.drive.moving())):
            self.stop()

    def stop(self) -> None:
        if self.active:
            self._rig.halt()
            self._rig.safety.relax()
            self.active = False
