"""From curves to specimens, and from specimens to a judged series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from geoshear.analysis import guidance
from geoshear.analysis.acceptance import Margin, margins, verdict
from geoshear.analysis.check import Check
from geoshear.analysis.curve import Curve
from geoshear.analysis.curve_review import review_curve, review_series
from geoshear.analysis.envelope import Envelope, fit_envelope
from geoshear.analysis.envelope_review import compare, review_envelope
from geoshear.analysis.strength import Criterion, PostPeak, Trace, post_peak
from geoshear.config.plan import PlanFile
from geoshear.config.specification import Specification
from geoshear.errors import InputError
from geoshear.results.shear import CRITERIA, Pass, Series, Specimen
from geoshear.units import System, show

_ALIKE = 0.1  # post-peak displacements within this share of each other are one criterion


@dataclass(frozen=True)
class Judgement:
    """How a series is to be read. What is None is taken from its plan, or else is the usual choice."""

    post_peak: Criterion | None = None
    steady_tolerance_percent: float | None = None
    units: System | None = None
    range_kpa: tuple[float, float] | None = None
    at_kpa: tuple[float, ...] = ()
    model: str | None = None
    specification: Specification | None = None
    expect_brittle: bool = False
    multi_interface: bool = False
    pool: bool = False  # one envelope through all the samples of a file

    def with_plan(self, plan: PlanFile) -> "Judgement":
        return replace(
            self,
            post_peak=self.post_peak or plan.analysis.post_peak,
            steady_tolerance_percent=self.steady_tolerance_percent or plan.shear.steady_tolerance_percent,
            units=self.units or plan.units,
            specification=self.specification or plan.specification,
            multi_interface=self.multi_interface or plan.multi_interface,
        )

    @property
    def system(self) -> System:
        return self.units or "SI"

    @property
    def tolerance_percent(self) -> float:
        return self.steady_tolerance_percent or 2.0


def with_curve(specimen: Specimen, curve: Curve, judgement: Judgement) -> Specimen:
    """The specimen with all that its curve gives. The peak is the greatest stress of any pass."""
    traces = curve.traces()
    passes = tuple(Pass(n, trace.point(trace.top), trace.point(-1)) for n, trace in enumerate(traces, 1))
    after = _post_peak(traces, judgement)
    return replace(
        specimen,
        curve=curve,
        peak=max((one.peak for one in passes), key=lambda peak: peak.shear_kpa),
        post_peak=after.strength,
        post_peak_basis=after.basis,
        residual=after.steady,
        passes=passes if len(passes) > 1 else (),
        review=review_curve(traces[0], specimen.name, judgement.system, judgement.expect_brittle),
    )


def _post_peak(traces: list[Trace], judgement: Judgement) -> PostPeak:
    criterion, tolerance = judgement.post_peak, judgement.tolerance_percent / 100
    if criterion is None:
        usual_mm = 75.0 if judgement.system == "SI" else 76.2
        # Further passes are run only to reach a larger displacement, so their end is what is wanted.
        longer = len(traces) == 1 and not traces[0].strain and traces[0].travel[-1] >= usual_mm
        criterion = usual_mm if longer else "end"
    if not isinstance(criterion, str):
        if traces[0].strain:
            raise InputError("a post-peak displacement cannot be found on a curve of strain. Give --length.")
        trace = next((trace for trace in traces if trace.travel[-1] * 1.005 >= criterion), traces[-1])
        after = post_peak(trace, criterion, tolerance)
        return replace(after, basis=show(criterion, "length", judgement.system)) if after.strength else after
    found = [post_peak(trace, criterion, tolerance) for trace in traces]
    defined = [(after.strength.shear_kpa, after) for after in found if after.strength]
    if not defined:
        return found[-1]
    if criterion == "minimum":
        return min(defined, key=lambda pair: pair[0])[1]
    last = defined[-1][1]
    return (
        last if last is found[-1] else replace(last, basis=f"{last.basis}, in pass {found.index(last) + 1}")
    )


def assemble(
    name: str, specimens: Sequence[Specimen], judgement: Judgement, earlier: Sequence[Series] = ()
) -> Series:
    """Fit and judge the envelopes: one set for each sample, if the specimens come from several."""
    series = Series(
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
    samples: dict[str, list[Specimen]] = {}
    for specimen in specimens:
        samples.setdefault(specimen.group, []).append(specimen)
    if len(samples) == 1 or judgement.pool:
        return _judge(series, judgement)
    groups = tuple(assemble(key or name, part, judgement, earlier) for key, part in samples.items())
    message = (
        f"These are {len(groups)} samples, each with its own envelope. Choose one with --select, or fit "
        "them together with --pool."
    )
    accepted = all(group.accepted for group in groups) if groups[0].accepted is not None else None
    return replace(
        series, groups=groups, accepted=accepted, checks=(Check("samples", "D5321 12.6", "warn", message),)
    )


def _judge(series: Series, judgement: Judgement) -> Series:
    used = [specimen for specimen in series.specimens if not specimen.excluded]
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
    checks += review_series({one.name: one.review for one in used if one.review})
    found, verdicts = _acceptance(series, judgement.specification)
    return replace(
        series,
        checks=(*verdicts, *checks),
        estimates={
            key: [envelope.at(stress, series.model_for(key)) for stress in judgement.at_kpa]
            for key, envelope in envelopes.items()
        },
        margins=tuple(found),
        accepted=all(check.status == "pass" for check in verdicts) if verdicts else None,
    )


def _post_peak_checks(specimens: list[Specimen], system: System) -> list[Check]:
    """A post-peak envelope compares like with like only if all were read at one displacement, or steady."""
    lacking = [one.name for one in specimens if not one.post_peak]
    places = [one.post_peak.displacement_mm for one in specimens if one.post_peak and not one.residual]
    known = [place for place in places if place]
    messages = []
    if 0 < len(lacking) < len(specimens):
        messages.append(f"No post-peak strength for {', '.join(lacking)}; that envelope rests on the others.")
    if known and min(known) < (1 - _ALIKE) * max(known):
        low, high = (show(place, "length", system, 3) for place in (min(known), max(known)))
        messages.append(f"Post-peak strengths were read from {low} to {high}. Choose one with --post-peak.")
    return [Check("post-peak-basis", "D5321 12.6.1", "warn", message) for message in messages]


def _acceptance(series: Series, specification: Specification | None) -> tuple[list[Margin], list[Check]]:
    every: list[Margin] = []
    checks = []
    for key, criterion in CRITERIA.items():
        if requirement := getattr(specification, key, None):
            found = margins(series.envelopes[key], requirement, criterion) if key in series.envelopes else []
            every += found
            checks.append(verdict(found, criterion, series.units))
    return every, checks
