"""A sensor as the rig file describes it: by its data sheet, or in the ADC's counts."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator, model_validator

from geoshear import units
from geoshear.config.schema import Excitation, Length, Problem, Section, Sensitivity, Voltage, about
from geoshear_fw import protocol

Role = Literal["force", "normal", "pressure", "displacement", "vertical", "clamp", "front", "rear", "spare"]

_SCALES = ("counts_at_capacity", "sensitivity", "volts_at_full")


def kind_of(role: str) -> str:
    """The kind of quantity that a sensor in this role measures."""
    return {"force": "force", "normal": "force", "pressure": "stress", "spare": "number"}.get(role, "length")


class Sensor(Section):
    """`capacity` is in N, kPa or mm, by role. `config.fitting` works out its channel and its counts."""

    role: Role = about("Role", "What it measures. A spare one is only logged.")
    input: str | None = about("Input", 'Its place on the board, such as "adc.0-1", "dial1" or "scale".', None)
    channel: int | Literal["scale"] | None = about("Channel", "In place of input: the ADC's, from 0.", None)
    capacity: float | None = about("Capacity", "Its full range, with the unit of what it measures.", None)
    stroke_mm: Length | None = about("Stroke", "Of a gauge, in place of capacity.", None)
    sensitivity_mv_v: Sensitivity | None = about("Sensitivity", "A bridge's output at capacity.", None)
    excitation_v: Excitation | None = about(
        "Excitation", "Of a potentiometer; or of a bridge, if it is not wired as drawn.", None
    )
    volts_at_zero: Voltage = about("Volts at zero", "Its output at no load, or no travel.", 0.0)
    volts_at_full: Voltage | None = about("Volts at full", "Its output at capacity, or at full stroke.", None)
    divider: float = about("Divider", "Its volts over those at the ADC, if resistors divide them.", 1.0, ge=1)
    reverse: bool = about("Reverse", "True if it reads backwards.", False)
    gain: Literal[1, 2, 4, 8, 16, 32, 64, 128] | None = about(
        "Gain", "Of the ADC. By default the highest that fits; with counts, the lowest.", None
    )
    counts_at_zero: int = about("Counts at zero", "The ADC's reading at no load, or no travel.", 0)
    counts_at_capacity: int | None = about("Counts at capacity", "In place of sensitivity or volts.", None)
    resolution: float | None = about("Resolution", "With its unit; judged against the standard.", None)
    unit: str = about("Unit", "Of a spare sensor. By default, that of its capacity.", "", max_length=16)
    description: str = about("Description", "Make and serial number, for the report.", "")

    @model_validator(mode="before")
    @classmethod
    def _with_its_unit(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("role") == "spare":
            return {"unit": units.unit_typed(str(given.get("capacity")))} | given
        return given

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
            raise ValueError(
                f'must be a whole number from 0 to {protocol.SCALE - 1}, or "scale"; give a name as input'
            )
        return channel

    def _conflicts(self) -> Iterator[Problem]:
        gauge = kind_of(self.role) == "length"
        if (self.input is None) == (self.channel is None):
            yield Problem(("input",), "a sensor needs exactly one of input and channel")
        if self.place == "scale" and not gauge:
            yield Problem((self.place_key,), "a scale measures length; give this sensor a channel of the ADC")
        if self.stroke_mm is not None and (self.capacity is not None or not gauge):
            yield Problem(("stroke",), "is a gauge's capacity; give only capacity here")
        elif not self.full:
            yield Problem(("stroke" if gauge else "capacity",), "is missing; add it")
        if self.unit and self.role != "spare":
            yield Problem(("unit",), 'belongs to a sensor with role = "spare"; remove it')
        yield from self._scale_conflicts()

    def _scale_conflicts(self) -> Iterator[Problem]:
        values = self.counts_at_capacity, self.sensitivity_mv_v, self.volts_at_full
        scales = [key for key, value in zip(_SCALES, values, strict=True) if value is not None]
        if len(scales) > 1:
            yield Problem((scales[1],), f"gives the scale, and so does {scales[0]}; keep one of them")
        if self.counts_at_capacity == self.counts_at_zero:
            yield Problem(("counts_at_capacity",), "equals counts_at_zero; give the reading at capacity")
        if self.volts and self.volts[0] == self.volts[1]:
            yield Problem(("volts_at_full",), "equals volts_at_zero; give the output at full range")
        for key in ("volts_at_zero", "divider"):
            if self.given(key) and not self.volts:
                yield Problem((key,), "has no use without volts_at_full; add that, or remove it")
        if self.reverse and self.counts_at_capacity is not None:
            yield Problem(("reverse",), "has no use with counts, which have their own signs; remove it")

    @property
    def full(self) -> float:
        """Its capacity or its stroke."""
        return self.capacity or self.stroke_mm or 0.0

    @property
    def place(self) -> int | str:
        return self.input or self.channel or 0

    @property
    def place_key(self) -> str:
        return "channel" if self.input is None else "input"

    @property
    def volts(self) -> tuple[float, float] | None:
        """At zero and at full range, before any divider. A potentiometer goes from 0 to its excitation."""
        if self.volts_at_full is not None:
            return self.volts_at_zero, self.volts_at_full
        if self.excitation_v and self.sensitivity_mv_v is None and self.counts_at_capacity is None:
            return self.volts_at_zero, self.excitation_v
        return None
