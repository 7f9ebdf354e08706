"""The verdict on one requirement or piece of advice."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["pass", "warn", "fail", "unknown"]


@dataclass(frozen=True)
class Check:
    """What was not recorded is `unknown`, never `pass`. A `fail` is a departure from the standard."""

    id: str
    clause: str
    status: Status
    message: str
