"""Calibration as the page shows it: the history, a sensor's points, the empty-frame runs, and tuning."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from geoshear import units
from geoshear.api import calibrating, tuning
from geoshear.commissioning.guide import Stopped
from geoshear.commissioning.sensor_calibrator import SensorCalibrator
from geoshear.commissioning.tuning import verdict
from geoshear.config.calibration import Calibration, FrictionCalibration, SensorCalibration, Tuning
from geoshear.config.fitting import FittedSensor
from geoshear.config.rig import Rig, load_rig
from geoshear.console.live.plot import LivePlot, PlotUnits
from geoshear.console.setup.steps import logbook_of
from geoshear.console.stations.operator import ConsoleOperator
from geoshear.console.stations.station import Activity, ActivityEnd, Station
from geoshear.console.wording import for_console
from geoshear.errors import InputError
from geoshear.link.connection import Connection


def quantity(text: str, kind: str) -> float:
    try:
        return units.parse(text, kind)
    except ValueError as error:
        raise InputError(f"{error}.") from None


def _described(record: Calibration, rig: Rig, system: units.System) -> tuple[str, str]:
    if isinstance(record, SensorCalibration):
        sensor, text = rig.sensors.get(record.sensor), f"Against {record.reference}"
        if sensor and record.max_residual is not None:
            text += f"; largest residual {sensor.show(record.max_residual, system, 2)}"
        return f"Sensor: {record.sensor}", text
    if isinstance(record, FrictionCalibration):
        forces = [
            [units.show(n, "force", system, 3) for n in (max(r.forces_n), r.normal_n)] for r in record.runs
        ]
        return "Friction", "; ".join(f"{most} under {normal}" for most, normal in forces)
    if isinstance(record, Tuning):
        return "Tuning", verdict.summary(record, system)
    stiffness = units.show(record.stiffness_n_mm, "stiffness", system, 3)
    return "Stiffness", f"{stiffness}, with {units.show(record.backlash_mm, 'length', system, 2)} of backlash"


def _residual_plot(
    title: str, sensor: FittedSensor, points: Sequence[tuple[float, float]], system: units.System
) -> dict[str, Any]:
    """`points` are reference values and residuals, in the order taken. The way down begins at the highest."""
    kind, unit = (None, f" ({sensor.unit})") if sensor.role == "spare" else (sensor.kind, "")
    axes = (f"Reference{unit}", kind), (f"Residual{unit}", kind)
    empty = "They are drawn from two points on."
    figure = LivePlot(PlotUnits(system), title, *axes, empty, zero_line=True, from_zero=False)
    if points:
        references, residuals = zip(*points, strict=True)
        top = references.index(max(references))
        figure.add("Going up", references[: top + 1], residuals[: top + 1], 0, "marked")
        if points[top + 1 :]:
            figure.add("Coming down", references[top:], residuals[top:], 1, "marked")
    return figure.data


def overview(path: Path, system: units.System, doubt: Callable[[Calibration], str]) -> dict[str, Any]:
    """`doubt` says why a calibration in force is to be made again."""
    rig = load_rig(path)
    sensors = [
        {
            "name": name,
            "role": sensor.role,
            "capacity": sensor.show(sensor.capacity, system),
            "date": str(record.date) if (record := rig.calibration(name)) else None,
            "doubt": record and doubt(record),
        }
        for name, sensor in rig.wired.items()
    ]
    figures = []
    for name, sensor in rig.wired.items():
        if (record := rig.calibration(name)) and record.points:
            points = [(value, value - float(rig.value(name, counts))) for counts, value in record.points]
            figures.append(_residual_plot(f"Residuals of “{name}”", sensor, points, system))
    friction = rig.friction and {"date": str(rig.friction.date), "doubt": doubt(rig.friction)}
    history = [
        [
            str(entry.record.date),
            *_described(entry.record, rig, system),
            entry.record.operator,
            entry.status + " (emulated)" * entry.record.emulated,
        ]
        for entry in reversed(calibrating.history(path))
    ]
    tuned = rig.tuning and {
        "date": str(rig.tuning.date),
        "findings": [asdict(finding) for finding in verdict.findings(rig.tuning, rig, system)],
        "plot": tuning_plot(path) is not None,
    }
    found = {"sensors": sensors, "history": history, "tuning": tuned, "outdated": rig.outdated}
    return found | {"figures": figures, "friction": friction}


def tuning_plot(path: Path) -> Path | None:
    """Of the tuning in force."""
    in_force = (entry for entry in calibrating.history(path) if entry.status == "in force")
    plots = [entry.path.with_suffix(".png") for entry in in_force if isinstance(entry.record, Tuning)]
    return plots[0] if plots and plots[0].is_file() else None


def progress(calibrator: SensorCalibrator, degree: int, system: units.System) -> dict[str, Any]:
    sensor, plotted = calibrator.jogger.sampler.rig.sensors[calibrator.name], []

    def show(value: float, digits: int = 6) -> str:
        return sensor.show(value, system, digits)

    points, suggested = list(calibrator.points), calibrator.suggested
    residuals, remarks, fitted = [""] * len(points), [], False
    try:
        fit = calibrator.fit(degree)
        residuals, fitted = [show(residual, 2) for residual in fit.residuals], True
        plotted = [(point.reference, float(off)) for point, off in zip(points, fit.residuals, strict=False)]
        hysteresis = "" if fit.hysteresis is None else f", hysteresis {show(fit.hysteresis, 2)}"
        remarks = [f"Largest residual {show(fit.max_residual, 2)}{hysteresis}.", *calibrator.cautions(degree)]
    except InputError as error:
        remarks = [str(error)] if len(points) > 1 else []
    return {
        "kind": calibrator.kind,
        "rows": [
            [str(number), show(point.reference), f"{point.counts:.0f}", residual]
            for number, (point, residual) in enumerate(zip(points, residuals, strict=False), 1)
        ],
        "next": show(suggested[len(points)], 4) if len(points) < len(suggested) else "",
        "planned": len(suggested),
        "remarks": remarks,
        "fitted": fitted,
        "unit": sensor.unit,
        "pressed": sensor.role in ("normal", "pressure") and calibrator.jogger.sampler.rig.normal.controlled,
        "figure": _residual_plot("Residuals", sensor, plotted, system),
    }


def friction(station: Station, loads: list[str], by: str) -> None:
    loads_n = [quantity(load, "force") for load in loads]

    def measure(connection: Connection, operator: ConsoleOperator) -> ActivityEnd:
        result = calibrating.calibrate_friction(
            station.path, connection, loads_n, operator, station.system, by
        )
        station.reload()
        logbook_of(station).note_calibrations()
        return ActivityEnd("calibrated" if result.passed else "error", for_console(result.message))

    station.calibrate(Activity.FRICTION, measure)


def tune(station: Station, by: str) -> None:
    def measure(connection: Connection, operator: ConsoleOperator) -> ActivityEnd:
        try:
            tuning.tune(station.path, connection, operator, station.system, by)
        except Stopped as stop:
            return ActivityEnd("stopped", for_console(stop.message))
        return ActivityEnd("calibrated", "The frame is tuned. What was found is below.")

    station.calibrate(Activity.TUNING, measure)


def stiffness(station: Station, by: str) -> None:
    def measure(connection: Connection, operator: ConsoleOperator) -> ActivityEnd:
        entry = calibrating.calibrate_stiffness(station.path, connection, None, operator, by)
        return ActivityEnd(
            "calibrated", ": ".join(_described(entry.record, station.need_rig(), station.system)) + "."
        )

    station.calibrate(Activity.STIFFNESS, measure)
