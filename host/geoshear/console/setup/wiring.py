"""A rig's wiring as the page shows it."""

from pathlib import Path
from typing import Any

from geoshear.api import wiring


def wiring_page(path: Path) -> str:
    return wiring.describe_wiring(path).html


def wiring_of(path: Path) -> dict[str, Any]:
    drawing = wiring.describe_wiring(path)
    lists = {"Parts": (wiring.PART_COLUMNS, drawing.parts), "Wires": (wiring.WIRE_COLUMNS, drawing.wires)}
    return {"sheets": [sheet._asdict() for sheet in drawing.sheets], "notes": drawing.notes, "lists": lists}
