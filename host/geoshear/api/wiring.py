"""Checking a board's pin map and drawing its wiring."""

from pathlib import Path

from geoshear.config.board import load_board
from geoshear.errors import InputError
from geoshear.report.wiring import wiring_svg


def draw_wiring(board: str, out: Path) -> None:
    """Write the SVG diagram of a board that ships with Geoshear, or of a user's own `.toml` file."""
    drawing = wiring_svg(load_board(board))
    if out.suffix.lower() != ".svg":
        raise InputError(f"{out}: the diagram is an SVG file. Give a name that ends in .svg.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(drawing, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}). Choose another place.") from None
