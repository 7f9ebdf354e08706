"""Shear-box results from the group SHBT of an AGS3 or AGS4 file.

Only that group is parsed, so that a flaw elsewhere in a site's file, which is common, does not bar it.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from geoshear.analysis.shear.strength import Strength
from geoshear.emulated_label import EMULATED
from geoshear.errors import InputError
from geoshear.importers import cells, measures
from geoshear.importers.cells import listed
from geoshear.importers.limits import check_limit
from geoshear.importers.shear.specimens import SAMPLE_KEYS, SPECIMEN_KEYS, Imported, are_samples, ratio_doubts
from geoshear.importers.source import encoding_of, text_lines
from geoshear.importers.table import ReadOptions
from geoshear.remedies import Message, with_options

_GROUP = r"""(?i:"?GROUP"?[ ]*[,;\t][ ]*"?|"?\*\*\??)"""
_ROLES = {
    "normal": ("SHBT_NORM", "SHBT_PVST", "SHBT_RVST"),
    "shear": ("SHBT_PEAK",),
    "post-peak": ("SHBT_RES",),
    "displacement": ("SHBT_PDIS", "SHBT_RDIS"),
}
_NAMING_KEYS = tuple(key for key in SAMPLE_KEYS if key != "SAMP_TYPE")
_ROLE_OF = {heading: role for role, headings in _ROLES.items() for heading in headings}


@dataclass(frozen=True, eq=False)
class _Row:
    line: int
    fields: dict[str, str]
    units: dict[str, str]

    def key(self, *headings: str) -> tuple[str, ...]:
        """A depth of 2.0 is the same as one of 2.00."""
        texts = [(heading, self.fields.get(heading, "")) for heading in headings]
        depths = [
            cells.number(text, ".") if heading in ("SAMP_TOP", "SPEC_DPTH") else None
            for heading, text in texts
        ]
        return tuple(
            text if depth is None else repr(depth) for (_, text), depth in zip(texts, depths, strict=True)
        )

    def name(self, *headings: str) -> str:
        return " ".join(filter(None, map(self.fields.get, headings)))


def full_name(keys: tuple[tuple[str, str], ...]) -> str:
    """A sample's name with the reference of its specimen, by which it can be selected too."""
    return " ".join(text for key, text in keys if text and key in (*_NAMING_KEYS, "SPEC_REF"))


def is_ags(data: bytes) -> bool:
    head = re.sub(rb"[\0\x80-\xff]", b"", data[:20_000]).decode().replace("\r", "\n")  # in any encoding
    start = re.search(rf"""^[^\w\n"*]*{_GROUP}[A-Za-z]{{4}}"?[,;\t" ]*$""", head, re.MULTILINE)
    return bool(start and re.search(r"(?i)[A-Z]{4}_[A-Z]", head[start.end() :]))


def _lines(text: str, origin: str) -> Iterator[tuple[int, list[str], bool]]:
    """Each line of SHBT: its number, its fields, and whether it ends in a comma. [] opens the group."""
    number, counted = 1, 0
    for found in re.finditer(r"""[Ss](?:HBT|hbt)"?[,;\t" ]*$""", text, re.MULTILINE):
        begin = text.rfind("\n", 0, found.start()) + 1
        if not re.fullmatch(rf"[^\w\"*]*{_GROUP}", text[begin : found.start()]):
            continue
        number, counted = number + text.count("\n", counted, begin), begin
        yield number, [], False
        line_number, end, unclosed = number, found.end(), ""
        separator = max(",;\t", key=text[end : end + 200].count)
        while end < len(text):
            begin, end = end + 1, text.find("\n", end + 1) % (len(text) + 1)
            line, line_number = unclosed + text[begin:end].strip(" \0\x1a"), line_number + 1
            if line.count('"') % 2 and not line.endswith('"') and end < len(text) and len(line) < 5000:
                unclosed = f"{line} "  # a remark with a line break in it
                continue
            unclosed = ""
            if re.match(_GROUP, line):
                break
            check_limit(origin, len(line), "characters in a line", "Check the file.")
            check_limit(origin, line_number - number, "lines of text among the numbers", "Check the file.")
            try:
                row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            except csv.Error:
                raise InputError(
                    f"{origin}, line {line_number}: has too long a field. Check the file."
                ) from None
            check_limit(origin, len(row), "columns", "Check the file.")
            if any(row) and (len(row) > 1 or '"' in line):
                yield line_number, list(map(cells.plain_name, row)), line.endswith(",")


def _rows(text: str, origin: str) -> tuple[list[_Row], str]:
    """The data rows, and the edition. AGS3 wraps long lines, and marks only <UNITS> and <CONT> rows."""
    rows: list[_Row] = []
    headings: list[str] = []
    units: dict[str, str] = {}
    wrapped: list[str] = []
    edition, count = "AGS4", 0
    for line, row, open_ended in _lines(text, origin):
        if not row:
            headings, units, wrapped = [], {}, []
        elif (kind := row[0].upper()) == "HEADING":
            headings = [name.upper() for name in cells.trimmed(row)]
        elif row[0].startswith("*") and not units:
            edition = "AGS3"
            headings += [name.lstrip("*?").upper().replace("HOLE_ID", "LOCA_ID") for name in row if name]
            check_limit(origin, len(headings), "columns", "Check the file.")
        elif (
            edition == "AGS3"
            and open_ended
            and len(wrapped + row) <= len(headings)
            and (wrapped or kind == "<UNITS>")
        ):
            wrapped += row[:-1]
        else:
            row, wrapped = wrapped + row, []
            kind = row[0].upper()
            if len(row) < len(headings) or any(row[len(headings) :]):
                raise InputError(
                    f"{origin}, line {line}: has {len(row)} fields under {len(headings)} headings. Mend it."
                )
            fields = dict(zip(headings, row, strict=False))
            if kind in ("UNIT", "<UNITS>"):
                units.update(fields)
            elif kind == "<CONT>" and rows:
                rows[-1].fields.update({k: rows[-1].fields.get(k, "") + fields[k] for k in headings[1:]})
            elif kind == "DATA" or edition == "AGS3":
                rows.append(_Row(line, {k: v for k, v in fields.items() if v}, units))
                check_limit(origin, count := count + 1, "results", "Give fewer at a time.")
            elif kind != "TYPE":
                raise InputError(
                    f'{origin}, line {line}: starts with "{row[0][:20]}" in place of "DATA". Mend it.'
                )
    return rows, edition


class _Values:
    """Reads figures in Geoshear's units, and keeps account of those that it leaves out."""

    def __init__(self, origin: str, options: ReadOptions) -> None:
        self.origin, self.options = origin, options
        self.doubts: dict[int, list[str]] = {}

    def of(self, row: _Row, heading: str) -> float | None:
        text, role = row.fields.get(heading, ""), _ROLE_OF[heading]
        if cells.is_missing(text):
            return None
        kind, typed = "length" if role == "displacement" else "stress", self.options.units.get(role)
        number, unit = cells.number(text, "."), typed or row.units.get(heading, "")
        usable = number is not None and "," not in text and 0 <= number < 1e15
        size = measures.size_of(unit, kind)
        if usable and size:
            return (number or 0.0) * size
        if role == "displacement" and not typed:  # no strength depends on it
            return self.left_out(
                row, f'{heading} is left out where it is no length, or its unit "{unit}" is none.'
            )
        remedy = with_options(f"Give the unit that the laboratory used, with --unit {role}=UNIT.")
        if usable and role == "post-peak" and not typed and row.fields.get("SHBT_PEAK"):
            # The AGS3 dictionary itself gives it in percent, and laboratories copy that.
            return self.left_out(
                row, Message(f'{heading} is left out, since its unit "{unit}" is no stress. ', remedy)
            )
        problem = (
            Message(f'is in "{unit}", not a known unit of {kind}. ', remedy)
            if usable
            else f'is "{text[:40]}", not a {kind} of zero or more. Correct it.'
        )
        raise InputError(Message(f"{self.origin}, line {row.line}: {heading} ", problem))

    def left_out(self, row: _Row, sentence: str) -> float | None:
        self.doubts.setdefault(row.line, []).append(sentence)
        return None

    def strength(self, row: _Row, shear: str, normal: str, displacement: str) -> Strength | None:
        shear_kpa = self.of(row, shear)
        if shear_kpa == 0:
            self.left_out(row, f"A {shear} of zero is taken to mean that none was measured.")
        if not shear_kpa:
            return None
        normal_kpa = self.of(row, normal) or self.of(row, "SHBT_NORM") or 0.0
        return Strength(normal_kpa, shear_kpa, self.of(row, displacement))


def _groups(stresses: dict[_Row, float]) -> dict[_Row, str]:
    """The name of each row's sample.

    Most laboratories number each specimen in SPEC_REF, and some each set of specimens. A sample is parted
    only into sets that each span stresses, and that repeat one another's: those are separate series.
    """
    samples: dict[tuple[str, ...], list[_Row]] = {}
    for row in stresses:
        samples.setdefault(row.key(*SAMPLE_KEYS), []).append(row)
    counts = Counter(rows[0].name(*_NAMING_KEYS) for rows in samples.values())
    names, taken = {}, Counter[str]()
    for rows in samples.values():
        name = rows[0].name(*(_NAMING_KEYS if counts[rows[0].name(*_NAMING_KEYS)] == 1 else SAMPLE_KEYS))
        taken[name] += 1
        name += f" [{taken[name]}]" * (taken[name] > 1)
        sets: dict[tuple[str, ...], list[float]] = {}
        for row in rows:
            sets.setdefault(row.key(*SPECIMEN_KEYS), []).append(stresses[row])
        series = {key: found for key, found in sets.items() if are_samples([""] * len(found), found)}
        parted = len(series) > 1 and max(map(min, series.values())) < min(map(max, series.values()))
        shown = SPECIMEN_KEYS if len({key[0] for key in series}) < len(series) else SPECIMEN_KEYS[:1]
        for row in rows:
            own = parted and row.key(*SPECIMEN_KEYS) in series
            names[row] = f"{name} {row.name(*shown)}".strip() if own else name
    return names


def read_ags(data: bytes, origin: str, options: ReadOptions, notes: list[str]) -> list[Imported]:
    encoding = encoding_of(data, origin, options.encoding)
    text = text_lines(data, encoding).read()
    rows, edition = _rows(text, origin)
    values = _Values(origin, options)
    stresses = {row: stress for row in rows if (stress := values.of(row, "SHBT_NORM"))}
    peaks = {row: values.strength(row, "SHBT_PEAK", "SHBT_PVST", "SHBT_PDIS") for row in stresses}
    later = {row: values.strength(row, "SHBT_RES", "SHBT_RVST", "SHBT_RDIS") for row in stresses}
    stresses = {row: stress for row, stress in stresses.items() if peaks[row] or later[row]}
    if not stresses:
        raise InputError(
            f"{origin}: has no shear-box results. They belong in the group SHBT, as SHBT_NORM with SHBT_PEAK "
            "or SHBT_RES."
        )
    notes.append(f"{origin}: {edition} in {encoding.removesuffix('-sig')}; {len(stresses)} rows of SHBT")
    notes += [
        f"{origin}: {role} is given as in {unit}" for role, unit in options.units.items() if role in _ROLES
    ]
    if lacking := [row.line for row in rows if row not in stresses]:
        notes.append(f"{origin}: left out for want of a normal stress or a strength: line {listed(lacking)}")
    notes += dict.fromkeys(
        Message(f"{origin}: ", doubt) for doubts in values.doubts.values() for doubt in doubts
    )
    emulated = EMULATED in text
    return [
        Imported(
            f"{group} ({row.fields.get('SHBT_TESN') or row.line})".strip(),
            stresses[row],
            group,
            peak=peaks[row],
            post_peak=later[row],
            doubts=(
                *values.doubts.get(row.line, ()),
                *(
                    d
                    for one in (peaks[row], later[row])
                    if one
                    for d in ratio_doubts(one.shear_kpa, one.normal_kpa)
                ),
            ),
            sample_keys=tuple(
                (key, row.fields.get(key, "")) for key in (*SAMPLE_KEYS, *SPECIMEN_KEYS, "SHBT_TESN")
            ),
            emulated=emulated,
        )
        for row, group in sorted(_groups(stresses).items(), key=lambda pair: pair[0].line)
    ]
