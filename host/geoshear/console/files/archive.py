"""Past series: the list, each one's runs and results, their notes and photographs, reports and exports."""

import io
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from geoshear import units
from geoshear.analysis.shear.strength import Strength
from geoshear.api import evaluation, notes, reporting
from geoshear.config.reader import InvalidFile
from geoshear.console.files.data_folder import slug
from geoshear.console.files.plans import problems_of
from geoshear.console.live.plot import LivePlot
from geoshear.console.wording import listed
from geoshear.errors import InputError
from geoshear.files import write_whole
from geoshear.results.shear.result import CRITERIA, ShearResult
from geoshear.store.notes import check_picture

_THUMBNAIL = (640, 640)


def results(paths: list[Path]) -> dict[str, Any]:
    result = evaluation.analyze(paths)
    checks = listed(result.checks)
    if isinstance(result, ShearResult):
        return _shear_results(result) | {"checks": checks}
    header, rows = result.sequence_table()
    remarks = [*result.cautions, *result.fit_lines(), *result.flag_key]
    return {"header": header, "rows": rows, "remarks": remarks, "checks": checks, "figures": []}


def _shear_results(series: ShearResult) -> dict[str, Any]:
    def show(value: float | None, kind: str, digits: int = 4) -> str:
        return "–" if value is None else units.show(value, kind, series.units, digits)

    def cells(strength: Strength | None) -> list[str]:
        if strength is None:
            return ["–"] * 3
        place = show(strength.displacement_mm, "length", 3)
        return [show(strength.shear_kpa, "stress"), place, f"{strength.secant_deg:.1f}°"]

    axes = ("Normal stress", "stress"), ("Shear stress", "stress")
    figure = LivePlot(series.runs[0].job.plan, "Envelopes", *axes, "No specimen has given a strength.")
    remarks = []
    for colour, (key, name) in enumerate(CRITERIA.items()):
        found = [strength for one in series.specimens if not one.excluded and (strength := one.strength(key))]
        figure.add(
            name.capitalize(), [s.normal_kpa for s in found], [s.shear_kpa for s in found], colour, "points"
        )
        line = series.envelope_json(key)
        if line["friction_deg"] is not None:
            span_kpa = np.array(line["range_kpa"])
            fitted_kpa = line["adhesion_kpa"] + span_kpa * np.tan(np.radians(line["friction_deg"]))
            figure.add("", span_kpa, fitted_kpa, colour, "dashed")
            remarks.append(
                f"{name.capitalize()}: adhesion {show(line['adhesion_kpa'], 'stress', 3)}, friction angle "
                f"{line['friction_deg']:.1f}°, from {show(span_kpa[0], 'stress')} to "
                f"{show(span_kpa[1], 'stress')} only."
            )
    remarks += [
        f"{one.name}: post-peak at {one.post_peak_basis}; {one.post_peak_note}."
        for one in series.specimens
        if one.post_peak and one.post_peak_note
    ]
    remarks += [f"{one.name} is left out: {one.excluded}." for one in series.specimens if one.excluded]
    return {
        "header": ["Specimen", "Nominal normal stress", "Peak", "at", "Secant", "Post-peak", "at", "Secant"],
        "rows": [
            [one.name, show(one.normal_kpa, "stress"), *cells(one.peak), *cells(one.post_peak)]
            for one in series.specimens
        ],
        "remarks": remarks,
        "figures": [figure.data],
    }


def produce(folder: Path, form: str) -> Path:
    """Write the report ("pdf" or "html") or an export into the series' folder. Returns one file to fetch."""
    if form in ("pdf", "html"):
        return next(path for path in reporting.write_report(folder) if path.suffix == f".{form}")
    paths = reporting.export(folder, form)
    if len(paths) == 1:
        return paths[0]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path, path.name)
    write_whole(paths[0].with_name(f"{form}.zip"), packed.getvalue())
    return paths[0].with_name(f"{form}.zip")


def notes_on(run: Path) -> dict[str, Any]:
    typed, photos = notes.read_notes(run)
    return {"notes": typed, "photos": [{"number": p.number, "caption": p.caption or p.name} for p in photos]}


def amend(run: Path, changes: dict[str, Any], withdraw_photo: int | None) -> list[dict[str, Any]]:
    """Returns the problems that kept the changes out, each with its key."""
    if unknown := {"run", "photos", "withdraw_photo"} & set(changes):
        raise InputError(f"{unknown.pop()} is not one of a run's notes.")
    try:
        notes.add_notes(run, withdraw_photo=withdraw_photo, **changes)
    except InvalidFile as error:
        return problems_of(error)
    return []


def add_photo(run: Path, name: str, caption: str, content: bytes) -> None:
    check_picture(content, name)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / f"{slug(Path(name).stem, 'photo')}.{slug(Path(name).suffix, 'jpg')}"
        path.write_bytes(content)
        notes.add_notes(run, photos=[(path, caption)])


def thumbnail(run: Path, number: int) -> bytes:
    """As JPEG, which every browser shows."""
    from PIL import Image, ImageOps

    photo = next((photo for photo in notes.read_notes(run)[1] if photo.number == number), None)
    if photo is None:
        raise InputError(f"{run.name} has no photograph {number}.")
    small = io.BytesIO()
    with Image.open(io.BytesIO(photo.content)) as image:
        image.thumbnail(_THUMBNAIL)
        ImageOps.exif_transpose(image).convert("RGB").save(small, "JPEG")
    return small.getvalue()
