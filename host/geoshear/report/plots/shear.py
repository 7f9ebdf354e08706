"""The figures of a direct-shear report: curves (D5321 13.2.2, note 19), and envelopes (12.5)."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from geoshear import units
from geoshear.analysis.arrays import Floats
from geoshear.analysis.shear.curve import Curve
from geoshear.analysis.shear.envelope import Envelope
from geoshear.analysis.shear.travel_gaps import TravelGap
from geoshear.report.formatting import stress_beside
from geoshear.report.plots import style
from geoshear.results.shear.result import CRITERIA, ShearResult, SpecimenResult

Quantity = Literal["stress", "force", "vertical"]
_QUANTITIES = {
    "stress": ("shear_kpa", "Shear stress", "stress"),
    "force": ("force_n", "Shear force", "force"),
    "vertical": ("vertical_mm", "Settlement during shear", "length"),
}
_MOST_LABELS = 12
_MOST_SERIES = 9


def curves_figure(series: ShearResult, quantity: Quantity = "stress", half: bool = False) -> Figure | None:
    """Every specimen's curve, with its strengths marked. None if no curve has `quantity`."""
    attribute, title, kind = _QUANTITIES[quantity]
    drawn = [
        (one, one.curve)
        for one in series.specimens
        if one.curve and getattr(one.curve, attribute) is not None
    ]
    if not drawn:
        return None
    system, figure = series.units, style.new_figure(3.0 if quantity == "vertical" else 4.0, half)
    axes = figure.subplots()
    strain = drawn[0][1].strain
    per_unit = 1.0 if strain else float(style.scaled(1, "length", system))
    band = None
    marks: dict[str, list[tuple[float, float]]] = {"peak": [], "post_peak": []}
    for index, (specimen, curve) in enumerate(pair for pair in drawn if pair[1].strain == strain):
        x, y = _broken(*style.thinned(curve.travel, getattr(curve, attribute)), specimen.gaps)
        label = f"{style.plain(specimen.name, 24)}, {units.show(specimen.normal_kpa, 'stress', system)}"
        label = label.rpartition(", ")[2] if half and _told_by_stress(drawn) else label
        label = label + " (left out)" * bool(specimen.excluded) if len(drawn) <= _MOST_LABELS else ""
        axes.plot(x * per_unit, style.scaled(y, kind, system), lw=1.2, label=label, **style.line_style(index))
        if quantity != "vertical" and specimen.teeth_kpa is not None and len(specimen.teeth_kpa):
            along, *edges = specimen.teeth_kpa.T
            low, high = (style.scaled(_as(quantity, curve, along, kpa), kind, system) for kpa in edges)
            band = axes.fill_between(
                along * per_unit, low, high, color=style.line_style(index)["color"], alpha=0.2, lw=0
            )
        for key, points in marks.items():
            if (strength := specimen.strength(key)) and quantity != "vertical" and not specimen.excluded:
                where = (strength.strain_percent if strain else strength.displacement_mm) or 0.0
                value = _as(quantity, curve, where, strength.shear_kpa)
                points.append((where * per_unit, float(style.scaled(value, kind, system))))
    if band:
        band.set_label("Range of stick-slip")
    for key, label, shape, fill in (
        ("peak", "Peak", "o", style.INK),
        ("post_peak", "Post-peak", "s", "white"),
    ):
        if marks[key]:
            axes.plot(*zip(*marks[key], strict=True), shape, ms=5, color=style.INK, mfc=fill, label=label)
    if quantity != "vertical":
        _mark_set_aside(axes, drawn, quantity, per_unit, system)
    several = any(specimen.passes for specimen, _ in drawn)
    x_label = style.titled("Cumulative displacement" if several else "Shear displacement", "length", system)
    style.dress(axes, "Strain (%)" if strain else x_label, style.titled(title, kind, system))
    axes.set_xlim(left=0)
    if quantity == "vertical":
        axes.invert_yaxis()
    else:
        axes.set_ylim(bottom=0)
    style.legend_below(figure, axes, 3 if _told_by_stress(drawn) else 2)
    return figure


def _told_by_stress(drawn: list[tuple[SpecimenResult, Curve]]) -> bool:
    return len({one.normal_kpa for one, _ in drawn if not one.excluded}) == len(drawn)


def _mark_set_aside(
    axes: Axes,
    drawn: list[tuple[SpecimenResult, Curve]],
    quantity: Quantity,
    per_unit: float,
    system: units.System,
) -> None:
    """A reading far above every curve is marked at the plot's edge, so that the curves keep their scale."""
    kind = _QUANTITIES[quantity][2]
    wild = [
        (
            one.travel * per_unit,
            float(style.scaled(_as(quantity, curve, one.travel, one.shear_kpa), kind, system)),
        )
        for specimen, curve in drawn
        for one in specimen.set_aside
    ]
    if not wild:
        return
    along, values = np.array(wild).T
    usual = max(float(np.quantile(getattr(curve, _QUANTITIES[quantity][0]), 0.95)) for _, curve in drawn)
    peaks = [float(_as(quantity, curve, 0, one.peak.shear_kpa)) for one, curve in drawn if one.peak]
    edge = 1.6 * float(style.scaled(max([usual, *peaks]), kind, system))
    if values.max() > edge > 0:
        axes.set_ylim(top=edge)
    axes.plot(along, np.clip(values, 0, edge), "x", ms=6, color=style.ALERT, label="Set aside", clip_on=False)


def _as(quantity: Quantity, curve: Curve, travel: ArrayLike, shear_kpa: ArrayLike) -> Floats:
    """Stresses at places along a curve, as the quantity that is plotted."""
    stress = np.asarray(shear_kpa, float)
    if quantity != "force" or curve.area_m2 is None:
        return stress
    return (
        stress
        * 1000
        * np.interp(np.asarray(travel, float), np.maximum.accumulate(curve.travel), curve.area_m2)
    )


def _broken(travel: Floats, values: Floats, gaps: Sequence[TravelGap]) -> tuple[Floats, Floats]:
    """No line is drawn across a gap of the record."""
    places = np.searchsorted(np.maximum.accumulate(travel), [(gap.start + gap.end) / 2 for gap in gaps])
    return np.insert(travel, places, np.nan), np.insert(values, places, np.nan)


def time_figure(series: ShearResult) -> Figure | None:
    """Displacement and stress against time, with failure marked. None if no test was stress-controlled."""
    drawn = [
        (one, one.curve, one.curve.time_s)
        for one in series.specimens
        if one.curve and one.curve.stress_controlled and one.curve.time_s is not None
    ]
    if not drawn:
        return None
    system, figure = series.units, style.new_figure(4.6)
    moved, carried = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    unit = units.show_duration(max(float(time_s[-1]) for _, _, time_s in drawn)).split()[1]
    for index, (specimen, curve, time_s) in enumerate(drawn):
        label = f"{style.plain(specimen.name, 24)}, {units.show(specimen.normal_kpa, 'stress', system)}"
        for axes, values, kind in ((moved, curve.travel, "length"), (carried, curve.shear_kpa, "stress")):
            x, y = style.thinned(time_s / units.FACTORS["time"][unit], values)
            axes.plot(x, style.scaled(y, kind, system), lw=1.2, label=label, **style.line_style(index))
    if failures := [one.failure for one, _, _ in drawn if one.failure]:
        when = [failure.time_s / units.FACTORS["time"][unit] for failure in failures]
        where = style.scaled([failure.displacement_mm for failure in failures], "length", system)
        moved.plot(when, where, "o", ms=5, color=style.INK, label="Failure")
    style.dress(moved, "", style.titled("Shear displacement", "length", system))
    style.dress(
        carried, f"Time since shearing began ({unit})", style.titled("Shear stress", "stress", system)
    )
    for axes in (moved, carried):
        axes.set(xlim=(0, None), ylim=(0, 1.08 * max(axes.dataLim.y1, 1e-6)))
    style.legend_below(figure, moved)
    return figure


def envelope_figure(series: ShearResult, half: bool = False) -> Figure | None:
    """The series, or each of its samples, with earlier series and what is required. None if it has no result.

    A fit is drawn over the tested range only.
    """
    shown = [one for one in (*(series.groups or [series]), *series.earlier) if one.envelopes][:_MOST_SERIES]
    if not shown:
        return None
    system, figure = series.units, style.new_figure(half=half)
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
    if not half:
        figure.set_figheight(min(5.9 * top / right, 4.2) + 0.7 + 0.19 * rows)
    style.legend_below(figure, axes, 2)
    return figure


def _draw(
    axes: Axes, series: ShearResult, key: str, envelope: Envelope, name: str, index: int, system: units.System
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
        adhesion = f"{stress_beside(envelope.adhesion_kpa or 0.0, system)} {units.unit_of('stress', system)}"
        name = f"{name}: {adhesion}, {envelope.friction_deg:.1f}°"
    axes.plot([], [], ls=dash if envelope.line else "", lw=1.2, label=name, **look)
    chosen = series.model_for(key)
    if envelope.negative_adhesion and chosen != "origin":
        angle = envelope.models["origin"].parameters["friction_deg"]
        trace("origin", ls=":", lw=1.2, label=f"Through the origin, {CRITERIA[key]}: {angle:.1f}°")
    if chosen and chosen != "linear":
        trace(chosen, ls="-.", lw=1.0, label=f"The {chosen} model, {CRITERIA[key]}")
