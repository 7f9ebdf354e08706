"""The benchmark's workloads: the heaviest steps that a test can give the board, and what they measure."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoshear.errors import RigError
from geoshear.link.line import Line
from geoshear.procedures import faults
from geoshear.procedures.board_setup import BoardSetup
from geoshear.store.run import AUX, KIND, STEP, TICK
from geoshear_fw import protocol
from geoshear_fw.link import fields

LOG_HZ = 500
SILENCE_S = 1.0
_SHEAR_S = 1.8
_SEATING_S = 20.0  # at most
_PULSES = 3


@dataclass(frozen=True)
class Timing:
    """Times are the tick's own, from its first statement to its last. `late_us` is the most by which one
    tick followed another late; `latency_us`, at the pins, runs from a sample being ready to its frame."""

    workload: str
    tick_hz: float
    worst_tick_us: int
    p99_tick_us: float | None  # these two are None if the board's histogram overflowed
    mean_tick_us: float | None
    late_us: int
    latency_us: float | None
    missed_ticks: int
    lost_samples: int
    records_per_s: float  # fetched while catching up, by the board's clock
    free_heap_bytes: int


def _step(kind: str, **given: Any) -> dict[str, Any]:
    return {"kind": fields.KINDS.index(kind)} | given


def logging_steps(setup: BoardSetup) -> list[dict[str, Any]]:
    """Nothing moves: every channel is sampled, checked and logged."""
    return [
        _step("hold", ticks=8),
        _step("hold", ticks=setup.ticks(_SHEAR_S), log_longest=setup.blocks(1 / LOG_HZ), peak=1),
    ]


def shear_steps(setup: BoardSetup, normal: float, rate_mm_min: float) -> list[dict[str, Any]]:
    """Both loops, the area correction and every end condition, and the peak."""
    step = _step(
        "rate",
        ticks=setup.ticks(_SHEAR_S),
        speed=setup.speed(rate_mm_min),
        follow=int(bool(setup.gauge)),
        area=1,
        peak=1,
        log_longest=setup.blocks(1 / LOG_HZ),
        steady_span=setup.span(setup.gauge, 12.7),
        steady_share=0.02,
        watches=[setup.watch("displacement", 5.0, {setup.gauge: 1})],
    )
    return [_step("hold", ticks=8) | setup.normal(normal), step | setup.normal(normal)]


def pulse_steps(setup: BoardSetup, normal: float, seat_n: float, peak_n: float) -> list[dict[str, Any]]:
    rig, force = setup.rig, setup.sensor("force")
    watches = [
        setup.watch("pullout", 7.6, dict.fromkeys(rig.named("rear"), 0.5)),
        setup.watch("capacity", 0.9 * rig.limits.force_n, {force: 1}),
        setup.watch("slip", 1.0, {setup.gauge: 1, **dict.fromkeys(rig.named("front"), -0.5)}),
    ]
    seat, pulse = setup.load(force, seat_n), setup.ticks(0.2)
    pulses = _step(
        "pulses",
        seat=seat,
        target=setup.load(force, peak_n),
        pulse=pulse,
        rest=protocol.BLOCK * setup.blocks(0.8) - pulse,
        last_cycle=_PULSES,
        watches=watches,
    )
    hold = _step("hold", ticks=8) | setup.normal(normal)
    seating = _step("force", ticks=setup.ticks(_SEATING_S), settle=1, target=seat, speed=setup.speed(30))
    return [hold, seating, pulses | setup.normal(normal)]


def measure(
    line: Line,
    setup: BoardSetup,
    workload: str,
    steps: list[dict[str, Any]],
    fall_silent: Callable[[], None],
    hurry_load: Callable[[], None] = lambda: None,
) -> Timing:
    """Run the steps on a configured board, and time the last. A collection is forced at each poll, and once
    `fall_silent` must keep the host from reading for SILENCE_S. `hurry_load` is called while the board waits
    for its normal load."""
    for index, step in enumerate(steps):
        line.ask(protocol.STEP, run="", index=index, step=step)
    line.ask(protocol.TIMING, clear=True)
    line.ask(protocol.START, run="")
    batches, stored, free, silent, best = [], 0, [], False, 0.0
    try:
        while True:
            status = line.ask(protocol.STATUS)
            waiting = status["head"] - stored
            if not waiting and status["state"] != "running":
                break
            if status["loading"]:
                hurry_load()
            elif not silent and status["step"] == len(steps) - 1 and waiting > protocol.MAX_READ:
                silent = True
                fall_silent()
            while stored < status["head"]:
                batches.append(line.read("", stored, stored, status["head"] - stored))
                stored += len(batches[-1])
            if waiting > 8 * protocol.MAX_READ and status["state"] == "running":
                ticks = line.ask(protocol.STATUS)["tick"] - status["tick"]
                best = max(best, waiting * setup.tick_hz / max(ticks, 1))
            free.append(line.ask(protocol.TIMING)["free"])
            time.sleep(0.02)
    finally:
        line.ask(protocol.STOP)
    line.read("", stored, stored, 0)
    if status["state"] != "complete":
        raise RigError(f"The benchmark did not finish. {faults.explain(status, setup.rig)}")
    timing = line.ask(protocol.TIMING)
    starts_us, counts = np.array(timing["histogram"]).T
    p99_us = starts_us[np.searchsorted(np.cumsum(counts), 0.99 * counts.sum())] + timing["bin_us"]
    held = timing["worst_us"] < starts_us[-1] + timing["bin_us"]
    return Timing(
        workload,
        setup.tick_hz,
        timing["worst_us"],
        float(min(p99_us, timing["worst_us"])) if held else None,
        round(float(np.average(starts_us + (timing["bin_us"] - 1) / 2, weights=counts)), 1) if held else None,
        timing["late_us"],
        None,
        status["missed"],
        _lost(np.concatenate(batches), len(steps) - 1) + status["bad"] + status["lost"] * protocol.BLOCK,
        round(best),
        min(free),
    )


def _lost(rows: np.ndarray, step: int) -> int:
    """Samples of the timed step that no record holds."""
    rows = rows[(rows[:, STEP] == step) & np.isin(rows[:, KIND], (protocol.MEAN, protocol.WAVE))]
    held = np.where(rows[1:, KIND] == protocol.MEAN, rows[1:, AUX], 1) * protocol.BLOCK
    return int(rows[-1, TICK] - rows[0, TICK] - held.sum())
