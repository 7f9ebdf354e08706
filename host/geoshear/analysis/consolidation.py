"""t50, t90 and the degree of consolidation by the root-time and log-time constructions (D5321 note 16)."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geoshear.analysis.arrays import Floats, group_means, moving_mean, noise_of
from geoshear.analysis.terzaghi import T50, T90, TerzaghiFit, degree_at, fit_terzaghi

MIN_READINGS = 8
MIN_MOVEMENT_MM = 0.004  # twice the sensitivity that D5321 6.4 asks of the gauge
MAX_MISFIT = 0.03  # rms, as a share of the movement
_LOADING_LAGS = 7  # after which the load is within 0.1 %
_BINS = 160

Point = tuple[float, float]  # time in s, settlement in mm
Line = tuple[Point, Point]


@dataclass(frozen=True)
class Construction:
    """Its `lines` are straight on its own axis of time: the square root, or the logarithm."""

    t50_s: float
    t90_s: float
    d0_mm: float
    d100_mm: float
    degree: float
    lines: dict[str, Line]


@dataclass(frozen=True, eq=False)
class Consolidation:
    """A figure is None where the curve does not define it, and `reason` says why, or how it was found.

    `degree` is the least that the readings allow. `time_s` and `settlement_mm` are the readings used.
    """

    reason: str
    t50_s: float | None = None
    t90_s: float | None = None
    degree: float | None = None
    swells: bool = False
    root_time: Construction | None = None
    log_time: Construction | None = None
    time_s: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    settlement_mm: Floats = field(default_factory=lambda: np.empty(0), repr=False)

    def to_json(self) -> dict[str, Any]:
        constructions = {"root_time": self.root_time, "log_time": self.log_time}
        return {key: getattr(self, key) for key in ("t50_s", "t90_s", "degree", "swells", "reason")} | {
            name: made and {key: value for key, value in vars(made).items() if key != "lines"}
            for name, made in constructions.items()
        }


def drained_rate_mm_min(displacement_at_peak_mm: float, t50_s: float, factor: float) -> float:
    """R = d_f / (50 t50 f), with t50 in minutes (D5321 note 18)."""
    return displacement_at_peak_mm / (50 * t50_s / 60 * factor)


def consolidate(time_s: ArrayLike, settlement_mm: ArrayLike, lag_s: float = 2.0) -> Consolidation:
    """Judge one load step, finished or in progress. Time runs from when the load began to come on.

    `lag_s` is the time constant of the loading: 0 for a dead weight. Readings within seven lags are left
    out, or the load's own approach would pass for a finished consolidation; the clock starts one lag late.
    """
    time, moved = _prepare(np.asarray(time_s, float), np.asarray(settlement_mm, float), lag_s)
    result = Consolidation("", time_s=time, settlement_mm=moved)
    if len(time) < MIN_READINGS:
        return replace(result, reason=f"fewer than {MIN_READINGS} readings were taken under the full load")
    fit = fit_terzaghi(time, moved)
    model = fit.at(time)
    residuals, movement = moved - model, abs(model[-1] - model[0])
    noise = max(noise_of(residuals), float(np.std(np.diff(residuals))) / np.sqrt(2))
    if movement < max(MIN_MOVEMENT_MM, 10 * noise):
        return replace(result, reason="the specimen moves too little under load to tell from noise")
    result = replace(result, swells=fit.primary_mm < 0)
    trend = _trend(residuals, noise)
    if np.sqrt(np.mean(trend**2)) > MAX_MISFIT * movement:
        return replace(result, reason="the curve does not have the shape of primary consolidation")
    fastest_s, slowest_s = fit.scale_range_s
    if np.sum(time < T50 * fit.scale_s) < 3:
        return replace(result, reason="half of the movement was over before three readings were taken")
    if slowest_s > 2.5 * fastest_s:
        return replace(result, reason="the curve has not yet bent enough to show where it will end")
    dense = np.geomspace(time[0], time[-1], 1500)
    # The constructions work on a rising curve, so swelling is turned over and turned back.
    sign = -1.0 if result.swells else 1.0
    curve = sign * (fit.at(dense) + np.interp(np.log(dense), np.log(time), trend))
    if time[-1] > 0.75 * fit.scale_s and not _slowing(time, sign * moved, fit):
        return replace(result, reason="the movement has not yet begun to slow on the scale of log time")
    return _conclude(result, fit, _root_time(dense, curve, fit, sign), _log_time(dense, curve, fit, sign))


def _slowing(time: Floats, moved: Floats, fit: TerzaghiFit) -> bool:
    """Whether the readings themselves, whatever was fitted, end less steeply than at their inflection."""
    spans = np.log([[0.29 * fit.scale_s, 0.58 * fit.scale_s], [time[-1] / 2, time[-1]]])
    steepest, last = np.diff(np.interp(spans, np.log(time), moved)).ravel()
    return bool(last < steepest)


def _conclude(
    result: Consolidation, fit: TerzaghiFit, root: Construction | None, log: Construction | None
) -> Consolidation:
    least = float(degree_at(result.time_s[-1] / fit.scale_range_s[1]))
    if root is None:
        reason = "the curve has not reached 90 % by the root-time construction"
        return replace(result, degree=least if least < 0.9 else None, reason=reason)
    return replace(
        result,
        t50_s=(log or root).t50_s,
        t90_s=root.t90_s,
        degree=min(least, root.degree, (log or root).degree),
        root_time=root,
        log_time=log,
        reason="t50 by log time, t90 by root time"
        if log
        else "t50 and t90 by root time; log time needs a longer, flatter tail",
    )


def _prepare(time: Floats, moved: Floats, lag_s: float) -> list[Floats]:
    """Usable readings in order, averaged in steps of log time so that the long tail does not rule the fit."""
    usable = np.isfinite(time) & np.isfinite(moved) & (time > _LOADING_LAGS * lag_s)
    order = np.argsort(time[usable], kind="stable")
    time, moved = time[usable][order] - lag_s, moved[usable][order]
    if len(time) < 2 or time[0] == time[-1]:
        return [time[:1], moved[:1]]
    bins = np.floor(_BINS * np.log(time / time[0]) / np.log(time[-1] / time[0]))
    roots, moved = group_means(bins, np.sqrt(time), moved)
    return [roots**2, moved]


def _trend(residuals: Floats, noise: float) -> Floats:
    """The part of the residuals that noise cannot explain: where the specimen departs from the theory."""
    half = max(1, len(residuals) // 25)
    smooth = moving_mean(residuals, half)
    power, chance = float(np.mean(smooth**2)), 2 * noise**2 / (2 * half + 1)
    return smooth * (1 - chance / power) if power > chance else np.zeros_like(smooth)


def _time_at(time: Floats, curve: Floats, level: float) -> float:
    return float(np.interp(level, np.maximum.accumulate(curve), time))


def _construction(
    time: Floats, curve: Floats, d0: float, d100: float, sign: float, lines: dict[str, Line]
) -> Construction:
    return Construction(
        _time_at(time, curve, d0 + 0.5 * (d100 - d0)),
        _time_at(time, curve, d0 + 0.9 * (d100 - d0)),
        float(sign * d0),
        float(sign * d100),
        float(np.clip((curve[-1] - d0) / (d100 - d0), 0, 1)),
        {
            name: ((float(a[0]), float(sign * a[1])), (float(b[0]), float(sign * b[1])))
            for name, (a, b) in lines.items()
        },
    )


def _root_time(time: Floats, curve: Floats, fit: TerzaghiFit, sign: float) -> Construction | None:
    """Taylor: the early straight line, and one with 1.15 times its abscissae, which cuts at 90 %."""
    half_s = T50 * fit.scale_s
    early = (time <= half_s) & (time >= half_s / 25)
    slope, d0 = np.polyfit(np.sqrt(time[early]), curve[early], 1)
    cut = np.flatnonzero((time > half_s) & (curve < d0 + slope / 1.15 * np.sqrt(time)))
    if slope <= 0 or not len(cut) or not 0.5 < time[cut[0]] / (T90 * fit.scale_s) < 2:
        return None
    t90_s = time[cut[0]]
    d100 = d0 + (curve[cut[0]] - d0) / 0.9
    reach_s = t90_s / 0.81
    lines = {"early": ((0.0, d0), (reach_s / 1.15**2, d100)), "1.15": ((0.0, d0), (reach_s, d100))}
    return _construction(time, curve, d0, d100, sign, lines)


def _log_time(time: Floats, curve: Floats, fit: TerzaghiFit, sign: float) -> Construction | None:
    """Casagrande: zero from two early times as 1 to 4; 100 % where the steepest tangent meets the tail."""
    factor, decades = time / fit.scale_s, np.log10(time)
    if factor[-1] < 4:
        return None
    first_s = max(time[0], T50 * fit.scale_s / 6)
    d0 = 2 * np.interp(first_s, time, curve) - np.interp(4 * first_s, time, curve)
    steep, tail = (factor > 0.28) & (factor < 0.58), (factor > 2.2) & (factor < 22)
    tangent, secondary = (np.polyfit(decades[part], curve[part], 1) for part in (steep, tail))
    if 4 * first_s > 1.5 * T50 * fit.scale_s or tangent[0] <= 2 * abs(secondary[0]):
        return None
    meeting = (secondary[1] - tangent[1]) / (tangent[0] - secondary[0])
    d100 = np.polyval(tangent, meeting)

    def drawn(line: Floats, start: float, end: float) -> Line:
        return (10**start, float(np.polyval(line, start))), (10**end, float(np.polyval(line, end)))

    lines = {
        "tangent": drawn(tangent, meeting - 1.1, meeting + 0.15),
        "secondary": drawn(secondary, meeting - 0.5, decades[tail][-1]),
    }
    return _construction(time, curve, d0, float(d100), sign, lines) if d100 > d0 else None
