"""Starting an emulator for a rig, and the connection to one."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any, Self, cast

from geoshear.config import reader
from geoshear.config.board import Board
from geoshear.config.rig import Rig
from geoshear.emulator import client, image
from geoshear.emulator.model import parse_model
from geoshear.emulator.options import EmulatorOptions, EmulatorState
from geoshear.errors import InputError
from geoshear.link.connection import Connection
from geoshear.link.description import BoardDescription
from geoshear.link.firmware import describe_board
from geoshear.link.install import install
from geoshear.link.ports import PortBusy

TARGETS = ("emulator", "chip")
_KEPT_FILESYSTEMS = 8


class Emulation(str):
    """A `port` that starts an emulator with the true properties of a `model` file, and writes the model's
    true values to a `truth` file. As text it is its target, "emulator" or "chip"."""

    model: Path | None
    truth: Path | None

    def __new__(
        cls, target: str = "emulator", model: str | Path | None = None, truth: str | Path | None = None
    ) -> Self:
        if target not in TARGETS:
            raise InputError(f'There is no target "{target}". Use {" or ".join(TARGETS)}.')
        port = super().__new__(cls, target)
        port.model, port.truth = (Path(path) if path else None for path in (model, truth))
        return port

    def options(self, rig: Rig) -> dict[str, str]:
        """For the bench. The model is read here, so that an error in it names its file."""
        text = reader.read_text(self.model) if self.model else ""
        parse_model(text, str(self.model), rig.file)
        if self.truth and self.truth.exists() and self.truth.suffix in (".toml", ".json", ".sqlite"):
            raise InputError(f"--truth would overwrite {self.truth}. Give it a name that ends in .csv.")
        return {"model": text, "truth": str(self.truth or "")}


class EmulatedConnection(Connection):
    """It also reaches the bench, where it does what each confirmed prompt asked of the operator."""

    def __init__(self, url: str, description: EmulatorState, process: client.EmulatorProcess | None) -> None:
        super().__init__(url)
        self.url = url
        self.process = process
        self.emulated = description["target"]
        self.slowness = 4.0
        if self.emulated == "chip":
            self.slowness, self.poll_s = 100.0, 6.0  # each poll takes the emulated core some seconds
        elif description["in_step"]:
            self.poll_s = 0.0

    def bench(self, request: str, /, **arguments: Any) -> Any:
        return client.ask_bench(self.url, request, **arguments)

    def perform(self, action: str, data: dict[str, Any]) -> None:
        self.bench("perform", action=action, **data)

    def can_return(self) -> bool:
        return client.describe(self.url) is not None

    def refuse_if_held(self, name: str) -> None:
        if (state := client.describe(self.url)) and state["busy"]:
            raise PortBusy(name)

    def close(self) -> None:
        super().close()
        if self.process:
            self.process.close()
            self.process = None


def start_emulator(target: str, rig: Rig, board: Board, **options: Any) -> EmulatedConnection:
    """Start a rig of its own, which ends when the connection is closed.

    `options` are `EmulatorOptions`. A chip comes flashed, unless `bare`; `native=False` flashes
    the tick as bytecode.
    """
    if isinstance(target, Emulation):
        options |= target.options(rig)
    described = describe_board(board, options.pop("ceilings", None))
    if target == "chip":
        uf2 = image.find_image(options.get("uf2"))
        options["uf2"] = str(uf2)
        if not options.pop("bare", False):
            options["filesystem"] = str(flashed_filesystem(rig, described, uf2, options.pop("native", True)))
    return _start(target, rig, described, cast(EmulatorOptions, options))


def _start(
    target: str, rig: Rig, described: BoardDescription, options: EmulatorOptions
) -> EmulatedConnection:
    process = client.EmulatorProcess(target, rig.text, described, options)
    return EmulatedConnection(process.url, client.ask_bench(process.url, "describe"), process)


def flashed_filesystem(rig: Rig, described: BoardDescription, uf2: Path, native: bool = True) -> Path:
    """What `flash` leaves on a chip. That takes minutes on an emulated one, so it is kept in the cache, and
    each flashing starts from the last, of which only the changed files need copying."""
    key = hashlib.sha256(json.dumps([described, native]).encode() + uf2.read_bytes()).hexdigest()
    path = image.cache_folder() / "flashed" / f"{'viper' if native else 'bytecode'}-{key[:16]}.bin"
    if path.exists():
        return path
    path.parent.mkdir(parents=True, exist_ok=True)
    earlier = sorted(path.parent.glob(f"{path.name.partition('-')[0]}-*.bin"), key=os.path.getmtime)
    options: EmulatorOptions = {"uf2": str(uf2), "filesystem": str(earlier[-1]) if earlier else ""}
    with _start("chip", rig, described, options) as connection:
        install(connection, described, lambda _: None, native)
        draft = path.with_suffix(f".{os.getpid()}")
        connection.bench("save_filesystem", path=str(draft))
    draft.replace(path)
    for old in earlier[:-_KEPT_FILESYSTEMS]:
        old.unlink(missing_ok=True)
    return path
