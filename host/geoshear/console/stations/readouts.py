"""A station's state as the page shows it."""

from typing import Any

from geoshear import units
from geoshear.config.rig import Rig
from geoshear.config.rig_file import kind_of
from geoshear.console.files.data_folder import DataFolder
from geoshear.console.stations.manual_control import ManualControl
from geoshear.console.stations.station import Station
from geoshear.console.wording import for_console
from geoshear.running.operator import Reading

Readout = tuple[str, float | None, str]  # its label, its value, and its kind of quantity

_FIRST_ZERO = 2  # on a regulated frame, after venting and mounting; until then a gauge has no zero
_DECIMALS = {"kPa": 1, "psi": 2, "mm": 3, "in": 4}


def _shown(readouts: list[Readout], rig: Rig, system: units.System) -> list[tuple[str, str, str]]:
    shown = []
    for label, value, kind in readouts:
        unit = units.unit_of(kind, system, rig.kind == "pullout") if kind else ""
        if value is not None and kind:
            value = units.to_unit(value, unit, kind)
        shown.append((label, "–" if value is None else f"{value:z.{_DECIMALS.get(unit, 0)}f}", unit))
    return shown


def _of_test(reading: Reading, rig: Rig) -> list[Readout]:
    def mean(*names: str) -> float | None:
        values = [reading.values[name] for name in names if name in reading.values]
        return sum(values) / len(values) if values else None

    normal: Readout = "Normal stress", reading.normal_kpa, "stress"
    if rig.kind == "pullout":
        return [
            ("Cycle", reading.cycle, ""),
            ("Force", reading.force_n, "force"),
            normal,
            ("Front", mean(*rig.named("front")), "length"),
            ("Rear", mean(*rig.named("rear")), "length"),
        ]
    readouts: list[Readout] = [
        ("Shear stress", reading.shear_kpa, "stress"),
        ("Displacement", reading.displacement_mm, "length"),
        normal,
        ("Shear force", reading.force_n, "force"),
    ]
    if gauges := rig.named("vertical"):
        name = "Settlement" if reading.stage > _FIRST_ZERO else "Vertical gauge"
        readouts.append((name, mean(*gauges), "length"))
    if reading.degree is not None:
        readouts[1] = "Consolidated", int(100 * reading.degree), "percent"
    return readouts


def _by_hand(manual: ManualControl, rig: Rig, system: units.System) -> dict[str, Any]:
    if not (now := manual.readings):
        return {}
    readouts: list[Readout] = [
        (name, None if name in now.saturated else now.values[name], kind_of(sensor.role))
        for name, sensor in rig.sensors.items()
    ]
    return {
        "readouts": _shown([*readouts, ("drive", now.drive_mm, "length")], rig, system),
        "hands": {
            "switches": now.switches,
            "saturated": now.saturated,
            "counts": now.counts,
            "moving": now.moving,
            "fault": for_console(now.fault),
            "sensor": manual.calibrator and manual.calibrator.name,
        },
    }


def view(station: Station, folder: DataFolder) -> dict[str, Any]:
    rig, operator, training = station.rig, station.operator, station.training
    state: dict[str, Any] = operator.view() | {
        "key": station.key,
        "name": rig.name if rig else station.key,
        "kind": rig and rig.kind,
        "system": station.system,
        "problem": station.problem,
        "activity": station.activity,
        "notice": station.notice and station.notice._asdict(),
        "series": station.series and folder.name_of(station.series),
        "standing": station.summary.to_json() if station.summary else {},
        "has_specimen": station.has_specimen_of(station.series),
        "training": training and {"pace": training.pace, "drills": sorted(training.drills)},
    }
    if not rig:
        return state
    state |= {
        "top_speed_mm_min": rig.drive.max_speed_mm_min,
        "regulated": rig.normal.kind == "regulator",
    }
    if isinstance(operator, ManualControl):
        return state | (_by_hand(operator, rig, station.system) if station.activity else {})
    if reading := operator.reading:
        state |= {
            "reading": {key: value for key, value in vars(reading).items() if key != "path"},
            "readouts": _shown(_of_test(reading, rig), rig, station.system),
        }
    return state
