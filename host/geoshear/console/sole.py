"""One console for each data folder: a second would take the first one's tests for abandoned."""

import hashlib
import json
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout
from platformdirs import user_state_path

from geoshear.errors import InputError
from geoshear.files import write_private

_STARTING_S = 60.0


def state_folder() -> Path:
    return user_state_path("geoshear", appauthor=False)


class Claim:
    """A context manager. Inside it, `running` is the address of the folder's console, or None if this
    program is to be that console. The system drops the lock however a program ends.

    The address holds the token, so it is kept with the user's own files and not in the data folder.
    """

    def __init__(self, folder: Path, port: str | None) -> None:
        key = hashlib.sha256(os.fsencode(os.path.normcase(folder.resolve()))).hexdigest()[:16]
        self._folder, self._port = folder, port and str(port)
        self._note = state_folder() / f"console-{key}.json"
        self._lock = FileLock(self._note.with_suffix(".lock"))
        self.running: str | None = None

    def __enter__(self) -> Self:
        try:
            self._note.parent.mkdir(parents=True, exist_ok=True)
            deadline = time.monotonic() + _STARTING_S
            while not self._settle():
                if time.monotonic() > deadline:
                    raise InputError(f"{self._folder}: its console is starting or ending. Try again shortly.")
        except OSError as error:
            raise InputError(f"{self._note.parent}: cannot be written ({error.strerror}).") from None
        return self

    def _settle(self) -> bool:
        with suppress(Timeout):
            self._lock.acquire(timeout=0.2)
            self.withdraw()  # that of a console which was killed
            return True
        try:
            note = json.loads(self._note.read_bytes())
        except (FileNotFoundError, PermissionError):  # Windows refuses a file that is being replaced
            return False
        if note["port"] != self._port:
            how = f"with --port {note['port']}" if note["port"] else "without --port"
            raise InputError(
                f"{self._folder}: a console is running on it, {how}. Start it in the same way to open it, "
                "or name another folder."
            )
        self.running = note["url"]
        return True

    def publish(self, url: str) -> None:
        write_private(self._note, json.dumps({"url": url, "port": self._port}).encode())

    def withdraw(self) -> None:
        self._note.unlink(missing_ok=True)

    def __exit__(self, *_: object) -> None:
        if self._lock.is_locked:
            self.withdraw()
            self._lock.release()
