"""The rate of shear against the soil. 1 mm/min is only for where no excess pore pressure is expected."""

from collections.abc import Iterator

from geoshear.analysis.check import Check
from geoshear.analysis.consolidation import drained_rate_mm_min
from geoshear.config.plan import PlanFile
from geoshear.conformance.context import CheckContext, reaches, verdict
from geoshear.procedures.drainage import judge_stage
from geoshear.store.run import Run, Stage
from geoshear.store.stages import Purpose
from geoshear.units import show_duration

_GUESS_ALLOWANCE = 2.0  # a drained rate rests on a guess of where the peak lies
_REMEDY = 'For a drained test, set rate = "drained".'


def applies(plan: PlanFile) -> bool:
    """Where soil lies on the shear plane. The usual rates for a GCL rest on D6243 note 13 instead."""
    return plan.procedure in ("D5321-B", "D6243-C") and plan.shear.control == "displacement"


def outlook(at: CheckContext) -> Iterator[Check]:
    plan, shear = at.plan, at.plan.shear
    if not applies(plan) or shear.rate_mm_min == "drained":
        return
    if shear.t50_s and shear.displacement_at_peak_mm:
        yield _against_t50(at, plan.rate_mm_min, shear.displacement_at_peak_mm, shear.t50_s, "the plan's")
        return
    rate, fine = at.show(plan.rate_mm_min, "rate"), plan.soil.fine_grained if plan.soil else None
    if plan.soil is None or fine is None:
        message = f"Not recorded: the soil's classification, which tells whether it drains at {rate}."
        yield at.check("rate", "rate", "unknown", message)
    elif fine:
        soil, usual = plan.soil.classification or "a plastic soil", at.show(plan.default_rate_mm_min, "rate")
        message = (
            f"Shearing {soil} at {rate} may leave excess pore pressure, and {usual} is only for where none "
            f"is expected. {_REMEDY}"
        )
        yield at.check("rate", "rate", "warn", message)
    else:
        yield at.check("rate", "rate", "pass", "No excess pore pressure is expected in this soil.")


def checks(at: CheckContext, run: Run, first_shear: Stage, peak_mm: float) -> Iterator[Check]:
    """By the specimen's own t50 and peak, where it gave them."""
    plan = at.plan
    loads = [stage for stage in run.stages[: first_shear.index] if stage.purpose == Purpose.CONSOLIDATE]
    if not applies(plan) or not loads:
        yield from outlook(at)
        return
    found, drained = judge_stage(run, loads[-1].index), plan.shear.rate_mm_min == "drained"
    rate_mm_min = first_shear.info.rate_mm_min
    if drained and (
        found.t50_s is None or _GUESS_ALLOWANCE * peak_mm >= (plan.shear.displacement_at_peak_mm or 0)
    ):
        return
    if t50_s := found.safe_t50_s or plan.shear.t50_s:
        peak_mm = peak_mm if drained else min(peak_mm, plan.shear.displacement_at_peak_mm or peak_mm)
        yield _against_t50(at, rate_mm_min, peak_mm, t50_s, "the specimen's" if found.t50_s else "the plan's")
    elif found.progress == "unfinished":
        message = (
            f"The soil was still consolidating, so shear at {at.show(rate_mm_min, 'rate')} was not drained."
        )
        yield at.check("rate", "rate", "warn", message)
    else:
        yield from outlook(at)


def _against_t50(at: CheckContext, rate_mm_min: float, peak_mm: float, t50_s: float, whose: str) -> Check:
    factor = at.plan.shear.drainage_factor
    most = drained_rate_mm_min(peak_mm, t50_s, factor)
    message = (
        f"With {whose} t50 of {show_duration(t50_s)}, a peak at {at.show(peak_mm, 'length', 2)} and "
        f"f = {factor:g}, a drained rate is {at.show(most, 'rate', 2)} at most (D5321 note 18)"
    )
    slow = reaches(most, rate_mm_min)
    ending = (
        "." if slow else f", so shear at {at.show(rate_mm_min, 'rate', 3)} may leave excess pore pressure."
    )
    return at.check("rate", "rate", verdict(slow, "warn"), message + ending)
