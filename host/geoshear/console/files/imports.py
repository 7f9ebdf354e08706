"""Another laboratory's files: each import is a folder that holds them, how to read them, and their report.

imports/DATE-NAME/files/        as they came
imports/DATE-NAME/import.json   the two forms, as they were typed
imports/DATE-NAME/plan.toml     the description, if it is given and has no mistake
"""

import json
import re
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

from geoshear.api.evaluation import Box, Judgement, ReadOptions
from geoshear.config import reader
from geoshear.config.schema import ForceOrZero, Length, Quantity, Rate, Section, Stress, about
from geoshear.console.files.data_folder import DataFolder, slug
from geoshear.console.files.plans import without_blanks
from geoshear.errors import InputError
from geoshear.files import listing, write_whole
from geoshear.store.runfile import SUFFIX

STATE = "import.json"
_Criterion = Annotated[
    float | Literal["end", "minimum", "steady"], Quantity("length", words=("end", "minimum", "steady"))
]


class ReadingForm(Section):
    """What the files do not say for themselves. The keys are named for the options of `geoshear analyze`."""

    column: dict[str, str] = about("Columns", "By role.", {})
    unit: dict[str, str] = about("Units of the columns", "By role.", {})
    units: Literal["SI", "inch-pound"] = about("Units", "Of the results and the report.", "SI")
    width_mm: Length | None = about("Width", "Of the box, or of a pullout specimen.", None)
    length_mm: Length | None = about("Length", "Along the travel; or the embedded length.", None)
    rate_mm_min: Rate | None = about("Rate of shearing", "For a table that has only time.", None)
    friction_n: ForceOrZero | None = about("Device friction", "To subtract from raw readings.", None)
    area_correction: bool = about("Area correction", "For raw readings from equal boxes.", False)
    zero: Literal["first", "none"] | None = about("Zero of shear", "The first reading, or none.", None)
    post_peak: _Criterion | None = about(
        "Post-peak strength", "A displacement, end, minimum or steady.", None
    )
    select: str = about("Sample", "One, of a file that holds several.", "")
    pool: bool = about("Fit samples together", "One envelope through them all.", False)
    sheet: str = about("Sheet", "One, of a file that holds several.", "")
    stage: str = about("Stage", "One, of a table that holds several.", "")
    decimal: Literal["point", "comma"] | None = about("Decimal mark", "Where 1,234 could be either.", None)
    encoding: str = about("Encoding", "If names come out wrong, such as cp1251.", "")
    normal_stress_kpa: list[Stress] = about(
        "Normal stresses", "One for each curve that has none, in order.", []
    )

    def options(self) -> dict[str, Any]:
        """The keyword arguments of `analyze`."""
        mark = self.decimal and {"point": ".", "comma": ","}[self.decimal]
        texts = (text or None for text in (self.encoding, self.sheet, self.stage))
        size = tuple(self.normal_stress_kpa), self.width_mm, self.length_mm
        return {
            "judgement": Judgement(self.post_peak, units=self.units, pool=self.pool),
            "reading": ReadOptions(self.column, self.unit, mark, *texts),
            "box": Box(*size, self.area_correction, self.friction_n, self.rate_mm_min, self.zero),
            "select": self.select or None,
        }


def is_import(folder: Path) -> bool:
    return (folder / STATE).is_file()


def stored(folder: Path) -> dict[str, Any]:
    """Its `reading` and its `description`."""
    try:
        state = json.loads((folder / STATE).read_bytes())
        return {key: dict(state[key]) for key in ("reading", "description")}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder.name}: {STATE} is missing or damaged. Drop the files again.") from None


def store(folder: Path, reading: dict[str, Any], description: dict[str, Any]) -> None:
    state = {"format": 1, "reading": reading, "description": description}
    write_whole(folder / STATE, json.dumps(state, indent=1).encode())


def described(folder: Path) -> dict[str, Any]:
    """Without the sections in which nothing is left."""
    return {key: value for key, value in without_blanks(stored(folder)["description"]).items() if value}


def names_in(folder: Path) -> list[Path]:
    """In the order in which people number them: 50 before 100."""

    def counted(path: Path) -> list[Any]:
        return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+)", path.name))]

    return sorted((Path(path.name) for path in listing(folder / "files", "*") if path.is_file()), key=counted)


def keep_file(name: str, content: bytes, into: Path | None, data: DataFolder) -> Path:
    """Into an import, or a new one. Returns that folder."""
    typed = PureWindowsPath(name)
    if typed.suffix.lower() == SUFFIX:
        raise InputError(f"{typed.name}: is a Geoshear run. Copy its series' folder into {data.root}.")
    if not content:
        raise InputError(f"{typed.name}: is empty. Drop the file itself, and not its folder.")
    plain = (
        re.fullmatch(r"\w[\w .,=()+-]{0,79}", typed.name)
        and slug(typed.stem, "") != f"{typed.stem.lower()}-1"
    )
    file = typed.name if plain else f"{slug(typed.stem, 'table')}.{slug(typed.suffix, 'txt')}"
    if into and (not is_import(into) or (into / "files" / file).exists()):
        raise InputError(f"{typed.name}: this import has a file of that name already. Rename one of them.")
    folder = into or data.new_import(typed.stem)
    write_whole(folder / "files" / file, content)
    if not into:
        store(folder, {}, {})
    return folder


def reading_of(folder: Path) -> ReadingForm:
    return reader.validate(without_blanks(stored(folder)["reading"]), ReadingForm, "how it is read")


@contextmanager
def opened(folder: Path) -> Iterator[tuple[list[Path], dict[str, Any]]]:
    """The paths and the keyword arguments with which a series or an import is reported.

    For a worker only: it changes the working folder, so that a report names a file, and not this computer's
    path to it.
    """
    if not is_import(folder):
        yield [folder], {"plan": None, "judgement": None}
        return
    plan = folder / "plan.toml"
    if not plan.is_file() and described(folder):
        raise InputError("The description or the reading has a mistake. Put it right first.")
    with chdir(folder / "files"):
        yield names_in(folder), reading_of(folder).options() | {"plan": plan if plan.is_file() else None}
