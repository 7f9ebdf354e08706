"""The main loop: the link and the step changes, under a watchdog. Control never waits on it."""

import gc
import json
import select
import sys

import machine
import micropython

from .protocol import MAX_COMMAND, Splitter
from .runtime.heap import PACKING_BYTES, drop_constructors

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterable  # noqa: UP035

    from .link.commands import Commands
    from .rig import Rig

_WATCHDOG_MS = 5000  # a USB write can block for a second
_WATCHDOG_CLEAR = {"rp2040": 0x40058000 + 0x3000, "rp2350": 0x400D8000 + 0x3000}  # CTRL, as bit-clear
_WATCHDOG_ENABLE = 1 << 30


def _boot() -> "tuple[Rig, Commands]":
    """Apart from `run`, so that nothing keeps the board's description once it has been used."""
    gc.threshold(PACKING_BYTES)
    from .link.commands import Commands
    from .rig import Rig

    with open("board.json") as file:
        rig = Rig(json.load(file))
    commands = Commands(rig)
    drop_constructors(commands)
    gc.collect()
    gc.threshold(-1)
    return rig, commands


def run() -> None:
    """Returns only when the host asks, with the board at rest."""
    micropython.alloc_emergency_exception_buf(128)
    rig, commands = _boot()
    splitter = Splitter(MAX_COMMAND)
    poller = select.poll()
    poller.register(sys.stdin, select.POLLIN)
    micropython.kbd_intr(-1)
    watchdog = machine.WDT(timeout=_WATCHDOG_MS)
    try:
        while not commands.leaving:
            watchdog.feed()
            try:
                commands.poll()
                if poller.poll(10 if rig.tick_hz > 900 else 100):
                    for text in splitter.feed(_receive(poller)):
                        _send(commands.answer(text))
            except Exception as error:
                commands.fail(error)
    finally:
        rig.shut_down()
        rig.drive.power(False)
    # MicroPython has no call for this, and a running watchdog would interrupt an upload.
    machine.mem32[_WATCHDOG_CLEAR[rig.board["mcu"]]] = _WATCHDOG_ENABLE
    micropython.kbd_intr(3)


def _send(pieces: "Iterable[bytes]") -> None:
    """A write that timed out ends the frame, or a host that reads nothing could hold the loop for long."""
    write = sys.stdout.buffer.write
    write(b"~")
    for piece in pieces:
        if write(piece) != len(piece):
            break


@micropython.native
def _receive(poller: "select.poll") -> bytes:
    """A read waits until it has all that it asked for, so take one byte at a time, up to a frame's end."""
    data = bytearray(128)
    byte = bytearray(1)
    ready = poller.ipoll
    read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
    count = 0
    while count < 128 and byte[0] != 10:
        for _ in ready(0):
            read(byte)
            data[count] = byte[0]
            count += 1
            break
        else:
            break
    return bytes(data[:count])
