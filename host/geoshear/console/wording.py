"""Messages name the commands of a terminal. Here they come to name the console's own controls."""

import logging
import re
from collections.abc import Iterable

from geoshear.analysis.check import Check
from geoshear.errors import GeoshearError

_CONTROLS = {
    r"jog": "Manual control",
    r"resume[^`]* --next": "Leave specimen",
    r"resume[^`]*": "Resume",
    r"stop --release[^`]*": "Release load",
    r"stop": "Stop",
    r"calibrate[^`]*": "the Calibration tab",
    r"tune": "Tune (on the Calibration tab)",
    r"note[^`]*": "the series' page",
}


def for_console(text: str) -> str:
    for command, control in _CONTROLS.items():
        text = re.sub(f"`geoshear {command}`", control, text)
    return text


def listed(checks: Iterable[Check]) -> list[dict[str, str]]:
    return [vars(check) | {"message": for_console(check.message)} for check in checks]


def explain(error: Exception) -> str:
    """What the page shows for an error. One that nobody foresaw also leaves its traceback in the terminal."""
    if isinstance(error, GeoshearError):
        return for_console(str(error))
    if isinstance(error, OSError):
        return f"{error.filename or 'A file or port'} cannot be used ({error.strerror or error})."
    logging.getLogger("geoshear").error("A defect in the console", exc_info=error)
    return f"A defect in Geoshear: {error!r}. Please report it, with what the console's terminal shows."
