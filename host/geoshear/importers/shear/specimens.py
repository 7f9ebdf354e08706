"""What the readers of direct-shear files return, and what they may need to be told."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from geoshear.analysis.shear.curve import Curve
from geoshear.analysis.shear.envelope import SAME_STRESS
from geoshear.analysis.shear.strength import Strength
from geoshear.errors import InputError
from geoshear.importers import cells, measures

ROLES = ("displacement", "strain", "shear", "normal", "specimen", "sample", "post-peak", "time", "stage")
SAMPLE_KEYS = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID")  # of AGS
SPECIMEN_KEYS = ("SPEC_REF", "SPEC_DPTH")
TIME = r"time|elapsed|^t$|^date|^(sec|second|min|minute|hour|day|year)s?$"
NORMAL = (
    r"normal|sigma|σ|\bns\b|\bsn\b|confin|overburden"
    r"|\b(vertical|vert|v) (\w+ )?(stress|load|force|pressure)"
)
_FIGURE = r"(\d+(?:[.,]\d+)*)"
_UNIT = r"([a-z]+(?:/(?:sq\.? ?[a-z]+|[a-z]+\^?[2²]))?)"
_KEY = (
    r"(?:normal[ _]?(?:stress|pressure|load)?|vertical[ _](?:stress|pressure)"
    r"|sigma[ _]?n?|σ'?_?[nv]?|\bns|\bsn)"
)
_STATED = re.compile(rf"{_KEY}[ _]*(?:[(\[]{_UNIT}[)\]])?[\s:=_]*{_FIGURE}[ _]*{_UNIT}?", re.IGNORECASE)
_QUANTITY = re.compile(rf"(?<![\d.,]){_FIGURE}[ _]*{_UNIT}", re.IGNORECASE)


@dataclass(frozen=True)
class Box:
    """What a table of curves may lack. `normal_kpa` is for those curves that have none, in order.

    With `area_correction`, the boxes are taken to be equal and a stated normal stress to be a constant force.
    `rate_mm_min` turns time into displacement. `zero` says whether the "first" reading of shear is the load
    cell's zero, or "none" is; without it, that is judged from the curve.
    """

    normal_kpa: Sequence[float] = ()
    width_mm: float | None = None
    length_mm: float | None = None
    area_correction: bool = False
    friction_n: float | None = None
    rate_mm_min: float | None = None
    zero: Literal["first", "none"] | None = None

    def __post_init__(self) -> None:
        if self.zero not in (None, "first", "none"):
            raise InputError(f'--zero: "{self.zero}" is not known. Use first or none.')
        if self.rate_mm_min is not None and not self.rate_mm_min > 0:
            raise InputError("--rate must be more than zero.")

    @property
    def area_m2(self) -> float | None:
        return self.width_mm * self.length_mm / 1e6 if self.width_mm and self.length_mm else None


@dataclass(frozen=True)
class Imported:
    """A specimen with a curve, or else with its strengths. `group` is its sample, if the file names one.

    `corrections` say what was done to its readings, and `doubts` what was assumed that may be wrong.
    """

    name: str
    normal_kpa: float
    group: str = ""
    curve: Curve | None = None
    peak: Strength | None = None
    post_peak: Strength | None = None
    area_corrected: bool | None = None
    friction_n: float | None = None
    corrections: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    sample_keys: tuple[tuple[str, str], ...] = ()
    emulated: bool = False


def stated_stress(text: str, origin: str, unit: str | None, *, bare: bool) -> tuple[float, str] | None:
    """A normal stress in words such as "NS=50" or, if `bare`, "Test 2, 50 kPa"; and the rest of the words.

    `unit` serves for a figure that has none.
    """
    found = [
        (m, m[2], measures.size_of(m[1] or m[3] or unit or "", "stress")) for m in _STATED.finditer(text)
    ]
    if bare:
        found += [(m, m[1], measures.size_of(m[2], "stress")) for m in _QUANTITY.finditer(text)]
    for match, figure, known in found:
        if known is None:
            continue
        point, comma = cells.number(figure, "."), cells.number(figure, ",")
        if point and comma and point != comma and "," in figure:
            raise InputError(f'{origin}: "{figure}" in "{text}" is ambiguous. Write it without the comma.')
        if value := point or comma:
            rest = text[: match.start()] + text[match.end() :]
            return value * known, rest.strip(" ,;:_-@()")
    return None


def ratio_doubts(shear_kpa: float, normal_kpa: float) -> list[str]:
    """No interface has these ratios, but a wrong unit gives them."""
    if shear_kpa > 30 * normal_kpa or 0 < shear_kpa < 0.01 * normal_kpa:
        size = "over 30 times" if shear_kpa > normal_kpa else "under a hundredth of"
        return [f"The shear stress is {size} the normal stress. Check their units, and the size of the box."]
    return []


def are_samples(labels: Sequence[str], normal_kpa: Sequence[float]) -> bool:
    """Whether labels name samples, each tested at several stresses, and not single specimens."""
    tested: dict[str, list[float]] = {}
    for label, stress in zip(labels, normal_kpa, strict=True):
        tested.setdefault(label, []).append(stress)
    return any(max(stresses) > min(stresses) * (1 + SAME_STRESS) for stresses in tested.values())
