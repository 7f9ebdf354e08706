"""`geoshear wiring`."""

from pathlib import Path
from typing import Annotated

import typer


def wiring(
    board: Annotated[
        str, typer.Argument(help="A rig file; or a board's name or .toml file, drawn with typical sensors.")
    ],
    out: Annotated[Path, typer.Option(help="An .svg file, or an .html page to print.")] = Path("wiring.svg"),
) -> None:
    """Check a rig's or a board's wiring, draw it, and list its wires and parts."""
    from geoshear.api.wiring import draw_wiring

    diagram, wires, parts = draw_wiring(board, out)
    print(
        f"The pin map is sound. Its diagram is in {diagram}, its wires in {wires}, and its parts in {parts}."
    )


def register(app: typer.Typer) -> None:
    app.command()(wiring)
