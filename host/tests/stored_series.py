"""Jobs from the templates, and stored shear runs with closed-form contents that a test can spoil."""

import datetime
import math
import tomllib
from dataclasses import dataclass, field

import numpy as np
import tomlkit

from curves import softening, terzaghi
from geoshear.config.calibration import FrictionCalibration, FrictionRun, SensorCalibration
from geoshear.config.plan import parse_job
from geoshear.config.rig import parse_rig
from geoshear.config.templates import template_texts
from geoshear.store.runfile import RunFile
from geoshear_fw import protocol

DAY = datetime.date(2026, 3, 10)
TICK_HZ = 100
FRICTION_N = 100.0
T50_S = 300


def edited(text, changes):
    """A TOML text with values set by dotted key, or removed by None."""
    data = tomllib.loads(text)
    for key, value in (changes or {}).items():
        *parents, last = (int(part) if part.isdigit() else part for part in key.split("."))
        table = data
        for part in parents:
            table = table[part] if isinstance(part, int) else table.setdefault(part, {})
        if value is None:
            del table[last]
        else:
            table[last] = value
    return tomlkit.dumps(data)


def job_and_frame(template="d5321-a", plan=None, rig=None, on=None, units="SI", calibrations=()):
    plan_text, rig_text = template_texts(template, on, units)
    frame = parse_rig(edited(rig_text, rig), "rig.toml", tuple(calibrations))
    return parse_job(edited(plan_text, plan), "plan.toml"), frame


def sensor_record(name, date=DAY, **more):
    """A calibration that agrees with the reference shear frame's data sheet."""
    rig = job_and_frame()[1]
    span = (0.0, rig.sensors[name].capacity)
    record = {"sensor": name, "reference": "ring", "coefficients": rig.coefficients(name), "range": span}
    return SensorCalibration(date=date, **record | more)


def friction_record(forces_n=(FRICTION_N, 90.0), date=DAY, travel_mm=75.0, loads_n=(0, 45_000)):
    runs = [FrictionRun(normal_n=load_n, travel_mm=travel_mm, forces_n=forces_n) for load_n in loads_n]
    return FrictionCalibration(date=date, runs=runs)


def calibrated():
    return [*map(sensor_record, ("shear", "normal", "horizontal", "vertical")), friction_record()]


def strengths_kpa(normal_kpa):
    """The worked example of D7702 7.3."""
    return 24.9 + normal_kpa * math.tan(math.radians(23)), 18.2 + normal_kpa * math.tan(math.radians(12))


@dataclass
class Course:
    """How a run goes. The defaults are a flawless one."""

    travel_mm: float | None = None
    ending: str = "displacement"
    points: int = 300
    speed: float = 1.0  # of the planned rate
    load: float = 1.0  # of the planned normal load
    held_s: float = 7200.0
    t50_s: float = T50_S
    first_t50_s: float | None = None  # of the 100 s under the same load before it; else one reading
    held_load: object = None  # the share of the load, as a function of the time in the hold
    lurches: tuple = ()  # in shear: the travel at each sudden slip, its length, and the share of force lost
    first_force_n: float = 0.0
    zero_force_n: float = 0.0
    events: list = field(default_factory=list)  # kind and first argument
    meta: dict = field(default_factory=dict)


def write_run(path, job, frame, specimen=0, **changes):
    course, plan, rig = Course(**changes), job.plan, frame
    normal_kpa = plan.specimens[specimen].normal_stress_kpa
    normal_n = normal_kpa * rig.box.area_m2 * 1000
    rows = []

    def add(kind, step, time_s, aux, channels):
        rows.append([len(rows), kind, step, round(time_s * TICK_HZ), aux, *channels])

    def event(step, time_s, kind, argument=0):
        add(protocol.EVENT, step, time_s, protocol.EVENTS.index(kind), [argument] + [0] * 9)

    def reading(step, time_s, kind=protocol.MEAN, aux=1, **by_role):
        channels = [0] * protocol.CHANNELS
        if kind == protocol.MEAN and step < 2:  # a mean about its own time, since the one before
            aux = max(1, round((time_s * TICK_HZ - rows[-1][3]) / 2 / protocol.BLOCK))
            time_s += aux * protocol.BLOCK / 2 / TICK_HZ
        for name, sensor in rig.sensors.items():
            channels[sensor.slot] = round(np.interp(by_role.get(sensor.role, 0.0), *scales[name]))
        add(kind, step, time_s, aux, channels)

    scales = {
        name: ((-1e6, 1e6), (frame.counts(name, -1e6), frame.counts(name, 1e6))) for name in rig.sensors
    }
    load_n, timed = normal_n * course.load, protocol.ENDINGS.index("time")
    event(0, 0, "start")
    times_s = np.geomspace(0.3, 94, 50) if course.first_t50_s else [1.0]
    for time_s, degree in zip(times_s, terzaghi(times_s, course.first_t50_s or 0.01), strict=True):
        reading(0, time_s, force=course.first_force_n, normal=load_n, vertical=0.2 * (degree - 1))
    event(0, 100, "end", timed)
    event(1, 100, "start")
    times_s = np.geomspace(1, 0.97 * course.held_s, 70)
    for time_s, degree in zip(times_s, terzaghi(times_s, course.t50_s), strict=True):
        share = course.held_load(time_s) if course.held_load else 1.0
        reading(1, 100 + time_s, normal=share * load_n, vertical=degree)
    start_s = 100 + course.held_s
    event(1, start_s, "end", timed)
    reading(1, start_s, protocol.ZERO, 0b101, force=course.zero_force_n)
    event(2, start_s, "start")
    travel = np.linspace(0, course.travel_mm or plan.displacement_mm, course.points + 1)[1:]
    force = softening(travel, *strengths_kpa(normal_kpa)) * rig.box.area_m2 * 1000 + FRICTION_N
    for mm, force_n in zip(travel, force + course.zero_force_n, strict=True):
        end_s = start_s + 60 * mm / (plan.rate_mm_min * course.speed)
        for at_mm, by_mm, lost in course.lurches:
            if mm > at_mm:  # the drive wins its place back within a millimetre
                left = max(0.0, 1 - (mm - at_mm))
                mm, force_n = mm + by_mm * left, force_n * (1 - lost * left)
        reading(2, end_s, force=force_n, normal=load_n, displacement=mm, vertical=1 + mm / 500)
    for kind, argument in course.events:
        event(2, end_s, kind, argument)
    event(2, end_s, "end", protocol.ENDINGS.index(course.ending))

    info = {"normal_kpa": normal_kpa, "normal_n": normal_n}
    stages = [
        {"purpose": "hydrate" if plan.hydration else "seat", "label": "First", "info": info},
        {"purpose": "consolidate", "label": "Consolidate", "info": info},
        {
            "purpose": "shear",
            "label": "Shear",
            "info": info | {"pass": 1, "direction": 1, "rate_mm_min": plan.rate_mm_min},
        },
    ]
    meta = {
        "name": plan.specimen_names[specimen],
        "specimen": specimen,
        "started": f"{DAY}T09:00:00+00:00",
        "status": "complete",
        "emulated": "emulator",
        "tick_hz": TICK_HZ,
        "board": {},
        "geoshear": "0.1.0",
        "plan": job.text,
        "rig": frame.text,
        "calibrations": [record.model_dump(mode="json") for record in frame.calibrations],
    }
    with RunFile.create(path, meta | course.meta, stages) as file:
        file.append(rows)
    return path


def write_series(folder, job, rig, **changes):
    count = len(job.plan.specimens)
    return [write_run(folder / f"{n + 1:02}.sqlite", job, rig, n, **changes) for n in range(count)]
