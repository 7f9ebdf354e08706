"""The load train's stiffness and backlash, from pushing and pulling against a blocked box."""

import numpy as np

from geoshear import units
from geoshear.commissioning.jogging import Jogger
from geoshear.errors import RigError

_PUSHES = (0.2, 0.4, 0.6, 0.8, 1.0)  # shares of the peak force
_RETURNS = (0.75, 0.5, 0.25)
_PULLS = (-0.1, -0.2, -0.3)
_CONTACT = 0.03
_FULL_LOAD_S = 30.0  # sets the rate
_APPROACH = 3.0  # times that rate
_GAP_MM = 2.0  # the most travel without force
_REST_S = 1.0
_STRAY = 0.1  # of the peak: the most that a point may lie from the line


class _Stroke:
    def __init__(self, jogger: Jogger, peak_n: float) -> None:
        self._jogger, self._peak_n = jogger, peak_n
        frame, self._setup = jogger.sampler.frame, jogger.sampler.setup
        stretch_mm = peak_n / frame.rig.drive.stiffness_n_mm
        self._reach_mm = _GAP_MM + 2 * stretch_mm
        self._rate_mm_min = min(60 * stretch_mm / _FULL_LOAD_S, frame.rig.drive.max_speed_mm_min / _APPROACH)
        self._force = self._setup.sensor("force")
        self._zero_n = self._read()[1]

    def _read(self) -> tuple[float, float]:
        """At rest, so that no filter's lag enters. A gauge takes out what the block itself gives."""
        frame, gauge = self._setup.frame, self._setup.gauge
        means = self._jogger.sampler.watch(_REST_S).means.mean(axis=0)
        stretch_mm = means[self._setup.slot(None)] / frame.rig.drive.counts_per_mm
        if gauge:
            stretch_mm -= frame.value(gauge, means[self._setup.slot(gauge)])
        return float(stretch_mm), float(frame.value(self._force, means[self._setup.slot(self._force)]))

    def reach(self, share: float, direction: int, haste: float = 1.0) -> bool:
        """Move until the force is this share of the peak. False if it never came."""
        target_n, start = self._zero_n + share * self._peak_n, self._jogger.readings()

        def passed(force_n: float) -> bool:
            return direction * (force_n - target_n) >= 0

        def over(force_n: float, drive_mm: float) -> bool:
            # A cell that reads backwards would otherwise be driven to the rig's limit.
            wrong = direction * (force_n - start.values[self._force]) < -_STRAY * self._peak_n
            return passed(force_n) or wrong or abs(drive_mm - start.drive_mm) > self._reach_mm

        end = self._jogger.move_until(
            direction * haste * self._rate_mm_min, lambda now: over(now.values[self._force], now.drive_mm)
        )
        return passed(end.values[self._force] + direction * _CONTACT * self._peak_n / 2)

    def leg(self, shares: tuple[float, ...], direction: int) -> np.ndarray:
        """Rows of stretch and force, as far as the force came."""
        rows = []
        for share in shares:
            if not self.reach(share, direction):
                break
            stretch_mm, force_n = self._read()
            rows.append((stretch_mm, force_n - self._zero_n))
        return np.array(rows)

    def go_back(self, start_mm: float) -> None:
        self._jogger.move_by(start_mm - self._jogger.readings().drive_mm, _APPROACH * self._rate_mm_min)


def measure(jogger: Jogger, peak_n: float) -> tuple[float, float]:
    """Stiffness in N/mm, from the pushes; and backlash in mm, as the shift of that line on the way back.

    A screw under load stays on one flank, and shows its play only where the force changes sign. So the
    way back is judged in tension, unless the ram can only push. The drive ends where it began, unloaded.
    """
    stroke, start_mm = _Stroke(jogger, peak_n), jogger.readings().drive_mm
    pushes = stroke.leg(_PUSHES, 1) if stroke.reach(_CONTACT, 1, _APPROACH) else np.empty(0)
    if len(pushes) < len(_PUSHES):
        stroke.go_back(start_mm)
        raise RigError(
            f"The force did not rise to {units.show(peak_n, 'force')}. Block the box, bring the ram within "
            "1 mm of it, and check with `geoshear jog` that a push reads positive."
        )
    returns, pulls = stroke.leg(_RETURNS, -1), stroke.leg(_PULLS, -1)
    if len(pulls):
        stroke.reach(-_CONTACT / 3, 1)
    else:
        stroke.go_back(start_mm)
    compliance, origin_mm = np.polyfit(pushes[:, 1], pushes[:, 0], 1)
    stray_mm = np.abs(pushes[:, 0] - origin_mm - compliance * pushes[:, 1]).max()
    back = pulls if len(pulls) == len(_PULLS) else returns
    if not (stray_mm < _STRAY * peak_n * compliance and len(back)):
        raise RigError(
            "Force and travel do not follow a straight line: the block slipped, or the motor stalled."
        )
    backlash_mm = np.mean(origin_mm + compliance * back[:, 1] - back[:, 0])
    return float(1 / compliance), max(0.0, float(backlash_mm))
