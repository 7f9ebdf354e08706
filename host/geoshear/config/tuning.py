"""What `geoshear tune` measures. Shares are of the regulator's full scale, or of a valve's full signal."""

from pydantic import BaseModel, ConfigDict, Field

from geoshear.config.rig_file import RigFile

VALVE_FLOWS_MM_S = (0.0, *(2**knot / 256 for knot in range(10)))  # at which a valve's curve is given


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class RegulatorTuning(_Part):
    """While it rises, the load is `gain` x (signal - `start`)."""

    gain: float = Field(gt=0.1, lt=5)
    start: float = Field(ge=0, le=0.3)
    dead_zone: float = Field(ge=0, le=0.3)
    lag_s: float = Field(ge=0, le=100)
    dead_time_s: float = Field(ge=0, le=60)


class TrainTuning(_Part):
    """`delay_s` runs from a command until the force's reading begins to answer."""

    stiffness_n_mm: float = Field(gt=0)
    backlash_mm: float = Field(ge=0)
    delay_s: float = Field(0.0, ge=0, le=1)
    resonance_hz: float | None = Field(None, gt=0, le=1000)
    damping: float | None = Field(None, ge=0, le=1)


class RamTuning(_Part):
    """Of a second stepper's screw, with the frame that it pushes against."""

    stiffness_n_mm: float = Field(gt=0)
    backlash_mm: float = Field(ge=0)


class ValveTuning(_Part):
    """`null` is the signal at which it stands. `curve` is what its overlap takes of the signal, at each of
    VALVE_FLOWS_MM_S. The gains are its flow over the rig file's."""

    null: float = Field(ge=-0.1, le=0.1)
    gain: float = Field(gt=0.1, lt=10)
    back_gain: float = Field(gt=0.1, lt=10)
    lag_s: float = Field(ge=0, le=1)
    curve: list[float] = Field(min_length=len(VALVE_FLOWS_MM_S), max_length=len(VALVE_FLOWS_MM_S))


class Hum(_Part):
    """Its peak on the load cell."""

    force_n: float = Field(ge=0)
    mains_hz: float


def basis(rig: RigFile) -> str:
    """The rig file's figures that a tuning is measured against. If they change, it no longer holds."""
    drive, normal = rig.drive, rig.normal
    scale = drive.max_speed_mm_min if drive.kind == "valve" else drive.counts_per_mm
    full = normal.full_force_n or normal.full_pressure_kpa or 0.0
    if normal.drive:
        full = -normal.drive.counts_per_mm if normal.drive.reverse else normal.drive.counts_per_mm
    return f"{rig.kind}; {drive.kind} {scale:.6g}{' reversed' * drive.reverse}; {normal.kind} {full:.6g}"
