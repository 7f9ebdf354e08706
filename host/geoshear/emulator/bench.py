"""One rig on the bench: chips, motor, regulator, frame and switches, joined to a controller's wires.

It also stands in for the operator's hands, and for what can go wrong.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from geoshear.config.chips import inputs_of
from geoshear.config.fitting import fit
from geoshear.config.rig_file import RigFile
from geoshear.emulator.chips.ads131 import Ads131
from geoshear.emulator.chips.ads1256 import Ads1256
from geoshear.emulator.chips.dac856x import Dac8562
from geoshear.emulator.faced import Faced
from geoshear.emulator.model import SENSOR_EVENTS, ModelEvent, parse_model, sensor_named
from geoshear.emulator.motor import Stepper, Valve
from geoshear.emulator.options import EmulatorOptions
from geoshear.emulator.pullout_box import PulloutBox
from geoshear.emulator.ram import HandJack, ScrewRam
from geoshear.emulator.regulator import Regulator
from geoshear.emulator.sensors import RAIL, QuadratureScale, Sensors, Signal, output_chip
from geoshear.emulator.shear_frame import ShearFrame
from geoshear.emulator.specimens import INTERFACES, PulloutSpecimen
from geoshear.emulator.truth_file import TruthFile
from geoshear.emulator.wires import Wires
from geoshear.link.description import BoardDescription

_SWITCH_MARGIN_MM = 6.0


class Bench:
    def __init__(self, wires: Wires, rig: RigFile, board: BoardDescription, options: EmulatorOptions) -> None:
        self._wires = wires
        self._rig = rig
        self._fitted = {name: s for name, s in fit(rig, inputs_of(board)).items() if not s.members}
        self._switches = board["switches"]
        self._opened: set[str] = set()
        self._within = True
        self._far_mm = rig.limits.travel_mm + _SWITCH_MARGIN_MM
        self._full_load = rig.normal.full_force_n or rig.normal.full_pressure_kpa or 0.0
        self._time_s = self.load = 0.0
        self.specimen: dict[str, float] = options.get("specimen", {})
        self.model = model = parse_model(options.get("model", ""), "the model", rig)
        self.regulator = Regulator(model.regulator)
        self._dips: list[float] = []
        self._drive_supplied = self._ram_supplied = True
        self.watchers: list[Callable[[float], None]] = []  # called with the time, at each conversion
        self.frame = ShearFrame(rig, model) if rig.kind == "shear" else PulloutBox(model.train)
        self.dac = output_chip(wires, board["dac"]) if board["dac"] else None
        self.motor: Stepper | Valve
        if rig.drive.kind == "valve" and isinstance(self.dac, Dac8562):
            self.motor = Valve(wires, board["drive"], rig.drive, self.dac, model.valve)
        else:
            self.motor = Stepper(wires, board["drive"], rig.drive)
        self.ram: ScrewRam | HandJack | None = None
        if isinstance(self.frame, ShearFrame) and rig.normal.drive and "normal_drive" in board:
            self.ram = ScrewRam(wires, board["normal_drive"], rig.normal.drive, model.ram, self.frame)
        elif isinstance(self.frame, ShearFrame) and rig.normal.kind == "jack":
            self.ram = HandJack(model.jack, self.frame)
        self.scale = None
        self._scale_mm: float | None = None  # where a hand holds the scale
        for sensor in self._fitted.values():
            if sensor.channel == "scale" and board["scale"]:
                counts = sensor.counts_at_capacity - sensor.counts_at_zero
                self.scale = QuadratureScale(wires, board["scale"], counts / sensor.capacity)
        self._regulated = self.dac if rig.normal.kind == "regulator" else None
        self._faced = Faced(self._fitted, self.frame.ROLES, model.sensors, rig.kind == "shear")
        self._quantities = self._faced.of(self.frame.advance(0.0, 0.0, 0.0), 0.0)
        hum = model.sensors.hum_n / rig.sensors[rig.named("force")[0]].full
        signals, seed = list(self._signals()), options.get("seed", 0)
        self.sensors = Sensors(wires, board, signals, self._advance, model.sensors, hum, seed)
        self.adc = self.sensors.chips[0]
        self._set_switches()
        for event in model.events:
            wires.after(event.at_s, partial(self.strike, event))
        self._truth_file = TruthFile(Path(options["truth"]), self.frame) if options.get("truth") else None
        if self._truth_file:
            self.watchers.append(self._truth_file)

    def close(self) -> None:
        if self._truth_file:
            self._truth_file.close()

    def _signals(self) -> Iterator[Signal]:
        for name, sensor in self._fitted.items():
            if sensor.input and name in self._faced.places:
                scale = sensor.capacity, sensor.counts_at_zero, sensor.counts_at_capacity
                noise = self.frame.NOISE.get(sensor.role)
                yield Signal(sensor.slot, sensor.input, sensor.gain, self._faced.places[name], *scale, noise)

    def _advance(self) -> Sequence[float]:
        now = self._wires.now()
        step_s = now - self._time_s
        self._time_s = now
        frame = self.frame
        if self._regulated:
            self.load = self.regulator.advance(now, step_s, self._regulated.regulator_share) * self._full_load
        elif self.ram:
            self.load = self.ram.advance(now, step_s)
        drive_mm = self.motor.advance(now, step_s, frame.force_n)
        self._quantities = self._faced.of(frame.advance(step_s, drive_mm, self.load), now)
        if self.scale:
            self.scale.follow(frame.position_mm if self._scale_mm is None else self._scale_mm)
        if (-_SWITCH_MARGIN_MM < drive_mm < self._far_mm) != self._within:
            self._within = not self._within
            self._set_switches()
        for watcher in self.watchers:
            watcher(now)
        return self._quantities

    def _set_switches(self) -> None:
        reached = "" if self._within else "forward_limit" if self.motor.position_mm > 0 else "reverse_limit"
        self.motor.powered = self._drive_supplied and "emergency_stop" not in self._opened
        if isinstance(self.ram, ScrewRam):
            self.ram.motor.powered = self._ram_supplied and "emergency_stop" not in self._opened
            self.ram.opened = {name.removeprefix("normal_") for name in self._opened if "normal_" in name}
            self.ram.set_switches()
        for name, pin in self._switches.items():
            self._wires.drive(pin, name in self._opened or name == reached)

    def truth(self) -> dict[str, float]:
        motor = self.motor
        pulses = motor.pulses() if isinstance(motor, Stepper) else 0
        own = {"time_s": self._wires.now(), "drive_mm": motor.position_mm, "pulses": pulses}
        if isinstance(self.ram, ScrewRam):
            own["ram_pulses"] = self.ram.motor.pulses()
        return self.frame.truth() | own | {"overdriven": motor.overdriven}

    def perform(self, action: str, **data: Any) -> None:
        """Do what a prompt asks of the operator."""
        frame = self.frame
        if action in ("mount", "remove", "empty", "separate", "block"):
            self.regulator.lift()
        if action == "weights":
            self.load = max(0.0, data["force_n"] - self._rig.normal.plate_weight_n)
            self.regulator.preload(self.load / (self._full_load or 1.0))
        elif action == "pump" and isinstance(self.ram, HandJack):
            self.ram.wanted_n = max(0.0, data["force_n"] - self._rig.normal.plate_weight_n)
        elif action == "reference":
            self.force_sensor(data["sensor"], data["value"])
        elif action in ("remove", "empty"):
            frame.mount(None)
        elif action in ("block", "unblock"):
            frame.mount(None)
            frame.blocked = action == "block"
        elif isinstance(frame, PulloutBox):
            if action == "mount":
                frame.mount(PulloutSpecimen(**data | self.specimen))
        elif action == "mount":
            frame.mount(replace(INTERFACES[data["procedure"]], **self.specimen))
        elif action == "inundate":
            frame.settling.wet = True
        elif action in ("separate", "rejoin"):
            frame.touching = action == "rejoin"
        elif action == "ram":
            frame.free_ram()
        elif action == "roughen":
            frame.ripple = data["ripple"]  # a damaged bearing: the friction's swing, as a share of its mean
        if self.ram and action in ("mount", "remove", "empty", "rejoin", "block"):
            self.ram.place()

    def strike(self, event: ModelEvent) -> None:
        """Begin one of the model's events, and see to its end."""
        self._apply(event, True)
        if event.lasts_s:
            self._wires.after(event.lasts_s, partial(self._apply, event, False))
        elif event.kind == "dac-power":
            self._apply(event, False)

    def _apply(self, event: ModelEvent, begins: bool) -> None:
        if event.kind in SENSOR_EVENTS:
            self._break_sensor(event.kind, str(sensor_named(self._rig, str(event.sensor))), begins)
        elif event.kind == "silent-sensor":
            sensor = self._fitted[str(sensor_named(self._rig, str(event.sensor)))]
            if sensor.input:
                self.sensors.chip_of(sensor.slot).silent = begins
            elif self.scale:
                self.scale.stuck = begins
        elif event.kind == "normal-drive-power":
            self._ram_supplied = not begins
            self._set_switches()
        elif event.kind == "normal-limit":
            for name in ("normal_forward_limit", "normal_reverse_limit"):  # as when their cable is cut
                self.open_switch(name, begins)
        elif event.kind == "unattended" and isinstance(self.ram, HandJack):
            self.ram.attended = not begins
        elif event.kind == "supply":
            (self._dips.append if begins else self._dips.remove)((event.level_percent or 0.0) / 100)
            self.set_supply(min(self._dips, default=1.0))
        elif event.kind == "drive-power":
            self._drive_supplied = not begins
            self._set_switches()
        elif event.kind == "adc-power":
            self.adc.silent = begins
            if isinstance(self.adc, Ads131 | Ads1256):
                self.adc.reset()
        elif self.dac:
            self.dac.set_power(not begins)

    def _break_sensor(self, kind: str, sensor: str, broken: bool) -> None:
        channel = self._fitted[sensor].channel
        if kind == "reversed-sensor":
            self.rescale_sensor(sensor, -1)
        elif channel == "scale":  # it has no zero or full scale to fall to
            assert self.scale
            self.scale.stuck = broken
        elif not broken:
            self.sensors.stuck.pop(channel, None)
            self.sensors.pinned.pop(channel, None)
        elif kind == "stuck-sensor":
            self.stick_sensor(sensor)
        else:
            self.sensors.pinned[channel] = RAIL if kind == "saturated-sensor" else 0.0

    def open_switch(self, name: str, opened: bool = True) -> None:
        """A broken wire opens a switch just as pressing it does."""
        (self._opened.add if opened else self._opened.discard)(name)
        self._set_switches()

    def force_sensor(self, sensor: str, value: float | None) -> None:
        """Make a sensor face `value`, in its own unit, or with None the frame again."""
        channel = self._fitted[sensor].slot
        if self._fitted[sensor].channel == "scale":
            self._scale_mm = value
        elif value is None:
            self.sensors.forced.pop(channel, None)
        else:
            self.sensors.forced[channel] = value

    def stick_sensor(self, sensor: str) -> None:
        channel = self._fitted[sensor].channel
        if channel != "scale":
            sensors = self.sensors
            sensors.stuck[channel] = sensors.forced.get(channel, self._quantities[sensors.source(channel)])
        elif self.scale:
            self.scale.stuck = True

    def rescale_sensor(self, sensor: str, factor: float) -> None:
        """Give a sensor an error in its scale; -1 swaps its wires."""
        channel = self._fitted[sensor].channel
        if channel != "scale":
            self.sensors.rescale(channel, factor)
        elif self.scale:
            self.scale.counts_per_mm *= factor

    def set_motor(self, share: float) -> None:
        self.motor.share = share

    def set_supply(self, share: float) -> None:
        self.regulator.supply = share

    def silence_adc(self, silent: bool = True) -> None:
        self.adc.silent = silent
