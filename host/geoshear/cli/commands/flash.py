"""`geoshear flash`."""

from contextlib import suppress
from typing import Annotated

import typer

from geoshear.cli.commands.run import Port
from geoshear.cli.emulation import with_model
from geoshear.cli.rig_options import RigHere


@with_model
def flash(
    board: Annotated[
        str | None, typer.Option(metavar="NAME", help="A board profile, in place of a rig and its limits.")
    ] = None,
    rig: RigHere = None,
    port: Port = None,
) -> None:
    """Install the firmware on a Pico that has MicroPython. With a rig, the board keeps its limits."""
    from geoshear.api import commissioning

    def tell(text: str) -> None:
        with suppress(OSError):  # a closed output must not leave the board half flashed
            print(text, flush=True)

    hello = commissioning.flash(board, rig, port, tell)
    print(f"Board {hello.serial} answers, with firmware {hello.firmware} for {hello.board}.")
    if board:
        print("It has no limits of its own. Once you have a rig file, flash again with --rig.")
    print("Next: geoshear doctor")


def register(app: typer.Typer) -> None:
    app.command()(flash)
