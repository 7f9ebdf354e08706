"""The whole circuit of a rig, or of a board with typical sensors."""

from collections.abc import Iterator
from typing import Literal

from geoshear.config.board import Board
from geoshear.config.fitting import FittedSensor
from geoshear.config.rig import Rig
from geoshear.config.sensor import Sensor
from geoshear.report.wiring import motion, power, sensing
from geoshear.report.wiring.cabinet import Cabinet, Hookup, Installation
from geoshear.report.wiring.circuit import Circuit

# By driver: the inputs that a board's own diagram shows in use, and what is on each.
_TYPICAL_CELLS = {"ads131m0x": ("0", "1"), "ads1256": ("0-1", "2-3")}
_TYPICAL_GAUGES = {"ads131m0x": ("2", "3"), "ads1256": ("4", "5")}
_USUAL_DIVIDER = 10  # brings a ±10 V conditioner within an ADS131's range


def _typical_sensors(board: Board) -> Iterator[Hookup]:
    for name, place in board.inputs.items():
        number = name.partition(".")[2]
        if place.digital:
            yield Hookup("gauge", "digimatic", place)
        elif place.ratiometric or number in _TYPICAL_CELLS[place.driver]:
            yield Hookup("load", "bridge", place, place.excitation_v or 0.0)
        elif number in _TYPICAL_GAUGES[place.driver] and place.driver == "ads1256":
            yield Hookup("gauge", "potentiometer", place, 2.5)
        elif number in _TYPICAL_GAUGES[place.driver]:
            yield Hookup("gauge, ±10 V", "conditioner", place, divider=_USUAL_DIVIDER)
    if board.scale:
        yield Hookup("gauge", "scale")


def typical(board: Board) -> Installation:
    """Every part of the board in use, but for a valve, which only takes the stepper's place."""
    sensors = tuple(_typical_sensors(board))
    return Installation(board.title, board, sensors, False, bool(board.dac), bool(board.normal_drive))


def _hookup(name: str, written: Sensor, fitted: FittedSensor) -> Hookup:
    place = fitted.input
    if place is None:
        return Hookup(name, "scale")
    if place.digital:
        return Hookup(name, "digimatic", place)
    if written.volts:
        kind: Literal["conditioner", "potentiometer"] = (
            "potentiometer" if written.excitation_v and fitted.kind == "length" else "conditioner"
        )
        return Hookup(name, kind, place, written.excitation_v or 0.0, written.divider)
    # Counts do not say what a sensor is. Only a bridge needs much gain.
    if written.sensitivity_mv_v or not place.range_v or (place.excitation_v and fitted.gain > 4):
        return Hookup(name, "bridge", place, written.excitation_v or place.excitation_v or 0.0)
    if place.range_v[0] < 0:
        return Hookup(f"{name}, if ±10 V", "conditioner", place, divider=_USUAL_DIVIDER)
    return Hookup(name, "conditioner", place)


def installed(rig: Rig, board: Board) -> Installation:
    sensors = tuple(_hookup(name, rig.file.sensors[name], fitted) for name, fitted in rig.wired.items())
    load = rig.normal.kind
    return Installation(
        rig.name, board, sensors, rig.drive.kind == "valve", load == "regulator", load == "stepper"
    )


def circuit_of(installation: Installation) -> Circuit:
    cabinet = Cabinet(installation)
    power.emergency_stop(cabinet)
    motion.switches(cabinet)
    if not installation.valve:
        motion.stepper(cabinet, "drive")
    if installation.normal_motor:
        motion.stepper(cabinet, "normal_drive")
    if installation.regulator:
        motion.outputs(cabinet)
    motion.buffer_supply(cabinet)
    sensing.sensors(cabinet)
    power.supplies(cabinet)
    cabinet.sheets.insert(0, cabinet.sheets.pop())  # it is made last, and built first
    return cabinet
