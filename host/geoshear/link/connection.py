"""The way to one board: it can be opened again after a failure, and only ever to the same board."""

from typing import Any, Self

from geoshear.errors import RigError
from geoshear.link import ports
from geoshear.link.line import Line, LinkLost
from geoshear.link.replies import Hello
from geoshear.remedies import Action, Message
from geoshear_fw import protocol

_MOST_READ_OF_PROTOCOL_1 = 32  # such a board refuses to send more records at once


class NoFirmware(RigError):
    """The port opened, but nothing on it speaks Geoshear's protocol."""


class Connection:
    """With no `port`, the board is found by its USB serial number."""

    emulated: str | None = None  # the target's name, if the rig is not a real one
    slowness = 1.0
    poll_s = 0.1

    def __init__(self, port: str | None = None, serial_number: str | None = None) -> None:
        self.port = port
        self.serial_number = serial_number.lower() if serial_number else None
        self.hello = Hello()  # empty until the board has answered
        self.presets: dict[str, int] = {}  # where a new run's counters start, if not at 0
        self.opened_as = ""  # the port's name, when it was last opened
        self.open_line: Line | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def locate(self) -> str:
        """A port's name may change each time that it is plugged in; the serial number does not."""
        if self.port is None or (self.hello.serial and self.serial_number in ports.attached_boards()):
            return ports.find_port(self.serial_number)
        return self.port

    @property
    def line(self) -> Line:
        return self.open_line or self.open()

    def ensure_open(self) -> None:
        if not self.open_line:
            self.open()

    def open(self, any_protocol: bool = False) -> Line:
        self.drop()
        name = self.locate()
        self.refuse_if_held(name)
        line = Line(ports.open_port(name), self.slowness)
        try:
            hello = Hello.parse(line.ask(protocol.HELLO, 2.0))
            self._accept(name, hello, any_protocol)
        except LinkLost:
            line.close()
            raise NoFirmware(
                Message(f"{name}: no Geoshear firmware answers. Install it with ", Action.FLASH, ".")
            ) from None
        except BaseException:
            line.close()
            raise
        if hello.protocol == 1:
            line.most_read = _MOST_READ_OF_PROTOCOL_1
        self.hello, self.serial_number, self.opened_as, self.open_line = hello, hello.serial, name, line
        return line

    def _accept(self, name: str, hello: Hello, any_protocol: bool) -> None:
        if self.serial_number not in (None, hello.serial):
            raise RigError(f"{name} is board {hello.serial}, not {self.serial_number}. Plug in that one.")
        if hello.protocol > protocol.VERSION and not any_protocol:
            raise RigError(
                Message(
                    f"{name}: the firmware speaks protocol {hello.protocol} and this Geoshear speaks "
                    f"{protocol.VERSION}. Upgrade Geoshear, or once no test is running, use ",
                    Action.FLASH,
                    ".",
                )
            )

    def refuse_old_firmware(self) -> None:
        """An older board is attended, stopped and emptied of its samples, but given nothing new to do."""
        self.ensure_open()
        if self.hello.protocol < protocol.VERSION:
            raise RigError(
                Message(
                    f"{self.opened_as}: the board's firmware is from an earlier Geoshear. Upgrade it with ",
                    Action.FLASH,
                    ", and try again.",
                )
            )

    def drop(self) -> None:
        """Close the port. The next use of `line` opens it again."""
        line, self.open_line = self.open_line, None
        if line:
            line.close()

    def close(self) -> None:
        self.drop()

    def refuse_if_held(self, name: str) -> None:
        """For a port that the operating system does not itself keep to one program."""

    def can_return(self) -> bool:
        """Whether a board that has gone is worth waiting for."""
        return True

    def perform(self, action: str, data: dict[str, Any]) -> None:
        """Called when a prompt has been confirmed. On a real rig the operator has done it already."""
