"""From specimens to a judged series."""

from collections.abc import Sequence
from dataclasses import replace

from geoshear.analysis.check import Check
from geoshear.analysis.shear import guidance
from geoshear.analysis.shear.acceptance import Margin, Unreached, decision_rule, margins, verdicts
from geoshear.analysis.shear.curve_review import review_series
from geoshear.analysis.shear.envelope import Envelope, fit_envelope, within
from geoshear.analysis.shear.envelope_review import compare, review_envelope
from geoshear.errors import InputError
from geoshear.remedies import Message, with_options
from geoshear.results.judgement import Judgement
from geoshear.results.shear.curves import imported_checks, with_curve
from geoshear.results.shear.result import CRITERIA, ShearResult, SpecimenResult
from geoshear.units import System, show

__all__ = ["Judgement", "assemble", "with_curve"]

_ALIKE = 0.1  # post-peak displacements within this share of each other are one criterion


def assemble(
    name: str, specimens: Sequence[SpecimenResult], judgement: Judgement, earlier: Sequence[ShearResult] = ()
) -> ShearResult:
    """Fit and judge the envelopes: one set for each sample, if the specimens come from several."""
    series = ShearResult(
        name,
        tuple(specimens),
        units=judgement.system,
        model=judgement.model,
        steady_tolerance_percent=judgement.tolerance_percent,
        earlier=tuple(earlier),
        guidance=(
            *[guidance.INSPECTION],
            *[guidance.MULTI_INTERFACE] * judgement.multi_interface,
            *[guidance.COMPARISON] * bool(earlier),
        ),
    )
    samples: dict[str, list[SpecimenResult]] = {}
    for specimen in specimens:
        samples.setdefault(specimen.group, []).append(specimen)
    if len(samples) == 1 or judgement.pool:
        return _judge(series, judgement)
    groups = tuple(assemble(key or name, part, judgement, earlier) for key, part in samples.items())
    message = Message(
        f"These are {len(groups)} samples, each with its own envelope. ",
        with_options("Choose one with --select, or fit them together with --pool."),
    )
    accepted = all(group.accepted for group in groups) if groups[0].accepted is not None else None
    return replace(
        series,
        groups=groups,
        accepted=accepted,
        decision_rule=groups[0].decision_rule,
        checks=(Check("samples", "D5321 12.6", "warn", message),),
    )


def _on_their_envelopes(series: ShearResult, judgement: Judgement) -> ShearResult:
    """A strength's uncertainty depends on the slope of the line through it and the others."""
    specimens = series.specimens
    for key in CRITERIA:
        results = [strength for one in specimens if not one.excluded and (strength := one.strength(key))]
        envelope = fit_envelope(results, judgement.range_kpa) if any(r.errors for r in results) else None
        if envelope and envelope.line:
            slope = float(envelope.line.coefficients[1])
            specimens = tuple(one.with_slope(key, slope) for one in specimens)
    return replace(series, specimens=specimens)


def _judge(series: ShearResult, judgement: Judgement) -> ShearResult:
    series = _on_their_envelopes(series, judgement)
    used = [specimen for specimen in series.specimens if not specimen.excluded]
    outside = [
        one.name for one in used if judgement.range_kpa and not within(one.normal_kpa, judgement.range_kpa)
    ]
    series = replace(series, outside=tuple(outside))
    envelopes: dict[str, Envelope] = {}
    checks = [
        Check("excluded", "D5321 10.10.1", "warn", f"{one.name} is not in the envelopes: {one.excluded}.")
        for one in series.specimens
        if one.excluded
    ]
    for key, criterion in CRITERIA.items():
        results = [strength for specimen in used if (strength := specimen.strength(key))]
        if envelope := fit_envelope(results, judgement.range_kpa):
            envelopes[key] = envelope
            checks += review_envelope(envelope, criterion, series.units)
            checks += [
                compare(envelope, other.envelopes[key], criterion, other.name, series.units)
                for other in series.earlier
                if key in other.envelopes
            ]
        elif results and key == "peak":
            raise InputError(f"{series.name}: no result lies in the chosen range of normal stress. Widen it.")
    if envelopes:
        next(iter(envelopes.values())).model(judgement.model)  # refuses one that the points cannot determine
    series = replace(series, envelopes=envelopes)
    checks += _post_peak_checks(used, series.units)
    warnings = [check for one in used for check in one.warnings]
    checks += warnings + review_series({one.name: one.review for one in used if one.review}, bool(warnings))
    checks += imported_checks([one for one in used if not one.run], judgement)
    found, judged = _acceptance(series, judgement)
    return replace(
        series,
        checks=(*judged, *checks),
        estimates={
            key: [envelope.at(stress, series.model_for(key)) for stress in judgement.at_kpa]
            for key, envelope in envelopes.items()
        },
        margins=tuple(found),
        decision_rule=decision_rule(judgement.decision_rule, found) if found else "",
        accepted=all(margin.met for margin in found) if found else None,
    )


def _post_peak_checks(specimens: list[SpecimenResult], system: System) -> list[Check]:
    """A post-peak envelope compares like with like only if all were read at one displacement, or steady."""
    lacking = [one.name for one in specimens if not one.post_peak]
    places = [one.post_peak.displacement_mm for one in specimens if one.post_peak and not one.steady]
    known = [place for place in places if place]
    messages = []
    if 0 < len(lacking) < len(specimens):
        messages.append(f"No post-peak strength for {', '.join(lacking)}; that envelope rests on the others.")
    if known and min(known) < (1 - _ALIKE) * max(known):
        low, high = (show(place, "length", system, 3) for place in (min(known), max(known)))
        messages.append(
            Message(
                f"Post-peak strengths were read from {low} to {high}. ",
                with_options("Choose one with --post-peak."),
            )
        )
    return [Check("post-peak-basis", "D5321 12.6.1", "warn", message) for message in messages]


def _acceptance(series: ShearResult, judgement: Judgement) -> tuple[list[Margin], list[Check]]:
    """Only strengths that the tests reached are judged, and none is read across a test that did not."""
    every: list[Margin] = []
    checks = []
    chosen = [one for one in series.specimens if within(one.normal_kpa, judgement.range_kpa)]
    for key, criterion in CRITERIA.items():
        if not (requirement := getattr(judgement.specification, key, None)):
            continue
        reached, unreached = [], []
        for one in chosen:
            strength, reason = one.strength(key), one.excluded or one.unreached.get(key)
            if strength and not reason:
                reached.append(strength)
            else:
                unreached.append(Unreached(one.name, one.normal_kpa, reason or "none is given"))
        envelope = fit_envelope(reached) if unreached else series.envelopes.get(key)
        found = margins(
            envelope, requirement, criterion, unreached, series.units, judgement.decision_rule == "guarded"
        )
        every += found
        checks += verdicts(found, criterion, series.units)
    return every, checks
