"""Options and output that the commands for commissioning and calibrating have in common."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoshear import units
from geoshear.errors import InputError

if TYPE_CHECKING:
    from geoshear.api.commissioning import Finding, Readings
    from geoshear.commissioning.calibration_history import HistoryEntry
    from geoshear.config.rig import Rig

RigOption = Annotated[Path, typer.Option(help="The rig file.", show_default=False)]
RigHere = Annotated[Path | None, typer.Option(help="The rig file. By default, rig.toml in this folder.")]
Person = Annotated[str, typer.Option("--operator", metavar="NAME", help="Who did it, for the record.")]


ReferenceUncertainty = Annotated[
    str | None,
    typer.Option(metavar="PERCENT", help='The reference\'s expanded uncertainty, of its reading: "0.25 %".'),
]


def uncertainty_percent(text: str | None) -> float | None:
    if text is not None and not 0 < signed(text, "percent", "--reference-uncertainty") < 100:
        raise InputError("--reference-uncertainty: must be more than zero, and less than 100 %.")
    return None if text is None else signed(text, "percent", "--reference-uncertainty")


def signed(text: str, kind: str, name: str) -> float:
    """A quantity that may be negative."""
    try:
        return units.parse(text, kind)
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None


def readings_line(readings: "Readings", rig: "Rig", system: units.System = "SI") -> str:
    def number(value: float, kind: str) -> str:
        unit = units.unit_of(kind, system)
        places = {"mm": 3, "in": 4, "kPa": 1}.get(unit, 0)
        return f"{units.to_unit(value, unit, kind):z.{places}f} {unit}"

    parts = [f"drive {number(readings.drive_mm, 'length')}"]
    for name, value in readings.values.items():
        sensor = rig.sensors[name]
        shown = "FULL SCALE" if name in readings.saturated else number(value, sensor.kind)
        parts.append(
            f"{name} {sensor.show(value) if sensor.unit and name not in readings.saturated else shown}"
        )
    parts += [
        f"{name.replace('_', ' ').upper()} OPEN" for name, opened in readings.switches.items() if opened
    ]
    return "   ".join(parts)


def finding_lines(findings: "list[Finding]") -> list[str]:
    lines = []
    for finding in findings:
        label = finding.status if finding.status == "pass" else finding.status.upper()
        lines += [f"{label:8}{finding.message}", *[f"{'':8}{finding.cause}"] * bool(finding.cause)]
    return lines


def saved_line(entry: "HistoryEntry") -> str:
    if entry.status != "in force":
        return f"Saved as {entry.path}, but a record with a later date stays in force."
    return f"Saved as {entry.path}, and in force{' on emulators only' if entry.record.emulated else ''}."
