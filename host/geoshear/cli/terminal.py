"""The operator at a terminal: prompts, a live line of readings, and Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from geoshear import units
from geoshear.cli.evaluating import printable
from geoshear.running.operator import Operator, Prompt, Reading, Unattended

_KEYS = "Ctrl-C stops. Type h to hold, c to continue, e to end this stage, or n for a note; then Enter."
_CONFIRM = "Press Enter when done, or type q to stop."
_MOVE = " To move the drive, type m and a distance: m -0.5 mm"
_PLACES = {"kPa": 1, "psf": 0, "psi": 2, "mm": 2, "in": 3}
_BAR = 24
_LINE_EVERY_S = 60.0  # where the output is a file


def describe(reading: Reading) -> tuple[str, str]:
    """The measurements, and the progress."""

    def number(value: float, kind: str, unit: str) -> str:
        return f"{units.to_unit(value, unit, kind):z.{_PLACES[unit]}f} {unit}"

    values = [
        f"normal {number(reading.normal_kpa, 'stress', reading.stress_unit)}",
        f"shear {number(reading.shear_kpa, 'stress', reading.stress_unit)}",
        f"travel {number(reading.displacement_mm, 'length', units.unit_of('length', reading.units))}",
    ]
    if reading.cycle is not None:
        values.append(f"pulse {reading.cycle}")
    if reading.degree is not None:
        values.append(f"consolidated {reading.degree:.0%}")
    progress = [f"about {units.show_duration(reading.left_s)} left"]
    if reading.progress is not None:
        filled = round(_BAR * reading.progress)
        progress.insert(0, f"[{'#' * filled}{'.' * (_BAR - filled)}] {reading.progress:.0%}")
    if reading.state == "paused":
        progress.append("HELD")
    if not reading.linked:
        progress.append("NO LINK: these readings are old")
    return "   ".join(values), "   ".join(progress)


class TerminalOperator(Operator):
    def __init__(self) -> None:
        super().__init__()
        self._console = Console(markup=False, highlight=False, emoji=False)
        self._live = self._new_live()
        self._stage = ("", -1)
        self._shown_s = 0.0
        self._typed_ahead: list[str] = []
        self._input_ended = self._noting = False
        self._typing = threading.RLock()

    def _new_live(self) -> Live:
        return Live(console=self._console, transient=True, auto_refresh=False)

    def show(self, reading: Reading) -> None:
        if reading.state == "prompt" or self.prompt or self._noting:
            return
        changed = self._stage != (reading.name, reading.stage)
        if changed:
            self._stage = reading.name, reading.stage
            self._console.print(printable(f"{reading.name}: {reading.label}"))
        waited_s = time.monotonic() - self._shown_s
        if self._console.is_terminal and (changed or waited_s > 0.2):
            self._live.start()
            self._live.update(Text("  " + "\n  ".join(describe(reading))), refresh=True)
        elif not self._console.is_terminal and not changed and waited_s > _LINE_EVERY_S:
            self._console.print("  " + "   ".join(describe(reading)), soft_wrap=True)
        elif not changed:
            return
        self._shown_s = time.monotonic()

    def tell(self, text: str) -> None:
        self._console.print(printable(text), style="yellow")

    def ask(self, prompt: Prompt) -> None:
        self.close()
        self._console.print(printable(f"> {prompt.text}"), style="bold")
        self._console.print(f"  {_CONFIRM}{'' if prompt.action == 'continue' else _MOVE}", style="dim")
        with self._typing:
            while self._typed_ahead and self._answer is None and not self.stopping:
                self._typed(self._typed_ahead.pop(0))
            if self._input_ended and self._answer is None:
                self.tell("There is nobody to answer: the input has ended.")
                self.answer(False)

    def listen(self) -> None:
        """Runs in a thread of its own, so that samples keep coming while the operator thinks."""
        if sys.stdin.isatty():
            self._console.print(_KEYS, style="dim")
        try:
            for line in sys.stdin:
                with self._typing:
                    # A key pressed early at a terminal must never confirm a prompt that nobody has read.
                    if not sys.stdin.isatty() and (not self.prompt or self._answer is not None):
                        self._typed_ahead.append(line.strip())
                    else:
                        self._typed(line.strip())
        except (OSError, ValueError):
            pass
        with self._typing:
            self._input_ended = True
            if self._answer is None:
                self.answer(False)

    def _typed(self, line: str) -> None:
        word, _, rest = line.partition(" ")
        word = word.lower()
        if self._noting:
            self._noting = False
            if line:
                self.note(line)
        elif word == "n" and rest:
            self.note(rest)
        elif word == "n" and not self.prompt:
            self._noting = True
            self.close()  # it would write over the words as they are typed
            self.tell("Type the note, then Enter. The test goes on meanwhile.")
        elif word in ("q", "quit", "stop") or (self.prompt and word in ("n", "no")):
            self.stop()
        elif self.prompt and word in ("", "y", "yes"):
            self.answer()
        elif self.prompt and self.prompt.action != "continue" and word == "m":
            try:
                self.nudge(units.parse(rest, "length"))
            except ValueError as error:
                self.tell(str(error))
        elif not self.prompt and word in ("h", "c"):
            self.pause(word == "h")
        elif not self.prompt and word == "e":
            self.end_stage()
        elif word:
            self.tell(_CONFIRM if self.prompt else _KEYS)

    def close(self) -> None:
        """Take the readings off the screen. The old display, started again, would erase what follows."""
        self._live.stop()
        self._live = self._new_live()


class _Watching(Unattended, TerminalOperator):
    """For --yes."""


@contextmanager
def terminal_operator(yes: bool) -> Iterator[Operator]:
    """Ctrl-C, and a request to terminate, stop the rig in good order. A second Ctrl-C leaves at once."""
    operator = _Watching() if yes else TerminalOperator()

    def interrupt(*_: object) -> None:
        if operator.stopping:
            raise KeyboardInterrupt
        operator.stop()

    if not yes:
        threading.Thread(target=operator.listen, daemon=True).start()
    earlier = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield operator
    finally:
        operator.close()
        for number, handler in earlier.items():
            signal.signal(number, handler)
