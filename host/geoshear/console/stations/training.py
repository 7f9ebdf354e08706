"""The emulated rig behind a training frame: its pace, and the faults that can be rehearsed on it."""

import zlib
from typing import Literal

from geoshear.api import targets
from geoshear.config.rig import Rig
from geoshear.errors import InputError
from geoshear.procedures.compile import board_of, setup_for
from geoshear.running.operator import Reading

Pace = Literal["real", "fast", "fastest"]
Drill = Literal["emergency-stop", "motor", "cable", "jack"]

_TURN_TICKS = 1000  # what the emulator advances each time that the host asks, unless it runs at real time
_FAST = 30
_LONGEST_PAUSE_S = 0.4
_UNPLUGGED_S = 8.0
_DRIFTED = 0.95


class TrainingRig:
    def __init__(self, target: str, name: str) -> None:
        self._target = target
        self._seed = zlib.crc32(name.encode())  # it sets the serial number, which a series remembers
        self._pause_s = 0.0
        self.connection: targets.EmulatedConnection | None = None
        self.pace: Pace = "fast"
        self.drills: set[Drill] = set()

    def connect(self, rig: Rig) -> targets.EmulatedConnection:
        """The same rig as before, until `close`."""
        if self.connection is None:
            board = board_of(rig)
            options = {"realtime": self.pace == "real"} if self._target == "emulator" else {}
            self._pause_s = min(_TURN_TICKS / setup_for(rig, board).tick_hz / _FAST, _LONGEST_PAUSE_S)
            self.connection = targets.start_emulator(self._target, rig, board, seed=self._seed, **options)
            self.set_pace(self.pace)
        return self.connection

    def set_pace(self, pace: Pace) -> None:
        if self.connection and (pace == "real") != (self.pace == "real"):
            raise InputError("Real time is chosen, or given up, only at the start of a series.")
        self.pace = pace
        if self.connection and pace != "real" and self._target == "emulator":
            self.connection.poll_s = self._pause_s if pace == "fast" else 0.0

    def rehearse(self, drill: Drill, on: bool) -> None:
        if self.connection is None:
            raise InputError("The training rig is not running. Start a test first.")
        if drill == "cable":
            self.connection.bench("unplug", seconds=_UNPLUGGED_S)
            return
        if drill == "motor":
            self.connection.bench("set_motor", share=float(not on))
        else:
            self.connection.bench("open_switch", name="emergency_stop", opened=on)
        (self.drills.add if on else self.drills.discard)(drill)

    def let_drift(self, rig: Rig, now: Reading | None, on: bool) -> None:
        """The emulated hand on a jack keeps too low a load, or the right one again."""
        if not (self.connection and now and now.target_kpa and now.normal_kpa > now.target_kpa / 2):
            raise InputError("That can be rehearsed only while a hand jack holds its load.")
        load_n = now.values[rig.named("normal")[0]] + rig.normal.plate_weight_n
        share = now.target_kpa / now.normal_kpa * (_DRIFTED if on else 1.0)
        self.connection.perform("pump", {"force_n": load_n * share})
        (self.drills.add if on else self.drills.discard)("jack")

    def press_switch(self, name: str, pressed: bool) -> None:
        if self.connection is None:
            raise InputError("The training rig is not running.")
        self.connection.bench("open_switch", name=name, opened=pressed)

    def close(self) -> None:
        connection, self.connection, self.drills = self.connection, None, set()
        if connection:
            connection.close()
