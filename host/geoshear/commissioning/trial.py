"""A small move there and back, which checks the drive's direction and scale against the gauge."""

from geoshear.analysis.check import Status
from geoshear.commissioning.doctor import LOADED_SHARE, Finding, judged
from geoshear.commissioning.jogging import Jogger, Readings
from geoshear.errors import RigError

_TAKE_UP_MM = 0.3  # besides the backlash
_MOVE_MM = 1.0
_RATE_MM_MIN = 10.0
_TOLERANCE = {"stepper": 0.02, "valve": 0.3}  # a valve's gain is learnt during a test
_STILL = 0.05  # of the move


def trial_move(jogger: Jogger) -> Finding:
    """It gives up as soon as the force rises, so that a specimen left in the box is not sheared."""
    setup = jogger.sampler.setup
    frame, rig = setup.frame, setup.frame.rig
    start = jogger.readings()
    for name in rig.named("force", "normal", "pressure"):
        if abs(setup.carried(name, start.counts[name])) > LOADED_SHARE * rig.sensors[name].capacity:
            cause = "Take out any specimen and release the loads, then try again."
            return Finding("move", "unknown", f'Nothing was moved, since "{name}" shows a load.', cause)
    force, rate_mm_min = setup.sensor("force"), min(_RATE_MM_MIN, rig.drive.max_speed_mm_min)

    def resisted(now: Readings) -> bool:
        return abs(now.values[force] - start.values[force]) > LOADED_SHARE * rig.sensors[force].capacity

    def push(distance_mm: float) -> tuple[float, float] | None:
        """Where the box should be by the drive, and where the gauge finds it."""
        end_mm = jogger.readings().drive_mm + distance_mm
        end = jogger.move_until(rate_mm_min, lambda now: resisted(now) or now.drive_mm >= end_mm)
        if resisted(end):
            return None
        means = jogger.sampler.watch(0.5).means.mean(axis=0)
        force_n = float(frame.value(force, means[setup.slot(force)]))
        gauge_mm = float(frame.value(setup.gauge, means[setup.slot(setup.gauge)])) if setup.gauge else 0.0
        return end.drive_mm - force_n / frame.stiffness_n_mm, gauge_mm

    try:
        first = push(_TAKE_UP_MM + frame.backlash_mm)
        second = first and push(_MOVE_MM)
        # Against a block, the backlash would leave the force on.
        end_mm = start.drive_mm - (0.0 if second else frame.backlash_mm / 2)
        jogger.move_by(end_mm - jogger.readings().drive_mm, rate_mm_min)
    except RigError as error:
        return Finding("move", "fail", "The move was stopped.", str(error))
    if not (first and second):
        cause = "A specimen or a block is in the box, or the box is jammed."
        return Finding("move", "fail", "The force rose, so the drive went back.", cause)
    drive_mm, gauge_mm = second[0] - first[0], second[1] - first[1]
    if not setup.gauge:
        message = f"The drive went {second[0] - start.drive_mm:.1f} mm forward, and back."
        cause = 'There is no gauge to check it by. Measure `geoshear jog --by "10 mm"` with a dial gauge.'
        return Finding("move", "unknown", message, cause)
    return _compare(jogger, drive_mm, gauge_mm)


def _compare(jogger: Jogger, drive_mm: float, gauge_mm: float) -> Finding:
    drive, ratio = jogger.sampler.frame.rig.drive, gauge_mm / drive_mm
    message = f"The drive went {drive_mm:.3f} mm and the gauge {gauge_mm:.3f} mm."
    figures = {"drive_mm": drive_mm, "gauge_mm": gauge_mm}
    scale = f"The valve's max_speed is nearer {abs(ratio) * drive.max_speed_mm_min:.0f} mm/min."
    if drive.kind == "stepper" and abs(ratio) >= _STILL:
        figures["steps_per_mm"] = drive.counts_per_mm / abs(ratio)
        message += (
            f" That is {figures['steps_per_mm']:.0f} steps/mm; the rig file has {drive.counts_per_mm:.0f}."
        )
        scale = "Check the driver's microstep switches, the gears and the screw's lead; or it loses steps."
    troubles: list[tuple[bool, Status, str]] = [
        (
            abs(ratio) < _STILL,
            "fail",
            "If the drive stood still, check its power, and the enable and step wires. If it moved, the "
            "gauge is stuck or on another channel, or the ram does not touch the box.",
        ),
        (
            ratio < 0,
            "fail",
            "They disagree on direction. If the box first went the wrong way, change `reverse` in the rig "
            "file; otherwise swap the gauge's counts_at_zero and counts_at_capacity.",
        ),
        (abs(ratio - 1) > _TOLERANCE[drive.kind], "fail", f"{scale} Otherwise the gauge's scale is wrong."),
    ]
    return judged("move", message, troubles, **figures)
