"""`run`, `resume` and `stop`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoshear.cli.emulation import with_model

if TYPE_CHECKING:
    from geoshear.running.series import Outcome

Port = Annotated[
    str | None,
    typer.Option(
        help="A serial port, emulator, chip, or a served emulator's URL. By default, the one board."
    ),
]
Yes = Annotated[bool, typer.Option("--yes", help="Confirm every prompt. For an emulator only.")]


def _finish(outcome: "Outcome") -> None:
    print(outcome.message)
    if outcome.status != "complete":
        raise typer.Exit(1)
    print(f"Next: geoshear report {outcome.folder}")


@with_model
def run(
    plan: Annotated[Path, typer.Argument(help="The plan file.")],
    rig: Annotated[Path, typer.Option(help="The rig file.")],
    out: Annotated[Path, typer.Option(help="A folder for the series' run files.")],
    port: Port = None,
    yes: Yes = False,
    seed: Annotated[int, typer.Option(min=0, help="Of an emulator's noise.")] = 0,
) -> None:
    """Run a series of tests. Ctrl-C stops the rig and keeps the data."""
    from geoshear.api.running import run_series
    from geoshear.cli.terminal import terminal_operator

    with terminal_operator(yes) as operator:
        outcome = run_series(plan, rig, out, port, operator, seed)
    _finish(outcome)


@with_model
def resume(
    folder: Annotated[Path, typer.Argument(help="The series' folder.")],
    port: Port = None,
    yes: Yes = False,
    leave: Annotated[bool, typer.Option("--next", help="Leave an interrupted specimen as it is.")] = False,
) -> None:
    """Go on with a series, and retest its discarded specimens."""
    from geoshear.api.running import resume_series
    from geoshear.cli.terminal import terminal_operator

    with terminal_operator(yes) as operator:
        outcome = resume_series(folder, port, operator, leave)
    _finish(outcome)


@with_model
def stop(
    port: Port = None,
    release: Annotated[bool, typer.Option("--release", help="Also vent the normal load.")] = False,
    discard: Annotated[
        bool, typer.Option("--discard", help="Give up samples that no host has stored.")
    ] = False,
) -> None:
    """Stop the drive, also from a second terminal."""
    from geoshear.api.running import stop_rig

    print(stop_rig(port, release, discard))


def register(app: typer.Typer) -> None:
    for command in (run, resume, stop):
        app.command()(command)
