"""The steps that the host may send, and the range of each field. Values are refused, never clipped.

Forces and positions are in counts, signed so that forward is positive, and measured from the last zero
unless they are limits. Times are in ticks, and speeds in drive counts a tick.
"""

import struct

from ..protocol import CHANNELS, MAX_STEPS

SPAN = 1 << 24  # the most that any channel reads, or moves in one step
LONG = (1 << 30) - 1
KINDS = ("hold", "prompt", "zero", "rate", "force", "pulses")

# Name, least, greatest, default. A field whose default is a float takes fractions.
STEP = (
    ("kind", 0, len(KINDS) - 1, 0),
    ("ticks", 0, LONG, 0),  # 0: no limit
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
    ("first_cycle", 1, LONG - 1, 1),
    ("last_cycle", 1, LONG - 1, 1),
    ("waveforms", 0, LONG, 10),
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
    ("spring", -1.0, 1e6, -1.0),  # a second stepper's steps of height for each count of load; -1: none
)
MAX_WATCHES = 6
MAX_TERMS = 8
WATCH = 255  # marks a watch among packed fields


class Refused(Exception):
    """The command is not carried out. The text goes to the host."""


def whole(value: object, name: str, least: int, greatest: int) -> int:
    if type(value) is not int or not least <= value <= greatest:
        raise Refused(f"{name} must be a whole number from {least} to {greatest}")
    return value


class Fields:
    def __init__(self, table: tuple, packed: "bytes | bytearray") -> None:
        self._values = {row[0]: row[3] for row in table}
        self.watches: list[tuple[int, ...]] = []
        at = 0
        while at < len(packed):
            if packed[at] == WATCH:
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
