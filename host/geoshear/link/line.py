"""Commands and their replies over an open port. A frame is sent again until its answer arrives whole."""

import json
import secrets
import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np
import serial
from numpy.typing import NDArray

from geoshear.errors import RigError
from geoshear.link.ports import PORT_ERRORS
from geoshear.link.replies import BoardStatus
from geoshear.remedies import Action, Message, Remedy, sentences
from geoshear_fw import protocol

_LONGEST_REPLY = 8192
_ADC_REMEDY = "Check the ADC's power, its clock or crystal, and its wires against the board's pin map."
_REMEDIES = {
    "busy": Message(
        "Let it finish, take it up with ", Remedy(Action.RESUME, "DIR"), ", or end it with ", Action.STOP, "."
    ),
    "uncollected": Message(
        "Collect them with ",
        Remedy(Action.RESUME, "DIR"),
        ", or give them up with ",
        Action.DISCARD_SAMPLES,
        ".",
    ),
    "adc-identity": _ADC_REMEDY,
    "adc-register": _ADC_REMEDY,
    "ceiling": "Lower the limit in the rig file, or flash the board again with this rig.",
    "blocked": "Jog the other way, or release the emergency stop.",
}


class LinkLost(RigError):
    """The port failed or the board fell silent. What the board is doing goes on."""


class Refusal(RigError):
    """The board did not carry out a command. `cause` is the keyword before the colon in its reason."""

    def __init__(self, reason: str) -> None:
        self.cause, _, self.detail = reason.partition(": ")
        super().__init__(sentences(f"The board refused: {reason}.", _REMEDIES.get(self.cause, "")))


class Line:
    """Several threads may share it: each exchange is made whole."""

    def __init__(self, port: serial.Serial, slowness: float = 1.0) -> None:
        """`slowness` stretches every wait, for a board that runs slower than real time."""
        self._port = port
        self._slowness = slowness
        self._splitter = protocol.Splitter(_LONGEST_REPLY)
        self._sequence = secrets.randbits(31)  # so that no frame repeats one of an earlier host's
        self.most_read = self._read_count = protocol.MAX_READ  # records in one reply
        self._turn = threading.Lock()
        self.repeats = 0

    def close(self) -> None:
        with self._turn, suppress(*PORT_ERRORS):
            self._port.close()

    def ask(self, code: int, patience_s: float = 5.0, /, **fields: Any) -> dict[str, Any]:
        return dict(json.loads(self._exchange(code, fields, patience_s)))

    def status(self) -> BoardStatus:
        return BoardStatus.parse(self.ask(protocol.STATUS))

    def read(self, run: str, stored: int, first: int, most: int) -> NDArray[np.int64]:
        """Acknowledge all records before `stored`, and fetch some from `first` on.

        Each row is the record's number, kind, step, tick and aux, then its channels.
        """
        repeats = self.repeats
        count = min(most, self._read_count, self.most_read)
        fields = {
            "run": run,
            "stored": stored % protocol.WRAP,
            "first": first % protocol.WRAP,
            "count": count,
        }
        payload = self._exchange(protocol.READ, fields, 5.0)
        # On a noisy line short frames get through where long ones do not.
        wanted = self._read_count + 1 if self.repeats == repeats else self._read_count // 2
        self._read_count = min(max(wanted, 4), self.most_read)
        words = np.frombuffer(payload, "<i4").reshape(-1, protocol.RECORD_WORDS).astype(np.int64)
        head = words[:, 0]
        ticks = (head >> 12) * protocol.WRAP + words[:, 1]
        return np.column_stack(
            [first + np.arange(len(words)), head & 15, head >> 4 & 255, ticks, words[:, 2:]]
        )

    def _exchange(self, code: int, fields: dict[str, Any], patience_s: float) -> bytes:
        with self._turn:
            return self._send_until_answered(code, fields, patience_s)

    def _send_until_answered(self, code: int, fields: dict[str, Any], patience_s: float) -> bytes:
        self._sequence += 1
        frame = protocol.encode(self._sequence, code, json.dumps(fields, separators=(",", ":")).encode())
        waited_s, wait_s = 0.0, 0.25
        try:
            # Patience is counted in attempts, not by the clock, which also runs while a laptop sleeps.
            while waited_s < patience_s:
                self._port.write(frame)
                reply, silent = self._await(frame, wait_s * self._slowness)
                if reply and reply[0] == protocol.REFUSED:
                    raise Refusal(reply[1].decode(errors="replace"))
                if reply:
                    return reply[1]
                self.repeats += 1
                waited_s += wait_s if silent else 0.01
        except PORT_ERRORS as error:
            raise LinkLost(f"{self._port.port}: the link failed ({error}). Check the USB cable.") from None
        raise LinkLost(f"{self._port.port}: the board does not answer. Check its cable and its power.")

    def _await(self, sent: bytes, wait_s: float) -> tuple[tuple[int, bytes] | None, bool]:
        """The reply's code and payload, or None; and whether the wait ran out."""
        deadline = time.monotonic() + wait_s
        heard = b""
        while time.monotonic() < deadline:
            data = self._receive()
            heard = heard[-len(sent) :] + data
            if sent[:-1] in heard:
                raise LinkLost(f"{self._port.port}: MicroPython's prompt answers, not the firmware.")
            frames = [protocol.decode(text) for text in self._splitter.feed(data)]
            for frame in frames:
                if frame and frame[0] == self._sequence and frame[1] >= protocol.OK:
                    return frame[1:], False
            if any(frame is None or frame[1] == protocol.GARBLED for frame in frames):
                return None, False
        return None, True

    def _receive(self) -> bytes:
        data = self._port.read(1)
        return data + self._port.read(self._port.in_waiting) if data else data
