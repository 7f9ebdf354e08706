"""An emulated board's port: a socket on the loopback address, which one host at a time may hold.

A connection that opens with `BENCH` is not the serial line but a hand on the bench: one JSON request a line.
"""

import json
import random
import select
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from geoshear.errors import InputError

HOST = "127.0.0.1"
GREETING = b"BENCH\n"


class Gateway:
    def __init__(self, port: int, obey: Callable[[str, dict[str, Any]], Any], seed: int) -> None:
        try:
            self._listener = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            raise InputError(f"Cannot listen on port {port} ({error}). Choose another.") from None
        self.url = f"socket://{HOST}:{self._listener.getsockname()[1]}"
        self._obey = obey
        self._random = random.Random(seed)
        self._others: dict[socket.socket, bytes] = {}
        self._line: socket.socket | None = None
        self.inbox = bytearray()
        self.plugged = True
        self.error_rate = 0.0  # the share of bytes, each way, that is changed or dropped
        self.damaged = 0

    @property
    def connected(self) -> bool:
        return self._line is not None

    def service(self, timeout_s: float) -> None:
        line = [self._line] if self._line else []
        for ready in select.select([*line, self._listener, *self._others], [], [], timeout_s)[0]:
            if ready is self._listener:
                connection = self._listener.accept()[0]
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                connection.settimeout(1.0)
                self._others[connection] = b""
            elif ready is self._line:
                self._from_line(_receive(ready))
            elif ready in self._others:
                self._from_other(ready, _receive(ready))

    def _from_line(self, data: bytes) -> None:
        if data:
            self.inbox += self._damage(data)
        else:
            self.hang_up()

    def _from_other(self, connection: socket.socket, data: bytes) -> None:
        text = self._others.pop(connection) + data
        if data and (text.startswith(GREETING) or GREETING.startswith(text)):
            *requests, rest = text[len(GREETING) :].split(b"\n")
            self._others[connection] = text[: len(GREETING)] + rest
            for request in requests:
                with suppress(OSError):
                    connection.sendall(json.dumps(self._answer(request)).encode() + b"\n")
        elif data and self.plugged and not self._line:
            self._line = connection
            self._from_line(text)
        else:
            connection.close()

    def _answer(self, request: bytes) -> dict[str, Any]:
        try:
            name, arguments = json.loads(request)
            return {"result": self._obey(name, arguments)}
        except (ValueError, TypeError, KeyError) as error:
            return {"error": repr(error)}

    def _damage(self, data: bytes) -> bytes:
        if not self.error_rate:
            return data
        out = bytearray()
        for byte in data:
            if self._random.random() >= self.error_rate:
                out.append(byte)
                continue
            self.damaged += 1
            if self._random.random() < 0.5:
                out.append(byte ^ self._random.randrange(1, 256))
        return bytes(out)

    def send(self, data: bytes) -> None:
        if self._line:
            try:
                self._line.sendall(self._damage(data))
            except OSError:
                self.hang_up()

    def hang_up(self) -> None:
        if self._line:
            self._line.close()
            self._line = None

    def close(self) -> None:
        self.hang_up()
        for connection in (self._listener, *self._others):
            connection.close()


def _receive(connection: socket.socket) -> bytes:
    try:
        return connection.recv(65536)
    except OSError:
        return b""
