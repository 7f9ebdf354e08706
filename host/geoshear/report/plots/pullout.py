"""The figures of a D7499 report. Each needs a result with at least one finished sequence."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geoshear.analysis.pullout.extremes import DISPLACEMENT
from geoshear.analysis.pullout.record import SequenceRecord
from geoshear.analysis.pullout.stiffness import PULLOUT_SHARE
from geoshear.report.plots import style
from geoshear.results.pullout.result import PulloutResult, SequenceResult

_STIFFNESS = "interface stiffness"
_PANELS_ACROSS = 5  # so that each column of panels is one normal stress of table 1
_MEASURED = style.line_style(1)["color"]


def _titled(result: PulloutResult, name: str, kind: str) -> str:
    return f"{name} ({result.unit(kind)})"


def _by_normal_stress(rows: list[SequenceResult]) -> list[list[SequenceResult]]:
    """Measured stresses within 5 % of each other are one level. Each level is in order of shear stress."""
    levels: list[list[SequenceResult]] = []
    for row in sorted(rows, key=lambda row: row.normal_kpa):
        if not levels or row.normal_kpa > 1.05 * levels[-1][0].normal_kpa:
            levels.append([])
        levels[-1].append(row)
    return [sorted(level, key=lambda row: row.tau_max_kpa) for level in levels]


def _levels(result: PulloutResult, rows: list[SequenceResult]) -> Iterator[tuple[list[SequenceResult], dict]]:
    """Each level of normal stress, with the style and label that it has in every figure."""
    for index, level in enumerate(_by_normal_stress([row for row in result.sequences if row.number])):
        if chosen := [row for row in level if row in rows]:
            normal = result.figure(float(np.mean([row.normal_kpa for row in level])), "stress", 3)
            label = f"σ = {normal} {result.unit('stress')}"
            yield chosen, style.line_style(index) | {"marker": style.marker(index), "ms": 5, "label": label}


def stiffness_figure(result: PulloutResult) -> Figure:
    """Stiffness against maximum shear stress, for each normal stress (D7499 10.6)."""
    figure = style.new_figure(half=True)
    axes = figure.subplots()
    per_kpa, per_stiffness = result.scale("stress"), result.scale(_STIFFNESS)
    resolved = [row for row in result.sequences if row.stiffness_kpa_per_m]

    def points(rows: list[SequenceResult]) -> np.ndarray:
        values = [(r.tau_max_kpa, r.stiffness_kpa_per_m, result.expanded_kpa_per_m(r) or 0.0) for r in rows]
        return (np.array(values, float) * [per_kpa, per_stiffness, per_stiffness]).T

    for level, look in _levels(result, resolved):
        x, y, error = points(level)
        axes.plot(x, y, lw=1.1, **look)
        axes.errorbar(x, y, error, fmt="none", ecolor=look["color"], elinewidth=0.8, capsize=2)
        if flagged := [row for row in level if row.flags]:
            axes.plot(*points(flagged)[:2], look["marker"], ms=5, color=look["color"], mfc="white", zorder=3)
    if conditioning := [row for row in resolved if not row.number]:
        axes.plot(*points(conditioning)[:2], "x", ms=8, color=style.FAINT, label="Conditioning")
    axes.set_xlim(left=0)
    axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    x_label = _titled(result, "Maximum shear stress", "stress")
    style.dress(axes, x_label, _titled(result, "Stiffness G", _STIFFNESS))
    style.legend_below(figure, axes)
    return figure


def fit_figure(result: PulloutResult) -> Figure | None:
    """The fitted curves through the results, and what they leave over."""
    if (fit := result.fit) is None:
        return None
    figure = style.new_figure(3.4)
    curves, misses = figure.subplots(1, 2)
    per_kpa, per_stiffness = result.scale("stress"), result.scale(_STIFFNESS)
    residuals = dict(zip(result.fitted, fit.residuals, strict=True))
    for level, look in _levels(result, result.fitted):
        shear_kpa = np.array([row.tau_max_kpa for row in level])
        stiffness = np.array([row.stiffness_kpa_per_m for row in level], float)
        along_kpa = np.linspace(shear_kpa[0], shear_kpa[-1], 40)
        fitted = fit.stiffness_kpa_per_m(np.mean([row.normal_kpa for row in level]), along_kpa)
        curves.plot(along_kpa * per_kpa, fitted * per_stiffness, lw=1, color=look["color"])
        alone = look | {"linestyle": "none", "ms": 4}
        curves.plot(shear_kpa * per_kpa, stiffness * per_stiffness, **alone)
        misses.plot(shear_kpa * per_kpa, [100 * residuals[row] for row in level], **alone)
    misses.axhline(0, color=style.FAINT, lw=0.8)
    curves.yaxis.set_major_formatter("{x:,.0f}")
    x_label = _titled(result, "Maximum shear stress", "stress")
    style.dress(curves, x_label, _titled(result, "Stiffness", _STIFFNESS))
    style.dress(misses, x_label, "Residual (%)")
    style.legend_below(figure, curves, 5)
    return figure


def _panels(
    result: PulloutResult, x_label: str, y_label: str
) -> tuple[Figure, list[tuple[Axes, SequenceRecord]]]:
    """A small panel for each sequence. Conditioning has one only while there are few others."""
    finished = result.record.finished
    shown = finished if len(finished) <= _PANELS_ACROSS else [r for r in finished if r.number]
    across = min(len(shown), _PANELS_ACROSS)
    down = math.ceil(len(shown) / across)
    height_in = min(0.7 + 1.2 * max(down, 1.5), 8.2)
    figure = style.new_figure(height_in)
    figure.set_layout_engine(None)  # fitting thirty panels automatically takes seconds
    figure.subplots_adjust(0.09, 0.5 / height_in, 0.99, 1 - 0.2 / height_in, wspace=0.35, hspace=0.4)
    figure.supxlabel(x_label, fontsize=9, y=0.05 / height_in)
    figure.supylabel(y_label, fontsize=9, x=0.005)
    panels = [(figure.add_subplot(down, across, place), r) for place, r in enumerate(shown, 1)]
    for axes, recording in panels:
        axes.set_title(
            f"Sequence {recording.number}" if recording.number else "Conditioning", size=7, pad=2, y=1
        )
        axes.tick_params(labelsize=6, length=2, pad=1)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(3))
    return figure, panels


def pulses_figure(result: PulloutResult) -> Figure:
    """Each sequence's last pulse over the haversine that it should follow."""
    figure, panels = _panels(result, "Time from the pulse's middle (s)", _titled(result, "Force", "force"))
    per_n = result.scale("force")
    for axes, recording in panels:
        reduction = recording.reduction
        reference, cycle = reduction.waveform.reference, reduction.cycles[-1]
        reach_s = max(reference.length_s, reduction.extremes.pulse_s)
        offset_s = cycle.time_s - reduction.extremes.centre_s[-1]
        near, along_s = offset_s <= reach_s, np.linspace(-0.7 * reach_s, reach_s, 60)
        axes.plot(offset_s[near], cycle.force_n[near] * per_n, color=_MEASURED, lw=1.5, alpha=0.6)
        axes.plot(along_s, reference.force_n(along_s) * per_n, "--", color=style.INK, lw=0.7)
    return figure


def loops_figure(result: PulloutResult) -> Figure:
    """Each sequence's hysteresis loop, averaged over its last cycles, with the secant of eq. 5."""
    unit, per_mm = ("µm", 1000.0) if result.system == "SI" else ("0.001 in", 1000 / 25.4)
    figure, panels = _panels(result, f"Displacement ({unit})", _titled(result, "Shear stress", "stress"))
    per_kpa = result.scale("stress")
    for axes, recording in panels:
        reduction, loops = recording.reduction, []
        extremes = reduction.extremes
        along_s = np.r_[np.linspace(-0.6, 0.6, 61), np.linspace(0.65, 1.5, 10)] * extremes.pulse_s
        for cycle, centre_s, low in zip(reduction.cycles, extremes.centre_s, extremes.low, strict=True):
            shear_kpa = recording.embedment.shear_kpa(cycle.force_n, cycle.rear_mm.mean(axis=1))
            signals = (cycle.displacement_mm - low[DISPLACEMENT], shear_kpa)
            loops.append([np.interp(along_s, cycle.time_s - centre_s, signal) for signal in signals])
        moved_mm, shear_kpa = np.mean(loops, axis=0)
        axes.plot(moved_mm * per_mm, shear_kpa * per_kpa, color=_MEASURED, lw=1)
        ends_kpa = np.array([reduction.tau_min_kpa.mean(), reduction.tau_max_kpa.mean()])
        axes.plot([0, reduction.movement_mm * per_mm], ends_kpa * per_kpa, "--", color=style.INK, lw=0.7)
    return figure


def permanent_figure(result: PulloutResult) -> Figure:
    """The rear's position at rest after every pulse, an unfinished sequence included."""
    figure = style.new_figure(half=True)
    axes = figure.subplots()
    recordings = [recording for recording in result.record.recordings if recording.repetitions]
    moved = np.concatenate([recording.permanent_mm for recording in recordings]) * result.scale("length")
    axes.plot(*style.thinned(np.arange(1.0, len(moved) + 1), moved), color=_MEASURED, lw=1.2)
    ends = np.cumsum([0, *(recording.repetitions for recording in recordings)]) + 0.5
    for start, end in zip(ends[1::2], ends[2::2], strict=False):
        axes.axvspan(start, end, color="#f0f0f0", lw=0, zorder=0)
    middles, last = [], -np.inf
    for middle, recording in zip((ends[:-1] + ends[1:]) / 2, recordings, strict=True):
        if middle - last > 0.06 * len(moved):  # else its number would run into the one before
            middles.append((last := middle, str(recording.number or "C")))
    above = axes.secondary_xaxis("top")
    above.set_xticks(*zip(*middles, strict=True))
    above.tick_params(labelsize=7, length=0)
    above.set_xlabel("Sequence", fontsize=9)
    limit = PULLOUT_SHARE * result.record.embedment.length_mm * result.scale("length")
    if moved.max() > 0.3 * limit:
        axes.axhline(limit, color=style.INK, linestyle="--", lw=0.8, label="Gross pullout")
        style.legend_below(figure, axes)
    axes.set_xlim(ends[0], ends[-1])
    style.dress(axes, "Pulses", _titled(result, "Permanent displacement", "length"))
    axes.grid(False, axis="x")
    return figure
