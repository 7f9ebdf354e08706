"""A stored direct-shear run, reduced to a specimen's results."""

from dataclasses import replace

import numpy as np

from geoshear.analysis.arrays import Floats, noise_of
from geoshear.analysis.shear.corrections import box_position_mm, less_friction_n
from geoshear.analysis.shear.curve import Curve, Spans
from geoshear.procedures.drainage import judge_stage
from geoshear.results.judgement import Judgement
from geoshear.results.shear.budget import with_errors
from geoshear.results.shear.curves import with_curve
from geoshear.results.shear.result import Failure, LoadStep, SpecimenResult
from geoshear.store.loads import held_s
from geoshear.store.notes import notes_of
from geoshear.store.run import KIND, STEP, Run, Samples, Stage
from geoshear.store.stages import HOLDS, Purpose
from geoshear_fw import protocol

_RUNAWAY_MM = 0.5  # the board calls failure this far after the force stopped following its target
_NO_FALL = 2  # the `aux` of a PEAK record, less its fall in counts; earlier firmware wrote less
_CUT_SHORT = {"": "is unfinished", "stopped": "was stopped", "fault": "ended on a fault"}


def reduce_run(run: Run, name: str, judgement: Judgement) -> SpecimenResult:
    """A discarded run keeps its results, and is left out of the envelopes."""
    specimen = _reduce(run, name, judgement)
    reason = notes_of(run).discarded
    return replace(specimen, excluded=f"it was discarded ({reason})") if reason else specimen


def _reduce(run: Run, name: str, judgement: Judgement) -> SpecimenResult:
    plan = run.job.plan
    judgement = judgement.with_plan(plan)
    judgement = replace(judgement, expect_brittle=judgement.expect_brittle or plan.procedure == "D6243-A")
    specimen = SpecimenResult(
        name,
        plan.specimens[run.meta.specimen].normal_stress_kpa,
        load_steps=_load_steps(run),
        remark=_remark(run),
        emulated=bool(run.meta.emulated),
        run=run,
    )
    planned = [stage for stage in run.stages if stage.purpose == Purpose.SHEAR]
    stages = [stage for stage in planned if stage.start_s is not None]
    means = run.samples(stages=[stage.index for stage in stages])
    if len(means.time_s) < 3:
        return replace(specimen, excluded="it was not sheared", post_peak_basis="it was not sheared")
    curve = _curve(run, stages, means)
    cut_short = stages[-1].ending in _CUT_SHORT and not curve.stress_controlled
    specimen = replace(
        with_curve(specimen, curve, judgement, cut_short),
        friction_n=float(run.rig.friction_n(stages[0].info.normal_n)) if run.rig.friction else None,
        area_corrected=plan.shear.area_correction,
    )
    specimen = with_errors(specimen, run, means)
    return _under_stress_control(specimen, stages, means, curve) if curve.stress_controlled else specimen


def _remark(run: Run) -> str:
    status = run.meta.status
    if status == "complete":
        return ""
    faults = [protocol.FAULTS[e.arguments[0]] for e in run.board_events if e.kind == "fault"]
    begun = [stage for stage in run.stages if stage.start_s is not None]
    last = next((stage for stage in reversed(begun) if stage.ending in _CUT_SHORT), None)
    cause = f" ({faults[-1]})" if faults and status == "fault" else ""
    place = f' at the stage "{last.label}"' if last else ""
    return f"the run {_CUT_SHORT.get(status, _CUT_SHORT[''])}{cause}{place}"


def _load_steps(run: Run) -> tuple[LoadStep, ...]:
    steps = []
    for stage in run.stages:
        if stage.purpose in HOLDS and stage.start_s is not None:
            curve, held = judge_stage(run, stage.index), held_s(run, stage)
            moved_mm = float(curve.settlement_mm[-1]) if len(curve.settlement_mm) else None
            normal_kpa = stage.info.normal_kpa
            steps.append(
                LoadStep(stage.purpose, stage.label, normal_kpa, held, stage.ending, moved_mm, curve)
            )
    return tuple(steps)


def _mean(samples: Samples, sensors: list[str]) -> Floats:
    return np.mean([samples.values[name] for name in sensors], axis=0)


def _info(stages: list[Stage], samples: Samples, key: str) -> Floats:
    """What each sample's stage says under `key`."""
    place = np.searchsorted([stage.index for stage in stages], samples.stage)
    return np.array([getattr(stage.info, key) for stage in stages], float)[place]


def _position_mm(run: Run, stages: list[Stage], samples: Samples) -> Floats:
    rig = run.rig
    if gauge := rig.first("displacement"):
        return samples.values[gauge]
    force_n, direction = samples.values[rig.named("force")[0]], _info(stages, samples, "direction")
    position_mm = box_position_mm(samples.drive_mm, force_n, rig.stiffness_n_mm, rig.backlash_mm, direction)
    return np.maximum(position_mm, 0)


def _normal_n(run: Run, stages: list[Stage], samples: Samples) -> Floats:
    rig = run.rig
    if cell := rig.first("normal"):
        return samples.values[cell] + rig.normal.plate_weight_n
    if gauge := rig.first("pressure"):
        return samples.values[gauge] * 1000 * rig.box.area_m2 + rig.normal.plate_weight_n
    return _info(stages, samples, "normal_n")


def _travel_mm(run: Run, stages: list[Stage], samples: Samples, means: Samples) -> Floats:
    """Displacement summed over the passes. The unloaded return of a reset test adds nothing."""
    direction, number = _info(stages, samples, "direction"), _info(stages, samples, "pass_number")
    along_mm = _position_mm(run, stages, samples) * direction
    mean_mm, mean_number = _position_mm(run, stages, means), _info(stages, means, "pass_number")
    total_mm = end_mm = 0.0
    for current, sign in {stage.info.pass_number: stage.info.direction for stage in stages}.items():
        start_mm = end_mm if sign < 0 or run.job.plan.shear.between_passes == "reverse" else 0.0
        along_mm[number == current] += total_mm - sign * start_mm
        if (mean_number == current).any():
            end_mm = float(mean_mm[mean_number == current][-1])
            total_mm += sign * (end_mm - start_mm)
    return along_mm


def _curve(run: Run, stages: list[Stage], means: Samples) -> Curve:
    """D5321 10.12 and 12.2 to 12.4."""
    rig, shear = run.rig, run.job.plan.shear
    measured_n = means.values[rig.named("force")[0]] * _info(stages, means, "direction")
    normal_n = _normal_n(run, stages, means)
    force_n = less_friction_n(measured_n, run.rig.friction_n(normal_n))
    box, start_s = rig.box, stages[0].start_s or 0.0
    contact_m2 = box.area_m2 * box.contact_share(_position_mm(run, stages, means))
    whole_m2 = np.full(len(contact_m2), box.area_m2)
    area_m2 = contact_m2 if shear.area_correction else whole_m2
    gauges = rig.named("vertical")
    return Curve(
        _travel_mm(run, stages, means, means),
        force_n / area_m2 / 1000,
        normal_n / area_m2 / 1000,
        force_n=force_n,
        measured_force_n=measured_n,
        area_m2=area_m2,
        time_s=means.time_s - start_s,
        vertical_mm=_mean(means, gauges) - _mean(means, gauges)[0] if gauges else None,
        pass_number=_info(stages, means, "pass_number").astype(np.int64),
        normal_share=(contact_m2 if shear.hold == "stress" else whole_m2) / whole_m2,
        blocks=means.aux,
        spans=_spans(run, stages, means),
        stress_controlled=shear.control != "displacement",
        lost_s=tuple((gap.from_s + gap.to_s) / 2 - start_s for gap in run.gaps if gap.lost),
    )


def _spans(run: Run, stages: list[Stage], means: Samples) -> Spans:
    """The board's PEAK records. Each follows the means of its span, or at a stage's end comes just before."""
    indices = [stage.index for stage in stages]
    records = run.samples(protocol.PEAK, stages=indices)
    direction, rig = _info(stages, records, "direction"), run.rig
    cell = rig.named("force")[0]
    fall_n = _fall_n(run, records)
    top_n = less_friction_n(records.values[cell] * direction, rig.friction_n(_normal_n(run, stages, records)))
    last = np.minimum(np.searchsorted(means.time_s, records.time_s), len(means.time_s) - 1)
    first = last
    if len(last) and not np.isnan(fall_n).any():
        rows = run.records[np.isin(run.records[:, STEP], indices)]
        before = np.cumsum(rows[:, KIND] == protocol.MEAN)[rows[:, KIND] == protocol.PEAK]
        stage_ends = np.searchsorted(means.stage, records.stage, side="right")
        closes_stage = np.r_[records.stage[1:] != records.stage[:-1], True] & (stage_ends - before == 1)
        last = np.maximum(before + closes_stage - 1, 0)
        first = np.minimum(np.r_[0, last[:-1] + 1], last)
    kpa_per_n = 1 / rig.box.area_m2 / 1000
    travel_mm = _travel_mm(run, stages, records, means)
    return Spans(
        first, last, travel_mm, top_n * kpa_per_n, fall_n * kpa_per_n, _ripple_n(run, means) * kpa_per_n
    )


def _fall_n(run: Run, records: Samples) -> Floats:
    rig, cell = run.rig, run.rig.named("force")[0]
    counts = records.counts[:, rig.sensors[cell].slot]
    n_per_count = np.abs(rig.value(cell, counts + 1) - rig.value(cell, counts))
    return np.where(records.aux < _NO_FALL, np.nan, (records.aux - _NO_FALL) * n_per_count)


def _ripple_n(run: Run, means: Samples) -> float:
    """How far noise and hum move the blocks: as measured while zeroing, or else judged from the means."""
    zeroing = run.samples(
        protocol.PEAK, stages=[stage.index for stage in run.stages if stage.purpose == Purpose.ZERO]
    )
    if len(zeroing.time_s):
        return float(np.nan_to_num(_fall_n(run, zeroing)).max())
    still = run.samples(stages=[stage.index for stage in run.stages if stage.purpose == Purpose.CONSOLIDATE])
    cell = run.rig.named("force")[0]
    block_n = [
        noise_of(s.values[cell]) * np.sqrt(np.median(s.aux)) for s in (means, still) if len(s.aux) >= 8
    ]
    # The greatest block is the luckiest of thousands.
    return float(min(block_n, default=0.0) * (1 + np.sqrt(2 * np.log(means.aux.sum()))))


def _under_stress_control(
    specimen: SpecimenResult, stages: list[Stage], means: Samples, curve: Curve
) -> SpecimenResult:
    """Steps and holds are no defects of the curve, and nothing after failure is a post-peak strength."""
    basis = "stress control gives none"
    specimen = replace(specimen, post_peak=None, post_peak_basis=basis, post_peak_note="", review=None)
    specimen = replace(
        specimen, residual=False, steady=False, still_rising=False, unreached={"post_peak": basis}
    )
    last = stages[-1]
    if last.ending not in ("failure", "displacement") or specimen.peak is None:
        return replace(specimen, excluded="it did not fail, so its strength is more than it carried")
    drive_mm = np.maximum.accumulate(means.drive_mm)
    back_mm = _RUNAWAY_MM if last.ending == "failure" else 0.0
    start_s = stages[0].start_s or 0.0
    when_s = max(float(np.interp(drive_mm[-1] - back_mm, drive_mm, means.time_s)), last.start_s or 0.0)
    failure = Failure(
        specimen.peak.shear_kpa,
        last.info.target_kpa,
        when_s - start_s,
        when_s - (last.start_s or 0.0),
        float(np.interp(when_s, means.time_s, curve.travel)),
    )
    return replace(specimen, failure=failure)
