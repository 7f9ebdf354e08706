"""The plan file: one job, with all that the standards' checklists ask."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from geoshear import units
from geoshear.config import reader
from geoshear.config.actions import (
    Consolidation,
    Cyclic,
    Hydration,
    Logging,
    Seating,
    Sequence,
    Shear,
    Specimen,
)
from geoshear.config.schema import Section
from geoshear.config.table1 import table1

Procedure = Literal["D5321-A", "D5321-B", "D6243-A", "D6243-B", "D6243-C", "D7499"]

# In mm/min and in./min: D5321 10.7 and 11.6, D6243 note 13, D7702 5.3.
_DEFAULT_RATES = {"D5321-A": (5.0, 0.2), "D6243-A": (0.1, 0.004)}
_SOIL_RATE = (1.0, 0.04)


def _criterion(text: Any) -> float | str:
    return text if text in ("end", "minimum", "steady") else units.parse(text, "length")


class Analysis(Section):
    """`post_peak` is a displacement, "end", "minimum" or "steady". None is 75 mm [3 in.], or the end of
    a shorter test."""

    post_peak: Annotated[float | Literal["end", "minimum", "steady"], BeforeValidator(_criterion)] | None = (
        None
    )


class PlanFile(Section):
    format: Literal[1] = 1
    procedure: Procedure
    units: Literal["SI", "inch-pound"] = "SI"
    specimens: list[Specimen] = []
    seating: Seating | None = None
    hydration: Hydration | None = None
    consolidation: Consolidation = Consolidation()
    shear: Shear = Shear()
    logging: Logging = Logging()
    analysis: Analysis = Analysis()
    cyclic: Cyclic | None = None

    def standard(self, mm: float, inches: float) -> float:
        """In mm: the figure that the standard gives in this plan's system of units."""
        return mm if self.units == "SI" else inches * 25.4

    @property
    def default_rate_mm_min(self) -> float:
        return self.standard(*_DEFAULT_RATES.get(self.procedure, _SOIL_RATE))

    @property
    def rate_mm_min(self) -> float:
        """The shear rate. A drained rate is known only once t50 is, and is never faster than this."""
        rate = self.shear.rate_mm_min
        return rate if isinstance(rate, float) else self.default_rate_mm_min

    @property
    def displacement_mm(self) -> float:
        return self.shear.displacement_mm or self.standard(75.0, 3.0)

    @property
    def specimen_names(self) -> list[str]:
        """One name for each run. A cyclic test has one specimen."""
        if self.cyclic:
            return ["Specimen 1"]
        return [specimen.name or f"Specimen {n}" for n, specimen in enumerate(self.specimens, 1)]

    @property
    def sequences(self) -> list[Sequence]:
        """The rows that a cyclic test runs, with `max_repetitions` applied."""
        if self.cyclic is None:
            return []
        most = self.cyclic.max_repetitions
        return [
            row.model_copy(update={"repetitions": min(row.repetitions, most or row.repetitions)})
            for row in self.cyclic.sequences or table1(self.units)
        ]


@dataclass(frozen=True)
class Job:
    """A plan, with the text that it was read from."""

    plan: PlanFile
    text: str
    origin: str = "plan.toml"


def parse_job(text: str, origin: str) -> Job:
    return Job(reader.parse(text, PlanFile, origin), text, origin)


def load_job(path: Path) -> Job:
    return parse_job(reader.read_text(path), str(path))
