"""The operator at a terminal: prompts, a live line of readings, and Ctrl-C."""

import io
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from geoshear import units
from geoshear.cli.large_figures import jack_readout
from geoshear.cli.screen import Screen
from geoshear.errors import InputError
from geoshear.running.operator import Operator, Prompt, Reading, Unattended

_KEYS = "Ctrl-C stops. Type h to hold, c to continue, e to end this stage, or n for a note; then Enter."
_CONFIRM = "Press Enter when done, or type q to stop."
_MOVE = " To move the drive, type m and a distance: m -0.5 mm"
_RAM = " To move the normal ram, type v and a distance; down is positive: v -5 mm"
_AMOUNTS = {
    "mass": " If you hung another mass, type it with its unit: 102.5 kg",
    "length": " To state the distance, type it with its unit: 12.5 mm",
}
_PLACES = {"kPa": 1, "psf": 0, "psi": 2, "mm": 2, "in": 3}
_BAR = 24
_RING_EVERY_S = 2.0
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
    if reading.loading:
        progress.append("waiting for the normal load")
    if reading.alarm:
        progress.append("THE JACK'S LOAD IS OFF")
    if not reading.linked:
        progress.append("NO LINK: these readings are old")
    if not reading.storing:
        progress.append("NOT BEING STORED")
    return "   ".join(values), "   ".join(progress)


class TerminalOperator(Operator):
    def __init__(self) -> None:
        super().__init__()
        self.screen = Screen()
        self._stage = ("", -1)
        self._shown_s = self._rung_s = 0.0
        self._typed_ahead: list[str] = []
        self._input_ended = self._noting = False
        self._on_screen: Prompt | None = None
        self._typing = threading.RLock()

    def show(self, reading: Reading) -> None:
        if reading.alarm and time.monotonic() - self._rung_s > _RING_EVERY_S:
            self._rung_s = time.monotonic()
            self.screen.ring()
        readout = jack_readout(reading) if reading.target_kpa else []
        if reading.state == "prompt" or self.prompt or self._noting:
            # Where something may be typed, readings would write over it. They then come only with an alarm.
            pumping = reading.alarm or not self.prompt or self.prompt.action == "pump"
            if readout and self.screen.is_terminal and not self._noting:
                if pumping:
                    self.screen.show_readings("  " + "\n  ".join(readout))
                else:
                    self.screen.hide_readings()
            return
        changed = self._stage != (reading.name, reading.stage)
        if changed:
            self._stage = reading.name, reading.stage
            self.screen.say(f"{reading.name}: {reading.label}")
        waited_s = time.monotonic() - self._shown_s
        if self.screen.is_terminal and (changed or waited_s > 0.2):
            self.screen.show_readings("  " + "\n  ".join([*readout, *describe(reading)]))
        elif not self.screen.is_terminal and not changed and waited_s > _LINE_EVERY_S:
            self.screen.say("  " + "   ".join(describe(reading)))
        elif not changed:
            return
        self._shown_s = time.monotonic()

    def show_figures(self, figures: list[tuple[str, str, str]]) -> None:
        if self.screen.is_terminal and not self.prompt and time.monotonic() - self._shown_s > 0.2:
            self._shown_s = time.monotonic()
            self.screen.show_readings("  " + "   ".join(map(" ".join, figures)))

    def tell(self, text: str) -> None:
        self.screen.say(text, "yellow")

    def ask(self, prompt: Prompt) -> None:
        self._on_screen = None
        self.screen.hide_readings()
        self.screen.say(f"> {prompt.text}", "bold")
        hint = _AMOUNTS.get(prompt.quantity, _MOVE if _movable(prompt) else "")
        self.screen.say(f"  {_CONFIRM}{'' if prompt.action == 'pump' else hint}", "dim")
        if prompt.data.get("ram"):
            self.screen.say(f" {_RAM}", "dim")
        self.screen.when_shown(lambda: setattr(self, "_on_screen", prompt))
        with self._typing:
            while self._typed_ahead and self._answer is None and not self.stopping:
                self._typed(self._typed_ahead.pop(0))
            if self._input_ended and self._answer is None:
                self.tell("There is nobody to answer: the input has ended.")
                self.answer(False)

    def listen(self) -> None:
        """Runs in a thread of its own, so that samples keep coming while the operator thinks."""
        try:
            if keyboard := sys.stdin.isatty():
                self.screen.say(_KEYS, "dim")
            for line in sys.stdin:
                with self._typing:
                    # A key pressed early at a terminal must never confirm a prompt that nobody has read.
                    if not keyboard and (not self.prompt or self._answer is not None):
                        self._typed_ahead.append(line.strip())
                    else:
                        self._typed(line.strip(), read=not keyboard or self.prompt in (None, self._on_screen))
        except (OSError, ValueError):
            pass
        with self._typing:
            self._input_ended = True
            if self._answer is None:
                self.answer(False)

    def _typed(self, line: str, read: bool = True) -> None:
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
            self.screen.hide_readings()  # they would write over the words as they are typed
            self.tell("Type the note, then Enter. The test goes on meanwhile.")
        elif word in ("q", "quit", "stop") or (self.prompt and word in ("n", "no")):
            self.stop()
        elif not read:
            return
        elif self.prompt and word in ("", "y", "yes"):
            self.answer()
        elif self.prompt and self.prompt.quantity and word[0] in "0123456789.+-":
            try:
                self.answer(True, line)
            except InputError as error:
                self.tell(str(error))
        elif self.prompt and _movable(self.prompt) and word in ("m", "v"):
            try:
                self.nudge(units.parse(rest, "length"), normal=word == "v")
            except ValueError as error:
                self.tell(str(error))
        elif not self.prompt and word in ("h", "c"):
            self.pause(word == "h")
        elif not self.prompt and word == "e":
            self.end_stage()
        elif word:
            self.tell(_CONFIRM if self.prompt else _KEYS)


def _movable(prompt: Prompt) -> bool:
    """Between an interruption and going on, the board is not set up to move."""
    return "leaving" not in prompt.data


class _Watching(Unattended, TerminalOperator):
    """For --yes."""


@contextmanager
def terminal_operator(yes: bool) -> Iterator[TerminalOperator]:
    """Ctrl-C stops the rig in good order, and a second one leaves at once. A request to terminate, or a
    closed terminal, stops a moving drive and leaves a holding stage to the board."""
    operator = _Watching() if yes else TerminalOperator()

    def interrupt(*_: object) -> None:
        if operator.stopping:
            raise KeyboardInterrupt
        operator.stop()

    earlier = {signal.SIGINT: signal.signal(signal.SIGINT, interrupt)}
    for number in signal.Signals:
        # `nohup` asks that a closed terminal be ignored.
        if number.name in ("SIGTERM", "SIGHUP", "SIGBREAK") and signal.getsignal(number) != signal.SIG_IGN:
            earlier[number] = signal.signal(number, lambda *_: operator.detach())
    if not yes:
        if isinstance(sys.stdin, io.TextIOWrapper):
            with suppress(io.UnsupportedOperation):  # it has been read from already
                sys.stdin.reconfigure(errors="replace")
        threading.Thread(target=operator.listen, daemon=True).start()
    try:
        yield operator
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
        operator.screen.close()
