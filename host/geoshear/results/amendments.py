"""What each amendment changed: the series is evaluated with its old value, and again with its new one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from geoshear import conformance
from geoshear.config import amending
from geoshear.config.plan import parse_job
from geoshear.errors import InputError
from geoshear.importers.shear.specimens import Box
from geoshear.results.evaluation import Result
from geoshear.results.judgement import Judgement
from geoshear.results.request import EvaluationRequest
from geoshear.results.shear import evaluation as shear
from geoshear.results.shear.result import CRITERIA, ShearResult
from geoshear.store.amendments import PHOTO, Amendment, amendments_of
from geoshear.store.run import Run, stored_rig

_WORDS = {"pass": "passed", "warn": "a caution", "fail": "failed", "unknown": "not judged", None: "not made"}
_NEVER_READ = ("project.", "lab.", "specimens.", "rig.description", "rig.sensors.", PHOTO)


def with_effects(result: Result, judgement: Judgement) -> list[Amendment]:
    return [replace(one, effects=_effects(one, result, judgement)) for one in amendments_of(result.runs)]


def _effects(one: Amendment, result: Result, judgement: Judgement) -> tuple[str, ...]:
    if one.key == "discarded":
        return ("which specimens count",) * (one.new is None)
    if one.key.startswith(_NEVER_READ) and one.key != "project.departures":
        return ()
    try:
        before, after = (_as_if(result, judgement, one, value) for value in (one.old, one.new))
    except InputError:  # the old value cannot stand beside later amendments
        return ("checks or results, in a way that cannot be told apart from other amendments",)
    weighed = one.of_notes and one.key.startswith(("soil_", "gcl_"))
    return (*_differences(before, after), *["a measurement that this report gives"] * weighed)


def _as_if(result: Result, judgement: Judgement, one: Amendment, value: Any) -> Result:
    if all(_value(run, one) == value for run in result.runs if run.path.name in one.files):
        return result
    runs = [_run_with(run, one, value) if run.path.name in one.files else run for run in result.runs]
    if isinstance(result, ShearResult):
        request = EvaluationRequest(result.name, judgement, Box(), None, list(result.earlier))
        return shear.from_runs(request, runs)
    return replace(result, run=runs[-1], checks=conformance.after(runs[-1:], pulses=result.record))


def _value(run: Run, one: Amendment) -> Any:
    text = run.meta.rig if one.key.startswith(amending.RIG) else run.meta.plan
    return run.meta.notes.get(one.key) if one.of_notes else amending.value_at(text, one.key)


def _run_with(run: Run, one: Amendment, value: Any) -> Run:
    if one.of_notes:
        notes = {
            key: noted for key, noted in (run.meta.notes | {one.key: value}).items() if noted is not None
        }
        return replace(run, meta=replace(run.meta, notes=notes))
    if one.key.startswith(amending.RIG):
        text = amending.with_values(run.rig.text, {one.key: value})
        return replace(run, rig=stored_rig(replace(run.meta, rig=text)))
    return replace(run, job=parse_job(amending.with_values(run.job.text, {one.key: value}), run.job.origin))


def _figures(result: Result) -> dict[str, Any]:
    if not isinstance(result, ShearResult):
        return {"the uncertainties": [budget and budget.expanded for budget in result.budgets]}
    strengths = [one.strength(key) for one in result.specimens for key in CRITERIA]
    return {
        "the strengths": strengths,
        "the uncertainties": [strength and strength.uncertainty_kpa for strength in strengths],
        "the verdict's limits": [(m.criterion, m.normal_kpa, m.required_kpa) for m in result.margins],
        "the decision rule": result.decision_rule if result.margins else None,
    }


def _differences(before: Result, after: Result) -> Iterator[str]:
    old_figures, new_figures = _figures(before), _figures(after)
    changed = [name for name in old_figures if old_figures[name] != new_figures[name]]
    yield from changed[:1] if "the strengths" in changed or "the verdict's limits" in changed else changed
    old, new = ({check.id: check for check in result.checks} for result in (before, after))
    for id_, check in (old | new).items():
        was, now = (checks[id_].status if id_ in checks else None for checks in (old, new))
        if was != now and {was, now} != {None, "pass"}:
            yield f'the check "{id_}" ({check.clause}) from {_WORDS[was]} to {_WORDS[now]}'
        elif was in ("fail", "warn") and old[id_].message != new[id_].message:
            yield f'the finding of the check "{id_}" ({check.clause})'
