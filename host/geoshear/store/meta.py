"""What a run file says of its run, and where that run stands."""

import datetime
from dataclasses import dataclass, field, fields
from enum import StrEnum
from pathlib import Path
from typing import Any, Self

from geoshear.config import amending
from geoshear.errors import InputError
from geoshear.link.replies import Hello
from geoshear.store.runfile import RunFile, run_paths


class RunStatus(StrEnum):
    RUNNING = "running"  # as far as the file knows, the board is at work on it
    COMPLETE = "complete"
    STOPPED = "stopped"
    FAULT = "fault"


@dataclass(frozen=True)
class RunMeta:
    """The `meta` table. A key with a default may be absent from the file."""

    path: Path
    name: str
    specimen: int  # its index in the plan
    started: str
    status: RunStatus
    emulated: str | None  # the target's name
    tick_hz: float
    board: Hello
    plan: str
    rig: str
    calibrations: list[dict[str, Any]]
    geoshear: str = ""  # the version that made the run
    run: str = ""  # the token by which the board knows the run
    boot: str = ""  # of the board, when it was last given the run
    first_record: int = 0
    port: str | None = None
    board_profile: dict[str, Any] = field(default_factory=dict)
    recalibrations: list[dict[str, Any]] = field(default_factory=list)
    notes: dict[str, Any] = field(default_factory=dict)
    amended: dict[str, Any] = field(default_factory=dict)  # corrections, which `plan`, `rig` and `name` have
    sequence: int = 0  # its place among the series' runs, in order of starting
    plan_path: str = ""
    rig_path: str = ""
    offsets: list[int] = field(default_factory=list)  # the ADC's own, by channel
    zeros: dict[int, int] = field(default_factory=dict)  # by channel, those whose record was lost
    regulator: int = -1  # its last code, which a board that resets cannot read back
    seen: tuple[int, float] | None = None  # a tick of the board, and the Unix time of that tick
    launched: int = 0  # the number of the first record since the board was last given the run
    reached: int = 0  # the stage at which the board last came to rest
    leaving: RunStatus | None = None  # while an unfinished specimen is taken out: how its test had ended
    left: bool = False  # it is out of the frame, unfinished

    @classmethod
    def parse(cls, path: Path, stored: dict[str, Any]) -> Self:
        known = {one.name: stored[one.name] for one in fields(cls) if stored.get(one.name) is not None}
        try:
            known |= {key: RunStatus(known[key]) for key in ("status", "leaving") if key in known}
            known["board"] = Hello.parse(known.get("board", {}))
            known["zeros"] = {int(slot): counts for slot, counts in known.get("zeros", {}).items()}
            if amended := known.get("amended"):
                known["plan"], known["rig"] = amended_texts(stored)
                if (key := f"specimens.{known['specimen'] + 1}.name") in amended:
                    known["name"] = amended[key] or f"Specimen {known['specimen'] + 1}"
            return cls(path, emulated=known.pop("emulated", None), **known)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(f"{path}: its table `meta` is damaged. Restore it from a backup.") from None

    @property
    def discarded(self) -> bool:
        return bool(self.notes.get("discarded"))


def amended_texts(stored: dict[str, Any]) -> tuple[str, str]:
    """The plan and the rig of a `meta` table, with its corrections made."""
    of_plan, of_rig = amending.apart(stored.get("amended", {}))
    return amending.with_values(stored["plan"], of_plan), amending.with_values(stored["rig"], of_rig)


def read_meta(file: RunFile) -> RunMeta:
    return RunMeta.parse(file.path, file.meta())


def series_metas(folder: Path) -> list[RunMeta]:
    """In the order in which the runs were started. No record is read."""
    metas = []
    for path in run_paths(folder):
        with RunFile(path) as file:
            metas.append(read_meta(file))
    return sorted(metas, key=lambda m: (m.sequence, datetime.datetime.fromisoformat(m.started).timestamp()))


def in_the_frame(metas: list[RunMeta]) -> RunMeta | None:
    """The run whose specimen has yet to be finished or taken out. Only the latest can be."""
    last = metas[-1] if metas else None
    return last if last and last.status is not RunStatus.COMPLETE and not last.left else None


def untested(metas: list[RunMeta], specimens: int) -> list[int]:
    """The specimens that have no run yet, or only discarded ones."""
    tested = {meta.specimen for meta in metas if not meta.discarded}
    return [index for index in range(specimens) if index not in tested]
