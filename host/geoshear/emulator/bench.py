"""One rig on the bench: chips, motor, regulator, frame and switches, joined to a controller's wires.

It also stands in for the operator's hands, and for what can go wrong.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geoshear.config.rig import RigFile
from geoshear.emulator.chips.ads131 import Ads131
from geoshear.emulator.chips.dac856x import Dac8562
from geoshear.emulator.chips.hx711 import Hx711
from geoshear.emulator.motor import Stepper, Valve
from geoshear.emulator.pullout_box import PulloutBox
from geoshear.emulator.sensors import QuadratureScale, Sensors
from geoshear.emulator.shear_frame import ShearFrame
from geoshear.emulator.specimens import INTERFACES, Embedment
from geoshear.emulator.wires import Wires
from geoshear.errors import InputError

_ADCS: dict[str, type[Ads131] | type[Hx711]] = {"ads131m0x": Ads131, "hx711": Hx711}
_REGULATOR_S = 2.0
_REGULATOR_GAIN = 1.05
_SWITCH_MARGIN_MM = 6.0


class Bench:
    """`options`: `seed`, `specimen` (figures that replace the model's own), `valve_gain`."""

    def __init__(self, wires: Wires, rig: RigFile, board: dict, options: dict[str, Any]) -> None:
        if board["adc"]["driver"] not in _ADCS:
            raise InputError(f"The emulator has no model of the {board['adc']['driver']}. Use a real port.")
        self._wires = wires
        self._rig = rig
        self._switches = board["switches"]
        self._opened: set[str] = set()
        self._within = True
        self._far_mm = rig.limits.travel_mm + _SWITCH_MARGIN_MM
        self._full_load = rig.normal.full_force_n or rig.normal.full_pressure_kpa or 0.0
        self._time_s = self.load = 0.0
        self.specimen: dict[str, float] = options.get("specimen", {})
        self.supply = 1.0  # the share of the regulator's range that the air supply allows
        self.watchers: list[Callable[[float], None]] = []  # called with the time, at each conversion
        self.frame = ShearFrame(rig) if rig.kind == "shear" else PulloutBox()
        self.sensors = Sensors(rig, board["adc"], self.frame.ROLES, self.frame.NOISE, options.get("seed", 0))
        self.dac = Dac8562(wires, board["dac"]) if board["dac"] else None
        self.motor: Stepper | Valve
        if rig.drive.kind == "valve" and self.dac:
            self.motor = Valve(wires, board["drive"], rig.drive, self.dac, options.get("valve_gain", 1.15))
        else:
            self.motor = Stepper(wires, board["drive"], rig.drive)
        self.scale = None
        self._scale_mm: float | None = None  # where a hand holds the scale
        for sensor in rig.sensors.values():
            if sensor.channel == "scale":
                counts = sensor.counts_at_capacity - sensor.counts_at_zero
                self.scale = QuadratureScale(wires, board["scale"], counts / sensor.capacity)
        self._regulated = self.dac if rig.normal.kind == "regulator" else None
        self._quantities = self.frame.advance(0.0, 0.0, 0.0)
        self.adc = _ADCS[board["adc"]["driver"]](wires, board["adc"], self._volts)
        self._set_switches()

    def _volts(self) -> list[float]:
        now = self._wires.now()
        step_s = now - self._time_s
        self._time_s = now
        frame = self.frame
        if self._regulated:
            share = self._regulated.volts[0] * (_REGULATOR_GAIN / 2.5)
            wanted = (share if share < self.supply else self.supply) * self._full_load
            self.load += (self.load - wanted) * math.expm1(-step_s / _REGULATOR_S)
        drive_mm = self.motor.advance(now, step_s, frame.force_n)
        self._quantities = frame.advance(step_s, drive_mm, self.load)
        if self.scale:
            self.scale.follow(frame.position_mm if self._scale_mm is None else self._scale_mm)
        if (-_SWITCH_MARGIN_MM < drive_mm < self._far_mm) != self._within:
            self._within = not self._within
            self._set_switches()
        for watcher in self.watchers:
            watcher(now)
        return self.sensors.volts(self._quantities)

    def _set_switches(self) -> None:
        reached = "" if self._within else "forward_limit" if self.motor.position_mm > 0 else "reverse_limit"
        self.motor.powered = "emergency_stop" not in self._opened
        for name, pin in self._switches.items():
            self._wires.drive(pin, name in self._opened or name == reached)

    def truth(self) -> dict[str, float]:
        motor = self.motor
        pulses = motor.pulses() if isinstance(motor, Stepper) else 0
        own = {"time_s": self._wires.now(), "drive_mm": motor.position_mm, "pulses": pulses}
        return self.frame.truth() | own | {"overdriven": motor.overdriven}

    def perform(self, action: str, **data: Any) -> None:
        """Do what a prompt asks of the operator."""
        frame = self.frame
        if action == "weights":
            self.load = max(0.0, data["force_n"] - self._rig.normal.plate_weight_n)
        elif action == "reference":
            self.force_sensor(data["sensor"], data["value"])
        elif action in ("remove", "empty"):
            frame.mount(None)
        elif isinstance(frame, PulloutBox):
            if action == "mount":
                frame.mount(Embedment(**data | self.specimen))
        elif action == "mount":
            frame.mount(replace(INTERFACES[data["procedure"]], **self.specimen))
        elif action == "inundate":
            frame.settling.wet = True
        elif action in ("separate", "rejoin"):
            frame.touching = action == "rejoin"
        elif action == "ram":
            frame.free_ram()
        elif action in ("block", "unblock"):
            frame.mount(None)
            frame.blocked = action == "block"
        elif action == "roughen":
            frame.ripple = data["ripple"]  # a damaged bearing: the friction's swing, as a share of its mean

    def open_switch(self, name: str, opened: bool = True) -> None:
        """A broken wire opens a switch just as pressing it does."""
        (self._opened.add if opened else self._opened.discard)(name)
        self._set_switches()

    def force_sensor(self, sensor: str, value: float | None) -> None:
        """Make a sensor face `value`, in its own unit, or with None the frame again."""
        channel = self._rig.sensors[sensor].slot
        if self._rig.sensors[sensor].channel == "scale":
            self._scale_mm = value
        elif value is None:
            self.sensors.forced.pop(channel, None)
        else:
            self.sensors.forced[channel] = value

    def stick_sensor(self, sensor: str) -> None:
        channel = self._rig.sensors[sensor].channel
        if channel != "scale":
            self.force_sensor(sensor, self._quantities[self.sensors.source(channel)])
        elif self.scale:
            self.scale.stuck = True

    def rescale_sensor(self, sensor: str, factor: float) -> None:
        """Give a sensor an error in its scale; -1 swaps its wires."""
        channel = self._rig.sensors[sensor].channel
        if channel != "scale":
            self.sensors.rescale(channel, factor)
        elif self.scale:
            self.scale.counts_per_mm *= factor

    def set_motor(self, share: float) -> None:
        self.motor.share = share

    def set_supply(self, share: float) -> None:
        self.supply = share

    def silence_adc(self, silent: bool = True) -> None:
        self.adc.silent = silent
