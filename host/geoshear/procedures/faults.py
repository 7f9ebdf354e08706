"""What each fault and early ending means, and its likely remedy."""

from geoshear import units
from geoshear.config.rig import Rig
from geoshear.config.rig_file import kind_of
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
    "way; otherwise swap the gauge's counts_at_zero and counts_at_capacity.",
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
        value = units.show(float(rig.value(name, counts)), kind_of(rig.sensors[name].role), system)
    sensor = f'the sensor "{name}"' if name else "the drive"
    first, *rest = Message(FAULTS[status.fault]).filled(sensor=sensor, value=value, error=status.error).parts
    opening = str(first)
    return Message(f"{status.fault}: {opening[0].upper()}{opening[1:]}", *rest)
