"""Strength against normal stress, with both axes to one scale (D5321 12.5)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geoshear import units
from geoshear.analysis.envelope import Envelope
from geoshear.report.plots import style
from geoshear.results.shear import CRITERIA, Series

_MOST_SERIES = 9


def envelope_figure(series: Series) -> Figure | None:
    """The series, or each of its samples, with earlier series and what is required. None if it has no result.

    A fit is drawn over the tested range only.
    """
    shown = [one for one in (*(series.groups or [series]), *series.earlier) if one.envelopes][:_MOST_SERIES]
    if not shown:
        return None
    system, figure = series.units, style.new_figure()
    axes = figure.subplots()
    for index, one in enumerate(shown):
        for key, envelope in one.envelopes.items():
            name = (
                f"{style.plain(one.name, 20)}, {CRITERIA[key]}"
                if len(shown) > 1
                else CRITERIA[key].capitalize()
            )
            _draw(axes, one, key, envelope, name, index, system)
    for criterion, shape in zip(CRITERIA.values(), "x+", strict=True):
        required = [(m.normal_kpa, m.required_kpa) for m in series.margins if m.criterion == criterion]
        if required:
            points = style.scaled(required, "stress", system).T
            axes.plot(*points, shape, color=style.ALERT, ms=7, label=f"Required, {criterion}")
    style.dress(
        axes, style.titled("Normal stress", "stress", system), style.titled("Shear stress", "stress", system)
    )
    right = 1.05 * axes.dataLim.x1
    top = max(1.12 * axes.dataLim.y1, 0.35 * right)
    right = max(right, 0.8 * top)
    axes.set(xlim=(0, right), ylim=(0, top), aspect="equal")
    rows = (len(axes.get_legend_handles_labels()[0]) + 1) // 2
    figure.set_figheight(min(5.9 * top / right, 4.2) + 0.7 + 0.19 * rows)
    style.legend_below(figure, axes, 2)
    return figure


def _draw(
    axes: Axes, series: Series, key: str, envelope: Envelope, name: str, index: int, system: units.System
) -> None:
    colour = style.line_style(index)["color"]
    look = {
        "color": colour,
        "marker": style.marker(index),
        "ms": 5.5,
        "mfc": colour if key == "peak" else "white",
    }
    dash = "-" if key == "peak" else "--"
    axes.plot(
        *style.scaled([envelope.normal_kpa, envelope.shear_kpa], "stress", system), ls="", zorder=3, **look
    )
    normal = np.linspace(*envelope.range_kpa, 200)

    def trace(model: str, **how: Any) -> None:
        axes.plot(
            *style.scaled([normal, envelope.models[model].at(normal)], "stress", system), color=colour, **how
        )

    if envelope.line:
        trace("linear", ls=dash, lw=1.2)
        adhesion = units.show(round(envelope.adhesion_kpa or 0.0, 6), "stress", system, 3)
        name = f"{name}: {adhesion}, {envelope.friction_deg:.1f}°"
    axes.plot([], [], ls=dash if envelope.line else "", lw=1.2, label=name, **look)
    chosen = series.model_for(key)
    if envelope.negative_adhesion and chosen != "origin":
        angle = envelope.models["origin"].parameters["friction_deg"]
        trace("origin", ls=":", lw=1.2, label=f"Through the origin, {CRITERIA[key]}: {angle:.1f}°")
    if chosen and chosen != "linear":
        trace(chosen, ls="-.", lw=1.0, label=f"The {chosen} model, {CRITERIA[key]}")
