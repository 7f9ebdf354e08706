"""The stages of a run as they are planned, and as its file holds them."""

from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from typing import Any, Self


class Purpose(StrEnum):
    PROMPT = "prompt"
    ZERO = "zero"
    SEAT = "seat"
    HYDRATE = "hydrate"
    CONSOLIDATE = "consolidate"
    SETTLE = "settle"
    SHEAR = "shear"
    PULSES = "pulses"
    UNLOAD = "unload"
    VENT = "vent"
    RETURN = "return"


HOLDS = (Purpose.SEAT, Purpose.HYDRATE, Purpose.CONSOLIDATE)
TESTING = (Purpose.SHEAR, Purpose.PULSES)
MOVING = (Purpose.SETTLE, Purpose.SHEAR, Purpose.PULSES, Purpose.UNLOAD, Purpose.RETURN)


@dataclass(frozen=True)
class Prompt:
    """Something to be done at the rig. The test waits until it is confirmed.

    With a `quantity` ("mass" or "length") the answer may state an amount in place of the one in the text.
    """

    text: str
    action: str  # "mount", "weights", "inundate", "ram", "remove", "continue", "retry", ...
    data: dict[str, Any] = field(default_factory=dict)
    quantity: str = ""


@dataclass
class HostWatch:
    """What the host looks after in a stage."""

    degree: float | None = None  # of consolidation, at which it ends the stage
    least_s: float = 0.0  # but no sooner than this
    open: bool = False  # only the operator ends the stage
    drained: bool = False  # at this prompt the shear rate is worked out
    room_mm: float = 0.0  # the stroke that the gauge must have left at this prompt


@dataclass
class StageInfo:
    """What a stage asks for, in the plan's terms."""

    normal_kpa: float = 0.0  # the planned stress
    normal_n: float = 0.0  # that stress on the box's whole area
    hung_g: float | None = None  # at a prompt for weights: the mass that the operator stated

    # A shear stage. Under stress control, several make one pass.
    pass_number: int = 0  # from 1
    direction: int = 0  # 1 or -1
    rate_mm_min: float = 0.0
    travel_mm: float | None = None  # under displacement control
    target_kpa: float | None = None  # under stress control
    stress_rate_kpa_min: float | None = None  # None for a sudden increment

    # A stage of pulses.
    number: int = 0  # of its sequence; 0 is conditioning
    seating_kpa: float = 0.0
    total_kpa: float = 0.0
    repetitions: int = 0
    pulse_s: float = 0.0
    rest_s: float = 0.0
    lead_s: float = 0.0  # from a cycle's start to its pulse's

    @classmethod
    def parse(cls, stored: dict[str, Any]) -> Self:
        return cls(**_known(cls, stored | {"pass_number": stored.get("pass", 0)}))

    def stored(self) -> dict[str, float | None]:
        """The file has only the keys that apply to the stage."""
        names = ["normal_kpa", "normal_n"]
        names += [name for name in ("hung_g", "travel_mm") if getattr(self, name) is not None]
        if self.direction:
            names += ["pass_number", "direction", "rate_mm_min"]
        if self.target_kpa is not None:
            names += ["target_kpa", "stress_rate_kpa_min"]
        if self.repetitions:
            names += ["number", "seating_kpa", "total_kpa", "repetitions", "pulse_s", "rest_s", "lead_s"]
        return {"pass" if name == "pass_number" else name: getattr(self, name) for name in names}


@dataclass
class PlannedStage:
    """`step` is what the board is given: the fields of `geoshear_fw.link.fields.STEP`."""

    purpose: Purpose
    label: str
    step: dict[str, Any]
    expected_s: float = 0.0
    info: StageInfo = field(default_factory=StageInfo)
    prompt: Prompt | None = None
    watch: HostWatch = field(default_factory=HostWatch)

    @classmethod
    def parse(cls, stored: dict[str, Any]) -> Self:
        return cls(
            Purpose(stored["purpose"]),
            stored["label"],
            stored.get("step", {}),
            stored.get("expected_s", 0.0),
            StageInfo.parse(stored["info"]),
            Prompt(**stored["prompt"]) if stored.get("prompt") else None,
            HostWatch(**_known(HostWatch, stored.get("watch", {}))),
        )

    def stored(self) -> dict[str, Any]:
        """As the run file has it."""
        return asdict(self) | {"info": self.info.stored()}

    @property
    def action(self) -> str:
        return self.prompt.action if self.prompt else ""


def _known(record: type, stored: dict[str, Any]) -> dict[str, Any]:
    """Another release may have stored keys that this one has no use for."""
    return {one.name: stored[one.name] for one in fields(record) if one.name in stored}
