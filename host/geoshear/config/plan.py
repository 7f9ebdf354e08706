"""The plan file: one job, with all that the standards' checklists ask."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal, assert_never

from geoshear.config import reader
from geoshear.config.description import Atmosphere, Conditioning, Gripping, Lab, Layer, Project, Soil
from geoshear.config.holds import Consolidation, Logging
from geoshear.config.kinds import KINDS, Kind, Procedure
from geoshear.config.pullout.sections import Cyclic, Sequence
from geoshear.config.pullout.table1 import table1
from geoshear.config.schema import Problem, Quantity, Section, about
from geoshear.config.shear.sections import Hydration, Seating, Shear, Specimen
from geoshear.config.shear.specification import Specification
from geoshear.errors import InputError
from geoshear.units import unit_of

# In mm/min and in./min: D5321 10.7 and 11.6, D6243 note 13, D7702 5.3.
_DEFAULT_RATES = {"D5321-A": (5.0, 0.2), "D6243-A": (0.1, 0.004)}
_SOIL_RATE = (1.0, 0.04)
_SHEAR_ONLY = ("specimens", "seating", "hydration", "shear", "analysis", "specification")
_OWN_SECTIONS = dict.fromkeys(_SHEAR_ONLY, ("shear", "direct shear")) | {"cyclic": ("pullout", "D7499")}

_Criterion = Annotated[
    float | Literal["end", "minimum", "steady"], Quantity("length", words=("end", "minimum", "steady"))
]


class Analysis(Section):
    post_peak: _Criterion | None = about(
        "Post-peak strength", "Where it is read; by default at 75 mm [3 in], or a shorter test's end.", None
    )


class PlanFile(Section):
    format: Literal[1] = about("Format", "The version of this file's layout.", 1)
    procedure: Procedure = about("Procedure", "The standard and its procedure.")
    units: Literal["SI", "inch-pound"] = about("Units", "Of the standard's figures and the report.", "SI")
    project: Project = about("Project", "Whom and what the test is for.", Project())
    lab: Lab = about("Laboratory", "Who issues the report.", Lab())
    layers: list[Layer] = about("Layers", "Everything in the box, from the top down.", [], max_length=20)
    soil: Soil | None = about("Soil", "The soil and its placement; of two, the coarser.", None)
    gripping: Gripping = about("Gripping", "How the specimen is held.", Gripping())
    conditioning: Conditioning = about("Conditioning", "How the interface is wetted.", Conditioning())
    atmosphere: Atmosphere = about("Atmosphere", "Only if it is not to be the standard one.", Atmosphere())
    specimens: list[Specimen] = about("Specimens", "One for each normal stress.", [], max_length=50)
    seating: Seating | None = about("Seating", "A first, light load.", None)
    hydration: Hydration | None = about("Hydration", "Flooding under a load of its own.", None)
    consolidation: Consolidation = about("Consolidation", "The wait under the test load.", Consolidation())
    shear: Shear = about("Shear", "How the specimen is sheared.", Shear())
    logging: Logging = about("Logging", "How often readings are stored.", Logging())
    analysis: Analysis = about("Analysis", "How the curves are read.", Analysis())
    specification: Specification | None = about("Specification", "The strength required.", None)
    cyclic: Cyclic | None = about("Cyclic pullout", "The specimen and pulses of D7499.", None)

    def _conflicts(self) -> Iterator[Problem]:
        for key, (kind, title) in _OWN_SECTIONS.items():
            if kind != self.kind and key in self.model_fields_set:
                yield Problem(
                    (key,), f"belongs to {title}, not {self.procedure}; remove it or change procedure"
                )
        match self.kind:
            case "shear":
                yield from self._shear_conflicts()
            case "pullout":
                if self.cyclic is None:
                    yield Problem(("cyclic",), "is missing; D7499 needs a [cyclic] section")
            case other:
                assert_never(other)

    def _shear_conflicts(self) -> Iterator[Problem]:
        if not self.specimens:
            yield Problem(("specimens",), "is missing; add a [[specimens]] section with its normal_stress")
        names = [name.casefold() for name in self.specimen_names]
        for index, name in enumerate(names):
            if name in names[:index]:
                yield Problem(("specimens", index, "name"), "is an earlier specimen's name; choose another")
        read_at = self.analysis.post_peak
        if isinstance(read_at, float) and read_at > self.displacement_mm * self.shear.passes + 1e-9:
            yield Problem(("analysis", "post_peak"), "lies beyond the test's end; raise shear.displacement")

    @property
    def kind(self) -> Kind:
        return KINDS[self.procedure]

    @property
    def soil_stress_kpa(self) -> float:
        """The share of the normal stress that no regulator gives: the soil above a pullout specimen."""
        return self.cyclic.soil_stress_kpa if self.cyclic else 0.0

    @property
    def has_soil(self) -> bool:
        by_procedure = self.procedure in ("D5321-B", "D6243-C", "D7499")
        return by_procedure or self.soil is not None or any(layer.kind == "soil" for layer in self.layers)

    @property
    def has_gcl(self) -> bool:
        return self.procedure.startswith("D6243")

    @property
    def flooded(self) -> bool:
        return self.hydration is not None or self.conditioning.interface == "inundated"

    @property
    def waits_to_consolidate(self) -> bool:
        """Direct shear always waits under the test's load; a pullout test only if asked (D7499 9.4)."""
        return self.kind == "shear" or self.given("consolidation")

    @property
    def multi_interface(self) -> bool:
        """Whether more than one plane is free to slide (D7702 12)."""
        return sum(layer.shear_plane is not None for layer in self.layers) > 1

    @property
    def test_stresses_kpa(self) -> list[float]:
        """The normal stress under which each specimen consolidates; for D7499, the first sequence's."""
        match self.kind:
            case "shear":
                return [specimen.normal_stress_kpa for specimen in self.specimens]
            case "pullout":
                return [row.normal_stress_kpa for row in self.sequences[:1]]

    @property
    def first_stress_kpa(self) -> float:
        """What is on the specimen when the load steps begin."""
        stage = self.hydration or self.seating
        return stage.stress_kpa if stage else self.soil_stress_kpa

    def steps_up_to(self, stress_kpa: float, from_kpa: float) -> list[float]:
        """The load steps on the way. A pullout specimen never has less on it than its soil."""
        least_kpa = max(from_kpa, self.soil_stress_kpa)
        return [kpa for kpa in self.consolidation.steps_kpa if least_kpa < kpa < stress_kpa]

    def standard(self, mm: float, inches: float) -> float:
        """In mm: the figure that the standard gives in this plan's system of units."""
        return mm if self.units == "SI" else inches * 25.4

    @property
    def stress_unit(self) -> str:
        return unit_of("stress", self.units, bool(self.cyclic))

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
        """One name for each run. A test without a list of specimens has one."""
        names = [specimen.name or f"Specimen {n}" for n, specimen in enumerate(self.specimens, 1)]
        return names or ["Specimen 1"]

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
    logo: Path | None = None  # known only for a plan read from its own file


def parse_job(text: str, origin: str) -> Job:
    return Job(reader.parse(text, PlanFile, origin), text, origin)


def load_job(path: Path) -> Job:
    job = parse_job(reader.read_text(path), str(path))
    if not job.plan.lab.logo:
        return job
    logo = path.parent / job.plan.lab.logo
    if not logo.is_file():
        problem = Problem(("lab", "logo"), f"there is no file {logo}; put it there, or remove this key")
        raise reader.InvalidFile(job.origin, job.text, [problem])
    return replace(job, logo=logo)


class _SpecificationFile(Section):
    specification: Specification


def load_specification(path: Path | str) -> Specification:
    """The [specification] of a plan, or of a file that has nothing else."""
    text = reader.read_text(Path(path))
    if not re.search(r"^\s*procedure\s*=", text, re.MULTILINE):
        return reader.parse(text, _SpecificationFile, str(path)).specification
    if specification := load_job(Path(path)).plan.specification:
        return specification
    raise InputError(f"{path}: has no [specification]. Add one, or name another file.")
