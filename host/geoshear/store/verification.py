"""Whether all that an issued report rests on is as it was."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from geoshear import files
from geoshear.errors import InputError
from geoshear.store import fingerprint
from geoshear.store.amendments import Amendment
from geoshear.store.fingerprint import Fingerprint
from geoshear.store.register import (
    FOLDER,
    REGISTER,
    DamagedRegister,
    Issue,
    Register,
    input_files,
    register_of,
    registers_within,
)

LIMIT = (
    "This detects changes. It does not prove who made them, or who issued the report: whoever can write to "
    "the folder can also replace its register. The fingerprint on the client's copy is the check on that."
)


@dataclass(frozen=True)
class Difference:
    """`part` is a key of `fingerprint.PARTS`, or: added, removed, renamed, unreadable, issued, register."""

    file: str
    part: str
    message: str
    keys: tuple[str, ...] = ()  # those of the part that differ, as far as that is known

    def __str__(self) -> str:
        return f"{self.file}: {self.message}"


def lines_of(differences: Iterable[Difference]) -> list[str]:
    """Files that differ alike share a line."""
    names: dict[str, list[str]] = {}
    for one in differences:
        names.setdefault(one.message, []).append(one.file)
    return [f"{', '.join(some)}: {message}" for message, some in names.items()]


@dataclass(frozen=True)
class Verification:
    """`issue` is the latest, which is the one in force. It is None if the register is lost or damaged."""

    issue: Issue | None
    differences: tuple[Difference, ...]

    @property
    def unchanged(self) -> bool:
        return not self.differences

    def summary_lines(self) -> list[str]:
        lines, issue = [], self.issue
        if issue:
            lines += [f"Report {issue.title}, issued on {issue.date}, approved by {issue.approved_by}"]
            lines += [f"Fingerprint {fingerprint.combined(issue.inputs)}"]
            lines += [f"Its page 1 says: {line}" for line in issue.altered]
        if self.unchanged:
            lines += ["Unchanged: the issued files, and all that they rest on."]
        else:
            lines += ["CHANGED since it was issued:", *(f"  {line}" for line in lines_of(self.differences))]
        return [*lines, LIMIT]

    def to_json(self) -> dict[str, Any]:
        return {
            "unchanged": self.unchanged,
            "issue": self.issue and self.issue.to_json(),
            "differences": [asdict(one) for one in self.differences],
            "limit": LIMIT,
        }


def verify(place: Path) -> Verification:
    if not place.exists() and not register_of(place).folder.exists():
        raise InputError(f"{place}: is not there. Check the path.")
    try:
        register = register_of(place)
        if not register.folder.exists() and place.is_dir() and len(own := registers_within(place)) == 1:
            register = register_of(own[0])
    except DamagedRegister:
        return Verification(None, (Difference(REGISTER, "register", "is damaged, and cannot be read"),))
    if register.last:
        return Verification(
            register.last, (*changed_inputs(register, register.last), *_changed_files(register))
        )
    if _reports_in(register):
        return Verification(None, (Difference(REGISTER, "register", "is missing or empty"),))
    for home in (place, place.absolute().parent, place.absolute().parent / FOLDER):
        if (home / REGISTER).exists():
            whole = (
                home.parent if home.name == FOLDER else home.with_name(home.name.removesuffix(f"-{FOLDER}"))
            )
            raise InputError(f"{place}: has no report of its own. Verify {whole}, which was issued.")
    raise InputError(
        f'{place}: no report of it has been issued, or the folder "{register.folder.name}" was removed. '
        "If it was, restore it from a backup."
    )


def unexplained(register: Register, issue: Issue, amendments: Sequence[Amendment]) -> list[Difference]:
    """What has changed since an issue, and is not the work of one of the series' `amendments`."""
    later = [one for one in amendments if one.digest not in issue.amendments]
    whole = _all_kept(issue, amendments)
    others = [one for one in changed_inputs(register, issue) if not (whole and _accounted(one, later))]
    return [one for one in others if one.part != "amended" or one.keys or not whole] or others


def _all_kept(issue: Issue, amendments: Sequence[Amendment]) -> bool:
    return set(issue.amendments) <= {one.digest for one in amendments}


def _accounted(difference: Difference, amendments: Sequence[Amendment]) -> bool:
    told = [f"{one.key}." for one in amendments]
    named = all(f"{key}.".startswith(tuple(told)) for key in difference.keys)
    return bool(told) and difference.part in ("notes", "amended") and named


def alterations(issue: Issue, others: Sequence[Difference], amendments: Sequence[Amendment]) -> list[str]:
    """In a sentence, those of `unexplained` that replace or remove what an issue rested on.

    A further run, note or photograph is a lab's ordinary work, and shows in the report as itself.
    """
    told = tuple(f"{one.key}." for one in amendments if one.digest not in issue.amendments)
    parts: dict[str, list[str]] = {}
    for one in others:
        if one.part == "notes":
            then = issue.inputs.get(one.file, {}).get("notes")
            lost = [key for key in one.keys if key != "observations" and not f"{key}.".startswith(told)]
            counts = any(then is None or key in then.values for key in lost)
        elif one.part == "amended":
            counts = bool(one.keys) or not _all_kept(issue, amendments)
        else:
            counts = one.part not in ("added", "renamed", "pictures")
        if counts:
            parts.setdefault(one.file, []).append(fingerprint.PARTS.get(one.part, one.part))
    names: dict[str, list[str]] = {}
    for name, words in parts.items():
        names.setdefault(", ".join(words), []).append(Path(name).name)
    what = "; ".join(f"{', '.join(some)} ({words})" for words, some in names.items())
    text = f"Stored data changed after report {issue.title} was issued, and not by an amendment: {what}."
    return [text] * bool(what)


def altered_since_issue(place: Path, amendments: Sequence[Amendment]) -> list[str]:
    """For a draft or an analysis, which go ahead whatever state the register is in."""
    with suppress(InputError):
        if last := (register := register_of(place)).last:
            return alterations(last, unexplained(register, last, amendments), amendments)
    return []


def changed_inputs(register: Register, issue: Issue) -> Iterator[Difference]:
    present = input_files([path for path in map(register.path_of, issue.folders) if path.is_dir()])
    added: dict[str, Fingerprint | None] = {}
    for path in present:
        if register.name_of(path) not in issue.inputs:
            try:
                added[register.name_of(path)] = fingerprint.of_file(path)
            except InputError:
                added[register.name_of(path)] = None
    for name, then in issue.inputs.items():
        if register.path_of(name).exists():
            yield from _compared(name, then, register.path_of(name))
        elif same := next((k for k, now in added.items() if now and _same_run(then, now)), None):
            del added[same]
            yield Difference(name, "renamed", f"renamed to {same}")
            yield from _compared(same, then, register.path_of(same))
        else:
            yield Difference(name, "removed", "removed")
    yield from (Difference(name, "added", "added") for name in added)


def _same_run(then: Fingerprint, now: Fingerprint) -> bool:
    return all(part in then and then[part].sha256 == now[part].sha256 for part in ("records", "run"))


def _compared(name: str, then: Fingerprint, path: Path) -> list[Difference]:
    try:
        return [Difference(name, *one) for one in fingerprint.differences(then, fingerprint.of_file(path))]
    except InputError as error:
        return [Difference(name, "unreadable", str(error).removeprefix(f"{path}: "))]


def _reports_in(register: Register) -> list[Path]:
    return [path for pattern in ("*.pdf", "*.html") for path in files.listing(register.folder, pattern)]


def _changed_files(register: Register) -> Iterator[Difference]:
    """Of every issue, since one that was replaced must be kept too."""
    before, known = "", set()
    for issue in register.issues:
        if issue.sealed(before).seal != issue.seal:
            name = register.name_of(register.folder / REGISTER)
            yield Difference(name, "register", f"its entry for {issue.title} was altered")
        before = issue.seal
        for path, sha256 in zip(register.paths(issue), issue.files.values(), strict=True):
            known.add(path)
            if not path.is_file():
                yield Difference(register.name_of(path), "issued", "the issued file was removed")
            elif fingerprint.of_file(path)["content"].sha256 != sha256:
                yield Difference(register.name_of(path), "issued", "the issued file was altered")
    for path in _reports_in(register):
        if path not in known:
            yield Difference(register.name_of(path), "issued", "not in the register")
