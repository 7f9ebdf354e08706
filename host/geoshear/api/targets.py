"""What a `port` argument names: a real board, an emulator to be started, or one that is already served."""

import hashlib
import json
from pathlib import Path
from typing import Any

from geoshear.config.board import Board
from geoshear.config.frame import Frame
from geoshear.emulator import client, image
from geoshear.link.connection import Connection
from geoshear.link.firmware import describe_board
from geoshear.link.install import install
from geoshear.link.ports import PortBusy

TARGETS = ("emulator", "chip")


class EmulatedConnection(Connection):
    """It also reaches the bench, where it does what each confirmed prompt asked of the operator."""

    def __init__(self, url: str, description: dict[str, Any], process: client.EmulatorProcess | None) -> None:
        super().__init__(url)
        self.url = url
        self.process = process
        self.emulated = description["target"]
        self.slowness = 40.0 if self.emulated == "chip" else 4.0
        if description["in_step"]:
            self.poll_s = 0.0

    def bench(self, request: str, /, **arguments: Any) -> Any:
        return client.ask_bench(self.url, request, **arguments)

    def perform(self, action: str, data: dict[str, Any]) -> None:
        self.bench("perform", action=action, **data)

    def can_return(self) -> bool:
        return client.describe(self.url) is not None

    def refuse_if_held(self, name: str) -> None:
        if (client.describe(self.url) or {}).get("busy"):
            raise PortBusy(name)

    def close(self) -> None:
        super().close()
        if self.process:
            self.process.close()
            self.process = None


def start_emulator(target: str, frame: Frame, board: Board, **options: Any) -> EmulatedConnection:
    """Start a rig of its own, which ends when the connection is closed.

    `options` are those of the target's class. A chip comes flashed, unless `bare`; `native=False` flashes
    the tick as bytecode.
    """
    described = describe_board(board, options.pop("ceilings", None))
    native, flashed = options.pop("native", True), None
    if target == "chip":
        options["uf2"] = str(image.find_image(options.get("uf2")))
        if not options.pop("bare", False):
            flashed = _flashed_filesystem(described, options["uf2"], native)
            options["filesystem"] = str(flashed) if flashed.exists() else None
    process = client.EmulatorProcess(target, frame.text, described, options)
    connection = EmulatedConnection(process.url, client.ask_bench(process.url, "describe"), process)
    try:
        if flashed and not flashed.exists():
            install(connection, described, lambda _: None, native)
            draft = flashed.with_suffix(f".{process.pid}")
            flashed.parent.mkdir(parents=True, exist_ok=True)
            connection.bench("save_filesystem", path=str(draft))
            draft.replace(flashed)
    except BaseException:
        connection.close()
        raise
    return connection


def _flashed_filesystem(described: dict[str, Any], uf2: str, native: bool) -> Path:
    """Flashing an emulated chip takes a minute, so what mpremote wrote is kept for the next time."""
    key = hashlib.sha256(json.dumps([described, native]).encode() + Path(uf2).read_bytes()).hexdigest()
    return image.cache_folder() / "flashed" / f"{key[:16]}.bin"


def reach(port: str | None, serial_number: str | None = None) -> Connection:
    """A board or an emulator that already exists. With no `port`, a board is found by its USB identity."""
    if port and (description := client.describe(port)):
        connection = EmulatedConnection(port, description, None)
        connection.serial_number = serial_number
        return connection
    return Connection(port, serial_number)


def connect(port: str | Connection | None, frame: Frame, board: Board, **options: Any) -> Connection:
    """`options` go to an emulator that has to be started."""
    if isinstance(port, Connection):
        return port
    if port in TARGETS:
        return start_emulator(str(port), frame, board, **options)
    connection = reach(port)
    if not connection.emulated:
        connection.serial_number = frame.rig.serial_number and frame.rig.serial_number.lower()
    return connection
