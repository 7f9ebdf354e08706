"""A direct-shear series as AGS4 shear-box groups. AGS4 has no group for an interface, so remarks name it."""

import csv
import datetime
import io
import math
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from geoshear.analysis.soil_state import GRAVITY_M_S2
from geoshear.config.description import Lab, Project
from geoshear.config.plan import PlanFile
from geoshear.conformance.statement import findings, statement
from geoshear.emulated_label import EMULATED
from geoshear.importers.shear.specimens import SAMPLE_KEYS, SPECIMEN_KEYS
from geoshear.report.description import procedure
from geoshear.report.document import NOT_RECORDED
from geoshear.report.sketch import kind_name
from geoshear.results.shear.result import ShearResult, SpecimenResult
from geoshear.store.notes import Notes, notes_of, soil_states
from geoshear.store.stages import Purpose

Row = dict[str, Any]

# Type and unit of each heading that is not plain text, after the dictionary of AGS 4.1.1. A column of figures
# takes more decimals where its smallest would have fewer than three significant figures.
_FORMS = {
    ("ID", ""): "PROJ_ID LOCA_ID SAMP_ID",
    ("PA", ""): "SAMP_TYPE SHBG_TYPE",
    ("DT", "yyyy-mm-dd"): "TRAN_DATE",
    ("2DP", "m"): "SAMP_TOP SPEC_DPTH",
    ("1DP", "kPa"): "SHBG_PCOH SHBG_RCOH SHBT_NORM SHBT_PEAK SHBT_RES SHBT_PVST SHBT_RVST",
    ("1DP", "deg"): "SHBG_PHI SHBG_RPHI",
    ("2DP", "Mg/m3"): "SHBT_BDEN SHBT_DDEN",
    ("3SF", "mm/min"): "SHBT_DISP",
    ("0DP", ""): "SHBT_REVS",
    ("2DP", "mm"): "SHBT_PDIS SHBT_RDIS",
    ("X", "%"): "SHBT_MCI SHBT_MCF",
}
_FORM = {heading: form for form, headings in _FORMS.items() for heading in headings.split()}
_KEYS = (*SAMPLE_KEYS, *SPECIMEN_KEYS)
_DEPTHS = ("SAMP_TOP", "SPEC_DPTH")
_MOST_DECIMALS = 6
_TYPES = {
    "X": "Text",
    "ID": "Unique Identifier",
    "PA": "Text listed in ABBR Group",
    "DT": "Date time in international format",
    "3SF": "Value; required number of significant figures, 3",
    **{f"{n}DP": f"Value; required number of decimal places, {n}" for n in range(_MOST_DECIMALS + 1)},
}
_UNITS = {
    "yyyy-mm-dd": "year month day",
    "m": "metre",
    "mm": "millimetre",
    "kPa": "kiloPascal",
    "deg": "degree (angle)",
    "Mg/m3": "megagrams per cubic metre",
    "mm/min": "millimetres per minute",
    "%": "percentage",
}
_BOXES = {"LARGE SBOX": "Large Shearbox", "SMALL SBOX": "Small Shearbox"}
_SAMPLE_TYPES = {
    "AMAL": "Amalgamated sample",
    "B": "Bulk disturbed sample",
    "BLK": "Block sample",
    "C": "Core sample",
    "D": "Small disturbed sample",
    "L": "Liner sample (dynamic)",
    "LB": "Large bulk disturbed sample (for earthworks testing)",
    "P": "Piston sample",
    "U": "Undisturbed sample - open drive",
    "UT": "Thin wall open drive tube sampler",
}
_SIGNS = str.maketrans({"°": " deg", "±": "+/-", "µ": "u", "ß": "ss", "–": "-", "ø": "o", "Ø": "O"})


def to_ags4(series: ShearResult, plan: PlanFile | None) -> bytes:
    project, lab = (plan.project, plan.lab) if plan else (Project(), Lab())
    samples: dict[tuple[Any, ...], Row] = {}
    general: dict[tuple[Any, ...], Row] = {}
    tests: list[Row] = []
    taken: set[tuple[Any, ...]] = set()
    for number, part in enumerate(series.groups or [series], 1):
        reference = part.name if series.groups else project.sample or part.name
        made_up = (project.location.strip() or "LAB", 0.0, reference, "", f"S{number}", "1", 0.0)
        used = [one for one in part.specimens if (one.peak or one.post_peak) and not one.excluded]
        every = [_keys(specimen, made_up) for specimen in used] or [dict(zip(_KEYS, made_up, strict=True))]
        fitted = _general(part, plan, lab, len({tuple(keys.values())[: len(SAMPLE_KEYS)] for keys in every}))
        for keys in every:
            samples[tuple(keys[key] for key in SAMPLE_KEYS)] = {key: keys[key] for key in SAMPLE_KEYS}
            general[tuple(keys.values())] = keys | fitted
        for count, (specimen, keys) in enumerate(zip(used, every, strict=False), 1):
            test = dict(specimen.sample_keys).get("SHBT_TESN") or str(count)
            while (*keys.values(), test) in taken:
                test += "a"
            taken.add((*keys.values(), test))
            tests.append(keys | {"SHBT_TESN": test} | _test(specimen))
    codes = dict.fromkeys(
        code for sample in samples.values() for code in sample["SAMP_TYPE"].split("+") if code
    )
    abbreviations = [("SHBG_TYPE", code, text) for code, text in _BOXES.items()]
    abbreviations += [
        ("SAMP_TYPE", code, _SAMPLE_TYPES.get(code, "As in the file that was read")) for code in codes
    ]
    transfer = {
        "TRAN_ISNO": "1",
        "TRAN_DATE": datetime.date.today().isoformat(),
        "TRAN_PROD": lab.name.strip() or NOT_RECORDED,
        "TRAN_STAT": "Emulated" if series.emulated else "Draft",
        "TRAN_AGS": "4.1.1",
        "TRAN_RECV": project.client.strip() or NOT_RECORDED,
        "TRAN_DLIM": "|",
        "TRAN_RCON": "+",
        "TRAN_REM": EMULATED if series.emulated else "",
    }
    groups: dict[str, list[Row]] = {
        "PROJ": [{"PROJ_ID": project.number.strip() or "1", "PROJ_NAME": project.name}],
        "TRAN": [transfer],
        "ABBR": [
            dict(zip(("ABBR_HDNG", "ABBR_CODE", "ABBR_DESC"), row, strict=True)) for row in abbreviations
        ],
        "TYPE": [{"TYPE_TYPE": code, "TYPE_DESC": text} for code, text in _TYPES.items()],
        "UNIT": [{"UNIT_UNIT": code, "UNIT_DESC": text} for code, text in _UNITS.items()],
        "LOCA": [
            {"LOCA_ID": name} for name in dict.fromkeys(sample["LOCA_ID"] for sample in samples.values())
        ],
        "SAMP": list(samples.values()),
        "SHBG": list(general.values()),
        "SHBT": tests,
    }
    buffer = io.StringIO()
    forms = _forms([row for rows in groups.values() for row in rows])
    lines = (line for name, rows in groups.items() if rows for line in _group(name, rows, forms))
    csv.writer(buffer, quoting=csv.QUOTE_ALL).writerows(lines)
    return buffer.getvalue().encode("ascii")


def _keys(specimen: SpecimenResult, made_up: tuple[Any, ...]) -> Row:
    """Those of the AGS file that it was read from, so that the export can be merged with it again."""
    if not specimen.sample_keys:
        return dict(zip(_KEYS, made_up, strict=True))
    keys: Row = {key: text for key, text in specimen.sample_keys if key in _KEYS}
    depths = {key: keys[key].replace(",", ".") for key in _DEPTHS}
    keys |= {
        key: Decimal(text) if re.fullmatch(r"-?\d{0,9}\.?\d{1,6}", text) else None
        for key, text in depths.items()
    }
    return keys | {"LOCA_ID": keys["LOCA_ID"] or made_up[0]}


def _forms(rows: list[Row]) -> dict[str, tuple[str, str]]:
    forms = dict(_FORM)
    for heading, (type_, unit) in _FORM.items():
        if type_.endswith("DP") and unit:
            values = [abs(row[heading]) for row in rows if row.get(heading) is not None]
            needed = [
                int(type_[0]),
                *(2 - math.floor(math.log10(value)) for value in values if value >= 1e-5),
            ]
            if written := [-int(value.as_tuple().exponent) for value in values if isinstance(value, Decimal)]:
                needed = written  # the depths of an AGS file are keys, so they stay as they were
            forms[heading] = (f"{min(max(needed), _MOST_DECIMALS)}DP", unit)
    return forms


def _group(name: str, rows: list[Row], every_form: dict[str, tuple[str, str]]) -> Iterator[list[str]]:
    forms = [every_form.get(heading, ("X", "")) for heading in rows[0]]
    yield ["GROUP", name]
    yield ["HEADING", *rows[0]]
    yield ["UNIT", *(unit for _, unit in forms)]
    yield ["TYPE", *(type_ for type_, _ in forms)]
    for row in rows:
        yield ["DATA", *(_field(value, type_) for value, (type_, _) in zip(row.values(), forms, strict=True))]
    yield []


def _field(value: Any, type_: str) -> str:
    """AGS4 allows only ASCII, on one line. It is also CSV, so text must not look like a formula."""
    if value is None:
        return ""
    if type_ == "3SF":
        return format(Decimal(f"{value:.2e}"), "f")
    if not isinstance(value, str):
        return f"{value:z.{type_[0] if type_.endswith('DP') else 1}f}"
    letters = unicodedata.normalize("NFKD", " ".join(value.translate(_SIGNS).split()))
    text = "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))
    return f"'{text}" if len(text) > 1 and text[0] in "=+-@" else text


def _interface(plan: PlanFile | None) -> str:
    if plan is None or not plan.layers:
        return f"Interface: {NOT_RECORDED}"
    planes = {"below": " / shear plane", "within": ", sheared internally", None: ""}
    layers = (
        kind_name(layer) + (f" ({layer.name})" if layer.name else "") + planes[layer.shear_plane]
        for layer in plan.layers
    )
    return f"Interface test, from the top: {' / '.join(layers)}"


def _general(series: ShearResult, plan: PlanFile | None, lab: Lab, samples: int) -> Row:
    peak, after = (series.envelopes.get(key) for key in ("peak", "post_peak"))
    remarks = [EMULATED] * series.emulated
    if not any(specimen.sample_keys for specimen in series.specimens):
        remarks.append("Depths do not apply, and are given as zero.")
    if samples > 1:
        remarks.append(f"The envelope is fitted to {samples} samples together.")
    if peak:
        remarks.append("Valid from {:.4g} to {:.4g} kPa only.".format(*peak.range_kpa))
    if after:
        remarks.append("The residual fields hold post-peak values, which need not be residual.")
    width_mm = series.runs[0].rig.box.width_mm if series.runs else None
    return {
        "SPEC_DESC": _interface(plan),
        "SHBG_TYPE": width_mm and ("LARGE SBOX" if width_mm >= 300 else "SMALL SBOX"),
        "SHBG_CONS": plan and plan.conditioning.interface,
        "SHBG_PCOH": peak and peak.adhesion_kpa,
        "SHBG_PHI": peak and peak.friction_deg,
        "SHBG_RCOH": after and after.adhesion_kpa,
        "SHBG_RPHI": after and after.friction_deg,
        "SHBG_REM": " ".join(remarks),
        "SHBG_METH": plan and procedure(plan),
        "SHBG_LAB": lab.name,
        "SHBG_CRED": lab.accreditation,
        "SHBG_DEV": " ".join(
            [statement(series.checks, from_tables=not series.runs), *findings(series.checks, "fail")]
        ),
    }


def _test(specimen: SpecimenResult) -> Row:
    run, peak, after = specimen.run, specimen.peak, specimen.post_peak
    placed, final = soil_states(run) if run else (None, None)
    notes = notes_of(run) if run else Notes()
    steady = run and run.job.plan.shear.control == "displacement"
    rate = run and next(stage.info.rate_mm_min for stage in run.stages if stage.purpose == Purpose.SHEAR)

    def density(unit_weight_kn_m3: float | None) -> float | None:
        return unit_weight_kn_m3 and unit_weight_kn_m3 / GRAVITY_M_S2

    basis = "; ".join(filter(None, (specimen.post_peak_basis, specimen.post_peak_note)))
    soil = run and run.job.plan.has_soil
    return {
        "SHBT_BDEN": placed and density(placed.unit_weight_kn_m3),
        "SHBT_DDEN": placed and density(placed.dry_unit_weight_kn_m3),
        "SHBT_NORM": specimen.normal_kpa,
        "SHBT_DISP": rate if steady else None,
        "SHBT_REVS": len(specimen.passes) or None,
        "SHBT_PEAK": peak and peak.shear_kpa,
        "SHBT_RES": after and after.shear_kpa,
        "SHBT_PDIS": peak and peak.displacement_mm,
        "SHBT_RDIS": after and after.displacement_mm,
        "SHBT_MCI": placed and placed.water_content_percent if soil else notes.gcl_water_before_percent,
        "SHBT_MCF": final and final.water_content_percent if soil else notes.gcl_water_after_percent,
        "SHBT_CRIT": after and basis and f"Post-peak: {basis}",
        "SHBT_REM": "; ".join(
            filter(None, (specimen.name, notes.failure_mode, specimen.remark, *specimen.corrections))
        ),
        "SHBT_PVST": peak and peak.normal_kpa,
        "SHBT_RVST": after and after.normal_kpa,
    }
