"""The envelope of a liner whose interfaces were tested apart.

Only the interface with the lowest peak slides, so only its post-peak strength is ever reached. Taking the
lowest post-peak strength of all would understate the liner.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from geoshear.analysis.shear.envelope import MAX_PAIRS

Pairs = Sequence[tuple[float, float]]
_STEP = 0.005  # of the normal stress: the width given to a jump, since a slope program needs rising stresses
_TIE = 1e-9


@dataclass(frozen=True)
class InterfacePairs:
    """Each criterion as `Envelope.pairs` gives it: from the origin, and constant after the last."""

    name: str
    peak: Pairs
    post_peak: Pairs | None

    def at(self, criterion: str, normal_kpa: float) -> float | None:
        pairs = getattr(self, criterion)
        return float(np.interp(normal_kpa, *np.array(pairs).T)) if pairs else None

    def peak_at(self, normal_kpa: float) -> float:
        return self.at("peak", normal_kpa) or 0.0


@dataclass(frozen=True)
class GoverningRange:
    """A range of normal stress in which one interface is the weakest."""

    from_kpa: float
    to_kpa: float
    interface: InterfacePairs


def weakest_at(interfaces: Sequence[InterfacePairs], normal_kpa: float) -> InterfacePairs:
    """Of equal peaks either may slide, so the lower post-peak strength decides."""
    lowest = min(one.peak_at(normal_kpa) for one in interfaces)
    tied = [one for one in interfaces if one.peak_at(normal_kpa) <= lowest * (1 + _TIE)]
    return min(tied, key=lambda one: one.at("post_peak", normal_kpa) or 0.0)


def corners(interfaces: Sequence[InterfacePairs]) -> list[float]:
    """The stresses between which every envelope is straight, and no two peaks cross."""
    known = sorted({kpa for one in interfaces for kpa, _ in (*one.peak, *(one.post_peak or ()))})
    crossings = []
    for low, high in pairwise(known):
        for one, other in combinations(interfaces, 2):
            before, after = (one.peak_at(kpa) - other.peak_at(kpa) for kpa in (low, high))
            if before * after < 0 and min(abs(before), abs(after)) > _TIE * high:
                crossings.append(low + (high - low) * before / (before - after))
    return sorted({*known, *crossings})


def stretches(interfaces: Sequence[InterfacePairs]) -> list[GoverningRange]:
    """They end where the lowest peak is one that was only held constant beyond its tests.

    That interface may not be the weakest at all, and its post-peak strength could overstate the liner's.
    """
    found: list[GoverningRange] = []
    for low, high in pairwise(corners(interfaces)):
        weakest = weakest_at(interfaces, (low + high) / 2)
        if low >= weakest.peak[-1][0]:
            break
        goes_on = found and found[-1].interface is weakest
        found.append(GoverningRange(found.pop().from_kpa if goes_on else low, high, weakest))
    return found


def weakest_pairs(parts: Sequence[GoverningRange], criterion: str) -> list[tuple[float, float]] | None:
    """None if an interface that governs lacks this strength. At a jump the lower side holds."""
    if not all(getattr(part.interface, criterion) for part in parts):
        return None
    pairs: list[tuple[float, float]] = []
    for index, part in enumerate(parts):
        ends = [part.from_kpa, part.to_kpa]
        room = (part.to_kpa - part.from_kpa) / 3
        for end, beside in enumerate(
            (parts[index - 1 : index] if index else [], parts[index + 1 : index + 2])
        ):
            own = part.interface.at(criterion, ends[end]) or 0.0
            if any(own > (other.interface.at(criterion, ends[end]) or 0.0) * (1 + 1e-6) for other in beside):
                ends[end] += min(_STEP * ends[end], room) * (1 - 2 * end)
        inner = [kpa for kpa, _ in getattr(part.interface, criterion) if ends[0] < kpa < ends[1]]
        for kpa in (ends[0], *inner, ends[1]):
            if not pairs or kpa > pairs[-1][0]:
                pairs.append((kpa, part.interface.at(criterion, kpa) or 0.0))
    return _thinned(pairs)


def _thinned(pairs: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Without pairs that lie on a straight line, and with no more than a slope program takes.

    Dropping a crest lowers the envelope, and so is safe. A hollow is dropped only when no crest is left.
    """
    while len(pairs) > 2:
        normal, shear = np.array(pairs).T
        chords = shear[:-2] + (shear[2:] - shear[:-2]) * (normal[1:-1] - normal[:-2]) / (
            normal[2:] - normal[:-2]
        )
        above = (shear[1:-1] - chords) / np.maximum(shear[1:-1], _TIE)
        costs = np.where(above > -1e-6, np.abs(above), 1 - above)
        if len(pairs) <= MAX_PAIRS and costs.min() > 1e-6:
            break
        del pairs[1 + int(costs.argmin())]
    return pairs
