"""The console's operator: it keeps the latest of what a test shows, for whichever page asks."""

import secrets
import time
from dataclasses import replace
from typing import Any

from geoshear.console.wording import for_console
from geoshear.errors import InputError
from geoshear.running.operator import Operator, Prompt, Reading

_NEWS_S = 5.0
_TOGETHER_S = 1.0  # news that follows so soon is added to the last
_WITH_PROMPT_S = 20.0  # news from so shortly before a prompt stays with it
_LONGEST_NEWS = 2000


class ConsoleOperator(Operator):
    def __init__(self) -> None:
        super().__init__()
        self._news = "", 0.0  # and when it was told
        self._heard_at: float | None = None
        self._asked_at = 0.0
        self._doing = ""
        self._figures: list[tuple[str, str, str]] = []
        self._posed: tuple[str, Prompt] | None = None

    def heard(self) -> None:
        self._heard_at = time.monotonic()

    def show(self, reading: Reading) -> None:
        self.reading = reading
        if reading.linked:
            self.heard()

    def announce(self, doing: str) -> None:
        self._doing = doing

    def show_figures(self, figures: list[tuple[str, str, str]]) -> None:
        self._figures = figures
        self.heard()

    def tell(self, text: str) -> None:
        recent = self._news[0] if time.monotonic() - self._news[1] < _TOGETHER_S else ""
        self._news = f"{recent} {for_console(text)}".strip()[-_LONGEST_NEWS:], time.monotonic()

    def ask(self, prompt: Prompt) -> None:
        self._asked_at, self._doing = time.monotonic(), ""
        if self.reading:  # after a reset, a prompt is the first sign that the link is back
            self.reading = replace(self.reading, linked=True)
        self._posed = secrets.token_hex(4), prompt

    def reply(self, ticket: str, confirmed: bool, amount: str | None = None) -> None:
        """The ticket keeps a double click, or a second page, from confirming the prompt that follows."""
        if not self._posed or self._posed[0] != ticket:
            raise InputError("That prompt has been answered already.")
        posed, self._posed = self._posed, None
        try:
            self.answer(confirmed, amount)
        except InputError:
            self._posed = posed
            raise

    def view(self) -> dict[str, Any]:
        """News lasts until readings have flowed again for a while. The run's log keeps it."""
        posed, (news, told_at), heard_at = self._posed, self._news, self._heard_at
        unstored = self.reading is not None and not self.reading.storing
        prompt: dict[str, Any] | None = None
        if posed and posed[1] is self.prompt:
            prompt = {"ticket": posed[0], "text": for_console(posed[1].text), "action": posed[1].action}
            prompt |= {"quantity": posed[1].quantity, "movable": "leaving" not in posed[1].data}
            prompt["ram"] = bool(posed[1].data.get("ram"))
        lasting = unstored or (prompt and told_at > self._asked_at - _WITH_PROMPT_S)
        return {
            "prompt": prompt,
            "age_s": None if heard_at is None else time.monotonic() - heard_at,
            "stopping": self.stopping,
            "measuring": {"doing": self._doing, "figures": self._figures},
            "news": news if lasting or (heard_at or told_at) < told_at + _NEWS_S else "",
        }
