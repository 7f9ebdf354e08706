"""Numbers and plan fields as a report prints them."""

import math
from collections.abc import Iterable
from typing import Any, get_args

from geoshear import units
from geoshear.config.schema import Quantity, Section
from geoshear.units import System

_TYPESET = {"degC": "°C", "degF": "°F", "deg": "°", "kN/m3": "kN/m³", "mm/s2": "mm/s²", "in/s2": "in/s²"}
# Decimal places in a table's column, in SI and inch-pound units.
_PLACES = {"stress": (1, 0), "length": (2, 3), "force": (0, 0), "unit weight": (2, 1), "mass": (0, 2)}


def unit(kind: str, system: System) -> str:
    name = units.unit_of(kind, system)
    return _TYPESET.get(name, name)


def titled(title: str, kind: str, system: System) -> str:
    """A column's heading."""
    return f"{title}\n({unit(kind, system)})"


def converted(value: Any, kind: str, system: System) -> Any:
    """A number or an array, in the unit that `system` reports."""
    return units.to_unit(value, units.unit_of(kind, system), kind)


def cell(value: float | None, kind: str, system: System) -> str | None:
    """A number without its unit. Small stresses get more places, so that three figures always show."""
    if value is None:
        return None
    shown = converted(value, kind, system)
    places = _PLACES.get(kind, (1, 1))[system != "SI"]
    if kind == "stress" and 0 < abs(shown) < 10:
        places = min(3, 2 - math.floor(math.log10(abs(shown))))
    return f"{shown:z.{places}f}"


def stress_beside(kpa: float, system: System) -> str:
    """An intercept, margin or residual. It is read beside whole strengths, so a small one gains no places."""
    return f"{converted(kpa, 'stress', system):z.{0 if system != 'SI' else 1 if abs(kpa) >= 10 else 2}f}"


def with_uncertainty(value: float, expanded: float, kind: str, system: System) -> str:
    """The uncertainty to two figures, and the value to the same place (GUM 7.2.6)."""
    shown = units.show_uncertainty(expanded, kind, system)
    places = min(len(shown.partition(".")[2]), 3)
    return f"{converted(value, kind, system):z.{places}f} ± {max(float(shown), 10**-places):.{places}f}"


def recorded(rows: Iterable[tuple[str, str | None]]) -> list[tuple[str, str | None]]:
    """What a standard asks for and is missing is named once, by the check that could not be judged."""
    return [(label, text) for label, text in rows if text]


def amount(value: float | None, kind: str, system: System, digits: int = 4) -> str | None:
    """A number with its unit."""
    if value is None:
        return None
    if kind == "time":
        return units.show_duration(value)
    return f"{units.show(value, kind, system, digits).split()[0]} {unit(kind, system)}".replace(" °", "°")


def _kind(parts: Iterable[Any]) -> str | None:
    """The kind of quantity that a field's annotation is marked with, however deep."""
    kinds = (part.kind if isinstance(part, Quantity) else _kind(get_args(part)) for part in parts)
    return next(filter(None, kinds), None)


def _words(value: Any, kind: str | None, system: System) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(str(_words(item, kind, system)) for item in value) or None
    if isinstance(value, float):
        return amount(value, kind, system) if kind else units.figures(value, 6)
    return None if value in (None, "") else str(value)


def facts(section: Section, system: System, never: str = "") -> list[tuple[str, str | None]]:
    """Each field that has a value, under its title. `never` lists keys to leave out, apart by spaces."""
    return recorded(
        (
            field.title or name,
            _words(getattr(section, name), _kind([*field.metadata, field.annotation]), system),
        )
        for name, field in type(section).model_fields.items()
        if field.alias not in never.split()
    )
