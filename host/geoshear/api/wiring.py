"""Checking a rig's or a board's wiring, and drawing it."""

import re
from pathlib import Path

from geoshear import files
from geoshear.config import reader
from geoshear.config.board import load_board
from geoshear.config.rig import load_rig
from geoshear.errors import InputError
from geoshear.procedures.compile import board_of
from geoshear.report.wiring.circuit import PART_COLUMNS, WIRE_COLUMNS
from geoshear.report.wiring.drawing import Drawing
from geoshear.report.wiring.layout import circuit_of, installed, typical

__all__ = ["PART_COLUMNS", "WIRE_COLUMNS", "Drawing", "describe_wiring", "draw_wiring"]


def _is_rig_file(name: str) -> bool:
    """A rig file names its board, and a board file does not."""
    return name.endswith(".toml") and bool(re.search(r"(?m)^\s*board\s*=", reader.read_text(Path(name))))


def describe_wiring(subject: str | Path) -> Drawing:
    """Of a rig file; or of a board, by its name or its `.toml` file, with typical sensors.

    What cannot run is refused, at its key.
    """
    if isinstance(subject, str) and not _is_rig_file(subject):
        return Drawing(circuit_of(typical(load_board(subject))))
    rig = load_rig(Path(subject))
    return Drawing(circuit_of(installed(rig, board_of(rig))))


def draw_wiring(subject: str | Path, out: Path) -> list[Path]:
    """Write the diagram as SVG, or as a page to print, and its two lists beside it. Returns the three."""
    drawing = describe_wiring(subject)
    if out.suffix.lower() not in (".svg", ".html"):
        raise InputError(f"{out}: give a name that ends in .svg, or in .html for a page to print.")
    contents = {
        out: (drawing.svg if out.suffix.lower() == ".svg" else drawing.html).encode(),
        out.with_name(f"{out.stem}-wires.csv"): drawing.wires_csv,
        out.with_name(f"{out.stem}-parts.csv"): drawing.parts_csv,
    }
    for path, content in contents.items():
        try:
            files.write_whole(path, content)
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None
    return list(contents)
