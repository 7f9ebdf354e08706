"""A series as the page lists it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geoshear.errors import InputError
from geoshear.store.meta import untested
from geoshear.store.register import register_of
from geoshear.store.standing import SeriesStanding, read_standing
from geoshear.units import System


@dataclass(frozen=True)
class SeriesSummary:
    """It has no `standing` while its first specimen is being started, or if there is a `problem`."""

    title: str
    units: System = "SI"
    standing: SeriesStanding | None = None
    ended_early: bool = False
    problem: str = ""

    @property
    def running(self) -> bool:
        return bool(self.standing and self.standing.running)

    @property
    def started(self) -> str:
        return self.standing.metas[0].started if self.standing else ""

    def to_json(self) -> dict[str, Any]:
        if self.problem:
            return {
                "title": self.title,
                "status": "unreadable",
                "problem": self.problem,
                "started": "",
                "runs": [],
            }
        if not (standing := self.standing):
            return {"title": self.title, "units": self.units}
        plan = standing.job.plan
        to_test = untested(standing.metas, len(plan.specimen_names))
        latest = {meta.specimen: meta for meta in standing.metas}
        return {
            "title": self.title,
            "client": plan.project.client,
            "procedure": plan.procedure,
            "units": self.units,
            "started": self.started,
            "emulated": bool(standing.last.emulated),
            "status": standing.status,
            "interrupted": standing.interrupted and standing.interrupted.path.name,
            "leaving": standing.leaving,
            "ended_early": self.ended_early,
            "specimens": len(plan.specimen_names),
            "done": standing.done,
            "runs": [
                {"file": m.path.name, "name": m.name, "status": m.status.value, "discarded": m.discarded}
                | {"to_test": m.specimen in to_test and m is latest[m.specimen]}
                for m in sorted(standing.metas, key=lambda meta: meta.specimen)
            ],
        }


def summarise(folder: Path) -> SeriesSummary:
    try:
        if not (standing := read_standing(folder)):
            raise InputError(f"{folder.name}: no specimen has been started.")
        plan = standing.job.plan
        return SeriesSummary(plan.project.name or folder.name, plan.units, standing, standing.ended_early())
    except InputError as error:
        return SeriesSummary(folder.name, problem=str(error))


def _issued(folder: Path) -> str:
    try:
        return last.title if (last := register_of(folder).last) else ""
    except InputError:
        return "Its register is damaged"


def summaries(folders: list[Path]) -> list[dict[str, Any]]:
    """As JSON, which is far less to send between processes."""
    return [summarise(folder).to_json() | {"issued": _issued(folder)} for folder in folders]
