"""What the readers of direct-shear files return, and what they may need to be told."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from geoshear import units
from geoshear.analysis.curve import Curve
from geoshear.analysis.envelope import SAME_STRESS
from geoshear.analysis.strength import Strength
from geoshear.errors import InputError
from geoshear.importers import cells

ROLES = ("displacement", "strain", "shear", "normal", "specimen", "sample", "post-peak")
NORMAL = r"normal|sigma|σ|\bns\b|\bsn\b|vertical (stress|load|force|pressure)|confin|overburden"
_FIGURE = r"(\d+(?:[.,]\d+)*)"
_UNIT = r"([a-z]+(?:/[a-z]+[2²])?)"
_KEY = r"(?:normal[ _]?(?:stress|pressure)?|sigma[ _]?n?|σ'?_?[nv]?|\bns|\bsn)"
_STATED = re.compile(rf"{_KEY}[ _]*(?:[(\[]{_UNIT}[)\]])?[\s:=_]*{_FIGURE}[ _]*{_UNIT}?", re.IGNORECASE)
_QUANTITY = re.compile(rf"(?<![\d.,]){_FIGURE}[ _]*{_UNIT}", re.IGNORECASE)


@dataclass(frozen=True)
class Box:
    """What a table of curves may lack. `normal_kpa` is for those curves that have none, in order.

    With `area_correction`, the boxes are taken to be equal and a stated normal stress to be a constant force.
    """

    normal_kpa: Sequence[float] = ()
    width_mm: float | None = None
    length_mm: float | None = None
    area_correction: bool = False
    friction_n: float | None = None


@dataclass(frozen=True)
class Imported:
    """A specimen with a curve, or else with its strengths. `group` is its sample, if the file names one."""

    name: str
    normal_kpa: float
    group: str = ""
    curve: Curve | None = None
    peak: Strength | None = None
    post_peak: Strength | None = None
    area_corrected: bool | None = None
    emulated: bool = False


def stated_stress(text: str, origin: str, unit: str | None, *, bare: bool) -> tuple[float, str] | None:
    """A normal stress in words such as "NS=50" or, if `bare`, "Test 2, 50 kPa"; and the rest of the words.

    `unit` serves for a figure that has none.
    """
    found = [(m, m[2], cells.unit_in(m[1] or m[3] or unit or "", "stress")) for m in _STATED.finditer(text)]
    if bare:
        found += [(m, m[1], cells.unit_in(m[2], "stress")) for m in _QUANTITY.finditer(text)]
    for match, figure, known in found:
        if known is None:
            continue
        point, comma = cells.number(figure, "."), cells.number(figure, ",")
        if point and comma and point != comma and "," in figure:
            raise InputError(f'{origin}: "{figure}" in "{text}" is ambiguous. Write it without the comma.')
        if value := point or comma:
            rest = text[: match.start()] + text[match.end() :]
            return units.from_unit(value, known, "stress"), rest.strip(" ,;:_-@()")
    return None


def are_samples(labels: Sequence[str], normal_kpa: Sequence[float]) -> bool:
    """Whether labels name samples, each tested at several stresses, and not single specimens."""
    tested: dict[str, list[float]] = {}
    for label, stress in zip(labels, normal_kpa, strict=True):
        tested.setdefault(label, []).append(stress)
    return any(max(stresses) > min(stresses) * (1 + SAME_STRESS) for stresses in tested.values())
