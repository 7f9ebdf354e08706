"""Short emulated series on frames whose every error is drawn from the uncertainty that is stated for it.

The emulator has the true frame. The host has a rig file with a box that was mismeasured, and calibrations
that were fitted to a reference which is off.
"""

import datetime
import math
from unittest import mock

import numpy as np

from geoshear import analyze
from geoshear.commissioning import calibration_history
from geoshear.commissioning.sensor import make_record
from geoshear.commissioning.sensor_calibrator import SensorCalibrator
from geoshear.config.calibration import FrictionCalibration, FrictionRun
from geoshear.emulator.specimens import INTERFACES, Interface
from rigs import Lab, edited

STABILITY, DRIFT, WEIGHTS, DATA_SHEET, SIZE_MM = 0.001, 0.0002, 0.005, 0.005, 0.5
STATED = {
    "uncertainty.stability": "0.1 %",
    "uncertainty.zero_drift": "0.02 %",
    "uncertainty.weights": "0.5 %",
    "uncertainty.data_sheet": "0.5 %",
    "uncertainty.size": "0.5 mm",
}
PLAN = {
    "specimens": [{"normal_stress": f"{kpa} kPa"} for kpa in (60, 180, 360)],
    "seating": None,
    "consolidation": {"time": "3 s"},
    "shear.rate": "30 mm/min",
}


class Cell:
    """A load cell that wavers about a straight line, and whose scale and zero move after its calibration."""

    def __init__(self, random, capacity_n):
        self._random, self._capacity_n = random, capacity_n
        self._wave_n, self._phase = 0.0003 * capacity_n, random.uniform(0, 2 * math.pi)
        self._period_n = random.uniform(0.25, 0.7) * capacity_n
        self._moved = random.uniform(-STABILITY, STABILITY)
        self.new_run()

    def new_run(self):
        self._drift_n = self._random.uniform(-DRIFT, DRIFT) * self._capacity_n

    def when_calibrated(self, true_n):
        return true_n + self._wave_n * math.sin(2 * math.pi * true_n / self._period_n + self._phase)

    def in_the_test(self, true_n):
        """The drift comes on with the load, and so after the zero was taken."""
        drift_n = self._drift_n * min(abs(true_n) / 500, 1)
        return self.when_calibrated(true_n) + self._moved * true_n + drift_n

    def record(self, lab, name):
        with SensorCalibrator(lab.connection, lab.rig, name) as calibrator:
            rig, idle_counts = lab.frame, calibrator.take(0.0).counts
        percent = float(self._random.choice([0.25, 0.5, 1.0]))
        off = self._random.normal(0, percent / 200)
        loads_n = [0.09 * self._capacity_n * step for step in (*range(11), *range(9, -1, -1))]
        points = [(idle_counts + rig.counts(name, self.when_calibrated(n)), n * (1 + off)) for n in loads_n]
        stated = {"date": datetime.date.today(), "emulated": True, "reference_uncertainty_percent": percent}
        return make_record(rig, name, points, 1, f"Reference for {name}", **stated)


def _friction(area_m2):
    """What the empty runs of the model's frame give."""
    ripple = 1 + 0.1 * np.sin(np.arange(1, 76) * 2 * np.pi / 7.3)
    runs = [
        FrictionRun(normal_n=load_n, travel_mm=75, forces_n=((60 + 0.002 * load_n) * ripple).tolist())
        for load_n in (60_000 * area_m2, 360_000 * area_m2)
    ]
    return FrictionCalibration(date=datetime.date.today(), emulated=True, runs=runs)


def run_one(folder, seed):
    """The result, and the true adhesion and friction angle by criterion. Odd seeds use dead weights."""
    random = np.random.default_rng(seed)
    peak = random.uniform(10, 30), random.uniform(18, 28)
    final = peak[0] * random.uniform(0.4, 0.8), peak[1] * random.uniform(0.5, 0.8)
    interface = Interface(*peak, *final, 0.6, random.uniform(1.2, 2.0), 0.3, t50_s=0.05)
    plan = PLAN | {"shear.displacement": f"{random.uniform(6, 13.3):.1f} mm"}  # anywhere on the ripple
    kind = "low-cost" if seed % 2 else "shear"
    with (
        mock.patch.dict(INTERFACES, {"D5321-A": interface}),
        Lab(folder, rig=kind, plan=plan, seed=seed) as lab,
    ):
        rig = lab.frame
        cells = {name: Cell(random, rig.sensors[name].capacity) for name in rig.named("force", "normal")}
        _spoil(lab, cells, random, weights=random.uniform(-WEIGHTS, WEIGHTS) * (kind == "low-cost"))
        sizes = {"width": rig.box.width_mm, "length": rig.box.length_mm}
        stated = {f"box.{key}": f"{mm + random.uniform(-SIZE_MM, SIZE_MM)} mm" for key, mm in sizes.items()}
        lab.rig.write_text(edited(rig.text, stated | STATED), encoding="utf-8")
        for record in (*(cell.record(lab, name) for name, cell in cells.items()), _friction(rig.box.area_m2)):
            calibration_history.save(lab.rig, record)
        outcome = lab.run()
    assert outcome.status == "complete", outcome
    return analyze(lab.out), {"peak": peak, "post_peak": final}


def _spoil(lab, cells, random, weights):
    model, advance, mount = lab.model, lab.model.advance, lab.model.mount
    gauge = 1 + random.uniform(-DATA_SHEET, DATA_SHEET)

    def spoilt(step_s, drive_mm, load):
        force_n, normal_n, position_mm, *rest = advance(step_s, drive_mm, load * (1 + weights))
        if "normal" in cells:
            normal_n = cells["normal"].in_the_test(normal_n)
        return cells["shear"].in_the_test(force_n), normal_n, position_mm * gauge, *rest

    def mounted(interface):
        for cell in cells.values():
            cell.new_run()
        mount(interface)

    model.advance, model.mount = spoilt, mounted


def misses(result, truth):
    """By kind of result: its error as a share of its expanded uncertainty."""
    found = {"strength": [], "adhesion": [], "friction angle": []}
    for key, (adhesion_kpa, friction_deg) in truth.items():
        for strength in (specimen.strength(key) for specimen in result.specimens):
            true_kpa = adhesion_kpa + strength.normal_kpa * math.tan(math.radians(friction_deg))
            found["strength"].append((strength.shear_kpa - true_kpa) / strength.uncertainty_kpa)
        envelope = result.envelopes[key]
        known = envelope.uncertainty
        found["adhesion"].append((envelope.adhesion_kpa - adhesion_kpa) / known.adhesion_kpa.expanded)
        found["friction angle"].append((envelope.friction_deg - friction_deg) / known.friction_deg.expanded)
    return found
