"""Units as laboratories write them in headings: "kg/sq.cm", "x0.01 mm", "1 div = 0.002 mm"."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from geoshear import units

KINDS = ("length", "force", "stress", "time", "percent")
USUAL = {
    "length": ("mm", "cm", "m", "um", "in"),
    "force": ("N", "kN", "lbf", "kgf", "tf"),
    "stress": ("kPa", "Pa", "MPa", "psi", "psf", "tsf", "kg/cm2", "t/m2"),
    "time": ("s", "min", "h", "days", "years"),
    "percent": ("%",),
}
DIVISIONS = r"div(?:s|n|ns|isions?)?\.?"

_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "years": "yr yrs",
    "in": 'inch inches ins "',
    "ft": "foot feet",
    "mil": "mils thou",
    "mm": "millimetre millimeter millimetres millimeters",
    "um": "micron microns",
    "lb": "lbs pounds",
    "kip": "kips",
    "kgf": "kg kgs kp",
    "N": "newton newtons",
    "kg/cm2": "ksc",
    "psi": "psig",
    "%": "percent pct",
}
_ALIASES = {alias: unit for unit, aliases in _SPELLINGS.items() for alias in aliases.split()}
_TONNE_N = 1000 * units.FACTORS["force"]["kgf"]
_MORE = {
    "force": {"dan": 10.0, "gf": _TONNE_N / 1e6, "tf": _TONNE_N, "tonne": _TONNE_N, "tonnes": _TONNE_N},
    "stress": {
        "hpa": 0.1,
        "mbar": 0.1,
        "atm": units.ATMOSPHERE_KPA,
        "ksi": 1e3 * units.FACTORS["stress"]["psi"],
    },
}
# Alone these are symbols, or one of three tons. Over a metric area they are clear.
_OVER_METRIC_AREA = {"t": _TONNE_N, "ton": _TONNE_N, "tons": _TONNE_N, "g": _TONNE_N / 1e6}
_PER_AREA = re.compile(r"([a-zA-Z]+)(?:\s*(?:/|per)\s*(?:sq\s*([a-z]+)|([a-z]+)2)|[\s·*]+([a-z]+)-2)", re.I)
_OTHER = re.compile(
    r"(mm|cm|m|in|ft)[23]|cc|ml|[mu]?v(/v)?|volts?|ma|k?hz|deg\w*|°.?|rad|cycles?|[a-z]+/(s|sec|min|h|hr|day|m3)"
)

_POWER = r"10\s*(?:(?:\^|\*\*)\s*[-+]?|-)\d{1,2}"
_FIGURE = rf"{_POWER}|1/[1-9]\d*|0,\d+|(?!10e)\d*\.?\d+(?:e[-+]?\d{{1,2}})?"
_LEADING = re.compile(
    rf"(?:(?:1\s*)?{DIVISIONS}\s*(?:=|of|:|@|,)?\s*)?(?:[x*]\s*)?(?P<figure>{_FIGURE})\s*(?P<unit>\D.*?)??"
    rf"(?:\s*(?:/|per)?\s*{DIVISIONS})?",
    re.I,
)
_TRAILING = re.compile(rf"(?P<unit>.*?)[\s,]*(?P<sign>[x*/])\s*(?P<figure>{_FIGURE})", re.I)
# In a name, a figure is a factor only in forms that no gauge's number or box's size takes.
_SMALL = rf"{_POWER}|1e-\d|1/10+|0?[.,]0+(?:1|2|5|25)"
_IN_NAME = re.compile(
    rf"[\s_(\[]*(?:(?:(?<![^\W_])(?<!\d )x|\*)\s*({_SMALL}|0?[.,]\d+|10+|1e\d)(?![\d.,])[)\]]?"
    rf"|(?<![\w.,])({_SMALL})[)\]]?$|(?<!\d)/\s*(10+)$|^({_SMALL}|10+)\s*[x*]\s"
    r"|(?:in )?\b(tenth|hundredth|thousandth)s\b(?: of)?)",
    re.I,
)
_PARTS = {"tenth": 10, "hundredth": 100, "thousandth": 1000}
_SUPERSCRIPTS = re.compile("(?<=10)(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])")


@dataclass(frozen=True)
class Measure:
    """One of `unit` is `size` of Geoshear's unit of its kind, and the heading multiplies that by `factor`.

    "0.01 mm" says how large a division is. "mm x 100" may mean that, or that the figures were multiplied,
    and is not `clear`.
    """

    kind: str
    unit: str
    size: float
    factor: float = 1.0
    clear: bool = True

    def __str__(self) -> str:
        return self.unit if self.factor == 1 else f"{self.factor:g} {self.unit}"


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub("^", text))
    return text.replace("×", "x").replace("−", "-").replace("–", "-").strip()


@lru_cache(maxsize=4096)
def size_of(text: str, kind: str) -> float | None:
    """One of a unit with no factor, in Geoshear's unit of this kind; None if it is not one."""
    text = _plain(text).replace("^", "").replace(".", " ").strip()
    if unit := units.find_unit(_ALIASES.get(text.lower(), text), kind):
        return units.FACTORS[kind][unit]
    if kind == "force" and text in ("MN", "mN"):
        return 1e6 if text == "MN" else 1e-3
    if kind == "stress" and (match := _PER_AREA.fullmatch(text)):
        side = match[2] or match[3] or match[4]
        metric = _OVER_METRIC_AREA if side.lower() in ("m", "cm", "mm") else {}
        force_n, side_mm = size_of(match[1], "force") or metric.get(match[1].lower()), size_of(side, "length")
        return force_n and side_mm and 1000 * force_n / side_mm**2
    return _MORE.get(kind, {}).get(text.lower())


def _value(figure: str) -> float:
    if re.fullmatch(_POWER, figure):
        return float(10.0 ** int(re.sub(r"[\s^*]", "", figure[2:])))
    return 1 / int(figure[2:]) if "/" in figure else float(figure.replace(",", "."))


@lru_cache(maxsize=4096)
def measure(text: str, typed: bool = False) -> Measure | None:
    """A unit with or without a factor. Unless it was `typed` in an option, "50 kPa" is a quantity."""
    text = _plain(text)
    if len(text) > 60:
        return None
    unit, factor, clear = text, 1.0, True
    if leading := _LEADING.fullmatch(text):
        unit, factor = leading["unit"] or "", _value(leading["figure"])
    elif trailing := _TRAILING.fullmatch(text):
        unit, factor, clear = trailing["unit"], _value(trailing["figure"]), trailing["sign"] == "/"
        factor = 1 / factor if clear and factor else factor
    kind = next((kind for kind in KINDS if size_of(unit, kind)), None)
    if kind is None or not factor:
        return None
    if leading and not typed:
        marked = re.search(rf"^[x*]|{_POWER}|^1/|{DIVISIONS}", text, re.I)
        if not marked and not (kind == "length" and (factor <= 0.1 or unit.lower() in ("um", "μm"))):
            return None
        clear = not (kind == "length" and factor > 1 and text[0] in "xX*")
    return Measure(kind, unit, size_of(unit, kind) or 0.0, factor, clear)


def kind_of(text: str) -> str | None:
    found = measure(text)
    return found.kind if found else None


def is_other_unit(text: str) -> bool:
    """Whether it is the unit of something that is never read: a volume, a voltage, a rate."""
    return bool(_OTHER.fullmatch(_plain(text).lower().replace("^", "").replace("μ", "u")))


def factor_in(text: str) -> tuple[str, str]:
    """Part "Dial x 10^-4" into "Dial" and "10^-4". The second is "" if the text has no factor."""
    plain = _plain(text)
    if match := _IN_NAME.search(plain):
        figure = match[1] or match[2] or match[4] or f"1/{match[3] or _PARTS[match[5].lower()]}"
        return f"{plain[: match.start()]} {plain[match.end() :]}".strip(), figure
    return text, ""
