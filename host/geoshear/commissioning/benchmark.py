"""Timing the tick and the link, while the board runs a workload."""

import time
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from geoshear.config.rig import Rig
from geoshear.errors import InputError, RigError
from geoshear.link.connection import Connection
from geoshear.link.line import Line
from geoshear.procedures import faults, workload
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.compile import board_of
from geoshear.running import launch
from geoshear.store.run import AUX, KIND, STEP, TICK
from geoshear_fw import protocol

SILENCE_S = 1.0
_BACKLOG = 256  # records that count as having fallen behind
_NORMAL_N, _BAG_KPA, _SEAT_N, _PEAK_N = 22_000.0, 100.0, 167.0, 6000.0
# As on a tuned rig. The regulator's first signal is then its last, and a valve finds its null sooner.
_TUNED = {"tuned": 1, "normal_gain": 1.0, "normal_wait": 2.0}
_LEARNT = 8  # times the least compliance: near the specimen's, so that the third pulse is almost whole


@dataclass(frozen=True)
class Timing:
    """A tick's times run from its first statement to its last, by the board's own clock. `late_us` is the
    most by which one tick followed another late. The last three can be seen only on the chip target."""

    workload: str
    tick_hz: float
    worst_tick_us: int
    p99_tick_us: float | None  # these two are None if the board's histogram overflowed
    mean_tick_us: float | None
    late_us: int
    missed_ticks: int
    lost_samples: int
    records_per_s: float  # fetched while catching up, by the board's clock
    free_heap_bytes: int
    flash_cache: bool  # whether the times include its misses
    worst_interrupt_us: float | None = None  # from entry to return
    interrupt_share: float | None = None  # of the processor's time
    latency_us: float | None = None  # the worst, from a sample being ready to its frame's start


class Surroundings:
    """What happens around the board during a measurement. A real one needs only the silence."""

    flash_cache = True

    def wait_for_load(self) -> None:
        """The board is waiting for its normal load."""

    def begin_last_step(self) -> None: ...

    def fall_silent(self) -> None:
        time.sleep(SILENCE_S)


class EmulatedChip(Protocol):
    def bench(self, request: str, /, **arguments: Any) -> Any: ...

    def perform(self, action: str, data: dict[str, Any], /) -> Any: ...


class _AroundTheChip(Surroundings):
    def __init__(self, chip: EmulatedChip, load: float) -> None:
        self._chip, self._load = chip, load

    def wait_for_load(self) -> None:
        self._chip.perform("weights", {"force_n": self._load})

    def begin_last_step(self) -> None:
        self._chip.bench("charge_misses")

    def fall_silent(self) -> None:
        self._chip.bench("stop_reading", seconds=SILENCE_S)


def setup_at(rig: Rig, tick_hz: float | None) -> BoardSetup:
    """By default, at the board's nearest rate to 2 kHz."""
    board = board_of(rig)
    rates = board.adc.tick_hz
    if tick_hz is not None and tick_hz not in rates:
        raise InputError(f"{board.name} ticks at {', '.join(f'{rate:g}' for rate in rates)} Hz. Choose one.")
    return BoardSetup(rig, board, tick_hz or min(rates, key=lambda rate: abs(rate - 2000)))


def _zeroed(connection: Connection, setup: BoardSetup, **settings: Any) -> BoardSetup:
    """Configured with each channel's reading at rest as its zero."""
    launch.configure(connection, setup)
    while (status := connection.line.status()).tick < 3 * protocol.BLOCK:
        time.sleep(0.02)
    return launch.configure(connection, setup, zeros=status.means, **settings)


def time_chip(connection: Connection, chip: EmulatedChip, setup: BoardSetup, name: str) -> Timing:
    """With a specimen, whose normal load is put on at once."""
    load = _NORMAL_N if name == "shear" else _BAG_KPA
    chip.perform("mount", {"procedure": "D5321-A"} if name == "shear" else {})
    compliance = setup.config()["compliance"] * _LEARNT
    learnt = {} if name == "shear" else {"compliance": compliance, "softest": 2 * compliance}
    setup = _zeroed(connection, setup, config=_TUNED | learnt)
    chip.bench("measurements", clear=True)
    if name == "shear":
        steps = workload.shear_steps(setup, load, setup.rig.drive.max_speed_mm_min)
    else:
        steps = workload.pulse_steps(setup, load, _SEAT_N, _PEAK_N)
    timing = measure(connection.line, setup, name, steps, _AroundTheChip(chip, load))
    interrupts, latency_us = chip.bench("interrupts"), chip.bench("measurements")["worst_latency_us"]
    connection.close()  # even at rest it would take a core from the others
    return replace(
        timing,
        worst_interrupt_us=round(interrupts["worst_us"], 1),
        interrupt_share=round(interrupts["share"], 3),
        latency_us=round(latency_us, 1),
    )


def time_board(connection: Connection, setup: BoardSetup, move: bool) -> Timing:
    """Only with `move` do the loops run: the drive then goes 0.2 mm forward, under a small normal load."""
    setup = _zeroed(connection, setup)
    normal = setup.rig.normal
    load = normal.plate_weight_n + 0.02 * (normal.full_force_n or normal.full_pressure_kpa or 0.0)
    steps = workload.shear_steps(setup, load, 6.35) if move else workload.logging_steps(setup)
    around = Surroundings()
    around.flash_cache = not connection.emulated
    timing = measure(connection.line, setup, "shear" if move else "logging", steps, around)
    if move:
        connection.line.ask(protocol.RELEASE)
    return timing


def measure(
    line: Line, setup: BoardSetup, name: str, steps: list[dict[str, Any]], around: Surroundings
) -> Timing:
    """Run the steps on a configured board, and time the last. A garbage collection is forced at each poll,
    and once the host reads nothing for SILENCE_S."""
    for index, step in enumerate(steps):
        line.ask(protocol.STEP, run="", index=index, step=step)
    line.ask(protocol.START, run="")
    batches, free, begun, silent = [], [], False, False
    stored = caught_up = catching_ticks = 0
    try:
        while True:
            status = line.status()
            waiting = status.head - stored
            if not waiting and not status.active:
                break
            if status.loading:
                around.wait_for_load()
            elif status.step == len(steps) - 1 and not begun:
                begun = True
                around.begin_last_step()
                line.ask(protocol.TIMING, clear=True)
            elif begun and not silent and waiting > _BACKLOG // 8:
                silent = True
                around.fall_silent()
            while stored < status.head:
                batches.append(line.read("", stored, stored, status.head - stored))
                stored += len(batches[-1])
            if waiting > _BACKLOG and status.active:
                caught_up += waiting
                catching_ticks += line.status().tick - status.tick
            free.append(line.ask(protocol.TIMING)["free"])
            time.sleep(0.02)
    finally:
        line.ask(protocol.STOP)
    line.read("", stored, stored, 0)
    if status.fault:
        raise RigError(f"The benchmark did not finish. {faults.explain(status, setup.rig)}")
    timing = line.ask(protocol.TIMING)
    return Timing(
        name,
        setup.tick_hz,
        timing["worst_us"],
        *_spread(timing),
        timing["late_us"],
        status.missed,
        _lost(np.concatenate(batches), len(steps) - 1) + status.bad + status.lost * protocol.BLOCK,
        round(caught_up * setup.tick_hz / max(catching_ticks, 1)),
        min(free),
        around.flash_cache,
    )


def _spread(timing: dict[str, Any]) -> tuple[float | None, float | None]:
    """The ticks' 99th percentile and their mean."""
    (starts_us, counts), bin_us = np.array(timing["histogram"]).T, timing["bin_us"]
    if timing["worst_us"] >= starts_us[-1] + bin_us:
        return None, None
    p99_us = starts_us[np.searchsorted(np.cumsum(counts), 0.99 * counts.sum())] + bin_us
    mean_us = np.average(starts_us + (bin_us - 1) / 2, weights=counts)
    return float(min(p99_us, timing["worst_us"])), round(float(mean_us), 1)


def _lost(rows: np.ndarray, step: int) -> int:
    """Samples of the timed step that no record holds."""
    rows = rows[(rows[:, STEP] == step) & np.isin(rows[:, KIND], (protocol.MEAN, protocol.WAVE))]
    held = np.where(rows[1:, KIND] == protocol.MEAN, rows[1:, AUX], 1) * protocol.BLOCK
    return int(rows[-1, TICK] - rows[0, TICK] - held.sum())
