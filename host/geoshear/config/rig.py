"""A rig as it stands: what its file says, together with the calibrations in force."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray
from pydantic import TypeAdapter, ValidationError

from geoshear import files
from geoshear.config import fitting, reader
from geoshear.config.board import Board, board_names, load_board
from geoshear.config.board_fit import board_problems, channels_of
from geoshear.config.calibration import (
    Calibration,
    FrictionCalibration,
    SensorCalibration,
    StiffnessCalibration,
    Tuning,
    subject,
)
from geoshear.config.channels import Channels, Sum
from geoshear.config.fitting import FittedSensor, Inputs
from geoshear.config.kinds import RigKind
from geoshear.config.rig_file import BoxSize, Drive, Limits, NormalLoad, RigFile, Role
from geoshear.config.schema import Problem
from geoshear.config.tuning import TrainTuning, basis
from geoshear.errors import InputError
from geoshear.remedies import Action, Message

_RESCALED = 0.015  # a tuned regulator's first move would miss its load by as much
_RECORD: TypeAdapter[Calibration] = TypeAdapter(Calibration)
_Kind = TypeVar("_Kind", SensorCalibration, FrictionCalibration, StiffnessCalibration, Tuning)


@dataclass(frozen=True)
class Rig:
    file: RigFile
    text: str
    calibrations: tuple[Calibration, ...] = ()  # oldest first; the last of a kind is in force
    origin: str = "rig.toml"
    outdated: str = ""  # why the last tuning no longer holds, if it does not
    inputs: Inputs = field(default_factory=dict, compare=False)  # its board's, where they are known

    # What the rig file says.

    @property
    def rig(self) -> RigFile:
        """The name under which released programs reach `file`."""
        return self.file

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def kind(self) -> RigKind:
        return self.file.kind

    @property
    def board(self) -> str:
        return self.file.board

    @property
    def description(self) -> str:
        return self.file.description

    @property
    def serial_number(self) -> str | None:
        return self.file.serial_number

    @property
    def box(self) -> BoxSize:
        return self.file.box

    @property
    def drive(self) -> Drive:
        return self.file.drive

    @property
    def normal(self) -> NormalLoad:
        return self.file.normal

    @property
    def limits(self) -> Limits:
        return self.file.limits

    @cached_property
    def sensors(self) -> dict[str, FittedSensor]:
        """All that have a channel: those that are `wired`, and any totals of them."""
        return fitting.fit(self.file, self.inputs)

    @property
    def wired(self) -> dict[str, FittedSensor]:
        """The real sensors, each of which can be calibrated."""
        return {name: sensor for name, sensor in self.sensors.items() if not sensor.members}

    def named(self, *roles: Role) -> list[str]:
        """The names of the sensors in these roles. A total stands for its members."""
        return [name for name, sensor in self.sensors.items() if sensor.role in roles and not sensor.part_of]

    def first(self, *roles: Role) -> str | None:
        return next(iter(self.named(*roles)), None)

    def parts(self, name: str) -> tuple[str, ...]:
        """The real sensors behind a name."""
        return self.sensors[name].members or (name,)

    def quoted(self, name: str) -> str:
        return " and ".join(f'"{part}"' for part in self.parts(name))

    # What has been measured.

    def _all(self, kind: type[_Kind]) -> list[_Kind]:
        return [record for record in reversed(self.calibrations) if isinstance(record, kind)]

    def calibration(self, sensor: str) -> SensorCalibration | None:
        return next((record for record in self._all(SensorCalibration) if record.sensor == sensor), None)

    def includes_offset(self, sensor: str) -> bool:
        """Whether its calibration was read through the ADC, and so allows for the ADC's own offset."""
        if members := self.sensors[sensor].members:
            return all(map(self.includes_offset, members))
        record = self.calibration(sensor)
        return record is not None and not record.mv_v

    @property
    def friction(self) -> FrictionCalibration | None:
        return next(iter(self._all(FrictionCalibration)), None)

    @property
    def stiffness(self) -> StiffnessCalibration | None:
        return next(iter(self._all(StiffnessCalibration)), None)

    @property
    def tuning(self) -> Tuning | None:
        """None once the rig file has changed in a way that outdates it."""
        latest = next(iter(self._all(Tuning)), None)
        return latest if latest and latest.basis == basis(self.file) else None

    @property
    def tuning_scales(self) -> dict[str, float]:
        """Of the sensors that a tuning rests on."""
        names = self.named("force", "normal", "pressure", "clamp")
        return {name: self.counts_per_unit(name) for name in names}

    @property
    def tuning_news(self) -> str:
        """For a person, before a test."""
        if self.tuning:
            return f"The rig was tuned on {self.tuning.date}{', on an emulator' * self.tuning.emulated}."
        slower = "Its loads come on more slowly, and are held less closely."
        if self.kind == "pullout":
            slower += " If its pulses cannot be held, the test stops."
        elif not self.normal.controlled:
            slower = "Its stiffness and backlash are " + ("calibrated." if self.stiffness else "not known.")
        return Message(
            f"{self.outdated or 'The rig is not tuned.'} {slower} ", Action.TUNE, " measures the frame."
        )

    @property
    def in_force(self) -> list[Calibration]:
        records = [*map(self.calibration, self.wired), self.friction]
        both = (
            [self.tuning, self.stiffness] if self.train is self.stiffness else [self.stiffness, self.tuning]
        )
        return [record for record in (*records, *both) if record]  # the later of those two stays the later

    @property
    def train(self) -> StiffnessCalibration | TrainTuning | None:
        """The last measurement of the load train."""
        for record in reversed(self.calibrations):
            if isinstance(record, StiffnessCalibration):
                return record
            if isinstance(record, Tuning) and record is self.tuning:
                return record.train
        return None

    @property
    def stiffness_n_mm(self) -> float:
        """As measured, or else as guessed. With neither, the train counts as rigid."""
        return (self.train or self.drive).stiffness_n_mm or math.inf

    @property
    def backlash_mm(self) -> float:
        return (self.train or self.drive).backlash_mm

    @property
    def loading_lag_s(self) -> float:
        """The time constant with which a normal load comes on, as far as it is known."""
        regulator = self.tuning and self.tuning.regulator
        return regulator.lag_s + regulator.dead_time_s if regulator else self.normal.lag_s

    def friction_n(self, normal_n: ArrayLike) -> NDArray[np.float64]:
        """The correction of D5321 8.3: the largest force of the empty run, interpolated between its loads.

        Outside the calibrated loads the nearest run stands. Without a calibration it is zero.
        """
        runs = sorted(self.friction.runs, key=lambda run: run.normal_n) if self.friction else []
        loads = [run.normal_n for run in runs] or [0.0]
        largest = [max(run.forces_n) for run in runs] or [0.0]
        return np.asarray(np.interp(np.asarray(normal_n, float), loads, largest))

    def coefficients(self, name: str) -> list[float]:
        """From counts to N, kPa or mm: the calibration's, or else the data sheet's."""
        if record := self.calibration(name):
            return record.coefficients
        sensor = self.sensors[name]
        if sensor.members:
            total = self.sum_of(name)
            zeros = {self.sensors[member].slot: self.counts(member, 0.0) for member in sensor.members}
            return [-total.per_count * total.counts(zeros), total.per_count]
        slope = sensor.capacity / (sensor.counts_at_capacity - sensor.counts_at_zero)
        return [-slope * sensor.counts_at_zero, slope]

    def value(self, name: str, counts: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(polynomial.polyval(np.asarray(counts, float), self.coefficients(name)))

    def counts(self, name: str, value: float) -> float:
        """The inverse of `value`, by Newton's method from the linear terms."""
        terms = self.coefficients(name)
        counts = (value - terms[0]) / terms[1]
        for _ in range(8 if len(terms) > 2 else 0):
            error = polynomial.polyval(counts, terms) - value
            counts -= float(error / polynomial.polyval(counts, polynomial.polyder(terms)))
        return counts

    def counts_per_unit(self, name: str) -> float:
        """The mean slope over the sensor's capacity. It is negative for a sensor that counts down."""
        capacity = self.sensors[name].capacity
        return (self.counts(name, capacity) - self.counts(name, 0.0)) / capacity

    # As the board reads it.

    def sum_of(self, total: str) -> Sum:
        """The board adds its members' counts by their mean slopes. Results use their whole calibrations."""
        sensor = self.sensors[total]
        worth = {self.sensors[n].slot: sensor.member_weight / self.counts_per_unit(n) for n in sensor.members}
        return Sum.of(sensor.slot, worth)

    def channels(self, board: Board) -> Channels:
        return channels_of(self.file, board, tuple(map(self.sum_of, self.file.totals)))


def calibration_folder(rig_path: Path) -> Path:
    """The folder beside a rig file that holds its history, one JSON file a record."""
    return rig_path.with_name(f"{rig_path.stem}-calibrations")


def parse_calibration(text: str, origin: str) -> Calibration:
    try:
        return _RECORD.validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][1:])) or "the record"
        raise InputError(
            f"{origin}: {place}: {first['msg']}. Restore the file, or move it away and calibrate again."
        ) from None


def _board(file: RigFile, text: str, origin: str) -> Board:
    if not file.board.endswith(".toml") and file.board not in board_names():
        remedy = reader.suggest(file.board, [*board_names(), "a .toml file of your own"])
        raise reader.InvalidFile(origin, text, [Problem(("board",), f"is not a known board; {remedy}")])
    return load_board(file.board, Path(origin).parent)


def parse_rig(
    text: str, origin: str, calibrations: tuple[Calibration, ...] = (), inputs: Inputs | None = None
) -> Rig:
    """`inputs` are its board's. Without them the board is read, if the sensors' counts depend on it."""
    file = reader.parse(text, RigFile, origin)
    if fitting.needs_board(file):
        inputs = inputs or _board(file, text, origin).inputs
        if problems := list(fitting.scale_problems(file, inputs)):
            raise reader.InvalidFile(origin, text, problems)
    return Rig(file, text, calibrations, origin, inputs=inputs or {})


def load_rig(path: Path) -> Rig:
    """A rig that its board cannot serve is refused, at the key to correct."""
    text = reader.read_text(path)
    stored = files.listing(calibration_folder(path), "*.json")
    records = [parse_calibration(reader.read_text(file), str(file)) for file in stored]
    file = reader.parse(text, RigFile, str(path))
    board = _board(file, text, str(path))
    if problems := board_problems(file, board):
        raise reader.InvalidFile(str(path), text, problems)
    records.sort(key=lambda record: record.date)
    return _without_outdated_tuning(Rig(file, text, tuple(records), str(path), inputs=board.inputs))


def _without_outdated_tuning(rig: Rig) -> Rig:
    last = next((record for record in reversed(rig.calibrations) if isinstance(record, Tuning)), None)
    if not last:
        return rig
    scales = rig.tuning_scales
    changes = ["the rig file's drive or normal load"] * (last.basis != basis(rig.file)) + [
        f'the scale of "{name}"'
        for name, scale in last.scales.items()
        if abs(scales.get(name, 0.0) - scale) > _RESCALED * abs(scale)
    ]
    if not changes:
        return rig
    kept = tuple(record for record in rig.calibrations if not isinstance(record, Tuning))
    why = f"The tuning of {last.date} no longer holds, since {changes[0]} has changed."
    return replace(rig, calibrations=kept, outdated=why)


def refuse_emulated(rig: Rig) -> None:
    """For a test on a real rig, whose results would rest on these records."""
    if names := ", ".join(subject(record) for record in rig.in_force if record.emulated):
        raise InputError(
            Message(
                f"{calibration_folder(Path(rig.origin))}: the calibration of {names} was made on "
                "an emulator, "
                "and cannot serve a real rig. Calibrate on the rig itself, or move those records out of the "
                "folder; ",
                Action.LIST_CALIBRATIONS,
                " lists them.",
            )
        )
