"""How closely the measured pulses follow the haversine of D7499 6.3.1."""

from dataclasses import dataclass

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.pullout.cycles import Signals
from geoshear.analysis.pullout.extremes import FORCE, Extremes

PULSE_S, REST_S = 0.2, 0.8

# The standard sets no tolerance. These are the controller's own; a pulse whose command is unknown has only
# its shape to be judged by, and more room.
_LEVEL_TOLERANCE = 0.01
_SHAPE_TOLERANCE = 0.02
_UNCOMMANDED_SHAPE_TOLERANCE = 0.05
_ALWAYS_ALLOWED_N = 5.0
_GROSS = 0.05  # a miss of this share, and of twice its tolerance, is another load than table 1 asks for
_OVERSHOOT = 0.05  # allowed to the early pulses of a sequence, while the controller learns it
_SLACK = 0.5  # of the seating load, below which the specimen is no longer kept taut
_NOISE_REACH = 4.0  # standard deviations, which one reading in many may reach


@dataclass(frozen=True)
class Pulse:
    seating_n: float
    peak_n: float
    length_s: float = PULSE_S

    def force_n(self, from_centre_s: Floats) -> Floats:
        phase = np.clip(from_centre_s / self.length_s, -0.5, 0.5)
        return self.seating_n + (self.peak_n - self.seating_n) * (1 + np.cos(2 * np.pi * phase)) / 2


@dataclass(frozen=True)
class Miss:
    text: str
    gross: bool


@dataclass(frozen=True)
class Waveform:
    """Measured less `reference`, the command or else a standard pulse between the measured levels.

    The first three errors are means over the last cycles. `worst_peak_n` is the largest of any one of them,
    and `overshoot_n` the largest of the whole sequence, each less what noise and hum can explain.
    """

    reference: Pulse
    commanded: bool
    peak_error_n: float
    seating_error_n: float
    rms_error_n: float
    worst_peak_n: float = 0.0
    overshoot_n: float = 0.0
    least_n: float = np.inf  # the lowest force of the whole sequence

    @property
    def misses(self) -> list[Miss]:
        peak_n, amplitude_n = self.reference.peak_n, self.reference.peak_n - self.reference.seating_n
        found = []

        def judge(error_n: float, whole_n: float, tolerance: float, wording: str, least_n: float) -> bool:
            limit_n, share = max(tolerance * whole_n, least_n), abs(error_n) / max(whole_n, 1e-9)
            if abs(error_n) > limit_n:
                text = wording.format(share=share, side="high" if error_n > 0 else "low")
                found.append(Miss(text, self.commanded and abs(error_n) > 2 * limit_n and share > _GROSS))
            return abs(error_n) > limit_n

        level, least_n = _LEVEL_TOLERANCE, _ALWAYS_ALLOWED_N
        if not judge(self.peak_error_n, peak_n, level, "peak {share:.1%} {side}", least_n):
            judge(self.worst_peak_n, peak_n, level, "one peak {share:.1%} {side}", least_n)
        seating = "seating load {side} by {share:.1%} of the pulse"
        judge(self.seating_error_n, amplitude_n, level, seating, least_n)
        shape = _SHAPE_TOLERANCE if self.commanded else _UNCOMMANDED_SHAPE_TOLERANCE
        judge(self.rms_error_n, amplitude_n, shape, "shape off by {share:.1%} rms", least_n)
        if self.overshoot_n > max(self.peak_error_n, self.worst_peak_n):
            judge(self.overshoot_n, peak_n, _OVERSHOOT, "an overshoot of {share:.1%}", 2 * least_n)
        if self.least_n < _SLACK * self.reference.seating_n:
            share = max(self.least_n, 0.0) / max(self.reference.seating_n, 1e-9)
            found.append(Miss(f"the force fell to {share:.0%} of the seating load", False))
        return found


def judge_waveform(
    cycles: list[Signals],
    extremes: Extremes,
    command: Pulse | None,
    greatest_n: float | None = None,
    least_n: float = np.inf,
) -> Waveform:
    """Each pulse is compared about its own middle: a pure delay changes nothing for the specimen.

    `greatest_n` and `least_n` are the extreme single readings of the whole sequence, less the hum.
    """
    measured = Pulse(float(extremes.rest[:, FORCE].mean()), float(extremes.high[:, FORCE].mean()))
    reference = command or measured
    errors_n = []
    for cycle, centre_s in zip(cycles, extremes.centre_s, strict=True):
        offset_s = cycle.time_s - centre_s
        during = np.abs(offset_s) <= max(reference.length_s, extremes.pulse_s) / 2
        errors_n.append((cycle.force_n - reference.force_n(offset_s))[during])
    square = np.mean(np.concatenate(errors_n) ** 2) - extremes.noise[FORCE] ** 2
    peaks_n = extremes.high[:, FORCE] - reference.peak_n
    worst_n = float(peaks_n[np.abs(peaks_n).argmax()]) if command else 0.0
    # Sound pulses use about half of their tolerance, and the other half already allows for some noise.
    spare_n = max(_LEVEL_TOLERANCE * reference.peak_n, _ALWAYS_ALLOWED_N) / 2
    noise_n = max(_NOISE_REACH * extremes.range_noise[FORCE] - spare_n, 0.0)
    worst_n = np.sign(worst_n) * max(abs(worst_n) - noise_n, 0.0)
    over_n = (greatest_n or 0.0) - reference.peak_n - _NOISE_REACH * extremes.noise[FORCE]
    # Sound pulses keep 80 % of their seating load, which likewise leaves room for some noise.
    least_n = min(least_n, *(cycle.force_n.min() for cycle in cycles))
    least_n += max(_NOISE_REACH * extremes.noise[FORCE] - 0.2 * reference.seating_n, 0.0)
    return Waveform(
        reference,
        command is not None,
        measured.peak_n - reference.peak_n,
        measured.seating_n - reference.seating_n,
        float(np.sqrt(max(square, 0.0))),
        float(worst_n),
        max(float(over_n), 0.0),
        float(least_n) if command else np.inf,
    )
