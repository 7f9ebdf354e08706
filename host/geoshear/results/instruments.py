"""How wrong a run's readings can be, from its calibrations and its rig's [uncertainty].

docs/engineer/uncertainty.md gives the reason for each term.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from geoshear import units
from geoshear.analysis.uncertainty import COVERAGE_FACTOR, Errors, Influence, rectangular
from geoshear.config.calibration import SensorCalibration
from geoshear.config.rig_file import Role
from geoshear.config.sensor import kind_of
from geoshear.config.uncertainty import Tolerances
from geoshear.store.run import Run

_UNKNOWN_RESIDUAL = 0.001  # of the calibrated range: the limit assumed where a fit has no point to spare
_USUAL_STEPS = 5  # of a calibration whose points were not kept
_ADC_GAIN = 0.005  # the limit assumed for an ADC's own gain, which a table in mV/V leaves out


@dataclass(frozen=True)
class Instruments:
    """Each method gives errors in the sensor's own unit. `subject` begins the names of their sources."""

    run: Run

    @property
    def tolerances(self) -> Tolerances:
        return self.run.rig.file.uncertainty

    def wired(self, role: Role) -> list[str]:
        """The sensors in a role, with the members of a total in its place."""
        return [part for name in self.run.rig.named(role) for part in self.run.rig.parts(name)]

    def show(self, value: float, kind: str) -> str:
        plan = self.run.job.plan
        return units.show(value, kind, plan.units, 2, plan.stress_unit if kind == "stress" else None)

    def own(self, source: str, detail: str, basis: str, assumed: bool = False) -> Influence:
        """A cause that is this run's alone."""
        return Influence(source, f"{self.run.path} {detail}", False, basis, assumed)

    def shared(self, source: str, detail: str, basis: str, assumed: bool = False) -> Influence:
        """A cause that every run on this rig has."""
        return Influence(source, f"{self.run.rig.name} {detail}", True, basis, assumed)

    def stated(self, attribute: str, source: str, detail: str, basis: str) -> tuple[Influence, float]:
        """A shared cause whose size is a percentage of [uncertainty], and that size as a share."""
        percent = getattr(self.tolerances, attribute)
        assumed = not self.tolerances.given(attribute)
        return self.shared(source, detail, basis.format(f"{percent:g} %"), assumed), percent / 100

    def scale(self, subject: str, name: str, reading: float) -> Errors:
        """The errors that grow with the reading."""
        record, sensor = self.run.rig.calibration(name), self.run.rig.sensors[name]
        if record is None:
            words = "not calibrated; within {} of the reading"
            cause, share = self.stated("data_sheet_percent", f"{subject}: data-sheet scale", name, words)
            return {cause: rectangular(share) * reading}
        source, words = f"{subject}: reference", "{} of the reading, at k = 2"
        key = "length_reference_percent" if kind_of(sensor.role) == "length" else "load_reference_percent"
        cause, share = self.stated(key, source, record.reference, words)
        if (percent := record.reference_uncertainty_percent) is not None:
            cause, share = (
                self.shared(source, record.reference, words.format(f"{percent:g} %")),
                percent / 100,
            )
        errors = {cause: share / COVERAGE_FACTOR * reading}
        if record.mv_v:
            words = f"calibrated in mV/V; the ADC's gain within {100 * _ADC_GAIN:g} %"
            errors[self.shared(f"{subject}: ADC", name, words, True)] = rectangular(_ADC_GAIN) * reading
        words = "within {} of the reading since its calibration"
        cause, share = self.stated(
            "stability_percent", f"{subject}: stability", f"{name} {record.date}", words
        )
        return errors | {cause: rectangular(share) * reading}

    def _residual(self, name: str, record: SensorCalibration) -> tuple[float, str, bool]:
        """The standard deviation about the calibration's curve, its basis, and whether it is assumed."""
        kind = kind_of(self.run.rig.sensors[name].role)
        if (spare := len(record.points) - len(record.coefficients)) > 0:
            counts, references = np.array(record.points).T
            misses = references - polynomial.polyval(counts, record.coefficients)
            deviation = math.sqrt(float(misses @ misses) / spare)
            return deviation, f"standard deviation {self.show(deviation, kind)} about its curve", False
        if record.max_residual is not None and not record.points:
            return rectangular(record.max_residual), f"at most {self.show(record.max_residual, kind)}", False
        limit = _UNKNOWN_RESIDUAL * (record.range[1] - record.range[0])
        return rectangular(limit), f"its calibration shows none; within {self.show(limit, kind)}", True

    def curve(self, subject: str, name: str, reading: float, level: str) -> Errors:
        """The sensor misses its curve at the zero, and again at the load. Runs at one `level` miss alike."""
        if (record := self.run.rig.calibration(name)) is None:
            return {}
        deviation, basis, assumed = self._residual(name, record)
        low, high = record.range
        if beyond := abs(reading) > 1.02 * max(-low, high):
            basis += ", and taken to hold beyond its calibrated range"
        source, identity = f"{subject}: residuals", f"{name} {record.coefficients}"
        return {
            self.shared(source, f"{identity} zero", basis, assumed or beyond): -deviation,
            self.shared(source, f"{identity} {level}", basis, assumed or beyond): deviation,
        }

    def local_slope(self, subject: str, name: str, change: float) -> Errors:
        """`curve` for a small change of reading: between two points of a calibration, a miss is a slope."""
        if (record := self.run.rig.calibration(name)) is None:
            return {}
        deviation, basis, assumed = self._residual(name, record)
        steps = len({round(value, 6) for _, value in record.points}) - 1 if record.points else _USUAL_STEPS
        step = (record.range[1] - record.range[0]) / max(steps, 1)
        cause = self.shared(f"{subject}: residuals", f"{name} {record.coefficients}", basis, assumed)
        return {cause: math.sqrt(2) * deviation * change / max(abs(change), step, 1e-12)}

    def reading(self, subject: str, name: str) -> Errors:
        """The rounding of a reading and of its zero, and how far that zero can have moved."""
        sensor, rig = self.run.rig.sensors[name], self.run.rig
        kind, drift = kind_of(sensor.role), self.tolerances.zero_drift_percent
        step = max(sensor.resolution or 0.0, 1 / abs(rig.counts_per_unit(name)))
        basis = f"steps of {self.show(step, kind)}" if step == sensor.resolution else "steps of one count"
        rounding = self.own(f"{subject}: resolution", name, basis)
        assumed = not self.tolerances.given("zero_drift_percent")
        moved = self.own(f"{subject}: zero drift", name, f"within {drift:g} % of its capacity", assumed)
        return {rounding: step / math.sqrt(6), moved: rectangular(drift / 100 * sensor.capacity)}

    def whole(self, subject: str, name: str, reading: float, level: str) -> Errors:
        """All of a reading that is measured from a zero."""
        parts = self.scale(subject, name, reading), self.curve(subject, name, reading, level)
        return {**parts[0], **parts[1], **self.reading(subject, name)}

    def size(self, detail: str) -> tuple[Influence, float]:
        """Of one of the dimensions that give the area, in mm."""
        limit_mm, assumed = self.tolerances.size_mm, not self.tolerances.given("size_mm")
        basis = f"each dimension within {self.show(limit_mm, 'length')}"
        return self.shared("Area", detail, basis, assumed), rectangular(limit_mm)
