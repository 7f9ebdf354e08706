"""The rig file: the frame, its drive, its sensors and its limits."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator

from geoshear import units
from geoshear.config.schema import (
    Acceleration,
    Duration,
    Force,
    ForceOrZero,
    Length,
    LengthOrZero,
    Problem,
    Rate,
    Section,
    Stiffness,
    Stress,
    about,
)
from geoshear.config.uncertainty import Tolerances
from geoshear_fw import protocol

Kind = Literal["shear", "pullout"]  # of a test, and of the rig that runs it
Role = Literal["force", "normal", "pressure", "displacement", "vertical", "clamp", "front", "rear"]

# By kind of rig: the roles that it needs, and those that it may have besides.
_ROLES: dict[str, tuple[tuple[Role, ...], tuple[Role, ...]]] = {
    "shear": (("force",), ("normal", "displacement", "vertical")),
    "pullout": (("force", "front", "rear"), ("pressure", "clamp", "vertical")),
}


def kind_of(role: str) -> str:
    """The kind of quantity that a sensor in this role measures."""
    return {"force": "force", "normal": "force", "pressure": "stress"}.get(role, "length")


class BoxSize(Section):
    """Inside dimensions. `length` lies along the travel; on a shear frame it is the shorter box's."""

    width_mm: Length = about("Width", "Across the travel.")
    length_mm: Length = about("Length", "Along the travel; of the shorter box.")
    lower_length_mm: Length | None = about("Lower length", "Of a longer lower box.", None)
    depth_mm: Length | None = about("Depth", "Of the shallower box, or the whole pullout box.", None)
    sleeve_length_mm: Length | None = about("Sleeve length", "Of a pullout box.", None)
    low_friction_walls: bool | None = about("Low-friction walls", "D7499 note 1.", None)

    def _conflicts(self) -> Iterator[Problem]:
        if (self.lower_length_mm or self.length_mm) < self.length_mm:
            yield Problem(("lower_length",), "is less than length; give the shorter box as length")

    @property
    def area_m2(self) -> float:
        return self.width_mm * self.length_mm / 1e6

    @property
    def overhang_mm(self) -> float:
        """Travel before any contact area is lost."""
        return max(0.0, (self.lower_length_mm or 0.0) - self.length_mm)


class Drive(Section):
    """A stepper, or a flow valve whose full signal gives `max_speed`."""

    kind: Literal["stepper", "valve"] = about("Kind", "A valve serves only a pullout box.", "stepper")
    steps_per_mm: float | None = about("Steps per mm", "Microsteps and gears included.", None, gt=0)
    steps_per_in: float | None = about("Steps per inch", "In place of steps_per_mm.", None, gt=0)
    reverse: bool = about("Reverse", "True if forward goes the wrong way.", False)
    max_speed_mm_min: Rate = about("Top speed", "For a valve, at its full signal.")
    acceleration_mm_s2: Acceleration = about("Acceleration", "Of every ramp.")
    stiffness_n_mm: Stiffness | None = about("Stiffness", "Of the load train: a guess, until tuned.", None)
    backlash_mm: LengthOrZero = about("Backlash", "Slack when the load reverses: a guess, until tuned.", 0.0)
    response_time_s: Duration | None = about("Response time", "A valve's delay plus lag, as a guess.", None)

    def _conflicts(self) -> Iterator[Problem]:
        if self.kind == "stepper" and (self.steps_per_mm is None) == (self.steps_per_in is None):
            yield Problem(("steps_per_mm",), "a stepper needs exactly one of steps_per_mm and steps_per_in")

    @property
    def counts_per_mm(self) -> float:
        """Drive counts: steps, or for a valve micrometres of commanded travel."""
        if self.kind == "valve":
            return 1000.0
        return self.steps_per_mm or (self.steps_per_in or 0.0) / 25.4


class NormalLoad(Section):
    """What the regulator gives at full signal is a force on a shear frame and a pressure in an air bag."""

    kind: Literal["regulator", "dead-weight"] = about("Kind", "How the normal load is applied.")
    full_force_n: Force | None = about("Full force", "A shear frame's, at full signal.", None)
    full_pressure_kpa: Stress | None = about("Full pressure", "An air bag's, at full signal.", None)
    response_time_s: Duration = about(
        "Response time", "The regulator's time constant: a guess, until tuned.", 2.0
    )
    plate_weight_n: ForceOrZero = about("Plate weight", "Load that no cell feels and no hanger carries.", 0.0)
    lever_ratio: float = about("Lever ratio", "Load on the specimen over weight on the hanger.", 1.0, gt=0)

    @property
    def lag_s(self) -> float:
        """The time constant with which a load comes on."""
        return self.response_time_s if self.kind == "regulator" else 0.0


class Limits(Section):
    force_n: Force = about("Force", "The drive stops beyond this.")
    travel_mm: Length = about("Travel", "The drive stops beyond this.")
    normal_force_n: Force | None = about("Normal force", "The most on a shear frame.", None)
    normal_pressure_kpa: Stress | None = about("Normal pressure", "The most in an air bag.", None)


class Sensor(Section):
    """A sensor, with the scale from its data sheet. `capacity` is in N, kPa or mm, by role."""

    role: Role = about("Role", "What it measures.")
    channel: int | Literal["scale"] = about("Channel", "Of the ADC, from 0; or the quadrature scale.")
    gain: Literal[1, 2, 4, 8, 16, 32, 64, 128] = about("Gain", "Of the ADC's amplifier.", 1)
    capacity: float = about("Capacity", "A force, stress or length with its unit, by role.")
    counts_at_zero: int = about("Counts at zero", "The ADC's reading at no load, or no travel.", 0)
    counts_at_capacity: int = about("Counts at capacity", "The ADC's reading at the sensor's capacity.")
    resolution: float | None = about("Resolution", "With its unit; judged against the standard.", None)
    description: str = about("Description", "Make and serial number, for the report.", "")

    @field_validator("capacity", "resolution", mode="before")
    @classmethod
    def _in_the_unit_of_its_role(cls, text: Any, info: ValidationInfo) -> float:
        value = units.parse(text, kind_of(info.data["role"])) if "role" in info.data else 1.0
        if value <= 0:
            raise ValueError(f'"{text}" must be more than zero')
        return value

    @field_validator("channel", mode="before")
    @classmethod
    def _on_a_board(cls, channel: Any) -> Any:
        if channel != "scale" and not (type(channel) is int and 0 <= channel < protocol.SCALE):
            raise ValueError(f'must be a whole number from 0 to {protocol.SCALE - 1}, or "scale"')
        return channel

    def _conflicts(self) -> Iterator[Problem]:
        if self.counts_at_capacity == self.counts_at_zero:
            yield Problem(("counts_at_capacity",), "equals counts_at_zero; give the reading at capacity")
        if self.channel == "scale" and kind_of(self.role) != "length":
            yield Problem(("channel",), "a scale measures length; give this sensor a channel of the ADC")

    @property
    def slot(self) -> int:
        """Its place among a record's channels."""
        return protocol.SCALE if self.channel == "scale" else self.channel


class RigFile(Section):
    format: Literal[1] = about("Format", "The version of this file's layout.", 1)
    name: str = about("Name", "For the report.")
    kind: Kind = about("Kind", "Direct shear, or cyclic pullout.")
    board: str = about("Board", "One that ships, or a .toml file beside this one.")
    description: str = about("Description", "For the report.", "")
    serial_number: str | None = about("Serial number", "The board's, if several are plugged in.", None)
    box: BoxSize
    drive: Drive
    normal: NormalLoad
    limits: Limits
    sensors: dict[str, Sensor]
    uncertainty: Tolerances = Tolerances()

    def _conflicts(self) -> Iterator[Problem]:
        yield from self._sensor_conflicts()
        yield from self._load_conflicts()
        if self.kind == "shear" and self.drive.kind == "valve":
            yield Problem(("drive", "kind"), 'a valve serves only a pullout box; use "stepper"')

    def _sensor_conflicts(self) -> Iterator[Problem]:
        needed, optional = _ROLES[self.kind]
        for role in needed:
            if not self.named(role):
                yield Problem(("sensors",), f'a {self.kind} rig needs a sensor with role = "{role}"; add one')
        owners: dict[int, str] = {}
        for name, sensor in self.sensors.items():
            if (owner := owners.setdefault(sensor.slot, name)) != name:
                yield Problem(("sensors", name, "channel"), f'is taken by "{owner}"; give each its own')
            if sensor.role not in needed + optional:
                roles = ", ".join(needed + optional)
                yield Problem(("sensors", name, "role"), f"has no use on a {self.kind} rig; use {roles}")
            elif sensor.role not in ("front", "rear", "vertical") and self.first(sensor.role) != name:
                first = self.first(sensor.role)
                yield Problem(("sensors", name, "role"), f'is that of "{first}" too; keep one of them')
        limits: tuple[tuple[Role, str, float | None], ...] = (
            ("force", "force", self.limits.force_n),
            ("normal", "normal_force", self.limits.normal_force_n),
            ("pressure", "normal_pressure", self.limits.normal_pressure_kpa),
        )
        for role, key, limit in limits:
            if (cell := self.first(role)) and (limit or 0.0) > self.sensors[cell].capacity:
                yield Problem(("limits", key), f'exceeds the capacity of sensor "{cell}"; lower it')

    def _load_conflicts(self) -> Iterator[Problem]:
        shear = self.kind == "shear"
        if self.normal.kind == "dead-weight":
            if not shear:
                yield Problem(("normal", "kind"), 'a pullout box needs an air bag; use "regulator"')
            return
        role: Role = "normal" if shear else "pressure"
        if not self.named(role):
            yield Problem(("normal", "kind"), f'a regulator needs a sensor with role = "{role}"; add one')
        if (self.normal.full_force_n if shear else self.normal.full_pressure_kpa) is None:
            key = "full_force" if shear else "full_pressure"
            yield Problem(("normal", key), "is missing; give what the regulator delivers at full signal")

    def named(self, *roles: Role) -> list[str]:
        """The names of the sensors in these roles."""
        return [name for name, sensor in self.sensors.items() if sensor.role in roles]

    def first(self, *roles: Role) -> str | None:
        return next(iter(self.named(*roles)), None)
