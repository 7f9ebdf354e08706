"""Shear curves of known truth, drawn by seed, and the same curves as a laboratory might log them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from curves import softening
from geoshear.analysis.shear.curve import Curve
from geoshear.results.shear.result import SpecimenResult
from geoshear.results.shear.series import Judgement, with_curve

KINDS = ("softening", "hardening", "plateau", "sharp", "tear", "stick-slip")
SPACINGS_MM = (0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0)
NOISES = (0, 0, 0.001, 0.003, 0.01)  # rms, as shares of the peak
NORMAL_KPA = 100.0


@dataclass(frozen=True)
class Truth:
    """`final` is the strength at 75 mm: in stick-slip, the mean of a tooth."""

    kind: str
    shear: Callable
    peak: float
    final: float
    spacing_mm: float
    noise: float
    pitch_mm: float
    seed: int

    def logged(self, denser=1, until_mm=75.0):
        x = np.arange(0, until_mm + 1e-9, self.spacing_mm / denser)
        # Every fourth logger has a filter, so that its noise wanders over several readings.
        span = 5 if self.seed % 4 == 3 and self.spacing_mm <= 0.1 else 1
        white = np.random.default_rng(self.seed).normal(0, self.noise * self.peak, len(x) + span - 1)
        return x, self.shear(x) + np.convolve(white, np.ones(span) / np.sqrt(span), "valid")


def drawn(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    peak, at_mm, left = 10 ** random.uniform(1, 2.6), random.uniform(1.5, 12), random.uniform(0.3, 0.9)
    decay_mm, depth, pitch_mm = (
        random.uniform(2, 12),
        random.uniform(0.05, 0.3),
        10 ** random.uniform(-1, 0.4),
    )
    slack_mm, power = random.choice([0, random.uniform(0.3, 3)]), random.choice([1, random.uniform(1, 3)])

    def smooth(x):
        x = np.maximum(x - slack_mm, 0)
        climb = np.minimum(x / at_mm, 1) ** power
        after = np.maximum(x - at_mm, 0)
        if kind == "hardening":
            return peak * x / (x + at_mm)
        if kind == "plateau":
            return peak * np.tanh(2 * x / at_mm)
        if kind == "sharp":
            return peak * climb * (left + (1 - left) * np.exp(-10 * after / decay_mm))
        if kind == "tear":
            return peak * climb * np.where(after > 0, left * (0.9 + 0.1 * np.exp(-after / decay_mm)), 1)
        return softening(x, peak, left * peak if kind == "softening" or seed % 2 else peak, at_mm, decay_mm)

    def shear(x):
        slid = x - slack_mm - at_mm
        lost = depth * (1 - slid / pitch_mm % 1) * (slid > 0) if kind == "stick-slip" else 0
        return smooth(x) * (1 - lost)

    final = float(smooth(75.0)) * (1 - depth / 2 * (kind == "stick-slip"))
    top = final if kind == "hardening" else peak
    return Truth(kind, shear, top, final, random.choice(SPACINGS_MM), random.choice(NOISES), pitch_mm, seed)


def reduced(x, shear_kpa, judgement=None, box_mm=None, **columns):
    """With `box_mm`, corrected for the area that equal boxes of that length lose."""
    x, shear_kpa = np.asarray(x, float), np.asarray(shear_kpa, float)
    share = 1 - x / (box_mm or np.inf)
    normal_kpa = columns.pop("normal_kpa", NORMAL_KPA) / share
    curve = Curve(x, shear_kpa / share, normal_kpa, area_m2=0.09 * share if box_mm else None, **columns)
    return with_curve(SpecimenResult("A", NORMAL_KPA), curve, judgement or Judgement())


def warned(specimen):
    checks = (*specimen.warnings, *(specimen.review.checks if specimen.review else ()))
    return {check.id.removeprefix("curve-") for check in checks}
