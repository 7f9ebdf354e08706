"""From a curve to its specimen's strengths, with what a reader has to know about them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoshear.analysis.check import Check
from geoshear.analysis.shear.curve import Curve, place
from geoshear.analysis.shear.curve_review import review_curve
from geoshear.analysis.shear.peak import Peak, find_peak
from geoshear.analysis.shear.post_peak import SHORT, PostPeak, post_peak
from geoshear.analysis.shear.prepared_curve import PreparedCurve, traces_of
from geoshear.analysis.shear.record_review import review_record
from geoshear.analysis.shear.strength import Strength
from geoshear.errors import InputError
from geoshear.remedies import sentences, with_options
from geoshear.results.judgement import Judgement
from geoshear.results.shear.result import Pass, SpecimenResult
from geoshear.units import System, show

MIN_READINGS = 50  # D5321 10.8
_NEARLY = 0.98  # a test that went this share of the way has its large-displacement strength
_MOST_NAMED = 6


def with_curve(
    specimen: SpecimenResult, curve: Curve, judgement: Judgement, cut_short: bool = False
) -> SpecimenResult:
    """The specimen with all that its curve gives. The peak is the greatest force of any pass.

    A run that was `cut_short` keeps only what it had plainly reached.
    """
    system, traces = judgement.system, traces_of(curve)
    if not specimen.run:
        specimen = _as_imported(specimen, curve, traces[0])
    peaks = [find_peak(prepared, from_rest=not number) for number, prepared in enumerate(traces)]
    peak = peaks[0] if peaks[0].gap else max(peaks, key=lambda one: one.force)
    after = _post_peak(traces, peaks, judgement)
    end = place(traces[-1].end, curve.strain, system)
    short = _is_short(traces, after, judgement)
    unreached = {}
    if peak.gap:
        unreached["peak"] = "its peak may lie in a gap of the record"
    elif peak.rising and (short or not after.strength or after.rising and cut_short):
        unreached["peak"] = f"the force was still rising when the test ended, at {end}"
    if cut_short and len(traces) == 1 and not after.steady and not _went_far_enough(traces[0], judgement):
        after = PostPeak(None, "the run ended before the post-peak displacement, and not in a steady state")
        if not peak.passed:
            specimen = replace(specimen, excluded="the run ended before a peak was passed")
    if not after.strength:
        unreached["post_peak"] = after.basis
    elif short:
        unreached["post_peak"] = f"the test ended at {end}, before a large displacement or a steady state"

    def nominal(strength: Strength) -> Strength:
        return replace(strength, nominal_kpa=specimen.normal_kpa)

    passes = [
        Pass(n, one.strength, t.at(t.end)) for n, (t, one) in enumerate(zip(traces, peaks, strict=True), 1)
    ]
    review = review_curve(traces[0], specimen.name, system, judgement.expect_brittle)
    return replace(
        specimen,
        curve=curve,
        peak=None if peak.gap else nominal(peak.strength),
        post_peak=after.strength and nominal(after.strength),
        post_peak_basis=after.basis,
        post_peak_note=_note(after, curve.strain, system),
        residual=after.residual,
        steady=after.steady,
        still_rising=after.rising,
        post_peak_range_kpa=after.range_kpa,
        passes=tuple(passes) if len(passes) > 1 else (),
        review=None if cut_short and not after.strength else review,
        slips=tuple(slip for prepared in traces for slip in prepared.slips),
        teeth_kpa=np.concatenate([prepared.band() for prepared in traces]),
        gaps=tuple(gap for prepared in traces for gap in prepared.gaps),
        set_aside=tuple(reading for prepared in traces for reading in prepared.set_aside),
        unreached=unreached,
        peak_doubt_kpa=abs(peak.doubt.shear_kpa - peak.strength.shear_kpa) if peak.doubt else 0.0,
        warnings=tuple(review_record(traces, peak, specimen.name, system)),
    )


def _as_imported(specimen: SpecimenResult, curve: Curve, prepared: PreparedCurve) -> SpecimenResult:
    """A normal stress that a file gives already corrected for area is nominal only at the start."""
    if np.ptp(curve.load_share()) == 0:
        return specimen
    return replace(specimen, normal_kpa=float(np.median(prepared.normal_kpa * prepared.share)))


def _went_far_enough(prepared: PreparedCurve, judgement: Judgement) -> bool:
    """Where a run happened to stop is no criterion."""
    wanted_mm = judgement.usual_mm if isinstance(judgement.post_peak, str | None) else judgement.post_peak
    return prepared.end * (1 + SHORT) >= wanted_mm


def _is_short(traces: list[PreparedCurve], after: PostPeak, judgement: Judgement) -> bool:
    """D5321 10.9: a test ends at 75 mm, where its user says, or in a steady state."""
    if after.steady or (after.strength and judgement.post_peak not in (None, "minimum")):
        return False
    wanted_mm = min(judgement.travel_mm or np.inf, judgement.usual_mm)
    return traces[0].strain or traces[-1].end < _NEARLY * wanted_mm


def _note(after: PostPeak, strain: bool, system: System) -> str:
    if not after.strength:
        return ""
    window = "12.7 mm" if system == "SI" else "0.5 in"
    trend = f"still {'rising' if after.change > 0 else 'falling'}"
    if not strain and abs(after.change) < 0.5:
        trend += f" by {100 * abs(after.change):.1f} % in each {window}"
    if after.steady:
        words = f"steady, but {trend}" if after.change else "steady with no trend left, so residual"
    else:
        words = trend if after.change else "not shown to be steady"
    if after.range_kpa:
        low, high = (show(kpa, "stress", system, 3) for kpa in after.range_kpa)
        words = f"the mean of stick-slip from {low} to {high}; {words}"
    return words


def _post_peak(traces: list[PreparedCurve], peaks: list[Peak], judgement: Judgement) -> PostPeak:
    criterion, tolerance = judgement.post_peak, judgement.tolerance_percent / 100
    if criterion is None:
        # Further passes are run only to reach a larger displacement, so their end is what is wanted.
        longer = len(traces) == 1 and not traces[0].strain and traces[0].end >= judgement.usual_mm
        criterion = judgement.usual_mm if longer else "end"
    if not isinstance(criterion, str):
        if traces[0].strain:
            raise InputError(
                with_options("a post-peak displacement cannot be found on a curve of strain. Give --length.")
            )
        index = next((n for n, prepared in enumerate(traces) if prepared.end * (1 + SHORT) >= criterion), -1)
        after = post_peak(traces[index], peaks[index], criterion, tolerance)
        return replace(after, basis=show(criterion, "length", judgement.system)) if after.strength else after
    found = [post_peak(*pair, criterion, tolerance) for pair in zip(traces, peaks, strict=True)]
    defined = [(after.strength.secant_deg, after) for after in found if after.strength]
    if not defined:
        return found[-1]
    if criterion == "minimum":
        return min(defined, key=lambda pair: pair[0])[1]
    # A last pass that stopped while the force was building up again has no strength of its own.
    last = next((after for _, after in reversed(defined) if not after.rising), defined[-1][1])
    return (
        last if last is found[-1] else replace(last, basis=f"{last.basis}, in pass {found.index(last) + 1}")
    )


def imported_checks(specimens: Sequence[SpecimenResult], judgement: Judgement) -> list[Check]:
    """What a curve alone can show of D5321 10.8 and 10.9. A file may follow another method, so no `fail`."""
    curves = [(one, one.curve) for one in specimens if one.curve]
    if not curves:
        return []

    def named(parts: list[str]) -> str:
        more = f", and {len(parts) - _MOST_NAMED} more" * (len(parts) > _MOST_NAMED)
        return ", ".join(parts[:_MOST_NAMED]) + more

    if few := [f"{one.name} has {len(c.travel)}" for one, c in curves if len(c.travel) < MIN_READINGS]:
        message = f"A curve needs {MIN_READINGS} readings: {named(few)}."
    else:
        message = f"Every curve has {MIN_READINGS} readings or more."
    readings = Check("data-points", "D5321 10.8", "warn" if few else "pass", message)

    wanted_mm = judgement.travel_mm or judgement.usual_mm
    wanted = show(wanted_mm, "length", judgement.system)
    short = [
        (one, f"{one.name} ends at {place(float(c.travel.max()), False, judgement.system)}")
        for one, c in curves
        if not c.strain and c.travel.max() < _NEARLY * wanted_mm and not one.steady
    ]
    if short:
        message = f"A test should reach {wanted} or a steady state: {named([text for _, text in short])}."
        if any("post_peak" in one.unreached for one, _ in short):
            remedy = with_options("If a shorter travel was specified, give it with --post-peak.")
            message = sentences(message, "No large-displacement strength was measured.", remedy)
        return [readings, Check("displacement", "D5321 10.9", "warn", message)]
    if any(curve.strain for _, curve in curves):
        message = with_options("The travel of a curve of strain is not known. Give --length.")
        return [readings, Check("displacement", "D5321 10.9", "unknown", message)]
    message = f"Every test reached {wanted} or a steady state."
    return [readings, Check("displacement", "D5321 10.9", "pass", message)]
