"""Between the rig form and a rig file. The form's data is what the file holds, key for key."""

import secrets
import tomllib
from collections.abc import MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from geoshear.config import reader
from geoshear.config.board import Board, board_names, load_board
from geoshear.config.chips import READERS
from geoshear.config.rig import load_rig
from geoshear.config.rig_file import RigFile
from geoshear.console.files.plans import problems_of, without_blanks
from geoshear.console.wording import for_console
from geoshear.errors import InputError
from geoshear.procedures.compile import board_of, setup_for


def _inputs(board: Board) -> list[dict[str, Any]]:
    found = [
        {
            "name": name,
            "chip": READERS[one.driver].title,
            "takes": ["bridge"] * bool(one.excitation_v)
            + ["volts"] * bool(one.range_v)
            + ["digital"] * one.digital,
        }
        for name, one in board.inputs.items()
    ]
    return found + [{"name": "scale", "chip": "quadrature", "takes": ["digital"]}] * bool(board.scale)


def form_of(path: Path) -> dict[str, Any]:
    try:
        data = tomllib.loads(reader.read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name}: {error}. Correct that on the Rig file tab.") from None
    boards = {}
    for name in dict.fromkeys([*board_names(), str(data.get("board"))]):
        with suppress(InputError):
            boards[name] = _inputs(load_board(name, path.parent))
    return {"schema": RigFile.model_json_schema(), "data": data, "boards": boards}


def _merge(table: MutableMapping[str, Any], data: dict[str, Any]) -> None:
    for key in [key for key in table if key not in data]:
        del table[key]
    for key, value in data.items():
        if isinstance(value, dict) and isinstance(table.get(key), MutableMapping):
            _merge(table[key], value)
        elif key not in table or table[key] != value:
            table[key] = value


def text_of(path: Path, data: dict[str, Any]) -> str:
    """The file with the form's values in it. Its comments stay."""
    data = without_blanks(data)
    with suppress(ValueError, TypeError):
        _merge(document := tomlkit.parse(reader.read_text(path)), data)
        if tomllib.loads(text := document.as_string()) == data:
            return text
    return tomlkit.dumps(data)


def problems_in(path: Path, data: dict[str, Any]) -> list[dict[str, Any]]:
    """Each with its key. The draft lies beside the rig file, as a board's own profile does."""
    draft = path.with_name(f"{path.stem}-{secrets.token_hex(4)}.draft")
    try:
        draft.write_text(text_of(path, data), encoding="utf-8")
        setup_for(rig := load_rig(draft), board_of(rig))
    except InputError as error:
        if isinstance(error, reader.InvalidFile) and error.origin == str(draft):
            return problems_of(error)
        return [{"key": [], "message": for_console(error.message).replace(str(draft), path.name)}]
    finally:
        draft.unlink(missing_ok=True)
    return []
