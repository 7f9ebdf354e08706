"""Keeps the readings of a stopped specimen live, for as long as a page is looking at them."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from geoshear.console.stations.operator import ConsoleOperator
from geoshear.errors import GeoshearError
from geoshear.link.connection import Connection
from geoshear.link.stop_request import StopRequest
from geoshear.running.stopped_run import StoppedRun

_LOOK_S = 0.4
_WANTED_S = 4.0  # without a word from a page for this long, the port is set free
_AWAY_S = 12.0  # after a failure, or for `geoshear stop` to have the port


class Vigil:
    def __init__(
        self, connected: Callable[[], AbstractContextManager[Connection]], series: Path, rig_text: str
    ) -> None:
        self.operator = ConsoleOperator()
        self._connected, self._series, self._rig_text = connected, series, rig_text
        self._until_s = 0.0
        self._over = threading.Event()
        self._thread: threading.Thread | None = None

    def renew(self) -> None:
        self._until_s = time.monotonic() + _WANTED_S
        if not (self._thread and self._thread.is_alive()):
            self._thread = threading.Thread(target=self._keep, name="vigil", daemon=True)
            self._thread.start()

    def end(self) -> None:
        """Returns once the port is free."""
        self._over.set()
        if self._thread:
            self._thread.join()

    def _keep(self) -> None:
        with suppress(GeoshearError, OSError), self._connected() as connection:  # the page shows "not live"
            connection.ensure_open()
            request = StopRequest(connection.opened_as, connection.serial_number)
            run = StoppedRun(connection, self._series, self._rig_text)
            while not request.pending():
                if reading := run.reading():
                    self.operator.show(reading)
                if self._over.wait(_LOOK_S) or time.monotonic() > self._until_s:
                    return
        self._over.wait(_AWAY_S)
