"""The register of issued reports: what was issued, by whom, and on what it rested.

It lies with the issued files, in `issued` within a series' folder, or in `NAME-issued` beside a file.
"""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from geoshear import files
from geoshear.errors import InputError
from geoshear.store import fingerprint
from geoshear.store.fingerprint import Fingerprint
from geoshear.store.runfile import SUFFIX

FORMAT = 1
REGISTER = "register.json"
FOLDER = "issued"


class DamagedRegister(InputError):
    """The register is there, and cannot be read."""


class Issue(BaseModel):
    """One issue of a report. `revision` is 0 for the first.

    `inputs` are by their paths from the folder that holds the register's, and `files` are the SHA-256 of
    each issued file, by name. `seal` is the digest of all the rest and of the seal before it.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    number: str
    revision: int
    time: str
    approved_by: str
    function: str = ""
    checked_by: str = ""
    replaces: str = ""  # the `title` and date of the issue before
    reason: str = ""
    changes: list[str] = []  # since the issue before
    altered: list[str] = []  # stored data that changed after any earlier issue, and not by an amendment
    options: dict[str, str] = {}  # by which it was evaluated, where they were not the usual ones
    geoshear: str = ""
    folders: list[str] = []  # in which any other run would have counted too
    inputs: dict[str, Fingerprint] = {}
    amendments: list[str] = []  # a digest of each that had been made
    files: dict[str, str] = {}
    seal: str = ""

    @property
    def date(self) -> str:
        return self.time[:10]

    @property
    def title(self) -> str:
        return self.number + f", revision {self.revision}" * bool(self.revision)

    def sealed(self, before: str) -> "Issue":
        seal = fingerprint.digest([before, self.model_dump(exclude={"seal"})])
        return self.model_copy(update={"seal": seal})

    def to_json(self) -> dict[str, Any]:
        shown = self.model_dump(exclude={"inputs", "folders", "seal", "amendments"})
        return shown | {"title": self.title, "fingerprint": fingerprint.combined(self.inputs)}


@dataclass(frozen=True)
class Register:
    folder: Path
    issues: tuple[Issue, ...]  # oldest first

    @property
    def last(self) -> Issue | None:
        return self.issues[-1] if self.issues else None

    def paths(self, issue: Issue) -> list[Path]:
        return [self.folder / Path(name).name for name in issue.files]

    def name_of(self, path: Path) -> str:
        """A path that still holds when the whole folder is moved."""
        try:
            return Path(os.path.relpath(path.absolute(), self.folder.absolute().parent)).as_posix()
        except ValueError:  # on another drive
            return path.absolute().as_posix()

    def path_of(self, name: str) -> Path:
        return Path(os.path.normpath(self.folder.absolute().parent / name))

    def add(self, issue: Issue, contents: dict[str, bytes]) -> Issue:
        """Write the files, none of which may be there already, and enter them. All of it, or nothing."""
        digests = {name: fingerprint.digest(content) for name, content in contents.items()}
        issue = issue.model_copy(update={"files": digests}).sealed(self.last.seal if self.last else "")
        data = {"format": FORMAT, "issues": [one.model_dump() for one in (*self.issues, issue)]}
        written: list[Path] = []
        try:
            self.folder.mkdir(exist_ok=True)
            for name, content in contents.items():
                (self.folder / name).touch(exist_ok=False)
                written.append(self.folder / name)
                files.write_whole(self.folder / name, content)
            if _read(self.folder) != self.issues:
                raise InputError(f"{self.folder}: another report was issued meanwhile. Issue this one again.")
            files.write_whole(self.folder / REGISTER, json.dumps(data, indent=1).encode("ascii"))
        except BaseException as error:
            for path in written:
                with suppress(OSError):
                    path.unlink()
            if isinstance(error, FileExistsError):
                raise InputError(
                    f"{error.filename}: is there already, though not in the register, and is never "
                    f"overwritten. Restore {REGISTER} from a backup, or move that file away."
                ) from None
            if isinstance(error, OSError):
                raise InputError(
                    f"{self.folder}: cannot be written ({error.strerror}), and nothing was issued. Check "
                    "that the disk has room, and that the folder may be written."
                ) from None
            raise
        return issue


def register_of(place: Path) -> Register:
    """That of a series' folder, or of a file. It is empty if nothing has been issued."""
    folder = place / FOLDER if place.is_dir() else place.with_name(f"{place.name}-{FOLDER}")
    return Register(folder, _read(folder))


def registers_within(folder: Path) -> list[Path]:
    """The files in a folder that have been issued by themselves."""
    homes = files.listing(folder, f"*-{FOLDER}/{REGISTER}")
    return [folder / path.parent.name.removesuffix(f"-{FOLDER}") for path in homes]


def _read(folder: Path) -> tuple[Issue, ...]:
    path = folder / REGISTER
    try:
        data = json.loads(path.read_bytes())
        if data["format"] > FORMAT:
            raise InputError(f"{path}: format {data['format']} is from a newer Geoshear. Upgrade Geoshear.")
        return tuple(Issue.model_validate(entry) for entry in data["issues"])
    except (FileNotFoundError, NotADirectoryError):
        return ()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the folder.") from None
    except (ValueError, ValidationError, KeyError, TypeError, RecursionError):
        raise DamagedRegister(f"{path}: is damaged. Restore it from a backup.") from None


def input_files(places: Sequence[Path]) -> list[Path]:
    """Every run file of a folder counts, copies too, since a copy can come to take its original's place."""
    return [
        one for path in places for one in (files.listing(path, f"*{SUFFIX}") if path.is_dir() else [path])
    ]
