"""The plots of a direct-shear series: its curves, and its settlement against root time."""

from functools import lru_cache

import numpy as np

from geoshear import units
from geoshear.analysis.consolidation import ConsolidationResult
from geoshear.analysis.shear.curve import Curve
from geoshear.console.live.followed_run import SHEAR, FollowedRun
from geoshear.console.live.plot import LivePlot, Style
from geoshear.procedures.drainage import judge_stage
from geoshear.results.shear.runs import reduce_run
from geoshear.results.shear.series import Judgement
from geoshear.results.shear.text import consolidation_text
from geoshear.store.notes import notes_of
from geoshear.store.stages import HOLDS
from geoshear_fw import protocol


@lru_cache(maxsize=128)
def _curve(followed: FollowedRun, _version: str) -> Curve | None:
    return reduce_run(followed.part(SHEAR), followed.run.name, Judgement()).curve


@lru_cache(maxsize=16)
def _judged(followed: FollowedRun, stage: int, _count: int) -> ConsolidationResult:
    """Judged again only when the stage has more records."""
    return judge_stage(followed.part(stage), stage)


def _legend(followed: FollowedRun) -> str:
    run = followed.run
    stress_kpa = run.job.plan.specimens[run.meta.specimen].normal_stress_kpa
    return f"{run.name}, {units.show(stress_kpa, 'stress', run.job.plan.units)}"


def live_plots(runs: list[FollowedRun]) -> list[LivePlot]:
    """The last of `tails` stands out. Discarded specimens are dashed."""
    plan, gauges = runs[-1].run.job.plan, runs[-1].run.rig.named("vertical")
    curves = LivePlot(
        plan,
        "Shear",
        ("Displacement", "length"),
        ("Shear stress", "stress"),
        "The curve begins with shearing.",
    )
    settlement = LivePlot(
        plan,
        "Settlement",
        ("Root time (√min)", None),
        ("Settlement", "length"),
        "No load is on yet.",
        downwards=True,
        legend=False,
    )
    for followed in runs:
        run, last = followed.run, followed is runs[-1]
        style: Style = "dashed" if notes_of(run).discarded else "bold" if last else "thin"
        colour = run.meta.specimen
        if (SHEAR, protocol.MEAN) in followed.groups and (curve := _curve(followed, followed.version)):
            curves.add(_legend(followed), curve.travel, curve.shear_kpa, colour, style)
        held = [s for s in run.stages if s.purpose in HOLDS and (s.index, protocol.MEAN) in followed.groups]
        if held and gauges:
            stage = held[-1]
            samples = followed.part(stage.index).samples()
            root_min = np.sqrt(np.maximum(samples.time_s - (stage.start_s or 0.0), 0) / 60)
            moved_mm = np.mean([samples.values[name] for name in gauges], axis=0)
            settlement.add(run.name, root_min, moved_mm, colour, style)
            if last:
                judged = _judged(followed, stage.index, followed.groups[stage.index, protocol.MEAN].count)
                found = consolidation_text(judged).partition(":")[0]
                settlement.data["caption"] = f"{stage.label}: {found}"
    return [curves, settlement] if gauges else [curves]
