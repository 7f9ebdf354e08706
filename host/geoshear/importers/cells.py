"""What one cell of a table says: a number under either decimal mark, or a name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

LISTED = 8  # the most items that a message names
_MISSING = {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
_SIGNS = str.maketrans("−–\xa0\u202f\u2009’", "--   '")
_INVISIBLE = "\0 \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_UNSEEN = re.compile("[\xad\u200b-\u200f\u2060\ufeff]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ASCII


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TIME = re.compile(r"([\d/.-]{8,10}[ T])?\d+:\d\d:\d\d([.,]\d+)?")


def tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_FULL_WIDTH)).strip(_INVISIBLE)


def trimmed(row: list[str]) -> list[str]:
    row = [tidy(cell) for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


def plain_name(cell: str) -> str:
    """Names that look the same are the same, whatever spaces and accents they were typed with."""
    return " ".join(unicodedata.normalize("NFC", _UNSEEN.sub("", tidy(cell))).split())


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def number(cell: str, mark: str) -> float | None:
    """The value of a tidied cell under this decimal mark, or None if it is not a number."""
    text = cell.translate(_SIGNS).removeprefix("'")
    if not _NUMBER[mark].fullmatch(text):
        return None
    return float(re.sub(r"[, ']" if mark == "." else r"[. ']", "", text).replace(",", "."))


def is_number(cell: str) -> bool:
    text = cell.translate(_SIGNS).removeprefix("'")
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def readings_in(row: list[str]) -> int:
    """How many cells are numbers or times. Two make a row of a table."""
    return sum(is_number(cell) or bool(_TIME.fullmatch(cell)) for cell in row)


def evidence(cells: Iterable[str]) -> dict[str, str]:
    """An example of a number that needs ".", of one that needs ",", and under "?" of one like 1,234."""
    found: dict[str, str] = {}
    for cell in cells:
        point, comma = number(cell, "."), number(cell, ",")
        if point != comma:
            found.setdefault("." if comma is None else "," if point is None else "?", cell)
    return found


def listed(items: Sequence[object]) -> str:
    more = f" and {len(items) - LISTED} more" if len(items) > LISTED else ""
    return ", ".join(map(str, items[:LISTED])) + more
