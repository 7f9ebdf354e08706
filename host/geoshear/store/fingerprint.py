"""What a result rests on, as digests that can be compared later.

They are taken of a run's content and not of its file, so that copying or compacting a file changes nothing.
"""

import hashlib
import json
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from geoshear.errors import InputError
from geoshear.store.runfile import SUFFIX, RunFile

PARTS = {  # and how a sentence names each
    "records": "the records",
    "rig": "the rig",
    "plan": "the plan",
    "amended": "the record of amendments",
    "calibrations": "the calibrations",
    "notes": "the notes",
    "pictures": "the photographs",
    "stages": "the stages",
    "log": "the log",
    "run": "the account of the run",
    "content": "the content",
}
_NAMED_KEYS = 4
_LONGEST_VALUE = 60


class Digest(BaseModel):
    """`values` are kept only to say which keys differ. The digest decides whether anything does."""

    sha256: str
    values: dict[str, str] = {}


Fingerprint = dict[str, Digest]  # of one file, by the keys of `PARTS`


def digest(value: Any) -> str:
    content = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True, default=str).encode()
    return hashlib.sha256(content).hexdigest()


def combined(files: Mapping[str, Fingerprint]) -> str:
    """One digest of them all, whatever the files are called."""
    return digest(sorted(sorted((name, part.sha256) for name, part in one.items()) for one in files.values()))


def of_file(path: Path) -> Fingerprint:
    if path.suffix != SUFFIX:
        try:
            return {"content": Digest(sha256=digest(path.read_bytes()))}
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    try:
        with RunFile(path) as file, file.transaction() as db:
            db.execute("BEGIN")  # one state of the file
            return _of_run(file)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{path}: the file is damaged. Restore it from a backup.") from None


def _of_run(file: RunFile) -> Fingerprint:
    meta = file.meta()
    with file.transaction() as db:
        rows = db.execute("SELECT * FROM records ORDER BY number")
        records = np.fromiter(chain.from_iterable(rows), "<i8").tobytes()
    pictures = file.query("SELECT id, kind, name, caption, content FROM attachments ORDER BY id")
    texts = {name: meta.pop(name, "") for name in ("rig", "plan")}
    calibrations = {name: meta.pop(name, []) for name in ("calibrations", "recalibrations")}
    notes, amended = meta.pop("notes", {}), meta.pop("amended", {})
    log = file.query("SELECT kind, clock, tick, text, data FROM log ORDER BY id")
    changes, others = ([line for line in log if (line[0] == "amendment") is kind] for kind in (True, False))
    return {
        "records": Digest(sha256=digest(records)),
        **{name: Digest(sha256=digest(text), values=_toml_values(text)) for name, text in texts.items()},
        "amended": Digest(sha256=digest([amended, changes]), values=dict(_flat(amended))),
        "calibrations": Digest(sha256=digest(calibrations), values=_calibration_values(calibrations)),
        "notes": Digest(sha256=digest(notes), values=dict(_flat(notes))),
        "pictures": Digest(sha256=digest([[*row[:4], digest(row[4])] for row in pictures])),
        "stages": Digest(sha256=digest(file.stages())),
        "log": Digest(sha256=digest(others)),
        "run": Digest(sha256=digest(meta), values=dict(_flat(meta))),
    }


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flat(inner, f"{key}.{name}".lstrip("."))
    else:
        text = json.dumps(value, ensure_ascii=False, default=str)
        yield key, text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}… ({digest(text)[:8]})"


def _toml_values(text: Any) -> dict[str, str]:
    with suppress(tomllib.TOMLDecodeError, TypeError, AttributeError):
        return dict(_flat(tomllib.loads(text)))
    return {}


def _calibration_values(groups: Mapping[str, Any]) -> dict[str, str]:
    """Of those in force, by what each is of."""
    with suppress(AttributeError, TypeError):
        return dict(_flat({r.get("sensor") or r.get("kind"): r for r in chain(*groups.values())}))
    return {}


def differences(then: Fingerprint, now: Fingerprint) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """Each part that differs, with a sentence on it and its keys that differ."""
    for name, words in PARTS.items():
        if name not in then or (name in now and now[name].sha256 == then[name].sha256):
            continue
        old, new = then[name].values, now[name].values if name in now else {}
        keys = tuple(key for key in old | new if old.get(key) != new.get(key))
        said = [
            f"{key} is now {new.get(key, 'absent')}" + (f", and was {old[key]}" if key in old else "")
            for key in keys[:_NAMED_KEYS]
        ]
        said += [f"and {len(keys) - _NAMED_KEYS} more"] * (len(keys) > _NAMED_KEYS)
        yield name, f"{words} changed" + f": {'; '.join(said)}" * bool(said), keys
