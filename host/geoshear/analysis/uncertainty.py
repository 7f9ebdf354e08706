"""Uncertainty by the GUM (JCGM 100), to first order: independent causes, each with a signed effect.

A result's `Errors` say how far one standard deviation of each cause would move it. Results that have a cause
in common are correlated through it, so a sum or a fit of them is worked out cause by cause.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

COVERAGE_FACTOR = 2.0  # about 95 %


@dataclass(frozen=True)
class Influence:
    """`source` is its row in a budget. Causes with the same `source` and `identity` are one and the same.

    `basis` says where its size came from, and `assumed` that no record gave it.
    """

    source: str
    identity: str
    shared: bool = field(compare=False)  # between the specimens of a series
    basis: str = field(default="", compare=False)
    assumed: bool = field(default=False, compare=False)


Errors = Mapping[Influence, float]


def rectangular(limit: float) -> float:
    """The standard uncertainty of an error that lies anywhere within a limit, on both sides or on one."""
    return limit / math.sqrt(3)


def weighted(parts: Iterable[tuple[float, Errors]]) -> dict[Influence, float]:
    """The errors of a weighted sum of results."""
    total: dict[Influence, float] = {}
    for weight, errors in parts:
        for cause, effect in errors.items():
            total[cause] = total.get(cause, 0.0) + weight * effect
    return total


@dataclass(frozen=True)
class Budget:
    errors: Errors

    @property
    def standard(self) -> float:
        return math.hypot(*self.errors.values())

    @property
    def expanded(self) -> float:
        return COVERAGE_FACTOR * self.standard

    @property
    def terms(self) -> dict[str, float]:
        """The standard uncertainty from each source."""
        terms: dict[str, float] = {}
        for cause, effect in self.errors.items():
            terms[cause.source] = math.hypot(terms.get(cause.source, 0.0), effect)
        return terms

    def correlation(self, other: "Budget") -> float:
        common = sum(effect * other.errors.get(cause, 0.0) for cause, effect in self.errors.items())
        return common / (self.standard * other.standard or 1.0)

    def to_json(self, unit: str) -> list[dict[str, Any]]:
        rows = []
        for source, standard in self.terms.items():
            causes = [cause for cause in self.errors if cause.source == source]
            rows.append(
                {
                    "source": source,
                    f"standard_{unit}": standard,
                    "shared": any(cause.shared for cause in causes),
                    "assumed": any(cause.assumed for cause in causes),
                    "basis": "; ".join(dict.fromkeys(cause.basis for cause in causes)),
                }
            )
        return rows
