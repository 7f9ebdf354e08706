"""The wire protocol. The host imports this file, so it uses only what both Pythons have.

A frame is one line: `~`, then base64 of [sequence: 4][code: 1][payload][CRC-32: 4], then a newline.
Being printable, it holds no Ctrl-C, and the next `~` restores step after any garbage.
The framing, HELLO and EXIT never change, so that any host can replace any firmware.
"""

import binascii
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator  # noqa: UP035

VERSION = 2

# Commands carry a JSON object. docs/developer/protocol.md lists the keys.
HELLO = 1
EXIT = 2
STATUS = 3
READ = 4
CONFIGURE = 5
STEP = 6
START = 7
NEXT = 8
PAUSE = 9
STOP = 10
JOG = 11
RELEASE = 12
TIMING = 13

# Replies echo the command's sequence number.
OK = 128  # a JSON object
DATA = 129  # whole records
REFUSED = 130  # the reason, as text
GARBLED = 131  # a frame failed its check; the sequence number is 0

MAX_COMMAND = 2400  # characters of a frame
MAX_READ = 96  # records in a reply
MAX_STEPS = 250
_PIECE_WORDS = 180

# A record is 13 little-endian words: kind + (step << 4) + (tick's high bits << 12), tick, aux, channels.
RECORD_WORDS = 13
RECORD_BYTES = 4 * RECORD_WORDS
CHANNELS = 10  # eight of the ADC, then these two
SCALE = 8
DRIVE = 9
WRAP = 1 << 30  # of the tick and record counters, which so stay small integers
BLOCK = 4  # ticks averaged into the smallest unit of logging
FULL_SCALE = 0x7FFFFF
LEAD = 64  # ticks from a cycle's start to its pulse's, in which a slow valve can already open

# Kinds of record. The tick is that of the last sample in it.
MEAN = 0  # aux: blocks averaged
PEAK = 1  # the block with the greatest force so far in the step
WAVE = 2  # one block of a pulse; aux: the cycle, from 1
HIGH = 3  # each channel's greatest block in a cycle; aux: the cycle
LOW = 4  # and its least
REST = 5  # the mean over the end of a cycle's rest; aux: the cycle
ZERO = 6  # the readings taken as zero; aux: a bit for each channel zeroed
TRACE = 7  # one raw sample from just before a fault
EVENT = 8  # aux: an index into EVENTS; the channels hold its arguments

EVENTS = (
    "start",
    "end",
    "fault",
    "thinned",
    "paused",
    "continued",
    "waited",
    "set-aside",
    "missed",
    "loaded",
    "strayed",
    "reseated",
)

# Why a step ended. From "pullout" on, the list jumps to the step's `escape`.
ENDINGS = (
    "",
    "time",
    "operator",
    "settled",
    "displacement",
    "steady",
    "unloaded",
    "complete",
    "stopped",
    "fault",
    "pullout",
    "capacity",
    "slip",
    "slack",
    "failure",
)

# In the order of their bits in a status, and of their faults.
SWITCHES = ("emergency_stop", "forward_limit", "reverse_limit")

FAULTS = (
    "",
    "emergency-stop",
    "forward-limit",
    "reverse-limit",
    "overload",
    "travel",
    "saturated",
    "stall",
    "reversed",
    "gauge-jump",
    "no-force",
    "adc-silent",
    "adc-reset",
    "adc-errors",
    "normal-lost",
    "normal-overload",
    "tick-error",
    "loop-error",
    "normal-silent",
    "runaway",
    "overshoot",
    "oscillating",
    "not-seated",
    "valve-still",
    "unheld",
    "gauges-disagree",
    "cells-disagree",
    "normal-limit",
    "normal-reversed",
)


def seal(sequence: int, code: int, payload: bytes = b"") -> bytes:
    """A frame without its `~`."""
    body = struct.pack("<IB", sequence, code) + payload
    return binascii.b2a_base64(body + struct.pack("<I", binascii.crc32(body)))


def seal_records(sequence: int, words: memoryview) -> "Iterator[bytes]":
    """A DATA frame in pieces, so that the board needs no room for all of it, and copies no record.

    Each piece but the last is a multiple of three bytes, which base64 encodes without padding.
    """
    encode_piece: Any = binascii.b2a_base64  # the stub lacks `newline`
    head = struct.pack("<IB", sequence, DATA)
    check = struct.pack("<I", binascii.crc32(words, binascii.crc32(head)))
    end = len(words) - (len(words) - 1) % 3 if len(words) else 0
    if end:
        yield encode_piece(head + bytes(words[:1]), newline=False)
        head = b""
    for at in range(1, end, _PIECE_WORDS):
        yield encode_piece(words[at : min(at + _PIECE_WORDS, end)], newline=False)
    yield encode_piece(head + bytes(words[end:]) + check)


def encode(sequence: int, code: int, payload: bytes = b"") -> bytes:
    return b"~" + seal(sequence, code, payload)


def decode(line: bytes) -> "tuple[int, int, bytes] | None":
    """Sequence number, code and payload of the text between `~` and the newline; None if it is damaged."""
    try:
        frame = binascii.a2b_base64(line)
    except ValueError:
        return None
    body = frame[:-4]
    if len(body) < 5 or struct.pack("<I", binascii.crc32(body)) != frame[-4:]:
        return None
    sequence, code = struct.unpack("<IB", body[:5])
    return sequence, code, body[5:]


class Splitter:
    """Cuts a stream of bytes into the texts of frames, in bounded memory."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._rest = b""

    def feed(self, data: bytes) -> "list[bytes]":
        lines = (self._rest + data).split(b"\n")
        rest = lines.pop()
        start = rest.rfind(b"~")
        self._rest = rest[start:] if start >= 0 and len(rest) - start <= self._longest else b""
        texts = [line[line.rfind(b"~") + 1 :] for line in lines if b"~" in line]
        return [text for text in texts if len(text) < self._longest]
