"""Stored D7499 runs and foreign tables, made from synthetic signals."""

from dataclasses import replace

import numpy as np

from geoshear import resources
from geoshear.config.plan import parse_job
from geoshear.config.rig import parse_rig
from geoshear.store.run import load_run
from geoshear.store.runfile import RunFile
from geoshear_fw import protocol
from pullout_signals import LEAD_S, Pulses, stiffness_law

TICK_HZ = 2000
RIG = (resources.TEMPLATES / "rigs" / "pullout.toml").read_text(encoding="utf-8")
PLAN = """procedure = "D7499"
[cyclic]
width = "305 mm"
embedded_length = "76 mm"
soil_depth = "155 mm"
soil_unit_weight = "20 kN/m3"
"""
SOIL_KPA = 3.1


def pulses_for(rows, scale=1e6, **changes):
    """One Pulses for each row of a loading table, each starting where the last one left the specimen."""
    start_mm, result = 0.0, []
    for row in rows:
        secant = stiffness_law(row.normal_stress_kpa, row.total_stress_kpa, scale)
        pulses = Pulses(row.seating_stress_kpa, row.total_stress_kpa, secant, row.repetitions)
        pulses = replace(pulses, **{"slip_mm": 0.003 * pulses.movement_mm, "start_mm": start_mm} | changes)
        start_mm += pulses.slip_mm * pulses.count
        result.append(pulses)
    return result


def _records(rig, kind, step, ticks, aux, values):
    rows = np.zeros((len(ticks), 4 + protocol.CHANNELS), np.int64)
    rows[:, :4] = np.column_stack(np.broadcast_arrays(kind, step, ticks, aux))
    for name, value in values.items():
        zero, slope = rig.coefficients(name)
        rows[:, 4 + rig.sensors[name].slot] = np.round((value - zero) / slope)
    return rows.tolist()


def _event(name, step, tick, argument=0):
    return [protocol.EVENT, step, tick, protocol.EVENTS.index(name), argument, *[0] * (protocol.CHANNELS - 1)]


def write_run(folder, plan=PLAN + "max_repetitions = 12\n", cut=None, bag_error=0.0, seed=7):
    """The run, and the Pulses of each sequence. `cut` is a sequence's index and its ending."""
    job, rig, rng = parse_job(plan, "plan"), parse_rig(RIG, "rig"), np.random.default_rng(seed)
    truth = pulses_for(job.plan.sequences)
    offsets = {name: 0.0 if name in ("force", "bag") else 9.0 for name in rig.sensors}
    records, stages, tick = _records(rig, protocol.ZERO, 0, [0], 0xFF, offsets), [], 0
    for step, (row, pulses) in enumerate(zip(job.plan.sequences, truth, strict=True)):
        info = {"normal_kpa": row.normal_stress_kpa, "number": row.number, "repetitions": row.repetitions}
        info |= {"seating_kpa": row.seating_stress_kpa, "total_kpa": row.total_stress_kpa}
        info |= {"pulse_s": 0.2, "rest_s": 0.8, "lead_s": LEAD_S}
        stages.append({"purpose": "pulses", "label": f"Sequence {row.number}", "info": info})
        if cut and step > cut[0]:
            continue
        ending = cut[1] if cut and step == cut[0] else "complete"
        trace = (pulses if ending == "complete" else replace(pulses, count=3)).trace(rng)
        gauges = np.column_stack([trace.front_mm, trace.rear_mm]).T + 9.0
        values = dict(zip(rig.named("front", "rear"), gauges, strict=True)) | {"force": trace.force_n}
        values["bag"] = np.full(len(trace.time_s), row.normal_stress_kpa * (1 + bag_error) - SOIL_KPA)
        index = np.arange(len(trace.time_s))
        ticks, cycles = tick + protocol.BLOCK * (index + 1), index // 500 + 1
        rests = {name: value.reshape(-1, 500)[:, 400:].mean(axis=1) for name, value in values.items()}
        records.append(_event("start", step, tick))
        records += _records(rig, protocol.WAVE, step, ticks, cycles, values)
        records += _records(rig, protocol.REST, step, ticks[499::500], cycles[::500], rests)
        tick = int(ticks[-1])
        if ending == "fault":
            records.append(_event("fault", step, tick, protocol.FAULTS.index("overload")))
        if ending:
            records.append(_event("end", step, tick, protocol.ENDINGS.index(ending)))
    status = {"": "running", "fault": "fault", "stopped": "stopped"}.get(cut and cut[1], "complete")
    meta = {"name": "Specimen 1", "specimen": 0, "started": "2026-03-02T09:00:00+00:00", "status": status}
    meta |= {"emulated": "emulator", "tick_hz": TICK_HZ, "board": {}, "geoshear": "test"}
    meta |= {"plan": plan, "rig": RIG, "calibrations": []}
    with RunFile.create(folder / "1.sqlite", meta, stages) as file:
        file.append([number, *record] for number, record in enumerate(records))
    return load_run(folder / "1.sqlite"), truth


def table_rows(rows, truth, rng=None, **sampling):
    """Columns: sequence, time in s, force in N, normal stress in kPa, then front and rear gauges in mm."""
    blocks, from_s = [], 0.0
    for row, pulses in zip(rows, truth, strict=True):
        trace = pulses.trace(rng, from_s=from_s, **sampling)
        fixed = np.ones(len(trace.time_s))
        columns = [row.number * fixed, trace.time_s, trace.force_n, row.normal_stress_kpa * fixed]
        blocks.append(np.column_stack([*columns, trace.front_mm, trace.rear_mm]))
        from_s += pulses.count * pulses.period_s + 30
    return np.vstack(blocks)
