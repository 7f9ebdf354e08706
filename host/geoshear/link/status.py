"""The board's reply to STATUS."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Self

from geoshear_fw import protocol


class BoardState(StrEnum):
    IDLE = "idle"
    JOGGING = "jogging"
    RUNNING = "running"
    PROMPT = "prompt"
    PAUSED = "paused"
    COMPLETE = "complete"
    STOPPED = "stopped"
    FAULT = "fault"


@dataclass(frozen=True)
class BoardStatus:
    boot: str  # changes at each reset
    run: str  # the token of the run that it was configured for
    state: BoardState
    step: int
    began: int  # the tick at which that step did
    tick: int
    cycle: int
    means: list[int]  # of the latest block, by channel
    sample: list[int]
    head: int  # the next record's number
    tail: int  # the oldest unacknowledged one's
    lost: int  # records that found no room
    switches: int
    regulator: int
    fault: str  # one of protocol.FAULTS
    loading: bool  # the step waits for its normal load, and its time stands
    reply: dict[str, Any] = field(repr=False)

    @classmethod
    def parse(cls, reply: dict[str, Any]) -> Self:
        plain = {
            name: reply[name] for name in cls.__annotations__.keys() - {"state", "fault", "loading", "reply"}
        }
        fault = protocol.FAULTS[reply["fault"][0]]
        return cls(
            state=BoardState(reply["state"]),
            fault=fault,
            loading=reply.get("loading", False),
            reply=reply,
            **plain,
        )

    @property
    def active(self) -> bool:
        """Whether it is working through a list of steps."""
        return self.state in (BoardState.RUNNING, BoardState.PROMPT, BoardState.PAUSED)

    @property
    def uncollected(self) -> int:
        return (self.head - self.tail) % protocol.WRAP

    @property
    def emergency_stop(self) -> bool:
        return bool(self.switches >> protocol.SWITCHES.index("emergency_stop") & 1)
