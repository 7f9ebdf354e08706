"""Terzaghi's curve with immediate settlement and creep, fitted to one load step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoshear.analysis.arrays import Floats

T50 = 0.19673  # time factors
T90 = 0.84809
_MAX_CREEP = 0.3  # of the primary settlement, per decade; more would let creep stand in for consolidation
_PLAUSIBLE = 16.0  # four standard deviations, because a stage in progress is judged again and again
_EXACTNESS = 2e-3  # no specimen follows the theory more closely than this share of its movement
# When creep begins is not agreed, so the readings choose: never, from the start, or as the primary ends.
_CREEP: tuple[Callable[[Floats], Floats], ...] = (
    np.zeros_like,
    lambda factor: np.log10(1 + factor),
    lambda factor: np.log10(np.maximum(factor / 1.1, 1)),
)


def degree_at(time_factor: ArrayLike) -> Floats:
    """The mean degree of consolidation. Below T = 0.06 the parabola is exact to eight digits."""
    factor = np.asarray(time_factor, float)
    roots = np.pi * (np.arange(4) + 0.5)
    series = 1 - sum(2 / m**2 * np.exp(-np.minimum(m**2 * factor, 50)) for m in roots)
    return np.where(factor < 0.06, 2 * np.sqrt(factor / np.pi), series)


def degree_at_flattening(share: float) -> float:
    """The degree at which the curve's slope in log time has fallen to this share of its steepest."""
    factors = np.geomspace(0.405, 8, 200)  # from the steepest point on, one term of the series is enough
    slopes = factors * np.exp(-(np.pi**2) / 4 * factors)
    return float(np.interp(-share, -slopes / slopes[0], degree_at(factors)))


@dataclass(frozen=True)
class TerzaghiFit:
    """`scale_s` is the time at T = 1, and `scale_range_s` holds every scale that the readings allow."""

    scale_s: float
    scale_range_s: tuple[float, float]
    start_mm: float
    primary_mm: float
    creep_shape: int
    creep_ratio: float

    def at(self, time_s: Floats) -> Floats:
        factor = time_s / self.scale_s
        shape = degree_at(factor) + self.creep_ratio * _CREEP[self.creep_shape](factor)
        return self.start_mm + self.primary_mm * shape


def _trials(time_s: Floats, settlement_mm: Floats, scales_s: Floats) -> Floats:
    """Sum of squares, start, primary and creep ratio, each for every shape of creep and every scale."""

    def centred(rows: Floats) -> Floats:
        return rows - rows.mean(axis=-1, keepdims=True)

    def quotient(above: Floats, below: Floats) -> Floats:
        return np.divide(above, below, out=np.zeros_like(above), where=np.abs(below) > 1e-30)

    factor = time_s / scales_s[:, None]
    degree, y = degree_at(factor), centred(settlement_mm)
    u = centred(degree)
    trials = []
    for creep in (shape(factor) for shape in _CREEP):
        c = centred(creep)
        uu, uc, cc, uy, cy = np.vecdot(u, u), np.vecdot(u, c), np.vecdot(c, c), u @ y, c @ y
        ratio = np.clip(quotient(uu * cy - uc * uy, cc * uy - uc * cy), 0, _MAX_CREEP)
        curve = u + ratio[:, None] * c
        primary = quotient(curve @ y, np.vecdot(curve, curve))
        start = settlement_mm.mean() - primary * (degree + ratio[:, None] * creep).mean(axis=1)
        trials.append([np.sum((y - primary[:, None] * curve) ** 2, axis=1), start, primary, ratio])
    return np.moveaxis(np.array(trials), 1, 0)


def fit_terzaghi(time_s: Floats, settlement_mm: Floats) -> TerzaghiFit:
    """Least squares over a grid of time scales, refined about the best; no starting guess can mislead it."""
    coarse = np.geomspace(time_s[0] / 3, time_s[-1] * 30, 120)
    trials = _trials(time_s, settlement_mm, coarse)
    best = coarse[trials[0].min(axis=0).argmin()]
    fine = best * (coarse[1] / coarse[0]) ** np.linspace(-2, 2, 81)
    scales = np.r_[coarse, fine]
    squares, start, primary, ratio = np.concatenate([trials, _trials(time_s, settlement_mm, fine)], axis=2)
    variance = max(squares.min() / (len(time_s) - 4), (_EXACTNESS * np.ptp(settlement_mm)) ** 2)
    # Few readings give an uncertain variance, which widens the range as Student's t would.
    margin = _PLAUSIBLE * variance * (1 + 10 / (len(time_s) - 4))
    plausible = scales[(squares <= squares.min() + margin).any(axis=0)]
    slowest = scales[scales > plausible.max()].min(initial=np.inf)
    squares[1:] += 9 * variance  # creep has to earn its place
    shape, index = np.unravel_index(squares.argmin(), squares.shape)
    return TerzaghiFit(
        float(scales[index]),
        (float(plausible.min()), float(slowest)),
        float(start[shape, index]),
        float(primary[shape, index]),
        int(shape),
        float(ratio[shape, index]),
    )
