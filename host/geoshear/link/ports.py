"""Finding and opening a board's port, with the remedy for each way in which that fails."""

import errno
import re
import socket
import sys
import time
from contextlib import suppress

import serial
from serial.tools import list_ports
from serial.urlhandler import protocol_socket

from geoshear.errors import RigError
from geoshear.remedies import Action, Message

_USB_ID = (0x2E8A, 0x0005)
_READ_S = 0.02
_LISTINGS = 3
_WINDOWS_NOT_WORKING = re.compile(r", (31|22|121|433|1167)\)")  # its codes for a device that has hung or gone

# What pyserial lets through when a device vanishes under it.
PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError, TypeError)
if sys.platform != "win32":
    import termios

    PORT_ERRORS += (termios.error,)

BARE_BOARD = Message(
    "A new Pico needs MicroPython first: hold its BOOTSEL button while you plug it in, and copy the .uf2 "
    "file (v1.27 or later, from https://micropython.org/download/RPI_PICO/ or RPI_PICO2) to the drive that "
    "appears. Then run ",
    Action.FLASH,
    ".",
)


class PortBusy(RigError):
    """Another program holds the port."""

    def __init__(self, port: str) -> None:
        super().__init__(
            Message(
                f"{port} is busy: another program has it open. If that is a Geoshear test, let it finish or "
                "use ",
                Action.STOP,
                ". Otherwise close the terminal or editor that holds it; on Linux, "
                "ModemManager can hold a new port for 20 s.",
            )
        )


class _Socket(protocol_socket.Serial):
    """pyserial's own tells only whether one byte waits, delays small writes, and sleeps on closing."""

    _socket: socket.socket

    def open(self) -> None:
        super().open()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @property
    def in_waiting(self) -> int:
        with suppress(OSError):
            return len(self._socket.recv(65536, socket.MSG_PEEK))
        return 0

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()


def attached_boards() -> dict[str, str]:
    """The port of each Pico that runs MicroPython, by its USB serial number."""
    for _ in range(_LISTINGS):
        with suppress(*PORT_ERRORS):  # some device came or went in the middle of the listing
            found = [port for port in list_ports.comports() if (port.vid, port.pid) == _USB_ID]
            return {(port.serial_number or port.device).lower(): port.device for port in found}
        time.sleep(_READ_S)
    return {}


def find_port(serial_number: str | None = None) -> str:
    boards = attached_boards()
    listing = ", ".join(f"{number} on {port}" for number, port in boards.items())
    if serial_number and serial_number.lower() in boards:
        return boards[serial_number.lower()]
    if not boards:
        raise RigError(Message("No board is plugged in. Check that the USB cable carries data. ", BARE_BOARD))
    if serial_number:
        raise RigError(f"Board {serial_number} is not plugged in. Found: {listing}.")
    if len(boards) > 1:
        raise RigError(f"Several boards are plugged in: {listing}. Give --port, or the rig's serial_number.")
    return next(iter(boards.values()))


def open_port(name: str) -> serial.Serial:
    try:
        if name.startswith("socket://"):
            return _Socket(name, timeout=_READ_S, write_timeout=2)  # type: ignore[return-value]
        port = serial.Serial(name, timeout=_READ_S, write_timeout=2, exclusive=True)
        if sys.platform == "win32":
            port.set_buffer_size(rx_size=65536)
        return port
    except PORT_ERRORS as error:
        hung = sys.platform == "win32" and _WINDOWS_NOT_WORKING.search(str(error))
        if hung or not isinstance(error, OSError | ValueError | TypeError):
            raise RigError(
                f"{name}: the port is there, but its device does not work. Unplug the USB cable and plug it "
                "in again. A board that has no supply of its own then loses the samples that it holds."
            ) from None
        code = getattr(error, "errno", None)
        denied = code == errno.EACCES or "PermissionError" in str(error)
        # Windows refuses a port that is in use as it would a forbidden one.
        if code in (errno.EAGAIN, errno.EBUSY) or (denied and sys.platform == "win32"):
            raise PortBusy(name) from None
        if denied:
            raise RigError(
                f"{name}: you may not open this port. Join the group that owns it (dialout or uucp), "
                "then log in again."
            ) from None
        raise RigError(
            f"{name}: there is no such serial port. Check the cable and the name, or leave out --port to "
            "have the board found."
        ) from None
