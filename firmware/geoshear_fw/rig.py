"""The board's parts, made once at boot and wired to each other. All outputs start safe."""

import json

from .control.area import Area
from .control.drive import Drive
from .control.ends import Ends
from .control.rate import Rate
from .link.fields import Fields
from .protocol import CHANNELS
from .recording.blocks import Blocks
from .recording.meanlog import MeanLog
from .recording.ring import RESERVE, Ring
from .recording.straylog import StrayLog
from .recording.windows import Windows
from .runtime import critical
from .runtime.heap import drop_constructors
from .runtime.viper import words
from .safety.air import Air
from .safety.limits import Safety
from .safety.tracking import Tracking
from .tick import Tick

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .control.jack import Jack
    from .control.press import Press
    from .control.valve import Valve
    from .safety.balance import Balance

ROOM_TO_START = RESERVE - 40  # leaves enough for a step's events and a fault's trace


def _driver(name: str) -> object:
    return __import__("geoshear_fw.drivers." + name, None, None, ["*"])


class Rig:
    def __init__(self, board: dict) -> None:
        self.board = {key: board[key] for key in ("name", "mcu", "profile", "firmware")}
        self.board["ceilings"] = json.dumps(board["ceilings"])  # as text they take a quarter of the heap
        self.board["tick_hz"], self.board["dac"] = board["adc"]["tick_hz"], bool(board["dac"])
        self.board["ram"] = board.get("normal_drive")
        self.ring = ring = Ring()
        self.values = values = words(CHANNELS)
        self.zeros = words(CHANNELS)
        dac = _driver(board["dac"]["driver"]).Dac(board["dac"]) if board["dac"] else None  # type: ignore[attr-defined]
        self.drive = Drive(board["drive"], values, dac)
        chips = [board["adc"]] + board.get("chips", [])
        self.board["chips"] = [_driver(chip["driver"]).Adc(chip) for chip in chips]  # type: ignore[attr-defined]
        self.adc = self.board["chips"][0]
        self.scale = _driver("quadrature").Scale(board["scale"], values) if board["scale"] else None  # type: ignore[attr-defined]
        self.blocks = Blocks(values, ring)
        means = self.blocks.means
        self.safety = Safety(board["switches"], values, self.drive, self.blocks)
        self.air = Air(dac, values, self.safety)
        self.windows = Windows(means)
        self.tracking = Tracking(self.windows, self.zeros, self.safety)
        self.area = Area(means)
        self.ends = Ends(values, means, self.area.share, self.drive.demand)
        self.load_normal()
        self.rate = Rate(values, means, self.drive.demand)
        self.mean_log = MeanLog(means, ring)
        self.stray_log = StrayLog(self.windows.means, ring)
        self.tick = Tick(values, ring.clock, self.blocks, self.safety, self.drive)
        self.tick.connect(self.scale, self.ends, self.air, self.windows, self.area)
        self.tick.read_from(self.adc)
        self.config = Fields((), b"")
        self.tick_hz = 0.0  # 0 until it is configured
        self.valve: Valve | None = None
        self.press: Press | Jack | None = None  # it then stands in for `normal`
        self.balance: Balance | None = None
        drop_constructors(self, self.tick, self.adc, self.drive, ring, self.blocks, self.mean_log)
        drop_constructors(self.safety, self.air, self.ends, self.tracking, self.windows)
        drop_constructors(self.area, self.rate, self.stray_log)

    def load_normal(self) -> None:
        """The regulator's loop. A second stepper or a jack unloads it, and takes its heap."""
        from .control.normal import Normal

        self.normal = Normal(self.windows.means, self.area.share, self.air, self.safety)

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
        if self.balance:
            self.balance.poll(self.windows.means, self.windows.passed)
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

    def start(self) -> None:
        self.tick.start(round(1e6 / self.tick_hz))
