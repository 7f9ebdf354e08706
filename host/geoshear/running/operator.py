"""What passes between a running test and whoever attends it."""

import queue
import threading
from dataclasses import dataclass
from pathlib import Path

from geoshear.procedures.stages import Prompt
from geoshear.units import System


@dataclass(frozen=True)
class Reading:
    """The state of a test. `values` are the sensors' readings by name, in N, kPa or mm."""

    name: str
    path: Path
    units: System  # the plan's, for showing these
    stress_unit: str
    state: str  # "running", "prompt", "paused", or at the end "complete", "stopped" or "fault"
    stage: int
    stages: int
    purpose: str
    label: str
    time_s: float
    progress: float | None  # of this stage, from 0 to 1
    left_s: float  # of the series, without the operator's time
    values: dict[str, float]
    force_n: float
    normal_kpa: float
    shear_kpa: float
    displacement_mm: float
    cycle: int | None
    degree: float | None  # of consolidation, where the stage ends on it
    buffer: float  # the share of the board's ring that awaits storing
    stored: int
    linked: bool = True


class Operator:
    """Subclass it to show a test, and override `ask` to answer its prompts.

    `show`, `tell` and `ask` are called from the thread that runs the test, and must not block. The other
    methods may be called from any thread.
    """

    def __init__(self) -> None:
        self.prompt: Prompt | None = None  # the one that awaits `answer`
        self._answer: bool | None = None
        self._requests: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
        self._wake = threading.Event()
        self.stopping = False

    def show(self, reading: Reading) -> None:
        """Called several times a second."""

    def tell(self, text: str) -> None:
        """News of the test, such as a lost link."""

    def ask(self, prompt: Prompt) -> None:
        """Called once for each prompt. Call `answer`, now or later."""

    def answer(self, confirmed: bool = True) -> None:
        """Declining a prompt stops the test."""
        if self.prompt:
            self._answer = confirmed
            self._wake.set()

    def stop(self) -> None:
        """Stop the drive and end the series. The data and the normal load are kept."""
        self.stopping = True
        self._wake.set()

    def pause(self, paused: bool = True) -> None:
        self._request("pause" if paused else "continue")

    def end_stage(self) -> None:
        self._request("end-stage")

    def nudge(self, distance_mm: float) -> None:
        """At a prompt, move the drive slowly by so much, as to bring the ram into contact."""
        self._request("nudge", repr(float(distance_mm)))

    def note(self, text: str) -> None:
        self._request("note", text)

    def _request(self, kind: str, text: str = "") -> None:
        self._requests.put((kind, text))
        self._wake.set()


class Unattended(Operator):
    """Confirms each prompt at once, and so suits only a rig whose hands are emulated too."""

    def ask(self, prompt: Prompt) -> None:
        self.answer(prompt.action != "retry")


class Desk:
    """The running test's side of an operator."""

    def __init__(self, operator: Operator) -> None:
        self.operator = operator

    def verdict(self, prompt: Prompt) -> bool | None:
        """Poses the prompt if it is new. None until it has been answered."""
        operator = self.operator
        if operator.prompt != prompt:
            operator._answer, operator.prompt = None, prompt
            operator.ask(prompt)
        answer = operator._answer
        if answer is not None:
            self.withdraw()
        return answer

    def withdraw(self) -> None:
        self.operator.prompt = self.operator._answer = None

    def confirm(self, prompt: Prompt) -> bool:
        while (answer := self.verdict(prompt)) is None and not self.operator.stopping:
            self.wait(0.2)
        self.withdraw()
        return bool(answer)

    def next_request(self) -> tuple[str, str] | None:
        requests = self.operator._requests
        return None if requests.empty() else requests.get()

    def wait(self, seconds: float) -> None:
        """Returns early when the operator does something."""
        self.operator._wake.wait(seconds)
        self.operator._wake.clear()
