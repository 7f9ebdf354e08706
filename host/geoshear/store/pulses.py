"""The sequences and cycles of a stored D7499 run."""

from dataclasses import replace

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.pullout.cycles import Signals
from geoshear.analysis.pullout.record import Ending, PulloutRecord, SequenceRecord, label
from geoshear.analysis.pullout.stiffness import LAST_CYCLES, Embedment
from geoshear.analysis.pullout.waveform import Pulse
from geoshear.config.pullout.sections import Cyclic
from geoshear.config.rig_file import Role
from geoshear.errors import InputError
from geoshear.store.run import Run, Samples, Stage
from geoshear.store.stages import Purpose
from geoshear_fw import protocol

_CUT_SHORT = ("pullout", "capacity", "slip", "slack", "failure", "stopped", "fault")
_LEAST_REST_S = 0.25


def _columns(run: Run, samples: Samples, role: Role) -> Floats:
    return np.column_stack([samples.values[name] for name in run.rig.named(role)])


def _last_cycles(run: Run, stage: Stage) -> list[Signals]:
    """The last cycles whose waveform is whole."""
    waves = run.samples(protocol.WAVE, stages=[stage.index])
    force, front, rear = (_columns(run, waves, role) for role in ("force", "front", "rear"))
    trace = Signals(waves.time_s, force[:, 0], front, rear)
    step_s = protocol.BLOCK / run.meta.tick_hz
    breaks = np.flatnonzero((np.diff(waves.aux) != 0) | (np.diff(waves.time_s) > 5 * step_s)) + 1
    edges = [0, *breaks.tolist(), len(waves.aux)]
    # The board keeps only the start of a very long rest, so the longest waveform sets the measure.
    fewest = 0.95 * max(np.diff(edges).max(), (stage.info.pulse_s + _LEAST_REST_S) / step_s)
    return [trace[a:b] for a, b in zip(edges, edges[1:], strict=False) if b - a >= fewest][-LAST_CYCLES:]


def _recording(run: Run, stage: Stage, cyclic: Cyclic, embedment: Embedment) -> SequenceRecord:
    info, rests = stage.info, run.samples(protocol.REST, stages=[stage.index])
    n_per_kpa = 1000 * cyclic.area_m2
    return SequenceRecord(
        info.number,
        embedment,
        _last_cycles(run, stage) if len(rests.aux) else [],
        _columns(run, rests, "pressure")[:, 0] + cyclic.soil_stress_kpa,
        _columns(run, rests, "rear").mean(axis=1),
        stage.ending == "complete",
        Pulse(info.seating_kpa * n_per_kpa, info.total_kpa * n_per_kpa, info.pulse_s),
        info.normal_kpa,
        float(np.max(_columns(run, run.samples(protocol.HIGH, stages=[stage.index]), "force"), initial=0.0)),
        float(
            np.min(_columns(run, run.samples(protocol.LOW, stages=[stage.index]), "force"), initial=np.inf)
        ),
    )


def _ending(run: Run, pulses: list[Stage]) -> Ending:
    unfinished = next((stage for stage in pulses if stage.ending not in ("complete", "operator")), None)
    if unfinished is None:
        return Ending()
    endings = (stage.ending for stage in run.stages[: unfinished.index + 1] if stage.ending in _CUT_SHORT)
    status = run.meta.status.value
    kind = next(endings, status if status in ("running", "fault") else "stopped")
    faults = [event.arguments[0] for event in run.board_events if event.kind == "fault"]
    detail = protocol.FAULTS[faults[-1]] if kind == "fault" and faults else ""
    return Ending(kind, unfinished.info.number, detail)


def read_record(run: Run) -> PulloutRecord:
    cyclic = run.job.plan.cyclic
    if cyclic is None:
        raise InputError(f"{run.path}: is a direct-shear run. Name a D7499 run.")
    embedment = Embedment(cyclic.width_mm, cyclic.embedded_length_mm)
    pulses = [stage for stage in run.stages if stage.purpose == Purpose.PULSES]
    recordings = [_recording(run, stage, cyclic, embedment) for stage in pulses if stage.start_s is not None]
    notes = tuple(
        f"No whole waveform of {label(recording.number)} was stored, so it gives no result."
        for recording in recordings
        if recording.finished and not recording.cycles
    )
    skipped = tuple(stage.info.number for stage in pulses if stage.ending == "operator")
    return PulloutRecord(embedment, recordings, replace(_ending(run, pulses), skipped=skipped), notes=notes)
