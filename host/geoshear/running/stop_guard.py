"""Sends Stop from a thread of its own, whatever the thread that attends the test is waiting for."""

import threading
from contextlib import suppress
from typing import Self

from geoshear.errors import GeoshearError
from geoshear.link.connection import Connection
from geoshear.link.line import Line
from geoshear.link.stop_request import StopRequest
from geoshear.running.operator import Operator
from geoshear_fw import protocol

_WATCH_S = 0.02


class StopGuard:
    """A context manager, for as long as the port is held. It also heeds `geoshear stop`."""

    def __init__(self, connection: Connection, operator: Operator) -> None:
        self._connection, self._operator = connection, operator
        self._order = threading.Lock()  # keeps a START from following the STOP
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="stop guard", daemon=True)
        self._watched: tuple[str, StopRequest] | None = None
        self.sent = False

    def __enter__(self) -> Self:
        self._connection.ensure_open()
        self._request().clear()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join(1.0)
        if self.sent:
            self._request().clear()

    def send_if_asked(self, line: Line) -> None:
        if self._operator.stopping and not self.sent:
            with self._order:
                if not self.sent:
                    line.ask(protocol.STOP)
                    self.sent = True

    def start(self, run: str, index: int) -> bool:
        """Start the board on its steps, unless a stop has been asked for."""
        with self._order:
            if self._operator.stopping:
                return False
            self._connection.line.ask(protocol.START, run=run, index=index)
            return True

    def _request(self) -> StopRequest:
        name = self._connection.opened_as
        if not self._watched or self._watched[0] != name:
            self._watched = name, StopRequest(name, self._connection.serial_number)
        return self._watched[1]

    def _watch(self) -> None:
        while not self._ended.wait(_WATCH_S):
            with suppress(GeoshearError, OSError):  # the attending thread reports a lost link
                if asked := self._request().pending():
                    self._operator.stop()
                if line := self._connection.open_line:
                    self.send_if_asked(line)
                if asked and self.sent:
                    self._request().clear()
