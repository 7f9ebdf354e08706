"""How the console words a message: each remedy becomes the name of one of its own controls."""

import logging
from collections.abc import Iterable

from geoshear.analysis.check import Check
from geoshear.errors import GeoshearError
from geoshear.remedies import Action, Message, Remedy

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
    Action.FLASH: "Flash (on the Set-up tab)",
}
_OPTIONS = {
    "--column": "“Read as”",
    "--unit": "“Unit”",
    "--normal-stress": "“Normal stresses”",
    "--width": "“Width”",
    "--length": "“Length”",
    "--rate": "“Rate of shearing”",
    "--friction": "“Device friction”",
    "--area-correction": "“Area correction”",
    "--zero": "“Zero of shear”",
    "--post-peak": "“Post-peak strength”",
    "--select": "“Sample”",
    "--pool": "“Fit samples together”",
    "--sheet": "“Sheet”",
    "--stage": "“Stage”",
    "--decimal": "“Decimal mark”",
    "--encoding": "“Encoding”",
    "--loads": "the Direction step",
    "--move": "the Direction step",
}


def _option(typed: str) -> str:
    name, _, value = typed.partition(" ")
    role, _, value = value.rpartition("=")
    value = "" if value.strip('"').startswith(("NUMBER", "UNIT")) else value
    if name == "--column" and role:
        return f"“Not used” for the {role}" if value else f"“Read as: {role.capitalize()}”"
    if name not in _OPTIONS:
        return typed
    return _OPTIONS[name] + f" of the {role}" * bool(role) + f" set to {value}" * bool(value)


def _control(remedy: Remedy) -> str:
    return (
        _option(remedy.path)
        if remedy.action is Action.OPTION
        else _CONTROLS.get(remedy.action, remedy.command)
    )


def for_console(text: str) -> str:
    """Options that stand side by side, as they are typed, are joined by "and"."""
    parts = list(Message(text).parts)
    for at in range(1, len(parts) - 1):
        if parts[at] == " " and isinstance(parts[at - 1], Remedy) and isinstance(parts[at + 1], Remedy):
            parts[at] = " and "
    return Message(*parts).worded(_control)


def listed(checks: Iterable[Check]) -> list[dict[str, str]]:
    return [vars(check) | {"message": for_console(check.message)} for check in checks]


def explain(error: Exception) -> str:
    """What the page shows for an error. One that nobody foresaw also leaves its traceback in the terminal."""
    if isinstance(error, GeoshearError):
        return for_console(error.message)
    if isinstance(error, OSError):
        return f"{error.filename or 'A file or port'} cannot be used ({error.strerror or error})."
    logging.getLogger("geoshear").error("A defect in the console", exc_info=error)
    return f"A defect in Geoshear: {error!r}. Please report it, with the console's terminal or console.log."
