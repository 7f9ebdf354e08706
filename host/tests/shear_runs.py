"""Run files written from a known specimen, for testing their reduction without a rig."""

import math

import numpy as np

from curves import softening
from geoshear.config.rig import parse_rig
from geoshear.resources import TEMPLATES
from geoshear.store.runfile import RunFile
from geoshear_fw import protocol

TICK_HZ = 250
FRICTION_N = 70.0
RIG = (TEMPLATES / "rigs" / "shear.toml").read_text(encoding="utf-8")
EQUAL_BOXES = RIG.replace('"405 mm"', '"305 mm"')
NO_GAUGE = RIG[: RIG.index("[sensors.horizontal]")] + RIG[RIG.index("[sensors.vertical]") :]
AREA_M2 = 0.305**2
STRESSES_KPA = (47.9, 239.0, 479.0)


def peak_kpa(normal_kpa):
    return 24.9 + normal_kpa * math.tan(math.radians(23))


def residual_kpa(normal_kpa):
    return 18.2 + normal_kpa * math.tan(math.radians(12))


def worked_example(position_mm, normal_kpa):
    """The specimen of D7702 7.3."""
    return softening(position_mm, peak_kpa(normal_kpa), residual_kpa(normal_kpa))


class Recorder:
    """Collects stages, and writes them as the board would have recorded them."""

    def __init__(self, index=0, rig=RIG, plan="", seed=0):
        self.index, self.rig, self.normal_kpa = index, rig, STRESSES_KPA[index]
        specimens = "".join(f'[[specimens]]\nnormal_stress = "{kpa} kPa"\n' for kpa in STRESSES_KPA)
        self.plan = f'procedure = "D5321-A"\n{plan}\n{specimens}'
        self.frame = parse_rig(rig, "rig")
        self.random = np.random.default_rng(seed)
        self.rows, self.stages, self.tick = [], [], 0

    def _add(self, kind, tick, aux, channels):
        padded = [*map(int, channels), *[0] * protocol.CHANNELS][: protocol.CHANNELS]
        self.rows.append([len(self.rows), kind, len(self.stages) - 1, int(tick), int(aux), *padded])

    def _counts(self, drive_mm=0.0, **values):
        channels = [0] * protocol.CHANNELS
        for name, sensor in self.frame.sensors.items():
            offset, slope = self.frame.coefficients(name)
            channels[sensor.slot] = round((values.get(name, 0.0) - offset) / slope)
        channels[protocol.DRIVE] = round(drive_mm * 32000)
        return channels

    def stage(self, purpose, time_s, ending, info=None, **values):
        """`time_s` are the ends of the means, from the stage's start."""
        loads = {"normal_kpa": self.normal_kpa, "normal_n": self.normal_kpa * AREA_M2 * 1000}
        self.stages.append({"purpose": purpose, "label": purpose, "info": loads | (info or {})})
        self._add(protocol.EVENT, self.tick, protocol.EVENTS.index("start"), [])
        ticks = self.tick + np.round(np.asarray(time_s) * TICK_HZ)
        for row, (tick, span) in enumerate(zip(ticks, np.diff(ticks, prepend=self.tick), strict=True)):
            at = {name: column[row] for name, column in values.items()}
            counts = self._counts(normal=loads["normal_n"], **at)
            self._add(protocol.MEAN, tick, max(span // protocol.BLOCK, 1), counts)
        self.tick = ticks[-1]
        if ending:
            self._add(
                protocol.EVENT, self.tick, protocol.EVENTS.index("end"), [protocol.ENDINGS.index(ending)]
            )
        return self

    def shear(self, position_mm, force_n, ending="displacement", direction=1, number=1, step_s=0.6, **info):
        """`force_n` is the specimen's; the frame adds its friction, stretch, slack and noise."""
        measured_n = direction * (force_n + FRICTION_N)
        return self.stage(
            "shear",
            step_s * np.arange(1, len(force_n) + 1),
            ending,
            {"pass": number, "direction": direction, "rate_mm_min": 5.0} | info,
            shear=measured_n + self.random.normal(0, 5 / math.sqrt(step_s * TICK_HZ), len(force_n)),
            horizontal=position_mm,
            drive_mm=position_mm + measured_n / 50_000 + 0.05 * (direction > 0),
        )

    def usual(self, until_mm=75.0, ending="displacement"):
        position_mm = np.arange(0.025, until_mm, 0.05)
        return self.shear(position_mm, worked_example(position_mm, self.normal_kpa) * AREA_M2 * 1000, ending)

    def greatest_block(self, position_mm, force_n, tick):
        counts = self._counts(shear=force_n + FRICTION_N, horizontal=position_mm)
        self._add(protocol.PEAK, tick, 0, counts)
        return self

    def write(self, folder, status="complete", **meta):
        friction = {"normal_n": 0, "travel_mm": 75, "forces_n": [60, FRICTION_N, 55]}
        meta |= {
            "name": f"Specimen {self.index + 1}",
            "specimen": self.index,
            "started": "2025-03-01T09:00:00+00:00",
            "status": status,
            "emulated": "emulator",
            "tick_hz": TICK_HZ,
            "board": {},
            "geoshear": "0",
            "plan": self.plan,
            "rig": self.rig,
            "calibrations": [{"kind": "friction", "date": "2025-02-01", "runs": [friction]}],
        }
        path = folder / f"{len(list(folder.glob('*.sqlite')))}.sqlite"
        with RunFile.create(path, meta, self.stages) as file:
            file.append(self.rows)
        return path
