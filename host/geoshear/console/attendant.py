"""The console's operator: it keeps the latest of what a test shows, for whichever page asks."""

import secrets
import time
from typing import Any

from geoshear.console.wording import for_console
from geoshear.errors import InputError
from geoshear.procedures.operator import Operator, Prompt, Reading


class Attendant(Operator):
    def __init__(self) -> None:
        super().__init__()
        self.reading: Reading | None = None
        self.news = ""
        self._heard_at: float | None = None
        self._posed: tuple[str, Prompt] | None = None

    def heard(self) -> None:
        self._heard_at = time.monotonic()

    def show(self, reading: Reading) -> None:
        self.reading = reading
        if reading.linked:
            self.heard()

    def tell(self, text: str) -> None:
        self.news = for_console(text)

    def ask(self, prompt: Prompt) -> None:
        self._posed = secrets.token_hex(4), prompt

    def reply(self, ticket: str, confirmed: bool) -> None:
        """The ticket keeps a double click, or a second page, from confirming the prompt that follows."""
        if not self._posed or self._posed[0] != ticket:
            raise InputError("That prompt has been answered already.")
        self._posed = None
        self.answer(confirmed)

    def view(self) -> dict[str, Any]:
        posed = self._posed
        waits = posed and posed[1] is self.prompt
        return {
            "prompt": {"ticket": posed[0], "text": for_console(posed[1].text)} if posed and waits else None,
            "age_s": None if self._heard_at is None else time.monotonic() - self._heard_at,
            "stopping": self.stopping,
            "news": self.news,
        }
