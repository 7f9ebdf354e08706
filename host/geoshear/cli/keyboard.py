"""Single keys from a terminal, without waiting and without Enter, on Windows and POSIX."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# An arrow is an escape sequence on POSIX, and a prefixed letter on Windows.
_KEY = re.compile(r"\x1b[\[O][0-9;]*.|[\x00\xe0].|.", re.DOTALL)
_ARROWS = {
    prefix + letter: name
    for prefixes, letters in ((("\x1b[", "\x1bO"), "ABCD"), ("\x00\xe0", "HPMK"))
    for prefix in prefixes
    for letter, name in zip(letters, ("up", "down", "right", "left"), strict=True)
}


def split_keys(text: str) -> list[str]:
    return [_ARROWS.get(key, key.lower()) for key in _KEY.findall(text)]


if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def keyboard() -> Iterator[Callable[[], list[str]]]:
        def pressed() -> list[str]:
            text = ""
            while msvcrt.kbhit():
                key = msvcrt.getwch()
                text += key + (msvcrt.getwch() if key in "\x00\xe0" else "")
            return split_keys(text)

        pressed()  # what was typed earlier must not move anything
        yield pressed

else:
    import select
    import termios
    import tty

    @contextmanager
    def keyboard() -> Iterator[Callable[[], list[str]]]:
        """Gives a function that returns the keys pressed since its last call."""
        terminal = sys.stdin.fileno()

        def pressed() -> list[str]:
            if not select.select([terminal], [], [], 0)[0]:
                return []
            return split_keys(os.read(terminal, 4096).decode("ascii", "replace") or "q")  # else it has closed

        earlier = termios.tcgetattr(terminal)
        tty.setcbreak(terminal, termios.TCSAFLUSH)  # what was typed earlier must not move anything
        try:
            yield pressed
        finally:
            termios.tcsetattr(terminal, termios.TCSAFLUSH, earlier)
