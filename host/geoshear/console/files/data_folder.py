"""The console's data folder. A path that the page names is used only if it lies inside."""

import datetime
import re
from itertools import count
from pathlib import Path, PureWindowsPath

from geoshear.errors import InputError
from geoshear.files import listing
from geoshear.store.runfile import SUFFIX

_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")  # no file on Windows may have these names


def slug(name: str, otherwise: str) -> str:
    """A person's words as a file name that any system accepts."""
    words = re.sub(r"[\W_]+", "-", name.lower())[:40].strip("-") or otherwise
    return f"{words}-1" if _DEVICES.fullmatch(words) else words


def _unused(home: Path, name: str) -> Path:
    stem = f"{datetime.date.today()}-{name}"
    paths = (home / (stem if n == 1 else f"{stem}-{n}") for n in count(1))
    return next(path for path in paths if not path.exists())


class DataFolder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.rigs, self.plans = self.root / "rigs", self.root / "plans"
        self.imports, self.removed = self.root / "imports", self.root / "removed"
        try:
            self.rigs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{root}: cannot be written ({error.strerror}). Name another folder.") from None

    def _holds(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self.root)

    def inside(self, name: str) -> Path:
        """The file or folder that `name_of` gave this name."""
        written = PureWindowsPath(name)  # understands both kinds of slash
        # Judged as text first: on Windows, merely resolving a network path reaches out to its host.
        plain = name.isprintable() and not written.anchor and ".." not in written.parts
        path = self.root / name
        if not (plain and self._holds(path) and path.exists()):
            raise InputError(f"{name!r} is not in the console's data folder. Choose it from the list again.")
        return path

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def _found(self, *patterns: str) -> list[Path]:
        paths = [path for pattern in patterns for path in listing(self.root, pattern)]
        return [path for path in paths if self._holds(path) and path.is_file()]

    def rig_files(self) -> list[Path]:
        """The folder of `geoshear new` serves as it stands. A board's profile may lie beside its rig."""
        found = self._found("rig.toml", "rigs/*.toml")
        return [path for path in found if not re.search(rb"(?m)^\s*mcu\s*=", path.read_bytes())]

    def plan_files(self) -> list[Path]:
        return self._found("plan.toml", "plans/*.toml")

    def series_folders(self) -> list[Path]:
        runs = self._found(*(f"{'*/' * depth}*{SUFFIX}" for depth in (1, 2, 3)))
        tests = [run for run in runs if "-calibrations/" not in self.name_of(run)]
        return list(dict.fromkeys(run.parent for run in tests))

    def series_home(self, rig: str) -> Path:
        return self.root / "series" / rig

    def new_series(self, rig: str, title: str) -> Path:
        return _unused(self.series_home(rig), slug(title, "series"))

    def new_import(self, title: str) -> Path:
        return _unused(self.imports, slug(title, "files"))
