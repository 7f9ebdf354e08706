"""The settings that describe a rig to the board, and the range of each. Units are those of `fields`."""

import json

from ..protocol import DRIVE, FULL_SCALE
from .fields import LONG, SPAN, Fields, Refused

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
    ("normal_span", 0, 4 * SPAN, 0),  # counts at the regulator's full signal, or else at the limit
    ("normal_limit", 0.0, 4.0, 1.0),  # this and the next three are shares of the regulator's full scale
    ("normal_gain", 0.1, 10.0, 1.15),  # the most
    ("normal_start", 0.0, 0.5, 0.0),  # the signal at which the load begins to rise
    ("normal_dead", 0.0, 0.5, 0.017),  # the most that its dead zone is
    ("normal_wait", 0.0, 600.0, 0.0),  # seconds for a move to settle; 0: not measured
    ("normal_code", -1, 0xFFFF, -1),  # what the regulator was last given, after a reset
    ("overhang", 0, SPAN, 0),  # gauge counts before contact area is lost
    ("length", 1, LONG, LONG),  # and then until it is all lost, at the first rate
)


def check(board: dict, config: Fields, regulated: bool) -> None:
    """Refuse settings that this board cannot follow, or that pass the limits flashed with it."""
    get = config.whole
    if not any(abs(rate / config.real("tick_hz") - 1) < 0.01 for rate in board["tick_hz"]):
        raise Refused("this board does not offer that tick rate")
    if not (get("force_sign") and get("gauge_sign") and get("normal_sign")):
        raise Refused("a sign must be 1 or -1")
    if (
        regulated
        and get("normal_span")
        and not (board["dac"] and get("normal") >= 0 and get("normal_span") > 4096)
    ):
        raise Refused("a regulator needs a DAC and a sensor")
    if config.real("gauge_ratio") * max(get("gauge_high"), -get("gauge_low")) > 2 * SPAN:
        raise Refused("the gauge's range is beyond what the drive can count")
    if get("valve") and not (regulated and get("normal_span")):
        raise Refused("a valve shares its DAC with a regulator")
    if get("gauge") == DRIVE and get("slack"):
        raise Refused("slack can be watched only with a gauge")
    for name, (least, greatest) in json.loads(board["ceilings"]).items():
        if not least <= config.real(name) <= greatest:
            raise Refused(f"ceiling: {name} passes the limit that was flashed with this board")
