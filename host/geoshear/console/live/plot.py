"""A plot as data for the page to draw, in the plan's own units."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geoshear import units
from geoshear.config.plan import PlanFile

Axis = tuple[str, str | None]  # its title, and the kind of quantity if it has a unit to convert
Style = Literal["bold", "thin", "dashed", "points", "marked"]


class PlotUnits(NamedTuple):
    """In place of a plan, where there is none."""

    units: units.System
    kind: str = "shear"


class LivePlot:
    def __init__(
        self, plan: PlanFile | PlotUnits, title: str, x: Axis, y: Axis, empty: str, **look: bool
    ) -> None:
        """`empty` is shown until there is a line. `look` has the switches that `plots.js` reads."""
        unit = {kind: units.unit_of(kind, plan.units, plan.kind == "pullout") for _, kind in (x, y) if kind}
        self._factors = [units.FACTORS[kind][unit[kind]] if kind else 1.0 for _, kind in (x, y)]
        labels = [f"{name} ({unit[kind]})" if kind else name for name, kind in (x, y)]
        self.data: dict[str, Any] = {"title": title, "x": labels[0], "y": labels[1], "lines": []}
        self.data |= {"empty": empty, "caption": "", "from_zero": True, "legend": True} | look

    def add(self, name: str, x: ArrayLike, y: ArrayLike, colour: int = 0, style: Style = "bold") -> None:
        points = np.array([x, y], float).T / self._factors
        across, up = points[np.isfinite(points).all(axis=1)].round(6).T.tolist()
        if across:
            self.data["lines"].append({"name": name, "x": across, "y": up, "colour": colour, "style": style})
