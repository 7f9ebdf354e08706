"""Building blocks of the file schemas. An attribute carries its unit (`rate_mm_min`); its key does not."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, GetJsonSchemaHandler, model_validator
from pydantic_core import CoreSchema, core_schema

from geoshear import units

_UNIT_SUFFIX = re.compile(
    r"(?<!_per)_(mm_min|mm_s2|kpa_min|kpa_mm|mv_v|n_mm|kn_m3|kn_m|kpa|mm|n|s|g|v|deg|degc|percent)$",
)

Key = tuple[str | int, ...]


class Problem(NamedTuple):
    """What is wrong at one place in a file, with the remedy. `key` counts list items from 0."""

    key: Key
    message: str


class Conflicts(ValueError):
    """Carries a section's problems through pydantic, which allows a validator only one error."""

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__("; ".join(problem.message for problem in problems))
        self.problems = problems


def key_of(attribute: str) -> str:
    return _UNIT_SUFFIX.sub("", attribute)


class Section(BaseModel):
    """A table of a TOML file. Unknown keys are refused."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, alias_generator=key_of, allow_inf_nan=False, defer_build=True
    )

    def given(self, attribute: str) -> bool:
        """Whether the file has this key, and not only its default."""
        return attribute in self.model_fields_set

    def _conflicts(self) -> Iterator[Problem]:
        """Keys that are each valid, but cannot stand together."""
        return iter(())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if problems := list(self._conflicts()):
            raise Conflicts(problems)
        return self


def about(title: str, description: str, default: Any = ..., **limits: Any) -> Any:
    """A field with the words that forms, reports and the manual show for it."""
    return Field(default, title=title, description=description, **limits)


@dataclass(frozen=True)
class Quantity:
    """Marks a field written as a number and a unit, or as one of `words`.

    In the JSON schema it is a string with `quantity` (the kind), `unit` (that of its default) and `words`.
    """

    kind: str
    zero: bool = False
    negative: bool = False
    most: float | None = None
    words: tuple[str, ...] = ()

    def read(self, text: Any) -> float | str:
        if text in self.words:
            return str(text)
        try:
            value = units.parse(text, self.kind)
        except ValueError as error:
            others = "".join(f', or write "{word}"' for word in self.words)
            raise ValueError(f"{error}{others}") from None
        if not self.negative and (value < 0 or (value == 0 and not self.zero)):
            raise ValueError(f'"{text}" must be {"zero or more" if self.zero else "more than zero"}')
        if self.most is not None and value > self.most:
            raise ValueError(f'"{text}" must be at most {units.show(self.most, self.kind)}')
        return value

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, _: GetJsonSchemaHandler) -> dict[str, Any]:
        unit = units.unit_of(self.kind)
        return {"type": "string", "quantity": self.kind, "unit": unit, "words": list(self.words)}


Force = Annotated[float, Quantity("force")]
ForceOrZero = Annotated[float, Quantity("force", zero=True)]
Length = Annotated[float, Quantity("length")]
LengthOrZero = Annotated[float, Quantity("length", zero=True)]
Stress = Annotated[float, Quantity("stress")]
StressOrZero = Annotated[float, Quantity("stress", zero=True)]
Duration = Annotated[float, Quantity("time")]
DurationOrZero = Annotated[float, Quantity("time", zero=True)]
Rate = Annotated[float, Quantity("rate")]
StressRate = Annotated[float, Quantity("stress rate")]
Acceleration = Annotated[float, Quantity("acceleration")]
Stiffness = Annotated[float, Quantity("stiffness")]
NormalStiffness = Annotated[float, Quantity("normal stiffness")]
Voltage = Annotated[float, Quantity("voltage", negative=True)]
Excitation = Annotated[float, Quantity("voltage", most=30)]
Sensitivity = Annotated[float, Quantity("sensitivity")]
ForcePerWidth = Annotated[float, Quantity("force per width")]
UnitWeight = Annotated[float, Quantity("unit weight")]
Percent = Annotated[float, Quantity("percent")]
PercentOrZero = Annotated[float, Quantity("percent", zero=True)]
Humidity = Annotated[float, Quantity("percent", zero=True, most=100)]
Mass = Annotated[float, Quantity("mass")]
Temperature = Annotated[float, Quantity("temperature", negative=True)]
