"""The sections of a plan that describe the job, after the checklists of D5321 X1, D6243 X1 and D7499 11.

All are optional. The report shows what is left out as "not recorded", and checks that need it are unknown.
"""

import re
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Annotated, Literal

from geoshear.config.schema import (
    DurationOrZero,
    Humidity,
    Length,
    LengthOrZero,
    Percent,
    PercentOrZero,
    Problem,
    Quantity,
    Section,
    Temperature,
    UnitWeight,
    about,
)

Material = Literal[
    "geomembrane", "geotextile", "geonet", "geocomposite", "geogrid", "gcl", "soil", "plate", "other"
]
Wetting = Literal["as-received", "sprayed", "poured", "soaked", "partly-hydrated", "hydrated"]


class Project(Section):
    name: str = about("Project", "The project's name.", "")
    number: str = about("Project number", "The laboratory's or the client's reference.", "")
    client: str = about("Client", "Who ordered the test.", "")
    contact: str = about("Client's address", "Its address or other contacts.", "")
    location: str = about("Location", "The site, or where the sample came from.", "")
    sample: str = about("Sample", "The sample's reference.", "")
    sampled: str = about("Sampled", "When, how and by whom.", "")
    received: str = about("Received", "The date, and the sample's condition.", "")
    operator: str = about("Tested by", "Who runs the test.", "")
    reviewer: str = about("To be checked by", "Who is to check the report. Only a draft names them.", "")
    instructions: str = about("Other instructions", "Anything else that the client asks.", "")
    departures: list[str] = about("Intended departures", "They join the report's statement.", [])


class Lab(Section):
    name: str = about("Laboratory", "Its name, at the head of the report.", "")
    address: str = about("Address", "Its address and contacts.", "")
    accreditation: str = about("Accreditation", "Its accreditation, if any.", "")
    logo: str = about("Logo", "A PNG or JPEG file beside the plan, or in a folder below it.", "")

    def _conflicts(self) -> Iterator[Problem]:
        path = PureWindowsPath(self.logo)  # understands both kinds of slash
        if path.anchor or ".." in path.parts or not self.logo.isprintable():
            yield Problem(("logo",), 'must lie beside the plan; copy it there and write, say, "logo.png"')


class Layer(Section):
    kind: Material = about("Kind", "A plate is any rigid substrate or gripping surface.")
    name: str = about("Description", "The product or material.", "")
    shear_plane: Literal["below", "within"] | None = about(
        "Shear plane", "Marks where it is meant to slide. Mark several for a multi-interface test.", None
    )
    manufacturer: str = about("Manufacturer", "Who made it.", "")
    lot: str = about("Lot", "The lot and roll of the laboratory sample.", "")
    side: str = about("Side tested", "The side that faces the shear plane.", "")
    direction: Literal["machine", "cross-machine", "none"] | None = about(
        "Direction tested", "The direction of the roll that lies along the travel.", None
    )
    thickness_mm: Length | None = about("Thickness", "As placed.", None)
    aperture_mm: LengthOrZero | None = about("Aperture", "The largest opening in plan.", None)
    ribs: int | None = about("Ribs", "Tensile elements across the specimen's width.", None, ge=1)
    conditioning: Wetting | None = about("Conditioning", "What is done to it before the test.", None)
    soaking_time_s: DurationOrZero | None = about("Soaking time", "Before it goes into the box.", None)
    water_content_percent: PercentOrZero | None = about("Water content", "If partly hydrated.", None)

    @property
    def geosynthetic(self) -> bool:
        return self.kind not in ("soil", "plate")


class Soil(Section):
    description: str = about("Description", "The soil and its source.", "")
    classification: str = about("Classification", "The group symbol by D2487, such as CL or SP-SM.", "")
    gradation: str = about("Gradation", "Percent passing, and the method.", "")
    d85_mm: Length | None = about("d85", "The size that 85 % passes.", None)
    max_particle_mm: Length | None = about("Largest particle", "As tested.", None)
    liquid_limit_percent: Percent | None = about("Liquid limit", "Of the fines.", None)
    plasticity_index_percent: PercentOrZero | None = about("Plasticity index", "Of the fines.", None)
    specific_gravity: float | None = about("Specific gravity", "Needed for saturation.", None, gt=1, lt=6)
    preparation: str = about("Preparation", "Mixing, lifts and compaction, or undisturbed.", "")
    standing_time_s: DurationOrZero | None = about("Standing time", "From mixing to compaction.", None)
    compaction_test: Literal["D698", "D1557"] | None = about("Compaction test", "Its method.", None)
    max_dry_unit_weight_kn_m3: UnitWeight | None = about("Maximum dry unit weight", "By that test.", None)
    optimum_water_content_percent: Percent | None = about("Optimum water content", "By that test.", None)
    oversize_correction: bool | None = about("Oversize correction", "Applied to those two values.", None)
    compaction_percent: Percent | None = about("Specified compaction", "Of the maximum.", None, le=120)
    dry_unit_weight_kn_m3: UnitWeight | None = about("Specified dry unit weight", "Or compaction.", None)
    water_content_percent: PercentOrZero | None = about("Specified water content", "At placement.", None)
    above_optimum_percent: Annotated[float, Quantity("percent", negative=True)] | None = about(
        "Points above optimum", "In place of water_content; negative is dry of optimum.", None
    )

    def _conflicts(self) -> Iterator[Problem]:
        if self.d85_mm and self.max_particle_mm and self.d85_mm > self.max_particle_mm:
            yield Problem(("d85",), "exceeds max_particle; check both")
        if self.compaction_percent and self.dry_unit_weight_kn_m3:
            yield Problem(("compaction",), "says the same as dry_unit_weight; keep one of them")
        if self.above_optimum_percent is not None and self.water_content_percent is not None:
            yield Problem(("above_optimum",), "says the same as water_content; keep one of them")

    @property
    def symbols(self) -> list[str]:
        """The group symbols of D2487 in the classification."""
        return re.findall(r"\b(?:[GS][WPMC]|[MCO][LH]|PT)\b", self.classification.upper())

    @property
    def fine_grained(self) -> bool | None:
        """Whether it has enough silt or clay to hold pore pressure; None if nothing tells.

        A dual symbol that begins as a clean sand or gravel, such as SP-SM, has 12 % of fines at most.
        """
        if self.symbols:
            return self.symbols[0] not in ("GW", "GP", "SW", "SP")
        named = re.search(r"\b(clay|silt|peat|bentonite)", f"{self.classification} {self.description}", re.I)
        return True if named or self.plasticity_index_percent else None

    @property
    def target_dry_unit_weight_kn_m3(self) -> float | None:
        if self.compaction_percent and self.max_dry_unit_weight_kn_m3:
            return self.max_dry_unit_weight_kn_m3 * self.compaction_percent / 100
        return self.dry_unit_weight_kn_m3

    @property
    def target_water_content_percent(self) -> float | None:
        if self.above_optimum_percent is not None and self.optimum_water_content_percent:
            return self.optimum_water_content_percent + self.above_optimum_percent
        return self.water_content_percent


class Gripping(Section):
    surface: str = about("Gripping surface", "What holds the layers against sliding.", "")
    clamping: str = about("Clamping", "Where and how they are clamped.", "")
    tooth_height_mm: Length | None = about("Tooth height", "Of a toothed surface.", None)
    tooth_spacing_mm: Length | None = about("Tooth spacing", "From one point to the next.", None)
    glued: bool | None = about("Glued", "Whether the specimen is glued down or into its clamp.", None)
    gap_mm: Length | None = about("Gap", "Between the boxes during shear.", None)
    gauge_positions: str = about("Gauge positions", "For D7499: where each gauge is fixed.", "")


class Conditioning(Section):
    interface: Literal["inundated", "sprayed", "dry"] | None = about(
        "Interface condition", "How wet the interface is during the test.", None
    )
    description: str = about("Conditioning", "Whether layers soak alone or assembled, and the like.", "")


class Atmosphere(Section):
    """What the client asks for. What was measured is noted on each run."""

    temperature_degc: Temperature | None = about(
        "Specified temperature", "By default 21 degC [70 degF].", None
    )
    humidity_percent: Humidity | None = about("Specified humidity", "Relative, if it is controlled.", None)
