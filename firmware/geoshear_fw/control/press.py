"""Normal load from a second stepper. It stands in for both `Normal` and `Air`.

It holds a load, or follows the specimen's height as a spring would. When the ram has gone as far as `Reach`
allows, it backs off until the cell answers, and gives up if it does not. After a stop or a fault it stands
still. Loads are in counts, travel in steps, and a height rises with settlement.
"""

from micropython import const

from ..link.fields import SPAN, Fields, Refused, whole
from ..protocol import FAULTS, FULL_SCALE
from ..runtime.viper import Words
from ..safety.ram import LIMIT, Ram
from ..safety.reach import Reach
from .area import WHOLE
from .servo import Servo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..rig import Rig

_LOST = FAULTS.index("normal-lost")
_SILENT = FAULTS.index("normal-silent")
_REVERSED = FAULTS.index("normal-reversed")
_SATURATED = FAULTS.index("saturated")
_DISAGREE = FAULTS.index("cells-disagree")
_JUMP = FAULTS.index("gauge-jump")
_PATIENCE_S = 900.0
_ENABLE_S = 0.35  # a driver ignores pulses for 0.2 s, and a window may be nearly over
_JOG_S = 0.25
_GAP_MM = 0.6  # the most from the ram to the plate
_CLEAR_MM = 0.08  # of travel without a change of load, after which the ram is off the plate
_PROBE_MM = 0.3  # besides the play
_CREEP_MM_S = 0.03

_STILL = const(0)
_HOLDING = const(1)
_PROBING = const(2)
_VENTING = const(3)
_JOGGING = const(4)


class Press:
    def __init__(self, rig: "Rig", ram: Ram, own: Fields, cells: list, gauges: list) -> None:
        """`cells` and `gauges` are pairs of channel and weight."""
        config = rig.config
        self._ram, self._safety, self.gauges = ram, rig.safety, gauges
        self._means, self._zeros, self._area = rig.windows.means, rig.zeros, rig.area.share
        self._sensor, self._sign = config.whole("normal"), config.whole("normal_sign")
        self._limit, self._offset = config.whole("normal_span"), config.whole("normal_offset")
        self._compliance, self._mm = own.real("compliance"), own.real("millimetre")
        self._most_play = own.whole("most_play")
        self._datum = own.real("height") if own.whole("resumed") else None
        window_s = rig.windows.seconds
        self._delay_s = own.real("delay") + 2.5 * window_s + 0.05  # the main loop may wait for 0.1 s
        self._servo = Servo(self._delay_s, ram.top_speed, ram.play, own.whole("doubt"))
        self._reach = Reach(self._compliance, 0.001 * self._limit, cells, int(self._delay_s / window_s))
        self._warming_s = 0.0
        self._code = -1
        self.freeze()

    # What the sequencer and the commands ask.

    def freeze(self) -> None:
        self._ram.halt()
        self._mode = _STILL
        self._target = 0
        self._error = 0.0
        self.on = self.lost = False

    def code(self) -> int:
        """1 once it has loaded, 2 while it backs off, and then 0; -1 if it has done none of these."""
        return 2 if self._mode == _VENTING else self._code

    def settled(self) -> bool:
        return self.on or self._mode == _STILL

    def reached(self) -> bool:
        return True

    def error(self) -> float:
        return self._error

    def hold(self, step: Fields, zeros: Words, means: Words) -> None:
        self._shrinks, self._spring = step.whole("area") & 1, step.real("spring")
        if self._spring < 0:
            self._datum = None
        elif self._datum is None:
            self._datum = self._height()
        if step.whole("normal") != self._target:
            guessed = not self._ram.used
            self._begin(_HOLDING, 0, True)
            self._target, self._code = step.whole("normal"), 1
            self._near_s = self._off_s = self._waiting_s = 0.0
            self._arrived = False
            self.rising = self._target > self._load()
            ram, shortfall = self._ram, self._shortfall(self._load(), self._height())
            forward = ram.nut - ram.position() <= ram.play // 2
            self._servo.begin(ram.nut, forward, shortfall * self._compliance, guessed)

    def vent(self, means: "Words | None" = None) -> dict:
        """Without `means` it is the host's release, which a fault does not forbid unless it is the cell's."""
        safety, self._releasing = self._safety, means is None
        doubted = safety.fault in (_SILENT, _REVERSED, _SATURATED, _DISAGREE) and self._releasing
        if not doubted:
            self._begin(_VENTING, self._reading() + self._limit // 25, not self._releasing)
            self._datum, self._code = None, 1
            self._goal = float(self._ram.nut)
        return {"ram": not doubted}

    def jog(self, given: dict) -> dict:
        """A move by hand, of a quarter of a second at most. It goes no further than to the load `most`."""
        ram = self._ram
        steps = whole(given.get("ram"), "ram", -SPAN, SPAN)
        most = min(whole(given.get("most", 0), "most", -SPAN, SPAN) * self._sign, ram.high)
        if self._mode not in (_STILL, _JOGGING) or (steps and self._safety.fault):
            raise Refused("busy: the normal load is being held, or a fault is latched")
        if steps and self._mode == _STILL:
            self._begin(_JOGGING, self._reading() + self._limit // 25, True)
        position, longest = ram.position(), int(ram.top_speed * _JOG_S)
        touching = steps > 0 and self._reading() >= most
        if self._mode == _JOGGING and steps and self._warming_s <= 0:
            goal = position if touching else position + min(max(steps, -longest), longest)
            ram.aim(goal, goal)
        reply = {"ram": position, "moving": ram.moving(), "touching": touching}
        reply["switches"] = ram.open_switches()
        return reply

    # Readings.

    def _reading(self) -> int:
        return self._means[self._sensor] * self._sign

    def _load(self) -> float:
        """Until the cell is zeroed, the rig file's zero stands."""
        zero = self._zeros[self._sensor] * self._sign or self._ram.high - 1.02 * self._limit
        return self._reading() - zero + self._offset

    def _height(self) -> float:
        return sum(self._means[channel] * weight for channel, weight in self.gauges)

    def _shortfall(self, load: float, height: float) -> float:
        """As a load. It sets `_wanted`, which at constant height is whatever the load is."""
        wanted = self._target * self._area[0] / WHOLE if self._shrinks else self._target
        shortfall = wanted - load
        if self._datum is not None:
            risen, spring = self._datum - height, self._spring
            shortfall = (risen + spring * shortfall) / max(spring, self._compliance)
            wanted = wanted + risen / spring if spring else load
            least = self._offset + 2 * self._reach.felt()  # the ram must stay on the plate
            shortfall = min(max(shortfall, least - load), self._limit - load)
            wanted = min(max(wanted, least), self._limit)
        self._wanted = wanted
        return shortfall

    # Moving.

    def _begin(self, mode: int, least_high: int, heeds_fault: bool) -> None:
        ram = self._ram
        self.freeze()
        if not ram.powered:
            ram.power(True)
            self._warming_s = _ENABLE_S
        ram.allow(least_high, heeds_fault)
        ram.position()
        self._mode, self._fenced_s = mode, 0.0
        self._start_load, self._last_height = self._load(), self._height()
        self._recent = [self._start_load] * 3
        self._reach.begin(ram.nut, self._last_height, self._start_load, self._means)

    def _give_up(self, fault: int, channel: int) -> None:
        self.freeze()
        self._safety.report(fault, channel, self._means[channel])

    def poll(self, seconds: float) -> None:
        """With each window."""
        ram, mode = self._ram, self._mode
        self._warming_s = max(self._warming_s - seconds, 0.0)
        if mode == _STILL or self._warming_s > 0:
            return
        ram.position()
        load, height = self._load(), self._height()
        lives = self._reach.lives(ram.nut, height, load, self._means)
        if mode == _JOGGING:
            if ram.cause or self._safety.fault:
                self.freeze()
        elif mode == _VENTING:
            self._let_go(load, min(seconds, 3 * self._delay_s))
        elif self._safety.fault:
            self.freeze()
        elif self._trusts(load, height):
            shortfall = self._shortfall(load, height)
            self._judge(shortfall, load, seconds)
            if mode == _PROBING:
                self._probe(lives, min(seconds, self._delay_s))
            elif self._mode == _HOLDING:
                self._follow(lives, shortfall, height, min(seconds, self._delay_s))

    def _trusts(self, load: float, height: float) -> bool:
        earlier, leap = self._recent.pop(0), abs(height - self._last_height)
        self._recent.append(load)
        self._last_height = height
        eased = max(self._reach.high + height - self._ram.nut, 0) / self._compliance
        if self._ram.cause:
            self._give_up(self._ram.cause, self._sensor if self._ram.cause == LIMIT else -1)
        elif abs(self._means[self._sensor]) >= FULL_SCALE - 1:
            self._give_up(_SATURATED, self._sensor)
        elif load - self._offset < -0.02 * self._limit:
            self._give_up(_REVERSED, self._sensor)
        elif earlier - load > max(0.3 * (earlier - self._offset) + eased, 0.007 * self._limit):
            self._give_up(_SILENT, self._sensor)
        elif self._datum is not None and leap > 0.2 * self._mm:
            self._give_up(_JUMP, self.gauges[0][0])
        return self._mode != _STILL

    def _judge(self, shortfall: float, load: float, seconds: float) -> None:
        """Whether the load is on, or lost."""
        wanted, noise, size = self._wanted, self._reach.noise, abs(shortfall)
        calm = self._servo.calm / self._compliance
        self._error = (load - wanted if size > 6 * noise or not self._spring else -calm) / wanted
        least = 0.002 * self._mm / self._compliance if self._datum is not None else 0.7 * noise
        self._band = max(0.002 * wanted, least)
        near = size < self._band + 4 * noise and abs(calm) < self._band
        self._near_s = self._near_s + seconds if near else 0.0
        off = self._arrived and size > 0.05 * wanted + 4 * noise + (
            50 * least if self._datum is not None else 0
        )
        self._off_s = self._off_s + seconds if off else 0.0
        self.lost = self._off_s > 1
        self.on = (self.on or self._near_s > 0.5) and not self.lost
        self._arrived = self._arrived or self.on
        self._waiting_s = 0.0 if self.on else self._waiting_s + seconds
        if self._waiting_s > _PATIENCE_S:
            self._give_up(_LOST, self._sensor)

    def _follow(self, lives: bool, shortfall: float, height: float, seconds: float) -> None:
        ram, reach, servo, compliance = self._ram, self._reach, self._servo, self._compliance
        touching = reach.load - self._offset > reach.felt()
        spare = max(0.05 * self._wanted, 0.02 * self._limit)
        most = max(self._wanted + max(shortfall, 0.0) * (self._datum is not None), reach.load) + spare
        most += 0 if touching else _GAP_MM * self._mm / compliance
        most = min(most + (self._most_play - ram.play) / compliance, 1.01 * self._limit)
        fence = int(reach.fence(height, most))
        behind = reach.low + height - spare * compliance - self._most_play
        far, noise = max(0.01 * self._wanted, 3.5 * reach.noise) * compliance, reach.noise * compliance
        servo.follow(shortfall * compliance, seconds, self._band * compliance, far, noise, touching)
        lead = int(ram.top_speed * self._delay_s)
        goal = servo.goal(ram.nut - lead, min(ram.nut + lead, max(fence, ram.nut)))
        ram.aim(goal, max(fence, ram.nut))
        self._fenced_s = self._fenced_s + seconds if not (lives or behind < ram.nut < fence) else 0.0
        if self._fenced_s > 2 * self._delay_s:
            self._mode, self._fenced_s, self._goal = _PROBING, 0.0, float(ram.nut)
            self._end = min(ram.nut - self._most_play - _PROBE_MM * self._mm, reach.nut)

    def _probe(self, lives: bool, seconds: float) -> None:
        """Slowly at first, so that a sound cell costs the load little. It ends where the cell last lived."""
        ram = self._ram
        self._fenced_s += seconds
        if lives:
            self._mode, self._fenced_s = _HOLDING, 0.0
        elif ram.nut <= self._end:
            self._give_up(_SILENT, self._sensor)
        else:
            speed = self._reach.felt() * self._compliance * (0.5 + self._fenced_s**2 / 10)
            self._back(speed, seconds)

    def _back(self, speed: float, seconds: float) -> None:
        ram = self._ram
        self._goal = max(self._goal - speed * seconds, ram.nut - ram.top_speed * self._delay_s)
        ram.aim(int(self._goal) - ram.play, ram.nut)

    def _let_go(self, load: float, seconds: float) -> None:
        """Back off until the load no longer falls. That also proves that the cell was not stuck."""
        ram = self._ram
        carried, idle = load - self._offset, self._reach.nut - ram.nut
        free = abs(carried) < (0.005 if self._zeros[self._sensor] else 0.03) * self._limit
        if free and (idle > _CLEAR_MM * self._mm or ram.cause == LIMIT):
            self.freeze()
            self._code = 0
            ram.power(not self._releasing)
        elif self._safety.fault and not self._releasing:
            self.freeze()
        elif ram.cause:
            self._give_up(ram.cause, self._sensor if ram.cause == LIMIT else -1)
        elif load > self._start_load + 0.02 * self._limit:
            self._give_up(_REVERSED, self._sensor)
        elif idle > self._most_play + 2 * _PROBE_MM * self._mm:
            self._give_up(_SILENT, self._sensor)
        else:
            speed = max(carried, 0.0) * self._compliance / (2.5 * self._delay_s)
            self._back(speed + _CREEP_MM_S * self._mm, seconds)
