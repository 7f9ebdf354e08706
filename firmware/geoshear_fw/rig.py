"""The board's parts, made once at boot and wired to each other. All outputs start safe."""

from . import critical, fields
from .blocks import Blocks
from .control.area import Area
from .control.force import Force
from .control.learning import Learning
from .control.normal import Normal
from .control.pulses import Pulses
from .control.rate import Rate
from .cyclelog import CycleLog
from .drive import Drive
from .ends import Ends
from .fields import Fields, Refused
from .meanlog import MeanLog
from .protocol import CHANNELS, DRIVE
from .ring import Ring
from .safety import Safety
from .tick import Tick
from .tracking import Tracking
from .viper import words


def _driver(name: str) -> object:
    return __import__("geoshear_fw.drivers." + name, None, None, ["*"])


class Rig:
    def __init__(self, board: dict) -> None:
        self.board = board
        self.ring = ring = Ring()
        self.values = values = words(CHANNELS)
        self.zeros = words(CHANNELS)
        dac = _driver(board["dac"]["driver"]).Dac(board["dac"]) if board["dac"] else None  # type: ignore[attr-defined]
        self.drive = Drive(board["drive"], values, dac)
        self.adc = _driver(board["adc"]["driver"]).Adc(board["adc"])  # type: ignore[attr-defined]
        self.scale = _driver("quadrature").Scale(board["scale"], values) if board["scale"] else None  # type: ignore[attr-defined]
        self.blocks = Blocks(values, ring)
        means = self.blocks.means
        self.safety = Safety(board["switches"], values, self.drive, self.blocks)
        self.tracking = Tracking(means, self.safety)
        self.area = Area(means)
        self.ends = Ends(means, self.area.share)
        self.normal = Normal(means, dac, self.safety)
        self.rate = Rate(means)
        self.force = Force(means, self.area.share, self.ends)
        self.mean_log = MeanLog(means, ring)
        self.cycle_log = CycleLog(ring)
        self.pulses = Pulses(self.cycle_log, self.ends)
        self.learning = Learning(self.pulses)
        self.tick = Tick(self)
        self.config = Fields(fields.CONFIG, b"")
        self.tick_hz = 0.0  # 0 until it is configured

    def halt(self) -> None:
        state = critical.enter()
        self.drive.halt()
        critical.leave(state)
        self.tick.steer(None)
        self.tracking.stop()

    def allow(self) -> None:
        state = critical.enter()
        if not self.safety.fault:
            self.drive.allow()
        critical.leave(state)

    def vent(self) -> None:
        state = critical.enter()
        self.normal.vent()
        critical.leave(state)

    def shut_down(self) -> None:
        """Stop sampling and moving. The regulator stays where it is."""
        self.halt()
        self.safety.relax()
        self.tick.stop()
        self.normal.freeze()
        self.tick_hz = 0.0

    def check(self, config: Fields) -> None:
        """Refuse settings that this board cannot follow, or that pass the limits flashed with it."""
        get = config.whole
        if not any(abs(rate / config.real("tick_hz") - 1) < 0.01 for rate in self.board["adc"]["tick_hz"]):
            raise Refused("this board does not offer that tick rate")
        if not (get("force_sign") and get("gauge_sign") and get("normal_sign")):
            raise Refused("a sign must be 1 or -1")
        if get("normal_span") and not (
            self.board["dac"] and get("normal") >= 0 and get("normal_span") > 4096
        ):
            raise Refused("a regulator needs a DAC and a sensor")
        if config.real("gauge_ratio") * max(get("gauge_high"), -get("gauge_low")) > 2 * fields.SPAN:
            raise Refused("the gauge's range is beyond what the drive can count")
        if get("gauge") == DRIVE and get("slack"):
            raise Refused("slack can be watched only with a gauge")
        for name, (least, greatest) in self.board["ceilings"].items():
            if not least <= config.real(name) <= greatest:
                raise Refused(f"ceiling: {name} passes the limit that was flashed with this board")

    def configure(self, config: Fields, gains: "list[int]") -> "tuple[int, int]":
        """Returns the tick's period, as the ADC's driver gives it. `start` then runs the tick."""
        self.shut_down()
        cycles, clock_hz = self.adc.configure(config.real("tick_hz"), gains)
        tick_hz = clock_hz / cycles
        self.drive.configure(config, tick_hz)
        self.normal.configure(config, tick_hz)
        self.area.begin(config, self.zeros, False)
        self.ends.begin(config, Fields(fields.STEP, b""), self.zeros)
        self.blocks.restart()
        self.safety.fault = 0
        self.config = config
        self.tick_hz = tick_hz
        return cycles, clock_hz

    def start(self) -> None:
        self.tick.start(round(1e6 / self.tick_hz))
