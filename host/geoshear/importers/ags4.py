"""Shear-box results from the group SHBT of an AGS4 file.

Only that group is parsed, so that a flaw elsewhere in a site's file, which is common, does not bar it.
"""

import csv
import re

from geoshear import units
from geoshear.analysis.strength import Strength
from geoshear.errors import InputError
from geoshear.importers import cells
from geoshear.importers.source import encoding_of, text_lines
from geoshear.importers.specimens import Imported, are_samples
from geoshear.marks import EMULATED

Row = dict[str, str]
_SAMPLE = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_ID")


def is_ags(data: bytes) -> bool:
    return bool(re.search(rb'^\W*"(GROUP"\s*,|\*\*PROJ")', data[:2000].replace(b"\0", b""), re.MULTILINE))


def _group(data: bytes, origin: str, encoding: str) -> tuple[Row, dict[int, Row]]:
    """The units, and the data rows by their lines."""
    inside, headings, unit_row, rows = False, [""], {}, {}
    for line, text in enumerate(text_lines(data, encoding), 1):
        if not inside and "SHBT" not in text:
            continue
        try:
            row = [cells.tidy(cell) for cell in next(csv.reader([text.strip()], skipinitialspace=True))]
        except csv.Error:
            raise InputError(f"{origin}, line {line}: is too long to be AGS4. Check the file.") from None
        if row[:1] == ["GROUP"]:
            inside = row[1:2] == ["SHBT"]
        elif inside and row[:1] == ["HEADING"]:
            headings = row
        elif inside and any(row):
            if len(row) != len(headings):
                raise InputError(
                    f"{origin}, line {line}: has {len(row)} fields under {len(headings)} headings. Mend it."
                )
            if row[0] == "UNIT":
                unit_row = dict(zip(headings, row, strict=True))
            elif row[0] == "DATA":
                rows[line] = dict(zip(headings, row, strict=True))
    return unit_row, rows


def read_ags(data: bytes, origin: str, encoding: str | None, notes: list[str]) -> list[Imported]:
    encoding = encoding_of(data, origin, encoding)
    unit_row, rows = _group(data, origin, encoding)

    def value(line: int, heading: str, kind: str = "stress") -> float | None:
        text = rows[line].get(heading, "")
        if cells.is_missing(text):
            return None
        number, unit = cells.number(text, "."), cells.unit_in(unit_row.get(heading, ""), kind)
        if number is None or "," in text or not 0 <= number < 1e15 or unit is None:
            raise InputError(
                f'{origin}, line {line}: {heading} is "{text} {unit_row.get(heading, "")}", which is not a '
                f"{kind} of zero or more. Correct it, or its unit in the UNIT row."
            )
        return units.from_unit(number, unit, kind)

    def strength(line: int, shear: str, normal: str, displacement: str) -> Strength | None:
        shear_kpa, normal_kpa = value(line, shear), value(line, normal) or value(line, "SHBT_NORM") or 0.0
        return (
            None
            if shear_kpa is None
            else Strength(normal_kpa, shear_kpa, value(line, displacement, "length"))
        )

    stresses = {line: stress for line in rows if (stress := value(line, "SHBT_NORM"))}
    if not stresses:
        raise InputError(
            f"{origin}: has no shear-box results. They belong in the group SHBT of an AGS4 file."
        )
    notes.append(f"{origin}: AGS4 in {encoding.removesuffix('-sig')}; {len(stresses)} rows of SHBT")
    if len(stresses) < len(rows):
        notes.append(f"{origin}: {len(rows) - len(stresses)} row(s) left out for want of a normal stress")

    def named(*headings: str) -> list[str]:
        return [" ".join(filter(None, (rows[line].get(key) for key in headings))) for line in stresses]

    # Some laboratories number each specimen in SPEC_REF; others use it for each set of specimens.
    sets = named(*_SAMPLE, "SPEC_REF")
    groups = sets if are_samples(sets, list(stresses.values())) else named(*_SAMPLE)
    emulated = any(EMULATED in text for text in text_lines(data, encoding))
    return [
        Imported(
            f"{group} ({rows[line].get('SHBT_TESN') or line})",
            stress,
            group,
            peak=strength(line, "SHBT_PEAK", "SHBT_PVST", "SHBT_PDIS"),
            post_peak=strength(line, "SHBT_RES", "SHBT_RVST", "SHBT_RDIS"),
            emulated=emulated,
        )
        for (line, stress), group in zip(stresses.items(), groups, strict=True)
    ]
