"""Advice on an envelope (D7702 7.6, 8.5 and 8.6), and its comparison with an earlier one (10)."""

import numpy as np

from geoshear.analysis.check import Check
from geoshear.analysis.regression import regress
from geoshear.analysis.shear.envelope import Envelope
from geoshear.analysis.shear.envelope_models import EnvelopeModel, student_t
from geoshear.units import System, show

DEPARTURE = 0.05  # of the strength at a tested stress
SCATTER = 0.15  # what D7702 8.6 reports between laboratories


def advice(id_: str, clause: str, warning: str, otherwise: str) -> Check:
    return Check(id_, clause, "warn" if warning else "pass", warning or otherwise)


def review_envelope(envelope: Envelope, criterion: str, system: System) -> list[Check]:
    """`criterion` is "peak" or "post-peak", and begins each id and message."""
    count = len(envelope.levels)
    few = f"only {count} different normal stress{'es' * (count > 1)}; a Mohr-Coulomb line needs three"
    checks = [advice("stresses", "D5321 12.6", few * (count < 3), f"{count} different normal stresses")]
    if line := envelope.line:
        checks += [
            _adhesion(envelope, system),
            _curvature(envelope, line),
            _overstated(envelope, line, system),
        ]
        if line.parameters["friction_deg"] < 0:
            checks.append(Check("falling", "D7702 7.1", "warn", "strength falls as the normal stress rises"))
    checks += _scatter(envelope, system)
    title = f"{criterion.capitalize()} envelope"
    return [Check(f"{criterion}-{c.id}", c.clause, c.status, f"{title}: {c.message}.") for c in checks]


def _adhesion(envelope: Envelope, system: System) -> Check:
    warning = (
        f"negative adhesion, {show(envelope.adhesion_kpa or 0, 'stress', system, 3)}. Use the fit through "
        f"the origin, {envelope.models['origin'].parameters['friction_deg']:.1f} deg, or test again"
    )
    return advice("adhesion", "D7702 8.5", warning * envelope.negative_adhesion, "adhesion is zero or more")


def _curvature(envelope: Envelope, line: EnvelopeModel) -> Check:
    """A parabola departs from the line by over 5 %, and by more than scatter, if that can be told."""
    parabola = regress(envelope.normal_kpa, envelope.shear_kpa, (0, 1, 2))
    bends = np.abs(line.residuals_kpa - parabola.residuals) / np.maximum(envelope.shear_kpa, 1e-9)
    curved = bool(bends.max() > DEPARTURE)
    if curved and parabola.freedom >= 2 and (errors := parabola.standard_errors):
        curved = abs(float(parabola.coefficients[2])) > student_t(parabola.freedom, 0.9) * errors[2]
    warning = (
        f"curved, by {bends.max():.0%} of the strength (threshold {DEPARTURE:.0%}). Use a curved model, "
        "or fit the line over the design's range only"
    )
    straight = f"no curvature beyond scatter or {DEPARTURE:.0%} of the strength"
    return advice("curvature", "D7702 7.6", warning * curved, straight)


def _overstated(envelope: Envelope, line: EnvelopeModel, system: System) -> Check:
    places = [
        f"{show(excess, 'stress', system, 2)} at {show(level.normal_kpa, 'stress', system, 3)}"
        for level in envelope.levels
        if (excess := float(line.at(level.normal_kpa)) - level.shear_kpa) > DEPARTURE * level.shear_kpa + 1e-9
    ]
    warning = f"the line overstates the strength by {', '.join(places[:6])} (threshold {DEPARTURE:.0%})"
    fine = f"the line is nowhere more than {DEPARTURE:.0%} above the results"
    return advice("overstated", "D7702 7.6", warning * bool(places), fine)


def _scatter(envelope: Envelope, system: System) -> list[Check]:
    shares = [
        (v.sd_kpa / v.shear_kpa, v.normal_kpa)
        for v in envelope.levels
        if v.sd_kpa is not None and v.shear_kpa
    ]
    if not shares:
        return []
    worst, normal_kpa = max(shares)
    message = (
        f"replicates have a standard deviation of up to {worst:.1%}, at "
        f"{show(normal_kpa, 'stress', system, 3)} (threshold {SCATTER:.0%})"
    )
    return [advice("scatter", "D7702 8.6", message * (worst > SCATTER), message)]


def compare(envelope: Envelope, earlier: Envelope, criterion: str, name: str, system: System) -> Check:
    """The greatest difference between the results, point to point, where both were tested."""
    low, high = (
        max(envelope.range_kpa[0], earlier.range_kpa[0]),
        min(envelope.range_kpa[1], earlier.range_kpa[1]),
    )
    id_, title = f"{criterion}-comparison", f"{criterion.capitalize()} strength against {name}"
    if low > high * 1.02:
        return Check(id_, "D7702 10.2.1", "unknown", f"{title}: the tested ranges do not overlap.")
    stresses = [min(max(level.normal_kpa, low), high) for level in envelope.levels + earlier.levels]
    now, then = (e.between_results(stresses) for e in (envelope, earlier))
    changes = now / np.maximum(then, 1e-9) - 1
    worst = int(np.abs(changes).argmax())
    message = (
        f"{title}: differs by up to {changes[worst]:+.0%}, at {show(stresses[worst], 'stress', system, 3)} "
        f"(threshold {SCATTER:.0%})."
    )
    return advice(id_, "D7702 10.1", message * bool(abs(changes[worst]) > SCATTER), message)
