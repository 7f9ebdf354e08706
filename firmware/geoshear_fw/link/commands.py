"""What each command does. A command that is repeated gets its reply again, and acts once."""

import binascii
import gc
import json
import os
import sys
from time import ticks_us

import machine

from .. import protocol
from ..protocol import ENDINGS, FAULTS, WRAP
from ..recording.ring import CAPACITY
from ..rig import Rig
from ..runtime.heap import PACKING_BYTES, drop_constructors, unload
from ..sequencer import Sequencer
from .fields import Refused, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterable  # noqa: UP035

    from ..control.jog import Jog

_LOOP_ERROR = FAULTS.index("loop-error")


class Commands:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._sequencer = Sequencer(rig)
        drop_constructors(self._sequencer)
        self._jog: Jog | None = None  # loaded only while the operator jogs
        self._boot = ""  # tells one boot from the next
        self._run = ""
        self._error = ""
        self._last_text = self._last_reply = b""
        self.leaving = False
        self._handlers = {
            protocol.HELLO: self._hello,
            protocol.EXIT: self._exit,
            protocol.STATUS: self._status,
            protocol.READ: self._read,
            protocol.CONFIGURE: self._configure,
            protocol.STEP: self._step,
            protocol.START: self._start,
            protocol.NEXT: self._next,
            protocol.PAUSE: self._pause,
            protocol.STOP: self._stop,
            protocol.JOG: self._ask_jog,
            protocol.RELEASE: self._release,
            protocol.TIMING: self._timing,
        }

    def poll(self) -> None:
        fresh = self._rig.poll()
        self._sequencer.poll(fresh)
        if self._jog:
            self._jog.poll(fresh)

    def _jogging(self) -> bool:
        return bool(self._jog and self._jog.active)

    def _end_jog(self) -> None:
        if self._jog:
            self._jog.stop()
            self._jog = None
            unload("geoshear_fw.control.jog")

    def fail(self, error: Exception) -> None:
        """The main loop met an error of its own."""
        self._rig.safety.report(_LOOP_ERROR)
        self._rig.normal.freeze()
        self._error = self._error or repr(error)[:80]

    def answer(self, text: bytes) -> "Iterable[bytes]":
        """The reply to the text of one frame, in pieces and without its `~`."""
        if text and text == self._last_text:
            return (self._last_reply,)
        frame = protocol.decode(text)
        if frame is None:
            return (protocol.seal(0, protocol.GARBLED),)
        sequence, code, payload = frame
        self._last_text = self._last_reply = b""
        try:
            result = self._carry_out(code, payload)
            if isinstance(result, memoryview):
                return protocol.seal_records(sequence, result)  # to read again does no harm
            reply = protocol.seal(sequence, protocol.OK, json.dumps(result or {}).encode())
        except Refused as refusal:
            reply = protocol.seal(sequence, protocol.REFUSED, str(refusal).encode("utf-8"))
        self._last_text, self._last_reply = text, reply
        return (reply,)

    def _carry_out(self, code: int, payload: bytes) -> "dict | memoryview | None":
        if code == protocol.CONFIGURE:
            gc.collect()  # what it leaves behind then lies low in the heap
        try:
            given = json.loads(payload.decode())
        except (ValueError, RuntimeError):  # the second is nesting too deep for the stack
            given = None
        if code not in self._handlers or not isinstance(given, dict):
            raise Refused("unknown command")
        return self._handlers[code](given)

    def _need_rest(self, given: dict) -> None:
        if self._sequencer.active or self._jogging():
            raise Refused("busy: a test is running")
        if self._rig.ring.room() < CAPACITY and given.get("discard") is not True:
            raise Refused("uncollected: the board holds samples that no host has stored")

    def _need_run(self, given: dict) -> None:
        if not self._rig.tick_hz or given.get("run") != self._run:
            raise Refused("other-run: that is not the run on this board")

    def _hello(self, _: dict) -> dict:
        board = self._rig.board
        return {
            "protocol": protocol.VERSION,
            "firmware": board["firmware"],
            "board": board["name"],
            "profile": board["profile"],
            "serial": binascii.hexlify(machine.unique_id()).decode(),
            "micropython": ".".join(map(str, sys.implementation.version[:3])),
            "machine": os.uname().machine,
            "clock_hz": machine.freq(),
            "ring_bytes": CAPACITY * protocol.RECORD_BYTES,
        }

    def _exit(self, given: dict) -> None:
        self._need_rest(given)
        self.leaving = True

    def _status(self, given: dict) -> dict:
        rig, sequencer = self._rig, self._sequencer
        self._boot = self._boot or f"{binascii.hexlify(os.urandom(4)).decode()}-{ticks_us()}"
        head, tail, lost = rig.ring.counters()
        bad, missed = rig.tick.troubles()
        status = {
            "boot": self._boot,
            "run": self._run,
            "state": "jogging" if self._jogging() and not sequencer.active else sequencer.state(),
            "step": sequencer.index,
            "began": sequencer.began,
            "tick": rig.ring.now(),
            "loading": sequencer.loading,
            "cycle": sequencer.cycling.pulses.cycle() if sequencer.cycling else 0,
            "means": list(rig.blocks.means),
            "sample": list(rig.values),
            "head": head,
            "tail": tail,
            "lost": lost,
            "bad": bad,
            "missed": missed,
            "switches": rig.safety.open_switches(),
            "regulator": rig.air.code(),
            "fault": [rig.safety.fault, rig.safety.channel, rig.safety.value],
            "error": repr(rig.tick.error)[:80] if rig.tick.error else self._error,
        }
        if given.get("zeros") is True or rig.safety.fault:
            status["zeros"] = list(rig.zeros)
        return status

    def _read(self, given: dict) -> memoryview:
        self._need_run(given)
        ring = self._rig.ring
        stored, first = (whole(given.get(name), name, 0, WRAP - 1) for name in ("stored", "first"))
        count = whole(given.get("count"), "count", 0, protocol.MAX_READ)
        tail = ring.counters()[1]
        if not (ring.holds(first) and (stored - tail) % WRAP <= (first - tail) % WRAP):
            raise Refused("gap: those records are not on the board")
        ring.acknowledge(stored)
        return ring.read(first, count)

    def _configure(self, given: dict) -> dict:
        self._need_rest(given)
        run = given.get("run")
        if not isinstance(run, str) or len(run) > 32:
            raise Refused("run must be a short text")
        gc.threshold(PACKING_BYTES)
        try:
            from .configuring import Request

            request = Request(self._rig.board, given)
            self._run = self._error = ""
            reply = request.apply(self._rig, self._sequencer)
        finally:
            unload("geoshear_fw.link.configuring")
            unload("geoshear_fw.link.settings")
            gc.threshold(-1)
        self._sequencer.clear()
        self._run = run
        self._rig.start()
        return reply

    def _step(self, given: dict) -> None:
        self._need_run(given)
        self._sequencer.store(whole(given.get("index"), "index", 0, protocol.MAX_STEPS), given.get("step"))

    def _start(self, given: dict) -> None:
        self._need_run(given)
        if self._jogging():
            raise Refused("busy: the drive is jogging")
        self._end_jog()
        self._sequencer.start(whole(given.get("index", 0), "index", 0, protocol.MAX_STEPS))

    def _next(self, given: dict) -> None:
        self._need_run(given)
        self._end_jog()
        ending = ENDINGS.index("settled" if given.get("settled") is True else "operator")
        self._sequencer.advance(whole(given.get("index"), "index", 0, protocol.MAX_STEPS), ending)

    def _pause(self, given: dict) -> None:
        self._need_run(given)
        self._sequencer.pause(given.get("paused") is True)

    def _stop(self, _: dict) -> None:
        self._end_jog()
        self._sequencer.stop()

    def _ask_jog(self, given: dict) -> "dict | None":
        self._need_run(given)
        speed = given.get("speed")
        if self._sequencer.active and self._sequencer.state() != "prompt":
            raise Refused("busy: a test is running")
        if "ram" in given and self._rig.press:
            return self._rig.press.jog(given)
        if not isinstance(speed, (int, float)):
            raise Refused("speed must be a number")
        if not self._jog:
            from ..control.jog import Jog

            self._jog = Jog(self._rig)
        self._jog.ask(speed)
        return None

    def _release(self, _: dict) -> "dict | None":
        self._need_rest({"discard": True})
        self._rig.normal.freeze()
        self._rig.drive.power(False)
        return self._rig.air.vent()  # type: ignore[func-returns-value]

    def _timing(self, given: dict) -> dict:
        gc.collect()
        free = gc.mem_free()  # before the report, whose making leaves garbage
        report = self._rig.tick.timing(given.get("clear") is True)
        report["free"] = free
        return report
