"""One sequence's resilient interface shear stiffness (D7499 clause 10), with its uncertainty and flags."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.pullout.cycles import Signals
from geoshear.analysis.pullout.extremes import DISPLACEMENT, FIRST_GAUGE, FORCE, Extremes, find_extremes
from geoshear.analysis.pullout.hum import without_hum
from geoshear.analysis.pullout.waveform import Pulse, Waveform, judge_waveform

LAST_CYCLES = 10  # 10.3
GAUGE_ACCURACY_MM = 0.01  # 6.4.2
PULLOUT_SHARE = 0.1  # of the embedded length, 9.5.5
COVERAGE = 3.0  # a test has 31 results, and a factor of 2 would leave one or two of them outside

_METHOD_ERROR = 0.005  # standard, relative: what smoothing a hysteretic response can leave
_GAUGE_SPREAD = 0.2
_SLIP_SHARE = 0.05

Flag = Literal[
    "unresolved", "small-movement", "gauges-disagree", "slipping", "waveform", "few-cycles", "sparse"
]
FLAGS: dict[Flag, str] = {
    "unresolved": "the movement is lost in the gauges' noise, so no stiffness is given",
    "small-movement": f"the movement is under the {GAUGE_ACCURACY_MM} mm accuracy asked of the gauges",
    "gauges-disagree": "gauges side by side disagree, or the rear moves more than the front",
    "slipping": f"each pulse leaves permanent slip of over {_SLIP_SHARE:.0%} of the movement recovered",
    "waveform": "the pulses missed their peak, seating load or haversine shape",
    "few-cycles": f"fewer than {LAST_CYCLES} cycles were recorded",
    "sparse": "too few samples in a pulse to smooth, so the extremes are single readings of unknown bias",
}


@dataclass(frozen=True)
class Embedment:
    """The part of the geosynthetic that lies in the soil at the start."""

    width_mm: float
    length_mm: float

    def shear_kpa(self, force_n: Floats | float, rear_mm: Floats | float = 0.0) -> Floats:
        """Eq. 1, 6 and 7: both faces carry the force, over the length that has not yet been pulled out."""
        return np.asarray(1000 * force_n / (2 * self.width_mm * (self.length_mm - rear_mm)))


@dataclass(frozen=True)
class Reduction:
    """Arrays have an entry for each of the last cycles. A stiffness that is not resolved is None."""

    cycles: list[Signals]
    extremes: Extremes
    tau_max_kpa: Floats
    tau_min_kpa: Floats
    permanent_mm: Floats
    cycle_stiffness_kpa_per_m: Floats | None
    stiffness_kpa_per_m: float | None
    scatter_kpa_per_m: float | None  # the standard deviation between cycles
    uncertainty_kpa_per_m: float | None  # expanded by COVERAGE; calibration errors come on top
    waveform: Waveform
    flags: tuple[Flag, ...]

    @property
    def movement_mm(self) -> float:
        return float(np.mean(self.extremes.high[:, DISPLACEMENT] - self.extremes.low[:, DISPLACEMENT]))


def _gauges_disagree(extremes: Extremes) -> bool:
    front, rear = extremes.front, extremes.rear
    moves_mm = np.mean(extremes.high - extremes.low, axis=0)
    noise_mm = 5 * np.sqrt(2 / len(extremes.high)) * extremes.range_noise[FIRST_GAUGE:].max()
    differences = [(np.ptp(moves_mm[end]), moves_mm[end].mean()) for end in (front, rear)]
    differences.append((moves_mm[rear].mean() - moves_mm[front].mean(), moves_mm[DISPLACEMENT]))
    return any(gap_mm > max(_GAUGE_SPREAD * abs(size_mm), noise_mm, 1e-6) for gap_mm, size_mm in differences)


def _slipping(extremes: Extremes, movement_mm: float) -> bool:
    """Near pullout the response is no longer resilient, and G describes only the unloading."""
    slips_mm = np.diff(extremes.rest[:, DISPLACEMENT])
    least_mm = max(_SLIP_SHARE * movement_mm, extremes.range_noise[DISPLACEMENT], 1e-6)
    return bool(len(slips_mm) and np.median(slips_mm) > least_mm)


def _rounding(values: Floats, noise: float) -> float:
    """The standard error of a difference of two readings that were rounded more coarsely than their noise.
    No averaging removes it."""
    steps = np.diff(np.unique(values))
    return float(steps.min() / np.sqrt(6)) if len(steps) > 1 and noise < steps.min() / 3 else 0.0


def _relative_error(cycles: list[Signals], extremes: Extremes, stiffness: Floats) -> float:
    """The relative standard uncertainty of the mean. Ten cycles can agree by luck, and noise need not be
    white, so the larger of the scatter and the propagated noise stands."""
    ranges = np.mean(extremes.high - extremes.low, axis=0)[:FIRST_GAUGE]
    propagated = np.linalg.norm(extremes.range_noise[:FIRST_GAUGE] / ranges)
    scatter = stiffness.std(ddof=1) / stiffness.mean() if len(stiffness) > 1 else 0.0
    gauges = np.vstack([np.column_stack([cycle.front_mm, cycle.rear_mm]) for cycle in cycles]).T
    rounding = max(map(_rounding, gauges, extremes.noise[FIRST_GAUGE:])) / ranges[DISPLACEMENT]
    # The last term is the bias of a mean of ratios whose denominators are noisy.
    parts = [max(propagated, scatter) / np.sqrt(len(cycles)), rounding, _METHOD_ERROR, propagated**2]
    return float(np.linalg.norm(parts))


def reduce_sequence(
    cycles: list[Signals],
    embedment: Embedment,
    command: Pulse | None = None,
    greatest_n: float | None = None,
    least_n: float = np.inf,
) -> Reduction:
    """Eq. 3 to 8 on the last ten of `cycles`.

    In eq. 6 the permanent displacement plus the rear's maximum from rest is the rear's greatest position.
    `greatest_n` and `least_n` are the extreme readings of force in any cycle of the sequence, if known.
    """
    recorded = cycles[-LAST_CYCLES:]
    cycles, hum = without_hum(recorded)
    extremes = find_extremes(cycles)
    high, low, rear = extremes.high, extremes.low, extremes.rear
    permanent_mm = extremes.rest[:, rear].mean(axis=1)
    tau_max_kpa = embedment.shear_kpa(high[:, FORCE], high[:, rear].mean(axis=1))
    tau_min_kpa = embedment.shear_kpa(low[:, FORCE], permanent_mm)
    movement_mm = high[:, DISPLACEMENT] - low[:, DISPLACEMENT]

    each = mean = scatter = uncertainty = None
    resolved = movement_mm.min() > 1e-9 and movement_mm.mean() > 4 * extremes.range_noise[DISPLACEMENT]
    if resolved and np.all(tau_max_kpa > tau_min_kpa):
        each = 1000 * (tau_max_kpa - tau_min_kpa) / movement_mm
        mean = float(each.mean())
        scatter = float(each.std(ddof=1)) if len(each) > 1 else None
        if not extremes.sparse:  # nothing tells how far single readings lie from the true extremes
            uncertainty = COVERAGE * mean * _relative_error(recorded, extremes, each)

    waveform = judge_waveform(
        cycles, extremes, command, greatest_n and greatest_n - hum[FORCE], least_n + hum[FORCE]
    )
    raised: dict[Flag, bool] = {
        "unresolved": mean is None,
        "small-movement": movement_mm.mean() < GAUGE_ACCURACY_MM,
        "gauges-disagree": _gauges_disagree(extremes),
        "slipping": _slipping(extremes, float(movement_mm.mean())),
        "waveform": bool(waveform.misses) and not extremes.sparse,
        "few-cycles": len(cycles) < LAST_CYCLES,
        "sparse": extremes.sparse,
    }
    flags = tuple(flag for flag, is_raised in raised.items() if is_raised)
    return Reduction(
        cycles,
        extremes,
        tau_max_kpa,
        tau_min_kpa,
        permanent_mm,
        each,
        mean,
        scatter,
        uncertainty,
        waveform,
        flags,
    )
