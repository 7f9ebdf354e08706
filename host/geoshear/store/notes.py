"""What people add to a run: observations, weighings, photographs, and the decision to discard it.

Every change is logged with the value that it replaces. The raw records are never touched.
"""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from geoshear import units
from geoshear.analysis.soil_state import SoilState, soil_state, water_content_percent
from geoshear.config import reader
from geoshear.config.plan import Job
from geoshear.config.schema import Humidity, Length, Mass, Quantity, Section, Temperature, UnitWeight, about
from geoshear.errors import InputError
from geoshear.remedies import Action, Message
from geoshear.store.amendments import PHOTO, log_change, person
from geoshear.store.run import Run
from geoshear.store.runfile import RunFile, open_run, storable

MAX_PICTURE_BYTES = 40_000_000
MAX_PICTURE_PIXELS = 80_000_000

# The inspection list of D7702: signs of the failure mode (11.1), then signs of a faulty test (11.2).
FAILURE_SIGNS = {
    "polishing": "Geomembrane abraded or polished",
    "combing": "Nonwoven geotextile combed or torn",
    "plowing": "Soil plowed",
    "extrusion": "Bentonite extruded",
    "gcl-internal": "Fibres pulled out or broken within a GCL",
    "embedding": "Geonet or soil pressed into a geomembrane",
    "soil-film": "A layer of soil left on the geosynthetic",
    "delamination": "Geocomposite delaminated, or its ribs damaged",
}
PROBLEM_SIGNS = {
    "clamp-damage": "Stretched or torn at the clamps",
    "grip-slip": "Slipped on a gripping surface",
    "uneven-load": "Marks of uneven normal stress",
    "damage-elsewhere": "Damaged away from the intended plane",
}
FINDINGS = FAILURE_SIGNS | PROBLEM_SIGNS
if TYPE_CHECKING:
    Finding = str
else:
    Finding = Literal[tuple(FINDINGS)]


class _Weighed(Quantity):
    """A water content, or the weighings that give it: "wet, dry" or "wet, dry, container"."""

    def read(self, text: Any) -> float | str:
        parts = str(text).split(",")
        if "%" in str(text) or len(parts) not in (2, 3):
            return super().read(text)
        wet_g, dry_g, tare_g = [*(units.parse(part, "mass") for part in parts), 0.0][:3]
        if not wet_g >= dry_g > tare_g >= 0:
            raise ValueError('give the masses in the order wet, dry, container: "152 g, 131 g, 30 g"')
        return water_content_percent(wet_g, dry_g, tare_g)


WaterContent = Annotated[float, _Weighed("percent", zero=True)]


class Notes(Section):
    failure_mode: str = about("Mode of failure", "Sliding, rupture of fibres, and so on.", "")
    failure_location: str = about("Where it sheared", "The interface, or the layer.", "")
    findings: list[Finding] | None = about("Findings", "Of D7702 clause 11; empty if none was seen.", None)
    condition_before: str = about("Condition before", "Of the specimen, as it was placed.", "")
    observations: list[str] = about("Observations", "Anything else that was seen.", [])
    temperature_degc: Temperature | None = about("Temperature", "Of the room, during the test.", None)
    humidity_percent: Humidity | None = about("Relative humidity", "Of the room, during the test.", None)
    soil_mass_g: Mass | None = about("Soil mass", "Moist, as placed.", None)
    soil_thickness_before_mm: Length | None = about("Soil thickness before", "As placed.", None)
    soil_thickness_after_mm: Length | None = about("Soil thickness after", "At the end.", None)
    soil_water_before_percent: WaterContent | None = about("Soil water content before", "As placed.", None)
    soil_water_after_percent: WaterContent | None = about("Soil water content after", "At the end.", None)
    soil_unit_weight_above_kn_m3: UnitWeight | None = about(
        "Soil unit weight above", "Moist, over a pullout specimen.", None
    )
    soil_unit_weight_below_kn_m3: UnitWeight | None = about(
        "Soil unit weight below", "Moist, under a pullout specimen.", None
    )
    gcl_water_before_percent: WaterContent | None = about("GCL water content before", "As received.", None)
    gcl_water_after_percent: WaterContent | None = about("GCL water content after", "At its centre.", None)
    discarded: str = about("Discarded because", "With a reason, the run is left out of the results.", "")


@dataclass(frozen=True)
class Attachment:
    number: int
    name: str
    caption: str
    content: bytes


def notes_of(run: Run) -> Notes:
    return reader.validate(run.meta.notes, Notes, f"{run.path} (its notes)")


def kept(runs: list[Run]) -> list[Run]:
    """The runs that have not been discarded."""
    return [run for run in runs if not notes_of(run).discarded]


def soil_states(run: Run) -> tuple[SoilState, SoilState]:
    """Before and after the test. The dry mass is taken to stay the same."""
    notes, plan, box = notes_of(run), run.job.plan, run.rig.box
    soil = (plan.soil.specific_gravity, plan.soil.max_dry_unit_weight_kn_m3) if plan.soil else (None, None)
    soils = [index for index, layer in enumerate(plan.layers) if layer.kind == "soil"]
    in_lower_box = soils and any(layer.shear_plane for layer in plan.layers[: soils[0]])
    area_mm2 = 1e6 * box.area_m2 + (box.width_mm * box.overhang_mm if in_lower_box else 0.0)

    def state(mass_g: float | None, thickness_mm: float | None, water: float | None) -> SoilState:
        return soil_state(mass_g, thickness_mm and thickness_mm * area_mm2 / 1e9, water, *soil)

    before, after = notes.soil_water_before_percent, notes.soil_water_after_percent
    final_g = None
    if notes.soil_mass_g and before is not None and after is not None:
        final_g = notes.soil_mass_g * (100 + after) / (100 + before)
    return (
        state(notes.soil_mass_g, notes.soil_thickness_before_mm, before),
        state(final_g, notes.soil_thickness_after_mm, after),
    )


def set_notes(
    file: RunFile,
    changes: dict[str, Any],
    observations: list[str] | None = None,
    by: str = "",
    reason: str = "",
) -> Notes:
    """Change keys of `Notes`, written as in a file ("21 degC"), and add observations. None clears a key."""
    with file.transaction() as db:
        db.execute("BEGIN IMMEDIATE")  # the console and the command line may both be writing
        row = db.execute("SELECT value FROM meta WHERE key = 'notes'").fetchone()
        old = json.loads(row[0]) if row else {}
        new = {key: value for key, value in (old | changes).items() if value not in (None, "")}
        if observations:
            new["observations"] = [*new.get("observations", []), *observations]
        new = json.loads(storable(json.dumps(new, ensure_ascii=False)))
        notes = reader.validate(new, Notes, str(file.path))
        db.execute("INSERT OR REPLACE INTO meta VALUES ('notes', ?)", (json.dumps(new),))
        signed = {"by": person(by), "reason": reason.strip()}
        for key, value in changes.items():
            if new.get(key) != old.get(key):
                text = f"{key}: {value}" if key in new else f"{key} cleared"
                log_change(db, text, key=key, old=old.get(key), new=new.get(key), **signed)
        for text in observations or []:
            log_change(db, text, key="observations")
    return notes


def read_picture(path: Path) -> bytes:
    content = reader.read_bytes(path, MAX_PICTURE_BYTES + 1)
    check_picture(content, str(path))
    return content


def check_picture(content: bytes, origin: str) -> None:
    from PIL import Image

    too_large = InputError(f"{origin}: the picture is too large. Keep it under 40 MB and 80 megapixels.")
    if len(content) > MAX_PICTURE_BYTES:
        raise too_large
    try:
        with Image.open(io.BytesIO(content), formats=("JPEG", "PNG", "WEBP", "TIFF", "BMP")) as image:
            if image.width * image.height > MAX_PICTURE_PIXELS:
                raise too_large
            image.load()
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(
            f"{origin}: is not a whole picture in a known form. Save it as JPEG or PNG."
        ) from None


def attach(
    file: RunFile, kind: Literal["photo", "logo"], name: str, content: bytes, caption: str = ""
) -> None:
    """Store a picture, byte for byte."""
    check_picture(content, name)
    with file.transaction() as db:
        row = kind, storable(name), storable(caption), content
        db.execute("INSERT INTO attachments VALUES (NULL, ?, ?, ?, ?)", row)
        log_change(db, f"{kind} added: {name}")


def attach_logo(file: RunFile, job: Job) -> None:
    """Keep the plan's logo with the run, so that a report needs nothing else."""
    if job.logo:
        attach(file, "logo", job.logo.name, read_picture(job.logo))


def withdraw_photo(file: RunFile, number: int, by: str = "", reason: str = "") -> None:
    """Leave a photograph out of reports. It stays in the file."""
    with file.transaction() as db:
        sql = "UPDATE attachments SET kind = 'withdrawn' WHERE id = ? AND kind = 'photo'"
        if not db.execute(sql, (number,)).rowcount:
            raise InputError(
                Message(
                    f"{file.path}: has no photograph {number}. ", Action.LIST_NOTES, " lists their numbers."
                )
            )
        log_change(
            db, f"photo {number} withdrawn", key=PHOTO, old=number, by=person(by), reason=reason.strip()
        )


def attachments(path: Path, kind: Literal["photo", "logo"]) -> list[Attachment]:
    with RunFile(path) as file:
        sql = "SELECT id, name, caption, content FROM attachments WHERE kind = ? ORDER BY id"
        return [Attachment(*row) for row in file.query(sql, kind)]


def amend(
    run: str | Path,
    observations: Sequence[str],
    photos: Sequence[tuple[str | Path, str]],
    withdrawn: int | None,
    values: dict[str, Any],
    by: str = "",
    reason: str = "",
) -> Notes:
    """Every picture is checked before anything is changed. `withdrawn` is a photograph's number."""
    pictures = [(Path(path).name, read_picture(Path(path)), caption) for path, caption in photos]
    if values.get("discarded") is not None and not str(values["discarded"]).strip():
        raise InputError(f"{run}: a run is discarded only with a reason. Say what went wrong.")
    with open_run(run) as file:
        if withdrawn is not None:
            withdraw_photo(file, withdrawn, by, reason)
        result = set_notes(file, values, [text for text in observations if text.strip()], by, reason)
        for picture in pictures:
            attach(file, "photo", *picture)
    return result
