"""The plots of a direct-shear series: its curves, and its settlement against root time."""

from functools import lru_cache

import numpy as np

from geoshear import units
from geoshear.analysis.consolidation import Consolidation
from geoshear.analysis.curve import Curve
from geoshear.console.figure import Figure, Style
from geoshear.console.tail import HOLDS, SHEAR, Tail
from geoshear.procedures.drainage import judge_stage
from geoshear.results.shear_runs import reduce_run
from geoshear.results.shear_series import Judgement
from geoshear.results.shear_text import consolidation_text
from geoshear.store.notes import notes_of
from geoshear_fw import protocol


@lru_cache(maxsize=128)
def _curve(tail: Tail, _version: str) -> Curve | None:
    return reduce_run(tail.part(SHEAR), tail.run.name, Judgement()).curve


@lru_cache(maxsize=16)
def _judged(tail: Tail, stage: int, _count: int) -> Consolidation:
    """Judged again only when the stage has more records."""
    return judge_stage(tail.part(stage), stage)


def _legend(tail: Tail) -> str:
    run = tail.run
    stress_kpa = run.job.plan.specimens[run.meta["specimen"]].normal_stress_kpa
    return f"{run.name}, {units.show(stress_kpa, 'stress', run.job.plan.units)}"


def shear_figures(tails: list[Tail]) -> list[Figure]:
    """The last of `tails` stands out. Discarded specimens are dashed."""
    plan, gauges = tails[-1].run.job.plan, tails[-1].run.frame.rig.named("vertical")
    curves = Figure(
        plan,
        "Shear",
        ("Displacement", "length"),
        ("Shear stress", "stress"),
        "The curve begins with shearing.",
    )
    settlement = Figure(
        plan,
        "Settlement",
        ("Root time (√min)", None),
        ("Settlement", "length"),
        "No load is on yet.",
        downwards=True,
        legend=False,
    )
    for tail in tails:
        run, last = tail.run, tail is tails[-1]
        style: Style = "dashed" if notes_of(run).discarded else "bold" if last else "thin"
        colour = run.meta["specimen"]
        if (SHEAR, protocol.MEAN) in tail.groups and (curve := _curve(tail, tail.version)):
            curves.add(_legend(tail), curve.travel, curve.shear_kpa, colour, style)
        held = [s for s in run.stages if s.purpose in HOLDS and (s.index, protocol.MEAN) in tail.groups]
        if held and gauges:
            stage = held[-1]
            samples = tail.part(stage.index).samples()
            root_min = np.sqrt(np.maximum(samples.time_s - (stage.start_s or 0.0), 0) / 60)
            moved_mm = np.mean([samples.values[name] for name in gauges], axis=0)
            settlement.add(run.name, root_min, moved_mm, colour, style)
            if last:
                judged = _judged(tail, stage.index, tail.groups[stage.index, protocol.MEAN].count)
                found = consolidation_text(judged).partition(":")[0]
                settlement.data["caption"] = f"{stage.label}: {found}"
    return [curves, settlement] if gauges else [curves]
