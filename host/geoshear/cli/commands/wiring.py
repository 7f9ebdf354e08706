"""`geoshear wiring`."""

from pathlib import Path
from typing import Annotated

import typer


def wiring(
    board: Annotated[str, typer.Argument(help="A board's name, or your own pin map as a .toml file.")],
    out: Annotated[Path, typer.Option(help="The SVG file to write.")] = Path("wiring.svg"),
) -> None:
    """Check a board's pin map and draw its wiring diagram."""
    from geoshear.api.wiring import draw_wiring

    draw_wiring(board, out)
    print(f"The pin map is sound. Its diagram is in {out}.")


def register(app: typer.Typer) -> None:
    app.command()(wiring)
