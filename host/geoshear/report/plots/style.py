"""What all figures share. Curves differ by dash and marker as well as colour, for printing in grey."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from geoshear import units
from geoshear.analysis.arrays import Floats
from geoshear.errors import InputError
from geoshear.units import System

WIDTH_IN = 6.7  # the text width of A4 or Letter
_HALF_IN = (4.4, 3.1)  # printed a quarter smaller
INK, FAINT, ALERT = "#111111", "#777777", "#b3261e"
_COLOURS = (INK, "#0b62a4", "#b3541e", "#2f7d4f", "#7a3e9d")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^Dv<>PX"
_FORMATS = ("png", "svg", "pdf")
_MOST_POINTS = 4000


def new_figure(height_in: float = 4.0, half: bool = False) -> Figure:
    """A `half` figure stands beside another."""
    return Figure(figsize=_HALF_IN if half else (WIDTH_IN, height_in), dpi=150, layout="constrained")


def line_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def plain(text: str, longest: int = 40) -> str:
    """A user's words as a label: never mathematics, never hidden by a leading underscore, never endless."""
    text = " ".join(text.split())
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def scaled(values: ArrayLike, kind: str, system: System) -> Floats:
    return np.asarray(values, float) / units.FACTORS[kind][units.unit_of(kind, system)]


def titled(name: str, kind: str, system: System) -> str:
    return f"{name} ({units.unit_of(kind, system)})"


def dress(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    axes.tick_params(labelsize=8)
    axes.grid(color="#dddddd", linewidth=0.5)
    axes.set_axisbelow(True)


def legend_below(figure: Figure, axes: Axes, columns: int = 3) -> None:
    """Outside the axes, where it can cover no data."""
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, fontsize=8, frameon=False)


def thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """At most a few thousand points, keeping the highest and the lowest of each stretch."""
    size = len(x) // (_MOST_POINTS // 2)
    if size < 3:
        return x, y
    rows = y[: len(y) // size * size].reshape(-1, size)
    starts = np.arange(len(rows)) * size
    kept = np.unique(np.r_[0, starts + rows.argmin(axis=1), starts + rows.argmax(axis=1), len(x) - 1])
    return x[kept], y[kept]


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"{path}: a plot is saved as {', '.join(_FORMATS)}. End the name with one of these.")
    try:
        figure.savefig(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None
