"""Calibration records. Values are in N, kPa and mm, and a record is never changed once written."""

import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from geoshear.config.tuning import Hum, RamTuning, RegulatorTuning, TrainTuning, ValveTuning

MOST_VARIATION = 0.25  # of an empty run's force (D5321 8.2)


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    format: Literal[1] = 1
    date: datetime.date
    operator: str = ""
    emulated: bool = False


class SensorCalibration(_Record):
    """value = coefficients[0] + coefficients[1] x counts + ..."""

    kind: Literal["sensor"] = "sensor"
    sensor: str
    reference: str
    coefficients: list[float] = Field(min_length=2)
    range: tuple[float, float]
    points: list[tuple[float, float]] = []  # counts and reference value, in the order taken
    max_residual: float | None = None
    hysteresis: float | None = None
    reference_uncertainty_percent: float | None = Field(None, ge=0, le=20)  # of the reading, at k = 2
    mv_v: bool = False  # from a table of the sensor alone, and so without the ADC's offset


class FrictionRun(BaseModel):
    """One empty run of D5321 8.2: the force at each interval of travel."""

    normal_n: float
    travel_mm: float
    forces_n: list[float] = Field(min_length=1)

    @property
    def variation(self) -> float:
        """The widest departure from the mean force, as a share of that mean."""
        mean_n = sum(self.forces_n) / len(self.forces_n)
        return max(abs(force_n - mean_n) for force_n in self.forces_n) / max(abs(mean_n), 1e-9)


class FrictionCalibration(_Record):
    kind: Literal["friction"] = "friction"
    runs: list[FrictionRun] = Field(min_length=1)


class StiffnessCalibration(_Record):
    kind: Literal["stiffness"] = "stiffness"
    stiffness_n_mm: float = Field(gt=0)
    backlash_mm: float = Field(ge=0)


class Tuning(_Record):
    kind: Literal["tuning"] = "tuning"
    basis: str
    scales: dict[str, float] = {}  # the counts for a unit of each sensor that it was measured with
    train: TrainTuning
    regulator: RegulatorTuning | None = None
    ram: RamTuning | None = None
    valve: ValveTuning | None = None
    hum: Hum | None = None


Calibration = Annotated[
    SensorCalibration | FrictionCalibration | StiffnessCalibration | Tuning, Field(discriminator="kind")
]


def subject(record: Calibration) -> str:
    return f'sensor "{record.sensor}"' if isinstance(record, SensorCalibration) else record.kind
