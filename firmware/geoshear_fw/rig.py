"""The board's parts, made once at boot and wired to each other. All outputs start safe."""

import gc

from . import critical, fields
from .blocks import Blocks
from .control.area import Area
from .control.normal import Normal
from .control.rate import Rate
from .drive import Drive
from .ends import Ends
from .fields import Fields, Refused
from .meanlog import MeanLog
from .protocol import CHANNELS, DRIVE
from .ring import RESERVE, Ring
from .straylog import StrayLog
from .supervisor.air import Air
from .supervisor.safety import Safety
from .supervisor.tracking import Tracking
from .tick import Tick
from .viper import words
from .windows import Windows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .control.cycling import Cycling
    from .control.force import Force
    from .control.valve import Valve

PACKING_BYTES = 8192  # collecting this often packs what stays at the bottom of the heap
ROOM_TO_START = RESERVE - 40  # leaves enough for a step's events and a fault's trace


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
        self.air = Air(dac, self.safety)
        self.windows = Windows()
        self.tracking = Tracking(self.windows, self.zeros, self.safety)
        self.area = Area(means)
        self.ends = Ends(means, self.area.share)
        self.normal = Normal(self.windows.means, self.area.share, self.air, self.safety)
        self.rate = Rate(means)
        self.mean_log = MeanLog(means, ring)
        self.stray_log = StrayLog(self.normal, self.windows.means, ring)
        self.tick = Tick(self)
        self.config = Fields(fields.CONFIG, b"")
        self.offsets = words(CHANNELS)  # the ADC's own
        self.tick_hz = 0.0  # 0 until it is configured
        self.force: Force | None = None
        self.cycling: Cycling | None = None
        self.valve: Valve | None = None

    def note(self, event: str, *arguments: int) -> None:
        """An event that may be left out when the ring is nearly full."""
        if self.ring.room() > ROOM_TO_START:
            self.ring.event(event, *arguments)

    def poll(self) -> bool:
        """The slow loops, which run whether or not a test does. Returns whether a window has closed."""
        self.drive.reconcile()
        if not (self.tick_hz and self.windows.take()):
            return False
        if self.tick.blind:
            self.normal.freeze()
        self.normal.poll(self.windows.passed)
        self.tracking.poll()
        return True

    def halt(self) -> None:
        state = critical.enter()
        self.drive.halt()
        critical.leave(state)
        self.tick.steer(None)
        self.tracking.stop()

    def allow(self, brisk: bool = False) -> None:
        if self.valve:
            self.normal.take_over(self.blocks.means)
        state = critical.enter()
        if not self.safety.fault:
            self.drive.allow(brisk)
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
        if get("valve") and not get("normal_span"):
            raise Refused("a valve shares its DAC with a regulator")
        if get("gauge") == DRIVE and get("slack"):
            raise Refused("slack can be watched only with a gauge")
        for name, (least, greatest) in self.board["ceilings"].items():
            if not least <= config.real(name) <= greatest:
                raise Refused(f"ceiling: {name} passes the limit that was flashed with this board")

    def configure(self, config: Fields, gains: "list[int]", curve: "list[int]") -> "tuple[int, int]":
        """Returns the tick's period, as the ADC's driver gives it. `start` then runs the tick."""
        self.shut_down()
        self.offsets = words(CHANNELS)
        cycles, clock_hz = self.adc.configure(config.real("tick_hz"), gains, self.offsets)
        tick_hz = clock_hz / cycles
        shifts = words(CHANNELS)
        for channel in range(CHANNELS):
            shifts[channel] = self.offsets[channel] * (config.whole("offsets") >> channel & 1)
        self.drive.configure(config, curve, tick_hz)
        self.safety.configure(config, shifts)
        self.air.configure(config, shifts, tick_hz)
        self.normal.configure(config)
        self.windows.configure(config.whole("force"), tick_hz)
        self.tracking.configure(config, tick_hz)
        self.area.begin(config, self.zeros, False)
        self.ends.begin(config, Fields(fields.STEP, b""), self.zeros)
        self.blocks.restart()
        self.config = config
        self.tick_hz = tick_hz
        self._load_controllers(config)
        return cycles, clock_hz

    def _load_controllers(self, config: Fields) -> None:
        """Only those that this rig uses, since the heap has no room for all."""
        self.force = self.cycling = self.valve = None
        gc.threshold(PACKING_BYTES)
        if config.whole("valve"):
            from .control.valve import Valve

            self.valve = Valve(config, self.drive, self.tick_hz)
        if config.whole("pulsing"):
            from .control.cycling import Cycling

            self.cycling = Cycling(self)
        else:
            from .control.force import Force

            self.force = Force(self.blocks.means, self.area.share, self.ends)
        gc.threshold(-1)

    def start(self) -> None:
        self.tick.start(round(1e6 / self.tick_hz))
