"""The rig file: the frame, its drive, its sensors and its limits."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import model_validator

from geoshear import units
from geoshear.config.kinds import RigKind
from geoshear.config.schema import (
    Acceleration,
    Duration,
    Force,
    ForceOrZero,
    Length,
    LengthOrZero,
    Percent,
    Problem,
    Quantity,
    Rate,
    Section,
    Stiffness,
    Stress,
    about,
)
from geoshear.config.sensor import Role, Sensor, kind_of
from geoshear.config.uncertainty import Tolerances
from geoshear_fw import protocol

__all__ = ["BoxSize", "Drive", "Limits", "NormalLoad", "RigFile", "Role", "Sensor", "kind_of"]


# By kind of rig: the roles that it needs, and those that it may have besides.
_ROLES: dict[str, tuple[tuple[Role, ...], tuple[Role, ...]]] = {
    "shear": (("force",), ("normal", "displacement", "vertical", "spare")),
    "pullout": (("force", "front", "rear"), ("pressure", "clamp", "vertical", "spare")),
}
# On a shear frame, several sensors in one of these roles act as one of this name.
TOTALS = {"force": "force-total", "normal": "normal-total", "displacement": "displacement-mean"}


class BoxSize(Section):
    """Inside dimensions. A round box's width and length are its diameter."""

    width_mm: Length = about("Width", "Across the travel. Leave it out for a round box.")
    length_mm: Length = about("Length", "Along the travel; of the shorter box. Leave it out for a round box.")
    diameter_mm: Length | None = about("Diameter", "Of a round box.", None)
    lower_length_mm: Length | None = about("Lower length", "Of a longer lower box.", None)
    depth_mm: Length | None = about("Depth", "Of the shallower box, or the whole pullout box.", None)
    sleeve_length_mm: Length | None = about("Sleeve length", "Of a pullout box.", None)
    low_friction_walls: bool | None = about("Low-friction walls", "D7499 note 1.", None)

    @model_validator(mode="before")
    @classmethod
    def _with_sides(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and "diameter" in given):
            return given
        try:
            side = given["diameter"] if units.parse(given["diameter"], "length") > 0 else "1 mm"
        except ValueError:
            side = "1 mm"  # the mistake is then reported once, at its own key
        return {"width": side, "length": side} | given

    def _conflicts(self) -> Iterator[Problem]:
        if (self.lower_length_mm or self.length_mm) < self.length_mm:
            yield Problem(("lower_length",), "is less than length; give the shorter box as length")
        if self.diameter_mm and not self.width_mm == self.length_mm == self.diameter_mm:
            yield Problem(("diameter",), "is for a round box; remove it, or remove width and length")

    @property
    def area_m2(self) -> float:
        return self.width_mm * self.length_mm / 1e6 * (math.pi / 4 if self.diameter_mm else 1)

    @property
    def overhang_mm(self) -> float:
        """Travel before any contact area is lost."""
        return max(0.0, (self.lower_length_mm or 0.0) - self.length_mm)

    def contact_share(self, position_mm: ArrayLike) -> NDArray[np.float64]:
        """What is still in contact (D5321 12.4). Of a round box, that is where two circles overlap."""
        lost = np.maximum(np.abs(np.asarray(position_mm, float)) - self.overhang_mm, 0) / self.length_mm
        if not self.diameter_mm:
            return np.asarray(1 - lost)
        lost = np.minimum(lost, 1)
        return np.asarray(2 / np.pi * (np.arccos(lost) - lost * np.sqrt(1 - lost**2)))


class Screw(Section):
    """What the two steppers have in common."""

    lead_mm: Length | None = about("Screw lead", "Travel for one turn of the screw.", None)
    gearing: float = about("Gearing", "Turns of the motor for one of the screw.", 1.0, gt=0)
    microsteps: int | None = about("Microsteps", "For each full step, as set on the driver.", None, ge=1)
    motor_steps: int = about("Motor steps", "Full steps in one turn of the motor.", 200, ge=1)
    steps_per_mm: float | None = about("Steps per mm", "In place of those four.", None, gt=0)
    steps_per_in: float | None = about("Steps per inch", "In place of steps_per_mm.", None, gt=0)
    reverse: bool = about("Reverse", "True if forward goes the wrong way.", False)
    max_speed_mm_min: Rate = about("Top speed", "For a valve, at its full signal.")
    acceleration_mm_s2: Acceleration = about("Acceleration", "Of every ramp.")
    stiffness_n_mm: Stiffness | None = about("Stiffness", "Of the load train: a guess, until tuned.", None)

    def _conflicts(self) -> Iterator[Problem]:
        if [self.lead_mm, self.steps_per_mm, self.steps_per_in].count(None) != 2:
            key = "lead" if self.lead_mm else "steps_per_mm"
            yield Problem((key,), "a stepper needs exactly one of lead, steps_per_mm and steps_per_in")
        elif self.lead_mm and self.microsteps is None:
            yield Problem(("microsteps",), "is missing; give what the driver's switches are set to")
        elif not self.lead_mm:
            for key in filter(self.given, ("gearing", "microsteps", "motor_steps")):
                yield Problem(
                    (key,), "has no use without lead; remove it, or give lead in place of the steps"
                )

    @property
    def counts_per_mm(self) -> float:
        if self.lead_mm:
            return self.motor_steps * (self.microsteps or 1) * self.gearing / self.lead_mm
        return self.steps_per_mm or (self.steps_per_in or 0.0) / 25.4


class Drive(Screw):
    """A stepper, or a flow valve whose full signal gives `max_speed`."""

    kind: Literal["stepper", "valve"] = about("Kind", "A valve serves only a pullout box.", "stepper")
    backlash_mm: LengthOrZero = about("Backlash", "Slack when the load reverses: a guess, until tuned.", 0.0)
    response_time_s: Duration | None = about("Response time", "A valve's delay plus lag, as a guess.", None)

    def _conflicts(self) -> Iterator[Problem]:
        if self.kind == "stepper":
            yield from super()._conflicts()

    @property
    def counts_per_mm(self) -> float:
        """Drive counts: steps, or for a valve micrometres of commanded travel."""
        return 1000.0 if self.kind == "valve" else super().counts_per_mm


class NormalLoad(Section):
    """What the regulator gives at full signal is a force on a shear frame and a pressure in an air bag."""

    kind: Literal["regulator", "dead-weight", "stepper", "jack"] = about(
        "Kind", "How the normal load is applied. A jack is pumped by hand."
    )
    full_force_n: Force | None = about("Full force", "A shear frame's regulator's, at full signal.", None)
    full_pressure_kpa: Stress | None = about("Full pressure", "An air bag's, at full signal.", None)
    response_time_s: Duration = about(
        "Response time", "The regulator's time constant: a guess, until tuned.", 2.0
    )
    plate_weight_n: ForceOrZero = about(
        "Plate weight", "What no normal cell feels; with weights, the load with the hanger empty.", 0.0
    )
    lever_ratio: float = about("Lever ratio", "Load on the specimen over weight on the hanger.", 1.0, gt=0)
    drive: Screw | None = about("Normal drive", "The second stepper. Forward loads the specimen.", None)

    def _conflicts(self) -> Iterator[Problem]:
        if self.kind == "stepper" and not self.drive:
            yield Problem(("drive",), "is missing; describe the second stepper under [normal.drive]")
        elif self.drive and self.kind != "stepper":
            yield Problem(("drive",), 'describes a second stepper; remove it, or use kind = "stepper"')
        if self.kind in ("stepper", "jack"):
            for key, attribute in (("full_force", "full_force_n"), ("lever_ratio", "lever_ratio")):
                if self.given(attribute):
                    yield Problem(
                        (key,), f"has no use with a {self.kind}, whose cell gives the load; remove it"
                    )

    @property
    def lag_s(self) -> float:
        """The time constant with which a load comes on."""
        return {"regulator": self.response_time_s, "stepper": 2.0}.get(self.kind, 0.0)

    @property
    def controlled(self) -> bool:
        """Whether the board puts the load on and takes it off."""
        return self.kind in ("regulator", "stepper")

    @property
    def summary(self) -> str:
        return {
            "regulator": "Regulator in closed loop",
            "stepper": "Stepper and screw in closed loop",
            "jack": "Hand jack, pumped to a load cell's reading",
        }.get(self.kind, f"Dead weights, lever ratio {self.lever_ratio:g}")


class Limits(Section):
    force_n: Force = about("Force", "The drive stops beyond this.")
    travel_mm: Length = about("Travel", "The drive stops beyond this.")
    normal_force_n: Force | None = about("Normal force", "The most on a shear frame.", None)
    normal_pressure_kpa: Stress | None = about("Normal pressure", "The most in an air bag.", None)
    imbalance_percent: Percent = about(
        "Imbalance", "How far one of several cells may stray from its share of the load.", 50.0, le=90
    )
    tilt_mm: Length | None = about(
        "Tilt", "How far gauges of one role may differ. By default 1 % of the box's length.", None
    )


class RigFile(Section):
    format: Literal[1] = about("Format", "The version of this file's layout.", 1)
    name: str = about("Name", "For the report.")
    kind: RigKind = about("Kind", "Direct shear, or cyclic pullout.")
    board: str = about("Board", "One that ships, or a .toml file beside this one.")
    description: str = about("Description", "For the report.", "")
    serial_number: str | None = about("Serial number", "The board's, if several are plugged in.", None)
    mains: Annotated[float, Quantity("frequency")] = about(
        "Mains", "50 Hz or 60 Hz, to reject its hum.", 50.0
    )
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
        if self.kind == "pullout" and self.box.diameter_mm:
            yield Problem(("box", "diameter"), "a pullout box is not round; give its width and length")
        if self.mains not in (50, 60):
            yield Problem(("mains",), 'must be "50 Hz" or "60 Hz"')

    def _sensor_conflicts(self) -> Iterator[Problem]:
        needed, optional = _ROLES[self.kind]
        for role in needed:
            if not self.named(role):
                yield Problem(("sensors",), f'a {self.kind} rig needs a sensor with role = "{role}"; add one')
        owners: dict[int | str, str] = {}
        several = ("front", "rear", "vertical", "spare", *(TOTALS if self.kind == "shear" else ()))
        for name, sensor in self.sensors.items():
            place = ("sensors", name, sensor.place_key)
            if (owner := owners.setdefault(sensor.place, name)) != name:
                yield Problem(place, f'is taken by "{owner}"; give each its own')
            if sensor.role not in needed + optional:
                roles = ", ".join(needed + optional) + ". For pore pressure, use spare" * (
                    sensor.role == "pressure"
                )
                yield Problem(("sensors", name, "role"), f"has no use on a {self.kind} rig; use {roles}")
            elif sensor.role not in several and (first := self.first(sensor.role)) != name:
                yield Problem(("sensors", name, "role"), f'is that of "{first}" too; keep one of them')
            elif sensor.place == "scale" and TOTALS.get(sensor.role) in self.totals:
                yield Problem(place, 'a scale cannot join a mean; give the other gauges role = "spare"')
            if name in self.totals:
                yield Problem(("sensors", name), "is the name of the sensors' total; choose another")
        if (count := len(owners.keys() - {"scale"}) + len(self.totals)) > protocol.SCALE:
            message = f"need {count} channels, with one for each total, and a record has {protocol.SCALE}"
            yield Problem(("sensors",), f"{message}; remove a sensor")
        limits: tuple[tuple[Role, str, float | None], ...] = (
            ("force", "force", self.limits.force_n),
            ("normal", "normal_force", self.limits.normal_force_n),
            ("pressure", "normal_pressure", self.limits.normal_pressure_kpa),
        )
        for role, key, limit in limits:
            cells = self.named(role)
            if cells and (limit or 0.0) > sum(self.sensors[cell].full for cell in cells):
                names = " and ".join(f'"{cell}"' for cell in cells)
                yield Problem(("limits", key), f"exceeds the capacity of sensor {names}; lower it")

    def _load_conflicts(self) -> Iterator[Problem]:
        shear, kind = self.kind == "shear", self.normal.kind
        if not shear and kind != "regulator":
            yield Problem(("normal", "kind"), 'a pullout box needs an air bag; use "regulator"')
            return
        role: Role = "normal" if shear else "pressure"
        if kind != "dead-weight" and not self.named(role):
            yield Problem(("normal", "kind"), f'a {kind} needs a sensor with role = "{role}"; add one')
        if kind in ("stepper", "jack") and not self.limits.normal_force_n:
            yield Problem(("limits", "normal_force"), f"is missing; a {kind} can break the frame, so give it")
        if kind == "regulator" and not (self.normal.full_force_n if shear else self.normal.full_pressure_kpa):
            key = "full_force" if shear else "full_pressure"
            yield Problem(("normal", key), "is missing; give what the regulator delivers at full signal")

    @property
    def totals(self) -> dict[str, list[str]]:
        """The members of each total or mean, by its name."""
        found = {
            name: [n for n, s in self.sensors.items() if s.role == role] for role, name in TOTALS.items()
        }
        return {name: members for name, members in found.items() if len(members) > 1}

    def named(self, *roles: Role) -> list[str]:
        """The names of the sensors in these roles."""
        return [name for name, sensor in self.sensors.items() if sensor.role in roles]

    def first(self, *roles: Role) -> str | None:
        return next(iter(self.named(*roles)), None)
