"""From a file's bytes to rows of cells: its size, encoding and separator, or a workbook's sheets."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from geoshear.errors import InputError
from geoshear.importers.cells import is_number, readings_in, tidy

MAX_BYTES = 200_000_000  # of a text file, or of a workbook once unpacked
MAX_COLUMNS = 2000
SAMPLE_ROWS = 1000  # the layout is judged from these
_MAX_LINE = 1_000_000
_BATCH_LINES = 2000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
SPACES, UNEVEN_TABS = "spaces", "uneven tabs"
DELIMITERS = {"tabs": "\t", "semicolons": ";", "bars": "|", "commas": ","}


Rows = Iterator[list[str]]
Batch = tuple[list[str], Rows]  # its lines, if each is one row with nothing quoted; and its rows


@dataclass(frozen=True)
class Sheet:
    """`batches` gives the rows from an index on, as often as asked.

    `lines` are the first ones unsplit, where spaces part the cells.
    """

    origin: str
    batches: Callable[[int], Iterator[Batch]]
    form: str
    separator: str = ""
    name: str = ""
    lines: tuple[str, ...] = ()

    def rows(self) -> Rows:
        return chain.from_iterable(rows for _, rows in self.batches(0))


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: is over the limit of {MAX_BYTES // 10**6} MB. Split it, or thin it.")
        if not path.is_file():
            raise InputError(f"{path}: is not a file. Name the table itself.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def encoding_of(data: bytes, origin: str, given: str | None) -> str:
    """What the file marks or proves. Legacy code pages agree on digits, so the Western one stands for all."""
    head = data[:4000]
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if not marked and max(even, odd) > len(head) / 5 > 10 * min(even, odd):
        marked = "utf-16-be" if even > odd else "utf-16-le"
    if not (given or marked) and b"\0" in head:
        raise InputError(f"{origin}: is not a text table or an XLSX workbook. Save it as CSV or XLSX.")
    for encoding in [given or marked] if given or marked else ["utf-8", "cp1252", "latin-1"]:
        try:
            data.decode(str(encoding))
        except LookupError:
            raise InputError(f'"{given}" is not a known encoding. Try utf-8, cp1252 or cp1251.') from None
        except UnicodeError:
            continue
        return str(encoding)
    raise InputError(f"{origin}: is not valid {given or marked} text. Name its encoding with --encoding.")


def text_lines(data: bytes, encoding: str) -> Iterable[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding)


def split(lines: Iterable[str], separator: str) -> Rows:
    if separator == SPACES:
        return map(str.split, lines)
    if separator == UNEVEN_TABS:
        return ([cell for cell in line.split("\t") if cell.strip()] for line in lines)
    return csv.reader(lines, delimiter=DELIMITERS[separator], skipinitialspace=True)


def _numeric_rows(lines: list[str], separator: str) -> list[list[str]]:
    rows = ([tidy(cell) for cell in row] for line in lines for row in split([line], separator))
    return [row for row in rows if readings_in(row) >= 2]


def _separator(lines: list[str]) -> str:
    """Tabs, semicolons and bars are there for no other reason, so they come before commas and spaces."""
    lines = [line[:3000] for line in lines if line.strip()][-200:]
    found = {name: _numeric_rows(lines, name) for name in (*DELIMITERS, SPACES)}
    most = max(map(len, found.values()))
    tabbed = found["tabs"]
    filled = {tuple(index for index, cell in enumerate(row) if cell) for row in tabbed}
    if len(filled) > 1 and len({len(places) for places in filled}) == 1 and len(set(map(len, tabbed))) > 1:
        return UNEVEN_TABS
    if sure := [name for name in ("tabs", "semicolons", "bars") if len(found[name]) > most / 2]:
        return max(sure, key=lambda name: len(found[name]))

    def digits_read(name: str) -> int:
        return sum(len(re.sub(r"\D", "", cell)) for row in found[name] for cell in row if is_number(cell))

    return max(("commas", SPACES), key=digits_read)


def _text_sheet(data: bytes, origin: str, encoding: str | None) -> Sheet:
    encoding = encoding_of(data, origin, encoding)
    stream = io.TextIOWrapper(io.BytesIO(data), encoding)
    lines = list(islice(iter(partial(stream.readline, _MAX_LINE), ""), SAMPLE_ROWS))
    if any(len(line) == _MAX_LINE for line in lines):
        raise InputError(
            f"{origin}: has a line of over a million characters, so is no table. Check the path."
        )
    separator = _separator(lines)

    def checked(rest: Iterable[str], line: int) -> Rows:
        # An open quotation mark swallows every later line, and so also the blank one added here.
        row = [""]
        with suppress(csv.Error):
            for row in split(chain(rest, ["\n"]), separator):
                line += 1
                yield row
            if not row:
                return
        raise InputError(f"{origin}, near line {line}: a quotation mark is never closed. Remove it.")

    def batches(start: int) -> Iterator[Batch]:
        rest = text_lines(data, encoding)
        deque(islice(split(rest, separator), start), 0)
        while batch := list(islice(rest, _BATCH_LINES)):
            if '"' in "".join(batch) or max(map(len, batch)) > csv.field_size_limit():
                yield [], checked(chain(batch, rest), start)
                return
            yield batch, split(batch, separator)
            start += len(batch)

    form = f"{encoding.removesuffix('-sig')} text, separated by {separator}"
    return Sheet(origin, batches, form, separator, lines=tuple(lines) if separator == SPACES else ())


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float | int) and not isinstance(value, bool):
        # Four decimals keep 1.234 from looking like a thousand; a percentage is taken as it is shown.
        text = f"{value * 100:.15g}" if "%" in (cell.number_format or "") else repr(value)
        return text + "0" * bool(re.fullmatch(r"-?[1-9]\d*\.\d{3}", text))
    return "" if value is None else str(value)


def _workbook_sheets(data: bytes, origin: str) -> list[Sheet]:
    import openpyxl

    unreadable = InputError(f"{origin}: is not a whole XLSX workbook. Save it again as XLSX or CSV.")
    # A damaged workbook surfaces as almost any exception of zipfile, the XML parser or openpyxl.
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        with warnings.catch_warnings(action="ignore"):
            book = unpacked <= MAX_BYTES and openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True
            )
    except Exception:
        raise unreadable from None
    if not book:
        raise InputError(f"{origin}: unpacks to over the limit of {MAX_BYTES // 10**6} MB. Save it as CSV.")

    def rows(sheet: Any, start: int) -> Rows:
        sheet.reset_dimensions()  # some programs record the extent wrongly
        try:
            for row in islice(sheet.iter_rows(), start, None):
                yield [_cell_text(cell) for cell in row]
        except Exception:
            raise unreadable from None

    def batches(sheet: Any, start: int) -> Iterator[Batch]:
        yield [], rows(sheet, start)

    return [
        Sheet(f'{origin}, sheet "{sheet.title}"', partial(batches, sheet), "a workbook", name=sheet.title)
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
    ]


def sheets_of(data: bytes, origin: str, encoding: str | None) -> list[Sheet]:
    if data.startswith(b"PK\3\4"):
        return _workbook_sheets(data, origin)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin}: is an old or password-protected workbook. Save it as XLSX or CSV.")
    return [_text_sheet(data, origin, encoding)]
