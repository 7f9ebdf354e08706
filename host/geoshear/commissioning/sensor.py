"""A sensor's calibration record, from points taken at the rig or from a certificate's table."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from geoshear.analysis.polynomial import PolynomialFit, fit_polynomial
from geoshear.commissioning.sampler import Sampler
from geoshear.config import reader
from geoshear.config.calibration import SensorCalibration
from geoshear.config.fitting import FittedSensor
from geoshear.config.rig import Rig
from geoshear.errors import InputError, RigError
from geoshear.procedures.board_setup import BoardSetup

_POINT_S = 2.0
_DRIFT_SHARE = 0.001  # of capacity, between the halves of a point's readings
_RESIDUAL_SHARE = 0.005  # of the range
_SCALE_WARNING, _SCALE_REFUSAL = 1.05, 1.5  # against the data sheet; the nearest wrong unit is lb for kg
_OFFSET_SHARE = 0.02


@dataclass(frozen=True)
class Point:
    """`reference` and `noise` (rms) are in N, kPa or mm."""

    counts: float
    reference: float
    noise: float


def find_sensor(rig: Rig, name: str) -> FittedSensor:
    if name not in rig.sensors:
        raise InputError(f'{rig.origin}: has no sensor "{name}"; {reader.suggest(name, [*rig.wired])}.')
    if name not in rig.wired:
        raise InputError(f'"{name}" is worked out from {rig.quoted(name)}. Calibrate each of those.')
    return rig.sensors[name]


def take_point(sampler: Sampler, name: str, reference: float) -> Point:
    rig, sensor = sampler.rig, sampler.rig.sensors[name]
    window = sampler.watch(_POINT_S)
    if window.saturated(sensor.slot):
        raise RigError(f'"{name}" reads full scale, so no point was taken. Check its cable and its gain.')
    counts = window.means[:, sensor.slot]
    values = rig.value(name, counts)
    early, late = np.array_split(values, 2)
    # From the median difference, so that neither a drift nor a jump passes for noise.
    luck = 8 * np.median(np.abs(np.diff(values))) / np.sqrt(len(values))
    if (drift := abs(late.mean() - early.mean())) > _DRIFT_SHARE * sensor.capacity + luck:
        moved = sensor.show(drift, digits=2)
        raise RigError(
            f'"{name}" moved by {moved} while it was read. Let it settle, and take the point again.'
        )
    return Point(
        float(counts.mean()), reference, float(rig.value(name, window.samples[:, sensor.slot]).std())
    )


def counts_per_mv_v(sensor: FittedSensor, excitation_v: float | None) -> float:
    """From the ADC's data sheet, so its own gain error is left out."""
    if not (sensor.input and sensor.input.excitation_v):
        raise InputError("This channel's counts for each mV/V are not known. Give the table in counts.")
    if not sensor.input.ratiometric and (excitation_v is None or not 0 < excitation_v < 50):
        raise InputError("A table in mV/V needs the bridge's excitation. Measure it, and give it in volts.")
    return sensor.input.counts_per_mv_v(sensor.gain, excitation_v)


def fit_points(rig: Rig, name: str, points: Sequence[tuple[float, float]], degree: int) -> PolynomialFit:
    """`points` are counts and reference values, in the order taken."""
    if not rig.sensors[name].has_ends and degree > 1:
        raise InputError(
            "A scale or an indicator counts from wherever it was switched on or zeroed, so only degree "
            "1 can serve."
        )
    return fit_polynomial([counts for counts, _ in points], [value for _, value in points], degree)


def _scale_ratio(sensor: FittedSensor, fit: PolynomialFit) -> float:
    """The fitted value of a count, over the data sheet's."""
    low, high = polynomial.polyval(fit.reading_range, fit.coefficients)
    slope = (high - low) / (fit.reading_range[1] - fit.reading_range[0])
    return float(slope * (sensor.counts_at_capacity - sensor.counts_at_zero) / sensor.capacity)


def objection(sensor: FittedSensor, fit: PolynomialFit) -> str:
    """Why this curve must not come into force, or "". The board's limits are set through it."""
    ratio, span = _scale_ratio(sensor, fit), sensor.counts_at_capacity - sensor.counts_at_zero
    if not 1 / _SCALE_REFUSAL < ratio < _SCALE_REFUSAL:
        right = f" to about {sensor.counts_at_zero + span / ratio:.0f}" if ratio else ""
        return (
            f"The fit's scale is {ratio:.3g} times the rig file's. Check the references' unit and sign, and "
            f"the sensor's gain. If they are right, first correct its scale there: "
            f"its sensitivity or its volts, or counts_at_capacity{right}."
        )
    shares = np.linspace(-1 if sensor.role == "force" else 0, 1, 201) / ratio
    slopes = polynomial.polyval(sensor.counts_at_zero + span * shares, polynomial.polyder(fit.coefficients))
    relative = slopes * span / sensor.capacity / ratio
    if not (fit.monotonic and np.all((relative > 0.5) & (relative < 2))):
        return (
            "The curve turns or bends sharply within the sensor's capacity. Check the points, take more of "
            "them over the whole range, or lower the degree."
        )
    return ""


def adc_counts(setup: BoardSetup, name: str, fit: PolynomialFit) -> float:
    """How much of the reading at no load is the ADC's own."""
    plain = replace(setup, rig=replace(setup.rig, calibrations=()))
    sensor = plain.rig.sensors[name]
    if sensor.kind not in ("force", "stress"):
        return 0.0
    counts = plain.rig.counts(name, -float(polynomial.polyval(sensor.counts_at_zero, fit.coefficients)))
    return counts - plain.rig.counts(name, plain.carried(name, counts))


def cautions(sensor: FittedSensor, fit: PolynomialFit, adc_counts: float = 0.0) -> list[str]:
    """`adc_counts` is what the ADC itself adds to the readings."""
    found = []
    low, high = fit.range
    if fit.standard_errors is None:
        found.append("No point is to spare, so the residuals prove nothing.")
    if fit.max_residual > _RESIDUAL_SHARE * (high - low):
        worst = int(np.abs(fit.residuals).argmax()) + 1
        found.append(f"Point {worst} lies far from the curve: it may be mistyped, or the degree too low.")
    if fit.hysteresis is None:
        found.append("The points do not go both up and down, so hysteresis is not known.")
    if not 1 / _SCALE_WARNING < (ratio := _scale_ratio(sensor, fit)) < _SCALE_WARNING:
        found.append(f"The scale differs by {ratio - 1:+.1%} from the rig file's.")
    offset = float(polynomial.polyval(sensor.counts_at_zero + adc_counts, fit.coefficients)) / sensor.capacity
    if sensor.has_ends and abs(offset) > _OFFSET_SHARE:
        found.append(
            f"Its zero lies {abs(offset):.1%} of capacity from the rig file's, and the board's limits move "
            "with it. Count the references from no load, or from the start of a gauge's stroke."
        )
    return found


def make_record(
    rig: Rig, name: str, points: Sequence[tuple[float, float]], degree: int, reference: str, **given: Any
) -> SensorCalibration:
    """`given` holds the record's `date`, and any other fields."""
    if not reference.strip():
        raise InputError("Name the reference: its make, its serial number or its certificate.")
    if given["date"] > datetime.date.today():
        raise InputError(f"The date {given['date']} lies in the future. Give the calibration's own.")
    fit = fit_points(rig, name, points, degree)
    if reason := objection(rig.sensors[name], fit):
        raise InputError(f"{reason} Nothing was saved.")
    return SensorCalibration(
        sensor=name,
        reference=reference.strip(),
        coefficients=fit.coefficients,
        range=fit.range,
        points=list(points),
        max_residual=fit.max_residual,
        hysteresis=fit.hysteresis,
        **given,
    )
