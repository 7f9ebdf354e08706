"""A specimen's shear curve, from a run or from a file."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats
from geoshear.units import System, show

_HELD_CHANGE = 0.01  # a normal force that changes less than this is constant


@dataclass(frozen=True, eq=False)
class Spans:
    """What the board saw between its means. Each span of readings has its greatest block of four samples.

    Stresses are on the nominal area. `fall_kpa` is the deepest fall of the force within the span. It is NaN
    in runs whose firmware kept only each new greatest block; `first` and `last` are then the nearest reading.
    """

    first: NDArray[np.int64]
    last: NDArray[np.int64]
    travel: Floats
    top_kpa: Floats
    fall_kpa: Floats
    ripple_kpa: float  # the fall that noise and hum give while nothing moves

    def within(self, part: slice) -> "Spans":
        kept = (self.first >= part.start) & (self.last < part.stop)
        first, last = self.first[kept] - part.start, self.last[kept] - part.start
        return Spans(first, last, self.travel[kept], self.top_kpa[kept], self.fall_kpa[kept], self.ripple_kpa)


@dataclass(frozen=True, eq=False)
class Curve:
    """Readings in order, corrected but not smoothed. What the source did not give is None.

    `travel` is the displacement in mm, summed over the passes; or if `strain`, the strain in percent.
    Forces and stresses count positive along each pass's own direction.
    """

    travel: Floats
    shear_kpa: Floats
    normal_kpa: Floats
    strain: bool = False
    force_n: Floats | None = None  # less the device's friction
    measured_force_n: Floats | None = None
    area_m2: Floats | None = None
    time_s: Floats | None = None  # since shearing began
    vertical_mm: Floats | None = None  # since shearing began; settlement is positive
    pass_number: NDArray[np.int64] | None = None  # from 1
    normal_share: Floats | None = None  # the planned normal force, as a share of that at the start
    blocks: NDArray[np.int64] | None = None  # how many the board averaged into each reading
    spans: Spans | None = None
    stress_controlled: bool = False
    lost_s: tuple[float, ...] = ()  # the times at which records are known to be missing

    @property
    def passes(self) -> list[slice]:
        starts = [] if self.pass_number is None else (np.flatnonzero(np.diff(self.pass_number)) + 1).tolist()
        return [slice(a, b) for a, b in zip([0, *starts], [*starts, len(self.travel)], strict=True)]

    def part(self, rows: slice) -> "Curve":
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        cut = {name: column[rows] for name, column in columns.items() if isinstance(column, np.ndarray)}
        return replace(self, spans=self.spans and self.spans.within(rows), **cut)  # type: ignore[arg-type]

    def area_share(self) -> Floats:
        return np.ones(len(self.travel)) if self.area_m2 is None else self.area_m2 / self.area_m2.max()

    def load_share(self) -> Floats:
        """The normal force, as a share of that at the start.

        A file does not say how it was controlled. But a force that is lowered to hold the stress falls in
        step with the area, and a stress that a laboratory has already corrected rises as the area falls.
        """
        if self.normal_share is not None:
            return self.normal_share
        load = self.normal_kpa * self.area_share()
        rows = np.unique(np.linspace(len(load) // 20, len(load) - 1, 400).astype(int))
        if len(rows) < 5 or load[rows].min() <= 0 or np.ptp(load[rows]) < _HELD_CHANGE * load[rows].max():
            return np.ones(len(load))
        power = 1 if load[rows[-1]] < load[rows[0]] else -1
        area, travel = load[rows] ** power, self.travel[rows]

        def fit(overhang: float) -> tuple[float, float, float]:
            lost = np.maximum(travel - overhang, 0)
            slope, start = np.linalg.lstsq(np.c_[lost, np.ones(len(lost))], area)[0]
            return float(np.std(area - slope * lost)), float(slope / start), overhang

        scatter, slope, overhang = min(fit(at) for at in np.linspace(0, 0.9 * travel.max(), 46))
        share = 1 + slope * np.maximum(self.travel - overhang, 0)
        change = 1 - share.min()
        if not _HELD_CHANGE < change < 0.6 or scatter > 0.1 * change * area.mean():
            return np.ones(len(load))
        return share**power


def place(travel: float, strain: bool, system: System) -> str:
    """A point along a curve, as text."""
    return f"{travel:.3g} % strain" if strain else show(travel, "length", system, 3)
