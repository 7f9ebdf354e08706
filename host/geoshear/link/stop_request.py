"""How `geoshear stop` reaches a test whose port another Geoshear process holds: by a file that it watches.

There is a file for the port's present name, and one for the board's serial number where that is known.
"""

import re
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

from geoshear.errors import RigError


def _path(key: str) -> Path:
    return user_state_path("geoshear", appauthor=False) / f"stop-{re.sub(r'[^a-z0-9]+', '-', key.lower())}"


class StopRequest:
    def __init__(self, port: str, serial_number: str | None = None) -> None:
        name = Path(port).resolve().name if port.startswith("/") else port.replace("localhost", "127.0.0.1")
        # Emulators of one seed share a serial number, and their addresses never change.
        by_number = serial_number and "://" not in port
        self._paths = [_path(name), *([_path(f"board-{serial_number}")] if by_number else [])]

    def post(self) -> None:
        try:
            for path in self._paths:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch()
        except OSError as error:
            raise RigError(
                f"Another program holds the port, and cannot be asked to stop ({error}). Press Ctrl-C where "
                "the test runs, or use the emergency stop."
            ) from None

    def pending(self) -> bool:
        return any(path.exists() for path in self._paths)

    def heeded(self) -> bool:
        """For whoever posted it: the holder removes what it watches, once the board has stopped."""
        return not all(path.exists() for path in self._paths)

    def clear(self) -> None:
        for path in self._paths:
            with suppress(OSError):
                path.unlink()
