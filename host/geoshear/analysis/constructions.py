"""The root-time and log-time constructions of D2435, made on the curve through the readings."""

from dataclasses import dataclass

import numpy as np

from geoshear.analysis.settlement import SettlementCurve

Point = tuple[float, float]  # time in s, settlement in mm
Line = tuple[Point, Point]

_FOUR_TIMES = float(np.log10(4))
_PAST_PRIMARY = float(np.log10(2))  # the tail is straight from about twice the time where the lines meet
_SHORTEST_TAIL = 0.25  # decades
_FLAT_TAIL = 0.2  # of the tangent's slope. A tail under a decade long and steeper may be the bend's shoulder
_SHARP_BEND = 0.55  # the slope after such a bend, as a share of that of the whole last decade
_STEEPEST_TAIL = 0.7
_PAST_STEEPEST = 0.6  # decades from the steepest point to the start of a tail that is not flat
_SHARPEST = 1.2  # of the primary, in a decade. A bend so sharp is the load coming on, and no consolidation
_LATEST_START = 0.8  # of the primary: beyond it the readings hold too little of the parabola to find zero


@dataclass(frozen=True)
class Construction:
    """Its `lines` are straight on its own axis of time: the square root, or the logarithm."""

    t50_s: float
    t90_s: float
    d0_mm: float
    d100_mm: float
    degree: float
    lines: dict[str, Line]

    def turned(self) -> "Construction":
        """For a specimen that swells."""
        lines = {name: ((a[0], -a[1]), (b[0], -b[1])) for name, (a, b) in self.lines.items()}
        return Construction(self.t50_s, self.t90_s, -self.d0_mm, -self.d100_mm, self.degree, lines)


@dataclass(frozen=True)
class LogTimeLines:
    """The steepest tangent and the line through the tail, each a slope and an intercept in log time."""

    tangent: tuple[float, float]
    line: tuple[float, float]
    meeting: float

    @property
    def d100_mm(self) -> float:
        return float(np.polyval(self.tangent, self.meeting))


def _between(curve: SettlementCurve, d0: float, d100: float, lines: dict[str, Line]) -> Construction:
    t50_s, t90_s = (curve.time_at(d0 + share * (d100 - d0)) for share in (0.5, 0.9))
    degree = float(np.clip((curve.moved_mm.max() - d0) / (d100 - d0), 0, 1))
    return Construction(t50_s, t90_s, float(d0), float(d100), degree, lines)


def corrected_zero(curve: SettlementCurve, d100: float, ended: bool = False) -> float | None:
    """The mean from all pairs of times as 1 to 4 whose later lies between 10 and 50 % of the primary.

    Where the readings begin too late for that, the earliest pair serves. A curve that never steepens may be
    creep alone, unless a tail shows that it has `ended`.
    """
    firsts = curve.decades[curve.decades + _FOUR_TIMES < curve.decades[-1]]
    if not len(firsts) or not (curve.steepens or (ended and curve.begins_on_straight)):
        return None
    later = curve.at(firsts + _FOUR_TIMES)
    zeros = 2 * curve.at(firsts) - later
    shares = (later - zeros) / np.maximum(d100 - zeros, 1e-12)
    early = (shares <= 0.5) & (firsts + _FOUR_TIMES < curve.steepest[0] + 0.3)  # the tail has low shares too
    if (usable := early & (shares >= 0.1)).any():
        return float(np.mean(zeros[usable]))
    return float(zeros[0]) if 0 < shares[0] <= _LATEST_START else None


def find_tail(
    curve: SettlementCurve, flat: float = _FLAT_TAIL, past_steepest: float = _PAST_STEEPEST
) -> LogTimeLines | None:
    """The line through the last decade. Where that takes in a sharp bend, the flat part after the bend."""
    (steepest, slope), end = curve.steepest, float(curve.decades[-1])
    tangent = slope, float(curve.at(steepest)) - slope * steepest

    def through(start: float, most: float) -> LogTimeLines | None:
        line = curve.line(start, end)
        if start <= steepest or abs(line[0]) > most * slope:
            return None
        meeting = (line[1] - tangent[1]) / (slope - line[0])
        return LogTimeLines(tangent, line, meeting) if meeting > steepest - 0.1 else None

    decade = through(end - 1, _STEEPEST_TAIL) if end - 1 >= steepest + past_steepest else None
    for start in np.arange(end - 1, end - _SHORTEST_TAIL + 1e-9, 0.025):
        if (tail := through(start, flat)) and tail.meeting <= start - _PAST_PRIMARY:
            return decade if decade and tail.line[0] > _SHARP_BEND * decade.line[0] else tail
    return decade


def t50_by_flattest_s(curve: SettlementCurve, tail: LogTimeLines, d0: float) -> float:
    """t50 with the tail line through the flattest decade instead, for a peat whose creep quickens again."""
    starts = np.arange(curve.decades[-1] - 1, tail.meeting + _PAST_PRIMARY, -0.1)
    line = min([tail.line, *(curve.line(start, start + 1) for start in starts)])
    meeting = (line[1] - tail.tangent[1]) / (tail.tangent[0] - line[0])
    return curve.time_at((d0 + LogTimeLines(tail.tangent, line, meeting).d100_mm) / 2)


def log_time(curve: SettlementCurve, tail: LogTimeLines) -> Construction | None:
    """Casagrande: zero from the early parabola; 100 % where the steepest tangent meets the tail."""
    d0 = corrected_zero(curve, tail.d100_mm, ended=True)
    if d0 is None or (d0 + tail.d100_mm) / 2 <= curve.moved_mm[0]:
        return None
    if tail.tangent[0] > _SHARPEST * (tail.d100_mm - d0):
        return None

    def drawn(line: tuple[float, float], start: float, end: float) -> Line:
        return (10**start, float(np.polyval(line, start))), (10**end, float(np.polyval(line, end)))

    lines = {
        "tangent": drawn(tail.tangent, curve.steepest[0] - 0.6, tail.meeting + 0.15),
        "secondary": drawn(tail.line, tail.meeting - 0.5, float(curve.decades[-1])),
    }
    return _between(curve, d0, tail.d100_mm, lines)


def root_time(curve: SettlementCurve, d100: float) -> Construction | None:
    """Taylor: the early straight line, and one with 1.15 times its abscissae, which cuts at 90 %.

    The line runs from 10 to 50 %, which depends on its own result; `d100` is a first guess of the end.
    """
    roots, d0 = np.sqrt(curve.time_s), corrected_zero(curve, d100)
    if d0 is None:
        return None
    for _ in range(3):
        half_s = curve.time_at((d0 + d100) / 2)
        early = (curve.time_s <= half_s) & (curve.time_s >= half_s / 25)
        if half_s < 1.5 * curve.time_s[0]:
            return None
        slope, d0 = np.polyfit(roots[early], curve.moved_mm[early], 1)
        above = np.flatnonzero(curve.moved_mm >= d0 + slope / 1.15 * roots)
        if slope <= 0 or not len(above) or above[-1] == len(roots) - 1 or curve.time_s[above[-1]] <= half_s:
            return None
        d100 = d0 + (curve.moved_mm[above[-1]] - d0) / 0.9
    reach_s = float(curve.time_s[above[-1]]) / 0.81
    start, end = (0.0, float(d0)), float(d100)
    lines = {"early": (start, (reach_s / 1.15**2, end)), "1.15": (start, (reach_s, end))}
    return _between(curve, float(d0), end, lines)
