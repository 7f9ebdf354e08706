"""The part of CONFIGURE that serves a second stepper, a hand jack, or several cells. Few rigs load it."""

from ..drivers import WHOLE
from ..protocol import SCALE
from ..runtime.heap import unload
from .fields import Fields, Refused, whole
from .storing import pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..rig import Rig
    from ..runtime.viper import Words

# Name, least, greatest, default. Travel is in steps of the second stepper.
PRESS = (
    ("reverse", 0, 1, 0),
    ("speed", 1.0, 1e6, 1.0),  # a second
    ("acceleration", 1.0, 1e9, 1.0),
    ("millimetre", 1.0, 1e6, 1000.0),
    ("compliance", 1e-7, 500.0, 0.001),  # the least of the frame: steps for each count of load
    ("play", 0, 1 << 20, 0),  # the least
    ("most_play", 0, 1 << 20, 0),
    ("doubt", 0, 1 << 20, 0),  # the play beyond the least that the loop allows for
    ("delay", 0.0, 2.0, 0.1),  # seconds by which the readings lag
    ("resumed", 0, 1, 0),  # `height` is then that at which shear began
    ("height", -1e9, 1e9, 0.0),
)


def _gauges(given: object) -> "list[tuple[int, float]]":
    if not isinstance(given, list) or len(given) > SCALE:
        raise Refused("gauges must be a short list")
    for row in given:
        if not (
            isinstance(row, list) and len(row) == 2 and type(row[1]) in (int, float) and abs(row[1]) < 1e4
        ):
            raise Refused("a gauge is a channel, and the steps for each of its counts")
    return [(whole(row[0], "a gauge's channel", 0, SCALE), row[1]) for row in given]


class Loading:
    """It is checked whole before anything is changed. Any `sums` have been checked already."""

    def __init__(self, board: dict, config: Fields, given: dict) -> None:
        self._cells = {
            row[0]: [(row[at], row[at + 1] / WHOLE) for at in range(1, len(row), 2)]
            for row in (given.get("sums", []) if "inputs" in given else [])
        }
        self._imbalance = whole(given.get("imbalance", 100), "imbalance", 1, 100) / 100
        self._jack, self._press = given.get("jack") is True, None
        if "press" in given:
            self._press = Fields(PRESS, pack(PRESS, given["press"]))
            self._gauges = _gauges(given.get("gauges", []))
            if not board.get("ram") or config.real("tick_hz") > 260:
                raise Refused("a second stepper needs its pins, and a slow tick")
        if (self._press or self._jack) and (config.whole("normal") < 0 or config.whole("normal_span") < 4096):
            raise Refused("a second stepper or a jack needs a load cell")

    def apply(self, rig: "Rig", offsets: "Words") -> None:
        config = rig.config
        normal, force_limit = (
            config.whole("normal"),
            (config.whole("force_high") - config.whole("force_low")) // 2,
        )
        limits = (config.whole("force"), force_limit), (normal, config.whole("normal_span"))
        totals = [(limit // 50, self._cells[slot]) for slot, limit in limits if slot in self._cells]
        if totals:
            from ..safety.balance import Balance

            rig.balance = Balance(totals, self._imbalance, rig.zeros, rig.safety)
        if self._press or self._jack:
            rig.board["air"] = rig.air
            unload("geoshear_fw.control.normal")
            unload("geoshear_fw.control.settling")
        if self._press:
            from ..control.press import Press
            from ..safety.ram import Ram

            ram = rig.board["ram"]
            if isinstance(ram, dict):  # its pins, until it is first used
                ram = rig.board["ram"] = Ram(ram, rig.values, rig.safety)
            ram.configure(config, self._press, offsets, rig.tick_hz)
            rig.press = Press(rig, ram, self._press, self._cells.get(normal, []), self._gauges)
            rig.air = rig.normal = rig.press  # type: ignore[assignment]
            rig.tick.connect(rig.scale, rig.ends, ram, rig.windows, rig.area)
            rig.tick.read_from(rig.adc)
        elif self._jack:
            from ..control.jack import Jack

            rig.press = rig.normal = Jack(config, offsets, rig.windows.means, rig.safety)  # type: ignore[assignment]
