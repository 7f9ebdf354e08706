"""Synthetic cyclic pullout signals whose true stiffness is known in closed form."""

from dataclasses import dataclass

import numpy as np

from geoshear.analysis.pullout.cycles import Signals
from geoshear.analysis.pullout.stiffness import Embedment

EMBEDMENT = Embedment(305.0, 76.0)
N_PER_KPA = 2 * 305 * 76 / 1000
LEAD_S = 0.05


def stiffness_law(normal_kpa, total_kpa, scale=1e6):
    return scale * (normal_kpa / 101.325) ** 0.3 * (1 + total_kpa / 101.325) ** -1.2


@dataclass(frozen=True)
class Pulses:
    """Haversine pulses on an interface with Masing loops: each branch starts stiff and softens."""

    seating_kpa: float
    total_kpa: float
    secant_kpa_per_m: float
    count: int = 10
    hysteresis: float = 0.3
    slip_mm: float = 0.0  # permanent, in each cycle
    start_mm: float = 0.0
    pulse_s: float = 0.2
    period_s: float = 1.0

    @property
    def movement_mm(self):
        return 1000 * (self.total_kpa - self.seating_kpa) / self.secant_kpa_per_m

    def true_stiffness(self):
        """Eq. 5 to 8 by hand. The rear moves 0.8 of the mean, and the front 1.2."""
        rest_mm = self.start_mm + self.slip_mm * np.arange(1, self.count + 1)[-10:]
        high_kpa = self.total_kpa * 76 / (76 - rest_mm - 0.8 * self.movement_mm)
        low_kpa = self.seating_kpa * 76 / (76 - rest_mm)
        return float(np.mean(1000 * (high_kpa - low_kpa) / self.movement_mm))

    def trace(self, rng=None, rate_hz=500, gauges=(2, 2), noise=(1.0, 0.0005), from_s=0.0):
        """`noise` is in N and mm; the default is that of the reference box's 500 Hz records."""
        time_s = (np.arange(round(self.count * self.period_s * rate_hz)) + 0.5) / rate_hz
        cycle, within_s = np.divmod(time_s, self.period_s)
        phase = np.clip((within_s - LEAD_S) / self.pulse_s, 0, 1)
        load = (1 - np.cos(2 * np.pi * phase)) / 2
        loading = phase < 0.5
        share = load + np.where(loading, -1, 1) * self.hysteresis * load * (1 - load)
        slip_mm = self.start_mm + self.slip_mm * (cycle + np.where(loading, load**4, 1))

        def noisy(values, sigma, *columns):
            return values + (
                rng.normal(0, sigma, (len(time_s), *columns)) if rng else np.zeros((1, *columns))
            )

        force_n = N_PER_KPA * (self.seating_kpa + (self.total_kpa - self.seating_kpa) * load)
        front, rear = ((slip_mm + k * self.movement_mm * share)[:, None] for k in (1.2, 0.8))
        return Signals(
            from_s + time_s,
            noisy(force_n, noise[0]),
            noisy(front, noise[1], gauges[0]),
            noisy(rear, noise[1], gauges[1]),
        )
