"""The readings behind a tuning."""

import io
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geoshear import units
from geoshear.commissioning.stiffness import TrainFit
from geoshear.commissioning.tuning.procedure import Measured
from geoshear.commissioning.tuning.regulator import Steps
from geoshear.commissioning.tuning.response import Ringing
from geoshear.commissioning.tuning.valve import Flows
from geoshear.report.plots import style
from geoshear.units import System


def tuning_figure(measured: Measured, system: System) -> Figure:
    panels: list[tuple[str, Callable[[Axes], None]]] = []
    if measured.steps:
        panels.append(("Regulator", partial(_regulator, measured.steps)))
    if measured.ram_line:
        panels.append(("Normal ram", partial(_train, measured.ram_line, system)))
    panels.append(("Load train", partial(_train, measured.line, system)))
    if measured.flows:
        panels.append(("Valve, near its null", partial(_valve, measured.flows, system)))
    if measured.ringing:
        hz = measured.ringing.resonance_hz
        title = f"After a kick: ringing at {hz:.0f} Hz" if hz else "After a kick: no ringing"
        panels.append((title, partial(_ringing, measured.ringing, system)))
    rows = (len(panels) + 1) // 2
    figure = style.new_figure(2.9 * rows + 0.2)
    for number, (title, draw) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, min(len(panels), 2), number)
        axes.set_title(title, fontsize=10)
        draw(axes)
    record = measured.record
    figure.suptitle(f"Tuning of {record.date}{', on an emulated frame' * record.emulated}", fontsize=10)
    return figure


def _regulator(steps: Steps, axes: Axes) -> None:
    axes.plot(steps.time_s, 100 * steps.asked, label="Signal", linewidth=1, **style.line_style(1))
    axes.plot(steps.time_s, 100 * steps.load, label="Load", linewidth=1, **style.line_style(0))
    axes.legend(fontsize=8, frameon=False, loc="upper right")
    style.dress(axes, "Time (s)", "Share of full scale (%)")


def _train(line: TrainFit, system: System, axes: Axes) -> None:
    stretch, force = (
        style.scaled(line.stretch_mm, "length", system),
        style.scaled(line.force_n, "force", system),
    )
    ends_n = np.array([min(line.force_n.min(), 0.0), line.force_n.max()])
    for index, (label, shift_mm) in enumerate((("Going forward", 0.0), ("Coming back", line.backlash_mm))):
        ends = style.scaled(ends_n / line.stiffness_n_mm - shift_mm, "length", system)
        forces = style.scaled(ends_n, "force", system)
        axes.plot(ends, forces, linewidth=0.8, label=label, **style.line_style(index))
    axes.plot(stretch, force, "o", markersize=3, color=style.INK)
    axes.legend(fontsize=8, frameon=False, loc="lower right")
    style.dress(
        axes, style.titled("Travel of the drive", "length", system), style.titled("Force", "force", system)
    )


def _valve(flows: Flows, system: System, axes: Axes) -> None:
    order = np.argsort(flows.signals)
    rates = style.scaled(60 * flows.flows_mm_s[order], "rate", system)
    axes.plot(100 * flows.signals[order], rates, marker="o", markersize=3, linewidth=0.8, color=style.INK)
    axes.axvline(100 * flows.found.null, color=style.FAINT, linestyle="--", linewidth=0.8, label="At rest")
    axes.legend(fontsize=8, frameon=False, loc="upper left")
    style.dress(axes, "Signal (% of full)", style.titled("Piston's speed", "rate", system))


def _ringing(ringing: Ringing, system: System, axes: Axes) -> None:
    axes.plot(
        1000 * ringing.time_s, style.scaled(ringing.force_n, "force", system), linewidth=1, color=style.INK
    )
    style.dress(axes, "Time (ms)", style.titled("Change of force", "force", system))


def tuning_png(measured: Measured, system: units.System) -> bytes:
    image = io.BytesIO()
    tuning_figure(measured, system).savefig(image, format="png")
    return image.getvalue()
