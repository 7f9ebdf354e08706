"""Checks that a run's record is whole and can be trusted, whatever its procedure."""

from collections.abc import Iterator

import numpy as np

from geoshear.analysis.check import Check
from geoshear.config.rig_file import kind_of
from geoshear.conformance import continuity
from geoshear.conformance.context import CheckContext, verdict
from geoshear.remedies import Action, Message, sentences
from geoshear.store.run import FIRST_CHANNEL, KIND, SATURATED_COUNTS, Run
from geoshear_fw import protocol

ZERO_SHARE = 0.02  # of capacity: beyond the zero balance that load cells are sold with
ZERO_SHIFT_SHARE = 0.005
_OFFSET_COUNTS = 1700  # 240 uV, at gain 1


def checks(at: CheckContext, run: Run) -> Iterator[Check]:
    yield _completion(at, run)
    for event in run.log:
        if event.kind == "departure":
            yield at.check("logged-departure", "departures", "fail", event.text)
    yield from continuity.checks(at, run)
    yield from _record(at, run)
    yield from _zeros(at, run)
    yield from _calibrations(at, run)


def _arguments(run: Run, kind: str) -> list[int]:
    return [event.arguments[0] for event in run.board_events if event.kind == kind]


def _completion(at: CheckContext, run: Run) -> Check:
    status = run.meta.status
    faults = ", ".join(dict.fromkeys(protocol.FAULTS[number] for number in _arguments(run, "fault")))
    endings: dict[str, str] = {
        "complete": "The run finished as planned.",
        "running": Message("The run has not finished: it is still going, or it needs ", Action.RESUME, "."),
        "stopped": "The run was stopped before its end.",
    }
    message = endings.get(status, "The run ended on a fault.")
    if faults:
        message = sentences(
            "The run was resumed after a fault." if status == "complete" else message, f"Fault: {faults}."
        )
    holed = any(gap.lost for gap in run.gaps)
    if status == "complete" and run.gaps and not faults:
        message = (
            f"The run reached its end, but {'with a hole in its record' if holed else 'was interrupted'}."
        )
    whole = status == "complete" and not faults and not holed
    return at.check("run-complete", "departures", verdict(not run.gaps, "warn") if whole else "fail", message)


def _record(at: CheckContext, run: Run) -> Iterator[Check]:
    readings = run.records[run.records[:, KIND] != protocol.EVENT, FIRST_CHANNEL:]
    clipped = [
        f'"{name}"'
        for name, sensor in at.rig.wired.items()
        if sensor.channel != "scale" and np.any(np.abs(readings[:, sensor.slot]) >= SATURATED_COUNTS)
    ]
    message = f"{', '.join(clipped)} reached the end of the ADC's range, so true values were greater."
    yield at.check(
        "channel-range",
        "record",
        verdict(not clipped),
        message if clipped else "No channel saturated.",
    )

    if (factor := max(_arguments(run, "thinned"), default=1)) > 1:
        message = f"With the computer away, the board kept its records up to {factor} times further apart."
        yield at.check("thinned-logging", "record", "warn", message)
    if count := sum(_arguments(run, "set-aside")):
        yield at.check(
            "set-aside-readings", "record", "warn", f"Faulty readings set aside by the board: {count}."
        )
    if count := len(_arguments(run, "waited")):
        message = f"The pulses waited {count} time(s) for the computer to collect their records."
        yield at.check("pulses-waited", "record", "warn", message)
    reseated = [run.stages[event.step].label for event in run.board_events if event.kind == "reseated"]
    for label in dict.fromkeys(reseated):
        message = (
            f'In "{label}" the specimen went slack or a pulse fell short, and it was seated again '
            f"{reseated.count(label)} time(s). The rest before the next pulse was longer than planned."
        )
        yield at.check("reseated", "6.3.1", "warn", message)
    if count := sum(_arguments(run, "missed")):
        yield at.check(
            "missed-ticks", "record", "warn", f"Ticks of its clock that the board missed: {count}."
        )


def _adc_offset(at: CheckContext, run: Run, name: str) -> float:
    """What an ADC usually adds to an uncalibrated sensor's reading, unless it chops its inputs."""
    place = at.rig.sensors[name].input
    if not place or at.rig.includes_offset(name) or (place.driver != "hx711" and at.plan.kind == "shear"):
        return 0.0
    return _OFFSET_COUNTS * at.rig.sensors[name].gain / abs(at.rig.counts_per_unit(name))


def _zeros(at: CheckContext, run: Run) -> Iterator[Check]:
    """A load present at zeroing is missing from every later reading."""
    means = run.records[run.records[:, KIND] == protocol.MEAN]
    loaded = False
    zeroed = [
        name
        for whole in at.rig.named("force", "normal", "pressure")
        for name in at.rig.parts(whole)
        if at.rig.sensors[name].slot in run.zero_counts
    ]
    for name in zeroed:
        sensor = at.rig.sensors[name]
        reading = float(at.rig.value(name, run.zero_counts[sensor.slot]))
        # The shear cell is zeroed long after the run begins, so its first reading shows any load since.
        compare = len(means) and sensor.role == "force" and at.plan.kind == "shear"
        shift = reading - float(at.rig.value(name, means[0, FIRST_CHANNEL + sensor.slot])) if compare else 0.0
        if abs(shift) > ZERO_SHIFT_SHARE * sensor.capacity:
            loaded, moved = True, at.show(shift, "force", 3)
            message = f'"{name}" had changed by {moved} when it was zeroed: its readings lack that.'
            yield at.check("zero-unloaded", "zero", "fail", message)
        elif abs(reading) > ZERO_SHARE * sensor.capacity + _adc_offset(at, run, name):
            loaded, read = True, at.show(reading, kind_of(sensor.role), 3)
            message = f'"{name}" read {read} when it was zeroed: an offset, or a load it misses.'
            yield at.check("zero-unloaded", "zero", "fail" if at.rig.calibration(name) else "warn", message)
    if zeroed and not loaded:
        yield at.check("zero-unloaded", "zero", "pass", "The load sensors were zeroed without load.")


def _calibrations(at: CheckContext, run: Run) -> Iterator[Check]:
    for record in run.meta.recalibrations:
        what = f'sensor "{record["sensor"]}"' if "sensor" in record else f"the frame's {record['kind']}"
        message = f"A calibration of {what}, dated {record['date']}, was applied after the run."
        if reasons := dict.fromkeys(event.data["reason"] for event in run.log if event.kind == "calibration"):
            message += f" Reason: {'; '.join(reasons)}"
        yield at.check("recalibrated", "calibration", "warn", message)
    if not run.meta.emulated and any(record.emulated for record in at.rig.in_force):
        message = "A calibration made on an emulator was used on a real frame."
        yield at.check("emulated-calibration", "calibration", "fail", message)
