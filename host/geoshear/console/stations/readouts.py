"""A station's state as the page shows it."""

import math
from collections.abc import Mapping
from typing import Any

from geoshear import units
from geoshear.config.rig import Rig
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


def _of_sensors(
    values: Mapping[str, float | None], rig: Rig, system: units.System
) -> list[tuple[str, str, str]]:
    """A spare one keeps its own unit, and is shown to about a ten-thousandth of its capacity."""
    shown = []
    for name, value in values.items():
        sensor = rig.sensors[name]
        if sensor.role != "spare":
            shown += _shown([(name, value, sensor.kind)], rig, system)
            continue
        places = min(max(3 - math.floor(math.log10(sensor.capacity)), 0), 6)
        shown.append((name, "–" if value is None else f"{value:z.{places}f}", sensor.unit))
    return shown


def _jack(reading: Reading, rig: Rig, system: units.System) -> dict[str, Any] | None:
    """`off` is the load's excess, as a share of its target."""
    if not (target_kpa := reading.target_kpa):
        return None
    pair: list[Readout] = [("now", reading.normal_kpa, "stress"), ("target", target_kpa, "stress")]
    (_, now, unit), (_, target, _) = _shown(pair, rig, system)
    off = reading.normal_kpa / target_kpa - 1
    return {"now": now, "target": target, "unit": unit, "off": off}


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
    values = {name: None if name in now.saturated else now.values[name] for name in rig.sensors}
    return {
        "readouts": _of_sensors(values, rig, system)
        + _shown([("drive", now.drive_mm, "length")], rig, system),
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
    rig, operator, training, vigil = station.rig, station.operator, station.training, station.vigil
    watching = bool(vigil and vigil.operator.reading and not station.activity)
    operator = vigil.operator if vigil and watching else operator
    state: dict[str, Any] = operator.view() | {
        "key": station.key,
        "name": rig.name if rig else station.key,
        "kind": rig and rig.kind,
        "system": station.system,
        "problem": station.problem,
        "activity": station.activity,
        "endings": station.endings,
        "watching": watching,
        "waiting": station.waiting is not None,
        "unsent": station.unsent,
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
        "normal_load": rig.normal.kind,
        "regulated": rig.normal.controlled,
    }
    if isinstance(operator, ManualControl):
        return state | (_by_hand(operator, rig, station.system) if station.activity else {})
    if reading := operator.reading:
        minor = {
            n: v
            for n, v in reading.values.items()
            if (s := rig.sensors.get(n)) and (s.part_of or s.role == "spare")
        }
        state |= {
            "minor_readouts": _of_sensors(minor, rig, station.system),
            "jack": _jack(reading, rig, station.system),
            "alarm": for_console(reading.alarm) if station.activity else "",
            "reading": {key: value for key, value in vars(reading).items() if key != "path"},
            "readouts": _shown(_of_test(reading, rig), rig, station.system),
        }
    return state
