"""Building blocks of the file schemas. An attribute carries its unit (`rate_mm_min`); its key does not."""

import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from geoshear import units

_UNIT_SUFFIX = re.compile(
    r"(?<!_per)_(mm_min|mm_s2|kpa_min|n_mm|kn_m3|kn_m|kpa|mm|n|s|g|deg|degc|percent)$",
)


def key_of(attribute: str) -> str:
    return _UNIT_SUFFIX.sub("", attribute)


class Section(BaseModel):
    """A table of a TOML file. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, alias_generator=key_of, allow_inf_nan=False)


def quantity(kind: str, *, zero: bool = False, negative: bool = False) -> BeforeValidator:
    """Validator for a quantity of `kind`, which must be positive unless the flags allow more."""

    def read(text: Any) -> float:
        value = units.parse(text, kind)
        if not negative and (value < 0 or (value == 0 and not zero)):
            raise ValueError(f'"{text}" must be {"zero or more" if zero else "more than zero"}')
        return value

    return BeforeValidator(read)


Force = Annotated[float, quantity("force")]
ForceOrZero = Annotated[float, quantity("force", zero=True)]
Length = Annotated[float, quantity("length")]
LengthOrZero = Annotated[float, quantity("length", zero=True)]
Stress = Annotated[float, quantity("stress")]
StressOrZero = Annotated[float, quantity("stress", zero=True)]
Duration = Annotated[float, quantity("time")]
DurationOrZero = Annotated[float, quantity("time", zero=True)]
Rate = Annotated[float, quantity("rate")]
StressRate = Annotated[float, quantity("stress rate")]
Acceleration = Annotated[float, quantity("acceleration")]
Stiffness = Annotated[float, quantity("stiffness")]
ForcePerWidth = Annotated[float, quantity("force per width")]
UnitWeight = Annotated[float, quantity("unit weight")]
Percent = Annotated[float, quantity("percent")]
