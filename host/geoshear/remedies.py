"""Messages that carry their remedies as data, so that the terminal and the console each word them.

As a string, a `Message` names the commands of the terminal, and that is what a run file and a report keep.
The console names its own controls instead: see `console/wording.py`.
"""

import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Self


class Action(StrEnum):
    """What a person can have Geoshear do about a trouble."""

    JOG = "jog"
    RESUME = "resume"
    LEAVE_SPECIMEN = "leave-specimen"
    STOP = "stop"
    RELEASE_LOAD = "release-load"
    DISCARD_SAMPLES = "discard-samples"
    DISCARD_RUN = "discard-run"
    LIST_NOTES = "list-notes"
    LIST_CALIBRATIONS = "list-calibrations"
    APPLY_CALIBRATIONS = "apply-calibrations"
    TUNE = "tune"
    FLASH = "flash"
    OPTION = "option"  # of the command that gave the message


_COMMANDS = {
    Action.JOG: "jog",
    Action.RESUME: "resume {path} {port}",
    Action.LEAVE_SPECIMEN: "resume {path} {port} --next",
    Action.STOP: "stop",
    Action.RELEASE_LOAD: "stop --release {port}",
    Action.DISCARD_SAMPLES: "stop --discard",
    Action.DISCARD_RUN: "note {path} --discard REASON",
    Action.LIST_NOTES: "note",
    Action.LIST_CALIBRATIONS: "calibrate history",
    Action.APPLY_CALIBRATIONS: "calibrate apply",
    Action.TUNE: "tune",
    Action.FLASH: "flash",
}
_OPTION = re.compile(
    r"""(--[a-z][a-z-]*(?: (?:[a-z-]+=)?"[^"]*"| [a-z-]+=[\w%]+| (?:first|none|point|comma)\b)?)"""
)


@dataclass(frozen=True)
class Remedy:
    """`path` is the series or the run to act on, and `port` the board's. Both are quoted for a shell.

    For an option, `path` is that option as it is typed.
    """

    action: Action
    path: str = ""
    port: str = ""

    @property
    def command(self) -> str:
        if self.action is Action.OPTION:
            return self.path
        port = self.port and f"--port {self.port}"
        words = (word.format(path=self.path, port=port) for word in _COMMANDS[self.action].split())
        return f"`geoshear {' '.join(filter(None, words))}`"


class Message(str):
    """Text with remedies in it: `Message("Back off with ", Action.JOG, ".")`.

    An f-string or a `+` gives a plain string, and loses the remedies. Join messages with `Message` or
    `sentences`.
    """

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *pieces: str | Action | Remedy) -> Self:
        parts: list[str | Remedy] = []
        for piece in pieces:
            if isinstance(piece, Message):
                parts += piece.parts
            else:
                parts.append(Remedy(piece) if isinstance(piece, Action) else piece)
        message = super().__new__(cls, "".join(p.command if isinstance(p, Remedy) else p for p in parts))
        message.parts = tuple(parts)
        return message

    @property
    def remedies(self) -> list[Remedy]:
        return [part for part in self.parts if isinstance(part, Remedy)]

    def worded(self, word: Callable[[Remedy], str]) -> str:
        return "".join(word(part) if isinstance(part, Remedy) else part for part in self.parts)

    def filled(self, **values: str) -> "Message":
        """As `str.format`."""
        return Message(*(part if isinstance(part, Remedy) else part.format(**values) for part in self.parts))

    def stored(self) -> list[Any]:
        """For JSON."""
        return [asdict(part) if isinstance(part, Remedy) else part for part in self.parts]

    @classmethod
    def parse(cls, stored: list[Any]) -> Self:
        """Raises ValueError for an action that only a later release knows."""
        return cls(
            *(p if isinstance(p, str) else Remedy(Action(p["action"]), p["path"], p["port"]) for p in stored)
        )


def with_options(text: str) -> Message:
    """Our own words, in which each option becomes a remedy: `Give --unit shear=UNIT.` No user's text."""
    pieces = _OPTION.split(text)
    return Message(*(Remedy(Action.OPTION, one) if at % 2 else one for at, one in enumerate(pieces) if one))


def sentences(*texts: str) -> Message:
    """Joined by spaces, without those that are empty."""
    return Message(*[piece for text in texts if text for piece in (" ", text)][1:])
