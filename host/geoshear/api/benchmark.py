"""How long the tick takes, on the chip target or a real board."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from geoshear import resources
from geoshear.api import targets
from geoshear.config.rig import Rig, load_rig
from geoshear.errors import InputError
from geoshear.link.connection import Connection
from geoshear.procedures import workload
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.compile import board_of
from geoshear.procedures.workload import Timing
from geoshear.running import launch
from geoshear_fw import protocol

WORKLOADS = {"shear": "shear", "pulses": "pullout", "valve": "pullout-valve"}  # and their reference rigs
_NORMAL_N, _BAG_KPA, _SEAT_N, _PEAK_N = 22_000.0, 100.0, 167.0, 6000.0
# As on a tuned rig. The regulator's first signal is then its last, and a valve finds its null sooner.
_TUNED = {"tuned": 1, "normal_gain": 1.0, "normal_wait": 2.0}


def _reference(name: str) -> Rig:
    return load_rig(resources.REFERENCE_RIGS / f"{name}.toml")


def _setup(rig: Rig, tick_hz: float | None) -> BoardSetup:
    board = board_of(rig)
    rates = board.adc.tick_hz
    if tick_hz is not None and tick_hz not in rates:
        raise InputError(f"{board.name} ticks at {', '.join(f'{rate:g}' for rate in rates)} Hz. Choose one.")
    return BoardSetup(rig, board, tick_hz or min(rates, key=lambda rate: abs(rate - 2000)))


def _at_rest(connection: Connection, setup: BoardSetup) -> list[int]:
    """Each channel's reading, as the zeros of a workload."""
    launch.configure(connection, setup)
    while (status := connection.line.ask(protocol.STATUS))["tick"] < 3 * protocol.BLOCK:
        time.sleep(0.02)
    return list(status["means"])


def on_the_chip(
    names: list[str],
    uf2: Path | None = None,
    tick_hz: float | None = None,
    native: bool = True,
    port: str = "chip",
) -> list[Timing]:
    """Each workload on its reference rig, with the normal load put on at once, and on a chip of its own."""
    if unknown := [name for name in names if name not in WORKLOADS]:
        raise InputError(f'There is no workload "{unknown[0]}". Use {", ".join(WORKLOADS)}.')
    if isinstance(port, targets.Emulation) and port.truth and len(names) > 1:
        raise InputError("--truth holds the values of one rig. Choose one with --workload.")
    options = {"uf2": uf2, "native": native}
    with ThreadPoolExecutor() as pool, ExitStack() as chips:
        timings = []
        for name in names:
            setup = _setup(_reference(WORKLOADS[name]), tick_hz)
            specimen = {} if name == "shear" else {"stiffness_kpa_m": 1e5}  # the one that moves furthest
            chip = targets.start_emulator(port, setup.rig, setup.board, specimen=specimen, **options)
            timings.append(pool.submit(_loaded, chips.enter_context(chip), setup, name))
        return [timing.result() for timing in timings]


def _loaded(connection: targets.EmulatedConnection, setup: BoardSetup, name: str) -> Timing:
    load = _NORMAL_N if name == "shear" else _BAG_KPA
    connection.perform("mount", {"procedure": "D5321-A"} if name == "shear" else {})
    setup = launch.configure(connection, setup, zeros=_at_rest(connection, setup), config=_TUNED)
    connection.bench("measurements", clear=True)
    if name == "shear":
        steps = workload.shear_steps(setup, load, setup.rig.drive.max_speed_mm_min)
    else:
        steps = workload.pulse_steps(setup, load, _SEAT_N, _PEAK_N)
    timing = workload.measure(
        connection.line,
        setup,
        name,
        steps,
        lambda: connection.bench("stop_reading", seconds=workload.SILENCE_S),
        lambda: connection.perform("weights", {"force_n": load}),
    )
    latency_us = connection.bench("measurements")["worst_latency_us"]
    connection.close()  # even at rest it would take a core from the others
    return replace(timing, latency_us=round(latency_us, 1))


def on_a_board(port: str, rig: Path | None, tick_hz: float | None, move: bool) -> Timing:
    """Only with `move` do the loops run: the drive then goes 0.2 mm forward, under a small normal load."""
    if move and rig is None:
        raise InputError("--allow-motion needs --rig, for the frame's limits.")
    with targets.reach(port) as connection:
        connection.open()
        if connection.emulated == "emulator":
            raise InputError(f"{port} runs the firmware on CPython, which says nothing of a chip's timing.")
        loaded = (
            load_rig(rig)
            if rig
            else _reference("low-cost" if "hx711" in connection.hello["board"] else "shear")
        )
        if rig is None:
            loaded = replace(loaded, file=loaded.file.model_copy(update={"board": connection.hello["board"]}))
        setup = _setup(loaded, tick_hz)
        setup = launch.configure(connection, setup, zeros=_at_rest(connection, setup))
        normal = loaded.normal
        load = normal.plate_weight_n + 0.02 * (normal.full_force_n or normal.full_pressure_kpa or 0.0)
        steps = workload.shear_steps(setup, load, 6.35) if move else workload.logging_steps(setup)
        name = "shear" if move else "logging"
        timing = workload.measure(connection.line, setup, name, steps, lambda: time.sleep(workload.SILENCE_S))
        if move:
            connection.line.ask(protocol.RELEASE)
        return timing
