"""What one cell of a table says: a number under either decimal mark, or a column's name and unit."""

import re
import unicodedata
from collections.abc import Iterable

from geoshear import units

_MISSING = {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
_SIGNS = str.maketrans("−–\xa0\u202f\u2009’", "--   '")
_INVISIBLE = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ASCII


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TIME = re.compile(r"([\d/.-]{8,10}[ T])?\d+:\d\d:\d\d([.,]\d+)?")
_BRACKETED = re.compile(r"(.*?)[\s,_/]*[(\[{]\s*(?:in\s+)?([^()\[\]{}]*?)\s*[)\]}]\s*([^()\[\]]*)")
_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "in": 'inch inches "',
    "mm": "millimetres millimeters",
    "um": "micron microns",
    "lb": "lbs pounds",
    "kip": "kips",
    "N": "newton newtons",
    "MPa": "n/mm2",
    "Pa": "n/m2",
    "psi": "lb/in2 lbf/in2",
    "psf": "lb/ft2",
    "%": "percent pct",
}
_ALIASES = {alias: unit for unit, aliases in _SPELLINGS.items() for alias in aliases.split()}
KINDS = ("length", "force", "stress", "time", "percent")


def tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_FULL_WIDTH)).strip(_INVISIBLE)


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


def unit_in(text: str, kind: str) -> str | None:
    """Geoshear's spelling of a unit of this kind, as a table might write it."""
    text = unicodedata.normalize("NFKC", text).strip()
    return units.find_unit(_ALIASES.get(text.lower().replace("^", "").rstrip("."), text), kind)


def kind_of(unit: str) -> str | None:
    return next((kind for kind in KINDS if unit_in(unit, kind)), None)


def bare_unit(cell: str) -> str | None:
    """The unit, if the cell holds nothing else: in brackets, or one that is known."""
    match = _BRACKETED.fullmatch(cell)
    if match and not match[1] and not match[3]:
        return match[2]
    return cell if kind_of(cell) else None


def name_and_unit(header: str) -> tuple[str, str]:
    """Split "Force (kN)", "force_kN", "Force, kN" and the like. In "Shear at 50 kPa" there is no unit."""
    header = " ".join(header.split())
    if match := _BRACKETED.fullmatch(header):
        if not match[2][:1].isdigit() and (not match[3] or kind_of(match[2])):
            return f"{match[1]} {match[3]}".strip(), match[2]
        return header, ""
    for split in re.finditer(r"[\s,_/]+(?:in\s+)?", header):
        name, unit = header[: split.start()], header[split.end() :]
        if name and kind_of(unit):
            # "Rate mm/min" is no time, and "at 50 kPa" names a test; but "Gauge 1 mm" has its unit.
            rate = split[0] == "/" and kind_of(re.split(r"[\s,_]", name)[-1]) in ("length", "force", "stress")
            stress = name[-1].isdigit() and kind_of(unit) == "stress"
            return (header, "") if rate or stress else (name, unit)
    return header, ""
