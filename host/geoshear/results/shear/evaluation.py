"""A direct-shear result, from stored runs or from other laboratories' tables."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from geoshear import conformance
from geoshear.analysis.check import Check
from geoshear.errors import InputError
from geoshear.importers.cells import LISTED, listed, plain_name
from geoshear.importers.limits import check_limit
from geoshear.importers.shear import ags
from geoshear.importers.shear.specimens import Imported
from geoshear.importers.shear.tables import read_specimens
from geoshear.importers.table import ImportedTable
from geoshear.remedies import Message
from geoshear.results.request import EvaluationRequest
from geoshear.results.shear.result import ShearResult, SpecimenResult
from geoshear.results.shear.runs import reduce_run
from geoshear.results.shear.series import Judgement, assemble, with_curve
from geoshear.store.run import Run

Named = TypeVar("Named", SpecimenResult, Imported)


def from_runs(request: EvaluationRequest, runs: list[Run]) -> ShearResult:
    judgement, plan = request.judgement, runs[0].job.plan
    named = zip(runs, _distinct(runs), strict=True)
    specimens = _selected([reduce_run(run, label, judgement) for run, label in named], request.select)
    series = assemble(request.name, specimens, judgement.with_plan(plan), request.earlier)
    peaks_n = [
        float(np.max(one.curve.force_n)) if one.curve and one.curve.force_n is not None else None
        for one in specimens
    ]
    evaluated = (conformance.in_own_standard(check, plan) for check in series.checks)
    measured = conformance.after(series.runs, peaks_n, [one.slips for one in specimens])
    return replace(series, checks=(*evaluated, *measured))


def from_tables(
    request: EvaluationRequest, tables: list[ImportedTable], found: list[Imported], notes: list[str]
) -> ShearResult:
    """`found` are the specimens of AGS files, and `notes` say how the files were read."""
    judgement, found = request.judgement, [*found, *read_specimens(tables, request.box)]
    check_limit(request.name, len(found), "results", "Give fewer at a time.")
    named = zip(found, _distinct(found), strict=True)
    labelled = _selected([replace(one, name=label) for one, label in named], request.select)
    series = assemble(
        request.name, [_imported(one, judgement) for one in labelled], judgement, request.earlier
    )
    return replace(
        series,
        checks=(*series.checks, *_doubts(labelled)),
        reading=(*notes, *(note for table in tables for note in table.notes)),
    )


def _doubts(found: list[Imported]) -> list[Check]:
    """A warning for each assumption that may have changed a result, with the specimens that it bears on."""
    names: dict[str, list[str]] = {}
    for one in found:
        for doubt in dict.fromkeys(one.doubts):
            names.setdefault(doubt, []).append(one.name)
    messages: list[str] = [Message(f"{listed(some)}: ", doubt) for doubt, some in names.items()]
    if len(messages) > LISTED + 1:
        messages[LISTED:] = [f"There are {len(messages) - LISTED} more doubts: see how the files were read."]
    return [Check("reading", "D5321 12.2", "warn", message) for message in messages]


def _distinct(named: Sequence[Imported | Run]) -> list[str]:
    """Their names, numbered where two are the same."""
    counts = Counter(one.name for one in named)
    return [f"{one.name} ({n})" if counts[one.name] > 1 else one.name for n, one in enumerate(named, 1)]


def _imported(one: Imported, judgement: Judgement) -> SpecimenResult:
    specimen = SpecimenResult(
        one.name,
        one.normal_kpa,
        one.peak,
        one.post_peak,
        group=one.group,
        friction_n=one.friction_n,
        corrections=one.corrections,
        sample_keys=one.sample_keys,
        area_corrected=one.area_corrected,
        emulated=one.emulated,
    )
    return with_curve(specimen, one.curve, judgement) if one.curve else specimen


def _selected(specimens: list[Named], select: str | None) -> list[Named]:
    """The sample of this name; or else the specimens whose sample or name has these whole words."""
    if select is None:
        return specimens
    select = plain_name(select)
    words = re.compile(rf"(?<!\w){re.escape(select)}(?!\w|\.\d)", re.IGNORECASE)
    found = [one for one in specimens if one.group.casefold() == select.casefold()]
    found = found or [one for one in specimens if words.search(one.group) or words.search(one.name)]
    found = found or [one for one in specimens if words.search(ags.full_name(one.sample_keys))]
    if not found:
        names = list(dict.fromkeys(one.group or one.name for one in specimens))
        raise InputError(f'nothing is named "{select}". Choose from {listed([f"{n!r}" for n in names])}.')
    return found
