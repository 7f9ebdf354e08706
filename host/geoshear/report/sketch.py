"""A sketch of the layers in the box, which reads in greyscale."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from geoshear.config.description import Layer

# Height, shade and hatching.
_LOOKS = {
    "soil": (1.7, "#eadfc8", ".."),
    "plate": (0.8, "#d0d4d8", "///"),
    "geomembrane": (0.45, "#333333", ""),
    "geotextile": (0.5, "#ffffff", "xxxx"),
    "geonet": (0.55, "#ffffff", "xx"),
    "geocomposite": (0.7, "#eeeeee", "xx"),
    "geogrid": (0.45, "#ffffff", "||"),
    "gcl": (0.9, "#bfb49a", "|||"),
    "other": (0.6, "#ffffff", ""),
}
_LEFT, _RIGHT = 2.0, 6.4


def kind_name(layer: Layer) -> str:
    return "GCL" if layer.kind == "gcl" else layer.kind.capitalize()


def _arrow(axes: Axes, tail: tuple[float, float], head: tuple[float, float]) -> None:
    axes.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": "black", "linewidth": 1.2})


def layers_figure(layers: list[Layer], pullout: bool) -> Figure:
    """Labels give only each layer's number and kind; the table beside the sketch has the user's words."""
    depth = sum(_LOOKS[layer.kind][0] for layer in layers)
    figure = Figure(figsize=(6.8, 0.3 * (depth + 2)))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, 10), ylim=(depth + 0.5, -1.5))
    axes.set_axis_off()
    top = 0.0
    for number, layer in enumerate(layers, 1):
        height, shade, hatch = _LOOKS[layer.kind]
        middle = top + height / 2
        size = _RIGHT - _LEFT, height
        axes.add_patch(Rectangle((_LEFT, top), *size, facecolor=shade, edgecolor="#444444", hatch=hatch))
        axes.text(_RIGHT + 0.7, middle, f"{number}  {kind_name(layer)}", va="center", fontsize=8)
        if pullout and layer.geosynthetic:
            _arrow(axes, (_LEFT, middle), (0.6, middle))
            axes.text(1.2, middle - 0.25, "Cyclic force", ha="center", fontsize=8)
        elif layer.shear_plane:
            level = middle if layer.shear_plane == "within" else top + height
            for colour, style, width in (("white", "-", 3.0), ("black", "--", 1.6)):
                axes.plot((_LEFT - 0.4, _RIGHT + 0.4), (level, level), style, color=colour, linewidth=width)
            axes.text(_LEFT - 0.5, level, "Shear plane", ha="right", va="center", fontsize=8)
        top += height
    for x in (2.6, 3.4, 4.2, 5.0, 5.8):
        _arrow(axes, (x, -0.8), (x, 0.0))
    axes.text((_LEFT + _RIGHT) / 2, -0.95, "Normal stress", ha="center", fontsize=8)
    return figure
