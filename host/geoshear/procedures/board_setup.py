"""A rig in the board's terms: the settings that it is given, and conversions from units to its counts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from geoshear.config.board import Board
from geoshear.config.channels import Channels
from geoshear.config.chips import READERS
from geoshear.config.rig import Rig
from geoshear.config.rig_file import Role
from geoshear.procedures import bounds
from geoshear_fw import protocol
from geoshear_fw.link import fields

_RAIL = protocol.FULL_SCALE - 1
_RATE_BAND_MM = 0.03
_SLACK_MM = 0.25  # allowed between drive and gauge, besides backlash and stretch
_GAUGES_MM = 0.9  # by which a pullout gauge may lead the one in front of it
_OVERRUN_MM = 0.35  # past the limit of travel, which a plan may use whole
_ACCELERATION_SHARE = 0.9
_FILTER_TICKS = 1.5  # of the ADC's own filter
_TIMER_LAG_TICKS = 4  # of an ADC that a timer polls and a median filters


@dataclass(frozen=True)
class BoardSetup:
    rig: Rig
    board: Board
    tick_hz: float
    offsets: tuple[int, ...] = ()  # the ADC's own, by channel, once the board has measured them

    @cached_property
    def channels(self) -> Channels:
        return self.rig.channels(self.board)

    def unknown_offset(self, name: str) -> int:
        """In counts: the usual size of what the sensor's chip adds, and can neither measure nor remove."""
        slots = [self.slot(part) for part in self.rig.parts(name)]
        places = (source.input for source in self.channels.sources if source.channel in slots)
        return max((READERS[place.driver].offset_counts for place in places), default=0)

    def ticks(self, seconds: float) -> int:
        return min(max(1, round(seconds * self.tick_hz)), protocol.WRAP - 1)

    def blocks(self, seconds: float) -> int:
        return min(max(1, round(seconds * self.tick_hz / protocol.BLOCK)), 1 << 19)

    def speed(self, mm_min: float) -> float:
        """In drive counts a tick, and no faster than the drive."""
        drive = self.rig.drive
        size = min(abs(mm_min), drive.max_speed_mm_min)
        return math.copysign(size, mm_min) / 60 * drive.counts_per_mm / self.tick_hz

    def span(self, name: str | None, amount: float) -> int:
        """The counts of a sensor, or with None of the drive, that make up `amount`."""
        return round(amount * abs(self._slope(name)))

    def load(self, name: str, value: float) -> int:
        """The counts above zero at which a load sensor reads `value`, by its whole calibration."""
        return round(abs(self.rig.counts(name, value) - self.rig.counts(name, 0.0)))

    def carried(self, name: str, counts: float) -> float:
        """The load on a sensor that has not been zeroed: its reading, less what the ADC itself adds.

        A calibration has taken that off already. An HX711 cannot measure it, and is given its usual size.
        """
        if not self.rig.includes_offset(name):
            zero = self.rig.counts(name, 0.0)
            if most := self.unknown_offset(name):
                counts -= min(max(counts - zero, -most), most)
            elif self.offsets:
                counts -= self.offsets[self.slot(name)]
        return float(self.rig.value(name, counts))

    def sensor(self, *roles: Role) -> str:
        return self.rig.named(*roles)[0]

    @property
    def gauge(self) -> str | None:
        """The gauge that follows the drive."""
        return self.rig.first("displacement", "clamp")

    def slot(self, name: str | None) -> int:
        return self.rig.sensors[name].slot if name else protocol.DRIVE

    def mask(self, *roles: Role) -> int:
        """A total's members are zeroed with it."""
        return sum(1 << sensor.slot for sensor in self.rig.sensors.values() if sensor.role in roles)

    def _slope(self, name: str | None) -> float:
        return self.rig.counts_per_unit(name) if name else self.rig.drive.counts_per_mm

    def watch(self, ending: str, limit: float, weights: Mapping[Any, float]) -> list[int]:
        """End a step when the weighted sum of these sensors, from their zeros, passes `limit`."""
        per_count = {name: weight / self._slope(name) for name, weight in weights.items()}
        scale = 32 / max(map(abs, per_count.values()))
        terms = [n for name, weight in per_count.items() for n in (self.slot(name), round(weight * scale))]
        return [protocol.ENDINGS.index(ending), round(limit * scale / 32), *terms]

    @property
    def regulated(self) -> bool:
        return self.rig.normal.kind == "regulator"

    @property
    def vents_on_reset(self) -> bool:
        return self.regulated and not (self.board.output and self.board.output.holds_through_reset)

    def normal(self, value: float) -> dict[str, int]:
        """The fields of a step that holds this normal load (N on a shear frame, kPa in an air bag)."""
        if self.rig.normal.kind == "dead-weight":
            return {}
        name = self.sensor("normal", "pressure")
        plate = self.rig.normal.plate_weight_n
        return {"normal": self.load(name, value - plate) + self.span(name, plate) if value > plate else 0}

    def _limited(self, key: str, name: str, least: float, greatest: float) -> dict[str, int]:
        most = fields.SPAN if self.slot(name) == protocol.SCALE else _RAIL
        ends = sorted(min(max(round(self.rig.counts(name, v)), -most), most) for v in (least, greatest))
        sign = 1 if self._slope(name) > 0 else -1
        return {key: self.slot(name), f"{key}_sign": sign, f"{key}_low": ends[0], f"{key}_high": ends[1]}

    def config(self) -> dict[str, Any]:
        rig = self.rig
        drive, force = rig.drive, self.sensor("force")
        train = bounds.train(rig)
        per_n = drive.counts_per_mm / abs(self._slope(force))
        stretch_mm = rig.limits.force_n / train.softest_n_mm
        config: dict[str, Any] = {
            "tick_hz": self.tick_hz,
            "valve": int(drive.kind == "valve"),
            "pulsing": int(rig.kind == "pullout"),
            "tuned": int(bool(rig.tuning)),
            "reverse": int(drive.reverse),
            "millimetre": drive.counts_per_mm,
            "speed": drive.max_speed_mm_min / 60 * drive.counts_per_mm,
            "acceleration": _ACCELERATION_SHARE * drive.acceleration_mm_s2 * drive.counts_per_mm,
            "compliance": per_n / train.stiffest_n_mm,
            "softest": per_n / train.softest_n_mm,
            "backlash": train.backlash_mm * drive.counts_per_mm,
            "travel": self.span(None, rig.limits.travel_mm + stretch_mm + train.backlash_mm + _OVERRUN_MM),
            "rate_band": min(max(1, self.span(None, _RATE_BAND_MM)), 1 << 14),
            "overhang": min(self.span(self.gauge, rig.box.overhang_mm), fields.SPAN),
            "length": self.span(self.gauge, 1e6 * rig.box.area_m2 / rig.box.width_mm),
            "offsets": sum(
                1 << self.slot(name)
                for name in rig.named("force", "normal", "pressure")
                if not rig.includes_offset(name)
            ),
            **self._limited("force", force, -rig.limits.force_n, rig.limits.force_n),
            **self._response(),
        }
        if gauge := self.gauge:
            stroke = rig.sensors[gauge].capacity
            ends = (0.0, stroke) if rig.sensors[gauge].has_ends else (-2 * stroke, 2 * stroke)
            config |= self._limited("gauge", gauge, ends[0] - 0.01 * stroke, ends[1] + 0.01 * stroke)
            config["gauge_ratio"] = drive.counts_per_mm / abs(self._slope(gauge))
            config["slack"] = self.span(None, _SLACK_MM)
        if rig.kind == "pullout":
            config |= self._pullout()
        return config | ({} if rig.normal.kind == "dead-weight" else self._normal_load())

    def _response(self) -> dict[str, float]:
        """How soon the force's reading answers the drive."""
        drive, tuning = self.rig.drive, self.rig.tuning
        delay_s = (_FILTER_TICKS if self.board.reader.paces_tick else _TIMER_LAG_TICKS) / self.tick_hz
        delay_s = max(delay_s, self.channels.delay_s(self.slot(self.sensor("force")), self.tick_hz))
        if tuning and self.rig.kind == "pullout":
            return {"delay": tuning.train.delay_s, "lag": tuning.valve.lag_s if tuning.valve else 0.0}
        response_s = bounds.least_response_s(drive)
        return {"delay": delay_s + response_s / 3, "lag": 2 * response_s / 3}

    def _pullout(self) -> dict[str, Any]:
        rig, tuning = self.rig, self.rig.tuning
        fronts, rears = rig.named("front"), rig.named("rear")
        # No gauge can be further on than those nearer the pull. The first of each is the one blamed.
        orders = [({rear: 1.0}, fronts) for rear in rears[:2]]
        orders += [({front: 1.0}, [self.gauge]) for front in fronts[:2] if self.gauge]
        leads = [one | dict.fromkeys(others, -1 / len(others)) for one, others in orders]
        leads += [{front: -1.0} | dict.fromkeys(rears, 1 / len(rears)) for front in fronts[:2]]
        config: dict[str, Any] = {
            "front": self.slot(fronts[0]),
            "front_ratio": rig.drive.counts_per_mm / abs(self._slope(fronts[0])),
            "watches": [self.watch("fault", _GAUGES_MM, weights) for weights in leads],
        }
        if tuning:
            config["lost_motion"] = tuning.train.backlash_mm * rig.drive.counts_per_mm
            config["resonance"] = tuning.train.resonance_hz or 0.0
            config["damping"] = tuning.train.damping or 0.05
            if valve := tuning.valve:
                config |= {"valve_null": valve.null, "valve_gain": valve.gain, "valve_back": valve.back_gain}
        return config

    def _normal_load(self) -> dict[str, Any]:
        rig, name = self.rig, self.sensor("normal", "pressure")
        limit = rig.limits.normal_force_n or rig.limits.normal_pressure_kpa or rig.sensors[name].capacity
        full = rig.normal.full_force_n or rig.normal.full_pressure_kpa or limit
        # A plan may use the limit itself, so the trip lies a little above it.
        limited = self._limited("normal", name, 1.02 * limit, 1.02 * limit)
        del limited["normal_low"]
        limited |= {
            "normal_span": self.span(name, full),
            "normal_offset": self.span(name, rig.normal.plate_weight_n),
        }
        if not self.regulated:
            return limited
        known = bounds.regulator(self.rig)
        return limited | {
            "normal_limit": min(limit / full, 4.0),
            "normal_gain": known.gain,
            "normal_start": known.start,
            "normal_dead": known.dead_zone,
            "normal_wait": known.wait_s,
        }

    @property
    def height_weights(self) -> dict[int, float]:
        """By channel, the second stepper's steps for each count of a vertical gauge, over their number."""
        screw, gauges = self.rig.normal.drive, self.rig.named("vertical")
        assert screw
        return {self.slot(name): screw.counts_per_mm / self._slope(name) / len(gauges) for name in gauges}

    def spring(self, stiffness_n_mm: float) -> float:
        """A step's field. An infinite stiffness holds the height."""
        assert self.rig.normal.drive
        return self.rig.normal.drive.counts_per_mm / stiffness_n_mm / abs(self._slope(self.sensor("normal")))

    def press(self) -> dict[str, float]:
        screw, known = self.rig.normal.drive, bounds.ram(self.rig)
        assert screw
        watched = self.rig.named("normal", "vertical")
        return {
            "reverse": int(screw.reverse),
            "millimetre": screw.counts_per_mm,
            "speed": screw.max_speed_mm_min / 60 * screw.counts_per_mm,
            "acceleration": _ACCELERATION_SHARE * screw.acceleration_mm_s2 * screw.counts_per_mm,
            "compliance": self.spring(known.stiffest_n_mm),
            "play": int(known.least_play_mm * screw.counts_per_mm),
            "most_play": round(known.most_play_mm * screw.counts_per_mm),
            "doubt": round(known.doubt_mm * screw.counts_per_mm),
            "delay": max(self.channels.delay_s(self.slot(name), self.tick_hz) for name in watched),
        }

    def _options(self) -> dict[str, Any]:
        """Each makes the board load more firmware, so none is sent unless it is needed."""
        rig = self.rig
        options: dict[str, Any] = {"round": True} if rig.box.diameter_mm else {}
        if any(rig.sensors[name].members for name in rig.named("force", "normal")):
            options["imbalance"] = math.ceil(rig.limits.imbalance_percent)
        if rig.normal.kind == "stepper":
            options |= {"press": self.press(), "gauges": list(self.height_weights.items())}
        return options | ({"jack": True} if rig.normal.kind == "jack" else {})

    def settings(self) -> dict[str, Any]:
        """What CONFIGURE takes."""
        valve = self.rig.tuning and self.rig.tuning.valve
        curve = [min(max(round(1e6 * share), 0), 200_000) for share in valve.curve] if valve else []
        return {"config": self.config(), "curve": curve} | self.channels.settings() | self._options()

    def ceilings(self) -> dict[str, list[float]]:
        """For `flash`: the limits as ranges, with room for a new calibration to move them a little."""
        config = self.config()
        force = 0.05 * (config["force_high"] - config["force_low"]) / 2
        low, high = config["force_low"] - force, config["force_high"] + force
        ceilings = {"force_low": [low, high], "force_high": [low, high], "force": [config["force"]] * 2}
        if self.rig.normal.drive:  # nothing else bounds a screw
            zero = self.rig.counts(self.sensor("normal"), 0.0)
            ceilings["normal_high"] = sorted([zero, zero + 1.05 * (config["normal_high"] - zero)])
        untuned = replace(self, rig=replace(self.rig, calibrations=())).config()
        return ceilings | {name: [0, 1.05 * max(config[name], untuned[name])] for name in ("speed", "travel")}
