"""The firmware as it goes onto a board: compiled files, and the description of the board itself."""

import hashlib
import json
import subprocess
from functools import cache
from pathlib import Path
from typing import cast

import geoshear_fw
from geoshear import resources
from geoshear.config.board import Board
from geoshear.errors import RigError
from geoshear.link.description import BoardDescription
from geoshear.link.shrink import shrink

PACKAGE = Path(geoshear_fw.__file__).parent


def sources() -> list[Path]:
    return sorted(PACKAGE.rglob("*.py"), key=Path.as_posix)


@cache
def source_hash() -> str:
    digest = hashlib.sha256()
    for path in [resources.FIRMWARE_MAIN, *sources()]:
        digest.update(path.name.encode() + path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


def describe_board(board: Board, ceilings: dict[str, list[float]] | None = None) -> BoardDescription:
    """The content of `board.json`. `ceilings` gives settings a range that no host can then leave."""
    parts = board.for_firmware()
    profile = hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
    added = {"profile": profile, "firmware": source_hash(), "ceilings": ceilings or {}}
    return cast(BoardDescription, parts | added)


def board_sources(native: bool = True) -> dict[Path, str]:
    """Each module as it is compiled. Without `native` the tick is left as bytecode, for comparison."""
    names = [source.relative_to(PACKAGE.parent) for source in sources()]
    texts = {
        ".".join(name.with_suffix("").parts): (PACKAGE.parent / name).read_text(encoding="utf-8")
        for name in names
    }
    shrunk = shrink(texts).values()
    return {name: text if native else _as_bytecode(text) for name, text in zip(names, shrunk, strict=True)}


def build(folder: Path, board: BoardDescription, native: bool = True) -> None:
    """Write the board's files."""
    import mpy_cross

    for name, text in board_sources(native).items():
        compiled = (folder / name).with_suffix(".mpy")
        compiled.parent.mkdir(parents=True, exist_ok=True)
        plain = folder / "source.py"
        plain.write_text(text, encoding="utf-8")
        # armv6m code runs on the Pico 2 as well. Line numbers and file names would take heap.
        arguments = ["-march=armv6m", "-O3", "-s", "", "-o", str(compiled), str(plain)]
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE)
        complaint = process.communicate()[1]
        plain.unlink()
        if process.returncode:
            raise RigError(f"{name} does not compile: {complaint.decode(errors='replace').strip()}")
    (folder / "board.json").write_text(json.dumps(board), encoding="utf-8")
    (folder / "main.py").write_bytes(resources.FIRMWARE_MAIN.read_bytes())


def _as_bytecode(source: str) -> str:
    return source.replace("@micropython.viper", "").replace("@micropython.native", "")
