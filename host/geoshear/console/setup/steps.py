"""Each step of the guided path, and whether it is done."""

import tomllib
from dataclasses import dataclass, field
from typing import Any

from geoshear import resources
from geoshear.config.calibration import subject
from geoshear.config.rig import Rig
from geoshear.config.templates import rig_names
from geoshear.console.setup.logbook import Logbook
from geoshear.console.stations.station import Station
from geoshear.procedures.compile import board_of, setup_for

STEPS = ("describe", "wiring", "flash", "doctor", "switches", "direction", "calibrate", "tune", "test")


@dataclass(frozen=True)
class Step:
    """`remark` says when it was done, or why it is not. `again` marks one that failed, or no longer holds."""

    step: str
    done: bool
    remark: str = ""
    again: bool = False
    found: dict[str, Any] = field(default_factory=dict)


def _entered(logbook: Logbook, step: str) -> Step:
    if not (entry := logbook.entries.get(step)):
        return Step(step, False)
    if changed := logbook.changed(step):
        return Step(step, False, f"It was done on {entry['date']}, but {changed} has changed since.", True)
    if entry["passed"]:
        return Step(step, True, f"Done on {entry['date']}.", found=entry)
    return Step(
        step, False, "" if entry.get("unseen") else "It did not pass.", not entry.get("unseen"), entry
    )


def _described(logbook: Logbook, rig: Rig) -> Step:
    """A rig file that somebody wrote counts. A copy of an example counts once it has been saved."""

    def figures(text: str) -> dict[str, Any]:
        return tomllib.loads(text) | {"name": ""}

    examples = [
        (resources.REFERENCE_RIGS / f"{name}.toml").read_text(encoding="utf-8") for name in rig_names()
    ]
    if "describe" not in logbook.entries and figures(rig.text) in map(figures, examples):
        return Step("describe", False, "Its figures are still those of the example.")
    return Step("describe", True)


def _flashed(logbook: Logbook, rig: Rig) -> Step:
    step = _entered(logbook, "flash")
    settings = setup_for(rig, board_of(rig)).config()
    if any(not low <= settings[name] <= high for name, (low, high) in step.found.get("ceilings", {}).items()):
        return Step("flash", False, "A calibration has moved the limits past those on the board.", True)
    return step


def _calibrated(logbook: Logbook, rig: Rig) -> Step:
    needed = {f'"{n}"': rig.calibration(n) for n, sensor in rig.wired.items() if sensor.role != "spare"}
    records = needed | ({"the friction": rig.friction} if rig.kind == "shear" else {})
    for record in filter(None, records.values()):
        if doubt := logbook.doubt(record):
            return Step("calibrate", False, f"The calibration of {subject(record)} {doubt}.", True)
    if lacking := [name for name, record in records.items() if not record]:
        return Step("calibrate", False, f"Still to calibrate: {', '.join(lacking)}.")
    return Step("calibrate", True, f"The oldest is of {min(r.date for r in records.values() if r)}.")


def _tuned(logbook: Logbook, rig: Rig) -> Step:
    if not rig.tuning:
        return Step("tune", False, rig.outdated, bool(rig.outdated))
    if doubt := logbook.doubt(rig.tuning):
        return Step("tune", False, f"The tuning {doubt}.", True)
    return Step("tune", True, f"Done on {rig.tuning.date}.")


def logbook_of(station: Station) -> Logbook:
    return Logbook(station.path, station.need_rig(), station.emulated)


def steps_of(station: Station) -> list[Step]:
    if not station.activity:
        station.reload()  # the file may have been edited, or a calibration made in a terminal
    if not (rig := station.rig):
        return [
            Step("describe", False, "The rig file has an error.", True),
            *(Step(step, False) for step in STEPS[1:]),
        ]
    logbook = logbook_of(station)
    special = {"describe": _described, "flash": _flashed, "calibrate": _calibrated, "tune": _tuned}
    found = [
        special[step](logbook, rig) if step in special else _entered(logbook, step) for step in STEPS[:-1]
    ]
    return [*found, Step("test", station.series is not None)]
