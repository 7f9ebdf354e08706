"""What each fault and early ending means, and its likely remedy."""

from geoshear import units
from geoshear.config.rig import Rig
from geoshear.link.replies import BoardStatus
from geoshear.remedies import Action, Message

_WIRE = "If it was not reached, look for a broken wire: the switch is normally closed."
_TUNE = Message("Run ", Action.TUNE, ", which measures the frame and says what is wrong with it.")
_REPORT = "This is a defect in Geoshear: please report it, with the run file."

FAULTS: dict[str, str] = {
    "emergency-stop": "The emergency stop is open. Make the frame safe and release it. If nobody pressed "
    "it, look for a broken wire to its second contact.",
    "forward-limit": Message("The forward limit switch is open. Back off with ", Action.JOG, f". {_WIRE}"),
    "reverse-limit": Message(
        "The reverse limit switch is open. Move forward with ",
        Action.JOG,
        f". {_WIRE} A valve also backs onto it if the clamp's gauge is dead or stuck.",
    ),
    "overload": Message(
        "{sensor} read {value}, beyond the rig's limit. Back off with ",
        Action.JOG,
        ", and look for a jam; a specimen this strong needs a lower normal stress.",
    ),
    "travel": Message(
        "{sensor} reached the end of its travel. Back off with ",
        Action.JOG,
        ", and start the next specimen further from that end.",
    ),
    "saturated": "{sensor} reads full scale. It is probably unplugged, or a wire is broken; otherwise "
    "its gain is too high.",
    "stall": "The drive stepped but {sensor} did not follow. Either the motor stalled or lost steps "
    "(check its power, its current and the coupling), or the gauge is stuck or the ram not in contact. A "
    "load cell that is stuck can also cause this.",
    "reversed": "{sensor} moved against the drive. Set `reverse` in the rig file if the box went the wrong "
    "way; otherwise set the gauge's `reverse`, or swap its counts_at_zero and counts_at_capacity.",
    "gauge-jump": "{sensor} jumped. It has slipped or fallen off its mount, or is dead or reversed.",
    "no-force": "{sensor} reads {value}, and does not answer as the drive loads or unloads the specimen: the "
    "load cell is dead or stuck. Check its cable and its excitation; if the force is negative, its signal "
    "wires are swapped. If the cell is sound, the specimen is loose or the drive has no power.",
    "adc-silent": "The ADC stopped sending samples. Check its power, its clock and its data wires.",
    "adc-reset": "The ADC reset itself. Check its supply, and the reset wire for noise from the motor.",
    "adc-errors": "The ADC's readings keep failing their check. Shorten its wires, and route them away "
    "from the motor's.",
    "normal-lost": Message(
        "The normal load does not follow its target: {sensor} reads {value}. Check the air "
        "supply, the hoses and the DAC's power, and that the sensor is not stuck or dead. The "
        "regulator stays at "
        "a safe setting. If all is sound, the rig file's full-scale figure may be far out: run ",
        Action.TUNE,
        ".",
    ),
    "normal-overload": "{sensor} read {value}, beyond the rig's limit. If that lasted, the load has been "
    "vented. Check the regulator and its full-scale figure in the rig file.",
    "tick-error": f"The firmware's tick failed with {{error}}. {_REPORT}",
    "loop-error": f"The firmware's main loop failed with {{error}}. {_REPORT}",
    "normal-silent": "{sensor} reads {value} although the regulator is asked for more. Either that sensor is "
    "dead, stuck or reversed (check its cable and its excitation), or no air reaches the load (check the air "
    "supply, the hoses and the DAC's power). The load may be on: the regulator stays at a safe setting.",
    "runaway": "{sensor} moved further than the drive was told to. With a valve, check the DAC's power and "
    "wiring, the valve's null, and `reverse` in the rig file. Otherwise the gauge is reversed, dead, or has "
    "slipped on its mount.",
    "overshoot": Message(
        "{sensor} read {value}, more than this stage can need, so the drive was stopped. The frame "
        "is stiffer than assumed, a valve has overlap, is off its null or lost its power for a while, or the "
        "clamp's gauge or the load cell is faulty. ",
        _TUNE,
    ),
    "oscillating": Message(
        "The force on {sensor} keeps swinging: the frame rings, or the drive hunts. ", _TUNE
    ),
    "not-seated": "The specimen did not take its seating load: {sensor} reads {value}. Check that it is "
    "clamped, with under 1 mm of slack, and that the load cell and the gauges answer. Then resume.",
    "valve-still": Message(
        "The valve was opened but {sensor} did not follow. Check the valve's power and the oil "
        "supply, and that the gauge is not stuck. A valve with overlap needs tuning. ",
        _TUNE,
    ),
    "unheld": Message(
        "The pulses cannot be held at their loads. Check that the drive has power and that the load "
        "cell is not stuck. ",
        _TUNE,
    ),
    "gauges-disagree": "{sensor} and the other gauges show a movement that no specimen can make, so one of "
    "them is dead, stuck or reversed, or has slipped. The specimen has not been shown to fail.",
    "cells-disagree": "{sensor} reads {value}, far from its share of the load that it carries with "
    "others. One "
    "of these load cells is dead, stuck or reversed, so the true load may be greater than is shown: check "
    "their cables. If all are sound, centre the load, or raise `imbalance` in the rig file.",
    "normal-limit": Message(
        "A limit switch of the normal ram is open. Move the ram off it with ",
        Action.JOG,
        f" and --normal, and set the crossbar so that it has room. {_WIRE}",
    ),
    "normal-reversed": "{sensor} reads {value}: the load went against the normal ram. If the ram moved "
    "the wrong "
    "way, change `reverse` under [normal.drive]. Otherwise that sensor's signal wires are swapped.",
}

_STANDS = "The ram stands where it is, and the load may be on."
# In place of the above: where the board has several chips, and by the kind of normal load.
_OF_A_CHIP = {
    "adc-silent": "No new readings come from the ADC or indicator that reads {sensor}. Check its power "
    "and its "
    "wires. An indicator may have switched itself off.",
    "adc-reset": "The ADC that reads {sensor} reset itself. Check its supply, and its wires for noise "
    "from the motor.",
    "adc-errors": "The readings of the ADC or indicator that reads {sensor} keep failing their check. "
    "Shorten its "
    "wires, and route them away from the motor's. An indicator must not be holding a maximum or a minimum.",
}
_OF_A_LOAD: dict[str, dict[str, str]] = {
    "stepper": {
        "normal-silent": Message(
            "{sensor} reads {value}, and does not answer the normal ram. Either that sensor is dead or stuck "
            "(check its cable and its excitation), the ram's motor has no power or has stalled, or the ram "
            f"began too far from the plate. {_STANDS} If the sensor had stuck, the load is not known "
            f"since then. "
            "If all is sound, run ",
            Action.TUNE,
            ".",
        ),
        "normal-lost": Message(
            "The normal load does not follow its target: {sensor} reads {value}. Check that the ram's "
            "motor has "
            f"power and does not stall, and that the sensor is sound. {_STANDS} If the specimen moves faster "
            "than the ram can follow, shear more slowly, or run ",
            Action.TUNE,
            ".",
        ),
        "normal-overload": Message(
            f"{{sensor}} read {{value}}, beyond the rig's limit. {_STANDS} The specimen may have swollen or "
            "dilated, or the sensor is faulty. Take the load off with ",
            Action.RELEASE_LOAD,
            ".",
        ),
    },
    "jack": {
        "normal-silent": "{sensor} fell to {value} at once. Unless the jack was let down, that sensor "
        "is dead: "
        "do not pump, since the load may still be on. Check its cable and its excitation.",
        "normal-overload": "{sensor} read {value}, beyond the rig's limit. Ease the jack off.",
    },
}

ENDINGS = {
    "pullout": "The specimen pulled out by a tenth of its length. The finished sequences stand.",
    "capacity": "The force reached the geosynthetic's tensile capacity. The finished sequences stand.",
    "slip": "The clamp slipped. The finished sequences stand.",
    "slack": "The force vanished: the specimen has snapped or left its clamp. The finished sequences stand.",
    "failure": "The specimen did not take its seating load. Check that it is clamped, with little slack.",
}
GAVE_WAY = "The specimen gave way."  # under stress control, where that is the planned end


def explain(status: BoardStatus, rig: Rig, system: units.System = "SI") -> Message:
    """The board's latched fault, as its name, its meaning and its remedy."""
    channel, value = status.fault_channel, ""
    name = next((name for name, sensor in rig.sensors.items() if sensor.slot == channel), None)
    if name:
        counts: float = status.fault_counts
        if status.zeros and (zero := status.zeros[channel]):
            counts += rig.counts(name, 0.0) - zero
        value = rig.sensors[name].show(float(rig.value(name, counts)), system)
    sensor = f'the sensor "{name}"' if name else "the drive"
    if name and rig.sensors[name].members:
        sensor = (
            f"the {'mean' if rig.sensors[name].kind == 'length' else 'total'} of the sensors "
            f"{rig.quoted(name)}"
        )
    texts = FAULTS | _OF_A_LOAD.get(rig.normal.kind, {})
    if name and status.fault in _OF_A_CHIP:
        texts |= _OF_A_CHIP
        chip = (place := rig.sensors[name].input) and place.chip
        alike = [f'"{other}"' for other, s in rig.wired.items() if chip and s.input and s.input.chip == chip]
        sensor = " and ".join(alike) or sensor
    first, *rest = Message(texts[status.fault]).filled(sensor=sensor, value=value, error=status.error).parts
    opening = str(first)
    return Message(f"{status.fault}: {opening[0].upper()}{opening[1:]}", *rest)
