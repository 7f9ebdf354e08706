"""The smooth curve that an engineer draws through the readings of one load step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline, PchipInterpolator

from geoshear.analysis.arrays import Floats, noise_of
from geoshear.analysis.terzaghi import TerzaghiFit

_POINTS = 1200
_KNOTS_PER_DECADE = 6
_FEW_PER_DECADE = 5  # hand readings, which lie too far apart to show their own noise
_SHARPEST = 0.9  # of a movement, in a decade. Terzaghi's curve has 0.69, and real ones less
_HAND_NOISE_MM = 0.0007  # of a dial that is read to 0.002 mm
_RAMP, _LOADING_S = 1.3, 60.0  # a movement that sharp and that early is the load coming on, whatever follows
_STRAIGHT_DECADES = 0.3
_TURN_SHARE = 0.15  # of the whole movement. Less is the drift of a gauge with the temperature
_WILD_SHARE = 0.03  # of the whole movement
_SLOPE_DECADES = 0.15  # to either side of where a slope is read


@dataclass(frozen=True, eq=False)
class SettlementCurve:
    """Evenly spaced in log time, and rising: a specimen that swells is turned over."""

    decades: Floats  # log10 of the time in s
    moved_mm: Floats
    noise_mm: float  # of one reading

    @cached_property
    def time_s(self) -> Floats:
        return 10**self.decades

    @property
    def span(self) -> float:
        return float(self.decades[-1] - self.decades[0])

    def at(self, decades: Floats | float) -> Floats:
        return np.asarray(np.interp(decades, self.decades, self.moved_mm))

    def time_at(self, level_mm: float) -> float:
        return float(10 ** np.interp(level_mm, np.maximum.accumulate(self.moved_mm), self.decades))

    def slope(self, start: float, end: float) -> float:
        """Of the chord between two times, in mm a decade."""
        return float((self.at(end) - self.at(start)) / (end - start))

    def line(self, start: float, end: float) -> tuple[float, float]:
        """The slope and intercept of the straight line through a stretch of log time."""
        decades = np.linspace(start, end, 50)
        slope, intercept = np.polyfit(decades, self.at(decades), 1)
        return float(slope), float(intercept)

    @cached_property
    def _slopes(self) -> tuple[Floats, Floats]:
        half = min(_SLOPE_DECADES, self.span / 4)
        middles = np.linspace(self.decades[0] + half, self.decades[-1] - half, 300)
        return middles, (self.at(middles + half) - self.at(middles - half)) / (2 * half)

    @cached_property
    def steepest(self) -> tuple[float, float]:
        """Where the curve is steepest in log time, and its slope there."""
        middles, slopes = self._slopes
        return float(middles[slopes.argmax()]), float(slopes.max())

    @property
    def steepens(self) -> bool:
        """Whether the readings begin before the steepest part, and so hold some of the early parabola."""
        slopes = self._slopes[1]
        return bool(slopes[: slopes.argmax() + 1].min() < 0.9 * slopes.max())

    @property
    def begins_on_straight(self) -> bool:
        """Whether the readings begin no later than the straight part in log time, and follow it a while."""
        middles, slopes = self._slopes
        return bool(np.interp(middles[0] + _STRAIGHT_DECADES, middles, slopes) > 0.75 * slopes.max())

    def turned_s(self) -> float | None:
        """When the movement last turned round, as it does where a clay first settles and then swells."""
        least_mm = max(_TURN_SHARE * float(np.ptp(self.moved_mm)), 10 * self.noise_mm)
        turns = [
            at
            for at in (int(self.moved_mm.argmin()), int(self.moved_mm.argmax()))
            if min(abs(self.moved_mm[[0, -1]] - self.moved_mm[at])) > least_mm
        ]
        return float(self.time_s[max(turns)]) if turns else None

    def bedded_in_s(self) -> float | None:
        """When a first quick movement was over, if a second and slower one follows that is the primary.

        The first is the load coming on, or the layers bedding in. It is known by being sharper than any
        consolidation, or by being not much larger than the second.
        """
        middles, slopes = self._slopes
        top = int(slopes.argmax())
        if len(after := np.flatnonzero(slopes[top:] < slopes[top] / 10)) and slopes[0] < slopes[top] / 2:
            end = middles[top + after[0]]
            if 10**end < _LOADING_S and slopes[top] > _RAMP * (self.at(end) - self.moved_mm[0]):
                return float(10**end)
        for valley in np.flatnonzero((slopes[1:-1] < slopes[:-2]) & (slopes[1:-1] <= slopes[2:])) + 1:
            first, lowest = slopes[:valley].max(), max(float(slopes[valley]), 0.0)
            second = slopes[valley:].max()
            if min(first, second) < 1.5 * lowest + 10 * self.noise_mm or first < 0.5 * second:
                continue
            level_mm = float(self.at(middles[valley]))
            before_mm = level_mm - self.moved_mm[0]
            gained_mm = np.max(
                self.moved_mm - level_mm - lowest * (self.decades - middles[valley]),
                where=self.decades > middles[valley],
                initial=0.0,
            )
            share = 0.1 if first > _SHARPEST * before_mm else 0.5
            if gained_mm > max(share * before_mm, 10 * self.noise_mm, 30 * _HAND_NOISE_MM):
                return float(10 ** middles[valley])
        return None

    @property
    def flattening(self) -> float:
        """The slope at the last reading, as a share of the steepest."""
        end = float(self.decades[-1])
        return self.slope(end - min(0.05, self.span / 4), end) / max(self.steepest[1], 1e-12)


def wild_readings(time_s: Floats, moved_mm: Floats) -> NDArray[np.bool_]:
    """Marks each reading far outside both of its neighbours, and a last one that falls far back."""
    wild = np.zeros(len(time_s), bool)
    if len(time_s) < 5:
        return wild
    steady = np.median([moved_mm[:-2], moved_mm[1:-1], moved_mm[2:]], axis=0)
    least_mm = max(_WILD_SHARE * float(np.ptp(steady)), 8 * _scatter(moved_mm))
    # A wild reading pushes its neighbour out of order too, so of two in a row the further from the line goes.
    outside = np.r_[False, np.abs(moved_mm[1:-1] - steady) > least_mm, False]
    bent = np.abs(np.r_[0.0, np.diff(moved_mm, 2), 0.0]) * outside
    wild[1:-1] = outside[1:-1] & (bent[1:-1] >= bent[:-2]) & (bent[1:-1] > bent[2:])
    fall_mm = np.sign(steady[-1] - steady[0]) * (moved_mm[-2] - moved_mm[-1])
    if fall_mm > 4 * least_mm and abs(moved_mm[-2] - moved_mm[-3]) < fall_mm / 2:
        wild[-2:] = False, True
    return wild


def jump_s(time_s: Floats, moved_mm: Floats, least_mm: float) -> float | None:
    """When the readings step far more steeply than just before and after, which no specimen does."""
    steps_mm = np.abs(np.diff(moved_mm))
    slopes = steps_mm / np.diff(np.log10(time_s))
    large = steps_mm[1:-1] > max(2 * _WILD_SHARE * float(np.ptp(moved_mm)), 10 * _scatter(moved_mm), least_mm)
    sudden = large & (slopes[1:-1] > 5 * np.maximum(slopes[:-2], slopes[2:]))
    return float(time_s[2:-1][sudden][0]) if sudden.any() else None


def _scatter(moved_mm: Floats) -> float:
    """The readings' noise, and at least the step to which they were rounded."""
    steps_mm = np.diff(np.unique(moved_mm))
    rounding_mm = float(steps_mm.min()) / 4 if len(steps_mm) < len(moved_mm) - 1 and len(steps_mm) else 0.0
    return max(noise_of(moved_mm), rounding_mm)


def draw_curve(time_s: Floats, moved_mm: Floats, fit: TerzaghiFit, sign: float) -> SettlementCurve:
    """Terzaghi's curve serves only where the readings scatter about it by no more than their noise."""
    decades = np.log10(time_s)
    dense = np.linspace(decades[0], decades[-1], _POINTS)
    residuals = moved_mm - fit.at(time_s)
    noise = float(np.std(np.diff(residuals))) / np.sqrt(2)
    if len(time_s) > _FEW_PER_DECADE * np.ptp(decades):
        curve, scatter = _spline(decades, moved_mm, dense)
        noise = max(scatter, noise_of(residuals))
        # Scatter about the right curve has a variance within sqrt(2 / n) of the noise's.
        if np.mean(residuals**2) <= noise**2 * (1 + 2 * np.sqrt(2 / len(time_s))):
            curve = fit.at(10**dense)
    else:
        curve = PchipInterpolator(decades, moved_mm)(dense)
        backward_mm = np.minimum(sign * np.diff(moved_mm), 0)  # noise shows as steps against the movement
        noise = min(noise, max(2 * float(np.sqrt(np.mean(backward_mm**2))), _HAND_NOISE_MM))
    return SettlementCurve(dense, sign * curve, noise)


def _spline(x: Floats, y: Floats, dense: Floats) -> tuple[Floats, float]:
    """A penalised spline, as stiff as cross-validation allows, and the readings' scatter about it."""
    count = int(np.clip(_KNOTS_PER_DECADE * np.ptp(x), 2, max(2, len(x) - 6)))
    step = np.ptp(x) / count * (1 + 1e-9)
    knots = x[0] + step * np.arange(-3, count + 4)
    basis = BSpline.design_matrix(x, knots, 3, extrapolate=True).toarray()
    rough = np.diff(np.eye(count + 3), 3, axis=0)
    trials = []
    for stiffness in np.geomspace(1e-4, 1e4, 17):
        solver = np.linalg.solve(basis.T @ basis + stiffness * rough.T @ rough, basis.T)
        terms, used = solver @ y, float(np.sum(basis * solver.T))
        squares = float(np.sum((y - basis @ terms) ** 2))
        score = squares / max(len(x) - 1.4 * used, 0.5) ** 2  # 1.4 keeps it from following the noise
        trials.append((score, np.sqrt(squares / max(len(x) - used, 1.0)), terms))
    _, scatter, terms = min(trials, key=lambda trial: trial[0])
    return BSpline(knots, terms, 3)(dense), float(scatter)
