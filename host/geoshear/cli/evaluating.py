"""Options and output that the commands which read tables have in common."""

import json
import re
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geoshear import units
from geoshear.emulated_label import EMULATED
from geoshear.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geoshear.importers.table import ReadOptions


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


def option(panel: str, metavar: str, help_: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help_, rich_help_panel=panel, show_default=False)


FILE = "Reading a table"
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="List every model and check, and what to inspect.")]
Plot = Annotated[Path | None, typer.Option(help="Save the plot: .png, .svg or .pdf.", show_default=False)]
Units = Annotated[
    str | None, typer.Option("--units", metavar="SI|inch-pound", help="Of the text and the plots.")
]
Columns = Annotated[
    list[str] | None, option(FILE, "ROLE=NAME", "A column, by heading or number.", "--column")
]
ColumnUnits = Annotated[list[str] | None, option(FILE, "ROLE=UNIT", "A column's unit.", "--unit")]
Decimal = Annotated[DecimalMark | None, option(FILE, "point|comma", "The decimal mark.")]
Encoding = Annotated[str | None, option(FILE, "NAME", "Such as cp1251, if names come out wrong.")]
Sheet = Annotated[str | None, option(FILE, "NAME", "One sheet of a workbook.")]


def quantity(text: str, kind: str, name: str, zero: bool = False) -> float:
    from geoshear.config.schema import Quantity

    try:
        return float(Quantity(kind, zero).read(text))
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None


def optional(text: str | None, kind: str, name: str, zero: bool = False) -> float | None:
    return None if text is None else quantity(text, kind, name, zero)


def system(text: str | None) -> units.System | None:
    choices: dict[str, units.System] = {"si": "SI", "inch-pound": "inch-pound"}
    if text and text.lower() not in choices:
        raise InputError(f'--units: "{text}" is not known. Use SI or inch-pound.')
    return choices[text.lower()] if text else None


def read_options(
    columns: list[str] | None,
    unit: list[str] | None,
    decimal: DecimalMark | None,
    encoding: str | None,
    sheet: str | None,
) -> "ReadOptions":
    from geoshear.importers.table import ReadOptions

    def by_role(texts: list[str] | None, name: str) -> dict[str, str]:
        split = [text.partition("=") for text in texts or []]
        if not all(value for _, _, value in split):
            raise InputError(f"{name} takes a role, an equals sign and a value, with no spaces between them.")
        return {role.strip().lower(): value for role, _, value in split}

    mark = {DecimalMark.point: ".", DecimalMark.comma: ",", None: None}[decimal]
    return ReadOptions(by_role(columns, "--column"), by_role(unit, "--unit"), mark, encoding, sheet)


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def printable(text: str) -> str:
    """Names come from files, so control characters are kept from the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line))


def reading_lines(notes: list[str]) -> list[str]:
    return ["", "How the file was read", *(f"  {note}" for note in notes)]


def save_plot(figure: "Figure | None", path: Path, emulated: bool = False) -> None:
    from geoshear.report.plots.style import save

    if figure is None:
        raise InputError(f"{path}: there is nothing to plot. Leave out the option.")
    if emulated:
        figure.suptitle(EMULATED, fontsize=9, weight="bold")
    save(figure, path)
