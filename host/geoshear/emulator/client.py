"""Starting an emulator in its own process, and reaching the bench of one that is running."""

import json
import socket
import subprocess
import sys
from contextlib import suppress
from typing import Any, cast
from urllib.parse import urlsplit

from geoshear.emulator.gateway import GREETING, HOST
from geoshear.emulator.options import EmulatorOptions, EmulatorState
from geoshear.errors import RigError
from geoshear.link.description import BoardDescription

_FINISHING_S = 30.0


def ask_bench(url: str, name: str, timeout_s: float = 60.0, /, **arguments: Any) -> Any:
    """One of `Target.requests`. Raises OSError or ValueError if no emulator answers there."""
    with socket.create_connection((HOST, urlsplit(url).port or 0), timeout_s) as connection:
        connection.sendall(GREETING + json.dumps([name, arguments]).encode() + b"\n")
        with connection.makefile("rb") as lines:
            answer = json.loads(lines.readline())
    if "error" in answer:
        raise RigError(f"The emulator refused {name}: {answer['error']}")
    return answer["result"]


def describe(url: str) -> EmulatorState | None:
    """What kind of emulator serves this port, or None if it is none."""
    if not url.startswith((f"socket://{HOST}:", "socket://localhost:")):
        return None
    try:
        return cast(EmulatorState, dict(ask_bench(url, "describe", 5.0)))
    except (OSError, ValueError):
        return None


class EmulatorProcess:
    def __init__(self, target: str, rig_text: str, board: BoardDescription, options: EmulatorOptions) -> None:
        # In a group of its own: Ctrl-C must reach the host alone, which then stops the rig in good order.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        self._writes = bool(options.get("truth"))
        self._process = process = subprocess.Popen(
            [sys.executable, "-m", "geoshear.emulator"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            **apart,
        )
        assert process.stdin and process.stdout
        settings = {"target": target, "rig_text": rig_text, "board": board, "options": options}
        print(json.dumps(settings), file=process.stdin, flush=True)
        answer = json.loads(process.stdout.readline() or '{"error": "The emulator did not start."}')
        if "error" in answer:
            self.close()
            raise RigError(answer["error"])
        self.url: str = answer["url"]

    @property
    def pid(self) -> int:
        return self._process.pid

    def alive(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        if self._writes:  # with its input closed it finishes the file, and ends
            with suppress(subprocess.TimeoutExpired):
                self._process.communicate(timeout=_FINISHING_S)
                return
        self._process.kill()
        self._process.communicate()
