"""The console's operator: it keeps the latest of what a test shows, for whichever page asks."""

import secrets
import time
from typing import Any

from geoshear.console.wording import for_console
from geoshear.errors import InputError
from geoshear.running.operator import Operator, Prompt, Reading

_NEWS_S = 5.0


class Attendant(Operator):
    def __init__(self) -> None:
        super().__init__()
        self.reading: Reading | None = None
        self._news = "", 0.0  # and when it was told
        self._heard_at: float | None = None
        self._posed: tuple[str, Prompt] | None = None

    def heard(self) -> None:
        self._heard_at = time.monotonic()

    def show(self, reading: Reading) -> None:
        self.reading = reading
        if reading.linked:
            self.heard()

    def tell(self, text: str) -> None:
        self._news = for_console(text), time.monotonic()

    def ask(self, prompt: Prompt) -> None:
        self._posed = secrets.token_hex(4), prompt

    def reply(self, ticket: str, confirmed: bool) -> None:
        """The ticket keeps a double click, or a second page, from confirming the prompt that follows."""
        if not self._posed or self._posed[0] != ticket:
            raise InputError("That prompt has been answered already.")
        self._posed = None
        self.answer(confirmed)

    def view(self) -> dict[str, Any]:
        """News lasts until readings have flowed again for a while. The run's log keeps it."""
        posed, (news, told_at), heard_at = self._posed, self._news, self._heard_at
        prompt = None
        if posed and posed[1] is self.prompt:
            prompt = {"ticket": posed[0], "text": for_console(posed[1].text), "action": posed[1].action}
        return {
            "prompt": prompt,
            "age_s": None if heard_at is None else time.monotonic() - heard_at,
            "stopping": self.stopping,
            "news": news if (heard_at or told_at) < told_at + _NEWS_S else "",
        }
