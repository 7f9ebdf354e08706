"""Imperfect frames, drawn from the ordinary range of each flaw."""

import datetime
import random
from array import array

import numpy as np

from geoshear.commissioning import calibration_history
from geoshear.config.calibration import Tuning
from geoshear.config.tuning import RamTuning, TrainTuning, basis
from rigs import Lab

KINDS = {"shear": "shear", "stepper": "pullout", "valve": "pullout-valve"}  # and their reference rigs


class Dice(random.Random):
    """At a corner, every figure is at one end of its range."""

    corner = False

    def within(self, low, high):
        return self.choice((low, high)) if self.corner else self.uniform(low, high)

    def ratio(self, low, high):
        return float(np.exp(self.within(np.log(low), np.log(high))))


def draw(kind, seed):
    """The model's keys, and changes to the rig file: its guesses are absent, or up to five times wrong."""
    dice = Dice(f"{kind} {seed}")
    dice.corner = seed % 3 == 0
    shear = kind == "shear"
    stiffness, lag_s = dice.ratio(10, 200) if shear else dice.ratio(5, 30), dice.ratio(0.2, 10)
    model = {
        "train.stiffness": f"{stiffness} kN/mm",
        "regulator.lag": f"{lag_s} s",
        "regulator.dead_time": f"{dice.within(0, 0.5)} s",
        "regulator.gain": dice.within(0.85, 1.15),
        "regulator.hysteresis": f"{dice.within(0, 0.5)} %",
        "regulator.deadband": f"{dice.within(0, 0.2)} %",
        "regulator.stiction": f"{dice.within(0, 1)} %",
        "sensors.hum": f"{dice.within(0, 25 if shear else 10)} N",
        "sensors.mains": dice.choice(("50 Hz", "60 Hz")),
        "sensors.low_pass": dice.choice((None, "100 Hz")),
    }
    truths = {
        "drive.stiffness": (stiffness, "kN/mm"),
        "normal.response_time": (lag_s, "s"),
        "drive.backlash": (0, "mm"),
    }
    if shear:
        truths["drive.backlash"] = dice.within(0, 0.5), "mm"
        model["train.backlash"] = "{} {}".format(*truths["drive.backlash"])
        model |= dice.choice(({}, {}, {"specimen.stick_slip": "15 %"}, {"specimen.tear": "40 %"}))
    else:
        model["train.resonance"] = f"{dice.ratio(40, 300)} Hz"
        model["train.damping"] = f"{dice.within(2, 10)} %"
        model["train.lost_motion"] = f"{dice.within(0, 20)} um"
    if kind == "valve":
        truths["drive.response_time"] = dice.within(8, 40), "ms"
        model |= {
            "valve.response": "{} {}".format(*truths["drive.response_time"]),
            "valve.gain": dice.within(0.8, 1.25),
            "valve.null": f"{dice.within(-2, 2)} %",
            "valve.null_drift": f"{dice.within(-0.5, 0.5)} %",
            "valve.overlap": f"{dice.within(0, 1)} %",
            "valve.edges": dice.choice(("sharp", "rounded")),
        }
    guesses = {
        key: None if dice.random() < 0.3 else f"{value * dice.ratio(0.2, 5)} {unit}"
        for key, (value, unit) in truths.items()
    }
    return model, guesses, dice


def tuned_ram(lab):
    """Give a frame the tuning that its model implies, which saves the time of measuring it."""
    truth, path = lab.bench.model, lab.rig
    record = Tuning(
        date=datetime.date.today(),
        emulated=True,
        basis=basis(lab.frame.file),
        train=TrainTuning(stiffness_n_mm=50_000, backlash_mm=0.05),
        ram=RamTuning(stiffness_n_mm=truth.ram.stiffness_n_mm, backlash_mm=truth.ram.backlash_mm),
    )
    calibration_history.save(path, record)
    lab.reload()
    return lab


class DirectLab(Lab):
    """The ADC's counts and the DAC's codes skip the SPI bus, which changes no figure and saves much time."""

    def before_boot(self):
        adc, dac, pico = self.bench.adc, self.bench.dac, self.target.pico
        ready = self.board.adc.pins["drdy"]

        driver = self.target.loader.load("geoshear_fw.drivers.ads131m0x").Adc
        whole_frame = driver.read

        def read(chip, values):
            if values is chip._dropped:  # a command
                return whole_frame(chip, values)
            if adc._fifo:
                adc._last = adc._fifo.pop(0)
            pico.levels[ready] = True
            values[:8] = array("i", adc._last)
            return 0

        def write(_, command, data):
            dac._obey(command >> 3 & 7, command & 7, data)

        driver.read = read
        self.target.loader.load("geoshear_fw.drivers.dac856x").Dac.write = write
