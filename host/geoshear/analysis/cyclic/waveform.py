"""How closely the measured pulses follow the haversine of D7499 6.3.1."""

from dataclasses import dataclass

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.cyclic.cycles import Trace
from geoshear.analysis.cyclic.extremes import FORCE, Extremes

PULSE_S, REST_S = 0.2, 0.8

# The standard sets no tolerance. These are the controller's own; a pulse whose command is unknown has only
# its shape to be judged by, and more room.
_LEVEL_TOLERANCE = 0.01
_SHAPE_TOLERANCE = 0.02
_UNCOMMANDED_SHAPE_TOLERANCE = 0.05
_ALWAYS_ALLOWED_N = 5.0


@dataclass(frozen=True)
class Pulse:
    seating_n: float
    peak_n: float
    length_s: float = PULSE_S

    def force_n(self, from_centre_s: Floats) -> Floats:
        phase = np.clip(from_centre_s / self.length_s, -0.5, 0.5)
        return self.seating_n + (self.peak_n - self.seating_n) * (1 + np.cos(2 * np.pi * phase)) / 2


@dataclass(frozen=True)
class Waveform:
    """Measured less `reference`, the command or else a standard pulse between the measured levels."""

    reference: Pulse
    commanded: bool
    peak_error_n: float
    seating_error_n: float
    rms_error_n: float

    @property
    def missed(self) -> bool:
        amplitude_n = self.reference.peak_n - self.reference.seating_n
        shape = _SHAPE_TOLERANCE if self.commanded else _UNCOMMANDED_SHAPE_TOLERANCE
        limits = (
            (self.peak_error_n, _LEVEL_TOLERANCE * self.reference.peak_n),
            (self.seating_error_n, _LEVEL_TOLERANCE * amplitude_n),
            (self.rms_error_n, shape * amplitude_n),
        )
        return any(abs(error_n) > max(limit_n, _ALWAYS_ALLOWED_N) for error_n, limit_n in limits)


def judge_waveform(cycles: list[Trace], extremes: Extremes, command: Pulse | None) -> Waveform:
    """Each pulse is compared about its own middle: a pure delay changes nothing for the specimen."""
    measured = Pulse(float(extremes.rest[:, FORCE].mean()), float(extremes.high[:, FORCE].mean()))
    reference = command or measured
    errors_n = []
    for cycle, centre_s in zip(cycles, extremes.centre_s, strict=True):
        offset_s = cycle.time_s - centre_s
        during = np.abs(offset_s) <= max(reference.length_s, extremes.pulse_s) / 2
        errors_n.append((cycle.force_n - reference.force_n(offset_s))[during])
    square = np.mean(np.concatenate(errors_n) ** 2) - extremes.noise[FORCE] ** 2
    return Waveform(
        reference,
        command is not None,
        measured.peak_n - reference.peak_n,
        measured.seating_n - reference.seating_n,
        float(np.sqrt(max(square, 0.0))),
    )
