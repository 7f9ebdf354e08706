"""Setting the board up for a rig. It is loaded only for that, and so are the settings."""

from ..control.area import ROUND
from ..control.drive import KNOTS
from ..protocol import CHANNELS, DRIVE, SCALE, WRAP
from ..rig import Rig
from ..runtime.heap import unload
from ..runtime.viper import words
from ..sequencer import Sequencer
from . import fields, settings
from .fields import SPAN, Fields, Refused, whole
from .storing import pack, wholes


class Request:
    """A CONFIGURE command, checked whole before anything is changed."""

    def __init__(self, board: dict, given: dict) -> None:
        self.config = Fields(settings.CONFIG, pack(settings.CONFIG, given.get("config")))
        settings.check(board, self.config, "press" not in given and "jack" not in given)
        self._gains = gains = wholes(given.get("gains"), "gains", 1, 128, 8)
        self._zeros = wholes(given.get("zeros", [0] * CHANNELS), "zeros", -SPAN, SPAN, CHANNELS)
        if len(gains) < 8 or len(self._zeros) < CHANNELS or any(gain & (gain - 1) for gain in gains):
            raise Refused("expected eight gains that are powers of two, and a zero for each channel")
        self._adc = board["chips"][0]
        if "inputs" in given:
            from ..drivers.combined import Combined

            self._adc = Combined(board["chips"], given, self.config.real("tick_hz"))
        self._round, self._loading = given.get("round") is True, None
        if "press" in given or "jack" in given or "imbalance" in given:
            from .loading import Loading

            unload("geoshear_fw.link.loading")
            self._loading = Loading(board, self.config, given)
        self._curve = wholes(given.get("curve", []), "curve", 0, 200_000, KNOTS)
        if 0 < len(self._curve) < KNOTS:
            raise Refused("the valve's curve is too short")
        self._record = whole(given.get("record", 0), "record", 0, WRAP - 1)
        self._tick = whole(given.get("tick", 0), "tick", 0, 1 << 46)
        self._presets = {
            channel: whole(given[name], name, -SPAN // 2, SPAN // 2)
            for name, channel in (("scale", SCALE), ("drive", DRIVE))
            if name in given
        }

    def apply(self, rig: Rig, sequencer: Sequencer) -> dict:
        """Leaves the tick stopped, and returns the reply."""
        config = self.config
        rig.shut_down()
        if rig.press:
            rig.air = rig.board.pop("air")
            rig.load_normal()
            rig.tick.connect(rig.scale, rig.ends, rig.air, rig.windows, rig.area)
        rig.press = rig.balance = None
        rig.adc = self._adc
        rig.tick.read_from(rig.adc)
        for channel in range(SCALE):
            rig.values[channel] = 0  # no chip may fill it any more
        offsets, shifts = words(CHANNELS), words(CHANNELS)  # the ADC's own, and those that limits need
        cycles, clock_hz = rig.adc.configure(config.real("tick_hz"), self._gains, offsets)
        tick_hz = clock_hz / cycles
        for channel in range(CHANNELS):
            shifts[channel] = offsets[channel] * (config.whole("offsets") >> channel & 1)
        rig.drive.configure(config, self._curve, tick_hz)
        rig.safety.configure(config, shifts)
        rig.air.configure(config, shifts, tick_hz)
        rig.normal.configure(config)
        rig.windows.configure(config.whole("force"), tick_hz)
        rig.tracking.configure(config, tick_hz)
        rig.area.state[ROUND] = 27 * self._round
        rig.area.begin(config, rig.zeros, False)
        rig.ends.begin(config, Fields(fields.STEP, b""), rig.zeros)
        rig.blocks.restart()
        for channel in range(CHANNELS):
            rig.zeros[channel] = self._zeros[channel]
            rig.values[channel] = self._presets.get(channel, rig.values[channel])
        rig.ring.restart(self._record, self._tick)
        rig.config, rig.tick_hz = config, tick_hz
        _load_controllers(rig, sequencer, config)
        if self._loading:
            self._loading.apply(rig, shifts)
        return {"period": (cycles, clock_hz), "adc": rig.adc.identity, "offsets": list(offsets)}


def _load_controllers(rig: Rig, sequencer: Sequencer, config: Fields) -> None:
    """Only those that this rig uses, since the heap has no room for all."""
    sequencer.force = sequencer.cycling = rig.valve = None
    if config.whole("valve"):
        from ..control.valve import Valve

        rig.valve = Valve(config, rig.drive, rig.tick_hz)
    if config.whole("pulsing"):
        from ..control.cycling import Cycling

        sequencer.cycling = Cycling(rig)
    else:
        from ..control.force import Force

        sequencer.force = Force(rig.values, rig.blocks.means, rig.area.share, rig.drive.demand, rig.ends)
