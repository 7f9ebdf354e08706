"""Results against a specification (D7702 8.7 and 8.8)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from geoshear.analysis.check import Check, Status
from geoshear.analysis.shear.envelope import AT_THE_EDGE, SAME_STRESS, Envelope, Level
from geoshear.analysis.uncertainty import Budget, weighted
from geoshear.config.shear.specification import Requirement
from geoshear.units import System, show

Basis = Literal["measured", "averaged", "interpolated", "extrapolated", "not reached"]
_RULES = {
    "simple": "simple acceptance. A strength is accepted if it reaches the limit, with no guard band. "
    "At the limit itself, the chance of a wrong verdict is up to 50 %.",
    "guarded": "guarded acceptance. A strength is accepted only if it passes the limit by its expanded "
    "uncertainty, so the chance of wrongly accepting it is about 2.5 % at most.",
}


@dataclass(frozen=True)
class Unreached:
    """A specimen whose test did not give the strength in question."""

    name: str
    nominal_kpa: float
    reason: str


@dataclass(frozen=True)
class Margin:
    """The strength less what is required, at one normal stress.

    `basis` says how the strength was come by, and `source` from which results. A strength that was not
    reached has no figure, and is not `met`. `short` counts the replicates that would fail in
    place of their mean. `uncertainty_kpa` is the strength's, expanded, if it is known.
    """

    criterion: str
    clause: str
    normal_kpa: float
    required_kpa: float
    shear_kpa: float | None
    margin_kpa: float | None
    extrapolated: bool
    met: bool
    basis: Basis = "measured"
    source: str = ""
    short: int = 0
    uncertainty_kpa: float | None = None

    @property
    def marginal(self) -> bool:
        """Whether the strength lies within its uncertainty of the limit, on either side."""
        return self.margin_kpa is not None and abs(self.margin_kpa) < (self.uncertainty_kpa or 0.0)

    @property
    def verdict(self) -> str:
        word = "met" if self.met else "NO VERDICT" if self.shear_kpa is None else "NOT MET"
        return word + ", within U" * self.marginal

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"marginal": self.marginal}


def decision_rule(rule: str, found: Sequence[Margin]) -> str:
    """ISO/IEC 17025 7.8.6 asks a statement of conformity to say how it treated uncertainty."""
    unknown = any(margin.shear_kpa is not None and margin.uncertainty_kpa is None for margin in found)
    return _RULES[rule] + " The uncertainty of these results is not known." * unknown


def margins(
    envelope: Envelope | None,
    requirement: Requirement,
    criterion: str,
    unreached: Sequence[Unreached] = (),
    system: System = "SI",
    guarded: bool = False,
) -> list[Margin]:
    """Judge the results themselves, since a fitted line can pass where a specimen did not.

    Both sides are straight between the range's ends and the tested stresses, so those are all that count.
    """
    levels = envelope.levels if envelope else ()
    lacking = [one for one in unreached if not any(_same(one.nominal_kpa, v.nominal_kpa) for v in levels)]
    wanted = [("D7702 8.8", point.normal_stress_kpa, point.shear_stress_kpa) for point in requirement.points]
    if requirement.range_kpa:
        low, high = requirement.range_kpa
        slope = math.tan(math.radians(requirement.friction_deg or 0.0))
        tested = [level.normal_kpa for level in levels] + [one.nominal_kpa for one in lacking]
        for normal in sorted({low, *(kpa for kpa in tested if low < kpa < high), high}):
            wanted.append(("D7702 8.7", normal, (requirement.adhesion_kpa or 0.0) + slope * normal))
    found = []
    for clause, normal, required in wanted:
        asked = criterion, clause, normal, required
        used = _levels_used(levels, normal)
        if (missing := _needed(lacking, used, normal)) or envelope is None:
            why = "; ".join(f"{one.name}: {one.reason}" for one in missing[:3]) or "there is no result"
            found.append(Margin(*asked, None, None, False, False, "not reached", why))
            continue
        shear, uncertainty = float(envelope.between_results([normal])[0]), _uncertainty_kpa(used, normal)
        if guarded and uncertainty is None:
            why = "guarded acceptance needs an uncertainty, and a table gives none"
            found.append(Margin(*asked, None, None, False, False, "not reached", why))
            continue
        enough = required * (1 - 1e-9) + guarded * (uncertainty or 0.0)
        basis, source = _basis(used, normal, system)
        short = sum(
            shear + weight * (result - level.shear_kpa) < enough
            for level, weight in zip(used, _weights(used, normal), strict=True)
            for result in level.results_kpa
            if level.count > 1
        )
        judged = shear, shear - required, basis == "extrapolated", shear >= enough
        found.append(Margin(*asked, *judged, basis, source, short, uncertainty))
    return found


def _uncertainty_kpa(used: list[Level], normal_kpa: float) -> float | None:
    known = [errors for level in used if (errors := level.errors) is not None]
    if len(known) < len(used):
        return None
    return Budget(weighted(zip(_weights(used, normal_kpa), known, strict=True))).expanded


def _same(one_kpa: float, other_kpa: float) -> bool:
    return abs(one_kpa - other_kpa) <= SAME_STRESS * max(one_kpa, other_kpa)


def _lies_at(level: Level, normal_kpa: float) -> bool:
    return abs(level.normal_kpa - normal_kpa) <= AT_THE_EDGE * level.normal_kpa


def _weights(used: list[Level], normal_kpa: float) -> list[float]:
    """What each level's strength counts for at this stress."""
    if len(used) == 1:
        return [min(normal_kpa / used[0].normal_kpa, 1.0)]
    upper = (normal_kpa - used[0].normal_kpa) / (used[1].normal_kpa - used[0].normal_kpa)
    return [1 - upper, upper]


def _levels_used(levels: Sequence[Level], normal_kpa: float) -> list[Level]:
    """The level at this stress; or the one on each side of it; or the nearest, if it lies outside."""
    nearest = sorted(levels, key=lambda level: abs(level.normal_kpa - normal_kpa))[:1]
    if nearest and _lies_at(nearest[0], normal_kpa):
        return nearest
    below = [level for level in levels if level.normal_kpa < normal_kpa]
    return below[-1:] + list(levels[len(below) :][:1])


def _needed(lacking: list[Unreached], used: list[Level], normal_kpa: float) -> list[Unreached]:
    """The specimens whose results would have been used, had they any."""
    if own := [one for one in lacking if _same(one.nominal_kpa, normal_kpa)]:
        return own
    if any(_lies_at(level, normal_kpa) or _same(level.nominal_kpa, normal_kpa) for level in used):
        return []
    low = max((level.nominal_kpa for level in used if level.normal_kpa < normal_kpa), default=0.0)
    high = min((level.nominal_kpa for level in used if level.normal_kpa > normal_kpa), default=math.inf)
    needed = [one for one in lacking if low < one.nominal_kpa < high]
    return sorted(needed, key=lambda one: abs(one.nominal_kpa - normal_kpa))


def _basis(used: list[Level], normal_kpa: float, system: System) -> tuple[Basis, str]:
    def stress(kpa: float) -> str:
        return show(kpa, "stress", system)

    def result(level: Level) -> str:
        each = [stress(kpa) for kpa in level.results_kpa]
        if level.count > 6:
            return f"the mean of {level.count} results from {each[0]} to {each[-1]}"
        return f"the mean of {', '.join(each[:-1])} and {each[-1]}" if level.count > 1 else each[0]

    sources = [f"{result(level)} at {stress(level.normal_kpa)}" for level in used]
    if len(used) == 2:
        return "interpolated", f"between {sources[0]} and {sources[1]}"
    if not _lies_at(used[0], normal_kpa):
        return "extrapolated", f"from {sources[0]}, by D7702 7.2"
    return ("averaged", f"as {result(used[0])}") if used[0].count > 1 else ("measured", "on one specimen")


def verdicts(found: list[Margin], criterion: str, system: System) -> list[Check]:
    """The check of a criterion's margins; then a warning for each mean that passes where a specimen fails."""

    def stress(kpa: float | None) -> str:
        return show(kpa or 0.0, "stress", system)

    def fell_short(margin: Margin) -> str:
        return f"{'one specimen' if margin.short == 1 else f'{margin.short} specimens'} fell short"

    id_, title = f"{criterion}-specification", f"{criterion.capitalize()} strength"
    judged = [margin for margin in found if margin.shear_kpa is not None]
    open_ = [margin for margin in found if margin.shear_kpa is None]
    status: Status = "fail" if not all(m.met for m in judged) else "unknown" if open_ else "pass"
    outcome = {"pass": "meets", "fail": "does not meet", "unknown": "cannot be judged against"}[status]
    message, clause = f"{title} {outcome} the specification.", found[0].clause
    if open_:
        message += (
            f" It was not measured at {', '.join(stress(m.normal_kpa) for m in open_)} ({open_[0].source})."
        )
    if judged:
        least = min(judged, key=lambda margin: (margin.margin_kpa or 0.0) / max(margin.required_kpa, 1e-9))
        clause = least.clause
        message += (
            f" The least margin, as a share of what is required, is at {stress(least.normal_kpa)}: "
            f"{stress(least.shear_kpa)} against {stress(least.required_kpa)}, {least.basis} {least.source}"
            f"{f'; {fell_short(least)}' * bool(least.short)}."
        )
    if near := [stress(margin.normal_kpa) for margin in judged if margin.marginal]:
        message += f" At {', '.join(near)} it lies within its uncertainty of the limit."
    warnings = [
        Check(
            f"{criterion}-replicate",
            margin.clause,
            "warn",
            f"{title} at {stress(margin.normal_kpa)} is met only on average: it is {margin.basis} "
            f"{margin.source}, and {fell_short(margin)} of {stress(margin.required_kpa)}.",
        )
        for margin in judged
        if margin.met and margin.short
    ]
    return [Check(id_, clause, status, message), *warnings]
