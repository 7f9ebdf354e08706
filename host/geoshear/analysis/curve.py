"""A specimen's shear curve, from a run or from a file."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoshear.analysis.arrays import Floats
from geoshear.analysis.strength import Trace, trace_of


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

    @property
    def passes(self) -> list[slice]:
        starts = [] if self.pass_number is None else (np.flatnonzero(np.diff(self.pass_number)) + 1).tolist()
        return [slice(a, b) for a, b in zip([0, *starts], [*starts, len(self.travel)], strict=True)]

    def traces(self) -> list[Trace]:
        return [
            trace_of(
                self.travel[part],
                self.shear_kpa[part],
                self.normal_kpa[part],
                None if self.area_m2 is None else self.area_m2[part],
                self.strain,
            )
            for part in self.passes
        ]
