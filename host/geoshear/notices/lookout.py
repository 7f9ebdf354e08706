"""Which moments of a series call for a notice. It only looks at the operator, and cannot delay the test."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

from geoshear.errors import GeoshearError
from geoshear.notices import addresses
from geoshear.notices.sending import Notice, send
from geoshear.running.operator import Operator
from geoshear.running.series import Outcome

LASTING_S = 15.0  # whoever stands at the frame has answered by then, and a short loss of the link is over
RETRIES_S = (30.0, 120.0, 600.0)

_LOOK_S = 0.25
_AGAIN_S = 600.0  # between two notices of a trouble that comes and goes
_END = "end"


@dataclass
class _Due:
    notice: Notice
    at_s: float
    to: list[str] | None = None  # those that have yet to get it; None until the first try
    tries: int = 0


class Lookout:
    """A context manager, around a series. An error that ends the series in mid-test is a notice too.

    `subject` heads each notice, `tell` hears of one that could not be sent, and `word` words the remedies.
    """

    def __init__(
        self, subject: str, operator: Operator, tell: Callable[[str], None], word: Callable[[str], str] = str
    ) -> None:
        self._subject, self._operator, self._tell, self._word = subject, operator, tell, word
        self._due: dict[str, _Due] = {}
        self._quiet_until_s: dict[str, float] = {}
        self._ending: Notice | None = None
        self._over, self._tried = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_watch, name="lookout", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, Exception) and self._operator.reading and not self._ending:
            reason = error.message if isinstance(error, GeoshearError) else repr(error)
            self._ending = Notice("the test cannot go on", reason, "failure")
        self._over.set()

    def ended(self, outcome: Outcome) -> None:
        if outcome.fault and outcome.status != "complete":
            self._ending = Notice("fault", outcome.message, "failure")
        elif outcome.early_ending:
            self._ending = Notice("the test ended early", outcome.message, "warning")
        elif outcome.status == "complete":
            self._ending = Notice("the series is complete", outcome.message, "success")
        else:
            title = "the test is unattended" if outcome.status == "running" else "stopped"
            self._ending = Notice(title, outcome.message, "warning")

    def wait(self, seconds: float) -> bool:
        """For a program that is about to end. Returns whether the last notice has had its first try."""
        return self._tried.wait(seconds)

    def _troubles(self) -> Iterator[tuple[str, Notice]]:
        prompt, reading = self._operator.prompt, self._operator.reading
        if prompt:
            yield f"{reading and reading.name}: {prompt.text}", Notice("waiting for you", prompt.text)
        if reading and not reading.linked and not prompt:
            text = f"{reading.name}: the board carries on alone. Check its cable and its power."
            yield "link", Notice("the link is lost", text, "failure")
        if reading and reading.alarm:
            yield "load", Notice("the normal load has drifted", f"{reading.name}: {reading.alarm}", "warning")
        if reading and not reading.storing:
            text = f"{reading.name}: its file cannot be written. Check the disk. {reading.fault}"
            yield "disk", Notice("nothing is being stored", text.strip(), "failure")

    def _keep_watch(self) -> None:
        while not self._over.wait(_LOOK_S):
            now_s = time.monotonic()
            self._due = {
                key: self._due.get(key)
                or _Due(notice, max(now_s + LASTING_S, self._quiet_until_s.get(key, 0.0)))
                for key, notice in self._troubles()
            }
            self._send_due()
        self._due = {_END: _Due(self._ending, 0.0)} if self._ending else {}
        self._send_due()
        self._tried.set()
        while self._due and self._due[_END].to:
            time.sleep(_LOOK_S)
            self._send_due()

    def _send_due(self) -> None:
        for key, due in self._due.items():
            if due.to != [] and due.at_s <= time.monotonic():
                try:
                    self._try(key, due)
                except (GeoshearError, OSError) as error:
                    due.to = []
                    self._tell(f"A notice could not be sent: {error}")

    def _try(self, key: str, due: _Due) -> None:
        """The addresses are read each time, so one that is added in mid-test counts."""
        to = [one for one in addresses.named() if due.to is None or one in due.to]
        title = " ".join(f"{self._subject}: {due.notice.title}".split())
        troubles = send(replace(due.notice, title=title, body=self._word(due.notice.body)), to)
        failed = {address: trouble for address, trouble in zip(to, troubles, strict=True) if trouble}
        for address, trouble in failed.items() if not due.tries else ():
            self._tell(f"A notice to {addresses.masked(address)} could not be sent. {trouble}")
        self._quiet_until_s[key] = time.monotonic() + _AGAIN_S
        due.to = list(failed) if due.tries < len(RETRIES_S) else []
        due.at_s = time.monotonic() + RETRIES_S[min(due.tries, len(RETRIES_S) - 1)]
        due.tries += 1
