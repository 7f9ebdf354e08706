"""How long the tick takes, on the chip target or a real board."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from geoshear import resources
from geoshear.api import targets
from geoshear.commissioning.benchmark import Timing, setup_at, time_board, time_chip
from geoshear.config.rig import Rig, load_rig
from geoshear.errors import InputError

WORKLOADS = {"shear": "shear", "pulses": "pullout", "valve": "pullout-valve"}  # and their reference rigs


def _reference(name: str) -> Rig:
    return load_rig(resources.REFERENCE_RIGS / f"{name}.toml")


def on_the_chip(
    names: list[str],
    uf2: Path | None = None,
    tick_hz: float | None = None,
    native: bool = True,
    port: str = "chip",
) -> list[Timing]:
    """Each workload on its reference rig, and on a chip of its own."""
    if unknown := [name for name in names if name not in WORKLOADS]:
        raise InputError(f'There is no workload "{unknown[0]}". Use {", ".join(WORKLOADS)}.')
    if isinstance(port, targets.Emulation) and port.truth and len(names) > 1:
        raise InputError("--truth holds the values of one rig. Choose one with --workload.")
    options = {"uf2": uf2, "native": native}
    with ThreadPoolExecutor() as pool, ExitStack() as chips:
        timings = []
        for name in names:
            setup = setup_at(_reference(WORKLOADS[name]), tick_hz)
            specimen = {} if name == "shear" else {"stiffness_kpa_m": 1e5}  # the one that moves furthest
            chip = targets.start_emulator(port, setup.rig, setup.board, specimen=specimen, **options)
            timings.append(pool.submit(time_chip, chips.enter_context(chip), chip, setup, name))
        return [timing.result() for timing in timings]


def on_a_board(port: str, rig: Path | None, tick_hz: float | None, move: bool) -> Timing:
    if move and rig is None:
        raise InputError("--allow-motion needs --rig, for the frame's limits.")
    with targets.reach(port) as connection:
        connection.open()
        if connection.emulated == "emulator":
            raise InputError(f"{port} runs the firmware on CPython, which says nothing of a chip's timing.")
        loaded = (
            load_rig(rig) if rig else _reference("low-cost" if "hx711" in connection.hello.board else "shear")
        )
        if rig is None:
            loaded = replace(loaded, file=loaded.file.model_copy(update={"board": connection.hello.board}))
        return time_board(connection, setup_at(loaded, tick_hz), move)
