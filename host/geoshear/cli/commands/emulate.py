"""`emulate` and `demo`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from geoshear.cli.emulation import ModelFile, TruthFile


def emulate(
    rig: Annotated[
        Path | None, typer.Option(help="A rig file. By default, the reference shear frame.")
    ] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Keep to the wall clock.")] = False,
    chip: Annotated[
        bool, typer.Option("--chip", help="Run the MicroPython image on an emulated RP2040.")
    ] = False,
    bare: Annotated[bool, typer.Option("--bare", help="With --chip: leave it to be flashed.")] = False,
    uf2: Annotated[Path | None, typer.Option(help="With --chip: the MicroPython image.")] = None,
    listen: Annotated[int, typer.Option(min=0, max=65535, help="The TCP port. By default, a free one.")] = 0,
    seed: Annotated[int, typer.Option(min=0, help="Of the noise.")] = 0,
    model: ModelFile = None,
    truth: TruthFile = None,
) -> None:
    """Serve an emulated rig on this computer, until Ctrl-C."""
    from geoshear import resources
    from geoshear.api.targets import Emulation, start_emulator
    from geoshear.config.rig import load_rig
    from geoshear.procedures.compile import board_of

    loaded = load_rig(rig or resources.REFERENCE_RIGS / "shear.toml")
    target, options = ("chip", {"uf2": uf2, "bare": bare}) if chip else ("emulator", {"realtime": realtime})
    port = Emulation(target, model, truth)
    with start_emulator(port, loaded, board_of(loaded), port=listen, seed=seed, **options) as connection:
        print(f"{loaded.name}, emulated. Use --port {connection.url}", flush=True)
        try:
            while connection.process and connection.process.alive():
                time.sleep(0.2)
        except KeyboardInterrupt:
            print("Stopped.")


def demo(
    cyclic: Annotated[
        bool, typer.Option("--cyclic", help="A shortened D7499 test, not direct shear.")
    ] = False,
    out: Annotated[Path, typer.Option(help="A folder for the runs and the report.")] = Path("demo"),
    model: ModelFile = None,
    truth: TruthFile = None,
) -> None:
    """Tune an imperfect emulated frame, run a whole test on it, and write its report."""
    from geoshear.api.demo import run_demo
    from geoshear.api.evaluation import analyze
    from geoshear.cli.terminal import terminal_operator

    with terminal_operator(yes=True) as operator:
        reports = run_demo(out, cyclic, operator, model, truth)
    print("\n".join(["", *analyze(out).summary_lines(), ""]))
    print("Report:", ", ".join(map(str, reports)))


def register(app: typer.Typer) -> None:
    app.command()(demo)
    app.command()(emulate)
