"""A board that samples with no test running. All waits go by its ticks, so every target behaves alike."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoshear.commissioning.calibration_history import usable
from geoshear.config.board import Board
from geoshear.config.rig import Rig
from geoshear.errors import RigError
from geoshear.link.connection import Connection
from geoshear.link.replies import BoardStatus
from geoshear.procedures import faults
from geoshear.procedures.compile import setup_for
from geoshear.running import launch
from geoshear.store.run import SATURATED_COUNTS, Integers
from geoshear_fw import protocol

_MOST_IDLE_POLLS = 100
_PAUSE_SHARE = 0.2  # of a test's interval between polls


@dataclass(frozen=True)
class Window:
    """What was seen over a while: a row for each look, and a column for each channel, in counts."""

    samples: Integers  # single ones, for noise
    means: Integers  # of blocks, for levels

    def saturated(self, slot: int) -> bool:
        return slot < protocol.SCALE and bool(np.abs(self.samples[:, slot]).max() >= SATURATED_COUNTS)


class Sampler:
    """Nothing moves, a held normal load stays, and the counters keep their place for a later `resume`."""

    def __init__(self, connection: Connection, rig: Rig, board: Board) -> None:
        self.connection = connection
        self.rig = usable(rig, connection)
        self._nominal = setup_for(self.rig, board)
        self.restart()

    def restart(self, **given: Any) -> None:
        """Also clears a latched fault. The board refuses it during a test."""
        self.setup = launch.configure(self.connection, self._nominal, **given)
        self.status = self.connection.line.status()
        self.wait(3 * protocol.BLOCK / self.setup.tick_hz)  # until the means are of this configuration

    @contextmanager
    def slowly(self) -> Iterator[None]:
        """At the ADC's slowest rate, which has the least noise, hum and offset."""
        usual = self._nominal
        self._nominal = replace(usual, tick_hz=usual.board.adc.tick_hz[0])
        try:
            self.restart()
            yield
        finally:
            self._nominal = usual
        self.restart()

    def unshifted(self, name: str, counts: int) -> int:
        """Less the ADC's own offset, where it was measured and no calibration allows for it."""
        slot, offsets = self.setup.slot(name), self.setup.offsets
        return counts if self.rig.includes_offset(name) else counts - offsets[slot]

    def poll(self) -> BoardStatus:
        status = self.connection.line.status()
        if status.boot != self.status.boot:
            raise RigError("The board restarted. Check its power and its USB cable, then try again.")
        self.status = status
        return status

    @property
    def time_s(self) -> float:
        return float(self.status.tick / self.setup.tick_hz)

    @property
    def fault(self) -> str:
        return faults.explain(self.status, self.rig) if self.status.fault else ""

    def pause(self) -> None:
        # Never the chip target's long pause, in which a jog would lapse.
        time.sleep(_PAUSE_SHARE * min(self.connection.poll_s, Connection.poll_s))

    def advance(self) -> BoardStatus:
        """The next status with a later tick. A fault is raised, since readings may then be stale."""
        before = self.status.tick
        for _ in range(round(_MOST_IDLE_POLLS * self.connection.slowness)):
            self.pause()
            self.poll()
            if self.fault:
                raise RigError(self.fault)
            if self.status.tick > before:
                return self.status
        raise RigError(f"adc-silent: {faults.FAULTS['adc-silent']}")

    def wait(self, seconds: float) -> None:
        self.poll()
        end_s = self.time_s + seconds
        while self.time_s < end_s:
            self.advance()

    def watch(self, seconds: float, each: Callable[[BoardStatus], None] = lambda _: None) -> Window:
        """Lasts eight blocks at least, and holds nothing from before the call."""
        self.wait(4 * protocol.BLOCK / self.setup.tick_hz)  # an HX711 and its median take 0.6 s to settle
        end_s = self.time_s + seconds
        samples = []
        blocks: dict[int, list[int]] = {}
        while self.time_s < end_s or len(blocks) < 8:
            status = self.advance()
            each(status)
            samples.append(status.sample)
            blocks[status.tick // protocol.BLOCK] = status.means
        return Window(np.array(samples), np.array(list(blocks.values())))
