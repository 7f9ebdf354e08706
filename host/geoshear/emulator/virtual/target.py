"""Runs the firmware against the bench, at real time or in step with the host.

In step, the clock moves only after a request for status, and by a fixed amount. So the same commands give
the same samples, however fast the computer and however many frames had to be sent again.
"""

import io
import json
import random
import time
from types import SimpleNamespace
from typing import Any

from geoshear import resources
from geoshear.config.rig_file import RigFile
from geoshear.emulator.options import EmulatorOptions
from geoshear.emulator.target import Target
from geoshear.emulator.virtual.loader import Loader
from geoshear.emulator.virtual.machine import machine_module
from geoshear.emulator.virtual.pico import Pico, Reset
from geoshear.emulator.virtual.registers import Memory
from geoshear.emulator.virtual.rp2 import rp2_module
from geoshear.link.description import BoardDescription
from geoshear_fw import protocol

_TICKS_A_TURN = 1000
_AT_REST_S = 0.1  # a turn while the rig waits for a person
_BOOT_S = 0.3
_NO_EFFECT = ("const", "viper", "native", "kbd_intr", "alloc_emergency_exception_buf")


class _Closed(BaseException):
    pass


class VirtualTarget(Target):
    """`options` may also hold `realtime`, and `uptime_s`, at which the millisecond counters start."""

    name = "emulator"

    def __init__(self, rig: RigFile, board: BoardDescription, options: EmulatorOptions) -> None:
        self.pico = Pico()
        super().__init__(self.pico, rig, board, options)
        self._board = board
        self._random = random.Random(options.get("seed", 0))
        self._serial = b"EMUL" + self._random.randbytes(4)
        self._uptime_s = options.get("uptime_s", 0.0)
        self._epoch_s = time.monotonic() if options.get("realtime") else None
        self.in_step = self._epoch_s is None
        self._granted_s = 0.0  # until when the clock may run
        self._tick_s = 0.01
        self._waits = 0
        self._last_reply = self._unsent = b""
        self.loader = self._fresh_firmware()
        self.replies: list[Any] = []  # called with the code and payload of each new reply

    def reset(self) -> None:
        def strike() -> None:
            raise Reset

        self.pico.after(0.0, strike)
        self._granted_s = self.pico.time_s + 1e-3

    def run(self) -> None:
        try:
            while True:
                try:
                    self.loader.run(resources.FIRMWARE_MAIN)  # there is no REPL to return to
                except Reset:
                    self.gateway.hang_up()
                self.pico.reset()
                self.gateway.inbox.clear()
                self.pico.run_for(_BOOT_S)
                self.loader = self._fresh_firmware()
        except _Closed:
            self.gateway.close()

    def _fresh_firmware(self) -> Loader:
        pico, inbox, start_s = self.pico, self.gateway.inbox, self._uptime_s - self.pico.time_s

        def read_byte(into: bytearray) -> None:
            into[0] = inbox.pop(0)

        def same(value: Any) -> Any:
            return value

        poller = SimpleNamespace(register=lambda *_: None, poll=self._wait, ipoll=lambda _: inbox[:1])
        mcu = self._board["mcu"]
        memory, name = Memory(pico, mcu), SimpleNamespace(machine=f"Geoshear emulator with {mcu.upper()}")
        stand_ins = {
            "machine": machine_module(pico, mcu, self._serial),
            "rp2": SimpleNamespace(**vars(rp2_module(pico)), DMA=memory.dma_channel),
            "uctypes": memory.uctypes_module(),
            "micropython": SimpleNamespace(heap_lock=int, heap_unlock=int, **dict.fromkeys(_NO_EFFECT, same)),
            "time": SimpleNamespace(
                ticks_us=lambda: int((pico.time_s + start_s) * 1e6 + 0.5) & 0x3FFFFFFF,
                ticks_ms=lambda: int((pico.time_s + start_s) * 1e3) & 0x3FFFFFFF,
                ticks_diff=lambda a, b: (a - b + 2**29) % 2**30 - 2**29,
                sleep_us=int,  # no time passes within an interrupt
                sleep_ms=lambda ms: pico.run_for(ms / 1e3),
            ),
            "select": SimpleNamespace(POLLIN=1, poll=lambda: poller),
            "sys": SimpleNamespace(
                stdin=SimpleNamespace(buffer=SimpleNamespace(readinto=read_byte)),
                stdout=SimpleNamespace(buffer=SimpleNamespace(write=self._write)),
                implementation=SimpleNamespace(version=(1, 27, 0)),
            ),
            "os": SimpleNamespace(urandom=self._random.randbytes, uname=lambda: name),
            "gc": SimpleNamespace(collect=int, mem_free=int, threshold=same),
        }
        files = {"board.json": json.dumps(self._board)}
        loader = Loader(stand_ins, {"open": lambda name: io.StringIO(files[name])})
        stand_ins["sys"].modules = loader.modules
        return loader

    def _wait(self, timeout_ms: int) -> bool:
        """The firmware's poll of its input, and the only place where it lets time pass."""
        pico, gateway = self.pico, self.gateway
        end_s = pico.time_s + timeout_ms / 1e3
        while not gateway.inbox or pico.time_s < self._granted_s:
            if self.closing:
                raise _Closed
            if self._epoch_s is not None:
                gateway.service(max(0.0, end_s - (time.monotonic() - self._epoch_s)))
                pico.run_for(max(0.0, min(end_s, time.monotonic() - self._epoch_s) - pico.time_s))
                if pico.time_s >= end_s - 1e-9:
                    break
            elif pico.time_s < self._granted_s or not gateway.plugged:
                pico.run_for(timeout_ms / 1e3)
                self._waits += 1
                if not gateway.plugged and self._waits % 100 == 0:
                    gateway.service(0.0)
                return False
            else:
                gateway.service(0.1)
        return bool(gateway.inbox)

    def _write(self, data: bytes) -> int:
        self._unsent = data if data == b"~" else self._unsent + data
        if data.endswith(b"\n"):
            self.gateway.send(self._unsent)
            self._follow(self._unsent[1:])
        return len(data)

    def _follow(self, data: bytes) -> None:
        frame = protocol.decode(data)
        if data == self._last_reply or not frame or frame[1] == protocol.GARBLED:
            return
        self._last_reply = data
        reply = json.loads(frame[2]) if frame[1] == protocol.OK else {}
        if "period" in reply:
            self._tick_s = reply["period"][0] / reply["period"][1]
        if "state" in reply and self.in_step:
            turn_s = _TICKS_A_TURN * self._tick_s if reply["state"] == "running" else _AT_REST_S
            self._granted_s = self.pico.time_s + turn_s - 1e-6
        for listener in self.replies:
            listener(frame[1], reply if frame[1] == protocol.OK else frame[2])
