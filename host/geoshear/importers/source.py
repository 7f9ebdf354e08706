"""From a file's bytes to rows of cells: its size, encoding and separator."""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from geoshear.errors import InputError
from geoshear.importers.cells import is_number, readings_in, tidy
from geoshear.importers.limits import check_limit
from geoshear.remedies import Message, with_options

SAMPLE_ROWS = 1000  # the layout is judged from these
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

    `lines` does the same for a text file's lines, of which there are about `height`. A sheet that was turned
    on its side has its `titles` apart, and messages call its nth row `place` n + `shift`.
    """

    origin: str
    batches: Callable[[int], Iterator[Batch]]
    form: str
    separator: str = ""
    name: str = ""
    lines: Callable[[int], Iterator[str]] | None = None
    height: int = 0
    titles: tuple[str, ...] = ()
    place: str = "line"
    shift: int = 0

    def rows(self, start: int = 0) -> Rows:
        return chain.from_iterable(rows for _, rows in self.batches(start))

    def at(self, line: int) -> str:
        return f"{self.origin}, {self.place} {line + self.shift}"


def read_bytes(path: Path) -> bytes:
    try:
        check_limit(str(path), path.stat().st_size / 1e6, "MB", "Split it, or thin it.")
        if not path.is_file():
            raise InputError(f"{path}: is not a file. Name the table itself.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def _mostly_utf8(data: bytes) -> bool:
    """As when a name was pasted into it from an older program."""
    text = data[:1_000_000].decode("utf-8", "replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray > stray


def _western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("geoshear-western", _western)


def encoding_of(data: bytes, origin: str, given: str | None) -> str:
    """What the file marks or proves. Legacy code pages agree on digits, so the Western one stands for all."""
    head = data[:4000]
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if not marked and max(even, odd) > len(head) / 5 > 10 * min(even, odd):
        marked = "utf-16-be" if even > odd else "utf-16-le"
    # Some programs pad their text with NUL, but only other kinds of file mix that with control characters.
    if not (given or marked) and b"\0" in head and re.search(rb"[\x01-\x08\x0e-\x1a]", head):
        raise InputError(f"{origin}: is not a text table or a workbook. Save it as CSV or XLSX.")
    for encoding in [given or marked] if given or marked else ["utf-8", "cp1252", "latin-1"]:
        try:
            data.decode(str(encoding))
        except LookupError:
            raise InputError(f'"{given}" is not a known encoding. Try utf-8, cp1252 or cp1251.') from None
        except UnicodeError:
            if given or encoding not in ("utf-8", "utf-8-sig") or not _mostly_utf8(data):
                continue
        return str(encoding)
    raise InputError(
        Message(
            f"{origin}: is not valid {given or marked} text. ",
            with_options("Name its encoding with --encoding."),
        )
    )


def text_lines(data: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding, "geoshear-western")


def split(lines: Iterable[str], separator: str) -> Rows:
    if separator == SPACES:
        return map(str.split, lines)
    if separator == UNEVEN_TABS:
        return ([cell for cell in line.split("\t") if cell.strip()] for line in lines)
    return csv.reader(lines, delimiter=DELIMITERS[separator], skipinitialspace=True)


def _numeric_rows(lines: list[str], separator: str) -> list[list[str]]:
    rows = ([tidy(cell) for cell in row[:200]] for line in lines for row in split([line], separator))
    return [row for row in rows if readings_in(row) >= 2]


def _separator(lines: list[str]) -> str:
    """Tabs, semicolons and bars are there for no other reason, so they come before commas and spaces."""
    lines = [line[:3000] for line in lines if line.strip()][-200:]
    found = {name: _numeric_rows(lines, name) for name in (*DELIMITERS, SPACES)}
    most = max(map(len, found.values()))
    tabbed = [row for row in found["tabs"] if not row[0].endswith(":")]  # not a title's key and values
    filled = {tuple(index for index, cell in enumerate(row) if cell) for row in tabbed}
    # Tabs that only align: each row has as many cells, and a place that one row fills is empty in another.
    if len(filled) > 1 and len({len(places) for places in filled}) == 1 and len(set(map(len, tabbed))) > 1:
        named = [row for row in split(lines, "tabs") if all(row) and not readings_in(list(map(tidy, row)))]
        if all(len(row) != max(map(max, filled)) + 1 for row in named):  # else the empty cells are real
            return UNEVEN_TABS
    if sure := [name for name in ("tabs", "semicolons", "bars") if len(found[name]) > most / 2]:
        return max(sure, key=lambda name: len(found[name]))

    def digits_read(name: str) -> int:
        return sum(len(re.sub(r"\D", "", cell)) for row in found[name] for cell in row if is_number(cell))

    return max(("commas", SPACES), key=digits_read)


def text_sheet(data: bytes, origin: str, encoding: str | None) -> Sheet:
    encoding = encoding_of(data, origin, encoding)

    def lines(start: int) -> Iterator[str]:
        return islice(text_lines(data, encoding), start, None)

    first = list(islice(lines(0), SAMPLE_ROWS))
    check_limit(origin, max(map(len, first), default=0), "characters in a line", "Check that it is a table.")
    separator = _separator(first)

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
    height = max(data.count(b"\n"), data.count(b"\r"))
    return Sheet(origin, batches, form, separator, lines=lines, height=height)
