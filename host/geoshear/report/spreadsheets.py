"""Tables as CSV and XLSX, with units in their headings. Text never becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice, repeat
from typing import Any

import numpy as np

from geoshear import units
from geoshear.report.sheets import Sheet

UnitOf = Callable[[str], str]  # from a kind of quantity to the unit that it is given in

XLSX_ROWS = 1_048_575  # below the headings
_KINDS = {"kpa_per_m": "interface stiffness", "kpa": "stress", "mm": "length", "n": "force"}
_FIXED = {"s": "s", "deg": "deg", "percent": "%", "counts": "counts"}
_SUFFIX = re.compile(rf"(.*?)_({'|'.join([*_KINDS, *_FIXED, 'mm2'])})", re.DOTALL)
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _heading(key: str, unit_of: UnitOf) -> tuple[str, float]:
    """A column's heading, and the size of its unit."""
    match = _SUFFIX.fullmatch(key)
    name, suffix = match.groups() if match else (key, "")
    unit, size = _FIXED.get(suffix, ""), 1.0
    if kind := _KINDS.get(suffix.removesuffix("2")):
        unit, size = unit_of(kind), units.FACTORS[kind][unit_of(kind)]
        if suffix == "mm2":
            unit, size = f"{unit}2", size**2
    name = name.replace("_", " ")
    return name[0].upper() + name[1:] + (f" ({unit})" if unit else ""), size


def _rows(sheet: Sheet, unit_of: UnitOf) -> Iterator[tuple[Any, ...]]:
    """The headings, then the rows. Numbers keep nine figures, which is more than a 24-bit reading has."""
    headings = {key: _heading(key, unit_of) for part in sheet for key in part}
    yield tuple(title for title, _ in headings.values())

    def shown(value: Any, size: float) -> Any:
        if not isinstance(value, float):
            return value
        return float(f"{value / size:.9g}") if math.isfinite(value) else None

    for part in sheet:
        count = max((len(values) for values in part.values() if isinstance(values, np.ndarray)), default=1)
        columns = [
            map(shown, values.tolist(), repeat(size))
            if isinstance(values := part.get(key), np.ndarray)
            else repeat(shown(values, size), count)
            for key, (_, size) in headings.items()
        ]
        yield from zip(*columns, strict=True)


def to_csv(sheet: Sheet, unit_of: UnitOf) -> bytes:
    """Text that a spreadsheet would run gets a leading apostrophe. Excel needs a mark to read UTF-8."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value for value in row]
        for row in _rows(sheet, unit_of)
    )
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def to_xlsx(sheets: dict[str, Sheet], unit_of: UnitOf) -> bytes:
    """A table longer than a worksheet runs on into the next."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)

    def text(page: Any, value: str) -> Any:
        cell = WriteOnlyCell(page, _NOT_XML.sub("\ufffd", value))
        cell.data_type = "s"
        return cell

    for name, sheet in sheets.items():
        rows = _rows(sheet, unit_of)
        headings = next(rows)
        for number, first in enumerate(rows, 1):
            page = book.create_sheet(name if number == 1 else f"{name} {number}")
            page.freeze_panes = "A2"
            titles = [text(page, heading) for heading in headings]
            for column, (title, value) in enumerate(zip(titles, first, strict=True), 1):
                title.font = bold
                width = max(len(title.value), len(str(value)), 10)
                page.column_dimensions[get_column_letter(column)].width = min(width, 80) + 3
            page.append(titles)
            for row in chain([first], islice(rows, XLSX_ROWS - 1)):
                page.append([text(page, value) if isinstance(value, str) else value for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
