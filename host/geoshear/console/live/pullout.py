"""The plots of a cyclic test: commanded and measured pulse, loops, each cycle's peak, and stiffness."""

from functools import lru_cache

import numpy as np

from geoshear import units
from geoshear.analysis.pullout.cycles import locate_pulse
from geoshear.analysis.pullout.record import SequenceRecord, label
from geoshear.console.live.followed_run import FollowedRun
from geoshear.console.live.plot import LivePlot
from geoshear.store.pulses import read_record
from geoshear.store.run import Stage
from geoshear.store.stages import Purpose
from geoshear_fw import protocol

_LOOPS = 3
_NO_WAVES = "Waveforms are stored for the last cycles of each sequence."


def _recording(followed: FollowedRun, stage: Stage) -> SequenceRecord:
    return next(
        one for one in read_record(followed.part(stage.index)).recordings if one.number == stage.info.number
    )


@lru_cache(maxsize=512)
def _result(followed: FollowedRun, index: int, _calibrations: int) -> tuple[float, float | None]:
    """The greatest shear stress and the stiffness of a finished sequence, as the report will give them."""
    recording = _recording(followed, followed.run.stages[index])
    if not recording.cycles:
        return 0.0, None
    return float(recording.reduction.tau_max_kpa.mean()), recording.reduction.stiffness_kpa_per_m


def live_plots(runs: list[FollowedRun]) -> list[LivePlot]:
    """Of the last of `runs`."""
    followed = runs[-1]
    plan = followed.run.job.plan
    begun = [s for s in followed.run.stages if s.purpose == Purpose.PULSES and s.start_s is not None]
    pulse = LivePlot(plan, "Pulse", ("Time from its middle (s)", None), ("Force", "force"), _NO_WAVES)
    loops = LivePlot(
        plan, "Loops", ("Displacement", "length"), ("Shear stress", "stress"), _NO_WAVES, from_zero=False
    )
    recordings = (_recording(followed, stage) for stage in reversed(begun) if stage.index in followed.waves)
    recording = next((one for one in recordings if one.cycles), None)
    if recording and recording.command:
        cycle, command = recording.cycles[-1], recording.command
        offset_s = cycle.time_s - locate_pulse(cycle)[0]
        near = np.abs(offset_s) <= command.length_s
        pulse.add("Measured", offset_s[near], cycle.force_n[near])
        pulse.add("Commanded", offset_s[near], command.force_n(offset_s[near]), 1, "dashed")
        for colour, cycle in enumerate(reversed(recording.cycles[-_LOOPS:])):
            shear_kpa = recording.embedment.shear_kpa(cycle.force_n, cycle.rear_mm.mean(axis=1))
            loops.add(
                f"{colour} before" if colour else "Latest", cycle.displacement_mm, shear_kpa, colour, "thin"
            )
        pulse.data["caption"] = loops.data["caption"] = label(recording.number).capitalize()
    if begun and (not recording or recording.number != begun[-1].info.number):
        pulse = _outline(followed, begun[-1]) or pulse
    return [pulse, loops, _peaks(followed, begun), _stiffness(followed, begun)]


def _outline(followed: FollowedRun, stage: Stage) -> LivePlot | None:
    """Until a sequence's waveforms are stored: the commanded pulse, with the latest peak and rest."""
    plan, part, info = followed.run.job.plan, followed.part(stage.index), stage.info
    force = followed.run.rig.named("force")[0]
    highs, rests = (part.samples(kind).values[force] for kind in (protocol.HIGH, protocol.REST))
    if not (len(highs) and len(rests) and plan.cyclic):
        return None
    figure = LivePlot(plan, "Pulse", ("Time from its middle (s)", None), ("Force", "force"), _NO_WAVES)
    offset_s = np.linspace(-1, 1, 81) * info.pulse_s
    rise = np.cos(np.pi * np.clip(offset_s / info.pulse_s, -0.5, 0.5)) ** 2
    command_kpa = info.seating_kpa + (info.total_kpa - info.seating_kpa) * rise
    figure.add("Latest peak and rest", [0.0, info.pulse_s], [highs[-1], rests[-1]], 0, "points")
    figure.add("Commanded", offset_s, command_kpa * plan.cyclic.area_m2 * 1000, 1, "dashed")
    figure.data["caption"] = label(info.number).capitalize()
    return figure


def _peaks(followed: FollowedRun, begun: list[Stage]) -> LivePlot:
    plan = followed.run.job.plan
    figure = LivePlot(
        plan, "Peak of each pulse", ("Cycle", None), ("Force", "force"), "No pulse has run yet."
    )
    pulsed = [stage for stage in begun if (stage.index, protocol.HIGH) in followed.groups]
    if pulsed and plan.cyclic:
        info, highs = pulsed[-1].info, followed.part(pulsed[-1].index).samples(protocol.HIGH)
        figure.add("Measured", highs.aux, highs.values[followed.run.rig.named("force")[0]])
        peak_n = info.total_kpa * plan.cyclic.area_m2 * 1000
        figure.add("Commanded", [1, info.repetitions], [peak_n, peak_n], 1, "dashed")
        figure.data["caption"] = label(info.number).capitalize()
    return figure


def _stiffness(followed: FollowedRun, begun: list[Stage]) -> LivePlot:
    plan = followed.run.job.plan
    axes = ("Greatest shear stress", "stress"), ("G", "interface stiffness")
    figure = LivePlot(plan, "Stiffness", *axes, "Each finished sequence adds a point.")
    by_normal: dict[float, list[tuple[float, float]]] = {}
    for stage in begun:
        # A sequence's last records may follow its end, but never the start of a later stage.
        later_begun = any(later.start_s is not None for later in followed.run.stages[stage.index + 1 :])
        if stage.ending == "complete" and (
            later_begun or not (followed.behind or followed.run.meta.status == "running")
        ):
            shear_kpa, stiffness = _result(followed, stage.index, len(followed.run.rig.calibrations))
            if stiffness:
                by_normal.setdefault(stage.info.normal_kpa, []).append((shear_kpa, stiffness))
    unit = plan.stress_unit
    for colour, (normal_kpa, points) in enumerate(by_normal.items()):
        name = f"{units.to_unit(normal_kpa, unit, 'stress'):.3g} {unit}"
        across, up = np.transpose(points)
        figure.add(name, across, up, colour, "points")
    return figure
