"""Quantities with units. Inside Geoshear each kind has one unit: the first in its table."""

import math
import re
from decimal import Decimal
from typing import Literal

System = Literal["SI", "inch-pound"]

ATMOSPHERE_KPA = 101.325  # gives a power law of stress the same coefficient in any units

_LBF = 4.4482216152605
_INCH = 25.4
_PSI = _LBF / _INCH**2 * 1000

_FORCE = {"N": 1.0, "kN": 1e3, "lbf": _LBF, "lb": _LBF, "kip": 1e3 * _LBF, "kgf": 9.80665}
_LENGTH = {"mm": 1.0, "um": 1e-3, "cm": 10.0, "m": 1e3, "in": _INCH, "ft": 12 * _INCH, "mil": _INCH / 1e3}
_STRESS = {"kPa": 1.0, "Pa": 1e-3, "MPa": 1e3, "psi": _PSI, "psf": _PSI / 144, "ksf": _PSI / 0.144}
_TIME = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": 86400.0, "day": 86400.0, "days": 86400.0}
_KGF = _FORCE["kgf"]
_OLDER_STRESS = {
    "kgf/cm2": 10 * _KGF,
    "kg/cm2": 10 * _KGF,
    "tf/m2": _KGF,
    "t/m2": _KGF,
    "tsf": 2000 * _STRESS["psf"],  # the short ton
}
_LONG_TIME = {"week": 7 * 86400.0, "weeks": 7 * 86400.0, "year": 365.25 * 86400, "years": 365.25 * 86400}
_PER_MINUTE = {"min": 1.0, "s": 1 / 60, "h": 60.0, "day": 1440.0}


def _quotients(above: dict[str, float], below: dict[str, float]) -> dict[str, float]:
    return {f"{a}/{b}": x / y for a, x in above.items() for b, y in below.items()}


FACTORS: dict[str, dict[str, float]] = {
    "force": _FORCE,
    "length": _LENGTH,
    "stress": _STRESS | {"kN/m2": 1.0, "lbf/ft2": _PSI / 144, "bar": 100.0} | _OLDER_STRESS,
    "time": _TIME | _LONG_TIME,
    "rate": _quotients(_LENGTH, _PER_MINUTE),
    "stress rate": _quotients(_STRESS, _PER_MINUTE),
    "acceleration": {"mm/s2": 1.0, "m/s2": 1e3, "in/s2": _INCH},
    "stiffness": _quotients(_FORCE, _LENGTH),
    "force per width": {"kN/m": 1.0, "N/m": 1e-3, "lbf/ft": _LBF / 304.8, "lbf/in": _LBF / _INCH},
    "interface stiffness": {"kPa/m": 1.0, "MPa/m": 1e3, "psi/in": _PSI / _INCH * 1e3},
    "normal stiffness": {"kPa/mm": 1.0, "MPa/m": 1.0, "psi/in": _PSI / _INCH, "psf/in": _PSI / 144 / _INCH},
    "unit weight": {"kN/m3": 1.0, "pcf": _LBF / 0.3048**3 / 1e3, "lbf/ft3": _LBF / 0.3048**3 / 1e3},
    "mass": {"g": 1.0, "kg": 1e3, "lb": 453.59237},
    "frequency": {"Hz": 1.0, "kHz": 1e3},
    "angle": {"deg": 1.0},
    "percent": {"%": 1.0},
    "temperature": {"degC": 1.0, "C": 1.0, "degF": 5 / 9, "F": 5 / 9},
    "voltage": {"V": 1.0, "mV": 1e-3},
    "sensitivity": {"mV/V": 1.0},
    "number": {"": 1.0},  # a spare channel's reading, which stays in the builder's own unit
}
_INCH_POUND = {
    "force": "lbf",
    "length": "in",
    "stress": "psf",
    "rate": "in/min",
    "stress rate": "psf/min",
    "acceleration": "in/s2",
    "stiffness": "lbf/in",
    "force per width": "lbf/ft",
    "interface stiffness": "psi/in",
    "normal stiffness": "psf/in",
    "unit weight": "pcf",
    "mass": "lb",
    "temperature": "degF",
}
_MOST_DECIMALS = 5
_NEGLIGIBLE = 1e-8  # in any unit here, it is what rounding leaves of a zero
_ZERO_POINT = {"degF": 32.0, "F": 32.0}
_SPELLING = str.maketrans({"µ": "u", "μ": "u", "²": "2", "³": "3", "^": "", ".": "", " ": "", "\xa0": ""})
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)


def unit_of(kind: str, system: System = "SI", cyclic: bool = False) -> str:
    """The unit in which a report gives this kind of quantity. D7499 has psi where direct shear has psf."""
    if cyclic and (kind, system) == ("stress", "inch-pound"):
        return "psi"
    own = next(iter(FACTORS[kind]))
    return _INCH_POUND.get(kind, own) if system == "inch-pound" else own


def find_unit(text: str, kind: str) -> str | None:
    """The table's spelling of a unit of this kind, or None. Case matters only in telling milli from mega."""
    typed = text.translate(_SPELLING).replace("°", "deg")
    for unit in FACTORS[kind]:
        if unit.lower() == typed.lower() and not (unit.startswith("MPa") and typed.startswith("mP")):
            return unit
    return None


def from_unit(value: float, unit: str, kind: str) -> float:
    return (value - _ZERO_POINT.get(unit, 0.0)) * FACTORS[kind][unit]


def to_unit(value: float, unit: str, kind: str) -> float:
    return value / FACTORS[kind][unit] + _ZERO_POINT.get(unit, 0.0)


def figures(value: float, digits: int) -> str:
    """With no exponent or trailing zero. A figure beyond the fifth decimal shows only if it is the first."""
    if not math.isfinite(value):
        return str(value)
    if abs(value) < _NEGLIGIBLE:
        return "0"
    digits = max(1, min(digits, _MOST_DECIMALS + 1 + math.floor(math.log10(abs(value)))))
    return format(Decimal(f"{value:.{digits - 1}e}").normalize(), "f")


def show(value: float, kind: str, system: System = "SI", digits: int = 4, unit: str | None = None) -> str:
    """A quantity as text that `parse` reads back, to `digits` significant figures."""
    unit = unit or unit_of(kind, system)
    return f"{figures(to_unit(value, unit, kind), digits)} {unit}".rstrip()


def show_uncertainty(value: float, kind: str, system: System = "SI") -> str:
    """Two significant figures (GUM 7.2.6), without the unit."""
    return format(Decimal(f"{value / FACTORS[kind][unit_of(kind, system)]:.1e}"), "f")


def show_duration(seconds: float) -> str:
    """A duration in the largest unit that keeps it above two."""
    unit = next((u for u in ("days", "h", "min") if seconds >= 2 * _TIME[u]), "s")
    return f"{figures(seconds / _TIME[unit], 3)} {unit}"


def unit_typed(text: str) -> str:
    """What follows the number in a quantity."""
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    return match[2] if match else ""


def parse(text: object, kind: str) -> float:
    """Read "1 mm/min" and the like. Raises ValueError with the remedy; the caller adds the place."""
    examples = " or ".join(dict.fromkeys((unit_of(kind), unit_of(kind, "inch-pound"))))
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise ValueError(f'write a number and its unit in quotes, such as "1 {unit_of(kind)}"')
    match = _QUANTITY.fullmatch(str(text).replace("−", "-"))
    if not match or not math.isfinite(float(match[1])):
        raise ValueError(f'"{text}" is not a number with a unit; write it like "1 {unit_of(kind)}"')
    number, typed = match.groups()
    if kind == "number" and typed[:1] not in tuple(",.'0123456789"):
        return float(number)
    if not typed:
        raise ValueError(f'{number} has no unit; write it in quotes, such as "{number} {unit_of(kind)}"')
    if typed[0] in ",.'" or typed[0].isdigit():
        raise ValueError(f'"{text}" is ambiguous; use a decimal point and no thousands separator')
    unit = find_unit(typed, kind)
    if unit is None:
        other = next((k for k in FACTORS if find_unit(typed, k)), None)
        if (kind, other) == ("force", "mass"):
            weight = show(
                from_unit(float(number), find_unit(typed, "mass") or "g", "mass") * _KGF / 1e3, kind, digits=3
            )
            examples += f'. That mass weighs "{weight}"'
        problem = f"is a unit of {other}, not of {kind}" if other else f"is not a known unit of {kind}"
        raise ValueError(f'"{typed}" {problem}; use {examples}')
    return from_unit(float(number), unit, kind)
