"""A liner's weakest-interface envelope, over those of its interfaces."""

from matplotlib.figure import Figure

from geoshear.report.plots import style
from geoshear.results.shear.liner import LinerResult
from geoshear.results.shear.result import CRITERIA


def liner_figure(liner: LinerResult) -> Figure:
    """Peak and post-peak side by side, to one scale."""
    figure, system = style.new_figure(3.4), liner.units
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, (key, name) in zip(panels, CRITERIA.items(), strict=True):
        for index, one in enumerate(liner.interfaces):
            if pairs := getattr(one, key):
                look = style.line_style(index) | {"marker": style.marker(index), "ms": 3.5, "lw": 1}
                axes.plot(*style.scaled(pairs, "stress", system).T, label=style.plain(one.name, 28), **look)
        if key in liner.pairs:
            points = style.scaled(liner.pairs[key], "stress", system).T
            axes.plot(*points, color="#e8b500", lw=5, alpha=0.55, zorder=1, label="The liner")
        shear = style.titled(f"{name.capitalize()} strength", "stress", system)
        style.dress(axes, style.titled("Normal stress", "stress", system), shear)
    panels[0].set(xlim=(0, None), ylim=(0, None))
    style.legend_below(figure, panels[0])
    return figure
