"""Stopping a board, even one whose port another Geoshear process holds."""

import time

from geoshear.errors import RigError
from geoshear.link import ports
from geoshear.link.connection import Connection
from geoshear.link.ports import PortBusy
from geoshear.link.stop_request import StopRequest
from geoshear.remedies import Action, Message, Remedy
from geoshear_fw import protocol

_HANDOVER_S = 10.0
_BACKING_OFF = 2  # a status's `regulator`, from a second stepper
_MOST_IDLE_POLLS = 100


def stop_board(connection: Connection, release: bool, discard: bool) -> str:
    """Returns what was done."""
    handed_over = _open_or_ask(connection, wait=release or discard)
    if handed_over and not (release or discard):
        return "The running test has stopped the rig, and keeps its data."
    line = connection.line
    line.ask(protocol.STOP)
    done = "The rig has stopped."
    if release:
        done += f" {release_load(connection)}"
    status = line.status()
    if status.uncollected:
        if not discard:
            return Message(
                f"{done} It holds {status.uncollected} records, which ",
                Remedy(Action.RESUME, "DIR"),
                " collects.",
            )
        line.read(status.run, status.head, status.head, 0)
        done += f" {status.uncollected} records were given up."
    return done


def release_load(connection: Connection) -> str:
    """Returns what was done. A second stepper takes a while, and needs its load cell."""
    line = connection.line
    if (backing := line.ask(protocol.RELEASE).get("ram")) is None:
        return "A regulator's normal load is vented and the motor is off. Any other load stays on."
    status, idle = line.status(), 0
    while backing and status.regulator == _BACKING_OFF and idle < _MOST_IDLE_POLLS:
        time.sleep(connection.poll_s)
        tick, status = status.tick, line.status()
        idle = idle + 1 if tick == status.tick else 0
    if status.regulator == 0:
        return "The normal ram has backed off, and the motors are off."
    return Message(
        "The normal load may still be on: the ram could not back off by itself. Use ",
        Action.JOG,
        " with --normal.",
    )


def _open_or_ask(connection: Connection, wait: bool) -> bool:
    """Returns whether the port was busy, and its holder did the stopping. With `wait`, it is then opened."""
    name = connection.locate()
    boards = {} if "://" in name else ports.attached_boards()
    request = StopRequest(name, next((number for number, port in boards.items() if port == name), None))
    asked = False
    try:
        for _ in range(round(_HANDOVER_S / 0.05)):
            if asked and not wait and request.heeded():
                return True
            try:
                connection.open()
                return asked
            except PortBusy:
                if not asked:
                    request.post()
                    asked = True
            time.sleep(0.05)
    finally:
        request.clear()
    raise RigError(f"{name} is held by a program that does not answer. Use the emergency stop.")
