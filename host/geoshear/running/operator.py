"""What passes between a running test and whoever attends it."""

import queue
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from geoshear import units
from geoshear.errors import InputError
from geoshear.link.connection import Connection
from geoshear.store.stages import Prompt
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
    storing: bool = True  # false while the run file cannot be written
    loading: bool = False  # the stage waits for its normal load
    fault: str = ""  # its name, meaning and remedy
    specimen: int = 0  # its index in the plan
    specimens: int = 1
    labels: tuple[str, ...] = ()  # of every stage
    target_kpa: float | None = None  # on a hand jack: what `normal_kpa` is to be pumped to
    alarm: str = ""  # while that load is over 2 % off


class Request(StrEnum):
    PAUSE = "pause"
    CONTINUE = "continue"
    END_STAGE = "end-stage"
    NUDGE = "nudge"
    NUDGE_RAM = "nudge-ram"
    NOTE = "note"


class Operator:
    """Subclass it to show a test, and override `ask` to answer its prompts.

    `show`, `tell` and `ask` are called from the thread that runs the test, and must not block. The other
    methods may be called from any thread.
    """

    def __init__(self) -> None:
        self.prompt: Prompt | None = None  # the one that awaits `answer`
        self.reading: Reading | None = None  # the latest that was shown
        self._answer: bool | None = None
        self._amount: float | None = None
        # Unlike an Event, a SimpleQueue may be used from a signal handler.
        self._requests: queue.SimpleQueue[tuple[Request, str]] = queue.SimpleQueue()
        self._wake: queue.SimpleQueue[None] = queue.SimpleQueue()
        self.stopping = self.detaching = False

    def show(self, reading: Reading) -> None:
        """Called several times a second."""

    def tell(self, text: str) -> None:
        """News of the test, such as a lost link."""

    def announce(self, doing: str) -> None:
        """What a guided measurement, such as a tuning, does from now on."""
        self.tell(doing)

    def show_figures(self, figures: list[tuple[str, str, str]]) -> None:
        """During such a measurement, in place of `show`: each one's name, number and unit."""

    def ask(self, prompt: Prompt) -> None:
        """Called once for each prompt. Call `answer`, now or later."""

    def answer(self, confirmed: bool = True, amount: str | None = None) -> None:
        """Declining a prompt stops the test. One with a `quantity` takes an `amount`, such as "102.5 kg"."""
        if prompt := self.prompt:
            if amount and not prompt.quantity:
                raise InputError("This prompt takes no amount.")
            try:
                self._amount = units.parse(amount, prompt.quantity) if amount else None
            except ValueError as error:
                raise InputError(f"{error}.") from None
            self._answer = confirmed
            self._wake.put(None)

    def stop(self) -> None:
        """Stop the drive and end the series. The data and the normal load are kept."""
        self.stopping = True
        self._wake.put(None)

    def detach(self) -> None:
        """End the program's part, as at shutdown. A moving drive is stopped; a holding stage goes on."""
        self.detaching = True
        self._wake.put(None)

    def pause(self, paused: bool = True) -> None:
        self._request(Request.PAUSE if paused else Request.CONTINUE)

    def end_stage(self) -> None:
        self._request(Request.END_STAGE)

    def nudge(self, distance_mm: float, normal: bool = False) -> None:
        """At a prompt, move the drive slowly by so much, as to bring the ram into contact.

        With `normal` it is the second stepper, at a prompt whose `data` has "ram".
        """
        self._request(Request.NUDGE_RAM if normal else Request.NUDGE, repr(float(distance_mm)))

    def note(self, text: str) -> None:
        self._request(Request.NOTE, text)

    def _request(self, kind: Request, text: str = "") -> None:
        self._requests.put((kind, text))
        self._wake.put(None)


class Unattended(Operator):
    """Confirms each prompt at once, and so suits only a rig whose operator is emulated too."""

    def ask(self, prompt: Prompt) -> None:
        self.answer(prompt.action != "retry")


class OperatorInbox:
    """The running test's side of an operator."""

    def __init__(self, operator: Operator) -> None:
        self.operator = operator
        self.amount: float | None = None  # stated with the last answer, in g or mm

    def show(self, reading: Reading) -> None:
        self.operator.reading = reading
        self.operator.show(reading)

    def verdict(self, prompt: Prompt) -> bool | None:
        """Poses the prompt if it is new. None until it has been answered."""
        operator = self.operator
        if operator.prompt != prompt:
            operator._answer, operator.prompt = None, prompt
            operator.ask(prompt)
        answer = operator._answer
        if answer is not None:
            self.amount = operator._amount
            self.withdraw()
        return answer

    @property
    def dismissed(self) -> bool:
        return self.operator.stopping or self.operator.detaching

    def withdraw(self) -> None:
        self.operator.prompt = self.operator._answer = None

    def confirm(self, prompt: Prompt) -> bool:
        while (answer := self.verdict(prompt)) is None and not self.dismissed:
            self.wait(0.2)
        self.withdraw()
        return bool(answer)

    def next_request(self) -> tuple[Request, str] | None:
        requests = self.operator._requests
        return None if requests.empty() else requests.get()

    def wait(self, seconds: float) -> None:
        """Returns early when the operator does something."""
        wake = self.operator._wake
        with suppress(queue.Empty):
            wake.get(timeout=seconds)
            while True:
                wake.get_nowait()


@contextmanager
def attended(connection: Connection, operator: Operator | None, owned: bool) -> Iterator[Operator]:
    """The operator for this rig. The connection is closed afterwards, if it is `owned`."""
    try:
        operator = operator or Unattended()
        if isinstance(operator, Unattended) and not connection.emulated:
            raise InputError(
                "Only an emulator's prompts can be answered unseen: on a real rig someone must be there. "
                "Leave out --yes, or from Python give an Operator."
            )
        yield operator
    finally:
        if owned:
            connection.close()
