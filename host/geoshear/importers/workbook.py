"""The sheets of an XLSX, XLS or ODS workbook, as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from typing import Any

from geoshear.errors import InputError
from geoshear.importers.limits import check_limit
from geoshear.importers.source import SAMPLE_ROWS, Batch, Sheet

WORKBOOK = "a workbook"
_ZIP, _OLE = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_PERCENT_STYLE = re.compile(rb'<(\w+:)?xf [^>]*numFmtId="(9|10)"|formatCode="[^"]*%')
_FORMAT_ROWS = 200


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


@contextmanager
def _whole(origin: str) -> Iterator[None]:
    """A damaged workbook surfaces as almost any exception, or as a panic of the compiled reader."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:
        raise InputError(
            f"{origin}: is not a whole XLSX, XLS or ODS workbook, or has a password. Save it again, or as "
            "CSV."
        ) from None


def _check_extent(xml: bytes, origin: str) -> None:
    """A sheet is held as one grid, so a stray cell far from the rest would take all the memory."""
    letters = max(set(_FAR_CELL.findall(xml)), key=lambda name: (len(name), name), default=b"A")
    width = sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))
    last = max(xml.rfind(b"</v>"), xml.rfind(b":v>"), xml.rfind(b"</is>"))
    row = re.match(rb' r="[A-Z]*(\d+)', xml[xml.rfind(b' r="', 0, max(last, 0)) :][:30])
    remedy = "Clear any cells far from the table."
    check_limit(origin, width, "columns", remedy)
    check_limit(origin, width * int(row[1]) if row else 0, "cells", remedy)


def _percent_cells(data: bytes) -> dict[str, list[set[int]]]:
    """By sheet, the columns that each of the first rows shows as a percentage. Only XLSX tells."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        found = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record the extent wrongly
            found[sheet.title] = [
                {
                    n
                    for n, cell in enumerate(row)
                    if re.search("%", re.sub(r'".*?"|\\.', "", cell.number_format or ""))
                }
                for row in islice(sheet.iter_rows(), _FORMAT_ROWS)
            ]
    return found


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.date) and not isinstance(value, datetime.datetime):
        return f"{value} 00:00:00"
    return str(value)


def _unambiguous(value: Any) -> str:
    """Four decimals keep 1.234 from looking like a thousand."""
    text = _text(value)
    return text + "0" * bool(isinstance(value, float) and re.fullmatch(r"-?[1-9]\d*\.\d{3}", text))


def workbook_sheets(data: bytes, origin: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    percent: dict[str, list[set[int]]] = {}
    with _whole(origin):
        if data.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(data))
            unpacked = sum(member.file_size for member in archive.infolist())
            check_limit(
                origin, unpacked / 1e6, "MB", "That is its size unpacked. Save it as CSV, or split it."
            )
            for name in archive.namelist():
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                    _check_extent(archive.read(name), origin)
                elif name == "xl/styles.xml" and _PERCENT_STYLE.search(archive.read(name)):
                    percent = _percent_cells(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = (SheetVisibleEnum.Visible, SheetTypeEnum.WorkSheet)
        names = [sheet.name for sheet in book.sheets_metadata if (sheet.visible, sheet.typ) == shown]

    @cache
    def grid(name: str) -> list[list[Any]]:
        with _whole(origin):
            sheet = book.get_sheet_by_name(name)
            height, width = (last + 1 for last in sheet.end or (-1, -1))
            check_limit(f'{origin}, sheet "{name}"', width, "columns")
            check_limit(f'{origin}, sheet "{name}"', height * width, "cells")
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if height else []
        if formats := percent.get(name):
            for index, row in enumerate(rows):
                for column in formats[min(index, len(formats) - 1)]:
                    if column < len(row) and isinstance(row[column], float):
                        row[column] *= 100  # a percentage is taken as it is shown
        return rows

    def batches(name: str, start: int) -> Iterator[Batch]:
        rows = grid(name)
        yield [], (list(map(_unambiguous, row)) for row in rows[start : start + SAMPLE_ROWS])
        rest = islice(rows, start + SAMPLE_ROWS, None)
        yield [], (list(map(_text, row)) if row.count("") < len(row) else [] for row in rest)

    return [Sheet(f'{origin}, sheet "{name}"', partial(batches, name), WORKBOOK, name=name) for name in names]
