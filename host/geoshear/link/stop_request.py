"""How `geoshear stop` reaches a test whose port another Geoshear process holds: by a file that it watches."""

import re
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path


def _path(port: str) -> Path:
    name = Path(port).resolve().name if port.startswith("/") else port.replace("localhost", "127.0.0.1")
    return user_state_path("geoshear", appauthor=False) / f"stop-{re.sub(r'[^a-z0-9]+', '-', name.lower())}"


class StopRequest:
    def __init__(self, port: str) -> None:
        self._path = _path(port)

    def post(self) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.touch()

    def pending(self) -> bool:
        return self._path.exists()

    def clear(self) -> None:
        with suppress(OSError):
            self._path.unlink()
