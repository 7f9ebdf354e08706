"""A rig file's sensors as they are fitted to a board: each one's channel, gain and counts.

A stored run keeps the rig file's text, so what is worked out here may never change for the same text.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from geoshear import units
from geoshear.config import reader
from geoshear.config.board import board_names, load_board
from geoshear.config.chips import READERS, Input
from geoshear.config.rig_file import TOTALS, RigFile
from geoshear.config.schema import Problem
from geoshear.config.sensor import Role, Sensor, kind_of
from geoshear_fw import protocol

Inputs = Mapping[str, Input]


@dataclass(frozen=True)
class FittedSensor:
    """A sensor on a channel, or with `members` the total or mean of several. Values are in N, kPa or mm."""

    role: Role
    slot: int  # its place among a record's channels
    capacity: float
    counts_at_zero: int = 0
    counts_at_capacity: int = 0
    gain: int = 1
    resolution: float | None = None
    description: str = ""
    unit: str = ""  # of a spare sensor
    input: Input | None = None  # None for a scale or a total, and where the board is not known
    members: tuple[str, ...] = ()
    part_of: str = ""  # the total that it is a member of
    has_ends: bool = True  # False for a gauge that counts from wherever it was zeroed or switched on

    @property
    def channel(self) -> int | Literal["scale"]:
        return "scale" if self.slot == protocol.SCALE else self.slot

    @property
    def kind(self) -> str:
        return kind_of(self.role)

    @property
    def member_weight(self) -> float:
        """Loads add up, and gauges give their mean."""
        return 1 / len(self.members) if self.kind == "length" else 1.0

    def unit_in(self, system: units.System = "SI") -> str:
        return self.unit or units.unit_of(self.kind, system)

    def show(self, value: float, system: units.System = "SI", digits: int = 4) -> str:
        return f"{units.show(value, self.kind, system, digits)} {self.unit}".rstrip()


def input_at(inputs: Inputs, place: int | str) -> Input | None:
    if isinstance(place, str):
        return inputs.get(place)
    return inputs.get(f"adc.{place}") or (inputs.get("adc") if place == 0 else None)


def needs_board(file: RigFile) -> bool:
    """Whether its channels or counts depend on its board's chips."""
    return any(s.input is not None or s.counts_at_capacity is None for s in file.sensors.values())


def _slots(file: RigFile) -> dict[str, int]:
    """An input of the [adc] keeps its own number if it can, which spares the board from moving readings."""
    slots = {name: s.place for name, s in file.sensors.items() if isinstance(s.place, int)}
    slots |= {name: protocol.SCALE for name, s in file.sensors.items() if s.place == "scale"}
    own = {"adc": 0} | {f"adc.{number}": number for number in range(protocol.SCALE)}
    for name, sensor in file.sensors.items():
        if sensor.input in own and own[sensor.input] not in slots.values():
            slots[name] = own[sensor.input]
    free = (slot for slot in range(protocol.SCALE) if slot not in slots.values())
    for name in (*file.sensors, *file.totals):
        if name not in slots:
            slots[name] = next(free)
    return slots


def _gain(sensor: Sensor, place: Input | None) -> int:
    if sensor.gain or not place:
        return sensor.gain or 1
    if sensor.sensitivity_mv_v and place.excitation_v:
        per_mv_v = place.counts_per_mv_v(1, sensor.excitation_v) / place.counts_per_volt(1)
        return place.best_gain(sensor.sensitivity_mv_v * per_mv_v)
    if sensor.volts and place.range_v:
        return place.best_gain(max(map(abs, sensor.volts)) / sensor.divider)
    return place.gains[0]


def _counts(sensor: Sensor, place: Input | None, gain: int) -> tuple[int, int]:
    """At zero and at capacity. The sensor must have no `scale_problems`."""
    if sensor.counts_at_capacity is not None:
        return sensor.counts_at_zero, sensor.counts_at_capacity
    zero, sign = float(sensor.counts_at_zero), -1 if sensor.reverse else 1
    if not place:
        span = sensor.full / (sensor.resolution or 1.0)
    elif place.counts_per_mm:
        span = sensor.full * place.counts_per_mm
    elif sensor.volts:
        low, high = (volts / sensor.divider * place.counts_per_volt(gain) for volts in sensor.volts)
        if sensor.reverse and kind_of(sensor.role) == "length":  # its stroke begins at its other end
            low, high, sign = high, low, 1
        zero, span = zero + low, high - low
    else:
        span = (sensor.sensitivity_mv_v or 0.0) * place.counts_per_mv_v(gain, sensor.excitation_v)
    return round(zero), round(zero + sign * span)


def _choices(inputs: Inputs, ability: str) -> str:
    names = [name for name, place in inputs.items() if getattr(place, ability)]
    return f"use one of: {', '.join(names)}" if names else "this board has none that does, so change board"


def _scale_problem(sensor: Sensor, inputs: Inputs, board: str) -> tuple[str, str] | None:
    place, key = input_at(inputs, sensor.place), sensor.place_key
    stated = "sensitivity" if sensor.sensitivity_mv_v else "volts_at_full" if sensor.volts else ""
    if stated == "volts_at_full" and sensor.volts_at_full is None:
        stated = "excitation"
    if sensor.place == "scale":
        if stated:
            return stated, "has no use for a scale, which counts; remove it"
        if not (sensor.resolution or sensor.counts_at_capacity is not None):
            return "resolution", 'is missing; give the travel for one count, such as "0.005 mm"'
    elif not place and key == "input":
        others = ", ".join(name for name in board_names() if sensor.input in load_board(name).inputs)
        remedy = reader.suggest(str(sensor.input), list(inputs))
        return key, f"{board} has no such input{f', as {others} would' * bool(others)}; {remedy}"
    elif not place:
        last = max(one.index for one in inputs.values() if one.chip_number == 0)
        return key, f"the last channel of {board} is {last}; use another, or change board"
    elif place.digital and kind_of(sensor.role) not in ("length", "number"):
        return key, f"{place.name} takes an indicator; {_choices(inputs, 'excitation_v')}"
    elif place.digital and stated:
        return stated, f"has no use for the indicator on {place.name}; remove it"
    elif sensor.sensitivity_mv_v and not place.excitation_v:
        return key, f"{place.name} takes no bridge; {_choices(inputs, 'excitation_v')}"
    elif sensor.volts and not place.range_v:
        return key, f"{place.name} takes no sensor that gives volts; {_choices(inputs, 'range_v')}"
    elif not (place.digital or stated or sensor.counts_at_capacity is not None):
        if place.excitation_v and (kind_of(sensor.role) != "length" or not place.range_v):
            return "sensitivity", 'is missing; give it from the data sheet, such as "2 mV/V", or give counts'
        return "volts_at_full", "is missing; give it, or a potentiometer's excitation, or counts"
    return None


def scale_problems(file: RigFile, inputs: Inputs) -> Iterator[Problem]:
    """What keeps a sensor's counts from being worked out."""
    for name, sensor in file.sensors.items():
        if found := _scale_problem(sensor, inputs, file.board):
            yield Problem(("sensors", name, found[0]), found[1])


def range_problems(file: RigFile, inputs: Inputs) -> Iterator[Problem]:
    """Signals that the chips cannot take. There must be no `scale_problems`."""
    for name, sensor in file.sensors.items():
        if not (place := input_at(inputs, sensor.place)):
            continue
        gain, title = _gain(sensor, place), READERS[place.driver].title
        zero, full = _counts(sensor, place, gain)
        volts = [value / sensor.divider for value in sensor.volts or ()]
        if volts and place.range_v and not place.range_v[0] <= min(volts) <= max(volts) <= place.range_v[1]:
            key = "volts_at_full" if sensor.volts_at_full is not None else "excitation"
            gives, takes = (f"{low:g} to {high:g} V" for low, high in (sorted(volts), place.range_v))
            remedy = "fit a divider, and state it" if min(volts) >= place.range_v[0] else "shift the signal"
            if key == "excitation" and place.range_v[1] >= 2.5:
                remedy = f'excite it with "2.5 V", or {remedy}'
            yield Problem(("sensors", name, key), f"gives {gives}, and {place.name} takes {takes}; {remedy}")
        elif (most := max(abs(zero), abs(full))) > protocol.FULL_SCALE and gain in place.gains:
            key, remedy = "counts_at_capacity", "lower the gain and the counts with it"
            if abs(sensor.counts_at_zero) > protocol.FULL_SCALE:
                key = "counts_at_zero"
            elif sensor.counts_at_capacity is None and gain > place.gains[0]:
                key, remedy = "gain", "lower it, or leave it out"
            elif sensor.counts_at_capacity is None:
                key = (
                    "sensitivity" if sensor.sensitivity_mv_v else "stroke" if sensor.stroke_mm else "capacity"
                )
                remedy = "check it against the data sheet"
            message = f"makes {most} counts, past the {title}'s full scale of {protocol.FULL_SCALE}"
            yield Problem(("sensors", name, key), f"{message}; {remedy}")
        elif abs(full - zero) < 100 and sensor.counts_at_capacity is None:
            message = f"its whole range makes only {abs(full - zero)} counts; check its scale and the units"
            yield Problem(("sensors", name), message)


def fit(file: RigFile, inputs: Inputs) -> dict[str, FittedSensor]:
    """Every sensor by its name, and then the totals. With no `inputs`, the file must not need its board."""
    slots, totals = _slots(file), file.totals
    fitted: dict[str, FittedSensor] = {}
    for name, sensor in file.sensors.items():
        place = input_at(inputs, sensor.place)
        gain = _gain(sensor, place)
        fitted[name] = FittedSensor(
            sensor.role,
            slots[name],
            sensor.full,
            *_counts(sensor, place, gain),
            gain,
            sensor.resolution,
            sensor.description,
            sensor.unit,
            place,
            part_of=TOTALS[sensor.role] if TOTALS.get(sensor.role) in totals else "",
            has_ends=not (sensor.place == "scale" or (place and place.digital)),
        )
    for name, members in totals.items():
        parts = [fitted[member] for member in members]
        capacities, resolutions = [part.capacity for part in parts], [part.resolution for part in parts]
        fitted[name] = FittedSensor(
            parts[0].role,
            slots[name],
            min(capacities) if parts[0].kind == "length" else sum(capacities),
            resolution=max(filter(None, resolutions)) if all(resolutions) else None,
            members=tuple(members),
            has_ends=all(part.has_ends for part in parts),
        )
    return fitted
