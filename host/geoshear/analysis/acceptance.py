"""Results against a specification (D7702 8.7 and 8.8)."""

import math
from dataclasses import dataclass

from geoshear.analysis.check import Check
from geoshear.analysis.envelope import Envelope
from geoshear.config.specification import Requirement
from geoshear.units import System, show


@dataclass(frozen=True)
class Margin:
    """What was measured less what is required, at one normal stress."""

    criterion: str
    clause: str
    normal_kpa: float
    required_kpa: float
    shear_kpa: float
    margin_kpa: float
    extrapolated: bool
    met: bool


def margins(envelope: Envelope, requirement: Requirement, criterion: str) -> list[Margin]:
    """Judge the results themselves, since a fitted line can pass where a specimen did not.

    Both sides are straight between the range's ends and the tested stresses, so those are all that count.
    """
    wanted = [("D7702 8.8", point.normal_stress_kpa, point.shear_stress_kpa) for point in requirement.points]
    if requirement.range_kpa:
        low, high = requirement.range_kpa
        slope = math.tan(math.radians(requirement.friction_deg or 0.0))
        inside = [level.normal_kpa for level in envelope.levels if low < level.normal_kpa < high]
        for normal in sorted({low, *inside, high}):
            wanted.append(("D7702 8.7", normal, (requirement.adhesion_kpa or 0.0) + slope * normal))
    measured = envelope.between_results([normal for _, normal, _ in wanted]).tolist()
    return [
        Margin(
            criterion,
            clause,
            normal,
            required,
            shear,
            shear - required,
            envelope.at(normal).extrapolated,
            shear >= required * (1 - 1e-9),
        )
        for (clause, normal, required), shear in zip(wanted, measured, strict=True)
    ]


def verdict(found: list[Margin], criterion: str, system: System) -> Check:
    """One check for a criterion's margins. With none, there was no result to judge."""
    id_, title = f"{criterion}-specification", f"{criterion.capitalize()} strength"
    if not found:
        return Check(id_, "D7702 8.7", "unknown", f"{title} is specified, but there is no result to judge.")
    least = min(found, key=lambda margin: margin.margin_kpa / max(margin.required_kpa, 1e-9))
    shear, required, normal = (
        show(value, "stress", system) for value in (least.shear_kpa, least.required_kpa, least.normal_kpa)
    )
    message = (
        f"{title} {'meets' if least.met else 'does not meet'} the specification. The least margin is at "
        f"{normal}{', outside the tested range (7.2)' * least.extrapolated}: {shear} against {required}."
    )
    return Check(id_, least.clause, "pass" if least.met else "fail", message)
