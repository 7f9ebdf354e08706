"""The errors of a stored run's strengths: tau = (F - friction) / A and sigma = N / A."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoshear.analysis.shear.curve import Curve
from geoshear.analysis.shear.smoothing import sensor_noise
from geoshear.analysis.shear.strength import Strength, StressErrors
from geoshear.analysis.uncertainty import Errors, Influence, rectangular, weighted
from geoshear.config.rig_file import Role
from geoshear.results.instruments import Instruments
from geoshear.results.shear.result import SpecimenResult
from geoshear.store.run import Run, Samples

_SHEAR, _NORMAL = "Shear force", "Normal load"
# The most friction that a frame is assumed to have where none was measured.
_IDLE_FRICTION = 0.005  # of the shear cells' capacity
_BEARING_FRICTION = 0.005  # of the normal load
_UNGAUGED_MM = 0.5  # the most that the drive's count is assumed to miss the box's travel by
_SLOPE_MM = 1.0  # on each side of a strength, over which the curve's slope is taken


def with_errors(specimen: SpecimenResult, run: Run, means: Samples) -> SpecimenResult:
    """`means` are the readings of the specimen's curve, row for row."""
    assert specimen.curve
    model = _ErrorModel(Instruments(run), specimen.curve, means)

    def known(strength: Strength, criterion: str, doubt_kpa: float = 0.0) -> Strength:
        return replace(strength, errors=model.errors(strength, criterion, doubt_kpa))

    return replace(
        specimen,
        peak=specimen.peak and known(specimen.peak, "peak", specimen.peak_doubt_kpa),
        post_peak=specimen.post_peak and known(specimen.post_peak, "post_peak"),
        passes=tuple(
            replace(one, peak=known(one.peak, "peak"), end=known(one.end, "post_peak"))
            for one in specimen.passes
        ),
    )


@dataclass(frozen=True)
class _ErrorModel:
    at: Instruments
    curve: Curve
    means: Samples

    def errors(self, strength: Strength, criterion: str, doubt_kpa: float) -> StressErrors:
        curve, travel_mm = self.curve, strength.displacement_mm or 0.0
        assert curve.area_m2 is not None
        row = min(int(np.searchsorted(np.maximum.accumulate(curve.travel), travel_mm)), len(curve.travel) - 1)
        n_per_kpa, level = 1000 * float(curve.area_m2[row]), f"{criterion} {strength.level_kpa:.3g}"
        normal_n = strength.normal_kpa * n_per_kpa
        travel = self._travel_mm(travel_mm)
        area = self._area_share(row, travel)
        shear = [
            (1 / n_per_kpa, self._cells_n(_SHEAR, "force", row, strength.shear_kpa * n_per_kpa, level)),
            (1 / n_per_kpa, self._noise_n(_SHEAR, curve.shear_kpa, criterion)),
            (1 / n_per_kpa, self._friction_n(normal_n)),
            (-strength.shear_kpa, area),
            (self._slope_kpa_mm(travel_mm) if criterion == "post_peak" else 0.0, travel),
        ]
        if doubt_kpa:
            basis = "the record leaves the peak in doubt, as a caution says"
            shear.append((1.0, {self.at.own("Reading the peak", "", basis): rectangular(doubt_kpa)}))
        normal = [(1 / n_per_kpa, self._normal_n(row, normal_n, strength)), (-strength.normal_kpa, area)]
        shears, normals = ({c: e for c, e in weighted(parts).items() if e} for parts in (shear, normal))
        return StressErrors(shears, normals)

    def _cells_n(self, subject: str, role: Role, row: int, total_n: float, level: str) -> Errors:
        """Each cell errs on its own share of the load."""
        names = self.at.wired(role)
        loads = np.abs([self.means.values[name][row] for name in names]) + 1e-9
        shares = (loads / loads.sum()).tolist()
        return weighted(
            (1.0, self.at.whole(subject, name, share * total_n, level))
            for name, share in zip(names, shares, strict=True)
        )

    def _noise_n(self, subject: str, stress_kpa: np.ndarray, detail: str) -> Errors:
        """Of one stored reading, and as much again for its zero. Smoothing is given no credit."""
        noise_n = sensor_noise(stress_kpa * self.curve.area_m2 * 1000)
        cause = self.at.own(f"{subject}: noise", detail, "from the scatter of successive readings")
        return {cause: math.sqrt(2) * noise_n}

    def _normal_n(self, row: int, normal_n: float, strength: Strength) -> Errors:
        rig = self.at.run.rig
        if rig.named("normal"):
            felt_n, level = normal_n - rig.normal.plate_weight_n, f"{strength.level_kpa:.3g}"
            cells = self._cells_n(_NORMAL, "normal", row, felt_n, level)
            return {**cells, **self._noise_n(_NORMAL, self.curve.normal_kpa, "")}
        words = "not measured; within {} of the load"
        cause, share = self.at.stated("weights_percent", f"{_NORMAL}: weights and lever", "", words)
        return {cause: rectangular(share) * normal_n}

    def _friction_n(self, normal_n: float) -> Errors:
        """The standard subtracts the greatest friction, and what acted lies somewhere below that."""
        rig = self.at.run.rig
        bearing = f"{100 * _BEARING_FRICTION:g} % of the normal load"
        if (record := rig.friction) is None:
            idle_n = _IDLE_FRICTION * sum(rig.sensors[name].capacity for name in self.at.wired("force"))
            basis = f"not calibrated; up to {self.at.show(idle_n, 'force')} and {bearing}"
            return {
                self.at.shared("Friction", "", basis, True): rectangular(
                    idle_n + _BEARING_FRICTION * normal_n
                )
            }
        runs = sorted(record.runs, key=lambda run: run.normal_n)
        loads_n = [run.normal_n for run in runs]
        spreads_n = [math.sqrt(np.mean((max(run.forces_n) - np.array(run.forces_n)) ** 2)) for run in runs]
        cause = self.at.shared(
            "Friction", str(record.date), "the empty run's rms shortfall from its greatest"
        )
        errors: dict[Influence, float] = {cause: float(np.interp(normal_n, loads_n, spreads_n))}
        beyond_n = normal_n - float(np.clip(normal_n, loads_n[0], loads_n[-1]))
        if abs(beyond_n) > 0.05 * normal_n:
            basis = f"up to {bearing} beyond that of the empty runs"
            errors[self.at.shared("Friction", "beyond", basis, True)] = rectangular(
                _BEARING_FRICTION * beyond_n
            )
        return errors

    def _travel_mm(self, travel_mm: float) -> Errors:
        """A gauge's errors are small here, so they share one row of the budget."""
        if not (gauges := self.at.wired("displacement")):
            basis = f"no gauge; within {self.at.show(_UNGAUGED_MM, 'length')}"
            return {self.at.shared("Displacement", "", basis, True): rectangular(_UNGAUGED_MM)}
        errors = weighted((1 / len(gauges), self.at.whole("", name, travel_mm, "")) for name in gauges)
        basis = "the gauge's scale, residuals, resolution and drift"
        return {
            Influence("Displacement", f"{c.source} {c.identity}", c.shared, basis, c.assumed): effect
            for c, effect in errors.items()
        }

    def _area_share(self, row: int, travel: Errors) -> Errors:
        """Relative. The travel counts once the box has begun to lose area."""
        box = self.at.run.rig.box
        assert self.curve.area_m2 is not None
        left = float(self.curve.area_m2[row]) / box.area_m2
        lost_mm = np.linspace(0, box.length_mm, 1001)
        shares = box.contact_share(lost_mm + box.overhang_mm)
        now_mm = float(np.interp(-left, -shares, lost_mm))
        per_mm = float(np.interp(now_mm, lost_mm, np.gradient(shares, lost_mm))) / left * (left < 1 - 1e-9)
        along = (1 - now_mm * per_mm) / box.length_mm
        sizes = {"width": 1 / box.width_mm, "length": along}
        parts = [(per_mm, travel)]
        for detail, weight in ({"diameter": sum(sizes.values())} if box.diameter_mm else sizes).items():
            cause, standard_mm = self.at.size(detail)
            parts.append((weight, {cause: standard_mm}))
        return weighted(parts)

    def _slope_kpa_mm(self, travel_mm: float) -> float:
        """A gauge that reads long takes the strength too early on the curve."""
        near = np.abs(self.curve.travel - travel_mm) <= _SLOPE_MM
        if near.sum() < 3 or np.ptp(self.curve.travel[near]) < _SLOPE_MM / 4:
            return 0.0
        return -float(np.polyfit(self.curve.travel[near], self.curve.shear_kpa[near], 1)[0])
