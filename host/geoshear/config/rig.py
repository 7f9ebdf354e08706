"""The rig file: the frame, its drive, its sensors and its limits."""

from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from geoshear import units
from geoshear.config.schema import (
    Acceleration,
    Duration,
    Force,
    ForceOrZero,
    Length,
    LengthOrZero,
    Rate,
    Section,
    Stiffness,
    Stress,
)
from geoshear_fw import protocol

Role = Literal["force", "normal", "pressure", "displacement", "vertical", "clamp", "front", "rear"]


def kind_of(role: str) -> str:
    """The kind of quantity that a sensor in this role measures."""
    return {"force": "force", "normal": "force", "pressure": "stress"}.get(role, "length")


class Box(Section):
    """Inside dimensions. `length` lies along the travel; on a shear frame it is the shorter box's."""

    width_mm: Length
    length_mm: Length
    lower_length_mm: Length | None = None
    depth_mm: Length | None = None
    sleeve_length_mm: Length | None = None
    low_friction_walls: bool | None = None

    @property
    def area_m2(self) -> float:
        return self.width_mm * self.length_mm / 1e6

    @property
    def overhang_mm(self) -> float:
        """Travel before any contact area is lost."""
        return max(0.0, (self.lower_length_mm or 0.0) - self.length_mm)


class Drive(Section):
    """A stepper, or a flow valve whose full signal gives `max_speed`."""

    kind: Literal["stepper", "valve"] = "stepper"
    steps_per_mm: float | None = Field(default=None, gt=0)
    steps_per_in: float | None = Field(default=None, gt=0)
    reverse: bool = False
    max_speed_mm_min: Rate
    acceleration_mm_s2: Acceleration
    stiffness_n_mm: Stiffness
    backlash_mm: LengthOrZero = 0.0
    response_time_s: Duration | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "stepper" and (self.steps_per_mm is None) == (self.steps_per_in is None):
            raise ValueError("a stepper needs exactly one of steps_per_mm and steps_per_in")
        if self.kind == "valve" and self.response_time_s is None:
            raise ValueError('a valve needs response_time, its delay plus its time constant, such as "16 ms"')
        return self

    @property
    def counts_per_mm(self) -> float:
        """Drive counts: steps, or for a valve micrometres of commanded travel."""
        if self.kind == "valve":
            return 1000.0
        return self.steps_per_mm or (self.steps_per_in or 0.0) / 25.4


class NormalLoad(Section):
    """What the regulator gives at full signal is a force on a shear frame and a pressure in an air bag."""

    kind: Literal["regulator", "dead-weight"]
    full_force_n: Force | None = None
    full_pressure_kpa: Stress | None = None
    response_time_s: Duration = 2.0
    plate_weight_n: ForceOrZero = 0.0
    lever_ratio: float = Field(default=1.0, gt=0)


class Limits(Section):
    force_n: Force
    travel_mm: Length
    normal_force_n: Force | None = None
    normal_pressure_kpa: Stress | None = None


class Sensor(Section):
    """A sensor, with the scale from its data sheet. `capacity` is in N, kPa or mm, by role."""

    role: Role
    channel: int | Literal["scale"]
    gain: Literal[1, 2, 4, 8, 16, 32, 64, 128] = 1
    capacity: float
    counts_at_zero: int = 0
    counts_at_capacity: int
    resolution: float | None = None
    description: str = ""

    @field_validator("capacity", "resolution", mode="before")
    @classmethod
    def _in_the_unit_of_its_role(cls, text: Any, info: ValidationInfo) -> float:
        value = units.parse(text, kind_of(info.data["role"])) if "role" in info.data else 1.0
        if value <= 0:
            raise ValueError(f'"{text}" must be more than zero')
        return value

    @property
    def slot(self) -> int:
        """Its place among a record's channels."""
        return protocol.SCALE if self.channel == "scale" else self.channel


class RigFile(Section):
    format: Literal[1] = 1
    name: str
    kind: Literal["shear", "pullout"]
    board: str
    description: str = ""
    serial_number: str | None = None
    box: Box
    drive: Drive
    normal: NormalLoad
    limits: Limits
    sensors: dict[str, Sensor]

    def named(self, *roles: Role) -> list[str]:
        """The names of the sensors in these roles."""
        return [name for name, sensor in self.sensors.items() if sensor.role in roles]

    def first(self, *roles: Role) -> str | None:
        return next(iter(self.named(*roles)), None)
