"""The results of a direct-shear series. Everything is in N, kPa, mm and s."""

from dataclasses import dataclass, field, replace
from typing import Any

from geoshear.analysis.arrays import Floats
from geoshear.analysis.check import Check
from geoshear.analysis.consolidation import ConsolidationResult
from geoshear.analysis.shear.acceptance import Margin
from geoshear.analysis.shear.curve import Curve
from geoshear.analysis.shear.curve_review import Review
from geoshear.analysis.shear.envelope import Envelope, Estimate
from geoshear.analysis.shear.guidance import Guidance
from geoshear.analysis.shear.prepared_curve import CurvePoint
from geoshear.analysis.shear.stick_slip import Slip
from geoshear.analysis.shear.strength import Strength
from geoshear.analysis.shear.travel_gaps import TravelGap
from geoshear.analysis.uncertainty import COVERAGE_FACTOR
from geoshear.store.run import Run
from geoshear.units import System

CRITERIA = {"peak": "peak", "post_peak": "post-peak"}  # the keys, and how text spells them


def _json(part: Any) -> Any:
    return None if part is None else part.to_json()


@dataclass(frozen=True)
class LoadStep:
    """A stage of seating, hydration or consolidation. `settlement_mm` is all that moved during it."""

    purpose: str
    label: str
    normal_kpa: float
    duration_s: float
    ending: str
    settlement_mm: float | None
    consolidation: ConsolidationResult

    def to_json(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "consolidation"} | self.consolidation.to_json()


@dataclass(frozen=True)
class Pass:
    """One pass of a reversal or reset test. Displacements are cumulative."""

    number: int
    peak: Strength
    end: Strength

    def to_json(self) -> dict[str, Any]:
        return {"number": self.number, "peak": self.peak.to_json(), "end": self.end.to_json()}


@dataclass(frozen=True)
class Failure:
    """Failure under stress control (D5321 note 19).

    `shear_kpa` is the greatest stress carried, and `target_kpa` the one that the last stage aimed at.
    `time_s` runs from the start of shearing, and `stage_time_s` from the start of that stage.
    """

    shear_kpa: float
    target_kpa: float | None
    time_s: float
    stage_time_s: float
    displacement_mm: float

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True, eq=False)
class SpecimenResult:
    """One specimen. `normal_kpa` is the nominal stress; each strength has the one that acted at its point.

    `excluded` says why it is left out of the envelopes, and is "" if it is in them. `remark` says how a run
    ended, if not as planned. `post_peak_basis` says where that strength was read, or why there is none,
    and `post_peak_note` how the curve behaves there. `unreached` says, by the keys of `CRITERIA`, why a
    strength cannot be judged against a specification. `warnings` are about the record of the curve.
    """

    name: str
    normal_kpa: float
    peak: Strength | None = None
    post_peak: Strength | None = None
    post_peak_basis: str = ""
    residual: bool = False  # the post-peak strength is steady, with no trend left
    curve: Curve | None = None
    passes: tuple[Pass, ...] = ()
    review: Review | None = None
    load_steps: tuple[LoadStep, ...] = ()
    failure: Failure | None = None
    friction_n: float | None = None  # the device's, subtracted; None if it is not known
    area_corrected: bool | None = None  # None if a file's stresses came ready made
    corrections: tuple[str, ...] = ()  # what else was done to a file's readings, a sentence each
    sample_keys: tuple[tuple[str, str], ...] = ()  # AGS headings, with their values
    excluded: str = ""
    remark: str = ""
    group: str = ""  # the sample that it belongs to, where a file holds several
    emulated: bool = False
    run: Run | None = field(default=None, repr=False)
    post_peak_note: str = ""
    steady: bool = False
    still_rising: bool = False  # where the post-peak strength was read
    post_peak_range_kpa: tuple[float, float] | None = None  # of the teeth that it is the mean of
    slips: tuple[Slip, ...] = ()
    teeth_kpa: Floats | None = None  # rows of travel, bottom and top
    gaps: tuple[TravelGap, ...] = ()
    set_aside: tuple[CurvePoint, ...] = ()
    unreached: dict[str, str] = field(default_factory=dict)
    warnings: tuple[Check, ...] = ()
    peak_doubt_kpa: float = 0.0  # how far off the peak may be, where a warning says so

    def strength(self, criterion: str) -> Strength | None:
        return self.peak if criterion == "peak" else self.post_peak

    def with_slope(self, criterion: str, slope: float) -> "SpecimenResult":
        strength = self.strength(criterion)
        changes: dict[str, Any] = {criterion: strength and strength.on_slope(slope)}
        return replace(self, **changes)

    def to_json(self) -> dict[str, Any]:
        plain: tuple[str, ...] = (
            "name",
            "normal_kpa",
            "post_peak_basis",
            "residual",
            "friction_n",
            "area_corrected",
        )
        plain += ("post_peak_note", "steady", "still_rising", "post_peak_range_kpa", "unreached")
        along = "strain_percent" if self.curve and self.curve.strain else "displacement_mm"
        return {key: getattr(self, key) for key in plain} | {
            "peak": _json(self.peak),
            "post_peak": _json(self.post_peak),
            "mode": self.review and self.review.mode,
            "readings": self.curve and len(self.curve.travel),
            "passes": [one.to_json() for one in self.passes],
            "consolidation": [step.to_json() for step in self.load_steps],
            "failure": _json(self.failure),
            "slips": [dict(vars(slip)) for slip in self.slips],
            "gaps": [dict(vars(gap)) for gap in self.gaps],
            "set_aside": [{along: one.travel, "shear_kpa": one.shear_kpa} for one in self.set_aside],
            "corrections": list(self.corrections),
            "excluded": self.excluded or None,
            "remark": self.remark or None,
            "group": self.group or None,
            "status": self.run and self.run.meta.status.value,
            "emulated": self.emulated,
        }


@dataclass(frozen=True, eq=False)
class ShearResult:
    """A set of specimens and what follows from them.

    `envelopes` and `estimates` are by the keys of `CRITERIA`. A criterion with no result has no envelope, and
    one with fewer than three normal stresses has an envelope with no `line`. A file that holds several
    samples has no envelope of its own, but a series for each in `groups`. `reading` says how files were read.
    """

    name: str
    specimens: tuple[SpecimenResult, ...]
    envelopes: dict[str, Envelope] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    units: System = "SI"
    model: str | None = None  # the one chosen for `estimates` and the stress pairs
    steady_tolerance_percent: float = 2.0
    estimates: dict[str, list[Estimate]] = field(default_factory=dict)
    margins: tuple[Margin, ...] = ()
    accepted: bool | None = None  # None if there is no specification
    decision_rule: str = ""  # in words
    guidance: tuple[Guidance, ...] = ()
    reading: tuple[str, ...] = ()
    groups: tuple["ShearResult", ...] = ()
    earlier: tuple["ShearResult", ...] = ()
    outside: tuple[str, ...] = ()  # the specimens that a chosen range of normal stress keeps from the fit

    @property
    def runs(self) -> list[Run]:
        return [specimen.run for specimen in self.specimens if specimen.run]

    @property
    def emulated(self) -> bool:
        return any(specimen.emulated for specimen in self.specimens)

    @property
    def verdict(self) -> str:
        """`accepted` in words. A specification is not accepted on a strength that was never reached."""
        if self.accepted is not False:
            return "accepted" if self.accepted else ""
        margins = [margin for part in self.groups or [self] for margin in part.margins]
        failed = any(margin.shear_kpa is not None and not margin.met for margin in margins)
        return "NOT ACCEPTED" if failed else "NO VERDICT"

    @property
    def marginal(self) -> bool:
        """Whether some strength lies within its uncertainty of the specification's limit."""
        return any(margin.marginal for part in self.groups or [self] for margin in part.margins)

    def summary_lines(self, verbose: bool = False) -> list[str]:
        """As `geoshear analyze` prints it."""
        from geoshear.results.shear.text import summary_lines

        return summary_lines(self, verbose)

    def model_for(self, criterion: str) -> str | None:
        """The chosen model, if this criterion's results determine it."""
        return self.model if self.model in self.envelopes[criterion].models else None

    def envelope_json(self, criterion: str) -> dict[str, Any]:
        """An envelope's keys, which are null if it has no line."""
        if criterion not in self.envelopes:
            empty = dict.fromkeys(("adhesion_kpa", "friction_deg", "r_squared", "range_kpa", "uncertainty"))
            return empty | {"strength_at": []}
        found = [estimate.to_json() for estimate in self.estimates.get(criterion, [])]
        return self.envelopes[criterion].to_json(self.model_for(criterion)) | {"strength_at": found}

    def to_json(self) -> dict[str, Any]:
        lines = [key for key, envelope in self.envelopes.items() if envelope.line]
        return {
            "name": self.name,
            "specimens": [specimen.to_json() for specimen in self.specimens],
            "envelopes": {key: self.envelope_json(key) if key in lines else None for key in CRITERIA},
            "strength_at": {key: [one.to_json() for one in found] for key, found in self.estimates.items()},
            "checks": [dict(vars(check)) for check in self.checks],
            "accepted": self.accepted,
            "margins": [margin.to_json() for margin in self.margins],
            "decision_rule": self.decision_rule or None,
            "coverage_factor": COVERAGE_FACTOR,
            "steady_tolerance_percent": self.steady_tolerance_percent,
            "emulated": self.emulated,
            "guidance": [dict(vars(guidance)) for guidance in self.guidance],
            "reading": list(self.reading),
            "groups": [group.to_json() for group in self.groups],
            "earlier": [series.to_json() for series in self.earlier],
        }
