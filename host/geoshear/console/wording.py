"""How the console words a message: each remedy becomes the name of one of its own controls."""

import logging
from collections.abc import Iterable

from geoshear.analysis.check import Check
from geoshear.errors import GeoshearError
from geoshear.remedies import Action, Message

# An action that the page has no control for keeps its command.
_CONTROLS = {
    Action.JOG: "Manual control",
    Action.RESUME: "Resume",
    Action.LEAVE_SPECIMEN: "Leave specimen",
    Action.STOP: "Stop",
    Action.RELEASE_LOAD: "Release load",
    Action.DISCARD_RUN: "the series' page",
    Action.LIST_NOTES: "the series' page",
    Action.LIST_CALIBRATIONS: "the Calibration tab",
    Action.TUNE: "Tune (on the Calibration tab)",
}


def for_console(text: str) -> str:
    return Message(text).worded(lambda remedy: _CONTROLS.get(remedy.action, remedy.command))


def listed(checks: Iterable[Check]) -> list[dict[str, str]]:
    return [vars(check) | {"message": for_console(check.message)} for check in checks]


def explain(error: Exception) -> str:
    """What the page shows for an error. One that nobody foresaw also leaves its traceback in the terminal."""
    if isinstance(error, GeoshearError):
        return for_console(error.message)
    if isinstance(error, OSError):
        return f"{error.filename or 'A file or port'} cannot be used ({error.strerror or error})."
    logging.getLogger("geoshear").error("A defect in the console", exc_info=error)
    return f"A defect in Geoshear: {error!r}. Please report it, with what the console's terminal shows."
