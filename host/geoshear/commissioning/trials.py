"""Short lists of steps that measure the frame. The board ends each step itself, under the rig's limits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoshear.commissioning.jogging import Jogger
from geoshear.errors import RigError
from geoshear.link.replies import BoardState
from geoshear.procedures.board_setup import BoardSetup
from geoshear.running import launch
from geoshear.store.run import AUX, FIRST_CHANNEL, KIND, STEP, TICK, Integers
from geoshear_fw import protocol
from geoshear_fw.link import fields

Floats = NDArray[np.float64]
Step = dict[str, Any]

_WINDOW_S = 0.1  # whole periods of mains hum


@dataclass(frozen=True)
class Stretch:
    """Records of one kind, from some steps."""

    setup: BoardSetup
    rows: Integers

    @property
    def time_s(self) -> Floats:
        """Of the middle of each."""
        rows = self.rows
        ticks = np.where(rows[:, KIND] == protocol.MEAN, rows[:, AUX] * protocol.BLOCK, 1)
        return np.asarray((rows[:, TICK] - (ticks - 1) / 2) / self.setup.tick_hz)

    def values(self, name: str | None) -> Floats:
        """A sensor's readings, or with None the drive's count in mm."""
        counts = self.rows[:, FIRST_CHANNEL + self.setup.slot(name)]
        rig = self.setup.rig
        return rig.value(name, counts) if name else counts / rig.drive.counts_per_mm

    def level(self, name: str | None) -> float:
        """The mean of the later half of the whole records."""
        whole = self.values(name)[self.rows[:, AUX] == self.rows[:, AUX].max()]
        return float(whole[len(whole) // 2 :].mean())


@dataclass(frozen=True)
class TrialRecords:
    setup: BoardSetup
    rows: Integers

    def of(self, *steps: int, kind: int = protocol.MEAN) -> Stretch:
        return Stretch(
            self.setup, self.rows[(self.rows[:, KIND] == kind) & np.isin(self.rows[:, STEP], steps)]
        )

    def _event(self, step: int, name: str) -> Integers:
        events = self.of(step, kind=protocol.EVENT).rows
        return np.asarray(events[events[:, AUX] == protocol.EVENTS.index(name)][:1]).reshape(-1)

    def began_s(self, step: int) -> float:
        return float(self._event(step, "start")[TICK] / self.setup.tick_hz)

    def ending(self, step: int) -> str:
        """Empty for a step that was passed over."""
        event = self._event(step, "end")
        return protocol.ENDINGS[event[FIRST_CHANNEL]] if len(event) else ""


class Trials:
    """The `jogger` heeds a stop, and is shown every reading."""

    def __init__(self, jogger: Jogger, setup: BoardSetup | None = None) -> None:
        self.jogger = jogger
        self.setup = setup or jogger.sampler.setup
        self.zeros = [0] * protocol.CHANNELS
        self.valve_null = 0.0  # in place of the setup's

    def hold(self, seconds: float, every_s: float = _WINDOW_S, **more: Any) -> Step:
        ticks = max(self.setup.ticks(seconds), 3 * protocol.BLOCK)
        return {
            "kind": fields.KINDS.index("hold"),
            "ticks": ticks,
            "log_longest": self.setup.blocks(every_s),
        } | more

    def move(self, mm_s: float, seconds: float, every_s: float = 1.0, **more: Any) -> Step:
        step = {"kind": fields.KINDS.index("rate"), "speed": self.setup.speed(60 * mm_s), "raw": 1}
        return step | {"ticks": self.setup.ticks(seconds), "log_longest": self.setup.blocks(every_s)} | more

    def zero(self) -> Stretch:
        """Later watches count from the readings now."""
        rest = self.run([self.hold(1.0)]).of(0)
        self.zeros = [round(count) for count in rest.rows[:, FIRST_CHANNEL:].mean(axis=0)]
        return rest

    def run(self, steps: list[Step]) -> TrialRecords:
        """Drive and gauge are not compared, since the box may be blocked, or the ram apart from it."""
        sampler = self.jogger.sampler
        line = sampler.connection.line
        config: dict[str, float] = {"slack": 0} if self.setup.rig.drive.kind == "stepper" else {}
        if self.valve_null:
            config["valve_null"] = self.valve_null
        self.setup = launch.configure(sampler.connection, self.setup, zeros=self.zeros, config=config)
        sampler.setup = replace(sampler.setup, offsets=self.setup.offsets)  # they depend on the tick rate
        for index, step in enumerate(steps):
            line.ask(protocol.STEP, run="", index=index, step=step)
        line.ask(protocol.START, run="")
        batches, stored = [], 0
        try:
            while True:
                self.jogger.readings()
                status = sampler.status
                while stored < status.head:
                    batches.append(line.read("", stored, stored, status.head - stored))
                    stored += len(batches[-1])
                if status.state is not BoardState.RUNNING:
                    break
                sampler.pause()
        finally:
            line.ask(protocol.STOP)
            head = line.status().head
            line.read("", head, head, 0)
        if status.state is not BoardState.COMPLETE:
            raise RigError(sampler.fault or "stopped: The measurement was stopped.")
        return TrialRecords(self.setup, np.concatenate(batches))
