"""Shear curves (D5321 13.2.2)."""

from typing import Literal

import numpy as np
from matplotlib.figure import Figure

from geoshear import units
from geoshear.report.plots import style
from geoshear.results.shear import Series

Quantity = Literal["stress", "force", "vertical"]
_QUANTITIES = {
    "stress": ("shear_kpa", "Shear stress", "stress"),
    "force": ("force_n", "Shear force", "force"),
    "vertical": ("vertical_mm", "Settlement during shear", "length"),
}
_MOST_LABELS = 12


def curves_figure(series: Series, quantity: Quantity = "stress") -> Figure | None:
    """Every specimen's curve, with its strengths marked. None if no curve has `quantity`."""
    attribute, title, kind = _QUANTITIES[quantity]
    drawn = [
        (one, one.curve)
        for one in series.specimens
        if one.curve and getattr(one.curve, attribute) is not None
    ]
    if not drawn:
        return None
    system, figure = series.units, style.new_figure(3.0 if quantity == "vertical" else 4.0)
    axes = figure.subplots()
    strain = drawn[0][1].strain
    per_unit = 1.0 if strain else float(style.scaled(1, "length", system))
    marks: dict[str, list[tuple[float, float]]] = {"peak": [], "post_peak": []}
    for index, (specimen, curve) in enumerate(pair for pair in drawn if pair[1].strain == strain):
        x, y = style.thinned(curve.travel, getattr(curve, attribute))
        label = f"{style.plain(specimen.name, 24)}, {units.show(specimen.normal_kpa, 'stress', system)}"
        label = label + " (left out)" * bool(specimen.excluded) if len(drawn) <= _MOST_LABELS else ""
        axes.plot(x * per_unit, style.scaled(y, kind, system), lw=1.2, label=label, **style.line_style(index))
        for key, points in marks.items():
            if (strength := specimen.strength(key)) and quantity != "vertical" and not specimen.excluded:
                where = (strength.strain_percent if strain else strength.displacement_mm) or 0.0
                value = strength.shear_kpa
                if quantity == "force" and curve.area_m2 is not None:
                    value *= 1000 * float(
                        np.interp(where, np.maximum.accumulate(curve.travel), curve.area_m2)
                    )
                points.append((where * per_unit, float(style.scaled(value, kind, system))))
    for key, label, shape, fill in (
        ("peak", "Peak", "o", style.INK),
        ("post_peak", "Post-peak", "s", "white"),
    ):
        if marks[key]:
            axes.plot(*zip(*marks[key], strict=True), shape, ms=5, color=style.INK, mfc=fill, label=label)
    several = any(specimen.passes for specimen, _ in drawn)
    x_label = style.titled("Cumulative displacement" if several else "Shear displacement", "length", system)
    style.dress(axes, "Strain (%)" if strain else x_label, style.titled(title, kind, system))
    axes.set_xlim(left=0)
    if quantity == "vertical":
        axes.invert_yaxis()
    else:
        axes.set_ylim(bottom=0)
    style.legend_below(figure, axes, 2 if any(specimen.excluded for specimen, _ in drawn) else 3)
    return figure
