"""The errors of a stored run's stiffness: G = (change of force) / (2 W L) / (change of displacement)."""

import numpy as np

from geoshear.analysis.pullout.extremes import FORCE
from geoshear.analysis.pullout.record import SequenceRecord
from geoshear.analysis.pullout.stiffness import COVERAGE
from geoshear.analysis.uncertainty import Budget, Errors, rectangular, weighted
from geoshear.results.instruments import Instruments
from geoshear.store.run import Run

_SOIL_WEIGHT = 0.05  # the limit assumed for the soil's share of the normal stress


def stiffness_budget(run: Run, recording: SequenceRecord, exponent: float) -> Budget | None:
    """In kPa/m, at the stated normal stress. `exponent` is the power of that stress with which G grows.

    G is a ratio of two changes within one second, so no zero and no drift of a zero enters it.
    """
    reduction, at = recording.reduction, Instruments(run)
    stiffness, noise = reduction.stiffness_kpa_per_m, reduction.uncertainty_kpa_per_m
    if not stiffness or noise is None:
        return None
    changes = np.mean(reduction.extremes.high - reduction.extremes.low, axis=0)

    def of_change(subject: str, name: str, change: float) -> Errors:
        return {**at.scale(subject, name, change), **at.local_slope(subject, name, change)}

    cells, force_n = at.wired("force"), float(changes[FORCE])
    shares = [(1 / force_n, of_change("Force", name, force_n / len(cells))) for name in cells]
    ends = (at.wired("front"), reduction.extremes.front), (at.wired("rear"), reduction.extremes.rear)
    for gauges, columns in ends:
        weight = -1 / (2 * len(gauges) * reduction.movement_mm)
        moves = zip(gauges, changes[columns].tolist(), strict=True)
        shares += [(weight, of_change("Gauges", name, move_mm)) for name, move_mm in moves]
    embedment = recording.embedment
    for detail, size_mm in (("width", embedment.width_mm), ("length", embedment.length_mm)):
        cause, standard_mm = at.size(detail)
        shares.append((-1 / size_mm, {cause: standard_mm}))
    shares.append((-exponent / recording.last_normal_kpa, _normal_kpa(at, recording.last_normal_kpa)))
    basis = "from the cycles' scatter or the sensors' noise, with rounding and smoothing"
    cause = at.own("Noise and resolution", str(recording.number), basis)
    shares.append((1.0, {cause: noise / COVERAGE / stiffness}))
    return Budget(weighted((stiffness * weight, errors) for weight, errors in shares))


def _normal_kpa(at: Instruments, normal_kpa: float) -> Errors:
    soil_kpa, sensors = at.run.job.plan.soil_stress_kpa, at.wired("pressure")
    basis = f"within {100 * _SOIL_WEIGHT:g} % of its weight"
    soil = {at.shared("Normal stress: soil above", "", basis, True): rectangular(_SOIL_WEIGHT * soil_kpa)}
    bag = [at.whole("Normal stress", name, normal_kpa - soil_kpa, f"{normal_kpa:.2g}") for name in sensors]
    return weighted([*((1 / len(bag), errors) for errors in bag), (1.0, soil)])
