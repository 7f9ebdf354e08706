"""Calibrating one sensor at the rig, point by point."""

from pathlib import Path

from geoshear import units
from geoshear.analysis.polynomial import PolynomialFit
from geoshear.commissioning import calibration_history
from geoshear.commissioning import sensor as sensors
from geoshear.commissioning.calibration_history import HistoryEntry, stamp
from geoshear.commissioning.jogging import Jogger
from geoshear.commissioning.regulated_load import RegulatedLoad
from geoshear.commissioning.sensor import Point
from geoshear.config.rig import load_rig
from geoshear.config.rig_file import kind_of
from geoshear.errors import InputError
from geoshear.link.connection import Connection
from geoshear.procedures.compile import board_of


class SensorCalibrator:
    """Guided calibration of one sensor: `take` points going up and coming down, look at `fit`, then `save`.

    A context manager; the connection stays open afterwards. Values are in N, kPa or mm, by the sensor's
    `kind`. `jogger` gives live readings, and can push against a reference cell.
    """

    def __init__(self, connection: Connection, rig: str | Path, sensor: str) -> None:
        self._connection, self._path, self._rig = connection, Path(rig), load_rig(Path(rig))
        self.sensor = sensors.find_sensor(self._rig, sensor)
        self.name, self.kind = sensor, kind_of(self.sensor.role)
        self.points: list[Point] = []
        self.jogger = Jogger(connection, self._rig, board_of(self._rig))
        self._press = RegulatedLoad(self.jogger.sampler)

    def __enter__(self) -> "SensorCalibrator":
        return self

    def __exit__(self, *_: object) -> None:
        self.jogger.__exit__()
        self._press.release()

    @property
    def suggested(self) -> list[float]:
        """Reference values from zero to the most that the rig allows, and down again."""
        limits = self._rig.limits
        most = {
            "force": limits.force_n,
            "normal": limits.normal_force_n,
            "pressure": limits.normal_pressure_kpa,
        }
        top = most.get(self.sensor.role) or self.sensor.capacity
        if self.sensor.part_of:  # it may carry more than an even share
            top = min(top, self.sensor.capacity)
        return [top * fifths / 5 for fifths in (0, 1, 2, 3, 4, 5, 4, 3, 2, 1, 0)]

    def take(self, reference: float) -> Point:
        """Average the sensor for 2 s, with the reference applied. An unsteady reading is refused."""
        if not abs(reference) <= 1.5 * self.sensor.capacity:
            capacity = units.show(self.sensor.capacity, self.kind)
            raise InputError(f'That is far beyond the {capacity} of "{self.name}". Check the unit.')
        if self.jogger.rest().fault:
            self.jogger.sampler.restart()
        self._connection.perform("reference", {"sensor": self.name, "value": reference})
        try:
            self.points.append(sensors.take_point(self.jogger.sampler, self.name, reference))
        finally:
            self._connection.perform("reference", {"sensor": self.name, "value": None})
        return self.points[-1]

    def press(self, load: float) -> None:
        """For the normal load's sensor: have the regulator apply about this much. It is vented on leaving."""
        if self.sensor.role not in ("normal", "pressure"):
            raise InputError(f'The regulator does not load "{self.name}".')
        self.jogger.rest()
        self._press.apply(load)

    def undo(self) -> None:
        """Forget the last point."""
        del self.points[-1:]

    def _pairs(self) -> list[tuple[float, float]]:
        return [(point.counts, point.reference) for point in self.points]

    def fit(self, degree: int = 1) -> PolynomialFit:
        return sensors.fit_points(self._rig, self.name, self._pairs(), degree)

    def cautions(self, degree: int = 1) -> list[str]:
        """What to think about before saving. If `save` would refuse, its reason comes first."""
        fit = self.fit(degree)
        setup = self.jogger.sampler.setup
        cautions = sensors.cautions(self.sensor, fit, sensors.adc_counts(setup, self.name, fit))
        return [*filter(None, [sensors.objection(self.sensor, fit)]), *cautions]

    def save(
        self,
        reference: str,
        operator: str = "",
        degree: int = 1,
        reference_uncertainty_percent: float | None = None,
    ) -> HistoryEntry:
        """`reference` identifies the reference instrument, and `operator` is the person's name."""
        made = stamp(self._connection, operator)
        record = sensors.make_record(
            self._rig,
            self.name,
            self._pairs(),
            degree,
            reference,
            reference_uncertainty_percent=reference_uncertainty_percent,
            **made,
        )
        return calibration_history.save(self._path, record)
