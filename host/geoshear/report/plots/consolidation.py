"""One load step, on root time and on log time, with the constructions that could be made."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from geoshear.analysis.consolidation import ConsolidationResult
from geoshear.analysis.constructions import Construction
from geoshear.report.plots import style
from geoshear.units import System, show_duration


def consolidation_figure(
    result: ConsolidationResult, system: System = "SI", title: str = ""
) -> Figure | None:
    """None if there are no readings to draw."""
    if len(result.time_s) < 2:
        return None
    figure = style.new_figure(3.1)
    root, log = figure.subplots(1, 2, sharey=True)
    log.set_xscale("log")
    marked = (1, 2, 5) if result.time_s[-1] < 100 * result.time_s[0] else (1,)
    log.xaxis.set_major_locator(LogLocator(subs=marked))
    log.xaxis.set_major_formatter("{x:g}")
    log.xaxis.set_minor_formatter(NullFormatter())
    _panel(root, result, result.root_time, 0.5, system)
    _panel(log, result, result.log_time, 1.0, system)
    style.dress(root, "Square root of time (√min)", style.titled("Settlement", "length", system))
    style.dress(log, "Time (min)", "")
    # A long tail would squeeze the construction against the axis.
    end_s = min(result.time_s[-1], 4 * result.t90_s) if result.t90_s else result.time_s[-1]
    root.set_xlim(0, 1.03 * np.sqrt(end_s / 60))
    root.invert_yaxis()
    if title:
        figure.suptitle(style.plain(title, 90), fontsize=9)
    return figure


def _panel(
    axes: Axes, result: ConsolidationResult, made: Construction | None, power: float, system: System
) -> None:
    name = "Log time" if power == 1 else "Root time"
    moved = style.scaled(result.settlement_mm, "length", system)
    axes.plot((result.time_s / 60) ** power, moved, "o", ms=2, color=style.FAINT)
    if made is None:
        axes.set_title(f"{name}: not defined", fontsize=9)
        return
    axes.set_title(f"{name}: t50 {show_duration(made.t50_s)}, t90 {show_duration(made.t90_s)}", fontsize=9)
    for dash, line in zip(("-", "--"), made.lines.values(), strict=True):
        time_s, settlement_mm = np.array(line).T
        axes.plot(
            (time_s / 60) ** power,
            style.scaled(settlement_mm, "length", system),
            dash,
            lw=0.9,
            color=style.INK,
        )
    for share, time in ((0.0, None), (0.5, made.t50_s), (0.9, made.t90_s), (1.0, None)):
        level = float(style.scaled(made.d0_mm + share * (made.d100_mm - made.d0_mm), "length", system))
        if time:
            point = ((time / 60) ** power, level)
            axes.plot(*point, "s", ms=5, color=style.INK, mfc="white")
            offset = (7, -9 if result.swells else 4)
            axes.annotate(f"{share:.0%}", point, offset, textcoords="offset points", fontsize=8)
        else:
            axes.axhline(level, ls=":", lw=0.8, color=style.FAINT)
