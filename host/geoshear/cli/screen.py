"""The terminal's output, written by a thread of its own.

A terminal can hold a write for ever: Ctrl-S does that, and on Windows so does a click in the window. One
that is closed refuses it. Neither may delay or end a test.
"""

import os
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from geoshear.cli.evaluating import printable


def _silence(console: Console) -> None:
    """Lead a closed output nowhere, so that nothing later fails on it."""
    console.quiet = True
    with suppress(OSError, ValueError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), console.file.fileno())


class Screen:
    """Lines of text, and below them readings that replace each other."""

    def __init__(self) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False)
        self.is_terminal = self._console.is_terminal
        self._live: Live | None = None
        self._readings_wait = False
        self._tasks: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._write, name="screen", daemon=True)
        self._thread.start()

    def say(self, text: str, style: str | None = None) -> None:
        whole = not self.is_terminal or "`" in text  # a command must stay on one line, to be copied
        self._tasks.put(lambda: self._console.print(printable(text), style=style, soft_wrap=whole))

    def ring(self) -> None:
        self._tasks.put(self._console.bell)

    def when_shown(self, action: Callable[[], object]) -> None:
        """Call `action` once all that was said so far is out."""
        self._tasks.put(action)

    def show_readings(self, text: str) -> None:
        def update() -> None:
            self._readings_wait = False
            self._live = self._live or Live(
                console=self._console,
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
            self._live.update(Text(text), refresh=True)

        if not self._readings_wait:  # else they would pile up behind a frozen terminal
            self._readings_wait = True
            self._tasks.put(update)

    def hide_readings(self) -> None:
        def stop() -> None:
            live, self._live = self._live, None  # started again, it would erase what follows
            if live:
                live.stop()

        self._tasks.put(stop)

    def close(self) -> None:
        """Returns once all is written."""
        self.hide_readings()
        self._tasks.put(None)
        while self._thread.is_alive():
            self._thread.join(0.1)

    def _write(self) -> None:
        while task := self._tasks.get():
            try:
                task()
            except (OSError, ValueError, SystemExit):  # rich ends the program on a broken pipe
                _silence(self._console)
