"""The settings and steps that the host may send, and the range of each. Values are refused, never clipped.

Forces and positions are in counts, signed so that forward is positive, and measured from the last zero
unless they are limits. Times are in ticks, and speeds in drive counts a tick.
"""

import struct

from .protocol import CHANNELS, DRIVE, ENDINGS, FULL_SCALE, MAX_STEPS

SPAN = 1 << 24  # the most that any channel reads, or moves in one step
_LONG = (1 << 30) - 1
KINDS = ("hold", "prompt", "zero", "rate", "force", "pulses")

# Name, least, greatest, default. A field whose default is a float takes fractions.
CONFIG = (
    ("tick_hz", 1.0, 8000.0, 250.0),
    ("valve", 0, 1, 0),
    ("reverse", 0, 1, 0),
    ("speed", 1.0, 1e6, 1.0),  # drive counts a second
    ("acceleration", 1.0, 1e9, 1.0),  # and a second squared
    ("pulsing", 0, 1, 0),  # a pullout box
    ("tuned", 0, 1, 0),  # the drive's figures were measured
    ("millimetre", 1.0, 1e6, 1000.0),  # in drive counts
    ("delay", 0.0, 1.0, 0.0),  # seconds from a command until the force's reading begins to answer
    ("lag", 0.0, 1.0, 0.0),  # and a valve's time constant
    ("compliance", 1e-7, 50.0, 0.001),  # the least of the load train: drive counts for each count of force
    ("softest", 1e-7, 500.0, 0.001),  # and the most
    ("backlash", 0.0, 1e6, 0.0),  # the most, in drive counts
    ("lost_motion", 0.0, 1e5, 0.0),  # the least
    ("resonance", 0.0, 1000.0, 0.0),  # Hz; 0: none is known
    ("damping", 0.0, 1.0, 0.05),
    ("valve_null", -0.1, 0.1, 0.0),  # the signal at which it stands, as a share of the full one
    ("valve_gain", 0.1, 10.0, 1.0),  # its flow forward, over `speed`
    ("valve_back", 0.1, 10.0, 1.0),  # and back
    ("offsets", 0, 255, 0),  # a bit for each channel whose limits do not allow for the ADC's own offset
    ("front", 0, DRIVE, DRIVE),  # a gauge on a pullout specimen's front
    ("front_ratio", 1e-4, 2000.0, 1.0),
    ("travel", 1, SPAN - (1 << 16), 1),
    ("force", 0, 7, 0),
    ("force_sign", -1, 1, 1),
    ("force_low", 1 - FULL_SCALE, FULL_SCALE - 1, 0),
    ("force_high", 1 - FULL_SCALE, FULL_SCALE - 1, 0),
    ("gauge", 0, DRIVE, DRIVE),  # the drive's own count stands in where there is none
    ("gauge_sign", -1, 1, 1),
    ("gauge_low", -SPAN, SPAN, -SPAN),
    ("gauge_high", -SPAN, SPAN, SPAN),
    ("gauge_ratio", 1e-4, 2000.0, 1.0),  # drive counts for each count of the gauge
    ("rate_band", 1, 1 << 14, 1),  # the error, in drive counts, at which the rate loop doubles the speed
    ("slack", 0, SPAN, 0),  # how far drive and gauge may disagree; 0: not watched
    ("normal", -1, 7, -1),
    ("normal_sign", -1, 1, 1),
    ("normal_high", 1 - FULL_SCALE, FULL_SCALE - 1, 0),
    ("normal_offset", 0, SPAN, 0),  # load that the sensor does not feel
    ("normal_span", 0, 4 * SPAN, 0),  # counts at the regulator's full signal; 0: there is none
    ("normal_limit", 0.0, 4.0, 1.0),  # this and the next three are shares of the regulator's full scale
    ("normal_gain", 0.1, 10.0, 1.15),  # the most
    ("normal_start", 0.0, 0.5, 0.0),  # the signal at which the load begins to rise
    ("normal_dead", 0.0, 0.5, 0.017),  # the most that its dead zone is
    ("normal_wait", 0.0, 600.0, 0.0),  # seconds for a move to settle; 0: not measured
    ("normal_code", -1, 0xFFFF, -1),  # what the regulator was last given, after a reset
    ("overhang", 0, SPAN, 0),  # gauge counts before contact area is lost
    ("length", 1, _LONG, _LONG),  # and then until it is all lost
)

STEP = (
    ("kind", 0, len(KINDS) - 1, 0),
    ("ticks", 0, _LONG, 0),  # 0: no limit
    ("escape", -1, MAX_STEPS, -1),
    ("normal", -1, SPAN, -1),  # 0 vents; -1 leaves it
    ("settle", 0, 1, 0),  # end once the loads are steady
    ("area", 0, 3, 0),  # scale with the contact area: 1 the normal load, 2 the force, 3 both
    ("zero", 0, (1 << CHANNELS) - 1, 0),
    ("speed", -8000.0, 8000.0, 0.0),
    ("follow", 0, 1, 0),  # close the rate loop on the gauge
    ("least_force", 0, SPAN, 0),
    ("least_after", 0, SPAN, 0),
    ("steady_span", 0, SPAN, 0),
    ("steady_share", 0.0, 0.25, 0.0),
    ("target", 0, SPAN, 0),
    ("offset", 0, SPAN, 0),  # added to the target, and never scaled
    ("ramp", 0.0, 1e5, 0.0),  # counts of force a tick; 0: at once
    ("yield", 0, SPAN, 0),  # travel without gain that counts as failure
    ("seat", 0, SPAN, 0),
    ("pulse", 0, 4096, 0),
    ("rest", 0, 1 << 16, 0),
    ("first_cycle", 1, _LONG - 1, 1),
    ("last_cycle", 1, _LONG - 1, 1),
    ("waveforms", 0, _LONG, 10),
    ("peak", -1, 1, 0),
    ("log_first", 1, 1 << 19, 1 << 19),  # logging is in blocks
    ("log_growth", 0, 1 << 19, 0),
    ("log_shift", 0, 30, 30),
    ("log_longest", 1, 1 << 19, 1 << 19),
    ("log_move", 0, 1 << 19, 0),
    ("log_reserve", 0, 1024, 0),
    ("signal", -1.0, 1.0, -1.0),  # for tuning: the regulator's, with no loop; -1 leaves it
    ("raw", 0, 1, 0),  # for tuning: a valve's null is not followed
    ("trace", 0, 1, 0),  # keep the last raw samples
)
MAX_WATCHES = 6
MAX_TERMS = 8
_WATCH = 255


class Refused(Exception):
    """The command is not carried out. The text goes to the host."""


def whole(value: object, name: str, least: int, greatest: int) -> int:
    if type(value) is not int or not least <= value <= greatest:
        raise Refused(f"{name} must be a whole number from {least} to {greatest}")
    return value


def wholes(value: object, name: str, least: int, greatest: int, longest: int) -> "list[int]":
    if not isinstance(value, list) or len(value) > longest:
        raise Refused(f"{name} must be a list of at most {longest}")
    return [whole(item, name, least, greatest) for item in value]


def _watch(given: object) -> "list[int]":
    """An ending, a limit, then pairs of channel and weight (in 32nds) whose sum may not pass it."""
    watch = wholes(given, "a watch", -MAX_TERMS * SPAN, MAX_TERMS * SPAN, 2 + 2 * MAX_TERMS)
    if len(watch) < 4 or len(watch) % 2:
        raise Refused("a watch needs an ending, a limit, and pairs of channel and weight")
    whole(watch[0], "a watch's ending", 1, len(ENDINGS) - 1)
    for at in range(2, len(watch), 2):
        whole(watch[at], "a watch's channel", 0, CHANNELS - 1)
        whole(watch[at + 1], "a watch's weight", -32, 32)
    return watch


def pack(table: tuple, given: object) -> bytes:
    """Check a JSON object against its table. Five bytes a field let a long list of steps fit the heap."""
    if not isinstance(given, dict):
        raise Refused("expected an object")
    names = [row[0] for row in table]
    packed = b""
    for name, value in given.items():
        if name == "watches" and isinstance(value, list) and len(value) <= MAX_WATCHES:
            for watch in map(_watch, value):
                packed += struct.pack(f"<BBBi{len(watch) - 2}b", _WATCH, len(watch) - 2, *watch)
            continue
        if name not in names:
            raise Refused(f"unknown field {name}")
        index = names.index(name)
        _, least, greatest, default = table[index]
        if isinstance(default, int):
            packed += struct.pack("<Bi", index, whole(value, name, least, greatest))
        elif type(value) in (int, float) and least <= value <= greatest:
            packed += struct.pack("<Bf", index, value)
        else:
            raise Refused(f"{name} must be from {least} to {greatest}")
    return packed


class Fields:
    def __init__(self, table: tuple, packed: "bytes | bytearray") -> None:
        self._values = {row[0]: row[3] for row in table}
        self.watches: list[tuple[int, ...]] = []
        at = 0
        while at < len(packed):
            if packed[at] == _WATCH:
                self.watches.append(struct.unpack_from(f"<Bi{packed[at + 1]}b", packed, at + 2))
                at += 7 + packed[at + 1]
            else:
                row = table[packed[at]]
                form = "<i" if isinstance(row[3], int) else "<f"
                self._values[row[0]] = struct.unpack_from(form, packed, at + 1)[0]
                at += 5

    def whole(self, name: str) -> int:
        return self._values[name]

    def real(self, name: str) -> float:
        return self._values[name]
