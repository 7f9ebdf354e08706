"""The board's replies to HELLO and STATUS."""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any, Self

from geoshear_fw import protocol


@dataclass(frozen=True)
class Hello:
    """Who the board is. Firmware of another protocol may leave any of it out."""

    protocol: int = 0
    firmware: str = ""  # the hash of its source
    board: str = ""  # the name of the profile that it was flashed with
    profile: str = ""  # the hash of that profile
    serial: str = ""
    micropython: str = ""
    machine: str = ""
    clock_hz: int = 0
    ring_bytes: int = 0

    @classmethod
    def parse(cls, reply: dict[str, Any]) -> Self:
        return cls(**{one.name: reply[one.name] for one in fields(cls) if one.name in reply})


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
    fault: str  # one of protocol.FAULTS, and "" for none
    fault_channel: int
    fault_counts: int  # what that channel read
    loading: bool = False  # the step waits for its normal load, and its time stands
    bad: int = 0  # readings that failed their check
    missed: int = 0  # ticks
    error: str = ""  # an exception in the firmware
    zeros: list[int] | None = None  # by channel; sent with a fault, or when asked for

    @classmethod
    def parse(cls, reply: dict[str, Any]) -> Self:
        known = {one.name: reply[one.name] for one in fields(cls) if one.name in reply}
        code, known["fault_channel"], known["fault_counts"] = reply["fault"]
        known |= {"state": BoardState(reply["state"]), "fault": protocol.FAULTS[code]}
        return cls(**known)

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
