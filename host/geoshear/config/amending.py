"""The keys of a plan and a rig that may be corrected after a run, and setting them in a file's text.

A key is dotted, and counts as people do: `layers.2.lot`. Those of the rig file begin with `rig.`.
"""

import json
import re
import tomllib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from geoshear.errors import InputError

RIG = "rig."
_SECTIONS = "project|lab|soil|gripping|conditioning|atmosphere|analysis|specification"
_DESCRIBING = re.compile(
    rf"({_SECTIONS})(\.\w+)+|specification|layers\.\d+\.\w+|specimens\.\d+\.name|hydration\.fluid"
    r"|rig\.description|rig\.sensors\.[^.]+\.description|rig\.uncertainty\.\w+"
)


def is_describing(key: str) -> bool:
    return bool(_DESCRIBING.fullmatch(key)) and key != "lab.logo"


def describing_key(typed: str) -> str:
    """Errors write the second layer as `layers[2]`, so that spelling is taken too."""
    key = re.sub(r"\[(\d+)\]", r".\1", typed.strip())
    if key == "lab.logo":
        raise InputError("lab.logo: the logo is stored with the runs, and cannot be amended.")
    if not is_describing(key):
        raise InputError(
            f"{typed}: is not a description. What a run did and measured cannot be amended. Name a key of "
            f"{_SECTIONS.replace('|', ', ')} or layers, such as project.client or layers.2.lot."
        )
    return key


def apart(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of the plan, and those of the rig."""
    of_rig = {key: value for key, value in values.items() if key.startswith(RIG)}
    return {key: value for key, value in values.items() if key not in of_rig}, of_rig


def _path(key: str) -> list[str | int]:
    parts = key.removeprefix(RIG).split(".")
    counted = not key.startswith(RIG)  # a sensor may be named "1"
    return [int(part) - 1 if counted and part.isdecimal() else part for part in parts]


def value_at(text: str, key: str) -> Any:
    """As the file has it, or None."""
    found: Any = tomllib.loads(text)
    for part in _path(key):
        if isinstance(found, list) and isinstance(part, int):
            found = found[part] if 0 <= part < len(found) else None
        else:
            found = found.get(part) if isinstance(found, dict) else None
    return found


def with_values(text: str, values: Mapping[str, Any]) -> str:
    """None removes a key. The text's comments stay."""
    return _with_values(text, json.dumps(values)) if values else text


@lru_cache(maxsize=64)  # every run of a series has the same, and tomlkit is slow
def _with_values(text: str, values: str) -> str:
    import tomlkit

    document = tomlkit.parse(text)
    for key, value in json.loads(values).items():
        *parents, last = _path(key)
        table: Any = document
        for part in parents:
            _require(table, part, key)
            if isinstance(part, str) and part not in table:
                table[part] = {}
            table = table[part]
        _require(table, last, key)
        if value is not None:
            table[last] = value
        elif isinstance(last, int) or last in table:
            del table[last]
    return tomlkit.dumps(document)


def _require(table: Any, part: str | int, key: str) -> None:
    if isinstance(part, int) and not (isinstance(table, list) and 0 <= part < len(table)):
        count = len(table) if isinstance(table, list) else 0
        raise InputError(f"{key}: there is no number {part + 1}, of {count}. Count from 1.")
    if isinstance(part, str) and not isinstance(table, dict):
        remedy = "Give the item's number, from 1." if isinstance(table, list) else "Leave that part out."
        raise InputError(f'{key}: has no key "{part}" there. {remedy}')
