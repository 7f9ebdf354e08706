"""Options and output that the commands which read tables have in common."""

import json
import re
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geoshear import units
from geoshear.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geoshear.config.specification import Specification
    from geoshear.importers.table import ReadOptions


class Mark(StrEnum):
    point = "point"
    comma = "comma"


def option(panel: str, metavar: str, help_: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help_, rich_help_panel=panel, show_default=False)


_FILE, _FIT, _SPEC = "Reading a table", "Envelope", "Acceptance (exit status 1 if not met)"
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="List every model and check, and what to inspect.")]
Plot = Annotated[Path | None, typer.Option(help="Save the plot: .png, .svg or .pdf.", show_default=False)]
Units = Annotated[
    str | None, typer.Option("--units", metavar="SI|inch-pound", help="Of the text and the plots.")
]
Columns = Annotated[
    list[str] | None, option(_FILE, "ROLE=NAME", "A column, by heading or number.", "--column")
]
ColumnUnits = Annotated[list[str] | None, option(_FILE, "ROLE=UNIT", "A column's unit.", "--unit")]
Decimal = Annotated[Mark | None, option(_FILE, "point|comma", "The decimal mark.")]
Encoding = Annotated[str | None, option(_FILE, "NAME", "Such as cp1251, if names come out wrong.")]
Sheet = Annotated[str | None, option(_FILE, "NAME", "One sheet of a workbook.")]
Width = Annotated[str | None, option(_FILE, "LENGTH", 'Of the box or specimen, such as "300 mm".')]
Length = Annotated[str | None, option(_FILE, "LENGTH", "Of the box or specimen, along the travel.")]
Select = Annotated[str | None, option(_FILE, "NAME", "One sample of a file that holds several.")]
Pool = Annotated[bool, option(_FILE, "", "Fit all the samples of a file together.", "--pool")]
At = Annotated[list[str] | None, option(_FIT, "STRESS", "Give the strength at this normal stress.")]
Range = Annotated[
    tuple[str, str] | None, option(_FIT, "LOW HIGH", "Fit only these normal stresses.", "--range")
]
Model = Annotated[
    str | None,
    option(_FIT, "NAME", "For --at and --pairs: linear, origin, bilinear, hyperbolic, power or points."),
]
Compare = Annotated[list[Path] | None, option(_FIT, "PATH", "An earlier series, to set beside this one.")]
Spec = Annotated[Path | None, option(_SPEC, "FILE", "A TOML file with a specification table.")]
Require = Annotated[
    list[str] | None, option(_SPEC, "NORMAL:SHEAR", 'A strength that is required: "100 kPa:55 kPa".')
]
RequireLine = Annotated[
    tuple[str, str, str, str] | None,
    option(_SPEC, "ADHESION FRICTION LOW HIGH", "An envelope that is required."),
]


def quantity(text: str, kind: str, name: str, zero: bool = False) -> float:
    from geoshear.config.schema import Quantity

    try:
        return float(Quantity(kind, zero).read(text))
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None


def optional(text: str | None, kind: str, name: str, zero: bool = False) -> float | None:
    return None if text is None else quantity(text, kind, name, zero)


def stresses(texts: Iterable[str] | None, name: str, zero: bool = False) -> tuple[float, ...]:
    return tuple(quantity(text, "stress", name, zero) for text in texts or ())


def stress_range(texts: tuple[str, str] | None) -> tuple[float, float] | None:
    ends = stresses(texts, "--range", zero=True)
    return (min(ends), max(ends)) if ends else None


def system(text: str | None) -> units.System | None:
    choices: dict[str, units.System] = {"si": "SI", "inch-pound": "inch-pound"}
    if text and text.lower() not in choices:
        raise InputError(f'--units: "{text}" is not known. Use SI or inch-pound.')
    return choices[text.lower()] if text else None


def read_options(
    columns: list[str] | None,
    unit: list[str] | None,
    decimal: Mark | None,
    encoding: str | None,
    sheet: str | None,
) -> "ReadOptions":
    from geoshear.importers.table import ReadOptions

    def by_role(texts: list[str] | None, name: str) -> dict[str, str]:
        split = [text.partition("=") for text in texts or []]
        if not all(value for _, _, value in split):
            raise InputError(f"{name} takes a role, an equals sign and a value, with no spaces between them.")
        return {role.strip().lower(): value for role, _, value in split}

    mark = {Mark.point: ".", Mark.comma: ",", None: None}[decimal]
    return ReadOptions(by_role(columns, "--column"), by_role(unit, "--unit"), mark, encoding, sheet)


def specification(
    path: Path | None,
    points: list[str] | None,
    line: tuple[str, str, str, str] | None,
    criterion: str = "peak",
) -> "Specification | None":
    from geoshear.api.evaluation import load_specification
    from geoshear.config import reader
    from geoshear.config.specification import Specification

    if not (points or line):
        return load_specification(path) if path else None
    if path:
        raise InputError("give --spec, or --require and --require-line, but not both.")
    if any(text.count(":") != 1 for text in points or []):
        raise InputError('--require takes a normal and a shear stress, such as "100 kPa:55 kPa".')
    keys = ("normal_stress", "shear_stress")
    required: dict[str, Any] = {
        "points": [dict(zip(keys, text.split(":"), strict=True)) for text in points or []]
    }
    if line:
        required |= {"adhesion": line[0], "friction": line[1], "range": list(line[2:])}
    return reader.validate({criterion: required}, Specification, "the required strength")


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def print_lines(lines: Iterable[str]) -> None:
    """Names come from files, so control characters are kept from the terminal."""
    for line in lines:
        print(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line))


def reading_lines(notes: list[str]) -> list[str]:
    return ["", "How the file was read", *(f"  {note}" for note in notes)]


def save_plot(figure: "Figure | None", path: Path) -> None:
    from geoshear.report.plots.style import save

    if figure is None:
        raise InputError(f"{path}: there is nothing to plot. Leave out the option.")
    save(figure, path)
