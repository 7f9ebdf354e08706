"""Past series: their notes and photographs, and their draft reports and exports."""

import io
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from geoshear.api import notes, reporting
from geoshear.config.reader import InvalidFile
from geoshear.console.files import imports
from geoshear.console.files.data_folder import slug
from geoshear.console.files.plans import problems_of
from geoshear.errors import InputError
from geoshear.files import write_whole
from geoshear.store.notes import check_picture

_THUMBNAIL = (640, 640)


def produce(folder: Path, form: str) -> Path:
    """Write the report ("pdf" or "html") or an export into the series' folder. Returns one file to fetch."""
    with imports.opened(folder) as (sources, options):
        if form in ("pdf", "html"):
            written = reporting.write_report(sources, folder, **options)
            return next(path for path in written if path.suffix == f".{form}")
        paths = reporting.export(sources, form, folder / "export", **options)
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


def amend(
    run: Path, changes: dict[str, Any], withdraw_photo: int | None, by: str, reason: str
) -> list[dict[str, Any]]:
    """Returns the problems that kept the changes out, each with its key."""
    if unknown := {"run", "photos", "withdraw_photo", "by", "reason"} & set(changes):
        raise InputError(f"{unknown.pop()} is not one of a run's notes.")
    try:
        notes.add_notes(run, withdraw_photo=withdraw_photo, by=by, reason=reason, **changes)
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
