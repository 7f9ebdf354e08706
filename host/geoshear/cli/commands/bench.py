"""`bench`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from geoshear.cli.emulation import with_model

_ROW = "{:<16} {:>6} {:>9} {:>6} {:>5} {:>6} {:>8} {:>7} {:>5} {:>10} {:>10}"
_HEAD = [
    "workload",
    "Hz",
    "interrupt",
    "tick",
    "p99",
    "mean",
    "latency",
    "missed",
    "lost",
    "records/s",
    "free heap",
]
_CHIP = "Chip target (an emulated RP2040 at 125 MHz, not hardware), with flash-cache misses charged"
_BYTECODE_HZ = 250


@with_model
def bench(
    uf2: Annotated[Path | None, typer.Option(help="The MicroPython image, for the chip target.")] = None,
    port: Annotated[str | None, typer.Option(help="A real board, instead of the chip target.")] = None,
    rig: Annotated[Path | None, typer.Option(help="With --port: its rig file.")] = None,
    allow_motion: Annotated[
        bool, typer.Option("--allow-motion", help="With --port: run both loops. The frame must be empty.")
    ] = False,
    workload: Annotated[
        list[str] | None, typer.Option(help="shear, pulses or valve. By default, all.")
    ] = None,
    tick_hz: Annotated[float | None, typer.Option(help="By default, 2000.")] = None,
    bytecode: Annotated[
        bool, typer.Option("--bytecode", help="Add the same source run as bytecode, at 250 Hz.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Measure the tick's time, its latency, missed ticks and the flow of samples."""
    from dataclasses import replace

    from geoshear.api import benchmark

    if port and port != "chip":
        target, timings = port, [benchmark.on_a_board(port, rig, tick_hz, allow_motion)]
    else:
        target, timings = "chip", []
        print("The emulated chip takes some minutes.", file=sys.stderr)
        timings += benchmark.on_the_chip(
            workload or list(benchmark.WORKLOADS), uf2, tick_hz, port=port or "chip"
        )
    totals = {
        "target": target,
        "tick_hz": timings[0].tick_hz,
        "worst_tick_us": max(timing.worst_tick_us for timing in timings),
        "worst_interrupt_us": max(timing.worst_interrupt_us or 0 for timing in timings) or None,
        "flash_cache": all(timing.flash_cache for timing in timings),
        "missed_ticks": sum(timing.missed_ticks for timing in timings),
        "lost_samples": sum(timing.lost_samples for timing in timings),
    }
    if bytecode and target == "chip":
        plain = benchmark.on_the_chip(["shear"], uf2, _BYTECODE_HZ, native=False)
        timings += [replace(timing, workload="shear, bytecode") for timing in plain]
    if as_json:
        print(json.dumps(totals | {"workloads": [asdict(timing) for timing in timings]}))
    else:
        print(_CHIP if target == "chip" else target)
        print(_ROW.format(*_HEAD))
        for t in timings:
            times = (
                t.worst_interrupt_us or "-",
                t.worst_tick_us,
                t.p99_tick_us or "-",
                t.mean_tick_us or "-",
                t.latency_us or f"+{t.late_us}",
            )
            counts = t.missed_ticks, t.lost_samples, t.records_per_s or "-", t.free_heap_bytes
            print(_ROW.format(t.workload, f"{t.tick_hz:g}", *times, *counts))
        print("Times are in microseconds: the worst whole interrupt, then the tick's own statements.")
        print("A board cannot see the whole interrupt, or its latency. A latency with + is the jitter.")
    if totals["missed_ticks"] or totals["lost_samples"]:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(bench)
