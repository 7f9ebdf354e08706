"""A small move there and back, which checks the drive's direction and scale against the gauge."""

from dataclasses import dataclass, replace

import numpy as np

from geoshear import units
from geoshear.analysis.check import Status
from geoshear.commissioning.doctor import LOADED_SHARE, Finding, judged
from geoshear.commissioning.guide import Guide, Stopped
from geoshear.commissioning.jogging import Jogger
from geoshear.commissioning.load_response import something_to_press_on
from geoshear.commissioning.trials import Trials
from geoshear.commissioning.tuning import ram
from geoshear.errors import RigError
from geoshear.procedures import bounds
from geoshear.procedures.stages import near_the_plate
from geoshear.remedies import Action, Message

_TAKE_UP_MM = 0.1  # besides the most backlash
_MOVE_MM = 1.0
_RAM_SHARE = 0.04  # of the limit of the normal load
_MM_S = 10 / 60
_SIGNALS = (0.045, 0.08)  # of a valve's full signal: beyond an ordinary null and overlap together
_WRONG_WAY_MM = 0.25
_FAR_OFF_NULL = 0.025
_TOLERANCE = {"stepper": 0.02, "valve": 0.3}  # `tune` measures a valve's gain
_STILL = 0.05  # of the move
_NO_GAUGE = 'There is no gauge to check it by. Measure `geoshear jog --by "10 mm"` with a dial gauge.'
_MOTIONLESS = (
    "If the drive stood still, check its power, and the enable and signal wires. If it moved, the gauge is "
    "stuck or on another channel, or the ram does not touch the box."
)
_DISAGREE = (
    "They disagree on direction. If the box first went the wrong way, change `reverse` in the rig file; "
    "otherwise set the gauge's `reverse`, or swap its counts_at_zero and counts_at_capacity."
)


class _Resisted(Exception):
    pass


@dataclass(frozen=True)
class _Travel:
    drive_mm: float
    gauge_mm: float


class _Path:
    """Moves with no feedback, which the board ends as soon as the force rises. Each is read at rest."""

    def __init__(self, jogger: Jogger) -> None:
        # Untuned, so that a valve is seen as it is.
        setup = jogger.sampler.setup
        kept = tuple(r for r in setup.rig.calibrations if not (r.kind == "tuning" and r.valve))
        self.setup = setup = replace(setup, rig=replace(setup.rig, calibrations=kept))
        self._trials = Trials(jogger, setup)
        self._force = setup.sensor("force")
        self._most_n = LOADED_SHARE * setup.rig.sensors[self._force].capacity
        self._rest = self._trials.zero()
        self.at = _Travel(0.0, 0.0)

    def go(self, mm_s: float, drive_mm: float, *ends: tuple[int, float]) -> _Travel:
        """Each of `ends` is a direction, and how far that way from the start the gauge may come."""
        setup, trials, gauge = self.setup, self._trials, self.setup.gauge
        watches = [setup.watch("capacity", self._most_n, {self._force: way}) for way in (1, -1)]
        watches += [setup.watch("displacement", mm, {gauge: way}) for way, mm in ends if gauge]
        move = trials.move(mm_s, abs(drive_mm / mm_s), watches=watches)
        recording, before = trials.run([move, trials.hold(0.6)]), self.at
        rest = recording.of(1)
        self.at = _Travel(*(rest.level(name) - self._rest.level(name) for name in (None, gauge)))
        if recording.ending(0) == "capacity":
            raise _Resisted
        return _Travel(self.at.drive_mm - before.drive_mm, self.at.gauge_mm - before.gauge_mm)

    def let_go(self, mm_s: float) -> None:
        """Go back until the force has gone, and no further than to the start and through any backlash."""
        setup, trials = self.setup, self._trials
        force_n = trials.run([trials.hold(0.3)]).of(0).level(self._force) - self._rest.level(self._force)
        gone = setup.watch("capacity", -0.1 * self._most_n, {self._force: -1 if force_n > 0 else 1})
        most_mm = 2 * abs(self.at.drive_mm) + 0.1
        trials.run([trials.move(-mm_s, most_mm / abs(mm_s), watches=[gone])])


def trial_move(jogger: Jogger) -> Finding:
    """It gives up as soon as the force rises, so that a specimen left in the box is not sheared."""
    jogger.sampler.restart()
    setup = jogger.sampler.setup
    rig, start = setup.rig, jogger.readings()
    for name in rig.named("force", "normal", "pressure"):
        if abs(setup.carried(name, start.counts[name])) > LOADED_SHARE * rig.sensors[name].capacity:
            cause = "Take out any specimen and release the loads, then try again."
            return Finding("move", "unknown", f'Nothing was moved, since "{name}" shows a load.', cause)
    try:
        return (_try_valve if rig.drive.kind == "valve" else _try_stepper)(_Path(jogger))
    except _Resisted:
        capacity_n = rig.sensors[setup.sensor("force")].capacity
        most, whole = (units.show(n, "force", digits=3) for n in (LOADED_SHARE * capacity_n, capacity_n))
        message = (
            f"The force rose past {most}, which is {LOADED_SHARE:.0%} of the cell's {whole}, so "
            f"the drive went back."
        )
        cause = (
            "A specimen or a block is in the box, the box is jammed, or its bearings drag too much "
            "for this cell."
        )
        return Finding("move", "fail", message, cause)
    except Stopped:
        raise
    except RigError as error:
        return Finding("move", "fail", "The move was stopped.", str(error))


def try_ram(guide: Guide, cells_answer: bool) -> Finding:
    """A small load from a second stepper, which shows that it turns, and the right way."""
    if not cells_answer:
        return Finding(
            "normal-drive", "unknown", "The normal ram was not moved, since a load cell does not answer."
        )
    load_n = _RAM_SHARE * (guide.jogger.sampler.rig.limits.normal_force_n or 0.0)
    load = units.show(load_n, "force", guide.system, 2)
    ready = f"{something_to_press_on('shear')} {near_the_plate(guide.system)}"
    guide.ask(f"{ready} Then keep clear: about {load} comes on.", "empty")
    trials = Trials(guide.jogger)
    try:
        ram.press(trials, load_n)
        trials.run([ram.let_go(trials)])
    except Stopped:
        raise
    except RigError as error:
        return Finding("normal-drive", "fail", f"The normal ram did not put on {load}.", error.message)
    return Finding("normal-drive", "pass", f"The normal ram put on {load}, and took it off.")


def _try_stepper(path: _Path) -> Finding:
    rig, drive = path.setup.rig, path.setup.rig.drive
    mm_s = min(_MM_S, drive.max_speed_mm_min / 60)
    try:
        path.go(mm_s, _TAKE_UP_MM + bounds.train(rig).backlash_mm)
        moved = path.go(mm_s, _MOVE_MM)
    except _Resisted:
        path.let_go(mm_s / 20)
        raise
    far_mm = path.at.drive_mm
    path.go(-mm_s, far_mm)
    if not path.setup.gauge:
        return Finding("move", "unknown", f"The drive went {far_mm:.1f} mm forward, and back.", _NO_GAUGE)
    ratio = moved.gauge_mm / moved.drive_mm
    message = f"The drive went {moved.drive_mm:.3f} mm and the gauge {moved.gauge_mm:.3f} mm."
    figures = dict(vars(moved))
    if abs(ratio) >= _STILL:
        figures["steps_per_mm"] = drive.counts_per_mm / abs(ratio)
        message += (
            f" That is {figures['steps_per_mm']:.0f} steps/mm; the rig file has {drive.counts_per_mm:.0f}."
        )
    scale = "Check the driver's microstep switches, the gears and the screw's lead; or it loses steps."
    return judged("move", message, _troubles(ratio, "stepper", scale), **figures)


def _try_valve(path: _Path) -> Finding:
    """Two signals each way tell the valve's gain apart from its null and its overlap."""
    drive = path.setup.rig.drive
    full_mm_s = drive.max_speed_mm_min / 60
    slow_mm_s = _SIGNALS[0] * full_mm_s
    legs: list[tuple[float, _Travel]] = []
    for signal in _SIGNALS:
        mm_s = signal * full_mm_s
        try:
            out = path.go(mm_s, _MOVE_MM, (1, _MOVE_MM), (-1, _WRONG_WAY_MM + max(-path.at.gauge_mm, 0)))
        except _Resisted:
            path.let_go(slow_mm_s)
            raise
        if not path.setup.gauge or out.gauge_mm < _STILL * out.drive_mm:
            ends = (1, _WRONG_WAY_MM), (-1, _WRONG_WAY_MM + max(-path.at.gauge_mm, 0))
            return _unfollowed(path, out, path.go(-mm_s, out.drive_mm, *ends))
        home = (-1, 0.0), (1, path.at.gauge_mm + _WRONG_WAY_MM)
        legs += [(signal, out), (-signal, back := path.go(-mm_s, 2 * _MOVE_MM, *home))]
        if back.gauge_mm > _STILL * back.drive_mm:
            return _unfollowed(path, out, back)
    flows = np.array([signal * leg.gauge_mm / leg.drive_mm for signal, leg in legs])
    terms = [[signal, 1, -np.sign(signal)] for signal, _ in legs]
    gain, null, overlap = map(float, np.linalg.lstsq(np.array(terms), flows, rcond=None)[0])
    null, overlap = null / gain, max(overlap / gain, 0.0)
    message = (
        f"The valve passes {gain:.0%} of the rig file's flow. It is about {null:z.1%} off its null, with "
        f"{overlap:.1%} of overlap."
    )
    scale = f"The valve's max_speed is nearer {abs(gain) * full_mm_s:.0f} mm/s."
    off_null = Message("Null it at its amplifier, then run ", Action.TUNE, ".")
    troubles = [*_troubles(gain, "valve", scale), (abs(null) > _FAR_OFF_NULL, "warn", off_null)]
    return judged("move", message, troubles, **vars(legs[0][1]), gain=gain, null=null, overlap=overlap)


def _unfollowed(path: _Path, out: _Travel, back: _Travel) -> Finding:
    """A valve that is far off its null goes one way only."""
    if not path.setup.gauge:
        return Finding("move", "unknown", "The valve was opened for about 1 mm each way.", _NO_GAUGE)
    message = (
        f"The valve was opened for {out.drive_mm:.2f} mm and for {back.drive_mm:.2f} mm. The gauge went "
        f"{out.gauge_mm:z.2f} mm and {back.gauge_mm:z.2f} mm."
    )
    ratios = [leg.gauge_mm / leg.drive_mm for leg in (out, back)]
    one_way = "It goes one way only. Null the valve at its amplifier, and check the DAC's power and wiring."
    cause = _MOTIONLESS if max(map(abs, ratios)) < _STILL else _DISAGREE if max(ratios) < _STILL else one_way
    return Finding("move", "fail", message, cause, dict(vars(out)))


def _troubles(ratio: float, kind: str, scale: str) -> list[tuple[bool, Status, str]]:
    return [
        (abs(ratio) < _STILL, "fail", _MOTIONLESS),
        (ratio < 0, "fail", _DISAGREE),
        (abs(ratio - 1) > _TOLERANCE[kind], "fail", f"{scale} Otherwise the gauge's scale is wrong."),
    ]
