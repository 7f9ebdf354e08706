"""The load train's stiffness and backlash, from loading it in steps against a block."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoshear import units
from geoshear.commissioning import calibration_history
from geoshear.commissioning.calibration_history import HistoryEntry
from geoshear.commissioning.guide import Guide, Stopped
from geoshear.commissioning.load_response import prove_force_cell
from geoshear.commissioning.trials import Floats, Step, TrialRecords, Trials
from geoshear.config.calibration import StiffnessCalibration
from geoshear.config.rig import Rig
from geoshear.errors import InputError, RigError
from geoshear.procedures import bounds
from geoshear.remedies import Action, Message

_UP = (0.2, 0.4, 0.6, 0.8, 1.0)  # shares of the peak force
_DOWN = (0.75, 0.5, 0.25)
_PULLS = (-0.1, -0.2, -0.3)
_CONTACT = 0.03
_GAP_MM = 2.0  # the most travel without force
_STRAY = 0.1  # of the peak: the most that a point may lie from the line
# By kind of rig: the rate in mm/s, the rest at each load in s, and the travel in mm that lags may add.
_PACE = {"shear": (0.033, 2.0, 0.03), "pullout": (0.3, 0.5, 0.06)}
_SLOW_ADC_MM_S = 0.015  # an HX711 shows the force half a second late
_SLOW_ADC_N = 10_000.0  # a lower peak is approached more slowly still


@dataclass(frozen=True)
class TrainFit:
    """The points are those at rest: the train's stretch, and the force."""

    stiffness_n_mm: float
    backlash_mm: float
    stretch_mm: Floats
    force_n: Floats


class Stroke:
    """Moves to shares of the peak force. The board ends each, so no stiffness can overload the frame."""

    def __init__(self, trials: Trials, peak_n: float) -> None:
        self._trials, self._peak_n = trials, peak_n
        setup, rig = trials.setup, trials.setup.rig
        self._force = setup.sensor("force")
        self._mm_s, self._rest_s, self._spare_mm = _PACE[rig.kind]
        if not setup.board.reader.paces_tick:
            self._mm_s = _SLOW_ADC_MM_S * min(1.0, math.sqrt(peak_n / _SLOW_ADC_N))
        self._mm_s = min(self._mm_s, rig.drive.max_speed_mm_min / 60)
        self._reach_mm = _GAP_MM + peak_n / bounds.train(setup.rig).softest_n_mm
        rest = trials.zero()
        self._zero_n, self._start_mm = rest.level(self._force), rest.level(None)
        self.share = 0.0
        self._drive_mm = self._start_mm

    def _steps(self, share: float, reach_mm: float) -> list[Step]:
        trials, way = self._trials, 1 if share > self.share else -1
        watches = [
            trials.setup.watch("capacity", way * share * self._peak_n, {self._force: way}),
            # A cell that reads backwards would otherwise be driven to the rig's limit.
            trials.setup.watch("failure", (0.2 - way * self.share) * self._peak_n, {self._force: -way}),
        ]
        return [
            trials.move(way * self._mm_s, reach_mm / self._mm_s, watches=watches),
            trials.hold(self._rest_s),
        ]

    def _point(self, recording: TrialRecords) -> tuple[float, float]:
        """At rest, so that no filter's lag enters. A gauge takes out what the block itself gives."""
        rest, gauge = recording.of(1), recording.setup.gauge
        self._drive_mm = rest.level(None)
        return self._drive_mm - (rest.level(gauge) if gauge else 0.0), rest.level(self._force) - self._zero_n

    def leg(self, shares: tuple[float, ...]) -> Floats:
        """Rows of stretch and force, as far as the force came.

        Once the train is seen to take load, a rise may travel twice as far as the last one suggests. So
        a cell that sticks from then on cannot overload the frame.
        """
        rows: list[tuple[float, float]] = []
        mm_a_share = math.inf
        for share in shares:
            before, before_mm = self.share, self._drive_mm
            reach_mm = 2 * mm_a_share * max(share - before, 0.1) + self._spare_mm
            recording = self._trials.run(self._steps(share, min(reach_mm, self._reach_mm)))
            point = self._point(recording)
            self.share = point[1] / self._peak_n
            if rows and self.share > before + 0.1:
                mm_a_share = (self._drive_mm - before_mm) / (self.share - before)
            if recording.ending(0) != "capacity":
                break
            rows.append(point)
        return np.array(rows).reshape(-1, 2)

    def go_back(self) -> None:
        """To the start, unless the force says that a stalled motor is there sooner."""
        trials, back_mm = self._trials, self._start_mm - self._drive_mm
        way = 1 if back_mm > 0 else -1
        held = trials.setup.watch("capacity", _CONTACT * self._peak_n, {self._force: way})
        trials.run([trials.move(way * self._mm_s, abs(back_mm) / self._mm_s, watches=[held])])

    def load(self) -> Floats:
        points = self.leg((_CONTACT, *_UP))
        rising = points[1:]
        if len(points) and len(rising) < len(_UP):
            raise RigError(
                Message(
                    "The force stopped rising: the block slipped, the motor stalled, or the load "
                    "cell failed. "
                    "The load may still be on: back off with ",
                    Action.JOG,
                    ".",
                )
            )
        if not len(points):
            self.go_back()
            raise RigError(
                Message(
                    f"The force did not rise to {units.show(self._peak_n, 'force')}. Fit the block "
                    "within 1 mm "
                    "of contact, and check with ",
                    Action.JOG,
                    " that the drive moves, and that going forward reads positive.",
                )
            )
        return rising


def _straight(rising: Floats, back: Floats, peak_n: float) -> tuple[float, float]:
    compliance, origin_mm = np.polyfit(rising[:, 1], rising[:, 0], 1)
    stray_mm = np.abs(rising[:, 0] - origin_mm - compliance * rising[:, 1]).max()
    if not (stray_mm < _STRAY * peak_n * compliance and len(back)):
        raise RigError(
            "Force and travel do not follow a straight line: the block slipped, or the motor stalled."
        )
    return float(compliance), float(origin_mm)


def of_a_shear_frame(trials: Trials, peak_n: float) -> TrainFit:
    """Stiffness from the pushes, and backlash as the shift of that line on the way back.

    A screw under load stays on one flank, and shows its play only where the force changes sign. So the
    way back is judged in tension, unless the ram can only push. The drive ends unloaded.
    """
    stroke = Stroke(trials, peak_n)
    rising = stroke.load()
    falling, pulls = stroke.leg(_DOWN), stroke.leg(_PULLS)
    if len(pulls):
        stroke.leg((-_CONTACT / 10,))
    else:
        stroke.go_back()
    back = pulls if len(pulls) == len(_PULLS) else falling
    compliance, origin_mm = _straight(rising, back, peak_n)
    backlash_mm = max(0.0, float(np.mean(origin_mm + compliance * back[:, 1] - back[:, 0])))
    stretch_mm, force_n = np.concatenate([rising, falling, pulls]).T
    return TrainFit(1 / compliance, backlash_mm, stretch_mm - origin_mm, force_n)


def of_a_pullout_box(stroke: Stroke, peak_n: float, drifts: bool) -> TrainFit:
    """Lost motion is the shift between loading and unloading. The drive ends on a fifth of the peak, rising.

    A valve's count `drifts` from its piston's place while it is open, so the cycle is made twice.
    """
    legs = [stroke.load(), stroke.leg((*_DOWN, 0.1))]
    _straight(legs[0], legs[1], peak_n)
    if drifts:
        legs += [stroke.leg(_UP[1:]), stroke.leg((*_DOWN, 0.1))]
    legs.append(stroke.leg(_UP[:1]))
    stretch_mm, force_n = np.concatenate(legs).T
    falling = np.concatenate([np.full(len(leg), index % 2) for index, leg in enumerate(legs)])
    path_mm = np.cumsum(np.abs(np.diff(stretch_mm, prepend=stretch_mm[0])))
    terms = np.column_stack([np.ones(len(force_n)), force_n, -falling, path_mm * drifts])
    origin_mm, compliance, lost_mm, drift = np.linalg.lstsq(terms, stretch_mm, rcond=None)[0]
    return TrainFit(
        float(1 / compliance), max(0.0, float(lost_mm)), stretch_mm - origin_mm - drift * path_mm, force_n
    )


def checked_peak_n(rig: Rig, force_n: float | None) -> float:
    """The most to push: by default half the rig's limit."""
    calibration_history.refuse_pullout_box(rig, "stiffness")
    limit_n = rig.limits.force_n
    peak_n = limit_n / 2 if force_n is None else force_n
    if not 0.1 * limit_n <= peak_n <= 0.9 * limit_n:
        raise InputError(
            f"{rig.origin}: the force must be 10 to 90 % of its limit of {units.show(limit_n, 'force')}."
        )
    return peak_n


def calibrate(guide: Guide, peak_n: float, by: str) -> HistoryEntry:
    """Measure a shear frame against a block, and save the record."""
    sampler = guide.jogger.sampler
    prove_force_cell(guide)
    guide.ask(
        "Block the travelling box both ways, with the ram within 1 mm of "
        f"contact. The block must bear {units.show(peak_n, 'force')}. Then keep clear: the drive starts.",
        "block",
    )
    guide.operator.announce("Pushing and pulling in steps. This takes about two minutes.")
    line = of_a_shear_frame(Trials(guide.jogger), peak_n)
    record = StiffnessCalibration(
        stiffness_n_mm=round(line.stiffness_n_mm),
        backlash_mm=round(line.backlash_mm, 4),
        **calibration_history.stamp(sampler.connection, by),
    )
    entry = calibration_history.save(Path(sampler.rig.origin), record)
    with suppress(Stopped):
        guide.confirm("Take the block out.", "unblock")
    return entry
