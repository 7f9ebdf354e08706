"""What the board may assume of a frame: narrow bounds once it is tuned, and wide ones until then.

The rig file's figures are guesses, so they can only widen a bound.
"""

from dataclasses import dataclass

from geoshear.config.rig import Rig
from geoshear.config.rig_file import Drive

# The stretch of an ordinary load train at the rig's limit of force.
_MOST_STRETCH_MM = 3.0
_LEAST_STRETCH_MM = {"shear": 0.5, "pullout": 0.3}  # a shear specimen is always in series with the train
_MOST_BACKLASH_MM = 0.55
_RESPONSES_S = (0.008, 0.016)  # between which the search for a valve's response time begins


@dataclass(frozen=True)
class TrainBounds:
    stiffest_n_mm: float
    softest_n_mm: float
    backlash_mm: float  # the most


@dataclass(frozen=True)
class RegulatorBounds:
    """The most that its gain and dead zone can be. `wait_s` is 0 if the board has to find it."""

    gain: float = 1.15
    start: float = 0.0
    dead_zone: float = 0.017
    wait_s: float = 0.0


@dataclass(frozen=True)
class RamBounds:
    stiffest_n_mm: float
    least_play_mm: float = 0.0
    most_play_mm: float = 0.3
    doubt_mm: float = 0.3  # the play beyond the least that is likely enough for the loop to allow for


def ram(rig: Rig) -> RamBounds:
    """Of a second stepper."""
    assert rig.normal.drive and rig.limits.normal_force_n
    if found := rig.tuning and rig.tuning.ram:
        play_mm = found.backlash_mm
        return RamBounds(1.05 * found.stiffness_n_mm, 0.98 * play_mm, 1.1 * play_mm + 0.005, 0.04 * play_mm)
    stiffest = rig.limits.normal_force_n / _LEAST_STRETCH_MM["shear"]
    return RamBounds(max(stiffest, rig.normal.drive.stiffness_n_mm or 0.0))


def train(rig: Rig) -> TrainBounds:
    limit_n = rig.limits.force_n
    stiffest = limit_n / _LEAST_STRETCH_MM[rig.kind]
    if measured := rig.train:
        found = measured.stiffness_n_mm
        stiffest = found if rig.kind == "pullout" else min(found, stiffest)
        return TrainBounds(stiffest, found / 1.3, measured.backlash_mm + 0.1)
    guess = rig.drive.stiffness_n_mm or stiffest
    if rig.kind == "pullout":
        stiffest = min(max(guess, stiffest), 2 * stiffest)
    softest = limit_n / _MOST_STRETCH_MM
    backlash_mm = max(min(rig.drive.backlash_mm, 2 * _MOST_BACKLASH_MM), _MOST_BACKLASH_MM)
    return TrainBounds(stiffest, max(min(guess / 1.3, softest), softest / 2), backlash_mm)


def regulator(rig: Rig) -> RegulatorBounds:
    found = rig.tuning and rig.tuning.regulator
    if not found:
        return RegulatorBounds()
    wait_s = 2.0 + found.dead_time_s + 5 * found.lag_s
    return RegulatorBounds(1.005 * found.gain, found.start, found.dead_zone, wait_s)


def coming_on_s(rig: Rig) -> float:
    """About how long a new normal load takes: one move of the regulator if it is tuned, and else three."""
    return rig.loading_lag_s * (5 if rig.tuning else 15)


def least_response_s(drive: Drive) -> float:
    """A valve that is taken to be quicker than it is falls short, and one taken to be slower overshoots."""
    if drive.kind != "valve":
        return 0.0
    return min(max((drive.response_time_s or 0.0) / 2, _RESPONSES_S[0]), _RESPONSES_S[1])
