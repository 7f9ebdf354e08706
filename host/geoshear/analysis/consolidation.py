"""t50, t90 and the degree of consolidation by the root-time and log-time constructions (D5321 note 16)."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from geoshear.analysis.arrays import Floats, group_means
from geoshear.analysis.constructions import (
    Construction,
    corrected_zero,
    find_tail,
    log_time,
    root_time,
    t50_by_flattest_s,
)
from geoshear.analysis.settlement import SettlementCurve, draw_curve, jump_s, wild_readings
from geoshear.analysis.terzaghi import TerzaghiFit, degree_at, degree_at_flattening, fit_terzaghi
from geoshear.units import show_duration

EQUILIBRIUM = 0.9  # D5321 note 16, D6243 note 12
MIN_READINGS = 8
MIN_MOVEMENT_MM = 0.004  # twice the sensitivity that D5321 6.4 asks of the gauge
MAX_MISFIT = 0.03  # rms, as a share of the movement: beyond it Terzaghi's curve says nothing of the specimen
QUIET_S = 600.0  # before this, a specimen that hardly moves may be one that consolidates very slowly
_CREEP_SHARE = 0.1  # of the whole movement, in a decade: the most that counts as creep after a quick primary
_QUICKENING = 1.5  # of the slope in log time, in a decade. Consolidation begins at 3.2, and creep has 1
_CREEPING_TAIL = 0.45  # of the steepest slope
_LOADING_LAGS = 7  # after which the load is within 0.1 %
_BINS = 160
_HOLE = 8  # the ratio of two successive times. Readings by hand have 2 or 3

# "at-rest" has no primary consolidation left to show: it hardly moved, or did so before the readings began.
Progress = Literal["finished", "at-rest", "unfinished", "unknown"]


@dataclass(frozen=True, eq=False)
class ConsolidationResult:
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
    progress: Progress = "unknown"
    latest_t50_s: float | None = None  # where t50 lies in a hole of the record

    @property
    def safe_t50_s(self) -> float | None:
        """For a drained rate, which must not rest on a guess."""
        return self.latest_t50_s or self.t50_s

    def reached(self, degree: float = EQUILIBRIUM) -> bool:
        return self.progress == "at-rest" or (self.degree or 0.0) >= degree

    def to_json(self) -> dict[str, Any]:
        constructions = {"root_time": self.root_time, "log_time": self.log_time}
        keys = ("t50_s", "t90_s", "degree", "progress", "swells", "reason")
        return {key: getattr(self, key) for key in keys} | {
            name: made and {key: value for key, value in vars(made).items() if key != "lines"}
            for name, made in constructions.items()
        }


def drained_rate_mm_min(displacement_at_peak_mm: float, t50_s: float, factor: float) -> float:
    """R = d_f / (50 t50 f), with t50 in minutes (D5321 note 18)."""
    return displacement_at_peak_mm / (50 * t50_s / 60 * factor)


def consolidate(
    time_s: ArrayLike, settlement_mm: ArrayLike, lag_s: float = 2.0, loaded_s: float | None = None
) -> ConsolidationResult:
    """Judge one load step, finished or in progress. Time runs from when the load began to come on.

    The clock starts `lag_s` late: the time constant of the loading, or 0 for a dead weight. Readings before
    `loaded_s`, by default seven lags, are left out, or the load's own approach would pass for consolidation.
    """
    given_s, given_mm = np.asarray(time_s, float), np.asarray(settlement_mm, float)
    usable = np.isfinite(given_s) & np.isfinite(given_mm)
    order = np.argsort(given_s[usable], kind="stable")
    given_s, given_mm = given_s[usable][order], given_mm[usable][order]
    loaded = given_s > max(lag_s, _LOADING_LAGS * lag_s if loaded_s is None else loaded_s)
    time, moved = _binned(given_s[loaded] - lag_s, given_mm[loaded])
    wild = wild_readings(time, moved)
    found = _judge(time[~wild], moved[~wild], float(given_mm[0]) if len(given_mm) else 0.0)
    found = _doubted_in_a_hole(found)
    if not wild.any():
        return found
    times = [show_duration(seconds) for seconds in time[wild]]
    left_out = (
        f"the reading at {times[0]}" if len(times) == 1 else f"{len(times)} readings from {times[0]} on"
    )
    return replace(found, reason=f"{found.reason}; left out as wild: {left_out}")


def _doubted_in_a_hole(found: ConsolidationResult) -> ConsolidationResult:
    at = int(np.searchsorted(found.time_s, found.t50_s or 0.0))
    if not 0 < at < len(found.time_s) or found.time_s[at] < _HOLE * found.time_s[at - 1]:
        return found
    between = " and ".join(show_duration(seconds) for seconds in found.time_s[at - 1 : at + 1])
    doubt = f"t50 is a guess, with no reading between {between}, so a drained rate takes the later time"
    return replace(found, reason=f"{found.reason}; {doubt}", latest_t50_s=float(found.time_s[at]))


def _judge(time: Floats, moved: Floats, unloaded_mm: float) -> ConsolidationResult:
    """`unloaded_mm` is the very first reading, from before the load was on."""
    result = ConsolidationResult("", time_s=time, settlement_mm=moved)
    if len(time) < MIN_READINGS:
        return replace(result, reason=f"fewer than {MIN_READINGS} readings were taken under the full load")
    fit, sign, curve = _drawn(time, moved)
    for find_start_s in (SettlementCurve.turned_s, SettlementCurve.bedded_in_s):
        if (start_s := find_start_s(curve)) and np.sum(time >= start_s) >= MIN_READINGS:
            time, moved = time[time >= start_s], moved[time >= start_s]
            fit, sign, curve = _drawn(time, moved)
    movement = float(np.ptp(curve.moved_mm))
    if movement < max(MIN_MOVEMENT_MM, 10 * curve.noise_mm):
        return _hardly_moving(result, curve)
    result = replace(result, swells=sign < 0)
    if curve.turned_s():
        return replace(result, reason="the movement has only lately turned round", progress="unfinished")
    if when_s := jump_s(time, moved, MIN_MOVEMENT_MM):
        reason = f"the readings jump at {show_duration(when_s)}, as if the gauge or the load was disturbed"
        return replace(result, reason=reason)
    misfit = np.sqrt(np.mean((curve.moved_mm - sign * fit.at(curve.time_s)) ** 2)) / movement
    found = (
        _by_log_time(result, curve)
        or _by_root_time(result, curve, fit if misfit <= MAX_MISFIT else None)
        or _by_early_tail(result, curve)
        or result
    )
    if found.root_time or found.log_time:
        turned = [
            made and (made.turned() if sign < 0 else made) for made in (found.root_time, found.log_time)
        ]
        return replace(found, root_time=turned[0], log_time=turned[1])
    whole_mm = max(movement, abs(float(moved[-1] - unloaded_mm)))
    return _without_constructions(found, curve, whole_mm)


def _drawn(time: Floats, moved: Floats) -> tuple[TerzaghiFit, float, SettlementCurve]:
    """The fit, -1 for a specimen that swells or else 1, and the curve."""
    fit = fit_terzaghi(time, moved)
    sign = -1.0 if fit.primary_mm < 0 else 1.0
    return fit, sign, draw_curve(time, moved, fit, sign)


def _binned(time: Floats, moved: Floats) -> list[Floats]:
    """Averaged in steps of log time, so that the many readings of a long tail do not rule the curve."""
    if len(time) < 2 or time[0] == time[-1]:
        return [time[:1], moved[:1]]
    bins = np.floor(_BINS * np.log(time / time[0]) / np.log(time[-1] / time[0]))
    roots, moved = group_means(bins, np.sqrt(time), moved)
    return [roots**2, moved]


def _hardly_moving(result: ConsolidationResult, curve: SettlementCurve) -> ConsolidationResult:
    if 3 * curve.noise_mm > MIN_MOVEMENT_MM:
        return replace(result, reason="the readings scatter too widely to show how the specimen moves")
    reason = "the specimen hardly moves under the load"
    if result.time_s[-1] < QUIET_S:
        return replace(result, reason=f"{reason} so far, and under 10 min cannot tell slow from none")
    if _may_be_beginning(result, curve):
        return replace(result, reason=f"{reason} so far, but a slow consolidation may be beginning")
    return replace(result, reason=reason, progress="at-rest")


def _last_slope(curve: SettlementCurve) -> float:
    end = float(curve.decades[-1])
    return abs(curve.slope(end - min(0.5, curve.span / 2), end))


def _quickening(curve: SettlementCurve) -> bool:
    """Whether the curve is steeper in log time at its end than just before, as consolidation begins."""
    end, width = float(curve.decades[-1]), min(0.5, curve.span / 2)
    before = abs(curve.slope(end - 2 * width, end - width))
    return bool(_last_slope(curve) > before * _QUICKENING**width + 4 * curve.noise_mm)


def _may_be_beginning(result: ConsolidationResult, curve: SettlementCurve) -> bool:
    """Whether the last two decades could hide a movement that grows as the root of time, beside creep."""
    late = result.time_s >= min(result.time_s[-1] / 100, result.time_s[-5])
    share = result.time_s[late] / result.time_s[-1]
    solver = np.linalg.pinv(np.column_stack([np.ones(len(share)), np.log10(share), np.sqrt(share)]))
    _, creep_mm, root_mm = solver @ result.settlement_mm[late]
    most_mm = np.sign(creep_mm + root_mm) * root_mm + 2 * curve.noise_mm * np.linalg.norm(solver[2])
    return bool(most_mm > max(MIN_MOVEMENT_MM, abs(creep_mm) / 2))


def _by_log_time(result: ConsolidationResult, curve: SettlementCurve) -> ConsolidationResult | None:
    """A short, steep tail is believed only where root time agrees on where the primary ended."""
    sure = find_tail(curve)
    tail = sure or find_tail(curve, _CREEPING_TAIL)
    if tail is None or (log := log_time(curve, tail)) is None:
        return None
    root = root_time(curve, log.d100_mm)
    # On a curve broader than Terzaghi's, root time finds the end of its early part only.
    if root and root.t90_s > 0.8 * log.t90_s:
        t90_s, reason = root.t90_s, "t50 by log time, t90 by root time"
    elif sure:
        t90_s, reason = log.t90_s, "t50 and t90 by log time"
    else:
        return None
    if (longer_s := t50_by_flattest_s(curve, tail, log.d0_mm)) > 1.15 * log.t50_s:
        reason += f"; the tail steepens again, and its flattest decade gives {show_duration(longer_s)}"
    made = replace(result, root_time=root, log_time=log, progress="finished")
    return replace(made, t50_s=log.t50_s, t90_s=t90_s, degree=log.degree, reason=reason)


def _by_root_time(
    result: ConsolidationResult, curve: SettlementCurve, fit: TerzaghiFit | None
) -> ConsolidationResult | None:
    """Before there is a tail, the degree is the least of three: by root
    time, by how far the curve has flattened, and by the slowest of Terzaghi's curves that fits."""
    flattened = degree_at_flattening(curve.flattening)
    last_mm = float(curve.moved_mm.max())
    root = root_time(curve, last_mm)
    bounds = [root.degree] if root else []
    if fit and fit.scale_range_s[1] <= 2.5 * fit.scale_range_s[0]:
        bounds.append(float(degree_at(result.time_s[-1] / fit.scale_range_s[1])))
    elif fit:
        return None
    if not bounds or curve.flattening > 0.95 or corrected_zero(curve, last_mm) is None:
        return None
    degree = min(*bounds, flattened)
    if root is None or degree < EQUILIBRIUM:
        return replace(result, degree=degree) if degree < EQUILIBRIUM else None
    # Were the curve broad, the end that its flattening points to would lie well beyond that of root time.
    end_mm = root.d0_mm + (last_mm - root.d0_mm) / flattened
    t50_s, t90_s = root.t50_s, root.t90_s
    reason = "t50 and t90 by root time; log time needs a longer, flatter tail"
    if (later_s := curve.time_at((root.d0_mm + end_mm) / 2)) > 1.25 * t50_s:
        t50_s, t90_s = later_s, curve.time_at(root.d0_mm + 0.9 * (end_mm - root.d0_mm))
        reason = "t50 and t90 are estimated from the curve's flattening; log time needs a longer tail"
    return replace(
        result, t50_s=t50_s, t90_s=t90_s, degree=degree, root_time=root, reason=reason, progress="finished"
    )


def _by_early_tail(result: ConsolidationResult, curve: SettlementCurve) -> ConsolidationResult | None:
    """A broad curve that has plainly flattened, though its last decade begins soon after its steepest."""
    degree, tail = degree_at_flattening(curve.flattening), find_tail(curve, past_steepest=0.1)
    if degree < EQUILIBRIUM or tail is None or (log := log_time(curve, tail)) is None:
        return None
    reason = "t50 and t90 by log time; the last decade takes in part of the bend, so both may be longer"
    made = replace(result, log_time=log, progress="finished")
    return replace(made, t50_s=log.t50_s, t90_s=log.t90_s, degree=degree, reason=reason)


def _without_constructions(
    result: ConsolidationResult, curve: SettlementCurve, whole_mm: float
) -> ConsolidationResult:
    """`whole_mm` is the movement since before the load came on."""
    if result.degree is not None:
        return replace(result, reason="the curve has not reached 90 %", progress="unfinished")
    early = curve.flattening > 0.9
    gathering = _quickening(curve) and (early or _may_be_beginning(result, curve))
    if gathering and _last_slope(curve) > MIN_MOVEMENT_MM / 2:
        reason = (
            "the curve is still on its straight part" if early else "the movement has gathered pace again"
        )
        return replace(result, reason=reason, progress="unfinished")
    if _last_slope(curve) <= _CREEP_SHARE * whole_mm:
        reason = "the quick part of the movement came before the first readings under the full load"
        if result.time_s[-1] < QUIET_S:
            return replace(result, reason=f"{reason}, and under 10 min cannot show that no more follows")
        if _may_be_beginning(result, curve):
            return replace(result, reason=f"{reason}, and a slow consolidation may be beginning")
        return replace(result, reason=f"{reason}, and only creep is left", progress="at-rest")
    if curve.flattening > 0.7:
        reason = "the movement has not yet slowed on the scale of log time"
        return replace(result, reason=reason, progress="unfinished")
    if corrected_zero(curve, float(curve.moved_mm.max())) is None:
        return replace(result, reason="the readings begin too late to show where consolidation started")
    return replace(result, reason="the curve is slowing, but does not yet show where it will end")
