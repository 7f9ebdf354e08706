"""Corrections made after a run. The run's own copies of its plan and rig are never rewritten.

`meta` holds the corrected values under `amended`, and the log holds each change with the value that it
replaced, the person, the time and the reason.
"""

import datetime
import getpass
import json
import re
import sqlite3
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from geoshear.config import amending, reader
from geoshear.config.plan import parse_job
from geoshear.config.reader import InvalidFile
from geoshear.config.rig_file import RigFile
from geoshear.errors import InputError
from geoshear.remedies import Action, Message
from geoshear.store.fingerprint import digest
from geoshear.store.meta import RunStatus, amended_texts
from geoshear.store.run import Run
from geoshear.store.runfile import RunFile, now, run_paths, storable

PHOTO = "photo"  # the key under which a withdrawn photograph is logged


@dataclass(frozen=True)
class Amendment:
    """`key` is dotted if it is the plan's or the rig's, and else one of a run's notes. A value of None was
    not recorded. `effects` are the checks and results that it changed, once those have been worked out."""

    key: str
    old: Any
    new: Any
    by: str
    time: str
    reason: str
    specimens: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    effects: tuple[str, ...] = ()

    @property
    def of_notes(self) -> bool:
        return "." not in self.key and self.key != "specification"

    @property
    def change(self) -> str:
        """In words: `layers.2.lot: from "A1" to "A7"`."""
        subject = f"{', '.join(self.specimens)}, " * self.of_notes + self.key
        if self.key == PHOTO:
            return f"{subject} {self.old} withdrawn"
        return f"{subject}: from {shown(self.old)} to {shown(self.new)}"

    @property
    def attribution(self) -> str:
        return f"by {self.by or 'someone not recorded'}: {self.reason or 'no reason was given'}"

    @property
    def digest(self) -> str:
        return digest([self.key, self.old, self.new, self.by, self.time, self.reason])[:16]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def shown(value: Any) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, list):
        return ", ".join(map(shown, value)) or "none"
    if isinstance(value, dict):
        return f"({', '.join(f'{key} {shown(inner)}' for key, inner in value.items())})"
    return json.dumps(value, ensure_ascii=False, default=str)


def person(by: str) -> str:
    """Whoever gives no name is known by the computer's account."""
    with suppress(KeyError, OSError, ImportError):
        return by.strip() or f"account {getpass.getuser()}"
    return by.strip()


def log_change(db: sqlite3.Connection, text: str, clock: str = "", **data: Any) -> None:
    line = clock or now(), storable(text), storable(json.dumps(data, ensure_ascii=False))
    db.execute("INSERT INTO log VALUES (NULL, ?, NULL, 'amendment', ?, ?)", line)


def amendments_of(runs: Sequence[Run]) -> list[Amendment]:
    """Oldest first. One that was made to several runs stands once. A note's first entry amends nothing."""
    found: dict[tuple[str, int], Amendment] = {}
    for run in runs:
        seen: list[str] = []
        for line in run.log:
            data = line.data
            if line.kind != "amendment" or "old" not in data:
                continue
            who, why = data.get("by", ""), data.get("reason", "")
            one = Amendment(data["key"], data["old"], data.get("new"), who, line.clock or "", why)
            if one.of_notes and _only_adds(one):
                continue
            seen.append(repr((one, run.path if one.of_notes else None)))
            identity = seen[-1], seen.count(seen[-1])
            one = found.get(identity, one)
            found[identity] = replace(
                one, specimens=(*one.specimens, run.name), files=(*one.files, run.path.name)
            )
    return sorted(found.values(), key=lambda one: _instant(one.time))


def _only_adds(one: Amendment) -> bool:
    grown = one.key == "observations" and one.old and (one.new or [])[: len(one.old)] == one.old
    return one.old is None or bool(grown)


def _instant(clock: str) -> float:
    with suppress(ValueError):
        return datetime.datetime.fromisoformat(clock).timestamp()
    return 0.0


def amend_series(folder: Path, changes: Mapping[str, Any], by: str, reason: str) -> list[Amendment]:
    """Correct descriptions in every run of a series. If one run cannot take them, none is changed."""
    if not by.strip() or not reason.strip():
        raise InputError("An amendment is stored with who made it, and why. Give both.")
    if not (paths := run_paths(folder) if folder.is_dir() else []):
        raise InputError(f"{folder}: no run files here. Name the series' folder.")
    wanted = {amending.describing_key(key): _plain(value) for key, value in changes.items()}
    made: dict[str, Amendment] = {}
    clock = now()
    with ExitStack() as stack:
        for path in paths:
            file = stack.enter_context(RunFile(path))
            db = stack.enter_context(file.transaction())
            db.execute("BEGIN IMMEDIATE")
            stored = file.meta()
            if stored.get("status") == RunStatus.RUNNING:
                raise InputError(
                    Message(f"{path}: has not finished. Let it finish, or use ", Action.RESUME, ", first.")
                )
            before = amended_texts(stored)
            _require_keys(stored, wanted, path)
            amended = _accepted(stored, wanted, path)
            for key in wanted:
                old, new = amending.value_at(before[key.startswith(amending.RIG)], key), amended[key]
                if old != new:
                    made[key] = one = Amendment(key, _plain(old), new, by.strip(), clock, reason.strip())
                    data = {"key": key, "old": one.old, "new": new, "by": one.by, "reason": one.reason}
                    log_change(db, one.change, clock, **data)
                    file.set_meta(amended=amended)
    return list(made.values())


def _require_keys(stored: dict[str, Any], wanted: dict[str, Any], path: Path) -> None:
    """The plan's own check cannot see a key that is only cleared, and takes any sensor for a new one."""
    sensors = amending.value_at(stored["rig"], "rig.sensors") or {}
    for key, value in wanted.items():
        if key.startswith("rig.sensors.") and (name := key.split(".")[2]) not in sensors:
            raise InputError(f'{key}: the rig has no sensor "{name}". It has {", ".join(sensors)}.')
        if value is None:
            try:
                _valid(stored, stored.get("amended", {}) | {key: ""}, path)
            except InvalidFile as error:
                if unknown := [one for one in error.problems if "not a known key" in one.message]:
                    raise InvalidFile(f"{path.parent} (as amended)", "", unknown) from None


def _plain(value: Any) -> Any:
    text = storable(json.dumps(value, ensure_ascii=False, default=str))
    return None if value == "" else json.loads(text)


def _accepted(stored: dict[str, Any], wanted: dict[str, Any], path: Path) -> dict[str, Any]:
    """All the run's corrections. Typed text stays text, unless its key takes a number, a truth or a list."""
    earlier = {key: value for key, value in stored.get("amended", {}).items() if key not in wanted}
    try:
        return _valid(stored, earlier | wanted, path)
    except InvalidFile as error:
        refused = [
            ".".join(str(part + 1) if isinstance(part, int) else part for part in problem.key)
            for problem in error.problems
        ]
        literals = {
            key: _literal(value, any("must be a list" in problem.message for problem in error.problems))
            for key, value in wanted.items()
            if isinstance(value, str) and key in refused
        }
        return _valid(stored, earlier | wanted | literals, path)


def _literal(text: str, listed: bool) -> Any:
    if re.match(r"\s*[\[{]", text):
        with suppress(tomllib.TOMLDecodeError):
            return _plain(tomllib.loads(f"value = {text}")["value"])
    return [text] if listed else text


def _valid(stored: dict[str, Any], amended: dict[str, Any], path: Path) -> dict[str, Any]:
    plan, rig = amended_texts(stored | {"amended": amended})
    try:
        parse_job(plan, str(path))
        reader.parse(rig, RigFile, str(path))
    except InvalidFile as error:  # the lines of a stored copy mean nothing to the reader
        raise InvalidFile(f"{path.parent} (as amended)", "", error.problems) from None
    return amended
