"""A rig in the board's terms: the settings that it is given, and conversions from units to its counts."""

import math
from dataclasses import dataclass
from typing import Any

from geoshear.config.board import Board
from geoshear.config.frame import Frame
from geoshear.config.rig import Role
from geoshear_fw import fields, protocol

_RAIL = protocol.FULL_SCALE - 1
_RATE_BAND_MM = 0.03
_SLACK_MM = 0.25  # allowed between drive and gauge, besides backlash and a share of the stretch
_ACCELERATION_SHARE = 0.9
_TIMER_LAG_TICKS = 3  # of an ADC that a timer polls and a median filters


@dataclass(frozen=True)
class Setup:
    frame: Frame
    board: Board
    tick_hz: float

    def ticks(self, seconds: float) -> int:
        return min(max(1, round(seconds * self.tick_hz)), protocol.WRAP - 1)

    def blocks(self, seconds: float) -> int:
        return min(max(1, round(seconds * self.tick_hz / protocol.BLOCK)), 1 << 19)

    def speed(self, mm_min: float) -> float:
        """In drive counts a tick, and no faster than the drive."""
        drive = self.frame.rig.drive
        size = min(abs(mm_min), drive.max_speed_mm_min)
        return math.copysign(size, mm_min) / 60 * drive.counts_per_mm / self.tick_hz

    def span(self, name: str | None, amount: float) -> int:
        """The counts of a sensor, or with None of the drive, that make up `amount`."""
        return round(amount * abs(self._slope(name)))

    def load(self, name: str, value: float) -> int:
        """The counts above zero at which a load sensor reads `value`, by its whole calibration."""
        return round(abs(self.frame.counts(name, value) - self.frame.counts(name, 0.0)))

    def sensor(self, *roles: Role) -> str:
        return self.frame.rig.named(*roles)[0]

    @property
    def gauge(self) -> str | None:
        """The gauge that follows the drive."""
        return self.frame.rig.first("displacement", "clamp")

    def slot(self, name: str | None) -> int:
        return self.frame.rig.sensors[name].slot if name else protocol.DRIVE

    def mask(self, *roles: Role) -> int:
        return sum(1 << self.slot(name) for name in self.frame.rig.named(*roles))

    def _slope(self, name: str | None) -> float:
        return self.frame.counts_per_unit(name) if name else self.frame.rig.drive.counts_per_mm

    def watch(self, ending: str, limit: float, weights: dict[str | None, float]) -> list[int]:
        """End a step when the weighted sum of these sensors, from their zeros, passes `limit`."""
        per_count = {name: weight / self._slope(name) for name, weight in weights.items()}
        scale = 32 / max(map(abs, per_count.values()))
        terms = [n for name, weight in per_count.items() for n in (self.slot(name), round(weight * scale))]
        return [protocol.ENDINGS.index(ending), round(limit * scale / 32), *terms]

    @property
    def regulated(self) -> bool:
        return self.frame.rig.normal.kind == "regulator"

    def normal(self, value: float) -> dict[str, int]:
        """The fields of a step that holds this normal load (N on a shear frame, kPa in an air bag)."""
        if not self.regulated:
            return {}
        name = self.sensor("normal", "pressure")
        plate = self.frame.rig.normal.plate_weight_n
        return {"normal": self.load(name, value - plate) + self.span(name, plate) if value > plate else 0}

    def _limited(self, key: str, name: str, least: float, greatest: float) -> dict[str, int]:
        most = fields.SPAN if self.slot(name) == protocol.SCALE else _RAIL
        ends = sorted(min(max(round(self.frame.counts(name, v)), -most), most) for v in (least, greatest))
        sign = 1 if self._slope(name) > 0 else -1
        return {key: self.slot(name), f"{key}_sign": sign, f"{key}_low": ends[0], f"{key}_high": ends[1]}

    def config(self) -> dict[str, Any]:
        frame, rig = self.frame, self.frame.rig
        drive, force = rig.drive, self.sensor("force")
        stretch_mm = rig.limits.force_n / frame.stiffness_n_mm
        polled_s = 0.0 if "drdy" in self.board.adc.pins else _TIMER_LAG_TICKS / self.tick_hz
        config: dict[str, Any] = {
            "tick_hz": self.tick_hz,
            "valve": int(drive.kind == "valve"),
            "reverse": int(drive.reverse),
            "speed": drive.max_speed_mm_min / 60 * drive.counts_per_mm,
            "acceleration": _ACCELERATION_SHARE * drive.acceleration_mm_s2 * drive.counts_per_mm,
            "lag": (drive.response_time_s or 0.0) + polled_s,
            "compliance": drive.counts_per_mm / frame.stiffness_n_mm / abs(self._slope(force)),
            "travel": self.span(None, rig.limits.travel_mm + stretch_mm + frame.backlash_mm + 0.5),
            "rate_band": min(max(1, self.span(None, _RATE_BAND_MM)), 1 << 14),
            "overhang": min(self.span(self.gauge, rig.box.overhang_mm), fields.SPAN),
            "length": self.span(self.gauge, rig.box.length_mm),
            **self._limited("force", force, -rig.limits.force_n, rig.limits.force_n),
        }
        if gauge := self.gauge:
            # A scale counts from wherever it was switched on, so only a gauge has ends to its stroke.
            stroke = rig.sensors[gauge].capacity
            ends = (-2 * stroke, 2 * stroke) if self.slot(gauge) == protocol.SCALE else (0.0, stroke)
            config |= self._limited("gauge", gauge, ends[0] - 0.01 * stroke, ends[1] + 0.01 * stroke)
            config["gauge_ratio"] = drive.counts_per_mm / abs(self._slope(gauge))
            if drive.kind == "stepper":
                config["slack"] = self.span(None, _SLACK_MM + frame.backlash_mm + 0.3 * stretch_mm)
        return config | (self._regulator() if self.regulated else {})

    def _regulator(self) -> dict[str, Any]:
        rig, name = self.frame.rig, self.sensor("normal", "pressure")
        limit = rig.limits.normal_force_n or rig.limits.normal_pressure_kpa or rig.sensors[name].capacity
        # A plan may use the limit itself, so the trip lies a little above it.
        limited = self._limited("normal", name, 1.02 * limit, 1.02 * limit)
        del limited["normal_low"]
        return limited | {
            "normal_span": self.span(name, rig.normal.full_force_n or rig.normal.full_pressure_kpa or 0.0),
            "normal_offset": self.span(name, rig.normal.plate_weight_n),
            "normal_lag": rig.normal.response_time_s,
        }

    def gains(self) -> list[int]:
        by_slot = {sensor.slot: sensor.gain for sensor in self.frame.rig.sensors.values()}
        return [by_slot.get(slot, 1) for slot in range(protocol.SCALE)]

    def ceilings(self) -> dict[str, list[float]]:
        """For `flash`: the limits as ranges, with room for a new calibration to move them a little."""
        config = self.config()
        force = 0.05 * (config["force_high"] - config["force_low"]) / 2
        low, high = config["force_low"] - force, config["force_high"] + force
        ceilings = {"force_low": [low, high], "force_high": [low, high], "force": [config["force"]] * 2}
        return ceilings | {name: [0, 1.05 * config[name]] for name in ("speed", "travel")}
